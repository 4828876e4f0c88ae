"""Decide which unit a variable is really in, from its label and from the size of its values."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from mixphase.arrays import units
from mixphase.arrays.mistakes import HIGHEST_HPA
from mixphase.errors import InputError
from mixphase.offline.read.blocks import Array
from mixphase.offline.recognise.variables.quantities import QUANTITIES, Reading
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.constants import HOMOGENEOUS_FREEZING

Notes = dict[str, bool]  # lines of the account, each with whether it is also a warning
_AMPLE_CONDENSATE = 2e-3  # kg kg⁻¹; a cloud in any climate may hold this much
_MANY = 30  # cells, from which the weather in them is evidence

# The US Standard Atmosphere of 1976: Pa and K.
_STANDARD_PRESSURE = (0.4, 4.0, 67.0, 111.0, 868.0, 5475.0, 22632.0, 101325.0)
_STANDARD_TEMPERATURE = (187.0, 215.0, 271.0, 271.0, 229.0, 217.0, 217.0, 288.0)


class Verdict(IntEnum):
    IMPOSSIBLE = 0
    POSSIBLE = 1
    USUAL = 2


Judge = Callable[[Array], Verdict]  # of values in SI
Vapour = tuple[str | None, float] | None  # the label of the file's vapour, and the scale it has


def reading(key: str, unit: str) -> Reading | None:
    """How to read a quantity in that unit, if it can be in it."""
    quantity = QUANTITIES[key]
    if units.is_mass_ratio(unit) and not units.is_mass_ratio(quantity.units[0]):
        return None
    for form in quantity.units:
        if (found := units.conversion(unit, form)) is not None:
            offset = 0.0 if quantity.difference else found[1]
            return Reading(unit, form, found[0], offset, quantity.large)
    return None


def _peak(values: Array) -> float:
    """Nearly the largest magnitude: a few wild cells are invalid cells, not another unit."""
    sizes = np.abs(values[np.isfinite(values)])
    sizes = np.sort(sizes[sizes > 0])
    if not sizes.size:
        return 0.0
    # Most of a cloud field is traces, which say nothing of its unit.
    sizes = sizes[sizes >= 1e-3 * sizes[-min(sizes.size, 3 + sizes.size // 1000)]]
    return float(sizes[-min(sizes.size, 1 + (sizes.size > 2) + sizes.size // 400)])


def _middle(values: Array) -> float:
    """The median, leaving out traces, as a cloud field's radii have many."""
    real = values[np.abs(values) >= 1e-5 * _peak(values)]
    return float(np.quantile(real, 0.5, method="lower"))


def by_size(key: str, values: Array) -> Verdict:
    """Judge values by the quantity's own ranges."""
    quantity = QUANTITIES[key]
    present = values[np.isfinite(values) & (values != 0)]
    if not present.size:
        return Verdict.IMPOSSIBLE if quantity.possible[0] > 1.0 else Verdict.USUAL
    size = _peak(present) if quantity.statistic == "peak" else _middle(present)
    ranges = quantity.possible, quantity.usual or quantity.possible
    return Verdict(sum(bool(low <= size <= high) for low, high in ranges))


def warms_downward(pressure: Array, temperature: Array) -> bool:
    """Whether the air is clearly warmer where these values are larger, as in a troposphere."""
    known = np.isfinite(pressure + temperature)
    known &= pressure >= 0.25 * pressure[known].max(initial=0.0)
    pressure, temperature = pressure[known], temperature[known]
    if not pressure.size:
        return False
    third = (pressure.max() - pressure.min()) / 3
    bottom, top = pressure >= pressure.max() - third, pressure <= pressure.min() + third
    return bool(np.median(temperature[bottom]) - np.median(temperature[top]) > 3.0)


def _is_upper_stratosphere(pressure: Array, temperature: Array) -> bool:
    """Whether air that these pressures put in the troposphere is warmest at the top, near 0 °C."""
    known = np.isfinite(temperature)
    above = temperature[known & (pressure >= 1e4) & (pressure <= 2e4)]
    below = temperature[known & (pressure >= 5e4)]
    # Warmer still, it would be a potential temperature.
    return bool(
        above.size and below.size and max(245.0, np.median(below) + 10.0) < np.median(above) < 285.0
    )


