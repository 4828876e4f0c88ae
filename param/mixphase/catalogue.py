"""The one table of the scheme's fields, calls, distributions and settings.

Python reads it directly. `make generate` writes from it the Fortran library's indices, ranges and
argument lists. The command line imports it at start-up, so it loads no array library.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from mixphase.errors import InputError

DEFAULT_MIXING_LENGTH = 700.0  # m
# A host's saturation, over ours for ice. Outside this it is in other units, or was never set.
SATURATION_RANGE = (0.1, 11.0)
MOST_LIQUID = 0.03  # kg kg⁻¹; `step` takes more cloud liquid than this for g kg⁻¹
_MOST_ICE = 0.05  # kg kg⁻¹; likewise, and above what a hailstorm holds
_INF = math.inf


def rounding(limit: float, value: Any) -> float:
    """How far `limit` moves when it is compared with `value`, which may be in single precision."""
    is_single = getattr(value, "dtype", None) == "float32" and math.isfinite(limit)
    return float(value.dtype.type(limit)) - limit if is_single else 0.0


@dataclass(frozen=True)
class Input:
    """A field. It is valid from `low` to `high`, and below `floor` it is taken as `floor`."""

    name: str
    unit: str
    meaning: str
    low: float = -_INF
    high: float = _INF
    floor: float = -_INF
    low_excluded: bool = False
    ordinary: float = 0.0  # stands in for a bad value, and for the field where a call lacks it
    expected: str = ""  # for Fortran's messages, where the range alone would mislead

    def is_valid(self, value: Any) -> Any:
        """Whether a number is finite and in range."""
        above = value > self.low if self.low_excluded else value >= self.low
        below = value < self.high if rounding(self.high, value) > 0.0 else value <= self.high
        return above & below & (abs(value) < _INF)

    @property
    def expectation(self) -> str:
        """The range and unit, as an error message puts them."""
        bounds = []
        if self.low > -_INF:
            bounds.append(f"{'above' if self.low_excluded else 'at least'} {self.low:g}")
        if self.high < _INF:
            bounds.append(f"at most {self.high:g}")
        unit = "as a fraction (unit 1)" if self.unit == "1" else f"in {self.unit}"
        return f"a finite value {unit}, {' and '.join(bounds)}"


def _mass(name: str, meaning: str, high: float, expected: str = "") -> Input:
    return Input(name, "kg kg-1", meaning, -1.0, high, 0.0, expected=expected)


def _number(name: str, meaning: str, high: float = 1e12) -> Input:
    return Input(name, "kg-1", f"number of {meaning} per mass of air", high=high, floor=0.0)


# In the order in which a cell's inputs are checked.
_INPUTS = (
    Input("temperature", "K", "air temperature", low=100.0, ordinary=260.0),
    Input("pressure", "Pa", "air pressure", 0.0, 2e5, ordinary=8e4),
    Input("tke", "m2 s-2", "turbulent kinetic energy", -1.0, 1e3, floor=0.0),
    Input("updraft", "m s-1", "mean vertical velocity", -200.0, 200.0),
    Input("ice_number", "m-3", "number of ice crystals per volume", high=1e10, floor=0.0),
    Input("ice_radius", "m", "mean radius of the ice crystals", high=0.1, floor=0.0),
    Input("env_supersaturation", "1", "surroundings' supersaturation over ice", -2.0, 10.0, -1.0),
    Input(
        "mixing_length",
        "m",
        "size of the turbulent zone",
        0.0,
        1e5,
        low_excluded=True,
        ordinary=DEFAULT_MIXING_LENGTH,
    ),
    Input("dissipation", "m2 s-3", "eddy dissipation rate", -1.0, 100.0, floor=0.0),
    Input("radius_noise", "m s^0.5", "noise in the crystals' radius", 0.0, 1.0),
    _mass("vapour", "water vapour", 1.0, "-1 kg kg-1 to 11 times ice saturation"),
    _mass("liquid", "cloud liquid", 1.0),
    Input(
        "saturation",
        "kg kg-1",
        "vapour at water saturation",
        0.0,
        1.0,
        low_excluded=True,
        ordinary=1.5e-3,
        expected="0.1 to 11 times ice saturation, kg kg-1",
    ),
    _mass("ice_mass", "cloud ice", _MOST_ICE),
    _number("ice_number_per_kg", "ice crystals"),
    _mass("snow_mass", "snow", _MOST_ICE),
    _number("snow_number_per_kg", "snow particles"),
    _mass("graupel_mass", "graupel", _MOST_ICE),
    _number("graupel_number_per_kg", "graupel particles"),
    _number("droplets_per_kg", "cloud droplets"),
    _number("aerosols_per_kg", "aerosol particles that can become droplets", 1e15),
    Input("exner", "1", "Exner function, T over theta", 0.0, 2.0, low_excluded=True, ordinary=1.0),
    Input("surface_pressure", "Pa", "pressure at the ground", 0.0, 2e5),
)
FIELDS = {field.name: field for field in _INPUTS}
AIR = ("temperature", "pressure")  # which alone decide whether a cell is active


@dataclass(frozen=True)
class Output:
    """A result, and what it is in a cell that is `inactive`, or `bad`: missing or invalid."""

    name: str
    unit: str
    inactive: float = 0.0
    bad: float = 0.0  # NaN stands for Fortran's `fill`


_OUTPUTS = (
    Output("fraction", "1", bad=math.nan),
    Output("lwc", "kg m-3", bad=math.nan),
    Output("alpha", "1", math.nan, math.nan),
    Output("s_star", "1", math.nan, math.nan),
    Output("s_iw", "1", math.nan, math.nan),
    Output("delta_temperature", "K"),
    Output("delta_vapour", "kg kg-1"),
    Output("delta_liquid", "kg kg-1"),
    Output("delta_droplets", "kg-1"),
    Output("mixing_length", "m", DEFAULT_MIXING_LENGTH, DEFAULT_MIXING_LENGTH),
    Output("updraft", "m s-1"),
)
OUTPUTS = {output.name: output for output in _OUTPUTS}


@dataclass(frozen=True)
class Call:
    """One of the scheme's calls.

    `arguments` and `optional` are in the order of the Fortran call, which hosts rely on, so a new
    field goes at the end of `optional`. Those that are not among the `outputs` are the inputs.
    """

    name: str
    arguments: tuple[str, ...]
    optional: tuple[str, ...]
    outputs: tuple[str, ...]  # in the order of Python's result
    ranks: tuple[int, ...] = (0, 1, 2, 3)  # of the fields in Fortran
    updates: tuple[str, ...] = ()  # the inputs that Fortran changes in place
    timestep: float = 0.0  # s, for `adjust`
    wanted: tuple[str, ...] | None = None  # None for all the outputs

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(name for name in self.arguments if name in self.inputs)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        named = (*self.arguments, *self.optional)
        return tuple(name for name in FIELDS if name in named and name not in self.outputs)

    @property
    def wanted_outputs(self) -> tuple[str, ...]:
        return self.wanted or self.outputs

    def only(self, outputs: Any, out: Any = None) -> "Call":
        """The call for a caller's `outputs` and `out`."""
        if outputs is None and out is None:
            return self
        if out is not None and not hasattr(out, "items"):
            raise InputError("out is not a mapping; give the arrays by name, as in {'lwc': array}")
        asked = outputs if isinstance(outputs, list | tuple | set | None) else [outputs]
        wanted = (*(asked or ()), *(out or ()))
        unknown = [name for name in wanted if name not in self.outputs]
        if unknown or not wanted:
            cause = f"unknown output {unknown[0]!r}" if unknown else "no output is asked for"
            raise InputError(f"{cause}; choose from {', '.join(self.outputs)}")
        return replace(self, wanted=tuple(name for name in self.outputs if name in wanted))


