"""The scheme in NumPy and SciPy. It always works in double."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase.catalogue import Call
from mixphase.inputs import Status
from mixphase.physics import calibrated, calls
from mixphase.physics.profile import Thermals
from mixphase.settings import Settings

Arrays = Mapping[str, NDArray[Any]]


def _doubles(fields: Arrays) -> dict[str, Any]:
    with np.errstate(invalid="ignore"):  # a signalling NaN is missing like any other
        return {name: np.multiply(x, 1.0, dtype=np.float64) for name, x in fields.items()}


def run(settings: Settings, call: Call, fields: Arrays, outputs: Arrays) -> bool:
    """See `Backend`."""
    # Underflow in the far tail is the right answer, whatever np.seterr says.
    with np.errstate(under="ignore"):
        results = calls.on_cells(_doubles(fields), settings, call)
        for name, output in outputs.items():
            output[:] = results[name]
    return bool(np.any(results["status"] == Status.INVALID))


def walk(settings: Settings, call: Call, numbers: Thermals, fields: Arrays) -> Arrays:
    """The outputs of a call on columns, for fields with their levels first, in any order."""
    given = _doubles(fields)
    with np.errstate(under="ignore"):
        if call.name != "calibrated_inputs":
            return calls.on_columns(given, settings, call)
        given |= {n: getattr(settings, n) for n in ("variance_scale", "capacitance", "constants")}
        return calibrated.close(given, given.get("surface_pressure", np.nan), numbers)
