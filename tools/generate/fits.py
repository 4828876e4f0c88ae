"""Write the coefficients of the polynomials and ratios that the vector kernel evaluates.

    python tools/fit_kernel.py           rewrite their modules in fortran/src/fits
    python tools/fit_kernel.py --check   exit with 1 if they are out of date

Each is fitted at Chebyshev nodes, which is within a small factor of the best possible. The
arithmetic is mpmath's, so the files come out the same on every machine.
"""

import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from textwrap import indent

import mpmath as mp

mp.mp.dps = 120
SOURCE = Path(__file__).parents[1] / "fortran" / "src" / "fits"
Function = Callable[[mp.mpf], mp.mpf]
R = mp.mpf

# A spread of 1e-6 and a tolerance of 1e-6 leave S_iw − S* an error of about 1e-13, hence the high
# degrees of the thermodynamic fits in double.
DEGREES = {
    "dp": {"ice": 12, "s_iw": 16, "transport": 6, "exp2": 11, "gauss": 7, "log": 7, "excess": 5},
    "sp": {"ice": 7, "s_iw": 8, "transport": 3, "exp2": 5, "gauss": 4, "log": 3, "excess": 3},
}
FARTHEST = {"dp": 36, "sp": 10}  # standard deviations; as `farthest` in mixphase_vector_math.inc


def from_origin(of_temperature: Function) -> Function:
    """The same function of T − 254 K, a difference that is exact in floating point."""
    return lambda x: of_temperature(254 + x)


def log_ice(t: mp.mpf) -> mp.mpf:
    """ln E_i of Murphy and Koop (2005)."""
    return R("9.550426") - R("5723.265") / t + R("3.53068") * mp.log(t) - R("0.00728332") * t


def log_water(t: mp.mpf) -> mp.mpf:
    """ln E_w of Murphy and Koop (2005)."""
    blend = R("53.878") - R("1331.22") / t - R("9.44523") * mp.log(t) + R("0.014025") * t
    smooth = R("54.842763") - R("6763.22") / t - R("4.210") * mp.log(t) + R("0.000367") * t
    return smooth + mp.tanh(R("0.0415") * (t - R("218.8"))) * blend


def transport(t: mp.mpf) -> mp.mpf:
    """T³ K/(p D)."""
    conductivity = R("4.184e-3") * (R("5.69") + R("0.017") * (t - R("273.15")))
    return t**3 * conductivity / (R("2.11e-5") * (t / R("273.15")) ** R("1.94") * 101325)


def mean_excess(z: mp.mpf) -> mp.mpf:
    """E[Z − z | Z > z] of a standard normal."""
    return mp.npdf(z) / mp.ncdf(-z) - z


@cache
def hidden_liquid(deficit: mp.mpf) -> mp.mpf:
    """E[(Z − z)⁺] of a standard normal, at the z where E[(z − Z)⁺] is `deficit`."""
    z = deficit
    for _ in range(14):  # Newton's method, from the side where it cannot overshoot
        z = (deficit - mp.npdf(z)) / mp.ncdf(z)
    return deficit - z


def nodes(low: float, high: float, count: int) -> list[mp.mpf]:
    """Chebyshev nodes."""
    angles = (mp.pi * (2 * i + 1) / (2 * count) for i in range(count))
    return [R(low) + (R(high) - low) * (1 - mp.cos(angle)) / 2 for angle in angles]


def constant(name: str, what: str, values: Sequence[mp.mpf], first: int = 0) -> str:
    """A Fortran array constant, whose index starts at `first`."""
    numbers = [mp.nstr(mp.mpf(value), 17, min_fixed=0, max_fixed=0) + "_wp" for value in values]
    rows = ", &\n   ".join(", ".join(numbers[i : i + 3]) for i in range(0, len(numbers), 3))
    bounds = f"{first}:{first + len(numbers) - 1}"
    comment = f"!> {what}\n" if what else ""
    return f"{comment}real(wp), parameter, public :: {name}({bounds}) = [ &\n   {rows}]"


