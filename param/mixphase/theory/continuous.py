"""What the four skewed distributions share in `scipy.stats`: quantiles, moments and draws."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from scipy.interpolate import PchipInterpolator
from scipy.optimize.elementwise import find_root
from scipy.special import ndtri

from mixphase.arrays import Vector

_REACH = 200.0  # quantiles are sought as S* + sinh(t)/√α, with |t| up to this
_FARTHEST = 1e100  # |S|; its square must not overflow
_SCORES = np.linspace(-8.5, 8.5, 2001)  # normal scores, at which many draws interpolate quantiles


def _flat(function: Callable[..., Vector], *arguments: Any) -> Vector:
    """Call a function of equal vectors on anything that broadcasts."""
    arrays = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in arguments))
    with np.errstate(all="ignore"):
        return function(*(each.ravel() for each in arrays)).reshape(arrays[0].shape)


class Skewed(stats.rv_continuous):
    """A distribution of S whose shapes are those of `mixphase.pdfs`: S*, α and one of its own.

    A subclass gives the functions below, which take vectors of one length and end in the three
    shapes. A distribution whose support is one point has all of its mass there.
    """

    tail: Callable[..., Any]  # of s, from `mixphase.pdfs`: P(S > s), and the mean excess
    below: Callable[..., Vector]  # of s: P(S ≤ s), to full relative accuracy where it is small
    log_density: Callable[..., Vector]  # of s
    central_moment: Callable[..., Vector]  # of an order from 2; inf or NaN if it does not exist

    def above(self, s: Vector, *shapes: Vector) -> Vector:
        """P(S > s), as `diagnose` has it."""
        return self.tail(s, *shapes)[0]

    def centre(self, s_star: Vector, alpha: Vector, shape: Vector) -> Vector:
        """The mean."""
        return s_star

    def _argcheck(self, s_star: Vector, alpha: Vector, shape: Vector) -> Any:
        return np.isfinite(s_star) & (alpha > 0.0) & np.isfinite(shape)

    def _sf(self, s: Vector, *shapes: Vector) -> Vector:
        return _flat(self.above, np.clip(s, -_FARTHEST, _FARTHEST), *shapes)

    def _cdf(self, s: Vector, *shapes: Vector) -> Vector:
        return np.clip(_flat(self.below, np.clip(s, -_FARTHEST, _FARTHEST), *shapes), 0.0, 1.0)

    def _logpdf(self, s: Vector, *shapes: Vector) -> Vector:
        low, high = self._get_support(*shapes)
        found = _flat(self.log_density, np.clip(s, -_FARTHEST, _FARTHEST), *shapes)
        return np.select([low == high, np.isinf(s)], [np.inf, -np.inf], found)

    def _pdf(self, s: Vector, *shapes: Vector) -> Vector:
        return np.exp(self._logpdf(s, *shapes))

    def _logsf(self, s: Vector, *shapes: Vector) -> Vector:
        return self._log_tail(self._sf(s, *shapes), self._cdf(s, *shapes))

    def _logcdf(self, s: Vector, *shapes: Vector) -> Vector:
        return self._log_tail(self._cdf(s, *shapes), self._sf(s, *shapes))

    @staticmethod
    def _log_tail(tail: Vector, rest: Vector) -> Vector:
        with np.errstate(divide="ignore"):
            return np.where(tail < 0.5, np.log(tail), np.log1p(-rest))

    def sf(self, x: Any, *shapes: Any, **keywords: Any) -> Any:
        # SciPy gives 1 at the lower end of a support, even where that is the upper end too.
        tail = super().sf(x, *shapes, **keywords)
        return np.where(x >= self.support(*shapes, **keywords)[1], 0.0 * tail, tail)[()]

    def _quantile(self, score: Vector, *shapes: Vector) -> Vector:
        """The S that is as far out as a standard normal variable is at `score`."""

        def place(t: Vector, *cell: Vector) -> Vector:
            return np.clip(cell[0] + np.sinh(t) / np.sqrt(cell[1]), *self._get_support(*cell))

        def miss(t: Vector, target: Vector, *cell: Vector) -> Vector:
            s, (low, high) = place(t, *cell), self._get_support(*cell)
            reached = np.where(s <= low, -np.inf, np.inf)
            for side, tail in ((1.0, self._cdf), (-1.0, self._sf)):
                chosen = (s > low) & (s < high) & ((target < 0.0) == (side > 0.0))
                if chosen.any():
                    reached[chosen] = side * ndtri(tail(*(x[chosen] for x in (s, *cell))))
            return np.clip(reached, -40.0, 40.0) - target

        root = find_root(
            miss, (-_REACH, _REACH), args=(score, *shapes), tolerances={"xatol": 1e-15}
        )
        return place(np.where(root.status == -1, np.copysign(np.inf, score), root.x), *shapes)

    def _ppf(self, q: Vector, *shapes: Vector) -> Vector:
        return _flat(self._quantile, ndtri(q), *shapes)

    def _isf(self, q: Vector, *shapes: Vector) -> Vector:
        return _flat(self._quantile, -ndtri(q), *shapes)

    def _rvs(self, *shapes: Vector, size: Any = None, random_state: Any = None) -> Vector:
        scores = random_state.standard_normal(size)
        if np.size(scores) <= _SCORES.size or any(np.size(each) > 1 for each in shapes):
            return _flat(self._quantile, scores, *shapes)
        s_star, alpha, shape = (np.ravel(each)[0] for each in shapes)
        nodes = np.arcsinh(
            (_flat(self._quantile, _SCORES, s_star, alpha, shape) - s_star) * alpha**0.5
        )
        draws = s_star + np.sinh(PchipInterpolator(_SCORES, nodes)(scores)) / alpha**0.5
        return np.clip(draws, *self._get_support(s_star, alpha, shape))

    def _entropy(self, *shapes: Vector) -> float:
        scores = _SCORES[np.abs(_SCORES) < 6.5][::5]
        weights = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
        return -weights @ self._logpdf(_flat(self._quantile, scores, *shapes), *shapes)

    def _central(self, order: int, *shapes: Vector) -> Vector:
        low, high = self._get_support(*shapes)
        found = _flat(lambda *cell: self.central_moment(order, *cell), *shapes)
        return np.where(low == high, 0.0, found)

    def _stats(self, *shapes: Vector, moments: str = "mv") -> tuple[Any, ...]:
        variance = self._central(2, *shapes) if set(moments) - {"m"} else None
        with np.errstate(all="ignore"):
            skewness = self._central(3, *shapes) / variance**1.5 if "s" in moments else None  # type: ignore[operator]
            kurtosis = self._central(4, *shapes) / variance**2 - 3.0 if "k" in moments else None  # type: ignore[operator]
        return _flat(self.centre, *shapes), variance, skewness, kurtosis

    def _munp(self, order: int, *shapes: Vector) -> Vector:
        order = int(order)
        mean = _flat(self.centre, *shapes)
        total = mean**order
        for n in range(2, order + 1):
            central = self._central(n, *shapes)
            with np.errstate(invalid="ignore"):  # the highest moment decides whether the sum exists
                term = math.comb(order, n) * mean ** (order - n) * central
                total = np.where(np.isfinite(central), total + term, central)
        return total

    def moment(self, order: int, *shapes: Any, **keywords: Any) -> Any:
        # SciPy goes through the skewness, which is NaN for some distributions whose moment is not.
        if order not in (3, 4) or len(shapes) != 3 or keywords:
            return super().moment(order, *shapes, **keywords)
        cells = np.broadcast_arrays(*shapes)
        valid, found = self._argcheck(*cells), np.full(cells[0].shape, np.nan)
        if valid.any():
            found[valid] = self._munp(order, *(each[valid] for each in cells))
        return found[()]
