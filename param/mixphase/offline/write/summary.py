"""The totals of a run, gathered from its blocks as they pass on their way to the file."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from mixphase.inputs import Status
from mixphase.offline.compute.schedule import Block
from mixphase.offline.write.parts import Record

SUMMED = ("status", "lwc", "lwp", "input_lwc", "input_lwp")
PRESSURE = "pressure for the mean"  # its key in a block, which no stored variable can have
WHERE_ACTIVE = "The scheme acts only between 235.15 and 273.15 K, at 50 hPa or more."

_HAS_LIQUID = (
    "The input holds cloud liquid. Try --preset partition, which is closer to simulated clouds."
)
_NOT_COMPUTED = int(Status.MISSING | Status.INVALID | Status.INACTIVE)
_REPORTED = {
    Status.MISSING: "missing or below ground",
    Status.INVALID: "out of range",
    Status.CAPPED: "limited by the vapour",
}


def is_computed(status: Any) -> Any:
    """Whether the scheme acted in a cell, which makes it an active one."""
    return (status & _NOT_COMPUTED) == 0


def totals(block: Block, vertical: Hashable) -> Record:
    """A block's share of the totals. The shares of all the blocks add up."""
    status = block["status"].values
    active = is_computed(status)
    counts = [np.count_nonzero(status & int(flag)) for flag in _REPORTED]
    shares = {"total cells": np.array([np.count_nonzero(active), *counts])}
    if "lwp" in block:
        path = block["lwp"].values
        shares["total path"] = np.array([np.nansum(path, dtype=float), np.isfinite(path).sum()])
    # Paths where there are layers, since a plain sum gives thin layers too much weight.
    ours, own = ("lwp", "input_lwp") if "lwp" in block else ("lwc", "input_lwc")
    if own in block and block[own].dims == block[ours].dims:
        both = np.isfinite(block[ours].values + block[own].values) & (ours == "lwp" or active)
        shares[f"total {ours}"] = np.array(
            [block[name].values.sum(dtype=float, where=both) for name in (ours, own)]
        )
    if PRESSURE in block:
        pressure = block[PRESSURE].values
        across = tuple(i for i, dim in enumerate(block[PRESSURE].dims) if dim != vertical)
        known = np.isfinite(pressure)
        sums = [pressure.sum(across, dtype=float, where=known), known.sum(across)]
        shares["total pressure"] = np.array(sums)
    return shares


def added(shares: Iterable[Record]) -> Record:
    """The totals of a whole run."""
    sums: Record = {}
    for share in shares:
        sums |= {key: sums.get(key, 0) + value for key, value in share.items()}
    return sums


def ratio(total: Any, count: Any) -> Any:
    """A mean from its sum and its count, or NaN where the count is 0."""
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def describe(result: xr.Dataset, sums: Record) -> tuple[list[str], dict[str, Any]]:
    """A run's totals in words, and as the attributes of its output."""
    active, *flagged = sums["total cells"].tolist()
    attributes = {"active_cells": active}
    others = [f"{n:,} {words}" for words, n in zip(_REPORTED.values(), flagged, strict=True) if n]
    line = f"Active cells: {active:,} of {result['status'].size:,}"
    line = f"{line} ({', '.join(others)})" if others else line
    lines = [f"Formulation: {result.attrs['formulation']}", line]
    if not active:
        lines.append(WHERE_ACTIVE)
    path, columns = map(float, sums.get("total path", (0, 0)))  # kg m⁻², summed over the columns
    if columns:
        attributes["mean_lwp"] = path / columns
        over = f" over {columns:,.0f} columns" if columns > 1 else ""
        lines.append(f"Mean liquid water path: {_three_digits(1e3 * path / columns)} g m-2{over}")
    preset = result.attrs.get("preset")
    caveat = ", which the preset reads as part of the total water" if preset == "partition" else ""
    for name, words in {"lwp": "Liquid water path of", "lwc": "Liquid summed over"}.items():
        ours, own = sums.get(f"total {name}", (0.0, 0.0))
        if own > 0.0:
            times = _three_digits(ours / own)
            lines.append(f"{words} the active cells: {times} times the input's own{caveat}")
    if "input_lwc" in result and preset is None:
        lines.append(_HAS_LIQUID)
    return lines, attributes


def _three_digits(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
