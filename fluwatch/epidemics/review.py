"""One series' seasons in hindsight: when each epidemic began, peaked and ended."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.epidemics.activity import IRREGULAR, Season, seasons_of
from fluwatch.epidemics.courses import (
    CORE_WEEKS,
    NO_WAVE,
    TOO_FEW_WEEKS,
    TWO_WAVES,
    SeasonCourse,
    course_of,
    flaws_among,
)
from fluwatch.epidemics.years import parse_weeks
from fluwatch.errors import InputError, Note
from fluwatch.quality.history import History
from fluwatch.series import Series
from fluwatch.wording import counted

_WEEKS_AFTER = 4
"""The running season's epidemic is over once this many weeks have followed it."""


@dataclass(frozen=True, eq=False)
class Outline:
    season: Season
    onset: int | None = None
    end: int | None = None
    peak_period: int | None = None
    peak: float = math.nan


@dataclass(frozen=True, eq=False)
class Review:
    series: Series
    """Without the values that were set aside."""
    outlines: Sequence[Outline]
    """Oldest first; the last is the running or the coming season."""
    notes: Sequence[Note]

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def latest(self) -> Season:
        return self.outlines[-1].season


def review_series(history: History, config: Config) -> Review:
    series, screening, calendar = history.series, history.screening, history.series.calendar
    weeks = parse_weeks(config.seasons.weeks, calendar)
    seasons = seasons_of(history, weeks)
    if not seasons:
        problem = (
            f"too little history: {counted(len(series), calendar.noun)}, and finding the season takes a year."
        )
        raise InputError(problem, "give a longer history.")
    cleaned = history.known(series.end)
    courses = {season.label: course_of(cleaned, season) for season in seasons}
    whole = {label: course for label, course in courses.items() if isinstance(course, SeasonCourse)}
    flaws = flaws_among(whole, calendar.periods_per_year)
    shown = series.without(~cleaned.observed)
    outlines = []
    for season in seasons:
        course = whole.get(season.label) if seasons[-1].reason != IRREGULAR else None
        dated = season.given or flaws.get(season.label) not in (NO_WAVE, TOO_FEW_WEEKS, TWO_WAVES)
        # A season's thresholds are on the level that the series had at its end, so its peak must be too.
        levelled = history.known(min(season.last, series.end)).without(~cleaned.observed)
        outlines.append(_outline(levelled, season, course if dated else None))
    if courses[seasons[0].label] == TOO_FEW_WEEKS and len(seasons) > 1 and calendar.frequency != "monthly":
        del outlines[0]
    notes = [*_notes(seasons[-1]), *_scaled_peaks(series, outlines), *screening.notes(name_old=True)]
    return Review(shown, outlines, notes)


def _outline(series: Series, season: Season, course: SeasonCourse | None) -> Outline:
    weeks = series.between(season.opens, min(season.last, series.end))
    if not weeks.observed.any():
        return Outline(season)
    top = int(np.nanargmax(weeks.values))
    peak = weeks.start + top, float(weeks.values[top])
    running = series.end < season.last
    if course and not (
        running and (len(weeks) < CORE_WEEKS or course.end + _WEEKS_AFTER > weeks.last_observed)
    ):
        return Outline(season, course.onset, course.end, *peak)
    above = weeks.periods[weeks.values > season.thresholds[0]]
    return Outline(season, int(above[0]) if running and len(above) else None, None, *peak)


def _notes(season: Season) -> list[Note]:
    notes = []
    if season.reason:
        notes.append(Note(f"no thresholds for {season.label}: {season.reason}."))
    elif season.left_out:
        notes.append(Note(f"left out of the thresholds: {reasons(season.left_out)}."))
    if season.doubtful:
        text = f"seasons that may spoil the thresholds count, as seasons.weeks is set: {reasons(season.doubtful)}"
        notes.append(Note(f"{text}. Leave them out with --exclude.", warning=True))
    return notes


def _scaled_peaks(series: Series, outlines: Sequence[Outline]) -> list[Note]:
    return [
        Note(
            f"the level changed in {each.season.label}, so its peak of {read:g} is scaled like its thresholds."
        )
        for each in outlines
        if each.peak_period is not None
        and (read := series.values[each.peak_period - series.start]) != each.peak
    ]


def reasons(by_label: Mapping[str, str]) -> str:
    return ", ".join(f"{label} ({reason})" for label, reason in by_label.items())
