"""JAX and jcm stay optional, whether or not they are installed."""

import subprocess
import sys

import pytest


def python(source):
    return subprocess.run([sys.executable, "-c", source], capture_output=True, text=True)


def test_the_scheme_loads_neither():
    done = python(
        "import sys, mixphase, mixphase.hosts;"
        "mixphase.diagnose(260, 8e4, 1, 0, 1e4, 5e-5, backend='numpy', pdf='gamma');"
        "print({'jax', 'jcm'} & set(sys.modules))"
    )
    assert done.stdout == "set()\n", done.stderr


@pytest.mark.parametrize(("module", "extra"), [("jax", "jax"), ("hosts.jcm", "jcm")])
def test_a_missing_extra_is_named(module, extra):
    done = python(f"import sys; sys.modules['{extra}'] = None; import mixphase.{module}")
    assert f"pip install '.[{extra}]'" in done.stderr
