"""Reference values of the steady state, in 40-digit arithmetic.

    python tools/oracle.py tests/cells.csv

The equations of docs/science.md are typed here a second time, and each tail is a quadrature of the
density. So this file shares no code and no closed form with the package, and must not import it.
After a change of physics, make the same change here and run the command. It takes some minutes.

To add a distribution, write a function that returns its `Density`, and name it last in
DISTRIBUTIONS. The rows of the others then stay as they are.
"""

import argparse
import csv
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import mpmath

mp = mpmath.mp.clone()  # so that importing this file changes no other code's precision
mp.dps = 40

Real: TypeAlias = Any  # one of mpmath's numbers, or a float
Row: TypeAlias = dict[str, Any]  # a cell's inputs and settings, by the names that `diagnose` takes

G, R_A, R_V, C_P = map(mp.mpf, ("9.80665", "287.04", "461.5", "1005"))
L_S, L_V, MELTING = map(mp.mpf, ("2.834e6", "2.501e6", "273.15"))
C_0, TAU_MAX, ALPHA_MAX = 10, mp.mpf(3600), mp.mpf(10) ** 12
SHAPE_SHIFT = {"ito": -1, "stratonovich": 0, "printed": 1}
DEFAULTS: Row = {
    "gamma_form": "stratonovich",
    "variance_scale": 1.0,
    "env_supersaturation": 0.0,
    "mixing_length": 700.0,
    "dissipation": None,
    "radius_noise": 0.0,
    "capacitance": 1.0,
    "latent_heating": 0,
}


@dataclass(frozen=True)
class Cell:
    """The coefficients of one cell."""

    air_density: Real  # ρ_a, kg m⁻³
    q_si: Real  # kg kg⁻¹
    s_iw: Real
    uptake_per_radius: Real  # B_d, m⁻¹ s⁻¹
    mixing: Real  # C, s⁻¹
    relaxation: Real  # λ, s⁻¹
    decorrelation_time: Real  # τ_d, s
    alpha: Real
    s_star: Real
    noise_shape: Real  # m; infinite with no radius noise
    shape_shift: int  # δ of the gamma distribution


def saturation_pressures(t: Real) -> tuple[Real, Real]:
    """Equation 1: E_i and E_w, Pa."""

    def terms(*coefficients: str) -> Real:
        a, b, c, d = map(mp.mpf, coefficients)
        return a + b / t + c * mp.log(t) + d * t

    blend = mp.tanh(mp.mpf("0.0415") * (t - mp.mpf("218.8")))
    water = terms("54.842763", "-6763.22", "-4.210", "0.000367")
    water += blend * terms("53.878", "-1331.22", "-9.44523", "0.014025")
    return mp.exp(terms("9.550426", "-5723.265", "3.53068", "-0.00728332")), mp.exp(water)


def describe(row: Row) -> Cell:
    """Equations 2 to 7 and 11."""
    t, p, length = (mp.mpf(row[name]) for name in ("temperature", "pressure", "mixing_length"))
    e_i, e_w = saturation_pressures(t)
    density, q_si = p / (R_A * t), R_A / R_V * e_i / p
    diffusivity = mp.mpf("2.11e-5") * (t / MELTING) ** mp.mpf("1.94") * 101325 / p
    conductivity = mp.mpf("4.184e-3") * (mp.mpf("5.69") + mp.mpf("0.017") * (t - MELTING))
    lifting = G / (R_A * t) * (L_S * R_A / (C_P * R_V * t) - 1)
    resistance = L_S**2 / (conductivity * R_V * t**2) + R_V * t / (e_i * diffusivity)
    growth = 4 * mp.pi * row["capacitance"] / density / resistance
    uptake = (1 / q_si + L_S**2 / (C_P * R_V * t**2)) * growth * row["ice_number"]

    variance = 2 * mp.mpf(row["tke"]) / 3
    eps = variance**1.5 / length if row["dissipation"] is None else mp.mpf(row["dissipation"])
    tau = TAU_MAX if 2 * variance >= eps * C_0 * TAU_MAX else 2 * variance / (eps * C_0)
    mixing = max(mp.cbrt(eps / length**2), 1 / TAU_MAX)
    relaxation = uptake * row["ice_radius"] + mixing
    noise = row["variance_scale"] * 2 * lifting**2 * variance * tau
    radius_noise = uptake * row["radius_noise"]
    return Cell(
        air_density=density,
        q_si=q_si,
        s_iw=e_w / e_i - 1,
        uptake_per_radius=uptake,
        mixing=mixing,
        relaxation=relaxation,
        decorrelation_time=tau,
        alpha=ALPHA_MAX if 2 * relaxation >= noise * ALPHA_MAX else 2 * relaxation / noise,
        s_star=(mixing * row["env_supersaturation"] + lifting * row["updraft"]) / relaxation,
        noise_shape=2 * relaxation / radius_noise**2 if radius_noise else mp.inf,
        shape_shift=SHAPE_SHIFT[row["gamma_form"]],
    )


