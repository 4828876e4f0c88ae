"""Saturation, density and the transport of heat and vapour.

The functions are elementwise, so they take scalars, arrays and lazy DataArrays alike. Fortran has
polynomials fitted to them: after a change here, run `make generate`.
"""

import math

from mixphase.physics.constants import DEFAULT_CONSTANTS, MELTING_POINT, Constants
from mixphase.physics.namespace import Field as Field
from mixphase.physics.namespace import namespace

# Murphy and Koop (2005), with f(a, b, c, d) = a + b/T + c ln T + d T:
#     ln E_i = f(ICE_FORMULA)        ln E_w = f(_WATER) + tanh(0.0415 (T − 218.8)) f(_BLEND)
ICE_FORMULA = (9.550426, -5723.265, 3.53068, -0.00728332)
_WATER = (54.842763, -6763.22, -4.210, 0.000367)
_BLEND = (53.878, -1331.22, -9.44523, 0.014025)
_WATER_OVER_ICE = tuple(water - ice for water, ice in zip(_WATER, ICE_FORMULA, strict=True))
# The terms of f are up to 55 and nearly cancel. Their changes from this temperature are small, and
# keep the digits that single precision needs.
_PIVOT = 256.0  # K


def _at_pivot(fit: tuple[float, ...]) -> float:
    a, b, c, d = fit
    return a + b / _PIVOT + c * math.log(_PIVOT) + d * _PIVOT


def _log_change(temperature: Field, fit: tuple[float, ...], *, blended: bool) -> Field:
    """f(fit) less its value at the pivot, with the blended term of water if asked."""
    xp = namespace(temperature)
    warmer = temperature - _PIVOT
    relative, logarithm = warmer / temperature, xp.log1p(warmer / _PIVOT)

    def change(_a: float, b: float, c: float, d: float) -> Field:
        return c * logarithm + d * warmer - b / _PIVOT * relative

    if not blended:
        return change(*fit)
    weight = xp.tanh(0.0415 * (temperature - 218.8))
    return change(*fit) + weight * (_at_pivot(_BLEND) + change(*_BLEND))


def ice_saturation_pressure(temperature: Field) -> Field:
    """Equation 1: E_i, Pa. Murphy and Koop (2005), valid above 110 K."""
    change = _log_change(temperature, ICE_FORMULA, blended=False)
    return math.exp(_at_pivot(ICE_FORMULA)) * namespace(change).exp(change)


def water_saturation_pressure(temperature: Field) -> Field:
    """Equation 1: E_w, Pa. Murphy and Koop (2005), valid from 123 to 332 K."""
    change = _log_change(temperature, _WATER, blended=True)
    return math.exp(_at_pivot(_WATER)) * namespace(change).exp(change)


def water_saturation_threshold(temperature: Field) -> Field:
    """Equation 2: S_iw, the supersaturation over ice at which the air is saturated over water."""
    # E_w/E_i − 1, from the difference of the logarithms, which single precision holds better.
    change = _log_change(temperature, _WATER_OVER_ICE, blended=True)
    return namespace(change).expm1(_at_pivot(_WATER_OVER_ICE) + change)


def air_density(
    temperature: Field, pressure: Field, constants: Constants = DEFAULT_CONSTANTS
) -> Field:
    """Equation 2: ρ_a, kg m⁻³."""
    return pressure / (constants.gas_constant_air * temperature)


def ice_saturation_ratio(
    temperature: Field, pressure: Field, constants: Constants = DEFAULT_CONSTANTS
) -> Field:
    """Equation 2: q_si, kg kg⁻¹, the vapour in air that is saturated over ice."""
    molar_ratio = constants.gas_constant_air / constants.gas_constant_vapour
    return molar_ratio * ice_saturation_pressure(temperature) / pressure


def vapour_diffusivity(temperature: Field, pressure: Field) -> Field:
    """Equation 3: D, m² s⁻¹."""
    return 2.11e-5 * (temperature / MELTING_POINT) ** 1.94 * (101325.0 / pressure)


def thermal_conductivity(temperature: Field) -> Field:
    """Equation 3: K, W m⁻¹ K⁻¹."""
    return 4.184e-3 * (5.69 + 0.017 * (temperature - MELTING_POINT))


def lifting_coefficient(
    temperature: Field, latent_heat: float, constants: Constants = DEFAULT_CONSTANTS
) -> Field:
    """Equation 4: a, m⁻¹, the supersaturation gained for each metre of ascent."""
    c = constants
    cooling = latent_heat * c.gas_constant_air / (c.heat_capacity * c.gas_constant_vapour)
    return c.gravity / (c.gas_constant_air * temperature) * (cooling / temperature - 1.0)


def growth_resistance(
    temperature: Field,
    pressure: Field,
    saturation_pressure: Field,
    latent_heat: float,
    constants: Constants = DEFAULT_CONSTANTS,
) -> Field:
    """Equation 5: the resistance of conduction plus diffusion to a particle's growth, m s kg⁻¹."""
    r_v = constants.gas_constant_vapour
    heat = latent_heat**2 / (thermal_conductivity(temperature) * r_v * temperature**2)
    vapour = r_v * temperature / (saturation_pressure * vapour_diffusivity(temperature, pressure))
    return heat + vapour


def uptake_coefficient(
    temperature: Field,
    pressure: Field,
    saturation_pressure: Field,
    latent_heat: float,
    constants: Constants = DEFAULT_CONSTANTS,
) -> Field:
    """Equation 5: b B_0 for spheres, m² s⁻¹. Times N r̄ it is the rate at which they relax S."""
    c = constants
    saturation_ratio = c.gas_constant_air / c.gas_constant_vapour * saturation_pressure / pressure
    warming = latent_heat**2 / (c.heat_capacity * c.gas_constant_vapour * temperature**2)
    resistance = growth_resistance(temperature, pressure, saturation_pressure, latent_heat, c)
    density = air_density(temperature, pressure, c)
    return (1.0 / saturation_ratio + warming) * 4.0 * math.pi / (density * resistance)
