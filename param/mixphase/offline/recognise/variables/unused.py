"""Before a default stands, look at what was left unused, and name whatever might have served.

The patterns here are far looser than those that choose a variable: a wrong guess costs a warning.
"""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from mixphase.arrays import units
from mixphase.offline.read import axes
from mixphase.offline.read.files import left_in_file
from mixphase.offline.recognise.units.magnitudes import reading
from mixphase.offline.recognise.variables.finder import Finder
from mixphase.offline.recognise.variables.matching import DESCRIBING, GROUP


@dataclass(frozen=True)
class _Sign:
    """What suggests that a variable is a quantity."""

    key: str  # the quantity, with one of whose units it must be labelled, if with any
    words: str  # a pattern in its name or descriptions
    unlabelled: str = ""  # a further pattern there, that it needs if it has no unit
    unit: str = ""  # a unit that is enough, for a variable without a description


_ICE = r"(?<!tw)ice|crystal|frozen|pristine"
_ICE += r"|\b(?:q?n|[qrdx]|[qn]?c|[qn]t|re|reff) ?(?:i|cf)[a-z]?\b|\bi(?:wc|cnc|num)\b"
_NUMBER = r"num|conc|count|\bq?n"
_MASS = r"mass|mixing|content|amount|\b(?:q|mr|mmr|iwc)"
# These add to the cloud ice, so they are looked for even where that was found.
_FALLING = (
    _Sign("snow_number", r"snow|aggregate|ice precip|precipitating ice", _NUMBER),
    _Sign("graupel_number", r"graup", _NUMBER),
    _Sign("hail_number", r"hail", _NUMBER),
)
# By input; the first that fits gives the flag.
_SIGNS = {
    "env_supersaturation": (
        _Sign("dew_point_depression", r"depr|dpd|^spread"),
        _Sign("dew_point", r"dew|\btd|\bdp\b"),
        _Sign("frost_point", r"frost"),
        _Sign("env_supersaturation", r"supersat"),
        _Sign("relative_humidity", r"rel\w* ?hum|\brh|saturation ratio"),
        _Sign(
            "specific_humidity", r"\bhum|humid|vap|moist|h ?2 ?o|\bwv|total water|\b[qr] ?[vt]\b"
        ),
        _Sign("vapour_pressure", r"vap"),
    ),
    "updraft": (
        _Sign(
            "updraft",
            r"vert\w* (?:\w+ )?(?:vel|wind|motion|speed)|upward|updra|subsid"
            r"|omega|^w(?:t|m|ls|bar|mean|avg|air)?\b|\bw ?(?:wind|vel|comp)",
        ),
        _Sign("omega", r"omeg|vvel", unit="Pa s-1"),
    ),
    "tke": (
        _Sign(
            "w_variance",
            r"\bw ?p? ?2\b|\bww\b|w'w'|varian.* (?:w\b|vert|upward)|(?:\bw|vert.*) var",
        ),
        _Sign(
            "tke",
            r"tke|qke|turb.*(?:energy|kinetic)|kinetic.*turb|sub.?grid.*kinetic",
            unit="m2 s-2",
        ),
        _Sign("root_tke", r"tke|turb.*(?:energy|kinetic)"),
        _Sign(
            "w_deviation", r"(?:sigma|std|deviation|sub.?grid).* (?:w\b|vert)|\bw (?:std|sig|sd)"
        ),
    ),
    "ice": (
        *_FALLING,
        _Sign("ice_number", _ICE, _NUMBER, "m-3"),
        _Sign("ice_effective_radius", rf"(?=.*(?:effective|\bre|eff)).*(?:{_ICE})", "radius"),
        _Sign("ice_diameter", rf"(?=.*(?:diam|dimension|\bd)).*(?:{_ICE})", "diam"),
        _Sign("ice_radius", _ICE, "radius|size", "um"),
        _Sign("ice_mass", _ICE, _MASS),
        _Sign("ice_mass", r"snow|graupel|hail|aggregate", _MASS),
    ),
}
# What is only related to an input.
_ELSE = re.compile(
    r"tend|\brates?\b|flux|error|uncert|quality|flag|\bqc |nudg|advect|increment|anomal|product"
    r"|budget|surface|\b(?:2|10) ?m\b|soil|sea.?ice|ascent|balloon|fall|terminal|sedim|convective"
    r"|path|depth|cover|(?<!mass )fraction|nucle|\bin[pn]|\bccn|aerosol|friendly|dust|optical"
    r"|extinct|thick|richardson|saturat(?:ion|ed) (?:spec|mix|vap)|dissip|diffus|\brime"
    r"|\bq ?v?sat|\bsat\b|\bqv?s[iw]\b"
)
_NOT_ICE = re.compile(
    r"liq|rain|drop|humid|saturat|cdnc"
    r"|^(?!.*(?:ice|snow|graup|hail)).*\b(?:q?n|q|r|re|reff?) ?(?:c(?![fi])|[lrdaw]|cloud)[a-z]?\b"
)
_NOT_TKE = re.compile(r"geop|\b(?:ph[ib]?\w?|z|ke|cape|cin|[uv] ?p? ?[uvw2]p?)\b")
_MOST = 4  # variables named for one input


