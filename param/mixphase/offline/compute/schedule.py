"""Compute a lazy result one block at a time, so that memory stays flat however long the input is.

A year has millions of dask tasks, more than a scheduler takes at once. So each block's tasks are
cut out of the graph, and go to a thread or a worker as one job.
"""

import ctypes
import functools
import itertools
import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import dask
import xarray as xr
from dask.blockwise import Blockwise
from dask.core import keys_in_tasks
from dask.highlevelgraph import HighLevelGraph, Layer

from mixphase.arrays.slabs import default_threads

# Threads take turns at reading, so more than this many only fill memory while they wait.
_MAX_THREADS = 4
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h

Index = tuple[int, ...]
Chunks = Mapping[Hashable, tuple[int, ...]]
Region = dict[Hashable, slice]
Block = dict[Hashable, xr.Variable]


class Pool(NamedTuple):
    """Where blocks get computed."""

    submit: Callable[[Callable[[], Any]], Callable[[], Any]]  # gives a function that waits
    width: Callable[[], int]  # how many blocks to keep under way just now


@contextmanager
def thread_limit(threads: int | None = None) -> Iterator[int]:
    """Hold dask to so many threads, or else to the default, and yield their number."""
    count = threads or min(default_threads(), _MAX_THREADS)
    with dask.config.set(num_workers=count):
        yield count


@contextmanager
def thread_pool(threads: int | None = None) -> Iterator[Pool]:
    """A pool of threads in this process."""
    with thread_limit(threads) as count:
        executor = ThreadPoolExecutor(count)
        try:
            yield Pool(lambda job: executor.submit(job).result, lambda: 2 * count)
        finally:
            executor.shutdown(cancel_futures=True)


@functools.cache
def _reuse_memory() -> None:
    """Have glibc keep one block's memory for the next, since asking for new pages is slow."""
    with suppress(OSError, AttributeError, TypeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 256 << 20)


def _job(
    function: Callable[[Region, Block], Any],
    region: Region,
    graph: Mapping[Any, Any],
    wanted: Mapping[Hashable, tuple[Any, Any]],
) -> Any:
    _reuse_memory()
    values = dask.get(graph, [key for _, key in wanted.values()])
    pairs = zip(wanted.items(), values, strict=True)
    return function(region, {name: xr.Variable(dims, x) for (name, (dims, _)), x in pairs})


def _name(key: Any) -> Any:
    return key[0] if type(key) is tuple and key else key


class _Graph:
    """Finds a block's tasks by name. dask's `cull` visits each layer, and each file adds some."""

    def __init__(self, graph: HighLevelGraph) -> None:
        self._layers: dict[Any, list[Layer]] = {}
        for name, layer in graph.layers.items():
            for own in [name] if isinstance(layer, Blockwise) else set(map(_name, layer)):
                self._layers.setdefault(own, []).append(layer)

    def _home(self, key: Any) -> Layer | None:
        layers = self._layers.get(_name(key), ())
        return next((x for x in layers if isinstance(x, Blockwise) or key in x), None)

    def __contains__(self, key: Any) -> bool:
        return self._home(key) is not None

    def tasks(self, keys: Iterable[Any]) -> dict[Any, Any]:
        """The tasks of those keys, and of all that they need."""
        found, pending = {}, list(keys)
        known: Any = self  # dask asks of it only whether it holds a key
        while pending:
            if (key := pending.pop()) not in found:
                layer: Any = self._home(key)
                # Asked for a key directly, such a layer would spell out all of its tasks.
                if isinstance(layer, Blockwise):
                    layer = layer.cull({key}, known)[0]
                found[key] = layer[key]
                pending += keys_in_tasks(known, [found[key]])
        return found


class Tiling:
    """The blocks into which chunks cut a grid, in the order of the cells."""

    def __init__(self, chunks: Chunks) -> None:
        self.chunks = dict(chunks)
        self._edges = {d: [0, *itertools.accumulate(sizes)] for d, sizes in chunks.items()}

    def __iter__(self) -> Iterator[Index]:
        return itertools.product(*(range(len(sizes)) for sizes in self.chunks.values()))

    def __len__(self) -> int:
        return math.prod(map(len, self.chunks.values()))

    def region(self, index: Index) -> Region:
        """Where a block lies."""
        edges = zip(self._edges.items(), index, strict=True)
        return {dim: slice(*along[i : i + 2]) for (dim, along), i in edges}


class Blocks(Tiling):
    """Variables on some or all of a grid's dimensions, cut into its blocks."""

    def __init__(self, variables: Mapping[Hashable, xr.Variable], chunks: Chunks) -> None:
        super().__init__(chunks)
        self._variables = {
            name: variable.to_base_variable().chunk({dim: chunks[dim] for dim in variable.dims})
            for name, variable in variables.items()
        }
        # Left unoptimised: dask would fuse each output with its own copy of the work they share.
        self._graph = _Graph(HighLevelGraph.merge(*(x.data.dask for x in self._variables.values())))

    def _wanted(self, index: Index) -> dict[Hashable, tuple[Any, Any]]:
        """Dimensions and keys. What lacks a dimension comes only with the first block along it."""
        place = dict(zip(self.chunks, index, strict=True))
        return {
            name: (variable.dims, (variable.data.name, *(place[dim] for dim in variable.dims)))
            for name, variable in self._variables.items()
            if not any(i for dim, i in place.items() if dim not in variable.dims)
        }

    def map(
        self, function: Callable[[Region, Block], Any], indices: Iterable[Index], pool: Pool
    ) -> Iterator[tuple[Index, Any]]:
        """What a function makes of each of those blocks, called where the block is computed."""
        under_way: deque[tuple[Index, Callable[[], Any]]] = deque()
        for index in indices:
            wanted = self._wanted(index)
            tasks = self._graph.tasks(key for _, key in wanted.values())
            job = functools.partial(_job, function, self.region(index), tasks, wanted)
            under_way.append((index, pool.submit(job)))
            while len(under_way) > pool.width():
                oldest, wait = under_way.popleft()
                yield oldest, wait()
        for index, wait in under_way:
            yield index, wait()
