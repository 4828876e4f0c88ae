import platform
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_the_generated_files_are_those_of_their_sources():
    command = [sys.executable, ROOT / "tools" / "generate", "--check"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_procedure_is_recursive_so_that_no_compiler_shares_its_locals_between_threads():
    heading = r"^ {0,6}(?!end\b|!)((?:[\w(),=*]+ +)*)(?:subroutine|function) (\w+)"
    for folder in ("src", "bindings", "theory"):
        for path in (ROOT / "fortran" / folder).rglob("*.*"):
            text = path.read_text() if path.suffix in (".f90", ".inc") else ""
            text = re.sub(r"^ *interface\n.*?end interface", "", text, flags=re.M | re.S)  # C's
            for prefix, name in re.findall(heading, text, re.M):
                assert re.search("recursive|elemental", prefix), (path, name)


def disassembly(instructions):
    """The module is found but not loaded, so this reads code that the machine could not run."""
    path = find_spec(f"mixphase.backends._core_{instructions}").origin
    command = ["objdump", "-d", "--no-show-raw-insn", path]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="reads x86-64 ELF"
)
@pytest.mark.parametrize(
    ("instructions", "register"), [("baseline", "xmm"), ("avx2", "ymm"), ("avx512", "zmm")]
)
def test_the_normal_laws_run_in_vectors_of_the_promised_width(fortran, instructions, register):
    text = disassembly(instructions)
    if instructions == "baseline":
        assert not re.search(r"%[yz]mm|\tvfmadd", text)
    for procedure in ("find_rates", "find_spread", "block_normal_tail"):
        for kind, letter in (("dp", "d"), ("sp", "s")):
            code = re.search(rf"_{kind}_MOD_{procedure}>:\n(.*?)\n\n", text, re.S)[1]
            assert re.search(rf"divp{letter} .*%{register}", code)
            assert not re.search(rf"(div|sqrt|fmadd\d+)s{letter} ", code), (procedure, kind)
    # String instructions and library calls are slow to start, and a block is only 512 bytes.
    for procedure in ("compute_block", "find_rates", "run_cells", "load", "store"):
        code = re.search(rf"_dp_MOD_{procedure}>:\n(.*?)\n\n", text, re.S)[1]
        assert not re.search(r"rep movs|<mem(move|cpy)", code), procedure


def test_dependency_scanners_can_follow_the_sources():
    """Hosts' scanners, and meson's, expect a module a file, named alike, and read no includes."""
    listed = [
        ROOT / "fortran" / name for name in (ROOT / "fortran/sources.txt").read_text().split()
    ]
    assert set(listed) == set((ROOT / "fortran/src").rglob("*.f90"))
    seen = set()
    for path in listed:
        text = path.read_text()
        assert re.findall(r"^module (\w+)", text, re.M) == [path.stem]
        assert set(re.findall(r"^ *use (mixphase\w*)", text, re.M)) <= seen, path.name
        seen.add(path.stem)
    for path in (ROOT / "fortran/src").rglob("*.inc"):
        assert not re.search(r"^ *use\b", path.read_text(), re.M), path.name
    # So that the files compile whether a host copies the folders or flattens them.
    for path in (ROOT / "fortran/src").rglob("*.*"):
        assert not re.search(r'^ *include ".*/', path.read_text(), re.M), path.name
