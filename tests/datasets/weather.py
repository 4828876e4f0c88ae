"""A made-up atmosphere whose true state is known, dressed in the conventions of each family."""

import numpy as np
import xarray as xr

G, R, CP, EPS = 9.80665, 287.04, 1005.0, 287.04 / 461.5
HPA = np.array([1000.0, 925, 850, 775, 700, 600, 500, 400, 300, 200, 100, 50, 10])
LAT, LON = np.array([70.0, 65.0, 60.0]), np.array([0.0, 90.0, 180.0, 270.0])
TIMES = np.array(["2020-03-13T00", "2020-03-13T06"], "datetime64[ns]")
# Half levels of a hybrid coordinate, top first: p = A + B p_s.
A_HALF = np.array([100.0, 4e3, 1.2e4, 2e4, 2.2e4, 2e4, 1.6e4, 1.1e4, 6e3, 2e3, 0.0])
B_HALF = np.array([0.0, 0.0, 0.02, 0.08, 0.2, 0.35, 0.5, 0.66, 0.8, 0.92, 1.0])


def middle(half):
    return 0.5 * (half[1:] + half[:-1])


def e_ice(t):
    """Murphy and Koop (2005), written out again so that the tests share no code with the reader."""
    return np.exp(9.550426 - 5723.265 / t + 3.53068 * np.log(t) - 0.00728332 * t)


def e_water(t):
    blend = np.tanh(0.0415 * (t - 218.8))
    tail = 53.878 - 1331.22 / t - 9.44523 * np.log(t) + 0.014025 * t
    return np.exp(54.842763 - 6763.22 / t - 4.210 * np.log(t) + 0.000367 * t + blend * tail)


class Weather:
    """Fields of (time, level, lat, lon), on pressure levels or else on the hybrid ones."""

    def __init__(self, hybrid=False, ground=101000.0):
        cells = np.arange(24.0).reshape(2, 1, 3, 4)
        self.ps = ground - 40.0 * cells
        if hybrid:
            self.p = middle(A_HALF)[:, None, None] + middle(B_HALF)[:, None, None] * self.ps
        else:
            self.p = 100.0 * HPA[:, None, None] + 0.0 * cells
        self.t = np.maximum(279.0 * (self.p / 1e5) ** 0.19, 215.0) + np.sin(cells)
        self.s = np.where(self.p > 2e4, 0.06 * np.sin(cells + self.p / 1e4) - 0.02, -0.9)
        vapour_pressure = (1.0 + self.s) * e_ice(self.t)
        self.q = EPS * vapour_pressure / (self.p - (1.0 - EPS) * vapour_pressure)
        self.rho = self.p / (R * self.t * (1.0 + (1.0 / EPS - 1.0) * self.q))
        self.w = 0.05 * np.cos(cells + self.p / 2e4)
        self.omega = -self.rho * G * self.w
        self.qi = np.where((self.t < 268.0) & (self.s > -0.03), 2e-5 * (1.2 + np.cos(cells)), 0.0)
        self.ni = 3e3 * (1.5 + np.sin(cells + self.p / 3e4))  # per kg
        self.ql = np.where((self.t > 250.0) & (self.s > 0.0), 5e-5, 0.0)
        self.tke = 0.4 + 0.3 * np.sin(cells + self.p / 1e4)
        self.u, self.v = 40.0 * (1.0 - self.p / 1e5), 3.0 + 0.0 * self.p
        self.active = (self.t > 235.15) & (self.t < 273.15) & (self.p >= 5000.0)

    def humidity(self, water_share):
        """The relative humidity over a blend of water and ice, as a fraction."""
        saturation = water_share * e_water(self.t) + (1.0 - water_share) * e_ice(self.t)
        return (1.0 + self.s) * e_ice(self.t) / saturation

    def expected(self, number=None):
        """The inputs that should be found, given the crystals in each m³ or else by Cooper."""
        if number is None:
            number = np.minimum(5.0 * np.exp(0.304 * (273.15 - self.t)), 2.5e5)
        return {
            "temperature": self.t,
            "pressure": self.p,
            "updraft": self.w,
            "env_supersaturation": self.s,
            "ice_number": np.where(self.qi > 0.0, number, 0.0),
            "ice_radius": np.cbrt(self.qi * self.rho / (8.0 * np.pi * 500.0 * number)),
        }


def dataset(dims, level, variables, attrs=None):
    """`variables` maps names to (values, units) or (values, units, attributes)."""
    data = {}
    for name, (values, units, *more) in variables.items():
        own = dims if values.shape[1] > 1 else (dims[0], *dims[2:])
        labels = ({"units": units} if units is not None else {}) | (more[0] if more else {})
        data[name] = (own, values.copy() if values.shape[1] > 1 else values[:, 0].copy(), labels)
    coords = {
        dims[0]: TIMES,
        dims[2]: (dims[2], LAT, {"units": "degrees_north"}),
        dims[3]: (dims[3], LON, {"units": "degrees_east"}),
    }
    if level is not None:
        coords[dims[1]] = (dims[1], *level)
    return xr.Dataset(data, coords, attrs)


def era5(air):
    """As the Climate Data Store has delivered it since 2024."""
    variables = {
        "t": (air.t, "K", {"standard_name": "air_temperature"}),
        "q": (air.q, "kg kg**-1", {"standard_name": "specific_humidity"}),
        "w": (air.omega, "Pa s**-1", {"long_name": "Vertical velocity"}),
        "ciwc": (air.qi, "kg kg**-1", {"standard_name": "unknown"}),
        "clwc": (air.ql, "kg kg**-1", {"standard_name": "unknown"}),
    }
    dims = ("valid_time", "pressure_level", "latitude", "longitude")
    ds = dataset(dims, (HPA, {"units": "hPa"}), variables, {"GRIB_centre": "ecmf"})
    return ds.assign_coords(number=0, expver=("valid_time", ["0001", "0001"]))


def assert_inputs(result, air, expected=None, rtol=1e-6):
    """The kept inputs are the true ones in the active cells."""
    assert air.active.sum() > 50
    for name, values in (expected or air.expected()).items():
        found = result[name].values.reshape(air.t.shape)[air.active]
        scale = rtol * (1.0 if name == "env_supersaturation" else np.abs(values[air.active]).max())
        np.testing.assert_allclose(found, values[air.active], rtol, 0.1 * scale, err_msg=name)


DIMS = ("time", "lev", "lat", "lon")


def state(air, attrs=None, level=None, **more):
    """The air in plain names, and `more` variables as `dataset` takes them; None drops one."""
    variables = {"ta": (air.t, "K"), "pa": (air.p, "Pa"), "q": (air.q, "kg/kg")} | more
    return dataset(DIMS, level, {name: x for name, x in variables.items() if x}, attrs)


def crystals(air, *kinds):
    """The N and r̄ that kinds of ice add up to. Each is its mass, number and density."""
    numbers = [np.where(mass > 0.0, number * air.rho, 0.0) for mass, number, _ in kinds]
    radii = [np.cbrt(mass / (8.0 * np.pi * bulk * number)) for mass, number, bulk in kinds]
    total = sum(numbers)
    weighted = sum(n * r for n, r in zip(numbers, radii, strict=True))
    return {"ice_number": total, "ice_radius": weighted / np.where(total > 0.0, total, 1.0)}
