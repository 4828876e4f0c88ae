"""Find the pressure: from a field, hybrid, sigma or pressure levels, thicknesses or heights."""

import re
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np
import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read import axes
from mixphase.offline.read.blocks import Array, load
from mixphase.offline.recognise import families
from mixphase.offline.recognise.grid import vertical
from mixphase.offline.recognise.units import magnitudes
from mixphase.offline.recognise.variables.finder import Finder, Source
from mixphase.offline.recognise.variables.matching import CERTAIN, Candidate

_COEFFICIENTS = ("hyam hybm", "ap b", "a b", "hyai hybi", "ak bk", "pk bk", "a_half b_half")
_TERRAIN_FOLLOWING = re.compile(r"hybrid|sigma|\beta\b|model.?level|model layer")
_HEIGHT_NAMES = re.compile(r"z\w?|height\w*|alt\w*", re.IGNORECASE)


@dataclass
class Pressure:
    """Where the pressure came from."""

    account: str
    on_isobars: bool = False  # so that levels can lie below the ground
    downward: Any = None  # the order of the levels, where p itself depends on it
    from_temperature: bool = False  # in part, so that it cannot judge the temperature
    from_coefficients: bool = False


def find_surface(finder: Finder, *, optional: bool, hint: str | None = None) -> Source | None:
    """Adopt the surface pressure or its logarithm."""
    keys = ["surface_pressure", "log_surface_pressure"]
    for key in [key for key in keys if key in finder.named] or keys:
        if source := finder.find(key, optional=optional):
            return source
    if hint in finder.ds.variables:
        return finder.find(keys[0], optional=optional, among=[Candidate(str(hint), CERTAIN)])
    return None