def standard_temperature(pressure: Array) -> Array:
    """K, at those pressures in the standard atmosphere."""
    return np.interp(np.log(pressure), np.log(_STANDARD_PRESSURE), _STANDARD_TEMPERATURE)


def _judge_pressure(pressure: Array, temperature: Array) -> Verdict:
    """By whether the temperatures could occur at those pressures."""
    verdict = by_size("pressure", pressure)
    is_paired = temperature.shape == pressure.shape
    if is_paired and _is_upper_stratosphere(pressure, temperature):
        return min(verdict, Verdict.POSSIBLE)
    if verdict == Verdict.IMPOSSIBLE or (pressure > 25000.0).any():
        return verdict
    if not is_paired:
        return Verdict.POSSIBLE
    known = np.isfinite(pressure + temperature) & (pressure > 0.25 * _peak(pressure))
    if not known.any():
        return verdict
    p, t = pressure[known], temperature[known]
    standard = standard_temperature(p)
    # A few cells of a table may be anything at all, unless they look like hPa.
    too_warm = np.median(t - standard) > 30.0 and (200.0 < p.max() <= 2e3 or p.size >= _MANY)
    if too_warm or (200.0 < p.max() <= 2e3 and warms_downward(p, t)):
        return Verdict.IMPOSSIBLE
    # Cold air is inactive at any pressure, and then the label may as well stand.
    doubtful = p.max() <= HIGHEST_HPA and t.max() > HOMOGENEOUS_FREEZING
    return Verdict.POSSIBLE if doubtful else Verdict.USUAL


@np.errstate(all="ignore")
def _saturated(temperature: Array, pressure: Array) -> Array:
    """kg kg⁻¹, roughly, over water."""
    return 0.622 * thermo.water_saturation_pressure(temperature) / pressure


def judge(key: str, values: Array, temperature: Array, pressure: Array) -> Verdict:
    """Whether values in SI are plausible in that air, whose samples are empty until it is found."""
    if key in ("pressure", "base_pressure"):
        return _judge_pressure(values, temperature)
    verdict, is_paired = by_size(key, values), values.shape == pressure.shape
    if verdict and is_paired and key in ("specific_humidity", "mixing_ratio"):
        humidity = values / np.where(pressure > 1e4, _saturated(temperature, pressure), np.nan)
        if (humidity := humidity[np.isfinite(humidity) & (humidity > 0.0)]).size:
            # Too dry only if it is so nearly everywhere, and too wet only if most of it is.
            peak, usual = _peak(humidity), np.median(humidity)
            return Verdict(int(peak > 2e-3 and usual < 20.0) + int(peak > 1e-2 and usual < 2.0))
    if verdict == Verdict.POSSIBLE and is_paired and key.startswith("relative_humidity"):
        # No stretch of troposphere is below 2.5 % throughout.
        tropospheric = np.count_nonzero(np.isfinite(values) & (pressure > 3e4))
        return Verdict.IMPOSSIBLE if tropospheric >= 5 else verdict
    if verdict and key.endswith(("_mass", "liquid")) and (peak := _peak(values)) >= 1e-4:
        # Condensate comes from vapour, which the warmest air limits. But cells apart from their
        # columns may hold what warmer air brought.
        low = (pressure > 5e4) & (len(pressure) > 1)
        if supply := _peak(_saturated(temperature[low], pressure[low])):
            share = 0.25 if key in ("ice_mass", "liquid") else 0.8  # what falls can gather
            return Verdict(int(peak < max(5.0 * supply, 3e-3)) + int(peak < share * supply))
    return verdict


