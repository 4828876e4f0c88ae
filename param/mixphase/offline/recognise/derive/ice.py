"""Find each kind of ice, and say where its number and radius come from."""

from dataclasses import replace

import numpy as np

from mixphase.errors import InputError
from mixphase.inputs import is_active
from mixphase.offline.read import axes
from mixphase.offline.recognise.derive.columns import Columns
from mixphase.offline.recognise.variables.finder import Finder, Source
from mixphase.offline.recognise.variables.quantities import QUANTITIES, bare
from mixphase.physics import closures

_INPUTS = ("ice_number", "ice_radius")
_TRACE = 1e-7  # kg kg⁻¹ or kg m⁻³, which a model may leave without any number
_CLOUDY = 1e-7  # kg m⁻³ of ice, below which models leave any number
# The median r̄, m, that is still believed. Simulations of very clean air reach half of the upper.
_RADII = {"ice": (1e-6, 1e-3), "snow": (3e-6, 8e-3), "graupel": (3e-6, 8e-3), "hail": (3e-6, 3e-2)}
_PER_CUBIC_METRE = {"m-3": 1.0, "L-1": 1e3, "cm-3": 1e6}
_FEWEST = 1.0  # crystals in a m³, which some cell of any ice cloud exceeds
_MOST = 1e7  # crystals in a m³, which is more like a number of droplets


def stated_radius(finder: Finder) -> Source | None:
    """Adopt the mean radius, or else the mean diameter."""
    matcher = finder.matcher
    candidates = matcher.candidates("ice_radius")
    # Outside a table of crystals, r is a relative humidity and ri a Richardson number.
    crystals = matcher.is_table and (
        "ice_number" in finder.given or matcher.candidates("ice_number")
    )
    sure = [
        c
        for c in candidates
        if crystals or bare(c.name) not in ("r", "ri") or axes.unit_of(matcher.ds[c.name])
    ]
    if "ice_diameter" in finder.named or "ice_diameter" in finder.sources:
        return finder.find("ice_diameter")
    return finder.find("ice_radius", among=sure) or finder.find("ice_diameter")


def _category(finder: Finder, kind: str) -> tuple[str, str] | None:
    """Where one kind of ice gets its number and its radius, if it counts."""
    keys = [f"{kind}_{part}" for part in ("mass", "number", "effective_radius")]
    number = None if keys[1] in finder.given else finder.find(keys[1])
    counted = bool(number) or keys[1] in finder.given
    if kind == "ice" and "ice_radius" not in finder.given and (size := stated_radius(finder)):
        radius = f"half of {size}" if "ice_diameter" in finder.sources else str(size)
        mass = None if counted else finder.find(keys[0])
        by_mass = f"from {mass} and {radius}" if mass else ""
        return str(number or by_mass), radius
    mass = finder.find(keys[0], optional=kind != "ice" and not counted)
    # A scheme of one moment may still write the number.
    if number and mass and (mass.values > _TRACE).any() and finder.is_unwritten(keys[1]):
        finder.discard(keys[1])
        number, counted = None, False
    effective = None
    if not (mass and counted) and (mass or kind == "ice") and keys[2] in QUANTITIES:
        effective = finder.find(keys[2])
    if kind != "ice" and not (mass and (number or effective)):
        if lone := mass or number:
            lacking = "number" if mass else "mass"
            # Snow often has no number. It matters if there is no other ice to go by.
            alone = finder.sources.keys().isdisjoint(("ice_mass", "ice_number"))
            grave = (kind.startswith("ice") or alone) and bool(np.nansum(lone.values))
            has = "mass" if mass else "number"
            fix = f"--var {kind}_{lacking}=NAME, or --var ice_{has}={lone.name}"
            text = f"{lone.name} is left out, as there is no {kind} {lacking}"
            finder.note(f"{text}; to use it, pass {fix}" if grave else text, grave)
        finder.sources.pop(keys[1], None)
        return None
    if effective:
        by_mass = f"from {mass} and {effective}" if mass else ""
        return str(number or by_mass), f"a third of {effective}"
    return str(number or ""), f"from {mass} and the number" if mass else ""


def _why_none(finder: Finder) -> str:
    """What shows that a run without any variable for ice had none, if anything does."""
    if finder.family.no_ice:
        return finder.family.no_ice
    told = dict(finder.notes)
    path = finder.find("ice_path", optional=True)
    finder.notes = told
    if path and finder.is_zero(path):
        return f"{path.name} is zero throughout"
    for name in [n for n, key in finder.absent.items() if key in ("ice_mass", "ice_number")]:
        finder.doubt(
            f"ice is assumed, as {name} holds no values; if the run had none, pass --ice-number 0"
        )
    return ""


