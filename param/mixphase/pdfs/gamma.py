"""f1: the nonlinear equation with white-noise updrafts. 1 + S is gamma with rate α."""

from mixphase.pdfs.incomplete_gamma import gamma_split
from mixphase.physics.namespace import Field, larger, namespace, quotient, smaller


def tail(s: Field, s_star: Field, alpha: Field, delta: Field) -> tuple[Field, Field]:
    """Equation 10: P(S > s) and E[(S − s)⁺], where the shape is k = α(1 + S*) + δ."""
    xp = namespace(alpha)
    k = alpha * (1.0 + s_star) + delta
    exists = k > 0.0  # otherwise all the air ends up at S = −1
    k = xp.where(exists, k, 1.0)
    t = quotient(alpha * (1.0 + s), k)
    offset = xp.where(exists, quotient(alpha * (s - s_star) - delta, k), t - 1.0)
    upper, step, _ = gamma_split(k, t, offset)
    fraction = smaller(larger(upper, 0.0), 1.0)
    excess = quotient(k, alpha) * larger(step - offset * upper, 0.0)
    return xp.where(exists, fraction, 0.0), xp.where(exists, excess, 0.0)
