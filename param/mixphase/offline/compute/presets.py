"""Presets: named choices of inputs and settings that take the place of a file's defaults."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from mixphase.arrays import columns, engine
from mixphase.catalogue import PARTITION, PROFILE_LENGTH
from mixphase.errors import InputError, warn
from mixphase.offline.read import blocks
from mixphase.offline.recognise.fields import Fields
from mixphase.physics import steps
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.calibrated import CALIBRATIONS
from mixphase.physics.closures import BACKGROUND_TKE
from mixphase.settings import Settings

# From the inputs of some columns, levels first, to the inputs that a preset makes of them.
Closure = Callable[[Mapping[str, Any]], Mapping[str, Any]]

SEES_LIQUID = (
    "the partition preset reads the input's cloud liquid as part of the total water, so its "
    "agreement with that liquid cannot be compared with that of the defaults or the other preset"
)
NO_LIQUID = (
    "there is no cloud liquid, so the partition preset takes the vapour as the total water, which "
    "understates the liquid in cloud; name it with --var liquid=NAME, or use --preset calibrated"
)
_CALIBRATED = {
    "mixing_length": "calibrated preset: from the humidity excess of rising air",
    "updraft": "calibrated preset: chosen so that the mean supersaturation follows the humidity; "
    "the resolved ascent is not used",
}
# What the step implies, whatever the user chose. A file has no time step for the limit to guard.
_OF_THE_STEP: dict[str, Any] = {
    "gamma_form": "stratonovich",
    "max_lift": None,
    "latent_heating": True,
    "max_warming": 1e6,
}


def _close_slab(
    closure: Closure, constants: Mapping[str, Any], arrays: dict[str, Any], out: dict[str, Any]
) -> None:
    shape = next(iter(out.values())).shape
    arrays = {"temperature": constants.get("temperature", np.nan), **arrays}
    closed = closure({**constants, **{n: np.broadcast_to(x, shape) for n, x in arrays.items()}})
    for name, target in out.items():
        target[...] = closed[name]


def _closed(fields: Fields, closure: Closure, names: Sequence[str]) -> Fields:
    """The fields with the named inputs from a closure, which sees the other inputs alone."""
    if not names:
        return fields
    grid = fields.grid
    given = {name: x for name, x in fields.inputs.items() if name not in names and x is not None}
    arrays = {name: x.variable for name, x in given.items() if isinstance(x, xr.DataArray)}
    constants = {name: x for name, x in given.items() if name not in arrays}
    for name in ("variance_scale", "capacitance", "constants"):
        constants[name] = getattr(fields.settings, name)
    outputs = dict.fromkeys(names, next((x.dtype for x in arrays.values()), np.dtype(float)))
    grid = grid if _has_columns(fields) else replace(grid, vertical=None)
    made = blocks.map_slabs(partial(_close_slab, closure, constants), arrays, grid, outputs)
    return replace(
        fields,
        inputs={**fields.inputs, **made},
        origins={**fields.origins, **dict.fromkeys(names, "preset")},
        ranges={name: x for name, x in fields.ranges.items() if name not in names},
    )


def _has_columns(fields: Fields) -> bool:
    """Whether there are levels, and pressures that tell how far apart they are."""
    return "thickness" in fields.extras


def _with_background_tke(name: str, fields: Fields) -> Fields:
    """The presets allow for stability themselves, and score worse with TKE from the shear."""
    line = f"{name} preset: the background, {BACKGROUND_TKE:g} m2 s-2, as the input has none"
    return replace(
        fields,
        inputs={**fields.inputs, "tke": BACKGROUND_TKE},
        origins={**fields.origins, "tke": "background"},
        account={**fields.account, "tke": line},
        ranges={**fields.ranges, "tke": (BACKGROUND_TKE, BACKGROUND_TKE)},
    )


def _calibrated(fields: Fields) -> Fields:
    replaced = [key for key in _CALIBRATED if key not in fields.explicit]
    account = {**fields.account, **{key: _CALIBRATED[key] for key in replaced}}
    settings = fields.settings
    if "updraft" in replaced and "max_lift" not in fields.explicit:
        settings = replace(settings, max_lift=None)
        account["max_lift"] = "calibrated preset: none, since its updraft has its own limit"
    if "latent_heating" not in fields.explicit:
        settings = replace(settings, latent_heating=True)
        account["latent_heating"] = "calibrated preset: on"
    numbers = CALIBRATIONS[settings.formulation]
    closure = partial(columns.close, numbers=numbers, backend=settings.backend)
    return _closed(replace(fields, settings=settings, account=account), closure, replaced)


def _profile_length(settings: Settings, given: Mapping[str, Any]) -> dict[str, Any]:
    # The step reports an invalid cell, with its place in the whole dataset.
    lenient = replace(settings, on_invalid="flag", threads=1)
    air = {name: given[name] for name in PROFILE_LENGTH.required}
    return {"mixing_length": columns.evaluate(air, lenient)[0]}


def _partition(fields: Fields) -> Fields:
    has_liquid = "cloud_liquid" in fields.extras
    doubts = [] if has_liquid else [NO_LIQUID]
    overruled = [n for n, x in _OF_THE_STEP.items() if getattr(fields.settings, n) != x]
    doubts += [
        f"the {name} that was given has no effect with the partition preset"
        for name in ("updraft", *overruled)
        if name in fields.explicit
    ]
    for doubt in doubts:
        warn(doubt)

    inputs = {name: x for name, x in fields.inputs.items() if name != "updraft"}
    inputs["liquid"] = fields.extras["cloud_liquid"] if has_liquid else 0.0
    inputs |= {
        name: fields.extras[name] for name in ("vapour", "saturation") if name in fields.extras
    }
    account = {name: x for name, x in fields.account.items() if name != "max_lift"} | {
        "updraft": "partition preset: not used, since the water gives the mean supersaturation",
        "liquid": "partition preset: "
        + ("the input's cloud liquid" if has_liquid else "assumed 0, as the input has none"),
    }
    if "saturation" in inputs:
        account["saturation"] = "partition preset: the input's own saturation over water"
    lengths = [] if "mixing_length" in fields.explicit else ["mixing_length"]
    account |= dict.fromkeys(lengths, "partition preset: from the profile of the total water")
    settings = replace(fields.settings, **_OF_THE_STEP)
    fields = replace(
        fields,
        inputs=inputs,
        settings=settings,
        account=account,
        notes=(*fields.notes, *([SEES_LIQUID] if has_liquid else []), *doubts),
        ranges={name: x for name, x in fields.ranges.items() if name != "updraft"},
    )
    return _closed(fields, partial(_profile_length, settings), lengths)


_PRESETS = {"partition": _partition, "calibrated": _calibrated}


def with_preset(fields: Fields, name: str | None) -> Fields:
    """The fields as a preset changes them, lazy if they are. What the user chose stays."""
    if name is None:
        return fields
    if not isinstance(name, str) or name not in _PRESETS:
        raise InputError(f"unknown preset {name!r}; choose from {', '.join(_PRESETS)}")
    if fields.origins["tke"] == "closure":
        fields = _with_background_tke(name, fields)
    if "mixing_length" not in fields.explicit and not _has_columns(fields):
        note = (
            f"the {name} preset needs profiles and these cells have no neighbours, so it "
            "assumes a lapse rate of 6.5 K/km and the same relative humidity at all heights"
        )
        fields = replace(fields, notes=(*fields.notes, note))
    return _PRESETS[name](fields)


def _mean_and_threshold(given: Mapping[str, Any], settings: Settings) -> tuple[Any, Any]:
    """The step's S̄, and the supersaturation over ice at which it has liquid."""
    air = {name: np.asarray(given[name], float) for name in ("temperature", "pressure")}
    with np.errstate(all="ignore"):
        water = {name: np.maximum(given[name], 0.0) for name in ("vapour", "liquid")}
        over_ice = thermo.ice_saturation_ratio(**air, constants=settings.constants)
        return steps.water_terms({**given, **air, **water, "over_ice": over_ice}, settings)[1:]


def evaluate(given: Mapping[str, Any], settings: Settings) -> Sequence[Any]:
    """The outputs of `diagnose` for a block: from `partition`, if the inputs hold the water."""
    if "liquid" not in given:
        return engine.evaluate(given, settings)
    fraction, lwc, *_, status = engine.evaluate(given, settings, PARTITION)
    # The step does not return its coefficients, which are the same for every distribution.
    cheap = replace(settings, pdf="gaussian", on_invalid="flag")
    _, _, alpha, *_ = engine.evaluate({**given, "updraft": 0.0}, cheap)
    known = np.isfinite(lwc) & np.isfinite(alpha)
    terms = (alpha, *_mean_and_threshold(given, settings))
    return [fraction, lwc, *(np.where(known, x, np.nan).astype(lwc.dtype) for x in terms), status]
