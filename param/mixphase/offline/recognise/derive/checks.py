"""Ask whether what was read could be the atmosphere, where each variable alone looked sound."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase.errors import InputError
from mixphase.inputs import is_active
from mixphase.offline.recognise.derive.columns import Columns
from mixphase.offline.recognise.derive.pressure import Pressure
from mixphase.offline.recognise.units.magnitudes import standard_temperature
from mixphase.offline.recognise.variables.finder import Finder
from mixphase.physics.closures import exner
from mixphase.physics.constants import DEFAULT_CONSTANTS

Array = NDArray[Any]

_CLOUDY = 1e-7  # kg m⁻³ of ice, below which models leave any number
# The median r̄, m, that is still believed. Simulations of very clean air reach half of the upper.
_RADII = {"ice": (1e-6, 1e-3), "snow": (3e-6, 8e-3), "graupel": (3e-6, 8e-3), "hail": (3e-6, 3e-2)}
_PER_CUBIC_METRE = {"m-3": 1.0, "L-1": 1e3, "cm-3": 1e6}
_FEWEST = 1.0  # crystals in a m³, which some cell of any ice cloud exceeds
_MOST = 1e7  # crystals in a m³, which is more like a number of droplets


def _warming_aloft(temperature: Array, pressure: Array) -> tuple[float, float]:
    """How much warmer the top of a deep layer of troposphere is than its base, and how warm."""
    known = np.isfinite(temperature) & (pressure >= 1e4)
    temperature, pressure = temperature[known], pressure[known]
    if not pressure.size or np.ptp(pressure) < 2.5e4 or pressure.min() >= 6e4:
        return 0.0, 0.0
    aloft = np.median(temperature[pressure <= pressure.min() + 0.2 * np.ptp(pressure)])
    below = np.median(temperature[pressure >= pressure.max() - 0.2 * np.ptp(pressure)])
    return float(aloft - below), float(aloft)


def _is_upside_down(temperature: Array, pressure: Array, from_theta: bool) -> bool:
    """Whether the columns would be far more like the standard atmosphere the other way up."""
    pressure = np.maximum(pressure, 1e-3)
    usual, factor = (
        standard_temperature(pressure),
        exner(pressure, DEFAULT_CONSTANTS) if from_theta else 1.0,
    )
    as_is, turned = (
        np.abs(t - usual) for t in (temperature, (temperature / factor)[::-1] * factor)
    )
    known = np.isfinite(as_is + turned)
    # The upper air alone is too unlike the standard one to tell.
    return bool(
        (known & (pressure > 5e4)).any() and as_is[known].mean() > 1.5 * turned[known].mean() + 8.0
    )


def check_temperature(finder: Finder, found: Pressure, temperature: Array, pressure: Array) -> None:
    """Deal with a temperature that rises with height: it is θ, or its levels are reversed."""
    key = next((key for key in finder.sources if "temperature" in key), None)
    if key is None:
        return
    name = finder.sources[key].name
    rise, aloft = _warming_aloft(temperature, pressure)
    reversed_ = not found.from_temperature and _is_upside_down(
        temperature, pressure, key != "temperature"
    )
    if reversed_ and found.from_coefficients:
        raise InputError(
            f"{name} fits the atmosphere only upside down, so the levels' "
            "coefficients run in the opposite order to the data; reverse one of the two"
        )
    if reversed_ and rise <= 8.0:
        doubt = "fits the atmosphere only upside down; see that its levels are in the same order as"
        finder.note(f"{name} {doubt} the pressure's", warning=True)
    if rise <= 8.0:
        return
    is_theta = key == "temperature" and aloft > 275.0 and not reversed_
    if is_theta and not found.from_temperature and key not in finder.named:
        finder.sources["potential_temperature"] = finder.sources.pop(key)
        doubt = "as only a potential temperature does, and was read as one; to overrule that, pass "
        doubt += f"--var temperature={name}"
    elif is_theta:
        doubt = "as only a potential temperature does; if it is one, pass "
        doubt += f"--var potential_temperature={name}"
    else:
        doubt = f"by {rise:.0f} K, as no troposphere does; see that its levels are in the same "
        doubt += "order as the pressure's"
    finder.note(f"{name} rises with height {doubt}", warning=True)


def _is_droplet_number(finder: Finder, sample: Columns, key: str) -> bool:
    """Warn if an ice number is a copy of the file's droplet number."""
    ice, number = finder.sources[key], sample.per_volume(key)
    counted = number > _FEWEST
    for candidate in finder.matcher.candidates("droplet_number"):
        # Without a label, it is taken to be in the unit of the ice number.
        candidate = replace(candidate, convention=ice.reading.unit)
        try:
            droplets = finder.read("droplet_number", candidate)
        except InputError:
            continue
        other = droplets.values * (sample.density if droplets.reading.form == "kg-1" else 1.0)
        same = np.isclose(droplets.sample, ice.sample, 1e-4, 0.0) | np.isclose(other, number, 1e-2)
        if droplets.name != ice.name and counted.any() and same[counted].mean() > 0.5:
            finder.note(
                f"{ice.name} has the same values as the droplet number {droplets.name}, so it is "
                f"probably not an ice number; pass --ice-number, or --var {key}=NAME",
                warning=True,
            )
            return True
    return False


def _symptom(sample: Columns, kind: str) -> tuple[str, float] | None:
    """What is absurd about a number, and the factor that would make it usual."""
    number, radius = sample.category(kind)
    active = is_active(sample.temperature, sample.pressure)
    number, radius, active = np.broadcast_arrays(number, radius, active)
    if sample.has(f"{kind}_mass"):
        cloudy = (radius > 0.0) & (sample.per_volume(f"{kind}_mass") > _CLOUDY)
        low, high = _RADII.get(kind, (1e-6, 8e-3))
        middle = np.quantile(radius[cloudy], 0.5, method="lower") if cloudy.any() else low
        if not low <= middle <= high:
            said = f"gives the {kind} particles a radius of {middle * 1e3:.2g} mm"
            return said, (middle / (low * high) ** 0.5) ** 3
    elif np.count_nonzero(number > 0.0) >= 5 and (most := np.nanmax(number)) < _FEWEST:
        return f"is nowhere above {most:.2g} m-3", 1e4 / most
    present = number[active & (number > _FEWEST)]
    if present.size and (usual := np.median(present)) > _MOST:
        return f"is typically {usual:.2g} m-3, which is too many for an ice cloud", 1e4 / usual
    return None


@np.errstate(all="ignore")
def check_ice(finder: Finder, sample: Columns) -> None:
    """Warn of an ice number that no cloud has, or that is the number of droplets."""
    for kind in sample.recipe.categories:
        key = f"{kind}_number"
        if not (source := finder.sources.get(key)) or _is_droplet_number(finder, sample, key):
            continue
        if {key, source.name} & set(finder.units) or not (symptom := _symptom(sample, kind)):
            continue
        scale = symptom[1] * source.reading.scale
        likely = min(_PER_CUBIC_METRE, key=lambda unit: abs(np.log(_PER_CUBIC_METRE[unit] / scale)))
        likely = "UNIT" if _PER_CUBIC_METRE[likely] == source.reading.scale else likely
        finder.note(
            f"{source} {symptom[0]}; check the variable, and if its unit is wrong, pass "
            f"--unit {key}={likely}",
            warning=True,
        )
