"""ERA5 and ECMWF's Integrated Forecasting System.

Names and the blend of the relative humidity: ECMWF's parameter database. The tables of levels
beside this file are the published ones.
"""

import xarray as xr

from mixphase.offline.read.notes import note
from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import Saturation


def _with_releases_merged(ds: xr.Dataset) -> xr.Dataset:
    """Each time is in the final release or else in the preliminary one, and a fill in the other."""
    if ds.sizes.get("expver", 0) < 2:
        return ds
    ordered = ds.sortby("expver")
    merged = ordered.isel(expver=0, drop=True)
    for name, array in ordered.data_vars.items():
        for release in range(1, array.sizes.get("expver", 0)):
            merged[name] = merged[name].fillna(array.isel(expver=release, drop=True))
    note(merged, "the releases along expver were merged, the final one first")
    return merged


FAMILIES = (
    Family(
        "ERA5 or IFS",
        r"^GRIB_centre=ecmf|^institution=European Centre for Medium|^history=.*grib_to_netcdf",
        ("t ciwc", "t clwc", "lnsp", "t expver", "t pressure_level", "temperature_hl pressure_hl"),
        rank=3,  # other models take on its names, and its history when they start from it
        common="pres pressure_hl re_ice cswc",
        variables={
            "temperature": "t [K], temperature_hl [K], var130 [K]",
            "surface_pressure": "sp [Pa], var134 [Pa]",
            "log_surface_pressure": "lnsp [1], var152 [1]",
            "specific_humidity": "q [kg kg-1], var133 [kg kg-1]",
            "relative_humidity": "r [%], var157 [%]",
            "omega": "w [Pa s-1], var135 [Pa s-1], vertical_velocity [Pa s-1]",
            "eastward_wind": "u [m s-1], var131 [m s-1], u_component_of_wind [m s-1]",
            "northward_wind": "v [m s-1], var132 [m s-1], v_component_of_wind [m s-1]",
            "ice_mass": "ciwc [kg kg-1], q_ice [kg kg-1], var247 [kg kg-1]",
            "liquid": "clwc [kg kg-1], q_liquid [kg kg-1], var246 [kg kg-1]",
            "altitude": "z [m2 s-2], gh [m]",
            "surface_altitude": "z [m2 s-2], z_surface [m2 s-2], orog [m]",
        },
        saturation=Saturation("a blend of water at 0 °C and ice at -23 °C", 250.16, 273.16, 2),
        level_tables={137: "ifs_l137.txt", 91: "ifs_l91.txt"},
        repair=_with_releases_merged,
    ),
)
