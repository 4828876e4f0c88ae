"""The picture of an evaluation: a row for each comparison."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from mixphase.evaluation.cases import Array
from mixphase.evaluation.rivals import RIVALS
from mixphase.evaluation.scores import RAMP, WHITE_NOISE, Comparison
from mixphase.evaluation.tables import LABELS
from mixphase.physics.constants import MELTING_POINT
from mixphase.plots.style import COLOURS, new_figure

MOST_ROWS = 10
_MILLIGRAMS = 1e6  # from kg
_LIQUID = "liquid, mg m⁻³"


def _binned(values: Array, by: Array, edges: Array) -> tuple[Array, Array]:
    """The middle of each bin that has cells, and the mean of the values in it."""
    known = np.isfinite(values + by)
    counts, _ = np.histogram(by[known], edges)
    totals, _ = np.histogram(by[known], edges, weights=values[known].astype(float))
    filled = counts > 0
    return 0.5 * (edges[1:] + edges[:-1])[filled], totals[filled] / counts[filled]


def _style(name: str) -> dict[str, Any]:
    if name == "truth":
        return {"color": "black", "linewidth": 2.0, "label": "truth"}
    baseline = name in LABELS
    return {
        "color": COLOURS[1 + list(LABELS).index(name) % 5] if baseline else COLOURS[0],
        "linestyle": "dashed" if name in RIVALS else "solid",
        "linewidth": 1.0 if baseline else 2.0,
        "label": LABELS.get(name, name),
    }


def _scatter(ax: Axes, name: str, liquid: Array, true: Array) -> None:
    known = np.isfinite(liquid + true)
    x, y = _MILLIGRAMS * true[known], _MILLIGRAMS * liquid[known]
    top = max(x.max(initial=1.0), y.max(initial=1.0))
    bottom = 1e-3 * top
    edges = np.geomspace(bottom, 1.2 * top, 36)
    # A cell with liquid on one side only lands on the axis, and one with none is left out.
    cloudy = np.maximum(x, y) > bottom
    if cloudy.any():
        x, y = np.maximum(x[cloudy], bottom), np.maximum(y[cloudy], bottom)
        counts, *_ = np.histogram2d(x, y, [edges, edges])
        norm = LogNorm(0.5, max(counts.max(), 2.0))
        ax.pcolormesh(edges, edges, np.ma.masked_equal(counts.T, 0), norm=norm, cmap="Blues")
    ax.plot(edges, edges, color="black", linewidth=0.8)
    ax.set(xscale="log", yscale="log", xlim=edges[[0, -1]], ylim=edges[[0, -1]])
    ax.set(xlabel=f"true {_LIQUID}", ylabel=f"{name}, mg m⁻³")


def _fit_axis(ax: Axes, axis: str) -> None:
    """Let the white-noise baseline, which can be many times too high, leave the frame."""
    curves = [
        getattr(x, f"get_{axis}data")() for x in ax.lines if x.get_label() != LABELS[WHITE_NOISE]
    ]
    most = max((np.nanmax(curve, initial=0.0) for curve in curves), default=0.0)
    if 0.0 < 2.0 * most < getattr(ax, f"get_{axis}lim")()[1]:
        ax.set(**{f"{axis}lim": (-0.1 * most, 2.0 * most)})


def _row(axes: Sequence[Axes], comparison: Comparison, pdf: str) -> None:
    by_height, by_temperature, along, cells = axes
    case = comparison.case
    liquids = {name: liquid for name, liquid, _ in comparison.predictions([pdf])}
    _scatter(cells, pdf, liquids[pdf], comparison.true_liquid)
    both = np.where(np.isfinite(liquids[pdf] + comparison.true_liquid), _MILLIGRAMS, np.nan)
    if case.setup.shares_water:  # the rivals take the baselines' place
        liquids = {name: x for name, x in liquids.items() if name not in (WHITE_NOISE, RAMP)}
    curves = {**liquids, "truth": comparison.true_liquid}
    counts = np.isfinite(both).sum(axis=0)
    levels = counts > 0

    for name, liquid in curves.items():
        look = _style(name)
        bins = np.arange(-40.0, 0.1, 4.0)
        by_temperature.plot(*_binned(both * liquid, case.temperature - MELTING_POINT, bins), **look)
        if not case.layers:
            continue
        height, mean = (
            np.nansum(both * x, axis=0)[levels] / counts[levels]
            for x in (1e-3 / _MILLIGRAMS * case.layers["height"], liquid)
        )
        by_height.plot(mean, height, **look)
        paths = comparison.paths(liquids[pdf] if name == "truth" else liquid)
        assert paths is not None
        path = 1e3 * paths[name == "truth"]
        if case.times is not None and case.times.dtype.kind == "M" and len(path) > 1:
            along.plot((case.times - case.times[0]) / np.timedelta64(1, "h"), path, **look)
            along.set_xlabel("hours since the first time")
        else:
            path = np.sort(path[np.isfinite(path)])
            share = 100.0 * (np.arange(path.size) + 0.5) / max(path.size, 1)
            along.plot(share, path, marker="o" if path.size < 3 else "", **look)
            along.set_xlabel("percentile of the columns")
    _fit_axis(by_height, "x")
    for ax in (by_temperature, along):
        _fit_axis(ax, "y")
    by_height.set(xlabel=f"mean {_LIQUID}", ylabel="height, km")
    by_temperature.set(xlabel="temperature, °C", ylabel=f"mean {_LIQUID}")
    along.set_ylabel("liquid water path, g m⁻²")
    for ax in (by_height, along):
        ax.set_visible(bool(case.layers))


def draw(comparisons: Sequence[Comparison], pdf: str) -> Figure:
    """One distribution and the baselines or rivals, by height, temperature, column and cell."""
    shown = comparisons[:MOST_ROWS]
    figure = new_figure(13.0, 0.4 + 3.0 * len(shown))
    handles: dict[str, Any] = {}
    for part, comparison in zip(
        figure.subfigures(len(shown), squeeze=False).flat, shown, strict=True
    ):
        axes = part.subplots(1, 4)
        _row(axes, comparison, pdf)
        title = f"{comparison.case.name} against {comparison.against}"
        if comparison.case.setup.shares_water and "liquid" in comparison.case.truth:
            title += "\nAll these schemes read the file's liquid as part of the total water"
        part.suptitle(title, parse_math=False)
        lines, labels = axes[1].get_legend_handles_labels()
        handles |= dict(zip(labels, lines, strict=True))
    part.legend(handles.values(), handles, loc="outside lower center", ncols=4, frameon=False)
    return figure
