"""Write a result, or its time means, to netCDF, Zarr or CSV in one pass over the input."""

import errno
import math
import shutil
import sys
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import xarray as xr
from tqdm import tqdm

from mixphase.catalogue import AIR, FIELDS
from mixphase.errors import InputError, warn
from mixphase.offline.compute.schedule import Block, Blocks, Chunks, Index, Pool, Region, Tiling
from mixphase.offline.write import means, periods, summary
from mixphase.offline.write.cf import conform, is_pressure
from mixphase.offline.write.parts import Parts, Record, Store, writing
from mixphase.offline.write.stores import NetcdfStore, ZarrStore
from mixphase.offline.write.table import CsvStore
from mixphase.offline.write.target import output_format

MEAN_PRESSURE = "mean_pressure"

_SMALLEST_CHUNK = 1 << 15  # cells; below this, stored chunks cost more than they hold
_BEST_COMPRESSION = 20  # real fields shrink 2 to 8 times

_STORES: dict[str, Callable[..., Store]] = {
    "csv": CsvStore,
    "netcdf": NetcdfStore,
    "zarr": ZarrStore,
}


class _Bar(tqdm):
    # tqdm's own lock is a semaphore, which Python 3.14 reports as leaked when a run is stopped.
    _lock = threading.RLock()


def _chunks(template: xr.Variable, uneven: Hashable) -> Chunks:
    """The result's own blocks, evened out where only tiny stored chunks would tile them."""
    chunks = {dim: template.chunksizes.get(dim, (size,)) for dim, size in template.sizes.items()}
    for dim, sizes in chunks.items():
        common, most = math.gcd(*sizes[:-1]), max(sizes)
        across = math.prod(max(other) for d, other in chunks.items() if d != dim)
        if dim != uneven and 0 < common < most and common * across < _SMALLEST_CHUNK:
            count, rest = divmod(sum(sizes), most)
            chunks[dim] = (most,) * count + (rest,) * bool(rest)
    return chunks


def _streamed(stored: xr.Dataset, chunks: Chunks) -> Block:
    """The variables that are written block by block; the others are small."""
    return {
        name: x
        for name, x in stored.data_vars.variables.items()
        if x.dims and set(x.dims) <= set(chunks) and (x.dtype.kind in "fiu" or x.chunks)
    }


