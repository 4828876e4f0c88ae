"""The folder in which a run keeps its finished parts, until its output is whole and moves in.

    out.nc.partial/
        mixphase.lock    held while a run is at work
        3f9c.../         one for each run that has stopped short, named for its inputs and settings
            run.json     those, in full
            0.0.3.0.npz  a finished part, under its block's index

A part appears by a rename, so the process may end at any moment.
"""

import hashlib
import json
import os
import shutil
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from mixphase import __version__
from mixphase.errors import InputError, warn
from mixphase.offline.compute.schedule import Block, Region
from mixphase.offline.write.target import check_target, companion

Record = dict[str, NDArray[Any]]
Records = Iterable[tuple[Region, Record]]

_LOCK, _MANIFEST = "mixphase.lock", "run.json"
_FORMAT = 2  # of the parts. Those of format 1 hold NaN where netCDF now has a finite fill value.
_RELEASE = "the version of mixphase"
_SAMPLED_BYTES = 1 << 26  # of all the inputs together, that go into their checksums
_WINDOW = 1 << 14  # bytes
# A fault in the input makes the parts useless, but a failed read may be the file system's.
_WORTH_KEEPING = 60.0  # s of work


def stamps(paths: Sequence[Path]) -> dict[str, str]:
    """What changes with each file or Zarr store: sizes, times of change, and sampled bytes."""
    files = {
        path: sorted(file for file in path.rglob("*") if file.is_file()) or [path] for path in paths
    }
    windows = _SAMPLED_BYTES // _WINDOW // max(1, sum(map(len, files.values())))
    found = {}
    for path, members in files.items():
        checksum = 0
        for member in members:
            stat = member.stat()
            checksum = zlib.crc32(f"{stat.st_size} {stat.st_mtime_ns}".encode(), checksum)
            if windows and member.is_file():
                with member.open("rb", buffering=0) as file:
                    for start in range(0, stat.st_size, max(_WINDOW, stat.st_size // windows)):
                        file.seek(start)
                        checksum = zlib.crc32(file.read(_WINDOW), checksum)
        found[f"the input {path.resolve()}"] = f"{checksum:08x}"
    return found


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Blame the target rather than its scratch file. netCDF's library says only "HDF error"."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else str(error).partition("\n")[0]
        raise OSError(
            f"could not write {target} ({cause}); see whether the disk or your quota is full"
        ) from error


class Store:
    """A format of output."""

    def pack(self, region: Region, block: Block) -> Record:
        """A part's record. This is called where its block is computed, which may be a worker."""
        raise NotImplementedError

    def finish(self, stored: xr.Dataset, records: Records) -> None:
        """Write the whole output."""
        raise NotImplementedError

    def holds(self, region: Region, record: Record) -> bool:
        """Whether a part that has this record is finished."""
        return True

    def size(self, record: Record) -> int:
        """The bytes that a part takes."""
        return sum(array.nbytes for array in record.values())


class Parts:
    """One run's folder, as a context.

    Args:
        target: The output.
        identity: All that decides the output's values, under names that a message can quote.
        resume: Whether to go on from an earlier run.
        overwrite: Whether the target may be replaced.
    """

    def __init__(
        self,
        target: Path,
        identity: Mapping[str, str],
        *,
        resume: bool = False,
        overwrite: bool = False,
    ) -> None:
        self.target, self._resume = target, resume
        self.resumes = False  # whether there are parts to go on from
        self._identity = {_RELEASE: f"{__version__} (parts in format {_FORMAT})", **identity}
        self._overwrite = overwrite
        # A link is written through, as by any other program.
        self._place = Path(os.path.realpath(target))
        stem = os.fsdecode(os.fsencode(self._place.name)[:240])
        self._root = self._place.with_name(f"{stem}.partial")
        digest = hashlib.sha256(json.dumps(self._identity, sort_keys=True).encode()).hexdigest()
        self.folder = self._root / digest[:16]
        self.scratch = self.folder / "unfinished" / target.name
        self._old = self._root / "replaced.zarr"
        self._lock: int | None = None
        self._is_new = self._is_published = False
        self._start = time.monotonic()

    def _take_lock(self) -> None:
        lock = self._root / _LOCK
        is_free = not os.path.lexists(self._root) or (
            self._root.is_dir() and not any(self._root.iterdir())
        )
        if not is_free and not lock.exists():
            raise InputError(f"{self._root} is in the way; move it, or give -o another name")
        with writing(self.target):
            self._root.mkdir(exist_ok=True)
            descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
        try:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise InputError(
                f"another run is writing {self.target}; wait for it, or give -o another name"
            ) from None
        except (ImportError, OSError):  # some of a cluster's file systems have no locks
            pass
        self._lock = descriptor

    def _earlier_runs(self) -> dict[Path, Any]:
        """The manifests of the runs that have left parts, oldest first."""
        runs = {}
        for path in sorted(self._root.glob(f"*/{_MANIFEST}"), key=os.path.getmtime):
            with suppress(ValueError):
                if any(path.parent.glob("*.npz")):
                    runs[path.parent] = json.loads(path.read_text())
        return runs

    def _begin(self) -> None:
        self._restore()
        runs = self._earlier_runs()
        if self._resume and runs and self.folder not in runs:
            now, then = self._identity, [*runs.values()][-1]["identity"]
            changed = next(key for key in now | then if now.get(key) != then.get(key))
            cause = f"{changed} is not what it was; repeat the first command on the same files"
            if changed == _RELEASE:
                cause = f"mixphase {then.get(changed)} began it; finish it with that version"
            raise InputError(
                f"cannot resume {self.target}, as {cause}, or leave out --resume to start again"
            )
        # A run that was allowed to replace this very file still is.
        present = self._place.stat().st_mtime_ns if self._place.exists() else None
        self.resumes = self._resume and self.folder in runs
        allowed = self.resumes and runs[self.folder]["replaces"] == present
        check_target(self.target, [], self._overwrite or allowed)
        described = companion(self.target)
        if self.target.suffix.lower() == ".csv" and described.exists():
            is_ours = described.is_file() and b"mixphase_format_version" in described.read_bytes()
            check_target(described, [], self._overwrite or is_ours)
        if runs and not self._resume:
            warn(
                f"this run is starting again, although {self._root.name} holds an unfinished one; "
                "to finish that one instead, stop this one and add --resume"
            )
        with writing(self.target):
            self._is_new = self.folder not in runs
            if self._is_new:
                shutil.rmtree(self.folder, ignore_errors=True)
            self.scratch.parent.mkdir(parents=True, exist_ok=True)
            manifest = self.folder / "new.json"
            manifest.write_text(json.dumps({"identity": self._identity, "replaces": present}))
            manifest.replace(self.folder / _MANIFEST)

    def __enter__(self) -> Self:
        self._take_lock()
        try:
            self._begin()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        is_brief = self._is_new and time.monotonic() - self._start < _WORTH_KEEPING
        if isinstance(error, InputError) and is_brief:
            shutil.rmtree(self.folder, ignore_errors=True)
        if (advice := self.close()) and error is not None:
            error.add_note(advice)

    def _restore(self) -> None:
        if self._old.exists() and not self._place.exists():
            self._old.rename(self._place)

    def close(self) -> str:
        """Leave only what a later run can use, and say what that is. Safe at any moment."""
        if self._lock is None:
            return ""
        self._restore()
        runs = {} if self._is_published else self._earlier_runs()
        if self.folder not in runs:
            with suppress(OSError):  # first, as removing the rest may be cut short
                (self.folder / _MANIFEST).unlink()
            for folder in [self.folder] if runs else [*self._root.glob("*/")]:
                shutil.rmtree(folder, ignore_errors=True)
        elif self.scratch.is_file():
            self.scratch.unlink()
        lock, self._lock = self._lock, None
        os.close(lock)
        if not runs:  # only now, since NFS keeps an open file in its folder, under another name
            shutil.rmtree(self._root, ignore_errors=True)
        if self.folder not in runs:
            return ""
        return f"The finished parts are in {self._root.name}; add --resume to go on from them"

    def path(self, index: Sequence[object]) -> Path:
        """Where a part is kept."""
        return self.folder / f"{'.'.join(map(str, index)) or 0}.npz"

    def save(self, index: Sequence[object], record: Record) -> None:
        """Keep a finished part."""
        new = self.folder / "new.part"
        with writing(self.target):
            with new.open("wb") as file:
                np.savez(file, **record)  # type: ignore[arg-type]
            new.replace(self.path(index))

    def load(self, index: Sequence[object], prefix: str = "") -> Record:
        """A part's arrays whose names begin so; none if it is absent or fails its checksums."""
        try:
            with self.path(index).open("rb") as file, np.load(file) as arrays:
                return {key: arrays[key] for key in arrays.files if key.startswith(prefix)}
        except (FileNotFoundError, EOFError, ValueError, zipfile.BadZipFile):
            return {}

    def finished(self, index: Sequence[object], prefix: str = "") -> Record:
        """A part that must be there."""
        if record := self.load(index, prefix):
            return record
        raise OSError(f"{self.path(index)} was removed or damaged during the run")

    def publish(self) -> None:
        """Put the whole output in the target's place."""
        if self.scratch.is_dir() and self._place.exists():
            # A rename cannot replace a folder, so the old one steps aside.
            shutil.rmtree(self._old, ignore_errors=True)
            self._place.rename(self._old)
        self.scratch.replace(self._place)
        if companion(self.scratch).exists():
            companion(self.scratch).replace(companion(self.target))
        self._is_published = True
