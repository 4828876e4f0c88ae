import pytest

from fortran.builds import variant
from pdfs.tails import fortran_tail, numpy_tail


@pytest.fixture(scope="session", params=["numpy", *map(variant, ("debug", "release", "native"))])
def tail(request, built, tmp_path_factory):
    """The tails in NumPy, and in Fortran built for debugging and for speed."""
    if request.param == "numpy":
        return numpy_tail
    return fortran_tail(built(request.param), tmp_path_factory.mktemp(request.param))
