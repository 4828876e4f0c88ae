"""Read a file's variables in blocks of whole columns, whatever their layout on disk.

Compressed netCDF and GRIB often store a level's whole map as one unit. A block of columns needs a
strip of every such map, so each would be unpacked dozens of times, or a gigabyte held in memory.
Such a unit is instead unpacked once, into a temporary file from which the strips are read.
"""

import itertools
import math
import re
import tempfile
import threading
import uuid
import weakref
from collections import OrderedDict
from functools import lru_cache
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read import axes
from mixphase.offline.read.blocks import BLOCK_CELLS, Array, piece_shape

_COMPRESSION = re.compile(r"zlib|szip|zstd|bzip2|blosc|compression|compressors?")
_MOST_STAGED_BYTES = 2 << 30  # of temporary space, for one variable
_MOST_STAGES = 24  # enough for the variables of two files

Window = tuple[slice, ...]


class _Stage:
    """Unpacked tiles of one variable in a nameless temporary file; the oldest gives way."""

    def __init__(self, slots: int, slot_bytes: int) -> None:
        self.lock = threading.Lock()
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._free, self._slot_bytes = list(range(slots))[::-1], slot_bytes
        self._tiles: OrderedDict[tuple[int, ...], tuple[int, tuple[int, ...]]] = OrderedDict()
        weakref.finalize(self, self._file.close)

    def put(self, tile: tuple[int, ...], values: Array) -> None:
        slot = self._free.pop() if self._free else self._tiles.popitem(last=False)[1][0]
        try:
            self._file.seek(slot * self._slot_bytes)
            self._file.write(np.ascontiguousarray(values).data)
            self._file.flush()
        except OSError:  # no room: the tile is then unpacked each time that it is wanted
            self._free.append(slot)
        else:
            self._tiles[tile] = slot, values.shape

    def get(self, tile: tuple[int, ...], dtype: np.dtype[Any]) -> Array | None:
        if tile not in self._tiles:
            return None
        slot, shape = self._tiles[tile]
        return np.memmap(self._file, dtype, "r", slot * self._slot_bytes, shape)


_stages_lock = threading.Lock()


@lru_cache(_MOST_STAGES)
def _stage(_token: str, slots: int, slot_bytes: int) -> _Stage:
    """One for each process, as a cluster's worker gets a new copy of the array with each task."""
    return _Stage(slots, slot_bytes)


class _FileArray:
    """A variable of a file, as dask reads it."""

    def __init__(
        self, variable: xr.Variable, label: str, tile: tuple[int, ...] | None, slots: int
    ) -> None:
        self._variable, self._label, self._tile, self._slots = variable, label, tile, slots
        self.shape, self.ndim = variable.shape, variable.ndim
        self.dtype = variable.dtype.newbyteorder("=")
        self.token = uuid.uuid4().hex

    def _read(self, window: Window) -> Array:
        try:
            return np.asarray(self._variable[window].values, self.dtype)
        except MemoryError:
            raise
        except Exception as error:  # each library under xarray has errors of its own
            raise InputError(
                f"{self._label} cannot be read ({error}); the file may be damaged"
            ) from None

    def __getitem__(self, window: Window) -> Array:
        tile = self._tile
        if tile is None or not all(type(cut) is slice and cut.step in (None, 1) for cut in window):
            return self._read(window)
        spans = [range(size)[cut] for size, cut in zip(self.shape, window, strict=True)]
        block = np.empty([len(span) for span in spans], self.dtype)
        starts = [range(s.start - s.start % n, s.stop, n) for s, n in zip(spans, tile, strict=True)]
        with _stages_lock:
            stage = _stage(self.token, self._slots, math.prod(tile) * self.dtype.itemsize)
        for corner in itertools.product(*starts):
            edges = list(zip(corner, tile, spans, strict=True))
            inside = tuple(slice(max(s.start - c, 0), min(s.stop - c, n)) for c, n, s in edges)
            place = tuple(slice(max(c - s.start, 0), c + n - s.start) for c, n, s in edges)
            with stage.lock:
                values = stage.get(corner, self.dtype)
                if values is None:
                    values = self._read(tuple(slice(c, c + n) for c, n, _ in edges))
                    stage.put(corner, values)
                block[place] = values[inside]
        return block


def _packed_unit(variable: xr.Variable) -> list[int] | None:
    """The shape of what must be unpacked whole to get at any of its cells, if there is such."""
    if "GRIB_paramId" in variable.attrs and "filter_by_keys" in variable.encoding:
        flat = 1 if variable.dims[-1:] == ("values",) else 2
        return [n if axis >= variable.ndim - flat else 1 for axis, n in enumerate(variable.shape)]
    stored = variable.encoding.get("preferred_chunks")
    in_zarr = "chunks" in variable.encoding
    is_compressed = any(x for key, x in variable.encoding.items() if _COMPRESSION.fullmatch(key))
    if not stored or not (in_zarr or is_compressed):
        return None
    return [min(int(np.max(stored.get(dim, n))), n) for dim, n in variable.sizes.items()]


def _block_shape(variable: xr.Variable, vertical: str | None) -> list[int]:
    """A block of whole columns: some whole units of the disk if that is small enough."""
    whole = variable.dims.index(vertical) if vertical in variable.dims else None
    unit = _packed_unit(variable)
    if unit is not None:
        if whole is not None:
            unit[whole] = variable.shape[whole]
        if math.prod(unit) <= 1.5 * BLOCK_CELLS:
            counts = [-(-size // n) for size, n in zip(variable.shape, unit, strict=True)]
            many = piece_shape(counts, whole, max(1, BLOCK_CELLS // math.prod(unit)))
            return [count * n for count, n in zip(many, unit, strict=True)]
    return piece_shape(variable.shape, whole, BLOCK_CELLS)


def _lazy(variable: xr.Variable, sizes: dict[Any, int], label: str) -> xr.Variable:
    block = tuple(min(sizes.get(dim, n), n) for dim, n in variable.sizes.items())
    unit, slots = _packed_unit(variable), 0
    if unit is not None and math.prod(unit) > BLOCK_CELLS // 16:
        extents = list(zip(block, unit, variable.shape, strict=True))
        if any(b < n and b % u for b, u, n in extents):
            # The blocks go by in order, so the units of one time are all that need be kept.
            counts = [-(-n // u) if b > 1 else 1 for b, u, n in extents]
            room = _MOST_STAGED_BYTES // (math.prod(unit) * variable.dtype.itemsize)
            slots = min(2 * math.prod(counts), room)
    array = _FileArray(variable, label, tuple(unit) if unit and slots else None, slots)
    meta = np.empty((0,) * variable.ndim, array.dtype)
    data = da.from_array(
        array, block, name=f"read-{array.token}", meta=meta, fancy=False, inline_array=True
    )
    return xr.Variable(variable.dims, data, variable.attrs, variable.encoding)


def in_blocks(ds: xr.Dataset, path: Path, main: xr.Variable) -> xr.Dataset:
    """A freshly opened dataset with its fields as dask arrays, in blocks that suit `main`."""
    fields = {n: x.variable for n, x in ds.items() if x.dtype.kind in "fiu" and x.ndim and x.size}
    if not fields:
        return ds
    shape = _block_shape(main, axes.vertical_among(ds, main.dims))
    sizes = {dim: n for dim, n in zip(main.dims, shape, strict=True) if n < main.sizes[dim]}
    sizes |= {f"{dim}_stag": n for dim, n in sizes.items()}
    return ds.assign({n: _lazy(x, sizes, f"{n} in {path}") for n, x in fields.items()})
