"""What holds for every argument. Each call also fails on a floating-point exception."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdfs.samples import corner_cells, random_cells
from pdfs.tails import NUMBERS, numpy_tail

pytestmark = pytest.mark.parametrize("pdf", NUMBERS)


def test_corners_and_ties_give_possible_values(tail, pdf):
    s, s_star, alpha, shape = cells = np.hstack([corner_cells(pdf), random_cells(pdf, 20000, 2)])
    p, x = tail(pdf, *cells)
    assert np.all((p >= 0) & (p <= 1) & (x >= 0) & np.isfinite(x))
    mean = s_star + shape / alpha if pdf == "gamma" else s_star
    assert np.all(x >= (mean - s) * (1 - 1e-9) - 1e-15 * (1 + abs(s_star)))  # Jensen's inequality


def test_the_languages_agree(tail, pdf):
    cells = random_cells(pdf, 20000, seed=3)
    (p, x), (fraction, excess) = tail(pdf, *cells), numpy_tail(pdf, *cells)
    assert_allclose(p, fraction, rtol=1e-8, atol=1e-21)
    assert_allclose(x, excess, rtol=1e-8, atol=2e-15)


def test_bits_do_not_depend_on_neighbours(tail, pdf):
    cells = random_cells(pdf, 1500, seed=4)
    whole = np.array(tail(pdf, *cells))
    order = np.random.default_rng(0).permutation(1500)
    for piece in np.split(order, [0, 1, 2, 4, 7, 14, 47, 112, 625]):
        assert_array_equal(tail(pdf, *cells[:, piece]), whole[:, piece])


def test_a_slab_needs_little_memory(pdf):
    cells = random_cells(pdf, 8192, seed=5)
    numpy_tail(pdf, *cells[:, :1])
    tracemalloc.start()
    try:
        numpy_tail(pdf, *cells)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 5e6
