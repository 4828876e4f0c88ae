"""The scheme's calls on DataArrays: broadcast by dimension name, lazy where they are."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from mixphase.arrays import columns, containers, engine, mistakes, vertical
from mixphase.arrays.columns import GROUND
from mixphase.arrays.operands import DOUBLE, as_operand, precision
from mixphase.catalogue import AIR, OUTPUTS, Call
from mixphase.errors import InputError, warn
from mixphase.settings import Settings

Dims = tuple[Hashable, ...]


def _in_si(name: str, array: xr.DataArray) -> xr.DataArray:
    if hasattr(array.data, "m_as"):
        return array.copy(data=containers.from_quantity(name, array.data)(array.data.magnitude))
    to_si = containers.from_label(name, array)
    return array if to_si is None else to_si(array)


def _warn_if_staggered(labelled: Mapping[str, xr.DataArray]) -> None:
    """A field on the interfaces and another on the layers would broadcast to both dimensions."""
    air = [labelled[name] for name in AIR if name in labelled]
    levels = [(dim, x) for x in air for dim in x.dims]
    for name, array in labelled.items():
        own = [dim for dim in array.dims if all(dim not in x.dims for x in air)]
        for extra, (dim, other) in product(own, levels):
            marked = vertical.looks_vertical(dim, other)
            is_level = marked or dim in getattr(labelled.get("pressure"), "dims", ())
            is_one_off = abs(array.sizes[extra] - other.sizes[dim]) == 1
            alike = is_one_off or (marked and vertical.looks_vertical(extra, array))
            if dim not in array.dims and is_level and alike:
                warn(
                    f"{name} lies on {extra!r} and the air on {dim!r}, so the results have both "
                    f"dimensions. If these are two sets of levels, interpolate {name} to {dim!r}"
                )
                return


def _sorted_out(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], Dims]:
    """The inputs that vary as DataArrays in SI, widest first; the rest; and the dimensions."""
    labelled = {name: _in_si(name, x) for name, x in given.items() if isinstance(x, xr.DataArray)}
    try:
        aligned = xr.align(*labelled.values(), join="exact", copy=False)
    except ValueError as error:
        raise InputError(
            f"the DataArrays do not share their coordinates ({error}); select or interpolate "
            "them to one grid"
        ) from None
    _warn_if_staggered(labelled)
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
            constants[name] = operand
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


def _levels(labelled: Mapping[str, xr.DataArray], dims: Dims, axis: Any) -> Hashable:
    """The dimension of the levels: the one given, or else that along which pressure varies."""
    if isinstance(axis, int | np.integer) and -len(dims) <= axis < len(dims):
        axis = dims[axis]
    if not dims or (axis is not None and axis not in dims):
        raise InputError(f"axis is {axis!r}; give the dimension of the levels, one of {dims}")
    pressure = labelled.get("pressure", xr.DataArray(0.0))
    marked = [d for d in dims if any(vertical.looks_vertical(d, x) for x in labelled.values())]
    if pressure.chunks is not None and (axis is not None or len(marked) == 1):
        return marked[0] if axis is None else axis  # the names tell, so nothing is computed yet

    def variation(dim: Hashable) -> tuple[float, bool]:
        if dim not in pressure.dims or not pressure.size:
            return 0.0, True
        lines = vertical.lines(pressure.shape, pressure.get_axis_num(dim))
        sample = (as_operand("pressure", pressure.data[line]) for line in lines)
        return vertical.variation([line.read((...,), DOUBLE) for line in sample])

    variations = [variation(dim) for dim in dims]
    chosen = axis
    if axis is None:
        best = vertical.likeliest(variations)
        varying = [dim for dim in marked if variations[dims.index(dim)][0]]
        chosen = next(iter(varying or ([dims[best]] if variations[best][0] else marked)), None)
    if chosen is None:
        chosen = dims[0]
        if len(dims) > 1 and pressure.size:
            warn(f"pressure does not vary, so the levels are taken along {chosen!r}; pass axis")
    vertical.warn_if_wrong(variations, dims.index(chosen), True, dims)
    return chosen


def _ground(ground: Any, across: Dims) -> xr.DataArray:
    if isinstance(ground, xr.DataArray):
        ground = _in_si(GROUND, ground)
    else:
        operand = as_operand(GROUND, ground)
        bare = operand.read((...,), DOUBLE).reshape(operand.values.shape)
        ground = xr.DataArray(bare, dims=[*across[::-1], *range(bare.ndim)][: bare.ndim][::-1])
    if not set(ground.dims) <= set(across):
        raise InputError(f"surface_pressure has dimensions {ground.dims}; give it on {across}")
    return ground


def _block(
    *arrays: Any, names: Sequence[str], constants: Mapping[str, Any], settings: Settings, call: Call
) -> Any:
    given = {**constants, **dict(zip(names, arrays, strict=True))}
    if GROUND in call.inputs:
        results: Sequence[Any] = columns.evaluate(given, settings, call, -1)
    else:
        results = engine.evaluate(given, settings, call)
    outputs = tuple(x for x in results if x is not None)
    return outputs if len(outputs) > 1 else outputs[0]


def _named(
    name: str, output: xr.DataArray, dims: Dims, arrays: Iterable[xr.DataArray]
) -> xr.DataArray:
    result = output.transpose(*dims).rename(name)
    result.attrs = {}  # keep_attrs=False would strip the caller's coordinates in xarray 2025.1
    for key, coordinate in result.coords.items():
        source = next((array for array in arrays if key in array.coords), output)
        coordinate.attrs = dict(source.coords[key].attrs)
    return result if name == "status" else result.assign_attrs(units=OUTPUTS[name].unit)


def evaluate(
    given: Mapping[str, Any], settings: Settings, call: Call, axis: Any = None
) -> list[xr.DataArray | None]:
    """As `engine.evaluate` or `columns.evaluate`, where some input is a DataArray."""
    labelled, constants, dims = _sorted_out({n: x for n, x in given.items() if n != GROUND})
    arrays, core = dict(labelled), []
    dtype = precision(
        [a.dtype for a in arrays.values() if a.ndim], [a.dtype for a in arrays.values()]
    )
    if GROUND in call.inputs:
        core = [level := _levels(labelled, dims, axis)]
        count = next(array.sizes[level] for array in arrays.values() if level in array.dims)
        for name, array in labelled.items():
            whole = array if level in array.dims else array.expand_dims({level: count})
            arrays[name] = whole if whole.chunks is None else whole.chunk({level: -1})
        if given.get(GROUND) is not None:
            arrays[GROUND] = _ground(given[GROUND], tuple(dim for dim in dims if dim != level))
            try:
                xr.align(*arrays.values(), join="exact", copy=False)
            except ValueError as error:
                raise InputError(f"{GROUND} is not on the fields' columns ({error})") from None
    if any(array.size == 0 for array in arrays.values()):  # dask cannot broadcast an empty block
        arrays = {
            n: x.copy(data=np.broadcast_to(dtype.type(0), x.shape)) for n, x in arrays.items()
        }
    wanted = call.wanted_outputs
    outputs = xr.apply_ufunc(
        partial(_block, names=list(arrays), constants=constants, settings=settings, call=call),
        *arrays.values(),
        input_core_dims=[[] if name == GROUND else core for name in arrays],
        output_core_dims=[core] * len(wanted),
        dask="parallelized",
        output_dtypes=[engine.output_type(name, dtype) for name in wanted],
        keep_attrs="override",
    )
    air = [(constants | labelled)[name] for name in AIR]
    is_judged = call.name == "step" and settings.on_invalid == "raise"  # by its own, finer check
    if not is_judged and all(getattr(field, "chunks", None) is None for field in air):
        mistakes.warn_if_hectopascals(*(getattr(field, "data", field) for field in air))
    made = dict(zip(wanted, outputs if len(wanted) > 1 else [outputs], strict=True))
    return [
        _named(name, made[name], dims, labelled.values()) if name in made else None
        for name in call.outputs
    ]


def plain(given: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs, with those that vary as arrays in SI of one shape."""
    labelled, constants, _ = _sorted_out(given)
    whole = xr.broadcast(*labelled.values())
    return constants | {name: x.data for name, x in zip(labelled, whole, strict=True)}
