"""The installed C interface, with every argument in use, against the NumPy code."""

import ctypes

import numpy as np
import pytest

import mixphase
from fortran.builds import Setting
from mixphase.physics import calibrated

pytestmark = pytest.mark.parametrize("dtype", [np.float64, np.float32])

COLUMN = {
    "temperature": [271.0, 266.0, 261.0, 256.0],
    "pressure": [95e3, 88e3, 81e3, 74e3],
    "tke": [0.8, 1.5, 1.0, 2.0],
    "updraft": [0.05, -0.02, 0.1, 0.2],
    "ice_number": [1e3, 3e4, 1e4, 5e3],
    "ice_radius": [2e-5, 8e-5, 5e-5, 1e-4],
}
SURROUNDINGS = [-0.05, 0.04, 0.1, 0.02]
OPTIONAL = {
    "mixing_length": [300.0, 500.0, 900.0, 1200.0],
    "dissipation": [1e-3, 5e-4, 2e-4, 3e-3],
    "radius_noise": [1e-3, 2e-4, 5e-4, 3e-3],
}
SETTINGS = {"pdf": "radius_independent", "latent_heating": True, "backend": "numpy"}


@pytest.fixture
def call(built, dtype):
    """Call a C function. A list is an input, a float a scalar; `...` is an output, and returned."""
    library = built("release").c_library()
    config, size = ctypes.c_void_p(), ctypes.c_size_t
    settings = (Setting * 3)(
        (b"pdf", b"f4", 0), (b"latent_heating", None, 1), (b"evaporate", None, 0)
    )
    assert library.mixphase_init(ctypes.byref(config), settings, size(3), None, size(0)) == 0

    def call(name, *arguments, counts=(4,)):
        outputs = []

        def convert(x):
            if x is ...:
                outputs.append(np.full(4, np.nan, dtype))
                return outputs[-1].ctypes
            if isinstance(x, float):
                return np.ctypeslib.as_ctypes_type(dtype)(x)
            return None if x is None else np.array(x, dtype).ctypes

        function = getattr(library, name + ("_f" if dtype == np.float32 else ""))
        assert function(config, *map(size, counts), *map(convert, arguments), None, size(0)) == 0
        return outputs

    yield call
    library.mixphase_free(config)


def check(found, expected, dtype):
    np.testing.assert_allclose(found, expected, rtol=2e-6 if dtype == np.float64 else 5e-3)


def test_diagnose(call, dtype):
    inputs = [*COLUMN.values(), ..., ..., SURROUNDINGS, *OPTIONAL.values()]
    found = call("mixphase_diagnose", *inputs, ..., ..., ..., None)
    r = mixphase.diagnose(**COLUMN, env_supersaturation=SURROUNDINGS, **OPTIONAL, **SETTINGS)
    check(found, [r.fraction, r.lwc, r.alpha, r.s_star, r.s_iw], dtype)


def test_adjust(call, dtype):
    water = {"vapour": [3.4e-3, 2.4e-3, 1.8e-3, 1.2e-3], "liquid": [1e-8] * 4, "timestep": 300.0}
    inputs = [*COLUMN.values(), *water.values(), ..., ..., ..., ..., None, *OPTIONAL.values()]
    found = call("mixphase_adjust", *inputs, None)
    d = mixphase.adjust(**COLUMN, **water, **OPTIONAL, **SETTINGS)
    assert d.delta_liquid.min() > 0
    check(found, [d.delta_temperature, d.delta_vapour, d.delta_liquid, d.fraction], dtype)


def test_calibrated_inputs(call, dtype):
    t, p, tke, _, number, radius = COLUMN.values()
    column = [t, p, tke, number, radius, SURROUNDINGS]
    found = call("mixphase_calibrated_inputs", *column, ..., ..., 1e5)
    length = calibrated.mixing_length(*map(np.array, (t, p, tke, SURROUNDINGS)), 1e5)
    check(found, [length, calibrated.updraft(*map(np.array, column), length)], dtype)


def test_partition(call, dtype):
    cells = {name: x for name, x in COLUMN.items() if name != "updraft"}
    cells |= {"vapour": [3.4e-3, 2.4e-3, 1.8e-3, 1.2e-3], "liquid": [1e-8, 1e-3, 0.0, 1e-5]}
    length, *others = OPTIONAL.values()
    saturation = [3.45e-3, 2.55e-3, 1.85e-3, 1.35e-3]
    found = call(
        "mixphase_partition", *cells.values(), length, *[...] * 5, saturation, *others, None
    )
    d = mixphase.partition(
        **cells, **OPTIONAL, saturation=saturation, evaporate=False, pdf="f4", backend="numpy"
    )
    assert (d.delta_liquid > 0).tolist() == [True, False, True, True]
    check(found, [d.delta_temperature, d.delta_vapour, d.delta_liquid, d.fraction, d.lwc], dtype)


@pytest.mark.parametrize(("shape", "ground"), [((4, 1), None), ((2, 2), [1e5, 9e4])])
def test_profile_length(call, dtype, shape, ground):
    cells = {name: COLUMN[name] for name in ("temperature", "pressure", "tke")}
    cells |= {"vapour": [3.4e-3, 2.4e-3, 1.2e-3, 1.0e-3], "liquid": [1e-8, 1e-4, 0.0, 1e-5]}
    (found,) = call("mixphase_profile_length", *cells.values(), ..., ground, counts=shape[::-1])
    fields = {name: np.reshape(x, shape) for name, x in cells.items()}
    expected = mixphase.profile_length(**fields, surface_pressure=ground, backend="numpy")
    check(found, expected.ravel(), dtype)
