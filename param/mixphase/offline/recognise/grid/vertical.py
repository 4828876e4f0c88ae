"""Where a set of levels lies, and fields brought from one such set to another."""

from typing import Any

import cf_xarray  # noqa: F401  (for the accessor `cf`)
import numpy as np
import xarray as xr

from mixphase.offline.read import axes
from mixphase.offline.read.blocks import Array
from mixphase.offline.read.fills import lazily_without_fills, without_fills

_UNITS = {"pressure": "Pa", "altitude": "m"}
# CF's parametric coordinates, each by a term that gives it away: standard names get lost.
_FORMULAE = {
    "orog": ("altitude", "atmosphere_hybrid_height_coordinate"),
    "zsurf1": ("altitude", "atmosphere_sleve_coordinate"),
    "sigma": ("pressure", "atmosphere_sigma_coordinate"),
    "ps": ("pressure", "atmosphere_hybrid_sigma_pressure_coordinate"),
    "lev": ("pressure", "atmosphere_ln_pressure_coordinate"),
}
_DATUM = {"orog": "surface_altitude", "ztop": "altitude_at_top_of_atmosphere_model"}


def formula_terms(ds: xr.Dataset, name: str | None) -> dict[str, str]:
    """The variables that CF's formula for a vertical coordinate names, present or not."""
    coordinate = ds.variables.get(name)
    stated = {} if coordinate is None else coordinate.encoding | coordinate.attrs
    words = str(stated.get("formula_terms", "")).replace(":", " ").split()
    return dict(zip(words[::2], words[1::2], strict=False))


def _in_si(variable: xr.Variable, unit: str, lazy: bool) -> xr.Variable | None:
    """A variable that is labelled with some multiple of that unit, in that unit."""
    if (scale := axes.scale_to(unit, variable)) is None:
        return None
    variable = variable.to_base_variable()
    return lazily_without_fills(variable.chunk() if lazy else variable, True) * scale


def parametric(ds: xr.Dataset, key: str, dim: str) -> xr.Variable | None:
    """The "pressure" or "altitude" of the levels `dim`, if CF's formula gives it in full."""
    names = formula_terms(ds, dim)
    gives, standard = next((x for term, x in _FORMULAE.items() if term in names), ("", ""))
    if gives != key or not set(names.values()) <= set(ds.variables):
        return None
    lazy = any(x.chunks for x in ds.variables.values())
    terms = {}
    for term, name in names.items():
        variable = ds.variables[name].to_base_variable()
        if (scaled := _in_si(variable, _UNITS[key], lazy)) is None and term == "ps":
            return None
        terms[f"term_{term}"] = (variable if scaled is None else scaled).copy(deep=False)
        terms[f"term_{term}"].attrs = {"standard_name": _DATUM.get(term, "")}
    formula = " ".join(f"{term}: term_{term}" for term in names)
    attrs = {"standard_name": standard, "formula_terms": formula, "axis": "Z"}
    small = xr.Dataset(terms, {dim: (dim, np.arange(ds.sizes[dim]), attrs)})
    try:
        small.cf.decode_vertical_coords(outnames={dim: key})
    except (KeyError, ValueError):  # a term is lacking
        return None
    return small[key].variable


def field_of(
    ds: xr.Dataset, names: list[str], key: str, dim: str, allowed: set[str]
) -> xr.Variable | None:
    """The same from one of the named fields or else the formula, with no dimensions but those."""
    for variable in (ds.variables[name] for name in names):
        fits = {dim} <= set(variable.dims) <= allowed and variable.ndim > (len(allowed) > 1)
        if fits and (found := _in_si(variable, _UNITS[key], False)) is not None:
            return found
    found = parametric(ds, key, dim)
    return found if found is not None and allowed >= set(found.dims) else None


def _interpolate(values: Array, own: Array, wanted: Array, *, key: str, large: bool) -> Array:
    """Linear in ln p or in height along the last axis, and constant beyond the ends."""
    with np.errstate(all="ignore"):
        if key == "pressure":
            own, wanted = np.log(own), np.log(wanted)
        values, own = np.broadcast_arrays(without_fills(values, large), own)
        order = np.argsort(own, axis=-1)
        values, own = (np.take_along_axis(x, order, axis=-1) for x in (values, own))
        result = np.empty((*values.shape[:-1], wanted.shape[-1]), values.dtype)
        for level in range(wanted.shape[-1]):
            target = wanted[..., level : level + 1]
            after = np.clip((own < target).sum(axis=-1, keepdims=True), 1, own.shape[-1] - 1)
            x0, x1, y0, y1 = (
                np.take_along_axis(x, index, axis=-1)
                for x in (own, values)
                for index in (after - 1, after)
            )
            weight = np.clip((target - x0) / (x1 - x0), 0.0, 1.0)
            result[..., level : level + 1] = y0 + weight * (y1 - y0)
    return result


def interpolate(
    variable: xr.Variable,
    own: tuple[str, xr.Variable],
    wanted: tuple[str, xr.Variable],
    key: str,
    large: bool,
) -> xr.Variable:
    """The variable on other levels. Each set is its dimension, and its pressure or altitude."""
    operands = [variable, own[1], wanted[1]]
    if variable.chunks is not None:
        sizes: dict[Any, Any] = {**variable.chunksizes, own[0]: -1, wanted[0]: -1}
        operands = [x.chunk({dim: sizes[dim] for dim in x.dims}) for x in operands]
    else:
        operands = [x.compute() for x in operands]
    return xr.apply_ufunc(
        _interpolate,
        *operands,
        input_core_dims=[[own[0]], [own[0]], [wanted[0]]],
        output_core_dims=[[wanted[0]]],
        kwargs={"key": key, "large": large},
        dask="parallelized",
        output_dtypes=[variable.dtype if variable.dtype.kind == "f" else np.float64],
    )
