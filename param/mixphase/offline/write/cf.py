"""Make a result follow CF-1.11, whatever the coordinates that it inherited look like."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from mixphase import __version__
from mixphase.offline.read.csv_numbers import read_numbers
from mixphase.offline.read.csv_reader import unused_name
from mixphase.offline.write.table import text_columns

FORMAT_VERSION = 1
FORMAT_ATTRIBUTE = "mixphase_format_version"
TIME_UNITS = re.compile(r"(?:second|minute|hour|day)s since ")  # those that every tool reads

_BOUNDS = ("bounds", "climatology")
_KEPT = ("long_name", "standard_name", "units", "calendar", "positive", "axis", *_BOUNDS)
# A coordinate's other standard names are either misspelt or need terms that the output lacks.
_STANDARD_NAMES = {
    "time", "forecast_reference_time", "forecast_period", "realization", "latitude", "longitude",
    "grid_latitude", "grid_longitude", "projection_x_coordinate", "projection_y_coordinate",
    "air_pressure", "height", "altitude", "geopotential_height", "model_level_number",
    "air_potential_temperature", "height_above_mean_sea_level",
}  # fmt: skip
_GRID_MAPPINGS = {
    "albers_conical_equal_area", "azimuthal_equidistant", "geostationary",
    "lambert_azimuthal_equal_area", "lambert_conformal_conic", "lambert_cylindrical_equal_area",
    "latitude_longitude", "mercator", "oblique_mercator", "orthographic", "polar_stereographic",
    "rotated_latitude_longitude", "sinusoidal", "stereographic", "transverse_mercator",
    "vertical_perspective",
}  # fmt: skip
_PRESSURE_UNITS = {"pa": "Pa", "kpa": "kPa"} | dict.fromkeys(
    ("hpa", "mb", "mbar", "millibar", "millibars"), "hPa"
)
_OTHER_UNITS = re.compile(
    r"1|k?m|K|(?:kilo)?met(?:er|re)s?|s|h|(?:second|minute|hour|day|degree|radian)s?|\w+ since .+"
)
_GEOGRAPHIC = {
    "latitude": ("degrees_north", r"degrees?[_ ]?n(?:orth)?", r"x?lat(?:itude)?"),
    "longitude": ("degrees_east", r"degrees?[_ ]?e(?:ast)?", r"x?long?(?:itude)?"),
}
_CALENDARS_WITH_LEAP_SECONDS = ("standard", "proleptic_gregorian", "julian")


def is_time(variable: xr.Variable) -> bool:
    """Whether a variable holds dates, decoded or not."""
    if variable.dtype.kind == "O" and variable.size:
        return hasattr(variable[(0,) * variable.ndim].values.item(), "calendar")
    return variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units", ""))


def is_pressure(variable: xr.Variable) -> bool:
    """Whether a coordinate that `conform` has seen is a true pressure."""
    return variable.attrs.get("standard_name") == "air_pressure"


def bounds_of(variable: xr.Variable) -> str | None:
    """The name of the variable that holds a coordinate's bounds, climatological or plain."""
    return next((variable.attrs[key] for key in _BOUNDS if key in variable.attrs), None)


def _as_numbers(variable: xr.Variable) -> xr.Variable:
    """A coordinate in a type that netCDF has, and free of the input's packing."""
    attrs = dict(variable.attrs)
    if bounds := variable.encoding.get("bounds"):
        attrs["bounds"] = bounds
    if variable.dtype.kind == "m":
        hours = variable.values / np.timedelta64(1, "h")
        return xr.Variable(variable.dims, hours, attrs | {"units": "hours"})
    if variable.dtype.kind in "MO" and is_time(variable):
        units = str(variable.encoding.get("units", ""))
        encoding: dict[str, Any] = {"dtype": np.dtype(float)}
        if TIME_UNITS.match(units):
            encoding["units"] = units
        if "calendar" in variable.encoding:
            encoding["calendar"] = variable.encoding["calendar"]
        attrs = {key: value for key, value in attrs.items() if key not in ("units", "calendar")}
        dated = xr.Variable(variable.dims, variable.values, attrs, encoding)
        variable = xr.coders.CFDatetimeCoder().encode(dated)
        return xr.Variable(variable.dims, variable.values.astype(float), variable.attrs)
    if variable.dtype.kind in "OSUT":
        return xr.Variable(variable.dims, variable.values.astype(str).astype(object), attrs)
    data = variable.data.astype("int8") if variable.dtype.kind == "b" else variable.data
    return xr.Variable(variable.dims, data, attrs)


