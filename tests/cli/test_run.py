import io
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import dask
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mixphase
from mixphase.arrays import engine
from mixphase.offline.compute import schedule
from mixphase.offline.write import table as writing_csv

OUTPUTS = ["fraction", "lwc", "alpha", "s_star", "s_iw", "status"]
SIX = ["temperature", "pressure", "tke", "updraft", "ice_number", "ice_radius"]
STORES = ["out.nc", "out.zarr", "out.csv"]


def contents(folder="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def test_the_file_holds_the_scheme_on_the_input_grid(command, model):
    outcome = command("run", "model.nc", "-o", "out.nc", "--pdf", "gaussian", "--max-lift", "70")
    assert outcome.status == 0
    output = xr.load_dataset("out.nc")
    inputs = {name: model[name].values for name in (*SIX, "env_supersaturation") if name in model}
    pressure = 100 * model["plev"].values[:, None, None]
    expected = mixphase.diagnose(pressure=pressure, pdf="gaussian", max_lift=70, **inputs)
    for name in OUTPUTS:
        assert output[name].dims == model["tke"].dims
        np.testing.assert_allclose(output[name], getattr(expected, name), rtol=1e-9, atol=1e-30)
    for name in model.coords:
        np.testing.assert_array_equal(output[name], model[name])
    assert not set(SIX) & set(output)

    assert output.attrs["active_cells"] == 3 * 3 * 4 * 5
    assert "Active cells: 180 of 300" in outcome.out
    assert output.attrs["mean_lwp"] == pytest.approx(output["lwp"].mean().item())
    assert outcome.out == f"{output.attrs['account']}\nWrote out.nc\n"
    assert output.attrs["mixphase_format_version"] == 1
    assert "cells/s" not in outcome.err


def test_the_summary_compares_paths_where_there_are_layers(command, model):
    model["plev"] = model["plev"].copy(data=[1000.0, 990.0, 980.0, 500.0, 300.0])
    model["clwc"][:, 3] *= 5.0  # in the thick layer
    model.to_netcdf("uneven.nc")
    model.isel(plev=2).to_netcdf("level.nc")
    for source, name in (("uneven.nc", "lwp"), ("level.nc", "lwc")):
        said = command("run", source, "-o", f"{name}.nc").out
        output = xr.load_dataset(f"{name}.nc")
        ratio = f": {output[name].sum() / output[f'input_{name}'].sum():.3g} times the input's own"
        assert ratio in said
        assert ratio in command("run", source, "-o", f"mean_{name}.nc", "--mean", "all").out


def test_a_plain_run_names_the_preset_if_there_is_liquid(command, model):
    model.drop_vars("clwc").to_netcdf("dry.nc")
    for words, lines in (("model.nc", 1), ("dry.nc", 0), ("model.nc --preset partition", 0)):
        said = command("run", *words.split(), "-o", "out.nc", "--overwrite").out
        assert said.count("--preset partition") == lines


@pytest.mark.parametrize("words", [*STORES, "out.nc --mean month"])
def test_every_output_records_its_formulation(command, model, words):
    name = words.split()[0]
    for flags, formulation in (([], 2), (["--formulation", "1"], 1)):
        outcome = command("run", "model.nc", "--overwrite", "-o", *words.split(), *flags)
        if name == "out.csv":
            (attrs,) = json.loads(Path("out.csv-metadata.json").read_text())["notes"]
        else:
            attrs = xr.load_dataset(name).attrs
        assert attrs["formulation"] == formulation
        assert f"formulation: {formulation}" in outcome.out.lower()


@pytest.mark.parametrize(
    ("variable", "flags", "count"),
    [("1", [], 1), ("3", [], 3), ("64", [], 4), ("1", ["--threads", "5"], 5)],
)
def test_the_number_of_threads(command, model, monkeypatch, variable, flags, count):
    evaluate, seen = engine.evaluate, []

    def watched(given, settings, *rest):
        seen.append((dask.config.get("num_workers"), settings.threads))
        return evaluate(given, settings, *rest)

    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    monkeypatch.setattr(engine, "evaluate", watched)
    monkeypatch.setattr(schedule, "ThreadPoolExecutor", pool := Mock(wraps=ThreadPoolExecutor))
    assert command("run", "model.nc", "-o", "out.nc", *flags).status == 0
    pool.assert_called_once_with(count)
    assert seen == [(count, 1)]
    assert command("run", "model.nc", "-o", "new.nc", "--threads", "0").refused("from 1")


def test_keep_inputs(command, model):
    command("run", "model.nc", "-o", "out.nc", "--keep-inputs")
    output = xr.load_dataset("out.nc")
    np.testing.assert_array_equal(output["tke"], model["tke"])
    assert (output["pressure"] == 100 * model["plev"]).all()


def test_packing_is_not_inherited_and_fields_are_compressed(command, model):
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 250.0, "_FillValue": -32767}
    model.to_netcdf("packed.nc", encoding={"temperature": packing, "lon": packing})
    command("run", "packed.nc", "-o", "out.nc", "--keep-inputs")
    with netCDF4.Dataset("out.nc") as file:
        assert not file.get_variables_by_attributes(scale_factor=lambda value: value is not None)
        assert file["temperature"].dtype.kind == "f"
        assert all(file[name].filters()["zlib"] for name in OUTPUTS)
        assert file["status"].flag_masks.tolist() == [1, 2, 4, 8, 16]


