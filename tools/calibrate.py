"""Fit the numbers of the two presets, and print the tables of docs/evaluation.md.

    python tools/calibrate.py FOLDER [--preset partition]

FOLDER holds the files named here; the docs page says where they are published. The fitted numbers
go, rounded, into `Thermals` (physics/profile.py) and `CALIBRATIONS` (physics/calibrated.py). After
a change there, run `make generate`.
"""

import argparse
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import minimize

from mixphase.arrays import columns
from mixphase.catalogue import PROFILE_LENGTH
from mixphase.evaluation.cases import Array, Case, Setup, load_case
from mixphase.evaluation.rivals import RIVALS, Cloud, Rival
from mixphase.evaluation.scores import RAMP, WHITE_NOISE, Comparison, score
from mixphase.offline.recognise.fields import gather
from mixphase.offline.recognise.opening import open_inputs
from mixphase.physics import steps
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.calibrated import CALIBRATIONS
from mixphase.physics.constants import MELTING_POINT
from mixphase.physics.profile import Thermals
from mixphase.physics.saturation import water_saturation_ratio

# Each file, and its weights in the fits of the partition preset and of the calibrated preset. A
# weight of 0 scores a file but does not fit to it, and None leaves it out. A simulation that
# resolves its cloud has 3, shared among its runs. Names that agree up to a comma are of one model,
# and are left out of a fit together.
FILES = {
    "DHARMA": ("comble_les_dharma.nc", 3, 3),
    "MIMICA": ("comble_les_mimica.nc", 1, 3),
    "MIMICA, no ice": ("comble_les_mimica_no_ice.nc", 1, None),
    "MIMICA, free aerosol": ("comble_les_mimica_free_aerosol.nc", 1, None),
    "TRMM-LBA": ("les_trmm_lba.nc", 3, 3),
    "BOMEX": ("les_bomex.nc", 3, None),
    "ARM cumulus": ("les_arm_cumulus.nc", 3, None),
    "DYCOMS RF02": ("les_dycoms_rf02.nc", 1.5, None),
    "DYCOMS RF02, 200 m layers": ("les_dycoms_rf02.nc", 1.5, None),
    "E3SM": ("e3sm_freerun.nc", 1, 1),
    "ModelE3": ("modele3_scm_antarctica.nc", 1, 1),
    "WRF": ("wrf_tibet.nc", 1, 0),
    "IFS at Mace Head": ("cloudnet_ifs_mace_head.nc", None, 1),
    "IFS from pole to pole": ("ifs_meridian_half_levels.nc", None, 1),
    "ERA5 over the Alps": ("era5_pl_alps.nc", None, 1),
    "ERA5 over Italy": ("era5_pl_packed_italy.nc", None, 0),
    "ICON at Ny-Ålesund": ("cloudnet_icon_ny_alesund.nc", None, 0),
}
FITTED = ("least_lift", "barrier")  # of the calibrated preset, which shares the other numbers


class WarmSetup(Setup):
    """The step carried above 0 °C, to score it on warm cloud. The scheme never acts there."""

    def predict(self, **changes: Any) -> Cloud:
        state = {name: np.asarray(x, float) for name, x in self.inputs.items() if x is not None}
        settings, temperature = replace(self.settings, **changes), state["temperature"]
        state.setdefault(
            "saturation", water_saturation_ratio(temperature, state["pressure"], settings)
        )
        # The spread of S is over ice. Divided by 1 + S_iw, it is the spread over water.
        over_ice = state["saturation"] / (1.0 + thermo.water_saturation_threshold(temperature))
        found = steps.partition({**state, "over_ice": over_ice, "ice_number": 0.0}, settings)
        return found["lwc"], found["fraction"]


def on_thick_layers(ds: xr.Dataset, thickness: float) -> xr.Dataset:
    """The means over thick layers, at four placements of them, as more samples."""
    height = ds["height"].values[0]
    weight = np.gradient(height)
    placed = []
    for base in np.arange(4) / 4 * thickness:
        inside = (height - base) // thickness == np.arange(height[-1] // thickness)[:, None]
        shares = xr.DataArray(inside * weight / (inside @ weight)[:, None], dims=("layer", "level"))
        placed.append(ds.map(lambda x, s=shares: xr.dot(x, s).assign_attrs(x.attrs)))
    return xr.concat(placed, "sample").rename(layer="level")


def read(folder: Path, name: str, preset: str, formulation: int = 2) -> Case:
    """One of FILES with a preset."""
    with open_inputs([folder / FILES[name][0]]) as ds, warnings.catch_warnings(action="ignore"):
        ds = on_thick_layers(ds.load(), 200.0) if name.endswith("200 m layers") else ds
        case = load_case(name, gather(ds, formulation=formulation), preset)
    if np.nanmin(case.temperature) > MELTING_POINT:
        return replace(case, setup=WarmSetup(case.setup.inputs, case.setup.settings))
    return case


def others(weights: dict[str, float], name: str) -> dict[str, float]:
    """The weights of a fit that leaves out this file's model."""
    return {n: w for n, w in weights.items() if w and n.split(",")[0] != name.split(",")[0]}


def misfit(case: Case, liquid: Array) -> float:
    """(1 − correlation) + ln²(ratio), flattened beyond 25 % so that no one file rules a fit."""
    found, tolerated = score(liquid, case.truth["liquid"]), np.log(1.25)
    error = np.log(max(found["ratio"], 1e-30)) / tolerated
    return 1.0 - (found["correlation"] or 0.0) + tolerated**2 * np.log1p(error**2)


