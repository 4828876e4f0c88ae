"""Formulation 1 against the release that had it, and formulation 2 against its equations."""

import math

import numpy as np
import pytest

import mixphase
from mixphase.arrays import columns
from mixphase.physics.calibrated import CALIBRATIONS
from scheme_support import CELL, host_columns, red_noise_cell, released_columns, water_saturation

PROFILE = ("temperature", "pressure", "tke", "vapour", "liquid")
G, R_A, R_V, C_P, L_V = 9.80665, 287.04, 461.5, 1005.0, 2.501e6


@pytest.mark.parametrize("humidity", ["specific", "mixing_ratio"])
def test_formulation_1_gives_the_numbers_of_the_first_release(backend, humidity):
    old = released_columns()
    air = {name: old[name] for name in PROFILE}
    settings = {"formulation": 1, "humidity": humidity, "backend": backend}
    ground = {"surface_pressure": old["surface_pressure"]}
    length = mixphase.profile_length(**air, **ground, **settings)
    np.testing.assert_allclose(length, old["mixing_length"], rtol=1e-8)
    number, radius = old["ice_number"], old["ice_radius"]
    parts = mixphase.partition(
        **air, ice_number=number, ice_radius=radius, mixing_length=length, **settings
    )
    np.testing.assert_allclose(parts.lwc, old["lwc"], rtol=1e-6, atol=1e-15)
    per_kg = number * R_A * old["temperature"] / old["pressure"]
    ice = {"ice_number_per_kg": per_kg, "ice_mass": 8 * np.pi * 500 * per_kg * radius**3}
    for result in (parts, mixphase.step(**air, **ice, **ground, **settings)):
        np.testing.assert_allclose(result.fraction, old["fraction"], rtol=1e-6, atol=1e-12)
        np.testing.assert_allclose(result.delta_liquid, old["delta_liquid"], rtol=1e-6, atol=1e-14)


def test_formulation_1_gives_the_first_releases_calibrated_preset(backend):
    old = released_columns()
    given = {name: x for name, x in old.items() if name != "mixing_length"}
    found = columns.close(given, old["surface_pressure"], CALIBRATIONS[1], backend)
    np.testing.assert_allclose(found["mixing_length"], old["preset_length"], rtol=1e-8)
    np.testing.assert_allclose(found["updraft"], old["preset_updraft"], rtol=1e-7, atol=1e-11)


def length_by_hand(t, p, tke, vapour, liquid, ground, humidity):
    """Equations 20 to 24 of docs/science.md in one column, a layer at a time."""
    t = t - L_V * liquid / C_P
    h = np.minimum((vapour + liquid) / water_saturation(t, p, humidity), 1.2)
    excess, moist = [], [0.0]
    z = R_A * t[0] / G * math.log(ground / p[0])
    for k in range(len(t) - 1):
        tm, pm, km, hm = ((x[k] + x[k + 1]) / 2 for x in (t, p, tke, h))
        dz = R_A * tm / G * math.log(p[k] / p[k + 1])
        z = max(z, dz / 2) if k == 0 else z
        q, slope = water_saturation(tm, pm, humidity), (t[k + 1] - t[k]) / dz
        lapse = G * (1 + L_V * q / (R_A * tm)) / (C_P + L_V**2 * q / (R_V * tm**2))
        moist.append(max(G / tm * (slope + lapse), 0))
        frequency = math.sqrt((moist[-1] + max(G / tm * (slope + G / C_P), 0)) / 2)
        reach = 1 / (1 / (2 * z + dz) + (1 / 3600 + frequency / 3.6) / math.sqrt(max(km, 1e-12)))
        source = G / (R_A * tm) * (L_V * R_A / (C_P * R_V * tm) - 1) * hm - (h[k + 1] - h[k]) / dz
        excess = excess or [source * min(reach, z)]
        excess.append(source * reach + (excess[-1] - source * reach) * math.exp(-dz / reach))
        z += dz
    lengths = []
    for k, e in enumerate(excess):
        known = red_noise_cell(CELL | {"temperature": t[k], "pressure": p[k]})
        across = (h[k + 1] - h[k - 1]) / 2 if 0 < k < len(t) - 1 else 0
        spread = math.sqrt(max(e, 0) ** 2 + across**2 / 12)
        lift = math.hypot(spread * (1 + known["s_iw"]) / known["lifting"], 10)
        if stability := max(moist[k : k + 2]):
            lift = min(lift, 2 * 3.6 * math.sqrt(tke[k] / stability))
        lengths.append(min(max(math.sqrt(6) * lift, 0.01), 1e5))
    return lengths


@pytest.mark.parametrize("humidity", ["specific", "mixing_ratio"])
def test_the_length_follows_its_equations(backend, humidity):
    host = host_columns(15, 3)
    air, ground = {name: host[name] for name in PROFILE}, host["surface_pressure"]
    found = mixphase.profile_length(
        **air, surface_pressure=ground, humidity=humidity, backend=backend
    )
    assert found.min() == 0.01  # still air in an inversion
    for i in range(3):
        expected = length_by_hand(*(x[:, i] for x in air.values()), ground[i], humidity)
        np.testing.assert_allclose(found[:, i], expected, rtol=1e-8)


@pytest.mark.parametrize("humidity", ["specific", "mixing_ratio"])
def test_still_air_turns_cloudy_at_true_saturation(backend, humidity):
    t, p = np.array([[272.0], [255.0], [240.0]]), np.array([[6e4], [7e4], [3e4]])
    vapour = water_saturation(t, p, humidity) * np.array([0.9999, 1.0001])
    settings = {"mixing_length": 700.0, "humidity": humidity, "backend": backend}
    step = mixphase.partition(t, p, 0.0, 1e4, 5e-5, vapour=vapour, liquid=0.0, **settings)
    np.testing.assert_allclose(step.fraction, [[0, 1]] * 3, atol=1e-12)


@pytest.mark.parametrize("changes", [{"formulation": 3}, {"formulation": True}, {"humidity": "q"}])
def test_unknown_choices_are_refused(changes):
    with pytest.raises(mixphase.InputError, match=f"unknown {next(iter(changes))}"):
        mixphase.profile_length([260.0], [8e4], 1.0, vapour=1e-3, liquid=0.0, **changes)
