"""`step` in JAX: its values against NumPy and the first release, and its gradients."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mixphase.jax
from jax_hosts.samples import KINDS, in_numpy, rounded, spoiled
from scheme_support import TOLERANCES, host_columns, released_columns, water_saturation

SHAPE = (16, 40)
PROFILE = ("temperature", "pressure", "tke", "vapour", "liquid")
NUMBERS = {"length_factor": 1.2, "droplet_number": 8e7, "variance_scale": 0.8}
SCALES = {"delta_liquid": 1e4, "delta_droplets": 1e-8, "fraction": 1.0, "mixing_length": 1e-3}
BOTH_MOMENTS = pytest.mark.parametrize("moments", [1, 2])


def host(moments, seed=0):
    """Columns with many zeros among their TKE, liquid and ice. One moment means no ice numbers."""
    fields = host_columns(*SHAPE, seed)
    return {name: x for name, x in fields.items() if moments == 2 or "_number_" not in name}


def awkward(moments, seed):
    fields = host(moments, seed)
    ground = fields.pop("surface_pressure")
    return spoiled(fields, 0.01 * (seed + 1), seed) | {"surface_pressure": ground}


@pytest.mark.parametrize(
    ("moments", "settings"),
    [
        (2, {"length_factor": 1.5}),
        (1, {"saturation": "flatau", "humidity": "mixing_ratio", "evaporate": False}),
        (1, {"saturation": "tetens", "formulation": 1}),
    ],
)
def test_it_agrees_with_numpy(dtype, moments, settings):
    fields = rounded(awkward(moments, 0), dtype)
    result, expected = mixphase.jax.step(**fields, **settings), in_numpy("step", fields, **settings)
    assert_array_equal(result.status, expected.status)
    assert {0, 1, 2, 4, 8} <= set(expected.status.flat)
    assert np.count_nonzero(expected.delta_liquid > 1e-6) > 20
    assert {x.dtype for x in jax.tree.leaves(result)} == {np.dtype(dtype), np.dtype(np.int8)}

    is_single = dtype is np.float32
    tolerances = TOLERANCES["single" if is_single else "exact"]
    assert_allclose(result.mixing_length, expected.mixing_length, 1e-3 if is_single else 1e-9)
    assert_allclose(result.fraction, expected.fraction, *tolerances["fraction"])
    # An increment is a difference, so its error is that of the amount which it leaves.
    for name, start, unit in (("liquid", "liquid", 1.0), ("droplets", "droplets_per_kg", 1e12)):
        before = np.nan_to_num(fields[start]).clip(0, unit)
        after = [(before + getattr(x, f"delta_{name}")) / unit for x in (result, expected)]
        assert_allclose(*after, *tolerances["lwc"], err_msg=name)
    assert_array_equal(result.delta_vapour, -result.delta_liquid)
    assert_allclose(1005.0 * result.delta_temperature, 2.501e6 * result.delta_liquid, rtol=1e-6)


def test_formulation_1_gives_the_numbers_of_the_first_release(double):
    old = released_columns()
    air = {name: old[name] for name in PROFILE} | {"formulation": 1}
    ground, number, radius = old["surface_pressure"], old["ice_number"], old["ice_radius"]
    length = mixphase.jax.profile_length(**air, surface_pressure=ground)
    assert_allclose(length, old["mixing_length"], rtol=1e-8)
    parts = mixphase.jax.partition(
        **air, ice_number=number, ice_radius=radius, mixing_length=length
    )
    per_kg = number * 287.04 * old["temperature"] / old["pressure"]
    ice = {"ice_number_per_kg": per_kg, "ice_mass": 8 * np.pi * 500 * per_kg * radius**3}
    for result in (parts, mixphase.jax.step(**air, **ice, surface_pressure=ground)):
        assert_allclose(result.fraction, old["fraction"], rtol=1e-6, atol=1e-12)
        assert_allclose(result.delta_liquid, old["delta_liquid"], rtol=1e-6, atol=1e-14)


def weighted(result, weights):
    """A weighted sum of the outputs, for each column."""
    return sum(
        jnp.nansum(scale * w * getattr(result, name), axis=0)
        for (name, scale), w in zip(SCALES.items(), weights, strict=True)
    )


@jax.jit
def slopes(inputs, weights):
    return jax.grad(lambda x: weighted(mixphase.jax.step(**x), weights).sum())(inputs)


def special_air(moments, lapse=1.0):
    """Columns that are still, neutral, isothermal, inverted, and with no liquid or no ice.

    `lapse` is that of the neutral ones over the dry adiabat's.
    """
    fields = host(moments)
    fields["surface_pressure"] += 4e3  # more than half a layer down, where it has an effect
    t, p = fields["temperature"], fields["pressure"]
    fields["tke"][:, ::8] = 0.0
    t[:, :8] = 272.0 * (p[:, :8] / 1e5) ** (lapse * 287.04 / 1005.0)
    t[:, 8:16] = 260.0
    t[:, 16:24] = np.linspace(250.0, 270.0, SHAPE[0])[:, None]
    fields["vapour"][:, :24] = 0.99 * water_saturation(t, p)[:, :24]
    fields["liquid"][:, :24] = 0.0
    for kind in KINDS:
        fields[f"{kind}_mass"][:, 1::4] = 0.0
        if moments == 2:
            fields[f"{kind}_number_per_kg"][:, 2::4] = 0.0
    t[5, 3::8] = np.nan
    return fields


@BOTH_MOMENTS
def test_the_gradients_against_differences(dtype, moments):
    """Each field moves by a share of itself, so that a zero stays a zero."""
    rng = np.random.default_rng(1)
    # The length has a corner at neutral, and rounding must not decide which side the air is on.
    inputs = rounded(special_air(moments, lapse=1.001) | NUMBERS, dtype)
    weights = rng.random((len(SCALES), *SHAPE)).astype(dtype)
    exact = slopes(inputs, weights)
    for name, x in inputs.items():
        share = 1e-9 if name in ("temperature", "pressure", "vapour", "surface_pressure") else 1e-6
        step = share * np.nan_to_num(np.float64(x)) * rng.uniform(0.5, 1.0, x.shape)
        with jax.enable_x64(True):
            ahead, behind = (
                np.asarray(weighted(in_numpy("step", inputs | {name: x + h}), weights))
                for h in (step, -step)
            )
        wanted, terms = (ahead - behind) / 2, np.asarray(exact[name], float) * step
        got = terms.sum(axis=0) if x.ndim == 2 else terms
        wanted = wanted if x.ndim else wanted.sum()
        assert np.abs(wanted).max() > 1e-13, name
        tolerance = 1e-2 if dtype is np.float32 else 1e-4
        least = 1e-2 * tolerance * np.abs(wanted).max() + 1e-13
        assert_allclose(got, wanted, tolerance, least, err_msg=name)


@BOTH_MOMENTS
def test_the_gradients_are_finite_in_any_air(dtype, moments):
    weights = np.ones((len(SCALES), *SHAPE), dtype)
    for fields in (special_air(moments), *(awkward(moments, seed) for seed in range(25))):
        for name, slope in slopes(rounded(fields | NUMBERS, dtype), weights).items():
            assert np.isfinite(slope).all(), name


def test_with_no_liquid_the_slope_is_that_into_the_range(double):
    inputs = rounded(special_air(2) | NUMBERS, np.float64)
    weights = np.ones((len(SCALES), *SHAPE))
    weights[1] = 0.0  # the share of the droplets that evaporates jumps where liquid appears
    step = 1e-12 * (inputs["liquid"] == 0.0)
    here, ahead = (
        weighted(in_numpy("step", inputs | {"liquid": inputs["liquid"] + h}), weights)
        for h in (0.0, step)
    )
    got = (slopes(inputs, weights)["liquid"] * step).sum(axis=0)
    assert_allclose(got, ahead - here, rtol=1e-3, atol=1e-13)


def test_forward_mode_is_finite_too():
    fields = rounded(awkward(2, 5), np.float32)
    ones = jax.tree.map(np.ones_like, fields)
    _, change = jax.jvp(lambda x: mixphase.jax.step(**x), (fields,), (ones,))
    assert all(np.isfinite(getattr(change, name)).all() for name in SCALES)
