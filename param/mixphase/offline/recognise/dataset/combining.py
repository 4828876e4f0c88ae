"""Make one dataset of several files, which may be split by time, level, member or variable.

Variables whose coordinates disagree are kept on dimensions of their own. Only if one of them is
needed does `regridding` bring it to the temperature's, or refuse it.
"""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from mixphase.arrays import units
from mixphase.errors import InputError
from mixphase.offline.read import axes
from mixphase.offline.read.blocks import Array, load
from mixphase.offline.read.csv_reader import unused_name
from mixphase.offline.read.fills import lazily_without_fills
from mixphase.offline.read.notes import NOTES, gathered
from mixphase.offline.recognise.grid.layout import main_field
from mixphase.offline.recognise.variables.matching import OWN_NAME
from mixphase.offline.recognise.variables.quality import LIMITS
from mixphase.offline.recognise.variables.quantities import QUANTITIES

_PACKING = ("scale_factor", "add_offset")
_MEMBERS = ("number", "member", "realization")


def _origin(ds: xr.Dataset) -> str:
    return str(ds.encoding.get("source", "a file"))


def _not_joined(reason: str, *pieces: xr.Dataset) -> InputError:
    files = " and ".join(map(_origin, pieces))
    return InputError(f"{files} {reason}; run them one at a time".lstrip())


def _coordinate(ds: xr.Dataset, name: Hashable) -> tuple[Any, ...]:
    return tuple(np.atleast_1d(ds[name].values).tolist()) if name in ds.coords else ()


def _split_along(pieces: Sequence[xr.Dataset]) -> Hashable | None:
    """A coordinate in which the pieces differ, time before any other."""
    first = pieces[0]

    def could_split(name: Hashable) -> bool:
        if name in first.dims:
            return True
        scalar = axes.is_time(first, name) or name in _MEMBERS or axes.vertical_among(first, [name])
        return not first[name].ndim and bool(scalar)

    names = [n for n in first.coords if all(n in ds.coords for ds in pieces) and could_split(n)]
    names.sort(key=lambda n: (not axes.is_time(first, n), n not in first.dims, n != "valid_time"))
    return next((n for n in names if len({_coordinate(ds, n) for ds in pieces}) > 1), None)


