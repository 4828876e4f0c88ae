"""The table method against the exact one, in NumPy and in Fortran built two ways."""

import itertools

import numpy as np
import pytest

from mixphase import tables
from mixphase.tables import files
from mixphase.tables.building import cell_on
from mixphase.tables.grids import GRIDS
from mixphase.tables.verification import cells_in_range, cells_in_table
from pdfs.tails import numpy_tail

# Who looks up, and who built the table.
PAIRS = [
    ("numpy", "python"),
    ("numpy", "release"),
    ("debug", "python"),
    ("release", "release"),
    pytest.param(("numpy", "native"), marks=pytest.mark.matrix),
    pytest.param(("native", "native"), marks=pytest.mark.matrix),
]


@pytest.fixture(params=PAIRS, ids=" on ".join)
def lookup(request, pdf, driver, python_file):
    reader, builder = request.param
    path = python_file if builder == "python" else driver(builder).table(pdf)
    if reader != "numpy":
        return lambda *cells: driver(reader).tail(pdf, path, *cells)

    def in_numpy(*cells):
        with np.errstate(all="raise", under="ignore"):
            return tables.tail(pdf, files.read(path, pdf).values, *map(np.asarray, cells))

    return in_numpy


def assert_close_to_exact(pdf, lookup, cells):
    # lwc is under 1e-2 kg m-3 times X, so this keeps it within 1e-11.
    for found, exact, floor in zip(
        lookup(*cells), numpy_tail(pdf, *cells), (1e-7, 1e-9), strict=True
    ):
        np.testing.assert_allclose(found, exact, rtol=2e-3, atol=floor, equal_nan=False)


@pytest.mark.parametrize("draw", [cells_in_table, cells_in_range])
def test_random_cells(pdf, lookup, draw):
    cells = draw(pdf, np.random.default_rng(1), 30_000)
    assert tables.covers(pdf, *cells).sum() > 10_000
    assert_close_to_exact(pdf, lookup, cells)


def test_the_faces_of_the_table(pdf, lookup):
    grid, rng = GRIDS[pdf], np.random.default_rng(2)
    shares = rng.uniform([-1, 1e-4, 0], 1, (6000, 3)).T
    for row, axis, end in zip(range(6), (0, 0, 1, 1, 2, 2), (-1, 1, 1e-9, 1, 0, 1), strict=True):
        shares[axis, row::6] = end
    axes = grid.distance, grid.width, grid.form
    places = [a.value(share) * (a.intervals > 0) for a, share in zip(axes, shares, strict=True)]
    s, s_star, alpha, shape = cell_on(pdf, *places)
    keep = (s > 0) & (np.abs(s_star) < 1e6) & (alpha > 1e-20) & (alpha < 1e30)
    assert keep.sum() > 1500
    assert_close_to_exact(pdf, lookup, (s[keep], s_star[keep], alpha[keep], shape[keep]))


def test_corners_of_the_range_raise_nothing_and_make_sense(pdf, lookup):
    shapes = {"gamma": [-1, 0, 1], "nonlinear_red_noise": [1e-34, 1e-9, 1, 1e9, 1e20, 1e36]}
    cells = itertools.product(
        [9e-5, 0.25, 0.45],
        [-1e6, -2, -1, -1 + 1e-16, -1 + 1e-9, -0.5, 0, 9e-5, 0.25, 0.25 + 1e-16, 0.5, 1, 1e6],
        [1e-20, 1e-6, 0.01, 1, 4, 16, 1e6, 1e12],
        shapes.get(pdf, [1e-36, 1e-4, 0.01, 0.25, 1, 1e6, 1e18, 1e30]),
    )
    s, s_star, alpha, shape = cells = np.array(list(cells), dtype=float).T
    fraction, excess = lookup(*cells)
    assert np.all((fraction >= 0) & (fraction <= 1) & (excess >= 0) & np.isfinite(excess))
    # Where the spread is under 1e-6, only a threshold well clear of it has a defined answer.
    narrow = alpha * np.maximum(shape, 1) >= 1e12
    if pdf == "radius_correlated":
        narrow |= np.abs(np.sqrt(shape / alpha) - s_star) < 1e-6
    assert_close_to_exact(pdf, lookup, cells[:, ~narrow | (np.abs(s - s_star) > 1e-6)])


OUTSIDE = {
    "gamma": [(0.2, 0.0, 1e-3, 0.0), (0.2, 0.0, 1e-8, 0.0)],
    "radius_independent": [(0.2, 0.1, 10.0, 5e-3), (0.2, -3.0, 1.0, 1.0), (0.2, -6.0, 1.0, 5.0)],
    "radius_correlated": [(0.2, 0.21, 10.0, 5e-5), (0.2, 0.1, 1e-6, 5e-5)],
    "nonlinear_red_noise": [(0.2, 0.0, 0.01, 1.0), (0.2, 20.0, 0.01, 1.0)],
}


def test_cells_outside_take_the_exact_method(pdf, lookup):
    cells = np.array(OUTSIDE[pdf])
    assert not tables.covers(pdf, *cells.T).any()
    np.testing.assert_allclose(lookup(*cells.T), numpy_tail(pdf, *cells.T), rtol=1e-7)


def test_bits_do_not_depend_on_the_neighbours(pdf, lookup):
    rng = np.random.default_rng(3)
    cells = np.array(cells_in_range(pdf, rng, 3000))
    chosen = rng.permutation(cells.shape[1])[:777]
    assert (
        np.array(lookup(*cells))[:, chosen].tobytes()
        == np.array(lookup(*cells[:, chosen])).tobytes()
    )


def test_both_languages_build_the_same_table(pdf, python_file, fortran_file):
    # Fortran finds the nodes in single precision.
    np.testing.assert_allclose(
        files.read(fortran_file).values, files.read(python_file).values, atol=4e-4
    )


@pytest.mark.parametrize("name", ["radius_independent", "radius_correlated"])
def test_without_radius_noise_the_law_is_normal(name):
    z = np.linspace(-6, 6, 49)
    cells = np.full(49, 0.2), 0.2 - z / 5, np.full(49, 25.0), np.full(49, 1e30)
    found = tables.tail(name, tables.load(name), *cells)
    np.testing.assert_allclose(found, numpy_tail("gaussian", *cells), rtol=1e-9)


def test_all_tables_fit_in_8_mb():
    assert sum(tables.load(name).nbytes for name in GRIDS) < 8e6
