"""A cell seen as a parcel of air: the coefficients of every equation in the theory."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mixphase.arrays import Vector
from mixphase.arrays.engine import operands_of
from mixphase.arrays.operands import DOUBLE, common_shape
from mixphase.catalogue import DEFAULT_MIXING_LENGTH, DIAGNOSE, FIELDS
from mixphase.errors import InputError
from mixphase.inputs import Status
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.cell import MAX_ALPHA, Cell, describe_cell
from mixphase.physics.constants import (
    HOMOGENEOUS_FREEZING,
    LOWEST_PRESSURE,
    MELTING_POINT,
    Constants,
)
from mixphase.physics.steps import shape_parameter
from mixphase.physics.thermodynamics import Field
from mixphase.scheme import diagnose
from mixphase.settings import Settings, number, split
from mixphase.theory.checks import choice, finite

_DENSITIES = {"ice": 917.0, "liquid": 1000.0}  # kg m⁻³
_LIQUID_RANGE = (123.0, 332.0)  # K; where Murphy and Koop's (2005) E_w holds
_ACTIVE_TEMPERATURE = 260.0  # K


@dataclass(frozen=True, eq=False)
class Parcel(Cell):
    """The coefficients of a cell's equations. Make one with `parcel` or `Parcel.idealised`.

    Attributes:
        alpha: α = 2λ/A².
        s_star: S*, towards which S relaxes.
        threshold: The S above which there is liquid: S_iw over ice, 0 over water.
        relaxation_rate: λ = B + C, s⁻¹.
        mixing_rate: C, s⁻¹.
        decorrelation_time: τ_d, s.
        noise_intensity: A², s⁻¹.
        memory: λτ_d.
        noise_shape: m = 2λ/γ².
        saturation_density: ρ_a q_s, kg m⁻³, which turns an excess of S into a water content.
        growth_coefficient: F, m² s⁻¹, in dr²/dt = F S.
    """

    threshold: Field
    saturation_density: Field
    growth_coefficient: Field
    updraft: Field  # ū, m s⁻¹
    radius: Field  # r̄, m

    @classmethod
    def idealised(
        cls,
        alpha: float,
        memory: float = 1.0,
        *,
        s_star: float = 0.0,
        threshold: float = 0.0,
        noise_shape: float = math.inf,
    ) -> "Parcel":
        """A parcel from its dimensionless numbers α, λτ_d, S* and m, with λ = 1 s⁻¹ and a = 1 m⁻¹.

        It holds no particles, so it has no water content and nothing grows in it.
        """
        alpha = number("alpha", alpha, "", MAX_ALPHA)
        memory = number("memory", memory, "", 1e12)
        return cls(
            lifting=1.0,
            uptake_per_radius=0.0,
            mixing_rate=1.0,
            relaxation_rate=1.0,
            updraft_variance=1.0 / (alpha * memory),
            decorrelation_time=memory,
            noise_intensity=2.0 / alpha,
            radius_noise_amplitude=math.sqrt(2 / number("noise_shape", noise_shape, "", math.inf)),
            alpha=alpha,
            s_star=finite("s_star", s_star),
            threshold=finite("threshold", threshold),
            saturation_density=math.nan,
            growth_coefficient=0.0,
            updraft=0.0,
            radius=0.0,
        )

    def distribution(self, pdf: str = "red_noise", *, gamma_form: str = "stratonovich") -> Any:
        """The parcel's steady distribution of S; see `mixphase.distribution`."""
        from scipy import stats  # slow to import, and of no use to a simulation

        from mixphase.theory.skewed import SKEWED

        settings = Settings(pdf=pdf, gamma_form=gamma_form)
        if settings.pdf in SKEWED:
            return SKEWED[settings.pdf](self.s_star, self.alpha, shape_parameter(self, settings))
        precisions = {"gaussian": self.alpha, "red_noise": self.alpha * (1.0 + self.memory)}
        if settings.pdf not in precisions:
            raise InputError(f"mixphase.theory lacks {settings.pdf}; add it to theory/skewed.py")
        return stats.norm(self.s_star, 1.0 / np.sqrt(precisions[settings.pdf]))


def checked(cells: Parcel) -> Parcel:
    """The argument, if it is a parcel."""
    if not isinstance(cells, Parcel):
        raise InputError(f"expected a Parcel, not {type(cells).__name__}; call theory.parcel first")
    return cells


def single(cells: Parcel, purpose: str) -> Parcel:
    """The argument with plain floats, if it is one cell with no missing input."""
    if np.size(checked(cells).alpha) != 1:
        raise InputError(
            f"{purpose} takes one cell, but the parcel has shape {np.shape(cells.alpha)}; "
            "make a parcel for each cell"
        )
    if np.isnan(cells.alpha):
        raise InputError(f"{purpose} needs a cell that is active and has no missing input")
    return Parcel(**{f.name: np.asarray(getattr(cells, f.name)).item() for f in fields(cells)})


def _plain(given: Mapping[str, Any]) -> dict[str, Vector]:
    """The inputs as doubles in SI and of one shape, NaN where they are masked."""
    labelled_type = getattr(sys.modules.get("xarray"), "DataArray", ())
    labelled = {name: x for name, x in given.items() if isinstance(x, labelled_type)}
    if labelled:  # they broadcast by name, to the dimensions that `diagnose` gives them
        layout = diagnose(**given, on_invalid="flag").status
        labelled = {
            n: x.broadcast_like(layout).transpose(*layout.dims) for n, x in labelled.items()
        }
    operands = operands_of({**given, **labelled}, DIAGNOSE)
    shape = common_shape(operands)
    return {
        o.name: np.broadcast_to(o.read((...,), DOUBLE).reshape(o.values.shape), shape)
        for o in operands
    }


