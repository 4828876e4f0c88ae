"""Cells, tolerances and an independent 40-digit model, for the tests of the scheme."""

from pathlib import Path

import mpmath as mp
import numpy as np

PDFS = [
    "gamma",
    "gaussian",
    "red_noise",
    "radius_independent",
    "radius_correlated",
    "nonlinear_red_noise",
]
CELL = {
    "temperature": 260.0,
    "pressure": 8e4,
    "tke": 1.0,
    "updraft": 0.0,
    "ice_number": 1e4,
    "ice_radius": 5e-5,
}
OUTPUTS = ("fraction", "lwc", "alpha", "s_star", "s_iw")

# Relative and absolute, as docs/science.md promises them.
_COEFFICIENTS = dict.fromkeys(OUTPUTS[2:], (1e-7, 1e-10))
TOLERANCES = {
    "exact": {"fraction": (1e-6, 1e-12), "lwc": (1e-6, 1e-15), **_COEFFICIENTS},
    "table": {"fraction": (2e-3, 1e-7), "lwc": (2e-3, 1e-11), **_COEFFICIENTS},
    "single": {
        "fraction": (5e-3, 1e-5),
        "lwc": (5e-3, 1e-9),
        **dict.fromkeys(OUTPUTS[2:], (1e-4, 1e-6)),
    },
}


def assert_within(route, result, expected, where=...):
    for name, (relative, absolute) in TOLERANCES[route].items():
        wanted = expected[name] if isinstance(expected, dict) else getattr(expected, name)
        got, wanted = np.asarray(getattr(result, name))[where], np.asarray(wanted)[where]
        np.testing.assert_allclose(got, wanted, rtol=relative, atol=absolute, err_msg=name)


def assert_same_bits(first, second, select=...):
    for name in (*OUTPUTS, "status"):
        assert getattr(first, name)[select].tobytes() == getattr(second, name).tobytes(), name


def random_cells(count, seed=0, wide=False):
    """Active cells: plausible ones, or with `wide` from the whole valid range."""
    rng = np.random.default_rng(seed)

    def decades(low, high):
        return 10 ** rng.uniform(low, high, count)

    return {
        "temperature": rng.uniform(235.16, 273.14, count),
        "pressure": rng.uniform(5e3, 2e5, count) if wide else rng.uniform(3e4, 1e5, count),
        "tke": decades(-8, 3) if wide else decades(-2, 0.7),
        "updraft": rng.uniform(-1, 1, count) * (decades(-4, 2.3) if wide else 0.3),
        "ice_number": decades(-1, 10) if wide else decades(2, 6),
        "ice_radius": decades(-7, -1.01) if wide else decades(-5, -3.5),
        "env_supersaturation": np.maximum(rng.uniform(-1, 1, count) * decades(-2, wide - 0.5), -1),
        "mixing_length": decades(-1, 5) if wide else decades(2, 3.2),
        "radius_noise": decades(-9, 0) if wide else decades(-5, -3),
    }