_TURBULENT_AIR = (*AIR, "tke")
_ICE = ("ice_number", "ice_radius")
_WATER = ("vapour", "liquid")
_CLOUD = ("fraction", "lwc")
_COEFFICIENTS = ("alpha", "s_star", "s_iw")
_INCREMENTS = ("delta_temperature", "delta_vapour", "delta_liquid")
_SELDOM = ("dissipation", "radius_noise")

DIAGNOSE = Call(
    "diagnose",
    (*_TURBULENT_AIR, "updraft", *_ICE, *_CLOUD),
    ("env_supersaturation", "mixing_length", *_SELDOM, *_COEFFICIENTS, "status"),
    (*_CLOUD, *_COEFFICIENTS, "status"),
)
ADJUST = Call(
    "adjust",
    (*_TURBULENT_AIR, "updraft", *_ICE, *_WATER, "timestep", *_INCREMENTS),
    (*_CLOUD, "mixing_length", *_SELDOM, "status"),
    (*_CLOUD, *_INCREMENTS, "status"),
)
PARTITION = Call(
    "partition",
    (*_TURBULENT_AIR, *_ICE, *_WATER, "mixing_length", *_INCREMENTS),
    (*_CLOUD, "saturation", *_SELDOM, "status"),
    ADJUST.outputs,
)
STEP = Call(
    "step",
    (*_TURBULENT_AIR, *_WATER),
    (
        *("ice_mass", "ice_number_per_kg", "snow_mass", "snow_number_per_kg"),
        *("graupel_mass", "graupel_number_per_kg", "droplets_per_kg", "surface_pressure"),
        *("saturation", "exner", "fraction", "mixing_length", "status", "aerosols_per_kg"),
        *_SELDOM,
    ),
    (*_INCREMENTS, "delta_droplets", "fraction", "mixing_length", "status"),
    ranks=(1, 2, 3),
    updates=("temperature", *_WATER, "droplets_per_kg", "aerosols_per_kg"),
)
PROFILE_LENGTH = Call(
    "profile_length",
    (*_TURBULENT_AIR, *_WATER, "mixing_length"),
    ("surface_pressure",),
    ("mixing_length",),
    ranks=(1, 2, 3),
)
CALIBRATED_INPUTS = Call(
    "calibrated_inputs",
    (*_TURBULENT_AIR, *_ICE, "env_supersaturation", "mixing_length", "updraft"),
    ("surface_pressure",),
    ("mixing_length", "updraft"),
    ranks=(1, 2),
)
CHECK_UNITS = Call("check_units", AIR, (*_WATER, *_ICE), (), ranks=(1, 2, 3))
CELL_CALLS = (DIAGNOSE, ADJUST, PARTITION)
COLUMN_CALLS = (STEP, PROFILE_LENGTH, CALIBRATED_INPUTS)
INPUTS = {name: FIELDS[name] for name in DIAGNOSE.inputs}


