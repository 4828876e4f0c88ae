"""Real processes that are stopped, lose a worker or run out of room."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import netCDF4
import psutil
import pytest
import xarray as xr

resource = pytest.importorskip("resource")
FILE_SIZE = resource.RLIMIT_FSIZE

# Slowed down, so that a signal finds it at work however fast the machine is.
SLOW = """
import sys, time
from mixphase.cli import main
from mixphase.offline.write.parts import Parts

save = Parts.save
def slow_save(*args):
    save(*args)
    if len(list(args[0].folder.glob("*.npz"))) == 2:
        {pause}
Parts.save = slow_save
if __name__ == "__main__":
    sys.exit(main())
"""
UNTIL_TOLD = "open('paused', 'w').close(); sys.stdin.readline()"
# A library call that lasts for minutes, and does not come back for a signal.
IN_A_LIBRARY = (
    "open('paused', 'w').close(); import hashlib; hashlib.pbkdf2_hmac('sha1', b'', b'', 1 << 30)"
)


@contextmanager
def paused_run(*words, pause=UNTIL_TOLD):
    """A run that has finished two parts, and its children."""
    with subprocess.Popen(
        [sys.executable, "-c", SLOW.format(pause=pause), "run", *words],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background job starts with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            deadline = time.monotonic() + 120
            while not os.path.exists("paused"):
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.02)
            yield process, psutil.Process(process.pid).children(recursive=True)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def assert_all_end(processes):
    for process in psutil.wait_procs(processes, timeout=3)[1]:
        assert process.status() == psutil.STATUS_ZOMBIE


def assert_as_if_never_stopped(whole, name):
    outputs = (xr.load_dataset(n).assign_attrs(history="") for n in (name, whole("out.nc")))
    xr.testing.assert_identical(*outputs)
    assert not list(Path().rglob("*.partial"))


@pytest.mark.parametrize(
    ("number", "words", "pause"),
    [
        (signal.SIGINT, "out.nc", UNTIL_TOLD),
        (signal.SIGINT, "out.zarr --workers 1", UNTIL_TOLD),
        (signal.SIGTERM, "out.nc --workers 1", IN_A_LIBRARY),
        (signal.SIGKILL, "out.zarr", UNTIL_TOLD),
    ],
    ids=["Ctrl-C", "Ctrl-C with workers", "SIGTERM in a long call", "SIGKILL"],
)
def test_a_signal_ends_the_run_and_it_can_be_resumed(command, steps, whole, number, words, pause):
    name = words.split()[0]
    command("run", "step0.nc", "-o", name)
    old = xr.load_dataset(name)
    with paused_run(steps, "--overwrite", "-o", *words.split(), pause=pause) as (process, children):
        # A terminal signals the whole group, and `kill` one process.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        process.wait(timeout=2)
        assert_all_end(children)
        said = process.stderr.read()
    if number != signal.SIGKILL:
        assert process.returncode == 128 + number
        assert said.count("\n") == 1 and "--resume" in said
    xr.testing.assert_identical(xr.load_dataset(name), old)
    assert "resuming after 2 of 6 blocks" in command("run", steps, "-o", name, "--resume").err
    assert_as_if_never_stopped(whole, name)


def test_a_killed_worker_changes_nothing(command, steps, whole):
    with paused_run(steps, "-o", "out.zarr", "--workers", "1") as (process, children):
        assert command("run", steps, "-o", "out.zarr").refused("another run is writing")
        (worker,) = (child for child in children if "spawn_main" in " ".join(child.cmdline()))
        worker.kill()
        said = process.communicate("\n", timeout=120)[1]
        assert_all_end(children)
    assert process.returncode == 0
    assert "lost the worker" in said and "Traceback" not in said
    assert_as_if_never_stopped(whole, "out.zarr")


@pytest.mark.parametrize(
    ("name", "limit"), [("out.nc", 30_000), ("out.nc", -500), ("out.zarr", 700), ("out.csv", -500)]
)
def test_a_full_disk(command, steps, whole, monkeypatch, name, limit):
    """A limit on file size stands in for it. One below 0 counts back from the output's size."""
    (shutil.copytree if name == "out.zarr" else shutil.copy)(whole(name), name)
    limit += os.path.getsize(name) * (limit < 0)
    before = {
        path: path.read_bytes() for path in (Path(name), *Path(name).rglob("*")) if path.is_file()
    }
    words, usual = ["run", steps, "-o", name, "--overwrite"], resource.getrlimit(FILE_SIZE)
    if name == "out.nc":  # HDF5 may crash as the process ends, so that needs a process
        process = subprocess.run(
            [sys.executable, "-B", "-m", "mixphase", *words],
            preexec_fn=lambda: resource.setrlimit(FILE_SIZE, (limit, limit)),
            capture_output=True,
            text=True,
        )
        status, said = process.returncode, process.stderr
    else:
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        resource.setrlimit(FILE_SIZE, (limit, usual[1]))
        try:
            status, _, said = command(*words)
        finally:
            resource.setrlimit(FILE_SIZE, usual)
    assert status == 2
    assert said.count("\n") == 1 and f"could not write {name}" in said
    assert all(path.read_bytes() == held for path, held in before.items())
    assert command("run", steps, "-o", name, "--resume", "--overwrite").status == 0


@pytest.fixture
def free_space(monkeypatch):
    def free_space(size):
        usage = shutil.disk_usage(".")._replace(free=size)
        monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)

    return free_space


@pytest.mark.parametrize("name", ["out.nc", "out.zarr", "out.csv"])
def test_an_output_that_cannot_fit_is_refused_at_once(command, steps, free_space, name):
    free_space(1_000)
    assert command("run", steps, "-o", name).refused("cannot fit on its disk")
    assert not list(Path().glob("out*"))


def test_a_small_file_that_declares_decades_is_not_read(command):
    with netCDF4.Dataset("vast.nc", "w") as file:
        for dim, size in {"time": 200_000, "level": 37, "lat": 721, "lon": 1440}.items():
            file.createDimension(dim, size)
        field = file.createVariable("t", "f4", tuple(file.dimensions), chunksizes=(1, 37, 20, 1440))
        field.setncatts({"units": "K", "standard_name": "air_temperature"})
    assert command("run", "vast.nc", "-o", "out.zarr").refused("161.3 TB before compression")
    assert os.listdir() == ["vast.nc"]


def test_a_run_stops_when_the_rest_cannot_fit(command, steps, whole, free_space):
    free_space(2_500)
    assert command("run", steps, "-o", "out.nc").refused("cannot fit on its disk")
    free_space(20_000)  # which holds the output, but not its parts as well
    assert "after 4 of 6" in command("run", steps, "-o", "out.nc", "--resume").err
    assert_as_if_never_stopped(whole, "out.nc")
