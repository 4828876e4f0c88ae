"""From a dataset to the scheme's inputs in SI, with an account of where each came from."""

import math
from collections import UserDict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from mixphase.arrays import mistakes
from mixphase.arrays import units as unit_names
from mixphase.arrays.operands import as_operand
from mixphase.catalogue import DEFAULT_MIXING_LENGTH, INPUTS
from mixphase.errors import InputError, warn
from mixphase.inputs import is_active
from mixphase.offline.read import axes, blocks
from mixphase.offline.read.blocks import Grid
from mixphase.offline.read.notes import NOTES, gathered
from mixphase.offline.recognise import choices, families
from mixphase.offline.recognise.dataset.groups import flatten
from mixphase.offline.recognise.derive import air, ice
from mixphase.offline.recognise.derive.columns import Columns, derive
from mixphase.offline.recognise.derive.inputs import Ingredients
from mixphase.offline.recognise.derive.state import Recipe
from mixphase.offline.recognise.grid import layout
from mixphase.offline.recognise.variables import unused
from mixphase.offline.recognise.variables.finder import Finder
from mixphase.offline.recognise.variables.matching import Matcher, resolve_name
from mixphase.offline.recognise.variables.quantities import QUANTITIES
from mixphase.physics.saturation import water_saturation_ratio
from mixphase.settings import Settings

FILE_MAX_LIFT = 50.0  # m; a file's humidity already holds most of the effect of the resolved ascent
_SATURATION_ERROR = 0.05  # more than formulas differ by, and less than ice does from water at −6 °C


@dataclass(frozen=True)
class Fields:
    """A dataset as the scheme sees it. The arrays are lazy if the dataset is, and all on `grid`."""

    inputs: Mapping[str, Any]  # of `diagnose`, in SI: DataArrays, or floats where they are constant
    settings: Settings
    explicit: frozenset[str]  # the inputs and settings that the user chose
    # For each input "given", "file" or "assumed"; for `tke` also "variance", "closure" or
    # "background"; for `env_supersaturation` also "humidity".
    origins: Mapping[str, str]
    account: Mapping[str, str]  # a line for each input, and for `max_lift` where it is set
    notes: tuple[str, ...]  # every other assumption or correction
    # `vapour` and, if the file gives them, `cloud_liquid`, `saturation`, `thickness` and `height`.
    extras: Mapping[str, xr.DataArray]
    truth: Mapping[str, xr.DataArray]  # its `liquid`, `ice_content` (kg m⁻³) and `liquid_fraction`
    ranges: Mapping[str, tuple[float, float]]  # of each input, in the active cells
    sampled: bool  # whether those ranges come from a sample
    family: str
    grid: Grid
    time: str | None  # the dimension of time

    @property
    def vertical(self) -> str | None:
        """The vertical dimension, or None for independent cells."""
        return self.grid.vertical

    def lines(self) -> list[str]:
        """The whole account."""
        named = [f"{name}: {line}" for name, line in self.account.items()]
        return [f"family: {self.family}", *named, *(f"note: {note}" for note in self.notes)]


def _constant(name: str, value: Any) -> float:
    """A user's constant in SI, from a number, a pint quantity, or text such as "50 um"."""
    spec = INPUTS[name]
    if isinstance(value, str):
        number = unit_names.quantity(value, spec.unit)
    elif isinstance(value, bool) or (operand := as_operand(name, value)).values.size != 1:
        number = None
    else:
        number = float(operand.scalar(np.dtype(float))[0])
    if number is None:
        raise InputError(
            f"{name} is {value!r:.60}; give one number in {spec.unit} or with its unit, or put a "
            f"field into the dataset and name it (--var {name}=NAME)"
        )
    if not spec.is_valid(number):
        raise InputError(f"{name} is {number:g}; expected {spec.expectation}")
    return number


def _own_field(ds: xr.Dataset, name: str, array: xr.DataArray) -> xr.Variable:
    """A user's field as a variable of the dataset, in SI unless it says otherwise."""
    try:
        xr.align(ds, array, join="exact", copy=False)
    except ValueError:
        raise InputError(f"the {name} that was given is not on the dataset's coordinates") from None
    array = layout.without_pint(array)
    return xr.Variable(array.dims, array.data, {"units": axes.unit_of(array) or INPUTS[name].unit})


def _overrides(
    ds: xr.Dataset, chosen: Mapping[str, Any], variables: Any
) -> tuple[xr.Dataset, dict[str, str], dict[str, float]]:
    """The dataset with the user's own fields, the variables they named, and their constants."""
    named, given = choices.text_mapping("variables", variables), {}
    for name in (name for name in INPUTS if name in chosen):
        if name in named:
            raise InputError(f"{name} is given both as a constant and as a variable; give one")
        if isinstance(chosen[name], xr.DataArray) and chosen[name].ndim:
            named[name] = f"the given {name}"
            ds = ds.assign({named[name]: _own_field(ds, name, chosen[name])})
        else:
            given[name] = _constant(name, chosen[name])
    return ds, named, given


