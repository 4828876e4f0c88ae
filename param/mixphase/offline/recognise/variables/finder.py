"""Find the variable that holds a quantity, put it on the grid, and settle its unit."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read import axes
from mixphase.offline.read.blocks import Array, Grid
from mixphase.offline.read.fills import is_fill, without_fills
from mixphase.offline.recognise.choices import INPUT_NAMES, REQUIRED, SETTING_NAMES, Choices
from mixphase.offline.recognise.grid.regridding import Fitter, MisfitError
from mixphase.offline.recognise.units import magnitudes
from mixphase.offline.recognise.units.magnitudes import Notes, Reading
from mixphase.offline.recognise.units.sampling import Sampler
from mixphase.offline.recognise.variables import quality
from mixphase.offline.recognise.variables.matching import CERTAIN, Candidate, Matcher
from mixphase.offline.recognise.variables.quantities import (
    AT_SURFACE,
    FORMS_OF_TKE,
    QUANTITIES,
    bare,
)

_UNIFORM = tuple(INPUT_NAMES)[2:]  # inputs that may well be one number for a whole column


@dataclass
class Source:
    """A variable that serves for a quantity."""

    name: str
    variable: xr.Variable  # on the grid, but still in its own unit and with its fills
    reading: Reading
    sample: Array  # the same, as the sampler takes it
    how: list[str] = field(default_factory=list)
    notes: Notes = field(default_factory=dict)

    def __str__(self) -> str:
        how = f" ({', '.join(self.how)})" if self.how else ""
        return f"{self.name} [{self.reading.unit}]{how}"

    @property
    def values(self) -> Array:
        """The sample in SI, with NaN for fills."""
        return self.reading(without_fills(self.sample, self.reading.large))


class _AbsentError(InputError):
    """A variable is there in name only."""


class Finder:
    """Searches one dataset, and remembers what it took and what is worth telling."""

    def __init__(self, matcher: Matcher, grid: Grid, chosen: Choices) -> None:
        self.matcher, self.grid = matcher, grid
        self.ds, self.family = matcher.ds, matcher.family
        self.named, self.units, self.given = chosen
        self.sampler = Sampler(grid)
        self._fitter = Fitter(grid, lambda key: [c.name for c in matcher.candidates(key)])
        self.sources: dict[str, Source] = {}
        self.absent: dict[str, str] = {}  # variables there in name only, with their quantity
        self._forced: set[str] = set()
        self.notes: Notes = {}
        # Their samples, once they are found, by which the units of the rest are judged.
        self.temperature = self.pressure = np.empty(0)

    def note(self, text: str, warning: bool = False) -> None:
        self.notes[text] = self.notes.get(text, False) or warning

    def doubt(self, text: str) -> None:
        """A note that is also a warning."""
        self.notes[text] = True

    @property
    def made_for_us(self) -> bool:
        """Whether the dataset holds the scheme's own arguments, and so means what they mean."""
        return self.family.own_scales or set(REQUIRED) <= set(self.ds.variables)

    def note_unused(self) -> None:
        """Say what the user chose, or a table holds, that had no effect."""
        used = {source.name for source in self.sources.values()}
        for key in (key for key in self.named if key not in self.sources):
            self.doubt(f"{self.named[key]}, named as the {key}, was not needed")
        for key in (key for key in self.units if key not in {*self.sources, *used, *self._forced}):
            self.doubt(f"the unit given for {key} was not used, as no such variable was read")
        if self.matcher.is_table:
            columns = [str(n) for n, x in self.ds.data_vars.items() if n not in used]
            numeric = [name for name in columns if self.ds[name].dtype.kind == "f"]
            if numeric:
                self.note(f"columns not used as inputs: {', '.join(numeric[:20])}")
            for name in (name for name in columns if name.lower() in SETTING_NAMES):
                flag = f"--{name.lower().replace('_', '-')}"
                self.doubt(f"the column {name} is ignored: {flag} sets that for all rows")

    def _forced_unit(self, key: str, name: str) -> str | None:
        """The unit that the user gave, for the quantity, its twin or the variable."""
        twin = {"omega": "updraft", "updraft": "omega"}.get(key, key)
        chosen = next((k for k in (key, name, twin) if k in self.units), None)
        if chosen is not None:
            self._forced.add(chosen)
        return self.units.get(chosen or "")

    def _telling(self, key: str, name: str, variable: xr.Variable, sample: Array) -> Any:
        """Values of a variable from which its unit can be judged."""
        search = partial(self.sampler.search, variable, sample, QUANTITIES[key].large)
        if (values := search(lambda part: not np.isnan(part).all())) is None:
            raise _AbsentError(f"{name} holds nothing but fill values, so it counts as absent")
        # A scheme that is switched off still writes its fields.
        may_idle = key in FORMS_OF_TKE or key.endswith("_effective_radius")
        may_idle &= key not in self.named and not self.made_for_us

        def active(part: Array) -> bool:
            part = np.nan_to_num(part)
            if not (may_idle and key in FORMS_OF_TKE and part.any()):
                return bool(part.any())
            top = float(np.abs(part).max())
            resting = np.isclose(part[part != 0], top, rtol=1e-3, atol=0.0).mean() > 0.6
            return not (resting and FORMS_OF_TKE[key][1](top) <= 1.001 * self.family.tke_floor)

        found = values if active(values) else search(active, thorough=may_idle)
        if found is None and may_idle:
            state = f"at its floor, {np.nanmax(values):.3g}," if np.nansum(values) else "zero"
            raise _AbsentError(f"{name} is {state} throughout, so it counts as absent")
        return values if found is None else found

    def _decide(self, key: str, found: Candidate, values: Any) -> tuple[Reading, Notes]:
        name = found.name
        judge = partial(magnitudes.judge, key, temperature=self.temperature, pressure=self.pressure)
        if (forced := self._forced_unit(key, name)) is None:
            # The vapour is a guide to the unit of the condensate.
            water = self.sources.get("specific_humidity") or self.sources.get("mixing_ratio")
            guide = (axes.unit_of(self.ds[water.name]), water.reading.scale) if water else None
            label = axes.unit_of(self.ds.variables[name])
            return magnitudes.decide(key, name, values, label, found.convention, guide, judge)
        if (reading := magnitudes.reading(key, forced)) is None:
            forms = " or ".join(QUANTITIES[key].units)
            raise InputError(f"{forced!r} is not a unit of {key}; give one like {forms}")
        doubt = "" if judge(reading(values.astype(float))) else ", but that is unphysical"
        return reading, {f"{name} was read in {forced}, as asked{doubt}": bool(doubt)}

    def read(self, key: str, candidate: Candidate) -> Source:
        """A given variable as a source of the quantity, without adopting it."""
        name, large = candidate.name, QUANTITIES[key].large
        original = self.ds.variables[name]
        if "unusable" in original.attrs:
            raise InputError(original.attrs["unusable"])
        if original.dtype.kind not in "fiu":
            raise InputError(f"{name} holds no numbers, so it cannot be the {key}")

        def count(trial: xr.Variable) -> int:
            sample = self.sampler.take(self._fitter.fit(trial, key)[0])
            return np.isfinite(without_fills(sample, large)).sum()

        try:
            good, notes = quality.screened(self.ds, name, count)
            variable, how, lack = self._fitter.fit(good, key)
        except MisfitError as reason:
            raise InputError(
                f"{name} cannot be used as the {key.replace('_', ' ')}: {reason}. Give all "
                f"variables on one grid and the same times, or name another with --var {key}=NAME"
            ) from None
        sample = self.sampler.take(variable)
        values = self._telling(key, name, variable, sample)
        reading, said = self._decide(key, candidate, values)
        notes |= said | ({f"{name} {lack}": False} if lack else {})
        if (fills := is_fill(sample.astype(float), large)) is not None:
            kinds = (f"{x:.{3 if abs(x) > 1e7 else 6}g}" for x in np.unique(sample[fills])[:3])
            notes[f"{name} holds undeclared fills ({', '.join(kinds)}); taken as missing"] = False
        return Source(name, variable, reading, sample, how, notes)

    def adopt(self, key: str, source: Source) -> Source:
        """Let a source serve for a quantity."""
        self.sources[key] = source
        self.notes |= source.notes
        return source

    def computed(self, key: str, name: str, variable: xr.Variable, unit: str = "") -> Source:
        """Adopt values in SI that were worked out from the file's, on the grid's dimensions."""
        sample = self.sampler.take(variable)
        return self.adopt(key, Source(name, variable, Reading(unit, unit), sample))

    def could_serve(self, key: str, name: str) -> bool:
        """Whether a variable's shape is that of the quantity, and it is still free."""
        dims = self.ds.variables[name].dims
        taken = {source.name for source in self.sources.values()} | set(self.named.values())
        said = axes.text(self.ds.variables[name], "standard_name")
        is_level = key == "height" or (key == "altitude" and said in QUANTITIES[key].descriptions)
        if name in taken or (dims == (name,) and not is_level):
            return False
        foreign = [dim for dim in dims if dim not in self.grid.dims and self.ds.sizes[dim] > 1]
        aloft = self.grid.vertical in dims or axes.vertical_among(self.ds, foreign) is not None
        if key in AT_SURFACE:
            return not aloft or (key.endswith("pressure") and self.grid.vertical in dims)
        aloft = aloft or any(self.ds.sizes[dim] == self.grid.levels + 1 for dim in foreign)
        aloft = aloft or (bool(foreign) and len(dims) >= len(self.grid.dims) > 1)
        return aloft or self.grid.levels == 1 or (bare(name) == bare(key) and key in _UNIFORM)

    def _search(self, key: str, candidates: list[Candidate]) -> Source | None:
        found: list[tuple[Candidate, Source]] = []
        failures: list[tuple[Candidate, InputError]] = []
        candidates = [c for c in candidates if self.could_serve(key, c.name)]
        # Half levels may be stored on the dimension of the full ones, with one edge left out.
        half = [c for c in candidates if self.matcher.on_half_levels(c.name)]
        full = {
            self.ds.variables[c.name].dims
            for c in candidates
            if c not in half and self.matcher.unit_fits(key, c)
        }
        for candidate in candidates:
            name = candidate.name
            if candidate in half and self.ds.variables[name].dims in full:
                continue
            if any(candidate.score < other.score for other, _ in found + failures):
                break
            if not self.matcher.unit_fits(key, candidate) and not self._forced_unit(key, name):
                label = axes.unit_of(self.ds.variables[name])
                wrong = f"{name} is labelled {label!r}, which is not a unit of {key}"
                if candidate.score >= CERTAIN:
                    fix = f"pass --unit {key}=UNIT, or another variable with --var {key}=NAME"
                    failures.append((candidate, InputError(f"{wrong}; {fix}")))
                continue
            try:
                found.append((candidate, self.read(key, candidate)))
            except _AbsentError as absent:
                self.note(str(absent))
                self.absent[name] = key
            except InputError as error:
                failures.append((candidate, error))
        if failures and not found:
            raise failures[0][1]
        # Of equals, one with a unit, or that needs no repair, has the better claim: T beside t.
        found = [pair for pair in found if axes.unit_of(self.ds.variables[pair[0].name])] or found
        sources = [source for _, source in found]
        sources = [s for s in sources if not any(s.notes.values())] or sources
        sources = [s for s in sources if not s.how] or sources  # and so has one on the grid itself
        for rival in sources[1:]:
            if not np.allclose(rival.values, sources[0].values, 1e-4, 0.0, equal_nan=True):
                raise InputError(
                    f"both {sources[0].name} and {rival.name} could be the "
                    f"{key.replace('_', ' ')}; say which with --var {key}=NAME"
                )
        return sources[0] if sources else None

    def find(
        self, key: str, *, optional: bool = False, among: list[Candidate] | None = None
    ) -> Source | None:
        """Adopt the variable for a quantity, if there is one.

        A doubt about it is an error, or only a note if the quantity is `optional`.
        """
        if key in self.sources:
            return self.sources[key]
        candidates = self.matcher.candidates(key)
        if key in self.named:
            name = self.named[key]
            known = (c.convention for c in candidates if c.name == name)
            convention = next(known, QUANTITIES[key].units[0] if self.matcher.is_table else None)
            try:
                return self.adopt(key, self.read(key, Candidate(name, CERTAIN, convention)))
            except _AbsentError:
                raise InputError(f"{name}, named as the {key}, holds only fill values") from None
        try:
            source = self._search(key, candidates if among is None else among)
        except InputError as error:
            if not optional:
                raise
            self.note(f"no {key.replace('_', ' ')} was read: {error}")
            return None
        return source and self.adopt(key, source)

    def first(self, *keys: str) -> str | None:
        """Adopt the first of these quantities that the dataset has, or that the user named.

        One that is zero throughout gives way to a later one that is not.
        """
        idle = None
        for key in [key for key in keys if key in self.named] or keys:
            if not self.find(key, optional=bool(idle)):
                continue
            if not self.is_unwritten(key):
                if idle:
                    self.discard(idle)
                return key
            if idle:
                del self.sources[key]
            idle = idle or key
        return idle

    def is_zero(self, source: Source) -> bool:
        """Whether it holds nothing but zeros and fills."""
        search = partial(self.sampler.search, source.variable, source.sample, source.reading.large)
        return search(lambda part: np.nan_to_num(part).any()) is None

    def is_unwritten(self, key: str) -> bool:
        """Whether a source is zero throughout, and the user cannot have meant that."""
        return key not in self.named and not self.made_for_us and self.is_zero(self.sources[key])

    def discard(self, key: str) -> None:
        """Give up a source that is unwritten."""
        name = self.sources.pop(key).name
        self.absent[name] = key
        self.note(f"{name} is zero throughout, so it counts as absent")
