import functools
import os
from pathlib import Path

import pytest
from hypothesis import settings

from mixphase import backends

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(os.environ.get("MIXPHASE_DATA", Path(__file__).parents[2] / "shared" / "data"))


def missing(reason):
    """Skip a test for something that is not here. CI must have it, so there the test fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    """The folder of real files, which are not ours to ship."""
    if not DATA.is_dir():
        missing(f"the real files are not at {DATA}; set MIXPHASE_DATA to their folder")
    return DATA


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep the tests out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MIXPHASE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A function from the name of a variant in fortran/builds.py to that build of the library."""
    from fortran import builds

    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    return functools.cache(lambda name: builds.make(name, shared / "builds" / name))


@pytest.fixture(scope="session")
def fortran():
    """The Fortran backend's module."""
    notice = backends.fallback_notice()
    if notice is not None:
        missing(notice)
    return backends.fortran


@pytest.fixture(scope="module", params=["numpy", *backends.fortran.INSTRUCTION_SETS])
def backend(request):
    """A value for `backend=`: NumPy, then Fortran in each instruction set that runs here."""
    if request.param == "numpy":
        yield "numpy"
        return
    module = request.getfixturevalue("fortran")
    if request.param not in module.runnable():
        pytest.skip(f"this machine cannot run {request.param}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "library", lambda: module.extension(request.param))
        yield "fortran"
