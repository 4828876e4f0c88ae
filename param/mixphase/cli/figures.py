"""`mixphase figures`: redraw the figures of the paper, and two of ours."""

import argparse
import math
from pathlib import Path

from mixphase.errors import InputError, warn
from mixphase.plots.paper import DISSIPATION, FIGURES, MIXING_LENGTH
from mixphase.settings import number

_NAMES = "\n".join(f"  {name:<13} {meaning}" for name, meaning in FIGURES.items())
EXAMPLES = f"""Each figure is a picture with a CSV file of its numbers:
{_NAMES}

examples:
  mixphase figures -o figures
  mixphase figures -o figures --only tke variance --dissipation 0.01 --format pdf
  mixphase figures -o draft --effort 0.1"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="Write to this folder.")
    add("--only", nargs="+", choices=FIGURES, metavar="NAME", help="Draw only these figures.")
    for flag, name, default, text in (
        ("--dissipation", "EPS", DISSIPATION, "Set the dissipation rate, in m2 s-3."),
        ("--mixing-length", "L", MIXING_LENGTH, "Set the mixing length, in m."),
        ("--effort", "FACTOR", 1.0, "Make each simulation this much longer; 4 halves the errors."),
        ("--seed", "N", 0, "Set the seed of the random numbers."),
    ):
        text += " The default is %(default)g."
        add(flag, type=type(default), default=default, metavar=name, help=text)
    add("--format", choices=("png", "pdf", "svg"), default="png", help="The default is png.")
    add("-q", "--quiet", action="store_true", help="Show no progress bar and no summary.")


def run(args: argparse.Namespace) -> None:
    dissipation = number("--dissipation", args.dissipation, "m2 s-3", 100.0)
    mixing_length = number("--mixing-length", args.mixing_length, "m", 1e5)
    effort = number("--effort", args.effort, "", 1e3)
    number("--seed", args.seed, "", math.inf, zero=True)
    if args.output.exists() and not args.output.is_dir():
        raise InputError(f"{args.output} is a file; give -o a folder")
    args.output.mkdir(parents=True, exist_ok=True)

    from mixphase.plots.paper.common import Setup
    from mixphase.plots.paper.render import render
    from mixphase.theory.stepping import compiled

    if compiled() is None and effort > 0.1:
        warn(
            "without the compiled inner loop this takes many minutes; pass --effort 0.05, or "
            "install gfortran and then reinstall mixphase"
        )
    setup = Setup(dissipation, mixing_length, effort)
    names = [name for name in FIGURES if name in (args.only or FIGURES)]
    pictures = render(names, args.output, setup, args.seed, args.format, args.quiet)
    if not args.quiet:
        print(f"dissipation {dissipation:g} m2 s-3, mixing length {mixing_length:g} m")
        for name, picture in zip(names, pictures, strict=True):
            print(f"{picture} and .csv: {FIGURES[name]}")
