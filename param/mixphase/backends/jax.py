"""Carry a call through JAX: check what is known before tracing, then run the shared source."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mixphase.arrays import engine, mistakes
from mixphase.arrays.operands import DOUBLE, Operand, as_operand, common_shape, precision
from mixphase.backends import jax_functions  # noqa: F401  (registers itself)
from mixphase.backends.tasks import Task
from mixphase.errors import InputError
from mixphase.inputs import FIELDS, Status
from mixphase.physics import profile, steps
from mixphase.physics.constants import Constants
from mixphase.physics.namespace import Field
from mixphase.settings import Settings, number

PDFS = ("red_noise", "gaussian", "gamma")

# The numbers that may be traced: each one's unit, the value that it must exceed, and its highest.
_RANGES = {
    "variance_scale": ("", 0.0, 1e12),
    "capacitance": ("", 0.0, 1e6),
    "max_lift": ("m", 0.0, math.inf),  # which alone may be 0
    "max_warming": ("K", 0.0, math.inf),
    "penetration": ("", 1e-6, 1e6),
    "eddy_time": ("s", 1e-6, 1e9),
    "least_lift": ("m", 1e-6, 1e5),
    "mixing_length": ("m", 0.0, FIELDS["mixing_length"].high),
}

jax.tree_util.register_static(Constants)


def is_traced(*values: Any) -> bool:
    """Whether any number in these is not known until the compiled code runs."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def settings_of(**options: Any) -> Settings:
    """Checked settings, of which JAX needs only those that change the answer."""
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
        meaning = name if name in FIELDS else "pressure"  # the surface's
        if hasattr(value, "dims"):
            raise InputError(
                f"{name} is a DataArray, and JAX cannot match dimensions by name; pass its .values"
            )
        if isinstance(value, jax.Array) or is_traced(value):
            array = arrays[name] = jnp.asarray(value)
            if jnp.iscomplexobj(array) or array.dtype == bool:
                raise InputError(
                    f"{name} is of type {array.dtype}; give real numbers in {FIELDS[meaning].unit}"
                )
            dtype = np.dtype(np.float32) if array.dtype == jnp.bfloat16 else array.dtype
            blank = np.broadcast_to(np.zeros((), dtype), array.shape)
            operands[name] = Operand(meaning, blank, is_python_scalar=array.weak_type)
        else:
            operands[name] = as_operand(meaning, value)

    typed = [operand.values for operand in operands.values() if not operand.is_python_scalar]
    wanted = precision([x.dtype for x in typed if x.ndim], [x.dtype for x in typed])
    dtype = jax.dtypes.canonicalize_dtype(wanted)
    common_shape([operand for name, operand in operands.items() if name in FIELDS])
    for name, operand in operands.items():
        if name not in arrays:
            one = operand.values.size == 1
            values = operand.scalar(dtype) if one else operand.read((...,), dtype)
            arrays[name] = values.reshape(operand.values.shape)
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


