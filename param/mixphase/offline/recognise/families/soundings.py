"""Radiosondes and aircraft, whose relative humidity is over water at any temperature.

ARM's and the University of Wyoming's files label themselves. IGRA's names and tenths are those of
NOAA's "IGRA v2.2 Format Description: Sounding Data". EOL's fills and quality codes are those of
NCAR's description of its Sounding Composite format.
"""

from dataclasses import replace

import xarray as xr

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_WATER


def _in_tenths(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    """The archive has whole tenths of each unit, which some who convert it divide out."""
    values = next(ds[name].values for name in ds.variables if str(name).upper() == "TEMP")
    if values.dtype.kind not in "fiu" or (values % 1 > 0).any():
        return family, ds
    if not ((abs(values) > 100) & (abs(values) < 999)).any():
        return family, ds
    names = {
        key: text.replace("[", "[0.1 ") for key, text in family.variables.items() if key in _TENTHS
    }
    return replace(family, variables=family.variables | names), ds


def _without_bad_values(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    """A missing pressure is 9999, and the quality code of a bad value is 3."""
    for name, quality in _QUALITY_CODES.items():
        if name in ds and ds[name].dtype.kind == "f":
            ds[name] = ds[name].where(ds[name] != 9999.0)
            # Older files have estimates of the error in these columns, and then a unit.
            if quality in ds and ds[quality].attrs.get("units") == "code":
                ds[name] = ds[name].assign_attrs(ancillary_variables=quality)
                ds[quality] = ds[quality].assign_attrs(flag_values=3, flag_meanings="bad")
    return family, ds


_TENTHS = ("temperature", "relative_humidity", "dew_point_depression", "wind_speed")
_QUALITY_CODES = dict(Press="Qp", Temp="Qt", RH="Qrh", Dewpt="Qrh", Ucmp="Qu", Vcmp="Qv")  # noqa: C408

FAMILIES = (
    Family(
        "ARM",
        r"^Conventions=ARM|^dod_version=",
        ("tdry pres",),
        variables={
            "temperature": "tdry [degC], temp [degC]",
            "pressure": "pres [hPa], bar_pres [kPa]",
            "relative_humidity": "rh [%]",
            "dew_point": "dp [degC]",
            "wind_direction": "deg [degree], wdir [degree]",
            "altitude": "alt [m]",
        },
        saturation=OVER_WATER,
    ),
    Family(
        "University of Wyoming sounding",
        signatures=("PRES HGHT TEMP DWPT", "dew_point_temperature ice_point_temperature"),
        variables={
            "temperature": "TEMP [degC]",
            "pressure": "PRES [hPa]",
            "mixing_ratio": "MIXR [g kg-1]",
            "relative_humidity": "RELH [%]",
            "dew_point": "DWPT [degC]",
            "wind_speed": "SKNT [knot], SPED [m s-1]",
            "altitude": "HGHT [m]",
        },
        saturation=OVER_WATER,
    ),
    Family(
        "IGRA sounding",
        signatures=("PRESS TEMP DPDP",),
        variables={
            "temperature": "TEMP [degC]",
            "pressure": "PRESS [Pa]",
            "relative_humidity": "RH [%]",
            "dew_point_depression": "DPDP [K]",
            "wind_speed": "WSPD [m s-1]",
            "wind_direction": "WDIR [degree]",
            "altitude": "GPH [m]",
        },
        saturation=OVER_WATER,
        adapt=_in_tenths,
    ),
    Family(
        "EOL sounding",
        signatures=("Press Temp Dewpt Ucmp", "Press Temp Dewpt Uwind dZ"),
        variables={"eastward_wind": "Ucmp [m s-1]", "northward_wind": "Vcmp [m s-1]"},
        unrelated=r"Wcmp|Wwind|dZ|Q\w+",  # the motion of the sonde, and the quality codes
        saturation=OVER_WATER,
        adapt=_without_bad_values,
    ),
    Family(
        "ICARTT or NASA Ames",
        r"^file_format_index=1001",
        # Each team adds its instrument to a name. Version 2 has standard names, which start Met_.
        phrases={
            "temperature": r"(?:static|amb(?:ient)?)(?:air)?temp|^(?:true)?airtemp|^temp[a-z]*amb",
            "pressure": r"(?:static|amb(?:ient)?)(?:air)?pre?s|^pres[a-z]*(?:amb|static)",
            "specific_humidity": r"^meth2omf",  # a mole fraction in the moist air
            "mixing_ratio": r"^h2o(?:dlh|ppmv|vap|$)|^meth2o(?:mr|dmf)|^watervapou?r",
            "relative_humidity_ice": r"^rhi|^(?:met)?relativehumidity(?:over|wrt)?ice",
            "relative_humidity_water": r"^rhw(?!rt)|^(?:met)?relativehumidity(?:over|wrt)?water",
            "relative_humidity": r"^rhamb|^(?:ambient)?relativehumidity",
            "dew_point": r"^(?:met)?dew(?:point|pt)",
            "updraft": r"^vert(?:ical)?wind|^metwwind|verticalgust",
        },
        # The aircraft's own motion, and the air inside it or in an instrument.
        unrelated=r"vert(?:ical)?[ _]?speed|vert_velocity|.*(?:cabin|cell|inlet|neph|sample).*",
        saturation=OVER_WATER,
    ),
)
