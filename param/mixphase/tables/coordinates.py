"""From a cell to its place in a table, in numbers without dimension.

Each distribution is nearly normal in r, the signed root of its deviance. A table holds the rest:

    P = Φ(−r) exp(e₁)        X = σ (φ(r) − r Φ(−r)) exp(e₂)

σ is chosen so that e₂ dies away on both sides of the bulk, where it would otherwise bend the most.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixphase.arrays import Vector
from mixphase.tables import grids

BEYOND = 2.0 * grids.REACH  # the distance of a threshold that S always or never passes
HALF_MEMORY = 2.0  # the d in the middle of f6's form
_SERIES_REACH = 1e-3


class Place(NamedTuple):
    """Where cells lie in a table, and what turns its numbers into P and X."""

    distance: Vector  # r, positive where s lies above the bulk of S
    width: Vector  # 1/√κ, which is 0 for a normal distribution
    form: Vector  # what else shapes the distribution
    scale: Vector  # σ
    surplus: Vector  # the mean of S, less s
    tabulated: NDArray[np.bool_]  # whether the table has nodes for this distribution


def _flatness(t: Vector, offset: Vector) -> Vector:
    """h = 2(t − 1 − ln t)/(t − 1)², given also offset = t − 1."""
    close = np.abs(offset) < _SERIES_REACH
    small, large = np.where(close, offset, 0.0), np.where(close, 1.0, offset)
    series = 1.0 + small * (0.5 * small - 2.0 / 3.0)
    return np.where(close, series, 2.0 * (large - np.log(np.maximum(t, 1e-300))) / large**2)


def _nonlinear(
    k: Vector, kd: Vector | float, t: Vector, offset: Vector, mean: Vector
) -> tuple[Vector, Vector, Vector]:
    """r, 1/√κ and σ of f6, and with d = 0 of f1. `mean` is that of 1 + S."""
    stiffness = k * _flatness(t, offset) + kd
    root, width = np.sqrt(stiffness), 1.0 / np.sqrt(k + kd)
    scale = mean * np.where(offset < 0.0, 1.0 / root, stiffness * t / (k + kd * t) * width)
    return offset * root, width, scale


def _gamma(s: Vector, s_star: Vector, alpha: Vector, delta: Vector) -> Place:
    true_k = alpha * (1.0 + s_star) + delta
    # The tail grows with k, so one that is negligible at the least k is so below it too.
    k = np.maximum(true_k, grids.LEAST_GAMMA_SHAPE)
    t, mean = alpha * (1.0 + s) / k, k / alpha
    offset = (alpha * (s - s_star) - delta - (k - true_k)) / k
    distance, width, scale = _nonlinear(k, 0.0, t, offset, mean)
    exists = true_k > 0.0
    return Place(
        np.where(exists, distance, BEYOND),
        width,
        np.zeros_like(k),
        np.where(exists, scale, 0.0),
        -mean * offset,
        (true_k >= grids.LEAST_GAMMA_SHAPE) & (t >= grids.LEAST_GAMMA_RATIO),
    )


def _nonlinear_red_noise(s: Vector, s_star: Vector, alpha: Vector, memory: Vector) -> Place:
    exists = s_star > -1.0
    mean = np.where(exists, 1.0 + s_star, 1.0)
    k, d, t = alpha * mean, memory * mean, (1.0 + s) / mean
    distance, width, scale = _nonlinear(k, k * d, t, (s - s_star) / mean, mean)
    return Place(
        np.where(exists, distance, BEYOND),
        width,
        d / (d + HALF_MEMORY),
        np.where(exists, scale, 0.0),
        s_star - s,
        (k * (1.0 + d) >= grids.LEAST_MEMORY_SHAPE) & (t >= grids.LEAST_MEMORY_RATIO),
    )


def _radius_correlated(s: Vector, s_star: Vector, alpha: Vector, m: Vector) -> Place:
    w, kappa = np.sqrt(m / alpha), m + 1.0
    side = np.where(s_star < w, 1.0, -1.0)
    same_side = side * (w - s) > 0.0
    room = np.where(same_side, side * (w - s), 1.0)
    offset = (m * side * (s - s_star) - room) / (kappa * room)
    t = np.where(same_side, m * np.abs(w - s_star) / (kappa * room), 1.0 + np.abs(offset))
    flatness = _flatness(t, np.where(same_side, offset, t - 1.0))
    distance = np.where(same_side, side * offset * np.sqrt(kappa * flatness), side * BEYOND)
    width = 1.0 / np.sqrt(kappa)
    scale = room * width * np.where(side > 0.0, 1.0, kappa / m)
    scale *= np.where(distance < 0.0, 1.0 / np.sqrt(flatness), flatness)
    tabulated = m >= grids.LEAST_CORRELATED_SHAPE
    return Place(
        np.where(tabulated | ~same_side, distance, 0.0),
        width,
        0.5 - 0.5 * side,
        np.where(same_side, scale, 0.0),
        s_star - s,
        tabulated,
    )


def _radius_independent(s: Vector, s_star: Vector, alpha: Vector, m: Vector) -> Place:
    w, kappa = np.sqrt(m / alpha), m + 1.0
    tangent, peak = s / w, m * s_star / (kappa * w)  # T and T₁
    gap = (m * (s - s_star) + s) / (kappa * w)  # T − T₁
    secant = np.sqrt(1.0 + peak**2)
    offset, sine, stretch = gap / secant, peak / secant, (1.0 + tangent**2) / secant**2

    close = np.abs(offset) < _SERIES_REACH
    series = 1.0 + offset * (offset * (2.0 * sine**2 - 0.5) - 4.0 / 3.0 * sine)
    deviance = np.log(stretch) - 2.0 * peak * np.arctan2(gap, 1.0 + tangent * peak)
    flatness = np.where(close, series, deviance / np.where(close, 1.0, offset) ** 2)

    root = np.sqrt(kappa * flatness)
    r, scale = offset * root, secant * kappa / root
    # The mean lies beyond the peak, which the second term makes up for where s is far below both.
    below = scale + tangent * np.abs(r) / (1.0 + r**2)
    scale = w / m * np.where(r < 0.0, below, scale * (flatness * stretch) ** 1.5)
    form = peak / (1.0 + np.abs(peak)) - grids.LEAST_LEAN
    has_shape = m >= grids.LEAST_INDEPENDENT_SHAPE
    return Place(
        np.where(has_shape, r, 0.0),
        1.0 / np.sqrt(kappa),
        np.maximum(form, 0.0),
        scale,
        s_star - s,
        has_shape & (form >= 0.0) & (peak >= grids.LEAST_PEAK_RATE * kappa),
    )


LOCATE: dict[str, Callable[[Vector, Vector, Vector, Vector], Place]] = {
    "gamma": _gamma,
    "radius_independent": _radius_independent,
    "radius_correlated": _radius_correlated,
    "nonlinear_red_noise": _nonlinear_red_noise,
}
