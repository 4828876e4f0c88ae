"""The settings that hold for a whole call, and their checks. The command line imports this."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from numbers import Integral
from typing import Any

from mixphase.catalogue import (
    LENGTH_SETTINGS,
    PDF_ALIASES,
    PDFS,
    SETTINGS,
    TABLE_PDFS,
    Call,
    Setting,
)
from mixphase.errors import InputError
from mixphase.physics.constants import DEFAULT_CONSTANTS, Constants

BACKENDS = ("auto", "fortran", "numpy")
ON_INVALID = ("raise", "flag")
UNLIMITED = 1e30  # for Fortran, whose compiler may be told that no number is infinite
_PINT_UNITS = {"m-3": "1/m**3"}


def _choice(name: str, value: Any, choices: Collection[Any]) -> Any:
    if isinstance(value, str | Integral) and not isinstance(value, bool) and value in choices:
        return next(choice for choice in choices if choice == value)
    words = [str(choice) for choice in choices]
    close = difflib.get_close_matches(str(value).lower(), words, n=1)
    hint = f" Did you mean {list(choices)[words.index(close[0])]!r}?" if close else ""
    raise InputError(f"unknown {name} {value!r}; choose from {', '.join(words)}.{hint}")


def canonical_pdf(name: object) -> str:
    """The name of a distribution, from its name or its alias."""
    chosen = _choice("pdf", name, (*PDFS, *PDF_ALIASES))
    return PDF_ALIASES.get(chosen, chosen)


def number(
    name: str, value: Any, unit: str, high: float, *, zero: bool = False, low: float = 0.0
) -> float:
    """A setting as a float in SI: above `low` (or equal to it, if `zero`), and at most `high`."""
    try:
        plain = value.m_as(_PINT_UNITS.get(unit, unit)) if hasattr(value, "m_as") else value
        if hasattr(plain, "total_seconds") and unit == "s":
            plain = plain.total_seconds()
        unusable = isinstance(plain, str | bytes) or getattr(plain, "ndim", 0) > 0
        if getattr(getattr(plain, "dtype", None), "kind", "") == "m" and unit == "s":
            plain = plain.astype("timedelta64[ns]").astype(float) * 1e-9
        result = math.nan if unusable else float(plain)
    except (TypeError, ValueError):
        result = math.nan
    if not ((result > low or (zero and result == low)) and result <= high):
        expected = f"{low:g} or more" if zero else f"above {low:g}"
        if high < math.inf:
            expected += f" and at most {high:g}"
        in_unit = f" in {unit}" if unit else ""
        raise InputError(f"{name} is {value!r}; give one number{in_unit}, {expected}")
    return result


def checked(setting: Setting, value: Any) -> Any:
    """A setting's value as a plain choice, switch or float."""
    name = setting.name
    if name == "pdf":
        return canonical_pdf(value)
    if setting.choices:
        return _choice(name, value, setting.choices)
    if isinstance(setting.default, bool):
        if getattr(value, "ndim", 0) or value not in (True, False):
            raise InputError(f"{name} is {value!r}; give True or False")
        return bool(value)
    if value is None and setting.default is None:
        return None
    zero = not setting.low_excluded
    return number(name, value, setting.unit, setting.high, zero=zero, low=setting.low)


@dataclass(frozen=True)
class Settings:
    """Checked settings; see `mixphase.diagnose` and `mixphase.step` for their meaning."""

    pdf: str = SETTINGS["pdf"].default
    gamma_form: str = SETTINGS["gamma_form"].default
    variance_scale: float = SETTINGS["variance_scale"].default
    capacitance: float = SETTINGS["capacitance"].default
    max_lift: float | None = None
    latent_heating: bool = SETTINGS["latent_heating"].default
    constants: Constants = DEFAULT_CONSTANTS
    method: str = SETTINGS["method"].default
    backend: str = "auto"
    threads: int | None = None
    on_invalid: str = "raise"
    max_warming: float = SETTINGS["max_warming"].default
    evaporate: bool = SETTINGS["evaporate"].default
    formulation: int = SETTINGS["formulation"].default
    humidity: str = SETTINGS["humidity"].default
    saturation: str = SETTINGS["saturation"].default
    length_factor: float = SETTINGS["length_factor"].default
    droplet_number: float = SETTINGS["droplet_number"].default
    penetration: float | None = None  # None, here and in the next two, takes the formulation's
    eddy_time: float | None = None
    least_lift: float | None = None

    def __post_init__(self) -> None:
        _choice("backend", self.backend, BACKENDS)
        _choice("on_invalid", self.on_invalid, ON_INVALID)
        if self.threads is not None and not (
            isinstance(self.threads, Integral) and self.threads > 0
        ):
            raise InputError(f"threads is {self.threads!r}; give a whole number from 1, or None")
        if not isinstance(self.constants, Constants | None):
            raise InputError(f"constants is {self.constants!r}; give a mixphase.Constants")
        object.__setattr__(self, "constants", self.constants or DEFAULT_CONSTANTS)
        for name, setting in (SETTINGS | LENGTH_SETTINGS).items():
            object.__setattr__(self, name, checked(setting, getattr(self, name)))

    @cached_property
    def uses_table(self) -> bool:
        """Whether a table is needed. For a normal distribution the exact method is the faster."""
        return self.method != "exact" and self.pdf in TABLE_PDFS

    @cached_property
    def packed(self) -> Any:
        """The vector of doubles that Fortran's generated `unpacked_settings` reads."""
        import numpy as np

        def as_number(setting: Setting) -> float:
            value = getattr(self, setting.name)
            if setting.choices:
                return setting.choices.index(value) + 1
            return UNLIMITED if value is None else min(value, UNLIMITED)

        return np.array([*map(as_number, SETTINGS.values()), *astuple(self.constants)], float)


_NAMES = frozenset(field.name for field in fields(Settings)) - {"saturation"}


def split(call: Call, arguments: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A public call's arguments as its fields and its settings. `saturation` may be either."""
    given = {name: arguments.get(name) for name in call.inputs}
    options = {name: x for name, x in arguments.items() if name in _NAMES}
    if isinstance(given.get("saturation"), str):
        options["saturation"] = given.pop("saturation")
    return given, options
