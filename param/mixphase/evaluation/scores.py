"""The scores of each distribution and of the baselines and rivals against one truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from mixphase.errors import InputError
from mixphase.evaluation.cases import Array, Case
from mixphase.evaluation.observations import Observed
from mixphase.evaluation.rivals import RIVALS, Rival
from mixphase.physics.constants import MELTING_POINT

RAMP, WHITE_NOISE, OWN = "temperature_ramp", "gaussian_half_variance", "file_liquid"
BANDS = ((0, -10), (-10, -20), (-20, -30), (-30, -38))  # °C, each with its warm end
_ALL_ICE, _ALL_LIQUID = 250.16, 273.16  # K, the ends of the ramp
_WARM_SHARE = 0.05  # of the observed liquid, from which the report mentions it
LEAST_RATIO = 1e-300  # stands for no liquid at all, which has no logarithm

Score = dict[str, Any]


def score(predicted: Array, true: Array) -> Score:
    """Compare where both are known. A number that is not defined is None."""
    known = np.isfinite(predicted) & np.isfinite(true)
    x, y = predicted[known].astype(float), true[known].astype(float)
    result: Score = dict.fromkeys(("ratio", "correlation", "rmse", "bias", "mean", "true_mean"))
    if x.size:
        result |= {
            "rmse": float(np.sqrt(np.mean((x - y) ** 2))),
            "bias": float(np.mean(x - y)),
            "mean": float(x.mean()),
            "true_mean": float(y.mean()),
        }
        if y.sum() > 0.0:
            result["ratio"] = float(x.sum() / y.sum())
        if np.ptp(x) > 0.0 and np.ptp(y) > 0.0:
            # Scaled first, since the square of a far tail underflows.
            result["correlation"] = float(np.corrcoef(x / np.ptp(x), y / np.ptp(y))[0, 1])
    return {"count": int(x.size), **result}


def misfit(found: Score) -> float:
    """What a rival's fit minimises: (1 − correlation) + ln²(ratio), or with no truth the error."""
    if found["ratio"] is None:
        return found["rmse"] or 0.0
    return 1.0 - (found["correlation"] or 0.0) + np.log(max(found["ratio"], LEAST_RATIO)) ** 2


