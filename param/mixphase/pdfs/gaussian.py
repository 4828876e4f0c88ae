"""f2: the linear equation with white-noise updrafts (Field et al. 2014). Normal, variance 1/α."""

import math

from mixphase.physics.namespace import Field, larger, namespace, smaller, special


def standard_tail(z: Field) -> tuple[Field, Field]:
    """Φ(−|z|) and G(|z|) = φ(z) − |z| Φ(−|z|), a standard normal's tail and mean excess."""
    distance = smaller(larger(z, -z), 40.0)
    # Factoring out the exponential leaves a difference that loses only z² to cancellation.
    gauss = namespace(z).exp(-0.5 * distance**2)
    scaled_tail = 0.5 * special(z).erfcx(distance / math.sqrt(2.0))
    return gauss * scaled_tail, gauss * (1.0 / math.sqrt(math.tau) - distance * scaled_tail)


def normal_tail(s: Field, mean: Field, sharpness: Field) -> tuple[Field, Field]:
    """P(S > s) and E[(S − s)⁺] of a normal distribution whose standard deviation is 1/sharpness."""
    beyond, excess = standard_tail((s - mean) * sharpness)
    # At s = mean each kink takes the side s > mean, so that the derivatives add up rightly.
    fraction = namespace(beyond).where(s < mean, 1.0 - beyond, beyond)
    return fraction, larger(0.0, mean - s) + excess / sharpness


def tail(s: Field, s_star: Field, alpha: Field, _shape: Field) -> tuple[Field, Field]:
    """Equation 9: P(S > s) and E[(S − s)⁺]."""
    return normal_tail(s, s_star, namespace(alpha).sqrt(alpha))
