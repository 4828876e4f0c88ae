"""Find the temperature, which sets the grid, and with the pressure the shape of the columns."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mixphase.errors import InputError
from mixphase.offline.read.blocks import Array
from mixphase.offline.read.files import left_in_file
from mixphase.offline.recognise.choices import Choices
from mixphase.offline.recognise.derive.columns import Columns
from mixphase.offline.recognise.derive.pressure import (
    Pressure,
    find_height,
    find_pressure,
    find_surface,
)
from mixphase.offline.recognise.derive.state import SCALE_HEIGHT, Recipe
from mixphase.offline.recognise.grid import layout
from mixphase.offline.recognise.units.magnitudes import standard_temperature
from mixphase.offline.recognise.variables.finder import Finder, Source
from mixphase.offline.recognise.variables.matching import Matcher
from mixphase.physics.closures import exner
from mixphase.physics.constants import DEFAULT_CONSTANTS

_GRADIENT_DEPTH = 100.0  # m; across less, a sounding's gradients are mostly noise
_MISTAKEN_FOR = {
    "temperature": layout.TEMPERATURES[1:],
    "pressure": ("base_pressure", "pressure_perturbation", "exner"),
    "density": ("dry_density",),
    "tke": ("twice_tke", "root_tke", "root_twice_tke"),
    "dew_point": ("dew_point_depression",),
    "ice_radius": ("ice_diameter",),
}


def as_meant(matcher: Matcher, named: Mapping[str, str]) -> dict[str, str]:
    """The user's variables, where one is known to be a relative of what it was named as."""
    meant = dict(named)
    for plain, keys in _MISTAKEN_FOR.items():
        for key in keys:
            if any(candidate.name == meant.get(plain) for candidate in matcher.candidates(key)):
                meant[key] = meant.pop(plain)
    return meant


def find_temperature(matcher: Matcher, chosen: Choices) -> tuple[Finder, str]:
    """A finder on the temperature's grid that has adopted it, and that variable's name."""
    ds = matcher.ds
    notes: dict[str, bool] = {}
    for key, anchor in layout.anchors(matcher, chosen.named, chosen.given):
        grid = layout.grid_of(matcher, anchor.name, chosen)
        if 0 in grid.shape:
            empty = grid.dims[grid.shape.index(0)]
            raise InputError(f"the input has no cells, as its dimension {empty} is empty")
        finder = Finder(matcher, grid, chosen)
        finder.notes = notes
        if "temperature" in chosen.given:
            return finder, anchor.name
        rank = ds.variables[anchor.name].ndim, anchor.score
        equals = [
            c for c in matcher.candidates(key) if (ds.variables[c.name].ndim, c.score) == rank
        ]
        if source := finder.find(key, among=equals):
            return finder, source.name
    names = [str(name) for name in ds.data_vars]
    listing = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
    seen = "; ".join(notes) or f"the input has {listing or 'no variables'}"
    if groups := {name.rpartition("/")[0] for name in left_in_file(ds)}:
        seen += (
            f"; {', '.join(sorted(groups))} were not opened; use xarray.open_datatree to read them"
        )
    raise InputError(
        f"found no air temperature ({seen}), so this is not an input to the scheme; if it has "
        "one, name it with --var temperature=NAME"
    )


def with_sources(recipe: Recipe, finder: Finder) -> Recipe:
    """The recipe with all the variables that have been found so far."""
    return replace(recipe, readings={k: s.reading for k, s in finder.sources.items()})


def sample_of(recipe: Recipe, finder: Finder, columns: int | None = None) -> Columns:
    """The sample, or its first few columns, as the recipe works it out."""
    raw = {key: source.sample[:, :columns] for key, source in finder.sources.items()}
    return Columns(with_sources(recipe, finder), raw)


