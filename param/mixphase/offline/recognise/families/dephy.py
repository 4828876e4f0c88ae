"""The DEPHY format for single columns and large-eddy means.

The names for output are those of the COMBLE intercomparison, whose conversion notebooks
(ARM-Development/comble-mip) split a single-column model's condensate into stratiform and
convective. The stratiform part is read.
"""

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_WATER

FAMILIES = (
    Family(
        "DEPHY",
        r"^format_version=DEPHY",
        ("tke_res", "ta pa zf", "ta pa zh", "ta qv qt rv rt", "qlc qic", "ta qics"),
        rank=1,
        common="ta temp pa pressure wa w wap qig nig rhoa",
        variables={
            "ice_mass": "qic [kg kg-1], qics [kg kg-1], qi [kg kg-1], ri [kg kg-1]",
            "ice_number": "nic [kg-1], nics [kg-1]",
            "snow_mass": "qis [kg kg-1], qips [kg kg-1]",
            "snow_number": "nis [kg-1], nips [kg-1]",
            "liquid": "qlc [kg kg-1], qlcs [kg kg-1], ql [kg kg-1], rl [kg kg-1]",
            "liquid_fraction": "flc [1], flcs [1]",
            "height": "zf [m], zh [m], lev [m]",
        },
        unrelated=r"\w+_(?:nud|adv|forc)|[qn]i[cp]c",
        saturation=OVER_WATER,
    ),
)
