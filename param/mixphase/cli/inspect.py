"""`mixphase inspect`: show what a run would read and assume, without running the scheme."""

import argparse
import math
import warnings
from typing import TYPE_CHECKING

from mixphase.catalogue import FIELDS
from mixphase.cli import report
from mixphase.cli.options import add_input_options, open_from, options_from

if TYPE_CHECKING:
    from mixphase.offline.recognise.fields import Fields

EXAMPLES = """examples:
  mixphase inspect era5.nc
  mixphase inspect era5_levels.nc era5_lnsp.nc --point 78.9 11.9
  mixphase inspect model.nc --var tke=TKE_PBL --unit pressure=hPa

It takes the flags of `mixphase run`, so that their effect can be seen first."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... [options]"
    add_input_options(parser)


def _span(fields: "Fields", name: str) -> str:
    value = fields.inputs.get(name)
    low, high = (
        (value, value) if isinstance(value, float) else fields.ranges.get(name, (math.nan,) * 2)
    )
    if math.isnan(low):
        return "-"
    return f"{low:.4g}" if low == high else f"{low + 0.0:.4g} to {high + 0.0:.4g}"


def describe(fields: "Fields") -> list[str]:
    """The report, a line at a time."""
    grid = fields.grid
    sizes = " x ".join(f"{dim} {size}" for dim, size in zip(grid.dims, grid.shape, strict=True))
    vertical = (
        f"the vertical is {grid.vertical}"
        if grid.vertical
        else "the cells have no levels, so there is no lwp"
    )
    rows = [("input", "range", "unit", "from")]
    for name, line in fields.account.items():
        rows.append((name, _span(fields, name), FIELDS[name].unit if name in FIELDS else "", line))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    table = ["  ".join([*map(str.ljust, row[:3], widths), row[3]]) for row in rows]
    scope = "a sample of the columns" if fields.sampled else "all the columns"
    return [
        f"family: {fields.family}",
        f"grid: {sizes or 'one cell'}; {vertical}",
        "",
        *table,
        "",
        f"The ranges are over {scope}. Except for temperature and pressure, they cover only the "
        "cells where mixed-phase cloud can exist.",
        *(f"note: {note}" for note in fields.notes),
    ]


def run(args: argparse.Namespace) -> None:
    from mixphase.offline.compute.presets import with_preset
    from mixphase.offline.recognise.fields import gather

    options = options_from(args)
    preset = options.pop("preset", None)
    with open_from(args) as source, warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        fields = with_preset(gather(source, **options), preset)
    notes = [f"note: {w.message}" for w in raised if str(w.message) not in fields.notes]
    report([*describe(fields), *notes])
