"""Tell a file's format from its first bytes, and whether a netCDF-3 file is all there."""

import math
import re
from pathlib import Path
from typing import BinaryIO

from mixphase.errors import InputError

_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unzip it, or save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; gunzip it first",
    b"BZh9": "compressed with bzip2; bunzip2 it first",
    b"\xfd7zXZ": "compressed with xz; unxz it first",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with git lfs pull",
}
_BINARY_SUFFIX = re.compile(r"\.(?:nc[34]?|cdf|h5|grib[12]?|grb2?)", re.IGNORECASE)
GRIB_START = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)  # of a message of either edition
LONGEST_PREAMBLE = 1 << 20  # bytes before the first message, such as the header of a bulletin
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def damaged(path: Path, sign: object) -> InputError:
    """The error for a file that cannot be read whole."""
    reason = str(getattr(sign, "strerror", None) or sign).strip().partition("\n")[0]
    return InputError(f"{path} is truncated or damaged ({reason}); copy or download it again")


def file_format(path: Path) -> str:
    """One of "zarr", "netcdf3", "netcdf4", "grib" and "text"."""
    if path.is_dir():
        if any((path / mark).exists() for mark in _ZARR_MARKS):
            return "zarr"
        raise InputError(f"{path} is a folder, not a Zarr store; name its files: '{path}/*.nc'")
    if not path.is_file():
        raise InputError(f"{path} is not a regular file; save the data to one first")
    with path.open("rb") as file:
        head = file.read(LONGEST_PREAMBLE)
    if not head:
        raise InputError(f"{path} is empty; download or write it again")
    if head[:4] in (b"CDF\x01", b"CDF\x02", b"CDF\x05"):
        return "netcdf3"
    is_hdf5 = any(head.startswith(b"\x89HDF", at) for at in (0, 512, 1024, 2048))
    if is_hdf5 or head.startswith(b"\x0e\x03\x13\x01"):  # which is HDF4
        return "netcdf4"
    for magic, what in _ARCHIVES.items():
        if head.startswith(magic):
            raise InputError(f"{path} is {what}")
    if GRIB_START.search(head):
        return "grib"
    if _BINARY_SUFFIX.fullmatch(path.suffix):
        raise InputError(
            f"{path} is neither netCDF nor GRIB, despite its name (it starts with "
            f"{head[:16]!r}); if it was downloaded, the download failed"
        )
    return "text"


class _Header:
    """Reads the header of the classic netCDF format, as Unidata's specification lays it out."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        version = file.read(4)[3]
        self.count_bytes, self.offset_bytes = (8 if version == 5 else 4), (4 if version == 1 else 8)

    def integer(self, width: int | None = None) -> int:
        width = width or self.count_bytes
        if len(raw := self._file.read(width)) < width:
            raise EOFError
        return int.from_bytes(raw, "big")

    def skip(self, length: int) -> None:
        if length > self._size:
            raise EOFError
        self._file.seek(length + -length % 4, 1)

    def entries(self) -> range:
        self.integer(4)  # which kind of list
        return range(self.integer())

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip(self.integer())
            width = _TYPE_SIZES[self.integer(4)]
            self.skip(width * self.integer())


def _promised_size(header: _Header) -> int:
    records = header.integer()
    if records == 256**header.count_bytes - 1:  # written as a stream, so the length tells the count
        records = 0
    lengths = []
    for _ in header.entries():
        header.skip(header.integer())
        lengths.append(header.integer())
    header.skip_attributes()
    ends, per_record = [0], []
    for _ in header.entries():
        header.skip(header.integer())
        shape = [lengths[header.integer()] for _ in range(header.integer())]
        header.skip_attributes()
        size = _TYPE_SIZES[header.integer(4)] * math.prod(filter(None, shape))
        header.integer()  # the same size, which overflows for large variables
        start = header.integer(header.offset_bytes)
        if shape and shape[0] == 0:
            per_record.append((start, size))
        else:
            ends.append(start + size)
    step = sum(size + -size % 4 * (len(per_record) > 1) for _, size in per_record)
    ends += [start + (records - 1) * step + size for start, size in per_record if records]
    return max(ends)


def check_netcdf3(path: Path) -> None:
    """Refuse a file that ends early, since the netCDF library would read the rest as zeros."""
    size = path.stat().st_size
    with path.open("rb") as file:
        try:
            promised = _promised_size(_Header(file, size))
        except (EOFError, KeyError, IndexError):
            raise damaged(path, "its header cannot be read") from None
    if size < promised:
        raise damaged(path, f"it has {size} of its {promised} bytes")
