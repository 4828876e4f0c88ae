"""P and X from a table, and from the exact method for the cells that it does not cover."""

import importlib
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mixphase.arrays import Vector
from mixphase.pdfs.gaussian import standard_tail
from mixphase.tables.coordinates import LOCATE, Place
from mixphase.tables.grids import CHANNELS, GRIDS, REACH, Grid

Table: TypeAlias = NDArray[np.float32]
Cells: TypeAlias = tuple[Vector, Vector, Vector, Vector]  # s, S*, α and shape

# Beyond the reach X is about σ times 2e-13, which up to this σ is far below the tolerance.
_NEGLIGIBLE_SCALE = 100.0


def exact_tail(
    pdf: str, s: Vector, s_star: Vector, alpha: Vector, shape: Vector
) -> tuple[Vector, Vector]:
    return importlib.import_module(f"mixphase.pdfs.{pdf}").tail(s, s_star, alpha, shape)


def normal_guess(place: Place) -> tuple[Vector, Vector]:
    """The P and X that the table corrects."""
    r = place.distance
    beyond, excess = standard_tail(r)
    return np.where(r < 0.0, 1.0 - beyond, beyond), place.scale * (excess + np.maximum(-r, 0.0))


def _is_covered(place: Place) -> NDArray[np.bool_]:
    within = place.tabulated | (place.distance <= -REACH)
    return np.where(place.distance >= REACH, place.scale <= _NEGLIGIBLE_SCALE, within)


def covers(pdf: str, s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> NDArray[np.bool_]:
    """Which cells `tail` answers without the exact method."""
    return _is_covered(LOCATE[pdf](s, s_star, alpha, shape))


def _interpolate(grid: Grid, values: Table, place: Place) -> tuple[Vector, Vector]:
    """Both channels, linearly along each axis."""
    along = np.copysign(grid.distance.position(np.abs(place.distance)), place.distance)
    positions = [grid.form.position(place.form), grid.width.position(place.width)]
    positions.append(along + grid.distance.intervals)

    first = np.zeros(place.distance.shape, dtype=np.intp)
    for count, position in zip(grid.shape[:3], positions, strict=True):
        node = np.minimum(position.astype(np.intp), max(count - 2, 0))
        position -= node
        first = first * count + node

    def blend(index: NDArray[np.intp], axis: int) -> Vector:
        if axis == len(positions):
            return values[index].astype(np.float64)
        low = blend(index, axis + 1)
        if grid.shape[axis] == 1:
            return low
        high = blend(index + np.prod(grid.shape[axis + 1 :]), axis + 1)
        return low + positions[axis] * (high - low)

    return blend(CHANNELS * first, 0), blend(CHANNELS * first + 1, 0)


def tail(
    pdf: str, values: Table, s: Vector, s_star: Vector, alpha: Vector, shape: Vector
) -> tuple[Vector, Vector]:
    """P(S > s) and E[(S − s)⁺], with the arguments of `mixphase.pdfs` and the table of `load`."""
    place = LOCATE[pdf](s, s_star, alpha, shape)
    fraction, excess = normal_guess(place)
    to_fraction, to_excess = _interpolate(GRIDS[pdf], values, place)
    within, always = np.abs(place.distance) < REACH, place.distance < 0.0
    fraction = np.where(within, np.minimum(fraction * np.exp(to_fraction), 1.0), always)
    excess = np.where(within, excess * np.exp(to_excess), np.where(always, place.surplus, 0.0))

    outside = np.flatnonzero(~_is_covered(place))
    if outside.size:
        fraction[outside], excess[outside] = exact_tail(
            pdf, s[outside], s_star[outside], alpha[outside], shape[outside]
        )
    return fraction, excess
