"""Inputs for JAX's tests, and the NumPy backend's answers to them."""

import numpy as np

import mixphase
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.cell import describe_cell
from scheme_support import random_cells

PDFS = ["red_noise", "gaussian", "gamma"]
CALLS = ["diagnose", "partition"]
KINDS = ["ice", "snow", "graupel"]
COUNT = 4000  # one length for all, so that tests share what JAX has compiled


def spread(cells, pdf):
    """The standard deviation of S, about."""
    air = {name: np.float64(x) for name, x in cells.items() if name not in ("vapour", "liquid")}
    air.pop("saturation", None)
    cell = describe_cell(**{"updraft": 0.0, **air})
    return (cell.alpha * (1.0 + cell.memory * (pdf == "red_noise"))) ** -0.5


def cloudy_cells(call, pdf, *, wide, optional=False):
    """Cells whose mean lies within a few spreads of water saturation, where errors show."""
    rng = np.random.default_rng(5)
    cells = random_cells(COUNT, wide=wide)
    if optional:
        cells["dissipation"] = 10 ** rng.uniform(*((-9, 2) if wide else (-5, -2)), COUNT)
    width = np.minimum(spread(cells, pdf), 0.2)
    threshold = thermo.water_saturation_threshold(cells["temperature"])
    mean = threshold + width * rng.uniform(-4, 3, COUNT)
    if call == "diagnose":
        cell = describe_cell(**{**cells, "updraft": 0.0})
        aimed = ((mean - cell.s_star) * cell.relaxation_rate / cell.lifting).clip(-199, 199)
        cells["updraft"] = np.where(wide & (rng.random(COUNT) < 0.3), cells["updraft"], aimed)
        return cells
    del cells["updraft"], cells["env_supersaturation"]
    over_ice = thermo.ice_saturation_ratio(cells["temperature"], cells["pressure"])
    cells["vapour"] = over_ice * (1.0 + mean)
    cells["liquid"] = over_ice * width * rng.uniform(0.01, 0.5, COUNT)
    if optional:
        cells["saturation"] = over_ice * (1.0 + threshold + width * rng.uniform(-1, 1, COUNT))
    return cells


# Ends of ranges, values beyond them, and values that the scheme clips or skips.
_TINY = [0.0, 1e-36, 1e-25, 1e-13]
_BAD = [np.nan, np.inf, -np.inf]
AWKWARD = {
    "temperature": [0.0, 99.0, 100.0, 235.15, 235.1501, 273.1499, 273.15, 300.0, 1e30, *_BAD],
    "pressure": [-1.0, 0.0, 4999.0, 5000.0, 2e5, 3e5, *_BAD],
    "tke": [*_TINY, -0.5, -2.0, 1e3, *_BAD],
    "updraft": [*_TINY, -200.0, 200.0, 201.0, *_BAD],
    "ice_number": [*_TINY, -5.0, 1e10, 2e10, *_BAD],
    "ice_radius": [*_TINY, -1e-6, 0.0999, 0.1, *_BAD],
    "env_supersaturation": [0.0, -1.0, -0.999999, -1.5, 10.0, 11.0, *_BAD],
    "mixing_length": [*_TINY, 1e5, 2e5, *_BAD],
    "dissipation": [*_TINY, -0.5, 100.0, *_BAD],
    "radius_noise": [0.0, -1.0, 1.0, *_BAD],
    "vapour": [*_TINY, -1e-5, 0.5, 2.0, *_BAD],
    "liquid": [*_TINY, -1e-5, 1.0, 2.0, *_BAD],
    "saturation": [*_TINY, 0.9, 2.0, *_BAD],
    **{f"{kind}_mass": [*_TINY, -1e-6, 0.049, 0.1, *_BAD] for kind in KINDS},
    **{f"{kind}_number_per_kg": [*_TINY, -5.0, 9e11, 2e12, *_BAD] for kind in KINDS},
    **{f"{kind}_per_kg": [*_TINY, -5.0, 9e11, 2e15, *_BAD] for kind in ("droplets", "aerosols")},
}


def spoiled(cells, share=0.25, seed=0):
    """The cells with a share of each field's values made awkward."""
    rng = np.random.default_rng(seed)
    return {
        name: np.where(rng.random(x.shape) < share, rng.choice(AWKWARD[name], x.shape), x)
        for name, x in cells.items()
    }


def columns(levels=12, count=30):
    """Profiles from the ground up, with stable, neutral and inverted layers."""
    rng = np.random.default_rng(2)
    depth = rng.uniform(30, 400, (levels, count))
    temperature = rng.uniform(258, 275, count) - np.cumsum(
        depth * rng.uniform(-4e-3, 11e-3, depth.shape), axis=0
    )
    pressure = 1e5 * np.exp(-np.cumsum(depth, axis=0) / 7600)
    saturated = thermo.ice_saturation_ratio(temperature, pressure)
    return {
        "temperature": temperature,
        "pressure": pressure,
        "tke": 10 ** rng.uniform(-2, 0.5, depth.shape),
        "vapour": saturated * rng.uniform(0.8, 1.05, depth.shape),
        "liquid": saturated * rng.uniform(0.001, 0.05, depth.shape),
    }


def rounded(fields, dtype):
    return {name: np.asarray(x, dtype) for name, x in fields.items()}


def in_numpy(call, fields, **settings):
    """The namesake's answer, in double."""
    fields = rounded(fields, np.float64)
    return getattr(mixphase, call)(**fields, **settings, backend="numpy", on_invalid="flag")
