"""Fit the mixing length by gradient, so that a column reaches a given liquid water path.

    python fit_length.py               hide a length of 450 m, and recover it from its path
    python fit_length.py --path 60     find the length that gives 60 g m⁻²

The column is a cold, cooling cloud layer in which ice grows and falls out. JAX differentiates the
final path through all its steps. Needs: pip install '.[jax]'
"""

import argparse
import math
import sys

import jax
import jax.numpy as jnp

import mixphase.jax
from mixphase import Constants

C = Constants()
HEIGHT = jnp.arange(25.0, 1500.0, 50.0)  # m, the middles of layers 50 m deep
PRESSURE = 1e5 * jnp.exp(-HEIGHT / 7500.0)  # Pa
TEMPERATURE = 265.0 - 8e-3 * HEIGHT  # K, at the start
MASS = 50.0 * PRESSURE / (C.gas_constant_air * TEMPERATURE)  # kg m⁻²
CLOUD = jnp.exp(-(((HEIGHT - 1000.0) / 400.0) ** 2))  # the shape of the moist, turbulent layer
STEPS, TIMESTEP = 12, 300.0  # s
COOLING = 0.5 / 3600.0  # K s⁻¹, by radiation
DEPOSITION_TIME = 2e4  # s, in which the ice takes the vapour beyond its own saturation
SHORTEST, LONGEST = 10.0, 1e4  # m

Column = tuple[jax.Array, jax.Array, jax.Array]  # temperature, vapour, liquid


def over_ice(t: jax.Array) -> jax.Array:
    """The column's saturation over ice, kg kg⁻¹, after Murphy and Koop (2005)."""
    logarithm = 9.550426 - 5723.265 / t + 3.53068 * jnp.log(t) - 0.00728332 * t
    return C.gas_constant_air / C.gas_constant_vapour * jnp.exp(logarithm) / PRESSURE


def liquid_path(length: jax.Array, formulation: int = 2) -> jax.Array:
    """The path after the last step, g m⁻²."""

    def step(column: Column, _: None) -> tuple[Column, None]:
        temperature, vapour, liquid = column
        excess = jnp.maximum(vapour - over_ice(temperature), 0.0)
        frozen = excess * TIMESTEP / DEPOSITION_TIME
        temperature += C.latent_heat_sublimation / C.heat_capacity * frozen
        temperature -= COOLING * TIMESTEP * CLOUD
        vapour -= frozen
        change = mixphase.jax.partition(
            temperature,
            PRESSURE,
            tke=0.05 + CLOUD,
            ice_number=2e3,
            ice_radius=1e-4,
            vapour=vapour,
            liquid=liquid,
            mixing_length=length,
            formulation=formulation,
        )
        temperature += change.delta_temperature
        return (temperature, vapour + change.delta_vapour, liquid + change.delta_liquid), None

    vapour = (0.8 + 0.3 * CLOUD) * over_ice(TEMPERATURE)
    start = TEMPERATURE, vapour, jnp.zeros_like(vapour)
    (_, _, liquid), _ = jax.lax.scan(step, start, length=STEPS)
    return 1e3 * jnp.sum(MASS * liquid)


def fit(target: float, length: float = 2000.0, formulation: int = 2) -> float | None:
    """Newton's method on the logarithms, in which the path is nearly a straight line."""
    path_and_slope = jax.jit(jax.value_and_grad(lambda length: liquid_path(length, formulation)))
    print(f"{'length, m':>10}{'path, g m-2':>14}{'d path / d length':>20}")
    for _ in range(20):
        path, slope = map(float, path_and_slope(length))
        print(f"{length:10.2f}{path:14.4f}{slope:20.5f}")
        if abs(path / target - 1.0) < 1e-4:
            return length
        if not (path > 0.0 and slope > 0.0):
            break
        leap = math.log(target / path) / (slope * length / path)
        length *= math.exp(min(max(leap, -1.0), 1.0))
        if not SHORTEST <= length <= LONGEST:
            break
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--length", type=float, default=450.0, help="the length to recover, m")
    choice.add_argument("--path", type=float, help="the liquid water path to reach, g m-2")
    parser.add_argument("--formulation", type=int, default=2, choices=(1, 2), help="1: release 0.1")
    options = parser.parse_args()
    target = options.path
    if target is None:
        target = float(liquid_path(options.length, options.formulation))
    if not 0.0 < target < math.inf:
        parser.error("give a --path above 0, or a --length that makes some liquid")
    length = fit(target, formulation=options.formulation)
    if length is None:
        print(f"No length from {SHORTEST:g} to {LONGEST:g} m gives that path.", file=sys.stderr)
        return 2
    hidden = f" The hidden length was {options.length:.1f} m." if options.path is None else ""
    print(f"A length of {length:.1f} m gives {target:.2f} g m-2.{hidden}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
