"""A single-column model with mixphase: climt's radiation, simple turbulence and microphysics."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

import climt
import column_microphysics as microphysics
import numpy as np
import sympl
from column_air import (
    FUSION,
    HOST,
    MELTING_POINT,
    Vector,
    air_density,
    between,
    over_ice,
    over_water,
)
from column_case import HEIGHTS, Case
from column_turbulence import Surface, Turbulence

from mixphase.hosts.climt import MixedPhaseStepper

RADIATION_INTERVAL = 600.0  # s
HOST_STEP = 60.0  # s; ice falls through a layer in about three of these
_LIQUID = "mass_content_of_cloud_liquid_water_in_atmosphere_layer"
_CARRIED = ("temperature", "vapour", "liquid", "ice")


def two_way_step(**options: Any) -> MixedPhaseStepper:
    """`mixphase.step` with this model's saturation, and its ice, which has the density of snow."""
    if options.get("mixing_length"):  # only the parts of `step` take a length
        return MixedPhaseStepper(preset="partition", saturation=over_water, **options)
    ice = {"ice_mass": None, "snow_mass": "snow", "snow_number_per_kg": "snowflakes"}
    return MixedPhaseStepper(preset="step", saturation=over_water, **ice, **options)


def _radiation() -> climt.RRTMGLongwave:
    try:
        return climt.RRTMGLongwave()
    except ImportError as error:
        raise ImportError(
            "this climt was built without RRTMG, the radiation scheme that the example needs. "
            "Its wheels for Python 3.13 and later lack it, so use Python 3.11 or 3.12"
        ) from error


def _put(state: dict[str, Any], **values: Any) -> None:
    """Set quantities of a climt state, whose arrays are (level, latitude, longitude)."""
    for name, value in values.items():
        target = state[name].values
        target[:] = np.reshape(value, (len(target), 1, -1)) if np.ndim(value) else value


def _column(quantity: sympl.DataArray) -> Vector:
    return quantity.values[:, 0, 0].copy()


