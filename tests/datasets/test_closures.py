"""What a file lacks: the closures against their papers, and the rules that choose among them."""

import numpy as np
import pytest
import xarray as xr

from datasets.weather import CP, EPS, G, R, Weather, e_ice, era5
from mixphase import Constants, diagnose_dataset
from mixphase.physics import closures, ice

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("richardson", [-5.0, -0.3, 0.0, 0.1, 0.18])
def test_mellor_and_yamada_1982_level_two_balances_production_and_dissipation(richardson):
    # The paper's equations 34 and 35 for S_M and S_H, solved at the TKE that the closure gives.
    a1, b1, a2, b2, c1 = 0.92, 16.6, 0.74, 10.1, 0.08
    shear, length = 1e-4, 30.0
    q2 = 2 * closures.level_two_tke(shear, richardson * shear, length)
    gm, gh = length**2 * shear / q2, -(length**2) * richardson * shear / q2
    matrix = [
        [6 * a1 * a2 * gm, 1 - 3 * a2 * b2 * gh - 12 * a1 * a2 * gh],
        [1 + 6 * a1**2 * gm - 9 * a1 * a2 * gh, -(12 * a1**2 + 9 * a1 * a2) * gh],
    ]
    sm, sh = np.linalg.solve(matrix, [a2, a1 * (1 - 3 * c1)])
    assert b1 * (sm * gm + sh * gh) == pytest.approx(1.0, rel=1e-9)


def test_turbulence_ends_at_the_critical_richardson_number_and_needs_no_shear():
    assert closures.level_two_tke(1e-4, 0.19e-4, 30.0) > 0.0
    assert closures.level_two_tke(1e-4, 0.2e-4, 30.0) == 0.0
    assert closures.level_two_tke(0.0, 0.0, 30.0) < 1e-8
    assert 0.1 < closures.level_two_tke(0.0, -1e-4, 30.0) < 10.0


def test_durran_and_klemp_1982_is_neutral_along_the_ice_adiabat():
    t, p, heat = 258.0, 7e4, 2.834e6
    q = EPS * e_ice(t) / p
    lapse = -G / CP * (1 + heat * q / (R * t)) / (1 + EPS * heat**2 * q / (CP * R * t**2))
    gradient = EPS * e_ice(t + lapse) / (p * np.exp(-G / (R * t))) - q
    moist = closures.saturated_stability(t, lapse, q, gradient, 0.0, Constants())
    assert abs(moist) < 0.01 * closures.dry_stability(t, lapse, Constants())


def test_cooper_1986():
    numbers = ice.assumed_number(np.array([263.15, 253.15, 220.0]))
    np.testing.assert_allclose(numbers, [104.53, 2185.1, 2.5e5], rtol=1e-4)


def column(lapse, shear, supersaturation):
    z = np.arange(0.0, 3000.0, 100.0)
    t = 268.0 - lapse * z
    p = 9e4 * (t / 268.0) ** (G / (R * lapse))
    values = {"ta": (t, "K"), "pa": (p, "Pa"), "u": (shear * z, "m/s"), "v": (0 * z, "m/s")}
    values["rhi"] = (0 * z + 1 + supersaturation, "1")
    return xr.Dataset({name: ("level", x, {"units": unit}) for name, (x, unit) in values.items()})


def test_shear_and_saturation_set_the_tke_over_its_background():
    def tke(*state, order=slice(None)):
        return diagnose_dataset(column(*state).isel(level=order), keep_inputs=True).tke.values

    neutral = G / CP
    # In neutral air q² = B1 S_M l² S², with S_M = 0.3933.
    expected = 0.06 + 0.5 * 16.6 * 0.3933 * 30.0**2 * 0.01**2
    np.testing.assert_allclose(tke(neutral, 0.01, -0.5)[1:-1], expected, rtol=2e-3)
    np.testing.assert_array_equal(tke(0.008, 0.01, -0.5), 0.06)
    assert (tke(0.008, 0.01, 0.0)[:10] > 0.1).all()
    shuffled = np.random.default_rng(0).permutation(30)
    np.testing.assert_allclose(
        tke(0.008, 0.01, 0.0, order=shuffled), tke(0.008, 0.01, 0.0)[shuffled]
    )


