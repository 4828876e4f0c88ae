"""The scheme in JAX: for `jit`, `vmap`, `grad` and `scan`, in single or double precision.

Each function takes the arguments of its namesake in `mixphase`, for the `red_noise`, `gaussian` and
`gamma` distributions. Traced code cannot raise, so `on_invalid` is `flag` unless you say otherwise.
`method` and `threads` have no effect, and there is no `out`.
"""

from collections.abc import Sequence
from dataclasses import fields

from mixphase.catalogue import DEFAULT_MIXING_LENGTH, DIAGNOSE, PARTITION, PROFILE_LENGTH, STEP
from mixphase.errors import require
from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field
from mixphase.scheme import Adjustment, Diagnosis, Step

_jax = require("jax", "jax", "mixphase.jax")

from mixphase.backends import jax as _backend  # noqa: E402

__all__ = ["diagnose", "partition", "profile_length", "step"]

for _result in (Diagnosis, Adjustment, Step):
    _jax.tree_util.register_dataclass(_result, [field.name for field in fields(_result)], [])


def step(
    temperature: Field,
    pressure: Field,
    tke: Field,
    *,
    vapour: Field,
    liquid: Field,
    ice_mass: Field | None = None,
    ice_number_per_kg: Field | None = None,
    snow_mass: Field | None = None,
    snow_number_per_kg: Field | None = None,
    graupel_mass: Field | None = None,
    graupel_number_per_kg: Field | None = None,
    droplets_per_kg: Field | None = None,
    aerosols_per_kg: Field | None = None,
    surface_pressure: Field | None = None,
    saturation: Field | str | None = None,
    length_factor: Field = 1.0,
    axis: int | None = None,
    droplet_number: Field = 1e8,
    formulation: int = 2,
    humidity: str = "specific",
    evaporate: bool = True,
    max_warming: Field = 1.0,
    dissipation: Field | None = None,
    radius_noise: Field | None = None,
    pdf: str = "red_noise",
    variance_scale: Field = 1.0,
    capacitance: Field = 1.0,
    constants: Constants | None = None,
    method: str = "exact",
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "flag",
    outputs: Sequence[str] | None = None,
) -> Step:
    """As `mixphase.step`. Every field may be traced, and so may the numeric settings."""
    return Step(*_backend.evaluate(STEP, locals()))


def diagnose(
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
    variance_scale: Field = 1.0,
    capacitance: Field = 1.0,
    max_lift: Field | None = None,
    latent_heating: bool = False,
    constants: Constants | None = None,
    method: str = "exact",
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "flag",
    outputs: Sequence[str] | None = None,
) -> Diagnosis:
    """As `mixphase.diagnose`. Every field may be traced, and so may the three numeric settings."""
    return Diagnosis(*_backend.evaluate(DIAGNOSE, locals()))


def partition(
    temperature: Field,
    pressure: Field,
    tke: Field,
    ice_number: Field,
    ice_radius: Field,
    *,
    vapour: Field,
    liquid: Field,
    mixing_length: Field,
    saturation: Field | str | None = None,
    formulation: int = 2,
    humidity: str = "specific",
    evaporate: bool = True,
    max_warming: Field = 1.0,
    dissipation: Field | None = None,
    radius_noise: Field = 0.0,
    pdf: str = "red_noise",
    variance_scale: Field = 1.0,
    capacitance: Field = 1.0,
    constants: Constants | None = None,
    method: str = "exact",
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "flag",
    outputs: Sequence[str] | None = None,
) -> Adjustment:
    """As `mixphase.partition`. Every field may be traced, and so may the three numeric settings."""
    return Adjustment(*_backend.evaluate(PARTITION, locals()))


def profile_length(
    temperature: Field,
    pressure: Field,
    tke: Field,
    *,
    vapour: Field,
    liquid: Field,
    surface_pressure: Field | None = None,
    axis: int | None = None,
    formulation: int = 2,
    humidity: str = "specific",
    penetration: Field | None = None,
    eddy_time: Field | None = None,
    least_lift: Field | None = None,
    constants: Constants | None = None,
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "flag",
) -> Field:
    """As `mixphase.profile_length`. Every field may be traced, and so may the fitted numbers."""
    return _backend.evaluate(PROFILE_LENGTH, locals())[0]
