import numpy as np
import pytest
import xarray as xr
from scipy import stats

import mixphase
from scheme_support import CELL, PDFS, TOLERANCES, random_cells, red_noise_cells, water_saturation

WARMING = 2.501e6 / 1005
OVER_WATER = float(water_saturation(CELL["temperature"], CELL["pressure"]))
STEP = ("fraction", "lwc", "delta_temperature", "delta_vapour", "delta_liquid", "status")


def partition(**changes):
    cell = {name: x for name, x in CELL.items() if name != "updraft"}
    water = {"vapour": OVER_WATER, "liquid": 0.0, "mixing_length": 700.0}
    return mixphase.partition(**cell | water | changes)


def moist_cells(count, seed=0, wide=False):
    """Cells from dry air to thick cloud, and the vapour at which each is saturated over water."""
    cells, rng = random_cells(count, seed, wide), np.random.default_rng(seed + 1)
    del cells["updraft"], cells["env_supersaturation"]
    t = cells["temperature"]
    # Good to a per cent, which is enough to choose the cells (Bolton 1980).
    saturated = 0.622 * 611.2 * np.exp(17.67 * (t - 273.15) / (t - 29.65)) / cells["pressure"]
    cells["vapour"] = saturated * rng.uniform(0.0 if wide else 0.7, 1.05, count)
    cells["liquid"] = saturated * rng.uniform(0, 0.2, count) * (rng.random(count) < 0.5)
    return cells, saturated


def heating(temperature, over_water):
    return 1 + 2.501e6**2 * over_water / (1005 * 461.5 * temperature**2)


