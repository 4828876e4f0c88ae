"""Each distribution and each closed form against a simulation of the equation that it solves."""

import numpy as np
import pytest

import mixphase
from mixphase import theory
from theory.helpers import PAPER, agrees, mean_of, paper_parcel, refutes

CELLS = {
    "rising": {"tke": 5.0, "updraft": 0.2, "radius_noise": 5e-4},
    "dry and icy": {
        "tke": 9.0,
        "ice_number": 4e4,
        "ice_radius": 6e-5,
        "env_supersaturation": -0.2,
        "radius_noise": 1.5e-3,
        "variance_scale": 0.5,
    },
}


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize(
    ("pdf", "calculus"),
    [("f1", "ito"), ("f1", "stratonovich"), ("f2", None), ("f3", None), ("f4", None), ("f5", None)],
)
def test_fraction_and_liquid_are_those_of_diagnose(cell, pdf, calculus):
    inputs = {**PAPER, **CELLS[cell]}
    parcel, form = theory.parcel(**inputs), calculus or "stratonovich"
    run = theory.time_average(parcel, pdf, calculus=calculus, duration=1e6 / parcel.relaxation_rate)
    expected = mixphase.diagnose(**inputs, pdf=pdf, gamma_form=form)
    frozen = mixphase.distribution(**inputs, pdf=pdf, gamma_form=form)
    assert run.fraction.error < 0.01 * expected.fraction
    assert agrees(run.fraction, expected.fraction)
    assert agrees(run.excess, expected.lwc / parcel.saturation_density)
    assert agrees(run.mean, frozen.mean())
    assert agrees(run.variance, frozen.var())


@pytest.mark.parametrize("cell", [{"tke": 0.7}, {"tke": 1.5, "updraft": 0.2}, CELLS["rising"]])
def test_f6_is_the_parent_system_in_ordinary_cells(cell):
    parcel = paper_parcel(**cell)
    run = theory.time_average(parcel, "parent", duration=3e5 / parcel.relaxation_rate)
    close, linear = (mixphase.diagnose(**{**PAPER, **cell}, pdf=pdf) for pdf in ("f6", "f3"))
    assert agrees(run.fraction, close.fraction)
    assert agrees(run.excess, close.lwc / parcel.saturation_density)
    assert agrees(run.mean, parcel.s_star)
    if cell["tke"] > 2:
        assert refutes(run.fraction, linear.fraction)


def test_f6_is_an_approximation_that_runs_low_in_the_far_tail():
    parcel = theory.Parcel.idealised(alpha=1.0, memory=1.0)
    far = parcel.distribution("f6").isf(1e-3)
    run = theory.time_average(parcel, "parent", duration=2e6, threshold=far)
    assert refutes(run.fraction, 1e-3)
    assert 0.65 < 1e-3 / run.fraction.value < 0.85


def test_f5_above_the_level_at_which_its_noise_vanishes():
    parcel = theory.Parcel.idealised(400.0, s_star=0.5, threshold=0.6, noise_shape=9.0)
    run = theory.time_average(parcel, "f5", duration=2e5, bins=[-10.0, 0.15])
    assert agrees(run.fraction, parcel.distribution("f5").sf(0.6))
    assert run.density.value[0] == 0.0  # w = 0.15


def test_the_histogram_is_the_density():
    parcel, edges = theory.Parcel.idealised(6.0), np.linspace(-0.8, 1.2, 11)
    run = theory.time_average(parcel, "gamma", duration=1e5, bins=edges)
    assert agrees(run.density, np.diff(parcel.distribution("gamma").cdf(edges)) / 0.2)


def test_warm_cloud():
    parcel = theory.parcel(288.0, 9e4, 1.0, 0.5, 1e8, 1e-5, phase="liquid")
    run = theory.time_average(parcel, "f3", duration=1e5)
    frozen = parcel.distribution("f3")
    assert agrees(run.fraction, frozen.sf(0.0))
    assert agrees(run.variance, frozen.var())


@pytest.mark.parametrize("variance_scale", [1.0, 0.5])
def test_joint_distribution(variance_scale):
    parcel = paper_parcel(updraft=0.3, ice_radius=5e-5, variance_scale=variance_scale)
    frozen, settled = theory.joint_distribution(parcel), 12 / parcel.relaxation_rate
    run = theory.ensemble(parcel, "f3", times=settled, members=50_000)
    s, u = run.supersaturation[0], run.updraft[0]
    assert agrees(mean_of(s), frozen.mean[0])
    assert agrees(mean_of(u), frozen.mean[1])
    assert agrees(run.variance, frozen.cov[0, 0])
    assert agrees(run.covariance, frozen.cov[0, 1])
    assert agrees(mean_of((u - 0.3) ** 2), frozen.cov[1, 1])
    assert agrees(mean_of(1.0 * ((s < 0.1) & (u < 0.0))), frozen.cdf([0.1, 0.0]))


