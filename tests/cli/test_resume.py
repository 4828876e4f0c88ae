import json
import os
import shutil
import signal
from pathlib import Path

import psutil
import pytest
import xarray as xr

from mixphase.arrays import engine
from mixphase.offline.write import means
from mixphase.offline.write.parts import Parts


@pytest.fixture
def interrupted(command, steps, monkeypatch):
    """Run in this process, and press Ctrl-C once so many records are saved."""

    def interrupted(*words, after=4, at="save"):
        real, calls = getattr(Parts, at), []

        def then_stop(*args):
            calls.append(at == "save" and real(*args))
            if len(calls) == after:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(Parts, at, then_stop)
            outcome = command("run", steps, *words)
        assert outcome.status == 130 and "--resume" in outcome.err

    return interrupted


@pytest.fixture
def computed(monkeypatch):
    """A list that grows with each block that the scheme computes."""
    evaluate, calls = engine.evaluate, []
    monkeypatch.setattr(engine, "evaluate", lambda *a, **k: calls.append(1) or evaluate(*a, **k))
    return calls


def bits(name):
    if name.endswith(".csv"):
        return Path(name).read_bytes()
    output = xr.load_dataset(name, decode_cf=False).assign_attrs(history="")
    return output.attrs, {name: x.values.tobytes() for name, x in output.variables.items()}


@pytest.mark.parametrize("words", ["out.nc", "out.zarr", "out.csv", "out.nc --mean all"])
def test_only_the_rest_is_computed_and_the_bits_are_the_same(
    command, steps, interrupted, computed, whole, monkeypatch, words
):
    monkeypatch.setattr(means, "_SLOWEST_SAVING", float("inf"))
    monkeypatch.setattr(means, "_FASTEST_SAVING", float("inf"))
    name, *flags = words.split()
    interrupted("-o", name, *flags)
    assert not os.path.exists(name)
    computed.clear()
    assert command("run", steps, "-o", name, *flags, "--resume", "--threads", "1").status == 0
    assert len(computed) == 6 - 4
    assert bits(name) == bits(whole(name, *flags))
    assert not os.path.exists(f"{name}.partial")


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_a_run_stopped_at_its_very_end(command, steps, interrupted, computed, whole, name):
    interrupted("-o", name, at="publish", after=1)
    computed.clear()
    assert command("run", steps, "-o", name, "--resume").status == 0
    assert not computed and bits(name) == bits(whole(name))


def test_parts_that_a_crash_has_damaged_are_computed_again(
    command, steps, interrupted, computed, whole
):
    interrupted("-o", "out.zarr")
    (folder,) = [p for p in Path("out.zarr.partial").iterdir() if p.is_dir()]
    store = folder / "unfinished" / "out.zarr"
    assert command("plot", store).refused("is unfinished")
    os.truncate(folder / "0.0.0.0.npz", 100)
    os.truncate(store / "lwc" / "1.0.0.0", 10)
    os.unlink(store / "status" / "2.0.0.0")
    computed.clear()
    assert command("run", steps, "-o", "out.zarr", "--resume").status == 0
    assert len(computed) == 6 - 1 and bits("out.zarr") == bits(whole("out.zarr"))


def test_other_settings_or_inputs_are_refused(command, steps, interrupted):
    interrupted("-o", "out.nc")
    again = ("run", steps, "-o", "out.nc", "--resume")
    for flags in (
        "--pdf gamma",
        "--tke 1",
        "--keep-inputs",
        "--mean all",
        "--point 60 0",
        "--formulation 1",
    ):
        option = flags.split()[0][2:].replace("-", "_")
        assert command(*again, *flags.split()).refused(f"the option {option} is not what it was")
    assert command("run", "step[0-4].nc", *again[2:]).refused("step5.nc is not what it was")

    shutil.copy2("step3.nc", "kept")
    with open("step3.nc", "r+b") as file:
        file.seek(-9, os.SEEK_END)
        file.write(b"x")
    shutil.copystat("kept", "step3.nc")
    assert command(*again).refused("step3.nc is not what it was")
    os.replace("kept", "step3.nc")
    assert "after 4 of 6" in command(*again, "--formulation", "2").err  # which is the default


def test_the_parts_of_release_0_1_are_refused_and_kept(command, steps, interrupted):
    interrupted("-o", "out.nc")
    (manifest,) = Path("out.nc.partial").glob("*/run.json")
    run = json.loads(manifest.read_text())
    run["identity"]["the version of mixphase"] = "0.1.0"
    del run["identity"]["the option formulation"]
    manifest.write_text(json.dumps(run))
    old = manifest.parent.rename("out.nc.partial/0123456789abcdef")
    for flags in ([], ["--formulation", "1"]):
        assert command("run", steps, "-o", "out.nc", "--resume", *flags).refused("0.1.0 began it")
    assert len([*old.glob("*.npz")]) == 4


def test_the_folder_of_parts_goes_on_nfs_too(command, model, monkeypatch):
    """NFS renames a file that is removed while open, and removes it only when it is closed."""
    unlink, hidden = os.unlink, []

    def unlink_on_nfs(path, *, dir_fd=None):
        for file in psutil.Process().open_files():
            if os.path.samestat(os.stat(path, dir_fd=dir_fd), os.fstat(file.fd)):
                hidden.append(Path(file.path).rename(Path(file.path).with_name(".nfs0001")))
                return
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", unlink_on_nfs)
    assert command("run", "model.nc", "-o", "out.nc").status == 0
    assert not hidden and sorted(os.listdir()) == ["model.nc", "out.nc"]


def test_without_resume_a_run_starts_again(command, steps, interrupted, computed):
    interrupted("-o", "out.nc")
    computed.clear()
    assert "starting again" in command("run", steps, "-o", "out.nc", "--pdf", "gaussian").err
    assert len(computed) == 6 and not os.path.exists("out.nc.partial")


def test_a_mistaken_command_does_not_lose_the_parts(command, steps, interrupted):
    interrupted("-o", "out.nc")
    assert command("run", steps, "-o", "out.nc", "--scheduler", "nonsense://").status == 2
    assert command("run", steps, "-o", "out.nc", "--tke", "much").status == 2
    assert "after 4 of 6" in command("run", steps, "-o", "out.nc", "--resume").err


def test_resume_with_nothing_to_go_on_from(command, model):
    assert command("run", "model.nc", "-o", "out.nc", "--resume").status == 0
    assert command("run", "model.nc", "-o", "out.nc", "--resume").refused("out.nc exists")
    assert sorted(os.listdir()) == ["model.nc", "out.nc"]


def test_resume_spares_a_file_that_came_meanwhile(command, steps, interrupted):
    interrupted("-o", "out.nc")
    Path("out.nc").write_text("mine")
    assert command("run", steps, "-o", "out.nc", "--resume").refused("--overwrite")


def test_a_folder_of_the_users_is_not_taken_for_parts(command, model):
    Path("out.nc.partial").mkdir()
    Path("out.nc.partial/notes").write_text("mine")
    assert command("run", "model.nc", "-o", "out.nc", "--overwrite").refused("in the way")
    assert os.listdir("out.nc.partial") == ["notes"]


def test_sigterm_unwinds_a_run_inside_another_program(command, model, monkeypatch):
    monkeypatch.setattr(Parts, "save", lambda *args: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(SystemExit, match="143"):
        command("run", "model.nc", "-o", "out.nc")
    assert os.listdir() == ["model.nc"]
