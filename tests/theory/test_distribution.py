"""`mixphase.distribution` as a frozen SciPy distribution."""

from itertools import pairwise
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from scipy import stats
from scipy.integrate import quad

import mixphase
from mixphase import theory
from mixphase.catalogue import INPUTS
from theory.helpers import PAPER, paper_parcel

PDFS = ("f1", "f2", "f3", "f4", "f5", "f6")
SKEWED = theory.Parcel.idealised(8.0, 0.7, s_star=0.1, noise_shape=9.0)

pytestmark = pytest.mark.filterwarnings("error")


def wide_cells(count):
    random = np.random.default_rng(1)

    def spread(low, high):
        return np.where(random.random(count) < 0.1, 0.0, 10 ** random.uniform(low, high, count))

    return {
        "temperature": random.uniform(235.2, 273.1, count),
        "pressure": random.uniform(5e3, 2e5, count),
        "tke": spread(-8, 3),
        "updraft": spread(-4, 2) * random.choice([-1, 1], count),
        "ice_number": spread(0, 10),
        "ice_radius": spread(-7, -1),
        "env_supersaturation": random.uniform(-1.1, 1, count),
        "mixing_length": 10 ** random.uniform(-1, 5, count),
        "radius_noise": spread(-14, 0),
    }


def test_sf_is_the_fraction_of_the_reference_cells():
    cells = pd.read_csv(Path(__file__).parents[1] / "cells.csv")
    settings = ["pdf", "gamma_form", "variance_scale", "capacitance"]
    for values, rows in cells.groupby([*settings, cells.dissipation.isna()]):
        inputs = {name: rows[name].to_numpy() for name in INPUTS if rows[name].notna().all()}
        frozen = mixphase.distribution(**inputs, **dict(zip(settings, values, strict=False)))
        np.testing.assert_allclose(frozen.sf(rows.s_iw), rows.fraction, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(("pdf", "form"), [*((pdf, "stratonovich") for pdf in PDFS), ("f1", "ito")])
def test_over_the_whole_input_range(pdf, form):
    inputs = {**wide_cells(1000), "pdf": pdf, "gamma_form": form, "max_lift": 3e3}
    frozen, expected = mixphase.distribution(**inputs), mixphase.diagnose(**inputs)
    np.testing.assert_allclose(frozen.sf(expected.s_iw), expected.fraction, rtol=2e-6, atol=2e-12)
    assert not np.isnan([frozen.mean(), frozen.var(), frozen.moment(4)]).any()
    for s in (-1e10, -1.0, -0.01, 0.0, expected.s_star, 1e10):
        np.testing.assert_allclose(frozen.sf(s) + frozen.cdf(s), 1.0, atol=1e-6)
        assert np.all(frozen.pdf(s) >= 0.0)
    for q in (1e-9, 0.3):
        for sign, tail, s in ((1, frozen.cdf, frozen.ppf(q)), (-1, frozen.sf, frozen.isf(q))):
            rounding = sign * 1e-13 * (np.abs(s) + np.abs(expected.s_star) + expected.alpha**-0.5)
            assert np.all(tail(s - rounding) <= q * (1 + 1e-6))
            assert np.all(tail(s + rounding) >= q * (1 - 1e-6))


@pytest.mark.parametrize(
    ("pdf", "s_star", "own"),
    [
        ("f1", 0.5, stats.gamma(12.0, -1.0, 1 / 8)),
        ("f4", 0.0, stats.t(9.0, scale=1 / 3)),
        ("f5", 3.0, stats.invgamma(9.0, 1.0, 16.0)),
    ],
)
def test_is_scipys_distribution_where_scipy_has_one(pdf, s_star, own):
    frozen = theory.Parcel.idealised(8.0, s_star=s_star, noise_shape=8.0).distribution(pdf)
    q = np.array([0.0, 1e-20, 1e-4, 0.4, 0.99, 1.0])
    s = np.concatenate([own.ppf(q[1:-1]), own.isf(q[1:3]), [-7.0, np.nan]])
    for method in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"):
        np.testing.assert_allclose(getattr(frozen, method)(s), getattr(own, method)(s), rtol=1e-8)
    for method, *arguments in [
        *(("ppf", q), ("isf", q), ("interval", 0.9), ("stats", "mvsk"), ("entropy",)),
        *(("support",), ("median",), ("std",), *(("moment", n) for n in range(5))),
    ]:
        found, expected = (getattr(each, method)(*arguments) for each in (frozen, own))
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9, err_msg=method)


@pytest.mark.parametrize("pdf", PDFS)
def test_tails_and_moments_are_integrals_of_the_density(pdf):
    frozen = SKEWED.distribution(pdf)
    low, high = frozen.support()

    def integral(start, end, order=0):
        return quad(lambda s: s**order * frozen.pdf(s), start, end, epsabs=0, epsrel=1e-9)[0]

    for s in (-0.99, -0.3, 0.8):
        assert frozen.cdf(s) == pytest.approx(integral(low, s), rel=1e-6, abs=0)
        assert frozen.sf(s) == pytest.approx(integral(s, high), rel=1e-6, abs=0)
    for order in (1, 2, 3, 5):
        assert frozen.moment(order) == pytest.approx(integral(low, high, order), rel=1e-6)


