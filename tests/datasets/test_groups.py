"""Groups in netCDF and Zarr, GRIB beyond what ecCodes names, and files too large to be true."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from datasets.weather import HPA, assert_inputs, crystals, state
from mixphase import InputError, diagnose_dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def icy(air):
    return state(air, qi=(air.qi, "kg/kg"), ni=(air.ni, "1/kg"))


def tree(path, groups):
    xr.DataTree.from_dict(groups).to_netcdf(path)
    return [path]


@pytest.mark.parametrize(
    "layout",
    [
        {"/model/output": "ta pa q qi ni"},
        {"/": "ta pa q", "/microphysics": "qi ni"},
        {"/a/clouds/ice": "qi ni", "/b": "q", "/state": "ta pa"},
    ],
)
def test_groups_are_read_together(tmp_path, air, icy, run, layout):
    groups = {"/": icy.coords.to_dataset()}
    groups |= {path: icy[names.split()] for path, names in layout.items()}
    groups["/screen"] = icy[["ta"]].isel(lev=0) + 5.0
    paths = tree(tmp_path / "a.nc", groups)
    expected = {"temperature": air.t} | crystals(air, (air.qi, air.ni, 500.0))
    assert_inputs(run(paths), air, expected)
    assert run(paths, {"point": (65, 90), "time": "2020-03-13T06"}).lwp.size == 1
    with xr.open_datatree(paths[0]) as opened:
        assert_inputs(diagnose_dataset(opened, keep_inputs=True), air, expected)


def test_groups_in_zarr_and_groups_that_name_their_variables(tmp_path, air, icy, run):
    pytest.importorskip("zarr")
    ice = icy[["qi", "ni"]].rename(qi="mass", ni="number")
    groups = {"/": icy[["ta", "pa", "q"]], "/ice": ice, "/snow": ice}
    xr.DataTree.from_dict(groups).to_zarr(tmp_path / "a.zarr", consolidated=False)
    expected = crystals(air, (air.qi, air.ni, 500.0), (air.qi, air.ni, 100.0))
    assert_inputs(run([tmp_path / "a.zarr"]), air, expected)
    result = run([tmp_path / "a.zarr"], variables={"snow_mass": "/snow/mass"})
    assert_inputs(result, air, expected)


def test_rival_groups_are_never_mixed(tmp_path, air, icy, run):
    warm = icy[["ta", "pa", "q"]]
    groups = {"/one": warm, "/two": warm.assign(ta=warm.ta - 1), "/two/ice": icy[["qi", "ni"]]}
    paths = tree(tmp_path / "a.nc", groups)
    with pytest.warns(UserWarning, match="/one was read.*--group /two"):
        assert "Cooper" in run(paths).account
    result = run(paths, {"group": "two"})
    assert_inputs(result, air, {"temperature": air.t - 1})
    assert "ni [1/kg]" in result.account
    with pytest.raises(InputError, match="no group three; it has /one, /two"):
        run(paths, {"group": "three"})


def test_groups_that_xarray_left_unopened_are_named(tmp_path, icy):
    (path,) = tree(tmp_path / "a.nc", {"/": icy[["ta", "pa", "q"]], "/micro": icy[["qi"]]})
    with xr.open_dataset(path) as ds, pytest.warns(UserWarning, match="qi in /micro.*datatree"):
        diagnose_dataset(ds)


def ncep(path, process, fields, level_types=None):
    """GRIB 2 with the old table that NCEP uses. `fields` are by category and number."""
    eccodes = pytest.importorskip("eccodes")
    with path.open("wb") as file:
        for code, values in fields.items():
            kind = (level_types or {}).get(code, "isobaricInhPa")
            for level, hpa in enumerate(HPA):
                message = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
                keys = {"centre": 7, "tablesVersion": 2, "localTablesVersion": 1, "Ni": 4, "Nj": 3}
                keys |= {"generatingProcessIdentifier": process, "bitsPerValue": 24}
                keys |= {"iDirectionIncrementInDegrees": 10, "jDirectionIncrementInDegrees": 30}
                keys |= {"typeOfLevel": kind, "level": level + 1 if kind == "hybrid" else int(hpa)}
                keys |= {"parameterCategory": code[0], "parameterNumber": code[1]}
                for key, value in keys.items():
                    eccodes.codes_set(message, key, value)
                eccodes.codes_set_values(message, values[0, level].ravel())
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    return [path]


@pytest.mark.parametrize("process", [83, 84, 105, 134, 96])
def test_only_nceps_global_model_blends_its_humidity(tmp_path, air, run, process):
    share = np.clip((air.t - 253.15) / 20.0, 0.0, 1.0) if process == 96 else 1.0
    fields = {(0, 0): air.t, (1, 1): 100.0 * air.humidity(share)}
    result = run(ncep(tmp_path / "a", process, fields))
    np.testing.assert_allclose(result.env_supersaturation, air.s[0], atol=1e-4)


def test_grib_codes_that_eccodes_cannot_name(tmp_path, air, run):
    fields = {(0, 0): air.t, (1, 0): air.q, (1, 22): air.ql, (1, 82): air.qi, (6, 29): air.ni}
    fields |= {(1, 25): air.qi, (1, 101): air.ni, (6, 28): 1e4 * air.ni, (1, 100): air.ni}
    result = run(ncep(tmp_path / "a", 83, fields))
    expected = crystals(air, (air.qi, air.ni, 500.0), (air.qi, air.ni, 100.0))
    np.testing.assert_allclose(result.ice_number, expected["ice_number"][0], rtol=1e-4)
    assert result.input_lwc.max() > 1e-5


def test_grib_that_might_have_served_is_named(tmp_path, air, run):
    fields = {(0, 0): air.t, (1, 0): air.q}
    with pytest.warns(UserWarning, match="--var ice_mass=grib_0_1_253"):
        run(ncep(tmp_path / "a", 83, fields | {(1, 253): air.qi}))
    with pytest.warns(UserWarning, match="tke in hybrid, which was not opened"):
        run(ncep(tmp_path / "b", 83, fields | {(19, 11): air.tke}, {(19, 11): "hybrid"}))


@pytest.mark.parametrize(
    "preamble",
    [b"\x01\r\r\n123\r\r\nHTXA50 KWBC 130000\r\r\n", bytes(9000), b"GRIB2 of 13 March\n" * 900],
    ids=["bulletin", "zeros", "text"],
)
def test_grib_with_bytes_before_its_first_message(tmp_path, air, run, preamble):
    (path,) = ncep(tmp_path / "a.grib2", 83, {(0, 0): air.t, (1, 0): air.q})
    path.write_bytes(preamble + path.read_bytes())
    np.testing.assert_allclose(run([path]).temperature, air.t[0], rtol=1e-5)


@pytest.mark.parametrize("shape", [(10**5, 30, 10**5, 10**6), (1, 1, 1, 4 * 10**9)])
def test_a_small_file_that_declares_too_much(tmp_path, inspect, shape):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        dims = [file.createDimension(*x) for x in zip("tzyx", shape, strict=True)]
        file.createVariable("x", "f8", dims[-1:], chunksizes=[1])
        file.createVariable("ta", "f4", dims, chunksizes=[1] * 4)
    status, text = inspect(tmp_path / "a.nc")
    assert status == 2
    assert "the limit is 1e+13" in text


def test_a_field_that_cfgrib_calls_unknown_is_named(tmp_path, air):
    (path,) = ncep(tmp_path / "a", 83, {(0, 0): air.t, (1, 0): air.q, (1, 82): air.qi})
    with (
        xr.open_dataset(path, engine="cfgrib", indexpath="", decode_timedelta=True) as ds,
        pytest.warns(UserWarning, match="--var ice_mass=unknown"),
    ):
        diagnose_dataset(ds)
