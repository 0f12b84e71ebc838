"""The bulletin as a page."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.output.bulletin import phrases, text, unfinished
from fluwatch.output.bulletin.bulletin import Bulletin, Chapter, Finding, Tier
from fluwatch.output.bulletin.cards import ALL_CHARTS, LEADING, Charted
from fluwatch.output.bulletin.maps import maps_of
from fluwatch.output.bulletin.strips import SKETCH_HEIGHT, SKETCH_WIDTH, overview, sketch
from fluwatch.output.bulletin.titles import caption, full_name
from fluwatch.output.drawing.map import LEVEL_COLOURS
from fluwatch.output.drawing.map_svg import map_on_a_page, shapes_on_a_page
from fluwatch.output.drawing.page import render
from fluwatch.output.summary import Shown
from fluwatch.output.table import Table
from fluwatch.surveillance.results import Monitoring
from fluwatch.wording import counted, listed, natural_key

_LEVELS_FROM = 12
"""With fewer series, their lines are as quick to take in as a count by level."""
_MOST_SKETCHES, _MOST_LINES, _MOST_PROBLEMS, _LONGEST_PROBLEM = 3500, 10_000, 200, 600
"""These hold the page under 5 MB."""
_MOST_GROUPS, _MOST_UNMAPPED = 200, 100


@dataclass(frozen=True)
class Line:
    name: str
    anchor: str
    remark: str
    value: str
    likely: str
    usual: str
    activity: str | None
    level: int
    trend: str | None
    wave: str
    in_alarm: bool
    is_monitored: bool
    is_total: bool
    sketch: str


@dataclass(frozen=True, eq=False)
class _Lines:
    """Makes the lines and the lists of one page."""

    bulletin: Bulletin
    anchors: dict[str, str]
    outlooks: dict[str, str]

    @property
    def span(self) -> int:
        return round(self.bulletin.calendar.periods_per_year / 2)

    def line(
        self, each: Finding, with_unit: bool, copies: int = 0, name: str = "", is_total: bool = False
    ) -> Line:
        bulletin = self.bulletin
        remarks = [f"and {copies:,} with the same values"] if copies else []
        if each.behind:
            remarks.append(f"last on {phrases.short_date(bulletin.calendar, each.period, bulletin.newest)}")
        remarks += filter(None, [unfinished.remark(each)])
        is_sketched = each.name in self.anchors or len(bulletin.findings) <= _MOST_SKETCHES
        return Line(
            name or each.label.text or full_name(each.name, bulletin),
            self.anchors.get(each.name, ""),
            ", ".join(remarks),
            phrases.marked_value(each, with_unit),
            phrases.likely_value(each),
            phrases.number(each.usual, each.unit),
            each.activity,
            each.level,
            each.trend,
            phrases.wave_words(each, bulletin.newest),
            each.in_alarm,
            each.is_monitored,
            is_total,
            sketch(each, self.span) if is_sketched else "",
        )

    def tables(self, chapter: Chapter, shown: dict[Finding, int]) -> list[dict[str, Any]]:
        """One for each tier, the total on top of the first, and one for those that are behind."""
        with_unit, noun = phrases.have_several_units(chapter.findings), self.bulletin.calendar.noun
        parts = [(tier.noun[0].capitalize(), tier.reported) for tier in chapter.tiers] or [("Measure", [])]
        if chapter.whole and not chapter.whole.behind:
            parts[0] = parts[0][0], [chapter.whole, *parts[0][1]]
        parts.append((f"No report this {noun}", [each for each in chapter.ordered if each.behind]))
        tables = []
        for heading, members in parts:
            rows = [
                self.line(
                    each, with_unit, shown[each], is_total=each is chapter.whole and bool(chapter.tiers)
                )
                for each in members
                if each in shown
            ]
            tables += [{"heading": heading, "rows": rows}] if rows else []
        return tables

    def groups(self, chapter: Chapter, room: int) -> list[dict[str, Any]]:
        """Each wide place above its parts, or else alphabetical stretches."""
        with_unit, groups = phrases.have_several_units(chapter.findings), []
        tiers = {each: tier for tier in chapter.tiers for each in tier.members}
        for title, (total, members) in _grouped(list(tiers)[:room]).items():
            rows = [self.line(total, with_unit, is_total=True)] if total else []
            prefix = f", {title}" if all(len(each.label.place) > 1 for each in members) else ""
            rows += [
                self.line(each, with_unit, name=each.label.text.replace(prefix, "", 1)) for each in members
            ]
            same = Tier([each for each in members if tiers[each] is tiers[members[0]]]) if members else None
            groups.append(
                {
                    "title": title,
                    "total": rows[0] if total and not total.behind else None,
                    "summary": _tally(same) if same else "no report" * bool(total and total.behind),
                    "levels": _levels(same.reported) if same else [],
                    "rows": rows,
                }
            )
        return groups

    def chapter(self, chapter: Chapter, shown: dict[Finding, int], room: int) -> dict[str, Any]:
        tier, is_cut = text.headline_tier(chapter), len(shown) < len(chapter.findings)
        return {
            "caption": caption(chapter, self.bulletin),
            "lead": text.lead(chapter, self.bulletin),
            "whole": chapter.whole.label.text if chapter.whole else "",
            "outlook": self.outlooks.get(chapter.whole.name, "") if chapter.whole else "",
            "levels": _levels(tier.reported) if tier and len(tier.reported) >= _LEVELS_FROM else [],
            "tables": self.tables(chapter, shown),
            "notes": phrases.unit_note(chapter.findings),
            "groups": self.groups(chapter, room) if is_cut else [],
            "everything": phrases.joined(
                [f"{len(each.members):,} {each.noun[len(each.members) > 1]}" for each in chapter.tiers]
            ),
            "unlisted": max(len(chapter.findings) - room - bool(chapter.whole), 0) * is_cut,
        }


def render_bulletin(
    bulletin: Bulletin,
    charts: Sequence[Charted],
    source: str,
    problems: Sequence[str],
    episodes: Callable[[Monitoring], Table],
) -> str:
    calendar, everyone = bulletin.calendar, bulletin.findings
    anchors = {each.finding.name: f"series-{at}" for at, each in enumerate(charts, 1) if each.finding}
    lines, leading = (
        _Lines(bulletin, anchors, {each.name: each.outlook for each in charts}),
        bulletin.leading(ALL_CHARTS, LEADING),
    )
    chapters = [
        lines.chapter(each, leading.get(each, {}), _MOST_LINES * len(each.findings) // len(everyone))
        for each in bulletin.chapters
    ]

    def past_alarms(chart: Charted) -> Shown | None:
        result = chart.finding.assessment if chart.finding else bulletin.joint
        return (
            Shown.of_table(episodes(result)) if result and (result.alarms.episodes or result.so_far) else None
        )

    headlines, charted = text.headlines(bulletin), [each.finding for each in charts if each.finding]
    return render(
        "bulletin.html",
        source,
        title=text.dated(headlines[0], bulletin),
        heading=bulletin.presentation.title * (len(chapters) > 1),
        date=phrases.long_date(calendar, bulletin.newest),
        noun=calendar.noun,
        headlines=headlines,
        general=text.about_all(bulletin),
        alone=lines.line(everyone[0], with_unit=True) if bulletin.is_alone else None,
        listing=[lines.line(each.findings[0], with_unit=True) for each in bulletin.chapters]
        * bulletin.is_list,
        chapters=chapters,
        atlases=_atlases(bulletin),
        colours=LEVEL_COLOURS,
        sketch_heading=f"Last {counted(lines.span, calendar.noun)}",
        sketch_box=f"0 0 {SKETCH_WIDTH} {SKETCH_HEIGHT}",
        footnotes=phrases.footnotes(everyone),
        problems=_shortened(problems),
        problem_count=counted(len(problems), "warning"),
        charts=[
            (each, each.finding and lines.line(each.finding, True), past_alarms(each)) for each in charts
        ],
        false_alarms=text.false_alarms(bulletin),
        overview=None if bulletin.is_alone else overview(charted, anchors, bulletin),
        activities=ACTIVITIES,
    )


def _atlases(bulletin: Bulletin) -> list[dict[str, Any]]:
    """Maps stand side by side under the headlines, but one of many places needs the width of its chapter."""
    atlases = []
    for atlas in bulletin.presentation.atlases:
        panels, spots = maps_of(bulletin, atlas), defaultdict(list)
        is_dense = any(each.is_dense for each in panels)
        for panel, chapter in panels.items():
            spots[bulletin.chapters.index(chapter) if is_dense else "top"].append(map_on_a_page(panel))
        shapes = shapes_on_a_page(next(iter(panels))) if panels else None
        atlases.append(
            {
                "prefix": "t" if atlas.shapes is None else "s",
                "shared": shapes,
                "placed": dict(spots),
                "missing": listed(atlas.missing, _MOST_UNMAPPED),
            }
        )
    return atlases


def _shortened(problems: Sequence[str]) -> list[str]:
    half, rest = _LONGEST_PROBLEM // 2, len(problems) - _MOST_PROBLEMS
    shown = [
        each if len(each) <= _LONGEST_PROBLEM else f"{each[:half]} … {each[-half:]}"
        for each in problems[:_MOST_PROBLEMS]
    ]
    return shown + ([f"{rest:,} more were written to standard error."] if rest > 0 else [])


def _levels(reported: Sequence[Finding]) -> list[tuple[str, int, int]]:
    """Each level's name, position and number of series, the highest first."""
    counts = Counter(each.level for each in reported)
    if set(counts) == {-1}:
        return []
    return [((*ACTIVITIES, "without a level")[level], level, counts[level]) for level in sorted(counts)[::-1]]


