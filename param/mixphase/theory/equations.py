"""The stochastic equations: their time scales, and their coefficients for one step."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq
from scipy.special import exprel

from mixphase.catalogue import PDF_ALIASES
from mixphase.errors import InputError
from mixphase.theory.checks import CALCULI, choice
from mixphase.theory.parcels import Parcel, single
from mixphase.theory.stepping import Kind, Step

_KINDS = {
    "parent": Kind.NONLINEAR_RED,
    "gamma": Kind.NONLINEAR_WHITE,
    "gaussian": Kind.WHITE,
    "red_noise": Kind.RED,
    "radius_independent": Kind.INDEPENDENT,
    "radius_correlated": Kind.CORRELATED,
    "nonlinear_red_noise": Kind.NONLINEAR_RED,  # f6 approximates the parent system itself
    "growth": Kind.GROWTH,
}

# Steps as shares of the shortest time scale. A variance errs by about a sixth of their square.
LONGEST_STEP = 0.1
USUAL_STEP = 0.05

_SMALLEST_SHAPE = 0.02  # below it, 1 + S spends part of its time under the smallest double


@dataclass(frozen=True)
class Equation:
    """One equation for one cell."""

    parcel: Parcel
    kind: Kind
    ito: bool

    @classmethod
    def named(cls, parcel: Parcel, name: str, calculus: str | None) -> "Equation":
        """With no `calculus`, the one whose steady state is the distribution of that name."""
        kinds = _KINDS | {alias: _KINDS[pdf] for alias, pdf in PDF_ALIASES.items() if pdf in _KINDS}
        kind = kinds[choice("equation", name, kinds)]
        if calculus is None:
            calculus = "stratonovich" if kind.is_nonlinear else "ito"
        ito = choice("calculus", calculus, CALCULI) == "ito"
        return cls(single(parcel, "a simulation"), kind, ito)

    @property
    def drive(self) -> float:
        """λS* = C S_E + a ū, s⁻¹."""
        return self.parcel.relaxation_rate * self.parcel.s_star

    @property
    def gamma(self) -> float:
        """γ, s^-½, where the radius is noisy."""
        noisy = self.kind in (Kind.INDEPENDENT, Kind.CORRELATED)
        return self.parcel.radius_noise_amplitude if noisy else 0.0

    @property
    def drift(self) -> tuple[float, float]:
        """The rate and the source in dx/dt = source − rate x, read in Stratonovich's sense.

        The steps solve the noise by the ordinary chain rule, so an Itô equation loses σσ'/2 here.
        """
        p = self.parcel
        if self.kind.is_nonlinear:
            shift = p.noise_intensity / 2 if self.ito and not self.kind.is_red else 0.0
            return p.relaxation_rate + self.drive - shift, p.relaxation_rate
        if not self.ito:
            return p.relaxation_rate, self.drive
        shared = self.gamma * math.sqrt(p.noise_intensity) if self.kind is Kind.CORRELATED else 0.0
        return p.relaxation_rate + self.gamma**2 / 2, self.drive + shared / 2

    @property
    def tail_index(self) -> float:
        """The order from which the steady state's moments diverge."""
        return self.parcel.noise_shape + self.ito if self.gamma else math.inf

    @property
    def is_bounded_above(self) -> bool:
        """Whether S stays below w = A/γ, where the shared noise vanishes."""
        amplitude = math.sqrt(self.parcel.noise_intensity)
        return self.kind is Kind.CORRELATED and self.gamma * self.parcel.s_star < amplitude

    @property
    def collapses(self) -> bool:
        """Whether S sinks to −1, or so near it that no steady state can be simulated."""
        smallest = _SMALLEST_SHAPE * self.parcel.noise_intensity
        return self.kind.is_nonlinear and 2.0 * self.drift[0] <= smallest

    def fastest_rate(self, largest_radius: float = 0.0) -> float:
        """The inverse of the shortest time that a step must resolve, s⁻¹."""
        p = self.parcel
        rate = p.relaxation_rate + self.gamma**2
        if self.kind is Kind.GROWTH:
            rate = p.mixing_rate + p.uptake_per_radius * largest_radius
        if self.kind.is_nonlinear:
            # A² is the rate at which noise changes ln(1 + S) by 1, unless the updrafts last longer.
            stirring = p.noise_intensity
            if self.kind.is_red:
                stirring = min(stirring, math.sqrt(stirring / (2 * p.decorrelation_time)))
            rate = abs(p.relaxation_rate + self.drive) + stirring
            rate = max(rate, p.relaxation_rate)
        # The updrafts and their integral are exact, so τ_d needs a fifth of the resolution.
        return max(rate, 0.2 / p.decorrelation_time) if self.kind.is_red else rate

    def slowest_time(self) -> float:
        """A bound on the time in which a path forgets its past by a factor e, s."""
        p = self.parcel
        memory = p.decorrelation_time if self.kind.is_red else 0.0
        if self.kind is Kind.GROWTH:
            if self.drive >= 0.0:
                raise InputError(
                    "r² has no steady state, since it wanders off unless S* < 0; give a negative "
                    "env_supersaturation or updraft, or use ensemble"
                )
            return 1.0 / p.mixing_rate + 2.0 * p.noise_intensity / self.drive**2
        if self.kind.is_nonlinear:
            rate = self.drift[0]
            if self.collapses:
                raise InputError(
                    "S collapses to −1 and has no steady state within reach, since the gamma shape "
                    f"k = α(1 + S*) + δ is not above {_SMALLEST_SHAPE}; use ensemble to follow it"
                )
            return 1.0 / rate + 2.0 * p.noise_intensity / rate**2 + memory
        excursions = 0.0 if self.ito else 2.0 * (self.gamma / p.relaxation_rate) ** 2
        return 1.0 / p.relaxation_rate + excursions + memory

    def largest_radius(self, radius: float, s: float, duration: float) -> float:
        """A radius that no path is likely to pass, m, from a start at `radius` and `s`.

        While particles exist, S + (C r² + ⅔ B_d r³)/F is a Brownian motion with drift λS*.
        """
        p = self.parcel
        if self.kind is not Kind.GROWTH or p.growth_coefficient == 0.0:
            return radius
        intensity = p.noise_intensity
        if duration < math.inf:
            reach = max(self.drive, 0.0) * duration + 7.0 * math.sqrt(intensity * duration)
        else:
            reach = 10.0 * intensity / -self.drive

        def stored(r: float) -> float:
            return (p.mixing_rate + 2 / 3 * p.uptake_per_radius * r) * r**2 / p.growth_coefficient

        most = stored(radius) + abs(s) + reach
        ceiling = 2.0 * math.sqrt(most * p.growth_coefficient / p.mixing_rate)
        return brentq(lambda r: stored(r) - most, 0.0, ceiling, xtol=1e-15) if ceiling else 0.0

    def step(self, h: float) -> Step:
        """The coefficients for a step of h seconds."""
        p = self.parcel
        kick = math.sqrt(p.noise_intensity * h)
        if self.kind is Kind.GROWTH:
            return Step(
                kick=kick,
                drive=self.drive * h / 2,
                mixing=p.mixing_rate * h / 4,
                uptake=p.uptake_per_radius * h / 4,
                growth=p.growth_coefficient * h / 2,
            )
        rate, source = self.drift
        decay, gain = math.exp(-rate * h / 2), source * h / 2 * exprel(-rate * h / 2)
        if not self.kind.is_red:
            return Step(decay, gain, kick, spread=self.gamma * math.sqrt(h))

        half = h / (2 * p.decorrelation_time)
        # The share of the variance of ∫u' dt that the values of u' at the two ends leave open.
        open_share = 1.0 - math.tanh(half) / half if half > 1e-4 else half**2 / 3
        # This is a, times the root of `variance_scale`.
        coupling = math.sqrt(
            p.noise_intensity / (2 * p.decorrelation_time * (p.updraft_variance or 1.0))
        )
        return Step(
            decay,
            gain,
            kick * math.sqrt(open_share),
            persistence=math.exp(-2 * half),
            renewal=math.sqrt(-p.updraft_variance * math.expm1(-4 * half)),
            weight=coupling * p.decorrelation_time * math.tanh(half),
        )
