"""A mixing length from a host's profiles, by following the air that rises through them.

Air that rises keeps its water and cools, so it arrives more humid than the level's mean, by as much
as the profile falls short of a well-mixed one. That excess sets the spread of S, through the mixing
length. `make generate` copies the numbers here to the Fortran library.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mixphase.catalogue import DEFAULT_MIXING_LENGTH, FIELDS, LENGTH_SETTINGS
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.constants import DEFAULT_CONSTANTS, Constants
from mixphase.physics.namespace import (
    Field,
    accumulate,
    larger,
    namespace,
    ordering,
    quotient,
    smaller,
    square_root,
)
from mixphase.physics.saturation import vapour_share
from mixphase.settings import Settings


@dataclass(frozen=True)
class Thermals:
    """The numbers of a mixing length. The formulations differ in these alone."""

    penetration: float = 3.6  # c: stable air stops an eddy within c √TKE/N; fitted
    eddy_time: float = 3600.0  # τ, s: in neutral air it travels τ √TKE
    least_lift: float = 10.0  # h₀, m: the spread of S is never less than this ascent gives
    barrier: float = 1e-3  # b, m s⁻²: the preset lifts the mean of S by at most TKE/b
    ground_factor: float = 2.0  # near the ground an eddy travels this many times its height
    dry_weight: float = 0.5  # the share of N_d² in the stability that resists an eddy
    layer_weight: float = 1.0 / 12.0  # of δH² in the variance: that of a uniform distribution
    energy_weight: float = 1.0  # 1 if an eddy's energy limits its lift, and 0 if not
    shortest: float = 0.01  # m, the least L


# By formulation.
PROFILES = {
    1: Thermals(
        eddy_time=2000.0,
        least_lift=70.0,
        ground_factor=1.0,
        dry_weight=0.0,
        layer_weight=0.0,
        energy_weight=0.0,
        shortest=0.0,
    ),
    2: Thermals(),
}

# The profile is read only where the saturation formulas hold and the air is tropospheric.
COLDEST, WARMEST = 150.0, 332.0  # K
LEAST_PRESSURE = 1000.0  # Pa
MOST_HUMID = 1.2  # relative humidity over water; more is a fault of the data
THINNEST = 0.01  # m; a sounding may repeat a pressure
STILLEST = 1e-12  # m² s⁻²
STANDARD_LAPSE = 6.5e-3  # K m⁻¹, assumed of a cell that has no neighbour


def chosen_numbers(settings: Settings) -> Thermals:
    """The formulation's numbers, with any that the settings replace."""
    own = {name: x for name in LENGTH_SETTINGS if (x := getattr(settings, name)) is not None}
    return replace(PROFILES[settings.formulation], **own)


def _stabilities(
    temperature: Field, pressure: Field, lapse: Field, share: float, c: Constants
) -> tuple[Field, Field]:
    """Equation 22: N_s² and N_d², s⁻², where `lapse` is −dT/dz and `share` is κ."""
    heat, dry_lapse = c.latent_heat_vaporisation, c.gravity / c.heat_capacity
    saturated = thermo.water_saturation_pressure(temperature)
    # q_sw/ε, held at 1 in air that is hot or thin enough to boil water.
    ratio = saturated / larger(pressure - share * saturated, saturated)
    moisture = heat * ratio / (c.gas_constant_vapour * temperature)
    release = heat * c.gas_constant_air / (c.heat_capacity * c.gas_constant_vapour * temperature)
    saturated_lapse = dry_lapse * (1.0 + moisture) / (1.0 + moisture * release)
    buoyancy = c.gravity / temperature
    return larger(buoyancy * (saturated_lapse - lapse), 0.0), larger(
        buoyancy * (dry_lapse - lapse), 0.0
    )


def _reach(saturated: Field, dry: Field, tke: Field, inverse_height: Field, n: Thermals) -> Field:
    """Equation 23: ℓ, m, how far air rises before it has mixed with its surroundings."""
    # Air rises saturated but sinks dry, so both stabilities resist an eddy.
    frequency = square_root((1.0 - n.dry_weight) * saturated + n.dry_weight * dry)
    rate = 1.0 / n.eddy_time + frequency / n.penetration
    return 1.0 / (inverse_height / n.ground_factor + rate / square_root(larger(tke, STILLEST)))


