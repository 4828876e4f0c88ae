"""What a host's compiler and flags do to the library's speed: the table in docs/speed.md."""

import ctypes
import shutil
import subprocess
import tempfile
from pathlib import Path

from columns import LEVELS, block, step_job
from kernel_support import FORTRAN, HERE, SPEED_FLAGS, best_times, call, hardware, realistic_cells

COLUMNS = 1000
BUILDS = [
    f"gfortran {SPEED_FLAGS} -march=native",
    "gfortran -O2 -march=native",
    "gfortran -O3 -march=native",
    "gfortran -Ofast -march=native",
    "flang-new-19 -O2 -march=native",
    "flang-new-19 -O3 -ffast-math -march=native",
    "ifx -O2 -march=core-avx2",
    "ifx -O2 -march=core-avx2 -fp-model=precise",
    "gfortran -O2",
    "gfortran -O0",
]


def build(command: str, folder: Path) -> ctypes.CDLL:
    sources = [FORTRAN / name for name in (FORTRAN / "sources.txt").read_text().split()]
    shared = ["-shared", "-fPIC", "-o", "host.so"]
    if command.startswith("gfortran"):
        shared.append("-fno-semantic-interposition")  # inline as a host's executable would
    folder.mkdir()
    everything = [*command.split(), *shared, *sources, HERE / "kernel_host.f90"]
    subprocess.run(list(map(str, everything)), cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "host.so"))
    library.set_up(1, 3, 0, ctypes.c_double(0), 0)
    library.set_up(2, 1, 1, ctypes.c_double(0), 0)
    return library


def main() -> None:
    cells, columns = realistic_cells(COLUMNS * LEVELS), block(COLUMNS, whole_atmosphere=False)
    jobs = {}
    with tempfile.TemporaryDirectory() as scratch:
        commands = [command for command in BUILDS if shutil.which(command.split()[0])]
        for i, command in enumerate(commands):
            library = build(command, Path(scratch, str(i)))
            jobs[f"{i} diagnose"] = call(library.run_double, cells, 1)
            jobs[f"{i} step"] = step_job(library, 1, columns)
            jobs[f"{i} table"] = call(library.run_double, cells, 2)
        times = best_times(jobs, rounds=30, budget=0.02)
    print(f"{hardware()}\n\n| compiler and flags | diagnose | step | gamma from its table |")
    print("|---|---|---|---|")
    for i, command in enumerate(commands):
        ratios = (times[f"{i} {job}"] / times[f"0 {job}"] for job in ("diagnose", "step", "table"))
        label = f"`{command}`".replace(SPEED_FLAGS, "FLAGS")
        print(f"| {label} | {' | '.join(f'{ratio:.1f}' for ratio in ratios)} |")


if __name__ == "__main__":
    main()
