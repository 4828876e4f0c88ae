"""The distributions of S, the equations that they solve, and their simulation."""

from mixphase.theory.closed_forms import (
    growth_moments,
    joint_distribution,
    linear_moments,
    noiseless_relaxation,
    square_root_moments,
)
from mixphase.theory.estimates import Ensemble, Estimate, Statistics, TimeAverage
from mixphase.theory.parcels import Parcel, distribution, parcel
from mixphase.theory.simulation import ensemble, time_average
from mixphase.theory.stationary import stationary_density

__all__ = [
    "Ensemble",
    "Estimate",
    "Parcel",
    "Statistics",
    "TimeAverage",
    "distribution",
    "ensemble",
    "growth_moments",
    "joint_distribution",
    "linear_moments",
    "noiseless_relaxation",
    "parcel",
    "square_root_moments",
    "stationary_density",
    "time_average",
]
