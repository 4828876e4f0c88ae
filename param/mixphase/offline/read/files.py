"""From one file's bytes to datasets, whose values stay on the disk."""

import math
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Literal

import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore

from mixphase.errors import InputError, require
from mixphase.offline.read import formats, notes
from mixphase.offline.read.coordinates import with_dates
from mixphase.offline.read.lock import LibraryLock

MAX_CELLS = 10**13  # in one variable: thirty years of a global reanalysis, hour by hour
MAX_LENGTH = 10**9  # of one dimension, whose coordinate is held in memory
_CHUNK_CACHE = 4 << 20  # bytes for each variable of each open file; the default is 16 times that
_LAZY: dict[str, Any] = {"cache": False, "decode_times": False, "decode_timedelta": False}


def check_size(what: str, shape: tuple[int, ...]) -> None:
    """Refuse what a few bytes of header can declare, and no run would finish."""
    if math.prod(shape) > MAX_CELLS or max(shape, default=0) > MAX_LENGTH:
        raise InputError(
            f"{what} declares {' x '.join(map(str, shape))} = {math.prod(shape):.2g} cells; the "
            f"limit is {MAX_CELLS:.0e}, and {MAX_LENGTH:.0e} along one dimension. If the file is "
            "not damaged, cut it into parts"
        )


def _groups(group: Any, is_zarr: bool, path: Path) -> Iterator[str]:
    """The group and all below it, judged by their headers before xarray reads a coordinate."""
    for name, array in group.arrays() if is_zarr else group.variables.items():
        check_size(f"{name} in {path}", array.shape)
    yield "/" + group.path.strip("/")
    for _, child in sorted(group.groups() if is_zarr else group.groups.items(), key=lambda x: x[0]):
        yield from _groups(child, is_zarr, path)


def _open_netcdf(path: str, mode: Literal["r"]) -> Any:
    import netCDF4

    netCDF4.set_chunk_cache(_CHUNK_CACHE)
    return netCDF4.Dataset(path, mode)


def _netcdf_group(file: Any, group: str | None) -> xr.Dataset:
    store = NetCDF4DataStore(file, group=group, mode="r", lock=LibraryLock())
    return xr.open_dataset(store, engine="store", **_LAZY)


def open_groups(
    path: Path, is_zarr: bool, stack: ExitStack, root: bool = True
) -> dict[str, xr.Dataset]:
    """Each group of a netCDF file or Zarr store by its path, from "/". The stack closes them."""
    try:
        if is_zarr:
            store = require("zarr", "zarr", "Reading Zarr").open_group(path, mode="r")
            names = list(_groups(store, True, path))
            opener = partial(xr.open_dataset, path, engine="zarr", **_LAZY)
        else:
            file = CachingFileManager(_open_netcdf, str(path), mode="r", lock=LibraryLock())
            stack.callback(file.close)
            with LibraryLock():
                names = list(_groups(file.acquire(needs_lock=False), False, path))
            opener = partial(_netcdf_group, file)
        return {
            name: stack.enter_context(opener(group=name.strip("/") or None))
            for name in names[not root :]
        }
    except (PermissionError, InputError):
        raise
    except (OSError, ValueError, RuntimeError, KeyError, TypeError, AttributeError) as error:
        raise formats.damaged(path, error) from None


def open_file(path: Path, group: str | None, stack: ExitStack) -> list[dict[str, xr.Dataset]]:
    """The parts of a file that are to be joined as files are, each as its groups by path.

    In GRIB, `group` is the type of level to open.
    """
    kind = formats.file_format(path)
    if kind == "text":
        from mixphase.offline.read.csv_reader import read_csv

        return [{"/": read_csv(path)}]
    if kind == "netcdf3":
        formats.check_netcdf3(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # remarks on metadata, most of it never used
        if kind == "grib":
            from mixphase.offline.read.grib import open_grib

            return [{f"/{group or ''}": piece} for piece in open_grib(path.absolute(), group)]
        groups = open_groups(path.absolute(), kind == "zarr", stack)
        return [{name: with_dates(ds) for name, ds in groups.items()}]


def left_in_file(ds: xr.Dataset) -> dict[str, dict[str, object]]:
    """The attributes of variables that the dataset's file has, in groups that were not opened."""
    if notes.UNOPENED in ds.encoding:
        return dict(ds.encoding[notes.UNOPENED])
    # It was opened by xarray, which reads one group and is silent on the rest.
    path = Path(str(ds.encoding.get("source")))
    try:
        if (kind := formats.file_format(path)) not in ("netcdf4", "zarr"):
            return {}
        with ExitStack() as stack:
            groups = open_groups(path, kind == "zarr", stack, root=False)
    except (InputError, OSError):
        return {}
    return {
        f"{group}/{name}": array.attrs
        for group, part in groups.items()
        for name, array in part.data_vars.items()
        if name not in ds.variables and array.ndim
    }
