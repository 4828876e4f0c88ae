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
    from mixphase.tables.lookup import Table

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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "examples:\n" + "\n".join(examples for _, examples in _ACTIONS.values())
    parser.epilog += '\n\nPython needs none of these: method="table" builds and caches its table.'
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


def _wanted_of_files(args: argparse.Namespace) -> str | None:
    """The distribution that the files must be for, if the user named one."""
    if args.pdf and len(_chosen(args)) > 1:
        raise InputError("a table file names its own pdf; with files give --pdf once or not at all")
    return _chosen(args)[0] if args.pdf else None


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


def _tables_to_verify(args: argparse.Namespace) -> Iterator[tuple[str, str, "Table"]]:
    from mixphase.tables import files, load

    for path in args.files:
        stored = files.read(path, _wanted_of_files(args))
        yield f"{path} ({stored.pdf})", stored.pdf, stored.values
    if not args.files:
        yield from ((pdf, pdf, load(pdf)) for pdf in _chosen(args))


def _verify(args: argparse.Namespace) -> int:
    from mixphase.backends import fallback_notice
    from mixphase.tables import verification as check

    if args.cells < 1 or args.seed < 0:
        raise InputError("--cells must be at least 1, and --seed at least 0")
    tables = list(_tables_to_verify(args))
    print(
        f"This is the worst error on {args.cells} cells, as a share of the tolerance."
        f"\nThe tolerance is {check.RELATIVE_TOLERANCE:.1%} plus {check.FRACTION_TOLERANCE:g} of "
        f"fraction or {check.LWC_TOLERANCE:g} kg m-3 of lwc."
    )
    overall = check.Worst()
    for title, pdf, values in tables:
        found = {"whole range": check.verify_tails(pdf, values, args.cells, args.seed)}
        for backend in ("numpy",) if fallback_notice() else ("numpy", "fortran"):
            worst = check.verify_diagnose(pdf, values, args.cells, args.seed, backend)
            found[f"weather, {backend} backend"] = worst
        print(f"\n{title}")
        for cells, worst in found.items():
            verdict = "ok" if worst.passes else "FAILED"
            print(f"  {cells:<26}fraction {worst.fraction:.2f}   lwc {worst.lwc:.2f}   {verdict}")
            overall |= worst
    if not overall.passes:
        print("\nA table is outside the tolerance; make it again with `mixphase table build`.")
    return 0 if overall.passes else 1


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

    for path in args.files:
        stored = files.read(path, _wanted_of_files(args))
        _describe(stored.pdf, summary(path, stored))
    if args.files:
        return
    pdfs = _chosen(args)
    print(f"cache: {cache.folder() or 'none, as there is no home folder'} (MIXPHASE_CACHE sets it)")
    for pdf in pdfs:
        path = cache.path_of(pdf)
        state = "none yet: it is built on first use"
        if path is not None and os.path.exists(path):
            try:
                state = summary(path, files.read(path, pdf))
            except InputError as error:
                state = f"to be built again on first use: {str(error).rpartition('; ')[0]}"
        _describe(pdf, state)


def run(args: argparse.Namespace) -> int:
    if args.action == "verify":
        return _verify(args)
    (_build if args.action == "build" else _info)(args)
    return 0
