"""The single-column model's constants and saturation. Like any host, it has its own."""

import numpy as np
from numpy.typing import NDArray

from mixphase import Constants

Vector = NDArray[np.float64]
Air = dict[str, Vector]  # temperature, vapour, liquid, ice, u and v

# sympl's constants, which climt's components and `MixedPhaseStepper` use.
HOST = Constants(9.80665, 287.0, 461.5, 1004.64, 2.83355e6, 2.5e6)
FUSION = HOST.latent_heat_sublimation - HOST.latent_heat_vaporisation
MELTING_POINT = 273.15  # K


def air_density(temperature: Vector, pressure: Vector, c: Constants = HOST) -> Vector:
    """kg m⁻³."""
    return pressure / (c.gas_constant_air * temperature)


def over_ice(t: Vector, pressure: Vector, c: Constants = HOST) -> Vector:
    """Saturation over ice, kg kg⁻¹, as ε E/p with the E of Murphy and Koop (2005)."""
    logarithm = 9.550426 - 5723.265 / t + 3.53068 * np.log(t) - 0.00728332 * t
    return c.gas_constant_air / c.gas_constant_vapour * np.exp(logarithm) / pressure


def over_water(t: Vector, pressure: Vector) -> Vector:
    """Saturation over water, in the same way."""
    ln_t = np.log(t)
    blend = np.tanh(0.0415 * (t - 218.8)) * (53.878 - 1331.22 / t - 9.44523 * ln_t + 0.014025 * t)
    logarithm = 54.842763 - 6763.22 / t - 4.210 * ln_t + 0.000367 * t + blend
    return HOST.gas_constant_air / HOST.gas_constant_vapour * np.exp(logarithm) / pressure


def between(levels: Vector) -> Vector:
    """The mean of each two neighbours."""
    return 0.5 * (levels[1:] + levels[:-1])
