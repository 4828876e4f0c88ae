"""The tour runs from end to end."""

import re
import subprocess
import sys
from pathlib import Path

TOUR = Path(__file__).parents[2] / "examples" / "tour.py"


def test_the_tour(tmp_path):
    run = subprocess.run([sys.executable, TOUR, tmp_path], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert {"liquid.nc", "liquid.png", "relaxation.png"} <= {p.name for p in tmp_path.iterdir()}
    first_stop = run.stdout.split("\n== ")[1].splitlines()
    liquid = [float(row.split()[-1]) for row in first_stop[2:]]
    assert liquid[3] > 0.01  # at the top of the mixed layer
    assert liquid[0] == liquid[4] == 0.0  # at the ground, and in the inversion
    assert float(re.search(r"liquid water path (\S+)", run.stdout)[1]) > 0
    comparisons = re.findall(r"formula (\S+), simulated (\S+) \+/- (\S+)", run.stdout)
    assert len(comparisons) == 3
    for formula, simulated, error in comparisons:
        assert abs(float(formula) - float(simulated)) < 4 * float(error)
