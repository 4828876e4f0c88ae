from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

pytest.importorskip("climt")

import main as single_column
from column_air import between
from column_case import HEIGHTS, idealised_arctic, read_dephy
from column_model import integrate, two_way_step
from column_report import Study, flicker, fog, read_satellite

from mixphase.hosts.climt import MixedPhaseStepper

HOUR = 3600.0
PARTITION = two_way_step()


@pytest.fixture(scope="module")
def runs(rrtmg):
    case = replace(idealised_arctic(), duration=6 * HOUR)
    return {
        "partition": integrate(case, PARTITION, 300.0),
        "adjust": integrate(case, MixedPhaseStepper(), 300.0),
        "without": integrate(case, None, 300.0),
    }


def assert_budgets_close(run):
    """What crosses the bounds comes from the fluxes that the components report, not the state."""
    for kind, least, rounding in (("water", 0.01, 1e-11), ("energy", 1e4, 1e-2)):
        assert abs(run[f"{kind}_gained"][-1]) > least
        np.testing.assert_allclose(run[kind] - run[kind][0], run[f"{kind}_gained"], 0.0, rounding)


@pytest.mark.parametrize("name", ["partition", "adjust", "without"])
def test_the_water_and_energy_budgets_close(runs, name):
    assert_budgets_close(runs[name])


@pytest.mark.parametrize("name", ["partition", "adjust"])
def test_with_the_scheme_liquid_persists_beside_ice_and_longwave_rises(runs, name):
    late = runs[name]["time"] >= 5 * HOUR
    assert runs[name]["lwp"][late].min() > 5e-3
    assert runs[name]["iwp"][late].min() > 1e-4
    assert runs["without"]["lwp"][late].max() < 1e-4
    gain = runs[name]["downward_longwave"] - runs["without"]["downward_longwave"]
    assert gain[late].min() > 5.0


def test_partition_keeps_the_liquid_off_the_ground(runs):
    profile = runs["partition"]["lwc"][-1]
    assert profile.max() > 1e-6
    assert HEIGHTS[profile.argmax()] > 500.0
    assert profile[HEIGHTS < 200.0].max() < 0.01 * profile.max()


def test_formulation_1_gives_the_numbers_of_the_first_release(rrtmg):
    run = integrate(
        replace(idealised_arctic(), duration=3 * HOUR), two_way_step(formulation=1), 600.0
    )
    last = [run[name][-1] for name in ("lwp", "iwp", "downward_longwave")]
    np.testing.assert_allclose(
        last, [0.002481042305, 0.01853609086, 206.8929513], rtol=1e-6
    )  # from commit cac163a


def test_results_converge_as_the_step_is_halved(rrtmg):
    case = replace(idealised_arctic(), duration=2 * HOUR)
    halved = [integrate(case, PARTITION, step, 37.5) for step in (300.0, 150.0, 75.0, 37.5)]
    for quantity in ("lwp", "iwp", "downward_longwave"):
        last = np.array([run[quantity][-1] for run in halved])
        changes = np.abs(np.diff(last))
        assert np.all(changes[1:] < 0.7 * changes[:-1]), quantity  # first order would give 0.5
    assert halved[-1]["lwp"][-1] == pytest.approx(halved[-2]["lwp"][-1], rel=0.02)


def dephy_case(**attributes):
    """A warm case in the standard's own names, levels from the top down, up to 4 km."""
    z = np.linspace(4000.0, 0.0, 21)
    start, forcing = ("t0", "lev"), ("time", "lev")
    uniform = np.ones((2, 21))
    return xr.Dataset(
        {
            "zh": (start, [z]),
            "zh_forc": (forcing, z * uniform),
            "theta": (start, [280.0 + 4e-3 * z]),
            "rt": (start, [5e-3 * np.exp(-z / 2000.0)]),
            "ua": (start, [0.0 * z + 8.0]),
            "va": (start, [0.0 * z]),
            "ps": ("t0", [1e5]),
            "lat": ("time", [60.0, 60.0]),
            "ts_forc": ("time", [283.0, 285.0]),
            "hfss": ("time", [50.0, 50.0]),
            "hfls": ("time", [100.0, 100.0]),
            "tnqt_adv": (forcing, -1e-8 * uniform),
            "wap": (forcing, 0.05 * uniform),
            "ua_nud": (forcing, 3.0 * uniform),
        },
        {"time": ("time", [0.0, HOUR], {"units": "seconds since 2000-01-01"})},
        attributes,
    )


