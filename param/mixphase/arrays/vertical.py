"""Which axis holds the levels: the one along which pressure varies as it does in a column."""

import math
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from mixphase.errors import warn

_NAME = re.compile(r"lev|layer|height|alt|pres|isobaric|hybrid|sigma|eta|bottom_top|^n?z.?$|^k$")
_LEAST_SPAN = 0.01  # of a column's pressure; less is the weather, and no set of levels
_LINES = 3  # along each axis; the sample has to be cheap, and a few lines may hold no value


def looks_vertical(dim: Hashable, array: Any) -> bool:
    """Whether a DataArray's dimension has the name or the attributes of a vertical one."""
    attributes = array.coords[dim].attrs if dim in array.coords else {}
    is_marked = attributes.get("axis") == "Z" or "positive" in attributes
    return is_marked or bool(_NAME.search(str(dim).lower()))


def lines(shape: tuple[int, ...], axis: int) -> list[tuple[int | slice, ...]]:
    """The indices of a few lines along an axis, spread over the others."""
    shares = [(2 * line + 1) / (2 * _LINES) for line in range(_LINES)]
    starts = dict.fromkeys(tuple(int(share * size) for size in shape) for share in shares)
    return [(*start[:axis], slice(None), *start[axis + 1 :]) for start in starts]


def variation(sample: Sequence[Any]) -> tuple[float, bool]:
    """By what share pressure varies along these lines, and whether it does so in one direction."""
    span, in_order = 0.0, True
    for line in sample:
        known = line[(line > 0.0) & (line < math.inf)]
        if known.size > 1:
            steps = known[1:] - known[:-1]
            in_order = in_order and bool(steps.min() >= 0.0 or steps.max() <= 0.0)
            span = max(span, float(1.0 - known.min() / known.max()))
    return span, in_order


def likeliest(variations: Sequence[tuple[float, bool]]) -> int:
    """The axis of the widest variation. One that turns back has to be far wider to count."""
    return int(np.argmax([span * (1.0 if in_order else 0.2) for span, in_order in variations]))


def warn_if_wrong(
    variations: Sequence[tuple[float, bool]], axis: int, was_given: bool, names: Sequence[Any]
) -> None:
    """Warn where pressure plainly varies along another axis. The user's own choice counts more."""
    best = likeliest(variations)
    (span, in_order), (widest, is_ordered) = variations[axis], variations[best]
    factor = 20.0 if was_given else 2.0 if in_order else 0.0
    if best != axis and is_ordered and widest > max(factor * span, _LEAST_SPAN):
        warn(
            f"the levels are taken along axis {names[axis]!r}, but pressure varies as in a column "
            f"along axis {names[best]!r}. If that one holds the levels, pass axis={names[best]!r}"
        )
