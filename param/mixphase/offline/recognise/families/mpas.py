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
        tuple(
            f"theta {x}" for x in ("latCell", "pressure_p", "uReconstructZonal", "zgrid", "relhum")
        ),
        rank=1,
        common="theta pressure relhum w tke_pbl qke qi ni re_ice qs ns re_snow qg ng qc",
        variables={
            "base_pressure": "pressure_base [Pa]",
            "pressure_perturbation": "pressure_p [Pa]",
            "dry_density": "rho [kg m-3]",
            "mixing_ratio": "qv [kg kg-1]",
            "eastward_wind": "uReconstructZonal [m s-1]",
            "northward_wind": "uReconstructMeridional [m s-1]",
            "altitude": "zgrid [m]",
            "surface_altitude": "ter [m]",
        },
        unrelated=r"ke|nifa|\w+_base",
        saturation=OVER_ICE,
        adapt=_adapt,
    ),
)
