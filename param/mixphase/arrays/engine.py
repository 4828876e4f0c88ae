"""Carry any inputs through a backend: broadcast, allocate, run slab by slab, report bad cells."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase import backends
from mixphase.arrays import buffers
from mixphase.arrays.mistakes import warn_if_hectopascals as warn_if_hectopascals
from mixphase.arrays.operands import (
    DOUBLE,
    SINGLE,
    Operand,
    Slab,
    as_operand,
    common_precision,
    common_shape,
    memory_order,
)
from mixphase.arrays.slabs import default_threads, for_each, slabs
from mixphase.backends.tasks import DIAGNOSE, Task
from mixphase.errors import InputError, InvalidCellError
from mixphase.inputs import FIELDS, SATURATION_RANGE, Status
from mixphase.physics.thermodynamics import ice_saturation_ratio
from mixphase.settings import Settings

_STATUS = np.dtype(np.int8)
_IN_PLACE_SLAB = 1 << 18  # cells; short enough to share among threads and to answer an interrupt
_COPIED_CELLS = 1 << 17  # cells that all threads together may hold as converted copies


def evaluate(
    given: Mapping[str, Any],
    settings: Settings,
    task: Task = DIAGNOSE,
    out: Mapping[str, Any] | None = None,
) -> Sequence[Any]:
    """The task's six outputs, with None for any that it does not want.

    `given` maps names of `FIELDS` to values; an optional input that is None or left out takes its
    default. `out` holds the caller's own arrays for some outputs. This does not warn of pressure in
    hPa, so it suits one chunk of a larger dataset.
    """
    backend = backends.choose(settings.backend)
    outputs = None if out else _evaluate_column(given, settings, task, backend)
    if outputs is not None:
        return outputs

    operands = [
        as_operand(name, given.get(name))
        for name in FIELDS
        if given.get(name) is not None or name in task.required
    ]
    shape = common_shape(operands)
    outputs, any_invalid = _evaluate_slabs(operands, shape, settings, task, backend, out or {})
    if any_invalid and settings.on_invalid == "raise":
        status = outputs[-1]
        if status is None:
            only_status = replace(task, wanted=("status",))
            status = _evaluate_slabs(operands, shape, settings, only_status, backend, {})[0][-1]
        raise _first_invalid(operands, status, settings)
    return [x if x is None else x[()] for x in outputs] if shape == () else outputs


def _check_out(
    out: Mapping[str, Any], operands: list[Operand], shape: tuple[int, ...], dtype: np.dtype[Any]
) -> None:
    taken = {operand.name: operand.values for operand in operands}
    for name, array in out.items():
        kind = _STATUS if name == "status" else dtype
        fits = type(array) is np.ndarray and (array.shape, array.dtype) == (shape, kind)
        if not (fits and array.flags.writeable):
            raise InputError(
                f"out[{name!r}] does not fit; give a writeable {kind} array of shape {shape}"
            )
        for other in (other for other, x in taken.items() if np.shares_memory(array, x)):
            raise InputError(f"out[{name!r}] overlaps {other}; give it memory of its own")
        taken[f"out[{name!r}]"] = array


def _evaluate_column(
    given: Mapping[str, Any], settings: Settings, task: Task, backend: backends.Backend
) -> Sequence[Any] | None:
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
    fields = []
    for name in FIELDS:
        value = given.get(name)
        if type(value) is np.ndarray:
            if value.shape != shape or value.dtype is not dtype:
                return None
        elif type(value) is float:
            value = backends.constant_field(name, value, dtype)
        elif value is not None or name in task.required:
            return None
        fields.append(value)
    outputs = [
        np.empty(shape, _STATUS if name == "status" else dtype) if task.wants(name) else None
        for name in task.outputs
    ]
    if backend.run(settings, fields, outputs, task) and settings.on_invalid == "raise":
        return None
    return outputs


def _evaluate_slabs(
    operands: list[Operand],
    shape: tuple[int, ...],
    settings: Settings,
    task: Task,
    backend: backends.Backend,
    out: Mapping[str, Any],
) -> tuple[list[Any], bool]:
    dtype = common_precision(operands)
    axes = memory_order(operands, shape)
    layout = tuple(shape[axis] for axis in axes)
    size = math.prod(shape)
    _check_out(out, operands, shape, dtype)
    own = {name: array.transpose(axes) for name, array in out.items()}
    direct = {n: x.reshape(-1) for n, x in own.items() if x.flags.c_contiguous and x.flags.aligned}
    outputs = {
        name: direct[name]
        if name in direct
        else buffers.empty(size, _STATUS if name == "status" else dtype)
        for name in task.outputs
        if task.wants(name)
    }

    scalars = {o.name: o.scalar(dtype) for o in operands if o.values.size == 1}
    varying = {o.name: o.arranged(shape, axes) for o in operands if o.name not in scalars}
    invalid_runs = []

    def work(slab: Slab, cells: slice) -> None:
        fields = [
            varying[name].read(slab, dtype) if name in varying else scalars.get(name)
            for name in FIELDS
        ]
        parts = [outputs[name][cells] if name in outputs else None for name in task.outputs]
        if backend.run(settings, fields, parts, task):
            invalid_runs.append(cells)

    if size:
        threads = min(settings.threads or default_threads(), backend.max_threads)
        threads = max(1, min(threads, size // backend.cells_per_thread))
        in_place = all(operand.is_ready(dtype) for operand in varying.values())
        most = _IN_PLACE_SLAB if in_place else _COPIED_CELLS // max(threads, 8)
        if threads > 1:
            most = min(most, -(-size // (4 * threads)))
        for_each(work, slabs(layout, min(most, backend.max_cells)), threads)
    for name in own.keys() - direct.keys():
        own[name][...] = outputs[name].reshape(layout)
    back = np.argsort(axes)
    results = {name: x.reshape(layout).transpose(back) for name, x in outputs.items()} | dict(out)
    return [results.get(name) for name in task.outputs], bool(invalid_runs)


def _first_invalid(
    operands: list[Operand], status: NDArray[np.int8], settings: Settings
) -> InvalidCellError:
    invalid = status == np.int8(Status.INVALID)
    index = tuple(int(i) for i in np.unravel_index(np.argmax(invalid), status.shape))
    cell = {operand.name: operand.at(status.shape, index) for operand in operands}
    name = next((name for name, x in cell.items() if not FIELDS[name].is_valid(x)), None)
    if name is not None:
        expected = FIELDS[name].expectation
    elif "vapour" in cell:
        saturated = ice_saturation_ratio(cell["temperature"], cell["pressure"], settings.constants)
        low, high = SATURATION_RANGE
        name, bounds = "vapour", f"at most {high:g}"
        if "saturation" in cell and cell["vapour"] <= high * saturated:
            name, bounds = "saturation", f"{low:g} to {high:g}"
        expected = f"a value in kg kg-1, {bounds} times ice saturation ({saturated:.3g} there)"
    else:  # a value on its limit, which rounding to single precision has carried across
        name = next(n for n, x in cell.items() if not FIELDS[n].is_valid(float(np.float32(x))))
        expected = f"{FIELDS[name].expectation}, after rounding to single precision"
    place = f" at index {index}" if index else ""
    others = int(np.count_nonzero(invalid)) - 1
    more = f" {others} more cell{'s are' if others > 1 else ' is'} invalid." if others else ""
    return InvalidCellError(
        f"{name} is {cell[name]!r}{place}; expected {expected}.{more} "
        'Check its unit, or pass on_invalid="flag" to mark such cells and go on',
        name,
        index,
        cell[name],
    )
