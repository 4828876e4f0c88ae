"""Gradients against finite differences of the NumPy backend, and finite in every cell."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mixphase.jax
from jax_hosts.samples import CALLS, COUNT, cloudy_cells, columns, in_numpy, rounded, spoiled
from mixphase.pdfs import gamma, red_noise

# The call, the pdf, and whether the optional fields are given. Each costs two slow compilations.
ROUTES = [(call, "red_noise", False) for call in CALLS]
ROUTES += [("diagnose", "gaussian", True), ("partition", "gamma", True)]
NUMBERS = {"variance_scale": 0.8, "capacitance": 0.9}


def outputs(result):
    return jax.tree.leaves(result)[:5]


@cache
def pullback(call, pdf):
    """Of the outputs' weighted sum, the derivatives by each field and number."""

    def total(inputs, weights):
        result = getattr(mixphase.jax, call)(**inputs, pdf=pdf)
        return sum(jnp.nansum(w * x) for w, x in zip(weights, outputs(result), strict=True))

    return jax.jit(jax.grad(total))


def slopes(call, pdf, cells, dtype, weights):
    return pullback(call, pdf)(rounded(cells | NUMBERS, dtype), np.array(weights, dtype))


def differences(call, pdf, inputs, name, step):
    """The five outputs' differences forward and backward."""
    here, ahead, behind = (
        np.array(outputs(in_numpy(call, {**inputs, name: inputs[name] + h}, pdf=pdf)))
        for h in (0.0, step, -step)
    )
    return (ahead - here) / step, (here - behind) / step


@pytest.mark.parametrize(("call", "pdf", "optional"), ROUTES)
def test_every_field_against_differences(dtype, call, pdf, optional):
    cells = rounded(cloudy_cells(call, pdf, wide=False, optional=optional), dtype)
    inputs = rounded(rounded(cells | NUMBERS, dtype), np.float64)
    exact = [slopes(call, pdf, cells, dtype, weights) for weights in np.eye(5)]
    values = np.abs(outputs(in_numpy(call, inputs, pdf=pdf)))
    tolerance = 1e-2 if dtype is np.float32 else 1e-4
    for name, x in inputs.items():
        sharp = name in ("temperature", "pressure", "vapour", "saturation")
        step = np.maximum(np.abs(x), 1e-3 * np.abs(x).max()) * (1e-8 if sharp else 1e-6)
        ahead, behind = differences(call, pdf, inputs, name, step)
        wanted, got = 0.5 * (ahead + behind), np.array([slope[name] for slope in exact])
        if x.ndim == 0:
            assert_allclose(got, wanted.sum(1), rtol=tolerance, atol=1e-12, err_msg=name)
            continue
        # A slope that is small beside its output is lost to rounding, here or in the differences.
        scale = values + values.mean(axis=1, keepdims=True)
        allowed = tolerance * (np.abs(wanted) + 1e-2 * scale / np.abs(x).clip(step))
        allowed += 1e-13 * scale / step
        smooth = np.abs(ahead - behind) <= 0.01 * np.abs(wanted) + allowed  # no cap within the step
        assert smooth.mean() > 0.999, name
        assert (np.abs(got - wanted) <= allowed)[smooth].all(), name


@pytest.mark.parametrize(("call", "pdf", "optional"), ROUTES)
def test_finite_in_every_cell_and_zero_in_those_skipped(dtype, call, pdf, optional):
    for seed in range(20):
        cells = cloudy_cells(call, pdf, wide=seed % 2 == 0, optional=optional)
        cells = rounded(spoiled(cells, seed=seed), dtype)
        skipped = in_numpy(call, cells).status & 7 != 0
        assert 0.1 * COUNT < skipped.sum() < 0.9 * COUNT
        for name, slope in slopes(call, pdf, cells, dtype, np.ones(5)).items():
            assert np.isfinite(slope).all(), name
            if name in cells:
                assert_array_equal(np.asarray(slope)[skipped], 0.0, name)


