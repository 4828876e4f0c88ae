import gc
import os
import pickle
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait

import psutil
import pytest
import xarray as xr
from xarray.backends.locks import NETCDFC_LOCK

from mixphase.offline.compute import cluster


def assert_same_result(first, second):
    one, other = (xr.load_dataset(path).assign_attrs(history="") for path in (first, second))
    xr.testing.assert_identical(one, other)


@pytest.fixture(scope="module")
def workers():
    with cluster.local_cluster(1) as workers:
        yield workers.scheduler_address


@pytest.mark.parametrize("words", ["out.nc", "out.zarr", "out.nc --mean all"])
def test_a_cluster_gives_what_threads_give(command, steps, whole, workers, words):
    name, *flags = words.split()
    assert command("run", steps, "-o", name, *flags, "--scheduler", workers).status == 0
    assert_same_result(whole("out.nc", *flags), name)


def test_the_workers_write_zarr_themselves(command, steps, workers, monkeypatch):
    written, to_zarr = [], xr.Dataset.to_zarr

    def watched(dataset, *args, **options):
        if options.get("compute", True):
            written.extend(dataset.variables)
        return to_zarr(dataset, *args, **options)

    monkeypatch.setattr(xr.Dataset, "to_zarr", watched)
    assert command("run", steps, "-o", "out.zarr", "--scheduler", workers).status == 0
    assert sorted(written) == ["lat", "lon", "plev", "time"]


SEND = """
import contextlib, pathlib, pickle, sys
from mixphase.offline.read.files import open_file
with contextlib.ExitStack() as stack:
    [groups] = open_file(pathlib.Path(sys.argv[1]), None, stack)
    pickle.dump(groups["/"].variables["t"], sys.stdout.buffer)
"""


def sent(path):
    """A field of 255 K in a new file, as a worker receives it from a run in another process."""
    if path.suffix == ".nc":
        xr.Dataset({"t": ("x", [255.0, 255.0])}).to_netcdf(path)
    else:
        eccodes = pytest.importorskip("eccodes")
        message = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
        eccodes.codes_set_values(message, [255.0] * eccodes.codes_get_size(message, "values"))
        path.write_bytes(eccodes.codes_get_message(message))
        eccodes.codes_release(message)
    return subprocess.check_output([sys.executable, "-c", SEND, path])


@pytest.mark.parametrize("name", ["t.nc", "t.grib"])
def test_a_worker_does_not_read_while_the_library_is_busy(tmp_path, name):
    field = sent(tmp_path / name)
    pickle.loads(field).load()  # so that no import holds up the next
    with ThreadPoolExecutor(1) as thread, NETCDFC_LOCK:
        reading = thread.submit(pickle.loads(field).load)
        assert not wait([reading], timeout=0.5).done
    assert (reading.result() == 255).all()


def test_a_worker_does_not_close_a_file_while_the_library_is_busy(tmp_path):
    fields = [pickle.loads(sent(tmp_path / "t.nc"))]
    fields[0][0].load()
    # In another thread, since newer versions of xarray let the lock's holder take it again.
    with ThreadPoolExecutor(1) as thread, NETCDFC_LOCK:
        thread.submit(lambda: (fields.clear(), gc.collect())).result(timeout=60)
        assert str(tmp_path / "t.nc") in [file.path for file in psutil.Process().open_files()]


def test_no_scheduler_at_the_address(command, model, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT", 0.3)
    with socket.socket() as unheard:  # ours, so that nothing else can answer on its port
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        outcome = command("run", "model.nc", "-o", "out.nc", "--scheduler", address)
    assert outcome.refused("no dask scheduler answers")
    assert os.listdir() == ["model.nc"]


def test_worker_count_must_be_positive(command):
    with pytest.raises(SystemExit, match="2"):
        command("run", "model.nc", "-o", "out.nc", "--workers", "0")
