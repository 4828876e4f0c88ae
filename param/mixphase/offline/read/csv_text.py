"""From a table's bytes to its header and rows: encoding, delimiter, title, comments."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from mixphase.errors import InputError
from mixphase.offline.read.csv_header import is_unit_row
from mixphase.offline.read.csv_numbers import is_missing, is_number
from mixphase.offline.read.text import Text

MAX_BYTES = 500_000_000  # some five million rows, whose text is held in memory
BLOCK_ROWS = 1 << 13  # that are ever held as separate cells, which take ten times the room
_HEADER_SEARCH = 1000  # rows
_DELIMITERS = (",", ";", "\t", "|", " ")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_RULE = re.compile(r"[-=_:+|]*-{3}[-=_:+|]*|={3,}|```\w*")
_DIGITS = re.compile(r"[-+.\deE\s]*")
_SPACE = re.compile(r"\t|(?<!\d)\xa0|\xa0(?!\d{3})")  # but not the kind that groups digits
_PADDING = re.compile(r"[ \xa0]{2}")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe):?", re.IGNORECASE)

Row = tuple[int, list[str]]  # the line on which it ends, and its cells


@dataclass(frozen=True)
class Table:
    """Some rows of a table as text, with the line number of each row."""

    delimiter: str
    header: list[str]
    units: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    meanings: list[str] | None = None  # of the columns, in a format that describes them


def checked_text(path: Path) -> Text:
    """A file's text, once it is clear that it is text."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB for a table; "
            "split it, or convert it to netCDF"
        )
    with path.open("rb") as file:
        if file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path} is a workbook or an archive, not text; save the sheet as CSV")
    text = Text(path)
    head = "".join(itertools.islice(text.lines(), _HEADER_SEARCH))[:100_000]
    if _CONTROL.search(head):
        raise InputError(f"{path} is not a text table; give a netCDF, GRIB, Zarr or CSV file")
    if not any(map(str.strip, text.lines())):
        raise InputError(f"{path} is empty; give a table with a header and at least one row")
    return text


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, without their padding."""
    if delimiter == " ":
        lines = (_SPACE.sub(" ", line).strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = list(map(str.strip, row))
        if (joined := "".join(cells)) and not _RULE.fullmatch(joined):
            yield reader.line_num, cells


def _count_words(cells: list[str]) -> int:
    return sum(not is_number(cell) and not is_missing(cell) for cell in cells)


def _find_header(text: str, delimiter: str) -> tuple[int, tuple[int, ...], int]:
    """How many numbers lie below the likeliest header, how likely it is, and its position."""
    try:
        found = _rows(io.StringIO(text, newline=""), delimiter)
        rows = [cells for _, cells in itertools.islice(found, _HEADER_SEARCH)]
    except csv.Error:
        rows = []
    numbers = [sum(map(is_number, cells)) for cells in rows]
    best, position = (0, 0, 0), 0
    for index, (cells, following) in enumerate(itertools.pairwise(rows)):
        words = _count_words(cells)
        is_data = numbers[index] >= max(2, words * (delimiter == " "))
        if any(best) and is_data and len(cells) == len(rows[position]) > 2:
            break  # the body has begun
        below = [
            (count, len(row))
            for row, count in zip(rows[index + 1 : index + 6], numbers[index + 1 :], strict=False)
            if count and not any(row[len(cells) :]) and 2 * len(row) > len(cells)
        ]
        if words < max(2, numbers[index] + 1) or is_unit_row(cells):
            continue
        # A title is followed by the header, and a header by numbers or units.
        if is_unit_row(following) and len(following) == len(cells) and any(numbers[index:]):
            return sum(numbers[index:]), (2, words), index
        is_title = not numbers[index + 1] and _count_words(following) >= words
        if not below or (is_title and following != cells and not is_unit_row(following)):
            continue
        # Spaces also divide a title into cells, but seldom into as many as the rows have.
        fits = delimiter != " " or (max(below)[1] == len(cells) and max(below)[0] > 1)
        if (fits, max(below)[0], words) > best and (words >= best[2] or fits > best[0]):
            best, position = (fits, max(below)[0], words), index
    return sum(numbers[position:]) * any(best), best, position


def _choose_layout(path: Path, head: str) -> tuple[str, int]:
    """The delimiter, and the header's position among the rows."""
    declared = re.match(r'"?sep=(.)"?\s', head, re.IGNORECASE)  # as Excel reads it
    found = {d: _find_header(head, d) for d in ((declared[1],) if declared else _DELIMITERS)}
    # Spaces pad tables of every kind, so they delimit only where nothing else finds the numbers.
    most = max(numbers for numbers, *_ in found.values())
    delimiter = max(found, key=lambda d: (3 * found[d][0] > most, d != " ", found[d][1]))
    position, bare = found[delimiter][2], []
    if delimiter == " " or not most:
        rows = list(itertools.islice(_rows(head.splitlines(), " "), _HEADER_SEARCH))
        bare = [(line, len(cells)) for line, cells in rows if all(map(is_number, cells))]
    # Where the header is lacking, a line of the title may pass for one that is too short.
    if not most or (bare and all(width > len(rows[position][1]) for _, width in bare)):
        place = f" (the first is line {bare[0][0]})" if bare else ""
        raise InputError(
            f"{path} is not a table with a header above rows of numbers{place}; it needs a line "
            "of column names such as temperature,pressure,tke and as many cells in each row"
        )
    return delimiter, position


