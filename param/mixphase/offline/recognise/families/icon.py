"""ICON, by the names of its output lists and those that ecCodes gives to DWD's GRIB.

Its `height` only counts the levels, and `w` and `tke` lie on the half levels. Its relative
humidity is the WMO's, over water: `compute_field_rel_hum_wmo` in its source.
"""

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_WATER

FAMILIES = (
    Family(
        "ICON",
        r"^GRIB_centre=edzw|^title=ICON|^uuidOf[HV]Grid=|^references=.*MPIM/DWD",
        ("temp pres_sfc", "temp pres clat", "theta_v exner", "temp z_mc"),
        common="temp theta_v pres pfull pres_sfc rh w wz omega tke qni NCICE qs snmr qns NCSNOW qg "
        "grle qng NCGRAUPEL qh QH qnh NCHAIL",
        variables={
            "specific_humidity": "qv [kg kg-1], tot_qv_dia [kg kg-1]",
            "ice_mass": "qi [kg kg-1], QI [kg kg-1], tot_qi_dia [kg kg-1]",
            "liquid": "qc [kg kg-1], clwmr [kg kg-1], tot_qc_dia [kg kg-1]",
            "altitude": "z_mc [m], z_ifc [m], geopot [m2 s-2]",
            "surface_altitude": "topography_c [m]",
        },
        unrelated=r"ninact|ninpot|ddt_\w+",
        saturation=OVER_WATER,
    ),
)
