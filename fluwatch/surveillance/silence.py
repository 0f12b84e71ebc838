"""Series whose latest weeks have no value."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fluwatch.errors import Note
from fluwatch.series import Series
from fluwatch.wording import counted


@dataclass(frozen=True)
class Silence:
    note: Note
    is_stale: bool = False
    """Longer than the user allows."""


def find_silences(
    panel: Sequence[Series], in_alarm: Collection[str], max_age: int | None, until: str | None
) -> dict[str, Silence]:
    """By name. Age counts to the newest week of the file, and to `until` or else today."""
    calendar, newest = panel[0].calendar, max(series.last_observed for series in panel)
    is_dated = calendar.frequency != "index"
    today = until or (dt.date.today().isoformat() if is_dated else str(newest))
    now, silences = calendar.at_or_before(today), {}
    for series in panel:
        last = series.last_observed
        # Blank rows that carry covariates, or whose dates are to come, only hold a place.
        last_row = last if series.covariates else min(series.end, now) if is_dated else series.end
        if max_age is not None and max(newest, now) - last > max_age:
            since, limit = calendar.label(last), counted(max_age, calendar.noun)
            text = (
                f"stale: it has not reported since {since}, over {limit} before the others."
                if newest - last > max_age
                else f"stale: the data end on {since}, over {limit} before {today}."
            )
            silences[series.name] = Silence(Note(text, warning=True), is_stale=True)
        elif (due := max(newest, last_row)) > last:
            silences[series.name] = Silence(_missing(series, due, newest, series.name in in_alarm))
    return silences


def _missing(series: Series, due: int, newest: int, in_alarm: bool) -> Note:
    """A warning where the silence could mislead: the alarm is an old one, or the whole file has gone blank."""
    label, last = series.calendar.label, series.last_observed
    weeks = label(due)
    if due > last + 1:
        weeks = f"the {counted(due - last, series.calendar.noun)} from {label(last + 1)} to {weeks}"
    if in_alarm:
        return Note(f"no value for {weeks}, so its alarm is that of {label(last)}.", warning=True)
    return Note(f"no value for {weeks}; --max-age makes a long silence a failure.", due > newest + 1)
