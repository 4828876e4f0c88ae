"""Write a result as a table with a row for each cell."""

import csv
import itertools
import json
import math
import os
import re
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
import xarray as xr

from mixphase import __version__
from mixphase.errors import InputError, warn
from mixphase.offline.compute.schedule import Block, Chunks, Region
from mixphase.offline.read.csv_reader import TEXT_PREFIX, unused_name
from mixphase.offline.write.parts import Record, Records, Store
from mixphase.offline.write.target import companion

Columns = list[tuple[str, xr.Variable]]

CSV_VERSION = 1
MAX_ROWS = 20_000_000  # twenty times what a spreadsheet opens
_ROWS_AT_ONCE = 1 << 14
# A spreadsheet runs a cell that begins so, unless it is a plain number.
_FORMULA = re.compile(r"[=@]|[-+](?!(?:[0-9., \u00a0]*(?:[eEdD][-+]?[0-9]+)?%?|inf|nan|-+)$)")


def text_columns(result: xr.Dataset) -> dict[Hashable, xr.Variable]:
    """The columns of the table that the input was, if it was one. A large table's are lazy."""
    return {
        name: xr.Variable(
            variable.dims,
            # Where tables with different columns were joined, the gaps hold NaN.
            variable.data
            if variable.chunks
            else np.where(pd.isna(variable.data), "", variable.data),
            {"header": str(name).removeprefix(TEXT_PREFIX), **variable.attrs},
        )
        for name, variable in result.variables.items()
        if str(name).startswith(TEXT_PREFIX)
    }


def _inert(text: str) -> str:
    """Text that a spreadsheet shows rather than runs."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) else text


def _cells(variable: xr.Variable) -> xr.Variable:
    values = variable.values
    if values.dtype.kind == "M":
        whole = values.astype("datetime64[s]")
        exact = np.all((whole == values) | np.isnat(values))
        values = np.datetime_as_string(whole if exact else values).astype(object)
    elif values.dtype.kind in "OSUT":
        texts = [_inert(v.decode() if isinstance(v, bytes) else str(v)) for v in values.flat]
        values = np.array(texts, dtype=object).reshape(values.shape)
    return xr.Variable(variable.dims, values)


def _is_ascii(column: xr.Variable) -> bool:
    if "ascii" in column.attrs:
        return bool(column.attrs["ascii"])
    return column.dtype.kind not in "OSUT" or "".join(_cells(column).values.flat).isascii()


def _description(name: str, columns: Columns, result: xr.Dataset) -> dict[str, Any]:
    """The table's metadata in the vocabulary of the W3C's "CSV on the Web"."""
    described = []
    for header, column in columns:
        kind = {"f": "double", "i": "integer", "u": "integer", "M": "dateTime"}
        facts = {
            "titles": _inert(header),
            "datatype": kind.get(column.dtype.kind, "string"),
            "dc:description": column.attrs.get("long_name"),
            "schema:unitText": column.attrs.get("units"),
        }
        described.append({key: str(fact) for key, fact in facts.items() if fact})
    attrs = {"mixphase_format_version": CSV_VERSION, "source": f"mixphase {__version__}"}
    return {
        "@context": "http://www.w3.org/ns/csvw",
        "url": quote(os.fsencode(name)),
        "notes": [attrs | result.attrs],
        "tableSchema": {"columns": described},
    }


class CsvStore(Store):
    """A table and its description, written at the end from the values of the parts."""

    def __init__(self, path: Path, result: xr.Dataset, streamed: Block, blocks: Chunks) -> None:
        self._path, self._streamed = path, streamed
        self._sizes = {dim: sum(sizes) for dim, sizes in blocks.items()}
        if (rows := math.prod(self._sizes.values())) > MAX_ROWS:
            raise InputError(
                f"the result has {rows:,} cells, and a CSV output holds at most "
                f"{MAX_ROWS:,}; write to .nc or .zarr, or select a time, a region or a point"
            )
        self._results = self._per_row(result, result.data_vars)
        coordinates = self._per_row(result, [*self._sizes, *result.coords])
        self._labels = self._own_columns(result) or [(str(n), x) for n, x in coordinates.items()]

    def _per_row(self, result: xr.Dataset, names: Iterable[Hashable]) -> Block:
        """Those of the named variables that have a value for each row."""
        return {
            x.name: x.variable
            for x in (result[name] for name in names)
            if set(x.dims) <= set(self._sizes) and "grid_mapping_name" not in x.attrs
        }

    @staticmethod  # so that a worker is not sent the whole result with each block
    def pack(region: Region, block: Block) -> Record:
        return {f"values {name}": x.values for name, x in block.items()}

    def _own_columns(self, result: xr.Dataset) -> Columns:
        columns = text_columns(result).values()
        taken = {*map(str, self._results), *(text.attrs["header"] for text in columns)}
        labelled = []
        for text in columns:
            header = text.attrs["header"]
            if header in self._results:
                renamed = unused_name(f"{header}_input", taken)
                taken.add(renamed)
                warn(
                    f"the input's column {header!r} has the name of an output, so it is written "
                    f"as {renamed!r}"
                )
                header = renamed
            labelled.append((header, text))
        return labelled

    def _slabs(self, records: Records) -> Iterator[tuple[Region, Block]]:
        """The results in runs of whole rows: the blocks that share a stretch of the first axis."""
        for first, group in itertools.groupby(records, lambda part: [*part[0].items()][:1]):
            slab = {n: x.isel(dict(first), missing_dims="ignore") for n, x in self._results.items()}
            for name in self._streamed:
                slab[name] = slab[name].copy(data=np.empty(slab[name].shape, slab[name].dtype))
            for region, record in group:
                inside = region | {dim: slice(None) for dim, _ in first}
                for name in (name for name in self._streamed if f"values {name}" in record):
                    place = tuple(inside[dim] for dim in slab[name].dims)
                    slab[name].data[place] = record[f"values {name}"]
            yield dict(first), slab

    def finish(self, result: xr.Dataset, records: Records) -> None:
        """Write the table and its description."""
        self._results = {name: result.variables[name] for name in self._results}
        columns = [*self._labels, *((str(name), x) for name, x in self._results.items())]
        header = [_inert(name) for name, _ in columns]
        is_ascii = "".join(header).isascii() and all(_is_ascii(x) for _, x in self._labels)
        # Dates are all written alike, so their form is chosen from the whole column.
        labels = [_cells(x) if x.dtype.kind == "M" else x for _, x in self._labels]
        # Excel needs the byte-order mark to read UTF-8; other programs are happier without it.
        with self._path.open(
            "w", encoding="utf-8" if is_ascii else "utf-8-sig", newline=""
        ) as file:
            csv.writer(file, lineterminator="\n").writerow(header)
            for cut, slab in self._slabs(records):
                sizes = self._sizes | {dim: rows.stop - rows.start for dim, rows in cut.items()}
                own = (_cells(x.isel(cut, missing_dims="ignore")) for x in labels)
                views = [x.set_dims(sizes).transpose(*sizes).values for x in (*own, *slab.values())]
                for start in range(0, views[0].size, _ROWS_AT_ONCE):
                    rows = slice(start, start + _ROWS_AT_ONCE)
                    frame = pd.DataFrame({i: view.flat[rows] for i, view in enumerate(views)})
                    frame.to_csv(file, header=False, index=False, lineterminator="\n")
        description = _description(self._path.name, columns, result)
        companion(self._path).write_text(json.dumps(description, indent=2, default=str) + "\n")
