import shutil
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr

from mixphase.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, words):
        """Whether the command failed as bad input should: status 2 and one line."""
        lines = [line for line in self.err.splitlines() if "warning:" not in line]
        return self.status == 2 and len(lines) == 1 and words in lines[0] and not self.out


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `mixphase` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*words):
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def make_model():
    """A small CF dataset with all six inputs, whose lowest level is too warm and top too cold."""

    def make_model(times=3, latitudes=(60, 65, 70, 75), longitudes=(0, 10, 20, 30, 40)):
        coords = {
            "time": np.datetime64("2021-01-04", "ns") + np.arange(times) * np.timedelta64(6, "h"),
            "plev": ("plev", [1000.0, 850.0, 700.0, 500.0, 300.0], {"units": "hPa"}),
            "lat": ("lat", np.array(latitudes, float), {"units": "degrees_north"}),
            "lon": ("lon", np.array(longitudes, float), {"units": "degrees_east"}),
        }
        shape = (times, 5, len(latitudes), len(longitudes))
        random = np.random.default_rng(1)
        lapse = np.array([280.0, 266.0, 258.0, 245.0, 225.0])[:, None, None]
        fields = {
            "temperature": (lapse + random.uniform(-2, 2, shape), "K"),
            "tke": (random.uniform(0.1, 1.5, shape), "m2 s-2"),
            "updraft": (random.uniform(-0.05, 0.05, shape), "m s-1"),
            "ice_number": (random.uniform(1e2, 1e4, shape), "m-3"),
            "ice_radius": (random.uniform(2e-5, 1e-4, shape), "m"),
            "env_supersaturation": (random.uniform(-0.1, 0.05, shape), "1"),
            "clwc": (random.uniform(0, 1e-4, shape), "kg kg-1"),
        }
        model = xr.Dataset(
            {name: (tuple(coords), v, {"units": units}) for name, (v, units) in fields.items()},
            coords,
        )
        model["clwc"].attrs["standard_name"] = "mass_fraction_of_cloud_liquid_water_in_air"
        model["plev"].attrs["standard_name"] = "air_pressure"
        return model

    return make_model


@pytest.fixture
def model(make_model, tmp_path):
    """That dataset, also saved as model.nc."""
    dataset = make_model()
    dataset.to_netcdf(tmp_path / "model.nc")
    return dataset


@pytest.fixture(scope="session")
def step_folder(make_model, tmp_path_factory):
    folder, dataset = tmp_path_factory.mktemp("steps"), make_model(times=6)
    for step in range(6):
        dataset.isel(time=[step]).to_netcdf(folder / f"step{step}.nc")
    return folder


@pytest.fixture
def steps(step_folder, tmp_path):
    """A file for each of six times, which makes as many blocks; the pattern of their names."""
    for path in step_folder.glob("step*.nc"):
        shutil.copy(path, tmp_path)
    return "step*.nc"


@pytest.fixture
def whole(command, steps, step_folder):
    """The output of an undisturbed run on the steps, which is made once for each set of words."""

    def whole(name, *flags):
        path = step_folder / "_".join(["whole", *flags, name])
        assert path.exists() or command("run", steps, "-o", path, *flags).status == 0
        return str(path)

    return whole
