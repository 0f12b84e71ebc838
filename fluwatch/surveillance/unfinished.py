"""The alarm in the unfinished week of daily counts: that week's negative binomial, thinned to its days so far.

mean     = share * weekly mean
variance = mean + dispersion * mean^2 + (1 + dispersion) * variance of the share * weekly mean^2
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from fluwatch.config.schema import Config
from fluwatch.model.margin.counts import CASE, margin_with_moments
from fluwatch.quality.history import History
from fluwatch.series import DaysSoFar, Floats, Integers, Series
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.margins import WeeklyMargins, weekly_margins
from fluwatch.surveillance.results import SoFar
from fluwatch.surveillance.scores import Scores, scores_of

STRICTER = 10.0
"""A week is looked at on up to six days, so each look may err this many times less often than a whole week."""


def alarm_so_far(history: History, start: int, chart: Chart, config: Config) -> SoFar | None:
    """The newest unfinished week that is monitored and in alarm, if any."""
    looks = [each for each in history.reported.so_far if each.period >= start]
    if not looks:
        return None
    known = history.known(history.series.last_observed)
    past = known.without(history.excluded).between(known.start, looks[0].period)
    margins = weekly_margins(past, config.model)
    scores = scores_of(past.proportions, margins, config.cusum.allow_for_estimation)
    judged = judged_days(looks, history.reported, past, margins, scores, chart)
    return next((each for each in judged if each.value > each.threshold), None)


def judged_days(
    looks: Sequence[DaysSoFar],
    reported: Series,
    past: Series,
    margins: WeeklyMargins,
    scores: Scores,
    chart: Chart,
) -> list[SoFar]:
    """`margins` and `scores` are those of `past`. A threshold is NaN if the series is too young to be judged."""
    at = np.array([each.period for each in looks]) - past.start
    earlier = np.array([each.earlier for each in looks])
    length = earlier.shape[1]
    sound = reported.between(past.start, past.end).without(~past.observed)
    totals = sound.between(past.start - length, past.end).values[at[:, None] + np.arange(length)]
    share, share_variance = _shares(earlier, totals, np.array([each.count for each in looks]))

    weekly, dispersion = margins.mean[at], margins.dispersion[at]
    # Where the first days are nearly always empty, a few early reports are no outbreak.
    mean = np.maximum(share, 1 / 7) * weekly
    variance = CASE * mean + dispersion * mean**2 + (1 + dispersion) * share_variance * weekly**2
    margin = margin_with_moments(mean, variance, np.zeros(len(at)), is_count=True)
    limit = -special.ndtri(1 / (STRICTER * chart.periods_between_false_alarms))
    highest = margin.highest_within(scores.plain(np.full(len(past), limit), slice(None))[at])
    threshold = np.maximum(np.floor(highest / CASE + 1e-6), np.ceil(chart.config.min_cases - 0.5) - 1)
    cells = np.column_stack([share * weekly / CASE, threshold, share * margins.usual[at] / CASE])
    return [SoFar(each.period, each.total, *row) for each, row in zip(looks, cells.tolist(), strict=True)]


def _shares(parts: Floats, totals: Floats, days: Integers) -> tuple[Floats, Floats]:
    """For each row of weeks, the mean share of the parts, and its variance beyond the binomial.

    Each week weighs the same, so that an outbreak has little hold. One more week has the same count on every day.
    """
    totals = np.where(totals > 0, totals, np.nan)
    shares = (parts / totals).clip(0, 1)
    weeks = (~np.isnan(shares)).sum(axis=1)
    mean = ((np.nansum(shares, axis=1) + days / 7) / (weeks + 1))[:, None]
    beyond = np.nansum((shares - mean) ** 2 - mean * (1 - mean) / totals, axis=1)
    return mean[:, 0], np.maximum(beyond / np.maximum(weeks, 1), 0)