def _describe_time(attrs: dict[str, Any], name: str, has_valid_time: bool) -> None:
    calendar = str(attrs.get("calendar", "standard")).lower()
    attrs["calendar"] = "standard" if calendar == "gregorian" else calendar
    if attrs["calendar"] in _CALENDARS_WITH_LEAP_SECONDS:
        attrs["units_metadata"] = "leap_seconds: unknown"
    if name.lower() in ("time", "valid_time") or not has_valid_time:
        attrs.setdefault("standard_name", "time")


def _describe_vertical(attrs: dict[str, Any], is_hybrid: bool) -> None:
    units = attrs.get("units")
    if units in _PRESSURE_UNITS.values():
        attrs["positive"] = "down"
        if not is_hybrid:
            attrs.setdefault("standard_name", "air_pressure")
    elif re.fullmatch(r"k?m|(?:kilo)?met(?:er|re)s?", units or ""):
        attrs.setdefault("positive", "up")


def _coordinate_attributes(name: str, variable: xr.Variable, result: xr.Dataset) -> dict[str, Any]:
    given = variable.attrs
    attrs = {key: str(given[key]).strip() for key in _KEPT if str(given.get(key, "")).strip()}
    attrs.setdefault("long_name", str(given.get("description") or name).strip())
    units = attrs.pop("units", "")
    is_hybrid = bool(
        re.search("hybrid|sigma", f"{attrs.get('standard_name')} {attrs['long_name']}")
    )
    if attrs.get("standard_name") not in _STANDARD_NAMES or variable.dtype.kind == "O":
        attrs.pop("standard_name", None)
    attrs = {key: x for key, x in attrs.items() if key not in _BOUNDS or x in result.variables}
    if attrs.get("positive", "").lower() in ("up", "down"):
        attrs["positive"] = attrs["positive"].lower()
    else:
        attrs.pop("positive", None)

    if units.lower() in _PRESSURE_UNITS:
        attrs["units"] = _PRESSURE_UNITS[units.lower()]
    elif _OTHER_UNITS.fullmatch(units):
        attrs["units"] = units
    elif units in ("1.0", "level", "layer", "sigma_level") or "positive" in attrs:
        attrs["units"] = "1"
    for standard_name, (unit, unit_pattern, name_pattern) in _GEOGRAPHIC.items():
        named = re.fullmatch(name_pattern, name.lower()) and "standard_name" not in attrs
        named = named or attrs.get("standard_name") == standard_name
        in_degrees = units.lower() in ("", "deg", "degree", "degrees")
        if re.fullmatch(unit_pattern, units.lower()) or (named and in_degrees):
            attrs |= {"standard_name": standard_name, "units": unit}
    if units and "units" not in attrs:
        attrs["comment"] = f"The input gives the unit as {units}."

    if " since " in units:
        _describe_time(attrs, name, "valid_time" in result.variables)
    elif name == result.attrs.get("vertical_dimension"):
        _describe_vertical(attrs, is_hybrid)
    if attrs.get("standard_name") in ("height", "altitude"):
        attrs.setdefault("positive", "up")
    undirected = attrs.get("axis") == "Z" and "positive" not in attrs
    # Without a standard name, an X or Y axis would be taken for longitude or latitude.
    axes = ("T", "Z", "Y", "X") if "standard_name" in attrs else ("Z",)
    if variable.dims != (name,) or undirected or attrs.get("axis") not in axes:
        attrs.pop("axis", None)
    return attrs


def _numbers(cells: np.ndarray) -> np.ndarray:
    return np.asarray(read_numbers(cells.tolist()).by_mark["."], float)


def _table_column(header: str, text: xr.Variable) -> xr.Variable:
    """A CSV column as numbers, unless that would lose digits or leading zeros."""
    if text.chunks:
        values = (
            text.data.map_blocks(_numbers, meta=np.empty(0)) if text.attrs["plain"] else text.data
        )
    else:
        cells = text.values.tolist()
        reading = read_numbers(cells)
        is_label = any(re.fullmatch(r"0[0-9]+|[0-9]{16,}", cell) for cell in cells)
        is_numeric = "." in reading.by_mark and not any("," in cell for cell in cells)
        numeric = is_numeric and not is_label and not reading.percent
        values = reading.by_mark["."] if numeric else text.values
    return xr.Variable(text.dims, values, {"long_name": header or "unnamed column"})


