"""How variables on other levels or points join the grid."""

import re
from collections.abc import Callable

import numpy as np
import xarray as xr

from mixphase.offline.read import axes
from mixphase.offline.read.blocks import Array, Grid, indexer
from mixphase.offline.read.fills import lazily_without_fills
from mixphase.offline.recognise.grid import vertical
from mixphase.offline.recognise.variables.quantities import AT_SURFACE, QUANTITIES

# Archives leave these out on the levels where they do not matter.
_ZERO_BEYOND = ("updraft", "omega", "liquid", "_mass", "_number")
_MARKER = 1e30  # a fill that is still one after it has been averaged with real values


class MisfitError(Exception):
    """A variable cannot be put on the grid. The message says why."""


def _blend(variable: xr.Variable, dim: str, position: Array, onto: str) -> xr.Variable:
    """Interpolate linearly to fractional indices along a dimension."""
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)

    def take(index: Array) -> xr.Variable:
        taken = variable.isel({dim: indexer(index)})
        return xr.Variable([onto if d == dim else d for d in taken.dims], taken.data)

    if np.array_equal(below, above):
        return take(below)
    weight = xr.Variable(onto, (position - below).astype(variable.dtype))
    return take(below) * (1 - weight) + take(above) * weight


def _lookup(own: Array, wanted: Array, period: float | None) -> Array | None:
    """The index of each wanted coordinate value, or None if one is lacking."""
    if own.dtype.kind not in "fiu" or wanted.dtype.kind not in "fiu":
        places = {value: index for index, value in enumerate(own.tolist())}
        if own.dtype.kind == wanted.dtype.kind == "M":
            wanted = wanted.astype(own.dtype)
        found = np.array([places.get(value, -1) for value in wanted.tolist()])
        return found if (found >= 0).all() else None
    own, wanted = own.astype(float), wanted.astype(float)
    # Enough for a coordinate that one file holds in single precision, and well short of a step.
    tolerance = 2e-7 * max(np.abs(own).max(), period or 0.0)
    if period:
        own, wanted = (own + tolerance) % period, (wanted + tolerance) % period
    order = np.argsort(own)
    nearest = order[np.rint(np.interp(wanted, own[order], np.arange(own.size))).astype(int)]
    return nearest if (np.abs(own[nearest] - wanted) <= tolerance).all() else None


