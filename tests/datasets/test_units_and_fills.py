"""Labels that are odd, absent or wrong are read rightly or refused, never misread in silence."""

import numpy as np
import pytest
import xarray as xr

from datasets.weather import CP, HPA, R, assert_inputs, dataset, era5
from mixphase import InputError, InvalidCellError, diagnose_dataset
from mixphase.arrays.units import conversion

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SPELLINGS = {
    ("m s-1", 1.0): "m s**-1|m/s|M/S|m.s-1|ms-1|m s^-1|m s⁻¹|m/sec|meters per second|m s^(-1)",
    ("m2 s-2", 1.0): "m²/s²|m2/s2|m**2 s**-2|m^2/s^2|J/kg|J kg-1|m+2 s-2|m2s-2|m{2} s{-2}",
    ("kg kg-1", 1.0): "kg/kg|kg kg**-1|1|kgkg-1|g/g|-|(0 - 1)|kg/kg (dry air)",
    ("kg kg-1", 1e-3): "g/kg|g kg-1|gkg-1|G/KG|10^-3 kg/kg|1e-3",
    ("kg-1", 1.0): "/kg|1/kg|#/kg|# kg-1|  kg(-1)|per kg",
    ("m-3", 1e3): "L-1|/L|1/l|#/L|per litre|l^-1",
    ("m-3", 1e6): "cm-3|#/cm3|/cc|cm**-3|cm⁻³",
    ("Pa", 100.0): "mb|hPa|HPA|millibars|mbar|hPa (mb)|10^2 Pa",
    ("m", 1e-6): "micron|Micron|um|µm|μm|micrometers",
    ("1", 0.01): "%|percent|per cent",
    ("m s^0.5", 1.0): "m s^0.5|m s^1/2|m s^½|m s**0.5",
}


@pytest.mark.parametrize(("target", "scale"), SPELLINGS)
def test_spellings(target, scale):
    for spelling in SPELLINGS[target, scale].split("|"):
        assert conversion(spelling, target) == pytest.approx((scale, 0.0)), spelling


def test_scales_of_temperature_and_units_that_do_not_fit():
    for spelling in ("degC", "C", "°C", "deg C", "degrees_Celsius", "DEGC", "℃"):
        assert conversion(spelling, "K") == pytest.approx((1.0, 273.15)), spelling
    assert conversion("degF", "K") == pytest.approx((5 / 9, 255.372222))
    for spelling in ("Pa/s", "K", "furlongs per blip", "m//", "10^999 m/s", "degree"):
        assert conversion(spelling, "m s-1") is None


def relabelled(ds, name, values, unit):
    attrs = {key: x for key, x in ds[name].attrs.items() if key != "units"}
    variable = xr.Variable(ds[name].dims, values, attrs | ({"units": unit} if unit else {}))
    return ds.assign_coords({name: variable}) if name in ds.coords else ds.assign({name: variable})


@pytest.mark.parametrize(
    ("name", "change", "label"),
    [
        ("pressure_level", lambda x: x, "Pa"),
        ("pressure_level", lambda x: 100 * x, "hPa"),
        ("t", lambda x: x - 273.15, "K"),
        ("t", lambda x: x, "degC"),
        ("t", lambda x: x - 273.15, None),
        ("q", lambda x: 1000 * x, "kg/kg"),
        ("q", lambda x: x, "g/kg"),
        ("ciwc", lambda x: 1000 * x, "kg/kg"),
    ],
)
def test_the_only_possible_reading_is_taken_and_told(air, name, change, label):
    ds = era5(air)
    with pytest.warns(UserWarning, match=f"{name} .*only make sense in"):
        result = diagnose_dataset(
            relabelled(ds, name, change(ds[name].values), label), keep_inputs=True
        )
    assert_inputs(result, air)
    assert "only make sense in" in result.account


def test_no_units_at_all(air):
    result = diagnose_dataset(era5(air).drop_attrs(), keep_inputs=True)
    assert_inputs(result, air)
    assert "w has no unit; taken as Pa s-1" in result.account


@pytest.mark.parametrize(("factor", "label"), [(100.0, "1"), (1.0, "%")])
def test_per_cent_and_fraction_mixed_up(air, factor, label):
    variables = {"T": (air.t, "K"), "rhi": (factor * (1 + air.s), label)}
    ds = dataset(("time", "plev", "lat", "lon"), (HPA, {"units": "hPa"}), variables)
    with pytest.warns(UserWarning, match="rhi is labelled"):
        result = diagnose_dataset(ds, keep_inputs=True)
    assert_inputs(result, air, {"env_supersaturation": air.s})


@pytest.mark.parametrize(
    ("name", "key", "unit"), [("w", "updraft", "m/s"), ("ni", "ice_number", "kg-1")]
)
def test_two_possible_readings_stop_and_name_the_flag(air, name, key, unit):
    variables = {"T": (air.t, "K"), "q": (air.q, "1"), name: (getattr(air, name), None)}
    ds = dataset(("time", "plev", "lat", "lon"), (HPA, {"units": "hPa"}), variables)
    with pytest.raises(InputError, match=f"--unit {key}="):
        diagnose_dataset(ds)
    result = diagnose_dataset(ds, units={key: unit}, keep_inputs=True)
    np.testing.assert_allclose(result[key], air.w if name == "w" else air.ni * air.rho)


