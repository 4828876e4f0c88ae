import os
import shutil
import signal
from pathlib import Path

import pytest
import xarray as xr

from mixphase.arrays import engine
from mixphase.offline.write import means
from mixphase.offline.write.parts import Parts


@pytest.fixture
def interrupted(command, steps, monkeypatch):
    """Run in this process, and press Ctrl-C once so many records are saved."""

    def interrupted(*words, after=5, at="save"):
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
    command, steps, interrupted, computed, monkeypatch, words
):
    monkeypatch.setattr(means, "_SLOWEST_SAVING", float("inf"))
    monkeypatch.setattr(means, "_FASTEST_SAVING", float("inf"))
    name, *flags = words.split()
    command("run", steps, "-o", f"whole_{name}", *flags)
    interrupted("-o", name, *flags)
    assert not os.path.exists(name)
    computed.clear()
    assert command("run", steps, "-o", name, *flags, "--resume", "--threads", "1").status == 0
    assert len(computed) == 12 - 5
    assert bits(name) == bits(f"whole_{name}")
    assert not os.path.exists(f"{name}.partial")


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_a_run_stopped_at_its_very_end(command, steps, interrupted, computed, name):
    command("run", steps, "-o", f"whole_{name}")
    interrupted("-o", name, at="publish", after=1)
    computed.clear()
    assert command("run", steps, "-o", name, "--resume").status == 0
    assert not computed and bits(name) == bits(f"whole_{name}")


def test_parts_that_a_crash_has_damaged_are_computed_again(command, steps, interrupted, computed):
    command("run", steps, "-o", "whole.zarr")
    interrupted("-o", "out.zarr")
    (folder,) = [p for p in Path("out.zarr.partial").iterdir() if p.is_dir()]
    store = folder / "unfinished" / "out.zarr"
    assert command("plot", store).refused("is unfinished")
    os.truncate(folder / "0.0.0.0.npz", 100)
    os.truncate(store / "lwc" / "1.0.0.0", 10)
    os.unlink(store / "status" / "2.0.0.0")
    computed.clear()
    assert command("run", steps, "-o", "out.zarr", "--resume").status == 0
    assert len(computed) == 12 - 2 and bits("out.zarr") == bits("whole.zarr")


def test_other_settings_or_inputs_are_refused(command, steps, interrupted):
    interrupted("-o", "out.nc")
    again = ("run", steps, "-o", "out.nc", "--resume")
    for flags in ("--pdf gamma", "--tke 1", "--keep-inputs", "--mean all", "--point 60 0"):
        option = flags.split()[0][2:].replace("-", "_")
        assert command(*again, *flags.split()).refused(f"the option {option} is not what it was")
    assert command("run", "step0*.nc", *again[2:]).refused("step10.nc is not what it was")

    shutil.copy2("step03.nc", "kept")
    with open("step03.nc", "r+b") as file:
        file.seek(-9, os.SEEK_END)
        file.write(b"x")
    shutil.copystat("kept", "step03.nc")
    assert command(*again).refused("step03.nc is not what it was")
    os.replace("kept", "step03.nc")
    assert "after 5 of 12" in command(*again).err


def test_without_resume_a_run_starts_again(command, steps, interrupted, computed):
    interrupted("-o", "out.nc")
    computed.clear()
    assert "starting again" in command("run", steps, "-o", "out.nc", "--pdf", "gaussian").err
    assert len(computed) == 12 and not os.path.exists("out.nc.partial")


def test_a_mistaken_command_does_not_lose_the_parts(command, steps, interrupted):
    interrupted("-o", "out.nc")
    assert command("run", steps, "-o", "out.nc", "--scheduler", "nonsense://").status == 2
    assert command("run", steps, "-o", "out.nc", "--tke", "much").status == 2
    assert "after 5 of 12" in command("run", steps, "-o", "out.nc", "--resume").err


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
