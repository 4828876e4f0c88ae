import os
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from PIL import Image

import mixphase
from mixphase.plots.output import draw, open_output

GLOBE = {"latitudes": range(-80, 81, 40), "longitudes": range(0, 360, 30)}


@pytest.fixture
def figure_of(command):
    def figure_of(model, kind=None):
        model.to_netcdf("in.nc")
        assert command("run", "in.nc", "-o", "out.nc").status == 0
        with open_output(Path("out.nc")) as output:
            return draw(output, "title", kind)

    return figure_of


@pytest.mark.parametrize(
    ("grid", "selection", "kinds"),
    [
        ({}, {"time": 0, "lat": 0, "lon": 0}, ["profile"]),
        ({}, {"lat": [0], "lon": [0]}, ["time-height"]),
        ({}, {"time": [0], "lon": 0}, ["section"]),
        ({}, {}, ["map"]),
        ({}, {"plev": [2]}, ["map"]),
        (GLOBE, {}, ["map", "zonal-mean"]),
        ({}, {"plev": [2], "lat": 0, "lon": 0}, ["series"]),
        ({}, {"time": [0], "plev": [2], "lat": 0, "lon": 0}, ["series"]),
    ],
)
def test_the_picture_fits_the_dimensions(figure_of, make_model, grid, selection, kinds):
    figure, chosen = figure_of(make_model(**grid).isel(selection))
    assert chosen == kinds
    texts = [
        text
        for axes in figure.axes
        for text in (axes.get_title("left"), *axes.get_legend_handles_labels()[1])
    ]
    assert any("own liquid" in text for text in texts)
    for axes in figure.axes:
        assert axes.yaxis_inverted() or axes.get_ylabel() != "Pressure (hPa)"


@pytest.mark.parametrize("order", [1, -1])
def test_a_zonal_mean_shows_the_mean_in_grams(figure_of, make_model, order):
    figure, _ = figure_of(make_model().isel(plev=slice(None, None, order)), "zonal-mean")
    expected = 1e3 * xr.load_dataset("out.nc")["lwc"].mean(["time", "lon"]).sortby("plev")
    axes = figure.axes[1]
    np.testing.assert_allclose(axes.collections[0].get_array(), expected)
    assert axes.get_ylabel() == "Pressure (hPa)" and axes.get_ylim()[0] == 1000


def test_an_unstructured_grid_gets_a_map_and_a_zonal_mean(figure_of, make_model):
    model = make_model(1, range(-80, 81, 10), range(0, 360, 30)).stack(ncol=["lat", "lon"])
    assert figure_of(model.reset_index("ncol"))[1] == ["map", "zonal-mean"]


def test_a_curvilinear_grid_round_the_pole(figure_of, make_model):
    x, y = np.meshgrid(*[np.arange(-18.0, 19.0, 4.0)] * 2)
    model = make_model(1, range(10), range(10)).drop_vars(["lat", "lon"]).rename(lat="y", lon="x")
    model.coords["lat"] = (("y", "x"), 90 - np.hypot(x, y), {"units": "degrees_north"})
    model.coords["lon"] = (("y", "x"), np.degrees(np.arctan2(y, x)), {"units": "degrees_east"})
    figure, kinds = figure_of(model)
    assert kinds == ["map", "zonal-mean"]
    # Cape Morris Jesup, at 83.65°N 33.4°W.
    assert distance_to_coast(figure.axes[0], 6.35 * np.sin(-0.583), -6.35 * np.cos(0.583)) < 0.3


def distance_to_coast(axes, x, y):
    (line,) = (line for line in axes.lines if line.get_gid() == "coastlines")
    return np.nanmin(np.hypot(line.get_xdata() - x, line.get_ydata() - y))


@pytest.mark.parametrize(("west", "cape_horn"), [(0, 292.7), (-180, -67.3)])
def test_a_map_has_coasts_where_they_are(figure_of, make_model, west, cape_horn):
    figure, _ = figure_of(make_model(1, range(-80, 81, 40), range(west, west + 360, 30)), "map")
    assert distance_to_coast(figure.axes[0], cape_horn, -55.9) < 1.0
    assert distance_to_coast(figure.axes[0], cape_horn - 55.0, -50.0) > 10.0  # the open Pacific
    assert distance_to_coast(figure.axes[0], 180.0, -89.0) > 5.0  # where Antarctica's data is cut


