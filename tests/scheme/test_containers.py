"""Masks, units and the vertical, in the containers that people pass."""

from types import SimpleNamespace

import dask.array
import netCDF4
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import mixphase

pytestmark = pytest.mark.filterwarnings("error")

T = np.array([268.0, 264.0, 260.0, 256.0, 252.0])
P = np.array([95e3, 88e3, 81e3, 74e3, 67e3])
Q = np.array([2.6e-3, 2.05e-3, 1.65e-3, 1.3e-3, 1.0e-3])
MASKED = np.ma.masked_equal([1.0, -0.5, 1.0, 1.0, 1.0], -0.5)
WATER = {"vapour": Q, "liquid": 0.0}
CALLS = {
    "diagnose": lambda p, tke: mixphase.diagnose(T, p, tke, 0.0, 1e4, 5e-5).lwc,
    "adjust": lambda p, tke: mixphase.adjust(T, p, tke, 0.0, 1e4, 5e-5, **WATER, timestep=9).lwc,
    "partition": lambda p, tke: mixphase.partition(T, p, tke, 0, 0, **WATER, mixing_length=99).lwc,
    "profile_length": lambda p, tke: mixphase.profile_length(T, p, tke, **WATER),
    "step": lambda p, tke: mixphase.step(T, p, tke, **WATER).fraction,
}


def lazy(values):
    return dask.array.from_array(values, chunks=2, asarray=False)


def in_a_file(values, **attributes):
    file = netCDF4.Dataset("unused.nc", "w", diskless=True, persist=False, memory=0)
    file.createDimension("z", len(values))
    variable = file.createVariable("x", "f8", "z", fill_value=-0.5)
    variable[:] = values
    variable.setncatts(attributes)
    return variable


def cube(values, units="unknown"):
    """What mixphase reads of an iris cube."""
    return SimpleNamespace(core_data=lambda: lazy(values), units=units)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    "container",
    [
        lazy,
        in_a_file,
        cube,
        list,
        lambda x: xr.Variable("z", lazy(x)),
        lambda x: xr.DataArray(lazy(x), dims="z"),
        lambda x: pint.Quantity(lazy(x), "m**2/s**2"),
        lambda x: pd.Series(x.filled(np.nan)).astype("Float64"),
    ],
)
def test_a_mask_survives(call, container):
    expected = CALLS[call](P, MASKED.filled(np.nan))
    np.testing.assert_allclose(CALLS[call](P, container(MASKED)), expected, rtol=1e-12)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    "container",
    [
        lambda x: xr.Variable("z", x, {"units": "hPa"}),
        lambda x: in_a_file(x, units="mb"),
        lambda x: cube(x, "hPa"),
    ],
)
def test_a_unit_is_converted_with_one_warning_at_the_users_line(call, container):
    with pytest.warns(UserWarning, match="pressure is labelled .* converted to Pa") as caught:
        found = CALLS[call](container(P / 100), 1.0)
    assert [warning.filename for warning in caught] == [__file__]
    np.testing.assert_allclose(found, CALLS[call](P, 1.0), rtol=1e-12)


def test_quantities_inside_other_containers():
    expected = CALLS["diagnose"](P, 1.0)
    hectopascals = pint.Quantity(P / 100, "hPa")
    for pressure in (list(hectopascals), xr.Variable("z", hectopascals)):
        np.testing.assert_allclose(CALLS["diagnose"](pressure, 1.0), expected, rtol=1e-12)


@pytest.mark.parametrize("empty", ["x", "lev"])
def test_an_empty_lazy_selection_gives_an_empty_result(empty):
    t = xr.DataArray(np.full((2, 4), 260.0), dims=("lev", "x")).chunk()
    p = xr.DataArray([9e4, 8e4], dims="lev")
    t, p = (x.isel({empty: slice(0)}, missing_dims="ignore") for x in (t, p))
    for result in (
        mixphase.diagnose(t, p, 1.0, 0.0, 1e4, 5e-5).lwc,
        mixphase.profile_length(t, p, 1.0, vapour=1e-3, liquid=0.0),
        mixphase.step(t, p, 1.0, vapour=1e-3, liquid=0.0).status,
    ):
        assert result.compute().shape == t.shape


def spread_out(profile, drift=0.0):
    """As (time, level, x)."""
    return profile[None, :, None] * (1 + drift * np.arange(6).reshape(2, 1, 3))


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("level", ["lev", "dim_1"])
def test_the_vertical_of_data_arrays_is_found(level, chunked):
    fields = [spread_out(T), spread_out(P, 1e-3), spread_out(Q)]
    expected = mixphase.profile_length(*fields[:2], 1.0, vapour=fields[2], liquid=0.0, axis=1)
    t, p, q = (xr.DataArray(x, dims=("time", level, "x")) for x in fields)
    given = (t, p.chunk(2) if chunked else p, 1.0)
    for length in (
        mixphase.profile_length(*given, vapour=q, liquid=0.0),
        mixphase.step(*given, vapour=q, liquid=0.0).mixing_length,
    ):
        np.testing.assert_allclose(length, expected, rtol=1e-12)


@pytest.mark.parametrize("call", [mixphase.profile_length, mixphase.step])
@pytest.mark.parametrize("pressure", [spread_out(P, 1e-3), P[:, None]])
@pytest.mark.parametrize("axis", [{}, {"axis": 0}])
def test_plain_arrays_warn_of_the_wrong_axis(call, pressure, axis):
    with pytest.warns(UserWarning, match="pass axis=1"):
        call(spread_out(T), pressure, 1.0, vapour=spread_out(Q), liquid=0.0, **axis)


@pytest.mark.parametrize(("interfaces", "count"), [("ilev", 6), ("edges", 4), ("zw", 5)])
def test_a_tke_on_interfaces_does_not_broadcast_in_silence(interfaces, count):
    t, p = xr.DataArray(T, dims="lev"), xr.DataArray(P, dims="lev")
    with pytest.warns(UserWarning, match=f"tke lies on '{interfaces}' and the air on 'lev'"):
        mixphase.diagnose(t, p, xr.DataArray(np.ones(count), dims=interfaces), 0.0, 1e4, 5e-5)
    sweep = mixphase.diagnose(t, p, xr.DataArray(np.ones(9), dims="tke"), 0.0, 1e4, 5e-5)
    assert sweep.lwc.size == 45
