"""The single-column example's runs beside the published figures: a table and a picture."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from column_air import Vector
from column_case import Case
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from mixphase import InputError

History = dict[str, Vector]

HOUR = 3600.0
ARRIVAL = 18.0  # h after the start of COMBLE; the satellite file counts its hours from then
FOG_DEPTH = 50.0  # m
# A quantity of the history, and its names in DEPHY output.
_SERIES = {"lwp": ("lwpc", "lwp"), "iwp": ("iwp",), "downward_longwave": ("rlds",)}


@dataclass(frozen=True)
class Reference:
    """A published liquid water path, g m⁻², as a mean between two hours of the case."""

    source: str
    path: float
    first: float
    last: float


# By the `case` attribute of the DEPHY file. docs/single-column.md says how each was obtained.
PUBLISHED = {
    "ISDAC/REF": Reference("Ovchinnikov et al. (2014)", 45.0, 6.0, 8.0),
    "MPACE/REF": Reference("Klein et al. (2009)", 160.0, 4.0, 12.0),
}


@dataclass
class Study:
    """A case, our runs of it, and what they are compared with."""

    case: Case
    runs: dict[str, History] = field(default_factory=dict)
    simulations: dict[str, History] = field(default_factory=dict)
    satellite: pd.DataFrame | None = None

    @property
    def reference(self) -> Reference | None:
        """What is published, unless the run ends before its hours do."""
        found = PUBLISHED.get(self.case.title)
        if self.satellite is not None:
            hours = self.satellite.index
            found = Reference("the satellite", self.satellite["lwp"].mean(), hours[0], hours[-1])
        return found if found and found.last * HOUR <= self.case.duration else None

    @property
    def hours(self) -> tuple[float, float]:
        """Those over which the means are taken."""
        found = self.reference
        return (found.first, found.last) if found else (0.0, self.case.duration / HOUR)

    def scored(self, run: History) -> History:
        """The part of a run that lies in those hours."""
        first, last = self.hours
        within = (run["time"] >= first * HOUR) & (run["time"] <= last * HOUR)
        return {name: values[within] for name, values in run.items()}


def is_simulation(path: Path) -> bool:
    """Whether a netCDF file is a model's output, and not a case."""
    with xr.open_dataset(path, decode_times=False) as dataset:
        return "time" in dataset and any(name in dataset for name in _SERIES["lwp"])


def read_simulation(path: Path) -> History:
    """The time series of a large-eddy simulation in the DEPHY output format."""
    with xr.open_dataset(path) as dataset:
        series = {
            quantity: dataset[name].values
            for quantity, names in _SERIES.items()
            for name in reversed(names)
            if name in dataset
        }
        elapsed = dataset["time"].values - dataset["time"].values[0]
    return {"time": elapsed / np.timedelta64(1, "s"), **series}


def read_satellite(path: Path) -> pd.DataFrame:
    """The quartiles of the path, g m⁻², by hour, from overpasses within an hour of the air."""
    table = pd.read_csv(path)
    columns = ["time.rel", "tdiff", "lwp", "lwp.25", "lwp.75"]
    if not set(columns) <= set(table):
        raise InputError(f"{path} lacks one of the columns {', '.join(columns)}")
    near = table.loc[table["tdiff"].abs() <= 1, columns]
    if near.empty:
        raise InputError(f"{path} has no overpass within an hour of the air")
    return near.groupby(near["time.rel"] + ARRIVAL).mean()


def fog(run: History) -> float:
    """The mean liquid, kg kg⁻¹, of the layers whose middle is in the lowest 50 m."""
    return float(run["liquid"][run["height"] < FOG_DEPTH].mean())


def flicker(run: History) -> float:
    """The change in a cell's liquid that the next step takes back, over the mean liquid."""
    change = np.diff(run["lwc"], axis=0)
    now, then = change[:-1], change[1:]
    if not now.size or not run["lwc"].any():
        return 0.0
    undone = np.minimum(np.abs(now), np.abs(then)) * (np.sign(now) != np.sign(then))
    return float(undone.mean() / run["lwc"].mean())


def _residuals(run: History) -> tuple[float, float]:
    """What the budgets of water, kg m⁻², and of energy, W m⁻², leave unexplained."""
    water, energy = (
        abs(run[kind][-1] - run[kind][0] - run[f"{kind}_gained"][-1])
        for kind in ("water", "energy")
    )
    return water, energy / max(run["time"][-1], 1.0)