class Fitter:
    """Puts variables on a grid."""

    def __init__(self, grid: Grid, candidates: Callable[[str], list[str]]) -> None:
        self._candidates = candidates  # the names of the variables that may hold a quantity
        self.ds, self.dims, self.vertical = grid.ds, grid.dims, grid.vertical
        self.levels, self.chunks = grid.levels, grid.chunks

    def _values(self, dim: str) -> Array | None:
        return self.ds.variables[dim].values if dim in self.ds.variables else None

    def _original(self, dim: str) -> str | None:
        """The name that a dimension had in its own file, if it clashed with that of another."""
        return self.ds[dim].attrs.get(axes.RENAMED_FROM)

    def _counterpart(self, dim: str, free: list[str]) -> str | None:
        """The dimension of the grid for which a variable's own dimension stands."""
        ds = self.ds
        for name in (self._original(dim), dim.removesuffix("_stag"), dim.rpartition("_")[0]):
            if name in free:
                return name
        if axes.is_time(ds, dim):
            return axes.time_among(ds, [d for d in free if d != self.vertical])
        for kind in ("latitude", "longitude"):
            if dim in (known := axes.positions(ds, kind)):
                return next((d for d in free if d in known), None)
        if self.vertical in free and (
            axes.vertical_among(ds, [dim]) or ds.sizes[dim] == self.levels + 1
        ):
            return self.vertical
        return next((d for d in free if ds.sizes[dim] == ds.sizes[d] + 1 > 2), None)

    def _level_scale(self, dim: str) -> tuple[str, Array] | None:
        """A vertical coordinate as ln p or as height, in which fields are close to linear."""
        for beside in self.ds.coords.values():  # levels that are numbered may have heights too
            is_height = re.search("hybrid height|level height", axes.said(beside))
            if (
                is_height
                and beside.dims == (dim,) != (beside.name,)
                and axes.unit_of(beside) == "m"
            ):
                return "height", beside.values.astype(float)
        values = self._values(dim)
        if values is None or values.dtype.kind not in "fiu":
            return None
        coordinate, values = self.ds.variables[dim], values.astype(float)
        if vertical.formula_terms(self.ds, dim):
            return None  # whose values are only nominal
        if to_metre := axes.scale_to("m", coordinate):
            return "height", values * to_metre
        to_pascal = axes.scale_to("Pa", coordinate)
        if to_pascal is None and (axes.unit_of(coordinate) or not axes.is_named_pressure(dim)):
            return None
        # Levels that reach the troposphere show their unit better than a label does.
        scale = 1.0 if values.max() > 1100.0 else 100.0
        scale = to_pascal if to_pascal and values.max() < 200.0 else scale
        return "pressure", np.log(np.maximum(values * scale, 1e-9))

    def _could_be_edges(self, dim: str, onto: str) -> bool:
        """Pressure levels do not bound a model's own layers, nor the reverse."""
        own, wanted = ((self._level_scale(name) or ("",))[0] == "pressure" for name in (dim, onto))
        unlike = (own and not wanted) or (wanted and bool(vertical.formula_terms(self.ds, dim)))
        return axes.is_interface(dim) or not unlike

    def _level_positions(self, dim: str, onto: str) -> tuple[Array, str]:
        """Where the grid's levels lie among a variable's own: NaN for those beyond them."""
        size, levels = self.ds.sizes[dim], self.levels
        own, wanted = self._level_scale(dim), self._level_scale(onto)
        if own and wanted and own[0] == wanted[0]:
            order = np.argsort(own[1])
            place = np.interp(wanted[1], own[1][order], np.arange(size))
            place = np.where(np.abs(place - np.rint(place)) < 1e-4, np.rint(place), place)
            if (np.abs(np.diff(order)) == 1).all():
                place = place if order[0] == 0 else size - 1 - place
            elif (place == np.rint(place)).all():
                place = order[place.astype(int)].astype(float)
            else:
                raise MisfitError(f"its levels, {dim}, are not in order")
            slack = 1e-5 if own[0] == "pressure" else 1.0
            if own[0] == "height" and abs(size - levels) <= 1:  # staggered, short of one face
                slack += np.abs(np.diff(wanted[1])).max(initial=0.0)
            beyond = (wanted[1] < own[1].min() - slack) | (wanted[1] > own[1].max() + slack)
            return np.where(beyond, np.nan, place), f"taken from its {size} levels"
        numbers, goal = self._values(dim), self._values(onto)
        if self._original(dim) and numbers is not None and goal is not None and size != levels + 1:
            if (found := _lookup(numbers, goal, None)) is not None:
                return found.astype(float), f"taken from its {size} levels"
        elif size == levels + 1 and not (own and wanted) and self._could_be_edges(dim, onto):
            place = np.linspace(0.5, levels - 0.5, levels)
            if numbers is not None and goal is not None and levels > 1:
                opposed = (numbers[-1] > numbers[0]) != (goal[-1] > goal[0])
                place = place[::-1] if opposed else place
            return place, "averaged from half levels"
        raise MisfitError(f"its {size} levels ({dim}) do not match the {levels} of {onto}")

    def _across_coordinates(
        self, variable: xr.Variable, dim: str, onto: str, large: bool
    ) -> xr.Variable | None:
        """The variable on levels of another kind, where the file tells where both kinds lie."""
        scales = {name: self._level_scale(name) for name in (dim, onto)}
        kinds = {scale[0] if scale else None for scale in scales.values()}
        edges = self.ds.sizes[dim] == self.levels + 1 and (
            "pressure" not in kinds or axes.is_interface(dim)
        )
        numbered_alike = kinds == {None} and self._original(dim)
        if edges or numbered_alike or kinds in ({"height"}, {"pressure"}) or self.ds.sizes[dim] < 2:
            return None
        dims = set(map(str, variable.dims))
        allowed = {dim: dims, onto: (dims | {onto}) - {dim}}
        for key in ("pressure", "altitude"):
            own, wanted = (
                xr.Variable(name, np.exp(scale[1]))
                if scale and scale[0] == key
                else vertical.field_of(self.ds, self._candidates(key), key, name, allowed[name])
                for name, scale in scales.items()
            )
            if own is not None and wanted is not None:
                return vertical.interpolate(variable, (dim, own), (onto, wanted), key, large)
        return None

    def _point_positions(self, dim: str, onto: str) -> tuple[Array, str]:
        own, wanted = self._values(dim), self._values(onto)
        size, goal = self.ds.sizes[dim], self.ds.sizes[onto]
        if own is not None and wanted is not None:
            period = 360.0 if onto in axes.positions(self.ds, "longitude") else None
            if (found := _lookup(own, wanted, period)) is not None:
                return found.astype(float), ""
        if size == goal + 1 and not self._original(dim) and not axes.is_time(self.ds, dim):
            return np.arange(goal) + 0.5, "unstaggered"
        raise MisfitError(f"it lacks some of the temperature's {onto} values")

    def fit(self, variable: xr.Variable, key: str) -> tuple[xr.Variable, list[str], str]:
        """A variable of a quantity on the grid, what was done to it, and what it lacks."""
        large, surface = QUANTITIES[key].large, key in AT_SURFACE
        if surface and self.vertical in variable.dims:
            # The surface pressure may be filed under model level 1, with the rest left empty.
            numbers = self._values(str(self.vertical))
            first = 0 if numbers is None else int(np.argmax(numbers == 1))
            variable = variable.isel({self.vertical: first})
        steps, lack = list[str](), ""
        foreign = [str(dim) for dim in variable.dims if dim not in self.dims]
        if foreign:
            variable = variable.chunk() if self.chunks and not variable.chunks else variable
            variable = lazily_without_fills(variable, large, _MARKER)
        for dim in foreign:
            onto = self._counterpart(dim, [d for d in self.dims if d not in variable.dims])
            onto = None if surface and onto == self.vertical else onto
            # The height of the ground is fixed, so it may have any one time.
            if variable.sizes[dim] == 1 and (onto is None or key == "surface_altitude"):
                variable = variable.isel({dim: 0})
                continue
            if onto is None:
                raise MisfitError(f"it has the dimension {dim}, and the temperature does not")
            if onto != self.vertical:
                position, how = self._point_positions(dim, onto)
            elif (moved := self._across_coordinates(variable, dim, onto, large)) is not None:
                variable, steps = moved, [*steps, f"interpolated from its own levels, {dim}"]
                continue
            else:
                position, how = self._level_positions(dim, onto)
            if (beyond := np.isnan(position)).all():
                raise MisfitError("it has none of the temperature's levels")
            variable, steps = _blend(variable, dim, np.nan_to_num(position), onto), [*steps, how]
            if beyond.any():
                value, taken = (0.0, "0") if key.endswith(_ZERO_BEYOND) else (np.nan, "missing")
                variable = variable.where(xr.Variable(onto, ~beyond), variable.dtype.type(value))
                lack = f"lacks {beyond.sum()} of the levels; taken as {taken} there"
        return variable, [how for how in dict.fromkeys(steps) if how], lack
