"""Run the global model jcm with mixphase and without it, and draw the difference.

After a spin-up the run branches in three: the host alone, the host with the scheme, and a twin of
the host alone whose temperature is slightly perturbed. What differs in the twin is weather, so only
a larger difference can be the scheme's. Needs: pip install '.[jcm]'
"""

import argparse
import logging
import math
import sys
import tempfile
import warnings
from pathlib import Path

import xarray as xr
from global_figure import draw

from mixphase import InputError

# A variable of the output: its label in the summary, and the factor to that unit.
SUMMARY = {
    "supercooled_path": ("supercooled liquid path, g m-2", 1e3),
    "ice_path": ("ice path, g m-2", 1e3),
    "reflected_mean": ("reflected sunlight, W m-2", 1.0),
    "outgoing_longwave": ("outgoing longwave, W m-2", 1.0),
    "precipitation": ("precipitation, mm day-1", 86400.0),
    "still_share": ("cold air at the TKE floor, %", 100.0),
    "water_residual": ("water unaccounted for, mm day-1", 86400.0),
    "energy_residual": ("energy unaccounted for, W m-2", 1.0),
    "skipped": ("cells skipped as invalid, a step", 1.0),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--spin-up", type=float, default=8.0, metavar="DAYS", help="before the branches (8)")
    add("--days", type=float, default=5.0, help="the length of each branch (5)")
    add("--truncation", type=int, default=21, choices=(21, 31, 42, 63), help="spectral (21)")
    add("--levels", type=int, default=16, help="the number of sigma levels (16)")
    add("--evaporate", action="store_true", help="let the scheme remove liquid too")
    add("--length-factor", type=float, default=1.0, help="multiplies the mixing length")
    add("--formulation", type=int, default=2, choices=(1, 2), help="1 is that of release 0.1 (2)")
    about = "the netCDF file; the picture goes beside it, as .png (global_model.nc)"
    add("-o", "--output", type=Path, default=Path("global_model.nc"), help=about)
    options = parser.parse_args()
    if not 0.0 <= options.spin_up < math.inf:
        parser.error("--spin-up must be 0 days or more")
    if not 1 / 6 <= options.days < math.inf:
        parser.error("--days must be at least 0.17, which is four hours")
    if options.levels < 8:
        parser.error("--levels must be at least 8")
    if options.output.suffix != ".nc" or not options.output.parent.is_dir():
        parser.error(
            f"-o is {options.output}; give a name that ends in .nc, in a folder that exists"
        )
    return options


def experiment(options: argparse.Namespace) -> xr.Dataset:
    """The three branches' results, along the dimension `run`."""
    # Imported here, and in this order, so that a missing jcm is reported in one line.
    from mixphase.hosts.jcm import add_mixed_phase  # isort: skip
    from global_case import Earth
    from global_record import record

    print("Setting up. Each of the two models then takes some minutes to compile.", flush=True)
    earth = Earth(options.truncation, options.levels)
    host = earth.model(earth.physics())
    chosen = {name: vars(options)[name] for name in ("evaporate", "formulation", "length_factor")}
    coupled = earth.model(add_mixed_phase(earth.physics(), **chosen))

    start = earth.balanced_state(host)
    for state, _ in earth.run(host, start, options.spin_up, "spin-up"):
        start = state
    branches = {
        "control": (host, start),
        "twin": (host, earth.perturbed(start)),
        "scheme": (coupled, earth.handed_to(coupled, start)),
    }
    results = [
        record(earth, (fields for _, fields in earth.run(model, state, options.days, name)))
        for name, (model, state) in branches.items()
    ]
    settings = {name: str(value) for name, value in vars(options).items() if name != "output"}
    dataset = xr.concat(results, "run").assign_coords(run=list(branches))
    return dataset.assign_attrs(title="jcm with and without mixphase", **settings)


def print_summary(results: xr.Dataset) -> None:
    print(f"\n{'global means':34}" + "".join(f"{run:>10}" for run in results.run.values))
    for name, (label, factor) in SUMMARY.items():
        means = factor * results[name].mean(set(results[name].dims) - {"run"})
        print(f"{label:34}" + "".join(f"{value:10.4g}" for value in means.values))


def main() -> int:
    options = parse_arguments()
    # jcm's remarks on its own packaged data and on coarse grids are nothing that a user can mend.
    logging.getLogger("jcm").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", "cloud defaults")
    try:
        results = experiment(options)
        print_summary(results)
        with tempfile.TemporaryDirectory(dir=options.output.parent) as scratch:  # whole or none
            results.to_netcdf(Path(scratch, "whole.nc"))
            Path(scratch, "whole.nc").replace(options.output)
        draw(results).savefig(options.output.with_suffix(".png"))
    except (InputError, ImportError, OSError) as error:
        print(f"global_model.py: {error}", file=sys.stderr)
        return 2
    print(f"\nWrote {options.output} and {options.output.with_suffix('.png')}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
