"""Everything that can be read from a file: its units, its size in nature, and its common names.

Names that belong to one model or archive are in `families`.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from mixphase.catalogue import INPUTS


@cache
def bare(name: str) -> str:
    """A name in lower case, without separators."""
    return re.sub(r"[\W_]+", "", name.lower())


@dataclass(frozen=True)
class Quantity:
    """A physical quantity that a variable may hold."""

    units: list[str]  # its SI unit, then those of its other forms (per kg, or as ω)
    readings: list[str]  # the units that it may be in when its label is absent or wrong
    possible: tuple[float, float]  # the range, in SI, outside which `statistic` rules a unit out
    usual: tuple[float, float] | None = None  # the range, if narrower, that raises no doubt
    statistic: str = "peak"  # of the magnitudes, or the "median" of the values other than 0
    large: bool = False  # whether 9999 and the like can be real values
    difference: bool = False  # whether it is one of two temperatures, so that °C and K are alike
    names: tuple[str, ...] = ()  # of variables, as `bare` gives them
    descriptions: tuple[str, ...] = ()  # standard names and long names, in lower case with spaces

    def __call__(self, names: str = "", descriptions: str = "") -> "Quantity":
        """A quantity of the same kind with these names."""
        texts = tuple(filter(None, descriptions.split(", ")))
        return replace(self, names=tuple(names.split()), descriptions=texts)


@dataclass(frozen=True)
class Reading:
    """A unit, and the scale and offset that take it to one of the quantity's SI forms."""

    unit: str
    form: str
    scale: float = 1.0
    offset: float = 0.0
    large: bool = True  # as for its quantity

    def __call__(self, values: Any) -> Any:
        if self.scale != 1.0:
            values = values * self.scale
        return values + self.offset if self.offset else values


def _kind(units: str, readings: str, *ranges: Any, **more: Any) -> Quantity:
    return Quantity(units.split(", "), readings.split(", "), *ranges, **more)


_TEMPERATURE = _kind("K", "K, degC", (130.0, 400.0), statistic="median")
_PRESSURE = _kind("Pa", "Pa, hPa, kPa", (0.0, 2e5), (0.0, 1.15e5), large=True)
_PRESSURE_PART = _kind("Pa", "Pa", (0.0, 2e5), large=True)
_DENSITY = _kind("kg m-3", "kg m-3, g m-3", (0.02, 2.0))
_VAPOUR = _kind("kg kg-1, kg m-3", "kg kg-1, g kg-1", (0.0, 0.06))
_RELATIVE = _kind("1", "1, %", (0.0, 2.5), (0.025, 2.5))
_ENERGY = _kind("m2 s-2", "m2 s-2", (0.0, 1e3))
_SPEED = _kind("m s-1", "m s-1", (0.0, 400.0))
_CLOUD = _kind("kg kg-1, kg m-3", "kg kg-1, g kg-1", (0.0, 8e-3), (4e-7, 3e-3))
_PRECIPITATION = _kind("kg kg-1, kg m-3", "kg kg-1, g kg-1", (0.0, 0.025), (4e-7, 5e-3))
_NUMBER = _kind("m-3, kg-1", "m-3, kg-1, L-1, cm-3", (0.0, 1e10), large=True)
_RADIUS = _kind("m", "m, um", (2e-9, 0.1), (3e-7, 1e-2), "median")
_HEIGHT = _kind("m, m2 s-2", "m, km, m2 s-2", (0.0, 7e6), large=True)

