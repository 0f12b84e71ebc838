"""The bulletin on a terminal: its sentences, then a line for each series or each piece of news."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fluwatch.output.bulletin.bulletin import Bulletin, Standing
from fluwatch.output.bulletin.phrases import (
    footnotes,
    marked_value,
    name_note,
    number,
    unit_note,
    wave_words,
)
from fluwatch.output.bulletin.text import dated_headline, lead
from fluwatch.output.summary import Summary
from fluwatch.output.table import Table
from fluwatch.wording import counted

_ALL_LINES, _LEADING_LINES = 60, 20
"""Every series has a line up to the first number, which holds a country's states; beyond it, the second."""
_WEEKS_SHOWN = 6
_CHANGE_WORDS = {
    "new": "new alarm",
    "added": "alarm added",
    "withdrawn": "alarm withdrawn",
    "wave_start": "wave began",
    "wave_end": "wave ended",
    "activity_up": "activity up",
}


def terminal_summary(bulletin: Bulletin) -> Summary:
    summary: Summary = [dated_headline(bulletin), " ".join(lead(bulletin))]
    shown, result = bulletin.leading(_ALL_LINES, _LEADING_LINES), bulletin.regions[0]
    if bulletin.is_alone:
        periods = result.weeks.periods[result.weeks.observed][-_WEEKS_SHOWN:].tolist()
        shown = {Standing.of(result.at(period), result.name): 0 for period in periods} or shown
        summary.append(_lines(shown, bulletin).without("series"))
    else:
        lines, is_current = (
            _lines(shown, bulletin),
            np.array([each.period == bulletin.newest for each in shown]),
        )
        summary.append(lines.where(is_current).without("date"))
        if not is_current.all():
            behind = lines.where(~is_current).without("usual", "trend")
            summary += ["The last report of the series that are behind:", behind]
        if len(shown) < len(bulletin.standings):
            summary.append(
                f"These need attention first; --table latest lists all {len(bulletin.standings):,}."
            )
    marks = footnotes([marked_value(each, with_unit=False) for each in shown])
    copies = ["(+N) stands for N more series with the same values."] if any(shown.values()) else []
    return [*summary, *unit_note(bulletin), *name_note(bulletin), *marks, *copies]


def news_summary(bulletin: Bulletin, changes: Sequence[Mapping[str, Any]], is_first: bool = False) -> Summary:
    """`changes` are the rows of the table of that name. None is left out, since none is told again."""
    opening: Summary = [dated_headline(bulletin), " ".join(lead(bulletin))]
    since = f"in the monitored {bulletin.calendar.noun}s (first run)" if is_first else "since the last run"
    if not changes:
        return [*opening, f"Nothing new {since}."]
    units = {each.name: each.series.scale.unit for each in bulletin.results}

    def shown(row: Mapping[str, Any], column: str) -> str:
        return "" if row[column] is None else number(row[column], units[row["series"]])

    rows = [
        (
            bulletin.label(row["series"]),
            row["date"],
            _CHANGE_WORDS[row["change"]],
            shown(row, "value") + "*" * bool(row.get("provisional")),
            "" if bulletin.joint and row["series"] == bulletin.joint.name else shown(row, "usual"),
            row["activity"],
        )
        for row in changes
    ]
    table = Table(["series", "date", "change", "value", "usual", "activity"], rows)
    count, marks = counted(len(rows), "change"), footnotes([row[3] for row in rows])
    return [*opening, f"{count} {since}:", table, *unit_note(bulletin), *name_note(bulletin), *marks]


def _alarm_word(standing: Standing, bulletin: Bulletin) -> str:
    """A lone series has a line for each week, so none needs to speak for an earlier one."""
    if not standing.is_monitored or (bulletin.is_alone and not standing.is_judged):
        return "-"
    return "YES" if standing.in_alarm else "no"


def _lines(standings: Mapping[Standing, int], bulletin: Bulletin) -> Table:
    rows = [
        (
            f"{each.label} (+{copies})" if copies else each.label,
            bulletin.calendar.label(each.period),
            marked_value(each, bulletin.has_several_units),
            number(each.usual, each.unit),
            each.activity or "-",
            each.trend or "-",
            wave_words(each, bulletin.newest) or "-",
            _alarm_word(each, bulletin),
        )
        for each, copies in standings.items()
    ]
    return Table(["series", "date", "value", "usual", "activity", "trend", "wave", "alarm"], rows)
