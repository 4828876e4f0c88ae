import os
import shutil

import pytest

from pdfs.tails import FLAGS, fortran_tail, numpy_tail


@pytest.fixture(scope="session", params=["numpy", *FLAGS])
def tail(request, tmp_path_factory):
    """The tails in NumPy, and in Fortran built for debugging and for speed."""
    if request.param == "numpy":
        return numpy_tail
    if not shutil.which("gfortran") and not os.environ.get("CI"):
        pytest.skip("no gfortran")
    return fortran_tail(request.param, tmp_path_factory.mktemp(request.param))
