"""Where each series stands in its latest week, and which of them need attention first."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from fluwatch.assessment import Assessment, Verdict
from fluwatch.calendar import Calendar
from fluwatch.epidemics.status import TRENDS
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.surveillance.monitor import Monitoring

_RECENT = 2
"""Periods that a series may lag and still be ranked by its values."""


def _common_start(names: Sequence[Sequence[str]]) -> list[str]:
    return [parts[0] for parts in takewhile(lambda parts: len(set(parts)) == 1, zip(*names, strict=False))]


@dataclass(frozen=True, eq=False)
class Standing(Verdict):
    label: str = ""
    """Its name, less what all the names share."""

    @classmethod
    def of(cls, verdict: Verdict, label: str) -> "Standing":
        return cls(**vars(verdict), label=label)


@dataclass(frozen=True, eq=False)
class Bulletin:
    results: Sequence[Monitoring]
    failed: int
    """How many series have no result."""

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

    @cached_property
    def shared_ends(self) -> tuple[str, str]:
        """The parts with which all names begin and end, such as "/ILI/total" in "Austria/ILI/total"."""
        names = [each.name.split("/") for each in self.regions]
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
            (Standing.of(each.latest, self.label(each.name)) for each in self.regions),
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
            alike.setdefault((each.period, each.assessment.series.values.tobytes()), []).append(each)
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
