"""What lets NumPy and JAX run one source: the arrays' namespace, and the little that it lacks.

The functions here are NumPy's versions. backends/jax_functions.py registers JAX's, whose values are
the same and whose derivatives are finite. Code that JAX runs must also keep both branches of every
`where` finite, since a NaN in the branch not taken still reaches the gradient.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import update_wrapper
from typing import Any, TypeAlias

import numpy as np

Field: TypeAlias = Any  # a number, an array of any library, or whatever NumPy's ufuncs accept

_TINIEST = float(np.finfo(np.float64).smallest_subnormal)


def namespace(*values: Field) -> Any:
    """The array API's namespace for these values: NumPy's, unless one is another library's."""
    for value in values:
        if not isinstance(value, (np.ndarray, float, np.generic)):
            own = getattr(value, "__array_namespace__", None)
            if own is not None:
                return own()
    return np


class Replaceable:
    """A function that an array library may replace with its own version."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._usual = function
        self.versions: dict[Any, Callable[..., Any]] = {}  # by namespace
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        if not self.versions:
            return self._usual(*arguments)
        return self.versions.get(namespace(*arguments), self._usual)(*arguments)


@Replaceable
def special(_like: Field) -> Any:
    """SciPy's special functions, or their namesakes for arrays like this one."""
    import scipy.special  # slow to load, and the Fortran backend does without it

    return scipy.special


@Replaceable
def larger(first: Field, second: Field) -> Field:
    """The maximum. At a tie its derivative is that of `first`, not the mean of the two."""
    return np.maximum(first, second)


@Replaceable
def smaller(first: Field, second: Field) -> Field:
    """The minimum. At a tie its derivative is that of `first`."""
    return np.minimum(first, second)


@Replaceable
def square_root(x: Field) -> Field:
    """√x, whose derivative at 0 counts as 0."""
    return np.sqrt(x)


@Replaceable
def cube_root(x: Field) -> Field:
    """∛x, whose derivative at 0 counts as 0."""
    return np.cbrt(x)


@Replaceable
def quotient(numerator: Field, denominator: Field) -> Field:
    """A ratio whose denominator may be tiny, or 0, which counts as the least positive number."""
    return numerator / np.maximum(denominator, _TINIEST)


@Replaceable
def ordering(keys: Field) -> tuple[Field, Field]:
    """The indices that sort along the first axis, and those that undo it.

    Equal keys keep their order, unless they are infinite.
    """
    forward = np.argsort(keys, axis=0, stable=True)
    return forward, np.argsort(forward, axis=0, stable=True)


@Replaceable
def accumulate(step: Callable[..., Field], start: Field, *sequences: Field) -> Field:
    """`start`, then `step(previous, *items)` for the items along the first axis, stacked."""
    results = [start]
    for items in zip(*sequences, strict=True):
        results.append(step(results[-1], *items))
    return np.stack(results)


@Replaceable
def fold(_like: Field, step: Callable[..., Any], start: Any, *constants: Sequence[float]) -> Any:
    """The last of `step(previous, *items)` over the constants. JAX compiles one step, not each."""
    for items in zip(*constants, strict=True):
        start = step(start, *items)
    return start


@Replaceable
def only_where(
    cells: Field,
    function: Callable[..., Mapping[str, Field]],
    arguments: Mapping[str, Field],
    _stand_ins: Mapping[str, float],
    otherwise: Mapping[str, Field],
) -> Mapping[str, Field]:
    """The named results of `function(**arguments)` in the chosen cells, and `otherwise` elsewhere.

    NumPy picks the cells out. A library whose shapes are fixed computes every cell, with the
    harmless stand-ins in place of the arguments that were not chosen.
    """
    shape = np.shape(cells)
    whole = {
        name: x if np.shape(x) == shape else np.broadcast_to(x, shape)
        for name, x in arguments.items()
    }
    if cells.all():
        return function(**whole)
    results = {name: np.full(shape, x) for name, x in otherwise.items()}
    if cells.any():
        index = np.nonzero(cells)
        chosen = function(**{name: x[index] for name, x in whole.items()})
        for name, result in results.items():
            result[index] = chosen[name]
    return results
