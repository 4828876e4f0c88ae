"""What the mixed-phase term costs in jcm, on the grid of examples/global_model.py.

    python benchmarks/jcm_term.py

Times are CPU times, as medians. The two whole models run by turns from one state. Their difference
is noisy, so the scheme's two terms are also timed alone.
"""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

from mixphase.hosts.jcm import add_mixed_phase

sys.path.insert(0, str(Path(__file__).parents[1] / "examples" / "global_model"))
from global_case import SPELL, Earth

ROUNDS = 25


def seconds(work: Callable[[], Any]) -> float:
    start = time.process_time()
    jax.block_until_ready(work())
    return time.process_time() - start


def main() -> None:
    earth = Earth()
    host, coupled = earth.model(earth.physics()), earth.model(add_mixed_phase(earth.physics()))
    plain = earth.balanced_state(host)
    for _ in range(6):  # until there are clouds
        plain, _ = earth.advance(host, plain)
    mixed, fields = earth.advance(coupled, earth.handed_to(coupled, plain))

    @jax.jit
    def terms_alone(air: Any, diagnostics: dict[str, Any]) -> Any:
        diagnostics = {**diagnostics, "_dt_seconds": float(earth.timestep)}
        for term in coupled.physics.terms:
            if term.category == "mixed_phase":
                tendency, diagnostics = term(air, diagnostics, None, None)
        clouds = diagnostics["clouds"]
        return tendency, diagnostics["mixed_phase"], clouds.cloud_fraction, clouds.total_cloud_cover

    air = jax.tree.map(lambda x: x[-1].reshape(*x.shape[1:-2], -1), fields.dynamics)
    terms_alone(air, mixed.physics)
    steps = SPELL // earth.timestep
    rounds = [
        (
            seconds(lambda: earth.advance(host, plain)[0]) / steps,
            seconds(lambda: earth.advance(coupled, mixed)[0]) / steps,
            seconds(lambda: [terms_alone(air, mixed.physics) for _ in range(steps)]) / steps,
        )
        for _ in range(ROUNDS)
    ]
    without, with_it, alone = (statistics.median(column) for column in zip(*rounds, strict=True))
    low, middle, high = statistics.quantiles(both / one - 1.0 for one, both, _ in rounds)
    print(f"a step of the host alone  {1e3 * without:7.1f} ms")
    print(f"a step with the scheme    {1e3 * with_it:7.1f} ms  {middle:+.1%}", end="")
    print(f" (quartiles {low:+.1%} and {high:+.1%})")
    print(f"the scheme's terms alone  {1e3 * alone:7.1f} ms  {alone / without:.1%}")


if __name__ == "__main__":
    main()
