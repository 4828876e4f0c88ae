"""The steady density from drift and noise, which derives f1, f2, f4 and f5 afresh."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from mixphase import InputError, theory
from theory.helpers import agrees, paper_parcel

CELLS = [
    {"radius_noise": 1e-3},
    {"tke": 20.0, "updraft": -0.5, "radius_noise": 5e-3},
    {"tke": 1e-3, "updraft": 0.02, "radius_noise": 2e-4},  # S* lies above w
    {"tke": 0.05, "ice_radius": 1e-3, "updraft": 1.0, "radius_noise": 1e-7},  # huge shapes
]


def equation(p, pdf):
    """The drift, the noise and the support."""
    amplitude, gamma = np.sqrt(p.noise_intensity), p.radius_noise_amplitude

    def linear(s):
        return -p.relaxation_rate * (s - p.s_star)

    w, everywhere = amplitude / gamma, (-np.inf, np.inf)
    return {
        "f1": (lambda s: (1 + s) * linear(s), lambda s: amplitude * (1 + s), (-1, np.inf)),
        "f2": (linear, lambda s: amplitude, everywhere),
        "f4": (linear, lambda s: np.hypot(amplitude, gamma * s), everywhere),
        "f5": (
            linear,
            lambda s: amplitude - gamma * s,
            (-np.inf, w) if p.s_star < w else (w, np.inf),
        ),
    }[pdf]


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize(
    ("pdf", "calculus"),
    [("f1", "ito"), ("f1", "stratonovich"), ("f2", "ito"), ("f4", "ito"), ("f5", "ito")],
)
def test_derives_the_distributions(cell, pdf, calculus):
    parcel = paper_parcel(**cell)
    frozen = parcel.distribution(pdf, gamma_form=calculus)
    s = frozen.ppf([1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])
    drift, noise, support = equation(parcel, pdf)
    density = theory.stationary_density(drift, noise, s, support=support, calculus=calculus)
    np.testing.assert_allclose(density, frozen.pdf(s), rtol=1e-7)


@pytest.mark.parametrize("pdf", ["f4", "f5"])
def test_is_the_steady_state_of_the_stratonovich_radius_equations(pdf):
    parcel = paper_parcel(radius_noise=6e-4, updraft=0.1)
    drift, noise, support = equation(parcel, pdf)
    s = np.linspace(0.1, 0.3, 201)
    density = theory.stationary_density(drift, noise, s, support=support, calculus="stratonovich")
    run = theory.time_average(parcel, pdf, calculus="stratonovich", duration=1e8, bins=[0.1, 0.3])
    assert agrees(run.density, np.trapezoid(density, s) / 0.2)


@pytest.mark.parametrize(
    ("drift", "noise", "frozen"),
    [
        (lambda x: -np.sign(x - 0.123), lambda x: 2**0.5, stats.laplace(0.123)),
        (lambda x: np.exp(-x) - 1, lambda x: 2**0.5, stats.gumbel_r()),
        (lambda x: 0.5 - 0.8 * x, lambda x: np.sqrt(2 * x * (1 - x)), stats.beta(0.5, 0.3)),
        (lambda x: 0, lambda x: 1, stats.uniform(-1, 5)),
        (lambda x: -1, lambda x: 2**0.5, stats.expon()),
        (lambda x: 0, lambda x: np.hypot(1, x), stats.cauchy()),
        (lambda x: 30 - x, lambda x: 18**0.5, stats.norm(30, 3)),
    ],
)
def test_other_equations(drift, noise, frozen):
    x = np.linspace(-0.89, 3.01, 40).reshape(4, 10)
    density = theory.stationary_density(drift, noise, x, support=frozen.support())
    np.testing.assert_allclose(density, frozen.pdf(x), rtol=1e-7)


def test_finds_a_second_well_that_no_point_lies_in():
    total = quad(lambda x: np.exp(-20 * (x**2 - 1) ** 2), -3, 3, points=[-1, 1])[0]
    density = theory.stationary_density(lambda x: -80 * x * (x**2 - 1), lambda x: 2**0.5, 1.0)
    assert density == pytest.approx(1 / total)


@pytest.mark.parametrize(
    ("drift", "noise", "support", "message"),
    [
        (lambda x: x, lambda x: 1, (-np.inf, np.inf), "no steady state"),
        (lambda x: 0, lambda x: 1, (-1, np.inf), "no steady state"),
        (lambda x: -x * (1 + x), lambda x: 2 * (1 + x), (-1, np.inf), "no steady state"),
        (lambda x: -x, lambda x: 1 - x, (-np.inf, np.inf), "noise vanishes"),
        (lambda x: -x, lambda x: 0, (-np.inf, np.inf), "noise vanishes"),
        (lambda x: -x, np.sqrt, (-np.inf, np.inf), "not finite"),
        (lambda x: -x, lambda x: 1, (1, 0), "support"),
    ],
)
def test_refuses(drift, noise, support, message):
    with pytest.raises(InputError, match=message):
        theory.stationary_density(drift, noise, [0.2, 0.5], support=support)
