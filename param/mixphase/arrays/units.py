"""Units as files spell them, put into a form that pint reads."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

Factors = tuple[tuple[str, float], ...]  # pint's names, each with its power

_UNSTATED = {"", "unknown", "none", "n/a", "na", "nan", "?", "[]", "not set", "undefined", "~"}
_PLAIN = {"1", "1.0", "-", "--", "0-1", "0 - 1", "0..1", "fraction", "frac", "proportion", "ratio"}
_PLAIN |= {"dimensionless", "unitless", "numeric", "nondimensional", "no unit", "no units"}
_DEGREES = r"(?:°|o|deg(?:rees?|s)?\.?)?[ _]*"
_SCALES = {
    "kelvin": re.compile(rf"{_DEGREES}(?:k|kelvins?)"),
    "degC": re.compile(rf"{_DEGREES}(?:c|cel[sc]ius|centigrade)"),
    "degF": re.compile(rf"{_DEGREES}(?:f|fahrenheit)"),
}
# In lower case, since files and spreadsheets change it freely. Left to itself pint takes mb for
# millibarns, kt for kilotonnes and PA for petaamperes.
_SPELLINGS = {
    "pascal": "pa pascal pascals",
    "hectopascal": "hpa mb mbar mbars millibar millibars hectopascal hectopascals",
    "kilopascal": "kpa cb cbar centibar",
    "bar": "bar bars",
    "meter": "m meter meters metre metres gpm",
    "kilometer": "km",
    "centimeter": "cm",
    "millimeter": "mm",
    "micrometer": "um μm mum micron microns micrometer micrometers micrometre micrometres",
    "second": "s sec secs second seconds",
    "hour": "h hr hour hours",
    "day": "d day days",
    "kilogram": "kg kilogram kilograms",
    "gram": "g gm gram grams",
    "milligram": "mg",
    "liter": "l liter liters litre litres",
    "cc": "cc",
    "joule": "j",
    "watt": "w",
    "knot": "kt kts kn knot knots",
    "percent": "% percent pct percentage",
    "ppm": "ppm ppmm",
    "kelvin": "k",
    "degree": "° deg degree degrees",
    "": "# nb no num number count counts particles crystals",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_RUN_TOGETHER = re.compile(r"\b(m|cm|pa|hpa|kg|g|j)(s|kg|m)(?=(?:\^|\*\*)?-\d)", re.IGNORECASE)
_POWER = r"(?:\^|\*\*)?[({]?(1/2|[-+]?\d+(?:\.\d+)?)[)}]?"
_FACTOR = re.compile(rf"([^\W\d_]+|[%#°])(?:{_POWER})?")
_MULTIPLIER = re.compile(r"10(?:\^|\*\*|(?=-))\(?([-+]?\d+)\)?|(\d+\.?\d*(?:e[-+]?\d+)?)", re.I)
# The commonest units in SI, each a scale and the powers of m, kg, s and K: pint is slow to load.
_COMMON = {
    "meter": (1.0, 1, 0, 0, 0),
    "kilogram": (1.0, 0, 1, 0, 0),
    "gram": (1e-3, 0, 1, 0, 0),
    "second": (1.0, 0, 0, 1, 0),
    "kelvin": (1.0, 0, 0, 0, 1),
    "joule": (1.0, 2, 1, -2, 0),
    "pascal": (1.0, -1, 1, -2, 0),
    "hectopascal": (100.0, -1, 1, -2, 0),
    "percent": (0.01, 0, 0, 0, 0),
}
# Words after a unit, as in "hPa (mb)" or "Pa/s, positive = downward", unless they change its size.
_REMARK = re.compile(
    r"(?<=[^/\s])(?:\s+[(\[]|\s*[,;:](?! ?(?:cel|kel|fahr))|\s+- (?=\w)"
    r"|\s+(?=\+ve|positive|negative|upward|downward|wrt\b|over\b|(?:of )?(?:dry |moist )?air$)"
    r"|(?<=%) ?(?=rh$))"
    r"(?!.*(?:\d|\b(?:times|log|scaled|tenths|hundredths|thousand)))(.*[a-z]{2}.*)",
    re.IGNORECASE,
)
_DIRECTION = re.compile(r"(?i)\b(?:(?:(down)|up)(?:ward|draft|draught)?s?)\b")
_MASSES = ("kilogram", "gram", "milligram")
_BY_VOLUME = {"ppmv": 1e-6, "ppbv": 1e-9, "mol/mol": 1.0, "mol mol-1": 1.0, "mole mole-1": 1.0}
_WATER_PER_AIR = 0.622  # ratio of the molar masses; water is the only gas that is read


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def spelling(unit: object) -> str | None:
    """A `units` attribute as text, or None where it says nothing."""
    if isinstance(unit, bytes):
        unit = unit.decode(errors="replace")
    if unit is None or getattr(unit, "size", 1) == 0:
        return None
    text = " ".join(str(unit).replace("\0", "").split())
    return None if text.lower() in _UNSTATED else text


def _product(text: str, sign: int) -> list[tuple[str, float]] | None:
    factors = []
    for word, power in _FACTOR.findall(text):
        name = _NAMES.get(word.lower(), word)
        if name:
            factors.append((name, sign * (0.5 if power == "1/2" else float(power or 1))))
    return None if _FACTOR.sub("", text).strip(" .*·()_") not in ("", "1") else factors


@lru_cache(maxsize=1024)
def _parse(unit: str) -> tuple[float, Factors] | None:
    """A spelling as a multiplier and a product of powers."""
    text = unicodedata.normalize("NFKC", unit.replace("½", "0.5")).replace("−", "-").strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    text = re.sub(r"< ?0\b", "negative", re.sub(r"> ?0\b", "positive", text))
    text = re.sub(r" [(\[]0 ?(?:-|to|\.\.) ?1(?:00)?[)\]]$", "", text)  # the range of a share
    text, remark, *_ = *_REMARK.split(text, maxsplit=1), ""
    lower = text.lower()
    if lower in _PLAIN:
        return 1.0, ()
    if lower in _BY_VOLUME:
        return _BY_VOLUME[lower] * _WATER_PER_AIR, (("kilogram", 1.0), ("kilogram", -1.0))
    for name, pattern in _SCALES.items():
        if pattern.fullmatch(lower):
            return 1.0, ((name, 1.0),)
    text = re.sub(r"(?i)per ?cent\b", "%", text)
    text = _RUN_TOGETHER.sub(r"\1 \2", re.sub(r"(?i)(?:^|[ _])per[ _]", "/", text))
    multiplier = 1.0
    if leading := _MULTIPLIER.match(text):
        multiplier = float(f"1e{leading[1]}" if leading[1] else leading[2])
        text = text[leading.end() :]
    factors: list[tuple[str, float]] = []
    for position, part in enumerate(re.split(r"(?<!\^1)(?<!\(1)/", text)):
        product = _product(part, -1 if position else 1)
        if product is None:
            return None
        factors += product
    if not 0.0 < multiplier < float("inf"):
        return None
    is_rate = any(name in ("second", "hour", "day") and power == -1 for name, power in factors)
    # In SI a vertical velocity is positive upward, and a change of pressure downward.
    if is_rate and (way := _DIRECTION.search(remark)):
        sign = re.search(r"(?i)(negative|-ve|- ?=)|positive|\+", remark)
        is_downward = bool(way[1]) != bool(sign and sign[1])
        multiplier *= 1.0 if is_downward == ("pascal" in str(factors)) else -1.0
    return multiplier, (*factors,)


def _in_pint(factors: Factors) -> Any:
    """The product as pint's unit, or None if it does not know one of the names."""
    import pint

    registry = _registry()
    try:
        units = [registry.Unit(name) ** power for name, power in factors]
    except (pint.PintError, ValueError):
        return None
    product = units.pop() if units else registry.dimensionless
    for unit in units:
        product = product * unit
    return product


