"""`mixphase plot`: draw an output file."""

import argparse
import warnings
from pathlib import Path

from mixphase.cli import report
from mixphase.errors import InputError, warn

KINDS = ("profile", "time-height", "section", "map", "polar", "zonal-mean", "series", "temperature")

EXAMPLES = """examples:
  mixphase plot out.nc                              writes out.png
  mixphase plot out.nc --kind zonal-mean -o zonal.pdf
  mixphase plot seasons.nc --kind polar --period DJF

A picture shows the mean over the dimensions that it has no axis for. To draw one time or one place,
select it in `mixphase run`."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="Draw this netCDF or Zarr output of a run.")
    formats = "Write this .png, .pdf or .svg file. The default is FILE with the suffix .png."
    add("-o", "--output", type=Path, metavar="PICTURE", help=formats)
    add("--kind", choices=KINDS, help="The default is the kind that fits the dimensions.")
    add("--period", help="Draw only this month or season of the means, as in 1, DJF or 2020-03.")
    add("--overwrite", action="store_true", help="Replace PICTURE if it exists.")


def run(args: argparse.Namespace) -> None:
    from mixphase.cli.synthetic import TITLE
    from mixphase.offline.compute.schedule import thread_limit
    from mixphase.offline.write.summary import WHERE_ACTIVE
    from mixphase.offline.write.target import check_target
    from mixphase.plots.output import draw, open_output
    from mixphase.plots.style import picture_format, save

    # xarray warns of dates that only cftime can hold, whenever it reads them.
    with warnings.catch_warnings(action="ignore"), thread_limit(), open_output(args.file) as output:
        target = args.output or args.file.parent / f"{args.file.stem}.png"
        picture_format(target)
        check_target(target, [args.file], args.overwrite)
        title = TITLE if output.attrs.get("title") == TITLE else args.file.name
        try:
            figure, kinds = draw(output, title, args.kind, args.period)
        except RuntimeError as error:  # how the netCDF and compression libraries fail
            raise InputError(f"{args.file} cannot be read ({error}); it may be damaged") from error
    if output.attrs.get("active_cells") == 0:
        warn(f"no cell is active, so there is no liquid. {WHERE_ACTIVE}")
    save(figure, target)
    report([f"Wrote {target} ({' and '.join(kinds)})"])
