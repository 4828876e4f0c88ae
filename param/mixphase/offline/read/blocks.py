"""Run a function of NumPy arrays over a grid: at once, or lazily in blocks of whole columns."""

import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]

_SLAB_CELLS = 1 << 16  # so that the temporaries stay in the processor's cache
BLOCK_CELLS = 1 << 20  # a block's inputs and outputs then take about 100 MB in single precision

# Takes the arrays by name, the block's shape, and the index of its first cell in the grid.
BlockFunction = Callable[[dict[str, Any], tuple[int, ...], tuple[int, ...]], Sequence[Any]]
# Takes the arrays by name and the outputs to fill, all with the vertical first.
SlabFunction = Callable[[dict[str, Array], dict[str, Array]], None]


@dataclass
class Grid:
    """The dimensions of the result, in the order of the file's temperature."""

    ds: xr.Dataset
    dims: tuple[str, ...]
    vertical: str | None
    chunks: dict[str, tuple[int, ...]] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.ds.sizes[dim] for dim in self.dims)

    @property
    def levels(self) -> int:
        return self.ds.sizes[self.vertical] if self.vertical else 1

    @property
    def axis(self) -> int | None:
        """That of the vertical."""
        return self.dims.index(self.vertical) if self.vertical else None


def load_together(variables: Sequence[xr.Variable]) -> list[NDArray[Any]]:
    """Small variables' values: not worth a trip to a cluster, unless they are already there."""
    lazy = [variable.data for variable in variables if variable.chunks is not None]
    if not lazy:
        return [variable.values for variable in variables]
    import dask

    remote = any(
        type(task).__name__ == "Future"
        for layer in lazy[0].dask.layers.values()
        if layer.is_materialized()
        for task in layer.values()
    )
    options = {} if remote else {"scheduler": dask.get}  # by name, dask would import distributed
    return [np.asarray(x) for x in dask.compute(*(v.data for v in variables), **options)]


def load(variable: xr.Variable) -> NDArray[Any]:
    """The same for one."""
    return load_together([variable])[0]


def indexer(wanted: Array) -> slice | Array:
    """Indices as a slice where they are one run, which files read far faster."""
    run = np.array_equal(wanted, wanted[0] + np.arange(len(wanted)))
    return slice(int(wanted[0]), int(wanted[-1]) + 1) if run else wanted


