"""`--mean` against xarray's and pandas' own reductions of the whole result."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mixphase
from mixphase.arrays import engine


@pytest.fixture
def record(command, make_model):
    """Fifteen months with gaps, in files that end in mid-month; its result."""
    model = make_model(times=38)
    model["time"] = pd.date_range("2020-11-20", periods=38, freq="12D")
    model["tke"][::3, 1, 0] = np.nan
    model["tke"][:, 2, 1, 1] = np.nan
    model["clwc"][::2, 2, 2] = np.nan
    for number, times in enumerate(np.split(np.arange(38), [4, 5, 21])):
        model.isel(time=times).to_netcdf(f"in{number}.nc")
    return mixphase.diagnose_dataset(model, keep_inputs=True)


@pytest.mark.parametrize(
    ("period", "name"),
    [("all", "out.nc"), ("month", "out.zarr"), ("season", "out.nc"), ("monthly", "out.zarr")],
)
def test_means_and_bins(command, record, monkeypatch, period, name):
    evaluate, cells = engine.evaluate, []

    def counting(given, *args, **options):
        cells.append(given["temperature"].size)
        return evaluate(given, *args, **options)

    monkeypatch.setattr(engine, "evaluate", counting)
    monkeypatch.setattr(
        "mixphase.offline.read.staging.BLOCK_CELLS", 60 if period == "month" else 999
    )
    outcome = command("run", "in*.nc", "-o", name, "--mean", period)
    assert outcome.status == 0 and "over 38 times" in outcome.out
    assert sum(cells) == record["lwc"].size
    output = xr.load_dataset(name)
    assert ("time" in output.dims) == (period == "monthly") and "alpha" not in output
    assert output.attrs["time_coverage_start"] == "2020-11-20T00:00:00"
    assert output.attrs["mean_lwp"] == pytest.approx(record["lwp"].mean().item())

    keys = {"all": 0 * record["time.year"], "monthly": record["time"].dt.strftime("%Y-%m")}
    groups = record.groupby(keys.get(period, f"time.{period}"))
    for label, steps in groups:
        where = {"all": {}, "monthly": {"time": label}}.get(period, {period: label})
        means = output.sel(where).squeeze()
        for field in ("fraction", "lwc", "lwp", "input_lwc", "input_lwp"):
            np.testing.assert_allclose(means[field], steps[field].mean("time"), rtol=1e-13)
        active = steps["status"] & 7 == 0
        assert means["times"] == steps.sizes["time"]
        np.testing.assert_array_equal(means["valid_times"], steps["lwc"].count("time"))
        np.testing.assert_array_equal(means["active_times"], active.sum("time"))
        table = steps[["temperature", "fraction", "lwc", "input_lwc"]].where(active).to_dataframe()
        bins = pd.cut(table["temperature"] - 273.15, np.arange(-38, 1), right=False)
        binned = table.groupby(bins, observed=False)
        np.testing.assert_array_equal(means["cells_by_temperature"], binned.size())
        for field in ("fraction", "lwc", "input_lwc"):
            np.testing.assert_allclose(means[f"{field}_by_temperature"], binned[field].mean())
    np.testing.assert_allclose(output["temperature_bin"], 273.15 + np.arange(-37.5, 0))


def test_a_step_belongs_to_the_month_of_its_bounds(command, model):
    """Monthly means in a model's calendar, each stamped with the first day of the next month."""
    attrs = {"units": "days since 0001-01-01", "calendar": "360_day", "bounds": "time_bnds"}
    model = model.assign_coords(time=("time", [30, 60, 90], attrs))
    model["time_bnds"] = (("time", "nv"), [[0, 30], [30, 60], [60, 90]])
    model.to_netcdf("monthly.nc")
    assert command("run", "monthly.nc", "-o", "out.nc", "--mean", "month").status == 0
    assert xr.load_dataset("out.nc")["month"].values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "cut", [{"time": 0}, {"lat": 0, "lon": 0}, {"lat": 0, "lon": 0, "plev": 2}]
)
@pytest.mark.parametrize("name", ["out.nc", "out.zarr", "out.csv"])
def test_inputs_with_few_dimensions(command, model, cut, name):
    model.isel(cut).to_netcdf("few.nc")
    assert command("run", "few.nc", "-o", name, "--mean", "all", "--keep-inputs").status == 0
    output = pd.read_csv(name) if name == "out.csv" else xr.load_dataset(name)
    whole = mixphase.diagnose_dataset(model.isel(cut), keep_inputs=True)
    for field in ("lwc", "tke"):
        expected = whole[field] if "time" in cut else whole[field].mean("time")
        np.testing.assert_allclose(np.ravel(output[field]), np.ravel(expected), rtol=1e-12)


def test_inputs_without_dates(command, model):
    model.drop_vars("time").to_netcdf("undated.nc")
    assert command("run", "undated.nc", "-o", "a.nc", "--mean", "season").refused("--mean all")
    assert command("run", "undated.nc", "-o", "a.nc", "--mean", "all").status == 0
    model.isel(time=0, drop=True).to_netcdf("timeless.nc")
    assert command("run", "timeless.nc", "-o", "b.nc", "--mean", "all").refused("no dimension of")
    assert not list(Path().glob("b*"))