def table(study: Study) -> list[str]:
    """The means of each run, and how well the budgets close."""

    def row(name: str, *cells: str) -> str:
        return f"{name:28}" + "".join(f"{cell:>11}" for cell in cells)

    reference, (first, last) = study.reference, study.hours
    lines = [
        f"{study.case.title} with mixphase and without, means over hours {first:g} to {last:g}",
        row("", "liquid", "over", "ice", "longwave", "fog", "flicker"),
        row("", "g m-2", "published", "g m-2", "W m-2", "mg kg-1", "%"),
    ]
    for name, whole in {**study.runs, **study.simulations}.items():
        run = study.scored(whole)
        if not run["time"].size:
            continue
        liquid, ice, longwave = (np.mean(run.get(quantity, np.nan)) for quantity in _SERIES)
        ratio = f"{1e3 * liquid / reference.path:.2f}" if reference else "-"
        cells = [f"{1e3 * liquid:.1f}", ratio, f"{1e3 * ice:.1f}", f"{longwave:.1f}"]
        if name in study.runs:
            cells += [f"{1e6 * fog(run):.2f}", f"{100.0 * flicker(run):.2f}"]
        elif whole["time"][-1] < last * HOUR:
            cells += [f"  (to hour {whole['time'][-1] / HOUR:g})"]
        lines.append(row(name, *cells))
    if reference:
        lines.append(row(reference.source, f"{reference.path:.1f}"))
    water, energy = np.max([_residuals(run) for run in study.runs.values()], axis=0)
    return [
        *lines,
        f"largest budget residuals: water {water:.0e} kg m-2, energy {energy:.0e} W m-2",
    ]


def _draw_paths(ax: Axes, study: Study, runs: dict[str, History]) -> None:
    for name, run in {**runs, **study.simulations}.items():
        width = 2.0 if name in runs else 0.8
        ax.plot(run["time"] / HOUR, 1e3 * run["lwp"], linewidth=width, label=name)
    if (seen := study.satellite) is not None:
        ax.vlines(seen.index, seen["lwp.25"], seen["lwp.75"], color="0.6")
        ax.plot(seen.index, seen["lwp"], "k.", label="satellite, with quartiles")
    elif found := study.reference:
        ax.hlines(found.path, found.first, found.last, "black", "dashed", label=found.source)
    ax.set(ylabel="liquid water path, g m⁻²", ylim=(0.0, 1.35 * ax.get_ylim()[1]))
    ax.legend(fontsize="x-small", frameon=False, ncols=2, loc="upper left", columnspacing=0.8)


def _draw_study(figure: SubFigure, study: Study, names: list[str]) -> None:
    runs = {name: study.runs[name] for name in names}
    paths, *sections = figure.subplots(1, 1 + len(runs), width_ratios=[1.5, *[1] * len(runs)])
    _draw_paths(paths, study, runs)
    most = 1e3 * max(1e-6, *(run["lwc"].max() for run in runs.values()))  # g m⁻³
    heights = study.runs[names[0]]["height"].mean(axis=0) / 1e3
    cloudy = np.any([run["lwc"].max(axis=0) > 2e-5 * most for run in runs.values()], axis=0)
    top = 1.25 * heights[cloudy].max(initial=1.0)
    for ax, (name, run) in zip(sections, runs.items(), strict=True):
        mesh = ax.pcolormesh(run["time"] / HOUR, heights, 1e3 * run["lwc"].T, vmin=0, vmax=most)
        ax.set(ylim=(0.0, top), title=name)
    sections[0].set_ylabel("height, km")
    for ax in (paths, *sections):
        ax.set_xlabel("hours since the start")
    figure.colorbar(mesh, ax=sections, label="liquid, g m⁻³", pad=0.01)
    paths.set_title(study.case.title, fontweight="bold", parse_math=False)


def draw(studies: list[Study], names: list[str]) -> Figure:
    """A row for each case: the path of the named runs, and their liquid by time and height."""
    figure = Figure(figsize=(13.0, 3.1 * len(studies)), dpi=130, layout="constrained")
    rows = figure.subfigures(len(studies), squeeze=False).flat
    for part, study in zip(rows, studies, strict=True):
        _draw_study(part, study, names)
    return figure