class Column:
    """The model's state and its processes.

    Attributes:
        air: Profiles of temperature, vapour, liquid, ice, u and v, surface first.
        gained: The water (kg m⁻²) and energy (J m⁻²) that have crossed the column's bounds.
        tke: m² s⁻².
        kept: The liquid that the scheme last diagnosed, kg kg⁻¹, which the microphysics spares.
    """

    def __init__(self, case: Case, scheme: MixedPhaseStepper | None) -> None:
        self.case, self.scheme = case, scheme
        self.pressure = between(case.interface_pressure)
        self.mass = -np.diff(case.interface_pressure) / HOST.gravity
        self.air = {name: np.zeros_like(HEIGHTS) for name in _CARRIED}
        self.air |= {name: profile.copy() for name, profile in case.initial.items()}
        self.gained = {"water": 0.0, "energy": 0.0}
        self.tke, self.kept = np.full_like(HEIGHTS, 0.1), np.zeros_like(HEIGHTS)

        self.radiation = _radiation()
        self.turbulence = Turbulence(self.pressure, self.mass)
        grid = climt.get_grid(nz=len(HEIGHTS))
        _put(
            grid,
            air_pressure=self.pressure,
            air_pressure_on_interface_levels=case.interface_pressure,
            surface_air_pressure=case.interface_pressure[0],
        )
        self.state = climt.get_default_state([self.radiation, MixedPhaseStepper()], grid)
        for name, unit in (("snow", "kg/kg"), ("snowflakes", "kg^-1")):
            self.state[name] = self.state["specific_humidity"].copy().assign_attrs(units=unit)
        _put(
            self.state, cloud_ice_particle_size=60.0, mole_fraction_of_carbon_dioxide_in_air=415e-6
        )
        if case.ozone is not None:
            _put(self.state, mole_fraction_of_ozone_in_air=case.ozone * 28.97 / 48.0)

    @property
    def thickness(self) -> Vector:
        """Of each layer, m."""
        return self.mass / air_density(self.air["temperature"], self.pressure)

    @property
    def height(self) -> Vector:
        """Of each layer's middle, m."""
        return np.cumsum(self.thickness) - 0.5 * self.thickness

    def content(self) -> dict[str, float]:
        """The column's water, kg m⁻², and its energy c_p T + L_v q_v − L_f q_i, J m⁻²."""
        air = self.air
        latent = HOST.latent_heat_vaporisation * air["vapour"] - FUSION * air["ice"]
        return {
            "water": float(self.mass @ (air["vapour"] + air["liquid"] + air["ice"])),
            "energy": float(self.mass @ (HOST.heat_capacity * air["temperature"] + latent)),
        }

    def _gain(self, temperature: float, vapour: float, liquid: float, ice: float) -> None:
        """Enter in the budgets what has come in, each as air mass (kg m⁻²) times the change."""
        self.gained["water"] += vapour + liquid + ice
        latent = HOST.latent_heat_vaporisation * vapour - FUSION * ice
        self.gained["energy"] += HOST.heat_capacity * temperature + latent

    def _share(self) -> None:
        air = self.air
        _put(self.state, air_temperature=air["temperature"], specific_humidity=air["vapour"])
        _put(self.state, **{_LIQUID: air["liquid"] * self.mass})

    def longwave(self, time: float) -> tuple[Vector, float, float]:
        """RRTMG's heating (K s⁻¹), and the column's net gain and the surface's downward flux."""
        self._share()
        _put(
            self.state,
            surface_temperature=self.case.surface_temperature(time),
            mass_content_of_cloud_ice_in_atmosphere_layer=self.air["ice"] * self.mass,
            # The condensate is a mean over the cell, so it is spread over the whole of it.
            cloud_area_fraction_in_atmosphere_layer=self.air["liquid"] + self.air["ice"] > 1e-12,
        )
        tendencies, fluxes = self.radiation(self.state)
        down = _column(fluxes["downwelling_longwave_flux_in_air"])
        net = _column(fluxes["upwelling_longwave_flux_in_air"]) - down
        return _column(tendencies["air_temperature"]) / 86400.0, net[0] - net[-1], down[0]

    def force(self, time: float, timestep: float) -> None:
        """The case's large-scale advection, ascent, nudging and pressure gradient."""
        case, air = self.case, self.air
        changes = {name: np.zeros_like(HEIGHTS) for name in air}
        for name, tendency in case.advection.items():
            changes[name] += timestep * tendency(time)
        for name, (target, rate) in case.nudging.items():
            changes[name] -= np.expm1(-rate * timestep) * (target(time) - air[name])
        if case.ascent is not None:
            height = self.height
            origin = np.clip(height - timestep * case.ascent(time), height[0], height[-1])
            for name, profile in air.items():
                changes[name] += np.interp(origin, height, profile) - profile
            changes["temperature"] -= HOST.gravity / HOST.heat_capacity * (height - origin)
        changes["vapour"] = np.maximum(changes["vapour"], -air["vapour"])
        for name, change in changes.items():
            air[name] += change
        self._gain(*(self.mass @ changes[name] for name in _CARRIED))

        if case.geostrophic is not None:
            balance = case.geostrophic[0](time) + 1j * case.geostrophic[1](time)
            coriolis = 2.0 * 7.292e-5 * np.sin(np.radians(case.latitude))
            wind = balance + (air["u"] + 1j * air["v"] - balance) * np.exp(
                -1j * coriolis * timestep
            )
            air["u"], air["v"] = wind.real.copy(), wind.imag.copy()

    def mix(self, time: float, heating: Vector, timestep: float) -> None:
        """The surface's exchange, the turbulence and the radiative heating."""
        case = self.case
        skin, floor = case.surface_temperature(time), case.interface_pressure[0]
        is_frozen = skin <= MELTING_POINT - 1.8  # as sea water is
        wet = (over_ice if is_frozen else over_water)(skin, floor)
        fluxes = case.surface_fluxes and [float(flux(time)) for flux in case.surface_fluxes]
        surface = Surface(float(skin), float(wet), case.roughness, fluxes)
        self.tke, given = self.turbulence.mix(self.air, self.thickness, heating, surface, timestep)
        self._gain(*given[: len(_CARRIED)])

    def _call_scheme(self, scheme: MixedPhaseStepper, timestep: float) -> None:
        air, number = self.air, self.case.ice_number
        radius = microphysics.crystal_radius(air, self.pressure, number)
        flakes = number * self.thickness / self.mass
        self._share()
        _put(
            self.state,
            specific_turbulent_kinetic_energy_of_air=self.tke,
            snow=flakes * 8.0 * np.pi * microphysics.ICE_DENSITY * radius**3,  # with new crystals
            snowflakes=flakes,
            # `adjust` and `partition` take these two instead.
            number_concentration_of_ice_crystals_in_air=number,
            mean_radius_of_ice_crystals_in_air=radius,
        )
        found, stepped = scheme(self.state, timedelta(seconds=timestep))
        lwc = _column(found["mass_concentration_of_supercooled_liquid_water_in_air"])
        self.kept = lwc * self.thickness / self.mass
        air["temperature"] = _column(stepped["air_temperature"])
        air["vapour"] = _column(stepped["specific_humidity"])
        air["liquid"] = _column(stepped[_LIQUID]) / self.mass

    def make_cloud(self, timestep: float) -> None:
        """The microphysics."""
        air, pressure, number = self.air, self.pressure, self.case.ice_number
        microphysics.grow_ice(air, pressure, number, timestep)
        microphysics.adjust_to_saturation(air, pressure, self.kept, timestep)
        microphysics.rime(air, pressure, number, timestep)
        microphysics.freeze_and_melt(air)
        radius = microphysics.crystal_radius(air, pressure, number)
        snow, rain = microphysics.fall_out(air, radius, self.mass, self.thickness, timestep)
        self._gain(0.0, 0.0, -rain, -snow)

    def step(self, time: float, heating: Vector, timestep: float, host_step: float) -> None:
        """All the processes, and the scheme last, so that radiation sees its liquid."""
        self.force(time, timestep)
        parts = int(np.ceil(timestep / host_step))
        for _ in range(parts):
            self.mix(time, heating, timestep / parts)
            self.make_cloud(timestep / parts)
        if self.scheme is not None:
            self._call_scheme(self.scheme, timestep)


