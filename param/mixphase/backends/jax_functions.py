"""JAX's versions of the functions in physics/namespace.py. Importing this registers them."""

import math
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import jax.scipy.special
import numpy as np
from scipy.special import zeta

from mixphase.physics import namespace
from mixphase.physics.namespace import Field

_SMALL_SHAPE = 0.01
# The Taylor series of ln Γ(1 + k)/k (DLMF 5.7.3), to double precision below that shape.
_LOG_FACTORIAL = [-np.euler_gamma, *(float((-1) ** n * zeta(n) / n) for n in range(2, 10))]


def _register(function: Any) -> Any:
    getattr(namespace, function.__name__).versions[jnp] = function
    return function


def _gammaincc(k: Field, x: Field) -> Field:
    """Q(k, x). Below x = 1 JAX takes it as 1 − P, which leaves nothing of a small shape's Q."""
    small = (k < _SMALL_SHAPE) & (x <= 1.0)
    usual = jax.scipy.special.gammaincc(jnp.where(small, 1.0, k), jnp.where(small, 1.0, x))
    k, x = jnp.where(small, k, 0.0), jnp.where(small, x, 1.0)
    # DLMF 8.7.1, in terms that are each of order k.
    exponent = k * (jnp.log(x) - jnp.polyval(jnp.asarray(_LOG_FACTORIAL[::-1], k.dtype), k))
    series = fold(k, lambda total, n: -x / n * (1.0 / (k + n) + total), 0.0 * k, range(14, 0, -1))
    return jnp.where(small, -jnp.expm1(exponent) - k * jnp.exp(exponent) * series, usual)


@_register
def special(_like: Field) -> Any:
    return SimpleNamespace(**{**vars(jax.scipy.special), "gammaincc": _gammaincc})


@_register
def larger(first: Field, second: Field) -> Field:
    return jnp.where(first < second, second, first)


@_register
def smaller(first: Field, second: Field) -> Field:
    return jnp.where(first > second, second, first)


def _flat_at_zero(root: Callable[[Field], Field], x: Field) -> Field:
    """A root whose slope is 0 at 0, and so near it (1e-19 in single) that it could overflow."""
    clear = x > math.sqrt(jnp.finfo(x.dtype).smallest_normal)
    return jnp.where(clear, root(jnp.where(clear, x, 1.0)), root(jax.lax.stop_gradient(x)))


@_register
def square_root(x: Field) -> Field:
    return _flat_at_zero(jnp.sqrt, x)


@_register
def cube_root(x: Field) -> Field:
    return _flat_at_zero(jnp.cbrt, x)


@_register
@jax.custom_jvp
def quotient(numerator: Field, denominator: Field) -> Field:
    return numerator / larger(denominator, jnp.finfo(denominator.dtype).smallest_normal)


@quotient.defjvp
def _quotient_slope(values: Sequence[Field], changes: Sequence[Field]) -> tuple[Field, Field]:
    """JAX's own rule squares the denominator, which underflows.

    The slopes level off at 7e12 in single precision, so that a product of them stays finite.
    """
    numerator, denominator = values
    steepest = float(jnp.finfo(denominator.dtype).max) ** (1 / 3)
    ratio = quotient(numerator, denominator)
    inverse = 1.0 / larger(denominator, 1.0 / steepest)
    slope = jnp.clip(ratio * inverse, -steepest, steepest)
    return ratio, inverse * changes[0] - slope * changes[1]


@_register
def ordering(keys: Field) -> tuple[Field, Field]:
    """A model's levels are in order one way or the other, and XLA's sort is slow to find that."""
    keys = jax.lax.stop_gradient(keys)
    index = jax.lax.broadcasted_iota(jnp.int32, keys.shape, 0)
    rising = jnp.all(keys[1:] >= keys[:-1])
    falling = jnp.all((keys[1:] < keys[:-1]) | (keys[:-1] == math.inf))

    def sort() -> tuple[Field, Field]:
        forward = jnp.argsort(keys, axis=0, stable=True).astype(jnp.int32)
        return forward, jnp.argsort(forward, axis=0).astype(jnp.int32)

    plain = jnp.where(rising, index, index[::-1])
    return jax.lax.cond(rising | falling, lambda: (plain, plain), sort)


@_register
def accumulate(step: Callable[..., Field], start: Field, *sequences: Field) -> Field:
    _, later = jax.lax.scan(lambda last, items: (step(last, *items),) * 2, start, sequences)
    return jnp.concat([start[None], later])


@_register
def fold(like: Field, step: Callable[..., Any], start: Any, *constants: Sequence[float]) -> Any:
    table = [jnp.asarray(column, like.dtype) for column in constants]
    return jax.lax.scan(lambda last, items: (step(last, *items), None), start, table)[0]


@_register
def only_where(
    cells: Field,
    function: Callable[..., Mapping[str, Field]],
    arguments: Mapping[str, Field],
    stand_ins: Mapping[str, float],
    otherwise: Mapping[str, Field],
) -> Mapping[str, Field]:
    harmless = {name: jnp.where(cells, x, stand_ins[name]) for name, x in arguments.items()}
    results = function(**harmless)
    return {name: jnp.where(cells, results[name], x) for name, x in otherwise.items()}