@mp.workdps(40)
def red_noise_cell(cell, constants=None, max_lift=None):
    """The equations of docs/science.md for one cell, sharing no code with the package."""
    t, p, tke, u, n, r = (mp.mpf(cell[name]) for name in CELL)
    s_e, length = cell.get("env_supersaturation", 0), mp.mpf(cell.get("mixing_length", 700))
    usual = (9.80665, 287.04, 461.5, 1005, 2.834e6, 2.501e6, 10, 3600)
    g, r_a, r_v, c_p, l_s, _, c_0, tau_max = map(mp.mpf, constants or usual)
    ln = mp.log(t)
    e_i = mp.exp(9.550426 - 5723.265 / t + 3.53068 * ln - 0.00728332 * t)
    blend = mp.tanh(0.0415 * (t - 218.8)) * (53.878 - 1331.22 / t - 9.44523 * ln + 0.014025 * t)
    s = mp.exp(54.842763 - 6763.22 / t - 4.210 * ln + 0.000367 * t + blend) / e_i - 1
    rho, q_si = p / (r_a * t), r_a / r_v * e_i / p
    d = 2.11e-5 * (t / 273.15) ** 1.94 * 101325 / p
    k = 4.184e-3 * (5.69 + 0.017 * (t - 273.15))
    a = g / (r_a * t) * (l_s * r_a / (c_p * r_v * t) - 1)
    b = 1 / q_si + l_s**2 / (c_p * r_v * t**2)
    b_0 = 4 * mp.pi / rho / (l_s**2 / (k * r_v * t**2) + r_v * t / (e_i * d))
    variance = 2 * tke / 3
    eps = mp.mpf(cell["dissipation"]) if "dissipation" in cell else variance**1.5 / length
    tau = tau_max if 2 * variance >= eps * c_0 * tau_max else 2 * variance / (eps * c_0)
    mixing = max(mp.cbrt(eps / length**2), 1 / tau_max)
    rate = b * b_0 * n * r + mixing
    alpha = min(rate / (a**2 * variance * tau), 1e12) if variance * tau else mp.mpf(1e12)
    lift = u / rate if max_lift is None else max(min(u / rate, max_lift), -max_lift)
    mean = mixing * s_e / rate + a * lift
    spread = 1 / mp.sqrt(alpha * (1 + rate * tau))
    z = min(max((s - mean) / spread, -1e100), 50)
    fraction = mp.ncdf(-max(z, -50))
    excess = spread * (mp.npdf(max(z, -50)) - z * fraction)
    values = {
        "fraction": fraction,
        "lwc": rho * q_si * min(excess, 1 + s_e),
        "alpha": alpha,
        "s_star": mean,
        "s_iw": s,
        "rate": rate,
        "lifting": a,
        "spread": spread,
        "density": rho,
        "saturated": q_si,
    }
    return {name: float(value) for name, value in values.items()}


def red_noise_cells(cells, **settings):
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    answers = [red_noise_cell(row, **settings) for row in rows]
    return {name: np.array([answer[name] for answer in answers]) for name in answers[0]}


def released_columns():
    """Four columns of twelve levels, with what release 0.1 (commit cac163a) made of them."""
    table = np.genfromtxt(Path(__file__).with_name("release_0_1.csv"), delimiter=",", names=True)
    fields = {name: table[name].reshape(12, 4).copy() for name in table.dtype.names}
    return fields | {"surface_pressure": fields["surface_pressure"][0]}


def water_pressure(t):
    """E_w of Murphy and Koop (2005), as printed."""
    blend = 53.878 - 1331.22 / t - 9.44523 * np.log(t) + 0.014025 * t
    smooth = 54.842763 - 6763.22 / t - 4.210 * np.log(t) + 0.000367 * t
    return np.exp(smooth + np.tanh(0.0415 * (t - 218.8)) * blend)


def water_saturation(t, p, humidity="specific"):
    ratio, e = 287.04 / 461.5, water_pressure(t)
    return ratio * e / (p - (1 - ratio if humidity == "specific" else 1) * e)


def host_columns(levels, count, seed=0):
    """What a host carries, in cloudy columns from above 0 °C to below −38 °C, levels first."""
    rng, shape = np.random.default_rng(seed), (levels, count)
    height = np.linspace(30.0, 7000.0, levels)[:, None] * rng.uniform(0.8, 1.2, count)
    t = rng.uniform(262, 285, count) - 6.5e-3 * height + rng.normal(0, 0.5, shape)
    p = 1e5 * np.exp(-height / 7800)

    def patchy(low, high):
        return 10 ** rng.uniform(low, high, shape) * (rng.random(shape) < 0.7)

    return {
        "temperature": t,
        "pressure": p,
        "tke": patchy(-2, 0.6),
        "vapour": water_saturation(t, p) * rng.uniform(0.85, 1.01, shape),
        "liquid": patchy(-7, -3.6),
        "ice_mass": patchy(-8, -4),
        "ice_number_per_kg": patchy(1, 5.5),
        "snow_mass": patchy(-8, -3.5),
        "snow_number_per_kg": patchy(1, 4),
        "graupel_mass": patchy(-8, -3.5),
        "graupel_number_per_kg": patchy(0, 3),
        "droplets_per_kg": patchy(5, 8.3),
        "aerosols_per_kg": patchy(6, 9),
        "surface_pressure": 1e5 * rng.uniform(1.0, 1.01, count),
    }
