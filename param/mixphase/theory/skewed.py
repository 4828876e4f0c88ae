"""The four skewed distributions of S.

SciPy has the gamma and inverse gamma distributions behind f1 and f5, but its tails and densities
fail for the huge shapes of a calm cell. So the tails are those of `diagnose`, and each density is
its value at the mean, which the mean excess there gives, times a ratio that does not cancel.
"""

from typing import Any

import numpy as np
from scipy import stats
from scipy.integrate import tanhsinh
from scipy.special import xlogy

from mixphase.arrays import Vector
from mixphase.pdfs import gamma, nonlinear_red_noise, radius_correlated, radius_independent
from mixphase.pdfs.incomplete_gamma import deviance, gamma_split, log_ratio
from mixphase.pdfs.radius_noise import NOISELESS
from mixphase.theory.continuous import Skewed

_NORMAL_DRAWS = 1e20  # the m from which a gamma draw cannot resolve f5's distance from f2


def _pearson_moment(order: int, constant: Vector, linear: Vector, m: Vector | float) -> Vector:
    """E[xⁿ] under dx = −x dt + √(2 (constant + linear x + x²/m)) dW, from d E[xⁿ]/dt = 0."""
    previous, moment = np.ones_like(constant), np.zeros_like(constant)
    for n in range(1, order):
        previous, moment = moment, n * (constant * previous + linear * moment) / (1.0 - n / m)
    return moment


def _log_gamma_kernel(k: Vector, t: Vector, offset: Vector) -> Vector:
    """ln(t^(k−1) exp(−k (t − 1))), given also offset = t − 1."""
    return np.where(t > 0.0, -k * deviance(t, offset) - log_ratio(t, offset), xlogy(k - 1, 0) + k)


def _gamma_peak(k: Vector) -> Vector:
    """The density of a gamma distribution of shape k and mean 1, at its mean."""
    return k * gamma_split(k, np.ones_like(k), np.zeros_like(k)).step


