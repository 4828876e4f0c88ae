"""The turbulence that shear and buoyancy would sustain in columns that have no TKE of their own."""

import numpy as np

from mixphase.offline.read.blocks import Array
from mixphase.offline.recognise.derive.state import State
from mixphase.physics import closures
from mixphase.physics.constants import MELTING_POINT

_SATURATED = -0.01  # S_E from which air counts as at ice saturation; formulae for it differ by this


def closure_tke(columns: State, east: Array, north: Array) -> Array:
    """TKE, m² s⁻², from centred differences. Without a humidity the stability is the dry one."""
    c, stride = columns.constants, columns.recipe.stride
    temperature, east, north, pressure = np.broadcast_arrays(
        columns.temperature, east, north, columns.pressure
    )
    log_p = np.log(columns.pressure if np.ndim(columns.pressure) else pressure)  # often one profile
    levels = np.arange(len(temperature))[columns.recipe.downward]
    place = np.argsort(levels)
    upper = levels[np.maximum(place - stride, 0)]
    lower = levels[np.minimum(place + stride, len(levels) - 1)]
    # Next to the ground or a gap, the difference is one-sided.
    gap = np.isnan(temperature + east + north)
    bridged = columns.neighbours(~gap, stride) if columns.recipe.bridges_gaps else None
    ragged = gap.any(axis=tuple(range(1, gap.ndim)))
    ragged = np.flatnonzero(ragged[upper] | ragged[lower])  # the levels that have such cells

    def across(values: Array) -> Array:
        whole = np.broadcast_to(values, gap.shape)
        if bridged:
            return np.subtract(*(np.take_along_axis(whole, side, 0) for side in bridged))
        result = np.empty_like(whole if ragged.size else values, order="C")
        np.subtract(values[upper], values[lower], out=result)
        if ragged.size:
            sides = (
                np.where(gap[x[ragged]], whole[ragged], whole[x[ragged]]) for x in (upper, lower)
            )
            result[ragged] = np.subtract(*sides)
        return result

    per_metre = -1.0 / (columns.scale_height * across(log_p))
    shear_squared = (across(east) ** 2 + across(north) ** 2) * per_metre**2
    lapse = across(temperature) * per_metre
    stability = closures.dry_stability(temperature, lapse, c)
    if columns.is_humid or columns.has("env_supersaturation"):
        icy = (columns.env_supersaturation >= _SATURATED) & (temperature < MELTING_POINT)
        if icy.any():
            saturation = np.broadcast_to(columns.ice_saturation, temperature.shape)
            cells = np.flatnonzero(np.broadcast_to(icy, gap.shape))
            cold, slope, vapour, gradient = (
                np.take(x, cells)
                for x in (temperature, lapse, saturation, across(saturation) * per_metre)
            )
            # The total water is taken as the vapour, as the condensate is partly the result.
            stability.put(
                cells, closures.saturated_stability(cold, slope, vapour, gradient, gradient, c)
            )
    length = closures.ASYMPTOTIC_EDDY_LENGTH
    if columns.surface_pressure is not None:
        clearance = columns.scale_height * (np.log(columns.surface_pressure) - log_p)
        length = np.fmin(closures.eddy_length(np.maximum(clearance, 0.0)), length)
    return closures.level_two_tke(shear_squared, stability, length)