@dataclass(frozen=True)
class Density:
    """A distribution of S, in a variable x that suits quadrature."""

    logarithm: Callable[[Real], Real]  # of the density in x, less any constant
    to_s: Callable[[Real], Real]  # it must rise with x
    peak: Real  # an x near the mode
    width: Real  # of the peak, roughly
    ends: tuple[Real, Real]  # beyond these the density is negligible
    threshold: Real  # the x at which S = S_iw


def _normal(cell: Cell, variance: Real) -> Density:
    spread, mean = mp.sqrt(variance), cell.s_star
    threshold = (cell.s_iw - mean) / spread
    return Density(lambda x: -x * x / 2, lambda x: mean + spread * x, 0, 1, (-200, 200), threshold)


def gaussian(cell: Cell) -> Density:
    """Equation 9, with white noise."""
    return _normal(cell, 1 / cell.alpha)


def red_noise(cell: Cell) -> Density:
    """Equation 9, with red noise."""
    return _normal(cell, 1 / (cell.alpha * (1 + cell.relaxation * cell.decorrelation_time)))


def _nonlinear(cell: Cell, k: Real, d: Real) -> Density | None:
    """In x = ln(α (1 + S)/k). None stands for a cell with no vapour, and so no cloud."""
    if k <= 0:
        return None
    return Density(
        lambda x: mp.log(1 + d * mp.exp(x)) + k * (x - mp.expm1(x) - d * mp.expm1(x) ** 2 / 2),
        lambda x: k / cell.alpha * mp.exp(x) - 1,
        peak=0,
        width=min(1, 1 / mp.sqrt(k * (1 + d))),
        ends=(-200 / min(k, 1), mp.log(2 + 3000 / k)),
        threshold=mp.log((1 + cell.s_iw) * cell.alpha / k),
    )


def gamma(cell: Cell) -> Density | None:
    """Equation 10."""
    return _nonlinear(cell, cell.alpha * (1 + cell.s_star) + cell.shape_shift, 0)


def nonlinear_red_noise(cell: Cell) -> Density | None:
    """Equation 14."""
    memory = cell.relaxation * cell.decorrelation_time
    return _nonlinear(cell, cell.alpha * (1 + cell.s_star), memory * (1 + cell.s_star))


def radius_independent(cell: Cell) -> Density:
    """Equation 12, with S = w sinh x."""
    m, mean = cell.noise_shape, cell.s_star
    if m == mp.inf:
        return gaussian(cell)
    w, far = mp.sqrt(m / cell.alpha), 50 + 200 / min(m, 1)
    return Density(
        lambda x: -(m + 1) * mp.log(mp.cosh(x)) + m * mean / w * mp.atan(mp.sinh(x)),
        lambda x: w * mp.sinh(x),
        peak=mp.asinh(m * mean / ((m + 1) * w)),
        width=min(1, 1 / mp.sqrt(m)),
        ends=(-far, far),
        threshold=mp.asinh(cell.s_iw / w),
    )


def radius_correlated(cell: Cell) -> Density:
    """Equation 13, with S = w ± |S* − w| exp(±x), on the side of w where S* lies."""
    m = cell.noise_shape
    if m == mp.inf:
        return gaussian(cell)
    w, far, steep = mp.sqrt(m / cell.alpha), 50 + 200 / min(m, 1), mp.log(2 + 3000 / m)
    side, gap = 1 if cell.s_star > w else -1, abs(cell.s_star - w)
    beyond = side * (cell.s_iw - w)
    return Density(
        lambda x: -(m + 1) * side * x - m * mp.exp(-side * x),
        lambda x: w + side * gap * mp.exp(side * x),
        peak=side * mp.log(m / (m + 1)),
        width=min(1, 1 / mp.sqrt(m)),
        ends=(-steep, far) if side > 0 else (-far, steep),
        threshold=side * mp.log(beyond / gap) if beyond > 0 else -side * mp.inf,
    )


DISTRIBUTIONS: dict[str, Callable[[Cell], Density | None]] = {
    "gamma": gamma,
    "gaussian": gaussian,
    "red_noise": red_noise,
    "radius_independent": radius_independent,
    "radius_correlated": radius_correlated,
    "nonlinear_red_noise": nonlinear_red_noise,
}


def tail(f: Density | None, s_iw: Real) -> tuple[Real, Real]:
    """P(S > S_iw) and E[(S − S_iw)⁺]."""
    if f is None or f.threshold >= f.ends[1]:
        return mp.mpf(0), mp.mpf(0)
    (low, high), top = f.ends, f.logarithm(f.peak)

    def density(x: Real) -> Real:
        return mp.exp(f.logarithm(x) - top)

    steps = [0] + [sign * 2.0**j for j in range(-1, 14) for sign in (-1, 1)]
    knots = sorted({low, high} | {x for n in steps if low < (x := f.peak + n * f.width) < high})
    total, cut = mp.quad(density, knots), max(f.threshold, low)
    near = {x for j in range(-8, 4) if (x := cut + f.width * 2.0**j) < high}
    knots = sorted({cut} | near | {x for x in knots if x > cut})
    scale = density(knots[1]) if cut > f.peak else 1  # since the tolerance of quad is absolute
    fraction = mp.quad(lambda x: density(x) / scale, knots)
    excess = mp.quad(lambda x: (f.to_s(x) - s_iw) * density(x) / scale, knots)
    return fraction * scale / total, excess * scale / total