def _on_grid(
    finder: Finder, recipe: Recipe, names: Sequence[str], everywhere: bool = True
) -> dict[str, xr.DataArray]:
    """Fields over the whole grid, worked out together from just the variables that they need."""
    grid = finder.grid
    trial = air.sample_of(recipe, finder, columns=1)  # which shows what variables those are
    for name in names:
        trial.get(name)
    variables = {key: finder.sources[key].variable for key in trial.read}
    everywhere |= grid.vertical is None
    # About a third of a column is near its active cells, so the slabs can then be larger.
    function = partial(derive, recipe, everywhere)
    outputs = dict.fromkeys(names, recipe.dtype)
    return blocks.map_slabs(function, variables, grid, outputs, 1 if everywhere else 4)


class _OnDemand(UserDict[str, Any]):
    """Fields that are not worked out, even for a dataset in memory, until they are asked for."""

    def __init__(self, make: Callable[..., Any], fields: Mapping[str, Any]) -> None:
        self._make, self.data = make, dict(fields)

    def __getitem__(self, name: str) -> xr.DataArray:
        if self.data[name] is None:
            self.data |= self._make([name])
        return self.data[name]


def _on_offer(found: Ingredients) -> tuple[list[str], list[str]]:
    """The names of the extras and of the truths that the dataset can give."""
    sources = found.finder.sources
    has_columns = found.finder.grid.levels > 1 and "pressure" not in found.finder.given
    has_ice = any(key.endswith("_mass") for key in sources)
    extras = {
        "thickness": has_columns,
        "height": has_columns,
        "vapour": True,
        "saturation": "saturation" in sources,
        "cloud_liquid": "liquid" in sources,
    }
    truth = [name for name in ("liquid", "liquid_fraction") if name in sources]
    return [name for name in extras if extras[name]], truth + ["ice_content"] * has_ice