@dataclass(frozen=True)
class Comparison:
    """A case and what it is scored against: observations if there are any, else its own liquid."""

    case: Case
    observed: Observed | None = None

    @property
    def against(self) -> str:
        return self.observed.name if self.observed else "its own liquid"

    @property
    def true_liquid(self) -> Array:
        return self.observed.liquid if self.observed else self.case.truth["liquid"]

    def paths(self, liquid: Array) -> tuple[Array, Array] | None:
        """The predicted and the true liquid water path, kg m⁻², NaN in a column with no cell."""
        if not self.case.layers:
            return None
        thickness = self.case.layers["thickness"]
        cells = np.isfinite(liquid * thickness)

        def integral(content: Array, counted: Array) -> Array:
            total = (content * thickness).sum(axis=1, where=counted, dtype=float)
            return np.where(counted.any(axis=1), total, np.nan)

        if self.observed and np.isfinite(self.observed.path).any():
            return integral(liquid, cells), self.observed.path
        cells &= np.isfinite(self.true_liquid)
        return integral(liquid, cells), integral(self.true_liquid, cells)

    def ratio(self, liquid: Array) -> float | None:
        """Of the totals: of the path against observations, whose profile is the less certain."""
        paths = self.paths(liquid) if self.observed else None
        return score(*(paths or (liquid, self.true_liquid)))["ratio"]

    @cached_property
    def _scored(self) -> Array:
        """1 where the scheme acts, and NaN elsewhere."""
        return np.where(np.isfinite(self.case.setup.predict(pdf="gaussian")[0]), 1.0, np.nan)

    @cached_property
    def rival_numbers(self) -> dict[str, float]:
        """Each rival's number, fitted to this very truth. Only the partition preset has rivals."""

        def cost(rival: Rival, number: float) -> float:
            liquid, _ = rival.predict(self.case.setup, number)
            return misfit(score(self._scored * liquid, self.true_liquid))

        entrants = RIVALS if self.case.setup.shares_water else {}
        return {name: rival.fit(partial(cost, rival)) for name, rival in entrants.items()}

    def predictions(self, pdfs: Sequence[str]) -> Iterator[tuple[str, Array, Array | None]]:
        """Each scheme's name, liquid and fraction, all over the same cells."""
        case, scored = self.case, self._scored
        for pdf in pdfs:
            yield pdf, *case.setup.predict(pdf=pdf)
        for name, number in self.rival_numbers.items():
            liquid, fraction = RIVALS[name].predict(case.setup, number)
            yield name, scored * liquid, scored * fraction
        liquid, fraction = case.plain.as_met_office().predict()
        yield WHITE_NOISE, scored * liquid, scored * fraction
        if {"liquid", "ice_content"} <= set(case.truth):
            condensate = case.truth["liquid"] + case.truth["ice_content"]
            warmth = np.clip((case.temperature - _ALL_ICE) / (_ALL_LIQUID - _ALL_ICE), 0.0, 1.0)
            yield RAMP, scored * warmth**2 * condensate, None
        if self.observed and "liquid" in case.truth:
            yield OWN, scored * case.truth["liquid"], None

    def _notes(self, pdfs: Sequence[str]) -> list[str]:
        notes = list(self.case.notes)
        noiseless = not np.any(self.case.setup.inputs.get("radius_noise", 0.0))
        if noiseless and any(pdf.startswith("radius_") for pdf in pdfs):
            notes.append("with no --radius-noise, the two radius distributions equal gaussian")
        if not {"liquid", "ice_content"} <= set(self.case.truth):
            notes.append(
                "the temperature ramp is left out, since it needs the file's liquid and ice"
            )
        if self.ratio(self._scored) is None:
            notes.append("there is no true liquid in the active cells, so there is no ratio")
        if self.observed:
            amount = np.nan_to_num(self.observed.liquid * self.case.layers["thickness"])
            beyond = amount[np.isnan(self._scored)].sum()
            if beyond > _WARM_SHARE * amount.sum():
                notes.append(
                    f"{beyond / amount.sum():.0%} of the retrieved liquid lies in warm or other "
                    "cells where the scheme does not act, and the observed path includes it"
                )
        return notes

    def _cell_scores(self, liquid: Array, fraction: Array | None, cells: Any) -> dict[str, Any]:
        result = {"liquid": score(liquid[cells], self.true_liquid[cells]), "fraction": None}
        true = self.observed.fraction if self.observed else self.case.truth.get("liquid_fraction")
        if fraction is not None and true is not None:
            result["fraction"] = score(fraction[cells], true[cells])
        return result

    def scores(self, pdfs: Sequence[str]) -> dict[str, Any]:
        """Everything that the report shows of this comparison, in SI."""
        if not np.isfinite(self._scored).any():
            raise InputError(
                f"{self.case.name} has no cell with complete inputs between 0 and -38 C, so there "
                "is nothing to score; `mixphase inspect` shows what was read"
            )
        celsius = self.case.temperature.astype(float) - MELTING_POINT
        schemes = {}
        for name, liquid, fraction in self.predictions(pdfs):
            paths, whole = self.paths(liquid), self._cell_scores(liquid, fraction, ...)
            bands = [
                {"warmest_celsius": warm, "coldest_celsius": cold}
                | self._cell_scores(liquid, fraction, (celsius <= warm) & (celsius > cold))
                for warm, cold in BANDS
            ]
            schemes[name] = {**whole, "path": score(*paths) if paths else None, "bands": bands}
        mean_path = self.observed.mean_path if self.observed else np.nan
        return {
            "file": self.case.name,
            "against": self.against,
            "observed_mean_path": mean_path if np.isfinite(mean_path) else None,
            "schemes": schemes,
            "rivals": self.rival_numbers or None,
            "notes": self._notes(pdfs),
            "account": list(self.case.account),
        }