def _spans(line: str) -> list[tuple[int, int]]:
    return [word.span() for word in re.finditer(r"\S+", line.expandtabs())]


def _is_prose(cells: list[str], width: int) -> bool:
    """Whether it is more than a row with one mistyped number."""
    words = _count_words(cells)
    return words > 1 or (words == 1 and len(cells) < width and not is_number(cells[0]))


def _with_blanks(lines: Iterable[str], header_line: int) -> Iterator[str]:
    """The lines of a table that spaces delimit, with the blank cells of fixed width made visible.

    A short row is filled up if all its cells are aligned with the header, or with a whole row.
    Text below a table of numbers alone, such as the details of a station, is left out.
    """
    lines = iter(lines)
    *title, header = itertools.islice(lines, header_line)
    yield from (*title, header)
    models = [_spans(re.sub(r"^\s*#(?=\s)", lambda mark: " " * mark.end(), header))]
    width, is_padded, is_numeric = len(models[0]), _PADDING.search(header), None
    for line in lines:
        cells = line.split()
        if is_numeric is None and any(map(is_number, cells)):
            is_numeric = not _count_words(cells)
        if len(cells) == width and len(models) == 1 and any(map(is_number, cells)):
            models, is_padded = [*models, _spans(line)], is_padded or _PADDING.search(line)
        if is_numeric and not _DIGITS.fullmatch(line) and _is_prose(cells, width):
            line = "\n"
        elif len(cells) < width and is_padded and '"' not in line:
            for model, side in itertools.product(models, (1, 0)):
                edges = [span[side] for span in model]
                placed = {span[side]: cell for span, cell in zip(_spans(line), cells, strict=True)}
                if placed.keys() <= set(edges) and any(map(is_number, cells)):
                    line = " ".join(placed.get(edge, '""') for edge in edges)
                    break
        yield line