@pytest.mark.parametrize(("equation", "memory"), [("f2", 1), ("f3", 0.2), ("f3", 1), ("f3", 7)])
def test_linear_model_in_time(equation, memory):
    parcel, times = theory.Parcel.idealised(30.0, memory, s_star=0.1), [0.01, 0.3, 1.0, 4.0]
    run = theory.ensemble(parcel, equation, times=times, initial=0.5, members=30_000)
    mean, variance = theory.linear_moments(parcel, equation, times=times, initial=0.5)
    assert agrees(run.mean, mean)
    assert agrees(run.variance, variance)


def test_noiseless_relaxation_solves_its_equation():
    from scipy.integrate import solve_ivp

    times = np.linspace(0.0, 5.0, 6)
    for s_star in (0.3, -1.0, -1.5):
        parcel = theory.Parcel.idealised(1e12, s_star=s_star)
        solved = solve_ivp(
            lambda _, s, to=s_star: -(1 + s) * (s - to),
            (0, 5),
            [0.5],
            t_eval=times,
            rtol=1e-10,
            atol=1e-12,
        ).y[0]
        closed = theory.noiseless_relaxation(parcel, times=times, initial=0.5)
        np.testing.assert_allclose(closed, solved, atol=1e-8)
        run = theory.ensemble(parcel, "gamma", times=times, initial=0.5, members=2)
        np.testing.assert_allclose(run.mean.value, solved, atol=1e-5)


def test_growth_without_uptake_and_its_square_root():
    parcel = paper_parcel(ice_number=0.0, ice_radius=1e-3, updraft=0.1, env_supersaturation=0.05)
    times = np.array([0.005, 0.5, 2.0, 8.0]) / parcel.mixing_rate
    run = theory.ensemble(parcel, "growth", times=times, initial=-0.2, members=40_000)
    mean, variance = theory.growth_moments(parcel, times=times, initial=-0.2)
    assert not run.evaporated.value.any()
    assert agrees(run.radius_squared_mean, mean)
    assert agrees(run.radius_squared_variance, variance)

    radius = np.sqrt(run.radius_squared[-1])
    centre, spread = theory.square_root_moments(mean[-1], variance[-1])
    assert agrees(mean_of(radius), centre)
    assert agrees(mean_of((radius - radius.mean()) ** 2), spread)


def test_square_root_expansion_has_the_right_second_term():
    root = np.sqrt(np.random.default_rng(0).normal(2.0, 0.2, 1_000_000))
    centre, _ = theory.square_root_moments(2.0, 0.04)
    assert agrees(mean_of(root), centre)
    assert refutes(mean_of(root), np.sqrt(2.0))


def test_growth_with_uptake_conserves_water():
    """By the chain rule, S + (C r² + ⅔ B_d r³)/F changes by λS* dt + A dW and nothing else."""
    p = paper_parcel(ice_radius=2e-4, updraft=0.3, tke=1.0)
    run = theory.ensemble(p, "growth", times=[0.0, 600.0], initial=0.2, members=40_000)
    r = np.sqrt(run.radius_squared)
    held = (p.mixing_rate * r**2 + 2 / 3 * p.uptake_per_radius * r**3) / p.growth_coefficient
    gained = np.diff(run.supersaturation + held, axis=0)[0] - p.lifting * 0.3 * 600.0
    assert agrees(mean_of(gained), 0.0)
    assert agrees(mean_of(gained**2), p.noise_intensity * 600.0)


def test_particles_stay_evaporated_while_the_air_is_subsaturated():
    parcel = paper_parcel(tke=0.0, env_supersaturation=0.1)
    crossing = 3600.0 * np.log(4.0)  # where S = 0.1 − 0.4 exp(−t/τ_max) passes 0
    times = crossing * np.array([0.2, 0.6, 0.98, 1.05])
    run = theory.ensemble(parcel, "growth", times=times, initial=-0.3, members=2)
    assert run.evaporated.value.tolist() == [1.0, 1.0, 1.0, 0.0]


def test_growth_in_its_steady_state():
    """Growth and evaporation balance, so the mean of S is that of the surroundings."""
    parcel = paper_parcel(env_supersaturation=-0.2, ice_number=3e5)
    run = theory.time_average(parcel, "growth", duration=2e7)
    late = theory.ensemble(parcel, "growth", times=4e4, members=1000)
    assert agrees(run.mean, -0.2)
    assert 0.3 < run.evaporated.value < 0.9
    assert agrees(late.evaporated, run.evaporated.value)
    assert agrees(late.radius_squared_mean, run.radius_squared_mean.value)
