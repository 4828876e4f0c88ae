"""Liquid seen from above: on longitude and latitude, or looking down on a pole."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from mixphase.plots import panels
from mixphase.plots.coasts import coastlines
from mixphase.plots.layout import LATITUDE, LONGITUDE, Axis, Layout

Array = NDArray[Any]

_PATH = "Liquid water path (g m⁻²)"
_POLAR_EDGE = 40.0  # degrees of latitude, which takes in the Southern Ocean
_CLOSE_VIEW = 40.0  # degrees across, below which the finer shorelines show
# White with a dark rim shows on every colour of the scale, and on the page.
_RIM = [withStroke(linewidth=1.3, foreground="0.15")]


def _map_axes(layout: Layout) -> tuple[Axis, Axis]:
    """East and north: longitude and latitude where they serve, or else the grid's own axes."""
    north, east = layout.horizontal[0], layout.horizontal[-1]
    if layout.is_located and layout.places is not None and layout.latitude is not None:
        x, y = layout.places
        if layout.is_scattered:
            return Axis(east, x, LONGITUDE), Axis(north, y, LATITUDE)
        if layout.latitude.dims == (east,):
            north, east = east, north
        elif layout.latitude.dims != (north,):
            x = np.unwrap(np.unwrap(x, period=360.0), period=360.0, axis=0)
            # A grid that holds a pole folds over itself in these coordinates.
            if np.abs(np.diff(x)).max() < 45:
                return Axis(east, x, LONGITUDE), Axis(north, y, LATITUDE)
    return layout.axis(east), layout.axis(north)


def map_shape(layout: Layout) -> float:
    """A map's height over its width."""
    x, y = _map_axes(layout)
    narrowing = np.cos(np.radians(np.nanmean(y.values))) if y.label == LATITUDE else 1.0
    width, height = (np.nanmax(axis.values) - np.nanmin(axis.values) for axis in (x, y))
    return float(np.clip(height / (width * narrowing), 0.3, 1.6))


def is_folded(layout: Layout) -> bool:
    """Whether the grid holds a pole, so that only a polar view can show where its cells are."""
    is_located = layout.is_located and layout.latitude is not None and layout.latitude.ndim > 1
    return is_located and _map_axes(layout)[1].label != LATITUDE


def poles(layout: Layout) -> list[int]:
    """The poles that the data come near, or else the nearer one: 1 is north and -1 south."""
    assert layout.places is not None
    reach = {pole: np.nanmax(pole * layout.places[1]) for pole in (1, -1)}
    return [p for p in reach if reach[p] > _POLAR_EDGE] or [max(reach, key=reach.__getitem__)]


def _paint(axes: Axes, x: Array, y: Array, values: Array, scale: dict[str, Any], dot: float) -> Any:
    if values.ndim == 1:
        return axes.scatter(x, y, min(200.0, dot), values, linewidths=0, **scale)
    return axes.pcolormesh(x, y, values, **scale)


def _draw_coasts(axes: Axes, x: Array, y: Array) -> None:
    style = {"color": "white", "linewidth": 0.6, "path_effects": _RIM, "gid": "coastlines"}
    axes.plot(x, y, scalex=False, scaley=False, **style)  # type: ignore[arg-type]


