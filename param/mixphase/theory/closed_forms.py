"""What the equations give exactly, besides the steady distributions of S.

Times, starting values and the cells of a parcel broadcast against each other.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from mixphase.catalogue import PDF_ALIASES
from mixphase.errors import InputError
from mixphase.physics.thermodynamics import Field
from mixphase.theory.checks import choice, seconds
from mixphase.theory.parcels import Parcel, checked, single


def _faded(rate: Field, time: Field) -> Field:
    """(1 − exp(−rate t))/rate, at any rate."""
    return time * exprel(-rate * time)


def _start(parcel: Parcel, initial: ArrayLike | None) -> Field:
    s_star = checked(parcel).s_star
    return s_star if initial is None else np.asarray(initial, dtype=float)


def _together(mean: Field, variance: Field) -> tuple[Field, Field]:
    return mean + 0.0 * variance, variance + 0.0 * mean


def joint_distribution(parcel: Parcel) -> Any:
    """The steady distribution of (S, u) under `red_noise`, as SciPy's `multivariate_normal`."""
    from scipy import stats

    p = single(parcel, "the joint distribution")
    if p.updraft_variance == 0.0:
        raise InputError("with no turbulence (S, u) has no joint density; give a tke above 0")
    spread = 1.0 / np.sqrt(p.alpha * (1.0 + p.memory))
    # The second factor is 1 unless α is at its cap.
    share = p.memory / (1.0 + p.memory) * (p.alpha * p.noise_intensity / (2 * p.relaxation_rate))
    unexplained = max(1.0 - share, 1.0 / (1.0 + p.memory))
    # Given as a matrix, variances of such different sizes would be taken for singular.
    factor = [[spread, 0.0], np.sqrt(p.updraft_variance * np.array([share, unexplained]))]
    return stats.multivariate_normal([p.s_star, p.updraft], stats.Covariance.from_cholesky(factor))


def linear_moments(
    parcel: Parcel,
    equation: str = "gaussian",
    *,
    times: ArrayLike,
    initial: ArrayLike | None = None,
) -> tuple[Field, Field]:
    """The mean and variance of S in time, in the linear model.

    Args:
        parcel: From `parcel` or `Parcel.idealised`.
        equation: `gaussian` for white noise, or `red_noise` for updrafts that have a memory and
            start in their steady state.
        times: s since the start.
        initial: S at the start. None is S*.
    """
    name = choice("linear equation", equation, ("gaussian", "red_noise", "f2", "f3"))
    start, t, rate = _start(parcel, initial), seconds("times", times), parcel.relaxation_rate
    mean = parcel.s_star + (start - parcel.s_star) * np.exp(-rate * t)
    elapsed = _faded(2.0 * rate, t)
    if PDF_ALIASES.get(name, name) == "red_noise":
        forgetting = 1.0 / parcel.decorrelation_time
        lag = np.exp(-(rate + np.minimum(rate, forgetting)) * t) * _faded(abs(rate - forgetting), t)
        elapsed = np.maximum(elapsed - lag, 0.0) / (1.0 + parcel.memory)
    return _together(mean, parcel.noise_intensity * elapsed)


def noiseless_relaxation(parcel: Parcel, *, times: ArrayLike, initial: ArrayLike) -> Field:
    """S in time under dS/dt = −λ(1 + S)(S − S*), which ends at the rate λ(1 + S*)."""
    start, t = 1.0 + _start(parcel, initial), seconds("times", times)
    if np.any(start <= 0.0):
        raise InputError("S must start above −1 in the nonlinear equation; give another `initial`")
    rate = parcel.relaxation_rate * (1.0 + parcel.s_star)
    with np.errstate(over="ignore"):  # S then is −1
        return 1.0 / (np.exp(-rate * t) / start + parcel.relaxation_rate * _faded(rate, t)) - 1.0


def growth_moments(
    parcel: Parcel, *, times: ArrayLike, initial: ArrayLike | None = None
) -> tuple[Field, Field]:
    """The mean (m²) and variance (m⁴) of r² in time, from the parcel's radius and S = `initial`.

    They hold while the particles take up little vapour (B_d r ≪ C) and none has evaporated.
    """
    start, t, mixing = _start(parcel, initial), seconds("times", times), parcel.mixing_rate
    steady = parcel.relaxation_rate * parcel.s_star / mixing  # S*_d
    exposure = steady * t + (start - steady) * _faded(mixing, t)
    x = mixing * t
    # The three terms of the closed form cancel to x³/3.
    series = x**3 * np.polyval([31 / 2520, -1 / 24, 7 / 60, -1 / 4, 1 / 3], x)
    wander = np.where(x < 0.01, series, x + np.expm1(-x) - np.expm1(-x) ** 2 / 2.0)
    growth = parcel.growth_coefficient
    variance = growth**2 * parcel.noise_intensity / mixing**3 * wander
    return _together(parcel.radius**2 + growth * exposure, variance)


def square_root_moments(mean: ArrayLike, variance: ArrayLike) -> tuple[Field, Field]:
    """The mean and variance of r from those of r², to first order in the variance."""
    centre, spread = np.asarray(mean, dtype=float), np.asarray(variance, dtype=float)
    if np.any(centre <= 0.0) or np.any(spread < 0.0):
        raise InputError("the expansion needs a mean above 0 and a variance of 0 or more")
    return np.sqrt(centre) * (1.0 - spread / (8.0 * centre**2)), spread / (4.0 * centre)
