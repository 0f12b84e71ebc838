"""All that is known of one series, and its verdict in one week. Sentences, tables, page and news are views of these."""

import math
from dataclasses import dataclass, fields

import numpy as np

from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.epidemics.status import TRENDS, EpidemicStatus
from fluwatch.model.margin.detection import too_few_cases
from fluwatch.surveillance.episodes import whole_episodes
from fluwatch.surveillance.results import Monitoring, SoFar
from fluwatch.surveillance.silence import Silence


@dataclass(frozen=True, eq=False)
class Assessment(Monitoring):
    """A series' alarms, with its waves, trend and activity. Each has empty cells where the data cannot tell yet."""

    epidemic: EpidemicStatus
    silence: Silence | None

    @classmethod
    def of(cls, alarms: Monitoring, epidemic: EpidemicStatus, silence: Silence | None) -> "Assessment":
        return cls(
            **{each.name: getattr(alarms, each.name) for each in fields(Monitoring)},
            epidemic=epidemic,
            silence=silence,
        )

    @property
    def latest(self) -> "Verdict":
        return self.at(self.series.end)

    def at(self, period: int) -> "Verdict":
        history, epidemic, judged = self.history, self.epidemic, self.last_judged(period)
        at, week, held = period - self.series.start, period - self.weeks.start, judged - self.weeks.start
        episode = next((each for each in self.alarms.episodes if held in each.weeks), None)
        wave = (False, True, None)[epidemic.wave[at]]
        so_far = self.so_far if period == self.series.end else None
        alarmed = so_far.period if so_far else judged
        whole = whole_episodes(self) if episode or so_far else []
        return Verdict(
            self,
            period,
            float(self.series.values[at]),
            float(self.expectations.usual[week]) if 0 <= week < len(self.weeks) else math.nan,
            (*ACTIVITIES, None)[epidemic.activity[at]],
            (*TRENDS, None)[epidemic.trend[at]],
            wave,
            int(epidemic.wave_start[at]) if wave else None,
            judged,
            episode.earlier_weeks + episode.weeks.index(held) + 1 if episode else 0,
            bool(history.provisional[at]),
            bool(history.doubtful[at]),
            float(history.nowcasts[0, at]),
            bool(history.screening.incomplete[at]),
            so_far,
            next((each.excess for each in whole if each.first <= alarmed <= each.last), math.nan),
        )


@dataclass(frozen=True, eq=False)
class Verdict:
    """One series in one week. None or NaN stands for what cannot be told."""

    assessment: Assessment
    period: int
    value: float
    """As reported."""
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
    nowcast: float = math.nan
    """What the value will likely settle at, if it may still change. The verdict is then of this."""
    incomplete: bool = False
    so_far: SoFar | None = None
    """An alarm in the unfinished week that follows. It counts for `in_alarm`, and for nothing else."""
    excess: float = math.nan
    """Of the whole episode that it is in."""

    @property
    def name(self) -> str:
        return self.assessment.name

    @property
    def unit(self) -> str:
        return self.assessment.series.scale.unit

    @property
    def settled_value(self) -> float:
        """The value that is judged."""
        return self.value if math.isnan(self.nowcast) else self.nowcast

    @property
    def threshold(self) -> float:
        result = self.assessment
        week = self.period - result.weeks.start
        return float(result.threshold[week]) if 0 <= week < len(result.weeks) else math.nan

    @property
    def has_too_few_cases(self) -> bool:
        series = self.assessment.history.series
        return bool(too_few_cases(series, self.assessment.chart.config.min_cases)[self.period - series.start])

    @property
    def in_alarm(self) -> bool:
        return self.weeks_in_alarm > 0 or self.so_far is not None

    @property
    def is_judged(self) -> bool:
        return self.judged == self.period

    @property
    def is_monitored(self) -> bool:
        """Otherwise it has no baseline yet, or no sound value since monitoring started: its alarm is unknown."""
        weeks = max(self.period + 1 - self.assessment.weeks.start, 0)
        return not np.isnan(self.assessment.expectations.residual[:weeks]).all()

    @property
    def level(self) -> int:
        return -1 if self.activity is None else ACTIVITIES.index(self.activity)


def silence_of(result: Monitoring) -> Silence | None:
    """The joint chart has no reports of its own, and so never falls silent."""
    return result.silence if isinstance(result, Assessment) else None
