"""The steady density of any one-dimensional equation dx = V(x) dt + σ(x) dW.

With no flux of probability, the Fokker-Planck equation gives f ∝ exp(∫2V/σ² dx)/σ² for Itô, and the
same over |σ| for Stratonovich. The integrals are taken on panels, which are halved until the
density is smooth on each.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from mixphase.arrays import Vector
from mixphase.errors import InputError
from mixphase.theory.checks import CALCULI, choice

_NODES, _WEIGHTS = legendre.leggauss(12)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1))
# Takes the values at the nodes to the integral from the panel's left edge up to each node.
_RUNNING = legendre.legval(_NODES, legendre.legint(_TO_SERIES, lbnd=-1)).T

_TOLERANCE = 1e-10
_NEGLIGIBLE = 1e-200  # of the mass; what lies beyond may overflow the user's functions
_MOST_PANELS = 100_000
_VANISHES = (
    "the noise vanishes, or the drift or noise is not finite, inside the support; "
    "give the interval between such points as `support`"
)


def _reaching(near: float, bound: float, scale: float) -> Vector:
    """Edges from `near` towards a bound, in steps that grow or shrink by a constant factor."""
    if math.isinf(bound):
        return near + math.copysign(scale, bound) * 2.0 ** np.arange(-8.0, 60.0)
    gaps = (near - bound) / 2.0 ** np.arange(1.0, 100.0)
    resolved = max(3, np.count_nonzero(np.abs(gaps) > 1e-9 * abs(bound)))
    return bound + gaps[:resolved]


def _outward(rises: Vector, origin: int) -> Vector:
    """Running sums at the edges that are 0 at `origin`, so that far values swamp no near one."""
    return np.concatenate([-np.cumsum(rises[:origin][::-1])[::-1], [0], np.cumsum(rises[origin:])])


def _solve(
    drift: Callable[..., Any], noise: Callable[..., Any], power: int, edges: Vector, origin: float
) -> tuple[Vector, Vector, Vector, float]:
    """The log density at the edges, each panel's mass and its error, and where the most is."""
    half = np.diff(edges)[:, None] / 2.0
    x = edges[:-1, None] + half * (1.0 + _NODES)
    sigma = noise(x) + 0.0 * x
    if np.any(sigma > 0.0) and np.any(sigma < 0.0):
        raise InputError(_VANISHES)
    slope = half * 2.0 * drift(x) / sigma**2
    potential = _outward(slope @ _WEIGHTS, int(np.searchsorted(edges, origin)))
    # On a panel too coarse for the running integral, the ends bound it better.
    ends = np.stack([potential[:-1], potential[1:]])[..., None]
    inside = np.minimum(ends[0] + slope @ _RUNNING.T, ends.max(0) + 10.0)
    inside -= power * np.log(np.abs(sigma))
    peak = np.max(inside, where=np.isfinite(inside), initial=-np.inf)
    density = half * np.exp(inside - peak)
    mass = density @ _WEIGHTS
    rough = np.abs(density @ _TO_SERIES[-2:].T).sum(-1) / np.nansum(mass)
    # An error in the potential spoils everything beyond it, however small the density is there.
    wrong = np.abs(slope @ _TO_SERIES[-2:].T).sum(-1) / (1.0 + np.abs(slope @ _WEIGHTS))
    at_edges = potential - power * np.log(np.abs(noise(edges) + 0.0 * edges)) - peak
    matters = np.fmax(at_edges[:-1], at_edges[1:]) > math.log(_NEGLIGIBLE)
    steep = matters & (np.abs(np.diff(potential)) > 50.0)
    error = np.fmax(rough, np.where(steep, 1.0, np.where(matters, wrong, 0.0)))
    heaviest = edges[np.argmax(np.nan_to_num(mass))]
    return at_edges, mass, error, heaviest


def _total(mass: Vector, edges: Vector, outermost: tuple[Vector, Vector]) -> float:
    """The mass on the panels, and beyond them as the geometric series that a power law gives."""
    known = np.flatnonzero(np.isfinite(mass))
    total = mass[known].sum()
    # Overflow far out is harmless only where the density has already died.
    whole = known.size > 0 and known[-1] - known[0] + 1 == known.size
    if not (whole and total > 0.0) or any(
        known[end] != limit and mass[known[end]] > 1e-16 * total
        for end, limit in ((0, 0), (-1, mass.size - 1))
    ):
        raise InputError(_VANISHES)
    beyond = 0.0
    for last_edges in outermost:
        places = np.searchsorted(edges, last_edges)
        inner, outer = (np.nansum(mass[min(a) : max(a)]) for a in (places[:2], places[1:]))
        if outer > 1e-16 * total:
            if outer > 0.999 * inner:
                raise InputError(
                    "the equation has no steady state: its density cannot be normalised. "
                    "Check the sign of the drift, and the `support`"
                )
            beyond += outer**2 / (inner - outer)
    return total + beyond


def stationary_density(
    drift: Callable[[Vector], ArrayLike],
    noise: Callable[[Vector], ArrayLike],
    x: ArrayLike,
    *,
    support: tuple[float, float] = (-math.inf, math.inf),
    calculus: str = "ito",
) -> Vector:
    """The normalised steady density of dx = drift(x) dt + noise(x) dW, at the points `x`.

    Args:
        drift: V(x), for arrays.
        noise: σ(x), for arrays. For independent noises give the root of the sum of their squares.
        x: Where to evaluate. The density is 0 at and beyond the ends of the support.
        support: The interval in which x lives, and over which the density is normalised. The noise
            must not vanish inside it. An end that x can reach reflects.
        calculus: `ito` or `stratonovich`.

    Raises:
        InputError: There is no steady state, or the noise vanishes inside the support.
    """
    power = 2 if choice("calculus", calculus, CALCULI) == "ito" else 1  # of |σ|, which divides f
    points = np.asarray(x, dtype=float)
    low, high = map(float, support)
    if not low < high:
        raise InputError(f"support is {support!r}; give (low, high) with low below high")
    within = (points > low) & (points < high)
    density = np.where(np.isnan(points), np.nan, 0.0)
    if not within.any():
        return density[()]

    wanted = np.unique(points[within])
    origin = wanted[wanted.size // 2]
    scale = wanted[-1] - wanted[0] or abs(origin) or 1.0
    left, right = _reaching(origin, low, scale), _reaching(origin, high, scale)
    edges = np.unique(np.concatenate([left, wanted, right]))
    most = edges.size + _MOST_PANELS
    with np.errstate(all="ignore"):
        for _ in range(200):
            log_density, mass, error, heaviest = _solve(drift, noise, power, edges, origin)
            middles = (edges[:-1] + edges[1:]) / 2.0
            coarse = (error > _TOLERANCE) & (np.diff(edges) > 1e-9 * np.abs(middles))
            if edges.size > most or (heaviest == origin and not coarse.any()):
                break
            edges, origin = np.union1d(edges, middles[coarse]), heaviest
        mass[(edges[:-1] < left[-1]) | (edges[1:] > right[-1])] = 0.0
        total = _total(mass, edges, (left[-3:], right[-3:]))
        if edges.size > most or np.nanmax(error * mass) > 1e-6 * total:
            raise InputError(
                "the density is too rough to integrate; check that the noise does not vanish "
                "inside the support"
            )
        found = np.exp(log_density[np.searchsorted(edges, points[within])]) / total
    density[within] = np.nan_to_num(found)
    return density[()]
