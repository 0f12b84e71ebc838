"""The bulletin's contents: a chapter for each measure, its totals above their parts, and the worst first."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from fluwatch.assessment import Assessment, Verdict
from fluwatch.calendar import Calendar
from fluwatch.epidemics.status import TRENDS
from fluwatch.output.bulletin.labels import Label, Noun
from fluwatch.output.bulletin.presentation import Presentation
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.surveillance.results import Monitoring

_RECENT = 2
"""Periods that a series may lag and still be ranked by its values."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding(Verdict):
    """A verdict, with what its series is called."""

    label: Label
    behind: int
    """Periods since its last report."""

    @property
    def is_recent(self) -> bool:
        return self.behind <= _RECENT

    @property
    def is_whole(self) -> bool:
        return self.label.is_everywhere and not self.label.groups

    @property
    def urgency(self) -> tuple[float, ...]:
        """Sorts alarms first, then by activity, wave and trend, and last those that have fallen silent."""
        excess = self.value / self.usual if self.usual > 0 else 0.0
        direction = TRENDS.index(self.trend or "stable")
        return not self.is_recent, -self.in_alarm, -max(self.level, 0), -bool(self.wave), -direction, -excess


@dataclass(frozen=True, eq=False)
class Tier:
    """Series that can be counted together, since none is a part of another: the states, or the age groups."""

    members: Sequence[Finding]

    @cached_property
    def reported(self) -> list[Finding]:
        return [each for each in self.members if not each.behind]

    @cached_property
    def silent(self) -> list[Finding]:
        return [each for each in self.members if each.behind]

    @property
    def is_of_places(self) -> bool:
        return not self.members[0].label.groups

    @cached_property
    def noun(self) -> Noun:
        groups = self.members[0].label.groups
        if groups:
            return groups[0][0] if len(groups) == 1 else ("group", "groups")
        nouns = {each.label.place_noun for each in self.members}
        if len(nouns) == 1:
            return nouns.pop()
        is_us = all(each.label.known and each.label.known.tile for each in self.members)
        return ("jurisdiction", "jurisdictions") if is_us else ("place", "places")


@dataclass(frozen=True, eq=False)
class Chapter:
    """All that is of one measure."""

    findings: Sequence[Finding]
    """The most urgent first."""

    @property
    def label(self) -> Label:
        return self.findings[0].label

    @cached_property
    def whole(self) -> Finding | None:
        """The total of all the others, or the only series."""
        wholes = [each for each in self.findings if each.is_whole or len(self.findings) == 1]
        return wholes[0] if len(wholes) == 1 else None

    @cached_property
    def tiers(self) -> list[Tier]:
        """Places before groups, and the wide before the narrow."""
        tiers: dict[tuple[int, int, bool, tuple[Noun, ...]], list[Finding]] = {}
        for each in self.findings:
            if each is not self.whole:
                label = each.label
                depth = 0 if label.is_everywhere else len(label.place)
                is_region = label.known is not None and label.known.kind == "region"
                key = len(label.groups), depth, not is_region, tuple(noun for noun, _ in label.groups)
                tiers.setdefault(key, []).append(each)
        return [Tier(tiers[key]) for key in sorted(tiers)]

    @cached_property
    def ordered(self) -> list[Finding]:
        return [*filter(None, [self.whole]), *(each for tier in self.tiers for each in tier.members)]

    def leading(self, most: int) -> dict[Finding, int]:
        """The total, then the worst of the widest tier and the others' alarms; each with the number of its copies."""
        shown = dict.fromkeys(filter(None, [self.whole]), 0)
        if not self.tiers:
            return shown
        first, *others = self.tiers
        alarmed = (each for tier in others for each in tier.members if each.in_alarm and each.is_recent)
        parts = _distinct(alarmed, max(most // 3, most - len(shown) - len(first.members)))
        return shown | _distinct(first.members, max(most - len(shown) - len(parts), 1)) | parts


def _distinct(findings: Iterable[Finding], most: int) -> dict[Finding, int]:
    """Agencies give all counties of a health area the same values, which would fill a short list."""
    alike: dict[tuple[int, bytes], list[Finding]] = {}
    for each in findings:
        alike.setdefault((each.period, each.assessment.series.values.tobytes()), []).append(each)
    return {first: len(others) for first, *others in list(alike.values())[:most]}


@dataclass(frozen=True, eq=False)
class Bulletin:
    results: Sequence[Monitoring]
    failed: int
    """How many series have no result."""
    presentation: Presentation

    @property
    def calendar(self) -> Calendar:
        return self.results[0].series.calendar

    @cached_property
    def joint(self) -> JointMonitoring | None:
        return next((each for each in self.results if isinstance(each, JointMonitoring)), None)

    @cached_property
    def regions(self) -> list[Assessment]:
        return [each for each in self.results if isinstance(each, Assessment)]

    @cached_property
    def newest(self) -> int:
        return max(each.series.end for each in self.regions)

    def finding(self, verdict: Verdict) -> Finding:
        behind = self.newest - verdict.assessment.series.end
        return Finding(**vars(verdict), label=self.presentation.labels[verdict.name], behind=behind)

    @cached_property
    def findings(self) -> list[Finding]:
        return sorted((self.finding(each.latest) for each in self.regions), key=lambda each: each.urgency)

    @cached_property
    def chapters(self) -> list[Chapter]:
        """The measure with the most urgent finding at its widest comes first."""
        measures: dict[str, list[Finding]] = {}
        for each in self.findings:
            measures.setdefault(each.label.measure, []).append(each)

        def urgency(chapter: Chapter) -> tuple[float, float]:
            widest = chapter.tiers[0].members if chapter.tiers else chapter.findings
            now = [each for each in widest if each.is_recent]
            alarms, levels = sum(each.in_alarm for each in now), sum(max(each.level, 0) for each in now)
            return -alarms / len(widest), -levels / len(widest)

        return sorted(map(Chapter, measures.values()), key=urgency)

    @cached_property
    def illnesses(self) -> Counter[str]:
        """How many measures there are of each."""
        return Counter(each.label.illness for each in self.chapters)

    @cached_property
    def is_list(self) -> bool:
        """Whether each measure has one series, so that one table holds them all."""
        return len(self.chapters) == len(self.findings) > 1

    def leading(self, all_up_to: int, otherwise: int) -> dict[Chapter, dict[Finding, int]]:
        """Those to show, each with the number of others that it stands for."""
        if len(self.findings) <= all_up_to:
            return {each: dict.fromkeys(each.ordered, 0) for each in self.chapters}
        chapters = self.chapters[: otherwise // 3]
        return {each: each.leading(otherwise // len(chapters)) for each in chapters}

    @property
    def is_alone(self) -> bool:
        return len(self.regions) == 1 and not self.failed

    @property
    def false_alarms_a_year(self) -> float:
        per_year = self.calendar.periods_per_year
        return sum(per_year / each.chart.periods_between_false_alarms for each in self.results)