def _words(name: str, attrs: Mapping[str, Any]) -> tuple[str, bool]:
    """All that is said of a variable, word by word; and whether that is more than its name."""
    said = [str(attrs[key]) for key in ("standard_name", *DESCRIBING) if key in attrs]
    said = [text for text in said if text.lower() not in ("", "unknown", name.lower())]
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=\D)(?=\d)", " ", name)
    words = " ".join([name, *said, str(attrs.get(GROUP, ""))])
    return re.sub(r"[_/]", " ", words).lower(), bool(said)


def _suggests(signs: Sequence[_Sign], name: str, attrs: Mapping[str, Any]) -> str | None:
    """The first of these quantities that a variable may hold."""
    words, described = _words(name, attrs)
    label = axes.unit_of(xr.Variable((), 0, attrs))
    # A code of moisture or cloud in a centre's own table, or any that xarray could not name.
    is_nameless = name == "unknown" and attrs.get("GRIB_paramId") == 0
    if is_nameless or re.search(r"unknown grib code 0-[16]-", words):
        keys = [sign.key for sign in signs] if len(signs) > 1 else []
        return next((k for k in ("specific_humidity", "ice_mass", "ice_number") if k in keys), None)
    if _ELSE.search(words):
        return None
    for sign in signs:
        if re.match("ice|snow|graupel|hail", sign.key) and _NOT_ICE.search(words):
            continue
        if not (re.search(sign.words, words) or (sign.unit and not described)):
            continue
        fits = label is not None and reading(sign.key, label) is not None
        if sign.key.endswith("_mass") and fits:  # whose unit is also that of any pure number
            fits = "g" in str(label).lower()
        # A unit that says nothing is no evidence against it.
        vague = not (label and units.is_known(label)) or units.conversion(label, "1") == (1.0, 0.0)
        if re.search(sign.words, words) and (fits or (vague and re.search(sign.unlabelled, words))):
            return sign.key
        if fits and sign.unit and not described and not _NOT_TKE.search(words):
            factor = units.conversion(str(label), sign.unit)
            if factor and (sign.unit != "um" or factor[0] == 1.0):
                return sign.key
    return None


def _flags(key: str, name: str, variable: xr.Variable) -> str:
    label = axes.unit_of(variable)
    unit = "" if label and reading(key, label) else f" --unit {key}=UNIT"
    return f"--var {key}={shlex.quote(name)}{unit}"


def _further_ice(finder: Finder, spare: Mapping[str, Any]) -> None:
    """Warn of ice that is named like a category that was read, or says that it is another."""
    for part, words in (("mass", _MASS), ("number", _NUMBER)):
        if not (source := finder.sources.get(f"ice_{part}")):
            continue
        sibling = re.escape(source.name.rstrip("0123456789")) + "_?0?[2-9]"
        signs = [_Sign(f"ice_{part}", r"(?=.*\bice\b).*(?:second|cat\w*\.? ?[2-9])", words)]
        for name, attrs in spare.items():
            if re.fullmatch(sibling, name) or _suggests(signs, name, attrs):
                flag = f"--var ice2_{part}={shlex.quote(name)} (or ice3, ice4)"
                finder.doubt(f"{name} may be more ice; to add it, pass {flag}")


def warn_of_unused(finder: Finder, origins: Mapping[str, str]) -> None:
    """For each input that is not from the file, name the variables that look like it."""
    ds, family, given = finder.ds, finder.family, finder.given
    spare = {
        str(name): array.attrs
        for name, array in ds.data_vars.items()
        if (array.dtype.kind in "fiu" or "unusable" in array.attrs)
        and name not in finder.absent
        and not family.disowns(str(name))
        and finder.could_serve("tke", str(name))
    }
    defaults = ("assumed", "closure", "background")
    lacking = {f"{key} is assumed": x for key, x in _SIGNS.items() if origins.get(key) in defaults}
    assumed = [key for key in ("ice_number", "ice_radius") if origins[key] == "assumed"]
    if assumed and given.get("ice_number") != 0.0:
        unsettled = (x for x in _SIGNS["ice"] if x.key not in {*finder.sources, *given})
        lacking[f"{assumed[0]} is assumed"] = tuple(unsettled)
    if "ice_number" not in given:
        _further_ice(finder, spare)
    elsewhere = left_in_file(ds) if lacking else {}
    if not assumed and "ice_number" not in given and "ice_radius" not in finder.sources:
        lacking["no other ice is read"] = tuple(x for x in _FALLING if x.key not in finder.sources)
    for state, signs in lacking.items():
        keys = {name: _suggests(signs, family.stem(name), attrs) for name, attrs in spare.items()}
        if found := [(key, name) for name, key in keys.items() if key][:_MOST]:
            names = " or ".join(name for _, name in found)
            flags = " or ".join(_flags(key, name, ds.variables[name]) for key, name in found)
            finder.doubt(f"{state}, but {names} may give it; to use that, pass {flags}")
        for path, attrs in elsewhere.items():
            group, _, name = path.rpartition("/")
            if _suggests(signs, name, attrs):
                doubt = f"{state}, but {name} in {group}, which was not opened, may give it"
                fix = f"--group {group} opens those levels instead"
                fix = "open the file with xarray.open_datatree" if group[:1] == "/" else fix
                finder.doubt(f"{doubt}; {fix}")
                break
