"""NCEP's models: GFS and the UFS, and the regional HRRR, RAP, NAM and RRFS.

Source: the Unified Post Processor. `UPP_PHYSICS.f` has the humidity over water (`CALRH_NAM`,
`CALRH_GSD`) and over the blend (`CALRH_GFS`), `params_grib2_tbl_new` the names, and
`INITPOST_NETCDF.f` the UFS's own output. The names here are those that ecCodes, THREDDS, NCL and
GrADS give to the same fields.
"""

import re
from dataclasses import replace

import xarray as xr

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import LINEAR_BLEND, OVER_WATER

# Generating processes: the GFS's forecasts and analyses, its ensemble, the CFS and reanalyses.
_GLOBAL = {77, 78, 80, 81, 82, 94, 96, 98, 107, 180, 197, 198}
_REGIONAL = r"lambert|polar.stereo|rotated|\b(?:HRRR|RAP|NAM|NARR|RRFS)\b|Rapid Refresh|MESO"
# Fields on levels that are filed under the code, and so the unit, of something else.
_MISLABELLED = {"cice": "kg kg-1", "ncip": "kg-1"}


def _is_regional(ds: xr.Dataset) -> bool:
    labels = [x.attrs for x in ds.variables.values()]
    for process in filter(None, (x.get("GRIB_generatingProcessIdentifier") for x in labels)):
        return process not in _GLOBAL
    said = [
        x.get(key) for x in labels for key in ("GRIB_gridType", "grid_mapping_name", "grid_type")
    ]
    said += [x for key, x in ds.attrs.items() if re.search("(?i)title|source|process", key)]
    return re.search(_REGIONAL, str(said), re.IGNORECASE) is not None


def _adapt(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    for name in _MISLABELLED.keys() & set(ds.data_vars):
        ds[name] = ds[name].assign_attrs(units=_MISLABELLED[name])
    if "pfull" in ds.indexes:  # whose label says so, unless that was lost
        ds = ds.assign_coords(pfull=ds["pfull"].assign_attrs(long_name="reference pressure"))
    if _is_regional(ds):
        family = replace(
            family,
            name="NCEP regional",
            saturation=OVER_WATER,
            liquid_holds_ice=False,
            tke_floor=0.1,
        )
    return family, ds


FAMILIES = (
    Family(
        "GFS",
        r"^GRIB_centre=kwbc|^(?:Originating_or_generating_Center|institution)=.*NCEP"
        r"|^source=FV3GFS|^title=GFS",
        ("Temperature_isobaric", "tmpprs", "TMP_P0_L100_GLL0", "t clwmr", "tmp spfh"),
        common="t tmp TMP Temperature gh dpres",
        variables={
            "surface_pressure": "sp [Pa], Pressure_surface [Pa], PRES_P0_L1_GLL0 [Pa]",
            "relative_humidity": "r [%], rh [%], RH [%], Relative_humidity [%]",
            "updraft": "wz [m s-1], DZDT [m s-1], Vertical_velocity_geometric [m s-1]",
            "omega": "w [Pa s-1], Vertical_velocity_pressure [Pa s-1]",
            "eastward_wind": "u-component_of_wind [m s-1]",
            "northward_wind": "v-component_of_wind [m s-1]",
            "ice_mass": "icmr [kg kg-1], ICMR [kg kg-1], "
            "Ice_water_mixing_ratio [kg kg-1], cimixr [kg kg-1], CIMIXR [kg kg-1], "
            "cice [kg kg-1]",
            "liquid": "clwmr [kg kg-1], clmr [kg kg-1], CLWMR [kg kg-1], "
            "Cloud_mixing_ratio [kg kg-1]",
            "surface_altitude": "orog [m], Geopotential_height_surface [m], hgtsfc [m]",
            "ice_number": "nccice [kg-1], NCCICE [kg-1], nicp [kg-1], ncip [kg-1]",
        },
        affix=r"(?:_isobaric|prs|_P0_L10[05]_GL[LC]0)$",
        saturation=LINEAR_BLEND,
        liquid_holds_ice=True,
        adapt=_adapt,
    ),
)