def test_the_three_formats_agree_over_many_blocks(whole):
    output, zarr = xr.load_dataset(whole("out.nc")), xr.open_zarr(whole("out.zarr")).load()
    xr.testing.assert_equal(zarr, output)
    assert zarr.attrs["account"] == output.attrs["account"]
    table = pd.read_csv(whole("out.csv"), parse_dates=["time"])
    gridded = table.set_index(list(output["lwc"].dims)).to_xarray().reindex_like(output)
    for name in OUTPUTS:
        np.testing.assert_allclose(gridded[name], output[name], rtol=1e-12)


def test_each_block_is_computed_once(command, steps, monkeypatch):
    evaluate, cells = engine.evaluate, []

    def counting(*args):
        outputs = evaluate(*args)
        cells.append(outputs[0].size)
        return outputs

    monkeypatch.setattr(engine, "evaluate", counting)
    command("run", steps, "-o", "out.nc", "--keep-inputs")
    assert cells == [100] * 6


@pytest.mark.parametrize("name", STORES)
def test_an_existing_output_needs_overwrite(command, model, name):
    command("run", "model.nc", "-o", name)
    before = contents()
    assert command("run", "model.nc", "-o", name, "--tke", "2").refused("--overwrite")
    assert contents() == before
    assert command("run", "model.nc", "-o", name, "--tke", "2", "--overwrite").status == 0
    assert contents() != before
    assert sorted(os.listdir()) == [
        "model.nc",
        name,
        *[f"{name}-metadata.json"] * (name == "out.csv"),
    ]


def test_an_input_is_never_overwritten(command, model):
    os.symlink("model.nc", "soft.nc")
    os.link("model.nc", "hard.nc")
    model.to_zarr("model.zarr", zarr_format=2)
    before = contents()
    for source, target in [
        ("model.nc", "./model.nc"),
        ("model.nc", "soft.nc"),
        ("model.nc", "hard.nc"),
        ("mod*.nc", "model.nc"),
        ("model.zarr", "model.zarr/"),
        ("model.zarr", "model.zarr/tke/out.nc"),
    ]:
        assert command("run", source, "-o", target, "--overwrite").refused("overwrite the input")
    assert contents() == before