QUANTITIES = {
    "temperature": _TEMPERATURE(
        "t ta temp tair airtemp airtemperature tk tc tmp tdry tabs tempk tempc tmpc tmpk air tt "
        "staticairtemp statictemp ambienttemp",
        "air temperature, temperature, absolute temperature, dry bulb temperature, "
        "static air temperature, static temperature, ambient temperature, ambient air temperature",
    ),
    "potential_temperature": _kind("K", "K", (200.0, 3000.0), statistic="median")(
        "theta th pt thta pottemp", "air potential temperature, potential temperature"
    ),
    "potential_temperature_perturbation": _kind("K", "K", (-100.0, 3000.0), statistic="median")(
        "",
        "perturbation potential temperature (theta-t0), "
        "perturbation potential temperature theta-t0",
    ),
    "virtual_potential_temperature": _kind("K", "K", (200.0, 3000.0), statistic="median")(
        "thetav thv vptmp", "virtual potential temperature"
    ),
    "exner": _kind("1, J kg-1 K-1", "1, J kg-1 K-1", (0.05, 1200.0))(
        "exnerfunction exnerpressure exnf exn pi pii",
        "dimensionless exner function, exner function, exner pressure, nondimensional pressure",
    ),
    "density": _DENSITY("rho rhoa rhoair den dens", "air density, density, density of air"),
    "dry_density": _DENSITY("rhod rhodry", "air dry density, dry air density"),
    "pressure": _PRESSURE(
        "p pa pres press prs airpressure pfull pmid pf plev pressurehl phalf staticpress",
        "air pressure, pressure, mid level pressure, atmospheric pressure, barometric pressure, "
        "static pressure, static air pressure, ambient pressure",
    ),
    "base_pressure": _PRESSURE("", "base state pressure"),
    "pressure_perturbation": _PRESSURE_PART("", "perturbation pressure"),
    "pressure_thickness": _PRESSURE_PART("delp dpres", "pressure thickness"),
    "surface_pressure": _kind("Pa", "Pa, hPa, kPa", (4e4, 1.15e5), statistic="median", large=True)(
        "ps sp psfc psurf aps sfcpressure pressfc pressuresurface",
        "surface air pressure, surface pressure, sfc pressure",
    ),
    "log_surface_pressure": _kind("1", "1", (10.5, 11.7), statistic="median")(
        "lnsp lsp", "logarithm of surface pressure, log surface pressure"
    ),
    "env_supersaturation": _kind("1", "1, %", (0.0, 10.0), (0.0, 1.5))(
        "se senv environmentalsupersaturation icesupersaturation supersaturation"
    ),
    "specific_humidity": _VAPOUR(
        "q qv hus sh shum spfh sphum qvap vapour vapor spechum",
        "specific humidity, absolute humidity",
    ),
    "mixing_ratio": _VAPOUR(
        "rv mr mixr qvapor humiditymixingratio",
        "humidity mixing ratio, water vapor mixing ratio, water vapour mixing ratio",
    ),
    "relative_humidity_ice": _RELATIVE(
        "rhi huri rhice humiditywrtice",
        "relative humidity over ice, relative humidity with respect to ice, "
        "relative humidity wrt ice",
    ),
    "relative_humidity_water": _RELATIVE(
        "rhw rhwater rhliq relativehumidityh2o",
        "relative humidity (water), relative humidity over water, "
        "relative humidity with respect to liquid, relative humidity with respect to water",
    ),
    "relative_humidity": _RELATIVE(
        "rh hur relhum relh rhum r humidity", "relative humidity, relative humidity after moist"
    ),
    "dew_point": _TEMPERATURE(
        "td tdew dpt dwpt dwpc dewpt dewp dewpointtemperature",
        "dew point temperature, dewpoint temperature",
    ),
    "dew_point_depression": _kind("K", "K", (0.0, 100.0), difference=True)(
        "dpd dpdp depr depression tdd", "dew point depression, dewpoint depression"
    ),
    "frost_point": _TEMPERATURE("tfrost", "frost point temperature, frostpoint temperature"),
    "vapour_pressure": _kind("Pa", "Pa, hPa", (0.0, 1e4), (5.0, 1e4), large=True)(
        "vappress",
        "water vapor partial pressure in air, vapor pressure, vapour pressure, "
        "water vapor pressure, water vapour pressure",
    ),
    "updraft": _kind("m s-1, Pa s-1", "m s-1, Pa s-1", (0.0, 200.0))(
        "w wa wz wwind dzdt updraught ubar verticalvelocity verticalwind meanupdraft "
        "updraftvelocity updraftspeed",
        "upward air velocity, upward wind, geometric vertical velocity, vertical velocity, "
        "vertical wind, z-wind component",
    ),
    "omega": _kind("Pa s-1, m s-1", "Pa s-1", (0.0, 2e3))(
        "wap vvel omg",
        "lagrangian tendency of air pressure, vertical pressure velocity, omega, "
        "vertical velocity (pressure), vertical air velocity expressed as tendency of pressure",
    ),
    "tke": _ENERGY(
        "turbulentkineticenergy turbulencekineticenergy tkepbl eturb sgstke",
        "specific turbulent kinetic energy of air, specific turbulent kinetic energy, "
        "turbulent kinetic energy, turbulence kinetic energy",
    ),
    "tke_resolved": _ENERGY(
        "tkeres", "specific turbulent kinetic energy resolved, resolved turbulent kinetic energy"
    ),
    "tke_subgrid": _ENERGY(
        "tkesgs", "specific turbulent kinetic energy sgs, sgs turbulent kinetic energy"
    ),
    "twice_tke": _ENERGY("qke"),
    "root_tke": _SPEED("e12"),
    "root_twice_tke": _SPEED(),
    "w_variance": _ENERGY(
        "w2 wp2 wvar", "variance of upward air velocity, vertical velocity variance"
    ),
    "w_deviation": _SPEED("sigmaw wstd", "diagnostic sub-grid vertical velocity"),
    "eastward_wind": _SPEED(
        "u ua uwind uwnd ugrd ucomp uu", "eastward wind, zonal wind, u component of wind, x wind"
    ),
    "northward_wind": _SPEED(
        "v va vwind vwnd vgrd vcomp vv",
        "northward wind, meridional wind, v component of wind, y wind",
    ),
    "wind_speed": _SPEED("wspd sknt sped", "wind speed"),
    "wind_direction": _kind("degree", "degree", (0.0, 360.0))(
        "wdir drct", "wind from direction, wind direction"
    ),
    "ice_mass": _CLOUD(
        "qi qice cli ciwc cldice qic qci icmr iwc icewat icewatercontent",
        "mass fraction of cloud ice in air, mass fraction of cloud ice water in air, "
        "cloud ice mixing ratio, specific cloud ice water content, ice mixing ratio, "
        "mass mixing ratio of cloud ice in air, ice water mixing ratio, ice water content, "
        "gridbox-mean ice water mixing ratio, grid box averaged cloud ice amount, "
        "stratiform cloud ice, mass fraction of cloud ice water, cloud ice mixing-ratio, "
        "mass fraction of stratiform cloud ice in air, mass density of cloud ice",
    ),
    "ice_number": _NUMBER(
        "ni nice n qnice qni numice nic nci icnc icenumberconcentration iceconcentration "
        "icenc ncice nccice",
        "number concentration of ice crystals in air, number of cloud ice crystals in air, "
        "ice number concentration, grid box averaged cloud ice number, "
        "stratiform cloud ice crystals, number of cloud ice particles per unit mass of air, "
        "number density of cloud ice particles",
    ),
    "ice_radius": _RADIUS("ri rice radius r rbar meanradius meaniceradius", "mean ice radius"),
    "ice_diameter": _RADIUS(
        "dice diameter meandiameter meanicediameter crystaldiameter", "mean ice diameter"
    ),
    "ice_effective_radius": _RADIUS(
        "reice rei reffice reffi reffclis effectiveradius",
        "effective radius of stratiform cloud ice particles, effective radius of cloud ice "
        "particles, effective radius of stratiform cloud ice particle, ice effective radius, "
        "effective radius of cloud ice",
    ),
    "snow_mass": _PRECIPITATION(
        "qs qsnow cswc qis snmr snowqm snowwat",
        "mass fraction of snow in air, mass mixing ratio of snow in air, snow mixing ratio, "
        "specific snow water content, grid box averaged snow amount, stratiform snow",
    ),
    "snow_number": _NUMBER(
        "ns nsnow qnsnow qns nis numsno snownc ncsnow",
        "number of snow crystals in air, snow number concentration, "
        "grid box averaged snow number, stratiform snow crystals, "
        "specific number concentration of snow, number density of snow",
    ),
    "snow_effective_radius": _RADIUS(
        "resnow", "effective radius of stratiform cloud snow particles, effective radius of snow"
    ),
    "graupel_mass": _PRECIPITATION(
        "qg qgraup qgraupel qig grle graupel",
        "mass fraction of graupel in air, mass mixing ratio of graupel in air, "
        "graupel mixing ratio",
    ),
    "graupel_number": _NUMBER(
        "ng ngraupel qngraupel qng nig graupelnc ncgraupel",
        "number of graupel crystals in air, graupel number concentration, "
        "specific number concentration of graupel, number density of graupel",
    ),
    "hail_mass": _PRECIPITATION(
        "qh qhail hailwat", "mass fraction of hail in air, hail mixing ratio"
    ),
    "hail_number": _NUMBER(
        "nhail qnhail qnh hailnc nchail",
        "hail number concentration, specific number concentration of hail, number density of hail",
    ),
    # Some schemes have several free categories of ice.
    **{f"ice{n}_mass": _PRECIPITATION(f"qi{n} qice{n}") for n in (2, 3, 4)},
    **{f"ice{n}_number": _NUMBER(f"ni{n} qni{n} qnice{n} nice{n}") for n in (2, 3, 4)},
    "ice_path": _kind("kg m-2", "kg m-2, g m-2", (0.0, 1e3))(
        "iwp clivi",
        "atmosphere mass content of cloud ice, atmosphere mass content of ice water, "
        "ice water path",
    ),
    "mixing_length": _kind("m", "m", (0.0, 1e5), large=True)(),
    "dissipation": _kind("m2 s-3", "m2 s-3", (0.0, 100.0))("dissipationrate epsilon eps"),
    "radius_noise": _kind("m s^0.5", "m s^0.5", (0.0, 1.0))("sigmar"),
    "liquid": _CLOUD(
        "ql qc qliquid qcloud clw clwc cldliq qlc qcl liqwat",
        "mass fraction of cloud liquid water in air, cloud liquid water mixing ratio, "
        "mass mixing ratio of cloud liquid water in air, specific cloud liquid water content, "
        "mass concentration of cloud liquid water in air, cloud water mixing ratio, "
        "gridbox-mean liquid water mixing ratio, grid box averaged cloud liquid amount, "
        "stratiform cloud water, mass fraction of cloud liquid water",
    ),
    "droplet_number": _NUMBER(
        "nc nd ndrop nliq nl nlc nlcs ncl qnc qncloud qndrop numliq cdnc nccloud waternc",
        "number concentration of cloud liquid water particles in air",
    ),
    "saturation": _kind("kg kg-1", "kg kg-1, g kg-1", (0.0, 0.1), statistic="median")(),
    "liquid_fraction": _kind("1", "1, %", (0.0, 1.01), (0.011, 1.01))(
        "flc cldsscl",
        "area fraction of liquid cloud, liquid water cloud area fraction in atmosphere layer",
    ),
    "height": _kind("m", "m, km", (0.0, 7e5), (30.0, 7e5), large=True)(
        "heightagl", "height, height above ground"
    ),
    "altitude": _HEIGHT(
        "z zg gh alt z3 hgt hght geopotentialheight geopotential",
        "altitude, geopotential height, geopotential, height above mean sea level",
    ),
    "surface_altitude": _HEIGHT(
        "orog orography phis zs hsurf sfcheightamsl z hgt",
        "surface altitude, surface geopotential, surface geopotential height, terrain height, "
        "orography, geopotential",
    ),
}

