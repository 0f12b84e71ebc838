"""What one baseline makes of a run of weeks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.model.arma.kalman import Filtered
from fluwatch.model.fitted import Model, filter_many
from fluwatch.model.margin.distribution import Margin, inverse_mills
from fluwatch.quality.screening import Screening
from fluwatch.series import Floats, Series
from fluwatch.surveillance.alarms import Signals, apply_rules
from fluwatch.surveillance.allowance import allowance_of
from fluwatch.surveillance.batching import Work
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.level import level_limits
from fluwatch.surveillance.schedule import Baseline

INTENSITIES = ("low", "moderate", "high", "very high")
_INTENSITY_SCORES = np.array([0.0, 2.0, 4.0])
"""Where each intensity above "low" begins, as a score in an ordinary season's peak week."""
BAND_SCORE = 1.959964
_SMALLEST_THRESHOLD = 1e-12


@dataclass(frozen=True, eq=False)
class Expectations:
    """What the baseline in force made of each week. Values are in the series' unit."""

    residual: Floats
    score: Floats
    expected: Floats
    """The predictive median."""
    usual: Floats
    usual_lower: Floats
    usual_upper: Floats
    """The median and 95% band for the time of year, whatever the weeks before."""
    intensity: Floats
    """A position in INTENSITIES."""
    threshold: Floats
    """The value above which either rule fires; NaN where no value can."""

    @classmethod
    def joined(cls, parts: Sequence["Expectations"]) -> "Expectations":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


def half_year(series: Series) -> int:
    """In periods: long enough for a sum or a filter to forget where it began."""
    return round(series.calendar.periods_per_year / 2)


def judge(
    screening: Screening, baselines: Sequence[Baseline], chart: Chart, warm_up: bool
) -> Work[list["Stretch"]]:
    """A stretch begins with each baseline, and after each week that changes what is made of the past.

    With `warm_up` each baseline runs its own sum over the weeks before it takes over, so that a stretch
    depends on no earlier baseline. Without, the sum starts at zero, as in the paper.
    """
    series, by_date = screening.series, {each.first: each for each in baselines}
    known = {first: first - 1 for first in by_date}
    for change in screening.changes:
        # A value that is set aside as it arrives is too low, and is judged as a gap.
        first = change + bool(screening.cleaned(change).observed[change - series.start])
        if baselines[0].first <= first <= series.end:
            known[first] = change
    firsts = sorted(known)
    lead = half_year(series) if warm_up else 0
    parts, baseline = [], baselines[0]
    for first, following in zip(firsts, [*firsts[1:], series.end + 1], strict=True):
        baseline = by_date.get(first, baseline)
        if following > series.start:
            # The filter in turn needs some weeks before the sum's, to forget where it began.
            earliest = max(baseline.first - 2 * lead, series.start) if warm_up else series.start
            parts.append((baseline, screening.cleaned(known[first]).between(earliest, following - 1), first))
    filtered = yield run_filters, [(baseline.model, history) for baseline, history, _ in parts]
    return [Stretch(*part, each, chart, lead) for part, each in zip(parts, filtered, strict=True)]


def run_filters(pairs: Sequence[tuple[Model, Series]], config: Config) -> list[tuple[Margin, Filtered]]:
    return filter_many([model for model, _ in pairs], [each for _, each in pairs], config.cusum.dip_limit)


class Stretch:
    """The weeks from `first` to the end of `history`, which share a baseline and a view of the past."""

    def __init__(
        self,
        baseline: Baseline,
        history: Series,
        first: int,
        filtered: tuple[Margin, Filtered],
        chart: Chart,
        warm_up: int,
    ) -> None:
        self.model, self.history = baseline.model, history
        self.margin, self.filtered = filtered
        autocorrelation = float(self.model.errors.autocorrelations(1)[1])
        self.allowance = allowance_of(self.model, autocorrelation, chart)
        self.intensity_steps = self._peak_margin(baseline.first).latent_value(_INTENSITY_SCORES)

        origin = max(baseline.first - warm_up, history.start)
        summed = slice(origin - history.start, None)
        limits = level_limits(
            self.margin[summed], self.intensity_steps[0], autocorrelation, chart, self.allowance
        )
        self.signals = apply_rules(
            chart,
            origin,
            self.filtered.residuals[summed] / self.allowance.residual,
            self.filtered.scores[summed] / self.allowance.score,
            history.proportions[summed] > 0,
            *limits,
        ).since(first)

    @property
    def residuals(self) -> Floats:
        """Without the allowance."""
        return self.filtered.residuals[self.signals.first - self.history.start :]

    def expectations(self, start: int) -> Expectations:
        """Of its weeks from period `start` on."""
        signals = self.signals.since(start)
        shown = slice(signals.first - self.history.start, None)
        margin, mean, sd = self.margin[shown], self.filtered.mean[shown], self.filtered.sd[shown]
        band = np.full(len(mean), BAND_SCORE * self.allowance.score)
        to_value = self.history.scale.to_value
        expected, usual, lower, upper = to_value(margin.value(np.array([mean, 0 * band, -band, band])))
        proportions = self.history.proportions[shown]
        threshold = self._threshold(margin, mean, sd, signals)
        return Expectations(
            self.filtered.residuals[shown] / self.allowance.residual,
            self.filtered.scores[shown] / self.allowance.score,
            expected,
            usual,
            lower,
            upper,
            intensity=np.where(
                np.isnan(proportions), np.nan, np.searchsorted(self.intensity_steps, proportions)
            ),
            threshold=to_value(threshold),
        )

    def _threshold(self, margin: Margin, mean: Floats, sd: Floats, signals: Signals) -> Floats:
        residual_limit = signals.residual_limit * self.allowance.residual
        score = np.minimum(mean + sd * residual_limit, signals.level_limit * self.allowance.score)
        if margin.score_limit is not None:
            score = np.where(score < -margin.score_limit, -np.inf, score)
        # A zero never alarms, so the smallest alarming value is above it.
        value = np.maximum(margin.latent_value(score), _SMALLEST_THRESHOLD)
        if margin.score_limit is None and (value < 0.5).all():
            return value
        # Beyond the largest score that can be told apart, only a one is left, with its residual.
        top = margin.score(np.ones(len(score)))
        one_alarms = (inverse_mills((mean - top) / sd) > residual_limit) & (margin.score_limit is None)
        return np.where((score < top) | one_alarms, value, np.nan)

    def _peak_margin(self, first: int) -> Margin:
        """Of the week with the highest mean in the year up to period `first`."""
        history = self.history
        earliest = first - round(history.calendar.periods_per_year)
        if history.start <= earliest and first <= history.end:
            year = self.margin[earliest - history.start : first - history.start + 1]
        else:
            year = self.model.margin(history.between(earliest, first))
        peak = int(np.argmax(np.nan_to_num(year.a / (year.a + year.b))))
        return year[peak : peak + 1]
