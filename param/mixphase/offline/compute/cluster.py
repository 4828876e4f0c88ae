"""Compute blocks on a dask.distributed cluster: one that is running, or a new local one."""

import logging
import math
import operator
import signal
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask

from mixphase.errors import InputError, require
from mixphase.offline.compute.schedule import Pool

_CONNECT_TIMEOUT = 10  # s
_ROLL_CALL = 0.5  # s between looks at which workers there are
_MAX_UNDER_WAY = 1024
_EXTRA = ("distributed", "cluster", "running on a cluster")
# Our own cluster has no dashboard, so the measurements for one would only take time from the work.
_UNWATCHED = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}


@contextmanager
def _quiet_children() -> Iterator[None]:
    """Processes that start in here are deaf to Ctrl-C, so that the run ends them in order."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # Python's tracker removes the semaphores of a run that is cut short; it need not warn of it.
    sys.warnoptions.append("ignore:resource_tracker")
    resource_tracker.ensure_running()  # now, since it unblocks the signals of whoever starts it
    sys.warnoptions.pop()
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def local_cluster(workers: int) -> Any:
    """Worker processes that listen on loopback only."""
    start = require(*_EXTRA).LocalCluster
    with _quiet_children(), dask.config.set(_UNWATCHED):
        return start(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler serves HTTP regardless, by default on one port for all runs.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        )


class _Cluster:
    """Hands out jobs, keeps count of the threads, and tells the user when workers go."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._dropped = f"the scheduler at {address} dropped the run"
        self._threads: dict[str, int] | None = None
        self._called = -math.inf

    def width(self) -> int:
        """How many blocks to keep under way, so that no thread waits for its next."""
        if time.monotonic() - self._called > _ROLL_CALL:
            try:
                before, self._threads = self._threads, self._client.nthreads()
            except (OSError, RuntimeError) as error:
                raise OSError(self._dropped) from error
            for worker in sorted((before or {}).keys() - self._threads.keys()):
                print(f"mixphase: lost the worker {worker}; redoing its blocks", file=sys.stderr)
            if not self._threads and before != {}:
                print(f"mixphase: waiting for a worker to join {self._address}", file=sys.stderr)
            self._called = time.monotonic()
        return min(3 * sum((self._threads or {}).values()), _MAX_UNDER_WAY)

    def submit(self, job: Callable[[], Any]) -> Callable[[], Any]:
        """One task for a whole block, so that only its results ever cross the network."""
        future = self._client.submit(operator.call, job, key=f"mixphase-{uuid.uuid4().hex}")
        return lambda: self._wait(future)

    def _wait(self, future: Any) -> Any:
        distributed = require(*_EXTRA)
        while True:
            try:
                return future.result(timeout=_ROLL_CALL)
            except TimeoutError:
                if future.status == "error":  # the job's own
                    return future.result()
                self.width()
            except distributed.KilledWorker as error:
                raise OSError("workers kept dying; give each at least 1 GB of memory") from error
            except distributed.CancelledError as error:
                raise OSError(self._dropped) from error


@contextmanager
def cluster_pool(scheduler: str | None, workers: int | None) -> Iterator[Pool]:
    """A pool on the scheduler at an address, or else on so many new local workers."""
    connect = require(*_EXTRA).Client
    with ExitStack() as stack:
        if scheduler is None:
            scheduler = stack.enter_context(local_cluster(workers or 1)).scheduler_address
        try:
            client = connect(scheduler, timeout=_CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no dask scheduler answers at {scheduler} ({error}); give the address that "
                "`dask scheduler` prints, as in tcp://127.0.0.1:8786, or use --workers N"
            ) from error
        cluster = _Cluster(stack.enter_context(client), scheduler)
        yield Pool(cluster.submit, cluster.width)
