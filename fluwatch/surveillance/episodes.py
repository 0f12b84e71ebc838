"""Each episode as a whole: its span, its peak and its excess."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.series import Floats, Series
from fluwatch.surveillance.alarms import Alarms, Episode, Signals
from fluwatch.surveillance.results import Monitoring, SoFar

ADDING_UNITS = ("count", "per1000", "per10k", "per100k")
"""Cases, and cases per head, add up over weeks."""
_EXCESS_UNITS = (*ADDING_UNITS, "plain")
"""Of plain numbers the excess is an area above the usual, which still compares one episode with another."""


@dataclass(frozen=True)
class WholeEpisode:
    """With any weeks before the monitored ones, and any unfinished week. Dates are periods."""

    onset: int
    first: int
    last: int
    weeks: int
    peak: float
    peak_period: int
    ongoing: bool
    excess: float
    """The sum of value less usual; NaN for shares, and if a week has no usual."""


def whole_episodes(result: Monitoring) -> list[WholeEpisode]:
    episodes = [_whole(result, each) for each in result.alarms.episodes]
    if (so_far := result.so_far) is None:
        return episodes
    ended = [replace(each, ongoing=False) for each in episodes]
    if (
        episodes
        and episodes[-1].ongoing
        and so_far.period - episodes[-1].last - 1 <= result.chart.longest_gap
    ):
        return [*ended[:-1], _continued(episodes[-1], so_far)]
    week, value = so_far.period, so_far.value
    return [*ended, WholeEpisode(week, week, week, 1, value, week, True, value - so_far.usual)]


def excess_before(
    series: Series, signals: Signals, alarms: Alarms, start: int, usual_from: Callable[[int], Floats]
) -> float:
    """Of the weeks that the first episode had before the first monitored period, `start`."""
    if not alarms.episodes or not alarms.episodes[0].earlier_weeks:
        return 0.0
    first = start + alarms.episodes[0].first
    above = series.between(first, start - 1).values - usual_from(first)[: start - first]
    return float(above[signals.since(first).observed[: start - first]].sum())


def _whole(result: Monitoring, episode: Episode) -> WholeEpisode:
    weeks, at = result.weeks, list(episode.weeks)
    onset, first, last = (weeks.start + each for each in (episode.onset, episode.first, at[-1]))
    values = result.series.between(first, last).values
    top, excess = int(np.nanargmax(values)), math.nan
    if weeks.scale.unit in _EXCESS_UNITS:
        excess = float((weeks.values[at] - result.expectations.usual[at]).sum())
        excess += result.earlier_excess if episode.earlier_weeks else 0
    length, ongoing = episode.earlier_weeks + len(at), last == result.last_judged(weeks.end)
    return WholeEpisode(onset, first, last, length, float(values[top]), first + top, ongoing, excess)


def _continued(episode: WholeEpisode, so_far: SoFar) -> WholeEpisode:
    if so_far.value > episode.peak:
        episode = replace(episode, peak=so_far.value, peak_period=so_far.period)
    excess = episode.excess + so_far.value - so_far.usual
    return replace(episode, last=so_far.period, weeks=episode.weeks + 1, excess=excess)
