"""Saturation over water as a host's microphysics has it, so that both agree on where cloud begins.

Fortran has polynomials fitted to the formulas: after a change here, run `make generate`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from mixphase.physics import thermodynamics as thermo
from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field, namespace
from mixphase.settings import Settings

# Pa, in powers of T − 273.16 K.
_FLATAU = (
    *(611.583699, 44.4606896, 1.43177157, 2.64224321e-2, 2.99291081e-4),
    *(2.03154182e-6, 7.02620698e-9, 3.79534310e-12, -3.21582393e-14),
)


def _flatau(temperature: Field) -> Field:
    """The polynomial of Flatau et al. (1992), as in Thompson's microphysics."""
    total = 0.0
    for coefficient in reversed(_FLATAU):
        total = total * (temperature - 273.16) + coefficient
    return total


def _tetens(temperature: Field) -> Field:
    """The form of Tetens (1930) in NSSL's microphysics, whose mixing ratio is this over p."""
    exponent = 17.2693882 * (temperature - 273.15) / (temperature - 35.86)
    return 380.0 * namespace(exponent).exp(exponent)


@dataclass(frozen=True)
class Formula:
    """A function of T that gives E_w, Pa; or else p times the mixing ratio at saturation."""

    function: Callable[[Field], Field]
    gives_pressure: bool = True


FORMULAS = {
    "murphy_koop": Formula(thermo.water_saturation_pressure),
    "flatau": Formula(_flatau),
    "tetens": Formula(_tetens, gives_pressure=False),
}


def _molar_ratio(constants: Constants) -> float:
    return constants.gas_constant_air / constants.gas_constant_vapour


def vapour_share(settings: Settings, formula: str = "murphy_koop") -> float:
    """Equation 15: κ, in q_sw = ε E_w/(p − κ E_w). Formulation 1 has 0 for its own formula."""
    if settings.formulation == 1 and formula == "murphy_koop":
        return 0.0
    share = 1.0 - _molar_ratio(settings.constants) if settings.humidity == "specific" else 1.0
    return share if FORMULAS[formula].gives_pressure else share - 1.0


def water_saturation_ratio(temperature: Field, pressure: Field, settings: Settings) -> Field:
    """Equation 15: q_sw, kg kg⁻¹, by the formula and for the humidity that the settings name."""
    formula, molar_ratio = FORMULAS[settings.saturation], _molar_ratio(settings.constants)
    saturated = formula.function(temperature) / (1.0 if formula.gives_pressure else molar_ratio)
    share = vapour_share(settings, settings.saturation)
    return molar_ratio * saturated / (pressure - share * saturated)
