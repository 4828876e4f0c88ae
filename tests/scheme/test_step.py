"""The one call, against its parts put together by hand."""

import numpy as np
import pytest
import xarray as xr

import mixphase
from scheme_support import PDFS, host_columns

PROFILE = ("temperature", "pressure", "tke", "vapour", "liquid")
NUMBERS = ("ice_number_per_kg", "snow_number_per_kg", "graupel_number_per_kg")
RESULTS = ("delta_temperature", "delta_vapour", "delta_liquid", "delta_droplets", "fraction")
RATIO = 287.04 / 461.5


def without(fields, *names):
    return {name: x for name, x in fields.items() if name not in names}


def ice_by_hand(host):
    cold, density = 273.15 - host["temperature"], host["pressure"] / (287.04 * host["temperature"])
    total = weighted = 0 * cold
    for name, rho, intercept in [
        ("ice", 500, None),
        ("snow", 100, 2e6 * np.exp(0.12 * cold)),
        ("graupel", 400, 4e6),
    ]:
        content = density * host.get(f"{name}_mass", 0)
        with np.errstate(all="ignore"):
            if f"{name}_number_per_kg" in host:
                number = density * host[f"{name}_number_per_kg"]
            elif intercept is None:
                number = np.minimum(5 * np.exp(0.304 * cold), 2.5e5)
            else:  # N_0/λ, where the content is π ρ N_0/λ⁴
                number = intercept * (content / (np.pi * rho * intercept)) ** 0.25
            radius = np.minimum(np.cbrt(content / (8 * np.pi * rho * number)), 0.099)
        present = (content > 0) & (number > 0)
        total = total + np.where(present, number, 0)
        weighted = weighted + np.where(present, number * radius, 0)
    return {"ice_number": total, "ice_radius": weighted / np.maximum(total, 1e-300)}


def by_hand(host, factor=1.0, **settings):
    air = {name: host[name] for name in PROFILE}
    humidity = settings.get("humidity", "specific")
    ground = host["surface_pressure"]
    length = factor * mixphase.profile_length(**air, surface_pressure=ground, humidity=humidity)
    ice = ice_by_hand(host)
    return length, mixphase.partition(**air, **ice, mixing_length=length, **settings)