def _layer_mean(levels: Field) -> Field:
    return 0.5 * (levels[1:, ...] + levels[:-1, ...])


def _relax(excess: Field, mixed: Field, steady: Field) -> Field:
    return excess + mixed * (steady - excess)


def _rising_air(
    temperature: Field,
    pressure: Field,
    tke: Field,
    humidity: Field,
    usable: Field,
    ground: Field,
    share: float,
    numbers: Thermals,
    c: Constants,
) -> tuple[Field, Field, Field]:
    """Equation 21: e, from de/dz = a_w H − dH/dz − e/ℓ; and each level's δH and larger N_s².

    The arrays are (level, column) from the surface up, with a column's usable levels first.
    `ground` is the surface pressure, or NaN.
    """
    xp = namespace(temperature)
    scale_height = c.gas_constant_air / c.gravity
    heat = c.latent_heat_vaporisation
    t, p, known = temperature[:1, ...], pressure[:1, ...], ground >= LEAST_PRESSURE
    lowest = xp.where(known, scale_height * t * xp.log(xp.where(known, ground, p) / p), 0.0)
    inverse_height = xp.where(known, 1.0 / larger(lowest, THINNEST), 0.0)
    lone_stability, dry = _stabilities(t, p, STANDARD_LAPSE, share, c)
    reach = _reach(lone_stability, dry, tke[:1, ...], inverse_height, numbers)
    if_alone = thermo.lifting_coefficient(t, heat, c) * humidity[:1, ...]
    if_alone = if_alone * xp.where(known, smaller(reach, larger(lowest, THINNEST)), reach)
    none = xp.zeros_like(t)
    if temperature.shape[0] == 1:
        return if_alone, none, lone_stability

    warmth = _layer_mean(temperature)
    # As a difference of pressures, which single precision holds better than a ratio near 1.
    thinning = xp.log1p(-xp.diff(pressure, axis=0) / pressure[1:, ...])
    depth = larger(scale_height * warmth * thinning, THINNEST)
    lowest = larger(lowest, 0.5 * depth[:1, ...])
    height = lowest + xp.cumsum(depth, axis=0) - 0.5 * depth
    lapse = -xp.diff(temperature, axis=0) / depth
    stability, dry = _stabilities(warmth, _layer_mean(pressure), lapse, share, c)
    reach = _reach(stability, dry, _layer_mean(tke), 1.0 / height, numbers)
    source = thermo.lifting_coefficient(warmth, heat, c) * _layer_mean(humidity)
    source = source - xp.diff(humidity, axis=0) / depth

    is_layer, not_alone = usable[1:, ...], usable[1:2, ...]
    start = xp.where(not_alone, source[:1, ...] * smaller(reach[:1, ...], lowest), if_alone)
    excess = accumulate(_relax, start[0, ...], -xp.expm1(-depth / reach), source * reach)
    across = xp.where(usable[2:, ...], 0.5 * (humidity[2:, ...] - humidity[:-2, ...]), 0.0)
    stability = xp.where(is_layer, stability, 0.0)
    below = xp.concat([xp.where(not_alone, 0.0, lone_stability), stability])
    return excess, xp.concat([none, across, none]), larger(below, xp.concat([stability, none]))


def _length(
    excess: Field,
    across: Field,
    stability: Field,
    tke: Field,
    lift_per_excess: Field,
    numbers: Thermals,
    c: Constants,
) -> Field:
    """Equation 24: L, m, from e, δH and N_s²."""
    variance = larger(0.0, excess) ** 2 + numbers.layer_weight * across**2
    lift = (variance * lift_per_excess**2 + numbers.least_lift**2) ** 0.5
    # min(h, 2c √TKE/N_s), in a form that holds in neutral air and in still air.
    speed = 2.0 * numbers.penetration * square_root(tke)
    frequency = square_root(numbers.energy_weight * stability)
    limited = lift * frequency > speed
    xp = namespace(lift)
    lift = xp.where(limited, quotient(xp.where(limited, speed, 0.0), frequency), lift)
    # With no ice, `red_noise` has the spread a L/√(1 + C_0/2).
    length = lift * math.sqrt(1.0 + 0.5 * c.kolmogorov)
    return smaller(larger(length, numbers.shortest), FIELDS["mixing_length"].high)


