"""The scheme as sympl components for climt (Monteiro et al. 2018).

climt has no turbulent kinetic energy, vertical velocity or ice number of its own. Importing this
module gives them default values, so that `climt.get_default_state` serves these components too.
"""

import inspect
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np

from mixphase import scheme
from mixphase.arrays import Vector, columns
from mixphase.errors import InputError, require
from mixphase.physics.constants import Constants
from mixphase.physics.thermodynamics import air_density, ice_saturation_ratio

require("climt", "climt", "mixphase.hosts.climt")

import sympl  # noqa: E402
from climt._core.initialization import default_values  # noqa: E402

__all__ = ["MixedPhaseDiagnostic", "MixedPhaseStepper"]

_LIQUID = "mass_content_of_cloud_liquid_water_in_atmosphere_layer"  # the name that RRTMG reads
_INTERFACES = "air_pressure_on_interface_levels"
_FRACTION = "mixed_phase_area_fraction_in_atmosphere_layer"
_LWC = "mass_concentration_of_supercooled_liquid_water_in_air"
_STATUS = "mixed_phase_status"
_PRESETS = ("partition", "calibrated")
_FROM_HOST = {"temperature", "pressure", "env_supersaturation", "vapour", "liquid", "timestep"}
_OF_THE_LENGTH = ("penetration", "eddy_time", "least_lift")
_PROFILE_ARGUMENTS = frozenset(inspect.signature(scheme.profile_length).parameters)

# The scheme's argument: its name in the state, its unit, and its default. The defaults are what
# the scheme assumes of a file that lacks them: σ_u = 0.2 m/s, and Cooper's ice number near −17 °C.
_BEYOND_CLIMT = {
    "tke": ("specific_turbulent_kinetic_energy_of_air", "m^2 s^-2", 0.06),
    "updraft": ("upward_air_velocity", "m s^-1", 0.0),
    "ice_number": ("number_concentration_of_ice_crystals_in_air", "m^-3", 1000.0),
    "ice_radius": ("mean_radius_of_ice_crystals_in_air", "m", 50e-6),
}
for _name, _unit, _value in _BEYOND_CLIMT.values():
    default_values.setdefault(_name, {"value": _value, "units": _unit, "domain": "atmosphere"})


def _layers(unit: str) -> dict[str, Any]:
    return {"dims": ["mid_levels", "*"], "units": unit}


def _host_constants() -> Constants:
    """sympl's constants, so that the host's own budgets close."""
    per_kelvin = "J kg^-1 K^-1"
    vaporisation = sympl.get_constant("latent_heat_of_condensation", "J kg^-1")
    fusion = sympl.get_constant("latent_heat_of_fusion", "J kg^-1")
    return Constants(
        gravity=sympl.get_constant("gravitational_acceleration", "m s^-2"),
        gas_constant_air=sympl.get_constant("gas_constant_of_dry_air", per_kelvin),
        gas_constant_vapour=sympl.get_constant("gas_constant_of_vapor_phase", per_kelvin),
        heat_capacity=sympl.get_constant(
            "heat_capacity_of_dry_air_at_constant_pressure", per_kelvin
        ),
        latent_heat_sublimation=vaporisation + fusion,
        latent_heat_vaporisation=vaporisation,
    )


class _Coupling:
    """How a component fills the scheme's arguments from the state and from its own options."""

    def __init__(self, call: Callable[..., Any], options: dict[str, Any]) -> None:
        self._preset = options.pop("preset", None)
        if self._preset is not None and str(self._preset) not in _PRESETS:
            raise InputError(f"unknown preset {self._preset!r}; choose from {', '.join(_PRESETS)}")
        self.is_two_way = self._preset == "partition"
        allowed = set(inspect.signature(scheme.partition if self.is_two_way else call).parameters)
        allowed = allowed - _FROM_HOST | {"preset", *(_OF_THE_LENGTH if self.is_two_way else ())}
        if unknown := set(options) - allowed:
            raise InputError(
                f"unknown option {min(unknown)!r}; choose from {', '.join(sorted(allowed))}"
            )
        if self._preset == "calibrated":
            options = {"latent_heating": True, **options}
        self.constants = options.get("constants") or _host_constants()
        self._options = {**options, "constants": self.constants}
        self._from_state = {
            argument: name
            for argument, (name, _, _) in _BEYOND_CLIMT.items()
            if argument not in options and not (self._preset and argument == "updraft")
        }

    @property
    def input_properties(self) -> dict[str, Any]:
        return {
            "air_temperature": _layers("degK"),
            "air_pressure": _layers("Pa"),
            _INTERFACES: {"dims": ["interface_levels", "*"], "units": "Pa"},
            "specific_humidity": _layers("kg/kg"),
            **{name: _layers(_BEYOND_CLIMT[key][1]) for key, name in self._from_state.items()},
            **({_LIQUID: _layers("kg m^-2")} if self.is_two_way else {}),
        }

    def arguments(self, state: dict[str, Any]) -> dict[str, Any]:
        given = {
            "temperature": state["air_temperature"],
            "pressure": state["air_pressure"],
            **{argument: state[name] for argument, name in self._from_state.items()},
            **self._options,
        }
        if self._preset != "calibrated":
            return given
        air = {**given, "env_supersaturation": self.supersaturation(state)}
        ground, backend = state[_INTERFACES].max(axis=0), given.get("backend", "auto")
        return {**given, **columns.close(air, ground, backend=backend)}

    def water(self, state: dict[str, Any]) -> dict[str, Any]:
        """The vapour and the cloud liquid, kg kg⁻¹."""
        liquid = state[_LIQUID] / self.layer_mass(state)
        return {"vapour": state["specific_humidity"], "liquid": liquid}

    def partition(self, state: dict[str, Any]) -> scheme.Adjustment:
        """The two-way step, with the mixing length from the profile unless the user gave one."""
        given = {**self.arguments(state), **self.water(state)}
        if callable(given.get("saturation")):
            given["saturation"] = given["saturation"](given["temperature"], given["pressure"])
        numbers = {name: given.pop(name) for name in _OF_THE_LENGTH if name in given}
        if given.get("mixing_length") is None:
            given["mixing_length"] = scheme.profile_length(
                **{name: x for name, x in given.items() if name in _PROFILE_ARGUMENTS},
                surface_pressure=state[_INTERFACES].max(axis=0),
                **numbers,
            )
        return scheme.partition(**given)

    def supersaturation(self, state: dict[str, Any]) -> Vector:
        """S_E. A temperature out of range is for the scheme to report, not for a warning."""
        air = state["air_temperature"], state["air_pressure"]
        with np.errstate(all="ignore"):
            return state["specific_humidity"] / ice_saturation_ratio(*air, self.constants) - 1.0

    def layer_mass(self, state: dict[str, Any]) -> Vector:
        """The air in each layer, kg m⁻²."""
        return np.abs(np.diff(state[_INTERFACES], axis=0)) / self.constants.gravity


