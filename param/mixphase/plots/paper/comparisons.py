"""Our two figures: the six distributions against the parent system that they approximate."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from mixphase import theory
from mixphase.errors import InputError
from mixphase.physics.steps import shape_parameter
from mixphase.plots.paper.common import PDFS, SERIES, Recipe, Setup, columns, steady
from mixphase.plots.style import new_figure
from mixphase.settings import Settings
from mixphase.tables.lookup import exact_tail

_CELLS: dict[str, dict[str, Any]] = {
    "the paper's ice": {"tke": 4.0, "radius_noise": 5e-4},
    "300 crystals a litre of 100 µm": {
        "tke": 8.0,
        "ice_number": 3e5,
        "ice_radius": 1e-4,
        "radius_noise": 3e-4,
    },
}

_ALPHAS = (1.0, 3.0, 10.0, 30.0, 100.0, 1e3, 1e4)
_MEMORIES = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
_NOISE_SHAPE = 10.0  # m of f4 and f5; without radius noise both are f2
_MEASURES = {
    "fraction_0.1": "fraction, where it is 0.1",
    "excess_0.1": "liquid, at that threshold",
    "fraction_0.01": "fraction, where it is 0.01",
}
_RATIOS = (0.25, 0.5, 0.8, 0.95, 1.05, 1.25, 2.0, 4.0)


def _histogram(setup: Setup, name: str, seed: int) -> pd.DataFrame:
    cell = theory.parcel(**setup.inputs(**_CELLS[name]))
    spread = cell.distribution("red_noise").std()
    edges = cell.s_star + spread * np.linspace(-5.0, 6.0, 111)
    run = steady(setup, cell, SERIES["nonlinear_red_noise"], 5e7, seed, edges)
    if run is None or run.density is None:
        raise InputError(
            f"at {setup.turbulence} the parent system takes too long to settle for the histograms; "
            "change them, or choose the other figures with --only"
        )
    centres = (edges[1:] + edges[:-1]) / 2.0
    numbers = {"alpha": cell.alpha, "memory": cell.memory, "noise_shape": cell.noise_shape}
    return pd.DataFrame(
        {"cell": name, **numbers, "s_iw": cell.threshold, "s": centres}
        | columns("density", run.density)
        | {pdf: cell.distribution(pdf).pdf(centres) for pdf in PDFS}
    )


def _draw_histograms(table: pd.DataFrame, setup: Setup) -> Figure:
    figure = new_figure(10.0, 7.5)
    grid = figure.subplots(2, len(_CELLS), sharex="col")
    for (linear, logarithmic), name in zip(grid.T, _CELLS, strict=True):
        rows = table[table.cell == name]
        first, peak = rows.iloc[0], rows.density_simulated.max()
        for axes in (linear, logarithmic):
            axes.fill_between(
                rows.s, rows.density_simulated, step="mid", color="0.82", label="parent, simulated"
            )
            for pdf in PDFS:
                look = SERIES[pdf]
                axes.plot(rows.s, rows[pdf], look.line, color=look.colour, label=look.label)
            axes.axvline(first.s_iw, color="0.3", linestyle=":", label="water saturation")
            axes.set(xlim=(rows.s.min(), rows.s.max()), ylim=(0.0, None), ylabel="density")
        linear.set_title(
            f"{name}, TKE = {_CELLS[name]['tke']:g} m² s⁻²\n"
            f"α = {first.alpha:.3g}, $λτ_d$ = {first.memory:.2g}, m = {first.noise_shape:.2g}",
            fontsize="medium",
        )
        logarithmic.set_ylim(1e-4 * peak, 2.0 * peak)
        logarithmic.set(yscale="log", xlabel="supersaturation over ice, S")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(
        f"The six distributions and the parent system at −10 °C, 505 hPa, {setup.turbulence}"
    )
    return figure


def _errors(setup: Setup, alpha: float, memory: float, seed: int) -> pd.DataFrame:
    cell = theory.Parcel.idealised(alpha, memory, noise_shape=_NOISE_SHAPE)
    near, far = cell.distribution("nonlinear_red_noise").isf([0.1, 0.01])
    width = 1e6  # of one bin, which so holds all that lies beyond the far threshold
    run = theory.time_average(
        cell,
        "parent",
        duration=5e4 * setup.effort * (6.0 + memory),
        threshold=near,
        bins=[far, far + width],
        seed=seed,
    )
    assert run.density is not None
    beyond = theory.Estimate(*(width * x[0] for x in run.density))
    rows = []
    for pdf in PDFS:
        arguments = cell.s_star, alpha, shape_parameter(cell, Settings(pdf))
        fraction, excess = exact_tail(pdf, *np.broadcast_arrays([near, far], *arguments))
        measured = [
            (near, fraction[0], run.fraction),
            (near, excess[0], run.excess),
            (far, fraction[1], beyond),
        ]
        for measure, (threshold, value, parent) in zip(_MEASURES, measured, strict=True):
            rows.append(
                {"pdf": pdf, "measure": measure, "alpha": alpha, "memory": memory}
                | {"threshold": threshold, "law": value}
                | columns("parent", parent)
                | {"ratio": value / parent.value if parent.value else np.nan}
            )
    return pd.DataFrame(rows)


def _draw_errors(table: pd.DataFrame, _setup: Setup) -> Figure:
    figure = new_figure(15.0, 8.0)
    grid = figure.subplots(len(_MEASURES), len(PDFS), sharex=True, sharey=True)
    colours = colormaps["RdBu_r"].resampled(len(_RATIOS) + 1).with_extremes(bad="0.6")
    norm = BoundaryNorm(_RATIOS, colours.N, extend="both")
    for row, (measure, meaning) in zip(grid, _MEASURES.items(), strict=True):
        for axes, pdf in zip(row, PDFS, strict=True):
            rows = table[(table.pdf == pdf) & (table.measure == measure)]
            ratio = rows.pivot(index="memory", columns="alpha", values="ratio").to_numpy()
            image = axes.imshow(ratio, origin="lower", cmap=colours, norm=norm, aspect="auto")
            for (y, x), value in np.ndenumerate(ratio):
                text = f"{value:.{2 if value < 2 else 1 if value < 10 else 0}f}"
                shade = "black" if 0.5 < value < 2.0 else "white"
                axes.text(x, y, text, ha="center", va="center", fontsize=7, color=shade)
        row[0].set_ylabel(f"{meaning}\n$λτ_d$")
        row[0].set_yticks(range(len(_MEMORIES)), [f"{x:g}" for x in _MEMORIES])
    for top, bottom, pdf in zip(grid[0], grid[-1], PDFS, strict=True):
        top.set_title(SERIES[pdf].label, fontsize="medium")
        bottom.set_xticks(range(len(_ALPHAS)), ["1", "3", "10", "30", "10²", "10³", "10⁴"])
        bottom.set_xlabel("α")
    figure.colorbar(
        image, ax=grid, label="ratio to the parent system", ticks=_RATIOS, aspect=40, pad=0.01
    )
    figure.suptitle(
        "The result of each distribution divided by that of the simulated parent system, "
        f"at S* = 0 and, for f4 and f5, m = {_NOISE_SHAPE:g}"
    )
    return figure


RECIPES = {
    "histograms": Recipe(_histogram, list(product(_CELLS)), _draw_histograms),
    "error_map": Recipe(_errors, list(product(_ALPHAS, _MEMORIES)), _draw_errors),
}