@pytest.mark.parametrize(("m", "s_star"), [(0.01, -30.0), (0.5, -2.0), (3.0, 5.0), (40.0, -1.0)])
def test_both_tails_of_f4_on_both_sides_of_zero(m, s_star):
    frozen = theory.Parcel.idealised(100.0, s_star=s_star, noise_shape=m).distribution("f4")
    w = np.sqrt(m / 100.0)

    def density(angle):
        return mpmath.cos(angle) ** m * mpmath.exp(m * s_star / w * angle)

    points = np.sort(s_star * np.array([-0.1, 0.002, 0.3, 1.0, 50.0]))
    with mpmath.workdps(20):
        angles = [mpmath.atan(s / w) for s in (-np.inf, *points, np.inf)]
        masses = [mpmath.quad(density, mpmath.linspace(*ends, 6)).real for ends in pairwise(angles)]
    for index, s in enumerate(points, 1):
        below, above = sum(masses[:index]), sum(masses[index:])
        assert frozen.cdf(s) == pytest.approx(float(below / (below + above)), rel=1e-6, abs=1e-30)
        assert frozen.sf(s) == pytest.approx(float(above / (below + above)), rel=1e-6, abs=1e-30)


def test_a_huge_gamma_shape():
    frozen, s = theory.Parcel.idealised(1e8).distribution("f1"), -45500 / 1e8
    with mpmath.workdps(30):

        def density(x):
            return 1e8 * mpmath.exp((1e8 - 1) * mpmath.log(1e8 * (1 + x)) - 1e8 * (1 + x) - norm)

        norm = mpmath.loggamma(1e8)
        below = float(mpmath.quad(density, [s - 1e-3, s - 1e-4, s]))
        assert frozen.pdf(s) == pytest.approx(float(density(mpmath.mpf(s))), rel=1e-9)
    assert frozen.cdf(s) == pytest.approx(below, rel=1e-8)
    assert frozen.ppf(below) == pytest.approx(s, rel=1e-8)


@pytest.mark.parametrize("pdf", PDFS)
def test_draws(pdf):
    frozen = SKEWED.distribution(pdf)
    for size in (1000, 50_000):
        draws = frozen.rvs(size, random_state=np.random.default_rng(2))
        assert stats.kstest(draws, frozen.cdf).pvalue > 1e-3
    assert np.ndim(frozen.rvs()) == 0
    assert frozen.rvs(random_state=1) == frozen.rvs(random_state=1)
    cells = mixphase.distribution(**{**PAPER, "tke": [0.0, 1.0, 4.0]}, pdf=pdf)
    draws = cells.rvs((500, 3), random_state=3)
    assert stats.kstest(cells.cdf(draws).ravel(), "uniform").pvalue > 1e-3


def test_moments_that_do_not_exist():
    independent, shared = (
        theory.Parcel.idealised(10.0, noise_shape=0.9).distribution(pdf) for pdf in ("f4", "f5")
    )
    np.testing.assert_equal(
        [independent.moment(n) for n in (1, 2, 3, 4)], [0, np.inf, np.nan, np.inf]
    )
    np.testing.assert_equal([shared.moment(n) for n in (1, 2, 3, 6)], [0, np.inf, -np.inf, np.inf])
    assert independent.var() == shared.std() == np.inf


@pytest.mark.parametrize("pdf", ["f4", "f5"])
@pytest.mark.parametrize("radius_noise", [0.0, 1e-14])
def test_without_radius_noise_both_are_f2(pdf, radius_noise):
    frozen = mixphase.distribution(**PAPER, pdf=pdf, radius_noise=radius_noise)
    normal, s = mixphase.distribution(**PAPER, pdf="f2"), np.linspace(-1.0, 1.0, 9)
    for method in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(
            getattr(frozen, method)(s), getattr(normal, method)(s), rtol=1e-7
        )
    np.testing.assert_allclose(frozen.stats("mvsk"), normal.stats("mvsk"), atol=1e-9)


@pytest.mark.parametrize("pdf", ["f1", "f6"])
def test_a_distribution_with_no_steady_state_is_all_at_minus_one(pdf):
    frozen = mixphase.distribution(**{**PAPER, "updraft": -10.0}, pdf=pdf)
    assert (frozen.sf(-1.0), frozen.cdf(-1.0), frozen.sf(-1.1), frozen.pdf(0.0)) == (
        0.0,
        1.0,
        1.0,
        0.0,
    )
    assert (frozen.mean(), frozen.var(), frozen.moment(3), frozen.ppf(0.7), frozen.rvs()) == (
        -1,
        0,
        -1,
        -1,
        -1,
    )


