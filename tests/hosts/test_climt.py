from datetime import timedelta

import numpy as np
import pytest

import mixphase
from mixphase.physics import calibrated
from scheme_support import water_saturation

climt = pytest.importorskip("climt")
sympl = pytest.importorskip("sympl")

from mixphase.hosts.climt import MixedPhaseDiagnostic, MixedPhaseStepper  # noqa: E402

LIQUID = "mass_content_of_cloud_liquid_water_in_atmosphere_layer"
LWC = "mass_concentration_of_supercooled_liquid_water_in_air"
FRACTION = "mixed_phase_area_fraction_in_atmosphere_layer"
TKE = "specific_turbulent_kinetic_energy_of_air"
RADIUS = "mean_radius_of_ice_crystals_in_air"
STEP = timedelta(minutes=5)
# sympl's own values.
CONSTANTS = mixphase.Constants(9.80665, 287.0, 461.5, 1004.64, 2.83355e6, 2.5e6)


def cloudy_state(*components):
    """Six columns at −10 °C and ice saturation (259.89 Pa), each with its own TKE."""
    state = climt.get_default_state(list(components), climt.get_grid(nx=3, ny=2, nz=12))
    state["air_temperature"].values[:] = 263.15
    saturated = 287.0 / 461.5 * 259.89 / state["air_pressure"].values
    state["specific_humidity"].values[:] = np.minimum(saturated, 0.04)
    if TKE in state:
        state[TKE].values[:] = np.linspace(0.2, 2.0, 6).reshape(2, 3)
    return state


def air_mass(state):
    return -np.diff(state["air_pressure_on_interface_levels"].values, axis=0) / 9.80665


def surroundings(state):
    """S_E of `cloudy_state`, from the vapour pressure of its specific humidity."""
    q, ratio = state["specific_humidity"].values, 287.0 / 461.5
    return state["air_pressure"].values * q / (ratio + (1.0 - ratio) * q) / 259.89 - 1.0


def test_the_diagnostic_gives_what_diagnose_gives():
    component = MixedPhaseDiagnostic(pdf="gaussian", mixing_length=500.0)
    state = cloudy_state(component)
    pressure = state["air_pressure"].values
    expected = mixphase.diagnose(
        263.15, pressure, state[TKE].values, 0.0, 1000.0, 50e-6,
        env_supersaturation=surroundings(state), pdf="gaussian", mixing_length=500.0,
        constants=CONSTANTS,
    )  # fmt: skip
    result = component(state)
    assert result[LWC].dims == state["air_temperature"].dims
    assert expected.lwc.max() > 1e-5
    np.testing.assert_allclose(result[LWC].values, expected.lwc, rtol=1e-3)
    np.testing.assert_allclose(result[FRACTION].values, expected.fraction, rtol=1e-3)
    thickness = air_mass(state) * 287.0 * 263.15 / pressure
    per_layer = result["mass_content_of_supercooled_liquid_water_in_atmosphere_layer"]
    np.testing.assert_allclose(per_layer.to_units("g m^-2"), 1e3 * expected.lwc * thickness, 1e-3)


def test_units_and_order_of_dimensions_are_the_hosts_choice():
    component = MixedPhaseDiagnostic()
    state = cloudy_state(component)
    expected = component(state)[LWC]
    state["air_pressure"] = state["air_pressure"].to_units("hPa")
    state[RADIUS] = state[RADIUS].to_units("micrometer")
    state[TKE] = state[TKE].transpose("lon", "mid_levels", "lat")
    np.testing.assert_allclose(component(state)[LWC].transpose(*expected.dims), expected, 1e-12)


def test_an_input_that_is_fixed_is_not_read_from_the_state():
    fixed, free = MixedPhaseDiagnostic(tke=1.5), MixedPhaseDiagnostic()
    without, state = cloudy_state(fixed), cloudy_state(free)
    state[TKE].values[:] = 1.5
    assert TKE not in without
    np.testing.assert_allclose(fixed(without)[LWC], free(state)[LWC], rtol=1e-12)


def test_the_step_conserves_water_and_energy_with_the_hosts_constants():
    stepper = MixedPhaseStepper()
    state = cloudy_state(stepper)
    _, new = stepper(state, STEP)
    liquid = new[LIQUID].values / air_mass(state)
    drying = state["specific_humidity"].values - new["specific_humidity"].values
    warming = new["air_temperature"].values - 263.15
    assert liquid.max() > 1e-6
    np.testing.assert_allclose(liquid, drying, rtol=1e-9, atol=1e-17)
    np.testing.assert_allclose(1004.64 * warming, 2.5e6 * liquid, rtol=1e-9, atol=1e-10)
    assert not state[LIQUID].values.any()


