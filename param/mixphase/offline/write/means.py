"""Time means, and liquid binned by temperature, from blocks that pass once."""

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from mixphase.errors import InputError
from mixphase.offline.compute.schedule import Block, Chunks, Index, Region, Tiling
from mixphase.offline.write.cf import is_time
from mixphase.offline.write.parts import Parts, Record, writing
from mixphase.offline.write.periods import Periods
from mixphase.offline.write.summary import is_computed, ratio, totals
from mixphase.physics.constants import HOMOGENEOUS_FREEZING, MELTING_POINT

BIN = "temperature_bin"
_TEMPERATURE = "temperature for the bins"  # its key in a block, which no stored variable can have

_BINS = round(MELTING_POINT - HOMOGENEOUS_FREEZING)  # of 1 K
_BINNED = ("fraction", "lwc", "input_lwc")
_NOT_AVERAGED = ("alpha", "s_star", "s_iw", "status")  # they exist only while a cell is active
_COUNTS = {
    "valid_times": "number of times at which the cell has a value",
    "active_times": "number of times at which the cell is active",
}
_BY = {"all": "", "month": " by month", "season": " by season", "monthly": " month by month"}
# Unfinished sums are saved for --resume after each fifth of the time so far, within these rates.
_FASTEST_SAVING, _SLOWEST_SAVING = 2e8, 1e7  # bytes s⁻¹


def _binned(block: Block, active: NDArray[np.bool_]) -> NDArray[Any]:
    """For each binned variable and each bin, the sum over the active cells and their number."""
    temperature = block[_TEMPERATURE].values[active]
    bins = (temperature.astype(float) - HOMOGENEOUS_FREEZING).astype(np.intp).clip(0, _BINS - 1)
    sums = np.zeros((len(_BINNED), 2, _BINS))
    sums[:, 1] = np.bincount(bins, minlength=_BINS)
    for name, (total, count) in zip(_BINNED, sums, strict=True):
        if name in block:
            values = block[name].values[active]
            gaps = np.isnan(values)
            total += np.bincount(bins, np.where(gaps, 0.0, values), _BINS)
            count -= np.bincount(bins[gaps], minlength=_BINS)
    return sums


def _sums(
    dim: Hashable,
    vertical: Hashable,
    names: list[Hashable],
    counter: np.dtype[Any],
    periods: NDArray[np.intp],
    region: Region,
    whole: Block,
) -> dict[int, Record]:
    """What a block adds to each period that it touches."""
    shares = {}
    of_step = periods[region[dim]]
    for period in np.unique(of_step).tolist():
        steps = slice(None) if (of_step == period).all() else of_step == period
        block = {name: x.isel({dim: steps}, missing_dims="ignore") for name, x in whole.items()}
        active = is_computed(block["status"].values)
        share = totals(block, vertical) | {"binned": _binned(block, active)}
        share["active"] = active.sum(block["status"].get_axis_num(dim), counter)
        for name in (name for name in names if name in block):
            values, axis = block[name].values, block[name].get_axis_num(dim)
            if (gaps := np.isnan(values)).any():
                values = np.where(gaps, 0.0, values)
                share[f"gaps {name}"] = gaps.sum(axis, counter)
            # A lone step travels in its own precision.
            lone = values.shape[axis] == 1
            share[f"sum {name}"] = values.squeeze(axis) if lone else values.sum(axis, float)
        shares[period] = share
    return shares