def find_ice(finder: Finder) -> tuple[tuple[str, ...], dict[str, tuple[str, str]]]:
    """Adopt all the ice. Returns its kinds, and the origin and account of both inputs."""
    lines = {"ice": _category(finder, "ice") or ("", "")}
    # A number or mean size given as such stands for all the ice.
    has_size = "ice_radius" in finder.sources or "ice_diameter" in finder.sources
    if "ice_number" not in finder.given and not has_size:
        found = {kind: _category(finder, kind) for kind in list(closures.BULK_DENSITY)[1:]}
        lines |= {kind: line for kind, line in found.items() if line}
    if len(lines) > 1 and not any(lines["ice"]):
        del lines["ice"]
    blank = lines == {"ice": ("", "")} and "ice_number" not in finder.given
    if blank and (reason := _why_none(finder)):
        return (), dict.fromkeys(_INPUTS, ("file", f"0: there is no ice, as {reason}"))
    cooper = "assumed: Cooper (1986) from the temperature"
    if "ice_mass" in finder.sources:
        cooper += f", where {finder.sources['ice_mass'].name} is above 0"
    default = f"assumed {closures.DEFAULT_ICE_RADIUS * 1e6:g} um, as there is no ice mass"
    said = {}
    for position, (name, fallback) in enumerate(zip(_INPUTS, (cooper, default), strict=True)):
        parts = {kind: line[position] or fallback for kind, line in lines.items()}
        text = "; ".join(f"{k} {part}" if len(parts) > 1 else part for k, part in parts.items())
        said[name] = "assumed" if fallback in parts.values() else "file", text
    return tuple(lines), said


def _is_droplet_number(finder: Finder, sample: Columns, key: str) -> bool:
    """Warn if an ice number is a copy of the file's droplet number."""
    ice, number = finder.sources[key], sample.per_volume(key)
    counted = number > _FEWEST
    for candidate in finder.matcher.candidates("droplet_number"):
        # Without a label, it is taken to be in the unit of the ice number.
        candidate = replace(candidate, convention=ice.reading.unit)
        try:
            droplets = finder.read("droplet_number", candidate)
        except InputError:
            continue
        other = droplets.values * (sample.density if droplets.reading.form == "kg-1" else 1.0)
        same = np.isclose(droplets.sample, ice.sample, 1e-4, 0.0) | np.isclose(other, number, 1e-2)
        if droplets.name != ice.name and counted.any() and same[counted].mean() > 0.5:
            finder.doubt(
                f"{ice.name} has the same values as the droplet number {droplets.name}, so it is "
                f"probably not an ice number; pass --ice-number, or --var {key}=NAME"
            )
            return True
    return False


def _symptom(sample: Columns, kind: str) -> tuple[str, float] | None:
    """What is absurd about a number, and the factor that would make it usual."""
    number, radius = sample.category(kind)
    active = is_active(sample.temperature, sample.pressure)
    number, radius, active = np.broadcast_arrays(number, radius, active)
    if sample.has(f"{kind}_mass"):
        cloudy = (radius > 0.0) & (sample.per_volume(f"{kind}_mass") > _CLOUDY)
        low, high = _RADII.get(kind, (1e-6, 8e-3))
        middle = np.quantile(radius[cloudy], 0.5, method="lower") if cloudy.any() else low
        if not low <= middle <= high:
            said = f"gives the {kind} particles a radius of {middle * 1e3:.2g} mm"
            return said, (middle / (low * high) ** 0.5) ** 3
    elif np.count_nonzero(number > 0.0) >= 5 and (most := np.nanmax(number)) < _FEWEST:
        return f"is nowhere above {most:.2g} m-3", 1e4 / most
    present = number[active & (number > _FEWEST)]
    if present.size and (usual := np.quantile(present, 0.75)) > _MOST:
        return f"is often {usual:.2g} m-3, which is too many for an ice cloud", 1e4 / usual
    return None


@np.errstate(all="ignore")
def check_numbers(finder: Finder, sample: Columns) -> None:
    """Warn of an ice number that no cloud has, or that is the number of droplets."""
    for kind in sample.recipe.categories:
        key = f"{kind}_number"
        if not (source := finder.sources.get(key)) or _is_droplet_number(finder, sample, key):
            continue
        if {key, source.name} & set(finder.units) or not (symptom := _symptom(sample, kind)):
            continue
        scale = symptom[1] * source.reading.scale
        likely = min(_PER_CUBIC_METRE, key=lambda unit: abs(np.log(_PER_CUBIC_METRE[unit] / scale)))
        likely = "UNIT" if _PER_CUBIC_METRE[likely] == source.reading.scale else likely
        finder.doubt(
            f"{source} {symptom[0]}; check the variable, and if its unit is wrong, pass "
            f"--unit {key}={likely}"
        )