def _grouped(findings: Sequence[Finding]) -> dict[str, tuple[Finding | None, list[Finding]]]:
    """By title: the group's total, if it has one, and its parts."""
    places: dict[str, list[Finding]] = {}
    for each in findings:
        places.setdefault("".join(each.label.place[:1]), []).append(each)
    if 2 <= len(places) <= _MOST_GROUPS and len(places) < len(findings):
        groups = {}
        for title in sorted(places, key=natural_key):
            total = next((e for e in places[title] if len(e.label.place) == 1 and not e.label.groups), None)
            groups[title] = total, [each for each in places[title] if each is not total]
        return groups
    ordered = sorted(findings, key=lambda each: natural_key(each.label.text))
    stretches = [ordered[first : first + ALL_CHARTS] for first in range(0, len(ordered), ALL_CHARTS)]
    return {f"{each[0].label.text} to {each[-1].label.text}": (None, each) for each in stretches}


def _tally(tier: Tier) -> str:
    counts = {
        "in a wave": sum(bool(each.wave) for each in tier.reported),
        "in alarm": sum(each.in_alarm for each in tier.reported),
        "without a report": len(tier.silent),
    }
    found = ", ".join(f"{count:,} {words}" for words, count in counts.items() if count)
    return f"{len(tier.members):,} {tier.noun[len(tier.members) > 1]}" + f": {found}" * bool(found)