def _plain(value: Any) -> Any:
    """An attribute's value in a type that both netCDF and Zarr hold."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str):  # a file's name need not be valid UTF-8
        return value.encode(errors="replace").decode()
    return value if isinstance(value, int | float | np.number | np.ndarray) else str(value)


def _global_attributes(result: xr.Dataset, history: str) -> dict[str, Any]:
    attrs = {
        "title": "Supercooled liquid diagnosed by mixphase",
        "source": f"mixphase {__version__}",
        "references": "Santos Gutierrez and Furtado, arXiv:2305.02871",
        **result.attrs,
        "Conventions": "CF-1.11",
        "history": history,
        FORMAT_ATTRIBUTE: np.int32(FORMAT_VERSION),
    }
    return {str(key): _plain(value) for key, value in attrs.items() if value is not None}


def _coordinates(result: xr.Dataset) -> dict[Hashable, xr.Variable]:
    """The inherited coordinates, with their bounds and grid mapping."""
    converted = {
        name: _as_numbers(coordinate.variable)
        for name, coordinate in result.coords.items()
        if "grid_mapping_name" not in coordinate.attrs
    }
    repaired: dict[Hashable, xr.Variable] = {}
    for name, variable in converted.items():
        variable.attrs = _coordinate_attributes(str(name), variable, result)
        if name == "time" and "step" in converted and not converted["step"].values.any():
            variable.attrs["standard_name"] = "time"  # an analysis is valid when it starts
        repaired.setdefault(name, variable)
        if bounds := bounds_of(variable):
            edges = result.variables[bounds].copy(deep=False)
            edges.encoding = {k: x for k, x in variable.attrs.items() if k in ("units", "calendar")}
            repaired[bounds] = _as_numbers(edges)
            # xarray takes the unit of plain bounds from their coordinate, but not of the others.
            repaired[bounds].attrs = edges.encoding if "climatology" in variable.attrs else {}
    for name, variable in result.variables.items():
        if "grid_mapping_name" in variable.attrs:
            attrs = {k: _plain(v) for k, v in variable.attrs.items() if not k.startswith("_")}
            if attrs["grid_mapping_name"] not in _GRID_MAPPINGS:  # kept, as a mere description
                attrs["long_name"] = f"map projection {attrs.pop('grid_mapping_name')}"
            repaired[name] = xr.Variable((), np.int32(0), attrs)
    return repaired


def conform(result: xr.Dataset, history: str) -> xr.Dataset:
    """The result as it is stored: plain variables, whose attributes say how they relate."""
    columns = text_columns(result)
    result = result.drop_vars(columns)
    variables = _coordinates(result)
    mappings = [name for name, v in variables.items() if "grid_mapping_name" in v.attrs]
    bounds = set(map(bounds_of, variables.values()))
    auxiliary = {
        str(name): set(variable.dims)
        for name, variable in variables.items()
        if variable.dims != (name,) and name not in bounds and name not in mappings
    }
    for name, field in result.data_vars.items():
        if name in variables:
            continue
        attrs = {k: v for k, v in field.attrs.items() if k not in ("grid_mapping", "coordinates")}
        if own := [other for other, dims in auxiliary.items() if dims <= set(field.dims)]:
            attrs["coordinates"] = " ".join(own)
        if len(mappings) == 1 and field.ndim >= 2:
            attrs["grid_mapping"] = mappings[0]
        if attrs.get("standard_name") == "air_temperature":
            attrs["units_metadata"] = "temperature: on_scale"
        variables[name] = xr.Variable(field.dims, field.data, attrs)
    for text in columns.values():
        header = text.attrs["header"]
        stem = re.sub(r"[^A-Za-z0-9]+", "_", header).strip("_")[:100]
        stem = stem if stem[:1].isalpha() else f"column_{stem}".rstrip("_")
        taken = {str(other).lower() for other in (*variables, *result.dims)}
        stem = f"{stem}_input" if stem.lower() in taken else stem
        number = unused_name(stem.lower(), taken)[len(stem) :]
        variables[stem + number] = _table_column(header, text)
    return xr.Dataset(variables, attrs=_global_attributes(result, history))
