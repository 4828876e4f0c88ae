"""Part a column's name from its unit, however the header joins them."""

import re

from mixphase.offline.read.csv_numbers import is_number

_SYMBOL = (
    r"(?:[hkc]?pa|mb|m?bars?|millibars?|atm|[kcdmuµμn]?m|microns?|micromet(?:er|re)s?"
    r"|met(?:er|re)s?|gpm|ft|[km]?g|s|sec|h|l|lit(?:er|re)s?|cc|j|w|k|kelvin|c|f|celsius|fahrenheit"
    r"|(?:°|º|deg(?:rees?)?)[ _]?(?:[ckfne]|celsius|north|east)?|℃|kts?|knots?|ppmv?"
    r"|%|percent|pct)"
)
_POWER = r"(?:(?:\^|\*\*)?[-−]?\d(?:\.5)?|⁻?[¹²³])?"
_UNIT = re.compile(
    rf"(?:[1#]?/|per[ _])?{_SYMBOL}{_POWER}"
    rf"(?:(?:[ _]per[ _]| ?/ ?|[ _.*·]){_SYMBOL}{_POWER}){{0,3}}",
    re.IGNORECASE,
)
# Ratios as people write them where a name may hold no slash.
_RATIOS = {
    spelling: ratio
    for ratio in ("m/s", "cm/s", "Pa/s", "m2/s2", "m2/s3", "g/kg", "kg/kg", "g/m3", "kg/m3", "J/kg")
    for spelling in (ratio.lower().replace("/", "_"), ratio.lower().replace("/", ""))
} | {"mps": "m/s", "ms-1": "m/s", "ms1": "m/s", "m2s-2": "m2/s2", "h pa": "hPa"}
_BRACKETED = re.compile(r"(.+?)[\s_,]*(?:\[(.*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\})")
_JOINT = re.compile(r"\s+in\s+|\s*[/,]\s*|[\s_.]+", re.IGNORECASE)
_TEMPERATURE = re.compile(
    r"^(?:t|ta|td|tair|t_air|theta)$|temp|dew|point|dry|dpd|depr", re.IGNORECASE
)
_NO_UNIT = ("", "-", "–", "--", "1", "none", "unitless", "dimensionless")


def is_unit(text: str) -> bool:
    """Whether it is spelled as one of the units that tables use."""
    return text.lower() in _RATIOS or _UNIT.fullmatch(text) is not None


def _tidy(unit: str) -> str:
    """A unit without the underscores that stood for its spaces and slashes."""
    unit = _RATIOS.get(unit.lower(), unit)
    if unit.lower().startswith("deg"):  # degrees_north is a unit as it stands
        return unit
    return re.sub(r"(?i)(?:^|[ _])per[ _]", "/", unit).replace("_", " ")


def _can_follow(name: str, suffix: str) -> bool:
    """Whether a suffix is a unit, rather than a subscript as in q_c, n_g or r_s."""
    if suffix.lower() in ("c", "k", "f"):
        return _TEMPERATURE.search(name) is not None
    return suffix.lower() not in ("g", "s", "h", "l", "j", "w", "cc") and is_unit(suffix)


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in `T [K]`, `T (K)`, `T / K`, `T in K` or `pressure_hPa`."""
    header = " ".join(header.split())
    if bracketed := _BRACKETED.fullmatch(header):
        unit = next(group for group in bracketed.groups()[1:] if group is not None).strip()
        return bracketed[1], None if unit in ("", "-", "–") else _tidy(unit.removeprefix("in "))
    for joint in _JOINT.finditer(header, 1):
        name, suffix = header[: joint.start()], header[joint.end() :]
        # In "ice number /L" the slash belongs to the unit, and in ice_number_L it is implied.
        is_per = "/" in joint[0] or re.search(r"(?i)(?:number|conc\w*)$", name)
        if is_per and re.fullmatch(r"(?i)l|cc|kg|c?m\^?[3³]", suffix):
            return name, f"/{suffix}"
        if _can_follow(name, suffix):
            return name, _tidy(suffix)
    return header, None


def _bare(cell: str) -> str:
    cell = cell.lstrip("# ") if not cell.startswith("#/") else cell
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell


def is_unit_row(cells: list[str]) -> bool:
    """Whether a row gives the units of the header above it."""
    stated = [cell for cell in map(_bare, cells) if cell.lower() not in _NO_UNIT]
    units = sum(map(is_unit, stated))
    if not stated:
        return any(cell in ("-", "–", "[-]", "(-)") for cell in cells) and "1" not in cells
    return units > 0 and 2 * units > len(stated) - 1 and not any(map(is_number, stated))


def unit_in_row(cell: str) -> str | None:
    """The unit that a cell of the row of units states."""
    unit = _bare(cell)
    return None if unit.lower() in _NO_UNIT and unit != "1" else _tidy(unit)
