"""MERRA-2 and other output of NASA's GEOS, by the names that its files give to their fields.

The blend is that of its saturation routine, whose `TMIX` is −20 °C.
"""

from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import LINEAR_BLEND

FAMILIES = (
    Family(
        "MERRA-2",
        r"^(?:title|filename|longname)=.*MERRA|^institution=.*Global Modeling and Assimilation",
        ("T QV PS", "T QV PL", "T QV lev", "T DELP"),
        common="DELP QV OMEGA QI QL",
        variables={
            "pressure": "PL [Pa], PLE [Pa]",
            "relative_humidity": "RH [1]",
            "altitude": "H [m]",
            "surface_altitude": "PHIS [m2 s-2]",
        },
        saturation=LINEAR_BLEND,
        top_pressure=1.0,
    ),
)
