"""A file's humidity under both formulations, and the presets' use of its water."""

import numpy as np
import pytest
import xarray as xr

import mixphase
from datasets.weather import EPS, R, e_ice, e_water
from mixphase import InputError, diagnose_dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

P = np.linspace(9e4, 5.5e4, 8)
T = 272.0 * (P / 9e4) ** 0.17
E = np.array([0.9, 0.95, 0.98, 0.999, 0.99, 0.93, 0.97, 0.85]) * e_water(T)
Q = EPS * E / (P - (1.0 - EPS) * E)
LIQUID, TKE = np.where(0.985 * e_water(T) < E, 4e-5, 0.0), np.linspace(1.0, 0.2, 8)
FORMS = {
    "specific_humidity": (Q, "kg/kg"),
    "mixing_ratio": (EPS * E / (P - E), "kg/kg"),
    "relative_humidity_water": (100.0 * E / e_water(T), "%"),
    "vapour_pressure": (E, "Pa"),
    "absolute_humidity": (EPS * E / (R * T), "kg m-3"),
}


def column(form, **more):
    fields = {"ta": (T, "K"), "pa": (P, "Pa"), "tke": (TKE, "m2/s2"), "ql": (LIQUID, "kg/kg")}
    fields |= {"qi": (2e-5 + 0.0 * T, "kg/kg"), "ni": (3e3 + 0.0 * T, "1/kg"), form: FORMS[form]}
    fields = {name: x for name, x in (fields | more).items() if x}
    return xr.Dataset({name: ("lev", x, {"units": unit}) for name, (x, unit) in fields.items()})


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_humidity_gives_the_true_vapour_pressure(form):
    result = diagnose_dataset(column(form), keep_inputs=True)
    np.testing.assert_allclose(1.0 + result.env_supersaturation, E / e_ice(T), rtol=1e-7)
    moist_density = (P - (1.0 - EPS) * E) / (R * T)
    np.testing.assert_allclose(result.ice_number, 3e3 * moist_density, rtol=1e-7)
    assert result.formulation == 2


# The lwp, kg m⁻², that commit cac163a gives with no preset, "partition" and "calibrated".
RELEASED = {
    "specific_humidity": (0.49389465, 0.257773549, 0.659109898),
    "mixing_ratio": (0.49389465, 0.257773549, 0.659109898),
    "relative_humidity_water": (0.488645826, 0.253742436, 0.641785897),
    "vapour_pressure": (0.488645826, 0.253742436, 0.641785897),
    "absolute_humidity": (0.488645826, 0.253742436, 0.641785897),
    "density": (0.49389465, 0.257773549, 0.659109898),
}


@pytest.mark.parametrize("form", RELEASED)
def test_formulation_one_gives_the_released_numbers(form):
    ds = column("specific_humidity", pa=None, rho=(P / (R * T), "kg m-3"))
    if form in FORMS:  # with a saturation of its own, which that release did not read
        ds = column(form, saturation=(EPS * 1.01 * e_water(T) / P, "kg/kg"))
    for preset, released in zip((None, "partition", "calibrated"), RELEASED[form], strict=True):
        result = diagnose_dataset(ds, preset=preset, formulation=1)
        assert float(result.lwp) == pytest.approx(released, rel=1e-6), preset
        assert result.formulation == 1


@pytest.mark.parametrize(
    ("form", "humidity", "own"),
    [
        ("specific_humidity", "specific", None),
        ("relative_humidity_water", "specific", None),
        ("mixing_ratio", "mixing_ratio", None),
        ("mixing_ratio", "mixing_ratio", 1.004 * EPS * e_water(T) / (P - e_water(T))),
    ],
)
def test_the_partition_preset_is_the_step_on_the_files_own_water(form, humidity, own):
    ds = column(form, saturation=None if own is None else (own, "kg/kg"))
    result = diagnose_dataset(ds, preset="partition", keep_inputs=True)
    water = {"vapour": FORMS[form][0] if humidity != "specific" else Q, "liquid": LIQUID}
    length = mixphase.profile_length(T, P, TKE, **water, humidity=humidity)
    ice = result.ice_number.values, result.ice_radius.values
    step = mixphase.partition(
        T, P, TKE, *ice, **water, mixing_length=length, humidity=humidity, saturation=own
    )
    np.testing.assert_allclose(result.lwc, step.lwc, rtol=1e-6, atol=1e-15)
    assert result.humidity == humidity


@pytest.mark.parametrize("other", [(EPS * e_ice(T) / P, "kg/kg"), (E / e_water(T), "1")])
def test_another_kind_of_saturation_is_not_taken_for_that_over_water(other):
    ds = column("specific_humidity", saturation=other)
    result = diagnose_dataset(ds, preset="partition")
    xr.testing.assert_equal(
        result, diagnose_dataset(ds.drop_vars("saturation"), preset="partition")
    )
    assert "saturation is not used" in result.account


def test_the_formulation_in_a_settings_file(tmp_path, save, inspect):
    config, paths = tmp_path / "run.toml", save(column("specific_humidity"))
    config.write_text("version = 1\nformulation = 1")
    old = Q * P / (EPS * e_ice(T)) - 1.0
    assert f"{old.min():.4g} to {old.max():.4g}" in inspect(*paths, "--config", config)[1]
    with pytest.raises(InputError, match="formulation 3; choose from 1, 2"):
        diagnose_dataset(column("specific_humidity"), formulation=3)


def test_tropical_congestus_is_within_a_factor_of_three(data, run):
    result = run([data / "les_trmm_lba.nc"], preset="partition")
    assert "own saturation" in result.account
    assert 1 / 3 < result.lwp.sum() / result.input_lwp.sum() < 3