# A further input of the scheme is read from a variable of its own name.
for _name in INPUTS.keys() - QUANTITIES.keys():
    QUANTITIES[_name] = _kind(INPUTS[_name].unit, INPUTS[_name].unit, (0.0, math.inf), large=True)

# These have one value for a column. All others must vary along the vertical, where there is one.
AT_SURFACE = ("surface_pressure", "log_surface_pressure", "surface_altitude", "ice_path")

TKE_PARTS = ("tke_resolved", "tke_subgrid")  # which add up
# What a file may hold for the TKE, best first: the account's words, and the way back. The plain
# TKE follows its other forms, since a model that writes two may leave that one unfilled.
FORMS_OF_TKE: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "twice_tke": ("half of ", lambda x: 0.5 * x),
    "root_tke": ("the square of ", lambda x: x * x),
    "root_twice_tke": ("half the square of ", lambda x: 0.5 * x * x),
    **dict.fromkeys(("tke", *TKE_PARTS), ("", lambda x: x)),
    # The vertical part alone is taken for a third of the whole.
    "w_variance": ("1.5 times ", lambda x: 1.5 * x),
    "w_deviation": ("1.5 times the square of ", lambda x: 1.5 * (x * x)),
}
_TWICE_TKE = (
    r"^(?!.*(?:half|0\.5|1/2|/ ?2|divid|tendency)).*(?:"
    r"(?:\btwice (?:[\w-]+ ){0,4}|\bdoubled? |two times (?:the )?"
    r"|(?<![\w^*./-])2(?:\.0?)? ?(?:\*|x|×|times) ?(?:the )?|(?:^|= ?|\()2 ?)"
    r"(?:tke\b|turbulen\w+ kinetic)"
    r"|(?:tke|kinetic energy)[ ,(]*(?:(?:\*|x|×|times|multiplied by) ?(?:2|two)|doubled)\b)"
)
_ROOT_TKE = (
    r"^(?!.*(?:/ ?\d|\.\d*[1-9]|third|half))"
    r"(?=(?:the )?(?:sqrt|square.?root).{0,30}(?:tke\b|turbulen\w+ kinetic))"
)
# A variable that says this of itself is that quantity, whatever it is named. The last one holds.
DECLARATIONS = {
    "twice_tke": _TWICE_TKE,
    "root_tke": _ROOT_TKE,
    "root_twice_tke": _ROOT_TKE + _TWICE_TKE,
    "dew_point_depression": r"\b(?:dew|dp|td).{0,19}(?:depr|deficit|spread)|^t ?- ?td$",
}

