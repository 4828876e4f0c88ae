"""`mixphase run`: read the inputs, run the scheme, write the output and give an account."""

import argparse
import gc
import json
import sys
from datetime import UTC, datetime
from pathlib import Path

from mixphase.catalogue import AIR, FIELDS
from mixphase.cli import report
from mixphase.cli.options import (
    add_input_options,
    chosen_from,
    input_paths,
    open_from,
    options_from,
)
from mixphase.cli.stopping import Tidy, stoppable
from mixphase.settings import Settings

EXAMPLES = """examples:
  mixphase run era5.nc -o out.nc
  mixphase run 'era5_2024-01-*.nc' -o january.zarr --workers 4 --resume
  mixphase run 'era5_2024-*.nc' -o seasons.nc --mean season
  mixphase run model.nc -o out.nc --var tke=TKE_PBL --pdf gamma --mixing-length 500
  mixphase run model.nc -o out.nc --preset partition
  mixphase run cells.csv -o result.csv

`mixphase inspect` shows what a run would read and assume, and `mixphase plot` draws its output."""

_LEAST_BYTES = 21  # of a cell's output: five fields in single precision, and the status


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... -o OUT [options]"
    add = parser.add_argument_group("output").add_argument
    formats = "Write this .nc, .zarr or .csv file."
    add("-o", "--output", required=True, type=Path, metavar="OUT", help=formats)
    add("--overwrite", action="store_true", help="Replace OUT if it exists.")
    add("--keep-inputs", action="store_true", help="Also store the inputs that were used, in SI.")
    add(
        "--mean",
        choices=("all", "monthly", "month", "season"),
        help="Store only time means, and the liquid binned by temperature. `monthly` gives each "
        "month of each year, on a time axis. `month` and `season` pool the years.",
    )
    add("--resume", action="store_true", help="Continue an interrupted run, if there is one.")
    add_input_options(parser)
    add = parser.add_argument_group("cluster").add_mutually_exclusive_group().add_argument
    add("--workers", type=_count, metavar="N", help="Compute in N new processes on this machine.")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="Compute on a running dask cluster, whose workers have mixphase and see the files.",
    )


def history(command: str) -> str:
    """The line that records a command in its output."""
    return f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} mixphase {command}"


def mention_fallback() -> None:
    """Say so if the fast backend is absent."""
    from mixphase.backends import fallback_notice

    if notice := fallback_notice():
        print(f"mixphase: note: {notice}", file=sys.stderr)


def _identity(args: argparse.Namespace, paths: list[Path]) -> dict[str, str]:
    """All that decides an output's bits, which `--resume` must find unchanged."""
    from mixphase import backends
    from mixphase.offline.write.parts import stamps

    chosen = chosen_from(args) | {"keep_inputs": args.keep_inputs, "mean": args.mean}
    chosen["backend"] = backends.choose(chosen.get("backend", "auto")).name
    chosen["format"] = args.output.suffix.lower()
    chosen.setdefault("formulation", Settings.formulation)
    chosen.pop("threads", None)
    settings = {
        f"the option {name}": json.dumps(value, sort_keys=True, default=str)
        for name, value in chosen.items()
    }
    return settings | stamps(paths)


def _run(args: argparse.Namespace, tidying: list[Tidy]) -> list[str]:
    from mixphase.offline.write.target import check_target, output_format

    paths = input_paths(args)
    output_format(args.output)
    check_target(args.output, paths, args.overwrite or args.resume)

    if args.owns_process:  # the libraries' objects last, and searching them takes half a second
        gc.disable()
    from mixphase.offline.compute.cluster import cluster_pool
    from mixphase.offline.compute.diagnosis import diagnose_keeping
    from mixphase.offline.compute.schedule import thread_limit, thread_pool
    from mixphase.offline.recognise.grid.layout import main_field
    from mixphase.offline.write.output import check_room, write
    from mixphase.offline.write.parts import Parts

    if args.owns_process:
        gc.freeze()
        gc.enable()

    options = options_from(args)
    threads = Settings(threads=options.get("threads")).threads  # which checks it
    if args.scheduler is None and args.workers is None:
        # The pool computes several blocks at once, so each block gets one thread.
        workers, options["threads"] = thread_pool(threads), 1
    else:
        workers, options["threads"] = cluster_pool(args.scheduler, args.workers), threads or 1
    identity = _identity(args, paths)
    parts = Parts(args.output, identity, resume=args.resume, overwrite=args.overwrite)
    tidying.append(parts.close)
    with parts, thread_limit(threads), open_from(args) as source:
        if not args.mean and source.data_vars:  # before any of a vast input is read
            check_room(parts, _LEAST_BYTES * main_field(source)[0].size)
        result = diagnose_keeping(source, FIELDS if args.keep_inputs else AIR, options)
        with workers as pool:
            command = history(f"run {' '.join(map(str, paths))} -o {args.output}")
            account = write(
                result, parts, pool, keep_inputs=args.keep_inputs, history=command, mean=args.mean
            )
    if options.get("backend", "auto") == "auto":
        mention_fallback()
    return account


def run(args: argparse.Namespace) -> None:
    with stoppable(args.owns_process) as tidying:
        report([*_run(args, tidying), f"Wrote {args.output}"])
