"""Seeded simulation of the stochastic equations: long time averages, and ensembles."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixphase.arrays import Vector
from mixphase.errors import InputError, warn
from mixphase.settings import number
from mixphase.theory import stepping
from mixphase.theory.checks import finite, seconds, whole
from mixphase.theory.equations import LONGEST_STEP, USUAL_STEP, Equation
from mixphase.theory.estimates import Ensemble, Estimate, TimeAverage, average, summarise
from mixphase.theory.parcels import Parcel
from mixphase.theory.stepping import Kind, Tally

_PATHS = 64  # of a time average; their scatter gives its standard error
_SPIN_UP = 16.0  # slowest times, which leave 1e-7 of the start
_MOST_STEPS = 1e12  # hours of work, and so surely a slip
_SLOW_UNCOMPILED = 1e8  # steps
_LONGEST_RUN = 1e30  # s


def _generator(seed: int | None) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(None if seed is None else whole("seed", seed, 0)))


def _timestep(given: float | None, rate: float, samples: float) -> float:
    """The step asked for if it is short enough, or one whose bias hides in the standard error."""
    usual = min(USUAL_STEP, 1.0 / max(samples, 1.0) ** 0.25) / rate
    if given is None:
        return usual
    step = number("timestep", given, "s", math.inf)
    if step * rate > LONGEST_STEP * (1.0 + 1e-12):
        raise InputError(
            f"a timestep of {step:g} s is too long for this equation, whose shortest time scale is "
            f"{1.0 / rate:.3g} s; use timestep={usual:.2g} or less, or leave it out"
        )
    return step


def _check_cost(steps: float, remedy: str) -> None:
    if not steps <= _MOST_STEPS:
        raise InputError(f"this run needs {steps:.1e} steps, which would take hours; {remedy}")
    if steps > _SLOW_UNCOMPILED and stepping.compiled() is None:
        warn(
            f"{steps:.1e} steps are slow without the compiled inner loop; "
            "install gfortran, then reinstall mixphase"
        )


def _start(
    equation: Equation, s: float, radius: float, members: int, random: np.random.Generator
) -> Vector:
    """All paths at `s` and `radius`, with updrafts drawn from their steady state."""
    state = np.zeros((2, members))
    if equation.kind.is_nonlinear and s <= -1.0:
        raise InputError(f"S starts at {s:g}, but must stay above −1; give another `initial`")
    state[0] = 1.0 / (1.0 + s) if equation.kind.is_nonlinear else s
    if equation.kind.is_red:
        state[1] = math.sqrt(equation.parcel.updraft_variance) * random.standard_normal(members)
    if equation.kind is Kind.GROWTH:
        state[1] = radius**2
    return state


def _even_edges(bins: ArrayLike) -> tuple[float, float, int]:
    """The lowest edge, the bins per unit of S, and their number."""
    try:
        edges = np.asarray(bins, dtype=float)
    except (TypeError, ValueError):
        edges = np.empty(0)
    widths = np.diff(edges) if edges.ndim == 1 and np.isfinite(edges).all() else np.empty(0)
    if not (widths.size and widths[0] > 0.0 and np.allclose(widths, widths[0], 1e-6, 0.0)):
        raise InputError("bins must be evenly spaced, rising edges, as from np.linspace(-1, 1, 51)")
    return edges[0], widths.size / (edges[-1] - edges[0]), widths.size


def _mark_heavy_tails(equation: Equation, found: dict[str, Any]) -> None:
    """An average has no standard error where the moment of twice its order diverges."""
    orders = {"mean": 1, "variance": 2, "excess": 0 if equation.is_bounded_above else 1}
    for name, order in orders.items():
        if 2 * order >= equation.tail_index:
            found[name] = Estimate(found[name].value, math.inf)


def time_average(
    parcel: Parcel,
    equation: str = "parent",
    *,
    duration: float,
    timestep: float | None = None,
    calculus: str | None = None,
    threshold: float | None = None,
    bins: ArrayLike | None = None,
    seed: int | None = 0,
) -> TimeAverage:
    """Averages over the steady state, in memory that does not grow with the duration.

    The duration is shared among 64 independent paths. Each is spun up first, and their scatter
    gives the standard errors.

    Args:
        parcel: One cell, from `parcel` or `Parcel.idealised`.
        equation: `parent`; the name or alias of a distribution, for the equation behind it; or
            `growth`, for S coupled to r².
        duration: The time to average over, s.
        timestep: s. None takes one whose bias is well within the standard errors. One that is too
            long for the time scales is refused.
        calculus: `ito` or `stratonovich`. None is Stratonovich for `gamma` and Itô for the two
            `radius_` equations, as in their distributions. The others are the same in both.
        threshold: The S that `fraction` and `excess` count from. None is the parcel's.
        bins: Evenly spaced edges, for a histogram of S.
        seed: The same seed gives the same result. None draws a fresh one.
    """
    system = Equation.named(parcel, equation, calculus)
    cell, kind = system.parcel, system.kind
    length = number("duration", duration, "s", _LONGEST_RUN)
    level = cell.threshold if threshold is None else finite("threshold", threshold)
    lowest, per_unit, count = (0.0, 0.0, 0) if bins is None else _even_edges(bins)
    random = _generator(seed)

    slowest = system.slowest_time()
    centre = system.drive / cell.mixing_rate if kind is Kind.GROWTH else cell.s_star
    rate = system.fastest_rate(system.largest_radius(0.0, centre, math.inf))
    step = _timestep(timestep, rate, length / slowest)
    spin_up = _SPIN_UP * slowest * rate / USUAL_STEP
    _check_cost(_PATHS * spin_up, "its time scales lie too far apart for a time average")
    _check_cost(_PATHS * spin_up + length / step, "shorten the duration or lengthen the timestep")
    steps = math.ceil(length / step / _PATHS)

    state = _start(system, centre, 0.0, _PATHS, random)
    stepping.advance(kind, system.step(USUAL_STEP / rate), math.ceil(spin_up), state, random)
    tally = Tally.empty(
        _PATHS, count, centre=centre, threshold=level, lowest_edge=lowest, bins_per_unit=per_unit
    )
    stepping.advance(kind, system.step(step), steps, state, random, tally)

    found = summarise(kind, tally.sums / steps, centre)
    _mark_heavy_tails(system, found)
    density = average(tally.counts[1:-1] * (per_unit / steps)) if count else None
    return TimeAverage(**found, density=density, timestep=step, steps=steps * _PATHS)


def ensemble(
    parcel: Parcel,
    equation: str = "parent",
    *,
    times: ArrayLike,
    members: int = 1000,
    initial: float | None = None,
    timestep: float | None = None,
    calculus: str | None = None,
    threshold: float | None = None,
    seed: int | None = 0,
) -> Ensemble:
    """Independent paths from one start, and their statistics at the given times.

    Only those times are kept, so memory does not grow with the steps between them. Updrafts start
    in their steady state, and for `growth` the radius starts at the parcel's.

    Args:
        parcel: One cell. This and the arguments not listed are as in `time_average`.
        times: When to record, s since the start, in rising order.
        members: The number of paths.
        initial: S at the start. None is S*.
    """
    system = Equation.named(parcel, equation, calculus)
    cell, kind = system.parcel, system.kind
    when = np.atleast_1d(seconds("times", times))
    if when.ndim != 1 or when.size == 0 or np.any(np.diff(when) < 0.0):
        raise InputError("times must be a list in rising order, as from np.linspace(0, 3600, 61)")
    members = whole("members", members, 2)
    start = cell.s_star if initial is None else finite("initial", initial)
    level = cell.threshold if threshold is None else finite("threshold", threshold)
    random = _generator(seed)

    rate = system.fastest_rate(system.largest_radius(cell.radius, start, when[-1]))
    if kind.is_nonlinear:  # far above S*, S falls at the rate λ(1 + S)
        rate = max(rate, cell.relaxation_rate * (1.0 + start))
    step = _timestep(timestep, rate, members)
    _check_cost(members * when[-1] / step, "take fewer members, less time or a longer timestep")

    state = _start(system, start, cell.radius, members, random)
    paths = np.empty((2, when.size, members))
    taken = 0
    for index, (time, gap) in enumerate(zip(when, np.diff(when, prepend=0.0), strict=True)):
        if gap > 0.0:
            # Shortly after the start the spread is all new, and one step would get it wrong.
            longest = step if timestep is not None else min(step, USUAL_STEP * time)
            steps = max(1, math.ceil(gap / longest - 1e-9))
            stepping.advance(kind, system.step(gap / steps), steps, state, random)
            taken += steps * members
        paths[:, index] = stepping.supersaturation(kind, state[0]), state[1]

    s, other = paths
    # Centring keeps a small spread about a large mean from cancelling.
    centre, other_centre = paths.mean(-1, keepdims=True)
    observed = stepping.observables(s, other - other_centre, centre, level)
    observed[-1] = np.where(other <= 0.0, 1.0, 0.0)
    return Ensemble(
        **summarise(kind, observed, centre[:, 0], other_centre[:, 0]),
        timestep=step,
        steps=taken,
        times=when,
        supersaturation=s,
        updraft=cell.updraft + other if kind.is_red else None,
        radius_squared=other if kind is Kind.GROWTH else None,
    )
