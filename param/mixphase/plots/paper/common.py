"""What the figures share: the paper's conditions, and how simulation is drawn over theory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mixphase import catalogue
from mixphase.plots.style import COLOURS
from mixphase.theory import Estimate, Parcel, TimeAverage, time_average
from mixphase.theory.equations import USUAL_STEP, Equation

PDFS = catalogue.PDFS[:6]  # the figures leave out any that was added later
TEMPERATURES = (263.15, 268.15)  # K
PAPER_TKE = 2.612  # m² s⁻²
_FEWEST_MEMORIES = 100.0  # times that a run must forget its past to be worth drawing


@dataclass(frozen=True)
class Setup:
    """What the paper leaves open, and how long to simulate."""

    dissipation: float  # ε, m² s⁻³
    mixing_length: float  # L, m
    effort: float = 1.0  # a factor on every duration and ensemble

    def inputs(self, **changes: Any) -> dict[str, Any]:
        """The paper's cell, as arguments of `diagnose` or `parcel`."""
        return {
            "temperature": TEMPERATURES[0],
            "pressure": 50500.0,
            "tke": PAPER_TKE,
            "updraft": 0.0,
            "ice_number": 1e5,
            "ice_radius": 5e-6,
            "dissipation": self.dissipation,
            "mixing_length": self.mixing_length,
            **changes,
        }

    def members(self, usual: int) -> int:
        return max(20, round(usual * self.effort))

    @property
    def turbulence(self) -> str:
        return f"ε = {self.dissipation:g} m² s⁻³, L = {self.mixing_length:g} m"

    @property
    def caption(self) -> str:
        return f"505 hPa, 100 crystals a litre of radius 5 µm, {self.turbulence}"


class Recipe(NamedTuple):
    """How to compute a figure's table, and how to draw it from that table alone."""

    rows: Callable[..., pd.DataFrame]  # of the setup, a case's arguments and a seed
    cases: Sequence[tuple[Any, ...]]  # which are computed side by side
    draw: Callable[[pd.DataFrame, Setup], Figure]


class Series(NamedTuple):
    """A distribution, the equation that it solves, and its look."""

    label: str
    colour: str
    equation: str
    calculus: str | None = None
    line: str = "-"


SERIES = {
    **{
        pdf: Series(f"f{number} {pdf}", COLOURS[number - 1], pdf)
        for number, pdf in enumerate(PDFS[:5], start=1)
    },
    # Broken, because it often lies on top of f3.
    PDFS[5]: Series(f"f6 {PDFS[5]}", COLOURS[6], PDFS[5], line="-."),
    "gamma_ito": Series("f1 gamma, Itô", COLOURS[0], "gamma", "ito", "--"),
    "gamma_printed": Series("f1 gamma, as printed", COLOURS[0], "gamma", "printed", ":"),
}


def steady(
    setup: Setup, cell: Parcel, series: Series, steps: float, seed: int, bins: Any = None
) -> TimeAverage | None:
    """A time average over about so many steps, or None where they would not reach a steady state.

    Counting steps rather than seconds keeps the cost the same whatever ε and L are.
    """
    equation = Equation.named(cell, series.equation, series.calculus)
    duration = steps * USUAL_STEP / equation.fastest_rate()
    if equation.collapses or duration < _FEWEST_MEMORIES * equation.slowest_time():
        return None
    duration *= setup.effort
    return time_average(
        cell, series.equation, calculus=series.calculus, duration=duration, bins=bins, seed=seed
    )


def columns(name: str, estimate: Estimate, factor: float = 1.0) -> dict[str, Any]:
    """An estimate as two columns of a table."""
    return {f"{name}_simulated": factor * estimate.value, f"{name}_error": factor * estimate.error}


def overlay(
    axes: Axes, rows: pd.DataFrame, x: str, name: str, series: Series, factor: float = 1.0
) -> None:
    """Theory as a line; simulation as dots with two standard errors, or else as crosses."""
    rows = rows.reindex(columns=[x, f"{name}_theory", f"{name}_simulated", f"{name}_error"])
    theory = rows.dropna(subset=f"{name}_theory").sort_values(x)
    axes.plot(
        theory[x],
        factor * theory[f"{name}_theory"],
        series.line,
        color=series.colour,
        label=series.label,
    )
    dots = rows.dropna(subset=f"{name}_simulated")
    bounded = np.isfinite(dots[f"{name}_error"])
    axes.errorbar(
        dots[x][bounded],
        factor * dots[f"{name}_simulated"][bounded],
        2.0 * factor * dots[f"{name}_error"][bounded],
        fmt="o",
        markersize=4,
        color=series.colour,
        markerfacecolor=series.colour if series.line == "-" else "white",
    )
    wild = dots[~bounded]
    axes.plot(wild[x], factor * wild[f"{name}_simulated"], "x", color=series.colour)
    axes.grid(alpha=0.25)
