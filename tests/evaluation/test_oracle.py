"""tools/oracle.py, which writes tests/cells.csv."""

import csv
import runpy
from pathlib import Path

import pytest

from mixphase.catalogue import PDFS

ROOT = Path(__file__).parents[2]
ORACLE = runpy.run_path(str(ROOT / "tools" / "oracle.py"))
STORED = list(csv.DictReader((ROOT / "tests" / "cells.csv").read_text().splitlines()))
STALE = "run: python tools/oracle.py tests/cells.csv"


def test_it_draws_the_stored_cells():
    for cell, stored in zip(ORACLE["cells"](), STORED, strict=True):
        for name, x in cell.items():
            if isinstance(x, float):
                assert float(stored[name]) == pytest.approx(x, rel=1e-13, abs=0.0), STALE
            else:
                assert stored[name] == ("" if x is None else str(x)), STALE


@pytest.mark.parametrize("pdf", PDFS)
def test_it_gives_the_stored_results_of_a_partly_cloudy_cell(pdf):
    assert pdf in ORACLE["DISTRIBUTIONS"], "add the distribution to tools/oracle.py"
    cell, stored = next(
        (cell, stored)
        for cell, stored in zip(ORACLE["cells"](), STORED, strict=True)
        if cell["pdf"] == pdf
        and 0.01 < float(stored["fraction"]) < 0.99
        and (cell["radius_noise"] or not pdf.startswith("radius"))
    )
    found = ORACLE["diagnose"](cell)
    expected = {name: float(stored[name]) for name in found}
    assert found == pytest.approx(expected, rel=1e-13, abs=0.0), STALE


def test_an_unknown_distribution_is_an_error():
    with pytest.raises(ValueError, match="unknown pdf 'lognormal'"):
        ORACLE["diagnose"](ORACLE["cells"]()[0] | {"pdf": "lognormal"})
