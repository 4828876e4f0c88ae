"""`diagnose_dataset` itself: options, layout, laziness, and tables of cells."""

import pickle
import subprocess
import sys

import dask.array as da
import numpy as np
import pint
import pytest
import xarray as xr

import mixphase
from datasets.weather import era5
from mixphase import InputError, diagnose_dataset
from mixphase.catalogue import INPUTS
from mixphase.offline.recognise import choices
from mixphase.offline.recognise.units import sampling
from mixphase.offline.recognise.variables import quantities

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def windy(air):
    ds = era5(air)
    return ds.assign(
        u=(ds.t.dims, 4 * air.u),
        v=(ds.t.dims, air.v),
        sp=ds.t[:, 0].drop_attrs().drop_vars("pressure_level") * 350,
    )


def test_the_result_is_diagnose_on_the_kept_inputs(windy):
    result = diagnose_dataset(windy, keep_inputs=True, pdf="gamma")
    inputs = {name: result[name].values for name in INPUTS if name in result}
    direct = mixphase.diagnose(**inputs, pdf="gamma", max_lift=50.0)
    assert np.nanmax(direct.lwc) > 1e-6
    np.testing.assert_array_equal(result.lwc, direct.lwc)
    assert set(diagnose_dataset(windy)) == set(result) - set(INPUTS)


@pytest.mark.parametrize("levels", [12, 300], ids=["coarse", "gradients across several levels"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("chunks", [None, {"x": 1}])
def test_inputs_derived_only_near_active_cells_give_the_same_bits(levels, order, chunks):
    """The columns are mild, cold to the ground, too cold throughout, and warm over a cold floor."""
    rng = np.random.default_rng(0)
    p = np.linspace(1e5, 1e4, levels)[::order, None]
    t = np.array([295.0, 260.0, 225.0, 292.0]) * (p / 1e5) ** 0.19
    t[:, 3] -= 30.0 * (p[:, 0] > 9e4)
    fields = {
        "t": (t, "K"),
        "rhi": (rng.uniform(0.9, 1.15, t.shape), "1"),
        "u": (rng.normal(0.0, 15.0, t.shape), "m s-1"),
        "v": (rng.normal(0.0, 15.0, t.shape), "m s-1"),
        "qi": (rng.uniform(0.0, 1e-5, t.shape), "kg kg-1"),
        "ql": (rng.uniform(0.0, 1e-4, t.shape), "kg kg-1"),
    }
    ds = xr.Dataset(
        {name: (("plev", "x"), x, {"units": unit}) for name, (x, unit) in fields.items()},
        {"plev": ("plev", p[:, 0], {"units": "Pa"})},
    ).assign(ps=("x", [1.01e5, 8.5e4, 1.01e5, 1.01e5], {"units": "Pa"}))
    ds = ds.chunk(chunks) if chunks else ds
    whole, lean = diagnose_dataset(ds, keep_inputs=True), diagnose_dataset(ds)
    assert whole.tke.max() > 0.1
    assert (whole.lwp[[0, 1, 3]] > 0.0).all()
    xr.testing.assert_equal(lean, whole[list(lean)])


def test_order_of_levels_and_dimensions_and_chunks_change_nothing(windy):
    before = windy.copy(deep=True)
    plain = diagnose_dataset(windy)
    xr.testing.assert_identical(windy, before)
    turned = windy.isel(pressure_level=slice(None, None, -1)).transpose(*list(windy.t.dims)[::-1])
    result = diagnose_dataset(turned)
    assert result.lwc.dims == turned.t.dims
    np.testing.assert_array_equal(result.pressure_level, turned.pressure_level)
    xr.testing.assert_allclose(result.reindex_like(plain).transpose(*windy.t.dims), plain)
    lazy = diagnose_dataset(windy.chunk(pressure_level=2, longitude=3, valid_time=1))
    assert all(isinstance(array.data, da.Array) for array in lazy.values())
    xr.testing.assert_allclose(pickle.loads(pickle.dumps(lazy)).compute(), plain, rtol=1e-12)


def test_single_precision_stays_single(windy):
    result = diagnose_dataset(windy.astype(np.float32).chunk(), keep_inputs=True)
    assert {str(x.dtype) for x in result.compute().values()} == {"float32", "int8"}
    assert {str(x.dtype) for x in result.values()} == {"float32", "int8"}
    np.testing.assert_allclose(result.lwp, diagnose_dataset(windy).lwp, rtol=5e-3)


def test_a_large_dataset_is_only_sampled(air):
    reads = []

    def block(values, block_id=None):
        reads.append(block_id)
        return values

    small = era5(air).drop_vars("expver").isel(valid_time=0, drop=True)
    ds = small.expand_dims(time=20000).chunk(time=500)
    ds["t"] = ds.t.copy(data=ds.t.data.map_blocks(block, meta=ds.t.data._meta))
    diagnose_dataset(ds)
    assert 0 < len(reads) <= 6  # of 40


def test_a_variable_that_starts_late_is_not_taken_for_absent(air, monkeypatch):
    monkeypatch.setattr(sampling, "BLOCK_CELLS", 60)
    monkeypatch.setattr(sampling, "_WINDOW_CELLS", 13)
    ds = era5(air)
    ds["w"][0] = 9.97e36
    result = diagnose_dataset(ds.chunk(valid_time=1), keep_inputs=True)
    np.testing.assert_allclose(result.updraft[1], air.w[1])
    assert (result.status.values[0][air.active[0]] == 1).all()


def test_constants_in_any_form(air):
    ds = era5(air)
    results = [
        diagnose_dataset(ds, ice_radius=radius, keep_inputs=True)
        for radius in (
            20e-6,
            "20 um",
            pint.Quantity(20.0, "micrometer"),
            ds.t.drop_attrs() * 0 + 20e-6,
        )
    ]
    for result in results:
        np.testing.assert_allclose(result.ice_radius.values[air.qi > 0], 20e-6)
    assert "ice_radius: 2e-05 m, as given" in results[0].account
    everything = diagnose_dataset(ds, temperature=260.0, pressure="700 hPa", ice_number=1e3)
    assert (everything.status != 4).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mixing_lenght": 3}, "did you mean 'mixing_length'"),
        ({"tke": -5.0}, "at least -1"),
        ({"tke": "much"}, "one number"),
        ({"tke": [1.0, 2.0]}, "one number"),
        ({"tke": 1.0, "variables": {"tke": "q"}}, "both"),
        ({"variables": {"tke": "nope"}}, "no variable 'nope'"),
        ({"variables": {"wind": "w"}}, "unknown quantity"),
        ({"units": {"pressure": "K"}}, "not a unit of pressure"),
        ({"units": {"presure": "Pa"}}, "did you mean 'pressure'"),
        ({"pdf": "normal"}, "unknown pdf"),
    ],
)
def test_bad_options(air, options, message):
    with pytest.raises(InputError, match=message):
        diagnose_dataset(era5(air), **options)


