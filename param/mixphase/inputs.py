"""Where the scheme is active, and the status that says what became of a cell."""

import enum
import math

import numpy as np

from mixphase.catalogue import FIELDS, rounding
from mixphase.physics.constants import HOMOGENEOUS_FREEZING, LOWEST_PRESSURE, MELTING_POINT
from mixphase.physics.namespace import Field


class Status(enum.IntFlag):
    """The bits of a cell's `status`, which is 0 for an ordinary cell.

    Attributes:
        MISSING: An input is NaN or masked.
        INVALID: An input is infinite or out of range.
        INACTIVE: Too warm, too cold or too high for mixed-phase cloud.
        CLIPPED: A slightly negative input was taken as 0, or S_E below −1 as −1.
        CAPPED: The liquid was limited by the water there is, or by `max_warming`.
    """

    MISSING = 1
    INVALID = 2
    INACTIVE = 4
    CLIPPED = 8
    CAPPED = 16


def is_active(temperature: Field, pressure: Field) -> Field:
    """Whether mixed-phase cloud can exist at a valid temperature and pressure."""
    rounded_down = rounding(MELTING_POINT, temperature) < 0.0
    cold_enough = temperature <= MELTING_POINT if rounded_down else temperature < MELTING_POINT
    return cold_enough & (temperature > HOMOGENEOUS_FREEZING) & (pressure >= LOWEST_PRESSURE)


def to_single(name: str, value: float) -> np.float32:
    """Round a scalar to single precision without carrying it across one of its limits."""

    def side(x: float) -> tuple[bool, ...]:
        activity = is_active(x, math.inf) if name == "temperature" else x >= LOWEST_PRESSURE
        return FIELDS[name].is_valid(x), x < FIELDS[name].floor, activity

    if not math.isfinite(value):
        return np.float32(value)
    rounded = np.float32(min(max(value, -1e38), 1e38))
    if side(float(rounded)) != side(value):
        towards = math.copysign(math.inf, value - float(rounded))
        return np.nextafter(rounded, np.float32(towards))
    return rounded
