"""The catalogue and the numbers of physics/, as Fortran's constants and types."""

import math
import re
from dataclasses import asdict, fields
from typing import Any

from fits import FIT_ORIGIN, MOLAR_RATIO
from writing import GENERATED, ROOT, Files, literal, module, numbered, parameter

import mixphase
from mixphase import catalogue as c
from mixphase.arrays import mistakes
from mixphase.pdfs.radius_noise import NOISELESS
from mixphase.physics import calibrated, cell, constants, droplets, ice, profile, saturation, steps
from mixphase.physics.thermodynamics import ICE_FORMULA
from mixphase.settings import UNLIMITED

SOURCE = "param/mixphase/catalogue.py and physics/"
CALLS = (*c.CELL_CALLS, *c.COLUMN_CALLS, c.CHECK_UNITS)
NAME_LENGTH = max(map(len, [*c.FIELDS, *c.SETTINGS]))
KNOWN_CELL = (260.0, 8e4, 1.0, 0.0, 1e4, 5e-5)  # the first six inputs
KNOWN_PDFS = ("red_noise", "nonlinear_red_noise")  # one in the vector kernel, and one outside it


def _short(number: float) -> str:
    return re.sub(r"e\+?0?", "e", f"{number:g}" if abs(number) < 1e4 else f"{number:.0e}")


def _expected(item: c.Input | c.Setting) -> str:
    """A range in words."""
    low, high = _short(item.low), _short(item.high)
    unit = {"1": ", as a fraction", "": ""}.get(item.unit, f" {item.unit.replace('^', '**')}")
    if item.low == -math.inf:
        return f"at most {high}{unit}"
    if item.high == math.inf:
        return f"{'above' if item.low_excluded else 'at least'} {low}{unit}"
    return (
        f"above {low} and at most {high}{unit}" if item.low_excluded else f"{low} to {high}{unit}"
    )


def _range(item: c.Input | c.Setting) -> str:
    is_input = isinstance(item, c.Input)
    high = item.high if is_input else min(item.high, UNLIMITED)
    floor, ordinary = (
        max(getattr(item, "floor", item.low), item.low),
        getattr(item, "ordinary", 0.0),
    )
    expected = getattr(item, "expected", "") or _expected(item)
    values = item.name, item.low, floor, high, item.low_excluded, ordinary, expected
    return f"value_range({', '.join(map(literal, values))})"


def _structures(kind: str, name: str, items: list[str]) -> str:
    rows = ", &\n   ".join(items)
    return f"type({kind}), parameter, public :: {name}({len(items)}) = [ &\n   {rows}]"


def _type(name: str, comment: str, components: dict[str, Any], defaults: bool = True) -> str:
    kinds = {bool: "logical", int: "integer", float: "real(dp)"}
    lines = [
        f"   {kinds[type(x)]} :: {key}" + (f" = {literal(x)}" if defaults else "")
        for key, x in components.items()
    ]
    return "\n".join([f"!> {comment}", f"type, public :: {name}", *lines, f"end type {name}"])


def _instance(kind: str, values: dict[str, Any]) -> str:
    return f"{kind}({', '.join(f'{key}={literal(x)}' for key, x in values.items())})"


