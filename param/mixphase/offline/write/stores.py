"""netCDF and Zarr outputs."""

import itertools
import math
import shutil
from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import dask.array as da
import netCDF4
import numpy as np
import xarray as xr
from isal import isal_zlib
from numpy.typing import NDArray

from mixphase.errors import require
from mixphase.offline.compute.schedule import Block, Chunks, Region
from mixphase.offline.write.cf import bounds_of, is_time
from mixphase.offline.write.parts import Record, Records, Store

UNFINISHED = "An unfinished run of mixphase"  # the title of a store that is still being written

_NETCDF_CHUNK = 1 << 18  # cells, so that reading one level or one point inflates a megabyte or so
_ZARR_CHUNK = 1 << 21  # cells; each chunk is a file, and a year must not make many millions
_DEFLATE: dict[str, Any] = {"compression": "zlib", "complevel": 1, "shuffle": True}
# netCDF's own default. NCO does not take NaN for a fill value, and would average it in.
_NETCDF_FILL = float(netCDF4.default_fillvals["f8"])


def _chunk_shape(variable: xr.Variable, blocks: Chunks, cells: int) -> tuple[int, ...]:
    """Stored chunks that tile the blocks, so that no two blocks share one."""
    shape = [math.gcd(*blocks[dim][:-1]) or blocks[dim][0] for dim in variable.dims]
    for axis, size in enumerate(shape):
        if math.prod(shape) > cells:
            fitting = max(1, cells // math.prod(shape[axis + 1 :]))
            if size == variable.shape[axis]:
                shape[axis] = math.ceil(size / math.ceil(size / fitting))
            elif axis < len(shape) - 1:
                shape[axis] = next(n for n in range(fitting, 0, -1) if size % n == 0)
    return tuple(shape)


def _corners(cuts: Iterable[slice], shape: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """The first cell of each stored chunk in a region."""
    return itertools.product(*(range(c.start, c.stop, n) for c, n in zip(cuts, shape, strict=True)))


def _encoding(stored: xr.Dataset, fill: float = np.nan) -> dict[Hashable, dict[str, Any]]:
    """A fill value for the fields of floats. CF allows none on an axis or its bounds."""
    exempt = {*stored.dims, *map(bounds_of, stored.variables.values())}
    return {
        name: {"_FillValue": fill if x.dtype.kind == "f" and name not in exempt else None}
        for name, x in stored.variables.items()
    }


def _deflated(values: NDArray[Any], shape: tuple[int, ...]) -> bytes:
    """A chunk as HDF5's shuffle and deflate filters store it. ISA-L is much faster than zlib."""
    octets = values[..., np.newaxis].view(np.uint8)
    planes = np.zeros((values.itemsize, *shape), np.uint8)  # a chunk at an edge is stored whole
    for octet, plane in enumerate(planes):
        plane[tuple(map(slice, values.shape))] = octets[..., octet]
    return isal_zlib.compress(planes.data, 1)


@lru_cache(maxsize=64)
def _deflated_constant(cell: bytes, shape: tuple[int, ...]) -> bytes:
    return _deflated(np.broadcast_to(np.frombuffer(cell, f"u{len(cell)}"), shape), shape)


def _chunk(values: NDArray[Any], shape: tuple[int, ...]) -> bytes:
    """Levels that are too warm or too cold hold one value throughout, which is deflated once."""
    if values.dtype.kind == "f" and (missing := np.isnan(values)).any():
        values = np.where(missing, _NETCDF_FILL, values)
    bits = values.astype(values.dtype.newbyteorder("="), copy=False).view(f"u{values.itemsize}")
    if bits.flat[0] == bits.flat[bits.size // 2] and bits.min() == bits.max():
        return _deflated_constant(bits.flat[0].tobytes(), shape)
    return _deflated(bits, shape)


class NetcdfStore(Store):
    """A netCDF-4 file, put together at the end from chunks that are already compressed.

    The netCDF library compresses in one thread, and an HDF5 file that is open when its process
    or its disk fails may be beyond repair. So nothing that `--resume` needs is kept in one.
    """

    def __init__(self, path: Path, stored: xr.Dataset, streamed: Block, blocks: Chunks) -> None:
        self._path = path
        self._shapes = {n: _chunk_shape(x, blocks, _NETCDF_CHUNK) for n, x in streamed.items()}
        # A record dimension lets NCO and CDO join outputs in time.
        is_mean = stored.attrs.get("time_mean") in blocks
        self._records = [
            dim
            for dim in [*blocks][:1]
            if dim in stored and (is_mean or is_time(stored[dim].variable))
        ]

    def pack(self, region: Region, block: Block) -> Record:
        record: Record = {}
        for name in (n for n in self._shapes if n in block and block[n].dtype.kind != "O"):
            values, shape = block[name].values, self._shapes[name]
            chunks = [
                _chunk(values[tuple(map(slice, corner, np.add(corner, shape)))], shape)
                for corner in _corners((slice(0, size) for size in values.shape), shape)
            ]
            record[f"chunks {name}"] = np.frombuffer(b"".join(chunks), np.uint8)
            record[f"ends {name}"] = np.cumsum([len(chunk) for chunk in chunks])
        return record

    def _lay_out(self, stored: xr.Dataset) -> None:
        small = stored.drop_vars(self._shapes).compute()
        encoding = _encoding(stored, _NETCDF_FILL)
        own = {name: encoding[name] for name in small.variables}
        small.to_netcdf(self._path, engine="netcdf4", encoding=own, unlimited_dims=self._records)
        with netCDF4.Dataset(self._path, "a") as file:
            for dim, size in stored.sizes.items():
                if dim not in file.dimensions:
                    file.createDimension(str(dim), size)
            for name, shape in self._shapes.items():
                variable = stored.variables[name]
                is_text = variable.dtype.kind == "O"
                target = file.createVariable(
                    str(name),
                    str if is_text else variable.dtype.newbyteorder("="),
                    tuple(map(str, variable.dims)),
                    fill_value=encoding[name]["_FillValue"],
                    **({} if is_text else {"chunksizes": shape, **_DEFLATE}),
                )
                target.setncatts(variable.attrs)
                if is_text:  # a table's column, of which only a block fits in memory
                    edges = [0, *itertools.accumulate(variable.chunksizes[variable.dims[0]])]
                    for rows in map(slice, edges, edges[1:]):
                        target[rows] = variable[rows].values

    def finish(self, stored: xr.Dataset, records: Records) -> None:
        import h5py  # after netCDF4, which fails with some wheels in the other order

        self._lay_out(stored)
        with h5py.File(self._path, "r+") as file:
            arrays = {n: file[str(n)] for n in self._shapes if stored[n].dtype.kind != "O"}
            for name, array in arrays.items():
                if array.shape != stored[name].shape:  # along the record dimension
                    array.resize(stored[name].shape)
            for region, record in records:
                for name in (name for name in arrays if f"ends {name}" in record):
                    cuts = (region[dim] for dim in stored.variables[name].dims)
                    chunks = np.split(record[f"chunks {name}"], record[f"ends {name}"][:-1])
                    for corner, chunk in zip(
                        _corners(cuts, self._shapes[name]), chunks, strict=True
                    ):
                        arrays[name].id.write_direct_chunk(corner, chunk)


class ZarrStore(Store):
    """A Zarr folder in format 2, which every reader knows. Each block writes its own region."""

    def __init__(self, path: Path, stored: xr.Dataset, streamed: Block, blocks: Chunks) -> None:
        require("zarr", "zarr", "writing Zarr")
        self._path = path
        self._shapes = {n: _chunk_shape(x, blocks, _ZARR_CHUNK) for n, x in streamed.items()}
        self._dims = {name: variable.dims for name, variable in streamed.items()}
        if not path.exists():
            self._lay_out(stored[list(streamed)].drop_vars(stored.coords, errors="ignore"))

    def _lay_out(self, fields: xr.Dataset) -> None:
        """Arrays with no values and no coordinates, which nobody takes for an output."""
        encoding, new = _encoding(fields), self._path.with_suffix(".new")
        for name in fields.variables:
            encoding[name]["chunks"] = self._shapes[name]
        blanks = {
            name: x.copy(
                data=np.broadcast_to(np.array("", object), x.shape)
                if x.dtype.kind == "O"
                else da.empty(x.shape, dtype=x.dtype, chunks=-1)
            )
            for name, x in fields.variables.items()
        }
        xr.Dataset(blanks, attrs={"title": UNFINISHED}).to_zarr(
            new,
            mode="w",
            encoding=encoding,
            compute=False,
            safe_chunks=False,
            consolidated=False,
            zarr_format=2,
        )
        new.rename(self._path)

    def _files(self, region: Region) -> list[Path]:
        """The files that a block writes. Format 2 names a chunk by its indices, with dots."""
        return [
            self._path / str(name) / ".".join(map(str, np.floor_divide(corner, shape)))
            for name, shape in self._shapes.items()
            if not any(cut.start for dim, cut in region.items() if dim not in self._dims[name])
            for corner in _corners((region[dim] for dim in self._dims[name]), shape)
        ]

    def pack(self, region: Region, block: Block) -> Record:
        path, files = self._path, self._files(region)
        if not path.is_dir():
            raise FileNotFoundError(f"a worker cannot see {path}; write to a folder that all share")
        for file in files:  # a worker that died may have left half of one, which Zarr would read
            file.unlink(missing_ok=True)
        part = xr.Dataset({name: block[name] for name in self._shapes if name in block})
        if part.dims:
            # Format 2 leaves an unwritten chunk undefined without a fill value, as for status.
            # Set for good: it is global, and another thread may be writing.
            require("zarr", "zarr", "writing Zarr").config.set({"array.write_empty_chunks": True})
            cuts = {str(dim): region[dim] for dim in part.dims}
            part.to_zarr(path, region=cuts, consolidated=False, zarr_format=2)
        return {"sizes": np.array([file.stat().st_size for file in files], np.int64)}

    def holds(self, region: Region, record: Record) -> bool:
        """A crash may have lost the files of a part that has its record."""
        sizes = [file.exists() and file.stat().st_size for file in self._files(region)]
        return sizes == record["sizes"].tolist()

    def size(self, record: Record) -> int:
        return int(record["sizes"].sum())

    def finish(self, stored: xr.Dataset, records: Records) -> None:
        """Add the coordinates, and all that is known only at the end."""
        small = stored.drop_vars(self._shapes).compute()
        for name in small.variables:  # an earlier try may have been cut short
            shutil.rmtree(self._path / str(name), ignore_errors=True)
        (self._path / ".zmetadata").unlink(missing_ok=True)
        small.to_zarr(
            self._path, mode="a", encoding=_encoding(small), consolidated=True, zarr_format=2
        )
        for leftover in self._path.glob("**/*.partial"):  # of a write that was cut short
            leftover.unlink()
