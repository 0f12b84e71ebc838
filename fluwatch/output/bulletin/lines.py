"""The bulletin on a terminal: its sentences, then a line for each series or each piece of news."""

from collections.abc import Mapping, Sequence
from typing import Any

from fluwatch.output.bulletin import phrases, text
from fluwatch.output.bulletin.bulletin import Bulletin, Finding
from fluwatch.output.bulletin.phrases import footnotes, likely_value, marked_value, number, unit_note
from fluwatch.output.bulletin.titles import caption_line, full_name, line_noun
from fluwatch.output.summary import Summary
from fluwatch.output.table import Table
from fluwatch.wording import counted

_ALL_LINES, _LEADING_LINES = 60, 24
"""Every series has a line up to the first number, which holds a country's states; beyond it, the second."""
_WEEKS_SHOWN = 6
_SO_FAR = "SO FAR"
_CHANGE_WORDS = {
    "new": "new alarm",
    "added": "alarm added",
    "withdrawn": "alarm withdrawn",
    "wave_start": "wave began",
    "wave_end": "wave ended",
    "activity_up": "activity up",
}


def terminal_summary(bulletin: Bulletin) -> Summary:
    leading, summary = bulletin.leading(_ALL_LINES, _LEADING_LINES), _opening(bulletin)
    shown = {each: copies for own in leading.values() for each, copies in own.items()}
    if bulletin.is_alone:
        result = bulletin.regions[0]
        periods = result.weeks.periods[result.weeks.observed][-_WEEKS_SHOWN:].tolist()
        shown = {bulletin.finding(result.at(period)): 0 for period in periods} or shown
        summary.append(_with_days(_lines(shown, bulletin, "").without(""), bulletin))
    elif bulletin.is_list:
        summary += [caption_line(each, bulletin) for each in bulletin.chapters]
        summary += _tables(shown, bulletin, "measure")
    else:
        for chapter, own in leading.items():
            if len(bulletin.chapters) > 1:
                lead = " ".join(text.lead(chapter, bulletin))
                summary += ["", caption_line(chapter, bulletin), *filter(None, [lead])]
            nouns = [tier.noun[0] for tier in chapter.tiers if not own.keys().isdisjoint(tier.members)]
            summary += _tables(own, bulletin, nouns[0].partition(" by ")[0] if len(nouns) == 1 else "name")
        if len(shown) < len(bulletin.findings):
            summary.append(
                f"These need attention first; --table latest lists all {len(bulletin.findings):,}."
            )
    marks = footnotes(shown)
    copies = ["(+N) stands for N more with the same values."] if any(shown.values()) else []
    return [*summary, *marks, *copies]


def _with_days(weeks: Table, bulletin: Bulletin) -> Table:
    """A lone series' lines, and one for its unfinished week if that is in alarm."""
    if (so_far := bulletin.regions[0].so_far) is None:
        return weeks
    cells = {"value": number(so_far.value, "count"), "likely": "", "usual": number(so_far.usual, "count")}
    cells |= {"date": bulletin.calendar.label(so_far.period), "alarm": _SO_FAR}
    return Table(weeks.columns, [*weeks.rows, tuple(cells.get(name, "-") for name in weeks.columns)])


def _opening(bulletin: Bulletin) -> Summary:
    headlines, chapter, general = text.headlines(bulletin), bulletin.chapters[0], text.about_all(bulletin)
    if len(bulletin.chapters) > 1:
        heading = [bulletin.presentation.title, phrases.long_date(bulletin.calendar, bulletin.newest)]
        return [": ".join(filter(None, heading)), *(f"{each}." for each in headlines), *general]
    lead = " ".join([*text.lead(chapter, bulletin), *general])
    return [text.dated(headlines[0], bulletin), *filter(None, [caption_line(chapter, bulletin), lead])]


def _tables(shown: Mapping[Finding, int], bulletin: Bulletin, heading: str) -> Summary:
    """Those that reported, then the others."""
    now, behind = (
        {each: shown[each] for each in shown if bool(each.behind) == late} for late in (False, True)
    )
    summary: Summary = [_lines(now, bulletin, heading).without("date")] if now else []
    if behind:
        table = _lines(behind, bulletin, heading).without("usual", "trend")
        summary += ["The last report of those that are behind:", table]
    return [*summary, *unit_note(list(shown))]


def news_summary(bulletin: Bulletin, changes: Sequence[Mapping[str, Any]], is_first: bool = False) -> Summary:
    """`changes` are the rows of the table of that name. None is left out, since none is told again."""
    opening = _opening(bulletin)
    if len(bulletin.chapters) > 1:
        opening += [caption_line(each, bulletin) for each in bulletin.chapters[: text.MOST_HEADLINES]]
    since = f"in the monitored {bulletin.calendar.noun}s (first run)" if is_first else "since the last run"
    if not changes:
        return [*opening, f"Nothing new {since}."]
    units = {each.name: each.series.scale.unit for each in bulletin.results}

    def shown(row: Mapping[str, Any], column: str, digits: int = 3) -> str:
        return "" if row.get(column) is None else number(row[column], units[row["series"]], digits)

    rows = [
        (
            full_name(row["series"], bulletin),
            row["date"],
            _CHANGE_WORDS[row["change"]] + ", days so far" * (row.get("rule") == "so_far"),
            shown(row, "value") + "*" * bool(row.get("provisional")),
            shown(row, "nowcast", digits=2) if row.get("provisional") else "",
            "" if bulletin.joint and row["series"] == bulletin.joint.name else shown(row, "usual"),
            row["activity"],
        )
        for row in changes
    ]
    heading = line_noun(bulletin) or "name"
    table = _trimmed(Table([heading, "date", "change", "value", "likely", "usual", "activity"], rows))
    count, marks = (
        counted(len(rows), "change"),
        [phrases.PROVISIONAL] * any(row.get("provisional") for row in changes),
    )
    units_said = [] if bulletin.is_alone else unit_note(bulletin.findings)
    return [
        *opening,
        f"{count} {since}:",
        table.without(heading) if len(bulletin.results) == 1 else table,
        *units_said,
        *marks,
    ]


def _alarm_word(finding: Finding, bulletin: Bulletin) -> str:
    """A lone series has a line for each week, so none needs to speak for an earlier one."""
    if finding.so_far and not finding.weeks_in_alarm and not bulletin.is_alone:
        return _SO_FAR
    if not finding.is_monitored or (bulletin.is_alone and not finding.is_judged):
        return "-"
    return "YES" if finding.weeks_in_alarm else "no"


def _lines(findings: Mapping[Finding, int], bulletin: Bulletin, heading: str) -> Table:
    with_units = phrases.have_several_units(list(findings))
    rows = [
        (
            (each.label.text or full_name(each.name, bulletin)) + f" (+{copies})" * bool(copies),
            bulletin.calendar.label(each.period),
            marked_value(each, with_units),
            likely_value(each),
            number(each.usual, each.unit),
            each.activity or "-",
            each.trend or "-",
            phrases.wave_words(each, bulletin.newest) or "-",
            _alarm_word(each, bulletin),
        )
        for each, copies in findings.items()
    ]
    columns = ["date", "value", "likely", "usual", "activity", "trend", "wave", "alarm"]
    return _trimmed(Table([heading, *columns], rows))


def _trimmed(table: Table) -> Table:
    return table if any(row["likely"] for row in table.records()) else table.without("likely")
