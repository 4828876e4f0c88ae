"""Values that must not count: below the ground, outside a valid range, or flagged as bad."""

import numpy as np
import pytest
import xarray as xr

from datasets.weather import HPA, G, R, Weather, assert_inputs, state
from mixphase import diagnose_dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def hills():
    air = Weather()
    air.ps = 101000.0 - 1300.0 * np.arange(24.0).reshape(2, 1, 3, 4)
    return air


@pytest.mark.parametrize("form", ["field", "parts", "exner", "heights", "one level"])
def test_levels_below_the_ground_whatever_gives_the_pressure(hills, form):
    air, ground = hills, {"ps": (hills.ps, "Pa")}
    forms = {
        "field": ground,
        "parts": {"pa": None, **ground}
        | {"x": (air.p - 50.0, "Pa", {"long_name": "base state pressure"})}
        | {"y": (50.0 + 0.0 * air.p, "Pa", {"long_name": "perturbation pressure"})},
        "exner": {"pa": None, "exner": ((air.p / 1e5) ** (2 / 7), "1"), **ground},
        "heights": {"zg": (-7e3 * np.log(air.p), "m"), "orog": (-7e3 * np.log(air.ps), "m")},
    }
    ds = state(air, **forms.get(form, ground))
    buried = air.p > air.ps
    if form == "one level":
        ds, buried = ds.isel(lev=2), buried[:, 2]
    result = diagnose_dataset(ds)
    assert 5 < buried.sum() < buried.size
    np.testing.assert_array_equal(result.status == 1, buried)
    assert "below the ground" in result.account
    if form == "field":
        levels = state(air, level=(HPA, {"units": "hPa"}), pa=None, **ground)
        np.testing.assert_allclose(result.lwp, diagnose_dataset(levels).lwp)


def test_levels_of_constant_altitude_below_the_ground(hills):
    hills.p *= 1.0 + 0.002 * np.sin(hills.ps)
    hills.ps = np.where(hills.ps > 9e4, 1.02e5, 8e4)
    result = diagnose_dataset(state(hills, ps=(hills.ps, "Pa")))
    np.testing.assert_array_equal(result.status == 1, hills.p > hills.ps)


def test_a_coordinate_of_altitude_below_the_terrain(hills):
    altitude, terrain = -7e3 * np.log(HPA / 1013.0), -7e3 * np.log(hills.ps / 101300.0)
    level = (altitude, {"units": "m", "standard_name": "altitude"})
    result = diagnose_dataset(state(hills, level=level, orog=(terrain, "m")))
    np.testing.assert_array_equal(result.status == 1, hills.p > hills.ps)


def test_a_models_own_levels_stay_where_its_surface_pressure_is_a_little_low(hybrid):
    result = diagnose_dataset(state(hybrid, ps=(0.994 * hybrid.p[:, -1:], "Pa")))
    assert not (result.status == 1).any()


@pytest.mark.parametrize("preset", [None, "partition", "calibrated"])
def test_the_ground_as_a_first_level_before_the_pressure_levels(hills, preset):
    """As WRF's preprocessor writes it. Each column must equal itself without the buried levels."""
    pressure = np.concatenate([hills.ps, hills.p], axis=1)[1]
    temperature = 271.0 * (pressure / 1e5) ** (R * 0.005 / G)
    dims = ("num_metgrid_levels", "south_north", "west_east")
    ds = xr.Dataset(
        {
            "PRES": (dims, pressure),
            "TT": (dims, temperature, {"units": "K"}),
            "RH": (dims, 97.0 + 0.0 * pressure, {"units": "%"}),
            "QC": (dims, 0.0 * pressure, {"units": "kg/kg"}),
            "PSFC": (dims[1:], pressure[0], {"units": "Pa"}),
        }
    )
    ds["PRES"][0, 0, 0] = ds["PSFC"][0, 0] = 101500.0
    paths = diagnose_dataset(ds, preset=preset).lwp
    for y, x in np.ndindex(paths.shape):
        column = ds.isel(south_north=y, west_east=x)
        column = column.isel({dims[0]: (column.PRES <= column.PSFC).values})
        assert paths[y, x] == pytest.approx(float(diagnose_dataset(column, preset=preset).lwp))


CELL = (0, 4, 1, 2)


def humid(air, wild=3.0, **attrs):
    ds = state(air, q=None, rhi=(1.0 + air.s, "1", attrs))
    ds["rhi"][CELL] = wild
    return ds


def assert_only_that_cell_is_missing(result):
    assert np.argwhere(result.status.values == 1).tolist() == [list(CELL)]


@pytest.mark.parametrize(
    ("wild", "attrs"),
    [
        (1.4, {"valid_max": 1.2}),
        (0.01, {"valid_min": np.float32(0.1)}),
        (1.4, {"valid_range": [0.0, 1.2]}),
        (1.4, {"valid_range": "0, 1.2"}),
    ],
)
def test_valid_range(air, wild, attrs):
    assert_only_that_cell_is_missing(diagnose_dataset(humid(air, wild, **attrs).chunk(time=1)))