def _size(count: float) -> str:
    power = min(max(int(math.log10(max(count, 1.0)) // 3), 1), 5)
    return f"{count / 1e3**power:,.1f} {'kMGTP'[power - 1]}B"


def _no_room(parts: Parts, need: str) -> str:
    free = _size(shutil.disk_usage(parts.folder).free)
    return (
        f"{parts.target} cannot fit on its disk: it needs {need}, and {free} of space is free; "
        "make room or write elsewhere, or ask for less with --mean, --time or --region"
    )


def check_room(parts: Parts, size: float) -> None:
    """Refuse an output of so many bytes that no compression could make it fit."""
    if not parts.resumes and size / _BEST_COMPRESSION > shutil.disk_usage(parts.folder).free:
        raise InputError(_no_room(parts, f"{_size(size)} before compression"))


def _computed(
    blocks: Blocks,
    pool: Pool,
    function: Callable[[Region, Block], Any],
    indices: Sequence[Index],
) -> Iterator[tuple[Index, Any]]:
    """`Blocks.map` with a progress bar, which stays silent where there is no terminal."""
    done = len(blocks) - len(indices)
    if done:
        print(f"mixphase: resuming after {done:,} of {len(blocks):,} blocks", file=sys.stderr)
    cells = math.prod(map(sum, blocks.chunks.values()))
    each = cells / len(blocks)
    style: dict[str, Any] = {"unit": " cells", "unit_scale": True, "leave": False, "disable": None}
    with _Bar(total=cells + 1, initial=done * each, **style) as bar:
        for item in blocks.map(function, indices, pool):
            yield item
            bar.update(each)


def _part(
    target: Path,
    pack: Callable[[Region, Block], Record],
    vertical: Hashable,
    region: Region,
    block: Block,
) -> Record:
    with writing(target):
        return pack(region, block) | summary.totals(block, vertical)


def _keep(new: Iterator[tuple[Index, Record]], count: int, parts: Parts, store: Store) -> None:
    """Save the new parts, and stop as soon as it is plain that the rest cannot fit."""
    taken = 0
    for done, (index, record) in enumerate(new, 1):
        parts.save(index, record)
        taken += store.size(record)
        rest = taken / done * (count - done)
        # The first few parts may be cloudier than the others.
        trust = 0.0 if done < 4 else 0.5 if done < 100 else 0.9
        if trust * rest > shutil.disk_usage(parts.folder).free:
            raise OSError(_no_room(parts, f"about {_size(rest)} more"))


def _finish(store: Store, stored: xr.Dataset, tiling: Tiling, parts: Parts) -> None:
    """Make the output from its parts. Without room for both, each part goes as it is used."""

    def records(use_up: bool) -> Iterator[tuple[Region, Record]]:
        with ThreadPoolExecutor(1) as reader:  # which checks the next part while this is written
            ahead = (reader.submit(parts.finished, index) for index in tiling)
            for index, (part, _) in zip(tiling, pairwise(chain(ahead, [None])), strict=True):
                assert part is not None
                record = part.result()
                if use_up:
                    parts.path(index).unlink()
                yield tiling.region(index), record

    size = sum(parts.path(index).stat().st_size for index in tiling)
    with writing(parts.target):
        try:
            store.finish(stored, records(1.05 * size > shutil.disk_usage(parts.folder).free))
        except OSError as error:
            if error.errno != errno.EDQUOT:  # which, unlike the disk's size, cannot be foreseen
                raise
            store.finish(stored, records(True))
        parts.publish()


def write(
    result: xr.Dataset,
    parts: Parts,
    pool: Pool,
    *,
    keep_inputs: bool,
    history: str,
    mean: str | None = None,
) -> list[str]:
    """Compute and store a result that keeps its temperature and pressure; return its account.

    The target is replaced only once the new file is whole.
    """
    kind, vertical = output_format(parts.target), result.attrs.get("vertical_dimension")
    result, time = periods.with_time(result) if mean else (result, None)
    # An input that has the name of a dimension comes with a prefix.
    inputs = {n: f"input_{n}" if f"input_{n}" in result else n for n in FIELDS}
    temperature, pressure = (result.variables[inputs[n]] for n in AIR)
    if not keep_inputs:
        result = result.drop_vars([name for name in inputs.values() if name in result.data_vars])
    chunks = _chunks(result["status"].variable, time)
    averages = means.Means(result, time, mean, chunks) if mean else None
    stored, tiling = (averages.template, averages.tiling) if averages else (result, Tiling(chunks))
    stored = stored if kind == "csv" else conform(stored, history)
    streamed = _streamed(stored, tiling.chunks)
    if averages:
        streamed = {name: x for name, x in streamed.items() if name in averages.names}

    check_room(parts, sum(variable.nbytes for variable in streamed.values()))
    if averages and kind == "csv":
        warn("a CSV output leaves out the liquid binned by temperature")
    with writing(parts.target):
        store = _STORES[kind](parts.scratch, stored, streamed, tiling.chunks)

    variables: Block = {name: result.variables[name] for name in summary.SUMMED if name in result}
    # A level that is not itself a pressure is labelled with its mean pressure.
    if kind != "csv" and vertical in pressure.dims and not is_pressure(stored[vertical].variable):
        variables[summary.PRESSURE] = pressure
    variables |= averages.variables(temperature) if averages else streamed
    run = partial(_computed, Blocks(variables, chunks), pool)
    due = [
        index
        for index in tiling
        if not (parts.resumes and (old := parts.load(index)))
        or not store.holds(tiling.region(index), old)
    ]
    if averages:
        new = averages.compute(run, due, parts, store.pack)
    else:
        new = run(partial(_part, parts.target, store.pack, vertical), due)
    _keep(new, len(due), parts, store)

    sums = summary.added(parts.finished(index, "total") for index in tiling)
    lines, totals = summary.describe(result, sums)
    account = [*str(result.attrs.get("account", "")).splitlines(), *lines]
    if summary.PRESSURE in variables:
        attrs = {"long_name": "mean air pressure of the level", "units": "Pa"}
        stored[MEAN_PRESSURE] = (vertical, summary.ratio(*sums["total pressure"]), attrs)
    if averages:
        account.append(averages.line)
        stored = stored.assign(averages.scalars(stored, parts))
        stored = stored if kind == "csv" else stored.assign(averages.by_temperature(parts))
    text = "\n".join(account).encode(errors="replace").decode()
    stored.attrs = {"history": history, **stored.attrs, **totals, "account": text}
    _finish(store, stored, tiling, parts)
    return account
