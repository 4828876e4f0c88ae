"""Rank a dataset's variables as candidates for a quantity, by their names and attributes alone."""

import difflib
import re
from dataclasses import dataclass
from functools import lru_cache

import xarray as xr

from mixphase.arrays import units
from mixphase.errors import InputError
from mixphase.offline.read import axes
from mixphase.offline.recognise.families import Family
from mixphase.offline.recognise.units.magnitudes import reading
from mixphase.offline.recognise.variables.quantities import (
    DECLARATIONS,
    LEVEL_WORDS,
    OTHER_MEANINGS,
    PARAPHRASES,
    QUANTITIES,
    bare,
)

OWN_NAME = "mixphase_name"  # attribute of a variable that was renamed as it clashed with another
GROUP = "mixphase_group"  # attribute that gives the path of its group
DESCRIBING = ("long_name", "description", "GRIB_name")
_OWNERS = {text: key for key, q in reversed(QUANTITIES.items()) for text in q.descriptions}
# Either of a pair may be described as the other, and their units then tell them apart.
_TWINS = (
    {"updraft", "omega"},
    {"altitude", "surface_altitude"},
    {"height", "altitude"},
    {"relative_humidity", "relative_humidity_ice"},
    {"relative_humidity", "relative_humidity_water"},
)
_ELSEWHERE = r"surface|\b(?:2|10).?m\b|advect|\berror"
CERTAIN = 8  # a score from which a variable is not passed over in silence


@dataclass(frozen=True)
class Candidate:
    """A variable that may hold a quantity, and the unit that it has by convention."""

    name: str
    score: float
    convention: str | None = None


@lru_cache(4096)
def _without_levels(text: str) -> str:
    return re.sub(LEVEL_WORDS, "", text)


def _is_paraphrased(key: str, name: str, descriptions: list[str]) -> bool:
    """Whether a variable is named or described as the quantity, with some words added."""
    quantity = QUANTITIES[key]
    for text in (name.lower().replace("_", " "), *descriptions):
        plain = _without_levels(text)
        if plain != text and (plain in quantity.descriptions or plain in (key, *quantity.names)):
            return len(plain) > 1 or text[-2:] not in (" f", " h")  # q_h and t_f are other things
    return key in PARAPHRASES and any(re.search(PARAPHRASES[key], x) for x in descriptions)