def test_units_decide_between_w_and_omega(air):
    ds = relabelled(era5(air), "w", air.w, "m s**-1")
    assert_inputs(diagnose_dataset(ds, keep_inputs=True), air)


@pytest.mark.parametrize("described", [True, False])
def test_t_may_be_a_potential_temperature(air, described, recwarn):
    ds = era5(air)
    attrs = {"units": "K"} | ({"long_name": "Potential temperature of air"} if described else {})
    ds["t"] = (ds.t.dims, air.t * (1e5 / air.p) ** (R / CP), attrs)
    result = diagnose_dataset(ds, keep_inputs=True)
    assert_inputs(result, air)
    assert "from the potential temperature t" in result.account


def test_a_unit_of_something_else_is_refused(air):
    with pytest.raises(InputError, match="not a unit of specific_humidity"):
        diagnose_dataset(relabelled(era5(air), "q", air.q, "m/s"))
    with pytest.raises(InputError, match="not a unit of tke"):
        diagnose_dataset(era5(air), variables={"tke": "w"})


def test_two_equal_candidates_stop_and_name_the_flag(air):
    ds = era5(air).rename(t="first")
    ds["second"] = ds["first"].copy(data=air.t + 1.0)
    with pytest.raises(InputError, match="--var temperature=NAME"):
        diagnose_dataset(ds)
    assert_inputs(diagnose_dataset(ds, variables={"temperature": "first"}, keep_inputs=True), air)


@pytest.mark.parametrize("fill", [9.96921e36, 1e20, -999.0, -9999.0, np.inf, -np.inf])
@pytest.mark.parametrize("name", ["t", "q", "w", "ciwc"])
def test_undeclared_fills_are_missing_cells(air, name, fill):
    ds = era5(air).astype(np.float32)
    clean = diagnose_dataset(ds)
    ds[name][0, 4, 1, 2] = fill
    result = diagnose_dataset(ds)
    assert result.status[0, 4, 1, 2] == 1
    assert (result.lwc != clean.lwc).sum() == 1
    assert f"{name} holds undeclared fills" in result.account


def test_a_variable_of_fills_counts_as_absent(air):
    ds = era5(air)
    result = diagnose_dataset(ds.assign(w=ds.w.copy(data=0 * air.w + 9.97e36)))
    xr.testing.assert_equal(result, diagnose_dataset(ds.drop_vars("w")))
    assert "w holds nothing but fill values" in result.account
    with pytest.raises(InputError, match="t holds nothing but fill"):
        diagnose_dataset(ds.assign(t=ds.t * np.nan))


def test_a_humidity_with_gaps_gives_way_to_a_whole_one(air):
    ds = era5(air)
    ds["rhi"] = (ds.t.dims, 1 + air.s, {"units": "1"})
    ds["q"][:, 4:] = np.nan
    assert_inputs(diagnose_dataset(ds, keep_inputs=True), air)


def test_one_wild_cell_is_invalid_and_changes_no_unit(air):
    ds = era5(air)
    ds["q"][1, 5, 2, 3] = 0.5
    with pytest.raises(InvalidCellError, match=r"valid_time=1, pressure_level=5.*--on-invalid"):
        diagnose_dataset(ds.chunk(valid_time=1, longitude=2)).compute()
    assert (diagnose_dataset(ds, on_invalid="flag").status == 2).sum() == 1


def test_the_top_levels_alone_do_not_look_like_hectopascals(air):
    ds = era5(air)
    ds["t"][:, -1] = 240.0  # at 10 hPa, which is 1000 Pa
    diagnose_dataset(ds.chunk(pressure_level=1)).compute()
    with pytest.warns(UserWarning, match="unphysical"), pytest.warns(UserWarning, match="like hPa"):
        diagnose_dataset(ds.chunk(pressure_level=1), units={"pressure": "Pa"})


def test_a_stratosphere_in_pascals_is_left_alone():
    levels = ("plev", [100.0, 200.0, 500.0, 1000.0], {"units": "Pa"})
    ds = xr.Dataset(
        {"ta": ("plev", [270.0, 258.0, 240.0, 229.0], {"units": "K"})}, {"plev": levels}
    )
    with pytest.warns(UserWarning, match="like hPa"):
        result = diagnose_dataset(ds, env_supersaturation=0.0)
    assert (result.status == 4).all()


def test_the_labels_of_an_idealised_atmosphere_stand(air):
    noise = np.random.default_rng(1).normal(size=air.t.shape)
    ds = era5(air)
    ds["t"][:] = 255.0 + noise - air.p / 1e5
    ds["q"][:] = 1e-3
    ds["ciwc"][:] = 1e-4
    result = diagnose_dataset(ds, keep_inputs=True)
    np.testing.assert_array_equal(result.pressure, air.p)
    assert "q [kg kg**-1]" in result.account
    assert "ciwc [kg kg**-1]" in result.account


def test_a_specific_humidity_labelled_as_per_cent(air):
    ds = era5(air)
    ds.q.attrs["units"] = "%"
    with pytest.warns(UserWarning, match="only make sense in kg kg-1"):
        assert_inputs(diagnose_dataset(ds, keep_inputs=True), air)
