"""The one mixing length that best gives the true total liquid of some files."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from mixphase.errors import InputError
from mixphase.evaluation.scores import LEAST_RATIO, Comparison

SHORTEST, LONGEST = 10.0, 1e4  # m
_SCAN = np.linspace(np.log(SHORTEST), np.log(LONGEST), 19)
_HOPELESS_RATIO = 1e-3

Misfit = Callable[[float], float]  # ln of the ratio of totals, from ln L


def _misfit(comparison: Comparison) -> Misfit:
    @cache
    def at(log_length: float) -> float:
        liquid, _ = comparison.case.setup.with_length(float(np.exp(log_length))).predict()
        return float(np.log(max(comparison.ratio(liquid) or 0.0, LEAST_RATIO)))

    return at


def _root(misfit: Misfit) -> float | None:
    """The ln L at which the liquid first rises through the truth; it may fall again at long L."""
    for short, long in pairwise(_SCAN):
        if misfit(short) <= 0.0 < misfit(long):
            return float(brentq(misfit, short, long, xtol=1e-4))
    return None


def _metres(log_length: float) -> float:
    return float(f"{np.exp(log_length):.3g}")


def fit_length(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """Minimise the sum over the files of ln²(ratio of totals).

    A file whose total no length can match would pull the others off theirs, and is left out. If
    that holds for all of them, the nearest length serves, with a warning.
    """
    misfits = [_misfit(comparison) for comparison in comparisons]
    roots = [_root(misfit) for misfit in misfits]
    found = {misfit: root for misfit, root in zip(misfits, roots, strict=True) if root is not None}
    usable = list(found) or [m for m in misfits if max(map(m, _SCAN)) > np.log(_HOPELESS_RATIO)]
    failure = f"no mixing length from {SHORTEST:g} to {LONGEST:g} m gives the true total of liquid"
    if not usable:
        raise InputError(
            f"{failure}, or a thousandth of it; see the scores without --fit, and check the inputs "
            "with `mixphase inspect`"
        )

    def cost(log_length: float) -> float:
        return sum(misfit(log_length) ** 2 for misfit in usable)

    if found:
        bounds = min(found.values()), max(found.values())
    else:
        warnings.warn(f"{failure}; the fitted one only comes nearest", stacklevel=2)
        nearest = int(np.argmin([cost(x) for x in _SCAN]))
        bounds = _SCAN[max(nearest - 1, 0)], _SCAN[min(nearest + 1, len(_SCAN) - 1)]
    length = _metres(minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-4}).x)
    files = [
        {"file": comparison.case.name, "mixing_length": root and _metres(root)}
        for comparison, root in zip(comparisons, roots, strict=True)
    ]
    return {"mixing_length": length, "flag": f"--mixing-length {length:g}", "files": files}
