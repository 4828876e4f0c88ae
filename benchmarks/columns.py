"""The whole step and its parts on 70-level columns, with a host's plain flags, in one run."""

import ctypes
from functools import partial

import numpy as np
from kernel_support import Host, Job, best_times, hardware, realistic_cells

import mixphase
from mixphase.physics import thermodynamics as thermo

LEVELS = 70
CALLS = ("diagnose", "partition", "profile_length", "calibrated_inputs", "diagnose with S_E and L")
FIELDS = (
    *("temperature", "pressure", "tke", "updraft", "ice_number", "ice_radius"),
    *("env_supersaturation", "vapour", "liquid", "mixing_length"),
)
FLAGS = "-O2 -march=native"
STEP_FIELDS = (
    *("temperature", "pressure", "tke", "vapour", "liquid", "ice_mass", "ice_number_per_kg"),
    *("snow_mass", "snow_number_per_kg", "graupel_mass", "graupel_number_per_kg"),
    "droplets_per_kg",
)


def block(count: int, whole_atmosphere: bool) -> np.ndarray:
    """The fields and three outputs, as (field, level, column). Every cell is active, or a third."""
    rng = np.random.default_rng(0)
    x = np.ones((len(FIELDS) + 3, LEVELS, count))
    x[:6] = np.reshape(realistic_cells(LEVELS * count), (6, LEVELS, count))
    share = ((np.arange(LEVELS) + 0.5) / LEVELS)[:, np.newaxis]
    height = 40e3 * share**2.3 if whole_atmosphere else 5e3 * share
    surface = (285.0 if whole_atmosphere else 271.0) + np.sin(np.arange(count) / 200)
    x[0] = np.maximum(surface - 6.5e-3 * height, 215.0) + rng.normal(0, 0.1, x[0].shape)
    x[1] = rng.uniform(9.8e4, 1.02e5, count) * np.exp(-height / 7500)
    humidity = rng.uniform(0.6, 1.0, x[0].shape)
    x[6] = humidity * (1 + thermo.water_saturation_threshold(x[0])) - 1
    x[7] = (1 + x[6]) * thermo.ice_saturation_ratio(x[0], x[1])
    x[8] = np.maximum(humidity - 0.9, 0) * x[7]
    x[9] = mixphase.profile_length(*x[:3], vapour=x[7], liquid=x[8])
    return x


def block_job(library: ctypes.CDLL, slot: int, x: np.ndarray, *calls: str) -> Job:
    """Some of `CALLS` from Fortran, one after the other."""
    shape, data = x.shape[:0:-1], x.ctypes.data_as(ctypes.c_void_p)
    return lambda: [library.run_block(slot, CALLS.index(c) + 1, *shape, data) for c in calls]


def host_state(x: np.ndarray) -> np.ndarray:
    """`STEP_FIELDS` and the fraction, with the block's ice shared among the three categories."""
    ice = [part for share in (0.6, 0.3, 0.1) for part in (1e-4 * share * x[2], share * x[4])]
    return np.stack([*x[:3], *x[7:9], *ice, 1e11 * x[8], 0 * x[0]])


def step_job(library: ctypes.CDLL, slot: int, x: np.ndarray, rows: int = 1, halo: int = 0) -> Job:
    """`mixphase_step` on the block, or on a tile of the same columns."""
    tile = host_state(x).reshape(-1, LEVELS, rows, x.shape[2] // rows).swapaxes(1, 2)
    tile = np.ascontiguousarray(np.pad(tile, [(0, 0)] * 3 + [(halo, halo)]))
    data = tile.ctypes.data_as(ctypes.c_void_p)
    return partial(library.run_step, slot, halo, tile.shape[3], LEVELS, rows, data)


def python_jobs(x: np.ndarray) -> dict[str, Job]:
    """The same from Python, with all the outputs."""
    water, how = {"vapour": x[7], "liquid": x[8]}, {"method": "fast", "threads": 1}
    shared = {**water, **how, "saturation": "flatau", "mixing_length": x[9]}
    state = dict(zip(STEP_FIELDS, host_state(x), strict=False))
    return {
        "step": partial(mixphase.step, **state, **how, saturation="flatau"),
        "profile_length": partial(mixphase.profile_length, *x[:3], **water, threads=1),
        "partition": partial(mixphase.partition, *x[:3], *x[4:6], **shared),
        "diagnose": partial(mixphase.diagnose, *x[:6], **how),
    }


def main() -> None:
    host = Host("", FLAGS)
    fast = host.slot(method="fast")

    def fortran_jobs(x: np.ndarray) -> dict[str, Job]:
        parts = {call: block_job(host.library, fast, x, call) for call in CALLS[:3]}
        return {"step": step_job(host.library, fast, x), **parts}

    small, large = block(128, False), block(14_080, False)
    cases = {
        "128 columns": (small, fortran_jobs(small)),
        "128 columns to 40 km": (small, fortran_jobs(block(128, True))),
        "14,080 columns": (large, fortran_jobs(large)),
        "1 column": (small[..., :1], fortran_jobs(block(1, False))),
        "Python, 14,080 columns": (large, python_jobs(large)),
        "a tile of 32 by 4, with a halo": (
            small,
            {"step": step_job(host.library, fast, small, 4, 3)},
        ),
        '128 columns, `method="exact"`': (
            small,
            {"step": step_job(host.library, host.slot(), small)},
        ),
    }
    jobs = {f"{case} {call}": job for case, (_, own) in cases.items() for call, job in own.items()}
    times = best_times(jobs, rounds=15, budget=0.02)
    calls = ("step", "profile_length", "partition", "diagnose")
    print(f"{hardware()}, {FLAGS}; ns per cell\n")
    print(f"| | {' | '.join(f'`{call}`' for call in calls)} | `step` over its two parts |")
    print(f"|---|{'--:|' * (len(calls) + 1)}")
    for case, (x, own) in cases.items():
        cost = [1e9 * times[f"{case} {call}"] / x[0].size for call in calls if call in own]
        row = [f"{ns:.1f}" for ns in cost]
        row += [f"{cost[0] / (cost[1] + cost[2]):.2f}"] if len(cost) > 1 else [""] * len(calls)
        print(f"| {case} | {' | '.join(row)} |")


if __name__ == "__main__":
    main()