def test_the_polar_views_put_liquid_and_coasts_in_their_places(figure_of, make_model):
    model = make_model(1, range(-80, 81, 10), range(0, 360, 30))
    model["env_supersaturation"][:] = -0.9
    model["env_supersaturation"].loc[{"lat": [-70, 70], "lon": 90}] = 0.1
    figure, _ = figure_of(model, "polar")
    # Seen from above, 90°E is to the right if Greenwich is down in the north and up in the south.
    for axes in (figure.axes[0], figure.axes[2]):
        mesh = axes.collections[0]
        corners = mesh.get_coordinates()
        centres = 0.5 * (corners[1:, 1:] + corners[:-1, :-1])
        cloudy = (mesh.get_array() > 1.0) & (np.hypot(*centres.T).T < 50)
        np.testing.assert_allclose(centres[cloudy].mean(axis=0), [20, 0], atol=0.5)
    assert distance_to_coast(figure.axes[0], -20.9, -21.8) < 0.7  # Cape Farewell, 59.8°N 43.9°W
    assert distance_to_coast(figure.axes[2], -31.5, 13.2) < 1.0  # Cape Horn, 55.9°S 67.3°W


def test_a_polar_cap_gets_the_polar_view(figure_of, make_model):
    assert figure_of(make_model(longitudes=range(0, 360, 30)))[1] == ["polar", "zonal-mean"]


def test_pictures_of_means(command, make_model):
    dates = np.array(["2021-01-04", "2021-02-04", "2021-07-04"], "datetime64[ns]")
    make_model().assign_coords(time=dates).to_netcdf("in.nc")
    command("run", "in.nc", "-o", "whole.nc")
    command("run", "in.nc", "-o", "means.nc", "--mean", "season")
    path = 1e3 * xr.load_dataset("whole.nc")["lwp"]
    with open_output(Path("means.nc")) as output:
        for period, expected in ((None, path.mean("time")), ("jja", path[2])):
            figure, _ = draw(output, "title", "map", period)
            np.testing.assert_allclose(figure.axes[0].collections[0].get_array(), expected)
    for kind in ("temperature", "zonal-mean", "time-height"):
        assert command("plot", "means.nc", "--kind", kind, "--overwrite").status == 0
    assert command("plot", "means.nc", "--period", "MAM", "--overwrite").refused("from DJF, JJA")
    assert command("plot", "whole.nc", "--kind", "temperature").refused("--mean")


@pytest.mark.parametrize(
    ("attrs", "label"),
    [
        ({"units": "months since 1960-01-01"}, "Time (months since 1960-01-01)"),
        ({"units": "days since 2001-02-28", "calendar": "360_day"}, "Days since 2001-02-28"),
        ({"units": "days since 0001-01-01", "calendar": "noleap"}, "Days since 0001-01-01"),
        ({"units": "days since 2001-02-28", "calendar": "noleap"}, "Time (UTC)"),
    ],
)
def test_times_that_are_not_ordinary_dates(figure_of, make_model, attrs, label):
    column = make_model().isel(lat=0, lon=0).assign_coords(time=("time", [0, 1, 2], attrs))
    figure, kinds = figure_of(column)
    assert kinds == ["time-height"] and figure.axes[2].get_xlabel().startswith(label)


def test_the_command_and_its_refusals(command, model):
    assert command("plot", "model.nc").refused("not an output of mixphase")
    assert command("plot", "absent.nc").refused("does not exist")
    model.isel(lat=0, lon=0).to_netcdf("column.nc")
    command("run", "column.nc", "-o", "out.zarr")
    assert command("plot", "out.zarr").out == "Wrote out.png (time-height)\n"
    with Image.open("out.png") as picture:
        assert len(picture.getcolors(1 << 24)) > 100
    assert command("plot", "out.zarr").refused("--overwrite")
    assert command("plot", "out.zarr", "-o", "out.txt").refused(".png, .pdf or .svg")
    assert command("plot", "out.zarr", "-o", "map.png", "--kind", "map").refused("a map needs")

    command("run", "column.nc", "-o", "out.nc")
    with netCDF4.Dataset("out.nc", "a") as file:
        file.mixphase_format_version = 2
    assert command("plot", "out.nc", "--overwrite").refused("upgrade mixphase")


