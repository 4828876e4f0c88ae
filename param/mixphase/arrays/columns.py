"""The calls that read whole columns: the profile's mixing length, and the calibrated preset."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase import backends
from mixphase.arrays import buffers, engine
from mixphase.arrays.operands import (
    DOUBLE,
    Operand,
    Slab,
    as_operand,
    common_precision,
    common_shape,
    memory_order,
)
from mixphase.arrays.slabs import default_threads, for_each, slabs
from mixphase.backends import fortran
from mixphase.backends.tasks import PARTITION
from mixphase.errors import InputError, InvalidCellError
from mixphase.inputs import DEFAULT_MIXING_LENGTH, FIELDS
from mixphase.physics import calibrated, profile
from mixphase.physics.calibrated import CALIBRATION, Calibration
from mixphase.physics.profile import Thermals
from mixphase.physics.thermodynamics import Field
from mixphase.settings import Settings

_IN_PLACE_CELLS = 1 << 18  # in a piece of work; short enough to share and to answer an interrupt
_COPIED_CELLS = 1 << 15
_PRESET_INPUTS = (
    "temperature",
    "pressure",
    "tke",
    "ice_number",
    "ice_radius",
    "env_supersaturation",
)


def _in_numpy(
    settings: Settings, numbers: Thermals, fields: dict[str, Any], ground: Any
) -> list[Any]:
    """The outputs for fields with their levels first, in any order."""
    if isinstance(numbers, Calibration):
        chosen = {n: getattr(settings, n) for n in ("variance_scale", "capacitance", "constants")}
        return list(calibrated.close(fields | chosen, ground, numbers).values())
    constants = settings.constants
    return [
        profile.profile_length(
            **fields, surface_pressure=ground, numbers=numbers, constants=constants
        )
    ]


def _walk(
    operands: list[Operand],
    ground: Operand | None,
    axis: int,
    numbers: Thermals,
    settings: Settings,
    dtype: np.dtype[Any],
) -> tuple[list[NDArray[Any]], bool]:
    """The length, with the preset's numbers the updraft too, and whether a value may be invalid."""
    shape = common_shape(operands)
    order = memory_order(operands, shape)
    backend = backends.choose(settings.backend)
    in_place = backend.name == "fortran" and all(
        o.values.size == 1 or o.arranged(shape, order).is_ready(dtype) for o in operands
    )
    if not in_place:
        order = (axis, *(a for a in order if a != axis))
    layout, at = tuple(shape[a] for a in order), order.index(axis)
    across, levels = layout[:at] + layout[at + 1 :], shape[axis]
    fields = {o.name: o.arranged(shape, order) for o in operands}
    scalars = {o.name: o.scalar(dtype) for o in operands if o.values.size == 1}
    surface = np.empty(0, dtype)
    if ground is not None:
        flat = shape[:axis] + shape[axis + 1 :]
        surface = ground.arranged(flat, tuple(a - (a > axis) for a in order if a != axis)).read(
            (...,), dtype
        )
    count = 2 if isinstance(numbers, Calibration) else 1
    outputs = [buffers.empty(math.prod(shape), dtype).reshape(layout) for _ in range(count)]
    faults = [0]

    def read(index: Slab) -> dict[str, NDArray[Any]]:
        return {n: scalars[n] if n in scalars else x.read(index, dtype) for n, x in fields.items()}

    whole = read((...,)) if in_place else {}

    def work(slab: Slab, columns: slice) -> None:
        index = slab
        if slab != (...,) and len(slab) > at:
            index = (*slab[:at], slice(None), *slab[at:])
        targets = [output[index] for output in outputs]
        width = columns.stop - columns.start
        found = fortran.OUT_OF_ORDER
        if in_place:
            extent = (math.prod(layout[at + 1 :]), levels, columns.start + 1, columns.stop)
            found = fortran.walk(settings, numbers, extent, whole, surface, outputs)
        elif backend.name == "fortran":
            parts = [np.empty(target.shape, dtype) for target in targets]
            extent = (width, levels, 1, width)
            found = fortran.walk(settings, numbers, extent, read(index), surface[columns], parts)
            for target, part in zip(targets, parts, strict=True):
                target[...] = part
        if found & fortran.OUT_OF_ORDER:  # NumPy sorts the levels
            found = fortran.SUSPECT
            level = at - sum(isinstance(i, int) for i in index[:at])
            own = targets[0].shape
            given = {
                name: np.moveaxis(x.read(index, dtype).reshape(own), level, 0)
                for name, x in fields.items()
            }
            rest = own[:level] + own[level + 1 :]
            under = surface[columns].reshape(rest) if surface.size else math.nan
            for target, part in zip(
                targets, _in_numpy(settings, numbers, given, under), strict=True
            ):
                target[...] = np.moveaxis(part, 0, level)
        faults.append(found)

    if outputs[0].size:
        threads = min(settings.threads or default_threads(), backend.max_threads)
        threads = max(1, min(threads, outputs[0].size // backend.cells_per_thread))
        most = max((_IN_PLACE_CELLS if in_place else _COPIED_CELLS) // levels, 1)
        if threads > 1:
            most = min(most, -(-math.prod(across) // (2 * threads)))
        for_each(work, slabs(across, most), threads)
    return [output.transpose(np.argsort(order)) for output in outputs], any(faults)


def _ground(surface_pressure: Any, shape: tuple[int, ...], axis: int) -> Operand | None:
    if surface_pressure is None:
        return None
    try:
        ground = as_operand("pressure", surface_pressure)
    except InputError as error:
        raise InputError(f"surface_{error}") from None
    across = shape[:axis] + shape[axis + 1 :]
    if ground.values.shape == (*shape[:axis], 1, *shape[axis + 1 :]):
        mask = None if ground.mask is None else ground.mask.reshape(across)
        ground = replace(ground, values=ground.values.reshape(across), mask=mask)
    try:
        np.broadcast_to(ground.values, across)
    except ValueError:
        raise InputError(
            f"surface_pressure has shape {ground.values.shape}; give one for each column: the "
            f"fields' shape without axis {axis} is {across}"
        ) from None
    return ground


def _refuse_invalid(given: Mapping[str, Any], ground: Operand | None, settings: Settings) -> None:
    """Raise for the cell that `partition` would refuse, or for the surface pressure."""
    others = {"ice_number": 0.0, "ice_radius": 0.0, "mixing_length": DEFAULT_MIXING_LENGTH}
    engine.evaluate({**given, **others}, settings, replace(PARTITION, wanted=("status",)))
    if ground is None:
        return
    values = ground.read((...,), DOUBLE)
    for position in np.flatnonzero(~FIELDS["pressure"].is_valid(values) & ~np.isnan(values))[:1]:
        index = tuple(int(i) for i in np.unravel_index(position, ground.values.shape))
        value, place = float(values[position]), f" at index {index}" if index else ""
        raise InvalidCellError(
            f"surface_pressure is {value!r}{place}; expected {FIELDS['pressure'].expectation}. "
            'Check its unit, or pass on_invalid="flag" to take it as unknown',
            "surface_pressure",
            index,
            value,
        )


def profile_length(
    given: Mapping[str, Any],
    surface_pressure: Any,
    axis: Any,
    numbers: Thermals,
    settings: Settings,
) -> Any:
    """See `mixphase.profile_length`. This does not warn of pressure in hPa."""
    operands = [as_operand(name, value) for name, value in given.items()]
    shape = common_shape(operands)
    if not isinstance(axis, int | np.integer) or not -len(shape) <= axis < len(shape):
        raise InputError(
            f"axis is {axis!r}, and the fields have shape {shape}; give profiles, and as axis the "
            "number of the one that holds their levels"
        )
    axis = int(axis) % len(shape)
    ground = _ground(surface_pressure, shape, axis)
    dtype = common_precision(operands)
    (length,), is_suspect = _walk(operands, ground, axis, numbers, settings, dtype)
    if is_suspect and settings.on_invalid == "raise":
        _refuse_invalid(given, ground, settings)
    return length


def close(
    given: Mapping[str, Any],
    surface_pressure: Field = math.nan,
    numbers: Calibration = CALIBRATION,
    backend: str = "auto",
) -> dict[str, Field]:
    """As `calibrated.close`, through the faster backend where it has to find both."""
    if any(given.get(name) is not None for name in ("mixing_length", "updraft", "dissipation")):
        return calibrated.close(given, surface_pressure, numbers)
    names = ("variance_scale", "capacitance", "constants")
    settings = Settings(backend=backend, threads=1, **{n: given[n] for n in names if n in given})
    operands = [as_operand(name, given[name]) for name in _PRESET_INPUTS]
    ground = _ground(surface_pressure, common_shape(operands), 0)
    (length, updraft), _ = _walk(operands, ground, 0, numbers, settings, DOUBLE)
    return {"mixing_length": length, "updraft": updraft}
