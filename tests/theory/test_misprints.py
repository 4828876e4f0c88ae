"""Where Santos Gutiérrez and Furtado (2023) is misprinted: ours passes, theirs fails."""

from math import comb, prod

import numpy as np
import pint
import pytest
from scipy.integrate import quad

from mixphase import theory
from theory.helpers import agrees, difference, integrate, mean_of, paper_parcel, refutes


@pytest.fixture(scope="module")
def raw_linear_system():
    """The paper's linear equations for S and u, from a, λ, σ_u and τ_d alone."""
    p = paper_parcel(updraft=0.2, ice_radius=2e-5)

    def change(state, dt, dw):
        s, u = state
        stirring = np.sqrt(2 * p.updraft_variance / p.decorrelation_time) * dw[0]
        relaxing = -(u - 0.2) / p.decorrelation_time * dt
        return np.array([(p.lifting * u - p.relaxation_rate * s) * dt, relaxing + stirring])

    return p, *integrate(change, [0, 0], 10 / p.relaxation_rate, 400, 20_000, heun=True)


def test_the_mean_updraft_enters_through_small_a(raw_linear_system):
    p, s, _ = raw_linear_system
    assert agrees(mean_of(s), p.s_star)
    assert refutes(mean_of(s), np.sqrt(p.noise_intensity) * 0.2 / p.relaxation_rate)


def test_noise_amplitude_has_a_root_two_and_f3_has_no_half(raw_linear_system):
    p, s, u = raw_linear_system
    variance, covariance = mean_of((s - p.s_star) ** 2), mean_of((s - p.s_star) * (u - 0.2))
    frozen = theory.joint_distribution(p)
    assert agrees(variance, frozen.cov[0, 0])
    assert agrees(variance, p.noise_intensity / (2 * p.relaxation_rate * (1 + p.memory)))
    assert agrees(covariance, frozen.cov[0, 1])

    table_intensity = p.lifting**2 * p.updraft_variance * p.decorrelation_time
    assert refutes(variance, table_intensity / (2 * p.relaxation_rate * (1 + p.memory)))
    both = p.relaxation_rate + 1 / p.decorrelation_time
    assert refutes(variance, p.lifting**2 * p.updraft_variance / (2 * p.relaxation_rate * both))
    assert refutes(covariance, -p.lifting * p.updraft_variance / (2 * both))
    assert refutes(covariance, p.lifting * p.updraft_variance / (2 * both))


@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
def test_the_exponent_of_f1(calculus):
    parcel = theory.Parcel.idealised(20.0, s_star=0.05, threshold=0.1)
    run = theory.time_average(parcel, "gamma", calculus=calculus, duration=2e5)
    for form in ("ito", "stratonovich", "printed"):
        frozen, verdict = parcel.distribution("gamma", gamma_form=form), refutes
        if form == calculus:
            verdict = agrees
        assert verdict(run.fraction, frozen.sf(0.1))
        assert verdict(run.excess, frozen.expect(lambda s: s - 0.1, lb=0.1))


def test_the_white_noise_limit_of_the_parent_is_stratonovich():
    parcel = theory.Parcel.idealised(10.0, 0.005, threshold=0.1)
    run = theory.time_average(parcel, "parent", duration=5e4)
    assert agrees(run.fraction, parcel.distribution("gamma").sf(0.1))
    for form in ("ito", "printed"):
        assert refutes(run.fraction, parcel.distribution("gamma", gamma_form=form).sf(0.1))


def test_the_main_texts_fokker_planck_equation_gives_the_printed_exponent():
    """It has σ² outside the derivative, which is the Itô equation with σσ' added to the drift."""
    s, frozen = np.linspace(-0.5, 1.0, 7), theory.Parcel.idealised(20.0).distribution
    density = theory.stationary_density(
        lambda s: (0.1 - s) * (1 + s), lambda s: 0.1**0.5 * (1 + s), s, support=(-1, np.inf)
    )
    np.testing.assert_allclose(density, frozen("gamma", gamma_form="printed").pdf(s), rtol=1e-8)


def test_the_stratonovich_correction_raises_the_mean():
    def change(s, dt, dw):  # λ = 1, A² = 0.1
        return (1 + s) * (-s * dt + 0.1**0.5 * dw[0])

    ito, stratonovich = (integrate(change, 0, 8, 800, 5000, heun=heun) for heun in (False, True))
    raised = difference(mean_of(stratonovich), mean_of(ito))
    assert agrees(raised, 0.05)
    assert refutes(raised, -0.05)