def value(coefficients: Sequence[mp.mpf], x: mp.mpf) -> mp.mpf:
    """A polynomial, lowest power first."""
    return mp.polyval(list(reversed(coefficients)), x)


def worst(approximate: Function, exact: Function, points: Sequence[mp.mpf], relative: bool) -> str:
    """The largest error, in words."""
    errors = (abs(approximate(x) - exact(x)) / (exact(x) if relative else 1) for x in points)
    return f"{'Relative' if relative else 'Absolute'} error {float(max(errors)):.0e}."


def polynomial(
    name: str, what: str, exact: Function, span: tuple[float, float], degree: int, relative: bool
) -> str:
    """The coefficients that interpolate `exact` over `span`."""
    xs = nodes(*span, degree + 1)
    powers = mp.matrix([[x**k for k in range(degree + 1)] for x in xs])
    c = list(mp.lu_solve(powers, mp.matrix([exact(x) for x in xs])))
    error = worst(lambda x: value(c, x), exact, nodes(*span, 200), relative)
    return constant(name, f"{what} {error}", c)


def excess_ratio(degree: int, farthest: int) -> str:
    """The mean excess as a ratio of degrees `degree` and one more."""
    scale = 4  # nodes are even in z/(z + scale), where the function is nearly a polynomial

    def spaced(count: int) -> list[mp.mpf]:
        return [scale * t / (1 - t) for t in nodes(0, farthest / (farthest + scale), count)]

    zs = spaced(2 * degree + 2)
    rows = [
        [z**k for k in range(degree + 1)] + [-mean_excess(z) * z**k for k in range(degree + 1)]
        for z in zs
    ]
    c = list(mp.lu_solve(mp.matrix(rows), [mean_excess(z) * z ** (degree + 1) for z in zs]))
    top, bottom = c[: degree + 1], [*c[degree + 1 :], R(1)]
    error = worst(lambda z: value(top, z) / value(bottom, z), mean_excess, spaced(200), True)
    what = f"E[Z - x | Z > x] = top/bottom for a standard normal Z, x in [0, {farthest}]. {error}"
    return f"{constant('excess_top', what, top)}\n{constant('excess_bottom', '', bottom)}"


def ratio(
    name: str,
    what: str,
    exact: Function,
    span: tuple[float, float],
    degree: int,
    power: int,
    relative: bool,
) -> str:
    """`exact` as (top/bottom)**power, by least squares weighted with the last round's bottom."""
    xs = nodes(*span, 80)
    ys = [mp.root(exact(x), power) for x in xs]
    columns = [[x**k for x in xs] for k in range(degree + 1)]
    columns += [[-y * x**k for x, y in zip(xs, ys, strict=True)] for k in range(1, degree + 1)]
    bottom = [R(1)]
    for _ in range(4):
        weights = [
            y ** (-1 if relative else power - 1) / value(bottom, x)
            for x, y in zip(xs, ys, strict=True)
        ]
        *left, right = ([a * w for a, w in zip(c, weights, strict=True)] for c in (*columns, ys))
        normal = mp.matrix([[mp.fdot(a, b) for b in left] for a in left])
        c = list(mp.lu_solve(normal, [mp.fdot(a, right) for a in left]))
        top, bottom = c[: degree + 1], [R(1), *c[degree + 1 :]]
    for root in mp.polyroots(bottom[::-1], maxsteps=200, extraprec=200):
        assert abs(mp.im(root)) > 1e-3 or not span[0] <= mp.re(root) <= span[1], f"{name}: a pole"
    error = worst(
        lambda x: (value(top, x) / value(bottom, x)) ** power, exact, nodes(*span, 101), relative
    )
    upper = constant(f"{name}_top", f"{what} {error}", top)
    return f"{upper}\n{constant(f'{name}_bottom', '', bottom)}"


