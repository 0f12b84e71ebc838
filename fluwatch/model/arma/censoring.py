"""Zeros and ones in the likelihood, by expectation propagation (Minka 2001).

A censored week's score is known only to lie beyond a bound, so the exact likelihood is a normal
orthant probability. Each bound is replaced by the Gaussian factor, or site, that gives the week the right
mean and variance, given the other sites. This is exact for zeros that do not inform one another.

Sites are an array with the rows tau and nu, and a column for each unobserved week. The unknowns are
distances from the bound, so the sites move with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fluwatch.model.arma.banded import System
from fluwatch.model.arma.factor import Factor
from fluwatch.model.margin.distribution import inverse_mills
from fluwatch.series import Floats


@dataclass(frozen=True, eq=False)
class Match:
    """How well the sites of each series fit."""

    corrections: Floats
    """What is left to add to the system's log-density."""
    mismatches: Floats
    """The squared mismatch of the moments, which is about the error of the log-density."""
    changes: Floats
    """What each site would change by if it were the only one to move."""


def first_sites(sides: Floats) -> Floats:
    return np.array([np.abs(sides), 0.5 * sides])


def match(system: System, factor: Factor, solution: Floats, sites: Floats, sides: Floats) -> Match:
    """`sides` has -1 (a zero), +1 (a one) or 0 (a gap) for each unobserved week."""
    censored, changes = np.flatnonzero(sides), np.zeros_like(sites)
    rows, side, (tau, nu) = system.unknown_rows[censored], sides[censored], sites[:, censored]
    mean, variance = solution[rows], -factor.inverse[0, rows]
    cavity_precision = np.maximum(1 / variance - tau, 1e-3)
    cavity_sd = 1 / np.sqrt(cavity_precision)
    cavity_mean = (mean / variance - nu) / cavity_precision

    depth = side * cavity_mean / cavity_sd
    mills = inverse_mills(depth)
    true_mean = cavity_mean + side * cavity_sd * mills
    true_variance = np.clip(1 - mills * (mills + depth), 1e-6, 1) / cavity_precision
    mismatch = (true_mean - mean) ** 2 / variance + (true_variance / variance - 1) ** 2 / 2
    changes[0, censored] = 1 / true_variance - cavity_precision - tau
    changes[1, censored] = true_mean / true_variance - cavity_mean * cavity_precision - nu

    precision, shift = cavity_precision + tau, cavity_mean * cavity_precision + nu
    site_mass = (
        np.log(cavity_precision / precision) + shift**2 / precision - cavity_mean**2 * cavity_precision
    )
    count = len(system.tables)
    owners = system.unknowns.spread(np.arange(count))[censored]
    corrections, mismatches = (
        np.bincount(owners, each, count).astype(float)
        for each in (special.log_ndtr(depth) - site_mass / 2, mismatch)
    )
    return Match(corrections, mismatches, changes)


def damping(sweep: int) -> float:
    """Moved all at once, neighbouring sites overshoot."""
    return 0.85 if sweep < 25 else 0.35
