import functools
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fortran.builds import TRAPS, variant
from mixphase import tables
from mixphase.tables import cache
from pdfs.tails import NUMBERS


class Driver:
    """table_driver.f90, compiled to stop at any floating-point exception."""

    def __init__(self, build, folder):
        self.folder = folder
        # The backtrace would take over the signal that one test ignores.
        source = Path(__file__).with_name("table_driver.f90")
        build.link(source, folder / "driver", TRAPS, "-fno-backtrace")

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

    def table(self, pdf):
        path = self.folder / f"{pdf}.table"
        assert path.exists() or self.run("build", pdf, path) == ""
        return path


@pytest.fixture(scope="session")
def driver(built, tmp_path_factory):
    """A function from the name of a build to its driver."""
    return functools.cache(lambda name: Driver(built(name), tmp_path_factory.mktemp(name)))


@pytest.fixture
def checked(driver):
    return driver("debug")


@pytest.fixture(params=[variant("release"), variant("native")])
def fast(request, driver):
    return driver(request.param)


@pytest.fixture(scope="session", params=list(NUMBERS))
def pdf(request):
    return request.param


@pytest.fixture(scope="session")
def python_file(pdf):
    tables.load(pdf)
    return cache.path_of(pdf)


@pytest.fixture
def fortran_file(pdf, fast):
    return fast.table(pdf)
