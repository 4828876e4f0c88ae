"""A tour of mixphase, from the call that a host makes to a file, and on to the theory.

    python examples/tour.py [FOLDER]

It writes a few files to FOLDER, by default `tour`. For host models, see the folders
`single_column` (climt), `global_model` (jcm) and `gcm` (Fortran).
"""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import mixphase
from mixphase import theory

# −10 °C at 700 hPa, gently rising and turbulent, with ten crystals a litre. All units are SI.
CELL: dict[str, Any] = {
    "temperature": 263.15,
    "pressure": 7e4,
    "tke": 0.8,
    "updraft": 0.05,
    "ice_number": 1e4,
    "ice_radius": 5e-5,
}
PDFS = ("gamma", "red_noise", "nonlinear_red_noise")


def host_step() -> None:
    """A host model makes one call on its columns, and adds the increments to its state."""
    column: dict[str, Any] = {
        "temperature": np.array([266.0, 263.0, 260.0, 257.2, 260.0]),  # with an inversion on top
        "pressure": np.array([98e3, 94e3, 90.3e3, 86.7e3, 83.3e3]),
        "tke": np.array([0.8, 1.0, 1.0, 0.7, 0.01]),
        "vapour": np.array([1.6e-3, 1.55e-3, 1.45e-3, 1.25e-3, 0.8e-3]),
        "liquid": np.zeros(5),
    }
    change = mixphase.step(**column, ice_mass=2e-5, snow_mass=5e-5, surface_pressure=1e5)
    for name in ("temperature", "vapour", "liquid"):
        column[name] += getattr(change, f"delta_{name}")
    print("pressure, hPa  length, m  fraction  liquid, g/kg")
    rows = column["pressure"] / 100, change.mixing_length, change.fraction, 1e3 * column["liquid"]
    for row in zip(*rows, strict=True):
        print("{:13.0f}{:11.0f}{:10.3f}{:14.4f}".format(*row))


def one_cell() -> None:
    """The steady state of one cell, for three of the six distributions."""
    for pdf in PDFS:
        result = mixphase.diagnose(**CELL, pdf=pdf)
        print(f"{pdf:<20} fraction {result.fraction:.3f}, liquid {1e3 * result.lwc:.4f} g m-3")


def fields() -> None:
    """Inputs broadcast, and each cell reports its own status."""
    cells = {**CELL, "temperature": np.array([250.0, 265.0, 280.0, np.nan])}
    exact = mixphase.diagnose(**cells, pdf="gamma")
    table = mixphase.diagnose(**cells, pdf="gamma", method="table")
    print("fraction    ", exact.fraction.round(4))
    print("from a table", table.fraction.round(4))
    print("status      ", [mixphase.Status(int(bits)).name or "ordinary" for bits in exact.status])
    try:
        mixphase.diagnose(**{**CELL, "temperature": -10.0})
    except mixphase.InvalidCellError as error:
        print("refused:", error)


def files() -> None:
    """A dataset is searched for what the scheme needs, from Python or from the command line."""
    height = np.linspace(200.0, 3000.0, 29)
    layer = np.exp(-(((height - 1500.0) / 500.0) ** 2))
    profiles = {
        "air_temperature": (268.0 - 6e-3 * height, "K"),
        "air_pressure": (1000.0 * np.exp(-height / 7800.0), "hPa"),
        "specific_humidity": ((2.2 + 0.4 * layer) * np.exp(-height / 3000.0), "g kg-1"),
        "specific_turbulent_kinetic_energy_of_air": (0.05 + layer, "m2 s-2"),
    }
    column = xr.Dataset(
        {
            name: ("height", values, {"standard_name": name, "units": unit})
            for name, (values, unit) in profiles.items()
        },
        coords={"height": ("height", height, {"standard_name": "height", "units": "m"})},
    )
    print(f"liquid water path {1e3 * float(mixphase.diagnose_dataset(column).lwp):.1f} g m-2")

    column.to_netcdf("column.nc")
    for command in (
        "inspect column.nc",
        "run column.nc -o liquid.nc --pdf nonlinear_red_noise",
        "plot liquid.nc -o liquid.png",
        "figures -o . --only relaxation",
    ):
        print(f"\n$ mixphase {command}", flush=True)
        subprocess.run([sys.executable, "-m", "mixphase", *command.split()], check=True)


def whole_distribution() -> None:
    """The distribution of the supersaturation S is a frozen distribution of SciPy."""
    cold = mixphase.distribution(**CELL, pdf="nonlinear_red_noise")
    low, high = cold.interval(0.9)
    print(f"over ice, S lies between {low:.1%} and {high:.1%} nine tenths of the time")
    warm = mixphase.distribution(288.0, 9e4, 0.8, 0.5, 1e8, 1e-5, phase="liquid")
    print(f"in a warm cloud, S over water is {warm.mean():.2%} +/- {warm.std():.2%}")


def simulation() -> None:
    """Simulating the equations checks the formulas, and shows what lies beyond them."""
    parcel = theory.parcel(**CELL)
    for pdf in PDFS:
        value, error = theory.time_average(parcel, pdf, duration=3e7).fraction
        formula = parcel.distribution(pdf).sf(parcel.threshold)
        print(f"{pdf:<20} formula {formula:.3f}, simulated {value:.3f} +/- {error:.3f}")

    dry = theory.parcel(**CELL, env_supersaturation=-0.2)
    run = theory.ensemble(dry, "growth", times=[300.0, 900.0, 3600.0], initial=0.0)
    assert run.evaporated is not None
    for time, share in zip(run.times, run.evaporated.value, strict=True):
        print(f"in dry air, {share:.0%} of parcels have no ice left after {time / 60:.0f} min")


def main() -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "tour")
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    for stop in (host_step, one_cell, fields, files, whole_distribution, simulation):
        print(f"\n== {stop.__doc__}")
        stop()


if __name__ == "__main__":
    main()