def _flat(axes: Axes, layout: Layout, values: xr.DataArray, scale: Any, count: int) -> Any:
    x, y = _map_axes(layout)
    cells = values.values if layout.is_scattered else values.transpose(y.dim, x.dim).values
    image = _paint(axes, x.values, y.values, cells, scale, 1.5e5 / count**2 / cells.size)
    if y.label == LATITUDE:
        axes.set_ylim(*np.clip(sorted(axes.get_ylim()), -90.0, 90.0))
    if y.label == LATITUDE and x.label == LONGITUDE:
        west, east = axes.set_xlim(*sorted(axes.get_xlim()))
        longitude, latitude = coastlines(east - west < _CLOSE_VIEW)
        turns = np.arange((west + 180.0) // 360.0, (east + 180.0) // 360.0 + 1)
        longitudes = np.add.outer(360.0 * turns, longitude).ravel()
        _draw_coasts(axes, longitudes, np.tile(latitude, turns.size))
    axes.set_box_aspect(map_shape(layout))
    axes.set(xlabel=x.label, ylabel=y.label)
    axes.label_outer()
    return image


def _project(pole: int, meridian: float, longitude: Any, latitude: Any) -> tuple[Any, Any]:
    """The azimuthal equidistant projection, in degrees from the pole, with one meridian upright."""
    distance, angle = 90.0 - pole * latitude, np.radians(longitude - meridian)
    return distance * np.sin(angle), -pole * distance * np.cos(angle)


def _edges(centres: Array) -> Array:
    middles = 0.5 * (centres[1:] + centres[:-1])
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _mesh(layout: Layout, values: xr.DataArray) -> tuple[Array, Array, Array]:
    """Longitudes, latitudes and values: of the corners on a regular grid, else of the centres."""
    assert layout.places is not None
    x, y = _map_axes(layout)
    if y.values.ndim == 1 and not layout.is_scattered and y.label == LATITUDE:
        # Split along the parallels, which a coarse cell's straight sides would cut across.
        splits = int(np.ceil(np.abs(np.diff(x.values)).max() / 2.0))
        steps = np.arange(x.values.size * splits + 1) / splits
        east = np.interp(steps, np.arange(x.values.size + 1), _edges(x.values))
        cells = values.transpose(y.dim, x.dim).values.repeat(splits, axis=1)
        east, north = np.meshgrid(east, _edges(y.values).clip(-90.0, 90.0))
        return east, north, cells
    return layout.places[0], layout.places[1], values.transpose(*layout.horizontal).values


def _draw_graticule(axes: Axes, pole: int, upright: float, is_inside: Callable[..., Any]) -> None:
    view = partial(_project, pole, upright)
    line: dict[str, Any] = {"color": "0.6", "linewidth": 0.4, "scalex": False, "scaley": False}
    label: dict[str, Any] = {"color": "white", "fontsize": "x-small", "path_effects": _RIM}
    around, down = np.linspace(0.0, 360.0, 721), pole * np.linspace(0.0, 80.0, 161)
    is_close = np.ptp(axes.get_ylim()) < _CLOSE_VIEW / 2
    for parallel in range(0, 90, 2 if is_close else 10):
        axes.plot(*view(around, pole * parallel), **line)
        if is_inside(*(place := view(upright, pole * parallel))):
            axes.text(*place, f"{parallel}°{'NS'[pole < 0]}", ha="center", **label)
    for meridian in range(-180, 180, 10 if is_close else 30):
        x, y = view(meridian, down)
        axes.plot(x, y, **line)
        seen = np.flatnonzero(is_inside(x, y))
        if seen.size and abs(meridian - upright) > 1.0:
            name = f"{abs(meridian)}°{'EW'[meridian < 0] * bool(meridian % 180)}"
            axes.text(x[seen[0]], y[seen[0]], name, ha="center", va="center", **label)


def _polar(
    axes: Axes, layout: Layout, values: xr.DataArray, scale: Any, count: int, pole: int
) -> Any:
    longitude, latitude, cells = _mesh(layout, values)
    middle = np.degrees(np.angle(np.nanmean(np.exp(1j * np.radians(longitude)))))
    upright = 0.0 if layout.circles_globe else round(middle)
    x, y = _project(pole, upright, longitude, latitude)
    radius = min(np.nanmax(np.hypot(x, y)), 90.0 - _POLAR_EDGE)
    near = max(1, int(np.count_nonzero(np.hypot(x, y) <= radius)))
    image = _paint(axes, x, y, cells, scale, 1.5e5 / count / near)
    axes.set(aspect="equal", xticks=[], yticks=[])
    is_round = layout.circles_globe and np.nanmax(pole * latitude) > _POLAR_EDGE
    if is_round:
        axes.set(xlim=(-radius, radius), ylim=(-radius, radius), frame_on=False)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()

    def is_inside(x: Array, y: Array) -> Any:
        """Whether a label there is clear of the edge."""
        u, v = (2 * x - left - right) / (right - left), (2 * y - bottom - top) / (top - bottom)
        return (np.hypot(u, v) if is_round else np.maximum(abs(u), abs(v))) < 0.91

    _draw_graticule(axes, pole, upright, is_inside)
    _draw_coasts(axes, *_project(pole, upright, *coastlines(right - left < _CLOSE_VIEW)))
    if is_round:
        rim = axes.add_patch(Circle((0.0, 0.0), radius, fill=False, linewidth=0.8, clip_on=False))
        for artist in (image, *axes.lines):
            artist.set_clip_path(rim)
    return image


def liquid_map(canvas: panels.Canvas, fields: xr.Dataset, layout: Layout, polar: bool) -> None:
    """The liquid water path, or the liquid water content of a single level."""
    names = panels.liquids(fields, "lwp" if "lwp" in fields else "lwc")
    views = poles(layout) if polar else [0]
    scale = panels.colour_scale(fields, names)
    shape = (len(views), len(names)) if len(names) > 1 else (1, len(views))
    grid = list(canvas.subplots(*shape, sharey=not polar, squeeze=False).flat)
    for axes, (pole, name) in zip(grid, ((p, n) for p in views for n in names), strict=True):
        values = panels.shown(fields, name)
        if polar:
            image = _polar(axes, layout, values, scale, len(grid), pole)
        else:
            image = _flat(axes, layout, values, scale, len(names))
        panels.caption(axes, fields, name)
    label = _PATH if names[0] == "lwp" else panels.CONTENT
    panels.colour_bar(
        canvas, image, grid, label, location="bottom", shrink=0.7, aspect=35, pad=0.03
    )
