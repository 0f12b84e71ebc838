"""Each season's thresholds, from the seasons before it, and each week's level of activity."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from fluwatch.epidemics import courses, mem
from fluwatch.epidemics.courses import Course, course_of, flaws_among
from fluwatch.epidemics.years import Weeks, Year, found_years, given_years
from fluwatch.quality.screening import Screening
from fluwatch.series import Flags, Floats, Series

ACTIVITIES = ("baseline", "low", "medium", "high", "very high")
Codes = NDArray[np.int8]
Thresholds = tuple[float, ...]


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class Season(Year):
    thresholds: Thresholds = (math.nan,) * 4
    """Epidemic, medium, high and very high, in the series' unit."""
    reason: str = ""
    """Why there are none, as a clause."""
    based_on: Sequence[str] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Earlier seasons, by label, each with the reason."""
    doubtful: Mapping[str, str] = field(default_factory=dict)
    """Those that count only because `seasons.weeks` asks for the method as published."""
    replaced: Sequence[tuple[int, Thresholds]] = ()
    """Thresholds that held before a period in which the series was found to be on a new level."""


def seasons_of(screening: Screening, excluded: Flags, weeks: Weeks | None) -> list[Season]:
    series = screening.series
    if weeks is None:
        years = found_years(series, lambda period: screening.cleaned(period).without(excluded))
    else:
        years = given_years(series, weeks)
    seasons: list[Season] = []
    past: dict[str, Course | str] = {}
    version = 0
    for position, year in enumerate(years):
        season = None
        for now in (
            year.first,
            *(each for each in screening.level_changes if year.first < each <= year.last),
        ):
            if version != (version := bisect_right(screening.changes, now)):
                past = {}
            known = screening.cleaned(now)
            past |= {each.label: _course(known, excluded, each) for each in years[len(past) : position]}
            replaced = () if season is None else (*season.replaced, (now, season.thresholds))
            season = _judged(Season(*year.fields, replaced=replaced), past, series)
        assert season is not None
        seasons.append(season)
    return seasons


def _course(series: Series, excluded: Flags, year: Year) -> Course | str:
    whole = course_of(series, year)
    if not excluded[max(year.opens - series.start, 0) : year.last + 1 - series.start].any():
        return whole
    rest = course_of(series.without(excluded), year)
    if isinstance(whole, str):
        return whole
    lost = excluded[whole.onset - series.start : whole.end + 1 - series.start].mean()
    return courses.EXCLUDED if isinstance(rest, str) or lost > 0.2 else rest


def _judged(season: Season, past: Mapping[str, Course | str], series: Series) -> Season:
    """With thresholds from the latest earlier seasons that can give them."""
    if series.calendar.frequency == "monthly":
        return replace(season, reason="the method needs weekly values")
    labels = list(past)
    recent = [label for label in labels if not isinstance(past[label], str)][-mem.MOST_SEASONS :]
    if len(recent) == mem.MOST_SEASONS:
        labels = labels[labels.index(recent[0]) :]
    usable = {label: each for label in labels if isinstance(each := past[label], Course)}
    flaws = flaws_among(usable, series.calendar.periods_per_year)
    doubtful, flaws = (flaws, {}) if season.given else ({}, flaws)
    reasons = {label: flaws.get(label) if label in usable else str(past[label]) for label in labels}
    left_out = {label: reason for label, reason in reasons.items() if reason}
    used = [label for label in usable if label not in flaws]
    season = replace(season, left_out=left_out, doubtful=doubtful)

    irregular = sum(reason in (courses.TWO_WAVES, courses.OUT_OF_SEASON) for reason in left_out.values())
    if irregular > len(used):
        return replace(season, reason="its waves do not come once a year, as the method assumes")
    if len(used) < mem.FEWEST_SEASONS:
        return replace(season, reason="the method needs two earlier seasons with one wave each")
    thresholds = mem.thresholds_from([usable[label].epidemic for label in used])
    if math.isnan(sum(thresholds)):
        return replace(season, reason="the earlier seasons have too few weeks before or in their epidemics")
    return replace(season, thresholds=thresholds, based_on=used)


def weekly_thresholds(series: Series, seasons: Sequence[Season]) -> Floats:
    """A row for each threshold, a column for each period."""
    table = np.full((len(series), 4), np.nan)
    for season in seasons:
        for following, thresholds in ((season.last + 1, season.thresholds), *reversed(season.replaced)):
            table[max(season.first - series.start, 0) : following - series.start] = thresholds
    return table.T


def activity_levels(values: Floats, thresholds: Floats) -> Codes:
    """Positions in ACTIVITIES; -1 without a value or a threshold."""
    above = values > thresholds
    return np.where(np.isnan(values + thresholds[0]), -1, above[0] * above.sum(axis=0)).astype(np.int8)
