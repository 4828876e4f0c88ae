"""CMIP and CORDEX, whose names, units and meanings are fixed by the CMOR tables."""

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_ICE

FAMILIES = (
    Family(
        "CMIP",
        r"^(?:mip_era|project_id)=(?:CMIP|CORDEX)|^cmor_version=",
        ("ta hus", "ta hur", "ta wap", "ta cli"),
        rank=1,
        common="ta pfull phalf hur wap wa orog",
        variables={
            "specific_humidity": "hus [1]",
            "ice_mass": "cli [kg kg-1], clis [kg kg-1]",
            "liquid": "clw [kg kg-1], clws [kg kg-1]",
            "altitude": "zg [m], zfull [m]",
        },
        saturation=OVER_ICE,
    ),
)
