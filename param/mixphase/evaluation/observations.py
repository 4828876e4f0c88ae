"""A Cloudnet liquid water retrieval, averaged onto a model's times and layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from mixphase.arrays import units
from mixphase.errors import InputError
from mixphase.evaluation.cases import Array, Case, single_place
from mixphase.offline.read import axes, formats
from mixphase.offline.read.fills import without_fills
from mixphase.offline.recognise.opening import open_inputs

_NO_RETRIEVAL = 4  # from this `lwc_retrieval_status` up there is liquid, of unknown amount
_FARTHEST = 100.0  # km between the instruments and the model's column
_LONE_WINDOW = 3600.0  # s of observations around a model's only time


@dataclass(frozen=True)
class Retrieval:
    """One file of observations. NaN marks what was not retrieved."""

    name: str
    times: Array
    place: tuple[float, float] | None
    path: Array | None  # kg m⁻²
    content: Array | None  # kg m⁻³, (time, height)
    heights: Array  # m above the ground


@dataclass(frozen=True)
class Observed:
    """Observations on a case's grid, with NaN where there are none."""

    name: str
    path: Array  # kg m⁻², for each column
    liquid: Array  # kg m⁻³, (column, level)
    fraction: Array  # the share of the samples that hold liquid
    mean_path: float  # over all the samples that fall in the case's times


def is_retrieval(path: Path) -> bool:
    """Whether a file is Cloudnet's liquid water product, and so no input to the scheme."""
    if not formats.file_format(path).startswith("netcdf"):
        return False
    with open_inputs([path]) as ds:
        return "lwc_retrieval_status" in ds.variables and "temperature" not in ds.variables


def _in_unit(ds: xr.Dataset, name: str, unit: str, path: Path) -> Array:
    conversion = units.conversion(axes.unit_of(ds[name]) or "unlabelled", unit)
    if conversion is None:
        raise InputError(f"{name} in {path} needs a units attribute that converts to {unit}")
    values = ds[name].transpose("time", ..., missing_dims="ignore").values
    return conversion[0] * without_fills(values, True).astype(float)


def read_retrieval(path: Path) -> Retrieval:
    """Read `lwp` (time), `lwc` (time, height above sea level), or both."""
    with open_inputs([path]) as ds:
        has_path = "lwp" in ds and ds["lwp"].dims == ("time",)
        has_content = "lwc" in ds and set(ds["lwc"].dims) == {"time", "height"}
        if not (has_path or has_content) or ds["time"].dtype.kind != "M":
            raise InputError(
                f"{path} has no lwp(time) or lwc(time, height) with dates; "
                "give --observed a Cloudnet liquid water file"
            )
        water_path = _in_unit(ds, "lwp", "kg m-2", path) if has_path else None
        content, heights = None, np.empty(0)
        if has_content:
            content = _in_unit(ds, "lwc", "kg m-3", path)
            heights = _in_unit(ds, "height", "m", path)
            if "altitude" in ds.variables:
                heights -= np.nanmean(_in_unit(ds, "altitude", "m", path))
            if "lwc_retrieval_status" in ds:
                status = ds["lwc_retrieval_status"].transpose("time", "height").values
                content[status == 0] = 0.0
                content[(status >= _NO_RETRIEVAL).any(axis=1)] = np.nan
            if water_path is not None:
                # While the radiometer is off, only clear profiles would count.
                content[np.isnan(water_path)] = np.nan
        return Retrieval(
            path.name, ds["time"].values, single_place(ds), water_path, content, heights
        )


def _cell_of(values: Array, centres: Array, lone_width: float) -> Array:
    """The index of the centre to which each value belongs, or −1 for none."""
    order = np.flatnonzero(np.isfinite(centres))
    order = order[np.argsort(centres[order])]
    if not order.size:
        return np.full(values.shape, -1)
    ranked = centres[order]
    gaps = np.diff(ranked) if order.size > 1 else np.array([lone_width])
    edges = np.concatenate(
        [ranked[:1] - gaps[0] / 2, ranked + np.append(gaps, gaps[-1])[: order.size] / 2]
    )
    return np.concatenate([[-1], order, [-1]])[np.searchsorted(edges, values, side="right")]


def _distance(first: tuple[float, float], second: tuple[float, float]) -> float:
    """km along a great circle."""
    (a, x), (b, y) = np.radians(first), np.radians(second)
    return 6371.0 * np.arccos(
        min(np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(x - y), 1.0)
    )


def _columns_of(times: Array, case_times: Array) -> Array:
    """The model time within half a step of each sample, or −1."""
    samples, model = ((t - case_times[0]) / np.timedelta64(1, "s") for t in (times, case_times))
    column = _cell_of(samples, model, _LONE_WINDOW)
    step = np.median(np.abs(np.diff(model))) if len(model) > 1 else _LONE_WINDOW
    return np.where(np.abs(samples - model[column]) <= 0.51 * step, column, -1)  # not across gaps


def match(case: Case, retrievals: Sequence[Retrieval]) -> Observed | None:
    """The observations of the case's place and times, or None if there are none."""
    if case.times is None or case.times.dtype.kind != "M" or not case.layers:
        return None
    shape = case.temperature.shape
    path, cells = np.zeros((2, shape[0])), np.zeros((3, *shape))  # counts first, then sums
    names = []
    for retrieval in retrievals:
        if case.place and retrieval.place and _distance(case.place, retrieval.place) > _FARTHEST:
            continue
        before = path[0].sum() + cells[0].sum()
        columns = _columns_of(retrieval.times, case.times)
        for column in np.unique(columns[columns >= 0]):
            if retrieval.path is not None:
                samples = retrieval.path[columns == column]
                path[:, column] += np.isfinite(samples).sum(), np.nansum(samples)
            if retrieval.content is not None:
                samples = retrieval.content[columns == column]
                level = _cell_of(retrieval.heights, case.layers["height"][column], 0.0)
                sums = (np.isfinite(samples), np.nan_to_num(samples), samples > 0.0)
                for total, part in zip(cells, sums, strict=True):
                    np.add.at(total[column], level[level >= 0], part.sum(axis=0)[level >= 0])
        if path[0].sum() + cells[0].sum() > before:
            names.append(retrieval.name)
    if not names:
        return None
    with np.errstate(invalid="ignore"):
        return Observed(
            name=names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else ""),
            path=path[1] / path[0],
            liquid=cells[1] / cells[0],
            fraction=cells[2] / cells[0],
            mean_path=float(path[1].sum() / path[0].sum()),
        )
