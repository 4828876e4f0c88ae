"""The Fortran closure against the Python one, built to stop at any floating-point exception."""

from pathlib import Path

import numpy as np
import pytest

from evaluation.columns import random_columns
from fortran import builds
from mixphase.physics import calibrated


@pytest.fixture(scope="module", params=[builds.variant("debug"), builds.variant("native")])
def fortran(request, built, tmp_path_factory):
    """A function from (input, level, column) to the double and single answers, and the reports."""
    build, folder = built(request.param), tmp_path_factory.mktemp("calibrated")
    source = Path(__file__).with_name("calibrated_column.f90")
    flags = build.pkg_config("--cflags", "--libs")
    builds.run(build.compiler, builds.TRAPS, source, *flags, "-o", "column", cwd=folder)

    def run(inputs, ground=np.nan):
        _, levels, count = inputs.shape
        with (folder / "column.bin").open("wb") as file, np.errstate(all="ignore"):
            file.write(np.array([count, levels], np.int32).tobytes())
            for column, surface in zip(inputs.T, np.broadcast_to(ground, count), strict=True):
                numbers = np.append(column, surface)
                file.write(numbers.tobytes() + numbers.astype(np.float32).tobytes())
        reports = builds.run(folder / "column", cwd=folder)
        answers = np.fromfile(folder / "answer.bin").reshape(count, 2, 2, levels)
        return *answers.transpose(1, 2, 3, 0), reports.splitlines()

    return run


def python(inputs, ground=np.nan):
    temperature, pressure, tke, *_, surroundings = inputs
    length = calibrated.mixing_length(temperature, pressure, tke, surroundings, ground)
    return np.array([length, calibrated.updraft(*inputs, length)])


@pytest.mark.parametrize("levels", [1, 2, 40])
@pytest.mark.parametrize("ground", [np.nan, 1.03e5])
@pytest.mark.parametrize("order", [1, -1])
def test_both_precisions_agree_with_python(fortran, levels, ground, order):
    inputs = random_columns(levels, 60)[:, ::order].astype(np.float32).astype(float)
    double, single, reports = fortran(inputs, ground)
    expected = python(inputs, ground)
    assert expected[1].max() > 0.01
    np.testing.assert_allclose(double, expected, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(single, expected, rtol=1e-6, atol=1e-12)
    assert {report.strip() for report in reports[:60]} == {"0"}


def test_no_value_stops_the_host_and_bad_levels_are_passed_over_alike(fortran):
    rng = np.random.default_rng(1)
    inputs = random_columns(12, 600)
    signalling = np.array(0x7FF0000000000001).view(float)
    odd = [np.nan, signalling, np.inf, -np.inf, 1e300, -1e300, 5e-324, 0.0, -0.5, -1.5, 9.0, 120.0]
    spoilt = rng.random(inputs.shape) < np.linspace(0.01, 0.6, 600)
    inputs[spoilt] = rng.choice(odd, spoilt.sum())
    ground = rng.choice([*odd, 1e5, 2e5], 600)
    double, single, _ = fortran(inputs, ground)
    np.testing.assert_allclose(double, python(inputs, ground), rtol=1e-8, atol=1e-12)
    assert np.isfinite(single).all()


def test_errors_come_back_as_a_code_and_a_message(fortran):
    inputs = random_columns(10, 4)
    inputs[0] = 260.0
    inputs[2, 4, 0] = 2000.0
    inputs[2, 4, 1] = np.nan
    inputs[1, 5, 2] = inputs[1, 1, 2]
    *_, reports = fortran(inputs, [1e5, 1e5, 1e5, 1e7])
    expected = [
        "1 mixphase: tke is 2.00000000E+003 in cell (5); expected",
        "0",
        "1 mixphase: pressure turns back in cell (6)",
        "1 mixphase: surface_pressure is 1.00000000E+007; expected",
        "4 mixphase: the calibrated preset was fitted with latent heating",
        "3 mixphase: the config is not set up",
        "2 mixphase: tke has shape (9), but temperature",
    ]
    assert [line[: len(start)] for line, start in zip(reports, expected, strict=True)] == expected