def test_the_step_adds_nothing_to_a_cell_that_has_enough():
    stepper = MixedPhaseStepper()
    state = cloudy_state(stepper)
    state[LIQUID].values[:] = 2e-3 * air_mass(state)
    _, new = stepper(state, STEP)
    np.testing.assert_array_equal(new[LIQUID].values, state[LIQUID].values)


def test_rrtmg_sees_the_liquid(rrtmg):
    stepper, radiation = MixedPhaseStepper(), rrtmg
    state = cloudy_state(stepper, radiation)
    state["specific_humidity"].values[state["air_pressure"].values < 7e4] = 1e-6
    state["cloud_area_fraction_in_atmosphere_layer"].values[:] = 1.0
    before = radiation(state)[1]["downwelling_longwave_flux_in_air"].values[0]
    state.update(stepper(state, STEP)[1])
    after = radiation(state)[1]["downwelling_longwave_flux_in_air"].values[0]
    assert np.all(after > before + 10.0)


def test_the_preset_takes_the_length_and_the_updraft_from_the_column():
    component = MixedPhaseDiagnostic(preset="calibrated")
    state = cloudy_state(component)
    assert "upward_air_velocity" not in state
    pressure, tke = state["air_pressure"].values, state[TKE].values
    state["specific_humidity"].values[:] *= 1.08
    given = {"temperature": 263.15, "pressure": pressure, "tke": tke, "ice_number": 1000.0}
    given |= {"ice_radius": 50e-6, "env_supersaturation": surroundings(state)}
    given["constants"] = CONSTANTS
    closed = calibrated.close(
        given, state["surface_air_pressure"].values, calibrated.CALIBRATIONS[2]
    )
    expected = mixphase.diagnose(**given, **closed, latent_heating=True).lwc
    assert expected.max() > 1e-5
    np.testing.assert_allclose(component(state)[LWC].values, expected, rtol=2e-3, atol=1e-9)


def test_the_partition_preset_is_partition_with_the_profiles_length():
    stepper = MixedPhaseStepper(preset="partition", least_lift=200.0)
    state = cloudy_state(stepper)
    assert "upward_air_velocity" not in state
    state[LIQUID].values[::2] = 1e-4 * air_mass(state)[::2]
    air = 263.15, state["air_pressure"].values, state[TKE].values
    given = {"vapour": state["specific_humidity"].values, "constants": CONSTANTS}
    given["liquid"] = state[LIQUID].values / air_mass(state)
    ground = state["surface_air_pressure"].values
    length = mixphase.profile_length(*air, **given, surface_pressure=ground, least_lift=200.0)
    expected = mixphase.partition(*air, 1000.0, 50e-6, **given, mixing_length=length)
    assert expected.delta_liquid.min() < -1e-6 < 1e-6 < expected.delta_liquid.max()

    found, new = stepper(state, STEP)
    change = (new[LIQUID].values - state[LIQUID].values) / air_mass(state)
    np.testing.assert_allclose(change, expected.delta_liquid, rtol=1e-9, atol=1e-18)
    np.testing.assert_allclose(new["air_temperature"].values - 263.15, change * 2.5e6 / 1004.64)
    np.testing.assert_allclose(new["specific_humidity"].values, given["vapour"] - change)
    diagnosed = MixedPhaseDiagnostic(preset="partition", least_lift=200.0)(state)
    for result in (found, diagnosed):
        np.testing.assert_allclose(result[FRACTION].values, expected.fraction, rtol=1e-9)


def test_the_step_preset_is_step_with_the_ice_in_the_state():
    stepper = MixedPhaseStepper(preset="step", snow_mass="snow", length_factor=1.5)
    state = cloudy_state(MixedPhaseStepper(preset="step"))
    assert RADIUS not in state
    state["specific_humidity"].values[:] *= 1.08
    state[LIQUID].values[::2] = 1e-4 * air_mass(state)[::2]
    state["mass_content_of_cloud_ice_in_atmosphere_layer"].values[:] = 3e-5 * air_mass(state)
    state["snow"] = sympl.DataArray(0.2 + 0 * state[TKE], attrs={"units": "g/kg"})
    air = 263.15, state["air_pressure"].values, state[TKE].values
    given = {"vapour": state["specific_humidity"].values, "constants": CONSTANTS}
    given |= {"liquid": state[LIQUID].values / air_mass(state), "length_factor": 1.5}
    given["surface_pressure"] = state["surface_air_pressure"].values
    expected = mixphase.step(*air, **given, ice_mass=3e-5, snow_mass=2e-4)
    assert expected.delta_liquid.min() < -1e-6 < 1e-6 < expected.delta_liquid.max()

    found, new = stepper(state, STEP)
    change = (new[LIQUID].values - state[LIQUID].values) / air_mass(state)
    np.testing.assert_allclose(change, expected.delta_liquid, rtol=1e-9, atol=1e-18)
    np.testing.assert_allclose(found[FRACTION].values, expected.fraction, rtol=1e-9)
    thickness = air_mass(state) * 287.0 * 263.15 / air[1]
    active = air[1] >= 5000.0
    np.testing.assert_allclose((found[LWC].values * thickness)[active], new[LIQUID].values[active])
    assert found["mixed_phase_formulation"] == 2