@dataclass(frozen=True)
class Distribution:
    """A distribution of S. Its tail is in pdfs/NAME.py, and in Fortran's mixphase_pdf_NAME.f90."""

    name: str
    # The tail's last argument: the gamma's δ, λτ_d, or m = 2λ/γ².
    shape: Literal["none", "shift", "memory", "noise"]
    is_normal: bool = False  # the kernel works these out itself
    has_table: bool = False  # without one, every method is exact
    in_jax: bool = False


# f1 to f6. Table files and hosts' namelists hold these numbers, so a new one goes at the end.
_DISTRIBUTIONS = (
    Distribution("gamma", "shift", has_table=True, in_jax=True),
    Distribution("gaussian", "none", is_normal=True, in_jax=True),
    Distribution("red_noise", "memory", is_normal=True, in_jax=True),
    Distribution("radius_independent", "noise", has_table=True),
    Distribution("radius_correlated", "noise", has_table=True),
    Distribution("nonlinear_red_noise", "memory", has_table=True),
)
DISTRIBUTIONS = {distribution.name: distribution for distribution in _DISTRIBUTIONS}
PDFS = tuple(DISTRIBUTIONS)
NORMAL_PDFS = tuple(pdf.name for pdf in _DISTRIBUTIONS if pdf.is_normal)
TABLE_PDFS = tuple(pdf.name for pdf in _DISTRIBUTIONS if pdf.has_table)
PDF_ALIASES = {f"f{number}": name for number, name in enumerate(PDFS, start=1)}

GAMMA_FORMS = {"stratonovich": 0.0, "ito": -1.0, "printed": 1.0}  # δ, added to the gamma's shape
METHODS = ("exact", "table", "fast")
HUMIDITIES = ("specific", "mixing_ratio")
SATURATIONS = ("murphy_koop", "flatau", "tetens")  # each is a formula in physics/saturation.py
FORMULATIONS = (1, 2)


@dataclass(frozen=True)
class Setting:
    """A switch, one of some `choices`, or a number from `low` to `high`."""

    name: str
    default: Any
    unit: str = ""
    low: float = 0.0
    high: float = _INF
    low_excluded: bool = True
    choices: tuple[Any, ...] = ()


# The upper limits keep every intermediate within the range of single precision.
_SETTINGS = (
    Setting("pdf", "red_noise", choices=PDFS),
    Setting("method", "exact", choices=METHODS),
    Setting("gamma_form", "stratonovich", choices=tuple(GAMMA_FORMS)),
    Setting("formulation", FORMULATIONS[-1], choices=FORMULATIONS),
    Setting("humidity", "specific", choices=HUMIDITIES),
    Setting("saturation", "murphy_koop", choices=SATURATIONS),
    Setting("latent_heating", False),
    Setting("evaporate", True),
    Setting("variance_scale", 1.0, high=1e12),
    Setting("capacitance", 1.0, high=1e6),
    Setting("max_lift", None, "m", low_excluded=False),
    Setting("max_warming", 1.0, "K"),
    Setting("length_factor", 1.0, "", 0.01, 10.0, low_excluded=False),
    Setting("droplet_number", 1e8, "m-3", 1e5, 1e10, low_excluded=False),
)
SETTINGS = {setting.name: setting for setting in _SETTINGS}

# The numbers of the mixing length that Python's calls may replace.
_LENGTH_SETTINGS = (
    Setting("penetration", None, "", 1e-6, 1e6),
    Setting("eddy_time", None, "s", 1e-6, 1e9),
    Setting("least_lift", None, "m", 1e-6, 1e5),
)
LENGTH_SETTINGS = {setting.name: setting for setting in _LENGTH_SETTINGS}
