"""f3: the linear equation with updrafts that have a memory. Normal, variance 1/(α (1 + λτ_d))."""

from mixphase.pdfs.gaussian import normal_tail
from mixphase.physics.namespace import Field, namespace


def tail(s: Field, s_star: Field, alpha: Field, memory: Field) -> tuple[Field, Field]:
    """Equation 9: P(S > s) and E[(S − s)⁺], where `memory` is λτ_d."""
    xp = namespace(alpha)
    # Two roots, since the product can overflow single precision.
    return normal_tail(s, s_star, xp.sqrt(alpha) * xp.sqrt(1.0 + memory))
