"""Moist turbulence for the single-column example: a TKE equation, and exchange with the surface.

climt's boundary layer is dry and driven from the ground, so it leaves a stratocumulus unmixed as
its top cools. This one has the lengths of Bougeault and Lacarrère (1989), for moist parcels.
Profiles are surface first, and the TKE lies on the interfaces between layers.
"""

from dataclasses import dataclass

import numpy as np
from column_air import HOST, Air, Vector, between
from column_microphysics import condensation
from scipy.linalg import solve_banded

DIFFUSION = 0.4  # K over ℓ √TKE
DISSIPATION = 1.0 / 1.4  # ε over TKE^1.5/ℓ
LEAST_TKE = 1e-4  # m² s⁻²
LONGEST_STEP = 60.0  # s; beyond this the diffusivity and the stability chase each other
# Of the total water. Buoyancy feels condensation over this range, as in a partly cloudy layer;
# with a sharp onset the boundary layer deepens in bursts, one layer at a time.
PATCHINESS = 0.05
KARMAN = 0.4
CRITICAL_RICHARDSON = 0.25
MIXED = ("temperature", "vapour", "liquid", "ice", "u", "v")


@dataclass(frozen=True)
class Surface:
    """The ground during one step, in SI."""

    temperature: float
    vapour: float
    roughness: float
    fluxes: list[float] | None  # sensible and latent, if prescribed


def _diffused(
    values: Vector, mass: Vector, exchanged: Vector, decay: Vector | float = 0.0
) -> Vector:
    """An implicit step in which neighbours swap `exchanged` kg m⁻² of air."""
    below, above = np.append(0.0, exchanged), np.append(exchanged, 0.0)
    bands = np.array([-below, mass * (1.0 + decay) + below + above, -above])
    return solve_banded((1, 1), bands, (mass * values.T).T, check_finite=False)


def _travel(work: Vector, distance: Vector, tke: Vector) -> Vector:
    """How far each row's parcel gets, from the work (J kg⁻¹) that it takes to reach each column."""
    # In uniform stability the root of the work is linear in the distance.
    cost, means = np.sqrt(np.maximum(work, 0.0)), np.sqrt(tke)
    stopped = cost > means[:, np.newaxis]
    rows, end = np.arange(len(tke)), stopped.argmax(axis=1)
    before, after = cost[rows, end - 1], cost[rows, end]
    share = (after - means) / np.maximum(after - before, 1e-12)
    reached = distance[rows, end] - share * (distance[rows, end] - distance[rows, end - 1])
    return np.where(stopped.any(axis=1), reached, np.inf)


class Turbulence:
    """Mixes a column whose layers have the given pressure (Pa) and mass (kg m⁻²)."""

    def __init__(self, pressure: Vector, mass: Vector) -> None:
        self.pressure, self.mass = between(pressure), mass
        self.tke = np.full(len(mass) - 1, 0.1)

    def _virtual(self, energy: Vector, water: Vector, height: Vector) -> Vector:
        """The virtual temperature at the interfaces, of this T_l + gz/c_p and total water."""
        c = HOST
        cooled = np.clip(energy - c.gravity / c.heat_capacity * height, 150.0, 330.0)
        excess = condensation(cooled, water, self.pressure)
        width = PATCHINESS * water
        liquid = width * np.logaddexp(excess / width, 0.0)
        temperature = cooled + c.latent_heat_vaporisation / c.heat_capacity * liquid
        return temperature * (1.0 + 0.608 * (water - liquid) - liquid)

    def _lengths(self, energy: Vector, water: Vector, height: Vector) -> tuple[Vector, Vector]:
        """How far a parcel rises and sinks on its TKE."""
        parcels = self._virtual(energy[:, np.newaxis], water[:, np.newaxis], height)
        weight = HOST.gravity * (1.0 - parcels / parcels.diagonal())
        work = np.zeros_like(weight)
        work[:, 1:] = np.cumsum(between(weight.T).T * np.diff(height), axis=1)
        work -= work.diagonal()[:, np.newaxis].copy()
        distance = np.abs(height - height[:, np.newaxis])
        up = _travel(np.triu(work), distance, self.tke)
        down = _travel(np.tril(work)[:, ::-1], distance[:, ::-1], self.tke)
        return np.minimum(up, height[-1]), np.minimum(down, height)

    def _surface_fluxes(self, lowest: Vector, height: float, density: float, at: Surface) -> Vector:
        """Of each of `MIXED`, upward, in its own unit times kg m⁻² s⁻¹."""
        energy, vapour, _, _, u, v = lowest
        wind = max(np.hypot(u, v), 1.0)
        richardson = HOST.gravity * height * (energy / at.temperature - 1.0) / wind**2
        damping = np.clip(1.0 - richardson / CRITICAL_RICHARDSON, 0.0, 1.0)
        exchange = density * wind * (damping * KARMAN / np.log(height / at.roughness)) ** 2
        fluxes = exchange * np.array([at.temperature - energy, at.vapour - vapour, 0, 0, -u, -v])
        if at.fluxes is not None:
            fluxes[:2] = np.divide(at.fluxes, (HOST.heat_capacity, HOST.latent_heat_vaporisation))
        return fluxes

    def mix(
        self, air: Air, thickness: Vector, heating: Vector, surface: Surface, timestep: float
    ) -> tuple[Vector, Vector]:
        """Mix the air in place while radiation heats it (K s⁻¹).

        Returns each layer's mean TKE, and what the surface gave of each of `MIXED`, times kg m⁻².
        """
        c, mass, steps = HOST, self.mass, int(np.ceil(timestep / LONGEST_STEP))
        timestep /= steps
        tops = np.cumsum(thickness)
        height, gaps, density = tops[:-1], between(thickness), mass / thickness
        lapse = c.gravity / c.heat_capacity * (tops - 0.5 * thickness)
        state = np.column_stack([air[name] for name in MIXED])
        state[:, 0] += lapse
        mean_tke, given = np.zeros_like(self.tke), np.zeros(len(MIXED))
        for _ in range(steps):
            fluxes = self._surface_fluxes(state[0], 0.5 * thickness[0], density[0], surface)
            state[0] += timestep * fluxes / mass[0]
            state[:, 0] += timestep * heating
            energy = state[:, 0] - c.latent_heat_vaporisation / c.heat_capacity * state[:, 2]
            water = state[:, 1] + state[:, 2]
            lower = self._virtual(energy[:-1], water[:-1], height)
            stability = (
                c.gravity * (self._virtual(energy[1:], water[1:], height) / lower - 1.0) / gaps
            )
            shear = (np.diff(state[:, 4:], axis=0) ** 2).sum(axis=1) / gaps**2
            up, down = self._lengths(between(energy), between(water), height)
            diffusivity = DIFFUSION * np.minimum(up, down) * np.sqrt(self.tke)
            exchanged = timestep * between(density) * diffusivity / gaps
            state = _diffused(state, mass, exchanged)

            source = diffusivity * (shear + np.maximum(-stability, 0.0))
            decay = DISSIPATION * np.sqrt(self.tke / (up * down))
            decay += diffusivity * np.maximum(stability, 0.0) / self.tke
            fed = self.tke + timestep * source
            spread = _diffused(fed, between(mass), between(exchanged), timestep * decay)
            self.tke = np.maximum(spread, LEAST_TKE)
            mean_tke += self.tke / steps
            given += timestep * fluxes
        state[:, 0] -= lapse
        air.update(zip(MIXED, state.T.copy(), strict=True))
        return between(np.pad(mean_tke, 1, "edge")), given