def test_kinds_of_ice_add_by_number_times_radius():
    ds = column(0.006, 0.0, 0.0).isel(level=[0, 1, 2, 3])
    given = {
        "qic": [1e-5, 0.0, 0.0, 1e-6],
        "nic": [1e4, 1e4, 0.0, 1e-12],
        "qis": [1e-4, 1e-4, 0.0, 0.0],
        "nis": [1e3, 1e3, 5.0, 0.0],
        "qig": [1e-5, 1e-5, 1e-5, 0.0],
    }
    for name, values in given.items():
        ds[name] = ("level", values, {"units": "kg/kg" if name[0] == "q" else "/kg"})
    result = diagnose_dataset(ds, keep_inputs=True)
    rho = ((ds.pa - (1.0 - EPS) * e_ice(ds.ta)) / (R * ds.ta)).values
    ice, snow = np.cbrt(1e-5 / (8 * np.pi * 500 * 1e4)), np.cbrt(1e-4 / (8 * np.pi * 100 * 1e3))
    np.testing.assert_allclose(result.ice_number[:3], rho[:3] * [1.1e4, 1e3, 0.0])
    np.testing.assert_allclose(result.ice_radius[:3], [(10 * ice + snow) / 11, snow, 0.0])
    assert (result.status == 0).all()  # even with a mass in next to no crystals
    assert "qig is left out" in result.account


def test_the_two_defaults_that_differ_for_a_file(air):
    ds = era5(air)

    def used(ds, **options):
        attrs = diagnose_dataset(ds, **options).attrs
        return attrs["mixing_length"], attrs["max_lift"]

    assert used(ds) == (400.0, 50.0)
    assert used(ds, mixing_length=250, max_lift=None) == (250.0, "none")
    assert used(ds, env_supersaturation=0.0, tke=0.5) == (400.0, "none")
    assert used(ds.assign(tke=(ds.t.dims, air.tke))) == (700.0, 50.0)
    with pytest.warns(UserWarning, match="overstates the liquid"):
        assert used(ds.drop_vars("q")) == (400.0, "none")


def test_the_files_own_liquid_length_and_dissipation_are_not_inputs(air):
    ds = era5(air)
    more = ds.assign(clwc=3 * ds.clwc, mixing_length=ds.q * 0 + 30.0, dissipation=ds.q * 0 + 0.01)
    more = more.assign({name: more[name].drop_attrs() for name in ("mixing_length", "dissipation")})
    xr.testing.assert_equal(diagnose_dataset(more).lwc, diagnose_dataset(ds).lwc)
    asked = diagnose_dataset(more, variables={"mixing_length": "mixing_length"})
    xr.testing.assert_equal(asked.lwc, diagnose_dataset(ds, mixing_length=30.0).lwc)


def test_levels_below_the_ground_are_masked_and_the_path_ends_there():
    air = Weather(ground=82000.0)
    ds = era5(air).assign(sp=(("valid_time", "latitude", "longitude"), air.ps[:, 0]))
    result = diagnose_dataset(ds)
    assert (result.status[:, :3] == 1).all()
    assert (result.status[:, 3:] != 1).all()
    edges = 100.0 * np.array([820.0, 737.5, 650, 550, 450, 350, 250])
    mixing_ratio = (result.lwc.values / (air.p / (R * air.t)))[0, 3:9, 0, 0]
    assert result.lwp[0, 0, 0] == pytest.approx(-mixing_ratio @ np.diff(edges) / G, rel=1e-9)
    own = (air.ql * air.active)[0, 3:9, 0, 0]
    assert result.input_lwp[0, 0, 0] == pytest.approx(-own @ np.diff(edges) / G, rel=1e-9)


def test_a_column_without_most_of_its_humidity_has_no_path(air):
    ds = era5(air)
    ds["q"][0, :, 0, 0] = np.nan
    assert diagnose_dataset(ds).lwp.isnull().sum() == 1
