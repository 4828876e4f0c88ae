import sys
from functools import cache
from pathlib import Path

import pytest

# The example's modules import each other as a script's neighbours do.
sys.path.append(str(Path(__file__).parents[2] / "examples" / "single_column"))


@pytest.fixture(scope="session")
def rrtmg():
    """climt's longwave radiation. Its absence is a skip in CI too, since we cannot install it."""
    climt = pytest.importorskip("climt")
    try:
        return climt.RRTMGLongwave()
    except ImportError:
        pytest.skip("this climt has no RRTMG: its wheels for Python 3.13 and later lack it")


@pytest.fixture(scope="module", autouse=True)
def _parse_each_unit_once():
    """sympl parses every unit anew at every call, which takes half the time of a run."""
    registry = pytest.importorskip("sympl._core.units").UnitRegistry
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "__call__", cache(registry.__call__))
        yield