@pytest.mark.parametrize("call", CALLS)
def test_forward_mode_is_finite_too(dtype, call):
    cells = cloudy_cells(call, "red_noise", wide=True, optional=call == "diagnose")
    cells = rounded(spoiled(cells), dtype)
    ones = jax.tree.map(np.ones_like, cells)
    _, changes = jax.jvp(lambda x: outputs(getattr(mixphase.jax, call)(**x)), (cells,), (ones,))
    assert np.isfinite(changes).all()


@pytest.mark.parametrize("name", ["liquid", "ice_number", "ice_radius"])
def test_at_zero_the_slope_is_that_into_the_range(double, name):
    cells = cloudy_cells("partition", "red_noise", wide=False)
    step = 1e-6 * cells[name]
    cells[name] = np.zeros(COUNT)
    ahead, _ = differences("partition", "red_noise", cells | NUMBERS, name, step)
    got = slopes("partition", "red_noise", cells, np.float64, [0, 1, 0, 0, 0])[name]
    assert_allclose(got, ahead[1], rtol=5e-3, atol=1e-5 * np.abs(ahead[1]).mean())


@pytest.mark.parametrize("law", [red_noise, gamma])
def test_at_the_mean_and_for_huge_shapes(dtype, law):
    """Both laws are normal here, so dP/dS* is the density and dX/dS* is P."""
    root = 2.0 ** np.repeat([12, 16, 20], 3)
    z, s = np.tile([0.0, -1.0, 2.0], 3), np.full(9, 0.25, dtype)
    arguments = (
        (s - z / root).astype(dtype),
        (root**2 * (1.25 if law is gamma else 1)).astype(dtype),
        0 * s,
    )
    fraction, excess = jax.jit(jax.vmap(jax.jacrev(law.tail, argnums=1)))(s, *arguments)
    assert_allclose(fraction / root, np.exp(-z * z / 2) / np.sqrt(2 * np.pi), rtol=1e-3)
    assert_allclose(excess, np.tile([0.5, 0.841345, 0.0227501], 3), rtol=2e-3)


@jax.jit
def profile_slopes(inputs, weights):
    return jax.grad(lambda x: jnp.sum(weights * mixphase.jax.profile_length(**x)))(inputs)


def profile_inputs():
    numbers = {"penetration": 3.6, "eddy_time": 3600.0, "least_lift": 10.0}
    return {**columns(), "surface_pressure": np.full(30, 1.003e5), **numbers}


def test_the_profile_and_its_fitted_numbers_against_differences(dtype):
    rng = np.random.default_rng(1)
    inputs, weights = rounded(profile_inputs(), dtype), rng.random((12, 30)).astype(dtype)
    if dtype is np.float32:
        # A layer here is within 4e-6 K/m of dry neutral, where the slope goes as 1/N_d. Rounding
        # of the temperature then moves it by 0.5 %.
        weights[:, 26] = 0.0
    exact = profile_slopes(inputs, weights)
    for name, x in inputs.items():
        step = 1e-8 * np.float64(x) * rng.uniform(0.5, 1.0, x.shape)
        ahead, behind = (
            np.sum(weights * in_numpy("profile_length", {**inputs, name: x + h}))
            for h in (step, -step)
        )
        assert ahead != behind
        tolerance = 5e-3 if dtype is np.float32 else 1e-5
        assert_allclose(np.sum(exact[name] * step), (ahead - behind) / 2, tolerance, err_msg=name)


def test_the_profile_has_finite_slopes_whatever_its_gaps(dtype):
    for seed in range(20):
        inputs = profile_inputs() | spoiled(columns(), share=0.02 * seed, seed=seed)
        inputs["pressure"][3] = inputs["pressure"][2]
        inputs["surface_pressure"][:4] = np.nan, 0.0, np.inf, 5e4
        for name, slope in profile_slopes(rounded(inputs, dtype), np.ones((12, 30), dtype)).items():
            assert np.isfinite(slope).all(), name


def test_the_example_recovers_a_length():
    script = Path(__file__).parents[2] / "examples" / "fit_length.py"
    done = subprocess.run(
        [sys.executable, script, "--length", "320"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert float(done.stdout.split("A length of ")[1].split()[0]) == pytest.approx(320, abs=0.2)