def _fields() -> list[str]:
    def use(name: str, call: c.Call, is_output: bool) -> int:
        if (name in call.outputs) != is_output:
            return 0
        return 2 if name in call.arguments else int(name in call.optional)

    def uses(table: str, names: Any, is_output: bool) -> str:
        rows = (", ".join(str(use(name, call, is_output)) for name in names) for call in CALLS)
        shape = f"{table}_count, {len(CALLS)}"
        start = f"integer, parameter, public :: {table}_use({shape}) = reshape([ &\n   "
        return start + ", &\n   ".join(rows) + f"], [{shape}])"

    outputs = c.OUTPUTS.values()
    return [
        f"!> The inputs, in the order in which they are checked.\n{numbered('in', c.FIELDS)}",
        parameter("input_count", len(c.FIELDS)),
        parameter("name_length", NAME_LENGTH),
        "!> A value is valid from low to high, and below floor it is taken as floor.\n"
        "type, public :: value_range\n"
        "   character(len=name_length) :: name\n"
        "   real(dp) :: low, floor, high\n"
        "   logical :: low_excluded\n"
        "   real(dp) :: ordinary  !< stands in for a bad value, or for an absent field\n"
        "   character(len=48) :: expected\n"
        "end type value_range",
        _structures("value_range", "ranges", [_range(field) for field in c.FIELDS.values()]),
        parameter(
            "is_always_read",
            [name in c.INPUTS and name != "dissipation" for name in c.FIELDS],
            "Whether the kernel reads an input even where the host does not give it.",
        ),
        f"!> The real outputs.\n{numbered('out', c.OUTPUTS)}",
        parameter("output_count", len(c.OUTPUTS)),
        parameter("output_names", list(c.OUTPUTS)),
        parameter(
            "fills_inactive",
            [math.isnan(output.inactive) for output in outputs],
            "Whether an output is the fill, and not 0, in an inactive cell; and in a bad one.",
        ),
        parameter("fills_bad", [math.isnan(output.bad) for output in outputs]),
        f"!> The calls.\n{numbered('call', (call.name for call in CALLS))}",
        parameter("is_on_columns", [call in c.COLUMN_CALLS for call in CALLS]),
        parameter("may_be_given", 1, "How a call takes a field. It is 0 if the call does not."),
        parameter("must_be_given", 2),
        uses("input", c.FIELDS, False),
        uses("output", c.OUTPUTS, True),
    ]


def _stored(setting: c.Setting) -> Any:
    """A setting's default as Fortran holds it."""
    if setting.choices:
        return setting.choices.index(setting.default) + 1
    return UNLIMITED if setting.default is None else setting.default


def _settings() -> list[str]:
    parts = [parameter("unlimited", UNLIMITED, "Stands for a limit that is not set.")]
    for name, setting in c.SETTINGS.items():
        if setting.choices:
            names = parameter(f"{name}_names", [str(choice) for choice in setting.choices])
            parts.append(f"{numbered(name, setting.choices)}\n{names}")
        elif not isinstance(setting.default, bool):
            parts.append(
                f"type(value_range), parameter, public :: {name}_range = {_range(setting)}"
            )
    pdfs, shapes = c.DISTRIBUTIONS.values(), ["none", "shift", "memory", "noise"]
    return [
        *parts,
        _type(
            "listed_settings",
            "The catalogue's settings. A choice is held by its number.",
            {name: _stored(setting) for name, setting in c.SETTINGS.items()},
        ),
        _type(
            "mixphase_constants",
            "Physical constants in SI units, which a host may replace with its own.",
            asdict(constants.DEFAULT_CONSTANTS),
        ),
        parameter("pdf_aliases", [alias.ljust(max(map(len, c.PDFS))) for alias in c.PDF_ALIASES]),
        f"!> What a distribution's tail takes as its shape.\n{numbered('shape', shapes)}",
        parameter("shape_of", [shapes.index(pdf.shape) + 1 for pdf in pdfs]),
        parameter("is_normal", [pdf.is_normal for pdf in pdfs]),
        parameter("has_table", [pdf.has_table for pdf in pdfs]),
        parameter("gamma_shifts", list(c.GAMMA_FORMS.values()), "delta, for each gamma_form"),
        parameter(
            "gives_pressure",
            [saturation.FORMULAS[name].gives_pressure for name in c.SATURATIONS],
            "Whether a formula for saturation gives E_w, and not p times a mixing ratio.",
        ),
    ]


