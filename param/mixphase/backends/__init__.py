"""The two implementations of the scheme, behind one calling convention."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from numpy.typing import NDArray

from mixphase.backends import fortran
from mixphase.catalogue import Call
from mixphase.errors import InputError
from mixphase.settings import Settings

Arrays: TypeAlias = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Backend:
    """A backend, and how to share work out to it.

    `run(settings, call, fields, outputs)` fills the output vectors of a call on cells, and returns
    whether any cell was invalid. Each field is a vector as long as the outputs, or of length 1.
    """

    name: str
    run: Callable[[Settings, Call, Arrays, Arrays], bool]
    max_cells: int  # in one call
    max_threads: int
    cells_per_thread: int  # the least work that repays starting a thread


def _run_numpy(settings: Settings, call: Call, fields: Arrays, outputs: Arrays) -> bool:
    from mixphase.backends import numpy

    return numpy.run(settings, call, fields, outputs)


@cache
def choose(name: str) -> Backend:
    """The backend for `auto`, `fortran` or `numpy`."""
    if name != "numpy":
        notice = fallback_notice()
        if notice is None:
            return Backend("fortran", fortran.run, 1 << 30, 256, 1 << 15)
        if name == "fortran":
            raise InputError(f'backend="fortran" is not available. {notice}')
        if fortran.absence() == fortran.UNSOUND:
            warnings.warn(notice, stacklevel=2)
    # Each thread holds megabytes of temporaries, and the GIL leaves little to gain beyond two.
    return Backend("numpy", _run_numpy, 8192, 2, 1 << 14)


def fallback_notice() -> str | None:
    """Why the Fortran backend is absent and how to get it, or None where it is there."""
    reason = fortran.absence()
    if reason is None:
        return None
    return (
        f"The fast Fortran backend {reason}, so mixphase uses NumPy, with the same results. To get "
        "it, install gfortran (apt install gfortran, brew install gcc or conda install gfortran), "
        "then in the source folder: pip install --force-reinstall --no-deps --no-cache-dir ."
    )
