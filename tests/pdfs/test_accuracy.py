"""The exact tails against quadrature in 80 digits, a hundred times tighter than we promise."""

import functools

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mixphase.pdfs.incomplete_gamma import gamma_split
from pdfs.densities import reference_tail
from pdfs.samples import random_cells
from pdfs.tails import NUMBERS

# s, S*, α, shape
HARD = {
    "gamma": [
        (0.2, 0.2 - 7e-6, 1e12, 0),  # the far tail of the narrowest law
        (0.2, 0.2 + 5e-6, 1e12, -1),
        (0.01, 0.01046, 1e8, 1),  # where SciPy's gammainc fails
        (0.1, 0.0, 1e-20, 0),  # k near 0, with all of X in a tail of no mass
        (0.1, -1 + 1e-12, 1.0, 0),
        (0.1, -0.9995, 20.0, 0),
        (0.3, -0.9961, 2.5, 0),  # either side of each change of method
        (0.3, -0.9959, 2.5, 0),
        (0.26, 0.0, 11.9, 0),
        (0.24, 0.0, 11.9, 0),
        (0.17, -0.5, 24.0, 0),
        (0.19, -0.5, 24.0, 0),
        (0.2, 2.9, 3.1, 0),
        (0.2, 3.1, 3.1, 0),
        (0.1, 800.0, 1e-3, 1),  # S* far above s
        (0.1, -1.5, 1.0, 1),
    ],
    "radius_independent": [
        (0.3, 0.3 - 7e-6, 1e12, 1e12),
        (0.3, 0.3 + 2e-6, 1e12, 1e29),
        (0.1, 0.0, 100.0, 0.5),  # Student's t with no variance
        (0.1, 0.05, 1e12, 1e-3),  # w far below s
        (0.1, 0.05, 1e-20, 1e-36),
        (0.1, -50.0, 100.0, 1e-4),  # the two terms of X cancel
        (0.4, -0.5, 500.0, 15.9),
        (0.4, -0.5, 500.0, 16.1),
        (0.1, 1.4, 1e4, 0.3),  # either side of the switch between the tails
        (0.1, 1.5, 1e4, 0.3),
        (0.1, 0.74, 490.0, 0.45),
        (1e-4, 800.0, 1e6, 1e-9),  # S* far above s, yet P small
        (0.1, 800.0, 10.0, 3.0),
        (-0.3, -0.3, 1e6, 0.3),  # mixphase.distribution asks for any s
        (-0.3, -9.0, 1e6, 0.3),
    ],
    "radius_correlated": [
        (0.3, 0.3 - 5e-6, 1e12, 1e12),
        (0.3, 0.3 - 6e-6, 1e12, 1e29),
        (0.45, 0.45 - 2e-6, 1e12, 1e10),  # beyond w
        (0.1, 0.0, 1e3, 20.0),
        (0.1, -800.0, 1e-2, 1e-3),  # X needs Q(m, x) to relative accuracy
        (1e-4, -800.0, 1e-1, 1e-8),
        (0.1, 0.05, 1e-20, 1e-36),
        (0.3, 0.1, 1e4, 0.5),
        (0.3, 0.1, 1e4, 30.0),
        (0.3, 800.0, 1e4, 1e-3),
        (0.249, 0.2489, 16.0, 1.0),  # just short of w
        (0.251, 0.2501, 16.0, 1.0),
        (0.3, 0.1, 16.0, 1.0),  # w lies between
        (0.1, 0.3, 16.0, 1.0),
    ],
    "nonlinear_red_noise": [
        (0.2, 0.2 - 5e-6, 1e12, 1.0),
        (0.2, 0.2 + 2e-6, 1e12, 1e-34),
        (0.2, 0.2 - 3e-6, 1e-20, 1e32),
        (0.1, 0.0, 1e-20, 1e-34),  # many panels
        (0.1, 0.0, 1e-8, 1e4),
        (0.1, 0.0, 2e-3, 2.5e4),  # a narrow peak beside a spike at S = −1
        (0.1, 0.5, 2e-3, 2.5e3),
        (0.1, -1 + 1e-12, 3.0, 1.0),
        (0.1, 1.0, 0.166, 1.0),  # either side of the switch between the tails
        (0.1, 1.0, 0.167, 1.0),
        (0.1, 800.0, 1e-3, 1e-3),
        (0.1, 800.0, 1e-6, 1.0),
        (0.4, -0.5, 20.0, 2.0),
    ],
}


@functools.cache
def _references(pdf):
    cells = np.hstack([np.array(HARD[pdf], dtype=float).T, random_cells(pdf, 40, seed=1)])
    return cells, np.array([reference_tail(pdf, *cell) for cell in cells.T]).T


@pytest.mark.parametrize("pdf", NUMBERS)
def test_tails_match_quadrature_of_the_density(tail, pdf):
    cells, (fraction, excess) = _references(pdf)
    p, x = tail(pdf, *cells)
    assert_allclose(p, fraction, rtol=1e-8, atol=1e-21)
    assert_allclose(x, excess, rtol=1e-8, atol=1e-15)


def test_the_reference_matches_closed_forms():
    # An exponential law, and Student's t with two degrees of freedom.
    assert_allclose(reference_tail("gamma", 0.25, -0.75, 4, 0), [np.exp(-5), np.exp(-5) / 4], 1e-13)
    student = [(1 - 0.75 / 1.25) / 2, (1.25 - 0.75) / 2]
    assert_allclose(reference_tail("radius_independent", 0.75, 0, 1, 1), student, rtol=1e-13)


def test_the_lower_tail_of_a_huge_shape_is_right_where_scipy_is_wrong():
    k, offset = 1e8, -45500 / 1e8
    with mp.workdps(30):
        x = mp.mpf(k) - 45500
        step = mp.exp(k * mp.log(x) - x - mp.loggamma(k + 1))
        expected = float(step * mp.hyp1f1(1, k + 1, x, maxterms=10**6))
    split = gamma_split(np.array([k]), np.array([1.0 + offset]), np.array([offset]))
    assert_allclose([split.step, split.step + split.lower], [[float(step)], [expected]], rtol=1e-12)
