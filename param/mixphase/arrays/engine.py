"""Carry any inputs through a backend: broadcast, allocate, run slab by slab, report bad cells."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase import backends
from mixphase.arrays import buffers
from mixphase.arrays.operands import (
    DOUBLE,
    SINGLE,
    Operand,
    Slab,
    as_operand,
    common_precision,
    common_shape,
    constant_field,
    memory_order,
)
from mixphase.arrays.slabs import default_threads, for_each, slabs
from mixphase.catalogue import DIAGNOSE, FIELDS, MOST_LIQUID, SATURATION_RANGE, Call
from mixphase.errors import InputError, InvalidCellError
from mixphase.inputs import Status
from mixphase.physics.thermodynamics import ice_saturation_ratio
from mixphase.settings import Settings

_STATUS = np.dtype(np.int8)
_IN_PLACE_SLAB = 1 << 18  # cells; short enough to share among threads and to answer an interrupt
_COPIED_CELLS = 1 << 17  # cells that all threads together may hold as converted copies


def evaluate(
    given: Mapping[str, Any],
    settings: Settings,
    call: Call = DIAGNOSE,
    out: Mapping[str, Any] | None = None,
) -> Sequence[Any]:
    """The outputs of a call on cells, in the call's order, with None for any that is not wanted.

    `given` maps the names of the call's inputs to values; an optional one that is None or left out
    takes its default. `out` holds the caller's own arrays for some outputs. This does not warn of
    pressure in hPa, so it suits one chunk of a larger dataset.
    """
    backend = backends.choose(settings.backend)
    outputs = None if out else _evaluate_column(given, settings, call, backend)
    if outputs is not None:
        return [outputs.get(name) for name in call.outputs]

    operands = operands_of(given, call)
    shape = common_shape(operands)
    outputs, any_invalid = _evaluate_slabs(operands, shape, settings, call, backend, out or {})
    if any_invalid and settings.on_invalid == "raise":
        if "status" not in outputs:
            outputs, _ = _evaluate_slabs(
                operands, shape, settings, call.only("status"), backend, {}
            )
        refuse_invalid(operands, outputs["status"], settings)
    if shape == ():
        outputs = {name: x[()] for name, x in outputs.items()}
    return [outputs.get(name) for name in call.outputs]


def operands_of(given: Mapping[str, Any], call: Call) -> list[Operand]:
    """The inputs that the call needs or was given."""
    names = (name for name in call.inputs if given.get(name) is not None or name in call.required)
    return [as_operand(name, given.get(name)) for name in names]


def output_type(name: str, dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type of an output, in a call whose precision is `dtype`."""
    return _STATUS if name == "status" else dtype


