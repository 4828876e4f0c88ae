"""The term among jcm's own, on columns made here."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from flax import nnx
from jcm import constants as host
from jcm.physics.clouds.cloud_data import CloudData
from jcm.physics.echam.echam_terms import echam_physics
from jcm.physics.radiation.grey_two_stream import GreyTwoStreamRadiation
from jcm.physics.speedy.speedy_terms import speedy_physics
from jcm.physics.thermodynamics import saturation_specific_humidity
from jcm.physics.vertical_diffusion.tte_tke.vertical_diffusion_types import VerticalDiffusionData
from jcm.physics_interface import PhysicsState
from numpy.testing import assert_allclose, assert_array_equal

import mixphase
from jax_hosts.samples import columns
from mixphase.hosts.jcm import add_mixed_phase

TIMESTEP = 1200.0
SHAPE = (12, 30)


def echam(clouds="2m"):
    return echam_physics(cloud_scheme=clouds, radiation_scheme=GreyTwoStreamRadiation())


def term_of(physics, name="mixed_phase"):
    return next(term for term in physics.terms if term.name == name)


def scene(ice=0.0, snow=0.0, cover=0.0, tracers=("qc", "qi", "qnc", "qni")):
    """A state and its diagnostics, top first. Earlier terms have cooled the air by 0.6 K."""
    air = {name: jnp.asarray(x[::-1], float) for name, x in columns().items()}
    full = jnp.ones(SHAPE)
    water = {"qc": air["liquid"], "qi": ice * full, "qnc": 0 * full, "qni": 2e4 * full}
    state = PhysicsState.zeros(SHAPE).copy(
        temperature=air["temperature"],
        specific_humidity=air["vapour"],
        tracers={name: water[name] for name in tracers},
    )
    earlier = {"temperature": -0.6 / TIMESTEP * full, "specific_humidity": 0 * full, "tracers": {}}
    return state, {
        "_dt_seconds": TIMESTEP,
        "_tendency_run": earlier,
        "pressure_full": air["pressure"],
        "surface_pressure": jnp.full(30, 1e5),
        "air_density": air["pressure"] / (host.rd * air["temperature"]),
        "vertical_diffusion": VerticalDiffusionData.zeros((30,), 12).copy(tke=air["tke"]),
        "clouds": CloudData.zeros((30,), 12).copy(
            cloud_fraction=cover * full, snow_flux=snow * full
        ),
    }


def expected_step(state, diagnostics, number=0.0, radius=0.0, **options):
    constants = mixphase.Constants(host.grav, host.rd, host.rv, host.cpd, host.alhs, host.alhc)
    air = state.temperature - 0.6, diagnostics["pressure_full"]
    common = {"vapour": state.specific_humidity, "liquid": state.tracers["qc"]}
    common |= {"tke": diagnostics["vertical_diffusion"].tke, "constants": constants}
    length = mixphase.profile_length(*air, **common, surface_pressure=1e5)
    options = {"evaporate": False, "mixing_length": length, **options}
    saturation = saturation_specific_humidity(*air, "water")
    return mixphase.partition(
        *air, **common, ice_number=number, ice_radius=radius, saturation=saturation, **options
    )


def assert_matches(tendency, diagnostics, step):
    assert np.count_nonzero(step.delta_liquid > 1e-6) > 20
    assert_allclose(tendency.tracers["qc"] * TIMESTEP, step.delta_liquid, rtol=5e-3, atol=1e-8)
    assert_allclose(diagnostics["mixed_phase"]["fraction"], step.fraction, rtol=5e-3, atol=1e-4)


@pytest.mark.parametrize("options", [{}, {"evaporate": True, "mixing_length": 400.0}])
def test_it_partitions_the_air_that_earlier_terms_leave(options):
    state, before = scene()
    tendency, after = term_of(add_mixed_phase(echam(), **options))(state, before, None, None)
    assert_matches(tendency, after, expected_step(state, before, **options))
    assert (tendency.tracers["qc"].min() < 0) == bool(options)

    assert_array_equal(tendency.specific_humidity, -tendency.tracers["qc"])
    capacity = host.cpd + (host.cpv - host.cpd) * state.specific_humidity
    assert_allclose(
        capacity * tendency.temperature, host.alhc * tendency.tracers["qc"], 1e-5, 1e-30
    )


def test_ice_and_snow_take_up_vapour_together():
    state, before = scene(ice=4e-5, snow=2e-4, cover=0.5)
    density = np.asarray(before["air_density"], float)
    crystals = 0.5 * 2e4 * density
    crystal_radius = (4e-5 * density / (8 * np.pi * 500 * crystals)) ** (1 / 3)
    physics = echam()
    fall = float(term_of(physics, "lohmann_2m_microphysics").params.get_value().cvtfall)
    slope = (np.pi * 100 * 3e6 / (2e-4 / fall) ** (1 / 1.16)) ** 0.25  # of n = 3e6 exp(−slope D)
    number = crystals + 3e6 / slope
    radius = (crystals * crystal_radius + 3e6 / (2 * slope**2)) / number
    tendency, after = term_of(add_mixed_phase(physics))(state, before, None, None)
    assert_matches(tendency, after, expected_step(state, before, number, radius))
    assert after["mixed_phase"]["lwc"].sum() < 0.95 * expected_step(state, before).lwc.sum()


def test_one_moment_ice_counts_too():
    term = term_of(add_mixed_phase(echam("1m")))
    clean, icy = (
        term(*scene(ice=ice, cover=0.5, tracers=("qc", "qi")), None, None)[1]["mixed_phase"]
        for ice in (0.0, 1e-4)
    )
    assert_allclose(clean["lwc"], expected_step(*scene()).lwc, rtol=5e-3, atol=1e-8)
    assert 0 < icy["lwc"].sum() < 0.95 * clean["lwc"].sum()


# What release 0.1 (commit cac163a) gave: sums over the levels of the first six columns.
RELEASED = {
    "two_moment": {
        "fraction": [4.395757, 0.8809844, 2.164657, 4.629926, 2.738726, 3.64249],
        "lwc": [0.001024482, 3.442554e-05, 0.0003006913, 0.0005904696, 0.0002019764, 0.0003620098],
        "condensation": [4.957832e-07, 0.0, 3.902219e-08, 9.937285e-08, 5.103136e-09, 7.170143e-08],
        "mixing_length": [7608.681, 3792.052, 6369.794, 5964.757, 3414.604, 3924.214],
    },
    "one_moment": {
        "fraction": [4.302064, 0.4928661, 1.902792, 4.325216, 2.645977, 3.260594],
        "lwc": [0.0009388952, 1.359602e-05, 0.0002070907, 0.0002694142, 0.0001868752, 0.0001740226],
        "condensation": [4.386863e-07, 0.0, 1.786355e-08, 0.0, 4.167622e-09, 2.896764e-08],
        "mixing_length": [6596.013, 3515.693, 5049.156, 5409.121, 3132.753, 3648.993],
    },
    "given_length": {
        "fraction": [3.67393, 1.123267, 2.02982, 4.285152, 3.072039, 3.663898],
        "lwc": [0.0007217916, 7.127548e-05, 0.0002154886, 0.0005721834, 0.0003115432, 0.0004594986],
        "condensation": [
            2.105529e-07,
            -2.100946e-07,
            -4.393068e-07,
            -2.148106e-08,
            -2.64743e-07,
            -2.596559e-07,
        ],
        "mixing_length": [4800.0, 4800.0, 4800.0, 4800.0, 4800.0, 4800.0],
    },
}


@pytest.mark.parametrize(
    ("name", "clouds", "options"),
    [
        ("two_moment", "2m", {}),
        ("one_moment", "1m", {"eddy_time": 900.0}),
        ("given_length", "2m", {"evaporate": True, "mixing_length": 400.0}),
    ],
)
def test_formulation_1_gives_the_numbers_of_the_first_release(name, clouds, options):
    tracers = ("qc", "qi", "qnc", "qni") if clouds == "2m" else ("qc", "qi")
    air = scene(4e-5 * (np.arange(30) % 2), 2e-4 * (np.arange(30) % 3 > 0), 0.5, tracers)
    term = term_of(add_mixed_phase(echam(clouds), formulation=1, **options))
    report = term(*air, None, None)[1]["mixed_phase"]
    for quantity, expected in RELEASED[name].items():
        assert_allclose(report[quantity][:, :6].sum(0), expected, rtol=1e-3, err_msg=quantity)


@pytest.mark.parametrize(("options", "expected"), [({}, 2), ({"formulation": 1}, 1)])
def test_the_output_records_the_formulation(options, expected):
    attributes = add_mixed_phase(echam(), **options).output_attrs()["mixed_phase.lwc"]
    assert attributes["mixphase_formulation"] == expected
    assert attributes["units"] == "kg m-3"


@pytest.mark.parametrize("options", [{}, {"mixing_length": 400.0}])
def test_the_length_factor_scales_either_length(options):
    whole, half = (
        term_of(add_mixed_phase(echam(), length_factor=x, **options))(*scene(), None, None)[1]
        for x in (1.0, 0.5)
    )
    assert_allclose(*(k * x["mixed_phase"]["mixing_length"] for k, x in ((1, whole), (2, half))))


def test_radiation_gets_the_larger_fraction():
    plain = echam()
    physics = add_mixed_phase(plain)
    names = [term.name for term in physics.terms]
    cover, step = names.index("mixed_phase_cover"), names.index("mixed_phase")
    assert [physics.terms[i].category for i in (cover - 1, cover + 1, step - 1)] == [
        "cloud_fraction",
        "radiation",
        "clouds",
    ]
    assert len(plain.terms) == len(names) - 2

    state, fresh = scene(cover=0.2)
    report = physics.terms[step](state, fresh, None, None)[1]["mixed_phase"]
    _, handed = physics.terms[cover](state, {**fresh, "mixed_phase": report}, None, None)
    assert (report["fraction"] > 0.2).any()
    assert_array_equal(handed["clouds"].cloud_fraction, np.maximum(report["fraction"], 0.2))


def test_a_bad_cell_gives_the_host_no_nan():
    state, diagnostics = scene()
    turbulence = diagnostics["vertical_diffusion"]
    tke = turbulence.tke.at[0, :2].set(jnp.array([np.nan, 1e9]))
    state = state.copy(temperature=state.temperature.at[0, :2].set(255.0))
    diagnostics["vertical_diffusion"] = turbulence.copy(tke=tke)
    tendency, after = term_of(add_mixed_phase(echam()))(state, diagnostics, None, None)
    leaves = jax.tree.leaves((tendency, after["mixed_phase"], after["clouds"]))
    assert all(np.isfinite(leaf).all() for leaf in leaves)
    assert after["mixed_phase"]["skipped"].sum() == 2


def test_gradients_reach_its_numbers_and_the_state_with_no_callback():
    state, diagnostics = scene(ice=1e-5 * (np.arange(30) % 2), snow=1e-4 * (np.arange(30) % 3 > 0))
    diagnostics["clouds"] = diagnostics["clouds"].copy(cloud_fraction=jnp.eye(*SHAPE))
    graph, numbers, rest = nnx.split(term_of(add_mixed_phase(echam())), nnx.Param, ...)

    def made(numbers, state):
        return nnx.merge(graph, numbers, rest)(state, diagnostics, None, None)[0].temperature.sum()

    slopes = jax.jit(jax.grad(made, argnums=(0, 1))).trace(numbers, state)
    assert "callback" not in str(slopes.jaxpr)
    by_number, by_state = slopes.lower().compile()(numbers, state)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves((by_number, by_state)))
    more, less = (
        term_of(add_mixed_phase(echam(), least_lift=lift))(state, diagnostics, None, None)[0]
        for lift in (12.0, 8.0)
    )
    wanted = (more.temperature - less.temperature).sum() / 4.0
    assert_allclose(by_number["params"].get_value()["least_lift"], wanted, rtol=0.02)


@pytest.mark.parametrize(
    ("physics", "options", "words"),
    [
        (speedy_physics, {}, "echam_physics"),
        (lambda: add_mixed_phase(echam()), {}, "only once"),
        (lambda: echam().remove("vertical_diffusion"), {}, "vertical_diffusion"),
        (echam, {"pdf": "f6"}, "not available in JAX"),
        (echam, {"mixing_length": -1.0}, "mixing_length is -1.0"),
        (echam, {"formulation": 3}, "unknown formulation 3"),
        (echam, {"max_warming": 0.0}, "max_warming is 0.0"),
    ],
)
def test_what_it_cannot_serve_is_refused_at_once(physics, options, words):
    with pytest.raises(ValueError, match=words):
        add_mixed_phase(physics(), **options)
