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
from mixphase.catalogue import FIELDS, LENGTH_SETTINGS
from mixphase.errors import InputError, require
from mixphase.inputs import is_active
from mixphase.physics.calibrated import CALIBRATIONS
from mixphase.physics.constants import Constants
from mixphase.physics.saturation import vapour_share
from mixphase.physics.thermodynamics import air_density, ice_saturation_ratio
from mixphase.settings import Settings

require("climt", "climt", "mixphase.hosts.climt")

import sympl  # noqa: E402
from climt._core.initialization import default_values  # noqa: E402

__all__ = ["MixedPhaseDiagnostic", "MixedPhaseStepper"]

_LIQUID = "mass_content_of_cloud_liquid_water_in_atmosphere_layer"  # the name that RRTMG reads
_ICE = "mass_content_of_cloud_ice_in_atmosphere_layer"
_INTERFACES = "air_pressure_on_interface_levels"
_FORMULATION = "mixed_phase_formulation"
_DIAGNOSTICS = {
    "fraction": ("mixed_phase_area_fraction_in_atmosphere_layer", "dimensionless"),
    "lwc": ("mass_concentration_of_supercooled_liquid_water_in_air", "kg m^-3"),
    "status": ("mixed_phase_status", "dimensionless"),
}
_PRESETS = ("step", "partition", "calibrated")
# The arguments that the state decides, and those for droplets, which climt does not carry.
_NO_OPTIONS = {
    *("temperature", "pressure", "surface_pressure", "axis", "timestep"),
    *("env_supersaturation", "vapour", "liquid", "humidity"),
    *("droplets_per_kg", "aerosols_per_kg", "droplet_number"),
}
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
    per_kelvin, constant = "J kg^-1 K^-1", sympl.get_constant
    vaporisation = constant("latent_heat_of_condensation", "J kg^-1")
    return Constants(
        gravity=constant("gravitational_acceleration", "m s^-2"),
        gas_constant_air=constant("gas_constant_of_dry_air", per_kelvin),
        gas_constant_vapour=constant("gas_constant_of_vapor_phase", per_kelvin),
        heat_capacity=constant("heat_capacity_of_dry_air_at_constant_pressure", per_kelvin),
        latent_heat_sublimation=vaporisation + constant("latent_heat_of_fusion", "J kg^-1"),
        latent_heat_vaporisation=vaporisation,
    )


