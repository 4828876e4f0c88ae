"""The kinds of panel: fields against height, and lines."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from mixphase.plots.layout import LATITUDE, Axis
from mixphase.plots.style import COLOURS

Canvas = Figure | SubFigure

_MIXED_PHASE = "Mixed-phase fraction"
CONTENT = "Liquid water content (g m⁻³)"
_FRACTION = "Fraction of the cell"
_LEAST_SCALE = 1e-3  # of fraction, g m⁻³ or g m⁻²: mere traces must not be painted as cloud
_NO_DATA = "0.8"  # grey


def _title(fields: xr.Dataset, name: str) -> str:
    if not name.startswith("input"):
        return _MIXED_PHASE if name == "fraction" else "Liquid from mixphase"
    caveat = ",\nwhich the preset reads as part of the total water"
    is_seen = fields.attrs.get("preset") == "partition"
    return "The input's own liquid (active cells)" + caveat * is_seen


def shown(fields: xr.Dataset, name: str) -> xr.DataArray:
    return fields[name] if name == "fraction" else 1e3 * fields[name]  # kg to g


def colour_scale(fields: xr.Dataset, names: Sequence[str]) -> dict[str, Any]:
    """One colour scale for the named fields, which a few extreme cells do not flatten."""
    values = [shown(fields, name).values for name in names]
    # The tails of the distributions leave traces everywhere, which must not set the scale.
    cloudy = [v[v > 0.01 * np.nanmax(v)] for v in values if np.any(v > 0.0)]
    top = max((float(min(v.max(), 1.3 * np.percentile(v, 99.0))) for v in cloudy), default=0.0)
    is_fraction = names[0] == "fraction"
    top = max(top, _LEAST_SCALE)
    # A root scale keeps thin cloud visible beside thick.
    is_skewed = top > _LEAST_SCALE and any(np.median(v) < top / 8 for v in cloudy)
    norm = PowerNorm(0.5, 0.0, top) if is_skewed and not is_fraction else Normalize(0.0, top)
    colours = mpl.colormaps["magma" if is_fraction else "viridis"].with_extremes(bad=_NO_DATA)
    return {"norm": norm, "cmap": colours, "rasterized": True}


def colour_bar(canvas: Canvas, image: Any, axes: Sequence[Axes], label: str, **place: Any) -> None:
    """A bar whose ends are pointed where the data go beyond them."""
    values = np.ma.array([a.collections[0].get_array() for a in axes]).filled(0.0)
    below, above = bool(values.min() < 0.0), bool(values.max() > image.norm.vmax)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    ticks: Any = MaxNLocator(5, steps=[1, 2, 5, 10])
    if isinstance(image.norm, PowerNorm):
        top = image.get_clim()[1]
        steps = np.outer(10.0 ** (np.floor(np.log10(top)) - np.arange(2, -1, -1)), [1, 2, 5])
        ticks = [0.0, *steps[(steps > top / 30) & (steps <= top)]]
    canvas.colorbar(image, ax=axes, label=label, extend=extend, ticks=ticks, format="%g", **place)


def caption(axes: Axes, fields: xr.Dataset, name: str) -> None:
    """Give a field's panel its title, and tell a clear sky from a failed plot."""
    axes.set_title(_title(fields, name), loc="left", fontsize="medium")
    values = shown(fields, name).values
    if not np.any(values > _LEAST_SCALE / 50):
        words = f"The largest value is {np.nanmax(values):.1g}."
        words = "There are no data." if np.isnan(values).all() else words
        box = {"facecolor": "white", "edgecolor": "0.6"}
        axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", bbox=box, zorder=5)


def _label_x(axes: Axes, x: Axis) -> None:
    axes.set_xlabel(x.label)
    if x.label == LATITUDE:
        axes.set_xlim(*np.clip(axes.get_xlim(), -90.0, 90.0))
    if x.values.dtype.kind == "M":
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))


