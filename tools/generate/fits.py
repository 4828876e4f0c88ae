"""The polynomials and ratios that the vector kernel evaluates, fitted to the formulas of physics/.

Each is fitted at Chebyshev nodes, which is within a small factor of the best possible. The
arithmetic is mpmath's, so the files come out the same on every machine.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from unittest import mock

import mpmath as mp
from writing import GENERATED, Files, module

from mixphase.catalogue import SATURATIONS
from mixphase.physics import profile
from mixphase.physics import thermodynamics as thermo
from mixphase.physics.constants import DEFAULT_CONSTANTS, HOMOGENEOUS_FREEZING, MELTING_POINT
from mixphase.physics.saturation import FORMULAS

mp.mp.dps = 120
mp.mpf.__array_namespace__ = lambda _: mp  # so that physics/ works in this arithmetic
Function = Callable[[mp.mpf], mp.mpf]
R = mp.mpf

FIT_ORIGIN = 254  # K; the difference of a temperature from it is exact in floating point
ACTIVE = (HOMOGENEOUS_FREEZING - FIT_ORIGIN, MELTING_POINT - FIT_ORIGIN)
MOLAR_RATIO = DEFAULT_CONSTANTS.gas_constant_air / DEFAULT_CONSTANTS.gas_constant_vapour
# The largest error of a fit to the thermodynamics; each takes the least degree that keeps to it. A
# spread of 1e-6 and a tolerance of 1e-6 leave S_iw − S* an error of about 1e-13 in double.
BOUNDS = {"dp": (2e-13, 1e-13), "sp": (3e-6, 1e-7)}  # of E_i, and of the others
DEGREES = {
    "dp": {"exp2": 11, "gauss": 7, "log": 7, "excess": 5},
    "sp": {"exp2": 5, "gauss": 4, "log": 3, "excess": 3},
}
FARTHEST = {"dp": 36, "sp": 10}  # standard deviations; as `farthest` in mixphase_vector_math.inc


def from_origin(of_temperature: Function) -> Function:
    """The same function of T − `FIT_ORIGIN`."""
    return cache(lambda x: of_temperature(FIT_ORIGIN + x))


def transport(t: mp.mpf) -> mp.mpf:
    """T³ K/(p D), which the kernel takes to depend on T alone."""
    one, other = (p * thermo.vapour_diffusivity(t, p) for p in (R(100000), R(30000)))
    if abs(one / other - 1) > 1e-14:
        raise SystemExit("the kernel needs D in proportion to 1/p; see find_rates in Fortran")
    return t**3 * thermo.thermal_conductivity(t) / one


def threshold(name: str) -> Function:
    """E_w/E_i − 1, by the named formula for E_w."""
    formula = FORMULAS[name]
    scale = 1 if formula.gives_pressure else R(MOLAR_RATIO)
    return lambda t: formula.function(t) / scale / thermo.ice_saturation_pressure(t) - 1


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


def error(
    approximate: Function, exact: Function, points: Sequence[mp.mpf], relative: bool
) -> float:
    """The largest error."""
    errors = (abs(approximate(x) - exact(x)) / (exact(x) if relative else 1) for x in points)
    return float(max(errors))


def worst(approximate: Function, exact: Function, points: Sequence[mp.mpf], relative: bool) -> str:
    """The same in words."""
    kind = "Relative" if relative else "Absolute"
    return f"{kind} error {error(approximate, exact, points, relative):.0e}."


def interpolate(exact: Function, span: tuple[float, float], degree: int) -> list[mp.mpf]:
    """The coefficients of the polynomial that meets `exact` at the nodes of `span`."""
    xs = nodes(*span, degree + 1)
    powers = mp.matrix([[x**k for k in range(degree + 1)] for x in xs])
    return list(mp.lu_solve(powers, mp.matrix([exact(x) for x in xs])))


def polynomial(
    name: str, what: str, exact: Function, span: tuple[float, float], degree: int, relative: bool
) -> str:
    """Those coefficients as a constant."""
    c = interpolate(exact, span, degree)
    return constant(
        name, f"{what} {worst(partial(value, c), exact, nodes(*span, 200), relative)}", c
    )


def least_degree(exact: Function, bound: float, relative: bool, degrees: range) -> int:
    """The least degree at which a fit over the active range keeps to the bound."""
    for degree in degrees:
        fitted = partial(value, interpolate(exact, ACTIVE, degree))
        if error(fitted, exact, nodes(*ACTIVE, 60), relative) <= bound:
            return degree
    raise SystemExit("a formula of physics/ is not smooth enough in T for the kernel's polynomials")


def of_temperature(name: str, what: str, function: Function, bound: float) -> str:
    """A function of T over the active range."""
    exact = from_origin(function)
    degree = least_degree(exact, bound, True, range(1, 25))
    return polynomial(name, f"{what}, at T = {FIT_ORIGIN} K + x.", exact, ACTIVE, degree, True)


def thresholds(bound: float) -> str:
    """E_w/E_i − 1 for each formula, with one even degree for all."""
    exacts = [from_origin(threshold(name)) for name in SATURATIONS]
    degree = max(least_degree(exact, bound, False, range(4, 25, 2)) for exact in exacts)
    values = [c for exact in exacts for c in interpolate(exact, ACTIVE, degree)]
    what = f"E_w/E_i - 1 for each formula, at T = {FIT_ORIGIN} K + x. Absolute error under {bound}."
    head, rows = constant("threshold_fit", what, values).split(" = [ &")
    head = head.replace(f"(0:{len(values) - 1})", f"(0:{degree}, {len(exacts)})")
    return f"{head} = reshape([ &{rows}, [{degree + 1}, {len(exacts)}])"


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
    words = worst(lambda z: value(top, z) / value(bottom, z), mean_excess, spaced(200), True)
    what = f"E[Z - x | Z > x] = top/bottom for a standard normal Z, x in [0, {farthest}]. {words}"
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
    words = worst(
        lambda x: (value(top, x) / value(bottom, x)) ** power, exact, nodes(*span, 101), relative
    )
    upper = constant(f"{name}_top", f"{what} {words}", top)
    return f"{upper}\n{constant(f'{name}_bottom', '', bottom)}"


def fits_module(topic: str, kind: str, parts: list[str]) -> Files:
    """A module of constants, as its path and its text."""
    name, uses = f"mixphase_fits_{topic}", [f"use mixphase_kinds, only: wp => {kind}"]
    text = module(name, "Coefficients, from the lowest power up.", "param/mixphase", uses, parts)
    return {GENERATED / f"{name}.f90": text}


def cell_fits(kind: str) -> list[str]:
    """What the kernel needs in one precision."""
    degree, half, (for_ice, bound) = DEGREES[kind], (-0.5, 0.5), BOUNDS[kind]
    return [
        of_temperature("ice_saturation_fit", "E_i, Pa", thermo.ice_saturation_pressure, for_ice),
        thresholds(bound),
        of_temperature("transport_fit", "T**3 K/(p D), SI", transport, bound),
        of_temperature("conductivity_fit", "K, W m-1 K-1", thermo.thermal_conductivity, bound),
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
    wide = (profile.COLDEST - FIT_ORIGIN, profile.WARMEST - FIT_ORIGIN)
    where = f"at T = {FIT_ORIGIN} K + x from {profile.COLDEST:g} to {profile.WARMEST:g} K."
    water = from_origin(thermo.water_saturation_pressure)
    over_ice = from_origin(lambda t: 1 + threshold("murphy_koop")(t))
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


def files() -> Files:
    """Every file that this writes, and its text."""
    with mock.patch.object(thermo, "math", mp):  # the C library's last bits vary between machines
        return (
            fits_module("dp", "dp", cell_fits("dp"))
            | fits_module("sp", "sp", cell_fits("sp"))
            | fits_module("columns", "dp", column_fits())
        )