def _ranges(sample: Columns, inputs: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    active = is_active(sample.get("temperature"), sample.get("pressure"))
    ranges = {}
    for name, value in inputs.items():
        field = value if type(value) is float else sample.get(name)
        values, counted = np.broadcast_arrays(field, active | (name in ("temperature", "pressure")))
        values = values[np.isfinite(values) & counted]
        low, high = (values.min(), values.max()) if values.size else (math.nan, math.nan)
        ranges[name] = float(low), float(high)
    return ranges


def _warn_if_hectopascals(finder: Finder, sample: Columns, pressure: Any) -> None:
    """Judge the whole dataset, since its top levels alone always look like hPa."""
    field = xr.Variable((), pressure) if type(pressure) is float else pressure.variable
    search = partial(finder.sampler.search, field, sample.get("pressure"), True)
    if search(lambda values: (values > mistakes.HIGHEST_HPA).any()) is None:
        mistakes.warn_if_hectopascals(sample.get("temperature"), sample.get("pressure"))


def _with_gaps_bridged(finder: Finder, recipe: Recipe) -> Recipe:
    """Soundings report the wind on some levels, and the temperature and humidity on others."""
    grid = finder.grid
    if grid.levels < 3 or sum(size > 1 for size in grid.shape) > 2 or "pressure" in recipe.given:
        return recipe
    sample = air.sample_of(recipe, finder)
    measured = np.atleast_2d(sample.get("measured"))
    winds = [np.isfinite(source.values) for key, source in finder.sources.items() if "wind" in key]

    def has_holes(known: Any) -> bool:
        known = known[recipe.downward] if len(known) > 1 else known
        between = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
        return bool((between & ~known).any())

    if has_holes(measured):
        finder.note("in lwp, a level without temperature or humidity is covered by its neighbours")
    # In one column, levels without a pressure are sorted to the end, and so leave no hole.
    # A sounding may also start with empty levels below the ground.
    has_empty_ends = sample.surface_pressure is None and not measured.all()
    unplaced = measured.shape[1] == 1 and (has_empty_ends or np.isnan(sample.get("pressure")).any())
    bridges = recipe.bridges_gaps or unplaced or any(map(has_holes, (measured, *winds)))
    return replace(recipe, bridges_gaps=bool(bridges))


def _with_own_water(finder: Finder, recipe: Recipe) -> Recipe:
    """Keep the file's form of humidity, and adopt its saturation over water if it has one."""
    key = air.sample_of(recipe, finder).water_key if recipe.settings.formulation > 1 else None
    if key == "mixing_ratio":
        recipe = replace(recipe, settings=replace(recipe.settings, humidity=key))
    told = dict(finder.notes)
    if (key or "saturation" in finder.named) and (own := finder.find("saturation", optional=True)):
        temperature, pressure = finder.temperature, finder.pressure
        with np.errstate(all="ignore"):
            ratio = own.values / water_saturation_ratio(temperature, pressure, recipe.settings)
        is_other = abs(ratio[is_active(temperature, pressure)] - 1.0) > _SATURATION_ERROR
        if "saturation" not in finder.named and 4 * is_other.sum() > is_other.size:
            finder.notes = told
            finder.note(f"{own.name} is not used: it is not saturation over water")
            del finder.sources["saturation"]
    return recipe


def _find_all(
    ds: xr.Dataset, chosen: Mapping[str, Any], variables: Any, units: Any, settings: Settings
) -> tuple[Ingredients, Recipe]:
    ds = layout.tidy(ds)
    family = families.recognise(ds)
    if family.adapt:
        family, ds = family.adapt(family, ds)
    notes = ds.encoding.get(NOTES, {})
    ds, named, given = _overrides(ds, chosen, variables)
    named = {key: resolve_name(ds, key, name, family) for key, name in named.items()}
    units = choices.text_mapping("units", units)
    choices.check_names("quantity or variable", units, (*QUANTITIES, *map(str, ds.variables)))
    matcher = Matcher(ds, family)
    said = choices.Choices(air.as_meant(matcher, named), units, given)
    finder, anchor = air.find_temperature(matcher, said)
    earlier = {text: bool(about) for text, about in notes.items() if about not in given}
    finder.notes = earlier | finder.notes

    stored = ds.variables[anchor].dtype
    dtype = np.dtype(np.float32 if stored.kind == "f" and stored.itemsize <= 4 else np.float64)
    recipe, account = air.complete_air(finder, anchor, Recipe({}, given, settings, dtype))
    found = Ingredients(finder, account)
    found.find_all()
    recipe = replace(
        recipe, saturation=found.saturation, categories=found.categories, ice_melts=family.ice_melts
    )
    recipe = _with_gaps_bridged(finder, _with_own_water(finder, recipe))
    dissipation = finder.sources.get("dissipation")
    has_gaps = dissipation and (np.isnan(dissipation.sample).any() or not finder.sampler.is_whole)
    if has_gaps and finder.matcher.is_table:
        length = found.constants.get("mixing_length", DEFAULT_MIXING_LENGTH)
        recipe = replace(recipe, mixing_length=length)
        finder.note("the default dissipation is used where its cell is empty")
    finder.note_unused()
    unused.warn_of_unused(finder, found.origins)
    return found, air.with_sources(recipe, finder)


def gather(
    ds: xr.Dataset | xr.DataTree,
    everywhere: bool = True,
    /,
    *,
    variables: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    strict: bool = False,
    **options: Any,
) -> Fields:
    """Find the scheme's inputs in a dataset; see `diagnose_dataset` for the options.

    Unless they are wanted `everywhere`, the thickness and the inputs other than the temperature and
    pressure are right only in active cells, which halves the work.
    """
    if not isinstance(strict, bool | np.bool_):
        raise InputError(f"strict is {strict!r}; give true or false")
    if isinstance(ds, xr.DataTree):
        nodes = {"/" + path.strip("."): node.to_dataset() for path, node in ds.subtree_with_keys}
        ds = flatten(nodes, None, "the tree").copy()
        ds.encoding = ds.encoding | gathered([ds])
    if not isinstance(ds, xr.Dataset):
        raise InputError(f"expected a Dataset, not {type(ds).__name__}; use xarray.open_dataset")
    choices.check_names("option", options, (*INPUTS, *choices.SETTING_NAMES))
    chosen = {name: x for name, x in options.items() if x is not None or name == "max_lift"}
    settings = Settings(**{name: x for name, x in chosen.items() if name not in INPUTS})
    found, recipe = _find_all(ds, chosen, variables, units, settings)
    finder, origins, grid = found.finder, found.origins, found.finder.grid
    settings = recipe.settings
    account = {name: found.account.get(name, "the default") for name in INPUTS}
    if "max_lift" in chosen:
        limit = "none" if settings.max_lift is None else f"{settings.max_lift:g} m"
        account["max_lift"] = f"{limit}, as given"
    elif origins["env_supersaturation"] == "humidity":
        settings = replace(settings, max_lift=FILE_MAX_LIFT)
        account["max_lift"] = f"{FILE_MAX_LIFT:g} m, the default where the file gives the humidity"

    extras, truth = _on_offer(found)
    make = partial(_on_grid, finder, recipe)
    # What every run wants is made in one pass over the data.
    wanted = [name for name in INPUTS if name in origins and name not in found.constants]
    wanted += [name for name in ("thickness", "liquid") if name in extras + truth]
    made = make(wanted, everywhere)
    inputs = {n: made.get(n, found.constants.get(n)) for n in INPUTS if n in origins}
    sample = air.sample_of(recipe, finder)
    ice.check_numbers(finder, sample)
    with choices.refusing_warnings(strict):
        for doubt in (text for text, is_warning in finder.notes.items() if is_warning):
            warn(doubt)
        _warn_if_hectopascals(finder, sample, inputs["pressure"])
    return Fields(
        inputs=inputs,
        settings=settings,
        explicit=frozenset(chosen) | frozenset(finder.named),
        origins=origins,
        account=account,
        notes=tuple(finder.notes),
        extras=_OnDemand(make, {name: made.get(name) for name in extras}),
        truth=_OnDemand(make, {name: made.get(name) for name in truth}),
        ranges=_ranges(sample, inputs),
        sampled=not finder.sampler.is_whole,
        family=finder.family.name,
        grid=grid,
        time=axes.time_among(grid.ds, [dim for dim in grid.dims if dim != grid.vertical]),
    )
