"""Run a single-column model without mixphase, with `adjust` and with `step`, and draw them.

    python single_column.py                    an idealised Arctic column
    python single_column.py isdac.nc mpace.nc  cases in the DEPHY format
    python single_column.py comble.nc comble_satellite_lwp.csv comble_les_dharma.nc

Large-eddy output (.nc) and satellite paths (.csv) are drawn beside the case that they follow.
Radiation is climt's RRTMG, longwave only. The forcing, the turbulence and the microphysics are in
the folder single_column/. Needs Python 3.11 or 3.12, and: pip install '.[climt]'
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from column_case import idealised_arctic, read_dephy
from column_report import HOUR, Study, draw, is_simulation, read_satellite, read_simulation, table
from matplotlib.backend_bases import FigureCanvasBase

from mixphase import InputError

COMPARED_STEPS = (60.0, 600.0)  # s


def _positive(text: str) -> float:
    if not 0.0 < float(text) < np.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="cases, and what to draw beside them")
    add("-o", "--output", type=Path, default=Path("single_column.png"), help="the picture")
    add("--timestep", type=_positive, default=120.0, help="s, at most 600 (default: 120)")
    add("--host-step", type=_positive, default=60.0, help="s, of the microphysics (default: 60)")
    add("--compare-steps", action="store_true", help="run partition at 60 and 600 s too")
    add("--hours", type=_positive, help="how long to run (default: the whole case)")
    add("--mixing-length", type=_positive, help="m (default: the profile's; 700 for adjust)")
    add("--preset", choices=["calibrated"], help="for adjust")
    add("--pdf", default="red_noise", help="the distribution (default: red_noise)")
    add("--formulation", type=int, default=2, choices=(1, 2), help="1 is that of release 0.1")
    return parser.parse_args(argv)


def _studies(paths: list[Path]) -> list[Study]:
    studies: list[Study] = []
    for path in paths:
        if path.suffix != ".csv" and not is_simulation(path):
            studies.append(Study(read_dephy(path)))
        elif not studies:
            raise InputError(f"{path} is no case; give the DEPHY case file before it")
        elif path.suffix == ".csv":
            studies[-1].satellite = read_satellite(path)
        else:
            studies[-1].simulations[path.stem] = read_simulation(path)
    return studies or [Study(idealised_arctic())]


def _run(args: argparse.Namespace) -> None:
    # Imported here so that a missing climt is reported in one line; mixphase's import says how.
    from mixphase.hosts.climt import MixedPhaseStepper  # isort: skip
    from column_model import integrate, two_way_step

    if args.output.suffix.lower()[1:] not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell a picture format from {args.output}; end it in .png or .pdf")
    studies = _studies(args.files)
    options = {"pdf": args.pdf, "formulation": args.formulation}
    options |= {"mixing_length": args.mixing_length} if args.mixing_length else {}
    schemes = {
        "without": None,
        "adjust": MixedPhaseStepper(preset=args.preset, **options),
        "partition": two_way_step(**options),
    }
    plan = {name: (scheme, args.timestep) for name, scheme in schemes.items()}
    if args.compare_steps:
        plan |= {f"partition at {x:g} s": (schemes["partition"], x) for x in COMPARED_STEPS}
    for study in studies:
        if args.hours:
            study.case = replace(study.case, duration=HOUR * args.hours)
        for name, (scheme, timestep) in plan.items():
            study.runs[name] = integrate(study.case, scheme, timestep, args.host_step)
        print(*table(study), "", sep="\n", flush=True)
    draw(studies, list(schemes)).savefig(args.output)
    print(f"wrote {args.output}, with formulation {args.formulation}")


def main(argv: list[str] | None = None) -> int:
    """Run the example and return its exit status."""
    try:
        _run(_arguments(argv))
    except (ValueError, ImportError, OSError) as error:
        print(f"single_column.py: error: {str(error).splitlines()[0]}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