def diagnose(row: Row) -> dict[str, float]:
    """Equation 8: the results for one cell."""
    row = DEFAULTS | row
    if row["pdf"] not in DISTRIBUTIONS:
        raise ValueError(f"unknown pdf {row['pdf']!r}; add it to DISTRIBUTIONS in tools/oracle.py")
    cell = describe(row)
    fraction, excess = tail(DISTRIBUTIONS[row["pdf"]](cell), cell.s_iw)
    lwc = cell.air_density * cell.q_si * min(excess, 1 + mp.mpf(row["env_supersaturation"]))
    if row["latent_heating"]:
        t = mp.mpf(row["temperature"])
        lwc /= 1 + L_V**2 * cell.q_si * (1 + cell.s_iw) / (C_P * R_V * t**2)
    results = {name: getattr(cell, name) for name in ("alpha", "s_star", "s_iw")}
    results |= {"fraction": fraction, "lwc": lwc}
    return {name: float(x) if abs(x) > 1e-300 else 0.0 for name, x in results.items()}


def random_cells(seed: int, count: int) -> Iterator[Row]:
    """Cells from the whole range of the inputs, `count` for each distribution."""
    rng = random.Random(seed)

    def uniform(low: float, high: float) -> float:
        return float(f"{rng.uniform(low, high):.5g}")

    def decades(low: float, high: float) -> float:
        return float(f"{10 ** rng.uniform(low, high):.5g}")

    for pdf in DISTRIBUTIONS:
        for i in range(count):
            row = {
                "pdf": pdf,
                "temperature": uniform(235.3, 273.1),
                "pressure": uniform(2.5e4, 1.03e5),
                "tke": 0.0 if i % 25 == 24 else decades(-4 if i % 5 == 0 else -1, 1.3),
                "updraft": rng.choice([0.0, uniform(-0.1, 0.1), uniform(-1, 2)]),
                "ice_number": 0.0 if i % 20 == 19 else decades(1, 6.5),
                "ice_radius": decades(-5.5, -3.3),
                **DEFAULTS,
            }
            row["env_supersaturation"] = rng.choice([0.0, uniform(-0.3, 0.4), uniform(0, 0.2)])
            row["mixing_length"] = rng.choice([700.0, decades(1.7, 3.5)])
            row["dissipation"] = rng.choice([None, None, decades(-5, -1.5)])
            row["variance_scale"] = rng.choice([1.0, 1.0, 1.0, 0.5])
            if pdf == "gamma":
                row["gamma_form"] = rng.choice(list(SHAPE_SHIFT))
            if pdf.startswith("radius") and i % 15:
                row |= {"ice_number": decades(3.5, 5.7), "radius_noise": decades(-6, -2.5)}
            yield row


def hard_cells(seed: int) -> Iterator[Row]:
    """Narrow distributions close to the threshold, huge k and m, and each side of f5's bound."""
    rng = random.Random(seed)
    for pdf in DISTRIBUTIONS:
        for i in range(20):
            row = {
                "pdf": pdf,
                "temperature": round(rng.uniform(236, 273), 2),
                "pressure": round(rng.uniform(3e4, 1e5)),
                "tke": float(f"{10 ** rng.uniform(-10, -3 if i % 2 else 0):.3g}"),
                "updraft": 0.0,
                "ice_number": round(10 ** rng.uniform(2, 4)),
                "ice_radius": 2e-5,
                **DEFAULTS,
            }
            row |= {"capacitance": rng.choice([1.0, 0.637]), "latent_heating": i // 2 % 2}
            cell = describe(row)
            alpha, s_iw, rate = float(cell.alpha), float(cell.s_iw), float(cell.relaxation)
            memory = rate * float(cell.decorrelation_time) if pdf.endswith("red_noise") else 0
            spread = (alpha * (1 + memory)) ** -0.5
            mean = max(-0.5, s_iw - rng.choice([-4.6, -1, 0.01, 2, 4.6, 5]) * spread)
            if pdf.startswith("radius"):
                m = 10 ** rng.uniform(4, 13)
                if i >= 12:
                    w = s_iw * rng.choice([0.5, 1.5])
                    m, mean = w * w * alpha, w * rng.choice([0.9, 1.2, 1.9])
                row["radius_noise"] = min(
                    1.0, (2 * rate / m) ** 0.5 / float(cell.uptake_per_radius)
                )
            yield row | {"env_supersaturation": max(-1.0, mean * rate / float(cell.mixing))}


def cells(seed: int = 2026, count: int = 100) -> list[Row]:
    """The inputs. The defaults give those of tests/cells.csv."""
    return [*random_cells(seed, count), *hard_cells(seed)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("output", type=Path, help="the CSV file to write")
    parser.add_argument("--seed", type=int, default=2026, help="another seed gives other cells")
    args = parser.parse_args()
    if not args.output.parent.is_dir():
        parser.error(f"there is no folder {args.output.parent}")
    rows = [row | diagnose(row) for row in cells(args.seed)]
    with args.output.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
