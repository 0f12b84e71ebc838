"""Outages and restatements, which are no delays.

A delay is made up a little in every release. A mishap is mended in one, and then leaves many weeks whose early
reports are all off in the same way. Taken as examples, they would agree on a delay that will not come again.
"""

from dataclasses import replace

import numpy as np

from fluwatch.nowcasting.averages import mean, median, pooled
from fluwatch.nowcasting.triangle import AGES, FEWEST_RELEASES, RECENCY, Triangle
from fluwatch.series import Floats

_ORDINARY_MEDIANS = 5.0
"""A release is ordinary while its unexpected revisions add up to at most this many times their median."""
_ALWAYS_ORDINARY = 0.1
"""The same limit where most releases revise nothing, as a sum of log ratios."""
_OUTVOTING_RELEASES = 13
_RISK_PER_END = 0.75
"""Of a run of weeks that were moved alike only the two ends count, so that one mishap is not many."""


def without_mishaps(triangle: Triangle) -> tuple[Triangle, Floats]:
    """The triangle with its past reports as ordinary releases would have left them.

    With it, by series and age, the mean relative error that mishaps have added.
    """
    grain, reports = triangle.grain[..., None], _without_outages(triangle)
    shifts = _shifts(np.log(reports + grain), np.log(triangle.finals + grain))
    shifted = np.where(shifts == 0, reports, ((reports + grain) * np.exp(shifts) - grain).clip(0))
    errors = _RISK_PER_END * np.abs(np.diff(shifts, axis=1)).clip(max=1).swapaxes(1, 2)
    weights = RECENCY * ~np.isnan(reports[:, 1:]).swapaxes(1, 2)
    risk = pooled(mean(errors, weights)[..., 0], weights.sum(axis=2))
    return replace(triangle, past=shifted), risk


def _without_outages(triangle: Triangle) -> Floats:
    """A zero is no report where the series' other reports of that age would have held many cases."""
    reports, finals = triangle.past.swapaxes(1, 2), triangle.finals.swapaxes(1, 2)
    is_sent = (reports > 0) & (finals > 0)
    share = median(reports / np.where(is_sent, finals, 1), is_sent.astype(float))
    is_out = triangle.is_withheld(reports, share * finals)
    return np.where(is_out, np.nan, reports).swapaxes(1, 2)


def _shifts(logs: Floats, finals: Floats) -> Floats:
    """For the log of each past report, the sum of its week's later revisions that were not ordinary."""
    usual = _usual_growth(logs)
    departures = logs - usual
    for age in range(1, AGES):
        # Where a release left a week out, the report before it stands.
        own, earlier = departures[:, :-1, age], departures[:, 1:, age - 1]
        departures[:, :-1, age] = np.where(np.isnan(own), earlier, own)
    extraordinary = _extraordinary(departures[:, :-1, 1:] - departures[:, 1:, :-1])
    shifts = np.zeros(logs.shape)
    # What changes after the last age is a restatement.
    shifts[..., -1] = np.nan_to_num(finals - usual - departures)[..., -1]
    for age in reversed(range(AGES - 1)):
        shifts[:, 1:, age] = shifts[:, :-1, age + 1] + extraordinary[..., age]
    return shifts


def _usual_growth(logs: Floats) -> Floats:
    """From the first report to each age: the sum of the median log development factors of the chain ladder."""
    factors = (logs[:, :-1, 1:] - logs[:, 1:, :-1]).swapaxes(1, 2)
    is_seen = ~np.isnan(factors)
    weights = np.where(is_seen.sum(axis=2, keepdims=True) >= FEWEST_RELEASES, is_seen, 0.0)
    growth = median(factors, weights).swapaxes(1, 2).cumsum(axis=2)
    return np.pad(growth, ((0, 0), (0, 0), (1, 0)))


def _extraordinary(revisions: Floats) -> Floats:
    """What is cut off by winsorising each release's unexpected revisions as a whole.

    Its largest stands, if other releases can outvote it: it makes one example, of how wrong a report can be.
    """
    is_seen, revisions = ~np.isnan(revisions), np.nan_to_num(revisions)
    is_largest = np.arange(AGES - 1) == np.abs(revisions).argmax(axis=2, keepdims=True)
    revisions[is_largest & (is_seen.sum(axis=1, keepdims=True) >= _OUTVOTING_RELEASES)] = 0
    sizes, was_released = np.abs(revisions).sum(axis=2), is_seen.any(axis=2)
    limit = np.maximum(_ORDINARY_MEDIANS * median(sizes, was_released.astype(float)), _ALWAYS_ORDINARY)
    return np.asarray(revisions * (1 - limit / np.maximum(sizes, limit))[..., None])
