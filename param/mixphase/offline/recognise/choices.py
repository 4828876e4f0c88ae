"""What the user chose for a dataset: constants, settings, variables and units. Light to import."""

import difflib
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from mixphase.catalogue import DIAGNOSE, INPUTS
from mixphase.errors import InputError
from mixphase.offline.recognise.variables.quantities import QUANTITIES

# With the unit and meaning that `--help` shows.
INPUT_NAMES = {name: f"{field.meaning}, {field.unit}" for name, field in INPUTS.items()} | {
    "env_supersaturation": "supersaturation of the surroundings over ice, as a fraction",
    "mixing_length": "mixing length L, m (default: 700, or 400 for a file without TKE)",
    "dissipation": "eddy dissipation rate, m2 s-3 (default: from the TKE and L)",
    "radius_noise": "noise in the crystals' radius, m s^0.5 (default: 0)",
}
REQUIRED = DIAGNOSE.required
SETTING_NAMES = (
    "formulation",
    "pdf",
    "gamma_form",
    "variance_scale",
    "capacitance",
    "max_lift",
    "latent_heating",
    "constants",
    "method",
    "backend",
    "threads",
    "on_invalid",
)


class Choices(NamedTuple):
    """What the user said of the inputs."""

    named: dict[str, str]  # the variable for a quantity
    units: dict[str, str]  # by quantity or variable
    given: dict[str, float]  # constants, in SI


@contextmanager
def refusing_warnings(strict: bool) -> Iterator[None]:
    """If `strict`, refuse on account of any warning about the input that is raised within."""
    if not strict:
        yield
        return
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        yield
    if doubts := [str(warning.message) for warning in raised if warning.category is UserWarning]:
        raise InputError("; and ".join(doubts) + " (refused, as --strict allows no warning)")


def check_names(what: str, names: Collection[Any], known: Collection[str]) -> None:
    """Refuse the first name that is not known, with the nearest that is."""
    for name in (name for name in names if name not in known):
        close = difflib.get_close_matches(str(name).lower(), known, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
        raise InputError(f"unknown {what} {name!r}; {hint}")


def text_mapping(what: str, mapping: Any) -> dict[str, str]:
    """`variables` or `units`, checked to map text to text."""
    if mapping is None:
        return {}
    if not isinstance(mapping, Mapping) or not all(isinstance(x, str) for x in mapping.values()):
        example = {"variables": '{"tke": "e_turb"}', "units": '{"pressure": "hPa"}'}[what]
        raise InputError(f"{what} is {mapping!r}; give names and text, as in {example}")
    if what == "variables":
        check_names("quantity", mapping, QUANTITIES)
    return dict(mapping)
