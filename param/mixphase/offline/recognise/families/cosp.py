"""Input files of the COSP satellite simulator, as its driver's `nc_read_input_file` reads them.

The large-scale cloud is read, and not the convective. `phalf` shares the levels of `pfull`.
"""

import xarray as xr

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_WATER

_LARGE_SCALE_ICE = 1  # its place among the hydrometeors, after the large-scale liquid


def _with_ice_radius(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    if "Reff" in ds and "mr_lsice" in ds:
        kinds = set(ds["Reff"].dims) - set(ds["mr_lsice"].dims)
        if len(kinds) == 1 and ds.sizes[dim := kinds.pop()] > _LARGE_SCALE_ICE:
            ds["Reff"] = ds["Reff"].isel({dim: _LARGE_SCALE_ICE}, drop=True)
    return family, ds


FAMILIES = (
    Family(
        "COSP input",
        r"^title=COSP input",
        ("mr_lsice", "T_abs pfull"),
        common="T_abs pfull phalf qv rh orography",
        variables={
            "ice_mass": "mr_lsice [kg kg-1]",
            "ice_effective_radius": "Reff [m]",
            "liquid": "mr_lsliq [kg kg-1]",
            "altitude": "height [m]",
        },
        unrelated=r"mr_cc\w+",
        saturation=OVER_WATER,
        adapt=_with_ice_radius,
    ),
)
