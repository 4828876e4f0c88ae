"""The atmosphere of the Model for Prediction Across Scales: `src/core_atmosphere/Registry.xml`.

Its relative humidity is over ice below 0 °C: `compute_relhum` in its driver of the microphysics.
"""

from dataclasses import replace

import xarray as xr

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_ICE


def _adapt(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    # These two are the wind across the cells' edges, and along them.
    ds = ds.drop_vars([name for name in ("u", "v") if name in ds and "nEdges" in ds[name].dims])
    scheme = str(ds.attrs.get("config_microp_scheme", "")).strip()
    if scheme in ("mp_kessler", "off"):
        family = replace(family, no_ice=f"the microphysics ({scheme}) has none")
    return family, ds


FAMILIES = (
    Family(
        "MPAS",
        r"^model_name=mpas|^source=MPAS",
        ("theta latCell", "theta pressure_p", "theta uReconstructZonal", "theta zgrid"),
        rank=1,
        variables={
            "potential_temperature": "theta [K]",
            "pressure": "pressure [Pa]",
            "base_pressure": "pressure_base [Pa]",
            "pressure_perturbation": "pressure_p [Pa]",
            "dry_density": "rho [kg m-3]",
            "mixing_ratio": "qv [kg kg-1]",
            "relative_humidity": "relhum [%]",
            "updraft": "w [m s-1]",
            "eastward_wind": "uReconstructZonal [m s-1]",
            "northward_wind": "uReconstructMeridional [m s-1]",
            "tke": "tke_pbl [m2 s-2]",
            "twice_tke": "qke [m2 s-2]",
            "ice_mass": "qi [kg kg-1]",
            "ice_number": "ni [kg-1]",
            "ice_effective_radius": "re_ice [m]",
            "snow_mass": "qs [kg kg-1]",
            "snow_number": "ns [kg-1]",
            "snow_effective_radius": "re_snow [m]",
            "graupel_mass": "qg [kg kg-1]",
            "graupel_number": "ng [kg-1]",
            "liquid": "qc [kg kg-1]",
            "altitude": "zgrid [m]",
            "surface_altitude": "ter [m]",
        },
        unrelated=r"ke|nifa|\w+_base",
        saturation=OVER_ICE,
        adapt=_adapt,
    ),
)