def test_the_demo_makes_a_plausible_cloud_and_can_be_repeated(command):
    assert "Synthetic" in command("demo").out
    assert command("demo").status == 0
    assert sorted(os.listdir()) == ["mixphase_demo.nc", "mixphase_demo.png"]
    output = xr.load_dataset("mixphase_demo.nc")
    # Arctic stratocumulus holds some tens to a few hundred grams of liquid over a square metre.
    assert 0.02 < output["lwp"].mean() < 0.3
    assert output["lwc"].max() < 1e-3
    # The liquid lies under the inversion, and the dry air above has no more than a trace.
    assert output["lwc"].sel(height=slice(2700, None)).max() < 1e-5 * output["lwc"].max()


def test_the_demo_needs_no_extra(command, monkeypatch):
    for package in ("zarr", "distributed", "cfgrib"):
        monkeypatch.setitem(sys.modules, package, None)
    assert command("demo").status == 0
    assert command("run", "mixphase_demo.nc", "-o", "out.zarr").refused("'.[zarr]'")
    assert command("run", "mixphase_demo.nc", "-o", "a.nc", "--workers", "1").refused("[cluster]")
    assert sorted(os.listdir()) == ["mixphase_demo.nc", "mixphase_demo.png"]


@pytest.mark.parametrize("name", ["mixphase_demo.nc", "mixphase_demo.png"])
def test_the_demo_spares_a_file_that_is_not_its_own(command, name):
    Path(name).write_text("mine")
    assert "mixphase_demo_2.png" in command("demo").out
    assert Path(name).read_text() == "mine"


def coloured(name):
    """The share of a picture's pixels that have a colour."""
    with Image.open(name) as picture:
        return (np.ptp(np.asarray(picture.convert("RGB")), axis=-1) > 50).mean()


def on_grid(make_model, latitude, longitude):
    """A model with a latitude and a longitude for each column, which repeat at each time."""
    model = make_model(2, range(6), range(8)).drop_vars(["lat", "lon"]).rename(lat="y", lon="x")
    for name, values, towards in (("lat", latitude, "north"), ("lon", longitude, "east")):
        values = np.broadcast_to(np.asarray(values, float), (2, 6, 8))
        model.coords[name] = (("time", "y", "x"), values, {"units": f"degrees_{towards}"})
    return model


ROWS, COLUMNS = np.mgrid[60:66, 0:8]


@pytest.mark.parametrize(
    ("latitude", "longitude", "kind"),
    [
        (0, 0, "section"),
        (70, COLUMNS, "section"),
        (60 + COLUMNS, COLUMNS, "section"),
        (np.nan, np.nan, "section"),
        (np.where(COLUMNS, ROWS, -999), np.where(COLUMNS, COLUMNS, -999), "map"),
    ],
    ids=["one place", "one parallel", "one line", "nowhere", "partly nowhere"],
)
def test_columns_with_no_area_on_a_map(command, make_model, latitude, longitude, kind):
    on_grid(make_model, latitude, longitude).to_netcdf("in.nc")
    command("run", "in.nc", "-o", "out.nc")
    assert command("plot", "out.nc") == (0, f"Wrote out.png ({kind})\n", "")
    assert coloured("out.png") > 0.3
    with open_output(Path("out.nc")) as output:
        axes = draw(output, "title", "map")[0].axes[0]
    assert (axes.get_xlim(), axes.get_ylim()) == ((0.5, 8.5), (0.5, 6.5))  # the grid's own cells


