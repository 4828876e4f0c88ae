"""NASA Ames files of layout 1001, and ICARTT, which is the same with commas.

The layout is that of Gaines and Hipskind (1998), "Format Specification for Data Exchange".
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mixphase.errors import InputError
from mixphase.offline.read import csv_text
from mixphase.offline.read.csv_header import is_unit, split_header
from mixphase.offline.read.csv_numbers import is_number
from mixphase.offline.read.csv_text import Table
from mixphase.offline.read.text import Text

# The number of header lines and the layout. Some archives put a line of their own before them.
_START = re.compile(r" *(\d\d+)(\s*,\s*|\s+)(1001|10[12]0|2[013]10|2160|[34]010)\b(?![,\s]*[-.\d])")
_DETECTION_LIMIT = re.compile(r"(?i)\s*[UL]LOD_FLAG\s*:(.*)")

Lines = Iterator[tuple[int, str]]


def _record(lines: Lines, count: int) -> tuple[int, list[str]]:
    """That many numbers, which may run over several lines, and the line on which they end."""
    cells: list[str] = []
    for number, line in lines:
        cells += re.split(r"\s*,\s*|\s+", line.strip().rstrip(", ")) if line.strip() else []
        if len(cells) >= count:
            # A remark may follow, but a further number means that the rows are out of step.
            if any(map(is_number, cells[count : count + 1])):
                raise ValueError(f"line {number} has more than the {count} numbers that are due")
            return number, cells[:count]
    if cells:
        raise ValueError("it ends in the middle of a row")
    return 0, []


def _label(line: str, has_commas: bool) -> tuple[str, str, str]:
    """A variable's name, unit and description."""
    parts = [part.strip() for part in line.split(",")]
    if parts[1:] and (has_commas or is_unit(parts[1])):
        return parts[0], parts[1], ", ".join(parts[2:])
    for found in re.finditer(r"\s*[(\[]([^()\[\]]*)[)\]]", line):
        if found.start() and is_unit(found[1].strip()):
            name = line[: found.start()].strip()
            return name, found[1].strip(), name + line[found.end() :].rstrip()
    name, stated = split_header(line)
    return name, stated or "", name


def _blocks(lines: Lines, length: int, has_commas: bool) -> Iterator[Table]:
    header = iter(list(itertools.islice(lines, length - 1)))
    names = [line for _, line in itertools.islice(header, 7, 8)]  # of the independent variable
    count = int(_record(header, 1)[1][0])
    scales = [1.0, *map(float, _record(header, count)[1])]
    fills = [set(), *({float(fill)} for fill in _record(header, count)[1])]
    names += [line for _, line in itertools.islice(header, count)]
    if len(names) <= count:
        raise ValueError("its header is too short for its variables")
    for limit in filter(None, (_DETECTION_LIMIT.match(line) for _, line in header)):
        flags = re.findall(r"(?i)N/?A\b|-[78]+", limit[1])  # one for all, or one for each
        for place, own in enumerate(fills[1:]):
            chosen = [flags[place]] if len(flags) == count else flags
            own.update(float(flag) for flag in chosen if flag[0] == "-")

    def scaled(cell: str, scale: float, missing: set[float]) -> str:
        if not cell or (value := float(cell)) in missing:
            return ""
        return cell if scale == 1.0 else f"{value * scale:.12g}"

    names, units, meanings = map(list, zip(*(_label(x, has_commas) for x in names), strict=True))
    table = Table(",", names, units, [], [], meanings)
    while (row := _record(lines, count + 1))[1]:
        if len(table.rows) == csv_text.BLOCK_ROWS:
            yield table
            table = replace(table, rows=[], lines=[])
        table.rows.append(list(map(scaled, row[1], scales, fills)))
        table.lines.append(row[0])
    if not table.rows:
        raise ValueError("it has no rows")
    yield table


def read_rows(path: Path, text: Text) -> Iterator[Table]:
    """The rows in blocks, scaled and with empty cells for fills; or else those of a plain table."""
    lines = enumerate(text.lines(), start=1)
    start = next(filter(None, (_START.match(x) for _, x in itertools.islice(lines, 2))), None)
    if start is None:
        yield from csv_text.read_table(path, text)
        return
    if start[3] != "1001":
        raise InputError(
            f"{path} is a NASA Ames or ICARTT file with the layout (FFI) {start[3]}, and only the "
            "layout 1001 can be read; convert it to netCDF or CSV"
        )
    try:
        yield from _blocks(lines, int(start[1]), "," in start[2])
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{path} is not a valid NASA Ames or ICARTT file ({error}); check its header, or "
            "copy it again"
        ) from None
