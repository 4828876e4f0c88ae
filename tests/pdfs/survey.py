"""Print the worst errors of the exact tails: PYTHONPATH=tests python -m pdfs.survey [CELLS]."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from fortran import builds
from pdfs.densities import reference_tail
from pdfs.samples import random_cells
from pdfs.tails import NUMBERS, fortran_tail, numpy_tail


def main():
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    with tempfile.TemporaryDirectory() as folder:
        tails = [numpy_tail, fortran_tail(builds.make("native", Path(folder)), Path(folder))]
        print("| `pdf` | P, NumPy | X, NumPy | P, Fortran | X, Fortran |\n|---|---|---|---|---|")
        for pdf in NUMBERS:
            cells = random_cells(pdf, count, seed=100)
            expected = np.array([reference_tail(pdf, *cell) for cell in cells.T]).T
            errors = [abs(t(pdf, *cells) - expected) / (expected + 1e-13) for t in tails]
            worst = " | ".join(f"{error:.0e}" for error in np.max(errors, axis=2).ravel())
            print(f"| `{pdf}` | {worst} |", flush=True)


if __name__ == "__main__":
    main()
