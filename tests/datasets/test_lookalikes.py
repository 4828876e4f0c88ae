"""Full output holds much that only looks like an input, or was never filled."""

import numpy as np
import pytest
import xarray as xr

from datasets.test_microphysics import MASS, wrf
from datasets.weather import assert_inputs, crystals, state
from mixphase import diagnose_dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def read(ds):
    return diagnose_dataset(ds, keep_inputs=True)


def test_the_diagnostics_of_p3_and_of_convection_are_no_inputs(air):
    # The descriptions are those of WRF's registry.
    others = {
        "D_ICE": ("m", "Mass-weighted mean ice size cat 1"),
        "PHI_ICE2": ("", "Number-weighted mean ice aspect ratio cat 2"),
        "NS_CU": ("kg-1", "SNOW NUMBER CONCENTRATION FROM A CU SCHEME"),
        "EDMF_W": ("m s-1", "EDMF vertical velocity"),
    }
    more = {n: (1e-3 + 0.0 * air.t, unit, {"description": x}) for n, (unit, x) in others.items()}
    ice = {"QICE": (air.qi, MASS), "QNICE": (air.ni, "kg-1")}
    second = {"QICE2": (0.5 * air.qi, MASS), "QNICE2": (3.0 * air.ni, "kg-1")}
    expected = crystals(air, (air.qi, air.ni, 500.0), (0.5 * air.qi, 3.0 * air.ni, 500.0))
    assert_inputs(read(wrf(air, 52, **ice, **second, **more)), air, expected)


def test_the_ice_number_of_convection_is_not_that_of_the_cloud(air):
    said = {"description": "CLOUD ICE NUMBER CONCENTRATION FROM A CU SCHEME"}
    ds = wrf(air, 6, QICE=(air.qi, MASS), NI_CU=(air.ni, "kg-1", said), W=(air.w, "m s-1"))
    assert_inputs(read(ds), air)


@pytest.mark.parametrize("zero", ["ni", "w", "q"])
def test_a_field_of_zeros_gives_way(air, zero):
    real = {"omega": (air.omega, "Pa s-1"), "rhi": (1.0 + air.s, "1"), "qi": (air.qi, MASS)}
    unit = {"ni": "kg-1", "w": "m s-1", "q": MASS}[zero]
    result = read(state(air, **real, **{zero: (0.0 * air.t, unit)}))
    assert_inputs(result, air)
    assert f"{zero} is zero throughout" in result.account


def test_zeros_stand_where_they_are_named_or_alone(air):
    ds = state(air, qi=(air.qi, MASS), ni=(0.0 * air.t, "kg-1"), w=(0.0 * air.t, "m s-1"))
    result = diagnose_dataset(ds, keep_inputs=True, variables={"ice_number": "ni"})
    assert not result.ice_number.values[air.active].any()
    assert "updraft: w [m s-1]" in result.account


@pytest.mark.parametrize(
    "names", ["ice_wat ice_nc snowwat snow_nc", "QI NCICE QS NCSNOW"], ids=["FV3", "COSMO"]
)
def test_the_names_of_tracers(air, names):
    values = [(air.qi, MASS), (air.ni, "kg-1"), (2.0 * air.qi, MASS), (0.2 * air.ni, "kg-1")]
    ds = state(air, **dict(zip(names.split(), values, strict=True)), sgs_tke=(air.tke, "m2/s2"))
    expected = crystals(air, (air.qi, air.ni, 500.0), (2.0 * air.qi, 0.2 * air.ni, 100.0))
    assert_inputs(read(ds), air, expected | {"tke": air.tke})


def test_cams_graupel_is_divided_by_its_frequency(air):
    more = {
        "CLDICE": (air.qi, MASS),
        "NUMICE": (air.ni, "1/kg"),
        "AQGRAU": (0.4 * air.qi, MASS),
        "ANGRAU": (0.04 * air.ni * air.rho, "m-3"),
        "FREQG": (0.4 + 0.0 * air.t, "fraction"),
    }
    expected = crystals(air, (air.qi, air.ni, 500.0), (air.qi, 0.1 * air.ni, 400.0))
    assert_inputs(read(state(air, {"source": "CAM"}, **more)), air, expected)


