"""The constants and fits that the exact tails need in Fortran."""

import mpmath as mp
from fits import constant, fits_module, polynomial
from writing import Files

from mixphase.pdfs.incomplete_gamma import temme_coefficients
from mixphase.pdfs.quadrature import NODE_COUNT


def gauss_legendre(n: int) -> tuple[list[mp.mpf], list[mp.mpf]]:
    """Nodes and weights on (0, 1)."""
    guesses = (-mp.cos(mp.pi * (4 * i + 3) / (4 * n + 2)) for i in range(n))
    roots = [mp.findroot(lambda x: mp.legendre(n, x), (x, x + 1e-6)) for x in guesses]
    weights = [(1 - x**2) / (n * mp.legendre(n - 1, x)) ** 2 for x in roots]
    return [(1 + x) / 2 for x in roots], weights


def files() -> Files:
    """Every file that this writes, and its text."""
    nodes, weights = gauss_legendre(NODE_COUNT)
    quarter_turn = (0, 2.4675)  # (π/2)²
    parts = [
        constant(
            "temme",
            "Taylor coefficients of eta/(t - 1) after the first; eta**2/2 = t - 1 - ln t.",
            temme_coefficients()[1:],
            1,
        ),
        constant(
            "log_factorial",
            "Taylor coefficients of ln Gamma(1 + k) from the first power on.",
            [-mp.euler, *((-1) ** n * mp.zeta(n) / n for n in range(2, 8))],
            1,
        ),
        constant("node", "Gauss-Legendre nodes on (0, 1).", nodes, 1),
        constant("weight", "Their weights.", weights, 1),
        polynomial(
            "sinc_fit",
            "sin(a)/a at x = a**2, for |a| <= pi/2.",
            lambda x: mp.sinc(mp.sqrt(x)),
            quarter_turn,
            8,
            True,
        ),
        polynomial(
            "cos_fit",
            "cos(a) at x = a**2, for |a| <= pi/2.",
            lambda x: mp.cos(mp.sqrt(x)),
            quarter_turn,
            8,
            False,
        ),
    ]
    return fits_module("exact", "dp", parts)
