"""The ways in which a host takes the library, each as the manual gives it."""

import re
import shutil

import numpy as np
import pytest

import mixphase
from fortran.builds import (
    EXAMPLES,
    FLANG,
    FORTRAN,
    GFORTRAN,
    ROOT,
    VARIANTS,
    missing,
    run,
    tool,
    variant,
)

INSTALLED = [variant(name) for name in ("release", "flang", "ifx") if name in VARIANTS]


def check_minimal(program):
    """The example prints what the NumPy backend computes, to the digits that it shows."""
    t, fraction, liquid = np.loadtxt(run(program).splitlines(), skiprows=1).T
    air = [266, 262, 258], [92e3, 86e3, 80e3], 1
    water = {"vapour": [2.1e-3, 1.7e-3, 1.4e-3], "liquid": 0, "ice_mass": 1e-5}
    expected = mixphase.step(*air, **water, backend="numpy")
    assert t == pytest.approx(air[0] + expected.delta_temperature, abs=0.01)
    assert fraction == pytest.approx(expected.fraction, abs=1e-5)
    assert liquid == pytest.approx(1000 * expected.delta_liquid, abs=1e-6)


@pytest.mark.parametrize("name", INSTALLED)
def test_pkg_config_serves_fortran_c_and_cpp(built, name, tmp_path):
    build = built(name)
    flags = build.pkg_config("--cflags", "--libs")
    strict = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    for command in (
        [build.compiler, EXAMPLES / "minimal.f90"],
        [tool("cc"), "-std=c99", *strict, EXAMPLES / "minimal.c"],
        [tool("c++"), "-x", "c++", *strict, EXAMPLES / "minimal.c"],
    ):
        run(*command, *flags, "-o", "minimal", cwd=tmp_path)
        check_minimal(tmp_path / "minimal")


@pytest.mark.parametrize("name", INSTALLED)
def test_c_links_the_static_library(built, name, tmp_path):
    flags = built(name).pkg_config("--cflags", "--libs", "--static")
    flags[flags.index("-lmixphase")] = built(name).prefix / "lib" / "libmixphase.a"
    run(tool("cc"), EXAMPLES / "minimal.c", *flags, "-o", "minimal", cwd=tmp_path)
    check_minimal(tmp_path / "minimal")


def test_the_header_declares_exactly_what_the_library_exports(built):
    exported = run(
        tool("nm"), "-D", "--defined-only", built("release").prefix / "lib/libmixphase.so"
    )
    header = (FORTRAN / "bindings" / "c" / "mixphase.h").read_text()
    declared = re.findall(r"^\w+ (mixphase_\w+)\(", header, re.MULTILINE)
    assert sorted(re.findall(r" T (mixphase_\w+)", exported)) == sorted(declared)


def test_the_header_has_the_numbers_of_the_fortran():
    header = (FORTRAN / "bindings" / "c" / "mixphase.h").read_text().lower()
    kinds = (FORTRAN / "src" / "numerics" / "mixphase_kinds.f90").read_text()
    in_c = dict(re.findall(r"#define (mixphase_\w+) (\d+)", header))
    in_fortran = dict(re.findall(r"(mixphase_\w+) = (\d+)", kinds))
    assert int(in_c.pop("mixphase_message_size")) > int(in_fortran.pop("mixphase_message_length"))
    assert in_c == in_fortran


@pytest.fixture(scope="module")
def cmake_project(built, tmp_path_factory):
    """The examples, built against a staged install that is not where its prefix says."""
    folder, build = tmp_path_factory.mktemp("cmake"), built("release")
    run(tool("meson"), "install", "-C", build.folder, "--no-rebuild", f"--destdir={folder}/stage")
    moved = shutil.move(f"{folder}/stage{build.prefix}", folder / "moved")
    cmake = [tool("cmake"), "-S", EXAMPLES, "-B", folder / "build", "-G", "Ninja"]
    run(*cmake, f"-DCMAKE_PREFIX_PATH={moved}", FC=build.compiler)
    run(tool("cmake"), "--build", folder / "build")
    assert str(build.prefix) not in (folder / "build" / "build.ninja").read_text()
    return folder / "build"


