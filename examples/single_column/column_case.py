"""What drives the single-column example: its grid, an idealised Arctic case, and DEPHY files."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr
from column_air import Vector, air_density, between, over_ice

from mixphase import Constants, InputError

AIR = Constants()
_KAPPA = AIR.gas_constant_air / AIR.heat_capacity
_STRATOSPHERE = 3e-6  # kg kg⁻¹ of vapour, above a file's top

# m above the surface: layers from 40 m thick, 160 m at 4 km, and coarse aloft for radiation alone.
INTERFACES = np.concatenate(
    [[0.0], np.cumsum(np.linspace(40.0, 180.0, 46)), np.geomspace(5400.0, 30000.0, 14)]
)
HEIGHTS = between(INTERFACES)

Forcing = Callable[[float], Vector]  # of the seconds since the start


@dataclass
class Case:
    """An initial state on `HEIGHTS` and its forcing, in SI.

    `initial`, `advection` and `nudging` are keyed by temperature, vapour, u and v; `initial` may
    have liquid too.
    """

    title: str
    duration: float
    latitude: float
    interface_pressure: Vector
    initial: dict[str, Vector]
    surface_temperature: Forcing
    surface_fluxes: tuple[Forcing, Forcing] | None = None  # sensible and latent, if prescribed
    roughness: float = 1e-4
    geostrophic: tuple[Forcing, Forcing] | None = None
    ascent: Forcing | None = None
    advection: dict[str, Forcing] = field(default_factory=dict)
    nudging: dict[str, tuple[Forcing, Vector]] = field(default_factory=dict)  # target, rate
    radiation: bool = True
    ozone: Vector | None = None  # kg kg⁻¹
    ice_number: float = 1e3  # m⁻³, as in ISDAC's main run


def _steady(value: float | Vector) -> Forcing:
    return lambda _: np.asarray(value)


def _hydrostatic(surface_pressure: float, temperature: Vector) -> Vector:
    e_folds = AIR.gravity * np.diff(INTERFACES) / (AIR.gas_constant_air * temperature)
    return surface_pressure * np.exp(-np.concatenate([[0.0], np.cumsum(e_folds)]))


def idealised_arctic() -> Case:
    """Polar night: a mixed layer of 800 m at −18 °C blows over broken sea ice at −5 °C."""
    temperature = np.interp(HEIGHTS, [0, 800, 1100, 8500], [255.0, 247.5, 252.0, 215.0])
    interfaces = _hydrostatic(101000.0, temperature)
    saturated = over_ice(temperature, between(interfaces), AIR)
    humidity = np.interp(HEIGHTS, [0, 800, 1100, 8500, 14000], [0.6, 1.0, 0.5, 0.4, 0.03])
    wind, calm = np.full_like(HEIGHTS, 10.0), np.zeros_like(HEIGHTS)
    return Case(
        title="Idealised Arctic column",
        duration=12 * 3600.0,
        latitude=80.0,
        interface_pressure=interfaces,
        initial={"temperature": temperature, "vapour": humidity * saturated, "u": wind, "v": calm},
        surface_temperature=_steady(268.0),
        geostrophic=(_steady(wind), _steady(calm)),
        ice_number=25e3,
    )


class _Dephy:
    """A file in the DEPHY common format, or in COMBLE's dialect of it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.dataset = xr.load_dataset(path, decode_times=False)

    def find(self, *names: str) -> str | None:
        return next((name for name in names if name in self.dataset.variables), None)

    def need(self, *names: str) -> str:
        found = self.find(*names)
        if found is None:
            raise InputError(f"{self.path} has no {' or '.join(names)}; give a DEPHY case file")
        return found

    def number(self, attribute: str, default: float = 0.0) -> float:
        """A global attribute, which COMBLE writes as text with its unit."""
        text = str(self.dataset.attrs.get(attribute, ""))
        match = re.match(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?", text)
        return float(match[0]) if match else default

    def _table(self, name: str) -> tuple[Vector, Vector]:
        """A variable's times, and its values with a row for each."""
        variable = self.dataset[name]
        clock = next((str(dim) for dim in variable.dims if str(dim).startswith("time")), None)
        if clock is None:
            return np.zeros(1), variable.values.astype(float).reshape(1, -1)
        unit = self.dataset[clock].attrs.get("units", "seconds").split()[0]
        factor = {"minutes": 60.0, "hours": 3600.0, "days": 86400.0}.get(unit, 1.0)
        times = factor * self.dataset[clock].values.astype(float)
        values = variable.transpose(clock, ...).values.astype(float).reshape(len(times), -1)
        return times - times[0], values

    def _heights(self, name: str, level: str) -> Vector:
        forcing = ["zh_forc", "height_forc"] if "time" in self.dataset[name].dims else []
        found = self.find(f"zh_{name}", *forcing, "zh", "height")
        if found is not None and level in self.dataset[found].dims:
            return self._table(found)[1]
        if self.dataset[level].attrs.get("units") != "m":
            raise InputError(f"{name} in {self.path} has no heights; give the case's SCM file")
        return self._table(level)[1]

    def _on_grid(self, name: str, above: float | None) -> tuple[Vector, Vector]:
        times, values = self._table(name)
        level = next((str(d) for d in self.dataset[name].dims if str(d).startswith("lev")), None)
        if level is None:
            return times, values[:, 0]
        heights = np.broadcast_to(self._heights(name, level), values.shape)
        rows = []
        for z, row in zip(heights, values, strict=True):
            known = [k for k in np.argsort(z) if np.isfinite(z[k] + row[k])]
            rows.append(np.interp(HEIGHTS, z[known], row[known], right=above))
        return times, np.array(rows)

    def first(self, name: str, above: float | None = None) -> Vector:
        """A variable at the start. `above` is its value over the top of the file's profile."""
        return self._on_grid(name, above)[1][0]

    def forcing(
        self, name: str, factor: float | Vector = 1.0, above: float | None = None
    ) -> Forcing:
        """A variable as a function of time, linear between the file's times."""
        times, values = self._on_grid(name, above)

        def at(seconds: float) -> Vector:
            position = np.interp(seconds, times, np.arange(len(times)))
            before, share = int(position), position % 1.0
            after = min(before + 1, len(times) - 1)
            return factor * ((1.0 - share) * values[before] + share * values[after])

        return at

    def duration(self) -> float:
        """From the start to the end of the longest forcing, s."""
        clocks = [str(dim) for dim in self.dataset.dims if str(dim).startswith("time")]
        return max((self._table(clock)[0][-1] for clock in clocks), default=0.0)


def _initial_air(file: _Dephy, surface_pressure: float) -> tuple[Vector, Vector]:
    """Temperature and interface pressure; above the file's top, 6.5 K/km down to 215 K."""
    name = file.need("ta", "temp", "theta", "thetal")
    given = file.first(name, above=np.nan)
    top = np.flatnonzero(np.isfinite(given))[-1]
    temperature = np.full_like(HEIGHTS, 250.0)
    for _ in range(6 if name.startswith("theta") else 1):  # T needs p, and p needs T
        pressure = between(_hydrostatic(surface_pressure, temperature))
        temperature = given * ((pressure / 1e5) ** _KAPPA if name.startswith("theta") else 1.0)
        cooling = temperature[top] - 6.5e-3 * (HEIGHTS[top:] - HEIGHTS[top])
        temperature[top:] = np.maximum(cooling, min(215.0, temperature[top]))
    return temperature, _hydrostatic(surface_pressure, temperature)


def _initial_water(file: _Dephy) -> dict[str, Vector]:
    """Vapour and liquid. M-PACE's file states its cloud only as total water beyond the vapour."""

    def specific(name: str, above: float) -> Vector:
        water = file.first(name, above)
        return water / (1.0 + water) if name.startswith("r") else water

    vapour = specific(file.need("qv", "rv", "qt", "rt"), _STRATOSPHERE)
    stated, total = file.find("ql", "rl"), file.find("qt", "rt")
    liquid = specific(stated, 0.0) if stated else np.zeros_like(vapour)
    # A profile of θ_l is that of the air with its cloud evaporated.
    if total and not file.find("ta", "temp", "theta"):
        return {"vapour": specific(total, _STRATOSPHERE), "liquid": np.zeros_like(vapour)}
    if total and not liquid.any():
        liquid = np.maximum(specific(total, _STRATOSPHERE) - vapour, 0.0)
    return {"vapour": vapour, "liquid": liquid}


def _add_large_scale(case: Case, file: _Dephy) -> None:
    """The forcing that the file's attributes switch on."""
    pressure = between(case.interface_pressure)
    exner = (pressure / 1e5) ** _KAPPA
    spellings: dict[str, dict[str, float | Vector]] = {
        "temperature": {"ta": 1.0, "temp": 1.0, "theta": exner, "thetal": exner},
        "vapour": {"qv": 1.0, "qt": 1.0, "rv": 1.0, "rt": 1.0},
        "u": {"ua": 1.0, "u": 1.0},
        "v": {"va": 1.0, "v": 1.0},
    }
    for quantity, names in spellings.items():
        # A file may state one forcing in several variables; the first serves.
        if name := next((name for name in names if file.number(f"adv_{name}")), None):
            tendency = file.need(f"tn{name}_adv", f"{name}_adv")
            case.advection[quantity] = file.forcing(tendency, names[name], above=0.0)
        if name := next((name for name in names if file.number(f"nudging_{name}")), None):
            target = file.need(f"{name}_nud", f"{name}_nudging")
            if (timescale := file.number(f"nudging_{name}")) > 0.0:
                aloft = file.number(f"zh_nudging_{name}") <= HEIGHTS
                aloft &= pressure <= (file.number(f"pa_nudging_{name}") or np.inf)
                rate = aloft / timescale
            else:
                rate = file.first(file.need(f"nudging_coefficient_{name}"))
            covered = np.isfinite(file.first(target, above=np.nan))
            case.nudging[quantity] = file.forcing(target, names[name]), rate * covered

    if file.dataset.attrs.get("radiation") == "tend":
        name = file.need("tnta_rad", "tntheta_rad", "tnthetal_rad")
        heating = file.forcing(name, 1.0 if name == "tnta_rad" else exner, above=0.0)
        advection = case.advection.get("temperature", _steady(0.0))
        case.advection["temperature"] = lambda seconds: advection(seconds) + heating(seconds)
    if file.number("forc_geo"):
        case.geostrophic = file.forcing(file.need("ug")), file.forcing(file.need("vg"))
    if file.number("forc_wa"):
        case.ascent = file.forcing(file.need("wa"), above=0.0)
    elif file.number("forc_wap"):
        weight = AIR.gravity * air_density(case.initial["temperature"], pressure, AIR)
        case.ascent = file.forcing(file.need("wap"), -1.0 / weight, above=0.0)


def read_dephy(path: Path) -> Case:
    """A case from a DEPHY file. Its surface is wet."""
    file = _Dephy(path)
    surface_pressure = float(file.first(file.need("ps")))
    temperature, interfaces = _initial_air(file, surface_pressure)
    water = _initial_water(file)
    if file.duration() <= 0.0:
        raise InputError(f"{path} has no forcing in time; give a DEPHY case file")

    fluxes = None
    if file.dataset.attrs.get("surface_forcing_temp") in ("surface_flux", "kinematic"):
        density = air_density(temperature[0], surface_pressure, AIR)
        heat, moisture = file.need("hfss", "wpthetap_s"), file.need("hfls", "wpqvp_s", "wpqtp_s")
        fluxes = (
            file.forcing(heat, 1.0 if heat == "hfss" else density * AIR.heat_capacity),
            file.forcing(
                moisture, 1.0 if moisture == "hfls" else density * AIR.latent_heat_vaporisation
            ),
        )
    skin = ("ts_forc", "thetas_forc", "ts", "tskin", "thetas")
    if fluxes is not None and file.find(*skin) is None:
        surface_temperature = _steady(temperature[0])  # for radiation and stability alone
    else:
        name = file.need(*skin)
        exner = (surface_pressure / 1e5) ** _KAPPA if name.startswith("theta") else 1.0
        surface_temperature = file.forcing(name, exner)

    def scalar(name: str, default: float) -> float:
        return float(file.first(name)) if file.find(name) else file.number(name, default)

    roughness = scalar("z0", Case.roughness)
    crystals = re.search(r"([\d.]+) L-1", file.dataset.attrs.get("ice_nucleation_diagnostic", ""))
    is_comble = "COMBLE" in str(file.dataset.attrs.get("title"))  # whose file names no case
    case = Case(
        title=str(file.dataset.attrs.get("case", "COMBLE" if is_comble else path.stem)),
        duration=file.duration(),
        latitude=scalar("lat", 45.0),
        interface_pressure=interfaces,
        initial={
            "temperature": temperature,
            **water,
            "u": file.first(file.need("ua", "u")),
            "v": file.first(file.need("va", "v")),
        },
        surface_temperature=surface_temperature,
        surface_fluxes=fluxes,
        # The model has one roughness length; this mean gives about the right exchange of heat.
        roughness=np.sqrt(roughness * scalar("z0h", roughness)),
        radiation=file.dataset.attrs.get("radiation", "on") not in ("off", "tend"),
        ozone=file.first("o3") if file.find("o3") else None,
        ice_number=1e3 * float(crystals[1]) if crystals else Case.ice_number,
    )
    _add_large_scale(case, file)
    return case
