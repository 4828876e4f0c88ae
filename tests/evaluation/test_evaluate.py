import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.special import ndtri

import mixphase
from mixphase.catalogue import PDFS
from mixphase.cli import main
from mixphase.evaluation import cases
from mixphase.evaluation.scores import misfit, score
from mixphase.physics import thermodynamics as thermo


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def evaluate(capsys):
    def run(*arguments):
        assert main(["evaluate", *map(str, arguments), "--json", "--no-figure"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def refusal(capsys):
    def run(*arguments):
        assert main(["evaluate", *map(str, arguments)]) == 2
        return capsys.readouterr().err.splitlines()[-1]

    return run


def saved(ds, name="model.nc"):
    ds.to_netcdf(name)
    return name


def density(model):
    return model["pressure"] / (287.04 * model["temperature"])


def made_by_the_scheme(model, factor=1.0, **options):
    liquid = factor * mixphase.diagnose_dataset(model, **options)["lwc"] / density(model)
    return model.assign(ql=model["ql"].copy(data=liquid.values))


def test_scores_worked_by_hand():
    found = score(np.array([1.0, 2.0, 6.0, np.nan, 1.0]), np.array([1.0, 3.0, 2.0, 5.0, np.nan]))
    expected = {"count": 3, "ratio": 1.5, "bias": 1.0, "mean": 3.0, "true_mean": 2.0}
    assert found == pytest.approx({**expected, "rmse": (17 / 3) ** 0.5, "correlation": 28**-0.5})
    assert score(np.ones(3), np.zeros(3))["ratio"] is None
    assert score(np.ones(3), np.arange(3.0))["correlation"] is None
    assert score(np.empty(0), np.empty(0))["rmse"] is None


def test_every_distribution_and_both_baselines_by_band(model, evaluate):
    schemes = evaluate(saved(model))["comparisons"][0]["schemes"]
    temperature = model["temperature"].values
    active = (temperature < 273.15) & (temperature > 235.15)
    true = (model["ql"] * density(model)).values
    results = {pdf: mixphase.diagnose_dataset(model, pdf=pdf) for pdf in PDFS}
    # The Met Office's τ_d = L/σ_u, in τ_d = 2σ_u²/(ε C_0).
    variance = 2.0 / 3.0 * model["tke"]
    rate = (2.0 * variance / (10.0 * 700.0 / variance**0.5)).assign_attrs(units="m2 s-3")
    results["gaussian_half_variance"] = mixphase.diagnose_dataset(
        model, pdf="f2", variance_scale=0.5, dissipation=rate
    )
    share = ((np.clip(temperature, 250.16, 273.16) - 250.16) / 23.0) ** 2
    liquids = {name: result["lwc"].values for name, result in results.items()}
    liquids["temperature_ramp"] = share * ((model["ql"] + model["qi"]) * density(model)).values
    assert set(schemes) == set(liquids)
    band = (temperature <= 263.15) & (temperature > 253.15)
    for name, liquid in liquids.items():
        for cells, found in ((active, schemes[name]), (band, schemes[name]["bands"][1])):
            x, y = liquid[cells], true[cells]
            assert found["liquid"]["count"] == cells.sum()
            assert found["liquid"]["ratio"] == pytest.approx(x.sum() / y.sum())
            assert found["liquid"]["correlation"] == pytest.approx(np.corrcoef(x, y)[0, 1])
    fractions = results["gamma"]["fraction"].values[active], model["flc"].values[active]
    assert schemes["gamma"]["fraction"]["correlation"] == pytest.approx(
        np.corrcoef(*fractions)[0, 1]
    )


def test_the_ramp_keeps_the_files_ice_whatever_the_scheme_is_given(model, evaluate):
    name = saved(model.assign(qs=model["qi"]))
    ramps = [
        evaluate(name, "--pdf", "f3", *flags)["comparisons"][0]["schemes"]["temperature_ramp"]
        for flags in ((), ("--ice-number", "1e3", "--ice-radius", "50um"))
    ]
    assert ramps[0] == ramps[1]


def test_the_preset_reaches_the_distributions_but_not_the_baseline(model, evaluate):
    name = saved(made_by_the_scheme(model, 0.5, preset="calibrated"))
    plain, preset = (
        evaluate(name, "--pdf", "f3", *flags)["comparisons"][0]["schemes"]
        for flags in ((), ("--preset", "calibrated"))
    )
    assert preset["red_noise"]["liquid"]["ratio"] == pytest.approx(2.0)
    assert preset["red_noise"]["path"]["correlation"] == pytest.approx(1.0)
    assert preset["gaussian_half_variance"] == plain["gaussian_half_variance"]


def normal_share(model, width):
    """The model with its water shared by a normal distribution, which the step leaves alone."""
    t, p = model["temperature"].values, model["pressure"].values
    over_ice = thermo.ice_saturation_ratio(t, p)
    saturated = thermo.water_saturation_pressure(t)
    over_water = 0.62197 * saturated / (p - 0.37803 * saturated)
    heating = 1.0 + 2.501e6**2 * over_water / (1005.0 * 461.5 * t**2)
    total = np.random.default_rng(1).uniform(0.7, 1.15, t.shape) * over_water
    draws = total[..., None] + width * over_ice[..., None] * ndtri((np.arange(4000) + 0.5) / 4000)
    excess = np.maximum(draws - over_water[..., None], 0.0).mean(axis=-1)
    return model.assign(
        q=model["q"].copy(data=total - excess), ql=model["ql"].copy(data=excess / heating)
    )


@pytest.mark.parametrize(
    ("rival", "width"), [("saturation_adjustment", 0.0), ("fixed_width", 0.15)]
)
def test_a_rival_wins_on_a_cloud_of_its_own_making(model, evaluate, rival, width):
    name = saved(normal_share(model, width))
    (result,) = evaluate(name, "--pdf", "f3", "--preset", "partition")["comparisons"]
    found = result["schemes"][rival]["liquid"]
    assert found["ratio"] == pytest.approx(1.0, abs=5e-3)
    assert found["correlation"] > 0.9999 > result["schemes"]["red_noise"]["liquid"]["correlation"]
    if width:
        assert result["rivals"]["fixed_width"] == pytest.approx(width, rel=0.01)


def test_the_constant_length_is_the_step_at_its_best_length(model, evaluate):
    flags = saved(normal_share(model, 0.15)), "--pdf", "f3", "--preset", "partition"
    (result,) = evaluate(*flags)["comparisons"]
    length = result["rivals"]["constant_length"]
    (same,) = evaluate(*flags, "--mixing-length", length)["comparisons"]
    assert result["schemes"]["constant_length"] == same["schemes"]["red_noise"]
    for factor in (0.8, 1.25):
        (other,) = evaluate(*flags, "--mixing-length", factor * length)["comparisons"]
        better, worse = (misfit(x["schemes"]["red_noise"]["liquid"]) for x in (same, other))
        assert better < worse


def test_only_the_partition_preset_has_rivals_and_a_caveat(model, evaluate, capsys):
    flags = saved(model), "--pdf", "f3"
    (plain,) = evaluate(*flags)["comparisons"]
    (result,) = evaluate(*flags, "--preset", "partition")["comparisons"]
    assert plain["rivals"] is None
    assert not plain["notes"]
    assert "cannot be compared" in result["notes"][0]
    for baseline in ("gaussian_half_variance", "temperature_ramp"):
        assert result["schemes"][baseline] == plain["schemes"][baseline]
    assert main(["evaluate", *flags, "--preset", "partition", "--no-figure"]) == 0
    text = capsys.readouterr().out
    assert "cannot be compared" in text
    assert text.count("rival: ") == 10


@pytest.mark.parametrize("preset", ["partition", "calibrated"])
def test_the_formulation_is_used_and_recorded(model, evaluate, preset):
    name = saved(model)
    for formulation, flags in ((2, ()), (1, ("--formulation", 1))):
        report = evaluate(name, "--pdf", "f3", "--preset", preset, *flags)
        assert (report["format_version"], report["formulation"]) == (1, formulation)
        run = mixphase.diagnose_dataset(model, preset=preset, formulation=formulation)
        expected = float(run["lwc"].where(run["status"] & 7 == 0).mean())
        found = report["comparisons"][0]["schemes"]["red_noise"]["liquid"]["mean"]
        assert found == pytest.approx(expected)


def test_rivals_of_a_cloudless_file_have_no_ratio(model, evaluate):
    name = saved(model.assign(ql=model["ql"].copy(data=np.zeros(model["ql"].shape))))
    (result,) = evaluate(name, "--pdf", "f3", "--preset", "partition")["comparisons"]
    assert result["schemes"]["fixed_width"]["liquid"]["ratio"] is None


@pytest.mark.parametrize(("length", "pdf"), [(150.0, "red_noise"), (1230.0, "gamma")])
def test_the_fit_recovers_the_length_that_made_the_truth(model, evaluate, length, pdf):
    name = saved(made_by_the_scheme(model, mixing_length=length, pdf=pdf))
    report = evaluate(name, "--fit", "--pdf", pdf)
    assert report["fit"]["flag"] == f"--mixing-length {length:g}"
    assert report["comparisons"][0]["schemes"][pdf]["liquid"]["ratio"] == pytest.approx(1.0)


def test_the_fit_to_several_files_lies_between_and_leaves_out_the_hopeless(model, evaluate):
    names = [saved(made_by_the_scheme(model, mixing_length=x), f"{x}.nc") for x in (400, 900)]
    dry = saved(model.assign(ql=model["ql"].copy(data=np.zeros(model["ql"].shape))))
    fit = evaluate(*names, dry, "--fit", "--pdf", "f3")["fit"]
    assert [entry["mixing_length"] for entry in fit["files"]] == [400.0, 900.0, None]
    assert 500.0 < fit["mixing_length"] < 800.0


def test_a_total_out_of_reach_gets_the_nearest_length_and_a_warning(model, capsys):
    name = saved(made_by_the_scheme(model, 2.0, mixing_length=5000.0))
    assert main(["evaluate", name, "--fit", "--pdf", "f3", "--no-figure"]) == 0
    printed = capsys.readouterr()
    assert "only comes nearest" in printed.err
    assert float(printed.out.split()[-1]) > 2000.0


def test_files_split_by_variable_are_one_case(model, evaluate):
    parts = saved(model[["ql", "flc"]], "cloud.nc"), saved(model.drop_vars(["ql", "flc"]), "air.nc")
    (together,) = evaluate(*parts, "--pdf", "f3")["comparisons"]
    assert together["schemes"] == evaluate(saved(model), "--pdf", "f3")["comparisons"][0]["schemes"]


def test_a_large_file_is_sampled_and_the_report_says_so(model, evaluate, monkeypatch):
    monkeypatch.setattr(cases, "MOST_CELLS", 80)
    (result,) = evaluate(saved(made_by_the_scheme(model, 0.5)), "--pdf", "f3")["comparisons"]
    assert "scored on 4 of its 12 columns" in result["notes"]
    assert result["schemes"]["red_noise"]["liquid"]["ratio"] == pytest.approx(2.0)


def retrieval(latitude=79.0, day="2021-01-04"):
    """Six hours in which every other profile has 0.2 g m⁻³ from 900 to 1200 m above a high site.

    The radiometer is off in the hour around 02:00.
    """
    minutes = np.arange(-25, 330, 10)
    height = 500.0 + np.arange(15.0, 3000.0, 30.0)
    cloudy = (np.arange(36) % 2 == 0)[:, None] & (height > 1400.0) & (height < 1700.0)
    off = np.abs(minutes - 120) < 30
    return xr.Dataset(
        {
            "lwc": (
                ("time", "height"),
                np.where(cloudy & ~off[:, None], 2e-4, np.nan),
                {"units": "kg m-3"},
            ),
            "lwc_retrieval_status": (("time", "height"), cloudy * np.where(off, 4, 1)[:, None]),
            "lwp": ("time", np.where(off, np.nan, 60.0 * cloudy.any(axis=1)), {"units": "g m-2"}),
            "altitude": ((), 500.0, {"units": "m"}),
            "latitude": ((), latitude, {"units": "degrees_north"}),
            "longitude": ((), 12.0, {"units": "degrees_east"}),
        },
        {
            "time": np.datetime64(day, "ns") + minutes * np.timedelta64(1, "m"),
            "height": ("height", height, {"units": "m"}),
        },
    )


def test_observations_are_averaged_onto_the_models_hours_and_layers(model, evaluate):
    model = model.drop_vars(["ql", "flc"])
    names = saved(model), saved(retrieval(), "seen.nc")
    (result,) = evaluate(names[0], "--observed", names[1], "--pdf", "f3")["comparisons"]
    assert [result] == evaluate(*names, "--pdf", "f3")["comparisons"]
    found = result["schemes"]["red_noise"]
    ours = mixphase.diagnose_dataset(model).isel(time=[0, 1, 3, 4, 5])
    assert result["observed_mean_path"] == pytest.approx(0.03)
    assert found["path"]["ratio"] == pytest.approx(float(ours["lwp"].mean()) / 0.03)

    true = np.zeros((5, 10))
    true[:, 3] = 1e-4
    active = ours["status"].values[:, :10] & 7 == 0
    assert true[active].any()
    errors = (ours["lwc"].values[:, :10] - true)[active]
    assert found["liquid"]["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert found["fraction"]["true_mean"] == pytest.approx(5000.0 * true[active].mean())


@pytest.mark.parametrize("elsewhere", [{"latitude": 53.0}, {"day": "2021-02-04"}])
def test_observations_of_another_place_or_day_are_refused(model, refusal, elsewhere):
    seen = saved(retrieval(**elsewhere), "seen.nc")
    assert "seen.nc matches no input" in refusal(saved(model), "--observed", seen)


def test_bad_requests_get_one_line(model, refusal):
    name = saved(model)
    assert "--var liquid=NAME" in refusal(saved(model.drop_vars("ql"), "dry.nc"))
    assert "nothing to score" in refusal(name, "--temperature", "280")
    assert "cannot go with a preset" in refusal(name, "--fit", "--preset", "calibrated")
    assert "no mixing length from" in refusal(
        saved(made_by_the_scheme(model, 0.0), "clear.nc"), "--fit"
    )
    assert "give the model's file" in refusal(saved(retrieval(), "seen.nc"))
    assert "has no lwp" in refusal(name, "--observed", saved(model, "other.nc"))
    assert not list(Path().glob("*.png"))


def test_the_table_and_the_figure_which_replaces_only_its_own(model, capsys, refusal):
    arguments = [saved(model), saved(retrieval(), "seen.nc"), "--pdf", "f3"]
    for extra in ([], ["--fit"]):
        assert main(["evaluate", *arguments, *extra]) == 0
    text = capsys.readouterr().out
    for expected in (
        "temperature ramp",
        "-10 to -20 C",
        "path is 30 g m-2",
        "Use: --mixing-length",
    ):
        assert expected in text
    picture = Path("mixphase_evaluate.png")
    assert picture.read_bytes().startswith(b"\x89PNG")
    picture.write_text("mine")
    assert "--overwrite" in refusal(*arguments)
    assert picture.read_text() == "mine"


def test_cells_with_no_vertical_are_scored_and_drawn(model):
    assert main(["evaluate", saved(model.isel(level=8)), "-o", "cells.pdf"]) == 0
    assert Path("cells.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("name", "ratio", "correlation"), [("dharma", 0.67, 0.52), ("mimica", 0.95, 0.53)]
)
def test_the_simulations_with_the_defaults_and_with_the_preset(
    data, evaluate, name, ratio, correlation
):
    """The defaults' figures come from an independent prototype, and both files are in the fit."""
    plain, preset = (
        evaluate(data / f"comble_les_{name}.nc", "--pdf", "f3", *flags)["comparisons"][0][
            "schemes"
        ]["red_noise"]["liquid"]
        for flags in ((), ("--preset", "calibrated"))
    )
    assert plain["ratio"] == pytest.approx(ratio, rel=0.04)
    assert plain["correlation"] == pytest.approx(correlation, abs=0.01)
    assert preset["correlation"] > 0.75
    assert 0.67 < preset["ratio"] < 1.5


@pytest.mark.parametrize("name", ["dharma", "mimica", "mimica_no_ice"])
def test_formulation_1_keeps_its_lead_on_the_simulations_with_fixed_aerosol(data, evaluate, name):
    flags = "--pdf", "f3", "--preset", "partition", "--formulation", 1
    schemes = evaluate(data / f"comble_les_{name}.nc", *flags)["comparisons"][0]["schemes"]
    ours = schemes["red_noise"]["liquid"]
    assert ours["correlation"] > 0.9
    assert 0.75 < ours["ratio"] < 1.25
    for rival in ("saturation_adjustment", "fixed_width", "constant_length"):
        assert ours["correlation"] > schemes[rival]["liquid"]["correlation"]
        assert ours["rmse"] < schemes[rival]["liquid"]["rmse"]


@pytest.mark.parametrize(
    ("formulation", "names"),
    [
        (1, ["cloudnet_ifs_mace_head", "ifs_meridian_half_levels", "era5_pl_alps"]),
        # Formulation 2 misses the trace of liquid in dry air over the Alps, as the docs state.
        (2, ["cloudnet_ifs_mace_head", "ifs_meridian_half_levels"]),
    ],
)
def test_the_preset_is_within_a_factor_of_two_on_files_with_no_tke_that_it_was_fitted_to(
    data, evaluate, formulation, names
):
    flags = ["--pdf", "f3", "--preset", "calibrated", "--formulation", formulation]
    models = evaluate(*(data / f"{name}.nc" for name in names), *flags)["comparisons"]
    assert all(0.5 < x["schemes"]["red_noise"]["liquid"]["ratio"] < 2.0 for x in models)


def test_the_preset_is_within_a_factor_of_two_of_observations_that_were_in_no_fit(data, evaluate):
    names = data / "cloudnet_icon_ny_alesund.nc", data / "cloudnet_observed_lwc_ny_alesund.nc"
    _, observed = evaluate(*names, "--pdf", "f3", "--preset", "calibrated")["comparisons"]
    assert observed["observed_mean_path"] == pytest.approx(0.125, abs=5e-4)
    assert 0.5 < observed["schemes"]["red_noise"]["path"]["ratio"] < 2.0