def integrate(
    case: Case,
    scheme: MixedPhaseStepper | None,
    timestep: float = 120.0,
    host_step: float = HOST_STEP,
) -> dict[str, Vector]:
    """Run a case, and return its history at every step, in SI.

    The step is shortened, if need be, to divide the interval between calls of the radiation.
    Within it, the turbulence and the microphysics take steps of at most `host_step`.
    """
    column = Column(case, scheme)
    interval = int(np.ceil(RADIATION_INTERVAL / timestep))
    timestep = RADIATION_INTERVAL / interval
    steps = int(case.duration / timestep + 1e-6)
    history = defaultdict(list)
    for step in range(steps + 1):
        if step % interval == 0:
            heating, net_gain, downward = column.longwave(step * timestep)
        record = {
            "time": step * timestep,
            "height": column.height,
            "liquid": column.air["liquid"].copy(),
            "lwc": column.air["liquid"] * column.mass / column.thickness,
            "lwp": column.air["liquid"] @ column.mass,
            "iwp": column.air["ice"] @ column.mass,
            "downward_longwave": downward,
            **column.content(),
            **{f"{name}_gained": amount for name, amount in column.gained.items()},
        }
        for name, value in record.items():
            history[name].append(value)
        if step == steps:
            break
        if case.radiation:
            column.gained["energy"] += timestep * net_gain
        column.step((step + 0.5) * timestep, case.radiation * heating, timestep, host_step)
    return {name: np.array(values) for name, values in history.items()}
