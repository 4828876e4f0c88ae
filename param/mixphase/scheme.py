"""The scheme's public calls."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from mixphase.arrays import columns, engine, mistakes
from mixphase.arrays.containers import PLAIN
from mixphase.arrays.operands import common_shape
from mixphase.catalogue import (
    ADJUST,
    CHECK_UNITS,
    DEFAULT_MIXING_LENGTH,
    DIAGNOSE,
    PARTITION,
    PROFILE_LENGTH,
    STEP,
    Call,
)
from mixphase.errors import InputError
from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field
from mixphase.settings import Settings, number, split

_LONGEST_STEP = 1e9  # s


@dataclass(slots=True, eq=False)
class Diagnosis:
    """What `diagnose` returns, each in the inputs' broadcast shape.

    Attributes:
        fraction: The share of the cell that holds liquid.
        lwc: The liquid water content, kg m⁻³, as a mean over the whole cell.
        alpha: α, the inverse of the white-noise variance of the supersaturation.
        s_star: S*, the supersaturation over ice towards which the cell relaxes.
        s_iw: S_iw, the supersaturation over ice at water saturation.
        status: The bits of `Status`; 0 for an ordinary cell.
    """

    fraction: Field
    lwc: Field
    alpha: Field
    s_star: Field
    s_iw: Field
    status: Field


@dataclass(slots=True, eq=False)
class Adjustment:
    """What `partition` and `adjust` return. A cell that the scheme skips gets no increment.

    Attributes:
        fraction: The share of the cell that holds liquid.
        lwc: The liquid water content, kg m⁻³, at which the step aims.
        delta_temperature: The warming over the step, K.
        delta_vapour: The change in vapour over the step, kg kg⁻¹.
        delta_liquid: The change in cloud liquid over the step, kg kg⁻¹.
        status: The bits of `Status`; 0 for an ordinary cell.
    """

    fraction: Field
    lwc: Field
    delta_temperature: Field
    delta_vapour: Field
    delta_liquid: Field
    status: Field


@dataclass(slots=True, eq=False)
class Step:
    """What `step` returns. Add the increments to the host's state. A skipped cell gets none.

    Attributes:
        delta_temperature: The warming, K.
        delta_vapour: The change in vapour, kg kg⁻¹.
        delta_liquid: The change in cloud liquid, kg kg⁻¹.
        delta_droplets: The change in the number of droplets, kg⁻¹; 0 without `droplets_per_kg`.
        fraction: The share of the cell that holds liquid.
        mixing_length: L, m, from the profile and times `length_factor`.
        status: The bits of `Status`; 0 for an ordinary cell.
    """

    delta_temperature: Field
    delta_vapour: Field
    delta_liquid: Field
    delta_droplets: Field
    fraction: Field
    mixing_length: Field
    status: Field


_remembered_settings = lru_cache(maxsize=64, typed=True)(Settings)


def _has_labels(given: Mapping[str, Any]) -> bool:
    # Nobody can hold a DataArray unless xarray is loaded, and we must not load it ourselves.
    labelled_type = getattr(sys.modules.get("xarray"), "DataArray", None)
    return labelled_type is not None and any(
        isinstance(x, labelled_type) for name, x in given.items() if name != columns.GROUND
    )


def _run(call: Call, arguments: dict[str, Any]) -> Sequence[Any]:
    """The outputs of a public call, from all of its arguments by name."""
    given, options = split(call, arguments)
    out, axis = arguments.get("out"), arguments.get("axis")
    call = call.only(arguments.get("outputs"), out)
    try:
        settings = _remembered_settings(**options)
    except TypeError:  # unhashable, as an array is
        settings = Settings(**options)
    if not PLAIN.issuperset(map(type, given.values())):
        if _has_labels(given):
            from mixphase.arrays import labelled

            if out:
                raise InputError("out does not go with DataArrays; pass their .values, or no out")
            return labelled.evaluate(given, settings, call, axis)
        given = {x.name: x for x in engine.operands_of(given, call)}  # so that each is read once
    if columns.GROUND in call.inputs:
        operands = {x.name: x for x in engine.operands_of(given, call)}
        shape = common_shape([x for name, x in operands.items() if name != columns.GROUND])
        columns.warn_of_axis(operands["pressure"], shape, axis)
        outputs: Sequence[Any] = columns.evaluate(operands, settings, call, axis, out)
    else:
        outputs = engine.evaluate(given, settings, call, out)
    vapour = given["vapour"] if call.name == "step" else None
    mistakes.warn_if_hectopascals(given["temperature"], given["pressure"], vapour)
    return outputs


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
    length_factor: float = 1.0,
    axis: int | str | None = None,
    droplet_number: float = 1e8,
    formulation: int = 2,
    humidity: str = "specific",
    evaporate: bool = True,
    max_warming: float = 1.0,
    dissipation: Field | None = None,
    radius_noise: Field | None = None,
    pdf: str = "red_noise",
    variance_scale: float = 1.0,
    capacitance: float = 1.0,
    constants: Constants | None = None,
    method: str = "exact",
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "raise",
    outputs: Sequence[str] | None = None,
    out: Mapping[str, Any] | None = None,
) -> Step:
    """The one call for a host model, on whole columns of what the host carries.

    It adds up the ice, reads the mixing length from the profile, shares the water between vapour
    and liquid, and follows the liquid with droplets. Call it after the microphysics and before
    radiation. The arguments not listed are as in `partition` and `profile_length`.

    Args:
        temperature: T, K.
        ice_mass: Cloud ice, kg kg⁻¹. Snow and graupel are given in the same way. Leave out a
            category that the host does not have.
        ice_number_per_kg: Its number, kg⁻¹. Where the host has none, one is assumed.
        droplets_per_kg: The number of cloud droplets, kg⁻¹, if the host carries it.
        aerosols_per_kg: The number of particles that can become droplets, kg⁻¹. It limits the new
            droplets. Subtract `delta_droplets` from it.
        length_factor: A factor on the mixing length, 0.01 to 10. Tune this first.
        droplet_number: N_c in new cloud, m⁻³.

    Raises:
        InvalidCellError: A cell's input is infinite or out of range.
        InputError: A setting, a type or a shape is wrong, or a field is in hPa or g kg⁻¹.

    Example:
        ```pycon
        >>> air = [266.0, 262.0, 258.0], [92e3, 86e3, 80e3], 1.0
        >>> d = step(*air, vapour=[2.1e-3, 1.7e-3, 1.4e-3], liquid=0.0, ice_mass=1e-5)
        >>> bool(d.delta_liquid[-1] > 0)
        True

        ```
    """
    return Step(*_run(STEP, locals()))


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
    variance_scale: float = 1.0,
    capacitance: float = 1.0,
    max_lift: float | None = None,
    latent_heating: bool = False,
    constants: Constants | None = None,
    method: str = "exact",
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "raise",
    outputs: Sequence[str] | None = None,
    out: Mapping[str, Any] | None = None,
) -> Diagnosis:
    """Each cell's mixed-phase fraction and mean liquid water content.

    The first ten arguments broadcast against each other. Each may be a number, a list, an array, a
    masked array, a DataArray or a pint quantity. Float32 fields give float32 results.

    Args:
        temperature: T, K.
        pressure: p, Pa.
        tke: Turbulent kinetic energy, m² s⁻².
        updraft: Mean vertical velocity ū, m s⁻¹.
        ice_number: N, crystals per m³.
        ice_radius: The crystals' mean radius r̄, m.
        env_supersaturation: S_E, the surroundings' supersaturation over ice, as a fraction.
        mixing_length: L, m. It has to be tuned: the liquid grows roughly as L³.
        dissipation: ε, m² s⁻³. None takes σ_u³/L.
        radius_noise: σ_r, m s^½, for the two `radius_` distributions.
        pdf: `gamma`, `gaussian`, `red_noise`, `radius_independent`, `radius_correlated` or
            `nonlinear_red_noise`, or in that order `f1` to `f6`.
        gamma_form: `stratonovich`, `ito` or `printed`, for the `gamma` distribution.
        variance_scale: A factor on the noise intensity A², up to 1e12.
        capacitance: The crystals' shape factor, up to 1e6.
        max_lift: A limit, m, on the height ū/λ that the mean updraft lifts the air.
        latent_heating: Whether the heat of condensation reduces the liquid.
        constants: A host's own physical constants.
        method: `exact`; `table`, which is faster for the skewed distributions and good to 0.2 %; or
            `fast`, which is `table` worked in single precision and good to 0.5 %.
        backend: `fortran`, `numpy`, or `auto` for Fortran where it was compiled.
        threads: None follows OMP_NUM_THREADS, else the cores that the process may use.
        on_invalid: `raise`, or `flag` to mark cells that are out of range and go on.
        outputs: The names of the results to compute, if not all. The others are None.
        out: Your own arrays for results, by name, in the results' shape and type. Only those named
            here or in `outputs` are computed.

    Raises:
        InvalidCellError: A cell's input is infinite or out of range.
        InputError: A setting, a type or a shape is wrong.
    """
    return Diagnosis(*_run(DIAGNOSE, locals()))


def adjust(
    temperature: Field,
    pressure: Field,
    tke: Field,
    updraft: Field,
    ice_number: Field,
    ice_radius: Field,
    *,
    vapour: Field,
    liquid: Field,
    timestep: float,
    max_warming: float = 1.0,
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
    method: str = "exact",
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "raise",
    outputs: Sequence[str] | None = None,
    out: Mapping[str, Any] | None = None,
) -> Adjustment:
    """The one-way step: condense vapour towards the diagnosed liquid. Most hosts want `step`.

    The step only adds liquid, and conserves water and c_p T + L_v q_v. A host that condenses its
    resolved ascent itself passes an `updraft` of 0.

    Args:
        temperature: T, K. This and the arguments not listed are as in `diagnose`; the
            surroundings' supersaturation comes from `vapour`.
        vapour: q_v, kg kg⁻¹. Negative values count as 0.
        liquid: The host's cloud liquid q_l, kg kg⁻¹. Negative values count as 0.
        timestep: Δt: one number in s, or a timedelta.
        max_warming: The most that one step may warm a cell, K.
    """
    seconds = number("timestep", timestep, "s", _LONGEST_STEP, zero=True)
    return Adjustment(*_run(replace(ADJUST, timestep=seconds), locals()))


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
    max_warming: float = 1.0,
    dissipation: Field | None = None,
    radius_noise: Field = 0.0,
    pdf: str = "red_noise",
    variance_scale: float = 1.0,
    capacitance: float = 1.0,
    constants: Constants | None = None,
    method: str = "exact",
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "raise",
    outputs: Sequence[str] | None = None,
    out: Mapping[str, Any] | None = None,
) -> Adjustment:
    """The two-way step, a part of `step`: share each cell's water between vapour and liquid.

    It is a saturation adjustment over the distribution of supersaturation. The host's water gives
    that distribution's mean, and turbulence and ice give its spread. Water and c_p T + L_v q_v are
    conserved. Call it after the microphysics and before radiation.

    Args:
        temperature: T, K. This and the arguments not listed are as in `diagnose`.
        vapour: q_v, kg kg⁻¹. Negative values count as 0.
        liquid: The host's cloud liquid q_l, kg kg⁻¹. Negative values count as 0.
        mixing_length: L, m, as `profile_length` gives it.
        saturation: The host's own q_v at water saturation, kg kg⁻¹, so that the two agree on where
            cloud begins. Or the name of its formula: `murphy_koop`, which None stands for,
            `flatau` or `tetens`.
        formulation: 2, or 1 for the physics of release 0.1.
        humidity: What the host's water is: `specific` humidity, or a `mixing_ratio`.
        evaporate: Whether the step may remove liquid as well as add it.
        max_warming: The most that one call may warm or cool a cell, K.
    """
    return Adjustment(*_run(PARTITION, locals()))


def profile_length(
    temperature: Field,
    pressure: Field,
    tke: Field,
    *,
    vapour: Field,
    liquid: Field,
    surface_pressure: Field | None = None,
    axis: int | str | None = None,
    formulation: int = 2,
    humidity: str = "specific",
    penetration: float | None = None,
    eddy_time: float | None = None,
    least_lift: float | None = None,
    constants: Constants | None = None,
    backend: str = "auto",
    threads: int | None = None,
    on_invalid: str = "raise",
) -> Field:
    """The mixing length for `partition`, m, from the humidity that rising air brings to each level.

    It reads only what `partition` leaves unchanged, so the step cannot feed back on its own length.
    The levels may run either way. One with a NaN is passed over, and gets 700 m.

    Args:
        temperature: T, K. This and the arguments not listed are as in `partition`.
        surface_pressure: Pa, in the fields' shape without `axis`. With None, the ground lies half
            a layer under the lowest level.
        axis: The axis of the levels, by number or, for DataArrays, by name. With None it is 0 for
            plain arrays, and for DataArrays the dimension along which pressure varies.
        penetration: c: stable air stops an eddy within c √TKE/N. None, here and in the next two,
            takes the formulation's value.
        eddy_time: τ, s: in neutral air an eddy travels τ √TKE.
        least_lift: h₀, m: the ascent that gives the least spread of supersaturation.
        on_invalid: `raise`, or `flag` to pass over a level that is out of range.
    """
    return _run(PROFILE_LENGTH, locals())[0]


def check_units(
    temperature: Field,
    pressure: Field,
    *,
    vapour: Field | None = None,
    liquid: Field | None = None,
    ice_number: Field | None = None,
    ice_radius: Field | None = None,
) -> None:
    """Look once over a host's fields for °C, hPa, g/kg, a number per cm³ or a radius in µm.

    Call it at set-up, on whole columns. The arguments are as in `partition`.

    Raises:
        InputError: It names the argument and the likely unit.
    """
    given, _ = split(CHECK_UNITS, locals())
    if _has_labels(given):
        from mixphase.arrays import labelled

        given = labelled.plain(given)
    mistakes.check_units(given)
