"""Where each series stands in its latest week, and which of them need attention first."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.config.schema import Config
from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.epidemics.situation import TRENDS, Situation
from fluwatch.quality.revisions import provisional
from fluwatch.quality.screening import Screening, screen
from fluwatch.series import Flags
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.surveillance.monitor import Monitoring
from fluwatch.surveillance.silence import Silence

_RECENT = 2
"""Periods that a series may lag and still be ranked by its values."""


def last_judged(result: Monitoring, period: int) -> int:
    """The period whose alarm stands in `period`: a value that is set aside counts as a blank one does."""
    residuals = result.expectations.residual[: max(period + 1 - result.weeks.start, 0)]
    judged = np.flatnonzero(~np.isnan(residuals))
    is_own = isinstance(result, JointMonitoring) or not len(judged)
    return period if is_own else result.weeks.start + int(judged[-1])


def stands_in_alarm(result: Monitoring) -> bool:
    week = last_judged(result, result.weeks.end) - result.weeks.start
    return len(result.weeks) > 0 and bool(result.alarms.raised[week])


def _common_start(names: Sequence[Sequence[str]]) -> list[str]:
    return [parts[0] for parts in takewhile(lambda parts: len(set(parts)) == 1, zip(*names, strict=False))]


@dataclass(frozen=True, eq=False)
class Findings:
    """What is known of the series besides their alarms, by name."""

    config: Config
    situations: Mapping[str, Situation]
    silences: Mapping[str, Silence]

    @cached_property
    def provisional(self) -> Mapping[str, Flags]:
        """For each period of a series as it was read. Empty unless the file has versions."""
        panel = [each.series for each in self.situations.values()]
        if all(series.versions is None for series in panel):
            return {}
        return dict(zip(self.situations, provisional(panel), strict=True))

    def screening(self, name: str) -> Screening:
        return screen(self.situations[name].series, self.config)


@dataclass(frozen=True, eq=False)
class Standing:
    """One series in one week. None stands for what cannot be told."""

    monitoring: Monitoring
    situation: Situation
    period: int
    value: float
    usual: float
    activity: str | None
    trend: str | None
    wave: bool | None
    wave_start: int | None
    judged: int
    """The period that `weeks_in_alarm` is of: an earlier one, if this one's value is set aside."""
    weeks_in_alarm: int
    provisional: bool
    doubtful: bool
    label: str
    """Its name, less what all the names share."""

    @classmethod
    def at(cls, period: int, result: Monitoring, findings: Findings, label: str = "") -> "Standing":
        situation, flags = findings.situations[result.name], findings.provisional.get(result.name)
        at, week = period - situation.series.start, period - result.weeks.start
        judged = last_judged(result, period)
        held = judged - result.weeks.start
        episode = next((each for each in result.alarms.episodes if held in each.weeks), None)
        wave = (False, True, None)[situation.wave[at]]
        return cls(
            result,
            situation,
            period,
            float(situation.series.values[at]),
            float(result.expectations.usual[week]) if 0 <= week < len(result.weeks) else math.nan,
            (*ACTIVITIES, None)[situation.activity[at]],
            (*TRENDS, None)[situation.trend[at]],
            wave,
            int(situation.wave_start[at]) if wave else None,
            judged,
            episode.earlier_weeks + episode.weeks.index(held) + 1 if episode else 0,
            flags is not None and bool(flags[at]),
            any(note.warning for note in result.notes)
            and bool(findings.screening(result.name).set_aside[at]),
            label or result.name,
        )

    @property
    def name(self) -> str:
        return self.monitoring.name

    @property
    def unit(self) -> str:
        return self.monitoring.series.scale.unit

    @property
    def in_alarm(self) -> bool:
        return self.weeks_in_alarm > 0

    @property
    def is_judged(self) -> bool:
        return self.judged == self.period

    @property
    def is_monitored(self) -> bool:
        """Otherwise it has no sound value since monitoring started, and its alarm is unknown."""
        return not np.isnan(self.monitoring.expectations.residual).all()

    @property
    def level(self) -> int:
        return -1 if self.activity is None else ACTIVITIES.index(self.activity)


@dataclass(frozen=True, eq=False)
class Bulletin:
    results: Sequence[Monitoring]
    findings: Findings
    failed: int
    """How many series have no result."""

    @property
    def calendar(self) -> Calendar:
        return self.results[0].series.calendar

    @cached_property
    def joint(self) -> JointMonitoring | None:
        return next((each for each in self.results if isinstance(each, JointMonitoring)), None)

    @cached_property
    def regions(self) -> list[Monitoring]:
        return [each for each in self.results if each is not self.joint]

    @cached_property
    def newest(self) -> int:
        return max(each.series.end for each in self.regions)

    @cached_property
    def shared_ends(self) -> tuple[str, str]:
        """The parts with which all names begin and end, such as "/ILI/total" in "Austria/ILI/total"."""
        names = [name.split("/") for name in self.findings.situations]
        if len(names) < 2:
            return "", ""
        first = _common_start([parts[:-1] for parts in names])
        last = _common_start([parts[: len(first) : -1] for parts in names])
        return "".join(f"{part}/" for part in first), "".join(f"/{part}" for part in reversed(last))

    def label(self, name: str) -> str:
        return name.removeprefix(self.shared_ends[0]).removesuffix(self.shared_ends[1]) or name

    @cached_property
    def standings(self) -> list[Standing]:
        """Alarms first, then by activity, wave and trend, and last the series that have fallen silent."""

        def urgency(each: Standing) -> tuple[float, ...]:
            excess = each.value / each.usual if each.usual > 0 else 0.0
            direction = TRENDS.index(each.trend or "stable")
            is_old = not self.is_recent(each)
            return is_old, -each.in_alarm, -max(each.level, 0), -bool(each.wave), -direction, -excess

        return sorted(
            (
                Standing.at(each.series.end, each, self.findings, self.label(each.name))
                for each in self.regions
            ),
            key=urgency,
        )

    def leading(self, all_up_to: int, otherwise: int) -> dict[Standing, int]:
        """Those to show, each with the number of others that it stands for.

        Agencies give all counties of a health area the same values, which would fill a short list.
        """
        if len(self.standings) <= all_up_to:
            return dict.fromkeys(self.standings, 0)
        alike: dict[tuple[int, bytes], list[Standing]] = {}
        for each in self.standings:
            alike.setdefault((each.period, each.monitoring.series.values.tobytes()), []).append(each)
        return {first: len(others) for first, *others in list(alike.values())[:otherwise]}

    def is_recent(self, standing: Standing) -> bool:
        return self.newest - standing.period <= _RECENT

    @cached_property
    def reported(self) -> list[Standing]:
        return [each for each in self.standings if each.period == self.newest]

    @cached_property
    def silent(self) -> list[Standing]:
        """The series that have no value for the newest week."""
        return [each for each in self.standings if each.period < self.newest]

    @cached_property
    def has_several_units(self) -> bool:
        """Apart from percent, which its sign tells."""
        return len({each.unit for each in self.standings} - {"percent"}) > 1

    @property
    def is_alone(self) -> bool:
        return len(self.regions) == 1 and not self.failed

    @property
    def false_alarms_a_year(self) -> float:
        per_year = self.calendar.periods_per_year
        return sum(per_year / each.chart.periods_between_false_alarms for each in self.results)
