"""The closure of the calibrated preset against cases that can be worked by hand."""

import numpy as np
import pytest
from scipy import integrate, stats

import mixphase
from evaluation.columns import random_columns
from mixphase.physics import calibrated
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.calibrated import CALIBRATION

SPREAD_PER_LENGTH = 1.0 / np.sqrt(6.0)  # σ/(a L) of red noise in ice-free air


def column(lapse, levels=200, top=2000.0):
    """Height, temperature and pressure of a hydrostatic layer from 265 K and 1000 hPa."""
    height = (np.arange(levels) + 0.5) * top / levels
    temperature = 265.0 - lapse * height
    return height, temperature, 1e5 * (temperature / 265.0) ** (9.80665 / (287.04 * lapse))


def at_humidity(humidity, temperature):
    return humidity * (1.0 + thermo.water_saturation_threshold(temperature)) - 1.0


def test_a_well_mixed_layer_has_almost_no_spread():
    _, temperature, pressure = column(9.80665 / 1005.0, top=1000.0)
    surroundings = 8e-4 / thermo.ice_saturation_ratio(temperature, pressure) - 1.0
    length = calibrated.mixing_length(temperature, pressure, 2.0, surroundings)
    np.testing.assert_allclose(SPREAD_PER_LENGTH * length, CALIBRATION.least_lift, rtol=0.05)


@pytest.mark.parametrize(("formulation", "share"), [(1, 1 / 2), (2, 2 / 3)])
def test_with_uniform_humidity_the_excess_is_that_of_an_ascent_by_part_of_the_height(
    formulation, share
):
    """Very turbulent air has ℓ = k z, and then de/dz = a H − e/ℓ gives e = a H z k/(1 + k)."""
    numbers = calibrated.CALIBRATIONS[formulation]
    height, temperature, pressure = column(9.5e-3, top=500.0)
    surroundings = at_humidity(0.9, temperature)
    length = calibrated.mixing_length(temperature, pressure, 1000.0, surroundings, numbers=numbers)
    over_ice = thermo.lifting_coefficient(temperature, 2.834e6)
    over_water = thermo.lifting_coefficient(temperature, 2.501e6)
    lift = (1.0 + at_humidity(0.9, temperature)) * over_water / over_ice * height * share
    expected = np.hypot(lift, numbers.least_lift)
    np.testing.assert_allclose(SPREAD_PER_LENGTH * length, expected, rtol=0.02)


def test_stable_or_still_air_has_a_shorter_length():
    def top_length(lapse, tke):
        _, temperature, pressure = column(lapse)
        return calibrated.mixing_length(temperature, pressure, tke, at_humidity(0.9, temperature))[
            -1
        ]

    assert top_length(9e-3, 1.0) > top_length(6e-3, 1.0) > top_length(1e-3, 1.0)
    assert top_length(6e-3, 1.0) > top_length(6e-3, 0.1) > top_length(6e-3, 0.0)


def test_a_sharp_inversion_gives_the_same_length_on_a_finer_grid():
    def length_above_inversion(levels):
        height, temperature, pressure = column(9e-3, levels)
        humidity = np.where(height < 1500.0, 0.9, 0.4)
        length = calibrated.mixing_length(
            temperature, pressure, 1.0, at_humidity(humidity, temperature)
        )
        return np.interp(1700.0, height, length)

    assert length_above_inversion(20) == pytest.approx(length_above_inversion(2000), rel=0.03)


@pytest.mark.parametrize("humidity", [0.6, 0.9, 0.99])
@pytest.mark.parametrize("ice_number", [0.0, 1e5])
def test_the_vapour_left_after_condensation_is_the_hosts(humidity, ice_number):
    surroundings = at_humidity(humidity, 258.0)
    ascent = calibrated.updraft(258.0, 8e4, 2.0, ice_number, 5e-5, surroundings, 600.0)
    result = mixphase.diagnose(
        258.0, 8e4, 2.0, ascent, ice_number, 5e-5,
        env_supersaturation=surroundings, mixing_length=600.0,
    )  # fmt: skip
    mean, threshold = float(result.s_star), float(result.s_iw)
    normal = stats.norm(mean, (threshold - mean) / stats.norm.isf(result.fraction))
    clear = integrate.quad(lambda s: s * normal.pdf(s), normal.ppf(1e-15), threshold)[0]
    assert clear + threshold * result.fraction == pytest.approx(surroundings, abs=1e-6)


def test_saturated_air_holds_no_more_than_an_ascent_of_tke_over_the_barrier():
    surroundings = at_humidity(1.0, 258.0)
    ascent = calibrated.updraft(258.0, 8e4, 0.05, 1e4, 5e-5, surroundings, 600.0)
    result = mixphase.diagnose(
        258.0, 8e4, 0.05, ascent, 1e4, 5e-5, env_supersaturation=surroundings, mixing_length=600.0
    )
    lift = (result.s_star - surroundings) / thermo.lifting_coefficient(258.0, 2.834e6)
    assert lift == pytest.approx(0.05 / CALIBRATION.barrier, rel=1e-6)


def test_the_order_of_levels_and_the_other_columns_do_not_matter():
    profiles = random_columns(30, 8)[[0, 1, 2, 5]]
    whole = calibrated.mixing_length(*profiles)
    shuffled = np.random.default_rng(0).permutation(30)
    np.testing.assert_allclose(
        calibrated.mixing_length(*profiles[:, shuffled, 3]), whole[shuffled, 3]
    )


def test_a_missing_level_is_as_if_it_were_not_there():
    profiles = random_columns(30, 8)[[0, 1, 2, 5]]
    kept = np.setdiff1d(np.arange(30), [0, 1, 12])
    expected = calibrated.mixing_length(*profiles[:, kept])
    profiles[0, :2], profiles[3, 12] = np.nan, np.nan
    np.testing.assert_allclose(calibrated.mixing_length(*profiles)[kept], expected)


def test_whatever_goes_in_what_comes_out_is_valid_for_the_scheme():
    rng = np.random.default_rng(2)
    inputs = random_columns(10, 2000)
    spoilt = rng.random(inputs.shape) < 0.2
    inputs[spoilt] = rng.choice(
        [np.nan, np.inf, -1e300, 1e300, 0.0, 5e-324, -1.5, 9.0], spoilt.sum()
    )
    with np.errstate(all="raise"):
        length = calibrated.mixing_length(
            *inputs[[0, 1, 2, 5]], rng.choice([0.0, 1e5, np.nan], 2000)
        )
        ascent = calibrated.updraft(*inputs, length)
    assert np.all((length > 0.0) & (length <= 1e5))
    assert np.all(np.abs(ascent) <= 200.0)
