"""Fields in other units than SI: the mistakes of a first coupling.

Some leave every value in range, so that the scheme cannot see them in any one cell. The Fortran
library's mixphase_check_units has the same rules.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase.arrays.operands import DOUBLE, Operand, as_operand, common_shape
from mixphase.arrays.slabs import slabs
from mixphase.catalogue import CHECK_UNITS, FIELDS, MOST_LIQUID
from mixphase.errors import InputError, warn
from mixphase.inputs import is_active
from mixphase.physics.constants import HOMOGENEOUS_FREEZING, LOWEST_PRESSURE
from mixphase.physics.thermodynamics import ice_saturation_ratio

HIGHEST_HPA = 1100.0
MOST_VAPOUR = 0.1  # kg kg⁻¹; more is in g kg⁻¹
_FILL = 1e19  # from here on a value stands for none


def _largest(values: NDArray[Any], where: Any = True) -> float:
    return float(np.max(values, where=where & ~np.isnan(values), initial=-math.inf))


def _is_in_hectopascals(t: NDArray[Any], p: NDArray[Any], vapour: float) -> bool:
    """Pressures that are all below 1100 may be in Pa after all, and the stratopause is as warm as
    a cloud. But the stratosphere is dry, cold at its foot, and warms upwards.
    """
    low = (p >= 200.0) & (t > 0.0)
    if _largest(p) > HIGHEST_HPA or _largest(t, low) <= HOMOGENEOUS_FREEZING or 0 < vapour <= 2e-5:
        return False
    t, p = t[low], p[low]
    bottom, top = p.argmax(), p.argmin()
    cools_upwards = 0.9 * p[bottom] > p[top] and t[bottom] > t[top]
    return vapour > 1e-4 or _largest(t, p >= 600.0) > 250.0 or bool(cools_upwards)


def _known(given: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """The fields that the rules judge, as vectors with NaN for what is absent or a fill."""
    x = dict.fromkeys((*CHECK_UNITS.inputs, "surface_pressure"), np.full(1, math.nan))
    operands = [as_operand(name, given[name]) for name in x if given.get(name) is not None]
    shape = common_shape([operand for operand in operands if operand.name in CHECK_UNITS.inputs])
    for operand in operands:
        whole = shape if operand.name in CHECK_UNITS.inputs else operand.values.shape
        values = operand.arranged(whole, tuple(range(len(whole)))).read((...,), DOUBLE)
        x[operand.name] = np.where(np.abs(values) < _FILL, values, math.nan)
    return x


def check_units(given: Mapping[str, Any]) -> None:
    """See `mixphase.check_units`."""
    x = _known(given)
    t, p = x["temperature"], x["pressure"]
    x["ice_number"] = np.where(is_active(t, p), x["ice_number"], 0.0)
    most = {name: _largest(values) for name, values in x.items()}
    dense = (t > HOMOGENEOUS_FREEZING) & (p >= LOWEST_PRESSURE)
    saturated = ice_saturation_ratio(np.clip(t, 50.0, 1e3), np.maximum(p, LOWEST_PRESSURE))
    in_hectopascals = "hPa; multiply by 100 for Pa"
    in_grams = "g/kg; divide by 1000 for kg/kg"
    for name, is_wrong, cause in (
        ("temperature", abs(most["temperature"]) < 100.0, "degrees Celsius; add 273.15 for K"),
        ("pressure", _is_in_hectopascals(t, p, most["vapour"]), in_hectopascals),
        (
            "surface_pressure",
            0.0 < most["surface_pressure"] <= HIGHEST_HPA and most["pressure"] >= LOWEST_PRESSURE,
            in_hectopascals,
        ),
        (
            "vapour",
            most["vapour"] > MOST_VAPOUR or _largest(x["vapour"] / saturated, dense) > 11,
            in_grams,
        ),
        ("liquid", most["liquid"] > MOST_LIQUID, in_grams),
        (
            "ice_radius",
            most["ice_radius"] > FIELDS["ice_radius"].high,
            "micrometres; multiply by 1e-6 for m",
        ),
        (
            "ice_number",
            1e-4 <= most["ice_number"] < 10.0,
            "a number per cm3; multiply by 1e6 for m-3",
        ),
    ):
        if is_wrong:
            raise InputError(f"the largest {name} is {most[name]:g}, which looks like {cause}")


def _largest_finite(operand: Operand, enough: float) -> float:
    """The largest finite value, or the first one found above `enough`."""
    largest = -math.inf
    for slab, _ in slabs(operand.values.shape, 1 << 14):
        part = operand.read(slab, DOUBLE)
        largest = max(largest, np.max(part, where=np.isfinite(part), initial=-math.inf))
        if largest > enough:
            break
    return largest


def warn_if_hectopascals(temperature: Any, pressure: Any, vapour: Any = None) -> None:
    """Warn where the pressures are all stratospheric but the temperatures are not.

    With the vapour, whole columns are judged as `check_units` does, which passes the stratopause.
    """
    # One end of a column is nearly always near the ground, which settles it at no cost.
    if type(pressure) is np.ndarray and pressure.size and pressure.dtype.kind == "f":
        for end in (0, -1):
            if HIGHEST_HPA < pressure.item(end) < math.inf:
                return
    highest = _largest_finite(as_operand("pressure", pressure), HIGHEST_HPA)
    if not -math.inf < highest <= HIGHEST_HPA:
        return
    warmest = _largest_finite(as_operand("temperature", temperature), HOMOGENEOUS_FREEZING)
    looks_so = warmest > HOMOGENEOUS_FREEZING
    if looks_so and vapour is not None:
        x = _known({"temperature": temperature, "pressure": pressure, "vapour": vapour})
        looks_so = _is_in_hectopascals(x["temperature"], x["pressure"], _largest(x["vapour"]))
    if looks_so:
        warn(
            f"no pressure exceeds {HIGHEST_HPA:g}, which looks like hPa. mixphase takes Pa, and "
            "counts these cells as stratosphere; multiply by 100"
        )
