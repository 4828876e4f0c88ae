"""The calls on columns. tests/evaluation works the NumPy closure's cases by hand."""

import numpy as np
import pint
import pytest
import xarray as xr

import mixphase
from evaluation.columns import random_columns
from mixphase.arrays import columns
from mixphase.physics import calibrated
from mixphase.physics.thermodynamics import ice_saturation_ratio

PRESET = ("temperature", "pressure", "tke", "ice_number", "ice_radius", "env_supersaturation")


def profiles(levels, count, seed=0):
    t, p, tke, _, _, surroundings = random_columns(levels, count, seed)
    vapour = (1 + surroundings) * ice_saturation_ratio(t, p)
    liquid = 3e-4 * np.random.default_rng(seed).random(t.shape) ** 8
    return {"temperature": t, "pressure": p, "tke": tke, "vapour": vapour, "liquid": liquid}


def each(function, fields):
    return {name: function(x) for name, x in fields.items()}


def test_with_no_liquid_it_is_the_presets_length(backend):
    fields = profiles(30, 20) | {"liquid": 0.0}
    t, p, tke, *_, surroundings = random_columns(30, 20)
    numbers = {"penetration": 2.8, "eddy_time": 2300.0, "least_lift": 100.0}
    np.testing.assert_allclose(
        mixphase.profile_length(**fields, **numbers, formulation=1, backend=backend),
        calibrated.mixing_length(t, p, tke, surroundings, numbers=calibrated.CALIBRATIONS[1]),
        rtol=1e-8,
    )


def test_the_step_leaves_its_own_length_unchanged(backend):
    fields = profiles(30, 20)
    before = mixphase.profile_length(**fields, backend=backend)
    step = mixphase.partition(**fields, ice_number=1e4, ice_radius=5e-5, mixing_length=before)
    assert abs(step.delta_temperature).max() > 0.1
    for name in ("temperature", "vapour", "liquid"):
        fields[name] = fields[name] + getattr(step, f"delta_{name}")
    np.testing.assert_allclose(mixphase.profile_length(**fields, backend=backend), before, 1e-9)


@pytest.mark.parametrize(("levels", "count"), [(1, 5), (2, 70), (70, 1), (70, 16), (40, 150)])
@pytest.mark.parametrize("spoilt_share", [0, 0.03, 0.3])
def test_fortran_agrees_with_numpy_whatever_the_columns_hold(fortran, levels, count, spoilt_share):
    rng = np.random.default_rng(levels)
    fields = profiles(levels, count) | dict(zip(PRESET, random_columns(levels, count), strict=True))
    fields["pressure"][levels // 2 :, ::3] *= 0.3  # a thick layer
    flipped = rng.random(count) < spoilt_share
    for x in fields.values():
        x[:, flipped] = x[::-1, flipped]
        spoilt = rng.random(x.shape) < spoilt_share
        x[spoilt] = rng.choice([np.nan, np.inf, -1e300, 1e300, 0.0, -0.5, 9.0], spoilt.sum())
    ground = rng.choice([1.03e5, 9e4, np.nan, 0.0], count)
    preset = {name: fields[name] for name in PRESET}
    found, expected = columns.close(preset, ground), calibrated.close(preset, ground)
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-8, atol=1e-11)
    given = {name: fields[name] for name in profiles(1, 1)} | {"surface_pressure": ground}
    np.testing.assert_allclose(
        mixphase.profile_length(**given, on_invalid="flag", backend="fortran"),
        mixphase.profile_length(**given, on_invalid="flag", backend="numpy"),
        rtol=1e-8,
    )


def test_the_same_bits_for_any_layout_blocking_or_threads(fortran):
    fields, ground = profiles(37, 2400), np.linspace(1e5, 1.04e5, 2400)
    whole = mixphase.profile_length(**fields, surface_pressure=ground, threads=1)
    for arrange, axis, across in [
        (lambda x: x, 0, lambda x: x),
        (lambda x: x[::-1].copy(), 0, lambda x: x),
        (lambda x: x.T.copy(), -1, lambda x: x),
        (lambda x: x[:, 7].copy(), 0, lambda x: x[7]),
        (lambda x: x[:, 5:18].copy(), 0, lambda x: x[5:18]),
        (lambda x: x[::-1, ::3], 0, lambda x: x[::3]),
        (lambda x: x.reshape(37, 60, 40).swapaxes(0, 1).copy(), 1, lambda x: x.reshape(60, 1, 40)),
        (lambda x: np.asfortranarray(x.reshape(37, 60, 40)), 0, lambda x: x.reshape(60, 40)),
    ]:
        given = each(arrange, fields) | {"surface_pressure": across(ground)}
        part = mixphase.profile_length(**given, axis=axis, threads=3)
        np.testing.assert_array_equal(part, arrange(whole))


def test_levels_in_any_order_profiles_that_broadcast_and_single_precision(backend):
    fields = each(lambda x: x.astype(np.float32), profiles(20, 12))
    fields |= {"pressure": fields["pressure"][:, :1], "tke": 0.5}
    full = each(lambda x: np.broadcast_to(x, (20, 12)).astype(float), fields)
    expected = mixphase.profile_length(**full, backend="numpy")
    single = mixphase.profile_length(**fields, backend=backend)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, expected, rtol=1e-6)
    order = np.random.default_rng(0).permutation(20)
    shuffled = each(lambda x: x[order].reshape(20, 3, 4).swapaxes(0, 1).copy(), full)
    found = mixphase.profile_length(**shuffled, axis=1, backend=backend)
    np.testing.assert_allclose(found.swapaxes(0, 1).reshape(20, 12), expected[order], rtol=1e-8)
    assert mixphase.profile_length(**each(lambda x: x[:, :0], full)).shape == (20, 0)


def test_labels_units_and_masks():
    fields = profiles(10, 4)
    expected = mixphase.profile_length(**fields, surface_pressure=1.01e5)
    labelled = each(lambda x: xr.DataArray(x.T, dims=("x", "level")).chunk(3), fields)
    ground = xr.DataArray(np.full(4, 1.01e5), dims="x")
    lazy = mixphase.profile_length(**labelled, surface_pressure=ground, axis="level")
    assert (lazy.dims, lazy.attrs, lazy.chunks is None) == (("x", "level"), {"units": "m"}, False)
    np.testing.assert_allclose(lazy.T, expected, rtol=1e-12)
    hectopascals = pint.Quantity(1010.0, "hPa")
    found = mixphase.profile_length(**labelled, surface_pressure=hectopascals, axis=1)
    np.testing.assert_allclose(found.T, expected, rtol=1e-12)
    fields["tke"] = np.ma.masked_greater(fields["tke"], 1.0)
    masked = mixphase.profile_length(**fields)
    np.testing.assert_array_equal(masked == 700, fields["tke"].mask)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tke": 2e3}, "tke is 2000.0 at index"),
        ({"vapour": 0.5}, "vapour is 0.5 at index"),
        ({"surface_pressure": 1e7}, "surface_pressure is 10000000.0; expected"),
        ({"surface_pressure": np.ones(5)}, r"surface_pressure has shape \(5,\).*\(4,\)"),
        ({"axis": 2}, "axis is 2"),
        ({"eddy_time": 0}, "eddy_time is 0"),
    ],
)
def test_bad_arguments_are_named(backend, changes, message):
    with pytest.raises(mixphase.InputError, match=message):
        mixphase.profile_length(**profiles(10, 4) | changes, backend=backend)
