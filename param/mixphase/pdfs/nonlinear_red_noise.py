"""f6: the nonlinear equation with updrafts that have a memory (Jung and Hänggi 1987).

z = (1 + S)/(1 + S*) has the density (1 + d z) ψ(z)/(z Z), with ψ = z^k exp(−k z − k d (z − 1)²/2),
here scaled to ψ(1) = 1. As (z − 1)(1 + d z) ψ/z = −ψ'/k, the mean of z is 1. So Z and the lower
tail follow from integrals of (1 + d z) ψ, which has no pole at 0.
"""

import numpy as np

from mixphase.arrays import Vector
from mixphase.pdfs import quadrature
from mixphase.pdfs.incomplete_gamma import deviance

_WIDEST_PANEL = 50.0  # the ratio of its ends; over more, the pole at 0 spoils the rule


def _moment_density(
    ratio: Vector, change: Vector, start: Vector, offset: Vector, k: Vector, d: Vector
) -> Vector:
    """(1 + d z) ψ(z) at z = start · ratio, given also offset = start − 1 and change = ratio − 1."""
    z = start * ratio
    return (1.0 + d * z) * np.exp(
        k * (np.log(z) - (z - 1.0) - 0.5 * d * (offset + start * change) ** 2)
    )


def _density(ratio: Vector, change: Vector, start: Vector, *parameters: Vector) -> Vector:
    """(1 + d z) ψ(z)/z."""
    return _moment_density(ratio, change, start, *parameters) / (start * ratio)


def _reach_above(z: Vector, offset: Vector, k: Vector, d: Vector) -> Vector:
    """The relative step from z ≥ 1 over which ψ dies away."""
    slope, curvature = k * offset * (1.0 + d * z), k * d * z**2
    return np.minimum(
        quadrature.gamma_reach(slope, k + curvature), quadrature.normal_reach(slope, curvature)
    )


def _moment_below(z: Vector, offset: Vector, k: Vector, d: Vector) -> Vector:
    """∫ (1 + d z) ψ from 0 to z."""
    slope = np.maximum(-k * offset * (1.0 + d * z), 0.0)
    span = quadrature.span_towards_zero(quadrature.normal_reach(slope, k * (1.0 + d * z**2)), k)
    return z * quadrature.integrate(_moment_density, span, z, offset, k, d)


def _norm(k: Vector, d: Vector) -> Vector:
    """Z, in two parts that meet at the peak of z ψ."""
    kappa = k * (1.0 + d)
    offset = 2.0 / (kappa + np.sqrt(kappa**2 + 4.0 * k * d))
    peak = 1.0 + offset
    span = quadrature.span_of(_reach_above(peak, offset, k, d))
    above = peak * quadrature.integrate(_moment_density, span, peak, offset, k, d)
    return _moment_below(peak, offset, k, d) + above


def _mass_above(z: Vector, offset: Vector, k: Vector, d: Vector) -> Vector:
    """∫ (1 + d z) ψ/z from z to infinity. Only a very wide distribution needs several panels."""
    top = np.maximum(z, 1.0)
    reach = (top * _reach_above(top, np.maximum(offset, 0.0), k, d) + (top - z)) / z
    total = np.zeros_like(z)
    cells = np.arange(z.size)
    while cells.size:
        span = quadrature.span_of(np.minimum(reach, _WIDEST_PANEL - 1.0))
        total[cells] += z * quadrature.integrate(_density, span, z, offset, k[cells], d[cells])
        wider = reach > _WIDEST_PANEL - 1.0
        cells, z = cells[wider], z[wider] * _WIDEST_PANEL
        offset, reach = z - 1.0, (1.0 + reach[wider]) / _WIDEST_PANEL - 1.0
    return total


def tail(s: Vector, s_star: Vector, alpha: Vector, memory: Vector) -> tuple[Vector, Vector]:
    """Equation 14: P(S > s) and E[(S − s)⁺], where `memory` is λτ_d."""
    fraction, excess = np.where(s_star > s, 1.0, 0.0), np.maximum(s_star - s, 0.0)
    cells = np.flatnonzero(s_star > -1.0)  # otherwise all the air ends up at S = −1
    mean = 1.0 + s_star[cells]
    k, d = alpha[cells] * mean, memory[cells] * mean
    t, offset = (1.0 + s[cells]) / mean, (s - s_star)[cells] / mean
    depth = k * (deviance(t, offset) + 0.5 * d * offset**2)  # −ln ψ(t)
    near = depth < quadrature.NEGLIGIBLE
    cells = cells[near]
    mean, k, d, t, offset, depth = (each[near] for each in (mean, k, d, t, offset, depth))

    norm, edge = _norm(k, d), np.exp(-depth) / k
    # A wide distribution has most of its mass near z = 0, so its upper tail is the smaller even at
    # t < 1.
    low = (offset < 0.0) & (k * (1.0 + d) >= 1.0)
    beyond = np.empty_like(k)
    beyond[low] = 1.0 - (edge[low] + _moment_below(t[low], offset[low], k[low], d[low])) / norm[low]
    beyond[~low] = _mass_above(t[~low], offset[~low], k[~low], d[~low]) / norm[~low]
    fraction[cells] = np.clip(beyond, 0.0, 1.0)
    excess[cells] = mean * np.maximum(edge / norm - offset * beyond, 0.0)
    return fraction, excess