def _label_vertical(axes: Axes, fields: xr.Dataset, y: Axis) -> None:
    """From the lowest level to a little above the highest at which the scheme is active.

    A separate active layer with no cloud, as in a warm stratosphere, is left out.
    """
    fields, upward = _in_order(fields, replace(y, values=-y.values if y.downward else y.values))
    levels = fields.max([dim for dim in fields.dims if dim != y.dim])
    active, heights = levels["active"].values > 0, upward.values
    top = heights[-1]
    if active.any():
        cloudy = [levels[n] > 1e-3 * levels[n].max() for n in liquids(fields, "lwc")]
        start = np.flatnonzero(np.any(cloudy, axis=0)).max(initial=active.argmax())
        above = start + np.append(active[start + 1 :], False).argmin() + 1
        margin = heights[above - 1] + 0.08 * (heights[above - 1] - heights[0])
        top = min(top, max(margin, heights[min(above, heights.size - 1)]))
    axes.set_ylim((-heights[0], -top) if y.downward else (heights[0], top))
    axes.set_ylabel(y.label)


def liquids(fields: xr.Dataset, name: str) -> list[str]:
    return [other for other in (name, f"input_{name}") if other in fields]


def _in_order(fields: xr.Dataset, axis: Axis) -> tuple[xr.Dataset, Axis]:
    """Sorted along an axis, without the places that it cannot locate."""
    order = np.argsort(axis.values, kind="stable")[: np.count_nonzero(~np.isnan(axis.values))]
    return fields.isel({axis.dim: order}), replace(axis, values=axis.values[order])


def section(canvas: Canvas, fields: xr.Dataset, x: Axis, y: Axis, *, across: bool = False) -> None:
    """Fraction and liquid against height and one other axis, stacked or `across` the page."""
    fields, x = _in_order(fields, x)
    fields, y = _in_order(fields, y)
    contents = liquids(fields, "lwc")
    count = 1 + len(contents)
    shape = (1, count) if across else (count, 1)
    panels = list(canvas.subplots(*shape, sharex=True, sharey=True, squeeze=False).flat)
    for names, group, label in (
        (["fraction"], panels[:1], _FRACTION),
        (contents, panels[1:], CONTENT),
    ):
        scale = colour_scale(fields, names)
        for name, axes in zip(names, group, strict=True):
            values = shown(fields, name).transpose(y.dim, x.dim).values
            image = axes.pcolormesh(x.values, y.values, values, shading="nearest", **scale)
            caption(axes, fields, name)
            _label_x(axes, x)
            _label_vertical(axes, fields, y)
            axes.label_outer()
        place = {"location": "bottom"} if across else {"pad": 0.015}
        colour_bar(canvas, image, group, label, aspect=20 * len(group), **place)


def _lines(panels: Sequence[Axes], fields: xr.Dataset, along: Axis, upright: bool) -> None:
    for axes, names in zip(panels, (["fraction"], liquids(fields, "lwc")), strict=True):
        for name, colour in zip(names, COLOURS, strict=False):
            values = shown(fields, name).values
            # A line breaks at each gap, so none would show where every other value is missing.
            known = np.isfinite(values) & np.isfinite(along.values)
            style: dict[str, Any] = {"marker": "o", "markersize": 3} if known.sum() <= 60 else {}
            if along.dim == "row" and not upright:  # the rows are unrelated
                style = {"marker": "o", "markersize": 4, "linestyle": "none"}
            points = (values[known], along.values[known])[:: 1 if upright else -1]
            axes.plot(*points, color=colour, label=_title(fields, name), **style)
        label = _MIXED_PHASE if names == ["fraction"] else CONTENT
        (axes.set_xlabel if upright else axes.set_ylabel)(label)
        (axes.axvline if upright else axes.axhline)(0.0, color="0.5", linewidth=0.5, zorder=1)
        axes.locator_params("x" if upright else "y", nbins=5)
        axes.grid(alpha=0.3)
    if "input_lwc" in fields:
        panels[1].legend(fontsize="small")


def profile(canvas: Canvas, fields: xr.Dataset, y: Axis) -> None:
    """Fraction and liquid against height."""
    panels = canvas.subplots(1, 2, sharey=True)
    _lines(panels, fields, y, upright=True)
    _label_vertical(panels[0], fields, y)


def series(canvas: Canvas, fields: xr.Dataset, x: Axis) -> None:
    """Fraction and liquid of cells that have no levels: a flight, or the rows of a table."""
    panels = canvas.subplots(2, 1, sharex=True)
    _lines(panels, fields, x, upright=False)
    _label_x(panels[1], x)
    if x.dim == "row":
        panels[1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
