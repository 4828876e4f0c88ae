"""Pressure, temperature and humidity in their rarer forms, and levels of more than one kind."""

import numpy as np
import pytest
import xarray as xr

from datasets.weather import (
    A_HALF,
    B_HALF,
    CP,
    DIMS,
    EPS,
    HPA,
    R,
    Weather,
    assert_inputs,
    e_ice,
    e_water,
    middle,
    state,
)
from mixphase import InputError, diagnose_dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def named(text):
    return {"standard_name": text}


@pytest.mark.parametrize("with_", ["exner", "density", "dry"])
@pytest.mark.parametrize("heat", ["ta", "theta", "theta_v"])
def test_pressure_from_the_exner_function_or_the_density(hybrid, save, run, with_, heat):
    air = hybrid
    theta = air.t * (1e5 / air.p) ** (R / CP)
    forms = {
        "ta": (air.t, "K"),
        "theta": (theta, "K"),
        "theta_v": (theta * (1.0 + 0.6078 * air.q), "K"),
        "exner": ((air.p / 1e5) ** (2 / 7), "1", named("dimensionless_exner_function")),
        "density": (air.rho, "kg m-3", named("air_density")),
        "dry": (air.rho * (1.0 - air.q), "kg m-3", {"long_name": "Dry air density"}),
    }
    ds = state(air, **{"ta": None, "pa": None, heat: forms[heat], "x": forms[with_]})
    assert_inputs(run(save(ds)), air, {"temperature": air.t, "pressure": air.p}, rtol=1e-5)


def test_half_levels_on_the_dimension_of_the_full_ones(air, save, run):
    label = named("air_pressure")
    ds = state(air, pa=None, phalf=(1.04 * air.p, "Pa", label), pfull=(air.p, "Pa", label))
    assert_inputs(run(save(ds)), air, {"pressure": air.p})
    with pytest.warns(UserWarning, match="edges of the layers.*--var pressure=phalf"):
        run(save(ds.drop_vars("pfull")))


@pytest.mark.parametrize("levels", [slice(None), slice(None, None, -1), slice(3, None)])
def test_reference_levels_give_way_to_the_layers_thickness(save, run, levels):
    air = Weather(hybrid=True, ground=8e4)
    layers = np.diff(A_HALF[:, None, None] + B_HALF[:, None, None] * air.ps, axis=1)
    nominal = (middle(A_HALF + 1e5 * B_HALF) / 100, {"units": "mb", "long_name": "ref full level"})
    ds = state(air, level=nominal, pa=None, dpres=(layers, "pa"), pressfc=(air.ps, "pa"))
    ds = ds.rename(lev="pfull").isel(pfull=levels)
    np.testing.assert_allclose(run(save(ds)).pressure, air.p[:, levels])
    with pytest.raises(InputError, match="levels are left out"):
        diagnose_dataset(ds.sortby("pfull").isel(pfull=slice(-2)))
    with pytest.warns(UserWarning, match="only a reference"):
        diagnose_dataset(ds.drop_vars("dpres"))


@pytest.mark.parametrize("name", ["ta", "theta"])
def test_coefficients_in_the_opposite_order_to_the_data(hybrid, save, run, name):
    heat = hybrid.t * (1e5 / hybrid.p) ** (R / CP * (name == "theta"))
    ds = state(hybrid, **{"ta": None, name: (heat, "K")}, pa=None, ps=(hybrid.ps, "Pa"))
    ds = ds.assign(ap=("lev", middle(A_HALF)[::-1]), b=("lev", middle(B_HALF)[::-1]))
    with pytest.raises(InputError, match="opposite order"):
        run(save(ds))


def test_a_temperature_that_rises_all_the_way_up_is_doubted(air):
    with pytest.warns(UserWarning, match="ta rises with height.*same order"):
        diagnose_dataset(state(air, ta=(air.t[:, ::-1], "K"), q=None), env_supersaturation=0)


def test_levels_in_the_logarithm_of_pressure(air, save, run):
    terms = {"formula_terms": "p0: p0 lev: lev", "positive": "up"}
    ds = state(air, level=(-np.log(HPA / 1e3), terms), pa=None)
    ds["p0"] = ((), 1000.0, {"units": "hPa"})
    assert_inputs(run(save(ds)), air, {"pressure": air.p})


