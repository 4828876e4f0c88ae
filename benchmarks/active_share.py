"""How the kernel's time follows the number of active cells in real files: active_share.py FOLDER

Each file's inputs are repeated to two million cells, in the file's own order in memory. They are
timed as they are, with no cell active, and with every cell active.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from kernel_support import Host, best_times, hardware

from mixphase import diagnose_dataset
from mixphase.backends import fortran
from mixphase.catalogue import INPUTS
from mixphase.inputs import is_active
from mixphase.offline.recognise.opening import open_inputs

CELLS = 2_000_000
FILES = ("era5_pl_alps.nc", "ifs_ml.grib", "gfs_pl_global.grib2", "ifs_meridian_half_levels.nc")


def inputs_of(path: Path) -> list[np.ndarray]:
    """The six main inputs that a run would use."""
    with warnings.catch_warnings(action="ignore"):
        result = diagnose_dataset(open_inputs([path]), keep_inputs=True).load()
    names = (f"input_{n}" if n in result["status"].dims else n for n in list(INPUTS)[:6])
    fields = (result[name].variable.set_dims(result["status"].sizes) for name in names)
    return [np.resize(field.values.astype(float), CELLS) for field in fields]


def main() -> None:
    host = Host(fortran.runnable()[-1])
    print(f"{hardware()}\n\n| file | active | none active | as it is | on the line | all active |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in FILES:
        cells = inputs_of(Path(sys.argv[1], name))
        active = is_active(cells[0], cells[1]) & np.isfinite(cells).all(axis=0)
        jobs = {
            "none": host.job([cells[0] + 100.0, *cells[1:]]),
            "real": host.job(cells),
            "all": host.job([np.resize(x[active], CELLS) for x in cells]),
        }
        none, real, full = (1e9 * t / CELLS for t in best_times(jobs, rounds=15).values())
        line = none + active.mean() * (full - none)
        costs = " | ".join(f"{cost:.1f}" for cost in (none, real, line, full))
        print(f"| `{name}` | {active.mean():.0%} | {costs} |")


if __name__ == "__main__":
    main()
