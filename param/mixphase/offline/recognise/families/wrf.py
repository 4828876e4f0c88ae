"""The Weather Research and Forecasting model.

Names, and what each microphysics scheme carries: `Registry/Registry.EM_COMMON` in its source.
Where a scheme keeps its ice: `phys/module_mp_wsm3.F`, `module_mp_etanew.F` and
`module_mp_full_sbm.F`. The floor of the TKE is half of `epsq2` in `share/module_model_constants.F`.
The preprocessor turns the relative humidity into that over water: `fix_gfs_rh` in its `rrpr.F`.
"""

from dataclasses import replace

import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read.fills import lazily_without_fills
from mixphase.offline.read.notes import note
from mixphase.offline.recognise.families import Family
from mixphase.physics.closures import OVER_WATER

_BASE = 300.0  # K, from which θ is counted
_GAS_CONSTANT_RATIO = 461.6 / 287.0  # R_v/R_d, as the model has them
# By MP_PHYSICS.
_WARM_ONLY = (0, 1)
_WSM3, _FULL_BIN, _ETA = 3, 32, 95
_HABITS = {"ice": "C", "ice2": "P", "ice3": "D"}  # columns, plates and dendrites


def _with_dry_theta(ds: xr.Dataset) -> xr.Dataset:
    """THM is θ (1 + R_v/R_d r) − 300 K, unless the run had use_theta_m = 0."""
    if "THM" not in ds:
        return ds
    theta = ds["THM"].variable
    if str(ds.attrs.get("USE_THETA_M")) != "0":
        if "QVAPOR" not in ds and "T" in ds:
            return ds.drop_vars("THM")
        if "QVAPOR" not in ds:
            raise InputError("THM is a moist potential temperature; add QVAPOR, or T, to the input")
        if "T" not in ds:
            note(ds, "THM is a moist potential temperature, and was made dry with QVAPOR")
        theta, vapour = (lazily_without_fills(ds[n].variable, False) for n in ("THM", "QVAPOR"))
        theta = (theta + _BASE) / (1.0 + _GAS_CONSTANT_RATIO * vapour) - _BASE
    ds["THM"] = (theta.dims, theta.data, {"units": "K"})
    return ds


def _adapt(family: Family, ds: xr.Dataset) -> tuple[Family, xr.Dataset]:
    ds, names = _with_dry_theta(ds), dict(family.variables)
    stated = str(ds.attrs.get("MP_PHYSICS", "")).removesuffix(".0")
    scheme = int(stated) if stated.isdecimal() else None

    def also_as(key: str, name: str, alias: str) -> None:
        if name in ds:
            ds[alias] = (ds[name].dims, ds[name].data, {"units": "kg kg-1"})
            names[key] = f"{alias} [kg kg-1]"

    if scheme in _WARM_ONLY:
        family = replace(family, no_ice=f"the microphysics (MP_PHYSICS = {scheme}) has none")
    elif scheme == _WSM3:
        also_as("ice_mass", "QCLOUD", "QCLOUD below 0 °C")
        also_as("snow_mass", "QRAIN", "QRAIN below 0 °C")
        family = replace(family, ice_melts=True)
    elif scheme == _ETA and "QSNOW" in ds:
        also_as("ice_mass", "QSNOW", "QSNOW as all ice")
        ds = ds.drop_vars("QSNOW")
    elif scheme == _FULL_BIN and "QICEC" in ds:
        for kind, habit in _HABITS.items():
            names[f"{kind}_mass"] = f"QICE{habit} [kg kg-1]"
            names[f"{kind}_number"] = f"QNICE{habit} [kg-1]"
        ds = ds.drop_vars(["QICE", "QNICE"], errors="ignore")  # which that scheme does not fill
    elif scheme is None and "QCLOUD" in ds and "QRAIN" in ds and "QICE" not in ds:
        text = "there is no QICE, and no attribute MP_PHYSICS to say why"
        note(ds, f"{text}; if the microphysics has no ice, pass --ice-number 0", about="ice_number")
    return replace(family, variables=names), ds


FAMILIES = (
    Family(
        "WRF",
        r"^TITLE=.*OUTPUT FROM .*(?:WRF|REAL_EM)",
        ("P PB T", "PHB T", "T QVAPOR bottom_top", "P PB THM"),
        rank=0,
        common="PSFC QVAPOR W QKE QICE QNICE QNI QSNOW QNSNOW QNS QGRAUP QNGRAUPEL QNG QCLOUD "
        "QHAIL QNHAIL QICE2 QNICE2 QICE3 QNICE3",
        variables={
            "potential_temperature_perturbation": "T [K], THM [K]",
            "base_pressure": "PB [Pa]",
            "pressure_perturbation": "P [Pa]",
            "pressure": "P_HYD [Pa]",
            "tke": "TKE_PBL [m2 s-2], TKE_MYJ [m2 s-2], PEK_PBL [m2 s-2], TKE [m2 s-2]",
            "ice_effective_radius": "RE_ICE [m], RE_ICE_GSFC [um]",
            "surface_altitude": "HGT [m]",
            "snow_effective_radius": "RE_SNOW [m], RE_SNOW_GSFC [um]",
        },
        # Rime, nuclei, diagnostics of each category, convection, plumes and the TKE's budget.
        unrelated=r"QI[RB]\d?|QRIMEF|QNIN|QNIFA|QI_\w+|(?:D|V|RHO|PHI)_ICE\d?|ICE_TYPE\d?|EF[IS]S"
        r"|\w+_(?:CU|UP|TEMF)|EDMF_\w+|qSHEAR|qBUOY|qDISS|qWT|DTKE",
        saturation=OVER_WATER,
        tke_floor=0.1,
        adapt=_adapt,
    ),
    Family(
        "WRF preprocessor",
        r"^TITLE=.*OUTPUT FROM METGRID",
        ("TT PRES PSFC", "TT PRES GHT"),
        variables={
            "temperature": "TT [K]",
            "pressure": "PRES [Pa]",
            "altitude": "GHT [m]",
            "surface_altitude": "SOILHGT [m], HGT_M [m]",
        },
        saturation=OVER_WATER,
    ),
)
