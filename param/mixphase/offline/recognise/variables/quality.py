"""Leave out the values that a file marks as bad: by a valid range, or by a linked quality flag.

The attributes are those of CF (sections 2.5.1, 3.4 and 3.5), and the assessments that observatories
add to their flags.
"""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from mixphase.offline.read import axes
from mixphase.offline.read.fills import HUGE

LIMITS = ("valid_min", "valid_max", "valid_range")
_BAD = re.compile(
    r"(?i)(?<!no_)(?<!not_)(?<![a-z])(?:bad|fail|invalid|missing|error|erroneous|reject|unusable"
    r"|fault|malfunction|nonfunction|corrupt|contaminat|poor|wrong|incorrect"
    r"|out(?:side|_of)|no_data|not_(?:good|valid|usable)|do_not_use|(?:above|below|than)_valid)"
)
_NUMBER = re.compile(r"(?i)[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")  # also in "0b, 1b"
_GOOD = re.compile(r"(?i)(?<!not_)(?<![a-z])(?:good|pass|ok(?![a-z])|no_error)")
_USABLE = re.compile(
    r"(?i)suspect|question|doubt|indeterminate|probably|unknown|unchecked|interpolat|estimat|nominal"
    r"|(?:no|not)_(?:qc|eval|check|test|appl)|correct|adjust|chang|accept|caution|minor|fair|not_used"
)


def _numbers(value: Any) -> list[float]:
    try:
        words = _NUMBER.findall(value) if isinstance(value, str) else np.ravel(value)
        return [float(word) for word in words]
    except (ValueError, TypeError):
        return []


def _ranges(variable: xr.Variable) -> Iterator[tuple[float, float]]:
    """The valid range as each convention would have it, the likelier first."""
    lows, highs, both = (_numbers(variable.attrs.get(key, ())) for key in LIMITS)
    low, high = both if len(both) == 2 else ((*lows, -np.inf)[0], (*highs, np.inf)[0])
    if low >= high or min(-low, high) >= HUGE:
        return
    scale = np.ravel(variable.encoding.get("scale_factor", 1.0))[0]
    offset = np.ravel(variable.encoding.get("add_offset", 0.0))[0]
    is_packed = (scale, offset) != (1.0, 0.0)
    ranges = [(low, high), *[sorted(x * scale + offset for x in (low, high))] * is_packed]
    # CF counts the limits in packed units, but many files give them unpacked, as floats.
    stated = np.asarray(next(variable.attrs[key] for key in LIMITS if key in variable.attrs))
    for low, high in ranges[::-1] if stated.dtype.kind in "iu" else ranges:
        rounding = 0.5 * abs(scale) * is_packed
        yield low - rounding - 1e-6 * abs(low), high + rounding + 1e-6 * abs(high)


def _flagged(flag: xr.Variable, attrs: dict[Any, Any]) -> xr.Variable | None:
    """Where a flag says that a value is bad; None if nothing says what its values mean."""
    masks, values = (_numbers(attrs.get(key, ())) for key in ("flag_masks", "flag_values"))
    words = attrs.get("flag_assessments", attrs.get("flag_meanings", ""))
    words = words.split() if isinstance(words, str) else list(words)
    pairs = itertools.zip_longest(masks or [-1] * len(values), values)
    states = [(mask, value, word) for (mask, value), word in zip(pairs, words, strict=False)]
    for key, word in attrs.items():
        if found := re.fullmatch(r"(?:qc_)?(bit|flag)_([1-5]?\d)_assessment", str(key)):
            number = int(found[2])
            states.append((2**number // 2, None, word) if found[1] == "bit" else (-1, number, word))
    # Beside a state that is called good, others may be named by their cause, such as icing.
    has_good = any(_GOOD.search(str(word)) for word in words)
    codes = flag.fillna(0).astype(np.int64)
    bad = xr.zeros_like(codes, bool)
    for mask, value, word in states:
        is_usable = not has_good or _GOOD.search(str(word)) or _USABLE.search(str(word))
        if _BAD.search(str(word)) or not is_usable:
            bad = bad | (codes & int(mask) != 0 if value is None else codes & int(mask) == value)
    return bad if states else None


def screened(
    ds: xr.Dataset, name: str, count: Callable[[xr.Variable], int]
) -> tuple[xr.Variable, dict[str, bool]]:
    """A variable with NaN for its bad values, and notes on that, each with whether to warn.

    `count` gives the number of values that a sample of a variable has.
    """
    original = variable = ds.variables[name].to_base_variable()
    notes = {}

    def keep(options: list[xr.Variable], least: float, reason: str, warning: bool = False) -> None:
        """Apply the first mask that leaves this share of the values."""
        nonlocal variable
        before = count(variable)
        for good in options:
            if (after := count(trial := variable.where(good))) >= least * before:
                variable = trial
                if after < before:
                    notes[f"{name} is taken as missing where {reason}"] = warning
                return
        notes[f"{name} is read as it is, although in most cells {reason}; check the file"] = True

    if inside := [(variable >= low) & (variable <= high) for low, high in _ranges(original)]:
        keep(inside, 0.5 if len(inside) > 1 else 0.1, "it is outside its valid range")
    links = str(original.attrs.get("ancillary_variables", f"qc_{name}"))
    for linked in links.replace(",", " ").split():
        flag = ds.variables.get(linked)
        if flag is None or flag.dtype.kind not in "fiu" or not set(flag.dims) <= set(variable.dims):
            continue
        is_quality = re.search(r"^qc_|quality (?:flag|check)", f"{linked} {axes.said(flag)}")
        shared = {key: x for key, x in ds.attrs.items() if is_quality and str(key)[:3] == "qc_"}
        flag, own = flag.to_base_variable(), flag.attrs
        if (bad := _flagged(flag, own)) is not None or (bad := _flagged(flag, shared)) is not None:
            keep([~bad], 0.0, f"{linked} marks it as bad")
        elif is_quality:
            keep([~(flag > 0)], 0.5, f"{linked}, whose values are not explained, is not 0", True)
    return variable, notes
