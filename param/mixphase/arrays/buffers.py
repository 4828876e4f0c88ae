"""Memory for results. Fresh pages from the system cost half as much as the scheme does, so the
memory of results that their user has let go of serves the next call of the same size.
"""

import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SMALLEST = 1 << 18  # bytes; below this the C library's allocator reuses memory by itself
_MOST_KEPT = 44 << 20  # bytes in all: the outputs of 2²⁰ cells in double
_HUGE_PAGE = 1 << 21

# Only single operations on these, each atomic: a lock could be held at a fork or in a finaliser.
_spare: dict[int, NDArray[np.uint8]] = {}


def _keep(memory: NDArray[np.uint8]) -> None:
    if sum(kept.size for kept in _spare.copy().values()) + memory.size <= _MOST_KEPT:
        _spare[id(memory)] = memory


def _fresh(length: int) -> NDArray[np.uint8]:
    if length < 2 * _HUGE_PAGE:
        return np.empty(length, np.uint8)
    # NumPy asks for huge pages from 4 MiB on, but only whole, aligned ones can be granted.
    room = np.empty(_HUGE_PAGE * (-(-length // _HUGE_PAGE) + 1), np.uint8)
    start = -room.ctypes.data % _HUGE_PAGE
    return room[start : start + length]


def empty(size: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """As `np.empty`."""
    length = size * dtype.itemsize
    if length < _SMALLEST:
        return np.empty(size, dtype)
    matches = (_spare.pop(key, None) for key, kept in _spare.copy().items() if kept.size == length)
    memory = next((match for match in matches if match is not None), None)
    if memory is None:
        release()
        memory = _fresh(length)
    # Through a memoryview, so that every view of the result holds this array and not `memory`.
    result = np.frombuffer(memory.data, dtype)
    weakref.finalize(result, _keep, memory).atexit = False
    return result


def release() -> None:
    """Give the spare memory back."""
    _spare.clear()
