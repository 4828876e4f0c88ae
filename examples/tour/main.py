"""A tour of mixphase, from one cell to a file, and on to the theory behind it.

    python examples/tour.py [FOLDER]

It writes a few files to FOLDER, by default `tour`. For host models, see `single_column.py` (climt)
and `gcm/` (Fortran).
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
PDFS = (
    "gamma",
    "gaussian",
    "red_noise",
    "radius_independent",
    "radius_correlated",
    "nonlinear_red_noise",
)


def one_cell() -> None:
    """How much of a cell holds liquid, and how much is there?"""
    for pdf in PDFS:
        result = mixphase.diagnose(**CELL, radius_noise=3e-3, pdf=pdf)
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


def host_step() -> None:
    """A host model condenses vapour towards the diagnosed liquid, one step at a time."""
    state, vapour, liquid = dict(CELL), 2.4e-3, 0.0
    for minutes in (5, 10, 15):
        step = mixphase.adjust(**state, vapour=vapour, liquid=liquid, timestep=300.0)
        state["temperature"] += step.delta_temperature
        vapour, liquid = vapour + step.delta_vapour, liquid + step.delta_liquid
        print(
            f"{minutes:>2} min: liquid {1e3 * liquid:.4f}, total {1e3 * (vapour + liquid):.4f} g/kg"
        )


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


def whole_law() -> None:
    """The law of the supersaturation S is a frozen SciPy distribution."""
    law = mixphase.distribution(**CELL, pdf="nonlinear_red_noise")
    low, high = law.interval(0.9)
    print(f"over ice, S lies between {low:.1%} and {high:.1%} nine tenths of the time")
    warm = mixphase.distribution(288.0, 9e4, 0.8, 0.5, 1e8, 1e-5, phase="liquid")
    print(f"in a warm cloud, S over water is {warm.mean():.2%} +/- {warm.std():.2%}")


def simulation() -> None:
    """Simulating the equations checks the formulas, and shows what lies beyond them."""
    parcel = theory.parcel(**CELL)
    for pdf in ("gamma", "red_noise", "nonlinear_red_noise"):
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
    for stop in (one_cell, fields, host_step, files, whole_law, simulation):
        print(f"\n== {stop.__doc__}")
        stop()


if __name__ == "__main__":
    main()
