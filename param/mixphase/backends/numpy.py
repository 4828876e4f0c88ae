"""The scheme in NumPy and SciPy. It always works in double."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase.backends.tasks import Task
from mixphase.inputs import FIELDS, Status
from mixphase.physics import steps
from mixphase.settings import Settings


def run(
    settings: Settings,
    fields: Sequence[NDArray[Any] | None],
    outputs: Sequence[NDArray[Any]],
    task: Task,
) -> bool:
    """See `Backend`."""
    with np.errstate(invalid="ignore"):  # a signalling NaN is missing like any other
        given = {
            name: np.multiply(values, 1.0, dtype=np.float64)
            for name, values in zip(FIELDS, fields, strict=True)
            if values is not None
        }
    # Underflow in the far tail is the right answer, whatever np.seterr says.
    with np.errstate(under="ignore"):
        results = steps.evaluate(given, settings, task)
        for output, values in zip(outputs, results, strict=True):
            output[:] = values
    return bool(np.any(results[-1] == Status.INVALID))
