"""The bulletin as a page."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.output.bulletin import phrases, text
from fluwatch.output.bulletin.bulletin import Bulletin, Standing
from fluwatch.output.bulletin.cards import ALL_CHARTS, Charted
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.page import placed, render
from fluwatch.output.summary import Shown
from fluwatch.output.table import Table
from fluwatch.surveillance.monitor import Monitoring
from fluwatch.wording import counted, natural_key

_LEVELS_FROM = 12
"""With fewer series, their lines are as quick to take in as a count by level."""
_MOST_SKETCHES, _MOST_LINES, _MOST_PROBLEMS, _LONGEST_PROBLEM = 7500, 12_000, 200, 600
"""These hold the page under 5 MB."""
_GROUP_SIZES = (2, 200)
_SKETCH_WIDTH, _SKETCH_HEIGHT = 104, 24


@dataclass(frozen=True)
class Line:
    name: str
    anchor: str
    remark: str
    value: str
    usual: str
    activity: str | None
    level: int
    trend: str | None
    wave: str
    in_alarm: bool
    is_monitored: bool
    sketch: str


def render_bulletin(
    bulletin: Bulletin,
    charts: Sequence[Charted],
    source: str,
    problems: Sequence[str],
    episodes: Callable[[Monitoring], Table],
) -> str:
    calendar, everyone = bulletin.calendar, bulletin.standings
    anchors = {chart.card.title: f"series-{number}" for number, chart in enumerate(charts, 1)}
    span = round(calendar.periods_per_year / 2)

    def line(each: Standing, copies: int = 0) -> Line:
        remarks = [f"and {copies:,} with the same values"] if copies else []
        if each.period < bulletin.newest:
            remarks.append(f"last on {phrases.short_date(calendar, each.period, bulletin.newest)}")
        return Line(
            each.label,
            anchors.get(each.label, ""),
            ", ".join(remarks),
            phrases.marked_value(each, bulletin.has_several_units or bulletin.is_alone),
            phrases.number(each.usual, each.unit),
            each.activity,
            each.level,
            each.trend,
            phrases.wave_words(each, bulletin.newest),
            each.in_alarm,
            each.is_monitored,
            _sketch(each, span) if len(everyone) <= _MOST_SKETCHES else "",
        )

    def past_alarms(chart: Charted) -> Shown | None:
        result = chart.standing.assessment if chart.standing else bulletin.joint
        return Shown.of_table(episodes(result)) if result and result.alarms.episodes else None

    leading = {chart.standing: chart.copies for chart in charts if chart.standing}
    groups = _groups(everyone[:_MOST_LINES]) if len(everyone) > ALL_CHARTS else {}
    values = [phrases.marked_value(each, with_unit=False) for each in everyone]
    return render(
        "bulletin.html",
        source,
        title=text.dated_headline(bulletin),
        date=phrases.long_date(calendar, bulletin.newest),
        noun=calendar.noun,
        headline=text.headline(bulletin),
        lead=text.lead(bulletin),
        alone=bulletin.is_alone,
        levels=_levels(bulletin.reported) if len(bulletin.reported) >= _LEVELS_FROM else [],
        reported=[line(each, copies) for each, copies in leading.items() if each.period == bulletin.newest],
        silent=[line(each, copies) for each, copies in leading.items() if each.period < bulletin.newest],
        sketch_heading=f"Last {counted(span, calendar.noun)}",
        sketch_box=f"0 0 {_SKETCH_WIDTH} {_SKETCH_HEIGHT}",
        footnotes=phrases.unit_note(bulletin) + phrases.name_note(bulletin) + phrases.footnotes(values),
        problems=_shortened(problems),
        problem_count=counted(len(problems), "warning"),
        charts=[(chart, chart.standing and line(chart.standing), past_alarms(chart)) for chart in charts],
        false_alarms=text.false_alarms(bulletin),
        groups=[
            {
                "title": title,
                "summary": _tally(group, bulletin),
                "levels": _levels([each for each in group if each.period == bulletin.newest]),
                "rows": list(map(line, group)),
            }
            for title, group in groups.items()
        ],
        unlisted=max(len(everyone) - _MOST_LINES, 0),
        overview=None if bulletin.is_alone else _overview(list(leading), anchors, bulletin),
        activities=ACTIVITIES,
    )


def _shortened(problems: Sequence[str]) -> list[str]:
    half, rest = _LONGEST_PROBLEM // 2, len(problems) - _MOST_PROBLEMS
    shown = [
        each if len(each) <= _LONGEST_PROBLEM else f"{each[:half]} … {each[-half:]}"
        for each in problems[:_MOST_PROBLEMS]
    ]
    return shown + ([f"{rest:,} more were written to standard error."] if rest > 0 else [])


def _levels(reported: Sequence[Standing]) -> list[tuple[str, int, int]]:
    """Each level's name, position and number of series, the highest first."""
    counts = Counter(each.level for each in reported)
    if set(counts) == {-1}:
        return []
    return [((*ACTIVITIES, "without a level")[level], level, counts[level]) for level in sorted(counts)[::-1]]


