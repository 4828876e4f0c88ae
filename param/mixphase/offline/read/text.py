"""From bytes to text, in whatever encoding an editor or a spreadsheet chose. Light to import."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from mixphase.errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")  # Windows, old Macs, DOS
_UNIT_SYMBOL = re.compile(r"°[CcFfKkNE]|[µ][mM]|[mMsS][²³]")
_PIECE = 1 << 18  # characters
_INVISIBLE = re.compile("[\x00\x1a\ufeff\u200b\u200e\u200f\u2060]")  # DOS ends a file with Ctrl-Z
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class Text:
    """A text file that is read a piece at a time, however large it is."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.code_page = ""  # the encoding, if it had to be guessed
        self.ends_whole = True  # whether the last line that was read has its ending
        with path.open("rb") as file:
            head = file.read(4000)
        self._encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8")
        for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
            if self._encoding == "utf-8" and head[start::2].count(0) > len(head) / 3:
                self._encoding = encoding
        if self._encoding != "utf-8":
            return
        stray = sound = 0
        for piece in (piece for piece in self._decoded() if not piece.isascii()):
            stray += len(_STRAY_BYTE.findall(piece))
            sound += len(piece.encode(errors="ignore")) - len(piece.encode("ascii", "ignore"))
        if stray and stray < sound - 1:
            # A few bytes pasted into a UTF-8 file must not garble the rest of it.
            self.code_page = "UTF-8 and latin-1"
        elif stray:
            # Code pages differ on the symbols in units, so those tell them apart.
            self.code_page = self._encoding = max(
                _CODE_PAGES, key=lambda p: len(_UNIT_SYMBOL.findall(head.decode(p, "replace")))
            )

    def _decoded(self) -> Iterator[str]:
        errors = "strict" if self._encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
        with self._path.open(encoding=self._encoding, errors=errors, newline="") as file:
            try:
                while lines := file.readlines(_PIECE):
                    yield "".join(lines)
            except UnicodeError:
                raise InputError(f"{self._path} is cut short or is not text") from None

    def lines(self) -> Iterator[str]:
        """The lines with their endings."""
        for piece in self._decoded():
            if self.code_page:
                piece = _STRAY_BYTE.sub(lambda byte: chr(ord(byte[0]) - 0xDC00), piece)
            if piece := _INVISIBLE.sub("", piece):
                self.ends_whole = piece.endswith(("\n", "\r"))
                yield from io.StringIO(piece, newline="")
