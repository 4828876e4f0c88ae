"""What each call does in an active cell whose inputs are valid. NumPy and JAX both run this."""

import importlib
from collections.abc import Mapping
from dataclasses import replace

from mixphase.catalogue import DISTRIBUTIONS, GAMMA_FORMS, INPUTS
from mixphase.physics import droplets, ice
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.cell import Cell, describe_cell
from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field, larger, namespace, smaller
from mixphase.physics.saturation import water_saturation_ratio
from mixphase.settings import Settings

State = Mapping[str, Field]  # a cell's inputs by name, and "over_ice": q_si

# In perfectly dry air the cap is 0, and any tail at all would exceed it. One too small to matter
# does not set the flag, which would otherwise depend on where each method underflows.
NEGLIGIBLE_EXCESS = 1e-13


def shape_parameter(cell: Cell, settings: Settings) -> Field:
    """The last argument of the chosen distribution's `tail`."""
    kind = DISTRIBUTIONS[settings.pdf].shape
    if kind == "shift":
        return namespace(cell.alpha).full_like(cell.alpha, GAMMA_FORMS[settings.gamma_form])
    return cell.noise_shape if kind == "noise" else cell.memory


def _tail(threshold: Field, cell: Cell, shape: Field, settings: Settings) -> tuple[Field, Field]:
    """Equations 9 to 14: P(S > s) and E[(S − s)⁺]."""
    arguments = (threshold, cell.s_star, cell.alpha, shape)
    if settings.uses_table:
        from mixphase import tables

        return tables.tail(settings.pdf, tables.load(settings.pdf), *arguments)
    return importlib.import_module(f"mixphase.pdfs.{settings.pdf}").tail(*arguments)


def _describe(state: State, settings: Settings) -> Cell:
    return describe_cell(
        **{name: x for name, x in state.items() if name in INPUTS},
        variance_scale=settings.variance_scale,
        capacitance=settings.capacitance,
        max_lift=settings.max_lift,
        constants=settings.constants,
    )


def heating_factor(temperature: Field, over_water: Field, c: Constants) -> Field:
    """Equation 16: 1 + Γ, by which the heat of condensation reduces the liquid."""
    slope = c.latent_heat_vaporisation * over_water / (c.gas_constant_vapour * temperature**2)
    return 1.0 + c.latent_heat_vaporisation / c.heat_capacity * slope


def _most_condensed(settings: Settings) -> Field:
    c = settings.constants
    return settings.max_warming * (c.heat_capacity / c.latent_heat_vaporisation)


def _increments(condensed: Field, c: Constants) -> dict[str, Field]:
    """Equation 18: the changes that conserve water and c_p T + L_v q_v."""
    return {
        "delta_temperature": c.latent_heat_vaporisation / c.heat_capacity * condensed,
        "delta_vapour": 0.0 - condensed,
        "delta_liquid": condensed,
    }


def diagnose(state: State, settings: Settings) -> dict[str, Field]:
    """Equation 8: the steady fraction and liquid."""
    temperature, over_ice = state["temperature"], state["over_ice"]
    cell = _describe(state, settings)
    threshold = thermo.water_saturation_threshold(temperature)
    fraction, excess = _tail(threshold, cell, shape_parameter(cell, settings), settings)
    available = 1.0 + state.get("env_supersaturation", 0.0)
    steady = over_ice * smaller(excess, available)
    if settings.latent_heating:
        over_water = over_ice * (1.0 + threshold)
        steady = steady / heating_factor(temperature, over_water, settings.constants)
    return {
        "fraction": fraction,
        "lwc": thermo.air_density(temperature, state["pressure"], settings.constants) * steady,
        "alpha": cell.alpha,
        "s_star": cell.s_star,
        "s_iw": threshold,
        "capped": excess - available > NEGLIGIBLE_EXCESS,
        "steady_liquid": steady,
        "relaxation_rate": cell.relaxation_rate,
    }


def adjust(state: State, settings: Settings, timestep: float) -> dict[str, Field]:
    """Equation 19: the one-way step, which moves the liquid up towards the steady amount."""
    vapour = state["vapour"]
    steady = diagnose({**state, "env_supersaturation": vapour / state["over_ice"] - 1.0}, settings)
    relaxed = -namespace(vapour).expm1(-steady["relaxation_rate"] * timestep)
    wanted = relaxed * larger(steady["steady_liquid"] - state["liquid"], 0.0)
    allowed = smaller(vapour, _most_condensed(settings))
    increments = _increments(smaller(wanted, allowed), settings.constants)
    return {**steady, **increments, "capped": steady["capped"] | (wanted > allowed)}


def water_terms(state: State, settings: Settings) -> tuple[Field, Field, Field]:
    """Equation 16: 1 + Γ; S̄, the mean of S were the liquid evaporated; and the threshold s."""
    over_ice, over_water = state["over_ice"], state.get("saturation")
    if over_water is None:
        over_water = water_saturation_ratio(state["temperature"], state["pressure"], settings)
    heating = heating_factor(state["temperature"], over_water, settings.constants)
    mean = (state["vapour"] + heating * state["liquid"]) / over_ice - 1.0
    return heating, mean, over_water / over_ice - 1.0


def partition(state: State, settings: Settings) -> dict[str, Field]:
    """Equations 17 and 18: share the water, over a distribution whose mean is the host's own."""
    temperature, pressure = state["temperature"], state["pressure"]
    vapour, liquid, over_ice = state["vapour"], state["liquid"], state["over_ice"]
    heating, mean, threshold = water_terms(state, settings)
    cell = replace(_describe({**state, "updraft": 0.0}, settings), s_star=mean)
    shape = shape_parameter(cell, settings)
    if DISTRIBUTIONS[settings.pdf].shape == "shift":
        shape = 0.0 * shape  # the form whose mean is S*
    fraction, excess = _tail(threshold, cell, shape, settings)

    wanted, total = over_ice * excess / heating, vapour + liquid
    steady = smaller(wanted, total)
    change = smaller(steady - liquid, vapour)  # so that rounding leaves no negative vapour
    if not settings.evaporate:
        change = larger(0.0, change)
    most = _most_condensed(settings)
    return {
        "fraction": fraction,
        "lwc": thermo.air_density(temperature, pressure, settings.constants) * steady,
        **_increments(smaller(larger(change, -most), most), settings.constants),
        "capped": (wanted - total > NEGLIGIBLE_EXCESS * over_ice) | (abs(change) > most),
    }


def step(state: State, settings: Settings) -> dict[str, Field]:
    """Equations 25, 16 to 18 and 27: add up the ice, share the water, and follow with droplets."""
    density = thermo.air_density(state["temperature"], state["pressure"], settings.constants)
    number, radius = ice.total_ice(state["temperature"], density, state)
    shared = partition({**state, "ice_number": number, "ice_radius": radius}, settings)
    change = namespace(density).zeros_like(density)
    if "droplets_per_kg" in state:
        change = droplets.droplet_change(
            state["droplets_per_kg"],
            state.get("aerosols_per_kg"),
            state["liquid"],
            shared["delta_liquid"],
            shared["fraction"],
            settings.droplet_number / density,
        )
    return {**shared, "delta_droplets": change}
