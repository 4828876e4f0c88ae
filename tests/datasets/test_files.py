"""Formats, damaged files, several files, selection, and the options of the command line."""

import numpy as np
import pytest
import xarray as xr

from datasets.weather import A_HALF, B_HALF, HPA, LAT, LON, TIMES, assert_inputs, era5
from mixphase import InputError, diagnose_dataset
from mixphase.offline.read import staging
from mixphase.offline.read.formats import check_netcdf3
from mixphase.offline.recognise.opening import open_inputs


def write_grib(path, air, edition, hybrid=False, steps=(0, 1), names=("t", "q", "w", "ciwc", "sp")):
    eccodes = pytest.importorskip("eccodes")
    ground = {"sp": air.ps, "lnsp": np.log(air.ps)}
    fields = {"t": air.t, "q": air.q, "w": air.omega, "ciwc": air.qi} | ground
    grid = {
        "Ni": 4,
        "Nj": 3,
        "latitudeOfFirstGridPointInDegrees": LAT[0],
        "latitudeOfLastGridPointInDegrees": LAT[-1],
        "longitudeOfFirstGridPointInDegrees": LON[0],
        "longitudeOfLastGridPointInDegrees": LON[-1],
        "iDirectionIncrementInDegrees": 90.0 if edition == 2 else None,
        "jDirectionIncrementInDegrees": 5.0,
        "ijDirectionIncrementGiven": 0 if edition == 1 else None,
        "dataDate": 20200313,
        "dataTime": 0,
        "bitsPerValue": 24,
    }
    with path.open("wb") as file:
        for step, name in ((step, name) for step in steps for name in names):
            for level, values in enumerate(fields[name][step]):
                kind = "surface" if name == "sp" else "hybrid" if hybrid else "isobaricInhPa"
                number = {"surface": 0, "hybrid": level + 1, "isobaricInhPa": HPA[level]}[kind]
                keys = grid | {"typeOfLevel": kind, "level": int(number), "shortName": name}
                keys |= {"step": 6 * step, "dataType": "fc" if step else "an"}
                message = eccodes.codes_grib_new_from_samples(f"regular_ll_pl_grib{edition}")
                for key in (key for key in keys if keys[key] is not None):
                    eccodes.codes_set(message, key, keys[key])
                if hybrid:
                    eccodes.codes_set(message, "PVPresent", 1)
                    eccodes.codes_set_array(message, "pv", np.concatenate([A_HALF, B_HALF]))
                eccodes.codes_set_values(message, values.ravel())
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    return path


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_on_pressure_and_model_levels(tmp_path, air, hybrid, run, edition):
    result = run([write_grib(tmp_path / "levels", air, edition)])
    assert_inputs(result, air, rtol=1e-3)
    assert "below the ground (sp)" in result.account
    names = ("lnsp", "t", "q", "w", "ciwc")
    path = write_grib(tmp_path / "model.grb", hybrid, edition, hybrid=True, names=names)
    assert_inputs(run([path]), hybrid, rtol=1e-3)
    assert len(list(tmp_path.iterdir())) == 2  # and no index beside them


def test_grib_split_by_step(tmp_path, air, run):
    result = run([write_grib(tmp_path / f"f{step}", air, 2, steps=[step]) for step in (1, 0)])
    np.testing.assert_array_equal(result.valid_time, TIMES)
    assert_inputs(result, air, rtol=1e-3)


def test_grib_variables_of_different_times_are_not_mixed(tmp_path, air, run):
    paths = [write_grib(tmp_path / n, air, 2, steps=[i], names=[n]) for i, n in enumerate("tq")]
    with pytest.raises(InputError, match="another time"):
        run(paths)


