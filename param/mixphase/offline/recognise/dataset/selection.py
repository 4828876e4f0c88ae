"""Cut a dataset down to some times, a region or the column nearest to a point."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read import axes
from mixphase.offline.read.blocks import indexer, load
from mixphase.offline.recognise.grid.layout import main_field

_DATE = re.compile(r"\d{4}(?:-\d\d(?:-\d\d(?:T\d\d(?::\d\d(?::\d\d)?)?)?)?)?")
_EARTH_RADIUS = 6371.0  # km
_NEAR = 100.0  # km; a point this close to a column is taken to mean it, however fine the grid
# A date with the year first, which is not in doubt.
_SLASHED = re.compile(r"(?<![\d-])(\d{4})[/.](\d\d?)(?:[/.](\d\d?))?(?![\d-])")


def _date(text: str, period: str) -> str:
    date = text.strip().replace(" ", "T").removesuffix("Z")
    if date and not _DATE.fullmatch(date):
        raise InputError(
            f"{period!r} is not a time; write it as in 2020-03-13, 2020-03-13T06:00 or, for a "
            "range, 2020-03-13/2020-03-15"
        )
    return date


def _extent(keep: xr.Variable, *, box: bool = False) -> dict[str, Any]:
    """The indices along each dimension at which something is kept, or the `box` around them."""
    cuts = {}
    for dim in keep.dims:
        wanted = np.flatnonzero(keep.any([other for other in keep.dims if other != dim]).values)
        cuts[str(dim)] = indexer(np.arange(wanted[0], wanted[-1] + 1) if box else wanted)
    return cuts


def _stamps(ds: xr.Dataset) -> xr.Variable | None:
    """The times of the main field as ISO text, which compares alike in every calendar."""
    dims = set(main_field(ds)[0].dims)
    names = [n for n, x in ds.variables.items() if set(x.dims) <= dims and axes.holds_dates(x)]
    if axes.is_table(ds):
        names = [n for n in ds.data_vars if re.search("time|date", str(n), re.IGNORECASE)]
    for name in sorted(names, key=lambda n: (n != "valid_time", n not in dims, -ds[n].ndim)):
        values = load(ds.variables[name])
        if values.dtype.kind == "M":  # times in single precision fall just short of the hour
            values = (values + np.timedelta64(500, "ms")).astype("datetime64[s]")
        texts = np.char.replace(values.astype(str), " ", "T").astype("U19")
        if _DATE.fullmatch(str(texts.flat[0])):
            return xr.Variable(ds.variables[name].dims, texts)
    return None


def select_times(ds: xr.Dataset, period: str) -> xr.Dataset:
    """Keep the times in `START/END`, both included, or within one date such as `2020-03`."""
    dashed = _SLASHED.sub(lambda m: "-".join(x.zfill(2) for x in m.groups() if x), period)
    start, end = (_date(x, period) for x in (dashed.split("/", 1) * 2)[:2])
    stamps = _stamps(ds)
    if stamps is None:
        raise InputError("the input has no dates to select from; leave out --time")
    texts = stamps.values
    keep = texts >= start
    if end:
        keep &= texts.astype(f"U{len(end)}") <= end
    if not keep.any():
        ordered = np.sort(texts, axis=None)
        raise InputError(
            f"the input has no time in {period}; it runs from {ordered[0]} to {ordered[-1]}"
        )
    return ds.isel(_extent(stamps.copy(data=keep)))


def _positions(ds: xr.Dataset) -> tuple[str, xr.Variable, xr.Variable] | None:
    """The name of the longitude, and the latitude and longitude of the main field."""
    dims = set(main_field(ds)[0].dims)
    found = []
    for kind in ("latitude", "longitude"):
        names = [name for name in axes.positions(ds, kind) if set(ds.variables[name].dims) <= dims]
        if not names:
            return None
        variable = ds.variables[names[0]]
        if variable.ndim > 1:
            variable = variable.isel({dim: 0 for dim in variable.dims if axes.is_time(ds, dim)})
        found.append(xr.Variable(variable.dims, load(variable).astype(float)))
    return names[0], found[0], found[1]


def _cut(ds: xr.Dataset, cuts: dict[str, Any]) -> xr.Dataset:
    """Select cells, and the faces around them on a staggered grid."""
    for dim, cut in list(cuts.items()):
        if isinstance(cut, slice) and ds.sizes.get(f"{dim}_stag") == ds.sizes[dim] + 1:
            cuts[f"{dim}_stag"] = slice(cut.start, cut.stop + 1)
    return ds.isel(cuts)


def _coverage(latitude: xr.Variable, longitude: xr.Variable) -> str:
    north, east = (f"{float(x.min()):g} to {float(x.max()):g}" for x in (latitude, longitude))
    return f"it covers latitudes {north} and longitudes {east}"


def select_region(ds: xr.Dataset, region: Sequence[float]) -> xr.Dataset | None:
    """Keep south, north, west, east; None if the dataset has no positions."""
    south, north, west, east = region
    if not -90.0 <= south <= north <= 90.0 or not np.isfinite(region).all():
        raise InputError(f"the region {list(region)} is not SOUTH NORTH WEST EAST, in degrees")
    if (found := _positions(ds)) is None:
        return None
    name, latitude, longitude = found
    slack = 1e-4  # degrees, for coordinates in single precision
    width = 360.0 if east - west >= 360.0 else (east - west) % 360.0
    eastward = (longitude - west + slack) % 360.0
    keep = (south - slack <= latitude) & (latitude <= north + slack)
    keep = keep & (eastward <= width + 2 * slack)
    if not keep.any():
        raise InputError(f"the input has no column there; {_coverage(latitude, longitude)}")
    cuts = _extent(keep, box=latitude.ndim > 1)
    if longitude.dims != (name,) or isinstance(cuts[name], slice):
        return _cut(ds, cuts)
    # The region spans the seam of the grid, so put its two parts side by side.
    cuts[name] = cuts[name][np.argsort(eastward.values[cuts[name]])]
    ds = _cut(ds, cuts)
    values = ds[name].values
    turns = np.rint((west + eastward.values[cuts[name]] - values) / 360.0)
    return ds.assign_coords({name: ds[name].copy(data=(values + 360 * turns).astype(values.dtype))})


def _distance(latitude: Any, longitude: Any, point: Sequence[float]) -> Any:
    """km, along the great circle."""
    north, east, north0, east0 = map(np.radians, (latitude, longitude, *point))
    chord = np.sin((north - north0) / 2) ** 2
    chord = chord + np.cos(north) * np.cos(north0) * np.sin((east - east0) / 2) ** 2
    return 2.0 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))


def select_point(ds: xr.Dataset, point: Sequence[float]) -> xr.Dataset | None:
    """Keep the column nearest to a latitude and longitude; None if the dataset has no positions."""
    if not -90.0 <= point[0] <= 90.0 or not np.isfinite(point).all():
        raise InputError(f"the point {list(point)} is not LATITUDE LONGITUDE, in degrees")
    if (found := _positions(ds)) is None:
        return None
    _, latitude, longitude = found
    distance = _distance(latitude, longitude, point).fillna(np.inf)
    place = np.unravel_index(np.argmin(distance.values), distance.shape)
    index = dict(zip(distance.dims, place, strict=True))
    nearest = [float(x.isel(index, missing_dims="ignore")) for x in (latitude, longitude)]
    # The grid's spacing is about the distance from that column to its fourth neighbour.
    others = np.sort(_distance(latitude, longitude, nearest).values, axis=None)
    others = others[others > 1e-3]
    regular = [x.values for x in (latitude, longitude) if x.ndim == 1 and distance.ndim == 2]
    steps = [np.abs(np.diff(x)).max(initial=0.0) for x in regular]
    spacing = max([*others[:4], *(111.0 * step for step in steps if step < 180.0), _NEAR])
    if distance.min() > spacing:
        raise InputError(
            f"the nearest column is {float(distance.min()):.0f} km from that point; "
            f"{_coverage(latitude, longitude)}"
        )
    if axes.is_table(ds):
        return ds.isel(_extent(distance == distance.min()))
    if len(ds.dims) == 1 and distance.ndim and others.max(initial=0.0) < 3 * _NEAR:
        return ds  # a balloon's drift, not a choice of columns
    return _cut(ds, {str(dim): slice(i, i + 1) for dim, i in index.items()})