@pytest.mark.parametrize("count", [12, 13, 14])  # one more than the 13 is no set of half levels
@pytest.mark.parametrize("by", ["pressure", "altitude"])
def test_ice_on_model_levels_beside_temperature_on_pressure_levels(air, save, run, by, count):
    def altitude(pressure):
        return -7e3 * np.log(pressure / 1e5)

    ds = state(air, level=(100 * HPA, {"units": "Pa"}), pa=None).rename(lev="plev")
    a, b = np.linspace(-500.0, 4e4, count), np.linspace(1.0, 0.0, count)
    ground = 20.0 * np.arange(12.0).reshape(3, 4)
    z = a[:, None, None] + b[:, None, None] * ground + np.zeros((2, 1, 1, 1))
    terms = {"units": "m", "formula_terms": "a: lev b: b orog: orog"}
    clouds = xr.Dataset(
        {"cli": (DIMS, 1e-5 + 1e-9 * z, {"units": "kg kg-1"}), "b": ("lev", b)},
        {"lev": ("lev", a, terms), "orog": (DIMS[2:], ground, {"units": "m"})},
    )
    if by == "pressure":
        clouds["pfull"] = (DIMS, 1e5 * np.exp(-z / 7e3), {"units": "Pa"} | named("air_pressure"))
    else:
        ds["zg"] = (ds.ta.dims, altitude(air.p), {"units": "m"})
    air.qi = 1e-5 + 1e-9 * altitude(air.p)
    expected = {key: air.expected()[key] for key in ("pressure", "ice_radius")}
    air.active &= air.p < 1e5
    assert_inputs(run(save(ds.merge(clouds))), air, expected)


def test_pressure_levels_are_not_taken_for_half_levels(hybrid, air, save, run):
    moist = state(air, level=(HPA, {"units": "hPa"}))[["q"]].rename(lev="plev").isel(plev=slice(11))
    moist["q"] = 0.0 * moist.q + 1e-5 * np.log(moist.plev)
    ds = state(hybrid, q=None).merge(moist)
    q = 1e-5 * np.log(hybrid.p / 100)
    expected = q * hybrid.p / (EPS + (1.0 - EPS) * q) / e_ice(hybrid.t) - 1.0
    assert_inputs(run(save(ds)), hybrid, {"env_supersaturation": expected})
    with pytest.raises(InputError, match="do not match"):
        diagnose_dataset(ds.drop_vars("pa"), pressure=7e4)


def test_levels_that_are_numbered_alike_and_lie_at_other_heights(save, run):
    def part(name, unit, heights, values, code):
        label = {"units": "m", "long_name": "level_height"}
        coords = {"model_level_number": np.arange(1, 21)}
        coords["level_height"] = ("model_level_number", heights, label)
        attrs = {"units": unit, "um_stash_source": code}
        return xr.Dataset({name: ("model_level_number", values, attrs)}, coords)

    z = 200.0 * np.arange(1, 21)
    heat = part("air_potential_temperature", "K", z, 270.0 + 0.003 * z, "m01s00i004")
    exner = part("field7", "1", z - 100.0, 1.0 - 3.3e-5 * (z - 100.0), "m01s00i255")
    result = run(save(heat, exner), env_supersaturation=0)
    np.testing.assert_allclose(result.pressure[:-1], 1e5 * (1.0 - 3.3e-5 * z[:-1]) ** 3.5)


def test_a_level_at_no_pressure_is_inactive_and_quiet(air):
    levels = (np.where(HPA > 10, HPA, 0.0), {"units": "hPa"})
    winds = {"u": (air.u, "m/s"), "v": (air.v, "m/s"), "qi": (air.qi, "kg/kg")}
    winds["omega"] = (air.omega, "Pa/s")
    for humidity in ({}, {"q": None, "rhi": (1.0 + air.s, "1")}):
        ds = state(air, level=levels, pa=None, ps=(air.ps, "Pa"), **winds, **humidity)
        for preset in (None, "calibrated"):
            result = diagnose_dataset(ds, preset=preset)
            assert (result.lwc[:, -1] == 0.0).all()
            assert np.isfinite(result.lwp).all()


