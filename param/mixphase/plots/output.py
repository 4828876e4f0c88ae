"""Open an output, choose the picture that fits its dimensions, and draw it."""

import textwrap
import warnings
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from mixphase.errors import InputError, require
from mixphase.inputs import Status
from mixphase.offline.write.cf import FORMAT_ATTRIBUTE, FORMAT_VERSION
from mixphase.offline.write.means import BIN
from mixphase.offline.write.stores import UNFINISHED
from mixphase.offline.write.summary import WHERE_ACTIVE, is_computed
from mixphase.physics.constants import MELTING_POINT
from mixphase.plots import maps, panels
from mixphase.plots.layout import LATITUDE, Axis, Layout, has_extent
from mixphase.plots.style import new_figure

_NONE_ACTIVE = f"No cell is active. {WHERE_ACTIVE}"
_NEEDS = {
    "profile": "levels",
    "time-height": "levels and several times",
    "section": "levels and a row of columns",
    "map": "columns that cover an area",
    "polar": "columns that cover an area, with latitudes and longitudes",
    "zonal-mean": "levels and several latitudes",
    "series": "several cells",
    "temperature": "the bins of `mixphase run --mean`",
}


class _NoValuesError(InputError):
    """A picture would be empty."""


def open_output(path: Path) -> xr.Dataset:
    """Open, lazily, a file that `mixphase run` wrote."""
    if not path.exists():
        raise InputError(f"{path} does not exist; give a file that `mixphase run` wrote")
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} is a table; to plot a run, write it with -o out.nc")
    how: dict[str, Any] = {"engine": "netcdf4"}
    if path.is_dir():
        require("zarr", "zarr", "reading Zarr")
        how = {"engine": "zarr", "consolidated": False}
    try:
        output = xr.open_dataset(path, chunks={}, decode_cf=False, **how)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} is damaged, or is neither netCDF nor Zarr; give an output of `mixphase run`"
        ) from error
    if output.attrs.get("title") == UNFINISHED:
        raise InputError(f"{path} is unfinished; repeat its `mixphase run` with --resume")
    version = output.attrs.get(FORMAT_ATTRIBUTE, FORMAT_VERSION)
    if not isinstance(version, int | np.integer) or version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in output format {version}, and this mixphase reads up to "
            f"{FORMAT_VERSION}; upgrade mixphase"
        )
    flags = "active_times" if "time_mean" in output.attrs else "status"
    if not {"fraction", "lwc", flags} <= set(output.data_vars):
        raise InputError(
            f"{path} is not an output of mixphase; make one with: mixphase run {path} -o out.nc"
        )
    try:
        decoded = xr.decode_cf(output, decode_timedelta=False)
    except (ValueError, OverflowError):  # such as months since a date, which stay numbers
        decoded = xr.decode_cf(output, decode_times=False, decode_timedelta=False)
    decoded.set_close(output.close)
    return decoded


def _possible(layout: Layout) -> dict[str, bool]:
    levels, north = layout.vertical is not None, layout.latitude
    varies = north is not None and {*north.dims} & {*layout.horizontal} and has_extent(north.values)
    return {
        "profile": levels,
        "time-height": levels and layout.time is not None,
        "section": levels and bool(layout.horizontal),
        "map": len(layout.horizontal) == 2 or layout.is_scattered,
        "polar": layout.is_located,
        "zonal-mean": levels and bool(varies),
        "series": bool(layout.dims),
        "temperature": "cells_by_temperature" in layout.output,
    }


def _choices(layout: Layout) -> list[list[str]]:
    """The pictures, alone or in pairs, with those first that show most of an output."""
    can = _possible(layout)
    choices = [[kind] for kind in ("section", "time-height", "profile") if can[kind]]
    if can["map"] and not (layout.lacks_area and choices):
        latitudes = np.zeros(1) if layout.places is None else layout.places[1]
        is_round = layout.is_located and layout.circles_globe
        is_cap = is_round and np.nanmin(np.abs(latitudes)) >= 30.0
        above = "polar" if is_cap and not maps.is_folded(layout) else "map"
        choices.insert(0, [above, "zonal-mean"] if can["zonal-mean"] and is_round else [above])
    # A small box round a site, followed for long, says more against time than as a map.
    if can["time-height"] and layout.columns <= min(2 * layout.output.sizes[layout.time], 100):
        choices.insert(0, ["time-height"])
    return choices or [["series"]]


