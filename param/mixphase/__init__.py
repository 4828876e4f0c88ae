"""Supercooled liquid that turbulence makes inside ice cloud.

The public names are those in `__all__`, and those that `mixphase.theory`, `mixphase.jax` and the
modules of `mixphase.hosts` export. Every other module is private and may change.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = (Path(__file__).parent / "VERSION").read_text().strip()

if TYPE_CHECKING:
    from mixphase.errors import InputError, InvalidCellError
    from mixphase.inputs import Status
    from mixphase.offline.compute.diagnosis import diagnose_dataset
    from mixphase.physics.constants import Constants
    from mixphase.scheme import (
        Adjustment,
        Diagnosis,
        Step,
        adjust,
        check_units,
        diagnose,
        partition,
        profile_length,
        step,
    )
    from mixphase.theory import distribution

__all__ = [
    "Adjustment",
    "Constants",
    "Diagnosis",
    "InputError",
    "InvalidCellError",
    "Status",
    "Step",
    "adjust",
    "check_units",
    "diagnose",
    "diagnose_dataset",
    "distribution",
    "partition",
    "profile_length",
    "step",
]

# Loaded on first use, so that the command line starts fast and `diagnose` never loads xarray.
_HOMES = {
    "Adjustment": "scheme",
    "Constants": "physics.constants",
    "Diagnosis": "scheme",
    "InputError": "errors",
    "InvalidCellError": "errors",
    "Status": "inputs",
    "Step": "scheme",
    "adjust": "scheme",
    "check_units": "scheme",
    "diagnose": "scheme",
    "diagnose_dataset": "offline.compute.diagnosis",
    "distribution": "theory",
    "partition": "scheme",
    "profile_length": "scheme",
    "step": "scheme",
}


def __getattr__(name: str) -> Any:
    if name in ("theory", "hosts", "jax"):
        return importlib.import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
