"""The paper's figures of fraction and liquid: 3, against TKE, and 4, against σ_r."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mixphase import theory
from mixphase.arrays import Vector
from mixphase.physics.constants import MELTING_POINT
from mixphase.plots.paper.common import (
    PAPER_TKE,
    SERIES,
    TEMPERATURES,
    Recipe,
    Setup,
    columns,
    overlay,
    steady,
)
from mixphase.plots.style import new_figure
from mixphase.scheme import diagnose

_PAPER_RADIUS_NOISE = 1e-3  # m s^½
_STEPS = 4e6  # for each dot


@dataclass(frozen=True)
class _Sweep:
    argument: str
    column: str
    values: Vector
    dots: slice  # the values at which to simulate
    names: Sequence[str]
    title: str
    label: str
    scale: str
    note: str

    def rows(self, setup: Setup, temperature: float, name: str, seed: int) -> pd.DataFrame:
        series = SERIES[name]
        inputs = setup.inputs(temperature=temperature, radius_noise=_PAPER_RADIUS_NOISE)
        form = series.calculus or "stratonovich"
        found = diagnose(
            **{**inputs, self.argument: self.values}, pdf=series.equation, gamma_form=form
        )
        rows = [
            {"series": name, "temperature_K": temperature, self.column: x}
            | {"fraction_theory": fraction, "lwc_kg_m3_theory": lwc}
            for x, fraction, lwc in zip(self.values, found.fraction, found.lwc, strict=True)
        ]
        # The printed form solves none of the paper's equations.
        for index in range(len(rows))[self.dots] if form != "printed" else ():
            cell = theory.parcel(**{**inputs, self.argument: self.values[index]})
            if run := steady(setup, cell, series, _STEPS, seed + index):
                rows[index] |= columns("fraction", run.fraction)
                rows[index] |= columns("lwc_kg_m3", run.excess, cell.saturation_density)
        return pd.DataFrame(rows)

    def draw(self, table: pd.DataFrame, setup: Setup) -> Figure:
        figure = new_figure(10.0, 8.0)
        grid = figure.subplots(2, 2, sharex=True, sharey="row")
        for (upper, lower), temperature in zip(grid.T, TEMPERATURES, strict=True):
            for name in self.names:
                rows = table[(table.series == name) & (table.temperature_K == temperature)]
                overlay(upper, rows, self.column, "fraction", SERIES[name])
                overlay(lower, rows, self.column, "lwc_kg_m3", SERIES[name], 1e3)
            upper.set_title(f"−{MELTING_POINT - temperature:.0f} °C")
            lower.set(xlabel=self.label, xscale=self.scale)
        grid[0, 0].set_ylabel("mixed-phase fraction")
        grid[1, 0].set_ylabel("liquid water content, g m⁻³")
        figure.legend(
            *grid[0, 0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=4,
            title=f"lines: each distribution; dots: its equation, simulated{self.note}",
        )
        figure.suptitle(f"{self.title}\n{setup.caption}")
        return figure


_TKE = _Sweep(
    argument="tke",
    column="tke_m2_s2",
    values=np.linspace(0.125, 14.0, 112),
    dots=slice(7, None, 16),
    names=("gamma", "gamma_ito", "gamma_printed", *list(SERIES)[1:6]),
    title=f"Fraction and liquid against TKE, at $σ_r$ = {_PAPER_RADIUS_NOISE:g} m s$^{{1/2}}$",
    label="TKE, m² s⁻²",
    scale="linear",
    note=" (for f6, the parent system)",
)
_RADIUS_NOISE = _Sweep(
    argument="radius_noise",
    column="radius_noise_m_s05",
    values=np.logspace(-7.0, -2.0, 151),
    dots=slice(0, None, 10),
    names=("gaussian", "radius_independent", "radius_correlated"),
    title=f"Fraction and liquid against the noise in the radius, at TKE = {PAPER_TKE} m² s⁻²",
    label="$σ_r$, m s$^{1/2}$",
    scale="log",
    note="; crosses: the same, where m < 1 leaves no standard error",
)

RECIPES = {
    sweep.argument: Recipe(sweep.rows, list(product(TEMPERATURES, sweep.names)), sweep.draw)
    for sweep in (_TKE, _RADIUS_NOISE)
}
