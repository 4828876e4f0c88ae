"""For each of the scheme's inputs: the best that a dataset offers, and a line that says so."""

import re
from dataclasses import dataclass, field

import numpy as np

from mixphase.catalogue import DEFAULT_MIXING_LENGTH, INPUTS
from mixphase.inputs import is_active
from mixphase.offline.read import axes
from mixphase.offline.recognise.derive.ice import find_ice, stated_radius
from mixphase.offline.recognise.derive.state import HUMIDITIES
from mixphase.offline.recognise.variables.finder import Finder
from mixphase.offline.recognise.variables.quantities import FORMS_OF_TKE, TKE_PARTS
from mixphase.physics import closures

STABLE_MIXING_LENGTH = 400.0  # m; most of the free troposphere is stable, and its eddies shallow


@dataclass
class Ingredients:
    """Finds the inputs other than temperature and pressure."""

    finder: Finder
    account: dict[str, str] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    saturation: closures.Saturation = closures.OVER_WATER
    categories: tuple[str, ...] = ("ice",)

    def _say(self, name: str, origin: str, line: str, value: float | None = None) -> None:
        self.origins[name], self.account[name] = origin, line
        if value is not None:
            self.constants[name] = value

    def _source(self, key: str) -> str:
        return str(self.finder.sources[key])

    def _relative_to(self, key: str) -> str:
        """Settle what the file's relative humidity is relative to."""
        finder = self.finder
        name = finder.sources[key].name
        said = axes.text(finder.ds.variables[name], "long_name", "description", "comment", "units")
        said = re.sub(r"\b(?:not|never|rather than) (?:\w+ ){0,3}(?:ice|water)\b", "", said)
        ice = re.search(r"(?<![\w-])ice\b", said)
        water = re.search(r"(?:to|over|wrt|w\.r\.t\.?) (?:water|liq)", said)
        is_blend = ice and re.search("blend|mixed|between" + "|interpolat" * bool(water), said)
        if ice and not is_blend:
            self.saturation = closures.OVER_ICE
        elif water and not is_blend:
            self.saturation = closures.OVER_WATER
        elif finder.family.saturation is not None:
            self.saturation = finder.family.saturation
        else:
            finder.note(
                f"{name} does not say whether it is over water or ice; taken as over water. If it "
                f"is over ice, pass --var relative_humidity_ice={name}",
                warning=not finder.matcher.is_table,
            )
        return self.saturation.description

    def _fullest(self, key: str | None) -> str | None:
        """That humidity, or a lesser kind that covers clearly more of the cells that matter."""
        finder = self.finder
        active = is_active(finder.temperature, finder.pressure)
        if key not in HUMIDITIES or key in finder.named or not active.any():
            return key

        def cover(kind: str) -> float:
            known = np.isfinite(finder.sources[kind].values)
            return float((known & active).sum() / np.broadcast_to(active, known.shape).sum())

        for other in HUMIDITIES[HUMIDITIES.index(key) + 1 :]:
            if cover(key) < 0.9 and finder.find(other, optional=True):
                worse, key = (key, other) if cover(other) > cover(key) + 0.1 else (other, key)
                dropped = finder.sources.pop(worse)
                if key == other:
                    finder.note(f"{dropped.name} is not used, as it has too many gaps")
        return key

    def humidity(self) -> None:
        name = "env_supersaturation"
        key = self._fullest(self.finder.first(name, *HUMIDITIES))
        if key == name:
            self._say(name, "file", self._source(key))
        elif key is None:
            self._say(name, "assumed", "assumed 0, as there is no humidity", 0.0)
            self.finder.doubt(
                "there is no humidity, so the air is taken as saturated over ice everywhere, which "
                "overstates the liquid many times; add a humidity, or pass --env-supersaturation"
            )
        else:
            what = re.sub(" (?=ice|water)", " over ", key.replace("_", " "))
            over = f" over {self._relative_to(key)}" if key == "relative_humidity" else ""
            self._say(name, "humidity", f"from the {what}{over}, {self._source(key)}")

    def updraft(self) -> None:
        key = self.finder.first("updraft", "omega")
        if key is None:
            self._say("updraft", "assumed", "assumed 0, as there is no vertical velocity", 0.0)
            return
        source = self.finder.sources[key]
        is_omega = source.reading.form == "Pa s-1"
        self._say("updraft", "file", f"-omega/(rho g), from {source}" if is_omega else str(source))
        standard = axes.text(self.finder.ds.variables[source.name], "standard_name")
        if ("upward" if is_omega else "pressure") in standard and key not in self.finder.units:
            self.finder.doubt(
                f"{source.name} was read in {source.reading.unit}, although its standard name is "
                f"{standard.replace(' ', '_')}; if the unit is wrong, pass --unit {key}=UNIT"
            )

    def _has_winds(self) -> bool:
        for pair in (("eastward_wind", "northward_wind"), ("wind_speed", "wind_direction")):
            if all(self.finder.find(key, optional=True) for key in pair):
                return True
            for key in pair:
                self.finder.sources.pop(key, None)
        return False

    def tke(self) -> None:
        finder = self.finder
        # Beside a resolved part, a plain TKE may be only the subgrid part; so the sum comes first.
        summed = all(key in finder.named or finder.matcher.candidates(key) for key in TKE_PARTS)
        key = finder.first(*dict.fromkeys((*TKE_PARTS * summed, *FORMS_OF_TKE)))
        if key in TKE_PARTS:
            found = [self._source(part) for part in TKE_PARTS if finder.find(part)]
            self._say("tke", "file", " + ".join(found))
            if len(found) == 1 and not set(TKE_PARTS) & set(finder.absent.values()):
                finder.doubt(f"the TKE is only its {key.removeprefix('tke_')} part")
        elif key is not None:
            origin = "variance" if key.startswith("w_") else "file"
            self._say("tke", origin, FORMS_OF_TKE[key][0] + self._source(key))
        elif finder.grid.levels > 1 and self._has_winds():
            winds = " and ".join(s.name for k, s in finder.sources.items() if "wind" in k)
            line = f"assumed: Mellor-Yamada level 2 from the shear of {winds} and the stability"
            self._say("tke", "closure", f"{line}, plus {closures.BACKGROUND_TKE:g} m2 s-2")
        else:
            line = f"assumed {closures.BACKGROUND_TKE:g} m2 s-2, as there is no TKE and no shear"
            self._say("tke", "background", line, closures.BACKGROUND_TKE)

    def scales(self) -> None:
        """The other inputs. A model's own mixing length and dissipation mean something else."""
        finder = self.finder
        for name in [name for name in INPUTS if name not in {*self.origins, *self.finder.given}]:
            is_scale = name in ("mixing_length", "dissipation")
            if name in finder.named or finder.made_for_us or not is_scale:
                if source := finder.find(name):
                    self._say(name, "file", str(source))
            elif name in finder.ds.variables:
                finder.note(f"{name} in the file is not used unless asked for: --var {name}={name}")

    def default_length(self) -> None:
        """The mixing length, where neither the user nor a table gave one."""
        has_tke = self.origins["tke"] in ("file", "variance") or (
            "tke" in self.finder.given and any(map(self.finder.matcher.candidates, FORMS_OF_TKE))
        )
        length = DEFAULT_MIXING_LENGTH if has_tke else STABLE_MIXING_LENGTH
        why = "the default" if has_tke else "the default for a file without TKE"
        self._say("mixing_length", "assumed", f"{length:g} m, {why}", length)

    def comparisons(self) -> None:
        """The file's own liquid, with which the result is compared."""
        finder = self.finder
        holds_ice = finder.family.liquid_holds_ice and not finder.matcher.candidates("ice_mass")
        if "liquid" in finder.named or not holds_ice:
            finder.find("liquid", optional=True)
        finder.find("liquid_fraction", optional=True)

    def find_all(self) -> None:
        """Settle every input."""
        self.origins |= dict.fromkeys(("temperature", "pressure"), "file")
        self.account["dissipation"] = "from the TKE and the mixing length"
        self.account["radius_noise"] = "0, the default"
        if "ice_radius" not in self.finder.given:  # first, lest a column r be taken for a humidity
            stated_radius(self.finder)
        steps = {"env_supersaturation": self.humidity, "updraft": self.updraft, "tke": self.tke}
        for name in (name for name in steps if name not in self.finder.given):
            steps[name]()
        self.categories, lines = find_ice(self.finder)
        for name, (origin, line) in lines.items():
            self._say(name, origin, line, None if self.categories else 0.0)
        self.scales()
        for name, value in self.finder.given.items():
            unit = "" if INPUTS[name].unit == "1" else f" {INPUTS[name].unit}"
            self._say(name, "given", f"{value:g}{unit}, as given", value)
        if "mixing_length" not in self.origins:
            self.default_length()
        self.comparisons()
