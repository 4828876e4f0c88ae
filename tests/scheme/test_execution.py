"""The same bits however a call is cut up, and good manners towards the process that hosts it."""

import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mixphase
from mixphase.arrays import buffers
from mixphase.arrays.slabs import default_threads
from scheme_support import CELL, OUTPUTS, PDFS, assert_same_bits, random_cells


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )


def patchy_cells(count, dtype=np.float64):
    """Whole active blocks, whole idle ones, and every mixture."""
    cells = random_cells(count)
    rng = np.random.default_rng(5)
    share = np.resize(np.repeat([0, 0.02, 1, 0.5, 0], 400), count)
    cells["temperature"][rng.random(count) < share] = 290.0
    cells["ice_number"][rng.random(count) < share / 5] = -1.0
    cells["tke"][rng.random(count) < share / 20] = np.nan
    return {name: values.astype(dtype) for name, values in cells.items()}


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("method", ["exact", "table"])
@pytest.mark.parametrize("pdf", PDFS)
def test_chunking_and_order_change_no_bit(backend, pdf, method, dtype):
    cells = patchy_cells(2000, dtype)
    options = {"pdf": pdf, "method": method, "backend": backend}
    whole = mixphase.diagnose(**cells, **options)
    pieces = [slice(a, b) for a, b in [(0, 1), (1, 2), (2, 65), (65, 130), (131, 1500)]]
    for piece in (*pieces, slice(None, None, -1), np.random.default_rng(0).permutation(2000)):
        part = mixphase.diagnose(**{name: x[piece] for name, x in cells.items()}, **options)
        assert_same_bits(whole, part, piece)


def test_threads_change_no_bit(backend):
    cells = patchy_cells(200_003)
    alone = mixphase.diagnose(**cells, backend=backend, threads=1)
    for threads in (2, 5):
        assert_same_bits(alone, mixphase.diagnose(**cells, backend=backend, threads=threads))


def test_calls_from_many_threads_do_not_mix(backend):
    cells = patchy_cells(5000)

    def run(pdf):
        return mixphase.diagnose(**cells, pdf=pdf, method="table", backend=backend)

    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(run, PDFS * 2))
    for pdf, result in zip(PDFS * 2, together, strict=True):
        assert_same_bits(run(pdf), result)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_threads_work_after_fork():
    done = python("""
import os, numpy as np, mixphase
run = lambda: mixphase.diagnose(np.full(300000, 260.), 8e4, 1, 0, 1e4, 5e-5, threads=2).lwc
before = run()
if (child := os.fork()) == 0:
    os._exit(int(not np.array_equal(run(), before)))
print(os.waitpid(child, 0)[1])
""")
    assert done.stdout == "0\n", done.stderr


@pytest.mark.parametrize(("value", "threads"), [("3", 3), (" 7,2", 7), ("", 0), ("0", 0), ("x", 0)])
def test_omp_num_threads(monkeypatch, value, threads):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cores = default_threads()
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert default_threads() == (threads or cores)


@pytest.mark.parametrize("name", ["numpy", "auto"])
def test_scalars_and_profiles_are_never_expanded(name):
    temperature = np.ma.array(np.full((1000, 3000), 260.0, ">f8"), mask=False)
    cells = CELL | {"temperature": temperature, "pressure": np.linspace(3e4, 1e5, 3000)}
    buffers.release()
    tracemalloc.start()
    result = mixphase.diagnose(**cells, backend=name)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    # What the results hold on to is still traced; the rest was working memory.
    assert peak - held < result.lwc.nbytes / 2
    assert peak - 5 * result.lwc.nbytes - result.status.nbytes < 50e6


def test_diagnose_imports_only_numpy_and_scipy():
    done = python("""
import sys, mixphase
for method in ("exact", "table"):
    mixphase.diagnose([260.], 8e4, 1, 0, 1e4, 5e-5, pdf="gamma", method=method)
print({"xarray", "matplotlib", "pandas", "pint", "dask", "netCDF4"} & set(sys.modules))
""")
    assert done.stdout == "set()\n", done.stderr


def test_the_environment_narrows_the_instructions(fortran):
    show = "from mixphase.backends import fortran; print(fortran.library().__name__)"
    assert python(show, MIXPHASE_ISA="").stdout.strip().endswith(fortran.runnable()[-1])
    assert python(show, MIXPHASE_ISA="baseline").stdout.strip().endswith("_core_baseline")
    assert "MIXPHASE_ISA is 'mmx'" in python(show, MIXPHASE_ISA="mmx").stderr


def test_memory_is_reused_only_once_every_view_of_it_is_gone():
    def run(temperature):
        return mixphase.diagnose(**CELL | {"temperature": np.full((300, 2000), temperature)})

    buffers.release()
    first = run(250.0)
    addresses = {getattr(first, name).ctypes.data for name in OUTPUTS}
    view, exported = first.lwc.T[::2], memoryview(first.fraction[5])
    expected = view.copy(), bytes(exported)
    del first
    second = run(265.0)
    assert len(addresses & {getattr(second, name).ctypes.data for name in OUTPUTS}) == 3
    assert second.lwc.flags.writeable
    np.testing.assert_array_equal(view, expected[0])
    assert bytes(exported) == expected[1]


def test_a_build_that_fails_its_self_test_is_not_used(fortran):
    printed = python(
        "import mixphase, mixphase.backends.fortran as f\n"
        "f.library().is_sound_sp = lambda: 0\n"
        "f.run = None\n"
        "print(mixphase.diagnose(260.0, 8e4, 1.0, 0.0, 1e4, 5e-5).fraction.round(4))\n"
        "mixphase.diagnose(260.0, 8e4, 1.0, 0.0, 1e4, 5e-5, backend='fortran')"
    )
    assert printed.stdout == "0.2486\n"
    assert "UserWarning: The fast Fortran backend fails its self-test" in printed.stderr
    assert 'backend="fortran" is not available' in printed.stderr
