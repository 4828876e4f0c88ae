"""The tail functions of both languages behind one call: tail(pdf, s, s_star, alpha, shape)."""

import ctypes
import importlib
import platform
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
NUMBERS = {"gamma": 1, "radius_independent": 4, "radius_correlated": 5, "nonlinear_red_noise": 6}
_NATIVE = "-march=native" if platform.machine() == "x86_64" else "-mcpu=native"
FLAGS = {
    "checked": ["-O0", "-fcheck=bounds", "-finit-real=snan"],
    "fast": ["-O3", "-fopenmp-simd", "-fno-trapping-math", "-fno-math-errno", _NATIVE],
}


def _vectors(arguments):
    return [np.array(a, dtype=float, ndmin=1) for a in np.broadcast_arrays(*arguments)]


def numpy_tail(pdf, *arguments):
    with np.errstate(all="raise", under="ignore"):
        return importlib.import_module(f"mixphase.pdfs.{pdf}").tail(*_vectors(arguments))


def fortran_tail(build, folder):
    """Compile the exact routes into `folder`."""
    names = (ROOT / "fortran" / "sources.txt").read_text().split()
    last = names.index("src/distributions/mixphase_exact.f90")
    sources = [ROOT / "fortran" / name for name in names[: last + 1] if "vector_math" not in name]
    sources.append(Path(__file__).with_name("tail_probe.f90"))
    command = ["gfortran", *FLAGS[build], "-fPIC", "-shared", *sources, "-o", "probe.so"]
    subprocess.run(command, cwd=folder, check=True)
    probe = ctypes.CDLL(str(Path(folder) / "probe.so")).probe

    def tail(pdf, *arguments):
        if pdf not in NUMBERS:
            return numpy_tail(pdf, *arguments)  # the normal laws are in the vector kernel
        inputs = _vectors(arguments)
        outputs = np.empty_like(inputs[0]), np.empty_like(inputs[0])
        pointers = [ctypes.c_void_p(a.ctypes.data) for a in (*inputs, *outputs)]
        assert probe(NUMBERS[pdf], inputs[0].size, *pointers) == 0, "floating-point exception"
        return outputs

    return tail
