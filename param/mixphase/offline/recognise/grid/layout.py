"""Make a dataset regular, and find its grid from the variable that holds the temperature."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from mixphase.offline.read import axes, blocks
from mixphase.offline.read.blocks import Grid, load
from mixphase.offline.read.coordinates import with_degrees, with_written_dates
from mixphase.offline.read.files import check_size
from mixphase.offline.read.fills import without_fills
from mixphase.offline.recognise.choices import REQUIRED, Choices
from mixphase.offline.recognise.families import recognise, registry
from mixphase.offline.recognise.variables.matching import CERTAIN, Candidate, Matcher

TEMPERATURES = (
    "temperature",
    "potential_temperature",
    "potential_temperature_perturbation",
    "virtual_potential_temperature",
)
_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value"}


def without_pint(array: xr.DataArray) -> xr.DataArray:
    """The array with its unit as an attribute, if it held a pint quantity."""
    data: Any = array.variable._data  # looked at without loading it
    if not hasattr(data, "m_as"):
        return array
    return array.copy(data=data.magnitude).assign_attrs(units=f"{data.units:~C}" or "1")


def tidy(ds: xr.Dataset) -> xr.Dataset:
    """The dataset unpacked, with dates and degrees, and as the families mend it."""
    if any(_PACKING & set(variable.attrs) for variable in ds.data_vars.values()):
        ds = xr.decode_cf(ds, decode_times=False, decode_timedelta=False, decode_coords=False)
    for name, array in ds.data_vars.items():
        if (plain := without_pint(array)) is not array:
            ds = ds.assign({name: plain})
    ds = with_degrees(with_written_dates(ds)).copy()
    for repair in filter(None, (family.repair for family in registry())):
        ds = repair(ds)
    return ds


def anchors(
    matcher: Matcher, named: Mapping[str, str], given: Collection[str]
) -> Iterator[tuple[str, Candidate]]:
    """The variables that could set the grid, best first, each with its quantity."""
    ds = matcher.ds
    keys: tuple[str, ...] = TEMPERATURES
    if "temperature" in given:
        keys = (*TEMPERATURES, *REQUIRED[1:], "specific_humidity", "env_supersaturation", *named)
    elif chosen := [key for key in keys if key in named]:
        yield chosen[0], Candidate(named[chosen[0]], CERTAIN)
        return

    def rank(entry: tuple[str, Candidate]) -> tuple[Any, ...]:
        variable = ds.variables[entry[1].name]
        vertical = axes.vertical_among(ds, variable.dims)
        aloft = vertical is not None and ds.sizes[vertical] > 1
        at_edges = matcher.on_half_levels(entry[1].name)
        return not aloft, -variable.ndim, keys.index(entry[0]), -entry[1].score, at_edges

    found = [(key, Candidate(named[key], CERTAIN)) for key in keys if key in named]
    found += [(key, candidate) for key in keys for candidate in matcher.candidates(key)]
    yield from sorted(((k, c) for k, c in found if ds[c.name].dims != (c.name,)), key=rank)


def main_field(ds: xr.Dataset) -> tuple[xr.Variable, bool]:
    """The temperature, or else the largest field that is not staggered; and whether it is T."""
    for _, candidate in anchors(Matcher(ds, recognise(ds)), {}, ()):
        return ds.variables[candidate.name], True

    def rank(variable: xr.Variable) -> tuple[bool, int]:
        return not any(str(dim).endswith("_stag") for dim in variable.dims), variable.size

    return max(ds.variables.values(), key=rank), False


def _span_if_ordered(line: np.ndarray) -> float:
    """How far values range in their logarithm, or 0 if they wander to and fro on the way."""
    line = np.log(line[line > 0])
    if line.size < 2:
        return 0.0
    span = float(line.max() - line.min())
    return span if np.abs(np.diff(line)).sum() <= 1.2 * span else 0.0


def _vertical_by_pressure(matcher: Matcher, dims: tuple[str, ...], chosen: Choices) -> str | None:
    """The dimension along which the pressure falls or rises steadily, as in a sounding."""
    ds, named = matcher.ds, chosen.named
    if len(dims) == 1:
        has = (key in named or key in chosen.given or matcher.candidates(key) for key in REQUIRED)
        if all(has) or ds.sizes[dims[0]] < 3:
            return None
    names = [named["pressure"]] if "pressure" in named else []
    keys = ("pressure", "base_pressure", "exner", "density")
    names += [candidate.name for key in keys for candidate in matcher.candidates(key)]
    names += [name for name in ("hybm", "hyam", "b") if name in ds.variables and len(dims) > 1]
    for variable in (ds.variables[name] for name in names):
        if variable.dtype.kind not in "fiu":
            continue
        spans = {}
        for dim in (dim for dim in dims if dim in variable.dims):
            middle = {other: size // 2 for other, size in variable.sizes.items() if other != dim}
            spans[dim] = _span_if_ordered(without_fills(load(variable.isel(middle)), True))
        if max(spans.values(), default=0.0) > 0.02:
            return max(spans, key=lambda dim: spans[dim])
    # Nothing says so, but a bare coordinate of round pressures is still to be tried as the levels.
    for dim in (dim for dim in dims if dim in ds.variables and len(dims) > 1):
        values = ds.variables[dim].values
        if values.dtype.kind in "fiu" and not axes.unit_of(ds.variables[dim]):
            common = np.isin([850, 700, 500, 85000, 70000, 50000], values).sum()
            if common >= 2 and len(set(np.diff(values))) > 1:
                return dim
    return None


def _full_levels(matcher: Matcher, dims: tuple[str, ...], vertical: str) -> str:
    """The layers between half levels, if the file has its water on them; else the same levels."""
    ds = matcher.ds
    keys = ("specific_humidity", "mixing_ratio", "relative_humidity", "ice_mass", "liquid")
    water = [ds.variables[c.name] for key in keys for c in matcher.candidates(key)[:1]]
    if any(vertical in variable.dims for variable in water):
        return vertical
    for variable in water:
        others = set(variable.dims) - set(dims)
        if len(others) == 1 and set(dims) - set(variable.dims) == {vertical}:
            layers = str(others.pop())
            # Levels that have values can be one short by chance, and are matched by those.
            bare = axes.is_interface(vertical) or vertical not in ds.variables
            if bare and ds.sizes[layers] == ds.sizes[vertical] - 1:
                return layers
    return vertical


def grid_of(matcher: Matcher, anchor: str, chosen: Choices) -> Grid:
    """The grid on which the variable `anchor` lies."""
    ds = matcher.ds
    variable = ds.variables[anchor]
    check_size(anchor, variable.shape)
    dims = tuple(map(str, variable.dims))
    vertical = axes.vertical_among(ds, dims) or _vertical_by_pressure(matcher, dims, chosen)
    if vertical is not None:
        half, vertical = vertical, _full_levels(matcher, dims, vertical)
        dims = tuple(vertical if dim == half else dim for dim in dims)
    grid = Grid(ds, dims, vertical)
    lazy = [v for v in (variable, *ds.variables.values()) if v.chunks is not None]
    if lazy and dims:
        like = variable if variable.chunks is not None else max(lazy, key=lambda v: v.size)
        grid.chunks = blocks.column_chunks(grid, like)
    return grid
