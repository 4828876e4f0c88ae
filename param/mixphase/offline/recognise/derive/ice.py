"""Find each kind of ice, and say where its number and radius come from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixphase.offline.read import axes
from mixphase.offline.recognise.units import magnitudes
from mixphase.offline.recognise.variables.finder import Finder, Source
from mixphase.offline.recognise.variables.matching import bare
from mixphase.offline.recognise.variables.quantities import QUANTITIES
from mixphase.physics import closures

_INPUTS = ("ice_number", "ice_radius")
_TRACE = 1e-7  # kg kg⁻¹ or kg m⁻³, which a model may leave without any number


class Ice(NamedTuple):
    """The kinds of ice that count, and the origin and line of the account of both inputs."""

    categories: tuple[str, ...]
    lines: dict[str, tuple[str, str]]


@dataclass
class IceFinder:
    """Its samples of the temperature and pressure tell how much condensate is believable."""

    finder: Finder
    given: Mapping[str, float]
    temperature: NDArray[Any]
    pressure: NDArray[Any]

    def mass(self, key: str, *, optional: bool = False) -> Source | None:
        """Adopt a condensate."""
        judge = magnitudes.condensate_judge(key, self.temperature, self.pressure)
        return self.finder.find(key, judge, optional=optional)

    def stated_radius(self) -> Source | None:
        """Adopt the mean radius, or else the mean diameter."""
        matcher = self.finder.matcher
        candidates = matcher.candidates("ice_radius")
        # Outside a table of crystals, r is a relative humidity and ri a Richardson number.
        crystals = matcher.is_table and (
            "ice_number" in self.given or matcher.candidates("ice_number")
        )
        sure = [
            c
            for c in candidates
            if crystals or bare(c.name) not in ("r", "ri") or axes.unit_of(matcher.ds[c.name])
        ]
        if "ice_diameter" in self.finder.named or "ice_diameter" in self.finder.sources:
            return self.finder.find("ice_diameter")
        return self.finder.find("ice_radius", among=sure) or self.finder.find("ice_diameter")

    def _category(self, kind: str) -> tuple[str, str] | None:
        """Where one kind of ice gets its number and its radius, if it counts."""
        finder = self.finder
        keys = [f"{kind}_{part}" for part in ("mass", "number", "effective_radius")]
        number = None if keys[1] in self.given else finder.find(keys[1])
        counted = bool(number) or keys[1] in self.given
        if kind == "ice" and "ice_radius" not in self.given and (size := self.stated_radius()):
            radius = f"half of {size}" if "ice_diameter" in finder.sources else str(size)
            mass = None if counted else self.mass(keys[0])
            by_mass = f"from {mass} and {radius}" if mass else ""
            return str(number or by_mass), radius
        mass = self.mass(keys[0], optional=kind != "ice" and not counted)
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
                grave = kind.startswith("ice") or not {"ice_mass", "ice_number"} & set(
                    finder.sources
                )
                has = "mass" if mass else "number"
                fix = f"--var {kind}_{lacking}=NAME, or --var ice_{has}={lone.name}"
                text = f"{lone.name} is left out, as there is no {kind} {lacking}"
                grave &= bool(np.nansum(lone.values))
                finder.note(f"{text}; to use it, pass {fix}" if grave else text, grave)
            finder.sources.pop(keys[1], None)
            return None
        if effective:
            by_mass = f"from {mass} and {effective}" if mass else ""
            return str(number or by_mass), f"a third of {effective}"
        return str(number or ""), f"from {mass} and the number" if mass else ""

    def _why_none(self) -> str:
        """What shows that a run without any variable for ice had none, if anything does."""
        finder = self.finder
        if finder.family.no_ice:
            return finder.family.no_ice
        told = dict(finder.notes)
        path = finder.find("ice_path", optional=True)
        finder.notes = told
        if path and finder.is_zero(path):
            return f"{path.name} is zero throughout"
        for name in (
            name for name, key in finder.absent.items() if key in ("ice_mass", "ice_number")
        ):
            finder.note(
                f"ice is assumed, as {name} was never written; if the run had none, "
                "pass --ice-number 0",
                warning=True,
            )
        return ""

    def find(self) -> Ice:
        """Adopt all the ice."""
        finder = self.finder
        lines = {"ice": self._category("ice") or ("", "")}
        # A number or mean size given as such stands for all the ice.
        if "ice_number" not in self.given and not {"ice_radius", "ice_diameter"} & set(
            finder.sources
        ):
            found = {kind: self._category(kind) for kind in list(closures.BULK_DENSITY)[1:]}
            lines |= {kind: line for kind, line in found.items() if line}
        if len(lines) > 1 and not any(lines["ice"]):
            del lines["ice"]
        blank = lines == {"ice": ("", "")} and "ice_number" not in self.given
        if blank and (reason := self._why_none()):
            return Ice((), dict.fromkeys(_INPUTS, ("file", f"0: there is no ice, as {reason}")))
        cooper = "assumed: Cooper (1986) from the temperature"
        if "ice_mass" in finder.sources:
            cooper += f", where {finder.sources['ice_mass'].name} is above 0"
        default = f"assumed {closures.DEFAULT_ICE_RADIUS * 1e6:g} um, as there is no ice mass"
        said = {}
        for position, (name, fallback) in enumerate(zip(_INPUTS, (cooper, default), strict=True)):
            parts = {kind: line[position] or fallback for kind, line in lines.items()}
            text = "; ".join(f"{k} {part}" if len(parts) > 1 else part for k, part in parts.items())
            said[name] = "assumed" if fallback in parts.values() else "file", text
        return Ice(tuple(lines), said)
