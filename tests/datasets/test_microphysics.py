"""Each model's own way with ice and turbulence leads to the true inputs."""

import numpy as np
import pytest
import xarray as xr

from datasets.weather import CP, R, assert_inputs, crystals, dataset, state
from mixphase import InputError, diagnose_dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
MASS = "kg kg-1"


def theta(air):
    return air.t * (1e5 / air.p) ** (R / CP)


def wrf(air, scheme, **more):
    variables = {
        "T": (theta(air) - 300.0, "K"),
        "P": (0.01 * air.p, "Pa"),
        "PB": (0.99 * air.p, "Pa"),
        "QVAPOR": (air.q / (1.0 - air.q), MASS),
        "QCLOUD": (air.ql, MASS, {"description": "Cloud water mixing ratio"}),
        "QRAIN": (0.0 * air.ql, MASS, {"description": "Rain water mixing ratio"}),
    } | more
    attrs = {"TITLE": " OUTPUT FROM WRF V4.5 MODEL"} | ({"MP_PHYSICS": scheme} if scheme else {})
    dims = ("Time", "bottom_top", "south_north", "west_east")
    return dataset(dims, None, {name: x for name, x in variables.items() if x}, attrs)


@pytest.mark.parametrize(
    ("scheme", "kinds"),
    [
        (9, "QICE QNICE 500, QSNOW QNSNOW 100, QGRAUP QNGRAUPEL 400, QHAIL QNHAIL 900"),
        (52, "QICE QNICE 500, QICE2 QNICE2 500"),
        (55, "QICE QNICE 500, QICE2 QNICE2 500, QICE3 QNICE3 500"),
        (32, "QICEC QNICEC 500, QICEP QNICEP 500, QICED QNICED 500, QSNOW QNSNOW 100"),
    ],
)
def test_every_category_of_ice_in_wrf(air, save, run, scheme, kinds):
    variables = {"QICE": (0.0 * air.qi, MASS), "QNICE": (0.0 * air.ni, "  kg-1")}
    parts = []
    for share, (mass, number, bulk) in enumerate(map(str.split, kinds.split(", ")), start=1):
        parts.append((share * air.qi, air.ni / share, float(bulk)))
        variables |= {mass: (parts[-1][0], MASS), number: (parts[-1][1], "  kg(-1)")}
    assert_inputs(run(save(wrf(air, scheme, **variables))), air, crystals(air, *parts))


@pytest.mark.parametrize(("scheme", "name"), [(3, "QCLOUD"), (95, "QSNOW")])
def test_wrf_schemes_that_keep_their_ice_under_another_name(air, save, run, scheme, name):
    warm = 1e-4 * (air.t >= 273.15) * (scheme == 3)
    result = run(save(wrf(air, scheme, **{name: (air.qi + warm, MASS)})))
    assert_inputs(result, air, {key: x for key, x in air.expected().items() if "ice" in key})
    liquid = warm if scheme == 3 else air.ql
    assert liquid.any()
    np.testing.assert_allclose(result.input_lwc, liquid * air.p / (R * air.t))


def test_a_scheme_without_ice_gets_none(air, save, run):
    paths = save(wrf(air, 1))
    np.testing.assert_array_equal(run(paths).lwc, run(paths, ice_number=0).lwc)
    assert "MP_PHYSICS = 1" in run(paths).account
    assert run(paths, ice_number=1e3).ice_radius.max() == 50e-6
    paths = save(wrf(air, None))
    with pytest.warns(UserWarning, match="--ice-number 0"):
        run(paths)
    run(paths, ice_number=0)


@pytest.mark.parametrize("options", [{}, {"variables": {"temperature": "THM"}}])
@pytest.mark.parametrize("moist", [0, 1])
def test_wrf_with_only_its_prognostic_theta(air, save, run, moist, options):
    values = theta(air) * (1.0 + moist * 1.60836 * air.q / (1.0 - air.q)) - 300.0
    said = {"description": "either 1) pert moist pot temp=(1+Rv/Rd Qv)*(theta)-T0, or 2) pert dry"}
    ds = wrf(air, 8, T=None, THM=(values, "K", said)).assign_attrs(USE_THETA_M=moist)
    assert_inputs(run(save(ds), **options), air, {"temperature": air.t})
    if moist:
        with pytest.raises(InputError, match="add QVAPOR"):
            diagnose_dataset(ds.drop_vars("QVAPOR"))


