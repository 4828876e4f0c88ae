"""JAX's answers against the 40-digit reference and against NumPy's."""

from pathlib import Path

import jax
import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mixphase.jax
from jax_hosts.samples import CALLS, PDFS, cloudy_cells, columns, in_numpy, rounded, spoiled, spread
from mixphase import Constants, Status
from mixphase.catalogue import INPUTS
from mixphase.pdfs import gamma
from scheme_support import TOLERANCES, assert_within


@pytest.mark.parametrize("pdf", PDFS)
def test_the_reference_cells(double, pdf):
    table = pd.read_csv(Path(__file__).parents[1] / "cells.csv").query("pdf == @pdf")
    # Each choice costs a compilation. Other tests leave the dissipation out.
    table = table.fillna({"dissipation": (2 / 3 * table.tke) ** 1.5 / table.mixing_length})
    if pdf == "gamma":
        table = table.query("latent_heating == 0")
    else:
        table = table.assign(gamma_form="stratonovich")
    for (form, heating), rows in table.groupby(["gamma_form", "latent_heating"]):
        settings = {"pdf": pdf, "gamma_form": form, "latent_heating": bool(heating)}
        cells = {name: rows[name].to_numpy() for name in (*INPUTS, "variance_scale", "capacitance")}
        result = jax.vmap(lambda cell, s=settings: mixphase.jax.diagnose(**cell, **s))(cells)
        assert_within("exact", result, rows)
    assert len(table) > 50


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("pdf", "optional"),
    [("red_noise", False), ("red_noise", True), *((p, False) for p in PDFS[1:])],
)
def test_the_whole_range_and_every_status(dtype, call, pdf, optional):
    cells = rounded(spoiled(cloudy_cells(call, pdf, wide=True, optional=optional), 0.04), dtype)
    result, expected = getattr(mixphase.jax, call)(**cells, pdf=pdf), in_numpy(call, cells, pdf=pdf)
    assert_array_equal(result.status, expected.status)
    assert result.status.dtype == np.int8
    assert {0, *Status} <= set(expected.status.tolist())

    route, least = ("single", 1e-3) if dtype is np.float32 else ("exact", 1e-6)
    with np.errstate(all="ignore"):
        held = (spread(cells, pdf) > least) | (expected.status & 7 != 0)
    assert np.count_nonzero(held & (expected.fraction > 1e-3) & (expected.fraction < 0.99)) > 300
    if call == "partition":
        # The increment is a difference, so its error is that of the liquid which it leaves.
        after = [(cells["liquid"].clip(0) + x.delta_liquid)[held] for x in (result, expected)]
        assert_allclose(*after, *TOLERANCES[route]["lwc"])
    for name, (relative, absolute) in TOLERANCES[route].items():
        if hasattr(expected, name):
            got, wanted = np.asarray(getattr(result, name)), getattr(expected, name)
            assert got.dtype == dtype
            assert_array_equal(np.isnan(got), np.isnan(wanted), name)
            assert_allclose(got[held], wanted[held], relative, absolute, err_msg=name)


def test_gamma_from_tiny_shapes_to_huge(dtype):
    # s, S*, α and δ, each exact in single precision.
    cells = [(0.25, -1 + 2.0**-n, 0.5, 0) for n in (3, 7, 12, 20)]
    cells += [(0.25, 0.25 - z * 2.0**-n, 4.0**n, 0) for n in (2, 5, 9) for z in (-2, 0, 3)]
    fraction, excess = jax.jit(gamma.tail)(*np.array(cells, dtype).T)
    with mp.workdps(30):
        for (s, s_star, alpha, _), p, x in zip(cells, fraction, excess, strict=True):
            k, edge = mp.mpf(alpha * (1 + s_star)), mp.mpf(alpha * (1 + s))
            upper, next_upper = (mp.gammainc(n, edge, regularized=True) for n in (k, k + 1))
            wanted = [float(upper), float((k * next_upper - edge * upper) / alpha)]
            assert_allclose([p, x], wanted, rtol=1e-4 if dtype is np.float32 else 1e-10)


@pytest.mark.parametrize(
    ("call", "settings"),
    [
        ("diagnose", {"max_lift": 20.0, "latent_heating": True, "variance_scale": 0.5}),
        ("partition", {"evaporate": False, "max_warming": 0.05, "capacitance": 0.6}),
    ],
)
def test_settings_and_constants(double, call, settings):
    cells = cloudy_cells(call, "red_noise", wide=False)
    settings = {**settings, "constants": Constants(gravity=9.7, heat_capacity=1020.0)}
    result, expected = (
        getattr(mixphase.jax, call)(**cells, **settings),
        in_numpy(call, cells, **settings),
    )
    for got, wanted in zip(jax.tree.leaves(result), jax.tree.leaves(expected), strict=True):
        assert_allclose(got, wanted, rtol=1e-8, atol=1e-15)


def test_the_step_conserves_and_leaves_no_negative_water(dtype):
    cells = rounded(cloudy_cells("partition", "red_noise", wide=True), dtype)
    step = mixphase.jax.partition(**cells)
    assert_array_equal(step.delta_vapour, -step.delta_liquid)
    assert_allclose(1005.0 * step.delta_temperature, 2.501e6 * step.delta_liquid, rtol=1e-6)
    assert np.all(cells["vapour"] + step.delta_vapour >= 0)
    assert np.all(cells["liquid"] + step.delta_liquid >= 0)


@pytest.mark.parametrize("way", [1, -1])
def test_ordered_levels_with_a_top_too_high_and_a_repeat(double, way):
    fields = columns()
    fields["pressure"][-2:] = 500.0
    for repeat in (False, True):
        if repeat:
            fields["pressure"][4] = fields["pressure"][3]
        turned = {name: x[::way] for name, x in fields.items()}
        expected = in_numpy("profile_length", turned)
        assert_allclose(mixphase.jax.profile_length(**turned), expected, rtol=1e-10)


@pytest.mark.filterwarnings("ignore:the levels are taken")  # with one level, none varies
@pytest.mark.parametrize("levels", [1, 12])
def test_the_profile_with_gaps_in_any_order(dtype, levels):
    rng = np.random.default_rng(0)
    order = rng.permutation(levels)
    fields = rounded(
        {name: x[order].T for name, x in spoiled(columns(levels), 0.04).items()}, dtype
    )
    fields["surface_pressure"] = rng.choice([1e5, 1.01e5, 9e4, np.nan], 30).astype(dtype)
    length = mixphase.jax.profile_length(**fields, axis=-1, least_lift=50.0)
    expected = in_numpy("profile_length", fields, axis=-1, least_lift=50.0)
    assert length.dtype == dtype
    assert 0 < np.count_nonzero(expected == 700.0) < 0.5 * expected.size
    assert_allclose(length, expected, rtol=1e-3 if dtype is np.float32 else 1e-10)
