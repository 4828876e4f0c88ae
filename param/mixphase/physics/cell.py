"""From a cell's state to the coefficients of its supersaturation equation."""

from dataclasses import dataclass
from typing import Literal

from mixphase.catalogue import DEFAULT_MIXING_LENGTH
from mixphase.physics import thermodynamics as thermo
from mixphase.physics import turbulence
from mixphase.physics.constants import DEFAULT_CONSTANTS, Constants
from mixphase.physics.namespace import Field, larger, quotient, smaller

MAX_ALPHA = 1e12
MAX_NOISE_SHAPE = 1e30  # m where there is no radius noise; f4 and f5 equal f2 long before it


@dataclass(frozen=True)
class Cell:
    """The coefficients of dS/dt = −B S − C (S − S_E) + a u, where u is Ornstein-Uhlenbeck."""

    lifting: Field  # a, m⁻¹
    uptake_per_radius: Field  # B_d, m⁻¹ s⁻¹
    mixing_rate: Field  # C, s⁻¹
    relaxation_rate: Field  # λ = B + C, s⁻¹
    updraft_variance: Field  # σ_u², m² s⁻²
    decorrelation_time: Field  # τ_d, s
    noise_intensity: Field  # A², s⁻¹
    radius_noise_amplitude: Field  # γ = B_d σ_r, s^-½
    alpha: Field  # α
    s_star: Field  # S*

    @property
    def memory(self) -> Field:
        """λτ_d: how long the updrafts last against the time in which S relaxes."""
        return self.relaxation_rate * self.decorrelation_time

    @property
    def noise_shape(self) -> Field:
        """Equation 11: m = 2λ/γ², the shape of f4 and f5."""
        twice_rate = 2.0 * self.relaxation_rate
        return twice_rate / larger(self.radius_noise_amplitude**2, twice_rate / MAX_NOISE_SHAPE)


def describe_cell(
    temperature: Field,
    pressure: Field,
    tke: Field,
    updraft: Field,
    ice_number: Field,
    ice_radius: Field,
    env_supersaturation: Field = 0.0,
    mixing_length: Field = DEFAULT_MIXING_LENGTH,
    dissipation: Field | None = None,
    radius_noise: Field = 0.0,
    *,
    variance_scale: float = 1.0,
    capacitance: float = 1.0,
    max_lift: float | None = None,
    constants: Constants = DEFAULT_CONSTANTS,
    phase: Literal["ice", "liquid"] = "ice",
) -> Cell:
    """Equations 4 to 7: the coefficients, for inputs that are already checked and clipped.

    With `phase="liquid"` the particles are droplets and S is over water.
    """
    if phase == "ice":
        latent_heat = constants.latent_heat_sublimation
        saturation = thermo.ice_saturation_pressure(temperature)
    else:
        latent_heat = constants.latent_heat_vaporisation
        saturation = thermo.water_saturation_pressure(temperature)
    lifting = thermo.lifting_coefficient(temperature, latent_heat, constants)
    uptake = thermo.uptake_coefficient(temperature, pressure, saturation, latent_heat, constants)
    uptake_per_radius = capacitance * uptake * ice_number

    variance = turbulence.updraft_variance(tke)
    mixing, decorrelation = turbulence.turbulent_rates(
        variance, mixing_length, dissipation, constants
    )
    relaxation = uptake_per_radius * ice_radius + mixing
    intensity = variance_scale * 2.0 * lifting**2 * variance / decorrelation

    lift = updraft / relaxation
    if max_lift is not None:
        lift = larger(-max_lift, smaller(max_lift, lift))
    return Cell(
        lifting=lifting,
        uptake_per_radius=uptake_per_radius,
        mixing_rate=mixing,
        relaxation_rate=relaxation,
        updraft_variance=variance,
        decorrelation_time=1.0 / decorrelation,
        noise_intensity=intensity,
        radius_noise_amplitude=uptake_per_radius * radius_noise,
        alpha=1.0 / larger(intensity / (2.0 * relaxation), 1.0 / MAX_ALPHA),
        s_star=quotient(mixing, relaxation) * env_supersaturation + lifting * lift,
    )