def test_a_subnormal_number_is_no_ice(air, save, run):
    number = np.where(air.t < 255.0, 7e-44, air.ni)
    ice = {"QICE": (air.qi, MASS), "QNICE": (number, "kg-1"), "QSNOW": (0 * air.qi, MASS)}
    ds = wrf(air, 10, **ice, QNSNOW=(0 * air.ni, "kg-1")).astype(np.float32)
    expected = crystals(air, (air.qi * (air.t >= 255.0), air.ni, 500.0))
    assert_inputs(run(save(ds)), air, expected, rtol=1e-4)


def test_mpas(hybrid, save, run):
    def cells(values, unit, dim="nVertLevels"):
        flat = values.reshape(2, -1, 12).transpose(0, 2, 1)
        return ("Time", "nCells", dim), flat, {"units": unit}

    air, ratio = hybrid, "kg kg^{-1}"
    ds = xr.Dataset(
        {
            "theta": cells(theta(air), "K"),
            "pressure_base": cells(0.9 * air.p, "Pa"),
            "pressure_p": cells(0.1 * air.p, "Pa"),
            "qv": cells(air.q / (1.0 - air.q), ratio),
            "qi": cells(air.qi, ratio),
            "ni": cells(air.ni, "nb kg^{-1}"),
            "nr": cells(air.ni, "nb kg^{-1}"),
            "qke": cells(2.0 * air.tke, "m^{2} s^{-2}"),
            "w": cells(np.full((2, 11, 12), 0.1), "m s^{-1}", "nVertLevelsP1"),
            "u": (("Time", "nEdges", "nVertLevels"), np.ones((2, 30, 10)), {"units": "m s^{-1}"}),
            "latCell": ("nCells", np.radians(60.0 + np.arange(12)), {"units": "rad"}),
            "lonCell": ("nCells", np.radians(np.full(12, 350.0)), {"units": "rad"}),
            "xtime": ("Time", [b"2020-03-13_00:00:00   ", b"2020-03-13_06:00:00   "]),
        },
        attrs={"model_name": "mpas"},
    )
    paths = save(ds)
    whole = run(paths).transpose("Time", "nVertLevels", "nCells")
    expected = {"temperature": air.t, "tke": air.tke, "env_supersaturation": air.s}
    assert_inputs(whole, air, expected | crystals(air, (air.qi, air.ni, 500.0)))
    one = run(paths, {"point": (64.1, -10.0), "time": "2020-03-13T06"})
    np.testing.assert_array_equal(one.lwc.squeeze(), whole.lwc[1, :, 4])
    warm = ds.drop_vars(["qi", "ni"]).assign_attrs(config_microp_scheme="mp_kessler")
    assert diagnose_dataset(warm).attrs["ice_number"] == 0.0


def test_cam_weights_its_snow_by_its_frequency(air, save, run):
    often = np.where(air.qi > 0.0, 0.2 + air.tke, 0.0)
    ds = state(
        air,
        {"source": "CAM"},
        CLDICE=(air.qi, "kg/kg"),
        NUMICE=(air.ni, "1/kg"),
        AQSNOW=(5.0 * air.qi * often, "kg/kg"),
        ANSNOW=(air.ni * air.rho * often, "m-3"),
        FREQS=(often, "fraction"),
    )
    expected = crystals(air, (air.qi, air.ni, 500.0), (5.0 * air.qi, air.ni, 100.0))
    assert_inputs(run(save(ds)), air, expected)
    with pytest.warns(UserWarning, match="without FREQS"):
        diagnose_dataset(ds.drop_vars("FREQS"))


@pytest.mark.parametrize(
    ("attrs", "names"),
    [
        ({"format_version": "DEPHY SCM format version 1.6"}, "qics nics qips nips"),
        ({"title": "ICON simulation"}, "qi qni qs qns"),
        ({"source": "FV3GFS"}, "icmr nccice snmr nsnow"),
        ({"um_version": "13.0"}, "m01s00i271 m01s00i078 m01s00i012 m01s00i079"),
    ],
)
def test_names_for_ice_and_snow(air, save, run, attrs, names):
    values = ((air.qi, MASS), (air.ni, "kg-1"), (3.0 * air.qi, MASS), (0.1 * air.ni, "kg-1"))
    ds = state(air, attrs, **dict(zip(names.split(), values, strict=True)))
    expected = crystals(air, (air.qi, air.ni, 500.0), (3.0 * air.qi, 0.1 * air.ni, 100.0))
    assert_inputs(run(save(ds)), air, expected)


