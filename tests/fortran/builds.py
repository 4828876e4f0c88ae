"""Builds of the library for hosts, each made once in a session and shared by all workers."""

import ctypes
import fcntl
import os
import platform
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FORTRAN = ROOT / "fortran"
EXAMPLES = ROOT / "examples" / "gcm"

TRAPS = "-ffpe-trap=invalid,zero,overflow"
STRICT = ["-Dwarning_level=2", "-Dwerror=true", "-Dfortran_std=f2008", "-Dc_std=c99"]
GFORTRAN = ("gfortran",)
FLANG = ("flang-new-19", "flang-19", "flang")
NATIVE = "-march=native" if platform.machine() == "x86_64" else "-mcpu=native"

# Compiler, flags and Meson options.
VARIANTS = {
    "release": (GFORTRAN, "", STRICT),
    "debug": (GFORTRAN, f"{TRAPS} -finit-real=snan -fcheck=all", [*STRICT, "-Dbuildtype=debug"]),
    "native": (GFORTRAN, f"{TRAPS} {NATIVE}", STRICT),
    "flang": (FLANG, "", []),
    # From the one file, with a host's flags on the library.
    "one-O2": (GFORTRAN, TRAPS, [*STRICT, f"-Dlibrary_flags=-O2 {NATIVE}"]),
    "one-Ofast": (GFORTRAN, "", [*STRICT, f"-Dlibrary_flags=-Ofast {NATIVE}"]),
    "one-flang-Ofast": (FLANG, "", [f"-Dlibrary_flags=-O3 -ffast-math {NATIVE}"]),
}
# `make test-ifx` brings Intel's compiler, which no system packages. Its default is fast math.
if shutil.which("ifx"):
    VARIANTS["ifx"] = (("ifx",), "", [])
    # With neither -recursive nor -qopenmp, so that only the source makes it safe for threads.
    VARIANTS["one-ifx"] = (("ifx",), "-fpe0 -no-ftz", ["-Dlibrary_flags=-O2"])
# `make test` makes these builds, and `make test-matrix` the others.
QUICK = ("release", "debug")
FAST_MATH = [name for name in ("one-Ofast", "one-flang-Ofast", "one-ifx") if name in VARIANTS]


def tool(*names):
    """The first of these programs that is installed. CI must have them all."""
    for name in names:
        if found := shutil.which(name, path=search_path()):
            return found
    return missing(f"{names[0]} is not installed")


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def search_path():
    """Meson and Ninja may be beside this Python, in an environment that is not activated."""
    return os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def run(*command, cwd=None, check=True, **variables):
    """What a command prints. It fails the test, with that output, if the command fails."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env={**os.environ, "PATH": search_path(), **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=900,
    )
    assert done.returncode == 0 or not check, f"{done.args}\n{done.stdout[-6000:]}"
    return done.stdout


@dataclass(frozen=True)
class Build:
    variant: str
    compiler: str
    folder: Path
    prefix: Path
    log: str

    def link(self, source, target, *flags):
        """Compile a Fortran file of the tests, with the static library, into `target`."""
        library = self.prefix / "lib" / "libmixphase.a"
        modules = self.pkg_config("--cflags")
        run(self.compiler, *flags, *modules, source, library, "-o", target, cwd=target.parent)
        return target

    def pkg_config(self, *options):
        path = str(self.prefix / "lib" / "pkgconfig")
        return run(tool("pkg-config"), *options, "mixphase", PKG_CONFIG_PATH=path).split()

    def c_library(self):
        return ctypes.CDLL(str(self.prefix / "lib" / "libmixphase.so"))


class Setting(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("text", ctypes.c_char_p), ("number", ctypes.c_double))


def once(record, work):
    """The text that `work` returns. The first worker to ask does it, and the others wait."""
    with record.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        failure = record.with_suffix(".failed")
        assert not failure.exists(), failure.read_text()
        if not record.exists():
            try:
                record.write_text(work())
            except AssertionError as error:
                failure.write_text(str(error))
                raise
        return record.read_text()


def make(variant, folder):
    """The build in `folder`, installed under its own prefix."""
    compilers, flags, options = VARIANTS[variant]
    compiler, meson, ninja = tool(*compilers), tool("meson"), tool("ninja")
    build, prefix = folder / "build", folder / "prefix"

    def compile_and_install():
        settings = [f"--prefix={prefix}", "--libdir=lib", "-Dpython=disabled", *options]
        if variant.startswith("one-"):
            run(sys.executable, ROOT / "tools" / "one_file.py", folder / "mixphase.f90")
            settings.append(f"-Dlibrary_file={folder / 'mixphase.f90'}")
        run(meson, "setup", build, ROOT, *settings, FC=compiler, FFLAGS=flags)
        log = run(ninja, "-C", build, "all", "meson-test-prereq")
        run(meson, "install", "-C", build, "--no-rebuild")
        return log

    folder.mkdir(parents=True, exist_ok=True)
    return Build(variant, compiler, build, prefix, once(folder / "log.txt", compile_and_install))


def variant(name, *values):
    """A test's parameters, marked for `make test-matrix` unless the build is a quick one."""
    marks = () if name in QUICK else pytest.mark.matrix
    return pytest.param(name, *values, marks=marks, id="-".join([name, *map(str, values)]))
