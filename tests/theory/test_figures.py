"""`mixphase figures`: its files, and what docs/paper.md and docs/theory.md read from them."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from mixphase.cli import main
from mixphase.plots.paper import FIGURES


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("figures") / "new"
    assert main(["figures", "-o", str(path), "--effort", "0.1", "--quiet"]) == 0
    return path


def curves(folder, name, x, value, temperature):
    table = pd.read_csv(folder / f"{name}.csv").query("temperature_K == @temperature")
    return table.pivot(index=x, columns="series", values=f"{value}_theory")


def test_every_figure_has_a_picture_and_a_table(folder):
    expected = {f"{name}.{suffix}" for name in FIGURES for suffix in ("png", "csv")}
    assert {path.name for path in folder.iterdir()} == expected
    assert all(imread(folder / f"{name}.png").std() > 0.05 for name in FIGURES)
    table = pd.read_csv(folder / "tke.csv")
    assert set(zip(table.dissipation_m2_s3, table.mixing_length_m, strict=True)) == {(0.005, 300)}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("variance", "variance"),
        ("tke", "fraction"),
        ("tke", "lwc_kg_m3"),
        ("radius_noise", "fraction"),
        ("radius_noise", "lwc_kg_m3"),
    ],
)
def test_the_dots_lie_on_the_lines(folder, name, value):
    table = pd.read_csv(folder / f"{name}.csv").query("series != 'nonlinear_red_noise'")
    dots = table[table[f"{value}_error"].between(0, np.inf, inclusive="neither")]
    misses = (dots[f"{value}_simulated"] - dots[f"{value}_theory"]) / dots[f"{value}_error"]
    assert len(dots) > 20
    assert misses.abs().max() < 4


def test_relaxation(folder):
    table = pd.read_csv(folder / "relaxation.csv")
    theory = table.pivot(index="time_s", columns="series", values="mean_theory")
    assert (theory.gamma < theory.gaussian).iloc[1:].all()
    late = table[table.time_s > 1000].groupby("series")[["mean_simulated", "mean_theory"]].mean()
    gap = late.mean_simulated - late.mean_theory
    assert gap.gamma_ito < -0.008 < gap.gamma < 0.008


@pytest.mark.parametrize(("temperature", "peak"), [(263.15, 6.0), (268.15, 4.0)])
def test_the_gamma_fraction_falls_where_the_paper_says(folder, temperature, peak):
    fraction = curves(folder, "tke", "tke_m2_s2", "fraction", temperature)
    assert fraction.gamma_ito.idxmax() == pytest.approx(peak, abs=0.5)
    assert fraction.gamma.idxmax() < fraction.index.max()
    assert (fraction.drop(columns=["gamma", "gamma_ito"]).diff().iloc[1:] >= 0).all(axis=None)


@pytest.mark.parametrize("temperature", [263.15, 268.15])
def test_radius_noise_matters_far_later_than_the_paper_says(folder, temperature):
    fraction, lwc = (
        curves(folder, "radius_noise", "radius_noise_m_s05", value, temperature)
        for value in ("fraction", "lwc_kg_m3")
    )
    assert (fraction.div(fraction.gaussian, axis=0) - 1)[:1e-6].abs().max(axis=None) < 1e-3
    assert fraction.radius_correlated.max() > fraction.gaussian.max() + 0.005
    assert lwc.radius_independent[1e-5:].is_monotonic_increasing
    assert lwc.radius_correlated.is_monotonic_decreasing


def test_which_distribution_to_trust(folder):
    table = pd.read_csv(folder / "error_map.csv").query("measure == 'fraction_0.1'")
    error = (table.ratio - 1).abs()
    assert error[table.pdf == "nonlinear_red_noise"].max() < 0.1
    assert error[table.pdf == "red_noise"].max() < 0.2
    assert error[table.pdf.isin(["gamma", "gaussian"]) & (table.memory >= 3)].min() > 0.7


def test_choices_progress_and_seeds(tmp_path, capsys):
    def table(name, *more):
        arguments = ["-o", str(tmp_path / name), "--effort", "0.01", "--dissipation", "0.02"]
        assert main(["figures", *arguments, "--format", "svg", "--only", "variance", *more]) == 0
        return (tmp_path / name / "variance.csv").read_text()

    assert table("a") == table("b", "relaxation") != table("c", "--seed", "1")
    assert sorted(path.name for path in (tmp_path / "a").iterdir()) == [
        "variance.csv",
        "variance.svg",
    ]
    printed = capsys.readouterr()
    assert "dissipation 0.02 m2 s-3, mixing length 300 m" in printed.out
    assert "100%" in printed.err


@pytest.mark.parametrize("flag", ["--effort", "--dissipation", "--mixing-length", "--seed", "-o"])
def test_bad_input_gets_one_line(tmp_path, capsys, monkeypatch, flag):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "-1").write_text("a file")
    assert main(["figures", "-o", "out", flag, "-1"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert flag in line
    assert not (tmp_path / "out").exists()
