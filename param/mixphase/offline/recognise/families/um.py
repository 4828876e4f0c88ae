"""The Met Office's Unified Model, as Iris and cf-python convert it.

Fields are known by their STASH codes, as listed in the model's `um_stashcode_mod`. Those on θ
levels come before those on ρ levels. `Phy_diag` has item 16204 over ice, and 16256 over water.
"""

from dataclasses import replace

import xarray as xr

from mixphase.offline.recognise.families import Family

_CODE = "um_stash_source"


def _adapt(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    """With two kinds of ice, item 271 holds the crystals, and item 12 the aggregates."""
    names = {x.attrs.get(_CODE, family.stem(str(name))): name for name, x in ds.data_vars.items()}
    if not {"m01s00i271", "m01s00i078"} <= set(names):
        return family, ds
    if snow := names.get("m01s00i012"):
        ds[snow] = ds[snow].assign_attrs(standard_name="mass_fraction_of_snow_in_air", long_name="")
    kinds = {"ice_mass": "m01s00i271 [kg kg-1]", "snow_mass": "m01s00i012 [kg kg-1]"}
    return replace(family, variables=family.variables | kinds | {"ice2_mass": ""}), ds


FAMILIES = (
    Family(
        "Unified Model",
        r"^source=.*Unified Model|^um_version=",
        ("m01s00i004", "m01s16i004"),
        variables={
            "temperature": "m01s16i004 [K]",
            "potential_temperature": "m01s00i004 [K]",
            "pressure": "m01s00i408 [Pa], m01s00i407 [Pa]",
            "exner": "m01s00i406 [1], m01s00i255 [1]",
            "surface_pressure": "m01s00i409 [Pa]",
            "specific_humidity": "m01s00i010 [kg kg-1]",
            "mixing_ratio": "m01s00i391 [kg kg-1]",
            "relative_humidity_ice": "m01s16i204 [%]",
            "relative_humidity_water": "m01s16i256 [%]",
            "updraft": "m01s00i150 [m s-1]",
            "eastward_wind": "m01s00i002 [m s-1]",
            "northward_wind": "m01s00i003 [m s-1]",
            "tke": "m01s03i473 [m2 s-2], m01s00i070 [m2 s-2]",
            "ice_mass": "m01s00i012 [kg kg-1], m01s00i393 [kg kg-1]",
            "ice_number": "m01s00i078 [kg-1]",
            "ice2_mass": "m01s00i271 [kg kg-1]",
            "snow_number": "m01s00i079 [kg-1]",
            "graupel_mass": "m01s00i273 [kg kg-1]",
            "graupel_number": "m01s00i081 [kg-1]",
            "liquid": "m01s00i254 [kg kg-1], m01s00i392 [kg kg-1]",
            "surface_altitude": "m01s00i033 [m]",
        },
        affix=r"^STASH_",
        code=_CODE,
        adapt=_adapt,
    ),
)