def piece_shape(shape: Sequence[int], whole: int | None, cells: int) -> list[int]:
    """The shape of even pieces of about that many cells, cut from the outside in.

    The axis `whole` is never cut.
    """
    piece = list(shape)
    for axis, size in enumerate(shape):
        if axis != whole and math.prod(piece) > cells:
            most = max(1, cells // (math.prod(piece) // size))
            piece[axis] = -(-size // -(-size // most))
    return piece


def pieces(shape: Sequence[int], whole: int | None, cells: int) -> Iterator[tuple[slice, ...]]:
    """The slices of those pieces."""
    steps = [max(1, step) for step in piece_shape(shape, whole, cells)]
    cuts = [
        [slice(start, start + step) for start in range(0, size, step)]
        for size, step in zip(shape, steps, strict=True)
    ]
    return itertools.product(*cuts)


def column_chunks(grid: Grid, like: xr.Variable) -> dict[str, tuple[int, ...]]:
    """The chunks of a variable, with the vertical made whole and the size kept in bounds."""
    from dask.array.core import normalize_chunks

    own = like.chunksizes
    chunks = {dim: own.get(dim, (size,)) for dim, size in zip(grid.dims, grid.shape, strict=True)}
    if grid.vertical is not None and len(chunks[grid.vertical]) > 1:
        chunks[grid.vertical] = (grid.levels,)
        largest = [max(sizes) for sizes in chunks.values()]
        if math.prod(largest) > 8 * BLOCK_CELLS:
            piece = piece_shape(largest, grid.axis, 8 * BLOCK_CELLS)
            return dict(zip(grid.dims, normalize_chunks(tuple(piece), grid.shape), strict=True))
    return chunks


def _arranged(variable: xr.Variable, grid: Grid) -> Any:
    """The data with the grid's axes, of length 1 where it does not vary."""
    variable = variable.to_base_variable().transpose(*(d for d in grid.dims if d in variable.dims))
    if grid.chunks is not None:
        variable = variable.chunk({dim: grid.chunks[str(dim)] for dim in variable.dims})
    data = variable.data if grid.chunks is not None else variable.values
    return data[(*(slice(None) if dim in variable.dims else None for dim in grid.dims), ...)]


def _run_block(
    function: BlockFunction,
    names: Sequence[str],
    edges: Sequence[Sequence[int]],
    *arrays: Any,
    block_id: tuple[int, ...] = (),
) -> tuple[Any, ...]:
    place = [along[i : i + 2] for along, i in zip(edges, block_id, strict=True)]
    shape, origin = tuple(end - start for start, end in place), tuple(start for start, _ in place)
    return tuple(function(dict(zip(names, arrays, strict=True)), shape, origin))


def map_columns(
    function: BlockFunction,
    variables: Mapping[str, xr.Variable],
    grid: Grid,
    outputs: Mapping[str, DTypeLike],
    per_column: Sequence[str] = (),
) -> dict[str, xr.Variable]:
    """Apply a function that returns the `outputs` in their order.

    Those in `per_column` come back from it with a vertical of length 1, and lose it here.
    """
    arrays = {name: _arranged(variable, grid) for name, variable in variables.items()}
    if grid.chunks is None:
        results = list(function(arrays, grid.shape, (0,) * len(grid.dims)))
    else:
        import dask.array as da

        empty = (0,) * len(grid.dims)
        edges = [(0, *itertools.accumulate(sizes)) for sizes in grid.chunks.values()]
        together = da.map_blocks(
            partial(_run_block, function, tuple(arrays), edges),
            *arrays.values(),
            chunks=tuple(grid.chunks.values()),
            meta=np.empty(empty, object),
        )
        results = []
        for position, (name, dtype) in enumerate(outputs.items()):
            chunks = grid.chunks | ({str(grid.vertical): (1,)} if name in per_column else {})
            results.append(
                together.map_blocks(
                    operator.itemgetter(position),
                    chunks=tuple(chunks.values()),
                    meta=np.empty(empty, dtype),
                )
            )
    named = {name: xr.Variable(grid.dims, x) for name, x in zip(outputs, results, strict=True)}
    return named | {name: named[name].isel({grid.vertical: 0}) for name in per_column}


def _in_slabs(
    function: SlabFunction,
    outputs: Mapping[str, DTypeLike],
    axis: int | None,
    cells: int,
    arrays: dict[str, Array],
    shape: tuple[int, ...],
    _origin: tuple[int, ...],
) -> list[Array]:
    def slab(array: Array, piece: tuple[slice, ...]) -> Array:
        cuts: list[Any] = [piece[i] if n > 1 else slice(None) for i, n in enumerate(array.shape)]
        part = array[(*cuts, ...)]
        return part[np.newaxis] if axis is None else np.moveaxis(part, axis, 0)

    results = {name: np.empty(shape, dtype) for name, dtype in outputs.items()}
    for piece in pieces(shape, axis, cells):
        function(*({n: slab(x, piece) for n, x in part.items()} for part in (arrays, results)))
    return list(results.values())


def map_slabs(
    function: SlabFunction,
    variables: Mapping[str, xr.Variable],
    grid: Grid,
    outputs: Mapping[str, DTypeLike],
    size: int = 1,
) -> dict[str, xr.DataArray]:
    """Apply a function to slabs of whole columns, which have `size` times the usual cells."""
    in_slabs = partial(_in_slabs, function, outputs, grid.axis, size * _SLAB_CELLS)
    coords = {dim: grid.ds.coords[dim].variable for dim in grid.dims if dim in grid.ds.coords}
    made = map_columns(in_slabs, variables, grid, outputs)
    return {name: xr.DataArray(variable, coords, name=name) for name, variable in made.items()}
