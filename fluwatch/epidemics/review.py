"""One series' seasons in hindsight: when each epidemic began, peaked and ended."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.epidemics.courses import CORE_WEEKS, NO_WAVE, TOO_FEW_WEEKS, TWO_WAVES, SeasonCourse
from fluwatch.epidemics.seasons import IRREGULAR, Season, SeasonTable
from fluwatch.epidemics.years import parse_weeks
from fluwatch.errors import InputError, Note
from fluwatch.quality.history import History
from fluwatch.series import Series
from fluwatch.wording import counted

_WEEKS_AFTER = 4
"""The running season's epidemic is over once this many weeks have followed it."""
_UNDATED = {NO_WAVE, TOO_FEW_WEEKS, TWO_WAVES}


@dataclass(frozen=True, eq=False)
class Outline:
    season: Season
    onset: int | None = None
    end: int | None = None
    peak_period: int | None = None
    peak: float = math.nan
    why_left_out: str = ""
    """Of later thresholds; empty if it counts, or is not over."""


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
    table = SeasonTable(history, weeks)
    if not (seasons := table.rows):
        problem = (
            f"too little history: {counted(len(series), calendar.noun)}, and finding the season takes a year."
        )
        raise InputError(problem, "give a longer history.")
    cleaned = history.known(series.end)
    against = {**table.left_out, seasons[-1].label: table.reason_against_latest}
    shown = series.without(~cleaned.observed)
    outlines = []
    for season in seasons:
        course = _dated_course(table, season, against.get(season.label, ""))
        # A season's thresholds are on the level that the series had at its end, so its peak must be too.
        levelled = history.known(min(season.last, series.end)).without(~cleaned.observed)
        outline = _outline(levelled, season, course)
        outlines.append(replace(outline, why_left_out=table.left_out.get(season.label, "")))
    if table.course(seasons[0]) == TOO_FEW_WEEKS and len(seasons) > 1 and calendar.frequency != "monthly":
        del outlines[0]
    notes = [*_notes(seasons[-1]), *_scaled_peaks(series, outlines), *screening.notes(name_old=True)]
    return Review(shown, outlines, notes)


def _dated_course(table: SeasonTable, season: Season, reason: str) -> SeasonCourse | None:
    """None unless the season has one epidemic, whose onset and end can be given."""
    course = table.course(season)
    if isinstance(course, str) or table.rows[-1].reason == IRREGULAR:
        return None
    return course if season.given or _UNDATED.isdisjoint((reason, course.flaw)) else None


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