def _air_sample(recipe: Recipe, finder: Finder) -> tuple[Array, Array]:
    """The sample's temperature and pressure."""
    sample = sample_of(recipe, finder)
    both = (np.atleast_2d(sample.get(name)) for name in ("temperature", "pressure"))
    temperature, pressure = np.broadcast_arrays(*both)
    return temperature, pressure


def _with_level_order(recipe: Recipe, temperature: Array, pressure: Array) -> Recipe:
    """Add how to put the levels top first, and how many of them a gradient must span."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a level may be missing throughout
        profile = np.nanmedian(pressure[:, :: max(1, pressure.shape[1] // 200)], axis=1)
        measured = profile[np.isfinite(temperature).any(axis=1)]
        depth = SCALE_HEIGHT * np.nanmedian(np.abs(np.diff(np.log(measured))))
    stride = max(1, round(0.5 * _GRADIENT_DEPTH / depth)) if depth > 0.0 else 1
    # In one column, a missing pressure is sorted out of the way.
    steps = np.diff(profile[np.isfinite(profile)] if pressure.shape[1] > 1 else profile)
    downward: Any = np.argsort(profile, kind="stable")
    if (steps >= 0).all() or (steps <= 0).all():
        downward = slice(None, None, 1 if (steps >= 0).all() else -1)
    return replace(recipe, downward=downward, stride=stride)


def _isobaric_levels(pressure: Array) -> Array:
    """The levels with one pressure in all columns, unless those are only in the upper air."""
    low, high = np.fmin.reduce(pressure, axis=1), np.fmax.reduce(pressure, axis=1)
    level = (high <= low * (1.0 + 1e-6)) & (pressure.shape[1] > 1)
    return level & (level & (low > 6e4)).any()


def _find_ground(finder: Finder, on_isobars: bool) -> Source | None:
    """Adopt what tells which levels lie below the ground, if anything does."""
    ground = find_surface(finder, optional=True)
    if ground and on_isobars:
        return ground
    told = dict(finder.notes)
    height = None
    if on_isobars and finder.find("surface_altitude", optional=True):
        height = finder.find("altitude", optional=True)
    elif finder.grid.vertical and not on_isobars:
        height = find_height(finder)
        finder.notes = told  # the height is mostly for comparisons, and no part of the account
    return ground or (height and finder.sources.get("surface_altitude", height))


def _warming_aloft(temperature: Array, pressure: Array) -> tuple[float, float]:
    """How much warmer the top of a deep layer of troposphere is than its base, and how warm."""
    known = np.isfinite(temperature) & (pressure >= 1e4)
    temperature, pressure = temperature[known], pressure[known]
    if not pressure.size or np.ptp(pressure) < 2.5e4 or pressure.min() >= 6e4:
        return 0.0, 0.0
    aloft = np.median(temperature[pressure <= pressure.min() + 0.2 * np.ptp(pressure)])
    below = np.median(temperature[pressure >= pressure.max() - 0.2 * np.ptp(pressure)])
    return float(aloft - below), float(aloft)


def _is_upside_down(temperature: Array, pressure: Array, from_theta: bool) -> bool:
    """Whether the columns would be far more like the standard atmosphere the other way up."""
    pressure = np.maximum(pressure, 1e-3)
    usual = standard_temperature(pressure)
    factor = exner(pressure, DEFAULT_CONSTANTS) if from_theta else 1.0
    as_is, turned = abs(temperature - usual), abs((temperature / factor)[::-1] * factor - usual)
    known = np.isfinite(as_is + turned)
    # The upper air alone is too unlike the standard one to tell.
    is_deep = (known & (pressure > 5e4)).any()
    return bool(is_deep and as_is[known].mean() > 1.5 * turned[known].mean() + 8.0)


def _check_temperature(
    finder: Finder, found: Pressure, temperature: Array, pressure: Array
) -> None:
    """Deal with a temperature that rises with height: it is θ, or its levels are reversed."""
    key = next((key for key in finder.sources if "temperature" in key), None)
    if key is None:
        return
    name = finder.sources[key].name
    rise, aloft = _warming_aloft(temperature, pressure)
    reversed_ = not found.from_temperature and _is_upside_down(
        temperature, pressure, key != "temperature"
    )
    if reversed_ and found.from_coefficients:
        raise InputError(
            f"{name} fits the atmosphere only upside down, so the levels' "
            "coefficients run in the opposite order to the data; reverse one of the two"
        )
    order = "check that its levels are in the same order as those of the pressure"
    is_theta = key == "temperature" and aloft > 275.0 and not reversed_
    like_theta = "rises with height like a potential temperature"
    if rise <= 8.0:
        doubt = f"fits the atmosphere only upside down; {order}" if reversed_ else ""
    elif is_theta and not found.from_temperature and key not in finder.named:
        finder.sources["potential_temperature"] = finder.sources.pop(key)
        doubt = (
            f"{like_theta}, and was read as one; if it is not one, pass --var temperature={name}"
        )
    elif is_theta:
        doubt = f"{like_theta}; if it is one, pass --var potential_temperature={name}"
    else:
        doubt = f"rises with height by {rise:.0f} K, which no troposphere does; {order}"
    if doubt:
        finder.doubt(f"{name} {doubt}")


def complete_air(finder: Finder, anchor: str, recipe: Recipe) -> tuple[Recipe, dict[str, str]]:
    """Complete the recipe for temperature and pressure, and give their lines of the account."""
    grid, sources, account = finder.grid, finder.sources, {}
    if "temperature" in sources:
        finder.temperature = sources["temperature"].values
    found = None
    if "pressure" not in recipe.given:
        found = find_pressure(finder, anchor)
        account["pressure"] = found.account
        recipe = replace(recipe, top_pressure=finder.family.top_pressure)
        if found.downward is not None:
            recipe = replace(recipe, downward=found.downward)
    temperature, pressure = _air_sample(replace(recipe, ground_slack=np.inf), finder)
    if not np.isfinite(pressure).any() and finder.sampler.is_whole:
        raise InputError(f"no cell has a pressure ({account['pressure']}); check those variables")

    if found and grid.vertical:
        _check_temperature(finder, found, temperature, pressure)
    for key in set(layout.TEMPERATURES) & set(sources):
        kind = key.removesuffix("_perturbation").replace("_", " ")
        line = str(sources[key]) if key == "temperature" else f"from the {kind} {sources[key]}"
        account["temperature"] = line + " + 300 K" * key.endswith("_perturbation")
    isobaric = _isobaric_levels(pressure) & bool(found)
    on_levels = bool(found and found.on_isobars)
    ground = _find_ground(finder, on_levels)
    # A model's own levels are in the air, and its surface pressure may not quite agree with them.
    slack = 0.0 if on_levels or isobaric.any() else 0.01
    if "height" in sources and sources["height"].variable.ndim == 1 and not on_levels:
        slack = 0.03
    recipe = replace(recipe, ground_slack=slack)
    if ground and isobaric.any() and not isobaric.all():
        # One level may be the ground itself, whose place among the others varies with the terrain.
        pressure = np.where(isobaric[:, np.newaxis], pressure, np.nan)
        recipe = replace(recipe, bridges_gaps=True)
    if found and grid.levels > 1:
        recipe = _with_level_order(recipe, temperature, pressure)
    if ground and (on_levels or np.isnan(_air_sample(recipe, finder)[0][temperature > 0.0]).any()):
        finder.note(f"levels below the ground ({ground.name}) are masked, and left out of lwp")
    elif on_levels and grid.vertical:
        finder.note("there is no surface pressure, so any levels below the ground are not masked")
    is_plain_table = finder.matcher.is_table and finder.made_for_us
    if not (on_levels or grid.vertical or is_plain_table) and math.prod(grid.shape) > 2:
        finder.note("the cells do not form vertical profiles, so they have no lwp")
    finder.temperature, finder.pressure = _air_sample(recipe, finder)
    return recipe, account
