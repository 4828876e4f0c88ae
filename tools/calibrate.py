"""Fit the numbers of the two presets, and print the tables of docs/evaluation.md.

    python tools/calibrate.py FOLDER [--preset partition]

FOLDER holds the files named here; the docs page says where they are published. The numbers fitted
to all the files go, rounded, into `PROFILE`, `Calibration` and their twins in the Fortran library.
"""

import argparse
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, astuple, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from mixphase import profile_length
from mixphase.arrays import columns
from mixphase.evaluation import observations, rivals
from mixphase.evaluation.cases import Array, Case, Setup, load_case
from mixphase.evaluation.scores import RAMP, WHITE_NOISE, Comparison, misfit, score
from mixphase.offline.compute.presets import SEES_LIQUID
from mixphase.offline.recognise.fields import gather
from mixphase.offline.recognise.opening import open_inputs
from mixphase.physics import calibrated
from mixphase.physics.profile import PROFILE, Thermals
from mixphase.settings import PDFS

# Each file's weight in the fit; 0 holds it out. Only the two simulations resolve their cloud.
FILES = {
    "DHARMA": ("comble_les_dharma.nc", 3),
    "MIMICA": ("comble_les_mimica.nc", 3),
    "E3SM": ("e3sm_freerun.nc", 1),
    "ModelE3": ("modele3_scm_antarctica.nc", 1),
    "WRF": ("wrf_tibet.nc", 0),
    "IFS, Mace Head": ("cloudnet_ifs_mace_head.nc", 1),
    "IFS, pole to pole": ("ifs_meridian_half_levels.nc", 1),
    "ERA5, Alps": ("era5_pl_alps.nc", 1),
    "ERA5, Italy": ("era5_pl_packed_italy.nc", 0),
    "ICON, Ny-Ålesund": ("cloudnet_icon_ny_alesund.nc", 0),
}
OBSERVED = "cloudnet_observed_lwc_ny_alesund.nc"
SIMULATIONS = ("DHARMA", "MIMICA")
FIRST_GUESS = calibrated.Calibration(3.0, 2000.0, 100.0, 1e-3)

# For the profile length: each model that gives its turbulence, its weight, and its runs.
MODELS = {
    "DHARMA": (3, {"DHARMA": "comble_les_dharma.nc"}),
    "MIMICA": (
        3,
        {
            "MIMICA": "comble_les_mimica.nc",
            "MIMICA, no ice": "comble_les_mimica_no_ice.nc",
            "MIMICA, free aerosol": "comble_les_mimica_free_aerosol.nc",
        },
    ),
    **{name: (1, {name: FILES[name][0]}) for name in ("E3SM", "ModelE3", "WRF")},
}


def read(
    path: Path, without: Sequence[str] = (), preset: str = "calibrated", **options: Any
) -> Case:
    """A file with a preset, less the named variables."""
    with open_inputs([path]) as ds, warnings.catch_warnings(action="ignore"):
        fields = gather(ds.drop_vars(without, errors="ignore"), **options)
        return load_case(path.name, fields, preset)


def with_numbers(case: Case, numbers: calibrated.Calibration) -> Setup:
    """The preset with other numbers than those it ships with."""
    inputs = {name: np.transpose(x) for name, x in case.setup.inputs.items()}
    closed = columns.close(inputs | {"mixing_length": None, "updraft": None}, numbers=numbers)
    return replace(case.setup, inputs={**case.setup.inputs, **{k: x.T for k, x in closed.items()}})