def _usable(state: dict[str, Vector], phase: str, on_invalid: str) -> Field:
    """Which cells have a steady state to describe, by the rules and the errors of `diagnose`."""
    temperature = state["temperature"]
    low, high = HOMOGENEOUS_FREEZING, MELTING_POINT
    if phase == "liquid":
        low, high = _LIQUID_RANGE
        temperature = np.where(
            (temperature > low) & (temperature < high), _ACTIVE_TEMPERATURE, temperature
        )
    stand_in: dict[str, Any] = {**state, "temperature": temperature}
    status = diagnose(**stand_in, on_invalid=on_invalid).status
    if np.ndim(status) == 0 and status == Status.INACTIVE and on_invalid == "raise":
        warm = phase == "ice" and temperature >= MELTING_POINT
        hint = '; for a warm cloud pass phase="liquid"' if warm else ""
        raise InputError(
            f"there is no {phase} cloud to describe at {state['temperature']:g} K and "
            f"{state['pressure']:g} Pa: give a temperature between {low:g} and {high:g} K and a "
            f"pressure from {LOWEST_PRESSURE:g} Pa{hint}"
        )
    return status & int(Status.MISSING | Status.INVALID | Status.INACTIVE) == 0


def parcel(
    temperature: Field,
    pressure: Field,
    tke: Field,
    updraft: Field,
    ice_number: Field,
    ice_radius: Field,
    *,
    env_supersaturation: Field = 0.0,
    mixing_length: Field = DEFAULT_MIXING_LENGTH,
    dissipation: Field | None = None,
    radius_noise: Field = 0.0,
    variance_scale: float = 1.0,
    capacitance: float = 1.0,
    max_lift: float | None = None,
    constants: Constants | None = None,
    phase: str = "ice",
    particle_density: float | None = None,
    on_invalid: str = "raise",
) -> Parcel:
    """The coefficients of a cell, or of an array of cells, for simulation and the closed forms.

    Cells that are missing, flagged as invalid or inactive get NaN. A lone inactive cell is refused.

    Args:
        temperature: T, K. This and the arguments not listed are as in `mixphase.diagnose`.
        phase: `ice`, or `liquid` for a cloud of droplets from 123 to 332 K. Then `ice_number` and
            `ice_radius` describe the droplets, and S and `env_supersaturation` are over water.
        particle_density: kg m⁻³, for the growth of r². None is 917 for ice and 1000 for water.
    """
    given, options = split(DIAGNOSE, locals())
    settings = Settings(**options)
    over_ice = choice("phase", phase, _DENSITIES) == "ice"
    density = _DENSITIES[phase] if particle_density is None else particle_density
    density = number("particle_density", density, "kg/m**3", 3e4)
    state = _plain(given)
    usable = _usable(state, phase, on_invalid)
    state = {
        name: np.where(usable, np.maximum(x, FIELDS[name].floor), np.nan)[()]
        for name, x in state.items()
    }

    c, t, p = settings.constants, state["temperature"], state["pressure"]
    with np.errstate(under="ignore"):
        cell = describe_cell(
            **state,
            variance_scale=settings.variance_scale,
            capacitance=settings.capacitance,
            max_lift=settings.max_lift,
            constants=c,
            phase="ice" if over_ice else "liquid",
        )
    if over_ice:
        saturation, latent_heat = thermo.ice_saturation_pressure(t), c.latent_heat_sublimation
    else:
        saturation, latent_heat = thermo.water_saturation_pressure(t), c.latent_heat_vaporisation
    resistance = thermo.growth_resistance(t, p, saturation, latent_heat, c)
    return Parcel(
        **vars(cell),
        threshold=thermo.water_saturation_threshold(t) if over_ice else 0.0 * t,
        saturation_density=saturation / (c.gas_constant_vapour * t),
        growth_coefficient=2.0 * settings.capacitance / (density * resistance),
        updraft=state["updraft"],
        radius=state["ice_radius"],
    )


def distribution(
    temperature: Field,
    pressure: Field,
    tke: Field,
    updraft: Field,
    ice_number: Field,
    ice_radius: Field,
    *,
    env_supersaturation: Field = 0.0,
    mixing_length: Field = DEFAULT_MIXING_LENGTH,
    dissipation: Field | None = None,
    radius_noise: Field = 0.0,
    pdf: str = "red_noise",
    gamma_form: str = "stratonovich",
    variance_scale: float = 1.0,
    capacitance: float = 1.0,
    max_lift: float | None = None,
    latent_heating: bool = False,
    constants: Constants | None = None,
    phase: str = "ice",
    on_invalid: str = "raise",
) -> Any:
    """The steady distribution of the supersaturation S, as a frozen `scipy.stats` distribution.

    Its `sf(s_iw)` is the fraction that `diagnose` gives. A moment that diverges is inf or NaN.
    Where `gamma` or `nonlinear_red_noise` has no steady state above −1, all of the mass is at −1.

    The inputs broadcast, and the result then holds an array of cells. Those that are missing,
    invalid or inactive give NaN, as bad parameters do in SciPy. A lone inactive cell is refused.

    Args:
        temperature: T, K. This and the arguments not listed are as in `diagnose`.
        latent_heating: It has no effect here, and lets the same options serve `diagnose`.
        phase: `ice`, or `liquid` for a cloud of droplets from 123 to 332 K. Then `ice_number` and
            `ice_radius` describe the droplets, and S and `env_supersaturation` are over water.
    """
    cells = dict(locals())
    del cells["pdf"], cells["gamma_form"], cells["latent_heating"]
    return parcel(**cells).distribution(pdf, gamma_form=gamma_form)
