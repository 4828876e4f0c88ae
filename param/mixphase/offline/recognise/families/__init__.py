"""What is known of each family of files. The rest of the reader names no model.

`quantities` has the names and descriptions that hold in any file. Each module here adds a tuple
`FAMILIES`, and is found by being here. Its docstring names the documents that it rests on.
"""

import importlib
import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import xarray as xr

from mixphase.offline.read import axes
from mixphase.offline.recognise.variables.quantities import QUANTITIES, bare
from mixphase.physics.closures import Saturation


@dataclass(frozen=True)
class Family:
    """A model or archive."""

    name: str  # what the account calls it
    attributes: str = ""  # a pattern for its global attributes, each written as `key=value`
    signatures: tuple[str, ...] = ()  # sets of variable names, any of which shows the family
    rank: int = 2  # the lower wins a tie; low for a format that carries the output of other models
    # Its variables that have a common name and the usual unit: SI, per kg for numbers, % for RH.
    common: str = ""
    # For each other quantity its variables, best first, with the unit in case the label is lost.
    variables: dict[str, str] = field(default_factory=dict)
    # Where names are free: for a quantity, a pattern in its name or description, as `bare` has it.
    phrases: dict[str, str] = field(default_factory=dict)
    affix: str = ""  # a pattern for what its files add to those names
    code: str = ""  # an attribute that holds such a name, whatever the variable is called
    unrelated: str = ""  # a pattern for variables that only look like inputs
    saturation: Saturation | None = None  # what its relative humidity is relative to
    tke_floor: float = 0.01  # the largest TKE, m² s⁻², that its schemes write when they do nothing
    no_ice: str = ""  # why the run has no ice, if it has none
    ice_melts: bool = False  # whether its ice is liquid above 0 °C, and its liquid ice below
    liquid_holds_ice: bool = False  # whether its cloud water is all condensate if it has no ice
    top_pressure: float | None = None  # Pa, at the lid, for levels given by their thickness
    level_tables: dict[int, str] = field(default_factory=dict)  # of coefficients, by level count
    own_scales: bool = False  # whether its mixing length and dissipation are meant for this scheme
    # Corrects a file before it joins others. It is tried on all, and must look for its own marks.
    repair: Callable[[xr.Dataset], xr.Dataset] | None = None
    # Gives the family and the dataset (a shallow copy) for one run, such as for its microphysics.
    adapt: Callable[["Family", xr.Dataset], tuple["Family", xr.Dataset]] | None = None

    def stem(self, name: str) -> str:
        """A variable's name without what the family adds to it."""
        return re.sub(self.affix, "", name) if self.affix else name

    def disowns(self, name: str) -> bool:
        """Whether a variable only looks like an input."""
        return re.fullmatch(self.unrelated, self.stem(name), re.IGNORECASE) is not None

    def names(self, key: str) -> dict[str, str]:
        """The family's variables for a quantity, best first, each with its unit."""
        if key in self.variables:
            return dict(re.findall(r"([^,\s][^,]*?) \[(.*?)\]", self.variables[key]))
        quantity = QUANTITIES[key]
        unit = "kg-1" if "number" in key else "%" if "relative" in key else quantity.units[0]
        return {x: unit for x in self.common.split() if bare(x) in (bare(key), *quantity.names)}


GENERIC = Family("CF or generic")
TABLE = Family("table", own_scales=True)


@cache
def registry() -> tuple[Family, ...]:
    """Every family, in the order of rank."""
    modules = (f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__))
    found = (family for name in modules for family in importlib.import_module(name).FAMILIES)
    return tuple(sorted(found, key=lambda family: family.rank))


def _fit(family: Family, ds: xr.Dataset) -> int:
    """How many of the dataset's names are the family's; 0 unless they include a signature."""
    is_table = axes.is_table(ds)
    if is_table and family.attributes:
        return 0  # people name columns freely, so only a family that comes as text is believed
    case = str.lower if is_table else str
    names = {case(family.stem(str(name)).replace(" ", "_")) for name in ds.variables}
    names |= set(map(str, ds.variables))
    shown = [set(case(signature).split()) for signature in family.signatures]
    shown = [signature for signature in shown if signature <= names]
    shown += [{str(x.attrs[family.code])} for x in ds.variables.values() if family.code in x.attrs]
    if not shown:
        return 0
    # Names as short as t or qv are common to many models, and so are no evidence.
    listed = {case(n) for key in QUANTITIES for n in family.names(key) if len(n) > 2}
    return len((listed & names).union(*shown))


def recognise(ds: xr.Dataset) -> Family:
    """The family that the global attributes name, or else the one whose names fit best."""
    text = "\n".join(f"{key}={str(value)[:2000]}" for key, value in ds.attrs.items())
    named = [x for x in registry() if x.attributes and re.search(f"(?im){x.attributes}", text)]
    if named:
        return max(named, key=lambda family: (-family.rank, _fit(family, ds)))
    fallback = TABLE if axes.is_table(ds) else GENERIC
    return max((fallback, *registry()), key=lambda family: _fit(family, ds))
