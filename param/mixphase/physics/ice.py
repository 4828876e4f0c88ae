"""The number and mean radius of ice, from the masses and numbers that a host carries.

Each category is an exponential distribution of spheres. `make generate` copies the numbers here to
the Fortran library.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from mixphase.catalogue import FIELDS
from mixphase.physics.constants import MELTING_POINT
from mixphase.physics.namespace import (
    Field,
    cube_root,
    namespace,
    quotient,
    smaller,
    square_root,
)

# m. Advection leaves cells with some mass and next to no number. So few particles take up no vapour
# whatever their size, so their radius is kept valid and does not stop the host.
LARGEST_RADIUS = 0.99 * FIELDS["ice_radius"].high


@dataclass(frozen=True)
class Category:
    """A kind of ice. With no number from the host, it has min(scale exp(slope ΔT), most)."""

    density: float  # ρ of a particle, kg m⁻³
    scale: float
    slope: float  # K⁻¹; ΔT is the distance below the melting point
    most: float
    is_intercept: bool  # whether that is N_0 of the diameters, m⁻⁴, and not the number N, m⁻³


CATEGORIES = {
    "ice": Category(500.0, 5.0, 0.304, 2.5e5, is_intercept=False),  # Cooper (1986)
    "snow": Category(100.0, 2e6, 0.12, 1e11, is_intercept=True),  # Hong and Lim (2006)
    "graupel": Category(400.0, 4e6, 0.0, 4e6, is_intercept=True),  # the same
}


def assumed_number(temperature: Field, category: Category = CATEGORIES["ice"]) -> Field:
    """Equation 26: N, m⁻³, or the intercept N_0, m⁻⁴, where the host carries no number."""
    exponent = category.slope * smaller(MELTING_POINT - temperature, 100.0)
    return smaller(category.scale * namespace(exponent).exp(exponent), category.most)


def mean_radius(content: Field, number: Field, density: float) -> Field:
    """Equation 25: r̄, m, from the mass and the number in the same amount of air."""
    return cube_root(quotient(content, 8.0 * math.pi * density * number))


def _one_category(
    category: Category, temperature: Field, air_density: Field, mass: Field, per_kg: Field | None
) -> tuple[Field, Field]:
    content = air_density * mass
    number = assumed_number(temperature, category) if per_kg is None else air_density * per_kg
    if per_kg is None and category.is_intercept:
        # Equation 26. Two roots, since the fourth power of a small radius underflows.
        diameter = square_root(square_root(content) / (math.pi * category.density * number) ** 0.5)
        return diameter * number, 0.5 * diameter
    heaviest = 8.0 * math.pi * category.density * LARGEST_RADIUS**3 * number
    radius = mean_radius(smaller(content, heaviest), number, category.density)
    return namespace(mass).where(mass > 0.0, number, 0.0), radius


def total_ice(
    temperature: Field, air_density: Field, carried: Mapping[str, Field]
) -> tuple[Field, Field]:
    """Equation 25: N, m⁻³, and r̄, m, of all the categories whose mass is among `carried`."""
    total = weighted = 0.0 * temperature
    for name, category in CATEGORIES.items():
        if f"{name}_mass" in carried:
            given = carried[f"{name}_mass"], carried.get(f"{name}_number_per_kg")
            number, radius = _one_category(category, temperature, air_density, *given)
            total, weighted = total + number, weighted + number * radius
    return total, quotient(weighted, total)
