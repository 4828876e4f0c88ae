"""What the scheme does in each cell, written as the equations read. NumPy and JAX both run this."""

import importlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from mixphase.backends.tasks import Task
from mixphase.inputs import FIELDS, SATURATION_RANGE, Status, is_active
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.cell import Cell, describe_cell
from mixphase.physics.namespace import Field, larger, namespace, only_where, smaller
from mixphase.settings import GAMMA_FORMS, Settings

# In perfectly dry air the cap is 0, and any tail at all would exceed it. One too small to matter
# does not set the flag, which would otherwise depend on where each route underflows.
_NEGLIGIBLE_EXCESS = 1e-13

# An ordinary cell, which JAX computes in place of each that the scheme skips.
_STAND_INS = dict.fromkeys(FIELDS, 0.0) | {
    "temperature": 260.0,
    "pressure": 8e4,
    "tke": 1.0,
    "mixing_length": 700.0,
    "saturation": 2e-3,
    "over_ice": 2e-3,
}


def _classify(fields: Mapping[str, Field]) -> Field:
    """Each cell's status as far as the inputs' own ranges decide it."""
    xp = namespace(fields["temperature"])
    missing, valid, clipped = [False, False], [True, True], False
    for name, values in fields.items():
        group = 0 if name in ("temperature", "pressure") else 1
        missing[group] = missing[group] | xp.isnan(values)
        valid[group] = valid[group] & FIELDS[name].is_valid(values)
        clipped = clipped | (values < FIELDS[name].floor)
    rules = [
        (missing[0], Status.MISSING),
        (xp.logical_not(valid[0]), Status.INVALID),
        (~is_active(fields["temperature"], fields["pressure"]), Status.INACTIVE),
        (missing[1], Status.MISSING),
        (xp.logical_not(valid[1]), Status.INVALID),
        (clipped, Status.CLIPPED),
    ]
    status = xp.asarray(0, dtype=xp.int8)
    for cells, flag in reversed(rules):
        status = xp.where(cells, int(flag), status)
    return status


def shape_parameter(cell: Cell, settings: Settings) -> Field:
    """The last argument of the chosen distribution's `tail`."""
    if settings.pdf == "gamma":
        return namespace(cell.alpha).full_like(cell.alpha, GAMMA_FORMS[settings.gamma_form])
    return cell.noise_shape if settings.pdf.startswith("radius_") else cell.memory


def _tail(threshold: Field, cell: Cell, shape: Field, settings: Settings) -> tuple[Field, Field]:
    arguments = (threshold, cell.s_star, cell.alpha, shape)
    if settings.uses_table:
        from mixphase import tables

        return tables.tail(settings.pdf, tables.load(settings.pdf), *arguments)
    return importlib.import_module(f"mixphase.pdfs.{settings.pdf}").tail(*arguments)


def _describe(state: Mapping[str, Field], settings: Settings) -> Cell:
    return describe_cell(
        **state,
        variance_scale=settings.variance_scale,
        capacitance=settings.capacitance,
        max_lift=settings.max_lift,
        constants=settings.constants,
    )


def _partition(
    settings: Settings,
    over_ice: Field,
    vapour: Field,
    liquid: Field,
    saturation: Field | None = None,
    **state: Field,
) -> list[Field]:
    """Share the water between vapour and liquid, over a law whose mean is the host's own."""
    c = settings.constants
    temperature, pressure = state["temperature"], state["pressure"]
    if saturation is None:
        threshold = thermo.water_saturation_threshold(temperature)
        saturation = over_ice * (1.0 + threshold)
    else:
        threshold = saturation / over_ice - 1.0
    warming_per_liquid = c.latent_heat_vaporisation / c.heat_capacity
    slope = c.latent_heat_vaporisation * saturation / (c.gas_constant_vapour * temperature**2)
    heating = 1.0 + warming_per_liquid * slope  # 1 + Γ
    cell = _describe({**state, "updraft": 0.0}, settings)
    cell = replace(cell, s_star=(vapour + heating * liquid) / over_ice - 1.0)
    shape = shape_parameter(cell, settings)
    if settings.pdf == "gamma":
        shape = 0.0 * shape  # the form whose mean is S*
    fraction, excess = _tail(threshold, cell, shape, settings)

    wanted, total = over_ice * excess / heating, vapour + liquid
    steady = smaller(wanted, total)
    change = smaller(steady - liquid, vapour)  # so that rounding leaves no negative vapour
    if not settings.evaporate:
        change = larger(0.0, change)
    most = settings.max_warming / warming_per_liquid
    condensed = smaller(larger(change, -most), most)
    capped = (wanted - total > _NEGLIGIBLE_EXCESS * over_ice) | (abs(change) > most)
    lwc = thermo.air_density(temperature, pressure, c) * steady
    return [fraction, lwc, warming_per_liquid * condensed, 0.0 - condensed, condensed, capped]