def checked(name: str, values: Field) -> Field:
    """Clipped as by `diagnose`, and NaN where `diagnose` would refuse it. NumPy gets doubles."""
    xp, field = namespace(values), FIELDS[name]
    if xp is np:
        values = np.asarray(values, dtype=np.float64)
    return xp.where(field.is_valid(values), larger(values, field.floor), math.nan)


def _from_profiles(
    profiles: tuple[Field, Field, Field, Field],
    humidity_of: Callable[[Field, Field, Field], Field],
    surface_pressure: Field,
    share: float,
    numbers: Thermals,
    c: Constants,
) -> Field:
    """L from checked T, p, TKE and a measure of moisture, of which `humidity_of` makes H.

    The columns lie along the first axis, with their levels in any order. A level with a NaN is
    passed over, and gets the default length. Without `surface_pressure`, the ground lies half a
    layer under the lowest level.
    """
    xp = namespace(profiles[0])
    t, p, energy, moisture = whole = xp.broadcast_arrays(*profiles)
    usable = (t >= COLDEST) & (t <= WARMEST) & (p >= LEAST_PRESSURE)
    usable = usable & ~xp.isnan(energy) & ~xp.isnan(moisture)
    upward, back = ordering(xp.where(usable, -p, math.inf))
    # The levels passed over come last, where their stand-ins have no effect on the others.
    t, p, energy, moisture = (
        xp.take_along_axis(xp.where(usable, profile, stand_in), upward, axis=0)
        for profile, stand_in in zip(whole, (260.0, LEAST_PRESSURE, 0.0, 0.0), strict=True)
    )
    present = xp.take_along_axis(usable, upward, axis=0)
    ground = checked("surface_pressure", surface_pressure)
    with np.errstate(under="ignore"):
        humidity = smaller(humidity_of(t, p, moisture), MOST_HUMID)
        rising = _rising_air(t, p, energy, humidity, present, ground, share, numbers, c)
        lifting = thermo.lifting_coefficient(t, c.latent_heat_sublimation, c)
        lift_per_excess = (1.0 + thermo.water_saturation_threshold(t)) / lifting
        length = _length(*rising, energy, lift_per_excess, numbers, c)
    return xp.where(usable, xp.take_along_axis(length, back, axis=0), DEFAULT_MIXING_LENGTH)


def mixing_length(
    temperature: Field,
    pressure: Field,
    tke: Field,
    env_supersaturation: Field,
    surface_pressure: Field = math.nan,
    *,
    numbers: Thermals,
    constants: Constants = DEFAULT_CONSTANTS,
) -> Field:
    """Equations 21 to 24 for the calibrated preset, which has S_E: H = (1 + S_E)/(1 + S_iw)."""

    def humidity(t: Field, _p: Field, surroundings: Field) -> Field:
        return (1.0 + surroundings) / (1.0 + thermo.water_saturation_threshold(t))

    profiles = (
        checked("temperature", temperature),
        checked("pressure", pressure),
        checked("tke", tke),
        checked("env_supersaturation", env_supersaturation),
    )
    return _from_profiles(profiles, humidity, surface_pressure, 0.0, numbers, constants)


def profile_length(
    temperature: Field,
    pressure: Field,
    tke: Field,
    vapour: Field,
    liquid: Field,
    surface_pressure: Field,
    settings: Settings,
) -> Field:
    """Equations 20 to 24: L, m, from what condensation leaves unchanged, T_l and all the water."""
    c, share = settings.constants, vapour_share(settings)

    def humidity(t: Field, p: Field, water: Field) -> Field:
        saturated = thermo.water_saturation_pressure(t)
        partial_pressure = water * larger(p - share * saturated, 0.0)
        return c.gas_constant_vapour / c.gas_constant_air * quotient(partial_pressure, saturated)

    vapour, liquid = checked("vapour", vapour), checked("liquid", liquid)
    warming = c.latent_heat_vaporisation / c.heat_capacity
    cooled = checked("temperature", temperature) - warming * liquid
    profiles = cooled, checked("pressure", pressure), checked("tke", tke), vapour + liquid
    return _from_profiles(profiles, humidity, surface_pressure, share, chosen_numbers(settings), c)
