"""A made-up section through Arctic mixed-phase stratocumulus, for the demonstration.

Cold air leaves the sea ice and flows over open water. The boundary layer warms and deepens, its
convective cells widen, and ice builds up downstream until it starves the liquid.
"""

import numpy as np
import xarray as xr
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter
from scipy.special import expit

from mixphase.physics.constants import DEFAULT_CONSTANTS
from mixphase.physics.thermodynamics import (
    Field,
    ice_saturation_ratio,
    water_saturation_threshold,
)

TITLE = "Synthetic section through an Arctic mixed-phase cloud"

_FETCH = 240e3  # m
_SURFACE_PRESSURE = 100500.0  # Pa


def _texture(random: np.random.Generator, shape: tuple[int, ...], cells: tuple[int, int]) -> Field:
    """Noise of unit variance that is smooth over so many cells."""
    noise = gaussian_filter(random.standard_normal(shape), cells)
    return noise / noise.std()


def arctic_section() -> xr.Dataset:
    """The section's fields, as a model would write them. Every call gives the same values."""
    height = np.arange(12.5, 3000.0, 25.0)  # m
    distance = np.linspace(0.0, _FETCH, 481)  # m
    z, fetch = np.meshgrid(height, distance / _FETCH, indexing="ij")
    random = np.random.default_rng(2020)

    # 1 in the core of a convective cell, -1 between two.
    cells = np.sin(44.0 * np.log1p(2.5 * fetch) + 0.7 * _texture(random, z.shape, (90, 14)))
    top = 850.0 + 1500.0 * fetch**0.7 + (15.0 + 70.0 * fetch) * cells  # of the boundary layer, m
    base = 0.55 * top - 40.0 * cells  # of the cloud, m
    mixed = expit((top - z) / 22.0)
    cloudy = mixed * expit((z - base) / 90.0)

    temperature = (
        258.0
        + 11.0 * fetch**0.6
        - 9.5e-3 * np.minimum(z, base)  # dry adiabatic below the cloud
        - 7.5e-3 * np.clip(z - base, 0.0, top - base)  # moist adiabatic within it
        + (1.0 - mixed) * (4.0 - 4.5e-3 * np.maximum(z - top, 0.0))  # the inversion, and above
    )
    inverse_scale = DEFAULT_CONSTANTS.gravity / (DEFAULT_CONSTANTS.gas_constant_air * temperature)
    pressure = _SURFACE_PRESSURE * np.exp(
        -inverse_scale[0] * height[0]
        - cumulative_trapezoid(inverse_scale, height, axis=0, initial=0)
    )

    # Relative to water, as a fraction.
    moistening = np.minimum(z / (0.85 * top), 1.0)
    humidity = 0.45 + mixed * (0.17 + moistening * (0.36 + 0.025 * cells))
    over_ice = humidity * (1.0 + water_saturation_threshold(temperature))
    vapour = over_ice * ice_saturation_ratio(temperature, pressure)

    # Radiative cooling at the cloud's top drives most of the turbulence.
    patches = np.exp(0.25 * _texture(random, z.shape, (5, 4)))
    tke = 0.01 + mixed * patches * (0.12 + 1.1 * cloudy * (z / top) ** 2) * (1.0 + 0.35 * cells)
    updraft = (0.02 + 0.06 * fetch) * cells * np.sin(np.pi * np.minimum(z / top, 1.0))

    # Crystals grow as they fall, in streaks that the wind shear tilts.
    shafts = _texture(random, (height.size, distance.size + height.size), (45, 3))
    starts = np.arange(height.size)[::-1, None] // 5
    streaks = np.take_along_axis(shafts, starts + np.arange(distance.size), axis=1)
    ice_number = mixed * 1500.0 * np.exp(3.6 * fetch**1.5 + 0.6 * streaks) * (0.4 + 0.6 * z / top)
    ice_radius = 60e-6 + 190e-6 * np.clip(1.0 - z / top, 0.0, 1.0)

    def field(values: Field, units: str, long_name: str, **more: str) -> xr.Variable:
        attrs = {"units": units, "long_name": long_name, **more}
        return xr.Variable(("distance", "height"), values.T.astype(np.float32), attrs)

    upward = {"units": "m", "long_name": "height", "standard_name": "height", "positive": "up"}
    downwind = {"units": "km", "long_name": "distance from the ice edge"}
    return xr.Dataset(
        {
            "temperature": field(temperature, "K", "temperature", standard_name="air_temperature"),
            "pressure": field(pressure, "Pa", "pressure", standard_name="air_pressure"),
            "specific_humidity": field(
                vapour, "kg kg-1", "specific humidity", standard_name="specific_humidity"
            ),
            "tke": field(tke, "m2 s-2", "turbulent kinetic energy"),
            "updraft": field(updraft, "m s-1", "updraft", standard_name="upward_air_velocity"),
            "ice_number": field(ice_number, "m-3", "number of ice crystals"),
            "ice_radius": field(ice_radius, "m", "mean radius of the ice crystals"),
        },
        coords={
            "height": ("height", height, upward | {"axis": "Z"}),
            "distance": ("distance", distance / 1e3, downwind),
        },
        attrs={"title": TITLE},
    )
