"""The tables cover nearly all the cells of real files."""

import runpy

import pytest
import xarray as xr

from fortran.builds import ROOT
from mixphase import diagnose_dataset

count_outside = runpy.run_path(str(ROOT / "benchmarks" / "table_share.py"))["count_outside"]


@pytest.mark.parametrize("name", ["comble_les_mimica.nc", "era5_pl_alps.nc", "wrf_tibet.nc"])
def test_under_one_per_cent_take_the_exact_route(data, name):
    with xr.open_dataset(data / name) as ds:
        active, outside = count_outside(diagnose_dataset(ds, keep_inputs=True, radius_noise=1e-4))
    assert active > 1000
    assert max(outside) < 0.01 * active


def test_cells_outside_are_counted():
    # The second cell has k and m far below any table's; the third is too warm to be active.
    ds = xr.Dataset(
        {
            "temperature": ("cell", [260.0, 260.0, 280.0], {"units": "K"}),
            "pressure": ("cell", [7e4, 8e4, 9e4], {"units": "Pa"}),
        }
    )
    result = diagnose_dataset(
        ds,
        keep_inputs=True,
        tke=100.0,
        ice_number=1e5,
        ice_radius=1e-6,
        env_supersaturation=0.3,
        mixing_length=xr.DataArray([700.0, 1e5, 700.0], dims="cell"),
        radius_noise=xr.DataArray([1e-5, 1.0, 1e-5], dims="cell"),
    )
    assert count_outside(result) == (2, [1, 1, 1, 1])
