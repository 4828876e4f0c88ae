"""What an output's dimensions mean, and the axes that a picture can take from them."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from mixphase.offline.write.cf import is_pressure, is_time
from mixphase.offline.write.output import MEAN_PRESSURE

_HECTOPASCALS = {"Pa": 0.01, "hPa": 1.0, "kPa": 10.0}
_KILOMETRES = {"km": 1.0} | dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1e-3)
LATITUDE, LONGITUDE = "Latitude (°N)", "Longitude (°E)"
_DEGREES = {"latitude": LATITUDE, "longitude": LONGITUDE}


@dataclass(frozen=True)
class Axis:
    """The values along one axis of a picture."""

    dim: Hashable
    values: np.ndarray
    label: str
    downward: bool = False


def is_monotonic(values: np.ndarray) -> bool:
    """Whether values only rise or only fall."""
    return bool(np.all(values[1:] > values[:-1]) or np.all(values[1:] < values[:-1]))


def has_extent(values: np.ndarray) -> bool:
    """Whether values are numbers or dates, and at least two of them differ."""
    return values.dtype.kind in "fiuM" and np.unique(values[np.isfinite(values)]).size > 1


def _label(coordinate: xr.DataArray) -> str:
    if coordinate.attrs.get("standard_name") in _DEGREES:
        return _DEGREES[coordinate.attrs["standard_name"]]
    name = str(coordinate.attrs.get("long_name", coordinate.name)).replace("_", " ")
    units = coordinate.attrs.get("units", "1")
    return name[:1].upper() + name[1:] + ("" if units == "1" else f" ({units})")


def _time_axis(time: xr.DataArray) -> Axis:
    if time.dtype.kind == "M":
        return Axis(time.dims[0], time.values, "Time (UTC)")
    if time.dtype.kind != "O" or not is_time(time.variable):
        return Axis(time.dims[0], time.values, _label(time))
    # A model's calendar. Most of its dates exist in ours, and Matplotlib's begins in the year 1.
    if all(1 < date.year < 9999 for date in time.values):
        with suppress(ValueError):
            dates = np.array([date.isoformat() for date in time.values], dtype="datetime64[s]")
            return Axis(time.dims[0], dates, "Time (UTC)")
    days = [(date - time.values[0]).total_seconds() / 86400.0 for date in time.values]
    return Axis(time.dims[0], np.array(days), f"Days since {time.values[0]}")


class Layout:
    """An output without its dimensions of length 1, and the roles of the others."""

    def __init__(self, output: xr.Dataset) -> None:
        self.output = output.squeeze([d for d, n in output["lwc"].sizes.items() if n == 1])
        self.dims = self.output["lwc"].dims
        vertical = output.attrs.get("vertical_dimension")
        self.vertical = vertical if vertical in self.dims else None
        self.latitude = self._coordinate("latitude")
        self.longitude = self._coordinate("longitude")
        times = [c for c in self.output["lwc"].coords.values() if is_time(c.variable)]
        times = times or [self.output[dim] for dim in self.dims if str(dim).lower() == "time"]
        times.sort(key=lambda c: c.attrs.get("standard_name") != "time")
        self.moment = next((c for c in times if c.ndim == 0), None)
        self._clock = next((c for c in times if c.ndim == 1 and c.dims != (vertical,)), None)
        self.time = None if self._clock is None else self._clock.dims[0]
        others = [dim for dim in self.dims if dim not in (self.vertical, self.time)]
        located = {d for c in (self.latitude, self.longitude) if c is not None for d in c.dims}
        # Any that are left, such as an ensemble's members, get averaged over.
        spatial = [dim for dim in others if dim not in ("number", "step", "member", "realization")]
        self.horizontal = ([dim for dim in others if dim in located] or spatial or others)[-2:]

    def _coordinate(self, standard_name: str) -> xr.DataArray | None:
        found = self.output["lwc"].coords.values()
        return next((c for c in found if c.attrs.get("standard_name") == standard_name), None)

    @cached_property
    def columns(self) -> int:
        """How many columns there are at one time."""
        return int(np.prod([self.output.sizes[dim] for dim in self.horizontal]))

    @cached_property
    def places(self) -> np.ndarray | None:
        """The longitudes and latitudes of the columns at the first time, if each has its own."""
        if self.latitude is None or self.longitude is None or not self.horizontal:
            return None
        both = xr.broadcast(*(c.reset_coords(drop=True) for c in (self.longitude, self.latitude)))
        if not {*both[0].dims} >= {*self.horizontal}:
            return None
        first = {dim: 0 for dim in both[0].dims if dim not in self.horizontal}
        places = np.array([c.isel(first).transpose(*self.horizontal) for c in both], float)
        return np.where((abs(places[0]) <= 720.0) & (abs(places[1]) <= 90.001), places, np.nan)

    @cached_property
    def lacks_area(self) -> bool:
        """Whether the columns lie at one place or on one line, as an idealised model's do."""
        if self.places is None:
            return False
        known = self.places[:, np.isfinite(self.places[0])]
        return known.size < 6 or np.linalg.matrix_rank(known - known[:, :1], rtol=1e-4) < 2

    @cached_property
    def is_scattered(self) -> bool:
        """Whether columns along one dimension cover an area, as on an unstructured grid."""
        if len(self.horizontal) != 1 or self.places is None or self.lacks_area:
            return False
        return self.columns >= 100 and not any(map(is_monotonic, self.places))

    @cached_property
    def is_located(self) -> bool:
        """Whether the columns cover an area, and can be drawn at their latitudes and longitudes."""
        if self.places is None or self.lacks_area:
            return False
        return self.is_scattered or (self.places.ndim == 3 and bool(np.isfinite(self.places).all()))

    @cached_property
    def circles_globe(self) -> bool:
        """Whether the columns go all the way round, so that a zonal mean is one."""
        east = np.zeros(0) if self.places is None else self.places[0]
        return np.unique(east[np.isfinite(east)] % 360.0 // 45.0).size >= 8

    def _first_with_extent(self, dim: Hashable, name: str, axes: Iterator[Axis]) -> Axis:
        counted = Axis(dim, np.arange(1.0, self.output.sizes[dim] + 1), name)
        return next((axis for axis in axes if has_extent(axis.values)), counted)

    def vertical_axis(self) -> Axis:
        """Height or pressure, from the levels themselves where they are either."""
        return self._first_with_extent(self.vertical, "Level", self._vertical_axes())

    def axis(self, dim: Hashable) -> Axis:
        """Time, or the best coordinate along a horizontal dimension."""
        name = (
            "Row" if dim == "row" else f"{'Step' if dim == self.time else 'Column'} (along {dim})"
        )
        return self._first_with_extent(dim, name, self._axes(dim))

    def _vertical_axes(self) -> Iterator[Axis]:
        levels = self.output[self.vertical]
        units = levels.attrs.get("units", "")
        if is_pressure(levels.variable) and units in _HECTOPASCALS:
            yield Axis(self.vertical, levels.values * _HECTOPASCALS[units], "Pressure (hPa)", True)
        in_height = units in _KILOMETRES and "hybrid" not in levels.attrs.get("long_name", "")
        if in_height and levels.attrs.get("positive") == "up":
            yield Axis(self.vertical, levels.values * _KILOMETRES[units], "Height (km)")
        if MEAN_PRESSURE in self.output:
            label = "Pressure (hPa)" if len(self.dims) == 1 else "Level's mean pressure (hPa)"
            yield Axis(self.vertical, self.output[MEAN_PRESSURE].values / 100.0, label, True)
        downward = levels.attrs.get("positive") == "down"
        yield Axis(self.vertical, levels.values, _label(levels), downward)

    def _axes(self, dim: Hashable) -> Iterator[Axis]:
        if dim == self.time and self._clock is not None:
            yield _time_axis(self._clock)
        for c in (self.latitude, self.longitude, self.output.coords.get(dim)):
            if c is not None and c.dims == (dim,) and c.dtype.kind in "fiu":
                values = c.values.astype(float)
                values = np.unwrap(values, period=360.0) if c is self.longitude else values
                if c.attrs.get("units") == "m":
                    values, c = values / 1e3, c.assign_attrs(units="km")
                if is_monotonic(values) and c.name in self.output.variables:
                    yield Axis(dim, values, _label(c))
