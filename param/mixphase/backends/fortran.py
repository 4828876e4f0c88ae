"""The compiled library, in the widest vector instructions that this machine has."""

import importlib
import os
from collections.abc import Mapping
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixphase.catalogue import Call
from mixphase.errors import InputError
from mixphase.physics.profile import Thermals
from mixphase.settings import Settings

# Narrowest first. One extension module is built for each; other processors get the first alone.
INSTRUCTION_SETS = ("baseline", "avx2", "avx512")

SUSPECT, OUT_OF_ORDER = 1, 2  # a value may be wrong; a column's pressure turns back
UNSOUND = "fails its self-test, probably through the flags in FFLAGS when it was built"

Arrays = Mapping[str, NDArray[Any]]
_ABSENT = {1: np.empty(0, np.int8), 4: np.empty(0, np.float32), 8: np.empty(0, np.float64)}


def extension(instructions: str) -> ModuleType:
    """The extension module for one instruction set."""
    return importlib.import_module(f"mixphase.backends._core_{instructions}")


@cache
def absence() -> str | None:
    """Why there is no Fortran backend, or None where there is one."""
    try:
        extension("baseline")
    except ModuleNotFoundError:
        return "was not built, because there was no Fortran compiler at install time"
    except ImportError as error:
        return f"does not load ({error})"
    return None if library().is_sound_dp() and library().is_sound_sp() else UNSOUND


def runnable() -> tuple[str, ...]:
    """The instruction sets that were built and that this machine can run."""
    return INSTRUCTION_SETS[: 1 + extension("baseline").vector_level()]


@cache
def instruction_set() -> str:
    """The widest runnable set, or a narrower one that MIXPHASE_ISA asks for."""
    asked = os.environ.get("MIXPHASE_ISA", "").strip().lower() or INSTRUCTION_SETS[-1]
    asked = {"x86-64": "baseline", "sse2": "baseline", "avx-512": "avx512"}.get(asked, asked)
    if asked not in INSTRUCTION_SETS:
        raise InputError(
            f"MIXPHASE_ISA is {asked!r}; set it to one of {', '.join(INSTRUCTION_SETS)} or unset it"
        )
    return runnable()[: 1 + INSTRUCTION_SETS.index(asked)][-1]


@cache
def library() -> ModuleType:
    """The extension module in use."""
    return extension(instruction_set())


def _call(settings: Settings, call: Call, details: Any, fields: Arrays, outputs: Arrays) -> int:
    """Run a call's generated entry, which releases the GIL. An empty array is an absent one."""
    table = _ABSENT[4]
    if settings.uses_table:
        from mixphase import tables

        table = tables.load(settings.pdf)
    itemsize = fields["temperature"].itemsize
    absent = _ABSENT[itemsize]
    return getattr(library(), f"{call.name}_{'dp' if itemsize == 8 else 'sp'}")(
        settings.packed,
        table,
        details,
        *[fields.get(name, absent) for name in call.inputs],
        *[outputs.get(name, _ABSENT[1] if name == "status" else absent) for name in call.outputs],
    )


@lru_cache(maxsize=16)
def _vector(*values: float) -> NDArray[np.float64]:
    return np.array(values, float)


def run(settings: Settings, call: Call, fields: Arrays, outputs: Arrays) -> bool:
    """See `Backend`."""
    return bool(_call(settings, call, _vector(call.timestep), fields, outputs))


def walk(
    settings: Settings,
    call: Call,
    numbers: Thermals,
    extent: tuple[int, int, int, int],
    fields: Arrays,
    outputs: Arrays,
) -> int:
    """Fill some columns of the output vectors. The result has the bits `SUSPECT`, `OUT_OF_ORDER`.

    `extent` is the cells from one level to the next, the levels, and the first and last column
    from 1.
    """
    return _call(settings, call, (*extent, *vars(numbers).values()), fields, outputs)
