import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from mixphase import tables
from mixphase.tables import cache
from pdfs.tails import FLAGS, NUMBERS, ROOT


class Driver:
    """table_driver.f90, compiled to stop at any floating-point exception."""

    def __init__(self, build, folder):
        self.folder = folder
        names = (ROOT / "fortran" / "sources.txt").read_text().split()
        needed = [
            *names[: names.index("src/tables/mixphase_table.f90") + 1],
            "src/tables/mixphase_table_file.f90",
        ]
        sources = [ROOT / "fortran" / name for name in needed]
        sources.append(Path(__file__).with_name("table_driver.f90"))
        # The backtrace would take over the signal that one test ignores.
        flags = [*FLAGS[build], "-ffpe-trap=invalid,zero,overflow", "-fno-backtrace"]
        subprocess.run(["gfortran", *flags, *sources, "-o", "driver"], cwd=folder, check=True)

    def command(self, action, pdf, *paths):
        return [self.folder / "driver", action, str(NUMBERS[pdf]), *paths]

    def run(self, action, pdf, *paths):
        """The code and message of an error, or nothing."""
        done = subprocess.run(self.command(action, pdf, *paths), capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def tail(self, pdf, table, *cells):
        np.array(cells).tofile(self.folder / "cells")
        assert self.run("tail", pdf, table, self.folder / "cells", self.folder / "tails") == ""
        return tuple(np.fromfile(self.folder / "tails").reshape(2, -1))


def _driver(build, factory):
    if not shutil.which("gfortran") and not os.environ.get("CI"):
        pytest.skip("no gfortran")
    return Driver(build, factory.mktemp(build))


@pytest.fixture(scope="session")
def checked(tmp_path_factory):
    return _driver("checked", tmp_path_factory)


@pytest.fixture(scope="session")
def fast(tmp_path_factory):
    return _driver("fast", tmp_path_factory)


@pytest.fixture(scope="session", params=list(NUMBERS))
def pdf(request):
    return request.param


@pytest.fixture(scope="session")
def python_file(pdf):
    tables.load(pdf)
    return cache.path_of(pdf)


@pytest.fixture(scope="session")
def fortran_file(pdf, fast):
    path = fast.folder / f"{pdf}.table"
    assert fast.run("build", pdf, path) == ""
    return path
