"""From paths to one lazy dataset."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read import axes, notes
from mixphase.offline.read.coordinates import with_degrees
from mixphase.offline.read.files import open_file
from mixphase.offline.read.staging import in_blocks
from mixphase.offline.recognise.dataset import selection
from mixphase.offline.recognise.dataset.combining import combine
from mixphase.offline.recognise.dataset.groups import flatten
from mixphase.offline.recognise.grid import layout


def open_inputs(
    paths: Sequence[Path],
    *,
    time: str | None = None,
    region: Sequence[float] | None = None,
    point: Sequence[float] | None = None,
    group: str | None = None,
) -> xr.Dataset:
    """Open, select and combine files. The fields come in blocks of whole columns."""
    if region is not None and point is not None:
        raise InputError("give a region or a point, not both")
    group = group and group.strip("/")
    with ExitStack() as stack:
        pieces, placed = [], False
        for path in paths:
            for groups in open_file(path, group, stack):
                ds = with_degrees(flatten(groups, group, str(path)))
                if not ds.variables:
                    raise InputError(f"{path} has no variables, so it is not an input")
                encoding = notes.gathered([ds]) | {"source": str(path)}
                # Before the blocks are laid out, so that only what is wanted gets read.
                cut = None
                if region is not None:
                    cut = selection.select_region(ds, region)
                elif point is not None:
                    cut = selection.select_point(ds, point)
                placed |= cut is not None
                ds = ds if cut is None else cut
                if not axes.is_table(ds):
                    ds = in_blocks(ds, path, layout.main_field(ds)[0])
                ds.encoding = encoding
                pieces.append(layout.tidy(ds))
        if not placed and (region is not None or point is not None):
            raise InputError(
                "the input has no latitude and longitude; leave out --region or --point"
            )
        whole = combine(pieces)
        if time is not None:
            whole = selection.select_times(whole, time)
        whole.set_close(stack.pop_all().close)
    return whole
