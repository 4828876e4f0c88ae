"""The calls that a host makes on 70-level columns, each against `diagnose`, in one run."""

import ctypes
from functools import partial

import numpy as np
from kernel_support import Host, Job, best_times, hardware, realistic_cells

import mixphase
from mixphase.arrays import columns
from mixphase.backends import fortran
from mixphase.physics import thermodynamics as thermo

LEVELS = 70
CALLS = ("diagnose", "partition", "profile_length", "calibrated_inputs", "diagnose with S_E and L")
FIELDS = (
    *("temperature", "pressure", "tke", "updraft", "ice_number", "ice_radius"),
    *("env_supersaturation", "vapour", "liquid", "mixing_length"),
)
# What is timed, and the most that it should take over `diagnose`.
ROWS = {
    "`diagnose` given S_E and L": (("diagnose with S_E and L",), None),
    "`partition`": (("partition",), 1.3),
    "`profile_length` and `partition`": (("profile_length", "partition"), 3),
    "the calibrated inputs": (("calibrated_inputs",), 5),
}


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


def python_job(x: np.ndarray, *calls: str) -> Job:
    """The same from Python, with all the outputs."""
    f = dict(zip(FIELDS, x, strict=False))
    water = {name: f[name] for name in ("vapour", "liquid")}
    length = {"mixing_length": f["mixing_length"]}
    jobs = (
        partial(mixphase.diagnose, *x[:6], threads=1),
        partial(mixphase.partition, *x[:3], *x[4:6], **water, **length, threads=1),
        partial(mixphase.profile_length, *x[:3], **water, threads=1),
        partial(columns.close, {n: f[n] for n in FIELDS[:7] if n != "updraft"}),
        partial(mixphase.diagnose, *x[:6], env_supersaturation=x[6], **length, threads=1),
    )
    return lambda: [jobs[CALLS.index(call)]() for call in calls]


def main() -> None:
    host = Host(fortran.runnable()[-1])
    cases = {
        "Fortran, 128 columns": (block(128, False), True),
        "Fortran, 14 000": (block(14_000, False), True),
        "Python, 14 000": (block(14_000, False), False),
        "Fortran, 14 000 to 40 km": (block(14_000, True), True),
        "Fortran, 1": (block(1, False), True),
    }
    jobs = {}
    for case, (x, in_fortran) in cases.items():
        for row, (calls, _) in {"diagnose": (("diagnose",), None), **ROWS}.items():
            slot = host.slot(heating="calibrated_inputs" in calls)
            make = partial(block_job, host.library, slot) if in_fortran else python_job
            jobs[f"{case} {row}"] = make(x, *calls)
    times = best_times(jobs, rounds=15, budget=0.03)
    costs = (1e9 * times[f"{case} diagnose"] / x[0].size for case, (x, _) in cases.items())
    print(f"{hardware()}\n\n| | target | {' | '.join(cases)} |\n|{'---|' * (len(cases) + 2)}")
    print(f"| `diagnose`, ns a cell | | {' | '.join(f'{cost:.1f}' for cost in costs)} |")
    for row, (_, target) in ROWS.items():
        ratios = (times[f"{case} {row}"] / times[f"{case} diagnose"] for case in cases)
        print(f"| {row} | {target or ''} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |")


if __name__ == "__main__":
    main()