class _Levels:
    """The vertical coordinate, and what the file says of it."""

    def __init__(self, finder: Finder, anchor: str) -> None:
        self.finder, self.ds = finder, finder.ds
        self.anchor = self.ds.variables[anchor]
        self.name = finder.grid.vertical
        if self.name is None:  # a single level may be left as a scalar
            scalars = [n for n, v in self.ds.coords.items() if not v.ndim and v.dtype.kind in "fiu"]
            self.name = axes.vertical_among(self.ds, scalars)
        self.variable = self.ds.variables.get(self.name)
        if self.variable is not None and self.variable.dtype.kind not in "fiu":
            self.variable = None
        self.values = self.unit = None
        self.said = f"{self.name} {self.anchor.attrs.get('GRIB_typeOfLevel', '')}".lower()
        self.terms: dict[str, str] = {}
        if self.variable is not None:
            self.values = np.atleast_1d(load(self.variable)).astype(float)
            self.unit = axes.unit_of(self.variable)
            self.said += " " + axes.text(self.variable, "standard_name", "long_name", "units")
            self.terms = vertical.formula_terms(self.ds, self.name)
        self.follows_terrain = bool(self.terms or _TERRAIN_FOLLOWING.search(self.said))
        self.is_reference = re.search(r"\bref(?:erence)?\b|nominal|approximate", self.said)

    def is_in(self, unit: str) -> bool:
        return axes.scale_to(unit, self.variable) is not None

    def numbers(self, count: int) -> Array | None:
        """The levels as indices from 0, if they are numbered from 1 to at most `count`."""
        values = self.values
        if values is None or self.is_in("Pa") or (values != np.rint(values)).any():
            return None
        return values.astype(int) - 1 if values.min() >= 1 and values.max() <= count else None

    def coefficient(self, name: str) -> tuple[Array, bool] | None:
        """A variable or global attribute as a vector, and whether it lies along the vertical."""
        if name not in self.ds.variables:
            values = np.atleast_1d(self.ds.attrs.get(name, ""))
            return (values.astype(float), False) if values.dtype.kind in "fi" else None
        variable = self.ds.variables[name]
        # Joining files in time may have repeated it.
        variable = variable.isel({d: 0 for d in variable.dims if axes.is_time(self.ds, d)})
        if variable.ndim > 1 or variable.dtype.kind not in "fiu":
            return None
        return np.atleast_1d(load(variable)).astype(float), variable.dims == (self.name,)

    def on_levels(self, values: Array, half: bool) -> Array | None:
        """Coefficients for all of a model's levels, or half levels, at those that are here."""
        count = self.finder.grid.levels
        if half or (len(values) == count + 1 and self.numbers(count + 1) is None):
            values = 0.5 * (values[1:] + values[:-1])
        if (numbers := self.numbers(len(values))) is not None:
            return values[numbers]
        return values if len(values) == count else None

    def in_pascals(self, name: str, values: Array) -> Array:
        """The coefficient a, which may be a share of a reference pressure."""
        if values.max() <= 1.0:
            stated = self.coefficient(self.terms.get("p0", "P0")) or self.coefficient("p0")
            reference = float(stated[0][0]) if stated else 1e5
            return values * reference * (100.0 if reference < 2000.0 else 1.0)
        return values * self.to_pascals(name)

    def to_pascals(self, name: str) -> float:
        return axes.scale_to("Pa", self.ds.variables.get(name)) or 1.0

    def stated_hybrid(self) -> tuple[Array, Array, str] | None:
        """a in Pa and b at each level, from coefficients in the file."""
        if "sigma" in self.terms or ("sigma" in self.said and "hybrid" not in self.said):
            sigma, top = self.values, self.coefficient(self.terms.get("ptop", "ptop"))
            if sigma is not None and sigma.min() >= 0.0 and sigma.max() <= 1.0:
                lid = top[0][0] * self.to_pascals(self.terms.get("ptop", "ptop")) if top else 0.0
                return lid * (1.0 - sigma), sigma, "sigma levels"
        if np.size(pv := self.anchor.attrs.get("GRIB_pv", ())) >= 4 and "hybrid" in self.said:
            a, b = (self.on_levels(half, True) for half in np.split(np.asarray(pv, float), 2))
            if a is not None and b is not None:
                return a, b, "the hybrid coefficients in the GRIB messages"
        own = f"{self.terms.get('ap') or self.terms.get('a')} {self.terms.get('b')}"
        for a_name, b_name in map(str.split, (own, *_COEFFICIENTS)):
            first, second = self.coefficient(a_name), self.coefficient(b_name)
            if first is None or second is None or len(first[0]) != len(second[0]):
                continue
            a, b = self.in_pascals(a_name, first[0]), second[0]
            if not (first[1] and second[1]):
                # Files interpolated to pressure levels often keep the model's coefficients.
                nominal = self.follows_terrain or self.name in ("pfull", "presnivs")
                if not nominal and self.is_in("Pa"):
                    continue
                half = a_name in ("hyai", "ak", "pk", "a_half")
                a, b = self.on_levels(a, half), self.on_levels(b, half)
            if a is not None and b is not None and b.min() >= 0.0 and b.max() <= 1.001:
                return a, b, f"hybrid levels, {a_name} and {b_name}"
        return None

    def published_hybrid(self) -> tuple[Array, Array, str] | None:
        """a and b from the family's own tables, for levels that are only numbered."""
        tables = self.finder.family.level_tables
        if not tables or (numbers := self.numbers(max(tables))) is None:
            return None
        count = int(self.anchor.attrs.get("GRIB_NV", 0)) // 2 - 1
        if count <= 0:
            complete = len(numbers) == numbers.max() + 1 and len(numbers) in (60, 62, *tables)
            count = len(numbers) if complete else max(tables)
            if not complete and numbers.max() < min(tables):
                self.finder.doubt(
                    f"the file does not say how many levels its model has; taken as {count}"
                )
        if count not in tables or numbers.max() >= count:
            return None
        with files(families).joinpath(tables[count]).open() as table:
            a, b = (0.5 * (half[1:] + half[:-1]) for half in np.loadtxt(table).T)
        return a[numbers], b[numbers], f"the published coefficients of its {count} levels"

    def looks_like_pressure(self) -> bool:
        """Whether the coordinate is pressure, by its labels or failing those by its values."""
        if self.values is None or self.follows_terrain:
            return False
        if self.is_in("Pa") or "pressure" in self.said or axes.is_named_pressure(self.name):
            return not self.is_in("m") and not self._is_count()
        if self.unit not in (None, "1") or _HEIGHT_NAMES.fullmatch(str(self.name)):
            return False
        top = self.values.max()
        if self._is_count() or not (200.0 <= top <= 1100.0 or 2e4 <= top <= 1.1e5):
            return False
        temperature = self.finder.temperature
        if not temperature.size or len(self.values) == 1:
            return True
        levels = np.broadcast_to(self.values[:, np.newaxis], temperature.shape)
        return magnitudes.warms_downward(levels, temperature)

    def _is_count(self) -> bool:
        steps = np.abs(np.diff(self.values)) if self.values is not None else np.zeros(0)
        return not self.is_in("Pa") and len(steps) > 2 and bool((steps == 1).all())


