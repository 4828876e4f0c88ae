"""Carry the calls that read whole columns through a backend."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase import backends
from mixphase.arrays import buffers, engine, mistakes, vertical
from mixphase.arrays.operands import (
    DOUBLE,
    Operand,
    Slab,
    as_operand,
    common_precision,
    common_shape,
    memory_order,
)
from mixphase.arrays.slabs import for_each, slabs
from mixphase.backends import fortran
from mixphase.catalogue import (
    CALIBRATED_INPUTS,
    DEFAULT_MIXING_LENGTH,
    FIELDS,
    PARTITION,
    PROFILE_LENGTH,
    Call,
)
from mixphase.errors import InputError, InvalidCellError
from mixphase.physics import calibrated
from mixphase.physics.namespace import Field
from mixphase.physics.profile import Thermals, chosen_numbers
from mixphase.settings import Settings

GROUND = "surface_pressure"  # the one field with no levels
_IN_PLACE_CELLS = 1 << 18  # in a piece of work; short enough to share and to answer an interrupt
_COPIED_CELLS = 1 << 15


def _walk(
    operands: list[Operand],
    ground: Operand | None,
    axis: int,
    call: Call,
    numbers: Thermals,
    settings: Settings,
    dtype: np.dtype[Any],
) -> tuple[dict[str, NDArray[Any]], bool]:
    """The wanted outputs, and whether a value may be invalid or in other units."""
    shape = common_shape(operands)
    order = memory_order(operands, shape)
    backend = backends.choose(settings.backend)
    in_place = backend.name == "fortran" and all(
        o.values.size == 1 or o.arranged(shape, order).is_ready(dtype) for o in operands
    )
    if not in_place:
        order = (axis, *(a for a in order if a != axis))
    layout, at = tuple(shape[a] for a in order), order.index(axis)
    across, levels, size = layout[:at] + layout[at + 1 :], shape[axis], math.prod(shape)
    fields = {o.name: o.arranged(shape, order) for o in operands}
    scalars = {o.name: o.scalar(dtype) for o in operands if o.values.size == 1}
    surface = {}
    if ground is not None:
        flat = shape[:axis] + shape[axis + 1 :]
        arranged = ground.arranged(flat, tuple(a - (a > axis) for a in order if a != axis))
        surface[GROUND] = arranged.read((...,), dtype)
    vectors = {n: buffers.empty(size, engine.output_type(n, dtype)) for n in call.wanted_outputs}
    outputs = {name: x.reshape(layout) for name, x in vectors.items()}
    faults = [0]

    def read(index: Slab) -> dict[str, NDArray[Any]]:
        return {n: scalars[n] if n in scalars else x.read(index, dtype) for n, x in fields.items()}

    whole = read((...,)) | surface if in_place else {}

    def work(slab: Slab, columns: slice) -> None:
        index = slab
        if slab != (...,) and len(slab) > at:
            index = (*slab[:at], slice(None), *slab[at:])
        targets = {name: output[index] for name, output in outputs.items()}
        own = next(iter(targets.values())).shape
        under = {name: x[columns] for name, x in surface.items()}
        width = columns.stop - columns.start
        found = fortran.OUT_OF_ORDER
        if in_place:
            extent = (math.prod(layout[at + 1 :]), levels, columns.start + 1, columns.stop)
            found = fortran.walk(settings, call, numbers, extent, whole, vectors)
        elif backend.name == "fortran":
            parts = {name: np.empty(x.size, x.dtype) for name, x in targets.items()}
            extent = (width, levels, 1, width)
            found = fortran.walk(settings, call, numbers, extent, read(index) | under, parts)
            for name, target in targets.items():
                target[...] = parts[name].reshape(own)
        if found & fortran.OUT_OF_ORDER:  # NumPy sorts the levels
            from mixphase.backends import numpy

            found = fortran.SUSPECT
            level = at - sum(isinstance(i, int) for i in index[:at])
            given = {
                name: np.moveaxis(x.read(index, dtype).reshape(own), level, 0)
                for name, x in fields.items()
            }
            given |= {name: x.reshape(own[:level] + own[level + 1 :]) for name, x in under.items()}
            results = numpy.walk(settings, call, numbers, given)
            with np.errstate(under="ignore"):
                for name, target in targets.items():
                    target[...] = np.moveaxis(results[name], 0, level)
        faults.append(found)

    if size:
        threads = engine.thread_count(settings, backend, size)
        most = max((_IN_PLACE_CELLS if in_place else _COPIED_CELLS) // levels, 1)
        if threads > 1:
            most = min(most, -(-math.prod(across) // (2 * threads)))
        for_each(work, slabs(across, most), threads)
    back = np.argsort(order)
    return {name: output.transpose(back) for name, output in outputs.items()}, any(faults)


def checked_axis(axis: Any, shape: tuple[int, ...]) -> int:
    """The axis of the levels, counted from the first. None stands for the first."""
    number = 0 if axis is None else axis
    if not isinstance(number, int | np.integer) or not -len(shape) <= number < len(shape):
        raise InputError(
            f"axis is {number!r}, and the fields have shape {shape}; give profiles, and as axis "
            "the number of the one that holds their levels"
        )
    return int(number) % len(shape)


def warn_of_axis(pressure: Operand, shape: tuple[int, ...], axis: Any) -> None:
    """Warn if pressure says that the levels lie along another axis than this one."""
    if len(shape) > 1 and 0 not in shape:
        axes = range(len(shape))
        whole = pressure.arranged(shape, tuple(axes))
        samples = ([whole.read(line, DOUBLE) for line in vertical.lines(shape, a)] for a in axes)
        variations = [vertical.variation(sample) for sample in samples]
        vertical.warn_if_wrong(variations, checked_axis(axis, shape), axis is not None, axes)


def ground_of(value: Any, shape: tuple[int, ...], axis: int) -> Operand:
    """The surface pressure, checked to have one value for each column."""
    ground = as_operand(GROUND, value)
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


def _refuse_mistakes(
    operands: list[Operand], ground: Operand | None, call: Call, settings: Settings, status: Any
) -> None:
    """Raise for the first invalid cell or surface pressure, and in a step for a mistaken unit."""
    given: dict[str, Any] = {operand.name: operand for operand in operands}
    if call.name == "profile_length":
        others = {"ice_number": 0.0, "ice_radius": 0.0, "mixing_length": DEFAULT_MIXING_LENGTH}
        engine.evaluate(given | others, settings, PARTITION.only("status"))
    else:
        engine.refuse_invalid(operands, status, settings)
    if ground is not None:
        values = ground.read((...,), DOUBLE)
        for position in np.flatnonzero(~FIELDS[GROUND].is_valid(values) & ~np.isnan(values))[:1]:
            index = tuple(int(i) for i in np.unravel_index(position, ground.values.shape))
            value, place = float(values[position]), f" at index {index}" if index else ""
            raise InvalidCellError(
                f"surface_pressure is {value!r}{place}; expected {FIELDS[GROUND].expectation}. "
                'Check its unit, or pass on_invalid="flag" to take it as unknown',
                GROUND,
                index,
                value,
            )
    if call.name == "step":
        mistakes.check_units(given | {GROUND: ground})


def evaluate(
    given: Mapping[str, Any],
    settings: Settings,
    call: Call = PROFILE_LENGTH,
    axis: Any = 0,
    out: Mapping[str, Any] | None = None,
) -> list[Any]:
    """As `engine.evaluate`, for `profile_length` or `step`. This warns of nothing."""
    operands = [operand for operand in engine.operands_of(given, call) if operand.name != GROUND]
    shape = common_shape(operands)
    axis, dtype = checked_axis(axis, shape), common_precision(operands)
    ground = None if given.get(GROUND) is None else ground_of(given[GROUND], shape, axis)
    engine.check_out(out or {}, operands, shape, dtype)
    rest = chosen_numbers(settings), settings, dtype
    results, is_suspect = _walk(operands, ground, axis, call, *rest)
    if is_suspect and settings.on_invalid == "raise":
        status = results.get("status")
        if status is None and "status" in call.outputs:
            status = _walk(operands, ground, axis, call.only("status"), *rest)[0]["status"]
        _refuse_mistakes(operands, ground, call, settings, status)
    for name, array in (out or {}).items():
        array[...], results[name] = results[name], array
    return [results.get(name) for name in call.outputs]


def close(
    given: Mapping[str, Any],
    surface_pressure: Field = math.nan,
    numbers: Thermals = calibrated.CALIBRATION,
    backend: str = "auto",
) -> dict[str, Field]:
    """As `calibrated.close`, through the faster backend where it has to find both."""
    if any(given.get(name) is not None for name in ("mixing_length", "updraft", "dissipation")):
        return calibrated.close(given, surface_pressure, numbers)
    names = ("variance_scale", "capacitance", "constants")
    settings = Settings(backend=backend, threads=1, **{n: given[n] for n in names if n in given})
    operands = [as_operand(name, given[name]) for name in CALIBRATED_INPUTS.required]
    ground = ground_of(surface_pressure, common_shape(operands), 0)
    return _walk(operands, ground, 0, CALIBRATED_INPUTS, numbers, settings, DOUBLE)[0]
