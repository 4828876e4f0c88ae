"""The scheme's calls on DataArrays: broadcast by dimension name, lazy where they are."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from mixphase.arrays import columns, engine, units
from mixphase.arrays.operands import DOUBLE, as_operand, pint_unit, precision
from mixphase.backends.tasks import Task
from mixphase.errors import InputError
from mixphase.inputs import FIELDS
from mixphase.physics.profile import Thermals
from mixphase.settings import Settings

_UNITS = {
    "lwc": "kg m-3",
    "mixing_length": "m",
    "delta_temperature": "K",
    "delta_vapour": "kg kg-1",
    "delta_liquid": "kg kg-1",
}


def _in_si(name: str, array: xr.DataArray) -> xr.DataArray:
    """Honour a `units` attribute, but never silently: arithmetic in xarray leaves stale ones."""
    if hasattr(array.data, "m_as"):
        as_operand(name, 1.0 * array.data.units)  # raises where the dimensions differ
        return array.copy(data=array.data.m_as(pint_unit(name)))
    label, unit = units.spelling(array.attrs.get("units")), FIELDS[name].unit
    if label is None or label == unit:
        return array
    factors = units.conversion(label, unit)
    if factors is not None and np.allclose(factors, (1.0, 0.0), rtol=1e-12, atol=0.0):
        return array
    outcome = "so it is converted to" if factors else "which does not fit, so it is taken as"
    warnings.warn(
        f"{name} is labelled {label!r}, {outcome} {unit}. "
        f"If the label is stale, set its attrs['units'] to {unit!r}",
        stacklevel=6,
    )
    return array * factors[0] + factors[1] if factors else array


def _block(
    *arrays: Any,
    names: Sequence[str],
    constants: Mapping[str, Any],
    settings: Settings,
    task: Task,
) -> Any:
    given = {**constants, **dict(zip(names, arrays, strict=True))}
    outputs = tuple(x for x in engine.evaluate(given, settings, task) if x is not None)
    return outputs if len(outputs) > 1 else outputs[0]


def _sorted_out(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], tuple[Any, ...]]:
    """The inputs that vary as DataArrays in SI, widest first; the rest; and the dimensions."""
    labelled = {}
    for name, value in given.items():
        if isinstance(value, xr.DataArray):
            labelled[name] = _in_si(name, value)
    try:
        aligned = xr.align(*labelled.values(), join="exact", copy=False)
    except ValueError as error:
        raise InputError(
            f"the DataArrays do not share their coordinates ({error}); select or interpolate "
            "them to one grid"
        ) from None
    sizes = {dim: size for array in aligned for dim, size in array.sizes.items()}
    # The field of most dimensions sets their order; a profile then follows it, not the reverse.
    widest = max(aligned, key=lambda array: array.ndim)
    dims = (*(dim for dim in sizes if dim not in widest.dims), *widest.dims)
    shape = tuple(sizes[dim] for dim in dims)

    constants = {}
    for name, value in given.items():
        if name in labelled:
            continue
        operand = None if value is None else as_operand(name, value)
        if operand is None or operand.values.ndim == 0:
            constants[name] = value
            continue
        try:
            np.broadcast_to(operand.values, shape)
        except ValueError:
            raise InputError(
                f"{name} has shape {operand.values.shape}, which does not fit the DataArrays' "
                f"{dict(zip(dims, shape, strict=True))}; give it as a DataArray too"
            ) from None
        kind = precision([operand.values.dtype], [])
        bare = operand.read((...,), kind).reshape(operand.values.shape)
        array = xr.DataArray(bare, dims=dims[len(dims) - bare.ndim :])
        labelled[name] = array.squeeze([d for d in array.dims if array.sizes[d] != sizes[d]])

    return dict(sorted(labelled.items(), key=lambda item: -item[1].ndim)), constants, dims


def _precision(arrays: Iterable[xr.DataArray]) -> np.dtype[Any]:
    return precision([a.dtype for a in arrays if a.ndim], [a.dtype for a in arrays])


def _warn_if_hectopascals(inputs: Mapping[str, Any]) -> None:
    air = [inputs["temperature"], inputs["pressure"]]
    if all(getattr(field, "chunks", None) is None for field in air):
        temperature, pressure = (getattr(field, "values", field) for field in air)
        engine.warn_if_hectopascals(temperature, pressure, stacklevel=5)


def _named(
    name: str, output: xr.DataArray, dims: tuple[Any, ...], arrays: Iterable[xr.DataArray]
) -> xr.DataArray:
    result = output.transpose(*dims).rename(name)
    result.attrs = {}  # keep_attrs=False would strip the caller's coordinates in xarray 2025.1
    for key, coordinate in result.coords.items():
        source = next((array for array in arrays if key in array.coords), output)
        coordinate.attrs = dict(source.coords[key].attrs)
    return result if name == "status" else result.assign_attrs(units=_UNITS.get(name, "1"))


def evaluate(given: Mapping[str, Any], settings: Settings, task: Task) -> list[xr.DataArray | None]:
    """As `engine.evaluate`, where some input is a DataArray."""
    labelled, constants, dims = _sorted_out(given)
    arrays, wanted = labelled.values(), [name for name in task.outputs if task.wants(name)]
    outputs = xr.apply_ufunc(
        partial(_block, names=list(labelled), constants=constants, settings=settings, task=task),
        *arrays,
        output_core_dims=[()] * len(wanted),
        dask="parallelized",
        output_dtypes=[np.int8 if name == "status" else _precision(arrays) for name in wanted],
        keep_attrs="override",
    )
    _warn_if_hectopascals(constants | labelled)
    made = dict(zip(wanted, outputs if len(wanted) > 1 else [outputs], strict=True))
    return [
        _named(name, made[name], dims, arrays) if name in made else None for name in task.outputs
    ]


def _column_block(
    ground: Any, *arrays: Any, names: Sequence[str], constants: Mapping[str, Any], **options: Any
) -> Any:
    given = {**constants, **dict(zip(names, arrays, strict=True))}
    return columns.profile_length(given, ground, -1, **options)


def profile_length(
    given: Mapping[str, Any], ground: Any, axis: Any, numbers: Thermals, settings: Settings
) -> xr.DataArray:
    """As `columns.profile_length`, where some field is a DataArray."""
    labelled, constants, dims = _sorted_out(given)
    if isinstance(axis, int | np.integer) and -len(dims) <= axis < len(dims):
        axis = dims[axis]
    if axis not in dims:
        raise InputError(f"axis is {axis!r}; give the dimension of the levels, one of {dims}")
    across = tuple(dim for dim in dims if dim != axis)
    if isinstance(ground, xr.DataArray):
        ground = _in_si("pressure", ground)
    else:
        operand = as_operand("pressure", np.nan if ground is None else ground)
        bare = operand.read((...,), DOUBLE).reshape(operand.values.shape)
        ground = xr.DataArray(bare, dims=[*across[::-1], *range(bare.ndim)][: bare.ndim][::-1])
    if not set(ground.dims) <= set(across):
        raise InputError(f"surface_pressure has dimensions {ground.dims}; give it on {across}")
    levels = next(array.sizes[axis] for array in labelled.values() if axis in array.dims)
    arrays = [x if axis in x.dims else x.expand_dims({axis: levels}) for x in labelled.values()]
    options = {"numbers": numbers, "settings": settings}
    try:
        length = xr.apply_ufunc(
            partial(_column_block, names=list(labelled), constants=constants, **options),
            ground,
            *(x if x.chunks is None else x.chunk({axis: -1}) for x in arrays),
            input_core_dims=[[], *[[axis]] * len(arrays)],
            output_core_dims=[[axis]],
            dask="parallelized",
            output_dtypes=[_precision(arrays)],
            keep_attrs="override",
        )
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"surface_pressure is not on the fields' columns ({error})") from None
    _warn_if_hectopascals(constants | labelled)
    return _named("mixing_length", length, dims, labelled.values())


def plain(given: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs that vary, as arrays in SI of one shape."""
    labelled = _sorted_out(given)[0]
    return dict(zip(labelled, (x.values for x in xr.broadcast(*labelled.values())), strict=True))
