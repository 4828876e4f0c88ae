"""f4: the updraft and the ice radius have independent noises. Pearson type IV.

In the angle φ of S = w cot φ the density is ∝ sin^m φ exp(−νφ) on (0, π), with ν = m S*/w. That has
one peak and no long tail, whatever m is.
"""

import numpy as np

from mixphase.arrays import Vector
from mixphase.pdfs import quadrature
from mixphase.pdfs.incomplete_gamma import log_ratio, stirling_remainder
from mixphase.pdfs.radius_noise import normal_unless_noisy

_STIRLING_SHAPE = 16.0


def _angle_density(cot: Vector, gap: Vector, m: Vector, nu: Vector) -> Vector:
    """The normalised density of φ at cot φ = s/w, given also gap = (s − S*)/w."""
    # The norm is π e^(−πν/2) Γ(m + 1)/(2^m |Γ(1 + m/2 + iν/2)|²). Its recurrence in steps of 2
    # raises m to where Stirling's series holds, and the large factors then cancel on paper.
    steps = np.ceil(np.maximum(_STIRLING_SHAPE - m, 0.0) / 2.0)
    raised = m + 2.0 * steps
    peak = nu / raised  # cot φ at the peak of the raised distribution
    cosec_squared = 1.0 + peak**2
    remainder = stirling_remainder(raised) - 2.0 * stirling_remainder(0.5 * (raised + 1j * nu)).real
    norm = np.sqrt(2.0 * np.pi / (raised * cosec_squared))
    for step in range(1, int(steps.max(initial=0.0)) + 1):
        n = m + 2.0 * step
        norm *= np.where(step <= steps, (n**2 + nu**2) / (n * (n - 1.0) * cosec_squared), 1.0)

    gap = np.where(steps > 0.0, cot - peak, gap)
    log_sines = log_ratio((1.0 + cot**2) / cosec_squared, gap * (cot + peak) / cosec_squared)
    return np.exp(nu * np.arctan2(gap, 1.0 + cot * peak) - 0.5 * m * log_sines - remainder) / norm


def _relative_density(
    _ratio: Vector, change: Vector, angle: Vector, cot: Vector, m: Vector, nu: Vector
) -> Vector:
    """The density at φ = angle (1 + change) over that at `angle`."""
    turn = angle * change
    half = np.tan(0.5 * turn)
    sine_change = 2.0 * half * (cot - half) / (1.0 + half * half)  # sin φ/sin(angle) − 1
    return np.exp(m * np.log1p(np.maximum(sine_change, 1e-16 - 1.0)) - nu * turn)


def _noisy_tail(s: Vector, s_star: Vector, alpha: Vector, m: Vector) -> tuple[Vector, Vector]:
    w = np.sqrt(m / alpha)
    cot, gap, nu = s / w, (s - s_star) / w, m * s_star / w
    density = _angle_density(cot, gap, m, nu)

    # Integrate away from the bulk. The lower tail is the upper one of the mirrored distribution.
    # Within
    # the bulk, go the way that leaves the farther of the branch points φ = 0 and π behind.
    sine = 1.0 / np.sqrt(1.0 + cot**2)
    side = np.where(m * gap * sine > -np.copysign(4.0, s), 1.0, -1.0)
    angle = np.arctan2(1.0, side * cot)
    reach = sine * quadrature.gamma_reach(np.maximum(side * m * gap * sine, 0.0), m)
    span = quadrature.span_towards_zero(reach / angle, m)
    width = angle * quadrature.integrate(_relative_density, span, angle, side * cot, m, side * nu)
    beyond = np.minimum(density * width, 1.0)
    fraction = np.where(side > 0.0, beyond, 1.0 - beyond)
    return fraction, np.maximum(w * density / m + (s_star - s) * fraction, 0.0)


def tail(s: Vector, s_star: Vector, alpha: Vector, m: Vector) -> tuple[Vector, Vector]:
    """Equation 12: P(S > s) and E[(S − s)⁺], where m = 2λ/γ²."""
    return normal_unless_noisy(_noisy_tail, s, s_star, alpha, m)