@pytest.mark.parametrize(
    "limits", [np.int16([-30000, -18000]), np.float32([0.0, 1.2]), np.int16([0, 2])]
)
def test_the_range_of_packed_values_may_be_in_either_units(air, save, run, limits):
    ds = humid(air, 2.2, valid_range=limits)
    ds.rhi.encoding = {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 3.0, "_FillValue": 32767}
    assert_only_that_cell_is_missing(run(save(ds)))


def test_files_that_are_packed_differently_keep_their_values(air, save, run):
    ds = state(air, ta=(air.t, "K", {"valid_range": np.int16([-32000, 32000])}))
    parts = [ds.isel(time=[i]).copy(deep=True) for i in (0, 1)]
    parts[1]["ta"] += 5.0
    for part in parts:
        low, high = float(part.ta.min()), float(part.ta.max())
        packing = {"scale_factor": (high - low) / 64000, "add_offset": (high + low) / 2}
        part.ta.encoding = packing | {"dtype": "i2", "_FillValue": -32768}
    assert not (run(save(*parts)).status == 1).any()


def test_a_range_that_excludes_nearly_everything_is_not_believed(air):
    ds = state(air, ta=(air.t, "K", {"valid_range": [-90.0, 50.0]}))
    with pytest.warns(UserWarning, match="ta is read as it is.*valid range"):
        assert_inputs(diagnose_dataset(ds, keep_inputs=True), air, {"temperature": air.t})


@pytest.mark.parametrize(
    ("good", "doubtful", "bad", "attrs"),
    [
        (1, 3, 4, {"flag_values": [1, 3, 4], "flag_meanings": "no_error suspect bad_data"}),
        (0, 1, 3, {"flag_masks": [1, 2], "flag_meanings": "interpolated sensor_failure"}),
        (0, 0, 1, {"flag_values": [0, 1], "flag_meanings": "quality_good sensor_nonfunctional"}),
        (0, 4, 9, {"flag_masks": [12, 12], "flag_values": [4, 8], "flag_meanings": "low invalid"}),
        (0, 1, 4, {"bit_1_assessment": "Indeterminate", "bit_3_assessment": "Bad"}),
        (0, 1, 2, {"flag_masks": [1, 2], "flag_assessments": ["Indeterminate", "Bad"]}),
        (0, 1, 2, {"flag_masks": [1, 2], "flag_assessments": ["Suspect", "Incorrect"]}),
        (0, 1, 2, {"flag_values": [0, 1, 2], "flag_meanings": "good_data estimated sensor_icing"}),
        (0, 0, 1, {"flag_values": "0b, 1b", "flag_meanings": "good, bad"}),
        (0, 1, 4, {}),  # in the file's own attributes
    ],
)
def test_linked_quality_flags(air, good, doubtful, bad, attrs):
    ds = humid(air, 1.1, ancillary_variables="rhi_error qc_rhi")
    ds.attrs["qc_bit_3_assessment"] = "Bad"
    codes = np.full(air.t.shape, good)
    codes[CELL], codes[1] = bad, doubtful
    ds["qc_rhi"] = (ds.rhi.dims, codes, attrs)
    ds["rhi_error"] = (ds.rhi.dims, 0.1 + 0.0 * air.t, {"long_name": "standard error"})
    result = diagnose_dataset(ds)
    assert_only_that_cell_is_missing(result)
    assert "qc_rhi marks it as bad" in result.account


def test_a_flag_that_is_not_explained_counts_with_a_warning(air):
    ds = humid(air, ancillary_variables="flag")
    ds["flag"] = (ds.rhi > 2.0).astype(int).drop_attrs().assign_attrs(standard_name="quality_flag")
    with pytest.warns(UserWarning, match="flag, whose values are not explained"):
        assert_only_that_cell_is_missing(diagnose_dataset(ds))


@pytest.mark.parametrize(
    ("name", "unit", "said"),
    [("nlc", "kg-1", ""), ("QNDROP", None, ""), ("x", "cm-3", "Cloud droplet number")],
)
def test_an_ice_number_that_is_the_droplet_number(air, name, unit, said):
    droplets = air.ni * (1e-6 * air.rho if unit == "cm-3" else 1.0)
    ds = state(air, ni=(air.ni, "kg-1"), **{name: (droplets, unit, {"long_name": said})})
    with pytest.warns(UserWarning, match=f"ni has the same values as the droplet number {name}"):
        diagnose_dataset(ds)
    diagnose_dataset(ds.assign({name: ds[name].copy(data=1e4 * droplets)}), strict=True)


@pytest.mark.parametrize("with_mass", [True, False])
def test_an_ice_number_that_no_cloud_has(air, with_mass):
    mass = (air.qi, "kg/kg") if with_mass else None
    with pytest.warns(UserWarning, match="ni .* too many for an ice cloud"):
        diagnose_dataset(state(air, ni=(1e4 * air.ni, "kg-1"), qi=mass))
    diagnose_dataset(state(air, ni=(1e2 * air.ni, "kg-1"), qi=mass), strict=True)