def sounding(path, columns):
    rows = (
        ",".join("" if np.isnan(x) else f"{x:.10g}" for x in row)
        for row in zip(*columns.values(), strict=True)
    )
    path.write_text("\n".join([",".join(columns), *rows, ""]))
    return [path]


P = np.arange(1000.0, 390.0, -20.0)
T = 275.0 * (P / 1e3) ** 0.22
DEW = T - 1.0 - 0.5 * np.sin(P / 90.0)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("dewpoint_depression_C", T - DEW),
        ("Dew point depression [degF]", 1.8 * (T - DEW)),
        ("DPDP", T - DEW),
        ("vapor pressure [hPa]", e_water(DEW) / 100),
        ("absolute humidity [g/m3]", 1e3 * EPS * e_water(DEW) / (R * T)),
    ],
)
def test_forms_of_humidity_in_a_sounding(tmp_path, run, header, values):
    result = run(sounding(tmp_path / "a.csv", {"p [hPa]": P, "T [K]": T, header: values}))
    np.testing.assert_allclose(result.env_supersaturation, e_water(DEW) / e_ice(T) - 1, atol=1e-7)


def test_igra_counts_in_tenths(tmp_path, run):
    tenths = {"TEMP": np.rint(10 * (T - 273.15)), "DPDP": np.rint(10 * (T - DEW))}
    result = run(sounding(tmp_path / "a.csv", {"PRESS": 100 * P, **tenths, "RH": 0 * P - 9999}))
    np.testing.assert_allclose(result.temperature, T, atol=0.051)
    np.testing.assert_allclose(result.env_supersaturation, e_water(DEW) / e_ice(T) - 1, atol=0.006)


@pytest.mark.parametrize("step", [1, -1])
def test_levels_with_wind_alone_are_as_if_they_were_not_there(tmp_path, run, step):
    columns = {
        "p [hPa]": P,
        "T [K]": T,
        "dewpoint [K]": DEW,
        "u": (1e3 - P) ** 1.5 / 70,
        "v": 0 * P,
    }
    columns = {name: x[::step] for name, x in columns.items()}
    kept = ~np.isin(np.arange(P.size) % 5, (1, 2, 4))
    gappy = columns | {
        name: np.where(kept, columns[name], np.nan) for name in columns if "K" in name
    }
    clean = run(sounding(tmp_path / "a.csv", {name: x[kept] for name, x in columns.items()}))
    result = run(sounding(tmp_path / "b.csv", gappy))
    assert clean.tke.max() > 0.1
    np.testing.assert_allclose(result.tke[kept], clean.tke)
    assert float(result.lwp) == pytest.approx(float(clean.lwp), rel=1e-9)


@pytest.mark.parametrize("unit", ["radian", None])
def test_positions_in_radians_and_absolute_times(air, save, run, unit):
    ds = (
        state(air).stack(ncells=("lat", "lon")).reset_index("ncells").rename(lat="clat", lon="clon")
    )
    for name in ("clat", "clon"):
        ds[name] = ("ncells", np.radians(ds[name].values), {"units": unit} if unit else {})
    ds["time"] = ("time", [20200313.0, 20200313.25], {"units": "day as %Y%m%d.%f"})
    result = run(save(ds), {"region": (64, 66, 80, 190), "time": "2020/03/13 06"})
    np.testing.assert_allclose(result.temperature[0], air.t[1, :, 1, 1:3])
    np.testing.assert_allclose(result.clon, [90.0, 180.0])


@pytest.mark.parametrize(
    "label", [{"units": "decimal hours since midnight"}, {"units": "h"}, {"long_name": "Hours UTC"}]
)
def test_hours_of_a_day_that_is_in_the_attributes(air, save, run, label):
    def day(number):
        ds = state(air, {"year": "2019", "month": "05", "day": number})
        return ds.assign_coords(time=("time", [0.0, 1.5], label))

    result = run(save(day(18), day(17)), {"time": "2019-05-17T01/2019-05-18T00"})
    np.testing.assert_array_equal(result.time, np.array(["2019-05-17T01:30", "2019-05-18"], "M8"))
