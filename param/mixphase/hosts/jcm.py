"""The scheme as a physics term of jcm, a global model written in JAX."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from mixphase.catalogue import LENGTH_SETTINGS
from mixphase.errors import InputError, require
from mixphase.inputs import FIELDS, Status
from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field, square_root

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

from mixphase import jax as scheme  # noqa: E402
from mixphase.backends.jax import settings_of  # noqa: E402

__all__ = ["add_mixed_phase"]

_KEY = "mixed_phase"
# The host packs all of a cell's ice under its cover, and a sliver of cover would turn it to snow.
_LEAST_COVER = 0.01
_TRACE = 1e-12  # kg m⁻³ of ice, or kg m⁻² s⁻¹ of snow: less is none, so its powers have a slope
_SNOW_FLUX_POWER = 1.16  # the host's snow falls as a flux of cvtfall × content^1.16


def _host_constants() -> Constants:
    return Constants(
        gravity=host.grav,
        gas_constant_air=host.rd,
        gas_constant_vapour=host.rv,
        heat_capacity=host.cpd,
        latent_heat_sublimation=host.alhs,
        latent_heat_vaporisation=host.alhc,
    )


def _covered(clouds: Any, fraction: Field) -> Any:
    """The host's clouds, with the larger of its own cover and the scheme's fraction."""
    wider = (fraction > clouds.cloud_fraction) & (fraction >= _LEAST_COVER)
    return clouds.copy(cloud_fraction=jnp.where(wider, fraction, clouds.cloud_fraction))


class _MixedPhase(PhysicsTerm):
    """`partition`, on the air as the microphysics leaves it."""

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
    output_attrs: ClassVar[Mapping[str, Mapping[str, str]]] = {
        f"{_KEY}.{name}": {"units": unit, "long_name": meaning}
        for name, unit, meaning in [
            ("fraction", "1", "share of the cell that holds turbulence's liquid"),
            ("lwc", "kg m-3", "steady liquid water content that turbulence makes"),
            ("mixing_length", "m", "mixing length of the mixed-phase scheme"),
            ("condensation", "kg kg-1 s-1", "condensation by the mixed-phase scheme"),
            ("skipped", "1", "1 where an input was missing or out of range"),
        ]
    }

    def __init__(self, microphysics: Any, numbers: dict[str, Field], **options: Any) -> None:
        self.params = nnx.Param({name: jnp.asarray(x, float) for name, x in numbers.items()})
        self._options = tuple(options.items())
        # The host's description of its particles, which is not this term's to tune.
        self._microphysics = nnx.Variable(microphysics)

    def _ice(self, air: CloudFields, density: Field, clouds: Any) -> tuple[Field, Field]:
        """N and r̄ of cloud ice and snow together, each as exponentially distributed spheres."""
        own = self._microphysics.get_value()
        content = density * air.tracers["qi"]  # kg m⁻³
        cover, icy = clouds.cloud_fraction, content > _TRACE
        # The mass over the cube of the mean radius, for one crystal.
        heft = 8.0 * math.pi * getattr(own, "crhoi", 500.0)
        if "qni" in air.tracers:
            number = density * air.tracers["qni"] * cover  # the host counts within its cloud
            icy &= number > 1e-6
            content, number = jnp.where(icy, content, 1.0), jnp.where(icy, number, 1.0)
            radius = jnp.cbrt(content / heft) / jnp.cbrt(number)
        else:
            content = jnp.where(icy, content, 1.0)
            in_cloud = 1e3 * content / jnp.maximum(cover, _LEAST_COVER)  # g m⁻³
            radius = 1e-6 * effective_radius_ice(in_cloud) / 3.0
            number = content / heft * (1.0 / radius) ** 3
        number = jnp.where(icy, number, 0.0)

        snowing = clouds.snow_flux > _TRACE
        snow = (jnp.where(snowing, clouds.snow_flux, 1.0) / own.cvtfall) ** (1 / _SNOW_FLUX_POWER)
        snow = jnp.where(snowing, snow, 0.0)
        diameter = square_root(square_root(snow / (math.pi * own.crhosno * own.cn0s)))
        flakes = own.cn0s * diameter

        total = jnp.clip(number + flakes, 1e-6, FIELDS["ice_number"].high)
        return total, jnp.minimum((number * radius + 0.5 * flakes * diameter) / total, 0.01)

    def __call__(
        self, state: PhysicsState, diagnostics: dict[str, Any], forcing: Any, terrain: Any
    ) -> tuple[PhysicsTendency, dict[str, Any]]:
        timestep, pressure = diagnostics["_dt_seconds"], diagnostics["pressure_full"]
        density, clouds = diagnostics["air_density"], diagnostics["clouds"]
        tracers = tuple(name for name in ("qc", "qi", "qni") if name in state.tracers)
        inputs = cloud_scheme_inputs(state, diagnostics, tracers)
        air = inputs.provisional  # `state` lacks this step's tendencies
        numbers = dict(self.params.get_value())

        given = {
            "temperature": air.temperature,
            "pressure": pressure,
            "tke": diagnostics["vertical_diffusion"].tke,
            "vapour": air.specific_humidity,
            "liquid": air.tracers["qc"],
            "constants": _host_constants(),
        }
        length = numbers.pop("mixing_length", None)
        fitted = {name: numbers.pop(name) for name in LENGTH_SETTINGS if name in numbers}
        if length is None:
            ground = diagnostics["surface_pressure"]
            length = scheme.profile_length(**given, surface_pressure=ground, **fitted)
        ice_number, ice_radius = self._ice(air, density, clouds)
        step = scheme.partition(
            **given,
            ice_number=ice_number,
            ice_radius=ice_radius,
            mixing_length=length,
            saturation=thermodynamics.saturation_specific_humidity(
                air.temperature, pressure, "water"
            ),
            **numbers,
            **dict(self._options),
        )

        condensation = step.delta_liquid / timestep
        # With the vapour's heat capacity, as in the microphysics that may evaporate this liquid.
        capacity = thermodynamics.moist_isobaric_heat_capacity(inputs.anchor.specific_humidity)
        heating = host.alhc * condensation / capacity
        rates = {name: jnp.zeros_like(heating) for name in state.tracers} | {"qc": condensation}
        tendency = PhysicsTendency.zeros(
            heating.shape, temperature=heating, specific_humidity=-condensation, tracers=rates
        )

        skipped = (step.status & int(Status.MISSING | Status.INVALID)) != 0
        report = {
            "fraction": jnp.where(skipped, 0.0, step.fraction),
            "lwc": jnp.where(skipped, 0.0, step.lwc),
            "mixing_length": jnp.broadcast_to(length, heating.shape),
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
) -> ComposablePhysics:
    """jcm's ECHAM physics, with `partition` after the microphysics and its fraction in radiation.

    The numbers may be traced. They are also the `nnx.Param` of the term named `mixed_phase`.

    Args:
        physics: What `echam_physics()` returns, with either cloud scheme. It is left as it is.
        pdf: `red_noise`, `gaussian` or `gamma`. The arguments not listed are as in `partition` and
            `profile_length`.
        evaporate: Off, since the host's own fractional cloud holds liquid that is not turbulence's.
        mixing_length: One L, m, for all cells. None takes `profile_length`.
    """
    _check_composition(physics)
    options: dict[str, Any] = {"pdf": pdf, "evaporate": evaporate}
    numbers = {
        "variance_scale": variance_scale,
        "capacitance": capacitance,
        "max_warming": max_warming,
    }
    lengths = {"penetration": penetration, "eddy_time": eddy_time, "least_lift": least_lift}
    # Now, and not after minutes of setting the model up.
    settings_of(**options, **numbers, **lengths)
    lengths = {name: x for name, x in lengths.items() if x is not None}
    if mixing_length is not None:
        lengths = {"mixing_length": mixing_length}

    terms = []
    for term in physics.terms:
        terms.append(term)
        if term.category == "cloud_fraction":
            terms.append(_Cover())
        elif term.category == "clouds":
            terms.append(_MixedPhase(term.params.get_value(), numbers | lengths, **options))
    return ComposablePhysics(
        terms,
        checkpoint_terms=physics.checkpoint_terms,
        vectorize_columns=physics.vectorize_columns,
        dt_seconds=physics.dt_seconds,
        band_config=physics.band_config,
    )