def is_known(unit: str) -> bool:
    """Whether the spelling is that of some unit."""
    parsed = _parse(unit)
    if parsed is None:
        return False
    return all(name in _SPELLINGS for name, _ in parsed[1]) or _in_pint(parsed[1]) is not None


def is_mass_ratio(unit: str) -> bool:
    """Whether it is a mass per mass, which pint cannot tell from any other pure number."""
    parsed = _parse(unit)
    return parsed is not None and sum(name in _MASSES for name, _ in parsed[1]) == 2


@lru_cache(maxsize=1024)
def conversion(unit: str, target: str) -> tuple[float, float] | None:
    """The scale and offset that take values in `unit` to `target`, or None if there are none."""
    given, wanted = _parse(unit), _parse(target)
    if given is None or wanted is None:
        return None
    multiplier = given[0] / wanted[0]
    if given[1] == wanted[1]:
        return multiplier, 0.0
    ratio = [*given[1], *((name, -power) for name, power in wanted[1])]
    if all(name in _COMMON for name, _ in ratio):
        if any(sum(_COMMON[name][i] * power for name, power in ratio) for i in range(1, 5)):
            return None
        scale = math.prod(_COMMON[name][0] ** power for name, power in ratio)
        return float(f"{scale * multiplier:.12g}"), 0.0
    source, goal = _in_pint(given[1]), _in_pint(wanted[1])
    if source is None or goal is None or not source.is_compatible_with(goal):
        return None
    if (("degree", 1.0) in given[1]) != (("degree", 1.0) in wanted[1]):
        return None  # pint counts an angle as a pure number
    zero, one = (float(_registry().Quantity(x, source).m_as(goal)) for x in (0.0, 1.0))
    return float(f"{(one - zero) * multiplier:.12g}"), zero


def quantity(text: str, target: str) -> float | None:
    """A number with or without a unit, such as "50 um", in `target`; None if it is not one."""
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*)", text, re.IGNORECASE)
    if (
        found is None
        or found[2][:1] in (",", ".")
        or (factor := conversion(found[2] or target, target)) is None
    ):
        return None
    return float(found[1]) * factor[0] + factor[1]
