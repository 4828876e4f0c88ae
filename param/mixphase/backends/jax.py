"""Carry a call through JAX: check what is known before tracing, then run the shared source."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mixphase.arrays import columns, engine, mistakes
from mixphase.arrays.columns import GROUND
from mixphase.arrays.operands import DOUBLE, Operand, as_operand, common_shape, precision
from mixphase.backends import jax_functions  # noqa: F401  (registers itself)
from mixphase.catalogue import DISTRIBUTIONS, FIELDS, LENGTH_SETTINGS, SETTINGS, Call
from mixphase.errors import InputError
from mixphase.physics import calls
from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field
from mixphase.settings import Settings, split

PDFS = tuple(name for name, pdf in DISTRIBUTIONS.items() if pdf.in_jax)
# The settings that may be traced.
NUMBERS = {
    name: setting
    for name, setting in (SETTINGS | LENGTH_SETTINGS).items()
    if not setting.choices and not isinstance(setting.default, bool)
}

jax.tree_util.register_static(Constants)


def is_traced(*values: Any) -> bool:
    """Whether any number in these is not known until the compiled code runs."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def settings_of(**options: Any) -> Settings:
    """Checked settings, of which JAX needs only those that change the answer.

    A number that is traced cannot be checked yet, and is left at its default.
    """
    options = {name: x for name, x in options.items() if not (name in NUMBERS and is_traced(x))}
    for name, value in options.items():
        if is_traced(value):
            raise InputError(
                f"{name} cannot be traced; name it in jit's static_argnames, or bind it first "
                "with functools.partial"
            )
    settings = Settings(**options)
    if settings.pdf not in PDFS:
        raise InputError(
            f"the pdf {settings.pdf!r} is not available in JAX; choose from {', '.join(PDFS)}, or "
            "use the function of the same name in mixphase itself"
        )
    if settings.backend != "auto":
        raise InputError(
            f"backend is {settings.backend!r}, but mixphase.jax always computes in JAX; leave it "
            "out, or use the function of the same name in mixphase itself"
        )
    return replace(settings, method="exact", threads=None)


def _arrays(given: Mapping[str, Any]) -> dict[str, Field]:
    """The fields as JAX's arrays, in SI and in one precision."""
    arrays: dict[str, Field] = {}
    operands = {}
    for name, value in given.items():
        if hasattr(value, "coords") and hasattr(value, "dims"):
            raise InputError(
                f"{name} is a DataArray, and JAX cannot match dimensions by name; pass its .values"
            )
        if isinstance(value, jax.Array) or is_traced(value):
            array = arrays[name] = jnp.asarray(value)
            if jnp.iscomplexobj(array) or array.dtype == bool:
                raise InputError(
                    f"{name} is of type {array.dtype}; give real numbers in {FIELDS[name].unit}"
                )
            dtype = np.dtype(np.float32) if array.dtype == jnp.bfloat16 else array.dtype
            blank = np.broadcast_to(np.zeros((), dtype), array.shape)
            operands[name] = Operand(name, blank, is_python_scalar=array.weak_type)
        else:
            operands[name] = as_operand(name, value)

    typed = [operand.values for operand in operands.values() if not operand.is_python_scalar]
    wanted = precision([x.dtype for x in typed if x.ndim], [x.dtype for x in typed])
    dtype = jax.dtypes.canonicalize_dtype(wanted)
    common_shape([operand for name, operand in operands.items() if name != GROUND])
    for name, operand in operands.items():
        if name not in arrays:
            one = operand.values.size == 1
            values = operand.scalar(dtype) if one else operand.read((...,), dtype)
            arrays[name] = values.reshape(operand.values.shape)
    with jax.ensure_compile_time_eval():  # so that known values can be checked under `jit` too
        return {name: jnp.asarray(arrays[name], dtype) for name in given}


def _numbers(numbers: Mapping[str, Any], like: Field) -> dict[str, Field]:
    """Settings that may be traced, each as a scalar in the fields' precision."""
    for name, value in numbers.items():
        if jnp.shape(value) != ():
            raise InputError(f"{name} has the shape {jnp.shape(value)}; give one number")
    largest = float(jnp.finfo(like.dtype).max)
    return {
        name: jnp.asarray(x if is_traced(x) else min(x, largest), like.dtype)
        for name, x in numbers.items()
    }


