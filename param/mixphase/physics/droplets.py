"""How the number of cloud droplets follows the liquid that a step makes or removes."""

import math

from mixphase.physics.namespace import Field, larger, namespace, quotient, smaller

LIGHTEST_DROPLET = 4.0 / 3.0 * math.pi * 1000.0 * 2e-6**3  # kg: a radius of 2 µm


def droplet_change(
    droplets: Field,
    aerosols: Field | None,
    liquid: Field,
    condensed: Field,
    fraction: Field,
    in_new_cloud: Field,
) -> Field:
    """Equation 27: the change in the number of droplets. All numbers are per kg of air.

    Evaporation removes droplets in proportion to the mass. Condensation brings them up to
    `in_new_cloud` in the cloudy part of the cell, if there are aerosols and liquid for so many.
    """
    if aerosols is not None:
        in_new_cloud = smaller(in_new_cloud, droplets + aerosols)
    wanted = smaller(fraction * in_new_cloud, (liquid + condensed) / LIGHTEST_DROPLET)
    evaporated = larger(0.0, -condensed)
    lost = droplets * quotient(evaporated, larger(liquid, evaporated))
    return namespace(condensed).where(condensed > 0.0, larger(0.0, wanted - droplets), 0.0 - lost)