def test_a_standard_case_is_read_with_the_forcing_that_it_switches_on(rrtmg, tmp_path):
    path = tmp_path / "case.nc"
    dephy_case(adv_qt=1, forc_wap=1, nudging_ua=1800.0, zh_nudging_ua=1000.0).to_netcdf(path)
    case = read_dephy(path)
    low = HEIGHTS < 3900.0
    theta = case.initial["temperature"] * (1e5 / between(case.interface_pressure)) ** 0.28561
    np.testing.assert_allclose(theta[low], 280.0 + 4e-3 * HEIGHTS[low], atol=0.01)
    assert case.surface_temperature(HOUR / 2) == pytest.approx(284.0)
    assert case.ascent(0.0)[0] == pytest.approx(-0.05 / (9.81 * 1.243), rel=5e-3)
    np.testing.assert_allclose(case.advection["vapour"](0.0)[low], -1e-8)
    np.testing.assert_allclose(case.nudging["u"][1][low], (HEIGHTS[low] > 1000.0) / 1800.0)
    assert case.geostrophic is None
    assert_budgets_close(integrate(case, MixedPhaseStepper(), 300.0))


@pytest.mark.parametrize("stated", ["ql", "qt"])
def test_a_case_starts_with_its_liquid_however_the_file_states_it(tmp_path, stated):
    ds = dephy_case().rename(rt="qv")
    cloud = 2e-4 * (abs(ds["zh"] - 1000.0) < 500.0)
    ds = ds.assign(ql=cloud) if stated == "ql" else ds.assign(ql=0 * cloud, qt=ds["qv"] + cloud)
    ds.to_netcdf(tmp_path / "case.nc")
    liquid = read_dephy(tmp_path / "case.nc").initial["liquid"]
    np.testing.assert_allclose(liquid[np.abs(HEIGHTS - 1000.0) < 400.0], 2e-4)
    assert not liquid[np.abs(HEIGHTS - 1000.0) > 600.0].any()


def test_nudging_ends_at_the_top_of_the_file(tmp_path):
    dephy_case(nudging_ua=1800.0).to_netcdf(tmp_path / "case.nc")
    rate = read_dephy(tmp_path / "case.nc").nudging["u"][1]
    np.testing.assert_allclose(rate, (HEIGHTS < 4000.0) / 1800.0)


def test_flicker_is_the_change_that_is_taken_back():
    assert flicker({"lwc": np.array([[1.0], [2.0], [4.0], [8.0]])}) == 0.0
    assert flicker({"lwc": np.array([[9.0], [11.0], [9.0], [11.0]])}) == pytest.approx(0.2)


def test_prescribed_fluxes_are_what_the_column_gains(rrtmg, tmp_path):
    path = tmp_path / "case.nc"
    dry = dephy_case(surface_forcing_temp="surface_flux", radiation="off")
    dry.assign(rt=0.1 * dry["rt"]).to_netcdf(path)
    run = integrate(read_dephy(path), None, 300.0)
    assert run["energy"][-1] - run["energy"][0] == pytest.approx(150.0 * HOUR, rel=1e-6)
    assert run["water"][-1] - run["water"][0] == pytest.approx(100.0 * HOUR / 2.5e6, rel=1e-6)


def test_the_script_saves_its_picture_in_the_working_folder(rrtmg, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert single_column.main(["--hours", "0.5", "--timestep", "600"]) == 0
    assert (tmp_path / "single_column.png").read_bytes().startswith(b"\x89PNG")
    rows = [line.split()[0] for line in capsys.readouterr().out.splitlines()[3:6]]
    assert rows == ["without", "adjust", "partition"]


def test_a_climt_without_radiation_gets_one_line(monkeypatch, capsys):
    def absent():
        raise ImportError("no Fortran extensions")

    monkeypatch.setattr("climt.RRTMGLongwave", absent)
    assert single_column.main([]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "without RRTMG" in line
    assert "use Python 3.11 or 3.12" in line


def test_a_file_that_is_no_case_gets_one_line(tmp_path, capsys):
    xr.Dataset({"x": ("n", [1.0])}).to_netcdf(tmp_path / "other.nc")
    assert single_column.main([str(tmp_path / "other.nc")]) == 2
    assert capsys.readouterr().err.strip().endswith("has no ps; give a DEPHY case file")


@pytest.mark.parametrize(("name", "hours"), [("comble", 17), ("isdac", 8), ("mpace", 12)])
def test_the_published_cases_get_their_liquid_without_fog_or_flicker(rrtmg, data, name, hours):
    study = Study(replace(read_dephy(data / f"{name}_forcing_dephy.nc"), duration=hours * HOUR))
    if name == "comble":
        study.satellite = read_satellite(data / "comble_satellite_lwp.csv")
    whole = integrate(study.case, PARTITION, 600.0)
    run = study.scored(whole)
    assert 1 / 1.5 < 1e3 * run["lwp"].mean() / study.reference.path < 1.5
    assert fog(run) < 1e-6
    assert flicker(run) < 0.01
    assert_budgets_close(whole)
    if name == "isdac":
        step = study.scored(integrate(study.case, PARTITION, 60.0))
        assert run["lwp"].mean() == pytest.approx(step["lwp"].mean(), rel=0.1)
    if name == "mpace":
        assert whole["lwp"][0] > 0.15