def entry(case: Case, liquid: Array | None) -> str:
    """The ratio of totals and the correlation."""
    found = {} if liquid is None else score(liquid, case.truth["liquid"])
    numbers = (found.get(key) for key in ("ratio", "correlation"))
    return "/".join("–" if x is None else f"{x:.{0 if x >= 10 else 2}f}" for x in numbers)


def table(title: str, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table."""
    print(f"\n{title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |", flush=True)


def with_penetration(setup: Setup, penetration: float) -> Cloud:
    air = {name: setup.inputs[name] for name in PROFILE_LENGTH.required}
    length = columns.evaluate(air, replace(setup.settings, penetration=penetration), axis=1)[0]
    return setup.with_length(length).predict()


def left_out(
    scheme: Rival, cases: dict[str, Case], weights: dict[str, float]
) -> dict[str, tuple[float, Array]]:
    """For each file, a scheme's number fitted to the other models, and its liquid with that."""
    numbers = scheme.scan(41)
    liquids, costs = {}, {}
    for name, case in cases.items():
        scored = np.where(np.isfinite(case.setup.predict()[0]), 1.0, np.nan)
        liquids[name] = [scored * scheme.predict(case.setup, x)[0] for x in numbers]
        costs[name] = np.array([misfit(case, x) for x in liquids[name]])
    best = {n: np.argmin(sum(w * costs[m] for m, w in others(weights, n).items())) for n in cases}
    return {name: (numbers[i], liquids[name][i]) for name, i in best.items()}


def print_partition(folder: Path) -> None:
    weights = {name: w for name, (_, w, _) in FILES.items() if w is not None}
    cases = {name: read(folder, name, "partition") for name in weights}
    schemes = (Rival("left out", with_penetration, 2.0, 6.0), *RIVALS.values())
    fits = {scheme.label: left_out(scheme, cases, weights) for scheme in schemes}
    title = "Each scheme's number, fitted without this file's model; the first is `penetration`"
    numbers = ([name, *(f"{fit[name][0]:.3g}" for fit in fits.values())] for name in cases)
    table(title, ["file", *fits], numbers)
    rows = []
    for name, case in cases.items():
        liquids = [x.setup.predict()[0] for x in (read(folder, name, "partition", 1), case)]
        liquids += [fit[name][1] for fit in fits.values()]
        rows.append([name, *(entry(case, liquid) for liquid in liquids)])
    table("Liquid: ratio/correlation", ["file", "formulation 1", "preset", *fits], rows)


def calibrated_liquid(case: Case, numbers: Thermals) -> Array:
    """The calibrated preset's liquid with other numbers than its own."""
    inputs = {name: np.transpose(x) for name, x in case.setup.inputs.items() if x is not None}
    closed = columns.close(inputs | {"mixing_length": None, "updraft": None}, numbers=numbers)
    inputs = {**case.setup.inputs, **{name: x.T for name, x in closed.items()}}
    return replace(case.setup, inputs=inputs).predict()[0]


def fit_calibrated(cases: dict[str, Case], weights: dict[str, float]) -> Thermals:
    """The numbers with the least weighted misfit."""

    def numbers(logarithms: Array) -> Thermals:
        return replace(CALIBRATIONS[2], **dict(zip(FITTED, np.exp(logarithms), strict=True)))

    def cost(logarithms: Array) -> float:
        liquids = {name: calibrated_liquid(cases[name], numbers(logarithms)) for name in weights}
        return sum(weight * misfit(cases[name], liquids[name]) for name, weight in weights.items())

    start = np.log([100.0, 1e-3])
    simplex = start + np.vstack([np.zeros(len(start)), 0.4 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-3}
    return numbers(minimize(cost, start, method="Nelder-Mead", options=options).x)


def print_calibrated(folder: Path) -> None:
    weights: dict[str, float] = {name: w for name, (_, _, w) in FILES.items() if w is not None}
    cases = {name: read(folder, name, "calibrated") for name in weights}
    fits = {n: fit_calibrated(cases, others(weights, n)) for n in ("none", *others(weights, ""))}
    sets = {"the preset's own": CALIBRATIONS[2], **fits}
    numbers = ([name, *(f"{getattr(x, key):.3g}" for key in FITTED)] for name, x in sets.items())
    table("Fitted numbers", ["left out", *FITTED], numbers)
    rows = []
    for name, case in cases.items():
        schemes = {label: liquid for label, liquid, _ in Comparison(case).predictions([])}
        setups = (case.plain, read(folder, name, "calibrated", 1).setup, case.setup)
        liquids: list[Array | None] = [setup.predict()[0] for setup in setups]
        liquids.append(calibrated_liquid(case, fits[name]) if name in fits else None)
        liquids += [schemes.get(label) for label in (WHITE_NOISE, RAMP)]
        rows.append([name, *(entry(case, liquid) for liquid in liquids)])
    heading = ["defaults", "formulation 1", "preset", "left out", "Met Office width", "ramp"]
    table("Liquid: ratio/correlation", ["file", *heading], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    presets = {"partition": print_partition, "calibrated": print_calibrated}
    parser.add_argument("folder", type=Path)
    parser.add_argument("--preset", choices=list(presets), help="only this preset")
    args = parser.parse_args()
    if missing := sorted({x[0] for x in FILES.values() if not (args.folder / x[0]).exists()}):
        parser.error(f"{args.folder} lacks {', '.join(missing)}; see docs/evaluation.md#the-data")
    for name in [args.preset] if args.preset else presets:
        presets[name](args.folder)


if __name__ == "__main__":
    main()