def test_the_unified_models_codes_for_tke_and_humidity_over_ice(air):
    rh = {"standard_name": "relative_humidity", "um_stash_source": "m01s16i204"}
    ds = state(air, q=None, rh=(100.0 * (1.0 + air.s), "%", rh), m01s00i070=(air.tke, None))
    assert_inputs(read(ds), air, {"env_supersaturation": air.s, "tke": air.tke})


def test_pfull_is_a_reference_even_without_its_label(air):
    levels = (air.p[0, :, 0, 0] / 100.0, {})
    ds = state(air, level=levels, pa=None).rename(lev="pfull", ta="tmp", q="spfh")
    with pytest.warns(UserWarning, match="pfull is only a reference"):
        read(ds)


@pytest.mark.parametrize(
    "said",
    [
        "turbulent kinetic energy (multiplied by 2)",
        "q^2 = 2 TKE",
        "Twice the specific subgrid turbulent kinetic energy",
    ],
)
def test_ways_to_say_twice_the_tke(air, said):
    ds = state(air, tke=(2.0 * air.tke, "m2 s-2", {"long_name": said}))
    assert_inputs(read(ds), air, {"tke": air.tke})


@pytest.mark.parametrize(
    ("name", "unit", "key"),
    [
        ("wvel", "m/s", "updraft"),
        ("wmean", "m/s", "updraft"),
        ("xi", MASS, "ice_mass"),
        ("cldicenum", "kg-1", "ice_number"),
        ("pristine_ice_nc", "kg-1", "ice_number"),
    ],
)
def test_names_run_together_are_still_suggestive(air, name, unit, key):
    with pytest.warns(UserWarning, match=f"--var {key}={name}"):
        read(state(air, **{name: (np.full_like(air.t, 1e-5), unit)}))


def test_an_exner_function_times_the_heat_capacity(air):
    exner = (air.p / 1e5) ** (2 / 7)
    ds = state(air, ta=None, pa=None, THETA=(air.t / exner, "K"), PI=(1004.0 * exner, "J/kg/K"))
    assert_inputs(read(ds), air, {"pressure": air.p})


def test_icons_diagnostic_water_serves_in_place_of_the_prognostic(air):
    water = {"tot_qv_dia": (air.q, MASS), "tot_qi_dia": (air.qi, MASS), "w": (air.w, "m s-1")}
    assert_inputs(read(state(air, {"title": "ICON simulation"}, q=None, **water)), air)


@pytest.mark.parametrize("offset", [0.0, 10.0, -10.0, np.nan])
def test_levels_of_wind_alone_change_no_path_even_at_the_ends(offset):
    def path(hpa, celsius):
        columns = {"pres": (hpa, "hPa"), "temp": (celsius, "degC"), "td": (celsius - 0.6, "degC")}
        order = np.argsort(-hpa, kind="stable")
        ds = xr.Dataset({n: ("level", x[order], {"units": u}) for n, (x, u) in columns.items()})
        return float(diagnose_dataset(ds, tke=0.5).lwp)

    hpa = np.arange(950.0, 440.0, -25.0)
    celsius = -2.0 - 0.055 * (950.0 - hpa)
    clean = path(hpa, celsius)
    assert clean > 0.1
    assert path(np.r_[hpa, hpa + offset], np.r_[celsius, np.nan * hpa]) == pytest.approx(clean)


def test_the_family_that_fits_best_wins(air):
    """The names ta and hur alone would make it CMIP, which knows no nic and has ice in its hur."""
    bare = {"ta": air.t, "pa": air.p, "hur": air.humidity(1.0), "qic": air.qi, "nic": air.ni}
    bare |= {"tke_res": air.tke, "tke_sgs": 0.0 * air.tke}
    ds = state(air, q=None, **{name: (x, None) for name, x in bare.items()})
    assert_inputs(read(ds), air, crystals(air, (air.qi, air.ni, 500.0)))
    assert_inputs(read(ds), air, {"env_supersaturation": air.s})
    cmip = state(air, q=None, hur=(100.0 * (1.0 + air.s), "%"), wap=(air.omega, None))
    assert read(cmip).account.startswith("family: CMIP")


