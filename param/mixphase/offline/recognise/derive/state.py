"""The pressure, temperature, humidity and layers of some whole columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mixphase.offline.read.blocks import Array
from mixphase.offline.read.fills import without_fills
from mixphase.offline.recognise.variables.quantities import Reading
from mixphase.physics import closures
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.constants import MELTING_POINT
from mixphase.settings import Settings

# Best first.
HUMIDITIES = (
    "specific_humidity",
    "mixing_ratio",
    "relative_humidity_ice",
    "relative_humidity_water",
    "relative_humidity",
    "dew_point",
    "dew_point_depression",
    "frost_point",
    "vapour_pressure",
)
SCALE_HEIGHT = 7500.0  # m, roughly
_EXNER_POWER = 3.5  # c_p/R of a diatomic gas, as most models that carry the Exner function have it
_EXNER_SCALE = 1004.0  # c_p, J kg⁻¹ K⁻¹, of the models that store c_p Π
_BASE_POTENTIAL_TEMPERATURE = 300.0  # K, from which a perturbation of θ is counted


class cached(cached_property[Any]):
    """Python 3.11's own has one lock for all instances, so only one thread would work at a time."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        value = instance.__dict__[self.attrname] = self.func(instance)
        return value


@dataclass(frozen=True)
class Recipe:
    """How to get the inputs from raw values. It travels to the workers of a cluster."""

    readings: Mapping[str, Reading]  # by quantity
    given: Mapping[str, float]  # the user's constants
    settings: Settings
    dtype: np.dtype[Any]
    saturation: closures.Saturation = closures.OVER_WATER
    downward: Any = field(default_factory=lambda: slice(None))  # puts the levels top first
    stride: int = 1  # levels on each side across which gradients are taken
    # The share of the surface pressure by which a level in the air may seem to be below the ground.
    ground_slack: float = 0.0
    bridges_gaps: bool = False  # whether a level without data is as if it were not there
    top_pressure: float | None = None  # from which thicknesses add up, if not from the ground
    ice_melts: bool = False  # whether the ice is so only below 0 °C, and the liquid only above
    categories: tuple[str, ...] = ()  # of ice, that count towards N and r̄
    mixing_length: float = 0.0  # for a table's empty cells of dissipation, if not 0


