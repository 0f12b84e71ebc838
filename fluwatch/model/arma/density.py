"""The ARMA log-density of many series' scores, with its exact gradient and Hessian."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluwatch.model.arma.banded import Band, System
from fluwatch.model.arma.censoring import damping, match
from fluwatch.series import Floats, Integers

_MAX_SWEEPS = 80
_SWEEP_GAIN = 10.0
"""One sweep divides the mismatch by about this."""


class ScoredWeeks(NamedTuple):
    """One series."""

    layout: Band
    weeks: Integers
    """The positions of the observed weeks."""
    values: Floats
    jacobian: Floats
    """The scores' derivatives: a row for each coefficient."""
    sides: Floats
    """For each unobserved week: -1 for a zero, 1 for a one, 0 for a gap."""
    sites: Floats
    slack: float


@dataclass(frozen=True, eq=False)
class Densities:
    """An entry for each series. Constants that cancel against the margins' are left out."""

    values: list[float]
    score_gradient: Floats
    """By observed week, through all the series."""
    gradients: Floats
    """In the ARMA parameters."""
    hessians: list[Floats]
    """In the coefficients, as if the scores were linear in them, and then the ARMA parameters."""
    sites: list[Floats]
    mismatches: list[float]


class _Stack:
    """Several series in one system."""

    def __init__(self, panel: Sequence[ScoredWeeks], p: int, tables: Floats) -> None:
        self.system = system = System([each.layout for each in panel], p, tables)
        starts = system.weeks.starts.tolist()
        self.observed = np.concatenate(
            [each.weeks + first for each, first in zip(panel, starts, strict=True)]
        )
        self.scores = np.zeros(system.weeks.total)
        self.scores[self.observed] = np.concatenate([each.values for each in panel])
        self.sides = np.concatenate([each.sides for each in panel])
        self.right = system.right_side(self.scores[None])[0]

    def solve(self, sites: Floats) -> None:
        self.right[self.system.unknown_rows] = -sites[1]
        self.factor = self.system.factor(sites[0])
        self.solution = self.factor.solve(self.right)


def log_densities(
    panel: Sequence[ScoredWeeks], p: int, tables: Floats, table_slopes: Floats, table_curvatures: Floats
) -> Densities:
    """The tables' derivatives have an axis or two for the ARMA parameters before that for the series."""
    sites = np.concatenate(_settled_sites(panel, p, tables), axis=1)
    stack = _Stack(panel, p, tables)
    stack.solve(sites)
    system, factor, solution = stack.system, stack.factor, stack.solution
    values = -0.5 * (system.log_determinants(factor) + system.rows.sums(stack.right * solution))
    mismatches: Floats = np.zeros(len(panel))
    if stack.sides.any():
        matched = match(system, factor, solution, sites, stack.sides)
        values, mismatches = values + matched.corrections, matched.mismatches
        sites = sites + damping(0) * matched.changes

    table_gradient = system.table_gradient(factor, stack.scores, solution)
    shifts, traces = system.parameter_effects(factor, stack.scores, solution, table_slopes)
    traces = traces + (table_curvatures * table_gradient).sum(axis=-1).transpose(2, 0, 1)
    pulls = system.score_gradients(solution, table_slopes).take(stack.observed, axis=1)
    return Densities(
        values.tolist(),
        pulls[0],
        (table_slopes * table_gradient).sum(axis=-1).T,
        _hessians(panel, stack, shifts, traces, pulls[1:]),
        [sites[:, each].copy() for each in system.unknowns.slices],
        mismatches.tolist(),
    )


def _hessians(
    panel: Sequence[ScoredWeeks], stack: _Stack, shifts: Floats, traces: Floats, pulls: Floats
) -> list[Floats]:
    system, most = stack.system, max(len(each.jacobian) for each in panel)
    jacobians = np.zeros((most, system.weeks.total))
    for each, weeks in zip(panel, system.weeks.slices, strict=True):
        gapless = len(each.weeks) == weeks.stop - weeks.start
        jacobians[most - len(each.jacobian) :, weeks][:, slice(None) if gapless else each.weeks] = (
            each.jacobian
        )
    whitened = stack.factor.whiten(np.concatenate([system.right_side(jacobians), shifts]))
    weighted = whitened / -stack.factor.pivots
    hessians: list[Floats] = []
    first = 0
    for each, rows, trace in zip(panel, system.rows.slices, traces, strict=True):
        count, observed = len(each.jacobian), slice(first, first := first + len(each.weeks))
        hessian = whitened[most - count :, rows] @ weighted[most - count :, rows].T
        hessian[count:, count:] += trace
        hessian[count:, :count] += pulls[:, observed] @ each.jacobian.T
        hessian[:count, count:] = hessian[count:, :count].T
        hessians.append(hessian)
    return hessians


def _settled_sites(panel: Sequence[ScoredWeeks], p: int, tables: Floats) -> list[Floats]:
    """Sweep over the series with zeros or ones. Each drops out as soon as its own sites have settled."""
    sites = [each.sites for each in panel]
    active, stack = [place for place, each in enumerate(panel) if each.sides.any()], None
    for sweep in range(_MAX_SWEEPS):
        if not active:
            break
        if stack is None or len(stack.system.tables) > len(active):
            stack = _Stack([panel[place] for place in active], p, tables[active])
        current = np.concatenate([sites[place] for place in active], axis=1)
        stack.solve(current)
        matched = match(stack.system, stack.factor, stack.solution, current, stack.sides)
        current += damping(sweep) * matched.changes
        for place, unknowns in zip(active, stack.system.unknowns.slices, strict=True):
            sites[place] = current[:, unknowns]
        mismatches = zip(active, matched.mismatches.tolist(), strict=True)
        active = [place for place, mismatch in mismatches if mismatch > _SWEEP_GAIN * panel[place].slack]
    return sites
