"""Whatever a user passes as an input, seen as numbers in SI that can be read a slab at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from types import EllipsisType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mixphase.arrays import containers
from mixphase.catalogue import FIELDS
from mixphase.errors import InputError
from mixphase.inputs import to_single

Slab: TypeAlias = tuple[int | slice | EllipsisType, ...]

SINGLE = np.dtype(np.float32)
DOUBLE = np.dtype(np.float64)


@lru_cache(maxsize=256)
def constant_field(name: str, value: float, dtype: np.dtype[Any]) -> NDArray[Any]:
    """A scalar input as a backend takes it."""
    return np.array([value if dtype.itemsize == 8 else to_single(name, value)], dtype)


@dataclass(frozen=True)
class Operand:
    """An input, uncopied. Masks, units and types are applied slab by slab to keep memory flat."""

    name: str
    values: NDArray[Any]
    mask: NDArray[np.bool_] | None = None
    to_si: Callable[[Any], Any] | None = None
    is_python_scalar: bool = False

    def arranged(self, shape: tuple[int, ...], axes: tuple[int, ...]) -> "Operand":
        """A view broadcast to `shape`, with its axes in the given order."""

        def view(array: NDArray[Any]) -> NDArray[Any]:
            return np.broadcast_to(array, shape).transpose(axes)

        mask = None if self.mask is None else view(self.mask)
        return replace(self, values=view(self.values), mask=mask)

    def read(self, slab: Slab, dtype: np.dtype[Any]) -> NDArray[Any]:
        """A slab as a contiguous vector in SI, NaN where masked. It may share the user's memory."""
        part = self.values[slab]
        if self.to_si is not None:
            part = self.to_si(part.astype(DOUBLE))
        if self.mask is not None:
            part = np.where(self.mask[slab], np.nan, part)
        with np.errstate(over="ignore", invalid="ignore"):  # infinity is then reported as invalid
            return np.require(part, dtype, ("C", "A", "E")).reshape(-1)

    def scalar(self, dtype: np.dtype[Any]) -> NDArray[Any]:
        """The one value of an operand of size 1, as a vector."""
        value = self.read((...,), DOUBLE)
        return value if dtype == DOUBLE else np.array([to_single(self.name, float(value[0]))])

    def at(self, shape: tuple[int, ...], index: tuple[int, ...]) -> float:
        """The value in one cell of the broadcast shape."""
        whole = self.arranged(shape, tuple(range(len(shape))))
        return float(whole.read((*index, ...), DOUBLE)[0])

    def is_ready(self, dtype: np.dtype[Any]) -> bool:
        """Whether a backend can read the values where they lie."""
        flags = self.values.flags
        plain = self.mask is None and self.to_si is None
        return plain and self.values.dtype == dtype and flags.c_contiguous and flags.aligned


def as_operand(name: str, value: Any) -> Operand:
    """Accept a number, a list, an array, or any container that `containers` can open."""
    if isinstance(value, Operand):
        return value
    value, to_si = containers.opened(name, value)
    try:
        mask = np.ma.getmask(value)
        values = np.asarray(value)
        if values.dtype == object and value is not None:
            values = values.astype(DOUBLE)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if values.dtype.kind not in "fiu":
        found = "None" if value is None else f"of type {values.dtype}"
        raise InputError(f"{name} is {found}; give real numbers in {FIELDS[name].unit}")
    return Operand(
        name,
        values,
        None if mask is np.ma.nomask else np.asarray(mask),
        to_si,
        type(value) in (int, float),
    )


def common_shape(operands: list[Operand]) -> tuple[int, ...]:
    """The shape to which all broadcast."""
    try:
        return np.broadcast_shapes(*(operand.values.shape for operand in operands))
    except ValueError:
        shapes = ", ".join(f"{o.name} {o.values.shape}" for o in operands if o.values.ndim)
        raise InputError(
            f"the inputs' shapes do not broadcast together: {shapes}. "
            "Give each the same shape, or axes of length 1 where it does not vary"
        ) from None


def precision(fields: list[np.dtype[Any]], scalars: list[np.dtype[Any]]) -> np.dtype[Any]:
    """Single where every floating-point field is. NumPy scalars count only among themselves."""
    sizes = [dtype.itemsize for dtype in fields or scalars if dtype.kind == "f"]
    return SINGLE if sizes and max(sizes) <= 4 else DOUBLE


def common_precision(operands: list[Operand]) -> np.dtype[Any]:
    """The precision in which a call works and answers."""
    return precision(
        [operand.values.dtype for operand in operands if operand.values.ndim],
        [operand.values.dtype for operand in operands if not operand.is_python_scalar],
    )


def memory_order(operands: list[Operand], shape: tuple[int, ...]) -> tuple[int, ...]:
    """The axes from slowest to fastest as the first whole field has them in memory."""
    for operand in operands:
        if operand.values.shape == shape and all(operand.values.strides):
            strides = operand.values.strides
            return tuple(sorted(range(len(shape)), key=lambda axis: -abs(strides[axis])))
    return tuple(range(len(shape)))