def test_the_sign_in_the_moments_of_f1():
    parcel = theory.Parcel.idealised(10.0, s_star=0.2)
    s = theory.ensemble(parcel, "gamma", times=12.0, members=20_000).supersaturation[0]
    for n in (2, 4):
        terms = [comb(n, k) * prod((12 + j) / 10 for j in range(k)) for k in range(n + 1)]
        right = sum((-1) ** (n - k) * term for k, term in enumerate(terms))
        assert parcel.distribution("gamma").moment(n) == pytest.approx(right)
        assert agrees(mean_of(s**n), right)
        assert refutes(mean_of(s**n), sum((-1) ** (k + 1) * term for k, term in enumerate(terms)))


def test_the_normalisation_of_f2():
    run = theory.time_average(theory.Parcel.idealised(25.0), "f2", duration=5e4, bins=[-0.01, 0.01])
    assert agrees(run.density, np.sqrt(25 / (2 * np.pi)))
    assert refutes(run.density, 25 / np.sqrt(2 * np.pi))


def test_f4_has_moments_below_m_plus_one():
    """P(S > s) falls as s^−(m + 1), so at m = 0.5 the variance that the paper allows diverges."""
    parcel = theory.Parcel.idealised(0.5, noise_shape=0.5)  # w = 1
    run = theory.time_average(parcel, "f4", duration=1e5, threshold=20.0, bins=[5.0, 20.0])
    nearer = run.fraction.value + 15.0 * run.density.value[0]
    assert np.log(nearer / run.fraction.value) / np.log(4.0) == pytest.approx(1.5, abs=0.15)
    assert parcel.distribution("f4").var() == np.inf


def test_units():
    unit = pint.UnitRegistry()
    a, amplitude, updraft, rate = 1 / unit.m, unit.s**-0.5, unit("m/s"), 1 / unit.s
    assert (a * updraft / rate).dimensionless
    assert not (amplitude * updraft / rate).dimensionless
    uptake_per_radius, wiener = rate / unit.m, unit.s**0.5
    assert (uptake_per_radius * unit("m*s**0.5") * wiener).dimensionless
    assert not (uptake_per_radius * unit.m * wiener).dimensionless


def test_the_nonlinear_relaxation_rate():
    p = paper_parcel(tke=1e-7, updraft=0.05, env_supersaturation=0.2)
    gap, time = 1e-3, 1 / p.relaxation_rate
    run = theory.ensemble(p, "gamma", times=time, initial=p.s_star + gap, members=200_000)
    printed = np.sqrt(p.noise_intensity) * 0.05 + p.relaxation_rate
    assert agrees(run.mean, p.s_star + gap * np.exp(-p.relaxation_rate * (1 + p.s_star) * time))
    assert refutes(run.mean, p.s_star + gap * np.exp(-printed * time))


def test_the_mean_and_spread_of_the_squared_radius():
    p = paper_parcel(ice_number=0.0, ice_radius=1e-3, env_supersaturation=0.05)
    f, c, intensity = p.growth_coefficient, p.mixing_rate, p.noise_intensity
    t = 3 / c
    run = theory.ensemble(p, "growth", times=t, initial=0.5, members=20_000)
    mean, variance = theory.growth_moments(p, times=t, initial=0.5)
    assert agrees(run.radius_squared_mean, mean)
    assert agrees(run.radius_squared_variance, variance)
    assert refutes(run.radius_squared_mean, f * np.exp(-3) / c * (0.05 - 0.5) + f * 0.05 * t + 1e-6)
    printed = f**2 * intensity / c**3 * (3 - 1 / 2 + (4 * np.exp(-3) - np.exp(-6)) / 2)
    assert refutes(run.radius_squared_variance, printed)


@pytest.mark.parametrize(("pdf", "other", "second"), [("f4", "f5", 1), ("f5", "f4", 0)])
def test_f4_has_independent_noises_and_f5_a_shared_one(pdf, other, second):
    parcel = theory.Parcel.idealised(20.0, noise_shape=8.0)
    s = integrate(
        lambda s, dt, dw: -s * dt - 0.5 * s * dw[0] + 0.1**0.5 * dw[second],
        *(0, 6, 600, 8000),
        heun=False,
        noises=2,
    )
    assert agrees(mean_of(1.0 * (s > 0)), parcel.distribution(pdf).sf(0))
    assert refutes(mean_of(1.0 * (s > 0)), parcel.distribution(other).sf(0))


def test_the_appendixs_normalisation_of_f1_has_e_to_the_plus_alpha():
    total = quad(lambda s: np.exp(-5 * s) * (1 + s) ** 3, -1, np.inf)[0]
    assert total == pytest.approx(np.exp(5) * 5.0**-4 * 6)
    density = theory.Parcel.idealised(5.0).distribution("gamma", gamma_form="ito").pdf(0.0)
    assert density == pytest.approx(1 / total)