class Means:
    """The means of a result over each of the periods that a form of `--mean` has.

    Attributes:
        template: The output, without the values of its fields.
        names: Those fields.
        line: What was averaged, for the account.
        tiling: Its parts: for each period, the blocks of one time.
    """

    def __init__(self, result: xr.Dataset, dim: Hashable, form: str, chunks: Chunks) -> None:
        self._source, self._dim = result, dim
        periods = Periods(result, dim, form)
        self._of_step, self._steps, self._lead = periods.of_step, periods.steps, periods.sizes
        for taken in {*self._lead, BIN} & {*result["status"].dims} - {dim}:
            raise InputError(f"the input already has a dimension {taken}; rename it")
        count = self._steps.sum()
        self.line = f"Averaged{_BY[form]} over {count:,} time{'s' * int(count > 1)}"
        self._names = [
            name
            for name, field in self._source.data_vars.items()
            if name not in _NOT_AVERAGED and self._dim in field.dims and field.dtype.kind == "f"
        ]
        self.template = self._template(periods)
        self.names = [*self._names, *_COUNTS]
        self._source_tiling = Tiling(chunks)
        lead = {dim: (1,) * size for dim, size in self._lead.items()}
        self.tiling = Tiling(lead | {d: sizes for d, sizes in chunks.items() if d != dim})

    def _blank(self, like: Hashable, dtype: Any, attrs: dict[str, Any]) -> xr.Variable:
        field = self._source.variables[like]
        sizes = self._lead | {dim: n for dim, n in field.sizes.items() if dim != self._dim}
        return xr.Variable(sizes, da.empty(tuple(sizes.values()), dtype=dtype, chunks=-1), attrs)

    def _template(self, periods: Periods) -> xr.Dataset:
        source, mean = self._source, periods.method
        fields = {n: self._blank(n, source[n].dtype, source[n].attrs | mean) for n in self._names}
        for count, meaning in _COUNTS.items():
            fields[count] = self._blank("status", np.int32, {"long_name": meaning, "units": "1"})
        coords: dict[Hashable, Any] = {}
        for name, x in source.coords.items():
            # Some models repeat their fixed latitudes and longitudes at every step.
            is_map = x.ndim > 1 and x.dtype.kind == "f" and self._dim in x.dims
            if is_map and x.variable[{self._dim: 0}].equals(x.variable[{self._dim: -1}]):
                coords[name] = x.variable[{self._dim: 0}]
            elif self._dim not in x.dims and (x.ndim or not is_time(x.variable)):
                coords[name] = x.variable
        if "time" not in {*source["status"].dims} - {self._dim}:  # which would keep its name
            coords.pop("time", None)
        return xr.Dataset(fields, periods.coords | coords, source.attrs | periods.attrs)

    def variables(self, temperature: xr.Variable) -> Block:
        """What the blocks must hold."""
        return {n: self._source.variables[n] for n in self._names} | {_TEMPERATURE: temperature}

    def _finished(self, period: int, sums: Record) -> tuple[Block, Record]:
        """A part's means, and its totals."""
        steps = self._steps[period]
        values: dict[Hashable, Any] = {
            "active_times": sums["active"],
            "valid_times": steps - sums.get("gaps lwc", 0),
        }
        with np.errstate(invalid="ignore"):  # 0/0 where there never is a value
            for name in (name for name in self._names if f"sum {name}" in sums):
                values[name] = sums[f"sum {name}"] / (steps - sums.get(f"gaps {name}", 0))
        values["valid_times"] = np.broadcast_to(values["valid_times"], sums["active"].shape)
        block: Block = {}
        for name, array in values.items():
            like = self.template.variables[name]
            array = np.asarray(array, like.dtype)
            block[name] = xr.Variable(like.dims, array[np.newaxis] if self._lead else array)
        kept = {key: x for key, x in sums.items() if key.startswith(("total", "binned"))}
        return block, kept | {f"scalar {n}": x.values for n, x in block.items() if not x.dims}

    def _part(self, period: int, index: Index) -> Index:
        """The part to which a block adds."""
        tile = (
            i for dim, i in zip(self._source_tiling.chunks, index, strict=True) if dim != self._dim
        )
        return (period, *tile) if self._lead else tuple(tile)

    def _plan(self, due: Sequence[Index]) -> tuple[list[Index], dict[Index, list[Index]]]:
        """The order of the blocks, and for each part that is due those that add to it.

        One period is finished before the next begins, so that memory holds the sums of one.
        """
        tiling = self._source_tiling
        periods = {i: self._of_step[tiling.region(i)[self._dim]] for i in tiling}
        order = sorted(tiling, key=lambda index: periods[index][0])
        sources: dict[Index, list[Index]] = {part: [] for part in due}
        for index in order:
            for period in set(periods[index].tolist()):
                sources.get(self._part(period, index), []).append(index)
        return order, sources

    def compute(
        self,
        run: Callable[..., Iterator[tuple[Index, dict[int, Record]]]],
        due: Sequence[Index],
        parts: Parts,
        pack: Callable[[Region, Block], Record],
    ) -> Iterator[tuple[Index, Record]]:
        """The record of each part that is due. `run(function, indices)` maps over the blocks."""
        order, sources = self._plan(due)
        # How many of its blocks each part's sums hold.
        taken = {
            part: int(parts.load(("sums", *part)).get("blocks", 0)) if parts.resumes else 0
            for part in due
        }
        wanted = {index for part in due for index in sources[part][taken[part] :]}
        counter = np.min_scalar_type(self._steps.max())
        vertical = self._source.attrs.get("vertical_dimension")
        function = partial(_sums, self._dim, vertical, self._names, counter, self._of_step)
        tiles = len(self.tiling) // self._steps.size
        open_sums: dict[Index, Record] = {}
        start = time.monotonic()
        saved: dict[Index, float] = {}
        for index, shares in run(function, [index for index in order if index in wanted]):
            for period, share in shares.items():
                part = self._part(period, index)
                if part not in taken or sources[part][taken[part]] != index:
                    continue
                if part not in open_sums:
                    open_sums[part] = parts.finished(("sums", *part)) if taken[part] else {}
                sums = open_sums[part]
                for key, values in share.items():
                    if key in sums:
                        sums[key] += values
                    else:
                        sums[key] = np.array(values, float if key.startswith("sum") else None)
                taken[part] += 1
                size, now = tiles * sum(x.nbytes for x in sums.values()), time.monotonic()
                pause = np.clip((now - start) / 5, size / _FASTEST_SAVING, size / _SLOWEST_SAVING)
                if taken[part] == len(sources[part]):
                    del taken[part]
                    block, shared = self._finished(period, open_sums.pop(part))
                    with writing(parts.target):
                        record = pack(self.tiling.region(part), block)
                    yield part, record | shared
                    parts.path(("sums", *part)).unlink(missing_ok=True)
                elif now - saved.setdefault(part, now) >= pause:
                    parts.save(("sums", *part), sums | {"blocks": np.array(taken[part])})
                    saved[part] = now

    def scalars(self, stored: xr.Dataset, parts: Parts) -> Block:
        """The means that have no dimension left, and so are not written in blocks."""
        record = parts.load(next(iter(self.tiling)), "scalar")
        lone = (name for name in self.names if not stored[name].dims)
        return {name: stored.variables[name].copy(data=record[f"scalar {name}"]) for name in lone}

    def by_temperature(self, parts: Parts) -> Block:
        """The means in each bin of temperature, and the number of times in each period."""
        sums = np.zeros((self._steps.size, len(_BINNED), 2, _BINS))
        for part in self.tiling:
            sums[part[0] if self._lead else 0] += parts.finished(part, "binned")["binned"]
        edges = np.round(HOMOGENEOUS_FREEZING + np.arange(_BINS + 1.0), 2)
        bounds = np.stack([edges[:-1], edges[1:]], axis=1)
        axis = {
            "long_name": "middle of the bin of temperature",
            "standard_name": "air_temperature",
            "units": "K",
            "units_metadata": "temperature: on_scale",
            "bounds": f"{BIN}_bounds",
        }

        def labelled(values: NDArray[Any], meaning: str, unit: str = "1") -> xr.Variable:
            dims = [*self._lead, BIN][: values.ndim - (not self._lead)]
            attrs = {"long_name": meaning, "units": unit}
            return xr.Variable(dims, values if self._lead else values[0], attrs)

        cells = sums[:, 0, 1].astype(np.int64)
        variables: Block = {
            BIN: xr.Variable(BIN, bounds.mean(axis=1).round(2), axis),
            f"{BIN}_bounds": xr.Variable((BIN, f"{BIN}_edge"), bounds),
            "times": labelled(self._steps.astype(np.int32), "number of times in the mean"),
            "cells_by_temperature": labelled(cells, "number of active cells in the bin"),
        }
        for name, (total, count) in zip(_BINNED, np.moveaxis(sums, 0, 2), strict=True):
            if name in self._source:
                attrs = self._source[name].attrs
                variables[f"{name}_by_temperature"] = labelled(
                    ratio(total, count),
                    f"{attrs['long_name']}: mean of the active cells in the bin",
                    attrs["units"],
                )
        return variables
