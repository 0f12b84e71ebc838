"""Phase II: judge each new week against a baseline fitted to earlier weeks only."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError, Note
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.training import ShortHistoryError
from fluwatch.model.margin.distribution import Margin, inverse_mills
from fluwatch.quality.flatline import flatline_warnings
from fluwatch.series import Floats, Series
from fluwatch.surveillance.alarms import Alarms, raise_alarms
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.phase1 import baseline_model
from fluwatch.surveillance.run_length import level_limit

INTENSITIES = ("low", "moderate", "high", "very high")
_INTENSITY_SCORES = np.array([0.0, 2.0, 4.0])
"""Where each intensity above "low" begins, as a score in an ordinary season's peak week."""
BAND_SCORE = 1.959964


@dataclass(frozen=True, eq=False)
class Baseline:
    model: Model
    first: int
    """The first period that it judges."""
    late: bool = False
    """Whether that is after the start of monitoring."""


@dataclass(frozen=True, eq=False)
class Expectations:
    """What the baseline in force made of each week. Values are in the series' unit."""

    residual: Floats
    score: Floats
    level_limit: Floats
    expected: Floats
    """The predictive median."""
    usual: Floats
    usual_lower: Floats
    usual_upper: Floats
    """The median and 95% band for the time of year, whatever the weeks before."""
    intensity: Floats
    """A position in INTENSITIES."""


@dataclass(frozen=True, eq=False)
class Monitoring:
    series: Series
    """As read, to its last observed week."""
    weeks: Series
    """The monitored part; the arrays have a value for each of its periods."""
    chart: Chart
    baselines: Sequence[Baseline]
    expectations: Expectations
    threshold: Floats
    alarms: Alarms
    notes: Sequence[Note]

    @property
    def name(self) -> str:
        return self.series.name

    @cached_property
    def calibration_residuals(self) -> Series:
        """Under the first baseline, before it. A late joiner has none: they would reach past the start."""
        baseline = self.baselines[0]
        earlier = self.series.until(self.series.start - 1 if baseline.late else baseline.first - 1)
        return Series(self.name, earlier.start, baseline.model.filter(earlier)[1].residuals, earlier.calendar)

    @property
    def in_alarm(self) -> bool:
        """In its latest week."""
        return bool(self.alarms.raised[-1:].any())


def monitor_series(series: Series, config: Config, start: int, model: Model | None = None) -> Monitoring:
    """Monitor from period `start`, with `model` or else with Phase I on the weeks before."""
    series = series.until(series.last_observed)
    baselines, notes = schedule_baselines(series, config, start, model)
    result = judge_weeks(series, baselines, Chart.of_config(config.cusum))
    return replace(result, notes=[*notes, *_notes_on(series, baselines, start), *flatline_warnings(series)])


def _notes_on(series: Series, baselines: Sequence[Baseline], start: int) -> list[Note]:
    notes, label, first, latest = [], series.calendar.label, baselines[0].first, baselines[-1]
    if baselines[0].late:
        notes.append(Note(f"too little history at the start, so monitored only from {label(first)}."))
    if series.end < start:
        notes.append(Note(f"no week to monitor: its data end on {label(series.end)}."))
    elif series.start >= first:
        notes.append(
            Note(
                "the data lack the weeks before monitoring, so its first weeks are judged without them.", True
            )
        )
    elif latest.first - series.start < 2 * series.calendar.periods_per_year:
        notes.append(Note("the baseline has under two years of history, so expect more false alarms."))
    if latest.model.errors.on_boundary:
        notes.append(
            Note("the baseline is a fit on the boundary, so its alarms are unreliable.", warning=True)
        )
    return notes


def schedule_baselines(
    series: Series, config: Config, start: int, model: Model | None
) -> tuple[list[Baseline], list[Note]]:
    """A baseline at `start` and every `phase1.repeat_every` weeks after, each from the weeks before it."""
    every = config.phase1.repeat_every or len(series) + abs(series.start - start)
    baselines = [] if model is None else [Baseline(model, start)]
    notes: list[Note] = []
    problem: FluwatchError | None = None
    for first in range(start + every * len(baselines), max(series.end, start) + 1, every):
        try:
            if first <= series.start:
                problem = ShortHistoryError(
                    f"no history before {series.calendar.label(first)} to calibrate on.",
                    "give a later --start.",
                )
            elif not baselines or series.between(first - every, first - 1).observed.any():
                baselines.append(
                    Baseline(baseline_model(series.until(first - 1), config), first, first > start)
                )
        except FluwatchError as error:
            if not baselines and not isinstance(error, ShortHistoryError):
                raise
            problem = error
            if baselines:
                notes.append(
                    Note(f"kept the old baseline on {series.calendar.label(first)}: {error.message}")
                )
    if not baselines:
        assert problem is not None
        raise problem
    return baselines, notes