@pytest.mark.parametrize("lacking", [(), NUMBERS, ("ice_mass", "graupel_mass", NUMBERS[1])])
def test_it_equals_its_parts(backend, lacking):
    host = without(host_columns(30, 70), *lacking)
    length, parts = by_hand(host, 0.8, backend="numpy")
    step = mixphase.step(**host, length_factor=0.8, backend=backend)
    assert min(np.sum(parts.delta_liquid > 1e-6), np.sum(parts.delta_liquid < -1e-6)) > 50
    np.testing.assert_allclose(step.mixing_length, length, rtol=1e-8)
    np.testing.assert_allclose(step.fraction, parts.fraction, rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(step.delta_liquid, parts.delta_liquid, rtol=1e-6, atol=1e-14)
    np.testing.assert_array_equal(step.status, parts.status)
    np.testing.assert_array_equal(step.delta_vapour, -step.delta_liquid)
    np.testing.assert_allclose(1005 * step.delta_temperature, 2.501e6 * step.delta_liquid, 1e-15)


@pytest.mark.parametrize("pdf", PDFS)
def test_every_distribution_and_the_fast_method(fortran, pdf):
    host = without(host_columns(20, 30), NUMBERS[1])
    _, parts = by_hand(host, pdf=pdf, radius_noise=1e-4, backend="numpy")
    for method, relative, absolute in [("exact", 1e-6, 1e-14), ("fast", 5e-3, 2e-9)]:
        step = mixphase.step(**host, pdf=pdf, radius_noise=1e-4, method=method)
        kept = host["liquid"] + step.delta_liquid
        np.testing.assert_allclose(kept, host["liquid"] + parts.delta_liquid, relative, absolute)


@pytest.mark.parametrize("humidity", ["specific", "mixing_ratio"])
@pytest.mark.parametrize("name", ["flatau", "tetens"])
def test_saturation_by_name(backend, name, humidity):
    host = host_columns(20, 10)
    t, p = host["temperature"], host["pressure"]
    ratio = 380 / p * np.exp(17.2693882 * (t - 273.15) / (t - 35.86))
    if name == "flatau":
        terms = [-3.21582393e-14, 3.79534310e-12, 7.02620698e-9, 2.03154182e-6, 2.99291081e-4]
        e = np.polyval([*terms, 2.64224321e-2, 1.43177157, 44.4606896, 611.583699], t - 273.16)
        ratio = RATIO * e / (p - e)
    field = ratio / (1 + ratio) if humidity == "specific" else ratio
    _, parts = by_hand(host, saturation=field, humidity=humidity, backend="numpy")
    for saturation in (name, field):
        step = mixphase.step(**host, saturation=saturation, humidity=humidity, backend=backend)
        np.testing.assert_allclose(step.delta_liquid, parts.delta_liquid, rtol=1e-6, atol=1e-14)


@pytest.mark.parametrize("lacking", [(), ("aerosols_per_kg",)])
def test_droplets_follow_the_liquid(backend, lacking):
    host = without(host_columns(30, 40), *lacking)
    step = mixphase.step(**host, droplet_number=5e7, backend=backend)
    before, liquid = host["droplets_per_kg"], host["liquid"] + step.delta_liquid
    after, lost, gained = before + step.delta_droplets, step.delta_liquid < 0, step.delta_liquid > 0
    np.testing.assert_allclose(after[lost], (before * liquid)[lost] / host["liquid"][lost], 0, 1e-6)
    in_cloud = 5e7 * 287.04 * host["temperature"] / host["pressure"]
    in_cloud = np.minimum(in_cloud, before + host.get("aerosols_per_kg", np.inf))
    wanted = np.minimum(step.fraction * in_cloud, liquid / (4 / 3 * np.pi * 1000 * 2e-6**3))
    np.testing.assert_allclose(after[gained], np.maximum(wanted, before)[gained], 1e-12)
    assert np.sum(step.delta_droplets > 0) > 50
    assert after.min() >= 0
    assert not step.delta_droplets[~lost & ~gained].any()
    assert not mixphase.step(**without(host, "droplets_per_kg")).delta_droplets.any()


@pytest.mark.parametrize("share", [0.01, 0.2])
@pytest.mark.parametrize(("levels", "count"), [(1, 5), (70, 1), (70, 9), (25, 150)])
def test_fortran_agrees_with_numpy_whatever_the_columns_hold(fortran, levels, count, share):
    host, rng = host_columns(levels, count), np.random.default_rng(count)
    for x in host.values():
        spoilt = rng.random(x.shape) < share / 3
        x[spoilt] = rng.choice([np.nan, np.inf, -1e300, 1e300, 0.0, -1e-9, 0.04], spoilt.sum())
    expected = mixphase.step(**host, on_invalid="flag", backend="numpy")
    # Without the length among the outputs, the levels above the highest active one are skipped.
    for outputs in (None, [*RESULTS, "status"]):
        step = mixphase.step(**host, on_invalid="flag", outputs=outputs)
        np.testing.assert_array_equal(step.status, expected.status)
        # A change of droplets is a difference of numbers near 1e8, each good to 1e-8.
        for name, absolute in zip(RESULTS, (1e-10, 1e-14, 1e-14, 1.0, 1e-12), strict=True):
            np.testing.assert_allclose(getattr(step, name), getattr(expected, name), 1e-6, absolute)


@pytest.mark.parametrize("method", ["exact", "fast"])
def test_the_same_bits_for_any_layout_blocking_or_threads(fortran, method):
    host = without(host_columns(37, 2400), "surface_pressure", NUMBERS[1])
    whole = mixphase.step(**host, method=method, threads=1)
    for arrange, axis in [
        (lambda x: x[::-1].copy(), 0),
        (lambda x: x.T.copy(), -1),
        (lambda x: x[:, 7].copy(), 0),
        (lambda x: x[::-1, 5:18], 0),
        (lambda x: x.reshape(37, 60, 40).swapaxes(0, 1).copy(), 1),
    ]:
        given = {name: arrange(x) for name, x in host.items()}
        part = mixphase.step(**given, axis=axis, method=method, threads=3, outputs=RESULTS)
        for name in RESULTS:
            np.testing.assert_array_equal(getattr(part, name), arrange(getattr(whole, name)))


@pytest.mark.parametrize(
    ("name", "scale", "offset", "message"),
    [
        ("temperature", 1, -273.15, "temperature is .* in K"),
        ("pressure", 0.01, 0, "pressure .* hPa"),
        ("surface_pressure", 0.01, 0, "surface_pressure .* hPa"),
        ("vapour", 1000, 0, "vapour is .* kg kg-1"),
        ("liquid", 1000, 0, "liquid is .* kg kg-1"),
        ("snow_mass", 1000, 0, "snow_mass is .* kg kg-1"),
    ],
)
def test_a_mistaken_unit_is_refused(backend, name, scale, offset, message):
    host = host_columns(20, 6)
    with pytest.raises(mixphase.InputError, match=message):
        mixphase.step(**host | {name: scale * host[name] + offset}, backend=backend)


@pytest.mark.filterwarnings("error")
def test_warm_and_stratospheric_blocks_pass_in_the_right_units_only(backend):
    warm = {"temperature": [300.0, 295.0], "pressure": [1e5, 9e4], "vapour": [0.02, 0.015]}
    high = {"temperature": [235.0, 265.0], "pressure": [900.0, 100.0], "vapour": 4e-6}
    for air in (warm, high):
        step = mixphase.step(**air, tke=0.1, liquid=0.0, backend=backend)
        assert step.status.tolist() == [4, 4]
    with pytest.raises(mixphase.InputError, match="g/kg"):
        mixphase.step(**warm | {"vapour": [20.0, 15.0]}, tke=0.1, liquid=0.0, backend=backend)


def test_labels_and_the_callers_own_arrays():
    host = host_columns(10, 4)
    expected = mixphase.step(**host)
    lazy = {name: xr.DataArray(x.T, dims=("x", "k")[: x.ndim]).chunk(3) for name, x in host.items()}
    step = mixphase.step(**lazy)
    assert step.delta_droplets.chunks is not None
    assert step.delta_droplets.attrs == {"units": "kg-1"}
    np.testing.assert_allclose(step.delta_liquid.T, expected.delta_liquid, rtol=1e-12)
    own = np.empty((10, 4))
    assert mixphase.step(**host, out={"fraction": own}).fraction is own
    np.testing.assert_array_equal(own, expected.fraction)
