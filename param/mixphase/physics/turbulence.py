"""The time scales of isotropic turbulence (Rodean 1996)."""

from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field, cube_root, larger, quotient, square_root

# s⁻¹. A vanishing mixing length or TKE would overflow the rates. At this ceiling mixing outruns the
# fastest uptake by ice by more than double precision resolves, and α is at its cap.
FASTEST_RATE = 1e30


def _rate(numerator: Field, denominator: Field) -> Field:
    return quotient(numerator, larger(denominator, numerator / FASTEST_RATE))


def updraft_variance(tke: Field) -> Field:
    """Equation 6: σ_u², m² s⁻²."""
    return 2.0 / 3.0 * tke


def turbulent_rates(
    variance: Field, mixing_length: Field, dissipation: Field | None, constants: Constants
) -> tuple[Field, Field]:
    """Equation 6: the mixing rate C and the updrafts' decorrelation rate 1/τ_d, both s⁻¹.

    A dissipation of None stands for σ_u³/L.
    """
    if dissipation is None:
        mixing = _rate(square_root(variance), mixing_length)
        decorrelation = constants.kolmogorov / 2.0 * mixing
    else:
        mixing = _rate(cube_root(dissipation), cube_root(mixing_length) ** 2)
        decorrelation = _rate(dissipation * constants.kolmogorov, 2.0 * variance)
    slowest = 1.0 / constants.max_timescale
    return larger(mixing, slowest), larger(decorrelation, slowest)