def _diagnostic_properties() -> dict[str, Any]:
    return {
        _FRACTION: _layers("dimensionless"),
        _LWC: _layers("kg m^-3"),
        _STATUS: _layers("dimensionless"),
    }


class MixedPhaseDiagnostic(sympl.DiagnosticComponent):
    """Diagnose the mixed-phase fraction and the steady liquid, leaving the state as it is.

    The liquid comes per volume, and per layer in kg m⁻² as a mean over the whole cell.

    Args:
        options: Keywords of `mixphase.diagnose`. Giving `tke`, `updraft`, `ice_number` or
            `ice_radius` (SI) fixes it, and it is then not read from the state.
            `preset` is as in `MixedPhaseStepper`.
    """

    # sympl declares these as abstract; each instance sets its own.
    input_properties: Any = None
    diagnostic_properties: Any = None

    _PER_LAYER = "mass_content_of_supercooled_liquid_water_in_atmosphere_layer"

    def __init__(self, **options: Any) -> None:
        self._coupling = _Coupling(scheme.diagnose, options)
        self.input_properties = self._coupling.input_properties
        self.diagnostic_properties = {
            **_diagnostic_properties(),
            self._PER_LAYER: _layers("kg m^-2"),
        }
        super().__init__()

    def array_call(self, state: dict[str, Any]) -> dict[str, Any]:
        """See `sympl.DiagnosticComponent`."""
        coupling = self._coupling
        result: scheme.Adjustment | scheme.Diagnosis
        if coupling.is_two_way:
            result = coupling.partition(state)
        else:
            result = scheme.diagnose(
                **coupling.arguments(state), env_supersaturation=coupling.supersaturation(state)
            )
        density = air_density(state["air_temperature"], state["air_pressure"], coupling.constants)
        return {
            _FRACTION: result.fraction,
            _LWC: result.lwc,
            _STATUS: result.status,
            self._PER_LAYER: result.lwc / density * coupling.layer_mass(state),
        }


class MixedPhaseStepper(sympl.Stepper):
    """Step temperature, humidity and the cloud liquid per layer that RRTMG reads.

    Use `preset="partition"`, after the microphysics and before radiation. It shares the water
    between vapour and liquid, as `mixphase.partition` does with `mixphase.profile_length`.
    Otherwise the step is `mixphase.adjust`, which only adds liquid; `preset="calibrated"` takes
    its mixing length and updraft from the profiles. The liquid is a mean over the whole cell.

    Args:
        name: sympl's label for the component.
        tendencies_in_diagnostics: Whether sympl reports the step's tendencies too.
        options: `preset`, and keywords of those functions. `saturation` may be a function of the
            temperature and the pressure. Giving `tke`, `updraft`, `ice_number` or `ice_radius`
            (SI) fixes it, and it is then not read from the state.
    """

    input_properties: Any = None
    diagnostic_properties: Any = None
    output_properties: Any = None

    def __init__(
        self, *, name: str | None = None, tendencies_in_diagnostics: bool = False, **options: Any
    ) -> None:
        self._coupling = _Coupling(scheme.adjust, options)
        self.input_properties = {**self._coupling.input_properties, _LIQUID: _layers("kg m^-2")}
        self.diagnostic_properties = _diagnostic_properties()
        self.output_properties = {
            quantity: dict(self.input_properties[quantity])
            for quantity in ("air_temperature", "specific_humidity", _LIQUID)
        }
        super().__init__(tendencies_in_diagnostics=tendencies_in_diagnostics, name=name)

    def array_call(
        self, state: dict[str, Any], timestep: timedelta
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """See `sympl.Stepper`."""
        coupling = self._coupling
        if coupling.is_two_way:
            step = coupling.partition(state)
        else:
            step = scheme.adjust(
                **coupling.arguments(state),
                **coupling.water(state),
                timestep=timestep.total_seconds(),
            )
        # Where all the liquid evaporates, the change of unit must not leave a negative trace.
        change = step.delta_liquid * coupling.layer_mass(state)
        change = np.maximum(change, -np.maximum(state[_LIQUID], 0.0))
        diagnostics = {_FRACTION: step.fraction, _LWC: step.lwc, _STATUS: step.status}
        return diagnostics, {
            "air_temperature": state["air_temperature"] + step.delta_temperature,
            "specific_humidity": state["specific_humidity"] + step.delta_vapour,
            _LIQUID: state[_LIQUID] + change,
        }
