"""Outputs against the IOOS compliance checker, which uses its own copy of the standard names."""

import cftime
import netCDF4
import numpy as np
import pytest
import xarray as xr
from compliance_checker.base import BaseCheck
from compliance_checker.cf.cf_1_11 import CF1_11Check
from compliance_checker.suite import CheckSuite

REAL_INPUTS = [
    "arm_sonde_andenes.cdf",
    "cloudnet_icon_ny_alesund.nc",
    "cloudnet_ifs_mace_head.nc",
    "comble_forcing_dephy.nc",
    "comble_les_dharma.nc",
    "comble_les_mimica.nc",
    "e3sm_freerun.nc",
    "era5_ml_global.nc era5_ml_global_lnsp.nc",
    "era5_pl_alps.nc",
    "era5_pl_no_humidity.nc",
    "era5_pl_packed_italy.nc",
    "gfs_pl_global.grib2",
    "ifs_meridian_half_levels.nc",
    "ifs_ml.grib",
    "modele3_scm_antarctica.nc",
    "wrf_tibet.nc",
    "wyoming_sounding.csv",
]


@pytest.fixture(scope="module")
def complaints():
    suite = CheckSuite()
    suite.checkers = {"cf:1.11": CF1_11Check}

    def complaints(path):
        """The checker's errors and warnings, which decide its exit status."""
        with netCDF4.Dataset(path) as file:
            groups, crashes = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
        assert groups and not crashes
        failed = [g for g in groups if g.value[0] < g.value[1] and g.weight >= BaseCheck.MEDIUM]
        return [f"{group.name}: {message}" for group in failed for message in group.msgs or [""]]

    return complaints


@pytest.mark.parametrize("names", REAL_INPUTS)
def test_real_files(command, complaints, data, names):
    inputs = [data / name for name in names.split()]
    assert command("run", *inputs, "-o", "out.nc").status == 0
    found = complaints("out.nc")
    if names == "e3sm_freerun.nc":
        # Its own order (time, level, column) is kept, which CF allows but does not recommend.
        found = [text for text in found if "not in the recommended order" not in text]
    assert found == []


def test_a_clean_file(command, complaints, model):
    command("run", "model.nc", "-o", "out.nc", "--keep-inputs")
    assert complaints("out.nc") == []


def test_careless_coordinates_are_repaired(command, complaints, model):
    model["plev"].attrs = {"units": "mb", "standard_name": "pressure", "actual_range": "all"}
    model["lat"].attrs = {"units": "degrees", "bounds": "absent"}
    model["lon"].attrs = {"long_name": "", "valid_range": [0, 1]}
    model.coords["time"] = [cftime.Datetime360Day(2021, 2, day) for day in (28, 29, 30)]
    model.coords["expver"] = ("time", ["0001", "0001", "0005"])
    model.to_netcdf("careless.nc")
    assert command("run", "careless.nc", "-o", "out.nc").status == 0
    assert complaints("out.nc") == []
    output = xr.load_dataset("out.nc")
    assert output["plev"].units == "hPa"  # to UDUNITS, mb is a millibarn
    for name in model.coords:
        np.testing.assert_array_equal(output[name], model[name])


def test_the_demo(command, complaints):
    command("demo")
    assert complaints("mixphase_demo.nc") == []


@pytest.mark.parametrize("period", ["all", "month", "season", "monthly"])
def test_means(command, complaints, model, period):
    command("run", "model.nc", "-o", "out.nc", "--mean", period)
    assert complaints("out.nc") == []
