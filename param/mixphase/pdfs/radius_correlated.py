"""f5: one noise drives both the updraft and the ice radius. |w − S| is inverse gamma."""

import numpy as np

from mixphase.arrays import Vector
from mixphase.pdfs.incomplete_gamma import gamma_split
from mixphase.pdfs.radius_noise import normal_unless_noisy


def _noisy_tail(s: Vector, s_star: Vector, alpha: Vector, m: Vector) -> tuple[Vector, Vector]:
    w = np.sqrt(m / alpha)
    # The noise vanishes at w, so S never crosses it: an s beyond w is always or never passed.
    fraction, excess = np.where(s_star > s, 1.0, 0.0), np.maximum(s_star - s, 0.0)
    same_side = (w - s) * (w - s_star) > 0.0
    s, s_star, m, w = s[same_side], s_star[same_side], m[same_side], w[same_side]

    upper, step, lower = gamma_split(m, (w - s_star) / (w - s), (s - s_star) / (w - s))
    fraction[same_side] = np.where(s < w, upper + step, lower)
    excess[same_side] = np.where(
        s < w, (w - s) * step + (s_star - s) * upper, (s_star - w) * step + (s_star - s) * lower
    )
    return np.clip(fraction, 0.0, 1.0), np.maximum(excess, 0.0)


def tail(s: Vector, s_star: Vector, alpha: Vector, m: Vector) -> tuple[Vector, Vector]:
    """Equation 13: P(S > s) and E[(S − s)⁺], where m = 2λ/γ²."""
    return normal_unless_noisy(_noisy_tail, s, s_star, alpha, m)
