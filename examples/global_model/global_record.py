"""What the global example keeps of a run: means over every step, and the two budgets."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from global_case import SPELL, Earth
from jcm import constants as c
from jcm.predictions import ModelPredictions

FREEZING, COLDEST = 273.15, 235.15  # K: the scheme's range
ISOTHERMS = np.arange(-40.0, 1.0, 2.5)  # °C, the bins' edges
TKE_FLOOR = 0.0101  # m² s⁻², just above the host's least

# Each variable's dimensions, unit and meaning. Those without time are means over the branch.
VARIABLES = {
    "supercooled": (("sigma", "lat"), "kg kg-1", "zonal mean of cloud liquid below 0 degC"),
    "reflected": (("lon", "lat"), "W m-2", "sunlight reflected at the top of the atmosphere"),
    "liquid_mass": (("isotherm",), "kg m-2", "cloud liquid in each temperature bin"),
    "ice_mass": (("isotherm",), "kg m-2", "cloud ice in each temperature bin"),
    "supercooled_path": (("time",), "kg m-2", "global mean path of cloud liquid below 0 degC"),
    "ice_path": (("time",), "kg m-2", "global mean path of cloud ice"),
    "reflected_mean": (("time",), "W m-2", "global mean of reflected sunlight"),
    "outgoing_longwave": (("time",), "W m-2", "global mean of outgoing longwave radiation"),
    "precipitation": (("time",), "kg m-2 s-1", "global mean precipitation"),
    "still_share": (("time",), "1", "share of the air from -38 to 0 degC with the least TKE"),
    "skipped": (("time",), "1", "cells in a step whose input the scheme refused"),
    "water": (("time",), "kg m-2", "the air's water at the end of the interval"),
    "water_gain": (("time",), "kg m-2 s-1", "evaporation less precipitation"),
    "energy": (("time",), "J m-2", "the air's energy at the end of the interval"),
    "energy_gain": (("time",), "W m-2", "energy that enters the air at its top and bottom"),
}


def _measure(earth: Earth, fields: ModelPredictions) -> dict[str, np.ndarray]:
    """`VARIABLES` over the steps of one spell."""
    air, physics = fields.dynamics, fields.physics
    longitudes, latitudes = earth.coords.horizontal.nodal_shape
    area = np.polynomial.legendre.leggauss(latitudes)[1] / (2.0 * longitudes)

    def gridded(values: np.ndarray) -> np.ndarray:
        """(step, level, longitude, latitude) in double, with one level for a flat field."""
        return np.asarray(values, float).reshape(len(values), -1, longitudes, latitudes)

    def total(values: np.ndarray) -> np.ndarray:
        """For each step, the global mean of the sum over levels."""
        return (gridded(values) * area).sum(axis=(1, 2, 3))

    temperature, vapour = gridded(air.temperature), gridded(air.specific_humidity)
    liquid, ice = gridded(air.tracers["qc"]), gridded(air.tracers["qi"])
    column = gridded(air.normalized_surface_pressure) * c.p0 / c.grav  # kg m⁻²
    mass = column * earth.coords.vertical.layer_thickness[:, None, None]
    supercooled = liquid * (temperature < FREEZING)
    cold = mass * (temperature < FREEZING) * (temperature > COLDEST)
    still = gridded(physics["vertical_diffusion"].tke) < TKE_FLOOR

    def binned(water: np.ndarray) -> np.ndarray:
        weights = water * mass * area / len(water)
        return np.histogram(temperature - FREEZING, ISOTHERMS, weights=weights)[0]

    rays, surface = physics["radiation"], physics["surface_exchange"]
    kinetic = 0.5 * (gridded(air.u_wind) ** 2 + gridded(air.v_wind) ** 2)
    energy = c.cpd * temperature + c.alhc * vapour - c.alhf * ice + kinetic
    energy += np.asarray(earth.terrain.phis0)
    energy_gain = (
        total(rays.toa_sw_down - rays.toa_sw_up - rays.toa_lw_up)
        + total(rays.surface_sw_up - rays.surface_sw_down)
        + total(rays.surface_lw_up - rays.surface_lw_down)
        + total(surface.sensible_heat_flux + c.alhc * surface.evaporation)
        + total(c.alhf * physics["clouds"].precip_snow)
    )
    skipped = physics["mixed_phase"]["skipped"] if "mixed_phase" in physics else 0.0
    return {
        "supercooled": supercooled.mean(axis=(0, 2)),
        "reflected": gridded(rays.toa_sw_up).mean(axis=(0, 1)),
        "liquid_mass": binned(liquid),
        "ice_mass": binned(ice),
        "supercooled_path": total(supercooled * mass).mean(),
        "ice_path": total(ice * mass).mean(),
        "reflected_mean": total(rays.toa_sw_up).mean(),
        "outgoing_longwave": total(rays.toa_lw_up).mean(),
        "precipitation": total(surface.precipitation).mean(),
        "still_share": (total(cold * still) / total(cold)).mean(),
        "skipped": np.sum(skipped) / len(mass),
        "water": total((vapour + liquid + ice) * mass)[-1],
        "water_gain": total(surface.evaporation - surface.precipitation).mean(),
        "energy": total(energy * mass)[-1],
        "energy_gain": energy_gain.mean(),
    }


def record(earth: Earth, spells: Iterable[ModelPredictions]) -> xr.Dataset:
    """A run's dataset, from the fields of two spells or more."""
    kept: dict[str, list[np.ndarray]] = {name: [] for name in VARIABLES}
    for fields in spells:
        for name, values in _measure(earth, fields).items():
            kept[name].append(values)

    grid = earth.coords.horizontal
    days = (np.arange(len(kept["water"])) + 1.0) * SPELL / 86400.0
    results = xr.Dataset(
        coords={
            "time": ("time", days, {"units": "day", "long_name": "time since the branch"}),
            "sigma": ("sigma", earth.coords.vertical.centers, {"units": "1"}),
            "lon": ("lon", np.degrees(grid.longitudes), {"units": "degrees_east"}),
            "lat": ("lat", np.degrees(grid.latitudes), {"units": "degrees_north"}),
            "isotherm": ("isotherm", 0.5 * (ISOTHERMS[1:] + ISOTHERMS[:-1]), {"units": "degC"}),
            "land": (("lon", "lat"), np.asarray(earth.terrain.fmask), {"units": "1"}),
        }
    )
    for name, (dims, unit, meaning) in VARIABLES.items():
        values = kept[name] if "time" in dims else np.mean(kept[name], axis=0)
        results[name] = (dims, values, {"units": unit, "long_name": meaning})
    for name in ("water", "energy"):
        gain = results[f"{name}_gain"]
        residual = (results[name].diff("time") / SPELL - gain).mean()
        results[f"{name}_residual"] = residual.assign_attrs(
            units=gain.units, long_name=f"the air's gain of {name} that no flux accounts for"
        )
    return results