def test_impossible_targets(command, model):
    Path("thesis.zarr").mkdir()
    Path("thesis.zarr/chapter.tex").write_text("precious")
    assert command("run", "model.nc", "-o", "thesis.zarr", "--overwrite").refused("a folder")
    assert command("run", "model.nc", "-o", "absent/out.nc").refused("does not exist")
    assert command("run", "model.nc", "-o", "out.xlsx").refused(".nc, .zarr or .csv")


@pytest.mark.parametrize("name", STORES[:2])
@pytest.mark.parametrize("cuts", [(2, 3), (1, 3, 6)])
def test_uneven_blocks_and_chunks_that_overhang(command, make_model, monkeypatch, name, cuts):
    model = make_model(times=8, latitudes=range(30, 90, 9))
    for number, times in enumerate(np.split(np.arange(8), cuts)):
        model.isel(time=times).to_netcdf(f"in{number}.nc")
    monkeypatch.setattr("mixphase.offline.write.stores._NETCDF_CHUNK", 80)
    monkeypatch.setattr("mixphase.offline.write.stores._ZARR_CHUNK", 80)
    monkeypatch.setattr("mixphase.offline.write.output._SMALLEST_CHUNK", 200 * (len(cuts) - 2))
    assert command("run", "in*.nc", "-o", name).status == 0
    output, expected = xr.load_dataset(name), mixphase.diagnose_dataset(model)
    for field in expected.data_vars:
        np.testing.assert_array_equal(output[field], expected[field])


@pytest.mark.parametrize("fault", ["empty", "cut", "cut classic", "prose", "other data", "absent"])
def test_a_bad_input_gets_one_line_and_no_output(command, model, fault):
    if fault.startswith("cut"):
        model.to_netcdf("bad.nc", format="NETCDF3_64BIT" if "classic" in fault else "NETCDF4")
        os.truncate("bad.nc", os.path.getsize("bad.nc") * 3 // 4)
    elif fault == "other data":
        xr.Dataset({"salinity": ("x", [35.0])}).to_netcdf("bad.nc")
    elif fault != "absent":
        Path("bad.nc").write_text("" if fault == "empty" else "<html>Please log in</html>")
    assert command("run", "bad.nc", "-o", "out.nc").refused("mixphase: error:")
    assert set(os.listdir()) <= {"bad.nc", "model.nc"}


def test_a_damaged_chunk_gets_one_line(command, make_model):
    model = make_model(times=40)
    model.to_netcdf("bad.nc", encoding={name: {"zlib": True} for name in model})
    with open("bad.nc", "r+b") as file:
        file.seek(os.path.getsize("bad.nc") // 2)
        file.write(bytes(500))
    assert command("run", "bad.nc", "-o", "out.nc").refused("mixphase: error:")
    assert os.listdir() == ["bad.nc"]


def test_csv_size_limit(command, model, monkeypatch):
    monkeypatch.setattr(writing_csv, "MAX_ROWS", 299)
    assert command("run", "model.nc", "-o", "out.csv").refused("at most 299")


def test_a_terminal_gets_a_progress_bar(command, model, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    command("run", "model.nc", "-o", "out.nc")
    assert "cells/s" in sys.stderr.getvalue()


def test_a_run_without_fortran_says_so(command, model, monkeypatch):
    monkeypatch.setattr("mixphase.backends.fallback_notice", lambda: "install gfortran")
    monkeypatch.setattr("mixphase.backends.choose", mixphase.backends.choose.__wrapped__)
    assert "install gfortran" in command("run", "model.nc", "-o", "a.nc").err
    assert "gfortran" not in command("run", "model.nc", "-o", "b.nc", "--backend", "numpy").err


@pytest.mark.parametrize("name", ["run", "plot", "demo"])
def test_help_has_examples_and_loads_nothing_heavy(name):
    process = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mixphase", name, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert f"  mixphase {name}" in process.stdout
    loaded = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert not loaded & {"xarray", "scipy", "matplotlib", "dask", "pandas"}