def _in_range(numbers: Mapping[str, Field]) -> tuple[Field, dict[str, Field]]:
    """Whether all the numbers are in range, and the numbers with 1 in their place if not."""
    fit = jnp.asarray(True)
    for name, x in numbers.items():
        low, high = NUMBERS[name].low, NUMBERS[name].high
        fit = fit & (x > low if NUMBERS[name].low_excluded else x >= low) & (x <= high)
    return fit, {name: jnp.where(fit, x, 1.0) for name, x in numbers.items()}


@partial(jax.jit, static_argnames=("settings", "call", "axis"))
def _evaluate(
    fields: dict[str, Field],
    numbers: dict[str, Field],
    settings: Settings,
    call: Call,
    axis: int | None,
) -> dict[str, Field]:
    fit, numbers = _in_range(numbers)
    traced = copy.copy(settings)
    vars(traced).update(numbers)  # round the checks, which need to see values
    # An infinite temperature makes every cell invalid.
    fields = {**fields, "temperature": jnp.where(fit, fields["temperature"], math.inf)}
    if axis is None:
        results = calls.on_cells(fields, traced, call)
        return {name: results[name] for name in call.outputs}
    shape = jnp.broadcast_shapes(*(x.shape for name, x in fields.items() if name != GROUND))
    dtype = fields["temperature"].dtype
    fields.setdefault(GROUND, jnp.asarray(math.nan, dtype))  # NumPy's NaN would make all double
    if 0 in shape:
        return {name: jnp.zeros(shape, engine.output_type(name, dtype)) for name in call.outputs}
    for name in fields.keys() - {GROUND}:
        fields[name] = jnp.moveaxis(jnp.broadcast_to(fields[name], shape), axis, 0)
    results = calls.on_columns(fields, traced, call)
    results["mixing_length"] = jnp.where(fit, results["mixing_length"], math.nan)
    return {name: jnp.moveaxis(results[name], 0, axis) for name in call.outputs}


def _levels(fields: dict[str, Field], axis: Any) -> int:
    """The checked axis of the levels. The surface pressure gets the shape of the other axes."""
    shape = jnp.broadcast_shapes(*(x.shape for name, x in fields.items() if name != GROUND))
    if is_traced(axis):
        raise InputError("axis is traced; keep it static under jit")
    number = columns.checked_axis(axis, shape)
    if not is_traced(fields["pressure"]):
        columns.warn_of_axis(as_operand("pressure", np.asarray(fields["pressure"])), shape, axis)
    if GROUND in fields:
        blank = columns.ground_of(np.broadcast_to(0.0, fields[GROUND].shape), shape, number)
        fields[GROUND] = fields[GROUND].reshape(blank.values.shape)
    return number


def evaluate(call: Call, arguments: Mapping[str, Any]) -> Sequence[Field]:
    """The outputs of a public call, from all of its arguments by name."""
    given, options = split(call, arguments)
    wanted = call.only(arguments.get("outputs")).wanted_outputs
    settings = settings_of(**options)
    fields = _arrays({n: x for n, x in given.items() if x is not None or n in call.required})
    numbers = {
        name: x if is_traced(x) else getattr(settings, name)
        for name, x in options.items()
        if name in NUMBERS and x is not None
    }
    # A new value of a number then needs no new compilation.
    static = replace(settings, **{name: NUMBERS[name].default for name in numbers})
    axis = _levels(fields, arguments.get("axis")) if GROUND in call.inputs else None
    outputs = _evaluate(fields, _numbers(numbers, fields["temperature"]), static, call, axis)

    if settings.on_invalid == "raise":
        if is_traced(outputs):
            raise InputError(
                'traced code cannot raise on a bad cell; leave on_invalid at "flag" and read status'
            )
        doubles = {name: np.asarray(x, DOUBLE) for name, x in fields.items()}
        if axis is None:
            engine.evaluate(doubles, settings, call.only("status"))
        else:
            columns.evaluate(doubles, settings, call, axis)
    air = fields["temperature"], fields["pressure"]
    if not is_traced(air):
        mistakes.warn_if_hectopascals(*map(np.asarray, air))
    return [outputs[name] if name in wanted else None for name in call.outputs]
