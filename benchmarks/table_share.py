"""The share of active cells in real files that no table covers, and that take the exact method.

    python benchmarks/table_share.py FOLDER [--radius-noise 1e-4] [--mixing-length L]

Every file in the folder that `mixphase run` can read counts, with the defaults of a run.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mixphase import Status, diagnose_dataset, tables
from mixphase.catalogue import INPUTS
from mixphase.errors import InputError, MissingExtraError
from mixphase.offline.recognise.opening import open_inputs
from mixphase.physics.cell import describe_cell
from mixphase.physics.steps import shape_parameter
from mixphase.settings import Settings
from mixphase.tables.grids import GRIDS

RADIUS_NOISE = 1e-4  # m s^½, for f4 and f5


def count_outside(result: xr.Dataset) -> tuple[int, list[int]]:
    """The active cells of a result that kept its inputs, and how many each table leaves out."""
    status = result["status"]
    active = (status.values & int(Status.MISSING | Status.INVALID | Status.INACTIVE)) == 0

    def cells(name: str) -> np.ndarray:
        field = result[name].variable.set_dims(status.sizes)
        return field.values[active].astype(np.float64)

    kept = {name: f"input_{name}" if name in status.dims else name for name in INPUTS}
    cell = describe_cell(
        **{
            name: np.maximum(cells(variable), INPUTS[name].floor)
            for name, variable in kept.items()
            if variable in result
        }
    )
    s, s_star, alpha = cells("s_iw"), cells("s_star"), cells("alpha")
    return int(active.sum()), [
        int(np.sum(~tables.covers(pdf, s, s_star, alpha, shape_parameter(cell, Settings(pdf)))))
        for pdf in GRIDS
    ]


def survey(folder: Path, **options: Any) -> Iterator[tuple[str, int, list[int]]]:
    """`count_outside` for each file that gives active cells. Others that bear its name join it."""
    paths = sorted(folder.iterdir())
    for path in paths:
        companions = [other for other in paths if other.stem.startswith(f"{path.stem}_")]
        try:
            with warnings.catch_warnings(), open_inputs([path, *companions]) as ds:
                warnings.simplefilter("ignore")
                result = diagnose_dataset(
                    ds, keep_inputs=True, **{"radius_noise": RADIUS_NOISE, **options}
                ).compute()
        except (InputError, MissingExtraError):
            continue
        active, outside = count_outside(result)
        if active:
            yield path.name, active, outside


def report(folder: Path, **options: Any) -> Iterator[str]:
    """The lines of a Markdown table: per cent of active cells outside each table's domain."""
    rows = list(survey(folder, **options))
    if not rows:
        yield f"{folder} has no file with active cells that mixphase can read"
        return
    names, counts, outside = zip(*rows, strict=True)
    rows.append((f"all {len(rows)} files", sum(counts), list(np.sum(outside, axis=0))))

    yield f"| outside the table, % | active cells | {' | '.join(GRIDS)} |"
    yield "|---" * (2 + len(GRIDS)) + "|"
    for name, active, missed in rows:
        yield f"| {name} | {active} | {' | '.join(f'{100 * n / active:.3f}' for n in missed)} |"
    if unused := sorted({path.name for path in folder.iterdir()} - set(names)):
        yield f"\nNo input on its own, or no active cell: {', '.join(unused)}"


def main() -> None:
    """Run and print."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="of model output, reanalyses or soundings")
    parser.add_argument("--radius-noise", type=float, default=RADIUS_NOISE, help="in m s^0.5")
    parser.add_argument("--mixing-length", type=float, default=argparse.SUPPRESS, help="in m")
    options = vars(parser.parse_args())
    if not options["folder"].is_dir():
        parser.error(f"{options['folder']} is not a folder")
    print(*report(**options), sep="\n")


if __name__ == "__main__":
    main()
