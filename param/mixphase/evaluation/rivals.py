"""Other cloud schemes, given the same total water and latent heating as the partition preset.

They differ from it only in the shape and the width of the distribution. Arrays are (column, level).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from mixphase.evaluation.cases import Array, Setup
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.saturation import water_saturation_ratio
from mixphase.physics.steps import heating_factor

CRITICAL_HUMIDITY = 0.8
_VARIANCE_FACTOR = 10.1 * 0.494  # B_2 S_H of Mellor and Yamada (1982), in neutral air
_VON_KARMAN = 0.4
_STABLE_LIMIT = 0.76  # the length is at most this times √TKE/N (Deardorff 1980)
_NO_WIDTH = 1e-15  # kg kg⁻¹

Cloud = tuple[Array, Array]  # the liquid and the fraction


def _normal(z: Array) -> Cloud:
    """The mean excess over saturation, and the fraction, where the mean is z widths above it."""
    return z * ndtr(z) + np.exp(-0.5 * z * z) / np.sqrt(2.0 * np.pi), ndtr(z)


def _triangular(z: Array) -> Cloud:
    """The same for a symmetric triangle, whose width is half its base."""
    edge = np.maximum(1.0 - np.abs(z), 0.0)
    return np.maximum(z, 0.0) + edge**3 / 6.0, np.where(z > 0.0, 1.0 - edge**2 / 2.0, edge**2 / 2.0)


class _Air:
    """The cells of a setup, with the terms of equations 15 and 16."""

    def __init__(self, setup: Setup) -> None:
        names = ("temperature", "pressure", "tke", "vapour", "liquid")
        fields = (np.maximum(setup.inputs[name], 0.0, dtype=float) for name in names)
        temperature, self.pressure, self.tke, vapour, liquid = np.broadcast_arrays(*fields)
        self.constants = c = setup.settings.constants
        if (over_water := setup.inputs.get("saturation")) is None:
            over_water = water_saturation_ratio(temperature, self.pressure, setup.settings)
        self.temperature, self.total = temperature, vapour + liquid
        self.cooled = temperature - c.latent_heat_vaporisation / c.heat_capacity * liquid  # T_l, K
        self.heating = heating_factor(temperature, over_water, c)  # 1 + Γ
        self.excess = vapour + self.heating * liquid - over_water  # q_t − q_sw(T_l), kg kg⁻¹

    def cloud(self, width: Array, shape: Callable[[Array], Cloud] = _normal) -> Cloud:
        """The liquid, kg m⁻³, and the fraction, where the excess has this width, kg kg⁻¹."""
        width = np.maximum(width, _NO_WIDTH)
        excess, fraction = shape(self.excess / width)
        density = thermo.air_density(self.temperature, self.pressure, self.constants)
        return density * np.clip(width * excess / self.heating, 0.0, self.total), fraction


def _smith(setup: Setup, critical_humidity: float) -> Cloud:
    """Smith (1990): cloud begins where the total water is this share of q_sw(T_l)."""
    air = _Air(setup)
    return air.cloud((1.0 - critical_humidity) * (air.total - air.excess), _triangular)


def _fixed_width(setup: Setup, spread: float) -> Cloud:
    """A normal distribution with this standard deviation of S."""
    air = _Air(setup)
    over_ice = thermo.ice_saturation_ratio(air.temperature, air.pressure, air.constants)
    return air.cloud(spread * over_ice)


def _at_levels(layers: Array) -> Array:
    """The mean of the layers above and below each level, as far as they are known, or else 0."""
    padded = np.pad(layers, ((0, 0), (1, 1)), constant_values=np.nan)
    return np.ma.masked_invalid([padded[:, 1:], padded[:, :-1]]).mean(axis=0).filled(0.0)


def _vertical_gradient(setup: Setup, longest: float) -> Cloud:
    """Sommeria and Deardorff (1977) and Mellor (1977): a normal distribution whose width is

    σ = √(B_2 S_H) l |dq_t/dz − (dq_sw/dT)(dT_l/dz + g/c_p)|.

    The length l rises from 0.4 z to `longest`, m (Blackadar 1962), and stable air limits it.
    """
    air, c = _Air(setup), setup.settings.constants
    upward = np.argsort(np.where(np.isnan(air.cooled + air.total), np.nan, -air.pressure), axis=1)
    t, p, water = (np.take_along_axis(x, upward, 1) for x in (air.cooled, air.pressure, air.total))
    depth = -c.gas_constant_air / c.gravity * 0.5 * (t[:, 1:] + t[:, :-1]) * np.diff(np.log(p))
    # The ground lies half a layer under the lowest level.
    height = np.cumsum(np.concatenate([_at_levels(depth)[:, :1] / 2.0, depth], axis=1), axis=1)
    slopes = np.diff(water) / depth, np.diff(t) / depth + c.gravity / c.heat_capacity
    height, moistening, stability = (
        np.take_along_axis(x, np.argsort(upward, axis=1), 1)
        for x in (height, *map(_at_levels, slopes))
    )
    limit = _STABLE_LIMIT * np.sqrt(air.tke * air.cooled / (c.gravity * stability))
    length = np.fmin(1.0 / (1.0 / longest + 1.0 / (_VON_KARMAN * height)), limit)  # NaN if unstable
    slope = (air.heating - 1.0) * c.heat_capacity / c.latent_heat_vaporisation  # dq_sw/dT, K⁻¹
    return air.cloud(np.sqrt(_VARIANCE_FACTOR) * length * np.abs(moistening - slope * stability))


@dataclass(frozen=True)
class Rival:
    """A scheme with one number, which is fitted between `least` and `most` if those differ."""

    label: str
    scheme: Callable[[Setup, float], Cloud]
    least: float
    most: float

    def predict(self, setup: Setup, number: float) -> Cloud:
        """The liquid, kg m⁻³, and the fraction. They mean nothing where mixphase does not act."""
        with np.errstate(all="ignore"):
            return self.scheme(setup, number)

    def scan(self, count: int) -> Array:
        """Numbers across the whole range."""
        fixed = self.least == self.most
        return np.array([self.least]) if fixed else np.geomspace(self.least, self.most, count)

    def fit(self, cost: Callable[[float], float]) -> float:
        """The number that costs least, to three figures."""
        if len(scan := self.scan(11)) == 1:
            return self.least
        best = int(np.argmin([cost(x) for x in scan]))
        bounds = np.log(scan[[max(best - 1, 0), min(best + 1, len(scan) - 1)]])
        found = minimize_scalar(lambda x: cost(np.exp(x)), bounds=bounds, options={"xatol": 1e-3})
        return float(f"{np.exp(found.x):.3g}")


RIVALS = {
    "saturation_adjustment": Rival("all or nothing", _fixed_width, 0.0, 0.0),
    "smith": Rival("Smith (1990)", _smith, CRITICAL_HUMIDITY, CRITICAL_HUMIDITY),
    "vertical_gradient": Rival("vertical gradient", _vertical_gradient, 1.0, 1e4),
    "fixed_width": Rival("fixed width", _fixed_width, 1e-3, 1.0),
    "constant_length": Rival("constant length", lambda s, x: s.with_length(x).predict(), 10.0, 1e4),
}
