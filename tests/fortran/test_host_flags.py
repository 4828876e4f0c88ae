"""Builds with a host's fast-math flags, against the NumPy code over the whole input range."""

import subprocess
import sys

import numpy as np
import pytest

import mixphase
from fortran.builds import FAST_MATH, ROOT, variant
from scheme_support import PDFS, TOLERANCES, random_cells

# In a process of its own, since loading such a library makes subnormal numbers 0 for good.
CALL = """
import ctypes, sys
import numpy as np
from fortran.builds import Setting
library, size = ctypes.CDLL(sys.argv[1]), ctypes.c_size_t
answers = {}
for method, kind in [("exact", "f8"), ("table", "f8"), ("exact", "f4"), ("table", "f4")]:
    x = np.load("cells.npy").astype(kind)
    y = answers[method + kind] = np.empty((2, x.shape[1]), kind)
    config = ctypes.c_void_p()
    settings = (Setting * 2)((b"pdf", sys.argv[2].encode(), 0), (b"method", method.encode(), 0))
    assert library.mixphase_init(ctypes.byref(config), settings, size(2), None, size(0)) == 0
    arrays = [a if a is None else a.ctypes for a in (*x[:6], *y, x[6], x[7], None, x[8])]
    function = library.mixphase_diagnose if kind == "f8" else library.mixphase_diagnose_f
    assert function(config, size(x.shape[1]), *arrays, *[None] * 5, size(0)) == 0
np.savez("answers.npz", **answers)
"""


@pytest.mark.parametrize(("name", "pdf"), [variant(n, pdf) for n in FAST_MATH for pdf in PDFS])
def test_every_method_keeps_its_tolerance(built, name, pdf, tmp_path):
    wide, usual = random_cells(12_000, wide=True), random_cells(8_000)
    cells = {n: np.append(wide[n], usual[n]).astype(np.float32).astype(float) for n in wide}
    cells["radius_noise"][::10] = 0
    # Put a third of the cells near water saturation, where a narrow distribution has its tail.
    first = mixphase.diagnose(**cells | {"updraft": 0.0}, backend="numpy")
    slope = mixphase.diagnose(**cells | {"updraft": 1.0}, backend="numpy").s_star - first.s_star
    aim = first.s_iw - first.s_star + np.linspace(-6, 3, slope.size) / np.sqrt(first.alpha)
    cells["updraft"][::3] = np.clip(aim / slope, -199, 199).astype(np.float32)[::3]
    expected = mixphase.diagnose(**cells, pdf=pdf, backend="numpy")
    spread = mixphase.distribution(**cells, pdf="red_noise").var() ** 0.5

    np.save(tmp_path / "cells.npy", list(cells.values()))
    script = f"import sys; sys.path.insert(0, {str(ROOT / 'tests')!r})\n{CALL}"
    library = built(name).prefix / "lib" / "libmixphase.so"
    subprocess.run([sys.executable, "-c", script, library, pdf], cwd=tmp_path, check=True)
    for key, found in np.load(tmp_path / "answers.npz").items():
        method = "single" if key.endswith("f4") else key[:-2]
        where = spread > (1e-3 if method == "single" else 1e-6)
        assert np.isfinite(found).all()
        for output, values in zip(("fraction", "lwc"), found, strict=True):
            wanted = getattr(expected, output)
            np.testing.assert_allclose(
                values[where], wanted[where], *TOLERANCES[method][output], err_msg=f"{key} {output}"
            )
