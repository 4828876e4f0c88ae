"""The table file, which the library's mixphase_table_file.f90 reads and writes too.

A header of 40 bytes: the text MIXPHTAB, then as 32-bit integers a byte-order mark, the version, the
distribution's number, the four extents (fastest first) and a CRC-32. The float32 values follow.
"""

import os
import stat
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mixphase.atomic import replacing
from mixphase.catalogue import PDFS
from mixphase.errors import InputError
from mixphase.tables.grids import GRIDS
from mixphase.tables.lookup import Table

VERSION = 1
HEADER_BYTES = 40
_MAGIC = b"MIXPHTAB"
_ORDER_MARK = 0x01020304
_LARGEST_VALUE = 30.0  # of the logarithm of a correction
_REBUILD = "make it again with `mixphase table build`"


@dataclass(frozen=True)
class StoredTable:
    """What a sound file holds."""

    pdf: str
    values: Table
    byte_order: str  # "little" or "big"
    checksum: int


def write(path: Path, pdf: str, values: Table) -> None:
    """Store a table. Others who read or write the same path meanwhile see only whole files."""
    numbers = (_ORDER_MARK, VERSION, PDFS.index(pdf) + 1, *GRIDS[pdf].shape[::-1])
    head, body = _MAGIC + struct.pack("<7I", *numbers), values.astype("<f4").tobytes()
    with replacing(path) as scratch:
        scratch.write_bytes(head + struct.pack("<I", zlib.crc32(body, zlib.crc32(head))) + body)


def read(path: Path, pdf: str | None = None) -> StoredTable:
    """Load a table, of any distribution unless `pdf` names one, or say what is wrong with it."""

    def refusal(cause: str, remedy: str = _REBUILD) -> InputError:
        return InputError(f"table file {path} {cause}; {remedy}")

    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise refusal("is not a regular file", "give the name of a .table file")
        with path.open("rb") as file:
            size, head = os.fstat(file.fileno()).st_size, file.read(HEADER_BYTES)
            if head[: len(_MAGIC)] != _MAGIC[: len(head)]:
                raise refusal("is not a mixphase table", "make one with `mixphase table build`")
            if len(head) < HEADER_BYTES:
                raise refusal(f"is truncated: it has {size} bytes, too few for a header")
            order = "<" if head[8:12] == struct.pack("<I", _ORDER_MARK) else ">"
            mark, version, number, *extents, checksum = struct.unpack(f"{order}8I", head[8:])
            if mark != _ORDER_MARK:
                raise refusal("is damaged: its byte-order mark is unknown")
            if version > VERSION:
                cause = f"has format version {version}, newer than this mixphase reads ({VERSION})"
                raise refusal(cause, f"upgrade mixphase, or {_REBUILD}")
            held = PDFS[number - 1] if 1 <= number <= len(PDFS) else ""
            grid = GRIDS.get(held)
            if version != VERSION or grid is None or tuple(extents[::-1]) != grid.shape:
                raise refusal("is damaged: its header describes no table of mixphase")
            if pdf not in (None, held):
                raise refusal(f"is for pdf {held}, not {pdf}", f"give the table of {pdf}")
            expected = HEADER_BYTES + 4 * grid.size
            if size != expected:
                fault = "truncated" if size < expected else "damaged"
                raise refusal(f"is {fault}: it has {size} bytes, not {expected}")
            body = file.read(expected - HEADER_BYTES)
    except OSError as error:
        raise refusal(f"cannot be read: {error.strerror}", "check the path") from error

    if zlib.crc32(body, zlib.crc32(head[:-4])) != checksum:
        raise refusal("is damaged: its checksum does not match")
    values = np.frombuffer(body, dtype=f"{order}f4").astype(np.float32)
    if not (np.isfinite(values).all() and np.abs(values).max() <= _LARGEST_VALUE):
        raise refusal("is damaged: it holds impossible values")
    return StoredTable(held, values, "little" if order == "<" else "big", checksum)