def least(cost: Callable[[Array], float], guess: Sequence[float]) -> Array:
    """The positive numbers that minimise a cost."""
    start = np.log(guess)
    simplex = start + np.vstack([np.zeros(len(start)), 0.4 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 1e-4}
    return np.exp(
        minimize(lambda x: cost(np.exp(x)), start, method="Nelder-Mead", options=options).x
    )


def fit(cases: dict[str, Case], names: Iterable[str]) -> calibrated.Calibration:
    """Minimise the weighted sum of (1 − correlation) + ln²(ratio) over the named files."""

    def cost(values: Array) -> float:
        numbers = calibrated.Calibration(*values)
        total = 0.0
        for name in names:
            found = score(
                with_numbers(cases[name], numbers).predict()[0], cases[name].truth["liquid"]
            )
            total += FILES[name][1] * (1.0 - found["correlation"] + np.log(found["ratio"]) ** 2)
        return total

    return calibrated.Calibration(*least(cost, astuple(FIRST_GUESS)))


def entry(predicted: Array | None, true: Array | None) -> str:
    """The ratio of totals and the correlation."""
    if predicted is None or true is None:
        return ""
    found = score(predicted, true)
    return " / ".join(
        "–" if found[k] is None else f"{found[k]:.2f}" for k in ("ratio", "correlation")
    )


def table(title: str, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table."""
    print(f"\n{title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |", flush=True)


def liquid_entry(case: Case, setup: Setup, **changes: Any) -> str:
    return entry(setup.predict(**changes)[0], case.truth["liquid"])


def print_scores(cases: dict[str, Case], left_out: dict[str, calibrated.Calibration]) -> None:
    rows = []
    for name, case in cases.items():
        schemes = {label: liquid for label, liquid, _ in Comparison(case).predictions([])}
        unseen = with_numbers(case, left_out[name]) if name in left_out else case.setup
        baselines = [
            entry(schemes.get(label), case.truth["liquid"]) for label in (WHITE_NOISE, RAMP)
        ]
        setups = (case.plain, case.setup, unseen)
        role = "fitted" if FILES[name][1] else "held out"
        rows.append([name, role, *(liquid_entry(case, setup) for setup in setups), *baselines])
    heading = ["file", "role", "defaults", "preset", "preset, not fitted to it"]
    table("Liquid", [*heading, "Met Office width", "ramp"], rows)
    table(
        "Fraction",
        ["file", "defaults", "preset"],
        (
            [
                name,
                *(
                    entry(s.predict()[1], case.truth["liquid_fraction"])
                    for s in (case.plain, case.setup)
                ),
            ]
            for name, case in cases.items()
            if "liquid_fraction" in case.truth
        ),
    )


def print_observed(case: Case, path: Path) -> None:
    observed = observations.match(case, [observations.read_retrieval(path)])
    assert observed is not None
    comparison = Comparison(case, observed)
    liquids = {"defaults": case.plain.predict()[0], "preset": case.setup.predict()[0]}
    liquids |= {label: liquid for label, liquid, _ in comparison.predictions([])}
    rows = []
    for label, liquid in liquids.items():
        paths = comparison.paths(liquid)
        assert paths is not None
        ours, true = paths
        means = [f"{1e3 * np.nanmean(x):.0f}" for x in (ours, ours[np.isfinite(true)])]
        rows.append([label, *means, entry(ours, true), entry(liquid, observed.liquid)])
    title = (
        f"Observed: {1e3 * observed.mean_path:.0f} g m⁻², or {1e3 * np.nanmean(true):.0f} by hours"
    )
    table(title, ["", "path, whole day", "path, observed hours", "path", "content"], rows)


def print_remedies(cases: dict[str, Case], folder: Path) -> None:
    def reread(name: str, **options: Any) -> Case:
        return read(folder / FILES[name][0], **options)

    def length_alone(name: str) -> str:
        inputs = {
            **cases[name].plain.inputs,
            "mixing_length": cases[name].setup.inputs["mixing_length"],
        }
        return liquid_entry(cases[name], replace(cases[name].plain, inputs=inputs))

    def stripped(name: str, without: Sequence[str], preset: bool) -> str:
        case = reread(name, without=without)
        if "w2" not in without and not any("w2" in line for line in case.account):
            return ""
        return liquid_entry(case, case.setup if preset else case.plain)

    tke = ("tke_res", "tke_sgs")
    remedies: dict[str, Callable[[str], str]] = {
        "defaults": lambda n: liquid_entry(cases[n], cases[n].plain),
        "the variance of w in place of ⅔ TKE": lambda n: stripped(n, tke, False),
        "the Met Office's width, L = 350 m": lambda n: liquid_entry(
            cases[n], cases[n].plain.with_length(350.0).as_met_office()
        ),
        "latent heating": lambda n: liquid_entry(cases[n], cases[n].plain, latent_heating=True),
        "the preset's mean and latent heating, L = 700 m": lambda n: liquid_entry(
            cases[n], reread(n, mixing_length=700.0).setup
        ),
        "the preset's mixing length alone": length_alone,
        "the preset": lambda n: liquid_entry(cases[n], cases[n].setup),
        "the preset, with only the variance of w": lambda n: stripped(n, tke, True),
        "defaults, with no turbulence given": lambda n: stripped(n, (*tke, "w2"), False),
        "the preset, with no turbulence given": lambda n: stripped(n, (*tke, "w2"), True),
    }
    table("Remedies", ["", *SIMULATIONS], ([k, *map(f, SIMULATIONS)] for k, f in remedies.items()))


def print_distributions(cases: dict[str, Case]) -> None:
    chosen = [
        (cases[n], getattr(cases[n], kind)) for kind in ("plain", "setup") for n in SIMULATIONS
    ]
    table(
        "Distributions",
        ["", *SIMULATIONS, *(f"{name}, preset" for name in SIMULATIONS)],
        (
            [f"`{pdf}`", *(liquid_entry(case, setup, pdf=pdf) for case, setup in chosen)]
            for pdf in PDFS
            if not pdf.startswith("radius_")
        ),
    )


def with_thermals(setup: Setup, numbers: Thermals) -> Array:
    """The partition preset's liquid with other numbers than those it ships with."""
    names = ("temperature", "pressure", "tke", "vapour", "liquid")
    air = {name: setup.inputs[name] for name in names}
    return setup.with_length(profile_length(**air, axis=1, **asdict(numbers))).predict()[0]


def fit_to_models(
    runs: dict[str, Comparison], models: Sequence[str]
) -> tuple[Thermals, dict[str, float]]:
    """The profile length's numbers and the rivals'. A model's runs share its weight."""
    weighted = [(MODELS[m][0] / len(MODELS[m][1]), runs[n]) for m in models for n in MODELS[m][1]]

    def cost(values: Array) -> float:
        numbers = Thermals(*values)
        return sum(
            weight * misfit(score(with_thermals(run.case.setup, numbers), run.true_liquid))
            for weight, run in weighted
        )

    def rival_cost(rival: rivals.Rival, number: float) -> float:
        return sum(weight * misfit(run.rival_score(rival, number)) for weight, run in weighted)

    return Thermals(*least(cost, astuple(FIRST_GUESS)[:3])), {
        name: rival.fit(partial(rival_cost, rival)) for name, rival in rivals.FITTED.items()
    }


def print_partition(folder: Path) -> None:
    runs = {
        name: Comparison(read(folder / file, preset="partition"))
        for _, files in MODELS.values()
        for name, file in files.items()
    }
    fits = {
        name: fit_to_models(runs, [m for m in MODELS if m != name]) for name in ("none", *MODELS)
    }
    table(
        f"The profile length, shipped as {astuple(PROFILE)}, and its rivals",
        ["left out", "c", "τ, s", "h₀, m", "width", "L, m"],
        (
            [name, *(f"{x:.4g}" for x in (*astuple(numbers), *others.values()))]
            for name, (numbers, others) in fits.items()
        ),
    )
    rows = []
    for model, (_, files) in MODELS.items():
        numbers, others = fits[model]
        for name in files:
            setup = runs[name].case.setup
            liquids = [
                setup.predict()[0],
                with_thermals(setup, numbers),
                rivals.normal_law(setup)[0],
            ]
            liquids += [rivals.FITTED[rival].predict(setup, x)[0] for rival, x in others.items()]
            true = np.where(np.isfinite(liquids[0]), runs[name].true_liquid, np.nan)
            rows.append([name, *(entry(liquid, true) for liquid in liquids)])
    heading = ["run", "as shipped", "left out", "all or nothing", "fixed width", "constant length"]
    table(f"Liquid. Note: {SEES_LIQUID}.", heading, rows)


def print_calibrated(folder: Path) -> None:
    cases = {name: read(folder / file) for name, (file, _) in FILES.items()}
    fitted = [name for name, (_, weight) in FILES.items() if weight]
    left_out = {name: fit(cases, [other for other in fitted if other != name]) for name in fitted}
    sets = {"as shipped": calibrated.CALIBRATION, "all seven": fit(cases, fitted)}
    sets |= {f"without {name}": numbers for name, numbers in left_out.items()}
    table(
        "Fitted numbers",
        ["fitted to", "c", "τ, s", "h₀, m", "b, m s⁻²"],
        ([name, *(f"{x:.4g}" for x in astuple(numbers))] for name, numbers in sets.items()),
    )
    print_scores(cases, left_out)
    print_observed(cases["ICON, Ny-Ålesund"], folder / OBSERVED)
    print_remedies(cases, folder)
    print_distributions(cases)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    presets = {"partition": print_partition, "calibrated": print_calibrated}
    parser.add_argument("folder", type=Path)
    parser.add_argument("--preset", choices=list(presets), help="only this one")
    args = parser.parse_args()
    for name in [args.preset] if args.preset else presets:
        presets[name](args.folder)


if __name__ == "__main__":
    main()
