"""What all of the project's figures share: their look, and how they are saved."""

import os
import warnings
from contextlib import suppress
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from PIL import Image

from mixphase.atomic import replacing
from mixphase.errors import InputError

# The palette of Okabe and Ito, whose colours stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DOTS_PER_INCH = 130


def new_figure(width: float = 9.0, height: float = 5.0) -> Figure:
    """An empty figure, sized in inches, that lays itself out."""
    return Figure(figsize=(width, height), layout="constrained")


def picture_format(path: Path) -> str:
    """The format that a picture's suffix asks for."""
    suffix = path.suffix.lower().lstrip(".")
    if suffix == "pgf" or suffix not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell a picture format from {path}; end it in .png, .pdf or .svg")
    return suffix


def save(figure: Figure, path: str | os.PathLike[str], *, title: str | None = None) -> None:
    """Write a figure in the format of its suffix, whole or not at all; `title` is metadata."""
    target = Path(path)
    kind = picture_format(target)
    metadata = {"Title": title} if title else None
    # A user can do nothing about Matplotlib's warnings, such as that of a letter its font lacks.
    with replacing(target) as scratch, warnings.catch_warnings(action="ignore"):
        figure.savefig(scratch, format=kind, dpi=DOTS_PER_INCH, metadata=metadata)


def has_title(path: Path, title: str) -> bool:
    """Whether a file is a PNG picture that was saved with this title."""
    with suppress(OSError), Image.open(path) as picture:
        return picture.info.get("Title") == title
    return False
