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
from mixphase.physics.closures import Saturation


@dataclass(frozen=True)
class Family:
    """A model or archive.

    Attributes:
        name: What the account calls it.
        attributes: A pattern that its global attributes match, each written as `key=value`.
        signatures: Sets of variable names, any of which gives it away without those attributes.
        rank: Lower wins a tie. It is low for a format that carries the output of other models.
        variables: For each quantity, its variables, best first, as `NAME [unit], NAME [unit]`.
            The unit serves where the label is lost.
        affix: A pattern for what its files add to those names.
        code: An attribute that holds such a name, whatever the variable is called.
        unrelated: A pattern for variables that only look like inputs.
        saturation: What its relative humidity is relative to, if that is known.
        tke_floor: The largest TKE, m² s⁻², at which its schemes rest when they do nothing.
        no_ice: Why the run has no ice, if it has none.
        ice_melts: Whether its ice is liquid above 0 °C, and its liquid ice below.
        liquid_holds_ice: Whether its cloud water is all condensate unless it also has cloud ice.
        top_pressure: The pressure at the model's lid, Pa, for levels given by their thickness.
        level_tables: The files here that hold its hybrid coefficients, by the number of levels.
        own_scales: Whether its mixing length and dissipation are meant for this scheme.
        repair: Mends a file before it joins others. One file of several may not show its family,
            so this is tried on all, and must look for its own marks.
        adapt: Gives the family and the dataset as they are for one run, such as for its choice
            of microphysics. It gets a shallow copy, which it may change.
    """

    name: str
    attributes: str = ""
    signatures: tuple[str, ...] = ()
    rank: int = 2
    variables: dict[str, str] = field(default_factory=dict)
    affix: str = ""
    code: str = ""
    unrelated: str = ""
    saturation: Saturation | None = None
    tke_floor: float = 0.01
    no_ice: str = ""
    ice_melts: bool = False
    liquid_holds_ice: bool = False
    top_pressure: float | None = None
    level_tables: dict[int, str] = field(default_factory=dict)
    own_scales: bool = False
    repair: Callable[[xr.Dataset], xr.Dataset] | None = None
    adapt: Callable[["Family", xr.Dataset], tuple["Family", xr.Dataset]] | None = None

    def stem(self, name: str) -> str:
        """A variable's name without what the family adds to it."""
        return re.sub(self.affix, "", name) if self.affix else name

    def disowns(self, name: str) -> bool:
        """Whether a variable only looks like an input."""
        return re.fullmatch(self.unrelated, self.stem(name), re.IGNORECASE) is not None

    def names(self, quantity: str) -> dict[str, str]:
        """The family's variables for a quantity, best first, each with its unit."""
        return dict(re.findall(r"([^,\s][^,]*?) \[(.*?)\]", self.variables.get(quantity, "")))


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
    shown += [{x.attrs[family.code]} for x in ds.variables.values() if family.code in x.attrs]
    # Names as short as t or qv are common to many models, and so are no evidence.
    listed = {case(n) for key in family.variables for n in family.names(key) if len(n) > 2}
    return len((listed & names).union(*shown)) if shown else 0


def recognise(ds: xr.Dataset) -> Family:
    """The family that the global attributes name, or else the one whose names fit best."""
    text = "\n".join(f"{key}={str(value)[:2000]}" for key, value in ds.attrs.items())
    named = [x for x in registry() if x.attributes and re.search(f"(?im){x.attributes}", text)]
    if named:
        return max(named, key=lambda family: (-family.rank, _fit(family, ds)))
    fallback = TABLE if axes.is_table(ds) else GENERIC
    return max((fallback, *registry()), key=lambda family: _fit(family, ds))