class Gamma(Skewed):
    """f1, whose own shape is δ."""

    tail = staticmethod(gamma.tail)

    @staticmethod
    def _k(s_star: Vector, alpha: Vector, delta: Vector) -> Vector:
        return np.maximum(alpha * (1.0 + s_star) + delta, 0.0)

    def _scaled(self, s: Vector, s_star: Vector, alpha: Vector, delta: Vector) -> tuple[Any, ...]:
        k = self._k(s_star, alpha, delta)
        return k, alpha * (1.0 + s) / k, (alpha * (s - s_star) - delta) / k

    def _get_support(self, *shapes: Vector) -> tuple[Any, Any]:
        return -1.0, np.where(self._k(*shapes) > 0.0, np.inf, -1.0)[()]

    def below(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        _, step, lower = gamma_split(*self._scaled(s, s_star, alpha, shape))
        return step + lower

    def log_density(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        k, t, offset = self._scaled(s, s_star, alpha, shape)
        return np.log(alpha * _gamma_peak(k) / k) + _log_gamma_kernel(k, t, offset)

    def centre(self, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        return np.maximum(s_star + shape / alpha, -1.0)

    def central_moment(self, order: int, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        return _pearson_moment(order, self._k(s_star, alpha, shape) / alpha**2, 1 / alpha, np.inf)

    def _rvs(self, *shapes: Vector, size: Any = None, random_state: Any = None) -> Vector:
        return random_state.standard_gamma(self._k(*shapes), size) / shapes[1] - 1.0

    def _entropy(self, *shapes: Vector) -> float:
        return stats.gamma.entropy(self._k(*shapes), scale=1.0 / shapes[1])


class RadiusIndependent(Skewed):
    """f4, Pearson's type IV, whose own shape is m."""

    def above(self, s: Vector, *shapes: Vector) -> Vector:
        s_star, alpha, shape = shapes
        # `tail` is made for s > 0 and for the far side of the bulk. Elsewhere, mirror it.
        far = shape * (s - s_star) >= 2.0 * np.sqrt(shape / alpha + s**2)
        side = np.where((s >= 0.0) | far, 1.0, -1.0)
        beyond = radius_independent.tail(side * s, side * s_star, alpha, shape)[0]
        return np.where(side > 0.0, beyond, 1.0 - beyond)

    def below(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        return self.above(-s, -s_star, alpha, shape)

    def log_density(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        m, w = shape, np.sqrt(shape / alpha)
        base, gap = w**2 + s_star**2, s - s_star
        at_mean = m * radius_independent.tail(s_star, s_star, alpha, m)[1] / base
        widening = log_ratio((w**2 + s**2) / base, gap * (s + s_star) / base)
        turn = np.arctan2(w * gap, w**2 + s * s_star)
        return np.log(at_mean) - (1.0 + m / 2.0) * widening + m * s_star / w * turn

    def central_moment(self, order: int, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        m = shape
        moment = _pearson_moment(order, 1.0 / alpha + s_star**2 / m, 2.0 * s_star / m, m)
        return np.where(order < m + 1.0, moment, np.nan if order % 2 else np.inf)


class RadiusCorrelated(Skewed):
    """f5, whose own shape is m. |w − S| is inverse gamma, with w = √(m/α)."""

    tail = staticmethod(radius_correlated.tail)

    @staticmethod
    def _scaled(s: Vector, s_star: Vector, w: Vector) -> tuple[Vector, Vector]:
        return (w - s_star) / (w - s), (s - s_star) / (w - s)

    def _get_support(self, s_star: Vector, alpha: Vector, m: Vector) -> tuple[Any, Any]:
        w = np.where(m < NOISELESS, np.sqrt(m / alpha), np.inf)
        return np.where(s_star < w, -np.inf, w)[()], np.where(s_star > w, np.inf, w)[()]

    def below(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        w = np.sqrt(shape / alpha)
        upper, step, lower = gamma_split(shape, *self._scaled(s, s_star, w))
        skewed = np.where(s < w, lower, upper + step)
        return np.where(shape < NOISELESS, skewed, stats.norm.cdf((s - s_star) * np.sqrt(alpha)))

    def log_density(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        w = np.sqrt(shape / alpha)
        t, offset = self._scaled(s, s_star, w)
        kernel = _log_gamma_kernel(shape, t, offset) + 3.0 * log_ratio(t, offset)
        inside = np.isfinite(t) & (t > 0.0)
        return np.where(inside, np.log(_gamma_peak(shape) / np.abs(w - s_star)) + kernel, -np.inf)

    def central_moment(self, order: int, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        m, gap = shape, s_star - np.sqrt(shape / alpha)
        moment = _pearson_moment(order, gap**2 / m, 2.0 * gap / m, m)
        return np.where(order < m + 1.0, moment, np.sign(gap) ** order * np.inf)

    def _rvs(self, *shapes: Vector, size: Any = None, random_state: Any = None) -> Vector:
        s_star, alpha, m = shapes
        w = np.sqrt(m / alpha)
        skewed = w - (w - s_star) * m / random_state.standard_gamma(m + 1.0, size)
        normal = s_star + (w - s_star) / np.sqrt(m) * random_state.standard_normal(size)
        return np.where(m < _NORMAL_DRAWS, skewed, normal)


class NonlinearRedNoise(Skewed):
    """f6, whose own shape is λτ_d. See `mixphase.pdfs.nonlinear_red_noise` for z, k, d, ψ and Z."""

    tail = staticmethod(nonlinear_red_noise.tail)

    @staticmethod
    def _numbers(s_star: Vector, alpha: Vector, memory: Vector) -> tuple[Vector, ...]:
        """1 + S*, k, d and 1/(kZ)."""
        mean = 1.0 + s_star
        excess = nonlinear_red_noise.tail(s_star, s_star, alpha, memory)[1]
        return mean, alpha * mean, memory * mean, excess / mean

    def _get_support(self, s_star: Vector, *_: Vector) -> tuple[Any, Any]:
        return -1.0, np.where(s_star > -1.0, np.inf, -1.0)[()]

    def below(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        found = 1.0 - self.above(s, s_star, alpha, shape)
        small = (found < 1e-3) & (s < s_star)  # where that difference has lost digits
        s, s_star = s[small], s_star[small]
        mean, k, d, scale = self._numbers(s_star, alpha[small], shape[small])
        z, offset = (1.0 + s) / mean, (s - s_star) / mean
        edge = np.exp(-k * (deviance(z, offset) + 0.5 * d * offset**2))
        found[small] = scale * (edge + k * nonlinear_red_noise._moment_below(z, offset, k, d))
        return found

    def log_density(self, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        mean, k, d, scale = self._numbers(s_star, alpha, shape)
        z, offset = (1.0 + s) / mean, (s - s_star) / mean
        kernel = _log_gamma_kernel(k, z, offset) - 0.5 * k * d * offset**2
        return np.log(alpha * scale * (1.0 + d * z)) + kernel

    def centre(self, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        return np.maximum(s_star, -1.0)

    def central_moment(self, order: int, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        """(z − 1) p(z) is −ψ'/(kZ), so by parts the moment is one of ψ, which has no pole."""
        mean, k, d, scale = self._numbers(s_star, alpha, shape)

        def integrand(x: Vector, k: Vector, d: Vector) -> Vector:
            return x ** (order - 2) * np.exp(-k * (deviance(1.0 + x, x) + 0.5 * d * x**2))

        reach = (100.0 + 10.0 * order) / k  # twice the fall in ln ψ that is followed, over k
        left = -np.minimum(1.0, np.sqrt(reach / (1.0 + d)))
        right = np.minimum(reach + np.sqrt(reach), np.sqrt(reach / d))
        halves = [
            tanhsinh(integrand, *ends, args=(k, d), minlevel=4)
            for ends in ((left, 0.0), (0.0, right))
        ]
        return mean**order * (order - 1) * scale * (halves[0].integral + halves[1].integral)


SKEWED = {
    "gamma": Gamma(name="gamma", shapes="s_star, alpha, delta"),
    "radius_independent": RadiusIndependent(name="radius_independent", shapes="s_star, alpha, m"),
    "radius_correlated": RadiusCorrelated(name="radius_correlated", shapes="s_star, alpha, m"),
    "nonlinear_red_noise": NonlinearRedNoise(
        name="nonlinear_red_noise", shapes="s_star, alpha, memory"
    ),
}