def _from_thickness(finder: Finder, levels: _Levels) -> Pressure | None:
    top = finder.family.top_pressure
    ground = find_surface(finder, optional=True)
    if finder.grid.levels < 2 or (top is None and not ground):
        return None
    if not (source := finder.find("pressure_thickness")):
        return None
    layers = np.abs(source.values)
    total = np.nanmedian(layers.sum(axis=0))
    rest = 1.0 - total / (np.nanmedian(ground.values) if ground else max(total, 5e4))
    # A model's layers hold least air at its top.
    top_first = np.nanmedian(layers[0]) < np.nanmedian(layers[-1])
    complete = abs(rest) <= 0.005
    if top is None and levels.values is not None and levels.is_in("Pa"):
        # From the ground up, the upper levels may be left out, and the nominal pressures show it.
        nominal = levels.values * levels.to_pascals(str(levels.name))
        top_first, span = nominal[0] < nominal[-1], np.ptp(nominal) / (1e5 * (1.0 - rest))
        lowest = np.nanmedian(layers[-1 if top_first else 0])
        complete |= rest > 0.0 and nominal.max() + lowest > 0.99e5 and span < 1.2
    if not complete:
        raise InputError(
            f"{source.name} does not add up to the surface pressure, so some levels are left out "
            "and their pressure is unknown; add the levels' pressure, or take all the levels"
        )
    line = f"{source}, summed from " + (str(ground) if top is None else "the top")
    return Pressure(line, downward=slice(None, None, 1 if top_first else -1))


def _from_heights(finder: Finder, levels: _Levels) -> Pressure | None:
    if "temperature" not in finder.sources or finder.grid.levels < 2:
        return None
    altitude = vertical.parametric(finder.ds, "altitude", str(levels.name))
    if altitude is not None and finder.find("surface_altitude"):
        source = finder.computed("altitude", str(levels.name), altitude, "m")
    elif "orog" not in levels.terms and (found := find_height(finder)):
        source = found
    else:
        return None
    heights = np.nanmedian(source.values, axis=1)
    # From a first level far above the ground the integral would be a guess.
    floor = 0.0 if altitude is None else np.nanmedian(finder.sources["surface_altitude"].values)
    if heights.min() - floor > 1000.0 or not (ground := find_surface(finder, optional=False)):
        return None
    account = f"hydrostatic, from {ground} and the heights of the levels"
    return Pressure(account, downward=np.argsort(-heights), from_temperature=True)


def find_height(finder: Finder) -> Source | None:
    """Adopt the height above the ground, or what gives it."""
    dim = finder.grid.vertical
    candidates = finder.matcher.candidates("height")
    if dim in finder.ds.variables and not any(c.name == dim for c in candidates):
        coordinate = finder.ds.variables[dim]
        is_other = re.search("sea|altitude|hybrid", axes.said(coordinate))
        if axes.scale_to("m", coordinate) and not is_other:
            candidates.append(Candidate(str(dim), 1.0))
    if source := finder.find("height", optional=True, among=candidates):
        return source
    if finder.find("surface_altitude", optional=True):
        return finder.find("altitude", optional=True)
    return None


