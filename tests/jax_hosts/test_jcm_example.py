"""Real steps of jcm, with the scheme and without: the global example, cut to a few hours."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import xarray as xr

SCRIPT = Path(__file__).parents[2] / "examples" / "global_model.py"


def test_the_scheme_adds_liquid_that_radiation_sees_and_the_budgets_close(tmp_path):
    # Nearly all the time is the compiler's, so it is told not to polish.
    quick = {**os.environ, "XLA_FLAGS": "--xla_backend_optimization_level=0"}
    command = [sys.executable, SCRIPT, "--spin-up", "0.08", "--days", "0.25", "--levels", "10"]
    done = subprocess.run(command, cwd=tmp_path, env=quick, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "supercooled liquid path" in done.stdout
    assert (tmp_path / "global_model.png").stat().st_size > 50_000

    results = xr.load_dataset(tmp_path / "global_model.nc")
    assert results.attrs["formulation"] == "2"
    assert all(np.isfinite(values).all() for values in results.data_vars.values())
    control, scheme = (results.sel(run=run).mean("time") for run in ("control", "scheme"))
    assert scheme.skipped == 0
    assert scheme.supercooled_path > 1.1 * control.supercooled_path
    brighter = (scheme.reflected - control.reflected).where(abs(results.lat) > 45.0)
    assert brighter.mean() > 0.1
    assert abs(scheme.water_residual - control.water_residual) < 0.005 / 86400
    assert abs(scheme.energy_residual - control.energy_residual) < 0.5
