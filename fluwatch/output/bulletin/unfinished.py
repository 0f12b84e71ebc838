"""What the bulletin says of alarms in the unfinished week. All else in it is of whole weeks."""

import math

from fluwatch.assessment import Verdict
from fluwatch.output.bulletin.bulletin import Bulletin, Chapter
from fluwatch.output.bulletin.phrases import joined, number, short_date
from fluwatch.output.bulletin.titles import full_name
from fluwatch.surveillance.results import SoFar
from fluwatch.wording import printable

_MOST_NAMED = 5


def remark(each: Verdict) -> str:
    """Such as "30 so far in the week to 22 Feb". It names no day, since a line list's last is that of one person."""
    return f"{number(each.so_far.value, 'count')} so far in the {week_words(each)}" if each.so_far else ""


def with_the_days(alarm_clause: str, chapter: Chapter) -> str:
    """A headline's clause on the alarms of whole weeks, and one on those of unfinished weeks."""
    early = [printable(each.label.text) for each in chapter.ordered if each.so_far]
    if not early:
        return alarm_clause
    where = joined(early) if len(early) <= 2 else f"{len(early):,} series"
    opening = ", with" if alarm_clause in ("", ", with no alarm") else f"{alarm_clause}, and"
    return f"{opening} an unfinished week already in alarm in {where}"


def about_the_days(each: Verdict) -> list[str]:
    if each.so_far is None:
        return []
    value, usual = number(each.so_far.value, "count"), _usual(each.so_far)
    beside = f"where {usual} is usual by then" if usual else "well above the last few weeks"
    return [f"The unfinished {week_words(each)} already has {value}, {beside}."]


def about_all_days(bulletin: Bulletin) -> list[str]:
    """A lone series has its own sentence."""
    found = [each for each in bulletin.findings if each.so_far]
    if not found or bulletin.is_alone:
        return []
    weeks = {week_words(each) for each in found}
    named = [
        f"{printable(full_name(each.name, bulletin))} ({number(each.so_far.value, 'count')} so far"
        + (f", usually {_usual(each.so_far)})" if _usual(each.so_far) else ")")
        for each in found[:_MOST_NAMED]
        if each.so_far
    ]
    named += [f"{len(found) - len(named):,} more"] * (len(found) > len(named))
    week = weeks.pop() if len(weeks) == 1 else "week"
    return [f"Already in alarm in the unfinished {week}: {joined(named)}."]


def week_words(each: Verdict) -> str:
    assert each.so_far is not None
    calendar = each.assessment.series.calendar
    date = short_date(calendar, each.so_far.period, each.period)
    return f"week {'to' if calendar.date_is == 'end' else 'from'} {date}"


def _usual(so_far: SoFar) -> str:
    if math.isnan(so_far.usual):
        return ""
    return "under 1" if so_far.usual <= 0.5 else f"about {number(so_far.usual, 'count')}"
