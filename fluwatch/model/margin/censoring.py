"""Zeros and ones in the likelihood, by expectation propagation (Minka 2001).

A censored week's score is known only to lie beyond a bound, so the exact likelihood is a normal
orthant probability. Each bound is replaced by the Gaussian factor that gives the week the right mean
and variance, given the other factors. This is exact for zeros that do not inform one another.
"""

import numpy as np
from scipy import special

from fluwatch.model.arma.banded import BandedSystem, Sites
from fluwatch.model.margin.distribution import inverse_mills
from fluwatch.series import Floats

_PROBES = 24
"""Censored weeks this many apart share one solve for their variances, which keeps the cost linear."""
_TOLERANCE = 1e-4
_MAX_SWEEPS = 80


def match_sites(
    system: BandedSystem, ar: Floats, table: Floats, bounds: Floats, sides: Floats, start: Sites | None
) -> tuple[Sites, float]:
    """The matched factors, and what they leave to add to the system's log-density.

    `bounds` holds scores, with the bound in a censored week. `sides` has -1, +1 or 0 (a gap) for each
    unobserved week. The unknowns are distances from the bound, so the factors move with it.
    """
    censored = np.flatnonzero(sides)
    rows, side = system.unknown_rows[censored], sides[censored]
    probe = np.arange(len(rows)) % _PROBES + 1
    right = np.zeros((system.size, probe.max() + 1), order="F")
    right[rows, probe] = -1
    right[:, 0] = system.right_side(ar, bounds[None])[0]

    sites = Sites(np.abs(sides), 0.5 * sides) if start is None else Sites(start.tau.copy(), start.nu.copy())
    for sweep in range(_MAX_SWEEPS + 1):
        tau, nu = sites.tau[censored], sites.nu[censored]
        right[rows, 0] = -nu
        solution = system.factor(table, sites).solve(right)
        mean, variance = solution[rows, 0], solution[rows, probe]
        cavity_precision = np.maximum(1 / variance - tau, 1e-3)
        cavity_sd = cavity_precision**-0.5
        cavity_mean = (mean / variance - nu) / cavity_precision

        depth = side * cavity_mean / cavity_sd
        mills = inverse_mills(depth)
        true_mean = cavity_mean + side * cavity_sd * mills
        true_variance = np.clip(1 - mills * (mills + depth), 1e-6, 1) / cavity_precision
        mismatch = np.abs(true_mean - mean) / cavity_sd + np.abs(true_variance - variance) * cavity_precision
        if sweep == _MAX_SWEEPS or not mismatch.max() > _TOLERANCE:
            break
        # Updated all at once, neighbouring factors overshoot unless damped.
        share = 1.0 if sweep == 0 else 0.7 if sweep < 25 else 0.35
        sites.tau[censored] += share * (1 / true_variance - cavity_precision - tau)
        sites.nu[censored] += share * (true_mean / true_variance - cavity_mean * cavity_precision - nu)

    precision, shift = cavity_precision + tau, cavity_mean * cavity_precision + nu
    site_mass = (
        np.log(cavity_precision / precision) + shift**2 / precision - cavity_mean**2 * cavity_precision
    )
    return sites, float(np.sum(special.log_ndtr(depth) - 0.5 * site_mass))