def _physics() -> list[str]:
    index = {name: i for i, name in enumerate(c.FIELDS, start=1)}
    categories = [
        {"mass": index[f"{name}_mass"], "number": index[f"{name}_number_per_kg"], **asdict(kind)}
        for name, kind in ice.CATEGORIES.items()
    ]
    z = -calibrated.FULLEST
    least_deficit = z * math.erfc(-z / 2**0.5) / 2 + math.exp(-z * z / 2) / math.tau**0.5
    numbers = {
        "melting_point": (constants.MELTING_POINT, "K; the scheme is active strictly below it"),
        "homogeneous_freezing": (constants.HOMOGENEOUS_FREEZING, "K; and strictly above this"),
        "lowest_pressure": (constants.LOWEST_PRESSURE, "Pa; and from this pressure on"),
        "fit_origin": (float(FIT_ORIGIN), "K; the fits are in powers of T less this"),
        "fitted_molar_ratio": (MOLAR_RATIO, "R_a/R_v in the fit of a formula for a mixing ratio"),
        "ice_formula": (list(ICE_FORMULA), "ln E_i = a + b/T + c ln T + d T"),
        "default_length": (c.DEFAULT_MIXING_LENGTH, "m; also of a level that is passed over"),
        "max_alpha": (cell.MAX_ALPHA, ""),
        "max_noise_shape": (cell.MAX_NOISE_SHAPE, "m with no radius noise"),
        "noiseless": (NOISELESS, "An m above this stands for no radius noise."),
        "negligible_excess": (steps.NEGLIGIBLE_EXCESS, "A cap that takes less sets no flag."),
        "driest": (c.SATURATION_RANGE[0], "A host's least saturation, over that of ice."),
        "wettest": (c.SATURATION_RANGE[1], "Its highest, and the most vapour."),
        "most_liquid": (c.MOST_LIQUID, "kg kg-1; more is in g kg-1"),
        "expected_liquid": (f"-1 to {c.MOST_LIQUID:g} kg kg-1", ""),
        "most_vapour": (mistakes.MOST_VAPOUR, "kg kg-1; likewise"),
        "highest_hectopascals": (mistakes.HIGHEST_HPA, ""),
        "largest_radius": (ice.LARGEST_RADIUS, "m; mass with next to no number is no error"),
        "lightest_droplet": (droplets.LIGHTEST_DROPLET, "kg"),
        "coldest_profile": (profile.COLDEST, "K; the profile is read only where the formulas hold"),
        "warmest_profile": (profile.WARMEST, "K"),
        "least_pressure": (profile.LEAST_PRESSURE, "Pa"),
        "most_humid": (profile.MOST_HUMID, "over water"),
        "thinnest_layer": (profile.THINNEST, "m; a sounding may repeat a pressure"),
        "stillest": (profile.STILLEST, "m2 s-2"),
        "standard_lapse": (profile.STANDARD_LAPSE, "K m-1, of a level that has no neighbour"),
        "fullest": (calibrated.FULLEST, "The preset's mean, in standard deviations above S_iw"),
        "clearest": (calibrated.CLEAREST, "and below it, at most."),
        "least_deficit": (float(f"{least_deficit:.13g}"), "The vapour's shortfall at the fullest."),
    }
    lengths = {"profile_numbers": profile.PROFILES, "preset_numbers": calibrated.CALIBRATIONS}
    return [
        "\n".join(parameter(name, *rest) for name, rest in numbers.items()),
        _type("ice_category", "See physics/ice.py.", categories[0], defaults=False),
        _structures(
            "ice_category", "ice_categories", [_instance("ice_category", x) for x in categories]
        ),
        _type("thermal_numbers", "See physics/profile.py.", asdict(profile.Thermals()), False),
        *(
            _structures(
                "thermal_numbers",
                name,
                [_instance("thermal_numbers", asdict(sets[n])) for n in c.FORMULATIONS],
            )
            for name, sets in lengths.items()
        ),
    ]