def find_pressure(finder: Finder, anchor: str) -> Pressure:
    """Adopt whatever gives the pressure."""
    ds, levels = finder.ds, _Levels(finder, anchor)

    def direct(among: list[Candidate]) -> Pressure | None:
        source = finder.find("pressure", among=among)
        if source is None:
            return None
        matcher = finder.matcher
        if matcher.on_half_levels(source.name) and not (
            source.how or matcher.on_half_levels(anchor) or "pressure" in finder.named
        ):
            finder.doubt(
                f"{source.name} is at the edges of the layers, and {anchor} at their middles; "
                f"add the pressure there, or accept this with --var pressure={source.name}"
            )
        uniform = set(source.variable.dims) <= {finder.grid.vertical}
        return Pressure(str(source), uniform and len(finder.grid.dims) > len(source.variable.dims))

    if "pressure" in finder.named and (found := direct([])):
        return found
    if base := finder.find("base_pressure"):
        if perturbation := finder.find("pressure_perturbation"):
            return Pressure(f"{base} + {perturbation}")
        del finder.sources["base_pressure"]
    # A profile beside hybrid coefficients is only a reference, so it comes after them.
    candidates = finder.matcher.candidates("pressure")
    isobaric = levels.looks_like_pressure()
    if isobaric and not levels.is_reference and finder.grid.vertical:
        # A pressure on other levels then belongs to those levels alone.
        candidates = [c for c in candidates if levels.name in ds.variables[c.name].dims]
    fields = [c for c in candidates if ds.variables[c.name].ndim >= min(2, len(finder.grid.dims))]
    if found := direct(fields):
        return found
    if base and not finder.matcher.candidates("exner"):
        raise InputError(f"{base.name} is only the pressure's base state; add its perturbation")
    hybrid = None if "orog" in levels.terms else levels.stated_hybrid()
    if hybrid is None and not isobaric:
        hybrid = levels.published_hybrid()
    if hybrid is not None:
        if not (ground := find_surface(finder, optional=False, hint=levels.terms.get("ps"))):
            raise InputError(
                "the levels follow the terrain, so their pressure needs the surface pressure. Add "
                "the file that has it (lnsp, sp, ps or PS), or pass --var surface_pressure=NAME"
            )
        dim = finder.grid.vertical
        for key, x in (("hybrid_a", hybrid[0]), ("hybrid_b", hybrid[1])):
            finder.computed(key, key, xr.Variable(dim, x) if dim else xr.Variable((), x[0]))
        return Pressure(f"{hybrid[2]}, with {ground}", from_coefficients=True)
    if (formula := vertical.parametric(ds, "pressure", str(levels.name))) is not None:
        source = finder.computed("pressure", str(levels.name), formula, "Pa")
        return Pressure(f"the formula of {source.name}", on_isobars=formula.ndim == 1)
    if found := direct([c for c in candidates if c not in fields]):
        return found
    is_exact = isobaric and not levels.is_reference and levels.name != "pfull"
    if not is_exact and "pressure" not in finder.units:
        if exner := finder.find("exner", optional=True):
            return Pressure(f"from the Exner function {exner}")
        if found := _from_thickness(finder, levels):
            return found
    if isobaric and levels.is_reference:
        finder.doubt(
            f"{levels.name} is only a reference, far from the true pressure over high ground; "
            "add the levels' coefficients or thickness and the surface pressure, or accept it "
            f"with --var pressure={levels.name}"
        )
    if isobaric or (levels.values is not None and "pressure" in finder.units):
        source = finder.read("pressure", Candidate(str(levels.name), CERTAIN))
        return Pressure(f"the levels, {finder.adopt('pressure', source)}", on_isobars=True)
    if found := _from_heights(finder, levels):
        return found
    for key in ("density", "dry_density"):
        if density := finder.find(key, optional=True):
            line = f"rho R T, from the {key.replace('_', ' ')} {density}"
            return Pressure(line, from_temperature=True)
    if levels.follows_terrain:
        raise InputError(
            f"the levels ({levels.name}) are a model's own, and the input has neither their "
            "pressure nor their coefficients; add those, or name a field with --var pressure=NAME"
        )
    absent = "".join(f" ({note})" for note in finder.notes if re.search("absent|was read:", note))
    raise InputError(
        f"found the temperature ({anchor}) but no pressure{absent}; name it with "
        "--var pressure=NAME (and --unit pressure=hPa if it has no unit), or give one value "
        "with --pressure"
    )
