"""The least microphysics that the single-column example needs, since climt has none.

Each function changes its arrays (surface first, kg kg⁻¹ and K) in place, and conserves water and
c_p T + L_v q_v − L_f q_i but for what it returns as falling out.
"""

from math import gamma

import numpy as np

from mixphase import Constants
from mixphase.arrays import Vector
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.constants import HOMOGENEOUS_FREEZING, MELTING_POINT

NUCLEATION = 268.15  # K; no ice forms in warmer air
ICE_DENSITY = 100.0  # kg m⁻³, of snow, which most of the ice in these clouds is
SEED_RADIUS = 5e-6  # m, of new crystals
FALL_SPEED = 12.0  # m s⁻¹, times the root of the diameter in m, as in the ISDAC case
RIMING = 0.5  # the share of the droplets in its way that a crystal collects
EROSION_TIME = 300.0  # s, in which liquid mixes into drier air
DRIZZLE_ONSET = 5e-4  # kg kg⁻¹
DRIZZLE_TIME = 1000.0  # s

Air = dict[str, Vector]  # temperature, vapour, liquid, ice, u and v


def water_saturation_ratio(temperature: Vector, pressure: Vector, c: Constants) -> Vector:
    """q_sw, kg kg⁻¹."""
    threshold = thermo.water_saturation_threshold(temperature)
    return thermo.ice_saturation_ratio(temperature, pressure, c) * (1.0 + threshold)


def condensation(temperature: Vector, vapour: Vector, pressure: Vector, c: Constants) -> Vector:
    """The vapour, kg kg⁻¹, whose condensation leaves the air saturated; negative in drier air."""
    heat, ratio = c.latent_heat_vaporisation, c.gas_constant_air / c.gas_constant_vapour
    saturated = ratio * thermo.water_saturation_pressure(temperature) / pressure
    feedback = heat**2 * saturated / (c.heat_capacity * c.gas_constant_vapour * temperature**2)
    return (vapour - saturated) / (1.0 + feedback)


def crystal_radius(air: Air, pressure: Vector, number: float, c: Constants) -> Vector:
    """The mean radius r̄, m, of exponentially distributed spheres, `number` to the m³."""
    content = air["ice"] * thermo.air_density(air["temperature"], pressure, c)
    radius = np.cbrt(content / (8.0 * np.pi * ICE_DENSITY * number))
    seed = SEED_RADIUS * (air["temperature"] < NUCLEATION)
    return np.maximum(radius, seed)


def _convert(air: Air, source: str, sink: str, amount: Vector, warming: float) -> None:
    air[source] -= amount
    air[sink] += amount
    air["temperature"] += warming * amount


def grow_ice(air: Air, pressure: Vector, number: float, timestep: float, c: Constants) -> None:
    """Deposition and sublimation, at the rate B with which the scheme's own ice takes up vapour."""
    temperature, heat = air["temperature"], c.latent_heat_sublimation
    radius = crystal_radius(air, pressure, number, c)
    saturation = thermo.ice_saturation_pressure(temperature)
    rate = thermo.uptake_coefficient(temperature, pressure, saturation, heat, c) * number * radius
    saturated = thermo.ice_saturation_ratio(temperature, pressure, c)
    feedback = heat**2 * saturated / (c.heat_capacity * c.gas_constant_vapour * temperature**2)
    growth = -np.expm1(-rate * timestep) * (air["vapour"] - saturated) / (1.0 + feedback)
    _convert(air, "vapour", "ice", np.maximum(growth, -air["ice"]), heat / c.heat_capacity)


def _fall_speed(radius: Vector, moment: int) -> Vector:
    """m s⁻¹, as a mean that is weighted by this power of the crystals' size."""
    return FALL_SPEED * np.sqrt(2.0 * radius) * gamma(moment + 1.5) / gamma(moment + 1.0)


def rime(air: Air, pressure: Vector, number: float, timestep: float, c: Constants) -> None:
    """Falling ice collects the droplets in its way."""
    radius = crystal_radius(air, pressure, number, c)
    swept = RIMING * number * 2.0 * np.pi * radius**2 * _fall_speed(radius, 2)
    warming = (c.latent_heat_sublimation - c.latent_heat_vaporisation) / c.heat_capacity
    _convert(air, "liquid", "ice", -np.expm1(-swept * timestep) * air["liquid"], warming)


def adjust_to_saturation(
    air: Air, pressure: Vector, kept: Vector, timestep: float, c: Constants
) -> None:
    """Condense what exceeds water saturation; in drier air, evaporate liquid beyond `kept`."""
    excess = condensation(air["temperature"], air["vapour"], pressure, c)
    eroded = -np.expm1(-timestep / EROSION_TIME) * np.maximum(air["liquid"] - kept, 0.0)
    condensed = np.maximum(excess, -eroded)
    _convert(air, "vapour", "liquid", condensed, c.latent_heat_vaporisation / c.heat_capacity)


def freeze_and_melt(air: Air, c: Constants) -> None:
    """Liquid freezes below −38 °C, and ice melts as far as the air is warmer than 0 °C."""
    warming = (c.latent_heat_sublimation - c.latent_heat_vaporisation) / c.heat_capacity
    frozen = air["liquid"] * (air["temperature"] <= HOMOGENEOUS_FREEZING)
    melted = np.clip((air["temperature"] - MELTING_POINT) / warming, 0.0, air["ice"])
    _convert(air, "liquid", "ice", frozen - melted, warming)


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