@pytest.mark.parametrize(
    ("attrs", "name", "label", "water_share"),
    [
        ({"source": "MPAS"}, "relhum", {}, 0.0),
        ({"TITLE": "OUTPUT FROM METGRID V4.5"}, "RH", {}, 1.0),
        ({"um_version": "13.0"}, "rh", {"um_stash_source": "m01s16i256"}, 1.0),
        ({"source": "CAM"}, "RHW", {}, 1.0),
        ({}, "rh", {"units": "%, wrt ice"}, 0.0),
        ({}, "rh", {"long_name": "Relative humidity (ice)"}, 0.0),
    ],
)
def test_the_phase_of_a_relative_humidity(air, attrs, name, label, water_share):
    ds = state(air, attrs, q=None, **{name: (100.0 * air.humidity(water_share), "%", label)})
    assert_inputs(read(ds), air, {"env_supersaturation": air.s})


@pytest.mark.parametrize(
    ("full", "half", "said"),
    [
        ("x1", "x2", "Pressure - {} level"),
        ("x1", "x2", "{}-level air pressure"),
        ("pressure_f", "pressure_h", ""),
        ("p_full", "p_half", ""),
    ],
)
def test_pressure_on_full_and_on_half_levels(air, full, half, said):
    ds = state(air, pa=None, **{full: (air.p, "Pa", {"long_name": said.format("full")})})
    edges = np.concatenate([1.02 * air.p[:, :1], 0.97 * air.p], axis=1)
    label = {"units": "Pa", "long_name": said.format("half")}
    ds = xr.Dataset({half: (("time", "levh", "lat", "lon"), edges, label)}).merge(ds)
    assert_inputs(read(ds), air, {"pressure": air.p})


@pytest.mark.parametrize(
    ("name", "unit", "sign"),
    [
        ("omega", "Pa/s, positive = downward", 1),
        ("omega", "Pa s-1 (positive up)", -1),
        ("w", "m/s; positive upward", 1),
        ("w", "m s-1 positive down", -1),
        ("w", "m/s, + = down", -1),
        ("w", "m/s downward", -1),
        ("omega", "Pa/s (>0 = upward)", -1),
        ("omega", "Pa/s - positive up", -1),
        ("w", "m s-1; negative = upward", -1),
        ("w", "m/s, positive up, negative down", 1),
        ("w", "m/s (upper air)", 1),
    ],
)
def test_a_remark_after_a_unit(air, name, unit, sign):
    ds = state(air, w=(sign * getattr(air, name), unit))
    assert_inputs(read(ds), air, {"updraft": air.w})


@pytest.mark.parametrize("unit", ["% (0-100)", "%RH", "% RH"])
def test_a_remark_after_per_cent(air, unit):
    ds = state(air, q=None, rhw=(100.0 * air.humidity(1.0), unit))
    assert_inputs(read(ds), air, {"env_supersaturation": air.s})


def test_a_remark_on_the_air_that_a_mass_is_in(air):
    ds = state(air, q=None, rv=(1e3 * air.q / (1.0 - air.q), "g/kg dry air"))
    assert_inputs(read(ds), air, {"env_supersaturation": air.s})


@pytest.mark.parametrize(
    ("comment", "blended"),
    [
        ("with respect to liquid water, not ice", False),
        ("over water above 0 C, over ice below -20 C, and interpolated in between", True),
    ],
)
def test_a_description_that_names_both_phases(air, comment, blended):
    water = np.clip((air.t - 253.15) / 20.0, 0.0, 1.0) if blended else 1.0
    humidity = (100.0 * air.humidity(water), "%", {"comment": comment})
    ds = state(air, {"source": "CAM"}, q=None, RELHUM=humidity)
    assert_inputs(read(ds), air, {"env_supersaturation": air.s})


def test_too_many_crystals_in_a_part_of_the_cloud(air):
    ds = state(air, ni=(np.where(air.p > 7e4, 1e8, 1e4), "m-3"))
    with pytest.warns(UserWarning, match="ni .* too many for an ice cloud"):
        read(ds)