def _self_test() -> list[str]:
    answers = (mixphase.diagnose(*KNOWN_CELL, pdf=pdf, backend="numpy") for pdf in KNOWN_PDFS)
    return [
        parameter("known_cell", list(KNOWN_CELL), "The self-test's cell, and NumPy's answers."),
        parameter("known_pdfs", [c.PDFS.index(pdf) + 1 for pdf in KNOWN_PDFS]),
        parameter("known_fractions", [round(float(answer.fraction), 10) for answer in answers]),
    ]


def _unpackers() -> str:
    """Python hands the settings over as a vector of doubles, in the order of their tables."""
    forms = {int: "int({})", bool: "{} > 0.0_dp", float: "{}"}
    slots = [(f"settings%{name}", type(_stored(x))) for name, x in c.SETTINGS.items()]
    slots += [(f"constants%{field.name}", float) for field in fields(constants.Constants)]
    settings = "".join(
        f"   {name} = {forms[kind].format(f'packed({i})')}\n"
        for i, (name, kind) in enumerate(slots, start=1)
    )
    names = [field.name for field in fields(profile.Thermals)]
    numbers = "".join(f"   numbers%{name} = packed({i})\n" for i, name in enumerate(names, start=1))
    return f"""\
pure recursive subroutine unpack_settings(packed, settings, constants)
   real(dp), intent(in) :: packed({len(slots)})
   type(listed_settings), intent(out) :: settings
   type(mixphase_constants), intent(out) :: constants
{settings}end subroutine unpack_settings

pure recursive type(thermal_numbers) function unpacked_numbers(packed) result(numbers)
   real(dp), intent(in) :: packed({len(names)})
{numbers}end function unpacked_numbers
"""


def _tail_by_name() -> str:
    names = [name for name, pdf in c.DISTRIBUTIONS.items() if not pdf.is_normal]
    for name in names:
        for path in (
            ROOT / "param" / "mixphase" / "pdfs" / f"{name}.py",
            GENERATED.parent / "distributions" / f"mixphase_pdf_{name}.f90",
        ):
            if not path.exists():
                raise SystemExit(f"the distribution {name} needs its tail in {path}")
    shapes = {name: "shape, " * (c.DISTRIBUTIONS[name].shape != "none") for name in names}
    cases = "".join(
        f"   case (pdf_{name})\n      call {name}_tail(s, s_star, alpha, {shapes[name]}p, x)\n"
        for name in names
    )
    uses = [
        "use mixphase_kinds, only: dp",
        f"use mixphase_catalogue, only: {', '.join(f'pdf_{name}' for name in names)}",
        *(f"use mixphase_pdf_{name}, only: {name}_tail" for name in names),
    ]
    procedure = f"""\
pure recursive subroutine tail_by_name(pdf, s, s_star, alpha, shape, p, x)
   integer, intent(in) :: pdf
   real(dp), intent(in) :: s, s_star, alpha, shape
   real(dp), intent(out) :: p, x
   select case (pdf)
{cases}   case default  ! the normal ones, which the kernel never sends here
      p = 0.0_dp
      x = 0.0_dp
   end select
end subroutine tail_by_name
"""
    purpose = "The exact tail of each distribution that is not normal."
    public = ["public :: tail_by_name"]
    return module("mixphase_tail_by_name", purpose, SOURCE, uses, public, procedure)


def files() -> Files:
    """Every file that this writes, and its text."""
    parts = [
        "public :: unpack_settings, unpacked_numbers",
        parameter("mixphase_version", mixphase.__version__),
        *(*_fields(), *_settings(), *_physics(), *_self_test()),
    ]
    purpose = "The scheme's fields, calls, settings, distributions and numbers."
    uses = ["use mixphase_kinds, only: dp"]
    text = module("mixphase_catalogue", purpose, SOURCE, uses, parts, _unpackers())
    return {
        GENERATED / "mixphase_catalogue.f90": text,
        GENERATED / "mixphase_tail_by_name.f90": _tail_by_name(),
    }
