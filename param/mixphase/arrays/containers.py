"""Take the numbers out of the containers that people pass, and lose neither mask nor unit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mixphase.arrays import units
from mixphase.catalogue import FIELDS
from mixphase.errors import InputError, warn

Conversion = Callable[[Any], Any]

PLAIN = frozenset((np.ndarray, float, int, type(None)))  # these hold nothing but numbers
_PINT_UNITS = {
    "1": "dimensionless",
    "m2 s-2": "m**2/s**2",
    "m s-1": "m/s",
    "m-3": "1/m**3",
    "kg-1": "1/kg",
    "m2 s-3": "m**2/s**3",
    "m s^0.5": "m*s**0.5",
    "kg kg-1": "dimensionless",
}


def from_quantity(name: str, quantity: Any) -> Conversion:
    """What takes the magnitude of a pint quantity to SI."""
    field, make, unit = FIELDS[name], type(quantity), quantity.units
    target = _PINT_UNITS.get(field.unit, field.unit)
    if not quantity.is_compatible_with(target):
        raise InputError(
            f"{name} is in {unit}, which cannot be converted to {field.unit}; "
            f"give the {field.meaning}"
        )
    return lambda values: make(values, unit).m_as(target)


def from_label(name: str, container: Any) -> Conversion | None:
    """Honour a `units` attribute, but never silently: arithmetic can leave a stale one."""
    attributes, unit = getattr(container, "attrs", {}), FIELDS[name].unit
    stated = attributes.get("units")
    label = units.spelling(getattr(container, "units", None) if stated is None else stated)
    if label in (None, unit, "no_unit"):
        return None
    factors = units.conversion(label, unit)
    if factors is not None and np.allclose(factors, (1.0, 0.0), rtol=1e-12, atol=0.0):
        return None
    outcome = "so it is converted to" if factors else "which does not fit, so it is taken as"
    warn(
        f"{name} is labelled {label!r}, {outcome} {unit}. "
        f"If the label is stale, set its attrs['units'] to {unit!r}"
    )
    return (lambda values: values * factors[0] + factors[1]) if factors else None


def _holds_more_than_numbers(items: Any) -> bool:
    kinds = set(map(type, items))
    if kinds & {list, tuple}:
        return any(_holds_more_than_numbers(x if type(x) in (list, tuple) else [x]) for x in items)
    return not all(kind in PLAIN or issubclass(kind, np.generic | str) for kind in kinds)


def opened(name: str, value: Any) -> tuple[Any, Conversion | None]:
    """The values as NumPy can read them, masked if they were, and what takes them to SI."""
    if type(value) in PLAIN:
        return value, None
    if hasattr(value, "m_as"):
        return opened(name, value.magnitude)[0], from_quantity(name, value)
    if isinstance(value, np.ndarray | np.generic):
        if hasattr(value, "unit") or hasattr(value, "units"):
            raise InputError(
                f"{name} carries a unit that mixphase cannot read ({type(value).__name__}); "
                f"give a pint quantity, or plain numbers in {FIELDS[name].unit}"
            )
        return value, None
    if isinstance(value, list | tuple):
        if not _holds_more_than_numbers(value):
            return value, None
        parts = [x if to_si is None else to_si(x) for x, to_si in (opened(name, x) for x in value)]
        try:
            return np.ma.stack(parts), None
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} is not an array of numbers: {error}") from None

    if hasattr(value, "core_data"):  # an iris cube, whose `data` would load it for good
        inner = value.core_data()
    elif hasattr(value, "core_points"):  # one of its coordinates
        inner = value.core_points()
    elif hasattr(value, "dims") and hasattr(value, "data"):  # of xarray
        inner = value.data
    elif hasattr(value, "compute") and hasattr(
        value, "dtype"
    ):  # of dask, whose own conversion to an array drops the mask
        inner = value.compute()
    elif hasattr(value, "isna"):  # of pandas, which has its own value for what is missing
        inner = np.ma.array(value.fillna(0).to_numpy(), mask=np.asarray(value.isna()))
    elif hasattr(value, "ncattrs") or hasattr(value, "attrs") or hasattr(value, "typecode"):
        inner = value[...] if hasattr(value, "shape") else value  # a variable of an open file
    else:
        inner = value
    values, to_si = (value, None) if inner is value else opened(name, inner)
    return values, to_si or from_label(name, value)
