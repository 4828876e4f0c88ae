"""The real files, against what they hold besides the inputs."""

import numpy as np
import pytest
import xarray as xr

from mixphase import InputError

pytestmark = pytest.mark.filterwarnings("ignore:there is no humidity")

# The family, and some words of the account that show the traps avoided.
INPUTS = {
    "arm_sonde_andenes.cdf": ("ARM", "over water, rh", "updraft: assumed 0"),
    "cloudnet_icon_ny_alesund.nc": ("Cloudnet", "wwind [m s-1] (averaged from half levels)"),
    "cloudnet_ifs_mace_head.nc": ("Cloudnet", "qi [1]"),
    "comble_forcing_dephy.nc": ("DEPHY", "temp [K]", "updraft: assumed 0"),
    "comble_les_dharma.nc": ("DEPHY", "tke_res [m2 s-2] + tke_sgs", "graupel nig"),
    "comble_les_mimica.nc": ("DEPHY", "ice nic [kg-1]"),
    "e3sm_freerun.nc": ("CAM", "hyam and hybm", "square of WSUB", "snow NUMSNO"),
    "era5_ml_global*.nc": ("ERA5", "137 levels, with lnsp"),
    "era5_pl_alps.nc": ("ERA5", "-omega/(rho g), from w", "below the ground (sp)"),
    "era5_pl_no_humidity.nc": ("ERA5", "overstates"),
    "era5_pl_packed_italy.nc": ("ERA5", "level [millibars]", "no TKE and no shear"),
    "gfs_pl_global.grib2": ("GFS", "blend", "taken from its 21 levels"),
    "ifs_meridian_half_levels.nc": ("ERA5", "a third of re_ice"),
    "ifs_ml.grib": ("ERA5", "in the GRIB messages"),
    "modele3_scm_antarctica.nc": ("ModelE", "p_3d [mb]", "e_turb", "nci [cm-3]"),
    "wrf_tibet.nc": ("WRF", "T [K] + 300 K", "PB [Pa] + P [Pa]", "TKE_PBL", "QNICE"),
    "wyoming_sounding.csv": ("University of Wyoming", "mixing ratio [g/kg]"),
}
# The liquid that an independent prototype of formulation 1 made, over each file's own.
PROTOTYPE = {
    "cloudnet_ifs_mace_head.nc": 1.9,
    "era5_pl_alps.nc": 0.2,
    "comble_les_dharma.nc": 0.67,
    "comble_les_mimica.nc": 0.95,
}


@pytest.mark.parametrize("name", INPUTS)
def test_every_input_runs_with_no_option(data, run, name):
    result = run(sorted(data.glob(name)))
    family, *words = INPUTS[name]
    assert result.account.startswith(f"family: {family}")
    assert [word for word in words if word not in result.account] == []
    assert (result.status == 0).any()
    assert not (result.status & 2).any()
    assert 0.0 < result.lwc.max() < 1e-3
    assert result.lwp.notnull().any()
    if name in PROTOTYPE:
        result = run([data / name], formulation=1)
        own = result.input_lwc.where(result.status & 7 == 0).sum()
        assert float(result.lwc.sum() / own) == pytest.approx(PROTOTYPE[name], rel=0.15)


@pytest.mark.parametrize(
    "name",
    ["cloudnet_observed_lwc_ny_alesund.nc", "comble_satellite_lwp.csv", "era5_ml_global_lnsp.nc"],
)
def test_the_others_are_refused(data, run, name):
    with pytest.raises(InputError, match="not an input"):
        run([data / name])


@pytest.mark.parametrize(
    ("name", "humidity", "scale"),
    [
        ("comble_les_dharma.nc", "huri", 1.0),
        ("e3sm_freerun.nc", "RHI_155w_to_158w_70n_to_73n", 100),
    ],
)
def test_supersaturation_agrees_with_the_models_own(data, run, name, humidity, scale):
    result = run([data / name])
    with xr.open_dataset(data / name, decode_times=False) as ds:
        error = result.env_supersaturation.values + 1 - ds[humidity].values / scale
    assert np.median(np.abs(error[result.status.values == 0])) < 0.01


def test_the_path_of_a_simulations_own_liquid_is_the_one_it_reports(data, run):
    result = run([data / "comble_les_mimica.nc"])
    with xr.open_dataset(data / "comble_les_mimica.nc") as ds:
        assert float(result.input_lwp.sum()) == pytest.approx(float(ds.lwpc.sum()), rel=0.03)
