"""Fill a table from the exact method, by finding for each node a cell that lies on it."""

import numpy as np

from mixphase.arrays import Vector
from mixphase.tables.coordinates import HALF_MEMORY, LOCATE
from mixphase.tables.grids import CHANNELS, GRIDS, LEAST_LEAN
from mixphase.tables.lookup import Cells, Table, exact_tail, normal_guess

_CHUNK = 4096  # nodes at a time, to keep the memory small
_THRESHOLD = 0.25  # any s gives the same table
_ALMOST_ONE = 1.0 - 1e-5  # the last node of a form stands for an infinite d or T₁
_LONGEST_STRIDE = 28.0  # no cell in a table's domain lies farther out
_HALVINGS = 22


def _cell_at(pdf: str, stride: Vector, width: Vector, form: Vector) -> Cells:
    """s, S*, α and shape of a cell with this width and form, whose r grows with `stride`."""
    s, kappa = np.full_like(width, _THRESHOLD), 1.0 / width**2
    if pdf == "radius_independent":
        m, lean = kappa - 1.0, np.minimum(form + LEAST_LEAN, _ALMOST_ONE)
        peak = lean / (1.0 - np.abs(lean))
        return np.sinh(stride + np.arcsinh(peak)), peak * kappa / m, m, m
    if pdf == "radius_correlated":
        m, side = kappa - 1.0, np.where(form < 0.5, 1.0, -1.0)
        room = 0.5 * _THRESHOLD * side
        w = s + room
        return s, w - room * np.exp(side * stride) * kappa / m, m / w**2, m
    mean = (1.0 + s) * np.exp(-stride)
    share = np.minimum(form, _ALMOST_ONE)
    d = HALF_MEMORY * share / (1.0 - share)
    return s, mean - 1.0, kappa / ((1.0 + d) * mean), d / mean


def cell_on(pdf: str, distance: Vector, width: Vector, form: Vector) -> Cells:
    """A cell at this place in the table, or the nearest to it if no cell can lie there."""
    stride, step = np.zeros_like(distance), _LONGEST_STRIDE
    for _ in range(_HALVINGS):
        step *= 0.5
        reached = LOCATE[pdf](*_cell_at(pdf, stride, width, form)).distance
        stride += np.where(reached < distance, step, -step)
    return _cell_at(pdf, stride, width, form)


def _corrections(pdf: str, distance: Vector, width: Vector, form: Vector) -> Vector:
    cell = cell_on(pdf, distance, width, form)
    ratios = np.divide(exact_tail(pdf, *cell), normal_guess(LOCATE[pdf](*cell)))
    return np.log(np.maximum(ratios, 1e-12)).T


def build(pdf: str) -> Table:
    """The flat table of a distribution."""
    grid = GRIDS[pdf]
    forms = grid.form.value(np.linspace(0.0, 1.0, grid.shape[0]))
    # Rounding must not push the last width out of the domain.
    widths = grid.width.value(np.linspace(0.0, 1.0, grid.shape[1])) * (1.0 - 1e-7)
    distances = grid.distance.value(np.linspace(-1.0, 1.0, grid.shape[2]))
    values = np.zeros((grid.size // CHANNELS, CHANNELS), dtype=np.float32)
    with np.errstate(under="ignore"):
        for start in range(0, len(values), _CHUNK):
            nodes = np.arange(start, min(start + _CHUNK, len(values)))
            k, j, i = np.unravel_index(nodes, grid.shape[:3])
            skewed = j > 0  # at width 0 the distribution is normal, and needs no correction
            values[nodes[skewed]] = _corrections(
                pdf, distances[i[skewed]], widths[j[skewed]], forms[k[skewed]]
            )
    return values.ravel()