def checked_numbers(numbers: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers that are known as checked floats, and the traced ones as they are."""
    checked = dict(numbers)
    for name, x in numbers.items():
        unit, low, high = _RANGES[name]
        if not is_traced(x):
            checked[name] = number(name, x, unit, high, low=low)
    return checked


def _in_range(numbers: Mapping[str, Field]) -> tuple[Field, dict[str, Field]]:
    """Whether all the numbers are in range, and the numbers with 1 in their place if not."""
    tests = [
        (x >= 0.0 if name == "max_lift" else x > _RANGES[name][1]) & (x <= _RANGES[name][2])
        for name, x in numbers.items()
    ]
    fit = reduce(jnp.logical_and, tests)
    return fit, {name: jnp.where(fit, x, 1.0) for name, x in numbers.items()}


@partial(jax.jit, static_argnames=("settings", "task"))
def _evaluate(
    fields: dict[str, Field], numbers: dict[str, Field], settings: Settings, task: Task
) -> Sequence[Field]:
    fit, numbers = _in_range(numbers)
    traced = copy.copy(settings)
    vars(traced).update(numbers)  # round the checks, which need to see values
    # An infinite temperature makes every cell invalid.
    fields = {**fields, "temperature": jnp.where(fit, fields["temperature"], math.inf)}
    return steps.evaluate(fields, traced, task)


def evaluate(
    given: Mapping[str, Any], numbers: Mapping[str, Any], options: Mapping[str, Any], task: Task
) -> Sequence[Field]:
    """The task's six outputs. `numbers` are the settings that may be traced, `options` the rest."""
    known = {name: x for name, x in numbers.items() if not is_traced(x)}
    settings = settings_of(**options, **known)
    given = {name: x for name, x in given.items() if x is not None or name in task.required}
    fields = _arrays(given)
    chosen = {name: getattr(settings, name) if name in known else x for name, x in numbers.items()}
    chosen = {name: x for name, x in chosen.items() if x is not None}
    # A new value of a number then needs no new compilation.
    static = replace(settings, **{name: getattr(Settings, name) for name in numbers})
    every = replace(task, wanted=None)
    outputs = _evaluate(fields, _numbers(chosen, fields["temperature"]), static, every)

    if settings.on_invalid == "raise":
        refuse_to_raise_if_traced(outputs)
        if jnp.any(outputs[-1] == int(Status.INVALID)):
            doubles = {name: np.asarray(x, DOUBLE) for name, x in fields.items()}
            engine.evaluate(doubles, settings, task)
    _warn_if_hectopascals(fields)
    return [x if task.wants(name) else None for name, x in zip(task.outputs, outputs, strict=True)]


def _warn_if_hectopascals(fields: Mapping[str, Field]) -> None:
    air = fields["temperature"], fields["pressure"]
    if not is_traced(air):
        mistakes.warn_if_hectopascals(np.asarray(air[0]), np.asarray(air[1]), stacklevel=4)


def refuse_to_raise_if_traced(results: Any) -> None:
    """For `on_invalid="raise"`."""
    if is_traced(results):
        raise InputError(
            'traced code cannot raise on a bad cell; leave on_invalid at "flag", and read status'
        )


@partial(jax.jit, static_argnames="axis")
def _profile_length(
    fields: dict[str, Field], numbers: dict[str, Field], constants: Constants, axis: int
) -> Field:
    fit, numbers = _in_range(numbers)
    ground = fields.pop("surface_pressure")
    profiles = [jnp.moveaxis(x, axis, 0) for x in jnp.broadcast_arrays(*fields.values())]
    length = profile.profile_length(
        **dict(zip(fields, profiles, strict=True)),
        surface_pressure=ground,
        numbers=profile.Thermals(**numbers),
        constants=constants,
    )
    return jnp.where(fit, jnp.moveaxis(length, 0, axis), math.nan)


def profile_length(
    given: Mapping[str, Any], ground: Any, axis: Any, numbers: Mapping[str, Any], settings: Settings
) -> Field:
    """See `mixphase.jax.profile_length`."""
    fields = _arrays({**given, "surface_pressure": math.nan if ground is None else ground})
    shape = jnp.broadcast_shapes(*(fields[name].shape for name in given))
    if not isinstance(axis, int | np.integer) or not -len(shape) <= axis < len(shape):
        raise InputError(
            f"axis is {axis!r}, but the fields have the shape {shape}; give the number of the axis "
            "that holds the levels, and keep it static under jit"
        )
    surface = fields["surface_pressure"]
    across = shape[:axis] + shape[axis:][1:]
    if surface.ndim == len(shape) and surface.shape[axis] == 1:
        surface = surface.squeeze(axis)
    try:
        fields["surface_pressure"] = jnp.broadcast_to(surface, across)
    except ValueError:
        raise InputError(
            f"surface_pressure has the shape {surface.shape}; give it the fields' shape without "
            f"the levels, {across}"
        ) from None
    _warn_if_hectopascals(fields)
    numbers = checked_numbers(numbers)
    if 0 in shape:
        return jnp.zeros(shape, fields["temperature"].dtype)
    return _profile_length(
        fields, _numbers(numbers, fields["temperature"]), settings.constants, int(axis)
    )