def test_what_is_no_input(air):
    ds = era5(air)
    for wrong, message in [
        (ds.t, "expected a Dataset"),
        (xr.Dataset(), "no air temperature"),
        (ds.isel(valid_time=[]), "no cells"),
        (ds.drop_vars("pressure_level"), "no pressure"),
    ]:
        with pytest.raises(InputError, match=message):
            diagnose_dataset(wrong)


def test_one_level_one_column_and_one_cell(air):
    ds = era5(air)
    whole = diagnose_dataset(ds)
    level, column = {"pressure_level": 4}, {"valid_time": 0, "latitude": 1, "longitude": 2}
    for index in (level, {"pressure_level": [4]}, column, level | column):
        for cut in (ds.isel(index), ds.chunk().isel(index)):
            part = diagnose_dataset(cut)
            xr.testing.assert_allclose(part.lwc, whole.lwc.isel(index))
            assert ("lwp" in part) == (index is column)


CELLS = "263,85000,1.0,0.1,1e4,2e-5\n258,70000,2.5,0,-3,5e-5\n250,50000,0.2,-0.2,0,5e-5\n"


@pytest.mark.parametrize(
    "header", ["temperature,pressure,tke,updraft,ice_number,ice_radius", "T,P,TKE,w,N,r"]
)
def test_a_table_of_the_six_inputs_is_independent_cells(tmp_path, run, header):
    path = tmp_path / "cells.csv"
    path.write_text(f"{header}\n{CELLS}")
    with pytest.warns(UserWarning, match="no humidity"):
        result = run([path])
    direct = mixphase.diagnose(*np.loadtxt(path, delimiter=",", skiprows=1).T)
    np.testing.assert_array_equal(result.lwc, direct.lwc)
    np.testing.assert_array_equal(result.status, [0, 8, 0])
    assert "lwp" not in result


def test_a_table_with_units_and_optional_inputs(tmp_path, run):
    path = tmp_path / "cells.csv"
    path.write_text(
        "Temperature [degC],Pressure [hPa],TKE [m2/s2],Updraft [cm/s],Ice number [/L],"
        "Ice radius [um],env_supersaturation [%],mixing_length,dissipation,site\n"
        "-10,850,1,10,10,20,2,300,0.001,a\n-15,700,2,0,1,50,-3,500,,b\n"
    )
    result = run([path])
    first = mixphase.diagnose(
        263.15,
        85e3,
        1,
        0.1,
        1e4,
        2e-5,
        env_supersaturation=0.02,
        mixing_length=300,
        dissipation=1e-3,
    )
    second = mixphase.diagnose(
        258.15, 7e4, 2, 0, 1e3, 5e-5, env_supersaturation=-0.03, mixing_length=500
    )
    np.testing.assert_allclose(result.lwc, [first.lwc, second.lwc], rtol=1e-9)


def test_a_text_cell_in_an_input_column_is_refused_and_not_assumed(tmp_path, run):
    path = tmp_path / "cells.csv"
    path.write_text(f"T,p,tke,w,N,r\n{CELLS.replace('2.5', 'high')}")
    with pytest.raises(InputError, match="'high' in column 'tke'"):
        run([path])


def test_the_flags_list_every_input_and_load_nothing_heavy():
    assert list(choices.INPUT_NAMES) == list(INPUTS)
    assert set(INPUTS) <= set(quantities.QUANTITIES)
    code = "import sys, mixphase.cli.inspect; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_dataset_of_the_arguments_is_diagnose_on_them():
    rng = np.random.default_rng(2)
    values = {
        "temperature": rng.uniform(240, 270, (4, 5)),
        "pressure": rng.uniform(4e4, 9e4, (4, 5)),
        "tke": rng.uniform(0, 3, 5),
        "updraft": np.float64(0.1),
        "ice_number": rng.uniform(0, 1e4, (4, 5)),
        "ice_radius": np.float64(3e-5),
        "env_supersaturation": rng.uniform(-0.1, 0.1, (4, 5)),
        "mixing_length": rng.uniform(100, 900, 5),
    }
    ds = xr.Dataset({name: (("y", "x")[2 - x.ndim :], x) for name, x in values.items()})
    np.testing.assert_array_equal(diagnose_dataset(ds).lwc, mixphase.diagnose(**values).lwc)
