"""A file as `evaluate` holds it: columns in memory, with the truth kept apart from the inputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from mixphase.arrays import engine
from mixphase.catalogue import DIAGNOSE, INPUTS, PARTITION
from mixphase.errors import InputError, InvalidCellError
from mixphase.offline.compute import presets
from mixphase.offline.read import axes
from mixphase.offline.recognise.fields import Fields
from mixphase.offline.write.summary import is_computed
from mixphase.physics.turbulence import updraft_variance
from mixphase.settings import Settings

Array = NDArray[Any]

MOST_CELLS = 2_000_000  # of one file; a larger one is scored on a sample of its columns
_ASSUMED = {
    ("tke", "closure"): "it has no TKE, so the turbulence is assumed",
    ("tke", "background"): "it has no TKE, so the turbulence is assumed",
    ("env_supersaturation", "assumed"): "it has no humidity, so ice saturation is assumed, which "
    "overstates liquid",
}


@dataclass(frozen=True)
class Setup:
    """All that the scheme sees of a case: its inputs, (column, level) or constant, and settings."""

    inputs: Mapping[str, Any]
    settings: Settings

    def with_length(self, length: float) -> "Setup":
        return replace(self, inputs={**self.inputs, "mixing_length": length})

    @property
    def shares_water(self) -> bool:
        """Whether this is the partition preset, whose inputs hold the vapour and the liquid."""
        return "liquid" in self.inputs

    def as_met_office(self) -> "Setup":
        """With the variance of Field et al. (2014): half the noise, and τ_d = L/σ_u."""
        with np.errstate(all="ignore"):  # a cell with a bad TKE or length is reported for that
            cubed = updraft_variance(np.maximum(self.inputs["tke"], 0.0)) ** 1.5
            rate = 2.0 * cubed / (self.settings.constants.kolmogorov * self.inputs["mixing_length"])
        inputs = {**self.inputs, "dissipation": np.clip(rate, 0.0, INPUTS["dissipation"].high)}
        return Setup(inputs, replace(self.settings, pdf="gaussian", variance_scale=0.5))

    def predict(self, **changes: Any) -> tuple[Array, Array]:
        """The liquid, kg m⁻³, and the fraction, with NaN where the scheme did not act."""
        settings = replace(self.settings, **changes)
        call = PARTITION if self.shares_water else DIAGNOSE
        try:
            fraction, lwc, *_, status = engine.evaluate(self.inputs, settings, call)
        except InvalidCellError as error:
            raise InputError(
                f"{error.argument} is {error.value:g} in a cell, which is out of range. Check its "
                "variable and unit with `mixphase inspect`, or pass --on-invalid flag to go on"
            ) from None
        acted = is_computed(status)
        return np.where(acted, lwc, np.nan), np.where(acted, fraction, np.nan)


@dataclass(frozen=True)
class Case:
    """One file, or one dataset of several. Arrays are (column, level)."""

    name: str
    setup: Setup  # the scheme as the user chose it
    plain: Setup  # the same without a preset, for the baseline
    truth: Mapping[str, Array]  # the file's `liquid`, `liquid_fraction` and `ice_content`, if any
    layers: Mapping[str, Array]  # their `thickness` and `height`, m, if there are levels
    times: Array | None  # the date of each column, if the case is one place over time
    place: tuple[float, float] | None  # that place's latitude and longitude, if the file tells
    account: tuple[str, ...]  # where each input came from
    notes: tuple[str, ...]  # what a reader of the scores must know

    @property
    def temperature(self) -> Array:
        return self.setup.inputs["temperature"]

    def with_length(self, length: float) -> "Case":
        """The case as if the user had given this mixing length."""
        line = f"mixing_length: {length:g} m, as fitted"
        return replace(
            self,
            setup=self.setup.with_length(length),
            plain=self.plain.with_length(length),
            account=tuple(line if x.startswith("mixing_length:") else x for x in self.account),
        )


def single_place(ds: xr.Dataset) -> tuple[float, float] | None:
    """The latitude and longitude of a dataset that has just one of each."""
    found = []
    for kind in ("latitude", "longitude"):
        names = axes.positions(ds, kind)
        if not names or ds[names[0]].size > 10_000:
            return None
        values = ds[names[0]].values.astype(float)
        if not np.ptp(values) < 0.01:
            return None
        found.append(float(values.mean()))
    return found[0], found[1]


def _sample(sizes: Mapping[str, int], levels: int) -> dict[str, Array]:
    """Evenly spread indices that leave about `MOST_CELLS`, each dimension thinned alike."""
    kept = dict(sizes)
    while math.prod(kept.values()) * levels > MOST_CELLS and max(kept.values(), default=1) > 1:
        widest = max(kept, key=lambda dim: kept[dim])
        kept[widest] = int(0.9 * kept[widest])
    return {
        dim: ((np.arange(count) + 0.5) * sizes[dim] / count).astype(int)
        for dim, count in kept.items()
        if count < sizes[dim]
    }


def load_case(name: str, fields: Fields, preset: str | None) -> Case:
    """Read the fields, or a sample of their columns."""
    chosen, grid = presets.with_preset(fields, preset), fields.grid
    groups = {
        "setup": chosen.inputs,
        "plain": fields.inputs,
        "truth": {key: fields.truth[key] for key in fields.truth},
        "layers": {x: fields.extras[x] for x in ("thickness", "height") if x in fields.extras},
    }
    # By identity, since the two setups share most of their inputs.
    lazy = {
        str(id(x)): x.variable
        for group in groups.values()
        for x in group.values()
        if isinstance(x, xr.DataArray)
    }
    sizes = {dim: grid.ds.sizes[dim] for dim in grid.dims if dim != grid.vertical}
    sample = _sample(sizes, grid.levels)
    read = xr.Dataset(lazy).isel(sample, missing_dims="ignore").compute()
    arrays = {
        key: np.ascontiguousarray(x.transpose(*sizes, ...).values).reshape(-1, grid.levels)
        for key, x in read.items()
    }
    held = {
        label: {key: arrays.get(str(id(x)), x) for key, x in group.items()}
        for label, group in groups.items()
    }
    columns = math.prod(len(sample.get(dim, range(size))) for dim, size in sizes.items())
    for inputs in (held["setup"], held["plain"]):
        inputs["temperature"] = np.broadcast_to(inputs["temperature"], (columns, grid.levels))

    notes = [_ASSUMED[origin] for origin in fields.origins.items() if origin in _ASSUMED]
    notes += [x for x in chosen.notes if x in (presets.SEES_LIQUID, presets.NO_LIQUID)]
    if sample:
        notes.append(f"scored on {columns:,} of its {math.prod(sizes.values()):,} columns")
    times = None
    if fields.time in grid.ds.coords and sizes[str(fields.time)] == math.prod(sizes.values()):
        times = grid.ds[fields.time].values[sample.get(str(fields.time), slice(None))]
    return Case(
        name=name,
        setup=Setup(held["setup"], chosen.settings),
        plain=Setup(held["plain"], fields.settings),
        truth=held["truth"],
        layers=held["layers"],
        times=times,
        place=single_place(grid.ds),
        account=tuple(chosen.lines()),
        notes=tuple(notes),
    )
