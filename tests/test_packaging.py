"""What a user installs runs from outside the checkout, with a Fortran compiler and without."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mixphase

ROOT = Path(__file__).parents[1]


def run(*arguments, cwd, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )


def install(source, folder, **environment):
    """Install into a folder of its own, and return a function that runs Python on it."""
    options = ["--no-deps", "--no-build-isolation", "--no-cache-dir", "--target", folder / "site"]
    done = run("-m", "pip", "install", *options, source, cwd=folder, **environment)
    assert done.returncode == 0, done.stdout + done.stderr

    def python(*arguments):
        return run(*arguments, cwd=folder, PYTHONPATH=str(folder / "site"))

    assert (folder / "site" / f"mixphase-{mixphase.__version__}.dist-info").is_dir()
    assert python("-c", "import mixphase as m; print(m.__file__)").stdout.startswith(str(folder))
    return python


def test_the_version_is_written_in_one_place():
    version = (ROOT / "param" / "mixphase" / "VERSION").read_text().strip()
    assert mixphase.__version__ == version
    for name in ("pyproject.toml", "meson.build", "CITATION.cff"):
        assert not re.search(rf"version\W+{re.escape(version)}", (ROOT / name).read_text()), name


@pytest.mark.matrix
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="an sdist is made from a git checkout")
def test_a_wheel_built_from_the_sdist(fortran, tmp_path):
    subprocess.run(["git", "clone", "-q", ROOT, "source"], cwd=tmp_path, check=True)
    done = run(
        "-m",
        "build",
        "--no-isolation",
        "--skip-dependency-check",
        "-o",
        tmp_path,
        "source",
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    python = install(next(tmp_path.glob("*.whl")), tmp_path)

    assert "backend        fortran" in python("-m", "mixphase", "info").stdout
    assert python("-m", "mixphase", "demo").returncode == 0
    assert {path.suffix for path in tmp_path.iterdir()} >= {".nc", ".png"}
    # A machine that only runs the wheel has no Fortran run-time library.
    extensions = list((tmp_path / "site").rglob("*.so"))
    assert extensions
    assert not any(b"libgfortran" in path.read_bytes() for path in extensions)


def test_without_a_fortran_compiler(tmp_path):
    leave_out = shutil.ignore_patterns(".*", "build", "site", "*.so", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "source", ignore=leave_out)
    python = install(tmp_path / "source", tmp_path, FC="no-such-compiler")

    info = python("-m", "mixphase", "info").stdout
    assert "backend        numpy" in info
    assert "install gfortran" in info
    assert python("-m", "mixphase", "demo").returncode == 0
    (tmp_path / "in.csv").write_text(
        "temperature,pressure,tke,updraft,ice_number,ice_radius\n260,80000,1,0,1e4,5e-5\n"
    )
    first = python("-m", "mixphase", "run", "in.csv", "-o", "out.csv")
    assert first.returncode == 0
    assert "install gfortran" in first.stdout + first.stderr
    refused = python("-m", "mixphase", "run", "in.csv", "-o", "no.csv", "--backend", "fortran")
    assert refused.returncode == 2
    assert "install gfortran" in refused.stderr
    assert "Traceback" not in refused.stderr


@pytest.mark.matrix
@pytest.mark.skipif(not shutil.which("ifx"), reason="`make test-ifx` brings Intel's compiler")
def test_an_install_by_ifx_gives_what_numpy_gives(tmp_path):
    python = install(ROOT, tmp_path, FC="ifx")
    cell = (260.0, 8e4, 1.0, 0.0, 1e4, 5e-5)
    done = python("-c", f"import mixphase as m; print(m.diagnose(*{cell}, backend='fortran').lwc)")
    assert done.returncode == 0, done.stderr
    expected = mixphase.diagnose(*cell, backend="numpy").lwc
    assert float(done.stdout) == pytest.approx(expected, rel=1e-6)
