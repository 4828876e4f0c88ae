"""The speed of `diagnose` against its baselines, all in one run: `make bench`.

Times are the best of several repeats, on one thread and a million active cells unless a row says
otherwise. Run it on a quiet machine.
"""

import argparse
import os
import time
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import table_share
from kernel_support import (
    HERE,
    RADIUS_NOISE,
    Host,
    Job,
    best_times,
    call,
    compile_library,
    hardware,
    realistic_cells,
    scipy_scheme,
)

import mixphase
from mixphase.arrays import buffers
from mixphase.backends import fortran
from mixphase.catalogue import NORMAL_PDFS, PDFS

CELLS = 1_000_000
LEVELS = 137
LABELS = {"baseline": "plain x86-64", "avx2": "AVX2", "avx512": "AVX-512"}
SKEWED = {f"f{i} {pdf}": pdf for i, pdf in enumerate(PDFS, start=1) if pdf not in NORMAL_PDFS}

Row = tuple[str, str | None]  # what was timed, and what it is compared with


def plan(hosts: dict[str, Host]) -> tuple[dict[str, Job], list[Row]]:
    """Every timed job, and the rows of the table."""
    cells = realistic_cells(CELLS)
    plain = compile_library([HERE / "kernel_baselines.f90"], "-O2")
    widest = list(hosts)[-1]
    host, wide = hosts[widest], f"red_noise, {LABELS[widest]}"
    jobs: dict[str, Job] = {}
    rows: list[Row] = []

    def add(name: str, job: Job, against: str | None = None) -> None:
        jobs[name] = job
        rows.append((name, against))

    add("streaming", call(host.library.stream, cells))
    add("100-bin sum", call(plain.plain_bins, cells))
    add("plain erfc", call(plain.plain_erfc, cells))
    add("SciPy red_noise", partial(scipy_scheme, cells))
    add("SciPy f1", partial(scipy_scheme, cells, "gamma"))
    add("SciPy f5", partial(scipy_scheme, cells, "radius_correlated"))

    for name in hosts:
        add(f"red_noise, {LABELS[name]}", hosts[name].job(cells), "plain erfc")
    add("red_noise, fast", host.job(cells, method="fast"), wide)
    add("red_noise, single", host.job([x.astype(np.float32) for x in cells]), wide)
    add("red_noise, one call for each column", host.job(cells, entry="run_columns"), wide)
    add("no cell active", host.job([cells[0] + 50.0, *cells[1:]]), wide)
    profile = np.resize(np.linspace(190.0, 300.0, LEVELS), CELLS)
    add("a third of each column active", host.job([profile, *cells[1:]]), wide)
    by_level = np.repeat(np.linspace(190.0, 300.0, 125), CELLS // 125)
    add("a third of the levels active", host.job([by_level, *cells[1:]]), wide)

    for name, pdf in SKEWED.items():
        add(f"{name}, table", host.job(cells, pdf, "table"), wide)
        rival = f"SciPy {name[:2]}" if name[:2] in ("f1", "f5") else "100-bin sum"
        add(f"{name}, exact", host.job(cells, pdf), rival)

    diagnose = partial(mixphase.diagnose, *cells, threads=1)
    add("Python, NumPy backend", partial(diagnose, backend="numpy"))
    add("Python", diagnose, "SciPy red_noise")
    add("Python, into new memory", lambda: (buffers.release(), diagnose()), "Python")
    add("Python, two outputs", partial(diagnose, outputs=("fraction", "lwc")), "Python")
    add("Python, two threads", partial(diagnose, threads=2), "Python")
    column = [x[:LEVELS].copy() for x in cells]
    add("SciPy, one column", partial(scipy_scheme, column))
    add("Python, one column", partial(mixphase.diagnose, *column), "SciPy, one column")

    # A fast wrong answer would make any comparison meaningless.
    truth = diagnose().lwc
    for name, tolerance in (("plain erfc", 1e-6), ("100-bin sum", 5e-2), ("SciPy red_noise", 1e-6)):
        np.testing.assert_allclose(jobs[name]()[1], truth, rtol=tolerance, atol=1e-15)
    for name, pdf in (("SciPy f1", "gamma"), ("SciPy f5", "radius_correlated")):
        truth = diagnose(pdf=pdf, radius_noise=RADIUS_NOISE).lwc
        assert np.isclose(jobs[name]()[1], truth, rtol=1e-3, atol=1e-12).mean() > 0.99
    return jobs, rows


def table(costs: dict[str, float], rows: list[Row]) -> Iterator[str]:
    """The rows as Markdown."""
    yield "| | ns per cell | speed |"
    yield "|---|--:|---|"
    for name, against in rows:
        ratio = f"{costs[against] / costs[name]:.3g} times that of {against}" if against else ""
        yield f"| {name} | {costs[name]:.1f} | {ratio} |"


def scaling(largest: int) -> Iterator[str]:
    """Time a cell and extra memory from Python, as the field grows. TKE and N are scalars."""
    yield "| backend | cells | ns per cell | MB beyond inputs and outputs |"
    yield "|---|--:|--:|--:|"
    base = realistic_cells(10_000)
    for backend in ("fortran", "numpy"):
        for power in range(4, largest + 1, 2):
            t, p, updraft, radius = (np.resize(base[i], 10**power) for i in (0, 1, 3, 5))
            job = partial(mixphase.diagnose, t, p, 0.5, updraft, 1e4, radius, backend=backend)
            seconds = best_times({"": partial(job, threads=1)}, 4)[""]
            buffers.release()
            tracemalloc.start()
            result = job()
            extra = tracemalloc.get_traced_memory()[1] - 5 * t.nbytes - result.status.nbytes
            tracemalloc.stop()
            del result
            yield f"| {backend} | 1e{power} | {seconds * 1e9 / t.size:.1f} | {extra / 1e6:.1f} |"


def main() -> None:
    """Run and print."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="turns that each job gets")
    parser.add_argument("--scaling", action="store_true", help="also 1e4 to 1e8 cells; needs 8 GB")
    parser.add_argument("--plot", type=Path, help="draw error against cost into this file")
    default_data = os.environ.get("MIXPHASE_DATA", HERE.parents[1] / "shared" / "data")
    parser.add_argument("--data", type=Path, default=default_data, help="folder of real files")
    args = parser.parse_args()

    start = time.perf_counter()
    hosts = {name: Host(name) for name in fortran.runnable()}
    jobs, rows = plan(hosts)
    times = best_times(jobs, args.rounds)
    costs = {
        name: 1e9 * t / (LEVELS if "one column" in name else CELLS) for name, t in times.items()
    }
    print(f"{hardware()}\n", *table(costs, rows), sep="\n", flush=True)
    if args.data.is_dir():
        print("", *table_share.report(args.data), sep="\n", flush=True)
    else:
        print(f"\nNo real files at {args.data}, so no share of cells outside the tables.")
    if args.scaling:
        print("", *scaling(8), sep="\n", flush=True)
    if args.plot:
        from kernel_plot import draw

        draw(list(hosts.values())[-1], args.plot)
    print(f"\n{time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
