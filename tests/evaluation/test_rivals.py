"""The rivals of the partition preset, against cases that can be worked by hand."""

import numpy as np
import pytest
from scipy import integrate, stats

from mixphase.evaluation.cases import Setup
from mixphase.evaluation.rivals import RIVALS
from mixphase.settings import Settings

SATURATION = 2e-3  # kg kg⁻¹
HEATING = 1.0 + 2.501e6**2 * SATURATION / (1005.0 * 461.5 * 260.0**2)  # 1 + Γ = 1.399
DEPTH = 100.0  # m
HEIGHT = DEPTH * (np.arange(9) + 0.5)


def rival(name, number, vapour, liquid=0.0, **others):
    """The liquid, kg kg⁻¹, and the fraction, in an isothermal column at 260 K."""
    pressure = 9e4 * np.exp(-9.80665 * HEIGHT / (287.04 * 260.0))
    air = {"temperature": 260.0, "pressure": pressure, "tke": 100.0, "saturation": SATURATION}
    air |= {"vapour": vapour, "liquid": liquid, **others}
    inputs = {key: np.broadcast_to(x, (1, len(HEIGHT))) for key, x in air.items()}
    content, fraction = RIVALS[name].predict(Setup(inputs, Settings()), number)
    return content[0] * 287.04 * air["temperature"] / air["pressure"], fraction[0]


@pytest.mark.parametrize(
    ("humidity", "fraction", "excess"),
    [(0.7, 0, 0), (0.8, 0, 0), (0.9, 1 / 8, 1 / 240), (1, 1 / 2, 1 / 30), (1.3, 1, 0.3)],
)
def test_smith_has_the_fractions_and_liquid_of_his_triangle(humidity, fraction, excess):
    """At 90 %, Q_N = −½, so the cover is ½ (1 + Q_N)² and the excess is 0.2 (1 + Q_N)³/6."""
    found = rival("smith", RIVALS["smith"].least, humidity * SATURATION)
    np.testing.assert_allclose(found[0], excess * SATURATION / HEATING, atol=1e-15)
    np.testing.assert_allclose(found[1], fraction, atol=1e-12)


def test_smith_takes_saturation_at_the_liquid_water_temperature():
    vapour, liquid = 1.95e-3, 1e-4
    saturation = SATURATION - (HEATING - 1.0) * liquid
    water = stats.triang(0.5, vapour + liquid - 0.2 * saturation, 0.4 * saturation)
    excess = integrate.quad(water.sf, saturation, water.ppf(1.0), epsabs=0.0)[0]
    found = rival("smith", 0.8, vapour, liquid)
    assert 0.5 < water.sf(saturation) < 1.0
    np.testing.assert_allclose(found[0], excess / HEATING, rtol=1e-6)
    np.testing.assert_allclose(found[1], water.sf(saturation))


def drying(rate):
    """Vapour that is saturated at 450 m, the fifth level, and falls by this much each metre."""
    return SATURATION - rate * (HEIGHT - 450.0)


@pytest.mark.parametrize(("tke", "length"), [(100.0, 90.0), (0.25, 19.81), (0.0, 0.0)])
def test_the_gradients_width_in_an_isothermal_column(tke, length):
    """0.4 z is 180 m, which halves a longest length of 180 m; 0.76 √TKE/N has N = 0.01918 s⁻¹.

    dq_sw/dT is 1.603e-4 K⁻¹, so air that rises 1 m loses 1.565e-6 of its saturation.
    """
    width = 2.234 * length * (5e-7 + 1.565e-6)
    liquid, fraction = rival("vertical_gradient", 180.0, drying(5e-7), tke=tke)
    assert liquid[4] == pytest.approx(width / np.sqrt(2 * np.pi) / HEATING, rel=1e-3, abs=1e-14)
    assert fraction[4] == pytest.approx(0.5)


def test_a_well_mixed_layer_has_no_width():
    temperature = 260.0 - 9.80665 / 1005.0 * HEIGHT
    air = {"temperature": temperature, "pressure": 9e4 * (temperature / 260.0) ** (1005 / 287.04)}
    _, fraction = rival("vertical_gradient", 1e3, 0.999 * SATURATION, **air)
    assert fraction.max() < 1e-12


def test_the_gradient_takes_levels_in_any_order_and_passes_over_a_missing_one():
    expected = rival("vertical_gradient", 180.0, drying(5e-7))[0]
    order = np.random.default_rng(0).permutation(len(HEIGHT))
    pressure = 9e4 * np.exp(-9.80665 * HEIGHT[order] / (287.04 * 260.0))
    vapour = np.where(order == 5, np.nan, drying(5e-7)[order])
    found = rival("vertical_gradient", 180.0, vapour, pressure=pressure)[0]
    np.testing.assert_allclose(found, np.where(order == 5, np.nan, expected[order]), rtol=1e-9)


def test_a_cell_with_no_neighbours_has_no_gradient():
    air = {"temperature": 260.0, "pressure": 9e4, "tke": 1.0, "vapour": 3e-3, "liquid": 0.0}
    setup = Setup({**air, "temperature": np.full((2, 1), 260.0)}, Settings())
    found = RIVALS["vertical_gradient"].predict(setup, 100.0)
    assert found[0].min() > 1e-4
    np.testing.assert_allclose(found, RIVALS["saturation_adjustment"].predict(setup, 0.0))