def _cell_fields(layout: Layout) -> xr.Dataset:
    output = layout.output.reset_coords()
    if "status" not in output:  # means, in which the input's warm cloud cannot be told apart
        return output[["fraction", "lwc"]].assign(active=output["active_times"] > 0)
    active = is_computed(output["status"])
    fields = output[["fraction", "lwc"]].assign(active=active)
    if "input_lwc" in output:
        # Its warm cloud, which the scheme does not describe, would swamp the comparison.
        inactive = (output["status"] & int(Status.INACTIVE)) != 0
        fields["input_lwc"] = output["input_lwc"].where(active).where(~inactive, 0.0)
    return fields


def _mean(fields: xr.Dataset, layout: Layout, kept: Sequence[Hashable]) -> tuple[xr.Dataset, str]:
    """The mean over all other dimensions, and those in words."""
    others = [dim for dim in fields.dims if dim not in kept]
    columns = int(np.prod([fields.sizes[dim] for dim in others if dim in layout.horizontal]))
    words = [f"{columns:,} columns"] if columns > 1 else []
    words += [
        f"{fields.sizes[dim]:,} {'times' if dim == layout.time else f'values of {dim}'}"
        for dim in others
        if dim not in layout.horizontal
    ]
    means = fields.mean(others, keep_attrs=True).compute()
    if means["lwp" if "lwp" in means else "lwc"].isnull().all():
        raise _NoValuesError
    return means, f"mean of {' and '.join(words)}" if words else ""


