"""The paper's figures of means and variances: 1, 2 and 5."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mixphase import theory
from mixphase.plots.paper.common import PAPER_TKE, SERIES, Recipe, Setup, columns, overlay, steady
from mixphase.plots.style import COLOURS, new_figure
from mixphase.theory.estimates import average

_LINEAR = ("gaussian", "red_noise")
_START = 0.5  # S
_UPDRAFT = 0.2  # m s⁻¹
_SQUARE_MEAN = 2.0


def _relax(setup: Setup, name: str, seed: int) -> pd.DataFrame:
    cell, series = theory.parcel(**setup.inputs(updraft=_UPDRAFT)), SERIES[name]
    times = np.linspace(0.0, 6.0 / cell.relaxation_rate, 61)
    run = theory.ensemble(
        cell,
        series.equation,
        calculus=series.calculus,
        times=times,
        members=setup.members(10_000),
        initial=_START,
        seed=seed,
    )
    if name == "gaussian":
        expected = theory.linear_moments(cell, times=times, initial=_START)[0]
    else:
        expected = theory.noiseless_relaxation(cell, times=times, initial=_START)
    table = {"series": name, "time_s": times, "mean_theory": expected}
    return pd.DataFrame({**table, **columns("mean", run.mean)})


def _draw_relaxation(table: pd.DataFrame, setup: Setup) -> Figure:
    figure = new_figure(8.0, 5.0)
    axes = figure.subplots()
    looks = {
        "gaussian": ("linear, closed form", "linear, ensemble mean", COLOURS[1]),
        "gamma": ("nonlinear, no noise", "nonlinear, Stratonovich ensemble mean", COLOURS[0]),
        "gamma_ito": (None, "nonlinear, Itô ensemble mean", COLOURS[2]),
    }
    for name, (line, dots, colour) in looks.items():
        rows = table[table.series == name]
        if line:
            axes.plot(rows.time_s, rows.mean_theory, color=colour, label=line)
        bars = 2.0 * rows.mean_error
        axes.errorbar(rows.time_s, rows.mean_simulated, bars, fmt=".", color=colour, label=dots)
    axes.set(xlabel="time, s", ylabel="supersaturation over ice, S")
    axes.grid(alpha=0.25)
    axes.legend()
    figure.suptitle(f"Relaxation at −10 °C, ū = {_UPDRAFT} m s⁻¹, TKE = {PAPER_TKE} m² s⁻²")
    axes.set_title(setup.caption, fontsize="medium")
    return figure


def _variance(setup: Setup, pdf: str, seed: int) -> pd.DataFrame:
    tke = np.linspace(0.25, 10.0, 40)
    cells = theory.parcel(**setup.inputs(tke=tke))
    variance = cells.distribution(pdf).var()
    rows = [{"series": pdf, "tke_m2_s2": x} for x in tke]
    for index in (1, *range(3, tke.size, 4)):
        cell = theory.parcel(**setup.inputs(tke=tke[index]))
        if run := steady(setup, cell, SERIES[pdf], 1e7, seed + index):
            rows[index] |= columns("variance", run.variance)
    table = pd.DataFrame(rows)
    table.insert(2, "variance_theory", variance)
    table["variance_printed"] = variance / 2.0 if pdf == "red_noise" else variance
    return table


def _draw_variance(table: pd.DataFrame, setup: Setup) -> Figure:
    figure = new_figure(8.0, 5.0)
    axes = figure.subplots()
    for pdf in _LINEAR:
        overlay(axes, table[table.series == pdf], "tke_m2_s2", "variance", SERIES[pdf])
    red, colour = table[table.series == "red_noise"], SERIES["red_noise"].colour
    axes.plot(red.tke_m2_s2, red.variance_printed, ":", color=colour, label="f3 as printed")
    axes.set(xlabel="TKE, m² s⁻²", ylabel="variance of S")
    axes.legend(title="lines: theory; dots: simulation")
    figure.suptitle("The variance of the linear model at −10 °C")
    axes.set_title(setup.caption, fontsize="medium")
    return figure


def _square_root(setup: Setup, seed: int) -> pd.DataFrame:
    random, rows = np.random.default_rng(seed), []
    for spread in np.linspace(1e-4, 0.5, 250):
        square = random.normal(_SQUARE_MEAN, spread, setup.members(100_000))
        root = np.sqrt(square[square >= 0.0])
        mean, variance = theory.square_root_moments(_SQUARE_MEAN, spread**2)
        rows.append(
            {"sigma_x": spread, "mean_theory": mean, "variance_theory": variance}
            | columns("mean", average(root))
            | columns("variance", average((root - root.mean()) ** 2))
        )
    return pd.DataFrame(rows)


def _draw_square_root(table: pd.DataFrame, _setup: Setup) -> Figure:
    figure = new_figure(9.0, 4.0)
    for axes, name in zip(figure.subplots(1, 2), ("mean", "variance"), strict=True):
        axes.plot(table.sigma_x, table[f"{name}_simulated"], "k.", markersize=4, label="sampled")
        axes.plot(table.sigma_x, table[f"{name}_theory"], color=COLOURS[1], label="expansion")
        axes.grid(alpha=0.25)
        axes.set(xlabel="standard deviation of X", ylabel=f"{name} of √X")
        axes.legend()
    figure.suptitle(f"The square root of a normal variable X of mean {_SQUARE_MEAN:g}")
    return figure


RECIPES = {
    "relaxation": Recipe(_relax, [("gamma",), ("gamma_ito",), ("gaussian",)], _draw_relaxation),
    "variance": Recipe(_variance, [(pdf,) for pdf in _LINEAR], _draw_variance),
    "square_root": Recipe(_square_root, [()], _draw_square_root),
}
