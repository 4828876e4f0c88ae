"""NASA GISS's ModelE3, as its single-column output labels itself. The stratiform ice is read."""

from mixphase.offline.recognise.families import Family

FAMILIES = (
    Family(
        "ModelE",
        r"^xlabel=",
        ("p_3d", "e_turb"),
        common="rhw e_turb qci qcl cldsscl",
        variables={
            "pressure": "p_3d [hPa]",
            "surface_pressure": "prsurf [hPa]",
            "ice_number": "nci [cm-3]",
            "ice_effective_radius": "re_ssci [um]",
            "snow_mass": "qpi [kg kg-1]",
            "snow_number": "npi [cm-3]",
            "snow_effective_radius": "re_sspi [um]",
            "altitude": "z [m]",
        },
    ),
)