def _zonal_mean(layout: Layout) -> tuple[xr.Dataset, Axis]:
    fields, latitude = _cell_fields(layout), layout.latitude
    assert latitude is not None
    if latitude.ndim == 1 and not layout.is_scattered:
        axis = Axis(latitude.dims[0], latitude.values, LATITUDE)
        return _mean(fields, layout, [layout.vertical, axis.dim])[0], axis
    fields = _mean(fields, layout, [layout.vertical, *latitude.dims])[0]
    # Without parallels of its own, a grid is cut into bands about two cells wide.
    width = 2.0 * float(latitude.max() - latitude.min()) / np.sqrt(latitude.size) or 1.0
    bands = ((latitude.reset_coords(drop=True) // width + 0.5) * width).rename("band").compute()
    means = fields.groupby(bands).mean(keep_attrs=True)
    return means, Axis("band", means["band"].values, LATITUDE)


def _by_temperature(layout: Layout) -> tuple[xr.Dataset, Axis]:
    """The means of the active cells in each bin, over all the periods."""
    output, cells = layout.output, layout.output["cells_by_temperature"].compute()
    binned = {
        name: output[f"{name}_by_temperature"].weighted(cells).mean({*cells.dims} - {BIN})
        for name in ("fraction", "lwc", "input_lwc")
        if f"{name}_by_temperature" in output
    }
    x = Axis(BIN, output[BIN].values - MELTING_POINT, "Temperature (°C)")
    return _mean(xr.Dataset(binned, attrs=output.attrs), layout, [BIN])[0], x


def _draw(canvas: panels.Canvas, kind: str, layout: Layout, across: bool) -> str:
    """Draw one kind of picture, and say what was averaged."""
    if kind == "temperature":
        panels.series(canvas, *_by_temperature(layout))
        return "active cells"
    if kind in ("map", "polar"):
        paths = [name for name in ("lwp", "input_lwp") if name in layout.output]
        source = layout.output.reset_coords()[paths] if "lwp" in paths else _cell_fields(layout)
        fields, averaged = _mean(source, layout, layout.horizontal)
        maps.liquid_map(canvas, fields, layout, kind == "polar" or maps.is_folded(layout))
        return averaged
    if kind == "zonal-mean":
        panels.section(canvas, *_zonal_mean(layout), layout.vertical_axis(), across=across)
        times = f" of {layout.output.sizes[layout.time]:,} times" if layout.time else ""
        return f"zonal mean{times}"
    if kind == "profile":
        fields, averaged = _mean(_cell_fields(layout), layout, [layout.vertical])
        panels.profile(canvas, fields, layout.vertical_axis())
        return averaged
    if kind == "series":
        if not layout.dims:
            layout.output = layout.output.drop_vars("row", errors="ignore").expand_dims("row")
        x = layout.axis(layout.time or (layout.dims or ["row"])[-1])
        fields, averaged = _mean(_cell_fields(layout), layout, [x.dim])
        panels.series(canvas, fields, x)
        return averaged
    x = layout.axis(layout.time if kind == "time-height" else layout.horizontal[-1])
    fields, averaged = _mean(_cell_fields(layout), layout, [layout.vertical, x.dim])
    panels.section(canvas, fields, x, layout.vertical_axis())
    return averaged


def _size(kinds: Sequence[str], layout: Layout) -> tuple[float, list[float]]:
    """The figure's width, and each picture's height, in inches."""
    if kinds[0] in ("map", "polar"):
        count = 2 if f"input_{'lwp' if 'lwp' in layout.output else 'lwc'}" in layout.output else 1
        shape = maps.map_shape(layout)
        if kinds[0] == "polar" or maps.is_folded(layout):
            panes = count * len(maps.poles(layout))
            count, shape = min(panes, 2), 1.0 if panes < 4 else 2.0
        each = 5.0 if shape == 2.0 else min(9.0 if count == 1 else 6.0, 6.0 / shape)
        width = max(count * each + 1.0, 11.0 if kinds[1:] else 6.5)
        return width, [each * shape + 1.9, 4.4][: len(kinds)]
    if kinds[0] in ("profile", "series", "temperature"):
        return 9.0, [6.0]
    return 10.0, [8.6 if "input_lwc" in _cell_fields(layout) else 6.2]


def _of_period(output: xr.Dataset, period: str) -> xr.Dataset:
    """One month or season of a file of means."""
    labels = []
    for dim in output["times"].dims if "time_mean" in output.attrs else ():
        labels = [str(label)[:7] for label in output[dim].values]  # of a date, its year and month
        for label in {period, period.upper().lstrip("0")} & {*labels}:
            return output.isel({dim: labels.index(label)})
    held = f"choose from {', '.join(labels)}" if labels else "run with --mean month or season"
    raise InputError(f"there is no period {period} in this output; {held}")


def _pooled(output: xr.Dataset) -> xr.Dataset:
    """Means over months or seasons as one mean, in which each of their times counts alike."""
    dim = str(output["times"].dims[0])
    averaged = [n for n, x in output.data_vars.items() if dim in x.dims and x.dtype.kind in "fi"]
    pooled = output[averaged].weighted(output["times"].compute()).mean(dim)
    return output.drop_dims(dim).assign({name: pooled.variables[name] for name in averaged})


def _figure(output: xr.Dataset, title: str, kinds: list[str]) -> Figure:
    layout, moment = Layout(output), ""
    if "time_mean" in output.attrs:
        moment = f"mean over time ({int(output['times'].sum()):,} in all)"
        if output["times"].size > 1 and kinds[0] not in ("time-height", "series", "temperature"):
            layout = Layout(_pooled(output))
    elif layout.moment is not None and layout.moment.dtype.kind in "MO" and layout.time is None:
        moment = f"{str(layout.moment.values)[:16].replace('T', ' ')} UTC"
    width, heights = _size(kinds, layout)
    figure = new_figure(width, sum(heights))
    canvases = figure.subfigures(len(kinds), 1, height_ratios=heights, squeeze=False).flat
    for number, (canvas, name) in enumerate(zip(canvases, kinds, strict=True)):
        averaged = _draw(canvas, name, layout, across=number > 0)
        heading = textwrap.fill(", ".join(filter(None, [title, moment, averaged])), 85)
        heading += f"\n{_NONE_ACTIVE}" if output.attrs.get("active_cells") == 0 else ""
        canvas.suptitle(averaged.capitalize() if number else heading, parse_math=False)
    return figure


def draw(
    output: xr.Dataset, title: str, kind: str | None = None, period: str | None = None
) -> tuple[Figure, list[str]]:
    """The figure of an output, and the kinds of picture in it."""
    if period is not None:
        form = output.attrs.get("time_mean", "").removesuffix("ly")
        output, title = _of_period(output, period), f"{title}, {form} {period}"
    layout = Layout(output)
    if kind is not None and not _possible(layout)[kind]:
        others = ", ".join(other for other, can in _possible(layout).items() if can)
        name = kind if kind in ("map", "profile", "section") else f"{kind} plot"
        raise InputError(
            f"a {name} needs {_NEEDS[kind]}, which {title} lacks; leave out --kind"
            + (f", or choose from {others}" if others else "")
        )
    for kinds in [[kind]] if kind else _choices(layout):
        # A user can do nothing about the warnings of Matplotlib, or NumPy's of empty slices.
        with suppress(_NoValuesError), warnings.catch_warnings(action="ignore"):
            return _figure(output, title, kinds), kinds
    raise InputError(
        f"{title} has no values for a picture of the kind {kinds[0]}, since its cells are missing"
        " or inactive; `mixphase inspect` on the input shows what the run reads"
    )
