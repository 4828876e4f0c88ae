"""The Community Atmosphere Model, and E3SM's atmosphere, which descends from it.

Names: the `addfld` calls of `micro_mg_cam.F90`. The microphysics weights AQSNOW and ANSNOW by the
frequency of snow: in E3SM's output, dividing them by FREQS gives QSNOW and NSNOW to rounding.
`micro_mg3_0.F90` weights the graupel likewise.
"""

import xarray as xr

from mixphase.offline.read.fills import lazily_without_fills
from mixphase.offline.read.notes import note
from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import LINEAR_BLEND

# Each with its frequency, and the variables that make it needless.
_WEIGHTED = {
    "AQSNOW": ("FREQS", "SNOWQM", "QSNOW"),
    "ANSNOW": ("FREQS", "NUMSNO", "NSNOW"),
    "AQGRAU": ("FREQG", "GRAUQM"),
    "ANGRAU": ("FREQG", "NUMGRA"),
}


def _unweighted(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    names = {family.stem(str(name)): name for name in ds.data_vars}
    for stem, (weight, *better) in _WEIGHTED.items():
        if stem not in names:
            continue
        needed = names.keys().isdisjoint(better)
        if weight in names:
            mean, share = (
                lazily_without_fills(ds[names[n]].variable, True) for n in (stem, weight)
            )
            unweighted = mean / share.where(share > 0.0, 1.0)
            ds[names[stem]] = ds[names[stem]].copy(data=unweighted.data)
            if needed:
                note(ds, f"{stem} is weighted by its frequency, and was divided by {weight}")
        elif needed:
            text = f"{stem} is weighted by its frequency, so it is too small without {weight}"
            note(ds, f"{text}; add that to the input", about="ice_number")
    return family, ds


FAMILIES = (
    Family(
        "CAM or E3SM",
        r"^source=(?:CAM|E3SM|EAM|SCAM)|^source_id=.*EAM",
        ("T hyam hybm", "T CLDICE", "T RELHUM", "T Z3"),
        common="PMID p_mid Q RELHUM RHW OMEGA Z3",
        variables={
            "temperature": "T [K], T_mid [K]",
            "relative_humidity_ice": "RHI [%], RHICE [%], RHCFMIP [%]",
            "w_variance": "WP2_CLUBB [m2 s-2]",
            "w_deviation": "WSUB [m s-1]",
            "ice_mass": "CLDICE [kg kg-1], IWC [kg m-3]",
            "ice_number": "NUMICE [kg-1], ni [kg-1], AWNI [m-3]",
            "snow_mass": "SNOWQM [kg kg-1], QSNOW [kg kg-1], AQSNOW [kg kg-1]",
            "snow_number": "NUMSNO [kg-1], NSNOW [m-3], ANSNOW [m-3]",
            "graupel_mass": "GRAUQM [kg kg-1], AQGRAU [kg kg-1]",
            "graupel_number": "NUMGRA [kg-1], ANGRAU [m-3]",
            "liquid": "CLDLIQ [kg kg-1], LWC [kg m-3]",
            "surface_altitude": "PHIS [m2 s-2]",
            "ice_path": "TGCLDIWP [kg m-2]",
        },
        affix=r"_[\d.]+[ew](?:_to_[\d.]+[ew])?_[\d.]+[ns](?:_to_[\d.]+[ns])?$",
        unrelated=r"UU|VV|VU|NUMIMM\w+|WSUBI",
        saturation=LINEAR_BLEND,
        tke_floor=0.06,  # WSUB at its least, 0.2 m/s
        adapt=_unweighted,
    ),
)
