"""Random cells, and the worst error of a table on them against the exact method."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mixphase.arrays import Vector
from mixphase.physics.cell import MAX_ALPHA, MAX_NOISE_SHAPE
from mixphase.scheme import diagnose
from mixphase.tables import cache
from mixphase.tables.building import cell_on
from mixphase.tables.grids import GRIDS
from mixphase.tables.lookup import Cells, Table, exact_tail, tail

RELATIVE_TOLERANCE = 2e-3
FRACTION_TOLERANCE = 1e-7
LWC_TOLERANCE = 1e-11  # kg m⁻³
_MOST_VAPOUR = 1e-2  # kg m⁻³; ρ_a q_si stays below this with any host's constants
_CHUNK = 8192

# What the valid inputs can give.
_THRESHOLDS = (9e-5, 0.45)
_ALPHAS = (1e-20, MAX_ALPHA)
_LARGEST_CENTRE = 1e6


def _worst(found: Sequence[Vector], exact: Sequence[Vector], lwc_unit: float) -> Vector:
    """The largest errors of fraction and lwc, each over its tolerance. NaN if a result was NaN."""
    floors = np.array([[FRACTION_TOLERANCE], [LWC_TOLERANCE / lwc_unit]])
    errors = np.abs(np.subtract(found, exact)) / (RELATIVE_TOLERANCE * np.array(exact) + floors)
    return errors.max(axis=1, initial=0.0)


def _log_uniform(rng: np.random.Generator, low: float, high: float, count: int) -> Vector:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def _possible(s: Vector, s_star: Vector, alpha: Vector, shape: Vector) -> Cells:
    keep = (s > 0.0) & (np.abs(s_star) <= _LARGEST_CENTRE)
    keep &= (alpha >= _ALPHAS[0]) & (alpha <= _ALPHAS[1])
    return s[keep], s_star[keep], alpha[keep], shape[keep]


def cells_in_table(pdf: str, rng: np.random.Generator, count: int) -> Cells:
    """Up to `count` cells spread evenly between a table's nodes, and a little beyond the last."""
    grid = GRIDS[pdf]
    s, s_star, alpha, shape = cell_on(
        pdf,
        grid.distance.value(rng.uniform(-1.02, 1.02, count)),
        grid.width.value(rng.uniform(1e-4, 1.0, count)),
        grid.form.value(rng.uniform(0.0, 1.0, count) * (grid.form.intervals > 0)),
    )
    if pdf.startswith("radius_"):  # these two distributions look the same in any unit of S
        unit = np.abs(s) / _log_uniform(rng, *_THRESHOLDS, count)
        s, s_star, alpha = s / unit, s_star / unit, alpha * unit**2
    return _possible(s, s_star, alpha, shape)


def cells_in_range(pdf: str, rng: np.random.Generator, count: int) -> Cells:
    """Up to `count` cells from the whole range of each argument, mostly with s near the bulk."""

    def either(first: Vector, second: Vector, share: float) -> Vector:
        return np.where(rng.random(count) < share, first, second)

    s = either(rng.uniform(*_THRESHOLDS, count), _log_uniform(rng, *_THRESHOLDS, count), 0.5)
    alpha = either(_log_uniform(rng, *_ALPHAS, count), _log_uniform(rng, 1e-2, 1e5, count), 0.5)
    variance = 1.0 / alpha
    if pdf == "gamma":
        shape = rng.integers(-1, 2, count).astype(np.float64)
    else:
        shape = either(
            _log_uniform(rng, 1e-36, 1e36, count), _log_uniform(rng, 1e-4, 1e4, count), 0.3
        )
        if pdf == "nonlinear_red_noise":
            variance /= 1.0 + shape
        else:
            shape = np.minimum(shape, MAX_NOISE_SHAPE)
    anywhere = rng.choice([-1.0, 1.0], count) * _log_uniform(rng, 1e-6, _LARGEST_CENTRE, count)
    dry = _log_uniform(rng, 1e-16, 1.0, count) - 1.0
    near = s - rng.uniform(-9.0, 9.0, count) * np.sqrt(variance)
    s_star = either(near, either(anywhere, dry, 0.8), 0.6)
    wide = variance > 1e-12  # the tolerance holds where the spread exceeds 1e-6
    return _possible(s[wide], s_star[wide], alpha[wide], shape[wide])


def _chunks(count: int) -> Iterator[int]:
    return (min(_CHUNK, count - start) for start in range(0, count, _CHUNK))


def verify_tails(pdf: str, values: Table, count: int, seed: int) -> Vector:
    """On cells given by s, S*, α and shape: half between the nodes, half from the whole range."""
    rng, worst = np.random.default_rng(seed), np.zeros(2)
    for draw, share in ((cells_in_table, count - count // 2), (cells_in_range, count // 2)):
        for size in _chunks(share):
            cells = draw(pdf, rng, size)
            found, exact = tail(pdf, values, *cells), exact_tail(pdf, *cells)
            worst = np.maximum(worst, _worst(found, exact, _MOST_VAPOUR))
    return worst


def weather(rng: np.random.Generator, count: int) -> dict[str, Any]:
    """The inputs of active cells, from still and dry air to deep convection."""
    return {
        "temperature": rng.uniform(235.2, 273.1, count),
        "pressure": rng.uniform(2e4, 1.05e5, count),
        "tke": _log_uniform(rng, 1e-4, 100.0, count),
        "updraft": rng.normal(size=count) * _log_uniform(rng, 1e-3, 5.0, count),
        "ice_number": _log_uniform(rng, 1.0, 1e7, count) * (rng.random(count) < 0.8),
        "ice_radius": _log_uniform(rng, 1e-6, 1e-3, count),
        "env_supersaturation": rng.uniform(-1.0, 0.6, count),
        "mixing_length": _log_uniform(rng, 10.0, 1e4, count),
        "radius_noise": _log_uniform(rng, 1e-6, 1e-2, count),
    }


def verify_diagnose(pdf: str, values: Table, count: int, seed: int, backend: str) -> Vector:
    """Through `diagnose`, on cells given by their physical inputs."""
    rng, worst = np.random.default_rng(seed), np.zeros(2)
    with cache.substituted(pdf, values):
        for size in _chunks(count):
            inputs: dict[str, Any] = weather(rng, size) | {"pdf": pdf, "backend": backend}
            results = (diagnose(**inputs, method=method) for method in ("table", "exact"))
            found, exact = ((result.fraction, result.lwc) for result in results)
            worst = np.maximum(worst, _worst(found, exact, 1.0))
    return worst
