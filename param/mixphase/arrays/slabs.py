"""Cut a broadcast shape into slabs of bounded size, and work through them on several threads."""

import math
import os
import threading
from collections.abc import Callable, Iterator

import numpy as np

from mixphase.arrays.operands import Slab


def slabs(shape: tuple[int, ...], most: int) -> Iterator[tuple[Slab, slice]]:
    """Yield each slab's index, and the run of cells that it covers in C order."""
    if math.prod(shape) <= most:
        yield (...,), slice(0, math.prod(shape))
        return
    axis = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= most)
    row = math.prod(shape[axis + 1 :])
    step = most // row
    start = 0
    for outer in np.ndindex(*shape[:axis]):
        for first in range(0, shape[axis], step):
            last = min(first + step, shape[axis])
            stop = start + (last - first) * row
            yield (*outer, slice(first, last)), slice(start, stop)
            start = stop


def default_threads() -> int:
    """OMP_NUM_THREADS, else the cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def for_each(
    work: Callable[[Slab, slice], None], pieces: Iterator[tuple[Slab, slice]], threads: int
) -> None:
    """Call `work` on every piece.

    The threads live for this call alone. A standing pool, Python's or OpenMP's, would hang in the
    child of a fork.
    """
    lock = threading.Lock()
    failures: list[BaseException] = []

    def drain() -> None:
        try:
            while not failures:
                with lock:
                    piece = next(pieces, None)
                if piece is None:
                    return
                work(*piece)
        except BaseException as error:  # an interrupt too: it must stop the other threads
            failures.append(error)

    started = []
    for _ in range(threads - 1):
        thread = threading.Thread(target=drain, name="mixphase")
        try:
            thread.start()
        except RuntimeError:  # the system has no more threads to give; those we have will do
            break
        started.append(thread)
    drain()
    for thread in started:
        thread.join()
    if failures:
        raise failures[0]
