"""What each two-way CCPP scheme adds to mixphase_step, when a host compiles them both."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CCPP, TESTS = ROOT / "fortran" / "ccpp", ROOT / "fortran" / "tests"
BEFORE_MOCKS = ("ccpp_settings", "ccpp_step", "ccpp_gfs", "new_state", "tendency")
SOURCES = [
    TESTS / "machine" / "double.f90",
    *(CCPP / f"mixphase_{name}.F90" for name in BEFORE_MOCKS),
    TESTS / "ccpp_mocks.f90",
    CCPP / "mixphase_sima.F90",
    ROOT / "benchmarks" / "ccpp.f90",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flags", default="-O2 -march=native", help="for gfortran")
    flags = parser.parse_args().flags.split()
    with tempfile.TemporaryDirectory() as folder:
        for command in (
            [sys.executable, str(ROOT / "tools" / "one_file.py"), "mixphase.f90"],
            ["gfortran", *flags, "mixphase.f90", *map(str, SOURCES), "-o", "ccpp"],
            ["./ccpp"],
        ):
            subprocess.run(command, cwd=folder, check=True)


if __name__ == "__main__":
    main()