def test_cosp_input(air, save, run):
    ds = state(air, ta=None, pa=None, T_abs=(air.t, "K"), pfull=(air.p, "Pa"))
    ds["phalf"] = 1.03 * ds.pfull
    for name, values in {"mr_lsice": air.qi, "mr_ccice": air.ql, "mr_lsliq": air.ql}.items():
        ds[name] = (ds.q.dims, values, {"units": "kg/kg"})
    expected = {key: x for key, x in air.expected().items() if key != "updraft"}
    assert_inputs(run(save(ds)), air, expected)
    ds["Reff"] = (xr.DataArray([9e-6, 6e-5, 0.0], dims="hydro") + 0 * ds.q).assign_attrs(units="m")
    assert_inputs(run(save(ds)), air, {"ice_radius": 2e-5 * (air.qi > 0.0)})


def test_ice_that_was_never_written(air, save, run):
    ds = state(air, qic=(np.nan * air.qi, MASS))
    with pytest.warns(UserWarning, match="qic holds no values.*--ice-number 0"):
        run(save(ds))
    result = run(save(ds.assign(iwp=(0.0 * ds.q[:, 0]).assign_attrs(units="kg m-2"))))
    assert result.ice_number.max() == result.ice_radius.max() == 0.0


def test_a_diameter_is_twice_the_radius(tmp_path, run):
    path = tmp_path / "cells.csv"
    path.write_text("T,p,rhi,ice_number [L-1],ice_diameter [um]\n263,85000,1,2,160\n")
    assert run([path]).ice_radius.item() == pytest.approx(80e-6)


@pytest.mark.parametrize(
    ("attrs", "name", "value", "absent"),
    [
        ({}, "tke", 0.0, True),
        ({}, "tke", 1e-6, True),
        ({}, "tke", 0.1, False),  # as a case may well prescribe
        ({"TITLE": "OUTPUT FROM WRF"}, "TKE_PBL", 0.1, True),
        ({"TITLE": "OUTPUT FROM WRF"}, "QKE", 1e-4, True),
        ({"source": "CAM"}, "WSUB", 0.2, True),
    ],
)
def test_turbulence_that_never_leaves_its_floor_is_absent(
    air, save, run, attrs, name, value, absent
):
    unit = "m/s" if name == "WSUB" else "m2/s2"
    paths = save(state(air, attrs, **{name: (value + 0.0 * air.t, unit)}))
    result = run(paths)
    assert result.tke.max() == (0.06 if absent else value)
    assert ("counts as absent" in result.account) == absent
    if name == "tke":
        assert run(paths, variables={"tke": "tke"}).tke.max() == value


@pytest.mark.parametrize(
    ("said", "factor"),
    [
        ("twice the turbulent kinetic energy", 2),
        ("2*TKE", 2),
        ("Turbulent kinetic energy times 2", 2),
        ("q^2 = 2 x TKE", 2),
        ("TKE, half of twice TKE from MYNN", 1),
        ("level 2.5 turbulent kinetic energy", 1),
        ("Mellor-Yamada level 2 TKE", 1),
    ],
)
def test_a_variable_that_says_it_is_twice_the_tke(air, save, run, said, factor):
    paths = save(state(air, tke=(factor * air.tke, "m2 s-2", {"long_name": said})))
    options = {"variables": {"tke": "tke"}}
    assert_inputs(run(paths, **options), air, {"tke": air.tke})
    if "half" not in said:
        assert_inputs(run(paths), air, {"tke": air.tke})


@pytest.mark.parametrize(
    ("name", "said", "factor"),
    [
        ("e12", "", 1),
        ("e", "Square root of subgrid turbulent kinetic energy", 1),
        ("TKE", "SQRT(2 * TKE)", 2),
        ("qq", "square root of twice the TKE", 2),
    ],
)
def test_a_turbulent_velocity_is_squared(air, save, run, name, said, factor):
    paths = save(state(air, **{name: (np.sqrt(factor * air.tke), "m/s", {"long_name": said})}))
    assert_inputs(run(paths), air, {"tke": air.tke})
    assert_inputs(run(paths, variables={"tke": name}), air, {"tke": air.tke})


def test_the_root_of_a_part_of_the_tke_is_not_that_of_the_whole(air, save, run):
    deviation = (np.sqrt(air.tke / 1.5), "m/s", {"long_name": "sqrt(2/3 TKE)"})
    assert_inputs(run(save(state(air, sigma_w=deviation))), air, {"tke": air.tke})
