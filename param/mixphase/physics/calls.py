"""A whole call in NumPy or JAX: give each cell its status, and take the step where it applies."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from mixphase.catalogue import (
    AIR,
    FIELDS,
    MOST_LIQUID,
    OUTPUTS,
    PROFILE_LENGTH,
    SATURATION_RANGE,
    Call,
)
from mixphase.inputs import Status, is_active
from mixphase.physics import profile, steps
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.namespace import Field, larger, namespace, only_where, smaller
from mixphase.settings import Settings

# An ordinary cell, which JAX computes in place of each that the scheme skips.
_STAND_INS = {name: field.ordinary for name, field in FIELDS.items()} | {"over_ice": 2e-3}


def _classify(fields: Mapping[str, Field]) -> Field:
    """Each cell's status as far as the inputs' own ranges decide it."""
    xp = namespace(fields["temperature"])
    missing, valid, clipped = [False, False], [True, True], False
    for name, values in fields.items():
        group = 0 if name in AIR else 1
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


def _skipped(call: Call, inactive: Field = None) -> dict[str, Field]:
    """The results of a cell that the scheme skips: an inactive one, or else a bad one."""
    named = [OUTPUTS[name] for name in call.outputs if name not in ("status", "mixing_length")]
    if inactive is None:
        return {x.name: x.bad for x in named} | {"capped": False}
    where = namespace(inactive).where
    return {x.name: where(inactive, x.inactive, x.bad) for x in named} | {"capped": False}


def _holds_possible_water(state: Mapping[str, Field], call: Call) -> Field:
    """Whether the water suits the air. In other units than kg kg⁻¹ it does not."""
    over_ice = state["over_ice"]
    possible = FIELDS["env_supersaturation"].is_valid(state["vapour"] / over_ice - 1.0)
    if "saturation" in state:
        low, high = SATURATION_RANGE
        ratio = state["saturation"] / over_ice
        possible = possible & (ratio >= low) & (ratio <= high)
    return possible & (state["liquid"] <= MOST_LIQUID) if call.name == "step" else possible


def _active_cells(settings: Settings, call: Call, **given: Field) -> Mapping[str, Field]:
    state = {
        name: larger(x, FIELDS[name].floor) if FIELDS[name].floor > -math.inf else x
        for name, x in given.items()
    }
    air = state["temperature"], state["pressure"], settings.constants
    state["over_ice"] = thermo.ice_saturation_ratio(*air)
    function: Callable[..., dict[str, Field]] = getattr(steps, call.name)
    if call.name == "adjust":
        function = partial(function, timestep=call.timestep)
    if "vapour" not in state:
        return {**function(state, settings), "impossible": False}
    possible = _holds_possible_water(state, call)
    results = only_where(
        possible, lambda **cells: function(cells, settings), state, _STAND_INS, _skipped(call)
    )
    return {**results, "impossible": ~possible}


def on_cells(fields: Mapping[str, Field], settings: Settings, call: Call) -> dict[str, Field]:
    """The call's outputs by name, from arrays of one precision that broadcast."""
    status = _classify(fields)
    xp = namespace(status)
    active = (status == 0) | (status == int(Status.CLIPPED))
    otherwise = _skipped(call, status == int(Status.INACTIVE)) | {"impossible": False}
    compute = partial(_active_cells, settings, call)
    results = only_where(active, compute, fields, _STAND_INS, otherwise)
    status = xp.where(results["capped"], status | int(Status.CAPPED), status)
    return {**results, "status": xp.where(results["impossible"], int(Status.INVALID), status)}


def on_columns(fields: Mapping[str, Field], settings: Settings, call: Call) -> dict[str, Field]:
    """The outputs of `profile_length` or `step`, for fields with their levels first."""
    cells = {name: x for name, x in fields.items() if name != "surface_pressure"}
    profiles = {name: cells[name] for name in PROFILE_LENGTH.required}
    ground = fields.get("surface_pressure", math.nan)
    length = profile.profile_length(**profiles, surface_pressure=ground, settings=settings)
    if call.name == "profile_length":
        return {"mixing_length": length}
    cells["mixing_length"] = smaller(settings.length_factor * length, FIELDS["mixing_length"].high)
    return on_cells(cells, settings, call) | {"mixing_length": cells["mixing_length"]}
