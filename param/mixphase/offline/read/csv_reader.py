"""Read a CSV table, as people and spreadsheets save them, into a dataset."""

import os
import re
import uuid
import warnings
from collections.abc import Callable, Collection, Container, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mixphase.offline.read.ames import read_rows
from mixphase.offline.read.axes import ROW
from mixphase.offline.read.csv_header import split_header, unit_in_row
from mixphase.offline.read.csv_numbers import is_missing, read_numbers, with_decimal_points
from mixphase.offline.read.csv_text import Table, checked_text

TEXT_PREFIX = "column:"  # of the coordinates that carry each column's text to the output
_LABEL = re.compile(r"^(?:0[0-9]+|[0-9]{16,})$", re.MULTILINE)  # which a number would not keep


def unused_name(name: str, taken: Container[Any]) -> str:
    """The name, numbered from 2 if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


@dataclass
class _Column:
    """A column's text, packed as tightly as in the file, and what its cells have shown so far."""

    blocks: list[bytes] = field(default_factory=list)
    marks: str = ".,"  # the decimal marks under which all are numbers
    percent: bool | None = None
    # The line and text of the cell that stops every reading, or on which two differ.
    culprit: tuple[int, str] | None = None
    rivals: tuple[float, ...] = ()  # the two values of that cell
    is_empty: bool = True
    is_label: bool = False

    def extend(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        self.blocks.append("\0".join(cells).encode())
        self.is_empty &= not any(cells)
        if not self.marks:
            return
        self.is_label |= _LABEL.search("\n".join(cells)) is not None
        readings = read_numbers(cells, self.marks, self.percent)
        if self.percent is None and not all(map(is_missing, cells)):
            self.percent = readings.percent
        self.marks = "".join(readings.by_mark)
        if len(self.marks) == 1:
            self.culprit = None
        elif (index := readings.culprit) is not None and not (self.marks and self.culprit):
            self.culprit = lines[index], cells[index]
            self.rivals = tuple(values[index] for values in readings.by_mark.values())

    def decimal_mark(self, shown: Collection[str], delimiter: str) -> str:
        """Its decimal mark if it has one, given those that other columns show beyond doubt."""
        if len(self.marks) < 2 or self.culprit is None:
            return self.marks[:1]
        # The column holds only such numbers as 1.250, or only such as 1,250.
        has_points = abs(self.rivals[0]) < 1000
        if has_points and delimiter == ",":
            return "."
        if len(shown) == 1:
            return next(iter(shown))
        return "." if has_points and delimiter != ";" and not shown else ""

    def complaint(self, path: Path, header: str) -> str:
        line, cell = self.culprit or (0, "")
        place = f"{path} line {line}: {cell[:40]!r} in column {header!r}"
        if self.marks:
            return (
                f"{place} may be {self.rivals[0]:g} or {self.rivals[1]:g}; save the column without "
                "thousands separators, or with other than three decimals"
            )
        return f"{place} is not a number; write it as in -12.5, or leave the cell empty"

    def array(self, unpack: Callable[[bytes], np.ndarray], dtype: type) -> Any:
        """Its values, or in a long table a dask array that unpacks a block when it is wanted."""
        if len(self.blocks) == 1:
            return unpack(self.blocks[0])
        import dask.array as da

        name = f"csv-{uuid.uuid4().hex}"
        graph = {(name, i): (partial(unpack, block),) for i, block in enumerate(self.blocks)}
        sizes = tuple(block.count(0) + 1 for block in self.blocks)
        return da.Array(graph, name, (sizes,), meta=np.empty(0, dtype))


def _numbers(mark: str, block: bytes) -> np.ndarray:
    return read_numbers(block.decode().split("\0"), mark).by_mark[mark]


def _text(with_points: bool, block: bytes) -> np.ndarray:
    cells = block.decode().split("\0")
    return np.array(with_decimal_points(cells) if with_points else cells, dtype=object)


def _name_and_unit(table: Table, column: int) -> tuple[str, str | None]:
    name = table.header[column]
    name, unit = (name, None) if table.meanings else split_header(name)
    if table.units and column < len(table.units):
        unit = unit_in_row(table.units[column]) or unit
    return name or f"column_{column + 1}", unit


def read_csv(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a delimited table into a dataset with the one dimension `row`.

    Each column is a variable, named by its header less its unit. One that cannot serve as an input
    has the attribute `unusable`, a message for whoever wants it as one. The columns' text rides
    along as coordinates, so that a selection of rows applies to it too. Their attributes say
    whether it is all `ascii`, and whether it is `plain`: numbers that lose nothing as floats.
    """
    path = Path(path)
    columns: dict[int, _Column] = {}
    for table in read_rows(path, checked_text(path)):
        for place, cells in enumerate(zip(*table.rows, strict=True)):
            columns.setdefault(place, _Column()).extend(cells, table.lines)
    columns = {place: x for place, x in columns.items() if table.header[place] or not x.is_empty}
    shown = {column.marks for column in columns.values() if len(column.marks) == 1}
    variables: dict[str, xr.Variable] = {}
    texts: dict[str, xr.Variable] = {}
    for place, column in columns.items():
        header = table.header[place]
        name, unit = _name_and_unit(table, place)
        unit = "%" if column.percent else unit
        attrs: dict[str, Any] = {"header": header} | ({"units": unit} if unit else {})
        attrs |= {"long_name": table.meanings[place]} if table.meanings else {}
        mark = column.decimal_mark(shown, table.delimiter)
        if not mark:
            attrs["unusable"] = column.complaint(path, header)
        elif column.culprit is not None and mark not in column.culprit[1]:
            warnings.warn(
                f"{path}: {column.culprit[1]!r} in column {header!r} was read as "
                f"{column.rivals[mark == ',']:g}, since the table's decimal mark is {mark!r}",
                stacklevel=2,
            )
        unpack = (partial(_numbers, mark), float) if mark else (partial(_text, False), object)
        variable = xr.Variable(ROW, column.array(*unpack), attrs)
        twin = variables.get(name)
        if twin is not None and twin.attrs.get("units") == unit and not twin.equals(variable):
            twin.attrs["unusable"] = f"{path} has two columns named {header!r}; rename one"
        variables[unused_name(name, {ROW, *variables})] = variable

        # The output is separated by commas, so its numbers take points throughout.
        rewrite = mark == "," and (table.delimiter != "," or "." not in shown)
        if table.units and unit and split_header(header)[1] is None:
            header = f"{header} [{unit}]"
        has_commas = any(b"," in block for block in column.blocks) and not rewrite
        is_lossless = not (column.is_label or has_commas or column.percent)
        plain = ("." in column.marks or rewrite) and is_lossless
        attrs = {"header": header, "ascii": all(map(bytes.isascii, column.blocks)), "plain": plain}
        text = column.array(partial(_text, rewrite), object)
        texts[unused_name(TEXT_PREFIX + header, texts)] = xr.Variable(ROW, text, attrs)
    dataset = xr.Dataset(variables, coords=texts)
    dataset.attrs = {"file_format_index": 1001} if table.meanings else {}
    dataset.encoding["source"] = str(path)
    return dataset
