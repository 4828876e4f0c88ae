"""The cells, the compiled programs and the clock that the kernel's benchmarks share."""

import ctypes
import hashlib
import platform
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special

from mixphase.catalogue import METHODS, PDFS

HERE = Path(__file__).parent
FORTRAN = HERE.parent / "fortran"
SPEED_FLAGS = (
    "-O3 -fopenmp-simd -fno-trapping-math -fno-math-errno -fno-tree-loop-distribute-patterns "
    "-frecursive"
)
TARGETS = {
    "baseline": "",
    "avx2": "-mavx2 -mfma",
    "avx512": "-mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mavx512bw -mprefer-vector-width=512",
}
RADIUS_NOISE = 1e-4  # m s^½, for f4 and f5

Job = Callable[[], object]


def realistic_cells(count: int, seed: int = 0) -> list[np.ndarray]:
    """Active cells from quiet to convective air and from sparse to dense ice, in random order."""
    rng = np.random.default_rng(seed)

    def log_uniform(low: float, high: float) -> np.ndarray:
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    return [
        rng.uniform(235.5, 273.0, count),
        rng.uniform(3e4, 1e5, count),
        log_uniform(0.01, 5.0),
        rng.normal(0.0, 0.1, count),
        log_uniform(1e2, 1e6),
        log_uniform(1e-5, 3e-4),
    ]


def compile_library(sources: list[Path], flags: str) -> ctypes.CDLL:
    """Build a shared library with gfortran, or reuse the one built from the same text."""
    every_file = [*sources, *sorted((FORTRAN / "src").rglob("*.inc"))]
    digest = hashlib.sha256(flags.encode() + b"".join(path.read_bytes() for path in every_file))
    target = HERE.parent / "build" / "bench" / f"{digest.hexdigest()[:16]}.so"
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            shared = ["-shared", "-fPIC", "-fno-semantic-interposition", "-o", "built.so"]
            subprocess.run(["gfortran", *flags.split(), *shared, *sources], cwd=folder, check=True)
            Path(folder, "built.so").rename(target)
    return ctypes.CDLL(str(target))


def call(function: Callable[..., object], arrays: list[np.ndarray], *leading: int) -> Job:
    """A job that calls compiled code on six inputs and two outputs of its own."""
    fields = [*arrays, np.ones_like(arrays[0]), np.ones_like(arrays[0])]
    pointers = [field.ctypes.data_as(ctypes.c_void_p) for field in fields]
    run = partial(function, *leading, len(arrays[0]), *pointers)

    def job() -> list[np.ndarray]:
        run()
        return fields[-2:]

    return job


class Host:
    """The library, built for an instruction set or with a host's flags, and called from Fortran."""

    def __init__(self, instructions: str, flags: str = "") -> None:
        sources = [FORTRAN / name for name in (FORTRAN / "sources.txt").read_text().split()]
        flags = flags or f"{SPEED_FLAGS} {TARGETS[instructions]}"
        self.library = compile_library([*sources, HERE / "kernel_host.f90"], flags)
        self.slots: dict[tuple[str, str, bool], int] = {}

    def slot(self, pdf: str = "red_noise", method: str = "exact", heating: bool = False) -> int:
        """The number of a config, which is set up on first use."""
        if (pdf, method, heating) not in self.slots:
            slot = self.slots[pdf, method, heating] = len(self.slots) + 1
            noise = ctypes.c_double(RADIUS_NOISE)
            self.library.set_up(slot, PDFS.index(pdf) + 1, METHODS.index(method), noise, heating)
        return self.slots[pdf, method, heating]

    def job(
        self,
        cells: list[np.ndarray],
        pdf: str = "red_noise",
        method: str = "exact",
        entry: str = "",
    ) -> Job:
        """One call on all the cells, in their own precision."""
        entry = entry or ("run_double" if cells[0].itemsize == 8 else "run_single")
        return call(getattr(self.library, entry), cells, self.slot(pdf, method))


def scipy_scheme(cells: list[np.ndarray], pdf: str = "red_noise") -> tuple[np.ndarray, np.ndarray]:
    """The scheme as one would first write it with NumPy and SciPy: no checks, no chunks."""
    t, p, tke, updraft, number, radius = cells
    g, r_a, r_v, c_p, l_s, length = 9.80665, 287.04, 461.5, 1005.0, 2.834e6, 700.0
    log_t = np.log(t)
    e_i = np.exp(9.550426 - 5723.265 / t + 3.53068 * log_t - 0.00728332 * t)
    blend = np.tanh(0.0415 * (t - 218.8)) * (53.878 - 1331.22 / t - 9.44523 * log_t + 0.014025 * t)
    s = np.exp(54.842763 - 6763.22 / t - 4.210 * log_t + 0.000367 * t + blend) / e_i - 1
    density, q_si = p / (r_a * t), r_a / r_v * e_i / p
    diffusivity = 2.11e-5 * (t / 273.15) ** 1.94 * (101325 / p)
    conductivity = 4.184e-3 * (5.69 + 0.017 * (t - 273.15))
    a = g / (r_a * t) * (l_s * r_a / (c_p * r_v * t) - 1)
    resistance = l_s**2 / (conductivity * r_v * t**2) + r_v * t / (e_i * diffusivity)
    b_d = (1 / q_si + l_s**2 / (c_p * r_v * t**2)) * 4 * np.pi / density / resistance * number
    variance = 2 / 3 * tke
    dissipation = variance**1.5 / length
    tau = np.minimum(2 * variance / (dissipation * 10), 3600)
    rate = b_d * radius + np.maximum(np.cbrt(dissipation / length**2), 1 / 3600)
    alpha = np.minimum(rate / (a**2 * variance * tau), 1e12)
    mean = a * updraft / rate
    if pdf == "red_noise":
        spread = 1 / np.sqrt(alpha * (1 + rate * tau))
        z = (s - mean) / spread
        fraction = special.ndtr(-z)
        excess = spread * (np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi) - z * fraction)
    elif pdf == "gamma":
        k, x = np.maximum(alpha * (1 + mean), 1e-300), alpha * (1 + s)
        fraction = special.gammaincc(k, x)
        excess = k / alpha * special.gammaincc(k + 1, x) - (1 + s) * fraction
    else:
        m = 2 * rate / (b_d * RADIUS_NOISE) ** 2
        w = np.sqrt(m / alpha)
        y = np.abs(w - mean)
        x = m * y / np.abs(w - s)
        fraction = np.where(s < w, 1.0, 0.0) * (mean >= w)
        excess = fraction * (mean - s)
        for side, tail, sign in (
            ((mean < w) & (s < w), special.gammaincc, 1),
            ((mean >= w) & (s >= w), special.gammainc, -1),
        ):
            fraction[side] = tail(m[side] + 1, x[side])
            excess[side] = (w - s)[side] * fraction[side] - sign * y[side] * tail(m[side], x[side])
    return fraction, density * q_si * np.minimum(excess, 1)


def best_times(jobs: Mapping[str, Job], rounds: int, budget: float = 0.06) -> dict[str, float]:
    """Each job's shortest time in seconds. Jobs take turns, so that a noisy spell hits them all.

    In each turn a job repeats for `budget` seconds, so that every one is timed with warm caches.
    """
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            end = time.perf_counter() + budget
            while (start := time.perf_counter()) < end:
                job()
                best[name] = min(best[name], time.perf_counter() - start)
    return best


def hardware() -> str:
    """The processor and the compiler."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    version = subprocess.run(["gfortran", "-dumpfullversion"], capture_output=True, text=True)
    return f"{models[0] if models else platform.machine()}, gfortran {version.stdout.strip()}"
