import dask
import numpy as np
import pytest
import xarray as xr
from scipy.special import ndtr

import mixphase
from mixphase.cli import main
from mixphase.physics import thermodynamics as thermo


def run(ds, **options):
    return mixphase.diagnose_dataset(ds, preset="partition", keep_inputs=True, **options)


@pytest.mark.parametrize("pdf", ["red_noise", "gamma"])
def test_it_is_partition_on_the_files_water_with_the_profiles_length(model, pdf):
    result = run(model, pdf=pdf)
    air = [model[name].values for name in ("temperature", "pressure", "tke")]
    water = {"vapour": model["q"].values, "liquid": model["ql"].values}
    length = mixphase.profile_length(*air, **water, axis=1)
    ice = result["ice_number"].values, result["ice_radius"].values
    expected = mixphase.partition(*air, *ice, **water, mixing_length=length, pdf=pdf)
    assert expected.lwc.max() > 1e-5
    np.testing.assert_allclose(result["mixing_length"], length, rtol=1e-10)
    np.testing.assert_allclose(result["lwc"], expected.lwc, rtol=1e-9)
    np.testing.assert_allclose(result["fraction"], expected.fraction, rtol=1e-9)
    assert "cannot be compared" in result.attrs["account"]


def test_the_coefficients_in_the_output_give_its_fraction(model):
    result = run(model, pdf="gaussian")
    active = result["status"].values == 0
    implied = ndtr((result["s_star"] - result["s_iw"]) * result["alpha"] ** 0.5).values
    np.testing.assert_allclose(implied[active], result["fraction"].values[active], 1e-5, 1e-12)
    assert np.isnan(result["s_star"].values[result["status"].values == 4]).all()


def test_a_file_with_no_liquid_is_told_so_and_runs_on_its_vapour(model):
    with pytest.warns(UserWarning, match="no cloud liquid.*--var liquid=NAME"):
        result = run(model.drop_vars("ql"))
    assert "no cloud liquid" in result.attrs["account"]
    clear = model.assign(ql=model["ql"].copy(data=np.zeros(model["ql"].shape)))
    np.testing.assert_allclose(result["lwc"], run(clear)["lwc"], rtol=1e-12)


def test_a_given_supersaturation_stands_for_the_vapour(model):
    partial = 1.05 * thermo.ice_saturation_pressure(model["temperature"].values)
    vapour = partial / (461.5 / 287.04 * (model["pressure"].values - partial) + partial)
    # The radius is fixed, since that from the ice's mass depends on the moist air's density.
    expected = run(model.assign(q=model["q"].copy(data=vapour)), ice_radius=5e-5)
    result = run(model, env_supersaturation=0.05, ice_radius=5e-5)
    np.testing.assert_allclose(result["lwc"], expected["lwc"], 1e-8)


@pytest.mark.parametrize("option", [{"updraft": 1.0}, {"max_lift": 9.0}, {"latent_heating": False}])
def test_a_choice_that_cannot_apply_gets_a_warning(model, option):
    with pytest.warns(UserWarning, match=f"{next(iter(option))} that was given has no effect"):
        xr.testing.assert_equal(run(model, **option)["lwc"], run(model)["lwc"])


def test_it_is_lazy_and_neither_chunks_nor_layout_matter(model):
    turned = model.isel(level=slice(None, None, -1)).transpose("level", "time")
    result = run(turned.chunk(time=5, level=7))
    assert dask.is_dask_collection(result["lwc"].data)
    np.testing.assert_allclose(result["lwc"].values[::-1].T, run(model)["lwc"], rtol=1e-9)


def test_single_precision_stays_single(model):
    result = run(model.astype(np.float32))
    assert result["lwc"].dtype == result["s_star"].dtype == np.float32
    np.testing.assert_allclose(result["lwc"], run(model)["lwc"], rtol=0.02, atol=1e-8)


def test_cells_with_no_vertical_stand_alone(model):
    result = run(model.isel(level=8))
    assert "no neighbours" in result.attrs["account"]
    np.testing.assert_allclose(run(model.isel(level=8, time=3))["lwc"], result["lwc"][3])


def test_a_bad_cell_is_blamed_on_its_own_input(model):
    model["temperature"][2, 9], model["tke"][2, 9] = 260.0, 5000.0
    with pytest.raises(mixphase.InvalidCellError, match=r"tke is 5000 at index \(time=2, level=9"):
        run(model)
    status = run(model, on_invalid="flag")["status"].values
    assert np.argwhere(status == mixphase.Status.INVALID).tolist() == [[2, 9]]


def test_the_command_writes_the_usual_variables_and_the_caveat(model, tmp_path, capsys):
    model.to_netcdf(tmp_path / "in.nc")
    for name, flags in (("plain.nc", []), ("step.nc", ["--preset", "partition"])):
        assert main(["run", str(tmp_path / "in.nc"), "-o", str(tmp_path / name), *flags]) == 0
    assert capsys.readouterr().out.count("cannot be compared") == 1
    plain, step = (xr.load_dataset(tmp_path / name) for name in ("plain.nc", "step.nc"))
    assert set(step) == set(plain)
    np.testing.assert_allclose(step["lwc"], run(model)["lwc"], rtol=1e-6, atol=1e-30)