# Words in a description which show that a likely name holds something else.
OTHER_MEANINGS = (
    r"tendency (?!of (?:air )?pressure)|saturat(?:ion|ed) (?:spec|mix|vap)|in-cloud|in cloud\b|flux"
    r"|\berror|anomal|virtual|equivalent|wet.?bulb|nudging|geostrophic|soil|skin|\bsea |brightness"
    r"|perturbation|quality|uncertaint|\b(?:2|10).?m(?:et(?:er|re)s?)?\b|surface|variance|deviation"
    r"|potential temp|dew.?point|tropopause|cloud.(?:top|base)|convective|total water|ascent"
    r"|\bsgs|resolved|half of|twice|mass.weighted|cumulus|\bcu scheme|cabin|total (?:air )?temp"
    r"|aircraft vert|of (?:the )?aircraft"
)

# What a name or description adds to say that a field is on full or half levels.
LEVEL_WORDS = (
    r"[\s,:(-]*(?:(?:on|at|of) (?:the )?)?\b(?:(?:full|half|mid|model)[ -]?(?:level|layer|point)s?"
    r"|(?:layer |level )?(?:mid.?points?|centres?|centers?|interfaces?|edges?))\b[\s,:)-]*"
    r"| (?:f|h|fl|hl|full|half|mid)$"
)
# Descriptions in other words. They count for little, and only beside a unit that fits.
PARAPHRASES = {
    "temperature": r"^(?:air |atmospheric )?temperature(?: on | at | in | of air| ?[(,@]| - )",
    "pressure": r"^(?:air |atmospheric |total )?pressure(?: on | at | in | of air| ?[(,@]| - )",
    "specific_humidity": r"^specific humidity",
    "mixing_ratio": r"^(?:water )?vapou?r (?:mass )?mixing ratio",
    "relative_humidity": r"^relative humidity",
    "updraft": r"^(?:mean |large.scale )?(?:vertical|upward) (?:air )?(?:velocity|wind|motion)",
    "tke": r"^(?:\w+ )?turbulen\w+ kinetic energy|^tke(?:$| from)",
    "ice_mass": r"^(?:specific |cloud )+ice (?:water )?(?:mass|mixing|content)",
    "ice_number": r"^(?:cloud )?ice (?:crystal |particle )?(?:number|concentration)",
    "droplet_number": r"^(?!.*rain).*(?:droplet|cloud (?:liquid|water)).* (?:number|conc)"
    r"|^number.* (?:cloud drop|cloud liquid|liquid cloud)",
    "snow_mass": r"^(?:specific )?snow (?:water )?(?:mass|mixing|content)",
    "snow_number": r"^snow (?:crystal |particle )?(?:number|concentration)",
}