@pytest.mark.parametrize("own_saturation", [False, True])
@pytest.mark.parametrize("pdf", ["red_noise", "gamma"])
def test_the_step_follows_its_formula(backend, pdf, own_saturation):
    cells, bolton = moist_cells(100)
    known = red_noise_cells(cells | {"updraft": np.zeros(100)})
    over_ice = known["saturated"]
    over_water = (
        bolton if own_saturation else water_saturation(cells["temperature"], cells["pressure"])
    )
    factor = heating(cells["temperature"], over_water)
    mean, edge = (cells["vapour"] + factor * cells["liquid"]) / over_ice, over_water / over_ice
    if pdf == "gamma":
        k, scale = known["alpha"] * mean, 1 / known["alpha"]
        fraction = stats.gamma.sf(edge, k, scale=scale)
        excess = mean * stats.gamma.sf(edge, k + 1, scale=scale) - edge * fraction
    else:
        z = (edge - mean) / known["spread"]
        fraction = stats.norm.sf(z)
        excess = known["spread"] * (stats.norm.pdf(z) - z * fraction)
    steady = over_ice * excess / factor
    step = mixphase.partition(
        **cells,
        saturation=bolton if own_saturation else None,
        max_warming=0.2,
        pdf=pdf,
        backend=backend,
    )
    change, most = steady - cells["liquid"], 0.2 / WARMING
    np.testing.assert_allclose(step.fraction, fraction, rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(step.lwc, known["density"] * steady, rtol=1e-6, atol=1e-15)
    np.testing.assert_allclose(step.delta_liquid, np.clip(change, -most, most), 1e-6, 1e-13)
    assert 0 < np.count_nonzero(step.status) < 100
    np.testing.assert_array_equal(step.status, 16 * (abs(change) > most))


@pytest.mark.parametrize("pdf", PDFS)
def test_every_route_agrees_with_numpy(fortran, pdf):
    cells = {name: x.astype(np.float32) for name, x in moist_cells(3000)[0].items()}
    double = {name: x.astype(float) for name, x in cells.items()}
    expected = mixphase.partition(**double, pdf=pdf, backend="numpy")
    wide = mixphase.diagnose(
        **{n: x for n, x in double.items() if n not in ("vapour", "liquid")}, updraft=0.0
    )
    spread = wide.alpha < 1e4
    for route, given, method in [
        ("exact", double, "exact"),
        ("table", double, "table"),
        ("single", double, "fast"),
        ("single", cells, "exact"),
    ]:
        step = mixphase.partition(**given, pdf=pdf, method=method, backend="fortran")
        assert step.lwc.dtype == given["tke"].dtype
        where = spread if route == "single" else ...
        for name in ("fraction", "lwc"):
            relative, absolute = TOLERANCES[route][name]
            got, wanted = getattr(step, name)[where], getattr(expected, name)[where]
            np.testing.assert_allclose(got, wanted, relative, absolute, err_msg=f"{method} {name}")


@pytest.mark.parametrize(("dtype", "method"), [("f8", "exact"), ("f4", "table"), ("f8", "fast")])
@pytest.mark.parametrize("pdf", PDFS)
def test_water_and_energy_are_conserved_and_neither_phase_turns_negative(
    backend, pdf, dtype, method
):
    cells = {name: x.astype(dtype) for name, x in moist_cells(1000, wide=True)[0].items()}
    cells["vapour"][::7] = 0
    step = mixphase.partition(**cells, pdf=pdf, method=method, backend=backend, max_warming=50)
    assert min(np.sum(step.delta_liquid > 0), np.sum(step.delta_liquid < 0)) > 50
    np.testing.assert_array_equal(step.delta_vapour, -step.delta_liquid)
    np.testing.assert_allclose(
        step.delta_temperature, WARMING * step.delta_liquid, 4 * np.finfo(dtype).eps, 1e-40
    )
    assert np.all(cells["vapour"] + step.delta_vapour >= 0)
    assert np.all(cells["liquid"] + step.delta_liquid >= 0)


@pytest.mark.parametrize("pdf", PDFS)
def test_with_no_turbulence_it_is_a_saturation_adjustment(backend, pdf):
    cells, saturated = moist_cells(300)
    still = cells | {"tke": 0.0, "radius_noise": 0.0}
    step = mixphase.partition(
        **still, saturation=saturated, pdf=pdf, backend=backend, max_warming=9
    )
    surplus = (cells["vapour"] - saturated) / heating(cells["temperature"], saturated)
    np.testing.assert_allclose(
        step.delta_liquid, np.maximum(surplus, -cells["liquid"]), 1e-9, 1e-15
    )


def test_a_second_call_changes_little(backend):
    cells, _ = moist_cells(2000)
    first = mixphase.partition(**cells, backend=backend, max_warming=9)
    for name in ("temperature", "vapour", "liquid"):
        cells[name] = cells[name] + getattr(first, f"delta_{name}")
    second = mixphase.partition(**cells, backend=backend, max_warming=9)
    assert abs(second.delta_liquid).sum() < 0.03 * abs(first.delta_liquid).sum()


def test_without_evaporation_it_only_adds(backend):
    cells, _ = moist_cells(300)
    both = mixphase.partition(**cells, backend=backend, max_warming=0.1)
    adding = mixphase.partition(**cells, backend=backend, max_warming=0.1, evaporate=False)
    np.testing.assert_array_equal(adding.delta_liquid, np.maximum(both.delta_liquid, 0))
    np.testing.assert_array_equal(adding.status, np.where(both.delta_liquid > 0, both.status, 0))


@pytest.mark.parametrize("method", ["exact", "fast"])
def test_statuses(backend, method):
    step = partition(
        temperature=[280, np.nan, 260, 260, 260, 260, 260, 260, 260],
        vapour=[1e-3, 1e-3, np.nan, 0.5, -1e-6, 1e-3, 1e-3, 1e-3, 1e-6],
        liquid=[1e-4, 0, 0, 0, 0, 7, 0, 0, 0],
        saturation=[OVER_WATER] * 6 + [0, 0.9, OVER_WATER],
        tke=[1] * 8 + [900],
        mixing_length=[700] * 8 + [9e4],
        ice_number=0.0,
        max_warming=1e3,
        backend=backend,
        method=method,
        on_invalid="flag",
    )
    assert (step.status & 15).tolist() == [4, 1, 1, 2, 8, 2, 2, 2, 0]
    assert not np.any(step.delta_liquid[:8])
    assert np.isnan(step.lwc).tolist() == [False, True, True, True, False, True, True, True, False]
    assert step.status[8] == 16
    assert step.delta_liquid[8] == pytest.approx(1e-6, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vapour": [1e-3, 0.5]}, r"vapour is 0.5 at index \(1,\).*11 times"),
        ({"saturation": [OVER_WATER, 0.9]}, r"saturation is 0.9 at index \(1,\).*0.1 to 11"),
        ({"mixing_length": None}, "mixing_length is None"),
        ({"evaporate": "no"}, "evaporate is 'no'"),
    ],
)
def test_bad_arguments_are_named(backend, changes, message):
    with pytest.raises(mixphase.InputError, match=message):
        partition(**changes, backend=backend)


@pytest.mark.parametrize("method", ["exact", "fast"])
def test_the_same_bits_in_any_pieces_and_on_any_threads(fortran, method):
    cells, _ = moist_cells(140_000)
    cells["temperature"][70_000::3] = 290
    whole = mixphase.partition(**cells, method=method, threads=1)
    for cut, threads in [(np.s_[:], 3), (np.s_[5:77], 1), (np.s_[::-7], 2)]:
        given = {name: x[cut] for name, x in cells.items()}
        part = mixphase.partition(**given, method=method, threads=threads)
        for name in STEP:
            assert getattr(part, name).tobytes() == getattr(whole, name)[cut].tobytes(), name


def test_data_arrays():
    vapour = xr.DataArray([1e-3, 2e-3], dims="x")
    step = partition(vapour=vapour.chunk(1), outputs=["delta_liquid"])
    assert step.lwc is None
    assert step.delta_liquid.attrs["units"] == "kg kg-1"
    np.testing.assert_array_equal(step.delta_liquid, partition(vapour=vapour.values).delta_liquid)
