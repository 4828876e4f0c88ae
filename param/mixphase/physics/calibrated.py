"""The closure of the `calibrated` preset: a mixing length and an updraft from a host's profiles.

The length is that of profile.py. The updraft then places the mean of S so that the vapour left
after condensation is the host's own. No cloud liquid enters. Fortran has the same closure.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mixphase.arrays import Vector
from mixphase.catalogue import FIELDS
from mixphase.inputs import is_active
from mixphase.physics import profile
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.cell import describe_cell
from mixphase.physics.constants import DEFAULT_CONSTANTS, Constants
from mixphase.physics.namespace import Field, special
from mixphase.physics.profile import PROFILES, Thermals, checked

# By formulation. tools/calibrate.py fits h₀ and b of the second.
CALIBRATIONS = {
    1: replace(PROFILES[1], penetration=2.8, eddy_time=2300.0, least_lift=100.0, barrier=1e-3),
    2: replace(PROFILES[2], least_lift=120.0, barrier=7e-4),
}
CALIBRATION = CALIBRATIONS[2]

# Saturated vapour says only that the cell is full of cloud, not how much: the mean of S goes no
# further than this many standard deviations above water saturation.
FULLEST = 2.0
CLEAREST = 8.0  # standard deviations below water saturation, where the liquid is nil
_NEWTON_STEPS = 8  # enough for double precision from any start between those two

mixing_length = partial(profile.mixing_length, numbers=CALIBRATION)


def _hidden_liquid(deficit: Vector) -> Vector:
    """Equation 28: E[(S − S_iw)⁺] of a normal distribution whose vapour lacks `deficit`.

    Both are in standard deviations. The shortfall is E[(S_iw − S)⁺] = z Φ(z) + φ(z), with z the
    distance of the mean under S_iw; it is convex in z, so Newton's method cannot overshoot.
    """
    target = np.clip(deficit, -FULLEST, CLEAREST)
    z, ndtr = target, special(target).ndtr
    for _ in range(_NEWTON_STEPS):
        z = np.maximum((target - np.exp(-0.5 * z * z) / np.sqrt(2.0 * np.pi)) / ndtr(z), -FULLEST)
    return target - z


def updraft(
    temperature: Field,
    pressure: Field,
    tke: Field,
    ice_number: Field,
    ice_radius: Field,
    env_supersaturation: Field,
    mixing_length: Field,
    dissipation: Field | None = None,
    *,
    numbers: Thermals = CALIBRATION,
    constants: Constants = DEFAULT_CONSTANTS,
    variance_scale: float = 1.0,
    capacitance: float = 1.0,
) -> Vector:
    """Equation 28: the ū, m s⁻¹, that makes S* the host's S_E plus the liquid that this implies.

    It is 0 where the scheme does not apply.
    """
    given = {
        "temperature": temperature,
        "pressure": pressure,
        "tke": tke,
        "ice_number": ice_number,
        "ice_radius": ice_radius,
        "env_supersaturation": env_supersaturation,
        "mixing_length": mixing_length,
        **({} if dissipation is None else {"dissipation": dissipation}),
    }
    fields = np.broadcast_arrays(*(checked(name, values) for name, values in given.items()))
    cells = np.isfinite(fields).all(axis=0) & is_active(fields[0], fields[1])
    state: dict[str, Any] = {name: x[cells] for name, x in zip(given, fields, strict=True)}
    surroundings = state["env_supersaturation"]
    with np.errstate(under="ignore"):
        cell = describe_cell(
            **state,
            updraft=0.0,
            variance_scale=variance_scale,
            capacitance=capacitance,
            constants=constants,
            phase="ice",
        )
        spread = 1.0 / np.sqrt(cell.alpha * (1.0 + cell.memory))
        deficit = thermo.water_saturation_threshold(state["temperature"]) - surroundings
        liquid = np.minimum(
            spread * _hidden_liquid(deficit / spread), cell.lifting * state["tke"] / numbers.barrier
        )
        uptake = cell.uptake_per_radius * state["ice_radius"]
        ascent = (uptake * surroundings + cell.relaxation_rate * liquid) / cell.lifting
    result = np.zeros(cells.shape)
    result[cells] = np.clip(ascent, FIELDS["updraft"].low, FIELDS["updraft"].high)
    return result


def close(
    given: Mapping[str, Any], surface_pressure: Field = np.nan, numbers: Thermals = CALIBRATION
) -> dict[str, Field]:
    """The mixing length and the updraft for keywords of `diagnose`, levels on the first axis.

    One that is among the keywords already is kept.
    """
    constants = given.get("constants") or DEFAULT_CONSTANTS
    common: dict[str, Any] = {"numbers": numbers, "constants": constants}
    air = {name: given[name] for name in ("temperature", "pressure", "tke", "env_supersaturation")}
    length, ascent = given.get("mixing_length"), given.get("updraft")
    if length is None:
        length = mixing_length(**air, surface_pressure=surface_pressure, **common)
    if ascent is None:
        others = ("ice_number", "ice_radius", "dissipation", "variance_scale", "capacitance")
        chosen = {name: given[name] for name in others if name in given}
        ascent = updraft(**air, mixing_length=length, **chosen, **common)
    return {"mixing_length": length, "updraft": ascent}
