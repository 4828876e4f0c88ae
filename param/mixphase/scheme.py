"""The scheme's public calls."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mixphase.arrays import columns, engine, mistakes
from mixphase.backends.tasks import DIAGNOSE, PARTITION, Task, adjusting
from mixphase.errors import InputError
from mixphase.inputs import DEFAULT_MIXING_LENGTH
from mixphase.physics.constants import Constants
from mixphase.physics.profile import PROFILE, Thermals
from mixphase.physics.thermodynamics import Field
from mixphase.settings import Settings, number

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


_remembered_settings = lru_cache(maxsize=64, typed=True)(Settings)


def _settings(*options: Any) -> Settings:
    try:
        return _remembered_settings(*options)
    except TypeError:  # unhashable, as an array is
        return Settings(*options)


def _has_labels(given: dict[str, Any]) -> bool:
    # Nobody can hold a DataArray unless xarray is loaded, and we must not load it ourselves.
    labelled_type = getattr(sys.modules.get("xarray"), "DataArray", None)
    return labelled_type is not None and any(
        issubclass(kind, labelled_type) for kind in set(map(type, given.values()))
    )


def _run(given: dict[str, Any], options: tuple[Any, ...], task: Task, out: Any) -> Sequence[Any]:
    settings = _settings(*options)
    if _has_labels(given):
        from mixphase.arrays import labelled

        if out:
            raise InputError("out does not go with DataArrays; pass their .values, or leave it out")
        return labelled.evaluate(given, settings, task)
    outputs = engine.evaluate(given, settings, task, out)
    mistakes.warn_if_hectopascals(given["temperature"], given["pressure"], stacklevel=3)
    return outputs


def _run_columns(given: dict[str, Any], *arguments: Any) -> Field:
    if _has_labels(given):
        from mixphase.arrays import labelled

        return labelled.profile_length(given, *arguments)
    length = columns.profile_length(given, *arguments)
    mistakes.warn_if_hectopascals(given["temperature"], given["pressure"], stacklevel=3)
    return length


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
        mixing_length: L, m. The one number that a host must tune: liquid grows roughly as L³.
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
    given = {
        "temperature": temperature,
        "pressure": pressure,
        "tke": tke,
        "updraft": updraft,
        "ice_number": ice_number,
        "ice_radius": ice_radius,
        "env_supersaturation": env_supersaturation,
        "mixing_length": mixing_length,
        "dissipation": dissipation,
        "radius_noise": radius_noise,
    }
    physics = (pdf, gamma_form, variance_scale, capacitance, max_lift, latent_heating, constants)
    return Diagnosis(
        *_run(
            given,
            (*physics, method, backend, threads, on_invalid),
            DIAGNOSE.only(outputs, out),
            out,
        )
    )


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
    """The one-way step: condense vapour towards the diagnosed liquid. Most hosts want `partition`.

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
    given = {
        "temperature": temperature,
        "pressure": pressure,
        "tke": tke,
        "updraft": updraft,
        "ice_number": ice_number,
        "ice_radius": ice_radius,
        "mixing_length": mixing_length,
        "dissipation": dissipation,
        "radius_noise": radius_noise,
        "vapour": vapour,
        "liquid": liquid,
    }
    seconds = number("timestep", timestep, "s", _LONGEST_STEP, zero=True)
    physics = (pdf, gamma_form, variance_scale, capacitance, max_lift, latent_heating, constants)
    options = (*physics, method, backend, threads, on_invalid, max_warming)
    return Adjustment(*_run(given, options, adjusting(seconds).only(outputs, out), out))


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
    saturation: Field | None = None,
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
    """The step for a host model: share each cell's water between vapour and liquid.

    It is a saturation adjustment over the distribution of supersaturation. The host's water gives
    that distribution's mean, and turbulence and ice give its spread. Water and c_p T + L_v q_v are
    conserved. Call it after the microphysics and before radiation.

    Args:
        temperature: T, K. This and the arguments not listed are as in `diagnose`.
        vapour: q_v, kg kg⁻¹. Negative values count as 0.
        liquid: The host's cloud liquid q_l, kg kg⁻¹. Negative values count as 0.
        mixing_length: L, m, as `profile_length` gives it.
        saturation: The host's own q_v at water saturation, kg kg⁻¹, so that the two agree on where
            cloud begins. None takes that of Murphy and Koop (2005).
        evaporate: Whether the step may remove liquid as well as add it.
        max_warming: The most that one call may warm or cool a cell, K.
    """
    given = {
        "temperature": temperature,
        "pressure": pressure,
        "tke": tke,
        "ice_number": ice_number,
        "ice_radius": ice_radius,
        "mixing_length": mixing_length,
        "dissipation": dissipation,
        "radius_noise": radius_noise,
        "vapour": vapour,
        "liquid": liquid,
        "saturation": saturation,
    }
    physics = (pdf, "stratonovich", variance_scale, capacitance, None, False, constants)
    options = (*physics, method, backend, threads, on_invalid, max_warming, evaporate)
    return Adjustment(*_run(given, options, PARTITION.only(outputs, out), out))


def profile_length(
    temperature: Field,
    pressure: Field,
    tke: Field,
    *,
    vapour: Field,
    liquid: Field,
    surface_pressure: Field | None = None,
    axis: int | str = 0,
    penetration: float = PROFILE.penetration,
    eddy_time: float = PROFILE.eddy_time,
    least_lift: float = PROFILE.least_lift,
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
        axis: The axis of the levels; for DataArrays, its name will do.
        penetration: c: stable air stops an eddy within c √TKE/N. This and the next two are fitted.
        eddy_time: τ, s: in neutral air an eddy travels τ √TKE.
        least_lift: h₀, m: the ascent that gives the least spread of supersaturation.
        on_invalid: `raise`, or `flag` to pass over a level that is out of range.
    """
    given = {
        "temperature": temperature,
        "pressure": pressure,
        "tke": tke,
        "vapour": vapour,
        "liquid": liquid,
    }
    numbers = Thermals(
        number("penetration", penetration, "", 1e6, low=1e-6),
        number("eddy_time", eddy_time, "s", 1e9, low=1e-6),
        number("least_lift", least_lift, "m", 1e5, low=1e-6),
    )
    options = ("red_noise", "stratonovich", 1.0, 1.0, None, False, constants, "exact")
    settings = _settings(*options, backend, threads, on_invalid)
    return _run_columns(given, surface_pressure, axis, numbers, settings)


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
    water = {"vapour": vapour, "liquid": liquid, "ice_number": ice_number, "ice_radius": ice_radius}
    given = {"temperature": temperature, "pressure": pressure, **water}
    if _has_labels(given):
        from mixphase.arrays import labelled

        given |= labelled.plain(given)
    mistakes.check_units(given)
