"""Tell from names and attributes which dimensions are the vertical, time and position."""

import re
from collections.abc import Hashable, Iterable

import xarray as xr
from cf_xarray.criteria import coordinate_criteria

from mixphase.arrays import units

ROW = "row"  # the one dimension of a table
RENAMED_FROM = "mixphase_dimension"  # attribute of a coordinate that clashed with another file's

_VERTICAL = re.compile(
    r"(?:[pmihkn]|n?model_?|pressure_?|half_?|full_?|flux_?|vertical_?|nvert)?lev(?:el)?s?\w*"
    r"|\w+_levels?|layers?|lay|z[fhtwmu]?|n?z|k|lm|height|alt|altitude|p|pres|press|pressure|air_pressure|pfull"
    r"|phalf|presnivs|isobaric\w*|hybrid\w*|sigma|eta|bottom_top\w*|lv_\w+|generalvertical\w*",
    re.IGNORECASE,
)
_INTERFACES = re.compile(r"half|stag|interface|edge|flux|^ilev|_hl$|^zw", re.IGNORECASE)
_TIME = re.compile(
    r"(?:valid_|forecast_|ref)?times?(?:_counter|_?\d+)?|t0?|step|date", re.IGNORECASE
)
_POSITIONS = {
    "latitude": r"(?:x|c|nav_|grid_?)?lat(?:itude|cell)?(?:_\d.*)?",
    "longitude": r"(?:x|c|nav_|grid_?)?lon(?:g|gitude|cell)?(?:_\d.*)?",
}


def text(variable: xr.Variable | xr.DataArray, *keys: str) -> str:
    """Those attributes of a variable, in lower case and with spaces for underscores."""
    found = (str(variable.attrs[key]) for key in keys if key in variable.attrs)
    return "; ".join(found).lower().replace("_", " ")


def said(variable: xr.Variable | xr.DataArray) -> str:
    """A variable's standard name and long name, in the same form."""
    return text(variable, "standard_name", "long_name")


def unit_of(variable: xr.Variable | xr.DataArray) -> str | None:
    """The unit that a variable is labelled with."""
    labels = (variable.attrs.get(key) for key in ("units", "unit", "Units", "UNITS"))
    return next(filter(None, map(units.spelling, labels)), None)


def scale_to(unit: str, variable: xr.Variable | None) -> float | None:
    """The factor that takes a variable to that unit, if it is labelled with a multiple of it."""
    label = None if variable is None else unit_of(variable)
    return found[0] if label and (found := units.conversion(label, unit)) else None


def is_table(ds: xr.Dataset) -> bool:
    """Whether the dataset is the rows of a CSV file."""
    return tuple(ds.dims) == (ROW,)


def _is_labelled(variable: xr.Variable, *kinds: str) -> bool:
    """Whether CF's attributes, in any letter case, make it a coordinate of one of these kinds.

    cf_xarray's accessor would look through the whole dataset for each question.
    """
    return any(
        str(variable.attrs[key]).lower() in map(str.lower, values)
        for kind in kinds
        for key, values in coordinate_criteria[kind].items()
        if key in variable.attrs and key != "long_name"
    )


def _vertical_evidence(ds: xr.Dataset, dim: Hashable) -> int:
    evidence = int(_VERTICAL.fullmatch(re.sub(r"_?\d+$", "", str(dim))) is not None)
    if dim in ds.variables:
        attrs = ds.variables[dim].attrs
        unit = (unit_of(ds.variables[dim]) or "").lower()
        if re.search(r"soil|depth", f"{dim} {said(ds.variables[dim])}"):
            return 0
        evidence += 2 * (
            _is_labelled(ds.variables[dim], "Z", "vertical")
            or "formula_terms" in attrs
            or re.fullmatch(r"[hk]?pa|mb|mbar|millibars?", unit) is not None
        )
    return evidence


def vertical_among(ds: xr.Dataset, dims: Iterable[Hashable]) -> str | None:
    """The one of these dimensions that is labelled as the vertical, if any is."""
    ranked = [(_vertical_evidence(ds, dim), ds.sizes.get(dim, 1), str(dim)) for dim in dims]
    ranked = [entry for entry in ranked if entry[0]]
    # A height of 2 m beside the model's levels is no rival to them.
    return max(ranked, key=lambda entry: (entry[1] > 1, entry))[2] if ranked else None


def is_named_pressure(dim: Hashable) -> bool:
    """Whether a dimension's name says that it is pressure."""
    return re.fullmatch(r"(?i)p|plev\w*|pres\w*|air_pressure|isobaric\w*", str(dim)) is not None


def is_interface(dim: Hashable) -> bool:
    """Whether a dimension is named as the edges between cells."""
    return _INTERFACES.search(str(dim)) is not None


def holds_dates(variable: xr.Variable) -> bool:
    """Whether the values are dates, of any calendar."""
    if variable.dtype == object and variable.size and variable.ndim <= 1:
        return hasattr(variable.values.flat[0], "calendar")
    return variable.dtype.kind == "M"


def is_time(ds: xr.Dataset, name: Hashable) -> bool:
    """Whether a dimension or coordinate counts time."""
    variable = ds.variables.get(name)
    if variable is not None and variable.ndim <= 1:
        if holds_dates(variable) or " since " in (unit_of(variable) or ""):
            return True
        if _is_labelled(variable, "T"):
            return True
    return _TIME.fullmatch(str(name)) is not None


def time_among(ds: xr.Dataset, dims: Iterable[Hashable]) -> str | None:
    """The longest of these dimensions that counts time."""
    times = [str(dim) for dim in dims if is_time(ds, dim)]
    return max(times, key=lambda dim: ds.sizes[dim], default=None)


def positions(ds: xr.Dataset, kind: str) -> list[str]:
    """The variables that hold "latitude" or "longitude", those named so first."""
    named, labelled = [], []
    for name, variable in ds.variables.items():
        if variable.dtype.kind not in "fiu" or re.search(r"bnds|bounds|vertices", str(name)):
            continue
        if re.fullmatch(_POSITIONS[kind], str(name), re.IGNORECASE):
            named.append(str(name))
        elif _is_labelled(variable, kind):
            labelled.append(str(name))
    return named + labelled
