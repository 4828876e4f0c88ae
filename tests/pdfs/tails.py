"""The tail functions of both languages behind one call: tail(pdf, s, s_star, alpha, shape)."""

import ctypes
import importlib
from pathlib import Path

import numpy as np

NUMBERS = {"gamma": 1, "radius_independent": 4, "radius_correlated": 5, "nonlinear_red_noise": 6}


def _vectors(arguments):
    return [np.array(a, dtype=float, ndmin=1) for a in np.broadcast_arrays(*arguments)]


def numpy_tail(pdf, *arguments):
    with np.errstate(all="raise", under="ignore"):
        return importlib.import_module(f"mixphase.pdfs.{pdf}").tail(*_vectors(arguments))


def fortran_tail(build, folder):
    """The exact tails of a build of the library."""
    source = Path(__file__).with_name("tail_probe.f90")
    probe = ctypes.CDLL(str(build.link(source, folder / "probe.so", "-fPIC", "-shared"))).probe

    def tail(pdf, *arguments):
        if pdf not in NUMBERS:
            return numpy_tail(pdf, *arguments)  # the normal distributions are in the vector kernel
        inputs = _vectors(arguments)
        outputs = np.empty_like(inputs[0]), np.empty_like(inputs[0])
        pointers = [ctypes.c_void_p(a.ctypes.data) for a in (*inputs, *outputs)]
        assert probe(NUMBERS[pdf], inputs[0].size, *pointers) == 0, "floating-point exception"
        return outputs

    return tail
