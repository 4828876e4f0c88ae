"""`mixphase demo`: run the scheme on a synthetic Arctic cloud, and draw the result."""

import argparse
import itertools
import os
from contextlib import suppress
from pathlib import Path

from mixphase.cli import report
from mixphase.errors import InputError

EXAMPLES = """examples:
  mixphase demo                  writes mixphase_demo.nc and mixphase_demo.png here
  mixphase demo -o results

It replaces the files of an earlier demo. If other files have those names, it adds a number."""

_STEM = "mixphase_demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = "Write to this folder. The default is the working folder."
    parser.add_argument("-o", "--output", type=Path, default=Path(), metavar="FOLDER", help=where)


def _is_replaceable(path: Path) -> bool:
    """Whether a name is free, or an earlier demo's file has it."""
    import netCDF4

    from mixphase.cli.synthetic import TITLE
    from mixphase.plots.style import has_title

    if path.is_symlink() or not path.is_file():
        return not os.path.lexists(path)
    if path.suffix == ".png":
        return has_title(path, TITLE)
    with suppress(OSError), netCDF4.Dataset(path) as file:
        # A tool that edits a file adds to its history, which makes it the user's own.
        return getattr(file, "history", "").split(" ", 1)[1:] == ["mixphase demo"]
    return False


def _targets(folder: Path) -> tuple[Path, Path]:
    stems = itertools.chain([_STEM], (f"{_STEM}_{number}" for number in itertools.count(2)))
    pairs = ((folder / f"{stem}.nc", folder / f"{stem}.png") for stem in stems)
    return next(pair for pair in pairs if all(map(_is_replaceable, pair)))


def run(args: argparse.Namespace) -> None:
    from mixphase.cli.run import history, mention_fallback
    from mixphase.cli.synthetic import TITLE, arctic_section
    from mixphase.offline.compute.diagnosis import diagnose_dataset
    from mixphase.offline.compute.schedule import thread_pool
    from mixphase.offline.write.output import write
    from mixphase.offline.write.parts import Parts
    from mixphase.plots.output import draw, open_output
    from mixphase.plots.style import save

    if args.output.is_file() or args.output.suffix in (".nc", ".png"):
        raise InputError(f"{args.output} names a file; give -o a folder for the demo's two files")
    args.output.mkdir(parents=True, exist_ok=True)
    if not os.access(args.output, os.W_OK | os.X_OK):
        raise InputError(f"the folder {args.output.resolve()} is not writable; give -o another")
    data, picture = _targets(args.output)
    result = diagnose_dataset(arctic_section(), keep_inputs=True).assign_attrs(
        title=TITLE, comment="The inputs are made up, for a demonstration; nothing was observed."
    )
    with Parts(data, {}, overwrite=True) as parts, thread_pool() as pool:
        account = write(result, parts, pool, keep_inputs=True, history=history("demo"))
    with open_output(data) as output:
        save(draw(output, TITLE)[0], picture, title=TITLE)
    mention_fallback()
    report([TITLE, *account, f"Wrote {data} and {picture}"])
