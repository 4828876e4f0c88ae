"""Read a table's numbers, with decimal points or commas and with or without digit groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_MISSING = re.compile(
    r"|[-+]?nan|na|n/a|n\.a\.|<na>|null|none|nil|missing|m|[-–—.?]{1,2}|/+|\*+"
    r"|#(?:n/a|nv|div/0!|value!|num!|ref!)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+.0-9eE\n]*")
_TO_ASCII = str.maketrans("−–‐－＋．０１２３４５６７８９", "----+.0123456789")
_WRAPPED = re.compile(r"""="(.*)"|'(.*?)'?""")  # a spreadsheet's ways to store a number as text
_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?)",
        re.IGNORECASE,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", "," + _SPACES),
    ",": str.maketrans(",dD", ".ee", "." + _SPACES),
}


def _bare(cell: str) -> str:
    if wrapped := _WRAPPED.fullmatch(cell):
        cell = wrapped[1] or wrapped[2] or ""
    return cell.translate(_TO_ASCII).removesuffix("%").rstrip()


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or holds one of the usual marks for no value."""
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether a cell is a number by either convention."""
    bare = _bare(cell)
    return any(pattern.fullmatch(bare) for pattern in _PATTERNS.values())


@dataclass(frozen=True)
class Readings:
    """A column's values by each decimal mark under which all of its cells are numbers."""

    by_mark: dict[str, NDArray[np.float64]]
    culprit: int | None = None  # the cell that stops every reading, or on which two differ
    percent: bool = False  # whether its numbers end in a per cent sign


def _read_plain(cells: Sequence[str]) -> Readings | None:
    """The quick way, for a column that can only have decimal points or has no mark at all."""
    joined = "\n".join(cells)
    if not _PLAIN.fullmatch(joined):
        return None
    try:
        filled = cells if all(cells) else [cell or "nan" for cell in cells]
        values = np.fromiter(map(float, filled), float, len(cells))
    except ValueError:
        return None
    if "." not in joined:
        return Readings({".": values, ",": values})
    if all(_PATTERNS[","].fullmatch(cell) for cell in cells if cell):
        return None
    return Readings({".": values})


def read_numbers(cells: Sequence[str], marks: str = ".,", percent: bool | None = None) -> Readings:
    """Every way to read a column as numbers, given what its earlier cells have settled."""
    plain = None if percent else _read_plain(cells)
    if plain and (allowed := {mark: x for mark, x in plain.by_mark.items() if mark in marks}):
        return Readings(allowed)
    by_mark, culprits = {}, []
    if percent is None:
        percent = next((cell.endswith("%") for cell in cells if not is_missing(cell)), False)
    for mark in marks:
        values, pattern = np.full(len(cells), np.nan), _PATTERNS[mark]
        for index, cell in enumerate(cells):
            if is_missing(cell):
                continue
            bare = _bare(cell)
            if not pattern.fullmatch(bare) or cell.endswith("%") != percent:
                culprits.append(index)
                break
            values[index] = float(bare.translate(_TO_PYTHON[mark]))
        else:
            by_mark[mark] = values
    if len(by_mark) < 2:
        return Readings(by_mark, None if by_mark else max(culprits), percent)
    differing = np.flatnonzero((by_mark["."] != by_mark[","]) & ~np.isnan(by_mark["."]))
    return Readings(by_mark, int(differing[0]) if differing.size else None, percent)


def with_decimal_points(cells: Sequence[str]) -> list[str]:
    """Numbers with decimal commas, rewritten digit for digit with decimal points."""
    return [cell.translate(_TO_PYTHON[","]) if "," in cell else cell for cell in cells]