def _diagnose(
    settings: Settings,
    timestep: float,
    over_ice: Field,
    vapour: Field | None = None,
    liquid: Field | None = None,
    **state: Field,
) -> list[Field]:
    """The diagnosis, or with vapour and liquid the one-way step towards it."""
    c = settings.constants
    temperature, pressure = state["temperature"], state["pressure"]
    if vapour is not None:
        state["env_supersaturation"] = vapour / over_ice - 1.0
    cell = _describe(state, settings)
    threshold = thermo.water_saturation_threshold(temperature)
    fraction, excess = _tail(threshold, cell, shape_parameter(cell, settings), settings)

    available = 1.0 + state.get("env_supersaturation", 0.0)
    capped = excess - available > _NEGLIGIBLE_EXCESS
    steady = over_ice * smaller(excess, available)
    if settings.latent_heating:
        heating = c.latent_heat_vaporisation**2 / (c.heat_capacity * c.gas_constant_vapour)
        steady = steady / (1.0 + heating * over_ice * (1.0 + threshold) / temperature**2)
    lwc = thermo.air_density(temperature, pressure, c) * steady
    if vapour is None or liquid is None:
        return [fraction, lwc, cell.alpha, cell.s_star, threshold, capped]

    warming_per_liquid = c.latent_heat_vaporisation / c.heat_capacity
    relaxed = -namespace(lwc).expm1(-cell.relaxation_rate * timestep)
    wanted = relaxed * larger(steady - liquid, 0.0)
    allowed = smaller(vapour, settings.max_warming / warming_per_liquid)
    condensed = smaller(wanted, allowed)
    increments = [warming_per_liquid * condensed, 0.0 - condensed, condensed]
    return [fraction, lwc, *increments, capped | (wanted > allowed)]


def _fills(task: Task, cloud: Field = math.nan) -> list[Field]:
    """The five fields of a cell that the scheme skips, and that it was not capped."""
    return [cloud, cloud, *[math.nan if task.name == "diagnose" else 0.0] * 3, False]


def _active_cells(settings: Settings, task: Task, **given: Field) -> list[Field]:
    """The five fields, which cells were capped, and which hold water that no air could."""
    state = {
        name: larger(x, FIELDS[name].floor) if FIELDS[name].floor > -math.inf else x
        for name, x in given.items()
    }
    air = state["temperature"], state["pressure"], settings.constants
    over_ice = state["over_ice"] = thermo.ice_saturation_ratio(*air)
    compute = (
        partial(_partition, settings)
        if task.name == "partition"
        else partial(_diagnose, settings, task.timestep)
    )
    if "vapour" not in state:
        return [*compute(**state), False]
    possible = FIELDS["env_supersaturation"].is_valid(state["vapour"] / over_ice - 1.0)
    if "saturation" in state:
        low, high = SATURATION_RANGE
        ratio = state["saturation"] / over_ice
        possible = possible & (ratio >= low) & (ratio <= high)
    return [*only_where(possible, compute, state, _STAND_INS, _fills(task)), ~possible]


def evaluate(fields: Mapping[str, Field], settings: Settings, task: Task) -> Sequence[Field]:
    """The task's five fields and the status, from arrays of one precision that broadcast."""
    status = _classify(fields)
    xp = namespace(status)
    active = (status == 0) | (status == int(Status.CLIPPED))
    cloud = xp.where(status == int(Status.INACTIVE), 0.0, math.nan)
    compute = partial(_active_cells, settings, task)
    *results, capped, impossible = only_where(
        active, compute, fields, _STAND_INS, [*_fills(task, cloud), False]
    )
    status = xp.where(capped, status | int(Status.CAPPED), status)
    return [*results, xp.where(impossible, int(Status.INVALID), status)]