# What release 0.1 (commit cac163a) gave: sums of the fraction, of the LWC and of the new liquid.
@pytest.mark.parametrize(
    ("preset", "released"),
    [
        (None, [27.14509101, 0.009070757338, 6.074466061]),
        ("calibrated", [42.27974546, 0.006651120314, 5.722854264]),
        ("partition", [26.9008872, 0.003224660095, 6.000572969]),
    ],
)
def test_formulation_1_gives_the_numbers_of_the_first_release(preset, released):
    state = cloudy_state(MixedPhaseStepper())
    state["specific_humidity"].values[:] *= 1.08
    state[LIQUID].values[::2] = 2e-5 * air_mass(state)[::2]
    stepped, new = MixedPhaseStepper(preset=preset, formulation=1)(state, STEP)
    for found in (stepped, MixedPhaseDiagnostic(preset=preset, formulation=1)(state)):
        sums = [x.values.sum() for x in (found[FRACTION], found[LWC], new[LIQUID])]
        np.testing.assert_allclose(sums, released, rtol=1e-6)
        assert found["mixed_phase_formulation"] == 1


@pytest.mark.parametrize("preset", ["step", "partition"])
def test_still_air_turns_cloudy_at_the_saturation_of_a_specific_humidity(preset):
    component = MixedPhaseDiagnostic(preset=preset, tke=0.0)
    state = cloudy_state(component)
    saturated = water_saturation(263.15, state["air_pressure"].values[:6])
    state["specific_humidity"].values[:6] = saturated * np.array([0.9995, 0.9995, 1.0005])
    np.testing.assert_allclose(component(state)[FRACTION][:6, 0], [[0, 0, 1]] * 6, atol=1e-9)


@pytest.mark.parametrize("evaporate", [True, False])
def test_in_still_air_under_the_hosts_saturation_all_liquid_goes_or_stays(evaporate):
    stepper = MixedPhaseStepper(
        preset="partition", tke=0.0, evaporate=evaporate, saturation=lambda t, p: 300.0 / p
    )
    state = cloudy_state(stepper)
    state["specific_humidity"].values[:] *= 1.3  # above our own water saturation
    state[LIQUID].values[:] = np.random.default_rng(0).uniform(0, 1e-4, (12, 2, 3)) * air_mass(
        state
    )
    active = state["air_pressure"].values >= 5000.0
    left = stepper(state, STEP)[1][LIQUID].values[active]
    assert left.min() >= 0.0
    np.testing.assert_allclose(left, 0.0 if evaporate else state[LIQUID].values[active], atol=1e-15)


def test_an_option_of_the_other_step_is_refused():
    with pytest.raises(mixphase.InputError, match="unknown option 'updraft'"):
        MixedPhaseStepper(preset="partition", updraft=0.1)
    with pytest.raises(mixphase.InputError, match="unknown option 'evaporate'"):
        MixedPhaseStepper(evaporate=False)
    with pytest.raises(mixphase.InputError, match="unknown option 'ice_radius'"):
        MixedPhaseStepper(preset="step", ice_radius=1e-4)


def test_sympl_can_report_the_tendencies():
    stepper = MixedPhaseStepper(tendencies_in_diagnostics=True, name="liquid")
    diagnostics, new = stepper(cloudy_state(stepper), STEP)
    expected = (new["air_temperature"].values - 263.15) / 300.0
    np.testing.assert_allclose(diagnostics["air_temperature_tendency_from_liquid"], expected)


@pytest.mark.parametrize("component", [MixedPhaseDiagnostic, MixedPhaseStepper])
def test_an_unknown_option_is_refused_at_once(component):
    with pytest.raises(mixphase.InputError, match=r"'mixing_lenght'.*mixing_length"):
        component(mixing_lenght=500.0)


def test_a_bad_cell_is_named():
    component = MixedPhaseDiagnostic()
    state = cloudy_state(component)
    state["air_temperature"].values[2, 0, 0] = -10.0
    with pytest.raises(mixphase.InvalidCellError, match=r"temperature is -10\.0"):
        component(state)
