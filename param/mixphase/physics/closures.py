"""What a file lacks, from what it has: humidity, ice number, and turbulence.

The functions keep single precision, and pass NaN on unless they say otherwise.
"""

from dataclasses import dataclass

import numpy as np

from mixphase.physics import thermodynamics as thermo
from mixphase.physics.constants import MELTING_POINT, Constants
from mixphase.physics.ice import CATEGORIES
from mixphase.physics.thermodynamics import Field

BACKGROUND_TKE = 0.06  # m² s⁻², which is σ_u = 0.2 m s⁻¹
DEFAULT_ICE_RADIUS = 50e-6  # m
# ρ of the particles, kg m⁻³. A scheme's further categories of ice count as cloud ice.
BULK_DENSITY = dict.fromkeys(("ice", "ice2", "ice3", "ice4"), CATEGORIES["ice"].density)
BULK_DENSITY |= {name: kind.density for name, kind in CATEGORIES.items()} | {"hail": 900.0}
EFFECTIVE_PER_MEAN_RADIUS = 3.0  # of exponentially distributed spheres
ASYMPTOTIC_EDDY_LENGTH = 30.0  # l_0, m: Blackadar's limit far from the ground
VON_KARMAN = 0.4
REFERENCE_PRESSURE = 1e5  # Pa, of potential temperature

# Mellor and Yamada (1982).
_A1, _B1, _A2, _B2, _C1 = 0.92, 16.6, 0.74, 10.1, 0.08
_GAMMA1 = 1.0 / 3.0 - 2.0 * _A1 / _B1
_GAMMA2 = (_B2 + 6.0 * _A1) / _B1
_F1 = _B1 * (_GAMMA1 - _C1) + 6.0 * _A1 + 3.0 * _A2
_F2 = _B1 * (_GAMMA1 + _GAMMA2) - 3.0 * _A1
_RF1 = _B1 * (_GAMMA1 - _C1) / _F1
_RF2 = _B1 * _GAMMA1 / _F2
_RF_CRITICAL = _GAMMA1 / (_GAMMA1 + _GAMMA2)
_PRANDTL_SCALE = _A1 * _F1 / (_A2 * _F2)
_MOST_UNSTABLE = 1e3  # −Ri beyond which shear no longer matters


@dataclass(frozen=True)
class Saturation:
    """What a relative humidity is relative to: ice below `cold`, water above `warm`, both in K.

    Between them the share of water grows as the power `exponent` of the distance from `cold`.
    """

    description: str
    cold: float = 0.0
    warm: float = 0.0
    exponent: int = 1

    def over_ice(self, temperature: Field) -> Field:
        """This saturation pressure divided by that over ice."""
        if self.warm > self.cold:
            water = np.clip((temperature - self.cold) / (self.warm - self.cold), 0.0, 1.0)
            water = water**self.exponent
        else:
            water = temperature > self.warm
        return 1.0 + water * thermo.water_saturation_threshold(temperature)


OVER_WATER = Saturation("water")
OVER_ICE = Saturation("ice below 0 °C", MELTING_POINT, MELTING_POINT)
LINEAR_BLEND = Saturation("a blend of water at 0 °C and ice at -20 °C", 253.15, MELTING_POINT)


def virtual_factor(vapour: Field, constants: Constants) -> Field:
    """T_v/T, from the specific humidity. Air whose humidity is NaN counts as dry."""
    excess = constants.gas_constant_vapour / constants.gas_constant_air - 1.0
    return 1.0 + excess * np.fmin(np.fmax(vapour, 0.0), 0.1)


def exner(pressure: Field, constants: Constants) -> Field:
    """T/θ."""
    return (pressure / REFERENCE_PRESSURE) ** (constants.gas_constant_air / constants.heat_capacity)


def number_from_radius(content: Field, radius: Field, bulk_density: float) -> Field:
    """The inverse of equation 25: N, m⁻³, from kg m⁻³ and r̄."""
    return content / (8.0 * np.pi * bulk_density * radius * radius * radius)


def dry_stability(temperature: Field, lapse: Field, constants: Constants) -> Field:
    """N², s⁻², of unsaturated air, where `lapse` is dT/dz in K m⁻¹."""
    return constants.gravity / temperature * (lapse + constants.gravity / constants.heat_capacity)


def saturated_stability(
    temperature: Field,
    lapse: Field,
    saturation: Field,
    saturation_gradient: Field,
    water_gradient: Field,
    constants: Constants,
) -> Field:
    """N², s⁻², of air at ice saturation: equation 36 of Durran and Klemp (1982), with L_s.

    Args:
        temperature: T, K.
        lapse: dT/dz, K m⁻¹.
        saturation: q_si, kg kg⁻¹.
        saturation_gradient: dq_si/dz, m⁻¹.
        water_gradient: The same for the total water, which loads the air.
        constants: The physical constants.
    """
    c = constants
    heating = c.latent_heat_sublimation / c.heat_capacity  # K
    moisture = c.latent_heat_sublimation * saturation / temperature  # J kg⁻¹ K⁻¹
    factor = (1.0 + moisture / c.gas_constant_air) / (
        1.0 + moisture * heating / (c.gas_constant_vapour * temperature)
    )
    warming = lapse + c.gravity / c.heat_capacity + heating * saturation_gradient
    return c.gravity * (factor * warming / temperature - water_gradient)


def eddy_length(height: Field) -> Field:
    """l, m, at a height above the ground, after Blackadar (1962)."""
    near_wall = VON_KARMAN * height
    return near_wall / (1.0 + near_wall / ASYMPTOTIC_EDDY_LENGTH)


def level_two_tke(shear_squared: Field, stability: Field, length: Field) -> Field:
    """TKE, m² s⁻², where production balances dissipation: level 2 of Mellor and Yamada (1982).

    It is 0 beyond a gradient Richardson number of 0.195.
    """
    shear_squared = np.maximum(shear_squared, np.maximum(-stability / _MOST_UNSTABLE, 1e-12))
    # The flux Richardson number is the smaller root of Rf (Rf1 − Rf) = Ri (Rf2 − Rf)/scale.
    scaled = np.minimum(stability / shear_squared, 1.0) / _PRANDTL_SCALE
    half_sum = 0.5 * (scaled + _RF1)
    flux = np.minimum(half_sum - np.sqrt(half_sum * half_sum - scaled * _RF2), _RF_CRITICAL)
    # S_M (1 − Rf), in which the factor 1/(1 − Rf) of S_H cancels.
    heat = 3.0 * _A2 * (_GAMMA1 + _GAMMA2) * (_RF_CRITICAL - flux)
    momentum = _PRANDTL_SCALE * heat * (_RF1 - flux) / (_RF2 - flux)
    return 0.5 * _B1 * length * length * shear_squared * momentum