@pytest.mark.parametrize(
    ("wanted", "found"),
    [("0.1", True), ("0.1.0", True), (f"{mixphase.__version__} EXACT", True), ("99", False)],
)
def test_cmake_serves_a_host_that_asks_for_this_version_or_an_earlier(
    built, wanted, found, tmp_path
):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.16)\nproject(host NONE)\n"
        f"find_package(mixphase {wanted})\n"
        'message("found: ${mixphase_FOUND} ${mixphase_VERSION}")\n'
    )
    prefix = f"-DCMAKE_PREFIX_PATH={built('release').prefix}"
    printed = run(tool("cmake"), "-S", tmp_path, "-B", tmp_path / "build", "-G", "Ninja", prefix)
    assert (f"found: 1 {mixphase.__version__}" if found else "found: 0") in printed


def test_pkg_config_and_fortran_give_the_version_of_the_package(built, tmp_path):
    assert built("release").pkg_config("--modversion") == [mixphase.__version__]
    source = tmp_path / "version.f90"
    source.write_text("use mixphase\nprint *, mixphase_version\nend\n")
    assert run(built("release").link(source, tmp_path / "version")).strip() == mixphase.__version__


def test_cmake_finds_the_library_after_a_move(cmake_project):
    check_minimal(cmake_project / "minimal")
    check_minimal(cmake_project / "minimal_c")


@pytest.mark.parametrize(
    "method", ["red_noise exact", "gamma table", "nonlinear_red_noise exact"], ids=str
)
def test_the_same_bits_on_any_ranks_and_threads(cmake_project, method):
    if not (cmake_project / "global_host").exists():
        missing("CMake found no MPI for this Fortran compiler")
    # Open MPI, through shared memory on this machine alone.
    mpirun = [tool("mpirun"), "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
    mpirun += ["--host", "localhost:3", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
    mpirun += ["--mca", "oob_tcp_if_include", "lo"]
    host = [cmake_project / "global_host", *method.split()]
    results = set()
    for ranks, threads in [(1, "1"), (2, "3"), (3, "2")]:
        printed = run(
            *mpirun, "-n", ranks, *host, OMP_NUM_THREADS=threads, OMP_WAIT_POLICY="passive"
        )
        results.add(re.search(r"path (\S+) g m-2.*checksum (\d+)", printed, re.DOTALL).groups())
    assert len(results) == 1
    assert 1 < float(results.pop()[0]) < 1000


@pytest.mark.matrix
@pytest.mark.parametrize("compilers", [GFORTRAN, FLANG], ids=["gfortran", "flang"])
def test_copied_sources_compile_in_one_plain_line(compilers, tmp_path):
    shutil.copytree(FORTRAN / "src", tmp_path / "src")
    sources = (FORTRAN / "sources.txt").read_text().split()
    assert run(tool(*compilers), *sources, EXAMPLES / "minimal.f90", cwd=tmp_path) == ""
    check_minimal(tmp_path / "a.out")


def test_make_one_file_writes_the_library_with_no_include(tmp_path):
    for name in ("Makefile", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    for name in ("fortran", "tools"):
        (tmp_path / name).symlink_to(ROOT / name)
    run("make", "one-file", cwd=tmp_path)
    text = (tmp_path / "dist" / "mixphase.f90").read_text()
    assert not re.search(r"^ *include\b", text, re.MULTILINE)
    assert len(re.findall(r"^module ", text, re.MULTILINE)) == len(
        list(FORTRAN.glob("src/**/*.f90"))
    )
    assert max(map(len, text.splitlines())) <= 132


def test_the_manual_shows_the_minimal_example_as_it_is():
    example = (EXAMPLES / "minimal.f90").read_text()
    assert len(example.splitlines()) < 40
    assert example in (ROOT / "docs" / "fortran.md").read_text()