def _groups(standings: Sequence[Standing]) -> dict[str, list[Standing]]:
    """By the first part of names such as "Ohio/Adams", or else in alphabetical stretches."""
    groups: dict[str, list[Standing]] = {}
    for each in standings:
        groups.setdefault(each.label.partition("/")[0], []).append(each)
    if _GROUP_SIZES[0] <= len(groups) <= min(_GROUP_SIZES[1], len(standings) / 2):
        return {title: groups[title] for title in sorted(groups, key=natural_key)}
    ordered = sorted(standings, key=lambda each: natural_key(each.label))
    stretches = [ordered[first : first + ALL_CHARTS] for first in range(0, len(ordered), ALL_CHARTS)]
    return {f"{each[0].label} to {each[-1].label}": each for each in stretches}


def _tally(group: Sequence[Standing], bulletin: Bulletin) -> str:
    reported = [each for each in group if each.period == bulletin.newest]
    counts = {
        "in a wave": sum(bool(each.wave) for each in reported),
        "in alarm": sum(each.in_alarm for each in reported),
        "did not report": len(group) - len(reported),
    }
    found = ", ".join(f"{count:,} {words}" for words, count in counts.items() if count)
    return f"{len(group):,} series: {found or 'no wave, no alarm'}"


def _sketch(standing: Standing, span: int) -> str:
    """The path of a small line of the last periods. Its top is at least the end of baseline, so calm looks flat."""
    series = standing.assessment.history.screening.cleaned(standing.period)
    heights = series.between(standing.period - span + 1, standing.period).values - series.scale.lower
    season = standing.assessment.epidemic.season_at(standing.period)
    least = season.thresholds[0] - series.scale.lower if season else 0.0
    top = np.nanmax([0.0, least, *heights.tolist()]) or 1.0
    step, path, is_joined = _SKETCH_WIDTH // (span - 1), [], False
    for position, down in enumerate(np.rint((_SKETCH_HEIGHT - 2) * (1 - heights / top) + 1).tolist()):
        if down == down:
            point = f"{position * step} {down:.0f}"
            path.append(f" {point}" if is_joined else f"M{point} {point}")
        is_joined = down == down
    return "".join(path)


def _overview(
    standings: Sequence[Standing], anchors: dict[str, str], bulletin: Bulletin
) -> dict[str, Any] | None:
    first, last = min(each.assessment.weeks.start for each in standings), bulletin.newest
    if last <= first:
        return None
    rows = []
    for each in standings:
        epidemic, result = each.assessment.epidemic, each.assessment
        levels = np.where(epidemic.series.observed, epidemic.activity, np.nan)
        runs, position = [], 0
        shown = replace(epidemic.series, values=levels).between(first, last).values
        for level, run in groupby(np.nan_to_num(shown, nan=-2).astype(int).tolist()):
            length = len(list(run))
            runs += [(position, length, level)] if level > -2 else []
            position += length
        weeks = result.weeks.periods[result.alarms.raised] - first
        dots = "".join(f"M{week}.5 .5h0" for week in weeks.tolist())
        rows.append({"name": each.label, "anchor": anchors[each.label], "runs": runs, "alarms": dots})
    x = spec.time_axis(bulletin.calendar, [first, last])
    margin = (x[1] - x[0]) / (last - first) / 2
    low, high = x[0] - margin, x[1] + margin
    ticks = spec.Panel("", [], dated=bulletin.calendar.frequency != "index", x_range=(low, high)).x_axis()[2]
    inside = [tick for tick in placed(low, high, ticks) if 3 < tick[0] < 97]
    return {"rows": rows, "length": last - first + 1, "ticks": inside}