def test_zarr(tmp_path, air, run):
    pytest.importorskip("zarr")
    era5(air).drop_vars("expver").chunk(pressure_level=1).to_zarr(
        tmp_path / "a.zarr", consolidated=False
    )
    assert_inputs(run([tmp_path / "a.zarr"]), air)


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("records", [[], ["valid_time"]])
def test_netcdf3_is_refused_if_even_a_byte_is_lost(air, save, kind, records):
    ds = era5(air).drop_vars("expver")
    (path,) = save(ds, format=kind, engine="netcdf4", unlimited_dims=records)
    whole = path.read_bytes()
    check_netcdf3(path)
    for length in (len(whole) - 1, len(whole) // 2, 100, 5):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="truncated"):
            open_inputs([path])


def test_damaged_and_unrelated_files_get_one_line(tmp_path, air, save, inspect):
    netcdf = save(era5(air))[0].read_bytes()
    grib = write_grib(tmp_path / "whole.grib", air, 2, names=["t"]).read_bytes()
    contents = {
        "cut.nc": (netcdf[: len(netcdf) // 2], "truncated"),
        "cut.grib": (grib[:-50], "truncated"),
        "holed.grib": (grib[:1000] + bytes(500) + grib[1500:], "damaged"),
        "empty.nc": (b"", "empty"),
        "page.nc": (b"<html>Not found</html>", "neither netCDF nor GRIB"),
        "download.nc": (b"PK\x03\x04" + bytes(50), "zip"),
        "prices.csv": (b"item,price\ntea,2\n", "no air temperature"),
    }
    for name, (content, expected) in contents.items():
        (tmp_path / name).write_bytes(content)
        status, text = inspect(tmp_path / name)
        assert (status, text.count("\n")) == (2, 1), text
        assert expected in text
    assert "no file matches" in inspect(tmp_path / "*.none")[1]
    assert "folder" in inspect(tmp_path)[1]


def test_any_way_of_splitting_gives_the_same(air, save, run):
    ds = era5(air)
    whole = run(save(ds))
    splits = [
        [ds.isel(valid_time=[1]), ds.isel(valid_time=[0])],
        [ds.isel(valid_time=1).drop_vars("expver"), ds.isel(valid_time=0).drop_vars("expver")],
        [ds, ds.isel(valid_time=[1])],
        [
            ds[["q", "w"]].sortby("latitude"),
            ds[["ciwc", "clwc"]].sortby("pressure_level"),
            ds[["t"]],
        ],
        [ds.isel(pressure_level=slice(6, None)), ds.isel(pressure_level=slice(6))],
        [ds[["t"]], ds.drop_vars("t").assign_coords(longitude=(LON + 180) % 360 - 180)],
    ]
    for parts in splits:
        np.testing.assert_array_equal(run(save(*parts)).lwc, whole.lwc)


def test_daily_forecasts_may_share_their_midnight(air, save, run):
    today = era5(air)
    tomorrow = today.assign_coords(valid_time=TIMES + (TIMES[1] - TIMES[0]))
    result = run(save(tomorrow, today))
    np.testing.assert_array_equal(result.temperature, air.t[[0, 1, 1]])
    assert "overlap" in result.account


def test_the_height_of_the_ground_from_another_file_and_year_masks_levels(air, save, run):
    ds = era5(air)
    ds["z"] = (ds.t.dims, 7.5e4 * np.log(101e3 / air.p), {"units": "m**2 s**-2"})
    ground = ds[["z"]].isel(pressure_level=1, valid_time=[0], drop=True) + 10.0
    ground = ground.drop_vars("expver").assign_coords(valid_time=[np.datetime64("1979", "ns")])
    result = run(save(ground, ds))
    assert (result.status[:, :2] == 1).all()
    assert (result.status[:, 2:] != 1).all()


def test_grib_with_the_surface_in_a_file_of_its_own(tmp_path, air, run):
    parts = {"ground": ["sp"], "dry": ["t", "w"], "moist": ["q", "ciwc"]}
    paths = [
        write_grib(tmp_path / f"{part}{step}", air, 1, steps=[step], names=names)
        for part, names in parts.items()
        for step in (0, 1)
    ]
    result = run(paths)
    assert_inputs(result, air, rtol=1e-3)
    assert "below the ground (sp)" in result.account


def test_an_unrelated_file_beside_the_input_changes_nothing(air, save, run):
    other = xr.Dataset({"lwc": ("q", [1.0, 2.0]), "latitude": ((), 3.0)}, {"q": [5.0, 6.0]})
    assert_inputs(run(save(other, era5(air))), air)


def test_files_in_different_units_are_converted(air, save, run):
    ds = era5(air)
    later = ds.isel(valid_time=[1])
    later["t"] = (later.t - 273.15).assign_attrs(units="degC")
    assert_inputs(run(save(ds.isel(valid_time=[0]), later)), air)


def test_files_that_do_not_belong_together_are_refused(air, save, run):
    ds = era5(air)
    first, second = ds.isel(valid_time=[0]), ds.isel(valid_time=[1])
    cases = [
        ([first[["t"]], second[["q"]]], "lacks some of the temperature's valid_time"),
        ([first, second.drop_vars("q")], "lacks some of the temperature's valid_time"),
        ([ds[["t"]], ds[["q"]].assign_coords(latitude=LAT + 1)], "temperature's latitude"),
        ([first, second.assign_coords(latitude=LAT + 1)], "differ in latitude"),
        ([ds, ds.assign(t=ds.t + 1)], "different values for the same times"),
        ([ds, second.assign(t=second.t + 1)], "different values for valid_time"),
        ([first, second.rename(valid_time="time")], "dimensions"),
    ]
    for parts, message in cases:
        with pytest.raises(InputError, match=message):
            run(save(*parts))


def test_a_compressed_map_is_unpacked_once_for_all_its_blocks(air, save, monkeypatch):
    monkeypatch.setattr(staging, "BLOCK_CELLS", 26)
    reads = []
    read = staging._FileArray._read
    monkeypatch.setattr(staging._FileArray, "_read", lambda s, w: reads.append(w) or read(s, w))
    ds = era5(air)
    layout = {name: {"zlib": True, "chunksizes": (1, 5, 3, 3)} for name in ds.data_vars}
    with open_inputs(save(ds, encoding=layout)) as opened:
        assert opened.t.data.npartitions == 12
        np.testing.assert_array_equal(opened.t.compute(scheduler="synchronous"), air.t)
        assert len(reads) == 2 * 3 * 2
        xr.testing.assert_allclose(diagnose_dataset(opened).lwc, diagnose_dataset(ds).lwc)


@pytest.mark.parametrize(
    ("select", "index"),
    [
        ({"time": "2020-03-13T06"}, {"valid_time": [1]}),
        ({"time": "2020-03"}, {}),
        ({"time": "/2020-03-13 05:59"}, {"valid_time": [0]}),
        ({"region": (62, 90, 80, 200)}, {"latitude": [0, 1], "longitude": [1, 2]}),
        ({"region": (60, 60, -100, 10)}, {"latitude": [2], "longitude": [3, 0]}),
        ({"point": (66, -80)}, {"latitude": [1], "longitude": [3]}),
    ],
)
def test_selection(air, save, run, select, index):
    result = run(save(era5(air)), select)
    np.testing.assert_array_equal(result.lwc, diagnose_dataset(era5(air)).lwc.isel(index))
    assert result.indexes["longitude"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("select", "message"),
    [
        ({"time": "2021"}, "runs from 2020-03-13T00"),
        ({"time": "March"}, "not a time"),
        ({"region": (0, 10, 0, 360)}, "covers latitudes 60 to 70"),
        ({"region": (70, 60, 0, 360)}, "SOUTH NORTH"),
        ({"point": (-60, 0)}, "km from that point"),
    ],
)
def test_an_empty_selection_says_what_there_is(air, save, select, message):
    with pytest.raises(InputError, match=message):
        open_inputs(save(era5(air)), **select)


def test_inspect_shows_sources_ranges_and_assumptions(air, save, inspect):
    status, text = inspect(*save(era5(air)))
    rows = {line.split()[0]: line for line in text.splitlines() if line}
    assert status == 0
    assert f"{air.t.min():.4g} to {air.t.max():.4g}" in rows["temperature"]
    assert "w [Pa s**-1]" in rows["updraft"]
    assert "assumed" in rows["tke"]


def test_the_settings_file_and_the_flags_that_override_it(tmp_path, air, save, inspect):
    ds = era5(air)
    (path,) = save(ds.assign(energy=(ds.t.dims, 1e4 * air.tke)))
    config = tmp_path / "run.toml"
    config.write_text(
        'version = 1\nmixing-length = 250\nice_radius = "30 um"\nmax_lift = "none"\n'
        'point = [65, 90]\ntime = 2020-03-13T06:00:00\n[variables]\ntke = "energy"\n'
        '[units]\nenergy = "cm2/s2"\n'
    )
    text = inspect(path, "--config", config)[1]
    for expected in ("energy [cm2/s2]", "250 m, as given", "3e-05 m", "none, as", "valid_time 1 x"):
        assert expected in text
    text = inspect(path, "--config", config, "--tke", "0.5", "--region", 60, 70, 0, 90)[1]
    assert "0.5 m2 s-2, as given" in text
    assert "latitude 3 x longitude 2" in text

    for content, expected in {
        "version = 2": "upgrade mixphase",
        "mixing_lenght = 1": "did you mean 'mixing_length'",
        "tke = ": "not a TOML file",
        "point = [1]": "list of 2 numbers",
        "variables = 3": "names and text",
        "tke = true": "one number",
    }.items():
        config.write_text(content)
        status, text = inspect(path, "--config", config)
        assert status == 2
        assert expected in text