class _Coupling:
    """How a component calls the scheme, from the state and from its own options."""

    def __init__(self, one_way: Callable[..., Any], options: dict[str, Any]) -> None:
        preset = self._preset = options.pop("preset", None)
        if preset is not None and str(preset) not in _PRESETS:
            raise InputError(f"unknown preset {preset!r}; choose from {', '.join(_PRESETS)}")
        self._call = getattr(scheme, preset) if preset in ("step", "partition") else one_way
        allowed = {*inspect.signature(self._call).parameters, "preset", "formulation"} - _NO_OPTIONS
        allowed |= set(LENGTH_SETTINGS if preset == "partition" else ())
        if unknown := set(options) - allowed:
            raise InputError(
                f"unknown option {min(unknown)!r}; choose from {', '.join(sorted(allowed))}"
            )
        self.constants = options.get("constants") or _host_constants()
        formulation = options.pop("formulation", Settings.formulation)
        self._settings = Settings(formulation=formulation, constants=self.constants)
        self._options: dict[str, Any] = options | {"constants": self.constants}

        self._from_state = {  # each argument's name in the state, and its unit there
            "temperature": ("air_temperature", "degK"),
            "pressure": ("air_pressure", "Pa"),
            "vapour": ("specific_humidity", "kg/kg"),
        }
        for argument, (name, unit, _) in _BEYOND_CLIMT.items():
            if argument in allowed - set(options) and not (preset and argument == "updraft"):
                self._from_state[argument] = name, unit
        if self._call is not scheme.diagnose:
            self._from_state["liquid"] = _LIQUID, "kg m^-2"
        if preset == "step" and "ice_mass" not in options:
            self._from_state["ice_mass"] = _ICE, "kg m^-2"
        for argument, name in options.items():
            if isinstance(name, str) and argument in FIELDS and argument != "saturation":
                self._from_state[argument] = name, FIELDS[argument].unit.replace("-", "^-")

        self.input_properties = {name: _layers(unit) for name, unit in self._from_state.values()}
        self.input_properties[_INTERFACES] = {"dims": ["interface_levels", "*"], "units": "Pa"}
        self.diagnostic_properties = {name: _layers(unit) for name, unit in _DIAGNOSTICS.values()}
        self.diagnostic_properties[_FORMULATION] = {"dims": [], "units": "dimensionless"}

    def _supersaturation(self, given: dict[str, Any]) -> Vector:
        """S_E: from the vapour pressure for `diagnose`, and for `adjust` as that call has it."""
        c, vapour = self.constants, given["vapour"]
        share = vapour_share(self._settings) if self._call is scheme.diagnose else 0.0
        moist = 1.0 + share * vapour * c.gas_constant_vapour / c.gas_constant_air
        with np.errstate(all="ignore"):  # the scheme reports a temperature out of range
            over_ice = ice_saturation_ratio(given["temperature"], given["pressure"], c)
            return vapour / moist / over_ice - 1.0

    def run(self, state: dict[str, Any], timestep: float = 0.0) -> tuple[dict[str, Any], ...]:
        """sympl's diagnostics, and the scheme's results with the layers' `mass` and `density`."""
        mass = np.abs(np.diff(state[_INTERFACES], axis=0)) / self.constants.gravity  # kg m⁻²
        ground, formulation = state[_INTERFACES].max(axis=0), self._settings.formulation
        given: dict[str, Any] = dict(self._options)
        if self._call is scheme.adjust:
            given["timestep"] = timestep
        for argument, (name, unit) in self._from_state.items():
            given[argument] = state[name] / mass if unit == "kg m^-2" else state[name]
        air = given["temperature"], given["pressure"]
        if callable(given.get("saturation")):
            given["saturation"] = given["saturation"](*air)

        column: dict[str, Any] = {"surface_pressure": ground, "axis": 0, "formulation": formulation}
        if self._preset == "step":
            given |= column
        elif self._preset == "partition":
            numbers = {name: given.pop(name) for name in LENGTH_SETTINGS if name in given}
            if given.get("mixing_length") is None:
                profile = {name: x for name, x in given.items() if name in _PROFILE_ARGUMENTS}
                given["mixing_length"] = scheme.profile_length(**profile, **column, **numbers)
            given["formulation"] = formulation
        else:
            surroundings = {"env_supersaturation": self._supersaturation(given)}
            if self._preset == "calibrated":
                closure = ground, CALIBRATIONS[formulation], given.get("backend", "auto")
                given |= columns.close(given | surroundings, *closure)
                given.setdefault("latent_heating", True)
            if self._call is scheme.diagnose:
                del given["vapour"]
                given |= surroundings

        result = self._call(**given)
        found = {name: getattr(result, name) for name in result.__slots__}
        found |= {"mass": mass, "density": air_density(*air, self.constants)}
        if self._preset == "step":  # which has no steady liquid: report the liquid that it leaves
            left = np.maximum(given["liquid"], 0.0) + found["delta_liquid"]
            found["lwc"] = np.where(is_active(*air), found["density"] * left, 0.0)
        diagnostics = {name: found[key] for key, (name, _) in _DIAGNOSTICS.items()}
        return diagnostics | {_FORMULATION: np.array(formulation)}, found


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
        per_layer = {self._PER_LAYER: _layers("kg m^-2")}
        self.diagnostic_properties = self._coupling.diagnostic_properties | per_layer
        super().__init__()

    def array_call(self, state: dict[str, Any]) -> dict[str, Any]:
        """See `sympl.DiagnosticComponent`."""
        diagnostics, found = self._coupling.run(state)
        return diagnostics | {self._PER_LAYER: found["lwc"] / found["density"] * found["mass"]}


class MixedPhaseStepper(sympl.Stepper):
    """Step temperature, humidity and the cloud liquid per layer that RRTMG reads.

    Use `preset="step"`, after the microphysics and before radiation. It calls `mixphase.step` with
    the state's cloud ice. `preset="partition"` calls its parts, `profile_length` and `partition`,
    with the state's ice number and radius. Otherwise the call is `mixphase.adjust`, which only adds
    liquid; `preset="calibrated"` takes its mixing length and updraft from the profiles.

    Args:
        name: sympl's label for the component.
        tendencies_in_diagnostics: Whether sympl reports the step's tendencies too.
        options: `preset`, `formulation`, and keywords of those functions. A field may be a value
            in SI, which is then not read from the state, or the name of a quantity in the state.
            `saturation` may be a function of the temperature and the pressure.
    """

    input_properties: Any = None
    diagnostic_properties: Any = None
    output_properties: Any = None

    def __init__(
        self, *, name: str | None = None, tendencies_in_diagnostics: bool = False, **options: Any
    ) -> None:
        self._coupling = _Coupling(scheme.adjust, options)
        self.input_properties = self._coupling.input_properties
        self.diagnostic_properties = self._coupling.diagnostic_properties
        self.output_properties = {
            quantity: dict(self.input_properties[quantity])
            for quantity in ("air_temperature", "specific_humidity", _LIQUID)
        }
        super().__init__(tendencies_in_diagnostics=tendencies_in_diagnostics, name=name)

    def array_call(
        self, state: dict[str, Any], timestep: timedelta
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """See `sympl.Stepper`."""
        diagnostics, found = self._coupling.run(state, timestep.total_seconds())
        # Where all the liquid evaporates, the change of unit must not leave a negative trace.
        change = np.maximum(found["delta_liquid"] * found["mass"], -np.maximum(state[_LIQUID], 0.0))
        return diagnostics, {
            "air_temperature": state["air_temperature"] + found["delta_temperature"],
            "specific_humidity": state["specific_humidity"] + found["delta_vapour"],
            _LIQUID: state[_LIQUID] + change,
        }
