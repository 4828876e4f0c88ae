"""The global example's model: jcm over the real Earth, from a balanced state at the equinox."""

from collections.abc import Iterator
from importlib.resources import files

import jax
import jax.numpy as jnp
import numpy as np
from jcm import Model, RunState
from jcm import constants as c
from jcm.forcing import ForcingData
from jcm.physics.composable_physics import ComposablePhysics
from jcm.physics.echam.echam_terms import echam_physics
from jcm.physics.radiation.grey_two_stream import GreyTwoStreamRadiation
from jcm.physics.thermodynamics import saturation_specific_humidity
from jcm.physics_interface import PhysicsState
from jcm.predictions import ModelPredictions
from jcm.terrain import TerrainData
from jcm.utils import get_coords
from tqdm import tqdm

from mixphase import InputError

START = "2000-03-10"  # so that both poles are in sunlight
LAPSE = 6.5e-3  # K m⁻¹
STRATOSPHERE = 212.0  # K
PERTURBATION = 0.25  # K, the root mean square in the twin
SPELL = 7200  # s: one call of the compiled model, and one call of its radiation


class Earth:
    """The grid, with the terrain and the sea-surface climatology that come with jcm."""

    def __init__(self, truncation: int = 21, levels: int = 16) -> None:
        even = np.linspace(0.0, 1.0, levels + 1)
        sigma = 0.25 * even + 0.75 * even**2 * (3.0 - 2.0 * even)  # thin layers near the ground
        self.coords = get_coords(sigma, spectral_truncation=truncation)
        packaged = files("jcm") / "data" / "bc" / "t63"
        self.terrain = TerrainData.from_file(str(packaged / "terrain.nc"), self.coords)
        self.forcing = ForcingData.from_file(str(packaged / "forcing.nc"), self.coords)
        self.timestep = 1800 if truncation <= 31 else 900  # s

    def physics(self) -> ComposablePhysics:
        """ECHAM's physics with two-moment clouds, and grey radiation since it is cheap."""
        return echam_physics(
            coords=self.coords, cloud_scheme="2m", radiation_scheme=GreyTwoStreamRadiation()
        )

    def model(self, physics: ComposablePhysics) -> Model:
        """The model with the given physics."""
        return Model(
            coords=self.coords,
            terrain=self.terrain,
            physics=physics,
            time_step=self.timestep / 60,
            start_time=START,
        )

    def balanced_state(self, model: Model) -> RunState:
        """Zonal, moist and in thermal-wind balance. The mountains set off the weather."""
        latitude = np.asarray(self.coords.horizontal.latitudes)
        sigma = self.coords.vertical.centers[:, None, None]
        sea_level = 300.0 - 20.0 * np.sin(latitude) ** 2 - 30.0 * np.sin(latitude) ** 4  # K
        exponent = c.rd * LAPSE / c.grav
        height = np.asarray(self.terrain.phis0) / c.grav
        ground = c.p0s1_bg * (1.0 - LAPSE * height / sea_level) ** (1.0 / exponent)
        pressure = sigma * ground

        cooling = np.maximum((pressure / c.p0s1_bg) ** exponent, STRATOSPHERE / sea_level)
        temperature = sea_level * cooling
        coriolis = 2.0 * c.omega * np.sin(latitude)
        shear = -c.rd * np.gradient(sea_level, latitude) / (coriolis * c.rearth)
        humidity = np.where(temperature > STRATOSPHERE + 1.0, 0.45 + 0.4 * sigma, 0.01)
        air = PhysicsState.zeros(pressure.shape).copy(
            u_wind=shear * (1.0 - cooling) / exponent,
            temperature=temperature,
            specific_humidity=humidity * saturation_specific_humidity(temperature, pressure),
            normalized_surface_pressure=ground / c.p0,
        )
        dynamics = model.initial_state(jax.tree.map(jnp.asarray, air))
        return RunState(dynamics, model.initial_physics_carry(), model.start_time, jnp.int32(0))

    def perturbed(self, state: RunState) -> RunState:
        """The state with random ripples in its temperature, on every scale that the model has."""
        grid = self.coords.horizontal
        noise = np.random.default_rng(0).normal(size=self.coords.nodal_shape)
        ripples = grid.clip_wavenumbers(grid.to_modal(noise))
        ripples *= PERTURBATION / grid.to_nodal(ripples).std()
        warmed = state.dynamics.temperature_variation + ripples
        dynamics = state.dynamics.replace(temperature_variation=warmed)
        return RunState(dynamics, state.physics, state.time, state.step)

    def handed_to(self, model: Model, state: RunState) -> RunState:
        """The state for a model with more terms, which start from nothing."""
        physics = {**model.initial_physics_carry(), **state.physics}
        return RunState(state.dynamics, physics, state.time, state.step)

    def advance(self, model: Model, state: RunState) -> tuple[RunState, ModelPredictions]:
        """The state one SPELL later, and the fields of every step on the way."""
        # A weakly typed array would make JAX compile the whole model a second time.
        state = jax.tree.map(lambda x: jnp.asarray(x, jnp.result_type(x)), state)
        return model.run_from_state_with_carry(
            state.dynamics,
            self.forcing,
            save_interval=f"{self.timestep} seconds",
            total_time=f"{SPELL} seconds",
            initial_physics_state=state.physics,
            initial_time=state.time,
            initial_step=state.step,
        )

    def run(
        self, model: Model, state: RunState, days: float, label: str
    ) -> Iterator[tuple[RunState, ModelPredictions]]:
        """`advance` again and again, with a progress bar."""
        spells = round(days * 86400 / SPELL)
        bar = "{desc:8}{bar} day {n:.1f} of {total:.1f} [{elapsed} gone, {remaining} to go]"
        looks = {"unit_scale": SPELL / 86400, "bar_format": bar, "disable": spells == 0}
        for _ in tqdm(range(spells), label, **looks):
            state, fields = self.advance(model, state)
            if not np.isfinite(fields.dynamics.temperature).all():
                raise InputError(f"the {label} run blew up; try another --truncation or --levels")
            yield state, fields