class State:
    """Arrays have the vertical first, and broadcast. Each is worked out when first asked for."""

    def __init__(self, recipe: Recipe, raw: Mapping[str, Array]) -> None:
        self.recipe, self.constants = recipe, recipe.settings.constants
        # κ/ε for the specific humidity q, whose vapour pressure is p q/(ε + κ q) by equation 15.
        excess = self.constants.gas_constant_vapour / self.constants.gas_constant_air - 1.0
        self._moist_excess = excess if recipe.settings.formulation > 1 else 0.0
        self._raw = raw
        self.read: dict[str, Array] = {}

    def has(self, key: str) -> bool:
        return key in self.recipe.readings or key in self.recipe.given

    def __getitem__(self, key: str) -> Any:
        """A quantity of the file, or the user's constant, in SI."""
        if key in self.recipe.given:
            return self.recipe.dtype.type(self.recipe.given[key])
        if key not in self.read:
            reading = self.recipe.readings[key]
            values = reading(without_fills(self._raw[key], reading.large))
            if self.recipe.ice_melts and key.endswith(("_mass", "liquid")):
                values = values * ((self.temperature < MELTING_POINT) != (key == "liquid"))
            self.read[key] = values.astype(self.recipe.dtype, copy=False)
        return self.read[key]

    def _form(self, key: str) -> str:
        return self.recipe.readings[key].form if key not in self.recipe.given else ""

    def per_volume(self, key: str) -> Any:
        """A mass or number in each m³, whether the file gives it so or in each kg."""
        return self[key] * self.density if self._form(key).endswith("kg-1") else self[key]

    @property
    def is_humid(self) -> bool:
        """Whether the file gives the humidity."""
        return any(map(self.has, HUMIDITIES))

    @property
    def water_key(self) -> str | None:
        """The quantity that gives the vapour in kg kg⁻¹, if one does."""
        return next(
            (k for k in filter(self.has, HUMIDITIES[:2]) if self._form(k) == "kg kg-1"), None
        )

    def _restored(self, top_first: Array) -> Array:
        order = self.recipe.downward
        return top_first[order if isinstance(order, slice) else np.argsort(order)]

    @cached
    def surface_pressure(self) -> Any:
        if self.has("log_surface_pressure"):
            return np.exp(self["log_surface_pressure"])[:1]
        return self["surface_pressure"][:1] if self.has("surface_pressure") else None

    @cached
    def pressure(self) -> Any:
        if self.has("pressure"):
            return self["pressure"]
        if self.has("base_pressure"):
            return self["base_pressure"] + self["pressure_perturbation"]
        if self.has("hybrid_a"):
            return self["hybrid_a"] + self["hybrid_b"] * self.surface_pressure
        if self.has("pressure_thickness"):
            layers = np.abs(self["pressure_thickness"])[self.recipe.downward]
            top = self.recipe.top_pressure
            top = self.surface_pressure - layers.sum(axis=0) if top is None else top
            return self._restored(top + layers.cumsum(axis=0) - 0.5 * layers)
        c = self.constants
        kappa = c.gas_constant_air / c.heat_capacity
        if self.has("exner"):
            exner = self["exner"] / (1.0 if self._form("exner") == "1" else _EXNER_SCALE)
            return closures.REFERENCE_PRESSURE * exner**_EXNER_POWER
        if self.has("density") or self.has("dry_density"):
            dry = self.has("dry_density")
            density = self["dry_density"] / (1.0 - self._stated_vapour) if dry else self["density"]
            if self.has("temperature"):
                # In formulation 1, T in place of T_v makes the vapour pressure q p/ε exact.
                virtual = self._stated_virtual if self._moist_excess else 1.0
                return density * c.gas_constant_air * self["temperature"] * virtual
            theta_v = self._theta * self._stated_virtual
            ratio = density * c.gas_constant_air * theta_v / closures.REFERENCE_PRESSURE
            return closures.REFERENCE_PRESSURE * ratio ** (1.0 / (1.0 - kappa))
        # Hydrostatic balance, upward from the ground.
        height, warmth = np.broadcast_arrays(
            self._stated_height, self["temperature"] * self._stated_virtual
        )
        height, warmth = height[self.recipe.downward][::-1], warmth[self.recipe.downward][::-1]
        mean = 0.5 * (warmth + np.concatenate([warmth[:1], warmth[:-1]]))
        scale_heights = (np.diff(height, axis=0, prepend=0) / mean).cumsum(axis=0)[::-1]
        decay = np.exp(-c.gravity / c.gas_constant_air * scale_heights)
        return self._restored(self.surface_pressure * decay).astype(self.recipe.dtype)

    def _metres(self, key: str) -> Any:
        return self[key] / self.constants.gravity if self._form(key) == "m2 s-2" else self[key]

    @cached
    def _stated_height(self) -> Any:
        if self.has("height"):
            return self["height"]
        if self.has("altitude") and self.has("surface_altitude"):
            return self._metres("altitude") - self._metres("surface_altitude")
        return None

    @cached
    def _stated_vapour(self) -> Any:
        """q, where it can be had without the temperature and pressure, and else 0."""
        return self.specific_humidity if self.water_key else 0.0

    @cached
    def _stated_virtual(self) -> Any:
        return closures.virtual_factor(self._stated_vapour, self.constants)

    @property
    def _theta(self) -> Any:
        if self.has("potential_temperature"):
            return self["potential_temperature"]
        if self.has("virtual_potential_temperature"):
            return self["virtual_potential_temperature"] / self._stated_virtual
        return self["potential_temperature_perturbation"] + _BASE_POTENTIAL_TEMPERATURE

    @cached
    def temperature(self) -> Any:
        """T, which is NaN below the ground."""
        if self.has("temperature"):
            values = self["temperature"]
        else:
            values = self._theta * closures.exner(self.pressure, self.constants)
        if not self.meets_ground.any():
            return values
        buried = self.meets_ground & self._is_below_ground(0.0)
        return np.where(buried, np.nan, values) if buried.any() else values

    def _is_below_ground(self, slack: float) -> Any:
        if self.surface_pressure is not None:
            # With a margin, lest rounding bury a level that lies on the ground.
            return self.pressure > self.surface_pressure * (1.0 + max(slack, 1e-6))
        height = self._stated_height
        return np.zeros(1, bool) if height is None else height < -slack * SCALE_HEIGHT

    @cached
    def meets_ground(self) -> Any:
        """For each column, whether its levels may run on below the ground."""
        slack = self.recipe.ground_slack
        return np.atleast_1d(self._is_below_ground(slack) if slack else True).any(0, keepdims=True)

    @cached
    def _virtual(self) -> Any:
        return closures.virtual_factor(
            self.specific_humidity if self.is_humid else 0.0, self.constants
        )

    @cached
    def scheme_density(self) -> Any:
        """ρ_a = p/(R T), on which the scheme's q_si and liquid water content rest."""
        return thermo.air_density(self.temperature, self.pressure, self.constants)

    @cached
    def density(self) -> Any:
        """That of the moist air, p/(R T_v)."""
        return self.scheme_density / self._virtual

    @cached
    def measured(self) -> Any:
        """Where there is a temperature, and a humidity if the file has any."""
        return np.isfinite(self.temperature + (self.env_supersaturation if self.is_humid else 0.0))

    def neighbours(self, known: Array, stride: int = 1) -> tuple[Array, Array]:
        """For each cell the level that many above it, and below, counting only those `known`.

        Where there are fewer it is the last, which may be the cell's own.
        """
        levels = np.arange(len(known))[self.recipe.downward]
        known = known[levels]
        packed = levels[np.argsort(~known, axis=0, kind="stable")]
        so_far = known.cumsum(axis=0)
        last = np.maximum(so_far[-1:] - 1, 0)
        places = (so_far - known - stride, so_far - 1 + stride)
        upper, lower = (np.take_along_axis(packed, np.clip(x, 0, last), 0) for x in places)
        return self._restored(upper), self._restored(lower)

    @cached
    def scale_height(self) -> Any:
        return self.constants.gas_constant_air / self.constants.gravity * self.temperature

    @cached
    def thickness(self) -> Any:
        """Δz, m, of layers that meet midway in pressure between levels, and end at the ground."""
        pressure, ground = self.pressure[self.recipe.downward], self.surface_pressure
        gaps = np.nan_to_num(np.diff(pressure, axis=0))
        over = np.concatenate([np.minimum(gaps[:1], 2.0 * pressure[:1]), gaps])
        gaps = np.concatenate([gaps, gaps[-1:]])
        if self.recipe.bridges_gaps:
            own, known = np.broadcast_arrays(self.pressure, self.measured)
            upper, lower = self.neighbours(known)
            up, down = (np.abs(np.take_along_axis(own, x, 0) - own) for x in (upper, lower))
            # The outermost measured levels reach as far outward as inward.
            level = np.arange(len(own)).reshape(-1, *[1] * (own.ndim - 1))
            up = np.where(upper == level, np.minimum(down, 2.0 * own), up)
            down = np.where(lower == level, up, down)
            order = self.recipe.downward
            spanned = (known & (upper != lower))[order]
            over, gaps = np.where(spanned, up[order], over), np.where(spanned, down[order], gaps)
        above, below = 0.5 * over, 0.5 * gaps
        if ground is not None:
            clearance = ground - pressure
            # Elsewhere all the levels are in the air, whatever the surface pressure says.
            in_air = np.zeros(clearance.shape, bool)
            in_air[-1] = clearance[-1] >= 0.0
            lowest = (clearance < gaps) & (in_air | self.meets_ground)
            below = np.where(lowest, np.maximum(clearance, 0.0), below)
        # With ρ_a, the path of the scheme's liquid is exactly the sum of q_l Δp/g.
        weight = self.constants.gravity * self.scheme_density
        return self._restored(np.abs(above + below)) / np.where(weight == 0.0, np.inf, weight)

    @cached
    def height(self) -> Any:
        """m above the ground, or above the lowest level if the surface pressure is unknown."""
        if self._stated_height is not None:
            return self._stated_height
        pressure, scale = np.broadcast_arrays(self.pressure, self.scale_height * self._virtual)
        pressure, scale = pressure[self.recipe.downward][::-1], scale[self.recipe.downward][::-1]
        ground = pressure[:1] if self.surface_pressure is None else self.surface_pressure
        base = np.concatenate([ground + 0.0 * pressure[:1], pressure[:-1]])
        base = np.where(self.meets_ground, np.fmin(base, ground), base)
        under = np.concatenate([scale[:1], scale[:-1]])
        steps = 0.5 * (scale + np.where(np.isnan(under), scale, under)) * np.log(base / pressure)
        return self._restored(np.where(np.isnan(steps), np.nan, np.nancumsum(steps, axis=0))[::-1])

    @cached
    def ice_saturation(self) -> Any:
        return thermo.ice_saturation_ratio(self.temperature, self.pressure, self.constants)

    @cached
    def env_supersaturation(self) -> Any:
        if self.has("env_supersaturation"):
            return self["env_supersaturation"]
        if self.water_key:
            humidity = self.specific_humidity
            return humidity / ((1.0 + self._moist_excess * humidity) * self.ice_saturation) - 1.0
        for key in filter(self.has, HUMIDITIES[:2]):  # in kg m⁻³
            return self[key] / (self.scheme_density * self.ice_saturation) - 1.0
        if not self.is_humid:
            return 0.0
        key = next(filter(self.has, HUMIDITIES))
        if key == "relative_humidity_ice":
            return self[key] - 1.0
        if key.startswith("relative_humidity"):
            over = closures.OVER_WATER if key.endswith("water") else self.recipe.saturation
            return self[key] * over.over_ice(self.temperature) - 1.0
        actual = self[key]  # the vapour pressure
        if key == "frost_point":
            actual = thermo.ice_saturation_pressure(self[key])
        elif key.startswith("dew_point"):
            dew_point = self[key] if key == "dew_point" else self.temperature - self[key]
            actual = thermo.water_saturation_pressure(dew_point)
        return actual / thermo.ice_saturation_pressure(self.temperature) - 1.0

    @cached
    def specific_humidity(self) -> Any:
        if key := self.water_key:
            return self[key] / (1.0 + self[key]) if key == "mixing_ratio" else self[key]
        share = (1.0 + self.env_supersaturation) * self.ice_saturation  # ε e/p
        # The limit acts only at the top of a model, where e would exceed p.
        return share / np.maximum(1.0 - self._moist_excess * share, 0.5)

    @cached
    def vapour(self) -> Any:
        """kg kg⁻¹, in the form that the setting `humidity` names."""
        is_ratio = self.recipe.settings.humidity == "mixing_ratio"
        return self["mixing_ratio"] if is_ratio else self.specific_humidity
