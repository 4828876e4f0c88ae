"""Cloudnet's model columns over a site. The files describe their variables in their comments."""

import re

import xarray as xr

from mixphase.offline.read import axes
from mixphase.offline.read.coordinates import with_dates
from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_ICE


def _with_day(ds: xr.Dataset) -> xr.Dataset:
    """Older files count hours from midnight, and keep the date in their attributes."""
    time = ds.variables.get("time")
    parts = [str(ds.attrs.get(k, "")).strip().removesuffix(".0") for k in ("year", "month", "day")]
    unit = "" if time is None else axes.text(time, "units") or axes.text(time, "long_name")
    in_hours = re.match(r"(decimal )?h(ours?|rs?|\b)(?!.*\d{4})", unit)
    if not (in_hours and all(map(str.isdecimal, parts))):
        return ds
    unit = f"hours since {'-'.join(parts)}"
    return with_dates(ds.assign_coords(time=ds["time"].assign_attrs(units=unit)))


FAMILIES = (
    Family(
        "Cloudnet",
        r"^cloudnet_file_type=|^title=.*single-site output",
        ("uwind vwind sfc_pressure", "flx_height"),
        rank=1,
        common="wwind omega height sfc_height_amsl",
        variables={
            "specific_humidity": "q [1]",
            "relative_humidity": "rh [1]",
            "ice_mass": "qi [1]",
            "snow_mass": "qs [1]",
            "liquid": "ql [1]",
        },
        saturation=OVER_ICE,
        repair=_with_day,
    ),
)
