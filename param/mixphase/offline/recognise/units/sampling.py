"""A look at some whole columns of a dataset, enough to judge units without reading all of it."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from mixphase.offline.read import axes
from mixphase.offline.read.blocks import (
    BLOCK_CELLS,
    Array,
    Grid,
    load,
    load_together,
    piece_shape,
    pieces,
)
from mixphase.offline.read.fills import without_fills

_WINDOW_CELLS = 1 << 16
_TABLE_ROWS = 1 << 16  # a table holds fewer bytes of each cell than its sample would
_SEARCHED = 32  # parts of a large dataset, in all of which a variable must be idle to be absent
_SPREAD = (0.5, 0.15, 0.85)  # where the windows lie along each dimension


class Sampler:
    """Takes the same columns from every variable, as an array of (level, column).

    A small dataset is taken whole, so that what is decided about it never depends on its chunks.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, self._axis = grid, grid.axis
        rows = axes.is_table(grid.ds) and not grid.vertical
        self.is_whole = math.prod(grid.shape) <= (_TABLE_ROWS if rows else BLOCK_CELLS)
        self._windows = [tuple(slice(0, size) for size in grid.shape)]
        if not self.is_whole:
            piece = piece_shape(grid.shape, self._axis, _TABLE_ROWS // 3 if rows else _WINDOW_CELLS)
            self._windows = [self._window(piece, share) for share in _SPREAD]

    def _window(self, piece: list[int], share: float) -> tuple[slice, ...]:
        window = []
        for axis, (size, length) in enumerate(zip(self.grid.shape, piece, strict=True)):
            # All from one time of a large file, which may have to be unpacked a map at a time.
            outer = (
                axis < (self._axis or 0) and math.prod(self.grid.shape[axis + 1 :]) > BLOCK_CELLS
            )
            start = 0 if outer else int(share * (size - length))
            window.append(slice(start, start + length))
        return tuple(window)

    def take(self, variable: xr.Variable) -> Array:
        """The sample of a variable that is on the grid."""
        grid = self.grid
        windows = [dict(zip(grid.dims, window, strict=True)) for window in self._windows]
        parts = load_together([variable.isel(cuts, missing_dims="ignore") for cuts in windows])
        order = sorted(grid.dims, key=lambda dim: dim != grid.vertical)
        sizes = {dim: windows[0][dim].stop - windows[0][dim].start for dim in order}
        columns = [xr.Variable(variable.dims, part).set_dims(sizes).values for part in parts]
        return np.concatenate([x.reshape(grid.levels, -1) for x in columns], axis=1)

    def search(
        self,
        variable: xr.Variable,
        sample: Array,
        large: bool,
        telling: Callable[[Array], Any],
        thorough: bool = True,
    ) -> Array | None:
        """The sample without fills if it is `telling`, or else another part that is.

        The parts are spread over the dataset, and are only a few unless it is to be `thorough`.
        """
        parts = itertools.chain([sample], () if self.is_whole else self._parts(variable, thorough))
        return next(filter(telling, (without_fills(part, large) for part in parts)), None)

    def _parts(self, variable: xr.Variable, thorough: bool) -> Iterator[Array]:
        grid = self.grid
        shape = [variable.sizes.get(dim, 1) for dim in grid.dims]
        windows = list(pieces(shape, self._axis, BLOCK_CELLS))
        places = np.linspace(0, len(windows) - 1, _SEARCHED if thorough else 4).astype(int)
        for place in np.unique(places):
            cuts = dict(zip(grid.dims, windows[place], strict=True))
            yield load(variable.isel(cuts, missing_dims="ignore"))
