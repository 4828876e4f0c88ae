"""The programs of fortran/tests, under every compiler and set of flags."""

import functools
import json
from pathlib import Path

import pytest

from fortran.builds import FAST_MATH, ROOT, VARIANTS, once, run, tool, variant
from scheme_support import PDFS

PROGRAMS = [
    *(f"{pdf}-{method}" for pdf in PDFS for method in ("exact", "table")),
    "red_noise-fast",
    "gamma-fast",
    "interface",
    "profiles",
    "step",
    "helpers",
    "ccpp_single",
    "ccpp_double",
    "ccpp_conventions_single",
    "ccpp_conventions_double",
    "wrf_single",
    "wrf_double",
    "from_c",
]


# Under fast math the last bits depend on a cell's place, which the CCPP tests compare.
RUNS = [(n, p) for n in VARIANTS for p in PROGRAMS if n not in FAST_MATH or "ccpp" not in p]


@functools.cache
def results(build):
    """Meson's record of each test, from one run of them all."""
    variables = {"MIXPHASE_REORDERED": "1"} if build.variant in FAST_MATH else {}
    command = [tool("meson"), "test", "-C", build.folder, "--no-rebuild"]
    once(build.folder / "tested.txt", lambda: run(*command, check=False, **variables))
    lines = (build.folder / "meson-logs" / "testlog.json").read_text().splitlines()
    return {record["name"].split(":")[-1]: record for record in map(json.loads, lines)}


@pytest.mark.parametrize("name", [variant(name) for name in VARIANTS])
def test_it_builds_without_warnings_and_its_tests_have_threads(built, name):
    build = built(name)
    assert "warning" not in build.log.lower(), build.log
    assert "Without OpenMP" not in (build.folder / "meson-logs" / "meson-log.txt").read_text()
    assert sorted(results(build)) == sorted(PROGRAMS)


@pytest.mark.parametrize(("name", "program"), [variant(*pair) for pair in RUNS])
def test_program(built, name, program):
    record = results(built(name))[program]
    assert record["result"] == "OK", record.get("stdout", "") + record.get("stderr", "")[-3000:]
    assert "0 failed" in record["stdout"]


@pytest.mark.parametrize("name", [variant(name) for name in VARIANTS if name != "debug"])
def test_threads_may_make_different_calls_on_different_shapes(built, name, tmp_path):
    openmp = "-qopenmp" if "ifx" in name else "-fopenmp"
    program = built(name).link(Path(__file__).with_name("mixed_calls.f90"), tmp_path / "a", openmp)
    assert run(program).split() == ["0", "differ"]


@pytest.mark.matrix
@pytest.mark.parametrize("program", ["interface", "from_c", "ccpp_double", "route"])
def test_valgrind_finds_no_leak_and_no_bad_access(built, program, tmp_path):
    valgrind = [tool("valgrind"), "--leak-check=full", "--error-exitcode=9"]
    valgrind.append("--errors-for-leak-kinds=definite,indirect")
    arguments = ["gamma", "table", ROOT / "tests" / "cells.csv", 400] if program == "route" else []
    executable = built("release").folder / "fortran" / "tests" / program
    printed = run(*valgrind, executable, *arguments, cwd=tmp_path, OMP_WAIT_POLICY="passive")
    assert "0 failed" in printed