@pytest.mark.parametrize("kind", ["profile", "series"])
def test_a_line_joins_the_values_across_gaps(figure_of, kind):
    pressure = np.linspace(900.0, 500.0, 200)
    temperature = np.where(np.arange(200) % 2, np.nan, 270.0 * (pressure / 900.0) ** 0.19)
    sonde = xr.Dataset(
        {"temperature": ("plev", temperature, {"units": "K"})},
        {"plev": ("plev", pressure, {"units": "hPa", "standard_name": "air_pressure"})},
    )
    figure, _ = figure_of(sonde, kind)
    drawn = figure.axes[0].lines[0].get_data()[kind == "series"]
    np.testing.assert_array_equal(drawn, xr.load_dataset("out.nc")["fraction"][::2])


def test_a_picture_with_no_values_gives_way_or_is_refused(command, model):
    model["tke"][:, 1:3] = np.nan  # most of each column, which so has no path
    model.to_netcdf("holes.nc")
    command("run", "holes.nc", "-o", "out.nc")
    assert command("plot", "out.nc", "--kind", "map").refused("has no values")
    assert command("plot", "out.nc").out == "Wrote out.png (section)\n"
    xr.load_dataset("out.nc").assign(lwc=lambda out: out["lwc"] * np.nan).to_netcdf("none.nc")
    assert command("plot", "none.nc").refused("has no values")
    assert not os.path.exists("none.png")


def test_a_picture_of_warm_air_says_why_it_is_clear(command, model):
    command("run", "model.nc", "-o", "out.nc", "--temperature", "290")
    assert "no cell is active" in command("plot", "out.nc").err
    with open_output(Path("out.nc")) as output:
        assert "No cell is active" in draw(output, "title")[0].subfigs[0].get_suptitle()


def test_times_that_are_all_the_same_are_counted(command, model):
    model.isel(lat=0, lon=0).to_netcdf("column.nc")
    command("run", "column.nc", "-o", "out.nc")
    with netCDF4.Dataset("out.nc", "a") as file:
        file["time"][:] = 0.0
    os.rename("out.nc", "雲 $_$.nc")  # letters that the font lacks, and no formula
    assert command("plot", "雲 $_$.nc", "-o", "a.png") == (0, "Wrote a.png (time-height)\n", "")
    assert coloured("a.png") > 0.3


def test_a_colour_bar_shows_that_the_data_go_beyond_it(figure_of, make_model):
    model = make_model(1, [60], range(150))
    model["clwc"][0, 2, 0, 7] = 5e-3
    figure, _ = figure_of(model)
    fraction, liquid = figure.axes[0].collections[0], figure.axes[2].collections[0]
    assert (
        fraction.colorbar.extend == "neither" and fraction.get_array().max() <= fraction.norm.vmax
    )
    assert liquid.colorbar.extend == "max" and liquid.get_array().max() > liquid.norm.vmax


def test_a_section_stops_below_a_warm_stratosphere(figure_of, make_model):
    model = make_model(1, [60]).isel(plev=[0, 1, 2, 3, 4, 4, 4])
    model["plev"] = model["plev"].copy(data=[1000.0, 850, 700, 500, 300, 150, 60])
    model["temperature"][:, -1], model["env_supersaturation"][:, -1] = 238.0, -0.99
    model["clwc"][:, -1], model["tke"][:, -1] = 0.0, 0.01
    figure, _ = figure_of(model)
    assert (xr.load_dataset("out.nc")["status"][:, -1] & 7 == 0).all()
    assert figure.axes[0].get_ylim() == (1000, 300)


def test_pictures_of_monthly_means(command, make_model):
    dates = np.array(["2020-01-04", "2021-01-04", "2021-01-09"], "datetime64[ns]")
    model = make_model().assign_coords(time=dates)
    model.to_netcdf("in.nc")
    command("run", "in.nc", "-o", "means.nc", "--mean", "monthly")
    path = 1e3 * mixphase.diagnose_dataset(model)["lwp"]
    with open_output(Path("means.nc")) as output:
        for period, times in ((None, path), ("2021-01", path[1:])):
            drawn = draw(output, "title", "map", period)[0].axes[0].collections[0].get_array()
            np.testing.assert_allclose(drawn, times.mean("time"))
    assert command("plot", "means.nc", "--period", "1").refused("from 2020-01, 2021-01")
