"""The regularised incomplete gamma functions, for shapes from 1e-36 to 1e30.

SciPy's lose all accuracy in the tails of huge shapes, and an argument x cannot even hold its own
distance from such a shape. There this uses Temme's uniform expansion (DLMF §8.12), as a power
series in η whose coefficients come from integrating by parts.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from mixphase.physics.namespace import Field, fold, larger, namespace, only_where, smaller, special

LARGE_SHAPE = 12.0  # from here on Stirling's series and the uniform expansion are good to 1e-13
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_STAND_INS = {"k": LARGE_SHAPE, "x": 1.0, "offset": 0.0, "half_eta_squared": 0.0, "step": 0.0}
_SERIES_REACH = 0.02  # in u = (t − 1)/(t + 1)


class GammaSplit(NamedTuple):
    """Three positive parts that add up to 1, each to full relative accuracy."""

    upper: Field  # Q(k, x)
    step: Field  # x^k e^−x / Γ(k + 1) = Q(k + 1, x) − Q(k, x)
    lower: Field  # P(k + 1, x)


@cache
def temme_coefficients() -> tuple[float, ...]:
    """The Taylor coefficients of η/(t − 1) in η, where η²/2 = t − 1 − ln t."""
    count = 25
    # t − 1 = Σ a_n η^n solves (t − 1) t' = η t.
    a = [Fraction(0), Fraction(1)]
    for n in range(2, count + 1):
        a.append((a[n - 1] - sum(j * a[j] * a[n + 1 - j] for j in range(2, n))) / (n + 1))
    inverse = [Fraction(1)]
    for n in range(1, count):
        inverse.append(-sum((a[j + 1] * inverse[n - j] for j in range(1, n + 1)), Fraction(0)))
    return tuple(map(float, inverse))


def stirling_remainder(z: Field) -> Field:
    """ln Γ(z + 1) − (z + ½) ln z + z − ½ ln 2π, for |z| ≥ 8 in the right half plane."""
    inverse, total = 1.0 / z, 0.0
    for coefficient in reversed(_STIRLING):
        total = total * inverse * inverse + coefficient
    return total * inverse


def log_ratio(t: Field, offset: Field) -> Field:
    """ln t, given also offset = t − 1, which holds the digits that t has lost near 1."""
    xp = namespace(t, offset)
    return xp.where(offset > -0.5, xp.log1p(larger(offset, -0.5)), xp.log(t))


def _curvature(offset: Field) -> tuple[Field, Field]:
    """Where t is near 1, and there (t − 1 − ln t)/(t − 1)², from ln t = 2 atanh u."""
    inverse = 1.0 / (2.0 + offset)
    u = offset * inverse
    series = 1 / 3 + u * u * (1 / 5 + u * u * (1 / 7 + u * u / 9))
    return abs(u) < _SERIES_REACH, inverse * (1.0 - 2.0 * u * inverse * series)


def deviance(t: Field, offset: Field) -> Field:
    """t − 1 − ln t, given also offset = t − 1."""
    close, curvature = _curvature(offset)
    series = offset * (offset * curvature)
    return namespace(t, offset).where(close, series, offset - log_ratio(t, offset))


def _temme_sum(k: Field, eta: Field) -> Field:
    """B in Q(k, x) = Φ(−η√k) + B x^k e^−x / Γ(k + 1)."""
    coefficients, inverse = temme_coefficients(), 1.0 / k

    def term(sums: tuple[Field, ...], coefficient: Field, order: Field) -> tuple[Field, ...]:
        total, following, second = sums
        current = coefficient + order * second * inverse
        return total * eta + current, current, following

    return fold(k, term, (0.0 * k,) * 3, coefficients[:0:-1], range(len(coefficients), 1, -1))[0]


def _near_peak(k: Field, offset: Field, half_eta_squared: Field, step: Field) -> dict[str, Field]:
    xp, ndtr = namespace(k), special(k).ndtr
    # η passes smoothly through 0, and so must its derivative: the root is taken of η²/offset².
    close, curvature = _curvature(offset)
    curvature = xp.where(close, curvature, half_eta_squared / xp.where(close, 1.0, offset) ** 2)
    eta = offset * xp.sqrt(2.0 * curvature)
    z, correction = eta * xp.sqrt(k), step * _temme_sum(k, eta)
    return {"upper": ndtr(-z) + correction, "lower": ndtr(z) - correction - step}


def _elsewhere(k: Field, x: Field) -> dict[str, Field]:
    return {"upper": special(k).gammaincc(k, x), "lower": special(k).gammainc(k + 1.0, x)}


def gamma_split(k: Field, t: Field, offset: Field) -> GammaSplit:
    """The incomplete gamma functions of shape k > 0 at x = k t > 0, given also offset = t − 1."""
    xp = namespace(k)
    x = k * t
    half_eta_squared = deviance(t, offset)
    large, small = larger(k, LARGE_SHAPE), smaller(k, LARGE_SHAPE)
    step = xp.exp(
        xp.where(
            k >= LARGE_SHAPE,
            -k * half_eta_squared - stirling_remainder(large) - 0.5 * xp.log(math.tau * large),
            small * xp.log(x) - x - special(k).gammaln(small + 1.0),
        )
    )
    near = (k >= LARGE_SHAPE) & (half_eta_squared <= 0.5)
    parts = only_where(
        ~near, _elsewhere, {"k": k, "x": x}, _STAND_INS, {"upper": 0.0, "lower": 0.0}
    )
    expansion = {"k": k, "offset": offset, "half_eta_squared": half_eta_squared, "step": step}
    parts = only_where(near, _near_peak, expansion, _STAND_INS, parts)
    return GammaSplit(parts["upper"], step, parts["lower"])