def _best_readings(
    key: str, values: Array, claim: Reading | None, judge: Judge, rare: bool
) -> tuple[Verdict, list[Reading]]:
    """The units in which the values are most plausible. Only if asked are `rare` ones tried."""
    # A wrong prefix is an easy slip. Mass per volume for mass per mass is not.
    spellings = (
        ("kg m-3", "g m-3") if claim and claim.form == "kg m-3" else QUANTITIES[key].readings
    )
    options = [found for unit in spellings if (found := reading(key, unit))]
    verdicts = {o: judge(o(values)) for o in options if rare or o.unit != "kPa"}
    best = max(verdicts.values(), default=Verdict.IMPOSSIBLE)
    rivals = [option for option, verdict in verdicts.items() if best and verdict == best]
    zero_in_any_unit = not np.nan_to_num(values).any() and not any(o.offset for o in options)
    return best, rivals[:1] if zero_in_any_unit else rivals


def _label_stands(key: str, size: float, claim: Reading, rival: Reading, vapour: Vapour) -> bool:
    """Whether a unit in which the values are unusual may be kept, with only a warning."""
    if key == "pressure" or key.startswith("relative_humidity"):
        return False  # the choice decides whether there is any cloud at all
    if not key.endswith("_mass"):
        return True
    # A mere trace of ice is believable, if the file gives its vapour in the same unit.
    like_vapour = vapour is None or vapour[1] == claim.scale
    return like_vapour if rival.scale > claim.scale else size < _AMPLE_CONDENSATE


def decide(
    key: str,
    name: str,
    values: Array,
    label: str | None,
    convention: str | None,
    vapour: Vapour,
    judge: Judge,
) -> tuple[Reading, Notes]:
    """Choose the unit of the variable `name`, which holds the quantity `key`, and say why.

    `values` is a sample of it without fills, `convention` is the unit that its name and family
    imply, and `judge` says whether values in SI are plausible.
    """
    values, what, claimed = values.astype(np.float64), key.replace("_", " "), label or convention
    claim = reading(key, claimed) if claimed else None
    fix = f"give its unit with --unit {key}=UNIT, or another variable with --var {key}=NAME"
    if label and not claim and units.is_known(label):
        raise InputError(f"{name} is labelled {label!r}, which is not a unit of {what}; {fix}")
    # No one gives water in per cent of the air's mass, but some label a pure number so.
    believed = claim and not (claim.form == "kg kg-1" and claim.unit in ("%", "percent"))
    verdict = judge(claim(values)) if claim and believed else Verdict.IMPOSSIBLE
    best, rivals = verdict, list[Reading]()
    if verdict < Verdict.USUAL:
        rare = not verdict and values.size >= _MANY
        best, rivals = _best_readings(key, values, claim, judge, rare)
    if claim and verdict and best <= verdict:
        return claim, {} if label else {f"{name} has no unit; taken as {claimed}": False}

    def flags(choices: list[Reading]) -> str:
        return " or ".join(f"--unit {key}={choice.unit.replace(' ', '.')}" for choice in choices)

    span = f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g}"
    said = f"is labelled {label!r}" if claim else f"has the unknown unit {label!r}"
    said = f"{name} {said if label else 'has no unit'}"
    for alike in (r for r in rivals if key.endswith("_mass") and vapour == (label, r.scale)):
        return alike, {f"{said}, and was read in {alike.unit} like the vapour": bool(claimed)}
    if claim and verdict:
        if _label_stands(key, _peak(claim(values)), claim, rivals[0], vapour):
            doubt = f"{name} ({span}) was read in {claimed}, in which it is unusual"
            return claim, {f"{doubt}; if that is wrong, pass {flags(rivals)}": True}
        rivals = [claim, *rivals] if label else rivals
    if len(rivals) == 1:
        note = f"{said}, but its values ({span}) only make sense in {rivals[0].unit}"
        return rivals[0], {f"{note}, so that unit was used": bool(claimed)}
    if rivals:
        raise InputError(
            f"{said}, and its values ({span}) could be in "
            f"{' or '.join(rival.unit for rival in rivals)}; say which with {flags(rivals)}"
        )
    if claim and by_size(key, claim(values)):
        return claim, {f"{name} ({span} {claimed}) does not fit the temperature and pressure": True}
    raise InputError(f"{said}, and its values ({span}) are not those of {what}; {fix}")