def _look_alike(one: xr.Dataset, other: xr.Dataset) -> bool:
    """Whether a line through the middle of each field is the same in both, packing aside."""
    for name, array in one.data_vars.items():
        if array.dtype.kind in "fiu" and array.ndim > 1 and array.size:
            if array.shape != other[name].shape:
                return False
            along = max(reversed(array.dims), key=lambda dim: array.sizes[dim] > 1)
            middle = {dim: size // 2 for dim, size in array.sizes.items() if dim != along}
            ours, theirs = (load(ds.variables[name].isel(middle)) for ds in (one, other))
            slack = max(ds[name].encoding.get("scale_factor", 0.0) for ds in (one, other))
            if not np.allclose(ours, theirs, rtol=1e-4, atol=2 * abs(slack), equal_nan=True):
                return False
    return True


def _in_units_of(ds: xr.Dataset, model: xr.Dataset) -> xr.Dataset:
    """The piece with its variables in the units of another, since joining keeps only one label."""
    for name in ds.data_vars:
        if "unusable" in ds[name].attrs and name in model:
            model[name].attrs.setdefault("unusable", ds[name].attrs["unusable"])
        if name not in model or ds[name].dtype.kind not in "fiu":
            continue
        if any(ds[name].encoding.get(key) != model[name].encoding.get(key) for key in _PACKING):
            for key in LIMITS:  # whole numbers are in the packed units of one file alone
                if np.asarray(model[name].attrs.get(key)).dtype.kind in "iu":
                    del model[name].attrs[key]
        own, wanted = axes.unit_of(ds[name]), axes.unit_of(model[name])
        if own == wanted or " since " in f"{own}{wanted}":
            continue
        factors = units.conversion(own, wanted) if own and wanted else None
        if factors is None:
            model[name].attrs["unusable"] = (
                f"{name} has the unit {wanted!r} in {_origin(model)} but {own!r} in {_origin(ds)}; "
                "run the files one at a time, or label them alike"
            )
        elif factors != (1.0, 0.0):
            clean = lazily_without_fills(ds[name].variable, True)
            ds = ds.assign({name: (clean * factors[0] + factors[1])})
    return ds


def _along(ds: xr.Dataset, name: Hashable) -> xr.Dataset:
    """The piece with a scalar coordinate as a dimension, and those that go with it along it."""
    if name in ds.dims:
        return ds
    timed = [n for n, x in ds.coords.items() if n != name and not x.ndim and axes.is_time(ds, n)]
    axis = 0
    if not axes.is_time(ds, name):
        timed = []
        axis = min(sum(axes.is_time(ds, dim) for dim in x.dims) for x in ds.data_vars.values())
    ds = ds.expand_dims(name, axis=axis)
    return ds.assign_coords({n: ds.variables[n].set_dims([name]) for n in timed})


def _concatenate(pieces: list[xr.Dataset], dim: Hashable) -> xr.Dataset:
    first = pieces[0]
    layouts = [{(name, x.dims) for name, x in ds.coords.items()} for ds in pieces]
    shared = {name for name, _ in set.intersection(*layouts)}
    pieces = [_in_units_of(ds, first) for ds in pieces]
    for ds in pieces[1:]:
        for name in (n for n in shared if n != dim and dim not in first[n].dims and first[n].ndim):
            if first[name].dtype.kind in "fiu" and not (
                first[name].shape == ds[name].shape
                and np.allclose(first[name], ds[name], rtol=1e-6, atol=0.0, equal_nan=True)
            ):
                raise _not_joined(f"differ in {name} as well as in {dim}", first, ds)
    try:
        joined = xr.concat(
            [ds.drop_vars(set(ds.coords) - shared) for ds in pieces],
            dim,
            data_vars="minimal",
            coords="minimal",
            compat="override",
            join="override",
            combine_attrs="override",
        )
    except (ValueError, TypeError) as error:
        reason = f"cannot be joined along {dim} ({str(error).splitlines()[0]})"
        raise _not_joined(reason, first, pieces[-1]) from None
    joined.encoding = dict(first.encoding)
    return joined


def _check_repeats(joined: xr.Dataset, name: Hashable, repeats: Array) -> None:
    """Refuse files that disagree where they overlap, as two runs of one case do."""
    values = joined[name].values
    for again in repeats[[0, -1]]:
        once = int(np.argmax(values == values[again]))
        if not _look_alike(joined.isel({name: [once]}), joined.isel({name: [again]})):
            raise _not_joined(f"the files have different values for {name} {values[again]!s:.19}")


def _join(pieces: list[xr.Dataset], notes: list[str]) -> xr.Dataset:
    """One dataset of pieces that have the same variables."""
    first = pieces[0]
    if len(pieces) == 1:
        return first
    name = _split_along(pieces)
    if name is None:
        if counted := axes.time_among(first, [d for d in first.dims if d not in first.coords]):
            return _concatenate(pieces, counted)
        for ds in (ds for ds in pieces[1:] if not _look_alike(first, ds)):
            raise _not_joined("have different values for the same times and places", first, ds)
        return first
    groups = defaultdict(list)
    for ds in pieces:
        groups[_coordinate(ds, name)].append(ds)
    parts = [_along(_join(group, notes), name) for group in groups.values()]
    own = next((_coordinate(ds, name) for ds in parts if ds.sizes[name] > 1), ())
    falling = bool(own) and own[0] > own[-1] and not axes.is_time(first, name)
    try:
        parts.sort(key=lambda ds: ds[name].values[0], reverse=falling)
    except (TypeError, IndexError):
        raise _not_joined(f"the files count {name} in different ways") from None
    joined = _concatenate(parts, name)
    _, order = np.unique(joined[name].values, return_index=True)
    if len(order) < joined.sizes[name]:
        # Daily files of forecasts often end at the midnight with which the next begins.
        abutting = all(
            min(one.sizes[name], other.sizes[name]) > 1
            and one[name].values[-1] <= other[name].values[0]
            for one, other in itertools.pairwise(parts)
        )
        if not (abutting and axes.is_time(first, name)):
            _check_repeats(joined, name, np.setdiff1d(np.arange(joined.sizes[name]), order))
        notes.append(f"the files overlap in {name}; the first to have each value was used")
    order = order[::-1] if falling else order
    is_in_order = np.array_equal(order, np.arange(joined.sizes[name]))
    return joined if is_in_order else joined.isel({name: order})


def _by_variables(pieces: Sequence[xr.Dataset]) -> list[list[xr.Dataset]]:
    """Regroup the pieces so that each group has the same variables throughout."""
    homes = defaultdict(list)
    for position, ds in enumerate(pieces):
        for name, array in ds.data_vars.items():
            homes[name, frozenset(array.dims)].append(position)
    groups = defaultdict(list)
    for (name, _), positions in homes.items():
        groups[tuple(positions)].append(name)
    return [
        [ds if len(names) == len(ds.data_vars) else ds[names] for ds in (pieces[i] for i in places)]
        for places, names in groups.items()
    ]


def _with_scalars_checked(whole: xr.Dataset, part: xr.Dataset) -> xr.Dataset:
    """Keep a field of one time or level from being taken for all of them, or for another."""
    fixed = set(part.data_vars) <= set(QUANTITIES["surface_altitude"].names) | {"z_surface"}
    fixed &= axes.vertical_among(part, part.dims) is None
    for name in [n for n, x in part.coords.items() if not x.ndim and n in whole.coords]:
        timed = axes.is_time(part, name) and not fixed
        is_level = part[name].attrs.get("standard_name") == "air_pressure"
        if name in whole.dims and (timed or is_level):
            part = _along(part, name)
            continue
        telling = name == ("valid_time" if "valid_time" in part.coords else "time")
        differs = not whole[name].ndim and _coordinate(whole, name) != _coordinate(part, name)
        if timed and telling and differs:
            names = ", ".join(map(str, part.data_vars))
            raise InputError(
                f"{names} in {_origin(part)} is at another time than the fields in "
                f"{_origin(whole)}; give all variables for the same times"
            )
    return part


def _same_heights(whole: xr.Dataset, part: xr.Dataset, dim: Hashable) -> bool:
    """Two sets of levels may be numbered alike, and differ only in a coordinate beside that."""
    return axes.vertical_among(part, [dim]) is None or all(
        np.allclose(x, whole[name], rtol=1e-4, equal_nan=True)
        for name, x in part.coords.items()
        if x.dims == (dim,)
        and x.dtype.kind == "f"
        and name in whole.coords
        and whole[name].dims == x.dims
    )


def add(whole: xr.Dataset, part: xr.Dataset) -> xr.Dataset:
    """Merge other variables in, renaming whatever would clash."""
    part = _with_scalars_checked(whole, part)
    for dim in [dim for dim in part.dims if dim in whole.dims or dim in whole.variables]:
        same = whole.sizes.get(dim) == part.sizes[dim] and (
            _coordinate(whole, dim) == _coordinate(part, dim)
            or dim not in part.coords
            or dim not in whole.coords
        )
        if not (same and _same_heights(whole, part, dim)):
            other = unused_name(str(dim), {*whole.dims, *whole.variables, *part.dims})
            beside = [
                n for n in part.coords if n in whole.coords and part[n].dims == (dim,) != (n,)
            ]
            beside *= axes.vertical_among(part, [dim]) is not None
            part = part.rename({dim: other} | {n: f"{other}_{n}" for n in beside})
            if other in part.coords:
                part[other].attrs[axes.RENAMED_FROM] = dim
    part = part.drop_vars([n for n in part.coords if n in whole.variables and n not in part.dims])
    for name in [name for name in part.data_vars if name in {*whole.variables, *whole.dims}]:
        aloft = [axes.vertical_among(ds, ds[name].dims) is not None for ds in (whole, part)]
        if all(aloft) and whole[name].ndim > 1:
            dims = f"{whole[name].dims} and {part[name].dims}"
            raise _not_joined(f"give {name} different dimensions, {dims}", whole, part)
        other = unused_name(str(name), {*whole.variables, *part.variables})
        part = part.rename({name: other})
        part[other].attrs[OWN_NAME] = name
    merged = xr.merge([whole, part], compat="override", join="override", combine_attrs="override")
    merged.attrs, merged.encoding = part.attrs | whole.attrs, whole.encoding
    return merged


def _leads(ds: xr.Dataset) -> tuple[bool, int]:
    """Sorts first the dataset that has the temperature, whose dimensions keep their names."""
    field, is_temperature = main_field(ds)
    return not is_temperature, -field.size


def combine(pieces: list[xr.Dataset]) -> xr.Dataset:
    """The pieces as one dataset."""
    if len(pieces) == 1:
        return pieces[0]
    if any(map(axes.is_table, pieces)):
        for ds in pieces[1:]:
            if not axes.is_table(ds) or set(ds.variables) != set(pieces[0].variables):
                raise _not_joined("are not tables with the same header", pieces[0], ds)
        return _concatenate(pieces, axes.ROW)
    notes: list[str] = []
    parts = sorted((_join(group, notes) for group in _by_variables(pieces)), key=_leads)
    whole = parts[0] if parts else pieces[0]
    for part in parts[1:]:
        whole = add(whole, part)
    whole.encoding = whole.encoding | gathered(pieces)
    whole.encoding[NOTES] |= dict.fromkeys(notes, "")
    return whole
