"""A look at some whole columns of a dataset, enough to judge units without reading all of it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from mixphase.offline.read import axes
from mixphase.offline.read.blocks import BLOCK_CELLS, Grid, load, load_together, piece_shape

_WINDOW_CELLS = 1 << 16
_TABLE_ROWS = 1 << 16  # a table holds fewer bytes of each cell than its sample would
_SEARCHED = 32  # parts of a large dataset, in all of which a variable must be idle to be absent
_SPREAD = (0.5, 0.15, 0.85)  # where the windows lie along each dimension


class Sampler:
    """Takes the same columns from every variable, as an array of (level, column).

    A small dataset is taken whole, so that what is decided about it never depends on its chunks.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._axis = grid.dims.index(grid.vertical) if grid.vertical else None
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

    def take(self, variable: xr.Variable) -> NDArray[Any]:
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
        telling: Callable[[NDArray[Any]], bool],
        thorough: bool = True,
    ) -> NDArray[Any] | None:
        """Read on beyond the sample, until a part of the variable is `telling`.

        The parts are spread over the dataset, and are only a few unless it is to be `thorough`.
        """
        if self.is_whole:
            return None
        grid = self.grid
        shape = [
            n if dim in variable.dims else 1 for dim, n in zip(grid.dims, grid.shape, strict=True)
        ]
        piece = piece_shape(shape, self._axis, BLOCK_CELLS)
        counts = [-(-size // length) for size, length in zip(shape, piece, strict=True)]
        for place in np.unique(
            np.linspace(0, math.prod(counts) - 1, _SEARCHED if thorough else 4).astype(int)
        ):
            corner = np.unravel_index(place, counts)
            window = [slice(i * n, (i + 1) * n) for i, n in zip(corner, piece, strict=True)]
            cuts = {d: cut for d, cut in zip(grid.dims, window, strict=True) if d in variable.dims}
            part = load(variable.isel(cuts))
            if telling(part):
                return part
        return None