def _body(path: Path, table: Table, rows: Iterator[Row], text: Text) -> Iterator[Table]:
    """The data rows a block at a time, each as wide as the header."""
    width = len(table.header)
    named_width = max(index for index, name in enumerate(table.header, start=1) if name)
    short, remarks = [], []
    last_line = 0
    for last_line, cells in rows:
        if cells in (table.header, table.units):
            continue  # files joined end to end
        if cells[0].startswith("#") and (len(cells) != width or not any(cells[1:])):
            continue
        if len(cells) == 1 and not is_number(cells[0]):
            remarks.append(last_line)
            continue
        if len(cells) != width:
            if any(cells[width:]) or (table.delimiter == " " and len(cells) < width):
                raise InputError(
                    f"{path} line {last_line} has {len(cells)} cells but the header has {width}; "
                    "give one cell for each column, and quote any cell that holds the delimiter"
                )
            if len(cells) < named_width:
                short.append(last_line)
            cells = cells[:width] + [""] * (width - len(cells))
        table.rows.append(cells)
        table.lines.append(last_line)
        if len(table.rows) == BLOCK_ROWS + _HEADER_SEARCH:  # the last may prove to be a footer
            yield replace(table, rows=table.rows[:BLOCK_ROWS], lines=table.lines[:BLOCK_ROWS])
            del table.rows[:BLOCK_ROWS], table.lines[:BLOCK_ROWS]
    if short == [last_line] and not text.ends_whole:
        raise InputError(f"{path} ends in the middle of line {last_line}; copy the file again")
    for lines, what in (
        (short, "fewer cells than the header, so the last ones count as empty"),
        (remarks, "no data, and is left out"),
    ):
        if lines:
            others = f", as do {len(lines) - 1} more" if lines[1:] else ""
            warnings.warn(f"{path} line {lines[0]} has {what}{others}", stacklevel=2)
    _drop_footer(path, table)
    if not table.rows:
        raise InputError(f"{path} has a header but no rows; add the data below it")
    yield table


def _drop_footer(path: Path, table: Table) -> None:
    """Leave out totals, and notes under a column of numbers, which a spreadsheet pads out."""
    end = len(table.rows)
    if end > 1 and _TOTAL.fullmatch(next(filter(None, table.rows[-1]))):
        warnings.warn(f"{path}: the totals on line {table.lines[-1]} are left out", stacklevel=2)
        del table.rows[-1], table.lines[-1]
        end -= 1
    while end and not any(table.rows[end - 1][1:]) and _count_words(table.rows[end - 1]):
        end -= 1
    if 0 < end < len(table.rows) and is_number(table.rows[end - 1][0]):
        warnings.warn(f"{path}: the note from line {table.lines[end]} on is left out", stacklevel=2)
        del table.rows[end:], table.lines[end:]


def read_table(path: Path, text: Text) -> Iterator[Table]:
    """Split a delimited text file into its header, its row of units if any, and blocks of rows."""
    accented = False
    try:
        head = "".join(itertools.islice(text.lines(), 20 * _HEADER_SEARCH))[:1_000_000]
        delimiter, position = _choose_layout(path, head)
        line, header = next(itertools.islice(_rows(text.lines(), delimiter), position, None))
        lines = _with_blanks(text.lines(), line) if delimiter == " " else text.lines()
        rows = itertools.islice(_rows(lines, delimiter), position + 1, None)
        second = next(rows)
        if header[0].startswith("#") and header[0] != "#":
            header[0] = header[0].lstrip("# ")  # as numpy.savetxt writes it
        elif header[0] == "#" and delimiter == " ":
            del header[0]
        units = second[1] if is_unit_row(second[1]) else None
        table = Table(delimiter, header, units, [], [])
        for block in _body(path, table, itertools.chain([second], rows), text):
            _check_quotes(path, block)
            accented |= bool(text.code_page) and not all("".join(r).isascii() for r in block.rows)
            yield block
    except csv.Error as error:
        raise InputError(f'{path} is not a valid table ({error}); look for an unclosed "') from None
    if accented:
        warnings.warn(
            f"{path} is not UTF-8, so its text was read as {text.code_page}; the numbers are "
            "unaffected. If accented letters come out wrong, save it as CSV UTF-8",
            stacklevel=2,
        )


def _check_quotes(path: Path, table: Table) -> None:
    """Refuse a quote that is never closed, which would swallow the rows after it unnoticed."""
    separators = len(table.header) - 1
    for index, line in enumerate(table.lines):
        if index and line == table.lines[index - 1] + 1:
            continue  # one line holds no other row
        for cell in table.rows[index]:
            later = cell.splitlines()[1:]
            split = (part.split(table.delimiter) for part in later)
            if any(len(cells) > separators and sum(map(is_number, cells)) > 1 for cells in split):
                raise InputError(
                    f'{path} line {line - len(later)} opens a quote (") that runs on over the '
                    "rows below; close it or remove it"
                )