def module(topic: str, what: str, kind: str, tool: str, parts: list[str]) -> dict[Path, str]:
    """A module of constants, as its path and its text."""
    name = f"mixphase_fits_{topic}"
    body = "\n\n".join([f"use mixphase_kinds, only: wp => {kind}\nimplicit none\nprivate", *parts])
    heading = f"!> {what}\n!> Written by tools/{tool}.py; change that, not this.\nmodule {name}"
    return {SOURCE / f"{name}.f90": f"{heading}\n{indent(body, '   ')}\nend module {name}\n"}


def cell_fits(kind: str) -> list[str]:
    """What the kernel needs in one precision."""
    degree, half = DEGREES[kind], (-0.5, 0.5)
    of_temperature = [
        ("ice_saturation_fit", "E_i, Pa", lambda t: mp.exp(log_ice(t)), "ice"),
        ("threshold_fit", "S_iw", lambda t: mp.expm1(log_water(t) - log_ice(t)), "s_iw"),
        ("transport_fit", "T**3 K/(p D), SI", transport, "transport"),
    ]
    return [
        *(
            polynomial(
                name,
                f"{what}, at T = 254 K + x over the active range.",
                from_origin(exact),
                (-18.85, 19.15),
                degree[key],
                key != "s_iw",
            )
            for name, what, exact, key in of_temperature
        ),
        polynomial("exp2_fit", "2**x for |x| <= 1/2.", lambda x: 2**x, half, degree["exp2"], True),
        polynomial(
            "gauss_fit",
            "2**x/sqrt(2 pi) for |x| <= 1/2.",
            lambda x: 2**x / mp.sqrt(2 * mp.pi),
            half,
            degree["gauss"],
            True,
        ),
        polynomial(
            "log_fit",
            "2 atanh(u)/u at x = u**2, for x in [0, 0.0295].",
            lambda x: 2 * mp.atanh(mp.sqrt(x)) / mp.sqrt(x),
            (0, 0.0295),
            degree["log"],
            True,
        ),
        excess_ratio(degree["excess"], FARTHEST[kind]),
    ]


def column_fits() -> list[str]:
    """What the closures on columns need. Rising air starts outside the active range."""
    wide, where = (-104, 78), "at T = 254 K + x from 150 to 332 K."
    water = from_origin(lambda t: mp.exp(log_water(t)))
    over_ice = from_origin(lambda t: mp.exp(log_water(t) - log_ice(t)))
    return [
        ratio("water", f"E_w = (top/bottom)**8, Pa, {where}", water, wide, 13, 8, True),
        ratio("over_ice", f"E_w/E_i = top/bottom {where}", over_ice, wide, 12, 1, True),
        ratio(
            "hidden",
            "Hidden liquid = (top/bottom)**4 at a deficit (1 + x)**2 from 0.008 to 8.",
            lambda x: hidden_liquid((1 + x) ** 2),
            (-0.908, 1.83),
            14,
            4,
            False,
        ),
    ]


def files() -> dict[Path, str]:
    """Every generated file and its text."""
    texts = {}
    for topic, kind, parts in (
        ("dp", "dp", cell_fits("dp")),
        ("sp", "sp", cell_fits("sp")),
        ("columns", "dp", column_fits()),
    ):
        texts |= module(topic, "Coefficients, from the lowest power up.", kind, "fit_kernel", parts)
    return texts


def write_or_check(texts: dict[Path, str]) -> int:
    """Write the files, or with --check compare them."""
    if "--check" in sys.argv:
        stale = [path.name for path, text in texts.items() if path.read_text() != text]
        print(f"out of date: {', '.join(stale)}" if stale else "up to date")
        return 1 if stale else 0
    for path, text in texts.items():
        path.write_text(text)
    return 0


if __name__ == "__main__":
    sys.exit(write_or_check(files()))
