"""The scheme as a physics term of jcm, a global model written in JAX."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from mixphase.catalogue import FIELDS, LENGTH_SETTINGS, STEP
from mixphase.errors import InputError, require
from mixphase.inputs import Status
from mixphase.physics.constants import Constants
from mixphase.physics.ice import CATEGORIES
from mixphase.physics.namespace import Field
from mixphase.physics.profile import chosen_numbers
from mixphase.physics.thermodynamics import air_density
from mixphase.settings import number

require("jcm", "jcm", "mixphase.hosts.jcm")

import jax.numpy as jnp  # noqa: E402
from flax import nnx  # noqa: E402
from jcm import constants as host  # noqa: E402
from jcm.physics import thermodynamics  # noqa: E402
from jcm.physics.clouds.cloud_inputs import CloudFields, cloud_scheme_inputs  # noqa: E402
from jcm.physics.clouds.echam_1m import Echam1MMicrophysics  # noqa: E402
from jcm.physics.clouds.lohmann_2m import Lohmann2MMicrophysics  # noqa: E402
from jcm.physics.composable_physics import ComposablePhysics  # noqa: E402
from jcm.physics.diagnostics.moist_air_state import advance_thermo_run  # noqa: E402
from jcm.physics.physics_term import PhysicsTerm  # noqa: E402
from jcm.physics.radiation.cloud_optics import effective_radius_ice  # noqa: E402
from jcm.physics_interface import PhysicsState, PhysicsTendency  # noqa: E402

from mixphase.backends import jax as backend  # noqa: E402

__all__ = ["add_mixed_phase"]

_KEY = "mixed_phase"
# The host packs all of a cell's ice under its cover, and a sliver of cover would turn it to snow.
_LEAST_COVER = 0.01
_TRACE = 1e-12  # kg m⁻³ of ice, or kg m⁻² s⁻¹ of snow: less is none, so its powers have a slope
_MOST_CRYSTALS = FIELDS["ice_number"].high
_SNOW_FLUX_POWER = 1.16  # the host's snow falls as a flux of cvtfall × content^1.16
_DIAGNOSTICS = {
    "fraction": ("1", "share of the cell that holds turbulence's liquid"),
    "lwc": ("kg m-3", "steady liquid water content that turbulence makes"),
    "mixing_length": ("m", "mixing length of the mixed-phase scheme"),
    "condensation": ("kg kg-1 s-1", "condensation by the mixed-phase scheme"),
    "skipped": ("1", "1 where an input was missing or out of range"),
}

# `mixphase.jax.step`, which here also reports the steady liquid and may be given its length.
_OUTPUTS = ("delta_liquid", "fraction", "lwc", "status")
_STEP = replace(STEP, outputs=(*_OUTPUTS, "mixing_length"))
_STEP_WITH_LENGTH = replace(
    STEP, outputs=_OUTPUTS, optional=tuple(x for x in STEP.optional if x != "surface_pressure")
)


def _covered(clouds: Any, fraction: Field) -> Any:
    """The host's clouds, with the larger of its own cover and the scheme's fraction."""
    wider = (fraction > clouds.cloud_fraction) & (fraction >= _LEAST_COVER)
    return clouds.copy(cloud_fraction=jnp.where(wider, fraction, clouds.cloud_fraction))


class _MixedPhase(PhysicsTerm):
    """`step`, on the air as the microphysics leaves it."""

    name: ClassVar[str] = _KEY
    category: ClassVar[str] = _KEY
    requires: ClassVar[tuple[str, ...]] = (
        "pressure_full",
        "surface_pressure",
        "air_density",
        "clouds",
        "vertical_diffusion",
    )
    provides: ClassVar[tuple[str, ...]] = (_KEY, "clouds")

    def __init__(self, microphysics: Any, numbers: dict[str, Field], **options: Any) -> None:
        self.params = nnx.Param({name: jnp.asarray(x, float) for name, x in numbers.items()})
        self._options = tuple(options.items())
        # The host's description of its particles, which is not this term's to tune.
        self._microphysics = nnx.Variable(microphysics)

    @property
    def output_attrs(self) -> Mapping[str, Mapping[str, Any]]:
        recorded = {"mixphase_formulation": dict(self._options)["formulation"]}
        return {
            f"{_KEY}.{name}": {"units": unit, "long_name": meaning, **recorded}
            for name, (unit, meaning) in _DIAGNOSTICS.items()
        }

    def _ice(self, air: CloudFields, density: Field, clouds: Any) -> dict[str, Field]:
        """`step`'s ice and snow, but per m³. Each mass is scaled to `step`'s particle density."""
        own, usual = self._microphysics.get_value(), CATEGORIES["ice"].density
        icy, snowing = density * air.tracers["qi"] > _TRACE, clouds.snow_flux > _TRACE
        content = jnp.where(icy, density * air.tracers["qi"], 1.0)  # kg m⁻³
        ice, cover = content * usual / getattr(own, "crhoi", usual), clouds.cloud_fraction
        if "qni" in air.tracers:
            crystals = density * air.tracers["qni"] * cover  # the host counts within its cloud
        else:
            in_cloud = 1e3 * content / jnp.maximum(cover, _LEAST_COVER)  # g m⁻³
            radius = 1e-6 * effective_radius_ice(in_cloud) / 3.0
            crystals = ice / (8.0 * math.pi * usual) * (1.0 / radius) ** 3
        # The host carries snow only as a flux, with a size distribution of its own.
        snow = (jnp.where(snowing, clouds.snow_flux, 1.0) / own.cvtfall) ** (1 / _SNOW_FLUX_POWER)
        return {
            "ice_mass": jnp.where(icy, ice, 0.0),
            "ice_number_per_kg": jnp.where(icy, jnp.minimum(crystals, _MOST_CRYSTALS), 0.0),
            "snow_mass": jnp.where(snowing, snow * CATEGORIES["snow"].density / own.crhosno, 0.0),
            "snow_number_per_kg": own.cn0s * (snow / (math.pi * own.crhosno * own.cn0s)) ** 0.25,
        }

    def __call__(
        self, state: PhysicsState, diagnostics: dict[str, Any], forcing: Any, terrain: Any
    ) -> tuple[PhysicsTendency, dict[str, Any]]:
        timestep, pressure = diagnostics["_dt_seconds"], diagnostics["pressure_full"]
        clouds = diagnostics["clouds"]
        constants = Constants(host.grav, host.rd, host.rv, host.cpd, host.alhs, host.alhc)
        tracers = tuple(name for name in ("qc", "qi", "qni") if name in state.tracers)
        inputs = cloud_scheme_inputs(state, diagnostics, tracers)
        air = inputs.provisional  # `state` lacks this step's tendencies
        density = air_density(air.temperature, pressure, constants)
        ice = self._ice(air, diagnostics["air_density"], clouds)
        given = {
            "temperature": air.temperature,
            "pressure": pressure,
            "tke": diagnostics["vertical_diffusion"].tke,
            "vapour": air.specific_humidity,
            "liquid": air.tracers["qc"],
            "surface_pressure": diagnostics["surface_pressure"],
            "saturation": thermodynamics.saturation_specific_humidity(
                air.temperature, pressure, "water"
            ),
            "constants": constants,
            **{name: x / density for name, x in ice.items()},
            **self.params.get_value(),
            **dict(self._options),
        }
        call = _STEP_WITH_LENGTH if "mixing_length" in given else _STEP
        step = given | dict(zip(call.outputs, backend.evaluate(call, given), strict=True))

        condensation = step["delta_liquid"] / timestep
        # With the vapour's heat capacity, as in the microphysics that may evaporate this liquid.
        capacity = thermodynamics.moist_isobaric_heat_capacity(inputs.anchor.specific_humidity)
        heating = host.alhc * condensation / capacity
        rates = {name: jnp.zeros_like(heating) for name in state.tracers} | {"qc": condensation}
        tendency = PhysicsTendency.zeros(
            heating.shape, temperature=heating, specific_humidity=-condensation, tracers=rates
        )

        skipped = (step["status"] & int(Status.MISSING | Status.INVALID)) != 0
        report = {
            "fraction": jnp.where(skipped, 0.0, step["fraction"]),
            "lwc": jnp.where(skipped, 0.0, step["lwc"]),
            "mixing_length": jnp.broadcast_to(step["mixing_length"], heating.shape),
            "condensation": condensation,
            "skipped": skipped.astype(heating.dtype),
        }
        diagnostics = advance_thermo_run(
            diagnostics, timestep, heating, -condensation, d_qc=condensation
        )
        clouds = _covered(clouds, report["fraction"])
        return tendency, {**diagnostics, "clouds": clouds, _KEY: report}


class _Cover(PhysicsTerm):
    """Hand the last step's fraction to radiation and the microphysics, which come before the step.

    The first sees liquid only under the host's cover, and the second evaporates all outside it.
    """

    name: ClassVar[str] = f"{_KEY}_cover"
    category: ClassVar[str] = _KEY
    requires: ClassVar[tuple[str, ...]] = ("clouds",)

    def __call__(
        self, state: PhysicsState, diagnostics: dict[str, Any], forcing: Any, terrain: Any
    ) -> tuple[PhysicsTendency, dict[str, Any]]:
        if _KEY in diagnostics:
            clouds = _covered(diagnostics["clouds"], diagnostics[_KEY]["fraction"])
            diagnostics = {**diagnostics, "clouds": clouds}
        return PhysicsTendency.zeros(state.temperature.shape), diagnostics


def _check_composition(physics: Any) -> None:
    categories = [term.category for term in getattr(physics, "terms", ())]
    if _KEY in categories:
        raise InputError("this physics has the mixed-phase term already; add it only once")
    clouds = [term for term in getattr(physics, "terms", ()) if term.category == "clouds"]
    if len(clouds) != 1 or not isinstance(clouds[0], Echam1MMicrophysics | Lohmann2MMicrophysics):
        raise InputError(
            "the mixed-phase term needs ECHAM's microphysics for its ice and its liquid; "
            "give it what jcm's echam_physics() returns"
        )
    for needed in ("cloud_fraction", "vertical_diffusion"):
        if needed not in categories:
            raise InputError(f"the mixed-phase term needs the host's {needed} term; keep it")


def add_mixed_phase(
    physics: ComposablePhysics,
    *,
    pdf: str = "red_noise",
    evaporate: bool = False,
    mixing_length: Field | None = None,
    penetration: Field | None = None,
    eddy_time: Field | None = None,
    least_lift: Field | None = None,
    variance_scale: Field = 1.0,
    capacitance: Field = 1.0,
    max_warming: Field = 1.0,
    length_factor: Field = 1.0,
    formulation: int = 2,
) -> ComposablePhysics:
    """jcm's ECHAM physics, with `step` after the microphysics and its fraction in radiation.

    The numbers may be traced. They are also the `nnx.Param` of the term named `mixed_phase`.

    Args:
        physics: What `echam_physics()` returns, with either cloud scheme. It is left as it is.
        pdf: `red_noise`, `gaussian` or `gamma`. The arguments not listed are as in `step` and
            `profile_length`.
        evaporate: Off, since the host's own fractional cloud holds liquid that is not turbulence's.
        mixing_length: One L, m, for all cells. None takes it from the profile.
    """
    _check_composition(physics)
    options: dict[str, Any] = {"pdf": pdf, "evaporate": evaporate, "formulation": formulation}
    options |= {"humidity": "specific", "on_invalid": "flag"}
    numbers = {
        "variance_scale": variance_scale,
        "capacitance": capacitance,
        "max_warming": max_warming,
    }
    lengths = dict(zip(LENGTH_SETTINGS, (penetration, eddy_time, least_lift), strict=True))
    # Now, and not after minutes of setting the model up.
    settings = backend.settings_of(**options, **numbers, **lengths, length_factor=length_factor)
    if mixing_length is None:
        known = vars(chosen_numbers(settings))
        numbers |= {name: x if backend.is_traced(x) else known[name] for name, x in lengths.items()}
        numbers["length_factor"] = length_factor
    else:
        if not backend.is_traced(mixing_length):
            mixing_length = number(
                "mixing_length", mixing_length, "m", FIELDS["mixing_length"].high
            )
        numbers["mixing_length"] = length_factor * mixing_length

    terms = []
    for term in physics.terms:
        terms.append(term)
        if term.category == "cloud_fraction":
            terms.append(_Cover())
        elif term.category == "clouds":
            terms.append(_MixedPhase(term.params.get_value(), numbers, **options))
    return ComposablePhysics(
        terms,
        checkpoint_terms=physics.checkpoint_terms,
        vectorize_columns=physics.vectorize_columns,
        dt_seconds=physics.dt_seconds,
        band_config=physics.band_config,
    )
