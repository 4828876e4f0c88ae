"""Outputs as CDO and NCO read them. The expected values are xarray's, from the whole result."""

import os
import shutil
import subprocess

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mixphase


def tool(line):
    """What a command prints, as words. It must not warn."""
    name = line.split()[0]
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    done = subprocess.run(line.split(), capture_output=True, text=True, check=True)
    assert "warning" not in done.stderr.lower()
    return done.stdout.split()


@pytest.fixture
def years(command, make_model):
    """Writes two years, each in two files, and averages each year; gives the whole result."""

    def years(form, units="hours since 1900-01-01", calendar="standard"):
        model = make_model(times=8)
        days = [f"{y}-{day}" for y in (2020, 2021) for day in ("01-05", "01-25", "02-10", "12-20")]
        model["time"] = pd.to_datetime(days)
        model["tke"][0, 2, 0, 0] = np.nan
        for year in ("2020", "2021"):
            time = {"units": units.format(year=year), "calendar": calendar}
            for half, steps in enumerate(([0, 1], [2, 3])):
                part = (
                    model.sel(time=year)
                    .isel(time=steps)
                    .convert_calendar(calendar, align_on="date")
                )
                part.to_netcdf(f"in{year}{half}.nc", encoding={"time": time})
            assert command("run", f"in{year}?.nc", "-o", f"{year}.nc", "--mean", form).status == 0
        return mixphase.diagnose_dataset(model)

    return years


def days(dates):
    return [str(date)[:10] for date in np.ravel(dates)]


@pytest.mark.parametrize(
    ("units", "calendar"),
    [("hours since 1900-01-01", "standard"), ("days since {year}-01-01", "360_day")],
)
def test_both_tools_date_select_and_join_monthly_means(years, units, calendar):
    whole = years("monthly", units, calendar)
    expected = whole["lwc"].resample(time="MS").mean().dropna("time", how="all")
    months = [day[:7] for day in days(expected["time"])]
    tool("ncrcat 2020.nc 2021.nc nco.nc")
    tool("cdo -s mergetime 2020.nc 2021.nc cdo.nc")
    for name in ("nco.nc", "cdo.nc"):
        assert [day[:7] for day in tool(f"cdo -s showdate {name}")] == months
        joined = xr.load_dataset(name)
        np.testing.assert_allclose(joined["lwc"], expected, rtol=1e-12)
        assert days(joined[joined["time"].bounds][-1]) == ["2021-12-01", "2022-01-01"]
        assert joined["times"].values.ravel().tolist() == [2, 1, 1] * 2
    tool("cdo -s selyear,2021 -selmon,2 nco.nc one.nc")
    tool("ncks -d time,2021-02-01,2021-02-28 cdo.nc other.nc")
    for name in ("one.nc", "other.nc"):
        np.testing.assert_allclose(xr.load_dataset(name)["lwc"], expected[4:5], rtol=1e-12)


@pytest.mark.parametrize(
    ("form", "firsts", "bounds"),
    [
        ("month", ["01-05", "02-10", "12-20"], ["2021-12-01", "2022-01-01"]),
        ("season", ["01-05"], ["2020-12-01", "2022-03-01"]),
    ],
)
def test_two_joined_climatologies_keep_their_years(years, form, firsts, bounds):
    years(form)
    tool("ncrcat 2020.nc 2021.nc both.nc")
    both = xr.load_dataset("both.nc")
    assert both["lwc"].dims[0] == form
    assert days(both["time"]) == [f"{year}-{day}" for year in (2020, 2021) for day in firsts]
    assert both["time"].encoding["units"] == "hours since 1900-01-01"
    assert days(both[both["time"].climatology][-1]) == bounds
    assert both["lwc"].cell_methods.startswith("time: mean within years time: mean over years")


def test_climatologies_of_inputs_with_no_time_units_join_too(command, model):
    for year in (2020, 2021):
        stamps = np.array([f"{year}-03-{day}_00:00:00" for day in (11, 12, 13)], "S19")
        model.drop_vars("time").assign(Times=("time", stamps)).to_netcdf(f"in{year}.nc")
        command("run", f"in{year}.nc", "-o", f"{year}.nc", "--mean", "month")
    tool("ncrcat 2020.nc 2021.nc both.nc")
    assert days(xr.load_dataset("both.nc")["time"]) == ["2020-03-11", "2021-03-11"]


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_both_tools_leave_missing_cells_out_of_a_mean(command, model, dtype):
    model = model.astype(dtype)
    model["tke"][0, 2] = np.nan
    model["tke"][:, 1, 0, 0] = np.nan
    model.to_netcdf("gaps.nc")
    command("run", "gaps.nc", "-o", "out.nc")
    expected, output = mixphase.diagnose_dataset(model), xr.load_dataset("out.nc")
    tool("ncra out.nc nco.nc")
    tool("cdo -s timmean out.nc cdo.nc")
    for name in ("lwc", "alpha", "lwp"):
        xr.testing.assert_equal(output[name], expected[name])
        assert output[name].dtype == dtype
        for mean in ("nco.nc", "cdo.nc"):
            found = xr.load_dataset(mean)[name][0]
            np.testing.assert_allclose(found, expected[name].mean("time"), rtol=1e-6)
    with netCDF4.Dataset("out.nc") as file:
        file.set_auto_mask(False)
        assert all(np.isfinite(x[:]).all() for x in file.variables.values())
