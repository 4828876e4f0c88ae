"""`mixphase table`: build, verify or describe the lookup tables."""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from mixphase.catalogue import PDFS, TABLE_PDFS
from mixphase.cli import add_command
from mixphase.errors import InputError
from mixphase.settings import canonical_pdf

if TYPE_CHECKING:
    from mixphase.tables.files import StoredTable

_ACTIONS = {
    "build": (
        "Make tables, in the cache or as files for a Fortran host.",
        """  mixphase table build                              fill the cache ahead of a batch job
  mixphase table build --pdf gamma -o gamma.table   one file, for table_file= in Fortran
  mixphase table build -o tables/                   all, as tables/<pdf>.table""",
    ),
    "verify": (
        "Measure the worst error against the exact method, on random cells.",
        """  mixphase table verify                             the tables that Python uses
  mixphase table verify gamma.table --cells 1000000""",
    ),
    "info": (
        "Describe the cache, or table files.",
        """  mixphase table info
  mixphase table info gamma.table""",
    ),
}
EXAMPLES = "examples:\n" + "\n".join(examples for _, examples in _ACTIONS.values())
EXAMPLES += '\n\nPython needs none of these: method="table" builds and caches its table.'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    for name, (summary, examples) in _ACTIONS.items():
        action = add_command(actions, name, summary)
        action.epilog, add = f"examples:\n{examples}", action.add_argument
        pdfs = f"Choose from {', '.join(TABLE_PDFS)}. You may repeat it. The default is all."
        add("--pdf", action="append", help=pdfs)
        if name == "build":
            add("-o", "--output", help="Write to this file or folder. The default is the cache.")
        else:
            add("files", nargs="*", type=Path, metavar="FILE", help="The default is the cache.")
        if name == "verify":
            add("--cells", type=int, default=100_000, help="The default is 100000 in each check.")
            add("--seed", type=int, default=0, help="Set the seed of the cells. The default is 0.")


def _chosen(args: argparse.Namespace) -> list[str]:
    pdfs = list(dict.fromkeys(canonical_pdf(name) for name in args.pdf or TABLE_PDFS))
    for pdf in pdfs:
        if pdf not in TABLE_PDFS:
            raise InputError(
                f"pdf {pdf} has no table: it always uses the exact method, even with "
                f"method=table. Choose from {', '.join(TABLE_PDFS)}"
            )
    return pdfs


def _files(args: argparse.Namespace) -> Iterator[tuple[Path, "StoredTable"]]:
    """The files that were named, which must be for the distribution that was named, if any."""
    from mixphase.tables.files import read

    wanted = _chosen(args) if args.pdf and args.files else []
    if len(wanted) > 1:
        raise InputError("a table file names its own pdf; with files give --pdf once or not at all")
    return ((path, read(path, *wanted)) for path in args.files)


def _targets(pdfs: list[str], output: str | None) -> dict[str, Path]:
    from mixphase.tables import cache

    if output is None:
        cached = {pdf: path for pdf in pdfs if (path := cache.path_of(pdf))}
        if not cached:
            raise InputError("there is no home folder for the cache; set MIXPHASE_CACHE or give -o")
        return cached
    path = Path(output).expanduser()
    if path.is_dir() or output.endswith(("/", os.sep)) or (len(pdfs) > 1 and not path.suffix):
        return {pdf: path / f"{pdf}.table" for pdf in pdfs}
    if len(pdfs) > 1:
        raise InputError(
            f"one file holds one table, so {path} cannot take {len(pdfs)}; choose one with --pdf, "
            "or give -o a folder"
        )
    return {pdfs[0]: path}


def _build(args: argparse.Namespace) -> None:
    from mixphase.tables import building, files

    remedy = "give -o another place" if args.output else "set MIXPHASE_CACHE to a writable folder"
    for pdf, path in _targets(_chosen(args), args.output).items():
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"{path} exists and is not a regular file; {remedy}")
            path.parent.mkdir(parents=True, exist_ok=True)
            files.write(path, pdf, building.build(pdf))
        except OSError as error:
            raise InputError(
                f"table file {path} cannot be written: {error.strerror}; {remedy}"
            ) from error
        print(f"wrote {path}: {pdf}, {path.stat().st_size / 1e6:.2f} MB")


def _verify(args: argparse.Namespace) -> int:
    from mixphase.backends import fallback_notice
    from mixphase.tables import load
    from mixphase.tables import verification as check

    if args.cells < 1 or args.seed < 0:
        raise InputError("--cells must be at least 1, and --seed at least 0")
    tables = [(f"{path} ({x.pdf})", x.pdf, x.values) for path, x in _files(args)]
    tables = tables or [(pdf, pdf, load(pdf)) for pdf in _chosen(args)]
    print(
        f"This is the worst error on {args.cells} cells, as a share of the tolerance."
        f"\nThe tolerance is {check.RELATIVE_TOLERANCE:.1%} plus {check.FRACTION_TOLERANCE:g} of "
        f"fraction or {check.LWC_TOLERANCE:g} kg m-3 of lwc."
    )
    failed = False
    for title, pdf, values in tables:
        found = {"whole range": check.verify_tails(pdf, values, args.cells, args.seed)}
        for backend in ("numpy",) if fallback_notice() else ("numpy", "fortran"):
            worst = check.verify_diagnose(pdf, values, args.cells, args.seed, backend)
            found[f"weather, {backend} backend"] = worst
        print(f"\n{title}")
        for cells, (fraction, lwc) in found.items():
            verdict = "ok" if fraction <= 1.0 and lwc <= 1.0 else "FAILED"
            print(f"  {cells:<26}fraction {fraction:.2f}   lwc {lwc:.2f}   {verdict}")
            failed |= verdict != "ok"
    if failed:
        print("\nA table is outside the tolerance; make it again with `mixphase table build`.")
    return int(failed)


def _describe(pdf: str, state: str) -> None:
    from mixphase.tables import files, grids

    grid = grids.GRIDS[pdf]
    nodes = " x ".join(str(count) for count in grid.shape[2::-1] if count > 1)
    print(f"{pdf} (f{PDFS.index(pdf) + 1})")
    print(f"  file    {state}")
    print(f"  nodes   {nodes}, {(files.HEADER_BYTES + 4 * grid.size) / 1e6:.2f} MB")
    print(f"  domain  {grids.DOMAINS[pdf]}; other cells use the exact method")


def _info(args: argparse.Namespace) -> None:
    from mixphase.tables import cache, files

    def summary(path: Path, stored: files.StoredTable) -> str:
        return (
            f"{path}: format {files.VERSION}, {stored.byte_order}-endian, "
            f"checksum {stored.checksum:08x} matches"
        )

    for path, stored in _files(args):
        _describe(stored.pdf, summary(path, stored))
    if args.files:
        return
    pdfs = _chosen(args)
    print(f"cache: {cache.folder() or 'none, as there is no home folder'} (MIXPHASE_CACHE sets it)")
    for pdf in pdfs:
        cached = cache.path_of(pdf)
        state = "none yet: it is built on first use"
        if cached is not None and os.path.exists(cached):
            try:
                state = summary(cached, files.read(cached, pdf))
            except InputError as error:
                state = f"to be built again on first use: {str(error).rpartition('; ')[0]}"
        _describe(pdf, state)


def run(args: argparse.Namespace) -> int | None:
    return {"build": _build, "verify": _verify, "info": _info}[args.action](args)