def thread_count(settings: Settings, backend: backends.Backend, cells: int) -> int:
    """As many threads as are allowed, and have enough to do."""
    threads = min(settings.threads or default_threads(), backend.max_threads)
    return max(1, min(threads, cells // backend.cells_per_thread))


def check_out(
    out: Mapping[str, Any], operands: list[Operand], shape: tuple[int, ...], dtype: np.dtype[Any]
) -> None:
    """Refuse the caller's own arrays unless they fit, and overlap nothing."""
    taken = {operand.name: operand.values for operand in operands}
    for name, array in out.items():
        kind = output_type(name, dtype)
        fits = type(array) is np.ndarray and (array.shape, array.dtype) == (shape, kind)
        if not (fits and array.flags.writeable):
            raise InputError(
                f"out[{name!r}] does not fit; give a writeable {kind} array of shape {shape}"
            )
        for other in (other for other, x in taken.items() if np.shares_memory(array, x)):
            raise InputError(f"out[{name!r}] overlaps {other}; give it memory of its own")
        taken[f"out[{name!r}]"] = array


def _evaluate_column(
    given: Mapping[str, Any], settings: Settings, call: Call, backend: backends.Backend
) -> dict[str, Any] | None:
    """The short way for what a single-column model passes: small vectors alike, and floats.

    Returns None for anything else, and leaves the reporting of invalid cells to the long way.
    """
    first = given["temperature"]
    most = min(backend.max_cells, backend.cells_per_thread)
    if type(first) is not np.ndarray or first.ndim != 1 or not 0 < len(first) <= most:
        return None
    shape, dtype = first.shape, first.dtype
    if dtype is not DOUBLE and dtype is not SINGLE:
        return None
    fields = {}
    for name in call.inputs:
        value = given.get(name)
        if type(value) is np.ndarray and value.shape == shape and value.dtype is dtype:
            fields[name] = value
        elif type(value) is float:
            fields[name] = constant_field(name, value, dtype)
        elif value is not None or name in call.required:
            return None
    outputs = {n: np.empty(shape, _STATUS if n == "status" else dtype) for n in call.wanted_outputs}
    if backend.run(settings, call, fields, outputs) and settings.on_invalid == "raise":
        return None
    return outputs


def _evaluate_slabs(
    operands: list[Operand],
    shape: tuple[int, ...],
    settings: Settings,
    call: Call,
    backend: backends.Backend,
    out: Mapping[str, Any],
) -> tuple[dict[str, Any], bool]:
    dtype = common_precision(operands)
    axes = memory_order(operands, shape)
    layout = tuple(shape[axis] for axis in axes)
    size = math.prod(shape)
    check_out(out, operands, shape, dtype)
    own = {name: array.transpose(axes) for name, array in out.items()}
    direct = {n: x.reshape(-1) for n, x in own.items() if x.flags.c_contiguous and x.flags.aligned}
    outputs = {
        name: direct[name] if name in direct else buffers.empty(size, output_type(name, dtype))
        for name in call.wanted_outputs
    }

    scalars = {o.name: o.scalar(dtype) for o in operands if o.values.size == 1}
    varying = {o.name: o.arranged(shape, axes) for o in operands if o.name not in scalars}
    invalid_runs = []

    def work(slab: Slab, cells: slice) -> None:
        fields = scalars | {name: x.read(slab, dtype) for name, x in varying.items()}
        if backend.run(settings, call, fields, {name: x[cells] for name, x in outputs.items()}):
            invalid_runs.append(cells)

    if size:
        threads = thread_count(settings, backend, size)
        in_place = all(operand.is_ready(dtype) for operand in varying.values())
        most = _IN_PLACE_SLAB if in_place else _COPIED_CELLS // max(threads, 8)
        if threads > 1:
            most = min(most, -(-size // (4 * threads)))
        for_each(work, slabs(layout, min(most, backend.max_cells)), threads)
    for name in own.keys() - direct.keys():
        own[name][...] = outputs[name].reshape(layout)
    back = np.argsort(axes)
    results = {name: x.reshape(layout).transpose(back) for name, x in outputs.items()}
    return results | dict(out), bool(invalid_runs)


def _culprit(cell: Mapping[str, float], settings: Settings) -> tuple[str, str]:
    """Which input makes a cell invalid, and what was expected of it."""
    for name in (name for name, x in cell.items() if not FIELDS[name].is_valid(x)):
        return name, FIELDS[name].expectation
    if "vapour" not in cell:  # a value on its limit, which rounding has carried across
        name = next(n for n, x in cell.items() if not FIELDS[n].is_valid(float(np.float32(x))))
        return name, f"{FIELDS[name].expectation}, after rounding to single precision"
    saturated = ice_saturation_ratio(cell["temperature"], cell["pressure"], settings.constants)
    low, high = SATURATION_RANGE
    of_ice = f"times ice saturation ({saturated:.3g} there)"
    if cell["vapour"] <= high * saturated:
        if not low <= cell.get("saturation", saturated) / saturated <= high:
            return "saturation", f"a value in kg kg-1, {low:g} to {high:g} {of_ice}"
        if cell["liquid"] > MOST_LIQUID:
            return "liquid", f"a value in kg kg-1, at most {MOST_LIQUID:g}"
    return "vapour", f"a value in kg kg-1, at most {high:g} {of_ice}"


def refuse_invalid(operands: list[Operand], status: NDArray[np.int8], settings: Settings) -> None:
    """Raise for the first invalid cell, if there is one."""
    invalid = status == np.int8(Status.INVALID)
    others = int(np.count_nonzero(invalid)) - 1
    if others < 0:
        return
    index = tuple(int(i) for i in np.unravel_index(np.argmax(invalid), status.shape))
    cell = {operand.name: operand.at(status.shape, index) for operand in operands}
    name, expected = _culprit(cell, settings)
    place = f" at index {index}" if index else ""
    more = f" {others} more cell{'s are' if others > 1 else ' is'} invalid." if others else ""
    raise InvalidCellError(
        f"{name} is {cell[name]!r}{place}; expected {expected}.{more} "
        'Check its unit, or pass on_invalid="flag" to mark such cells and go on',
        name,
        index,
        cell[name],
    )