@pytest.mark.parametrize("pdf", PDFS)
def test_cells_broadcast_and_unusable_ones_are_nan(pdf):
    tke = np.ma.array([[1.0], [2.0], [2e3]], mask=[[0], [1], [0]])
    inputs = {**PAPER, "temperature": [263.15, 280.0], "tke": tke, "pdf": pdf}
    frozen = mixphase.distribution(**inputs, on_invalid="flag")
    alone = mixphase.distribution(**{**PAPER, "tke": 1.0}, pdf=pdf)
    for method, *arguments in [("sf", 0.1), ("pdf", 0.1), ("ppf", 0.2), ("var",), ("moment", 3)]:
        expected = np.full((3, 2), np.nan)
        expected[0, 0] = getattr(alone, method)(*arguments)
        np.testing.assert_allclose(getattr(frozen, method)(*arguments), expected, rtol=1e-12)
    assert frozen.cdf(np.zeros((5, 1, 1))).shape == (5, 3, 2)
    with pytest.raises(mixphase.InvalidCellError, match=r"tke is 2000.0 at index \(2, 0\)"):
        mixphase.distribution(**inputs)


def test_dataarrays_broadcast_by_name_and_quantities_are_converted():
    unit = pint.UnitRegistry()
    inputs = {
        **PAPER,
        "temperature": xr.DataArray([[250.0, 255.0], [260.0, 265.0]], dims=("x", "z")),
        "tke": xr.DataArray([[1.0, 2.0], [3.0, 4.0]], dims=("z", "x")),
        "updraft": xr.DataArray([0.0, 0.3], dims="x"),
        "pressure": 505 * unit.hPa,
    }
    expected = mixphase.diagnose(**inputs, pdf="f1")
    found = mixphase.distribution(**inputs, pdf="f1").sf(expected.s_iw)
    np.testing.assert_allclose(found, expected.fraction, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "values", "unit", "in_si"),
    [
        ("ice_radius", [0.02, 0.05], "mm", [2e-5, 5e-5]),
        ("mixing_length", [0.3, 1.0], "km", [300.0, 1000.0]),
        ("temperature", [-10.0, -20.0], "degC", [263.15, 253.15]),
        ("pressure", [500.0, 800.0], "hPa", [5e4, 8e4]),
    ],
)
def test_the_unit_that_a_dataarray_is_labelled_with_counts(name, values, unit, in_si):
    labelled = xr.DataArray(values, dims="x", attrs={"units": unit})
    with pytest.warns(UserWarning, match="so it is converted"):
        found = mixphase.distribution(**{**PAPER, name: labelled})
    expected = mixphase.diagnose(**{**PAPER, name: in_si})
    np.testing.assert_allclose(found.sf(expected.s_iw), expected.fraction, rtol=1e-6)


def test_liquid_coefficients():
    """Worked by hand at 15 °C and 900 hPa, where E_w = 1705.8 Pa."""
    t, p, e, latent = 288.15, 9e4, 1705.8, 2.501e6
    a = 9.80665 / (287.04 * t) * (latent * 287.04 / (1005 * 461.5 * t) - 1)
    b = p / (0.622 * e) + latent**2 / (1005 * 461.5 * t**2)
    resistance = latent**2 / (0.024874 * 461.5 * t**2) + 461.5 * t / (e * 2.6351e-5)
    rate = b * 4 * np.pi * 287.04 * t / p / resistance * 1e8 * 1e-5 + 1 / 700
    inputs = (t, p, 1.5, 1.0, 1e8, 1e-5)
    frozen = mixphase.distribution(*inputs, phase="liquid")
    assert frozen.mean() == pytest.approx(a / rate, rel=1e-3)
    assert frozen.var() == pytest.approx(a**2 / (rate * (rate + 1 / 140)), rel=1e-3)
    parcel = theory.parcel(*inputs, phase="liquid")
    assert parcel.growth_coefficient == pytest.approx(2 / (1000 * resistance), rel=1e-3)
    assert parcel.threshold == 0.0


def test_liquid_at_any_cloud_temperature():
    frozen = mixphase.distribution(
        [200.0, 250.0, 273.15, 310.0], 9e4, 1, 1, 1e8, 1e-5, phase="liquid"
    )
    assert np.all(frozen.var() > 0.0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"temperature": 280.0}, 'phase="liquid"'),
        ({"temperature": 400.0, "phase": "liquid"}, "between 123 and 332 K"),
        ({"temperature": -10.0, "phase": "liquid"}, "temperature is -10"),
        ({"phase": "water"}, "unknown phase"),
        ({"pdf": "f7"}, "unknown pdf"),
        ({"gamma_form": "Ito"}, "Did you mean"),
        ({"variance_scale": 0}, "variance_scale"),
        ({"tke": None}, "tke is None"),
    ],
)
def test_refuses(changes, message):
    with pytest.raises(mixphase.InputError, match=message):
        mixphase.distribution(**{**PAPER, **changes})


def test_the_joint_distribution_of_a_calm_cell_has_the_marginal_of_f3():
    parcel = paper_parcel(tke=1e-3, ice_radius=1e-2)
    assert theory.joint_distribution(parcel).cov[0, 0] == pytest.approx(
        parcel.distribution().var(), abs=0
    )
    with pytest.raises(mixphase.InputError, match="tke"):
        theory.joint_distribution(paper_parcel(tke=0.0))
