"""Steps a second of each stochastic equation, compiled and in NumPy.

    python benchmarks/simulation.py

Each compiled run is the paper's own: 1e6 s in steps of 0.01 s. Times are CPU times, the best of
several, and include the random numbers, the averages and the spin-up.
"""

import argparse
import sys
import time
import tracemalloc
from unittest import mock

from mixphase import theory
from mixphase.theory import stepping

TIMESTEP = 0.01  # s
EQUATIONS = (
    "parent",
    "gamma",
    "gaussian",
    "red_noise",
    "radius_independent",
    "radius_correlated",
    "growth",
)
# The paper's cell, in air dry enough for r² to have a steady state.
CELL = theory.parcel(
    263.15, 50500.0, 2.612, 0.0, 1e5, 5e-6, env_supersaturation=-0.5, radius_noise=1e-3
)


def speed(equation: str, steps: float, repeats: int) -> float:
    """Steps a second."""
    best = 0.0
    for _ in range(repeats):
        start = time.process_time()
        run = theory.time_average(CELL, equation, duration=steps * TIMESTEP, timestep=TIMESTEP)
        best = max(best, run.steps / (time.process_time() - start))
    return best


def peak_memory(steps: float) -> int:
    """Bytes. The compiled loop allocates nothing itself."""
    tracemalloc.start()
    speed("parent", steps, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=float, default=1e8, help="of each compiled run")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if stepping.compiled() is None:
        sys.exit("the compiled loop is missing: install gfortran, then reinstall mixphase")

    print("| equation | steps per second | times as fast as NumPy |")
    print("|---|---|---|")
    for equation in EQUATIONS:
        fast = speed(equation, args.steps, args.repeats)
        with mock.patch.object(stepping, "compiled", return_value=None):
            slow = speed(equation, args.steps / 25, 1)
        print(f"| `{equation}` | {fast:.2e} | {fast / slow:.0f} |", flush=True)
    for steps in (args.steps / 100, args.steps):
        print(f"\npeak memory of {steps:.0e} steps: {peak_memory(steps) / 1e3:.0f} kB", end="")
    print()


if __name__ == "__main__":
    main()