class Matcher:
    """Finds the candidates in one dataset."""

    def __init__(self, ds: xr.Dataset, family: Family) -> None:
        self.ds, self.family = ds, family
        self.is_table = axes.is_table(ds)
        self._claims: dict[str, set[str]] = {}
        self._found: dict[str, list[Candidate]] = {}
        self._own = {
            key: {self._case(name): unit for name, unit in family.names(key).items()}
            for key in QUANTITIES
        }
        for key, names in self._own.items():
            for name in names:
                self._claims.setdefault(name, set()).add(key)
        self._labels = {
            str(name): (
                family.stem(str(variable.attrs.get(OWN_NAME, name))),
                axes.text(variable, "standard_name").replace("unknown", ""),
                [" ".join(axes.text(variable, key).split()) for key in DESCRIBING],
            )
            for name, variable in ds.variables.items()
            if (variable.dtype.kind in "fiu" or "unusable" in variable.attrs)
            and not str(name).startswith("column:")
        }
        self._declared = {
            name: key
            for name in self._labels
            for said in (axes.text(ds.variables[name], k) for k in (*DESCRIBING, "comment"))
            for key, pattern in DECLARATIONS.items()
            if re.search(pattern, said) or re.search(pattern, name.lower().replace("_", " "))
        }

    def _case(self, name: str) -> str:
        return name.lower() if self.is_table else name

    def _candidate(self, key: str, name: str) -> Candidate | None:
        quantity = QUANTITIES[key]
        stem, standard, descriptions = self._labels[name]
        own, code = self._own[key], str(self.ds.variables[name].attrs.get(self.family.code))
        listed = next((n for n in map(self._case, (name, stem, code)) if n in own), None)
        if not listed and standard not in quantity.descriptions and self.family.disowns(stem):
            return None
        if name in self._declared and not (listed and self._declared[name] == key):
            if self._declared[name] != key or re.search(_ELSEWHERE, " ".join(descriptions)):
                return None
            return Candidate(name, 3.0, quantity.units[0])
        claims = self._claims.get(self._case(stem), set())
        group = str(self.ds.variables[name].attrs.get(GROUP, "")).rpartition("/")[2]
        exact = bare(key) in (bare(stem), bare(group + stem))
        known = bare(stem) in quantity.names or bare(stem) in map(bare, quantity.descriptions)
        by_standard = standard in quantity.descriptions
        said = " ".join([*descriptions, "" if by_standard else standard])
        by_description = any(text in quantity.descriptions for text in descriptions)
        if key.startswith("potential") and bare(stem) in QUANTITIES["temperature"].names:
            by_description |= bool(re.search(r"(?<!equivalent )(?<!virtual )potential temp", said))
            by_description &= ("perturbation" in said) == ("perturbation" in key)
        score = 16.0 * exact + 8.0 * by_standard + 2.0 * by_description + 3.0 * known
        phrase = self.family.phrases.get(key)
        is_phrased = phrase and any(re.search(phrase, bare(x)) for x in (stem, *descriptions))
        if is_phrased or _is_paraphrased(key, stem, descriptions):
            score += bool(axes.unit_of(self.ds.variables[name]))
        if listed:
            score += 12.0 - 0.1 * list(own).index(listed)
        elif claims and not (by_standard or by_description):
            score *= any({key, other} in _TWINS for other in claims)
        if not score:
            return None

        # What a variable says of itself outranks what its name suggests.
        owner = _OWNERS.get(standard) or next(filter(None, map(_OWNERS.get, descriptions)), None)
        if owner and owner != key and not (by_standard or {key, owner} in _TWINS):
            return None
        if key in ("temperature", "pressure") and re.search("potential temp|perturbation", said):
            return None if "hydrostatic" not in said else Candidate(name, score)
        if not (by_description or listed):
            own_words = " ".join([key.replace("_", " "), *quantity.descriptions])
            other = {m[0] for m in re.finditer(OTHER_MEANINGS, said) if m[0] not in own_words}
            aloft = axes.vertical_among(self.ds, self.ds.variables[name].dims) is not None
            if aloft:
                other = set() if by_standard else other - {"surface"}
            if other:
                return None

        convention = own[listed] if listed else None
        if convention is None and key == "updraft" and "omega" in (*claims, owner):
            convention = "Pa s-1"
        elif convention is None and (exact or self.is_table):
            convention = quantity.units[0]
        elif convention is None and key == "updraft":
            plain = bare(stem) in ("wa", "wz", "wwind", "dzdt") or "upward" in standard + said
            convention = "m s-1" if plain else None
        return Candidate(name, score, convention)

    def unit_fits(self, key: str, candidate: Candidate) -> bool:
        """Whether the variable's label allows it to be that quantity."""
        label = axes.unit_of(self.ds.variables[candidate.name]) or candidate.convention
        if label is None or reading(key, label) is not None:
            return True
        return not units.is_known(label) and candidate.score > 3.0

    def candidates(self, key: str) -> list[Candidate]:
        """The variables that may hold a quantity, best first."""
        if key not in self._found:
            found = filter(None, (self._candidate(key, name) for name in self._labels))
            self._found[key] = sorted(found, key=lambda candidate: -candidate.score)
        return list(self._found[key])

    def on_half_levels(self, name: str) -> bool:
        """Whether a variable's name or description puts it at the edges of the layers."""
        said = f"{name} {axes.text(self.ds.variables[name], *DESCRIBING)}".lower()
        return bool(
            re.search(r"^(?!.*(?:mid|between)).*(?:half|interface|\bedges?\b|_hl?\b)", said)
        )


def resolve_name(ds: xr.Dataset, key: str, name: str, family: Family) -> str:
    """The dataset's own spelling of a variable that the user named."""
    known = [str(n) for n in ds.variables if not str(n).startswith("column:")]
    if name in known:
        return name
    for candidate in known:
        attrs = ds.variables[candidate].attrs
        path = f"{attrs.get(GROUP, '')}/{attrs.get(OWN_NAME, candidate)}"
        spellings = (candidate, family.stem(candidate), str(attrs.get("header")), path, f"/{path}")
        if name.lower() in map(str.lower, spellings):
            return candidate
    close = difflib.get_close_matches(name, known, n=3, cutoff=0.5) or known[:12]
    raise InputError(f"there is no variable {name!r} for {key}; the input has {', '.join(close)}")
