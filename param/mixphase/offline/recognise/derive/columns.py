"""The scheme's inputs in some whole columns, worked out from the variables that were found."""

from typing import Any

import numpy as np

from mixphase.catalogue import AIR, INPUTS
from mixphase.inputs import is_active
from mixphase.offline.read.blocks import Array
from mixphase.offline.recognise.derive.shear import closure_tke
from mixphase.offline.recognise.derive.state import Recipe, State, cached
from mixphase.offline.recognise.variables.quantities import FORMS_OF_TKE
from mixphase.physics import closures, ice
from mixphase.physics.turbulence import updraft_variance

_ON_EVERY_LEVEL = (*AIR, "liquid")  # what an output shows of inactive cells
# A trace of crystals with a real mass has an absurd radius, and takes up no vapour either way.
_LARGEST_RADIUS = 0.999 * INPUTS["ice_radius"].high
_LARGEST_NUMBER = 0.3 * INPUTS["ice_number"].high
_LEAST_NUMBER = 1e-25  # m⁻³; models leave such crumbs, whose products lose their digits


class Columns(State):
    """The motion and the ice, added to the state of the air."""

    @cached
    def updraft(self) -> Any:
        key = "updraft" if self.has("updraft") else "omega"
        if self._form(key) == "Pa s-1":
            # A level at 0 Pa has no air to move.
            weight = np.where(self.pressure == 0.0, np.inf, self.constants.gravity * self.density)
            return -self[key] / weight
        return self[key]

    def _winds(self) -> tuple[Any, Any]:
        if self.has("eastward_wind"):
            return self["eastward_wind"], self["northward_wind"]
        speed, direction = self["wind_speed"], np.radians(self["wind_direction"])
        return -speed * np.sin(direction), -speed * np.cos(direction)

    @cached
    def tke(self) -> Any:
        # There is one form, or else the two parts.
        if parts := [
            to_tke(self[key]) for key, (_, to_tke) in FORMS_OF_TKE.items() if self.has(key)
        ]:
            return sum(parts[1:], parts[0])
        # Where a wind is missing, the background is all that is known.
        made = np.fmax(closure_tke(self, *self._winds()), 0.0)
        return closures.BACKGROUND_TKE + np.fmin(made, 0.5 * INPUTS["tke"].high)

    @cached
    def _stated_radius(self) -> Any:
        if self.has("ice_diameter"):
            return 0.5 * self["ice_diameter"]
        return self["ice_radius"] if "ice_radius" in self.recipe.readings else None

    def category(self, kind: str) -> tuple[Any, Any]:
        """N and r̄ of one kind of ice. Both are 0 where it has no mass or no number."""
        bulk = closures.BULK_DENSITY[kind]
        content = self.per_volume(f"{kind}_mass") if self.has(f"{kind}_mass") else None
        radius = None
        if kind == "ice" and self._stated_radius is not None:
            radius = self._stated_radius
        elif self.has(f"{kind}_effective_radius"):
            radius = self[f"{kind}_effective_radius"] / closures.EFFECTIVE_PER_MEAN_RADIUS
        if self.has(f"{kind}_number"):
            number = self.per_volume(f"{kind}_number")
        elif content is not None and radius is not None:
            number = np.minimum(closures.number_from_radius(content, radius, bulk), _LARGEST_NUMBER)
            number = np.where(radius <= 0.0, 0.0, number)
        else:
            number = ice.assumed_number(self.temperature)
        if radius is None and content is not None:
            radius = np.minimum(ice.mean_radius(content, number, bulk), _LARGEST_RADIUS)
        elif radius is None:
            radius = self.recipe.dtype.type(closures.DEFAULT_ICE_RADIUS)
        empty = number <= _LEAST_NUMBER
        if content is not None:
            empty = empty | (content <= 0.0)
            number = number + 0.0 * content  # unknown where the mass is
        return np.where(empty, 0.0, number), np.where(empty, 0.0, radius)

    @cached
    def _ice(self) -> tuple[Any, Any]:
        parts = [self.category(kind) for kind in self.recipe.categories]
        if len(parts) == 1:
            return parts[0]
        number = sum(n for n, _ in parts)
        return number, np.where(number == 0.0, 0.0, sum(n * r for n, r in parts) / number)

    @cached
    def ice_number(self) -> Any:
        # With no mass to consult, the number stands as it is, and the scheme flags a negative one.
        alone = self.recipe.categories == ("ice",) and not self.has("ice_mass")
        direct = "ice_number" in self.recipe.given or (alone and self.has("ice_number"))
        return self.per_volume("ice_number") if direct else self._ice[0]

    @cached
    def ice_radius(self) -> Any:
        if "ice_radius" in self.recipe.given:
            return self["ice_radius"]
        direct = self._stated_radius is not None and not self.has("ice_mass")
        return self._stated_radius if direct else self._ice[1]

    @cached
    def dissipation(self) -> Any:
        if not self.recipe.mixing_length:
            return self["dissipation"]
        length = self["mixing_length"] if self.has("mixing_length") else self.recipe.mixing_length
        usual = updraft_variance(np.maximum(self.tke, 0.0)) ** 1.5 / length
        usual = np.minimum(usual, INPUTS["dissipation"].high)
        return np.where(np.isnan(self["dissipation"]), usual, self["dissipation"])

    @cached
    def cloud_liquid(self) -> Any:
        return self["liquid"] / (1.0 if self._form("liquid") == "kg kg-1" else self.scheme_density)

    @cached
    def ice_content(self) -> Any:
        """The mass of every kind of ice together, kg m⁻³, reckoned as the liquid is."""
        keys = filter(self.has, (f"{kind}_mass" for kind in closures.BULK_DENSITY))
        return sum(np.maximum(self.per_volume(key), 0.0) for key in keys) * self._virtual

    @cached
    def liquid(self) -> Any:
        """The file's own, kg m⁻³, reckoned as the scheme's is so that the two compare."""
        return self["liquid"] * (self.scheme_density if self._form("liquid") == "kg kg-1" else 1.0)

    def get(self, name: str) -> Any:
        """A derived field by name, or else the quantity itself."""
        with np.errstate(all="ignore"):  # a bad cell gives NaN or infinity, and so gets its status
            return getattr(self, name) if hasattr(Columns, name) else self[name]

    def around_active(self) -> tuple["Columns", slice]:
        """The levels that hold the active cells and those that their gradients reach, and which.

        They are all the levels where a neighbour can be any distance away.
        """
        recipe = self.recipe
        air = [self.get(name) for name in AIR]
        active = np.atleast_1d(is_active(*(np.asarray(x, recipe.dtype) for x in air)))
        if recipe.bridges_gaps or not isinstance(recipe.downward, slice) or len(active) == 1:
            return self, slice(None)
        levels = np.flatnonzero(active.any(axis=tuple(range(1, active.ndim))))
        first, last = levels[[0, -1]] if levels.size else (0, 0)
        cut = slice(max(first - recipe.stride, 0), last + recipe.stride + 1)

        def part(values: Any) -> Any:
            return values[cut] if np.ndim(values) and len(values) > 1 else values

        near = Columns(recipe, {key: part(values) for key, values in self._raw.items()})
        # These may rest on the whole column.
        near.temperature, near.pressure = map(part, air)
        near.surface_pressure, near.meets_ground = self.surface_pressure, self.meets_ground
        return near, cut


def derive(recipe: Recipe, everywhere: bool, raw: dict[str, Array], out: dict[str, Array]) -> None:
    """Fill in the fields: `everywhere`, or in the active cells unless an output shows them."""
    columns = Columns(recipe, raw)
    near, cut = (columns, slice(None)) if everywhere else columns.around_active()
    for name, target in out.items():
        if near is columns or name in _ON_EVERY_LEVEL:
            target[...] = columns.get(name)
        else:
            target[: cut.start], target[cut], target[cut.stop :] = 0.0, near.get(name), 0.0
