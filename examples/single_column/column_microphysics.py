"""The least microphysics that the single-column example needs, since climt has none.

Each function changes its arrays (surface first, kg kg⁻¹ and K) in place, and conserves water and
c_p T + L_v q_v − L_f q_i but for what it returns as falling out.
"""

from math import gamma

import numpy as np
from column_air import FUSION, HOST, MELTING_POINT, Air, Vector, air_density, over_ice, over_water

NUCLEATION = 268.15  # K; no ice forms in warmer air
FREEZING = 235.15  # K; colder liquid freezes at once
ICE_DENSITY = 100.0  # kg m⁻³, of snow, which most of the ice in these clouds is
SEED_RADIUS = 5e-6  # m, of new crystals
FALL_SPEED = 12.0  # m s⁻¹, times the root of the diameter in m, as in the ISDAC case
RIMING = 0.5  # the share of the droplets in its way that a crystal collects
EROSION_TIME = 300.0  # s, in which liquid mixes into drier air
DRIZZLE_ONSET = 5e-4  # kg kg⁻¹
DRIZZLE_TIME = 1000.0  # s


def _feedback(temperature: Vector, saturated: Vector, heat: float) -> Vector:
    """The factor by which latent heat reduces the vapour that can change phase."""
    c = HOST
    return 1.0 + heat**2 * saturated / (c.heat_capacity * c.gas_constant_vapour * temperature**2)


def condensation(temperature: Vector, vapour: Vector, pressure: Vector) -> Vector:
    """The vapour, kg kg⁻¹, whose condensation leaves the air saturated; negative in drier air."""
    saturated = over_water(temperature, pressure)
    return (vapour - saturated) / _feedback(temperature, saturated, HOST.latent_heat_vaporisation)


def crystal_radius(air: Air, pressure: Vector, number: float) -> Vector:
    """The mean radius r̄, m, of exponentially distributed spheres, `number` to the m³."""
    content = air["ice"] * air_density(air["temperature"], pressure)
    radius = np.cbrt(content / (8.0 * np.pi * ICE_DENSITY * number))
    return np.maximum(radius, SEED_RADIUS * (air["temperature"] < NUCLEATION))


def _convert(air: Air, source: str, sink: str, amount: Vector, heat: float) -> None:
    air[source] -= amount
    air[sink] += amount
    air["temperature"] += heat / HOST.heat_capacity * amount


def grow_ice(air: Air, pressure: Vector, number: float, timestep: float) -> None:
    """Deposition and sublimation, as fast as vapour diffuses and heat is conducted away."""
    t, heat = air["temperature"], HOST.latent_heat_sublimation
    saturated, density = over_ice(t, pressure), air_density(t, pressure)
    diffusivity = 2.11e-5 * (t / MELTING_POINT) ** 1.94 * 101325.0 / pressure  # m² s⁻¹
    conductivity = 4.184e-3 * (5.69 + 0.017 * (t - MELTING_POINT))  # W m⁻¹ K⁻¹
    conduction = density * saturated * heat**2 / (conductivity * HOST.gas_constant_vapour * t**2)
    uptake = 4.0 * np.pi * number * crystal_radius(air, pressure, number)
    feedback = _feedback(t, saturated, heat)
    rate = feedback * uptake / (conduction + 1.0 / diffusivity)
    growth = -np.expm1(-rate * timestep) * (air["vapour"] - saturated) / feedback
    _convert(air, "vapour", "ice", np.maximum(growth, -air["ice"]), heat)


def _fall_speed(radius: Vector, moment: int) -> Vector:
    """m s⁻¹, as a mean that is weighted by this power of the crystals' size."""
    return FALL_SPEED * np.sqrt(2.0 * radius) * gamma(moment + 1.5) / gamma(moment + 1.0)


def rime(air: Air, pressure: Vector, number: float, timestep: float) -> None:
    """Falling ice collects the droplets in its way."""
    radius = crystal_radius(air, pressure, number)
    swept = RIMING * number * 2.0 * np.pi * radius**2 * _fall_speed(radius, 2)
    _convert(air, "liquid", "ice", -np.expm1(-swept * timestep) * air["liquid"], FUSION)


def adjust_to_saturation(air: Air, pressure: Vector, kept: Vector, timestep: float) -> None:
    """Condense what exceeds water saturation; in drier air, evaporate liquid beyond `kept`."""
    excess = condensation(air["temperature"], air["vapour"], pressure)
    eroded = -np.expm1(-timestep / EROSION_TIME) * np.maximum(air["liquid"] - kept, 0.0)
    _convert(air, "vapour", "liquid", np.maximum(excess, -eroded), HOST.latent_heat_vaporisation)


def freeze_and_melt(air: Air) -> None:
    """Liquid freezes below −38 °C, and ice melts as far as the air is warmer than 0 °C."""
    frozen = air["liquid"] * (air["temperature"] <= FREEZING)
    meltable = (air["temperature"] - MELTING_POINT) * HOST.heat_capacity / FUSION
    _convert(air, "liquid", "ice", frozen - np.clip(meltable, 0.0, air["ice"]), FUSION)


def fall_out(
    air: Air, radius: Vector, mass: Vector, thickness: Vector, timestep: float
) -> tuple[float, float]:
    """Let ice fall (upstream, implicit) and thick cloud drizzle; the snow and rain, kg m⁻²."""
    courant = _fall_speed(radius, 3) * timestep / thickness
    snow = 0.0
    for level in reversed(range(len(mass))):
        air["ice"][level] = (air["ice"][level] + snow / mass[level]) / (1.0 + courant[level])
        snow = air["ice"][level] * mass[level] * courant[level]
    drizzle = -np.expm1(-timestep / DRIZZLE_TIME) * np.maximum(air["liquid"] - DRIZZLE_ONSET, 0.0)
    air["liquid"] -= drizzle
    return snow, float(drizzle @ mass)