def judge_weeks(series: Series, baselines: Sequence[Baseline], chart: Chart) -> Monitoring:
    first = max(baselines[0].first, series.start)
    weeks = series.between(first, series.end)
    ends = [*(baseline.first - 1 for baseline in baselines[1:]), series.end]
    spells = [_Spell(series, each, last, chart) for each, last in zip(baselines, ends, strict=True)]
    expectations = Expectations(
        *(
            np.concatenate([getattr(spell.expectations, field.name) for spell in spells])
            for field in fields(Expectations)
        )
    )
    alarms = raise_alarms(
        chart, expectations.residual, expectations.score, expectations.level_limit, weeks.proportions > 0
    )
    limits = np.split(alarms.residual_limit, np.cumsum([len(spell.mean) for spell in spells])[:-1])
    threshold = np.concatenate([spell.threshold(limit) for spell, limit in zip(spells, limits, strict=True)])
    return Monitoring(series, weeks, chart, baselines, expectations, threshold, alarms, ())


def level_limit_of(model: Model, chart: Chart) -> float:
    """The score above which a week alarms by its level alone."""
    if not (share := chart.config.level_share):
        return np.inf
    return level_limit(float(model.errors.autocorrelations(1)[1]), chart.weeks_between_false_alarms / share)


class _Spell:
    """The weeks that one baseline judges. The filter runs through the whole history before them."""

    def __init__(self, series: Series, baseline: Baseline, last: int, chart: Chart) -> None:
        model, self.scale = baseline.model, series.scale
        history = series.until(last)
        margin, filtered = model.filter(history, chart.config.dip_limit)
        judged = slice(max(baseline.first - series.start, 0), None)
        self.margin, self.mean, self.sd = margin[judged], filtered.mean[judged], filtered.sd[judged]
        self.allowance = model.optimism if chart.config.allow_for_estimation else 1.0

        ones = np.ones(len(self.mean))
        steps = _peak_margin(model, history, baseline.first).latent_value(_INTENSITY_SCORES)
        proportions = history.proportions[judged]
        self.expectations = Expectations(
            residual=filtered.residuals[judged] / self.allowance,
            score=filtered.scores[judged] / self.allowance,
            level_limit=level_limit_of(model, chart) * ones,
            expected=self._value(self.mean),
            usual=self._value(0 * ones),
            usual_lower=self._value(-BAND_SCORE * self.allowance * ones),
            usual_upper=self._value(BAND_SCORE * self.allowance * ones),
            intensity=np.where(np.isnan(proportions), np.nan, np.searchsorted(steps, proportions)),
        )

    def _value(self, scores: Floats) -> Floats:
        return self.scale.to_value(self.margin.value(scores))

    def threshold(self, residual_limit: Floats) -> Floats:
        """The value above which either rule fires; NaN where no value can."""
        margin, level_limit = self.margin, self.expectations.level_limit * self.allowance
        residual_limit = residual_limit * self.allowance
        score = np.minimum(self.mean + self.sd * residual_limit, level_limit)
        if margin.score_limit is not None:
            score = np.where(score < -margin.score_limit, -np.inf, score)
        # A zero never alarms, so the smallest alarming value is above it.
        value = np.maximum(margin.latent_value(score), 1e-12)
        # Beyond the largest score that can be told apart, only a one is left, with its residual.
        top = margin.score(np.ones(len(score)))
        one_alarms = (inverse_mills((self.mean - top) / self.sd) > residual_limit) & (
            margin.score_limit is None
        )
        return self.scale.to_value(np.where((score < top) | one_alarms, value, np.nan))


def _peak_margin(model: Model, history: Series, first: int) -> Margin:
    """The margin of the week with the highest mean in the year before `first`, or else the week `first`."""
    year = history.between(first - round(history.calendar.periods_per_year), first)
    margin = model.margin(year)
    peak = int(np.argmax(np.nan_to_num(margin.a / (margin.a + margin.b))))
    return margin[peak : peak + 1]
