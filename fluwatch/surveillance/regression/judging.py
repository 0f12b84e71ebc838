"""What one baseline makes of a run of weeks."""

from collections.abc import Sequence

import numpy as np

from fluwatch.model.arma.kalman import Filtered, kalman_filters
from fluwatch.model.arma.process import Arma
from fluwatch.model.fitting.together import Calculation, Fitting, Kind
from fluwatch.model.margin.counts import CountMargin
from fluwatch.model.margin.detection import cases_floor
from fluwatch.model.margin.distribution import inverse_mills, scores_in
from fluwatch.quality.history import History
from fluwatch.series import Floats, Series
from fluwatch.surveillance.alarms import Signals, apply_rules
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.regression.allowance import LONGEST_MEMORY, allowance_of
from fluwatch.surveillance.regression.recent import recent_margin
from fluwatch.surveillance.regression.schedule import Baseline
from fluwatch.surveillance.results import BAND_SCORE, INTENSITY_SCORES, Expectations
from fluwatch.surveillance.run_length import level_limit

_SMALLEST_THRESHOLD = 1e-12
_CLEARLY_ABOVE = 2.0
"""So many times the usual is clearly above it, whatever its score."""
FAR_ABOVE, FAR_SLACK = 3.0, 0.7
"""So many times the usual is far above it, unless its score is more than this under the level rule's limit."""
_FAR_SHARE, _FAR_LOWEST = 0.5, 1.5
_LOWEST_LEVEL = 1.2
_NO_MEMORY = Arma(np.empty(0), np.empty(0))


def judge(
    history: History, baselines: Sequence[Baseline], chart: Chart, warm_up: int
) -> Fitting[list["JudgedWeeks"]]:
    """A span begins with each baseline, and after each week that changes what is made of the past.

    Each baseline runs its own sum over the `warm_up` periods before it takes over, so that a span depends on
    no earlier one. With none, the sum starts at zero, as in the paper.
    """
    series, by_date = history.series, {each.first: each for each in baselines}
    known, last = {first: first - 1 for first in by_date}, series.last_observed
    known |= {
        first: change for first, change in history.views().items() if baselines[0].first <= first <= last
    }
    firsts = sorted(known)
    parts, baseline = [], baselines[0]
    for first, following in zip(firsts, [*firsts[1:], last + 1], strict=True):
        baseline = by_date.get(first, baseline)
        if following > series.start:
            # The filter in turn needs some weeks before the sum's, to forget where it began.
            earliest = baseline.first - 2 * warm_up if warm_up and baseline.model else series.start
            weeks = history.known(known[first]).between(max(earliest, series.start), following - 1)
            parts.append(JudgedWeeks(baseline, weeks, first, chart))
    filtered = yield [Calculation(_FILTERING, each, 0) for each in parts]
    for part, each in zip(parts, filtered, strict=True):
        part.apply_rules(
            each, history.unsettled[part.weeks.start - series.start :][: len(part.weeks)], warm_up
        )
    return parts


def _level_limit(chart: Chart, autocorrelation: float) -> float:
    if not (share := chart.config.level_share):
        return np.inf
    periods = chart.periods_between_false_alarms / share
    return max(level_limit(min(autocorrelation, LONGEST_MEMORY), periods), _LOWEST_LEVEL)


def run_filters(spans: Sequence["JudgedWeeks"], learns_from_dips: bool = False) -> list[Filtered]:
    margins, values = [each.margin for each in spans], [each.weeks.proportions for each in spans]
    sides = [margin.sides(y) for margin, y in zip(margins, values, strict=True)]
    errors = [each.errors for each in spans]
    dip_limit = None if learns_from_dips else spans[0].chart.config.dip_limit
    return kalman_filters(errors, scores_in(margins, values), sides, dip_limit)


_FILTERING = Kind((1,), run_filters)


class JudgedWeeks:
    """The periods from `first` to the end of `weeks`, which share a baseline and a view of the past."""

    def __init__(self, baseline: Baseline, weeks: Series, first: int, chart: Chart) -> None:
        self.baseline, self.weeks, self.first, self.chart = baseline, weeks, first, chart
        if (model := baseline.model) is None:
            self.errors, self.allowance = _NO_MEMORY, 1.0
            self.margin, self.level_limit = recent_margin(weeks, chart.periods_between_false_alarms)
        else:
            autocorrelation = model.errors.autocorrelation(1)
            self.errors, self.allowance = model.errors, allowance_of(model, chart)
            self.margin, limit = (
                baseline.margin(weeks),
                np.full(len(weeks), _level_limit(chart, autocorrelation)),
            )
            self.level_limit = np.fmin(limit, self._limit_far_above(autocorrelation))

    def apply_rules(self, filtered: Filtered, unsettled: Floats, warm_up: int) -> None:
        """`unsettled` is the standard deviation of the log of each value, which a nowcast leaves."""
        margin, y = self.margin, self.weeks.proportions
        late = unsettled * np.sqrt(margin.a)
        self.filtered = filtered
        self.residual_sd = self.allowance * np.hypot(1, late / filtered.sd)
        self.score_sd = self.allowance * self.baseline.unrest(self.weeks) * np.hypot(1, late)
        origin = max(self.baseline.first - warm_up, self.weeks.start)
        summed, own = (
            slice(origin - self.weeks.start, None),
            slice(max(self.first - self.weeks.start, 0), None),
        )
        self.floor, far, self.median = np.full((3, len(y)), np.inf)
        self.median[own] = margin[own].latent_value(np.zeros(1))
        self.floor[own], far[own] = self._above_the_usual(own)
        residuals, scores = filtered.residuals / self.residual_sd, filtered.scores / self.score_sd
        self.signals = apply_rules(
            self.chart if self.baseline.model else None,
            origin,
            residuals[summed],
            scores[summed],
            (y > self.floor)[summed],
            self._to_limits(far[summed]),
            self.level_limit[summed],
        ).since(self.first)

    @property
    def residuals(self) -> Floats:
        """Without the allowance. Those against recent weeks are too rough to be pooled."""
        residuals = self.filtered.residuals[self.signals.first - self.weeks.start :]
        return residuals if self.baseline.model else residuals + np.nan

    def expectations(self, start: int) -> Expectations:
        """Of its weeks from period `start` on."""
        signals, to_value = self.signals.since(start), self.weeks.scale.to_value
        shown = slice(signals.first - self.weeks.start, None)
        margin, mean, floor = self.margin[shown], self.filtered.mean[shown], self.floor[shown]
        band = np.full(len(mean), BAND_SCORE * self.allowance if self.baseline.model else np.nan)
        expected, lower, upper = to_value(margin.value(np.array([mean, -band, band])))
        usual = to_value(margin.as_reported(self.median[shown] + 0 * band))
        limits = self._to_limits(np.array([np.maximum(self._threshold(shown, signals), floor), floor]))
        return Expectations(
            (self.filtered.residuals / self.residual_sd)[shown],
            (self.filtered.scores / self.score_sd)[shown],
            expected,
            usual,
            lower,
            upper,
            self._intensity(self.weeks.proportions[shown]),
            *limits,
        )

    def _limit_far_above(self, autocorrelation: float) -> Floats | float:
        """Stored configs give the level rule a small share, and rely on a lower limit past the usual peak."""
        if not 0 < self.chart.config.level_share < _FAR_SHARE:
            return np.inf
        value = np.maximum(FAR_ABOVE * self.margin.latent_value(np.zeros(1)), self._peak_steps()[0])
        score = self.margin.score(np.minimum(value, 1)) / self.allowance
        limit = level_limit(autocorrelation, self.chart.periods_between_false_alarms / _FAR_SHARE)
        return np.maximum(score, max(limit, _FAR_LOWEST))

    def _above_the_usual(self, weeks: slice) -> tuple[Floats, Floats]:
        """The proportions that a value must pass to alarm at all, and to be far above the usual. No zero does."""
        config, margin, series = self.chart.config, self.margin[weeks], self.weeks
        floor, far = np.full(len(margin.a), _SMALLEST_THRESHOLD), np.full(len(margin.a), np.inf)
        if config.level_share or config.least_score is not None:
            usual = self.median[weeks]
            far_score = np.fmin((self.level_limit[weeks] - FAR_SLACK) * self.score_sd[weeks], 8)
            raised, high = margin.latent_value(
                np.array([0 * far_score + (config.least_score or 0), far_score])
            )
            floor = np.maximum(floor, np.minimum(_CLEARLY_ABOVE * usual, raised))
            far = np.maximum(FAR_ABOVE * usual, high)
        if config.min_cases:
            floor = np.fmax(floor, cases_floor(series, config.min_cases)[weeks])
        return margin.rounded_down(floor), margin.rounded_down(far)

    def _to_limits(self, proportions: Floats) -> Floats:
        values = self.weeks.scale.to_value(proportions)
        return values.round() if isinstance(self.margin, CountMargin) else values

    def _threshold(self, shown: slice, signals: Signals) -> Floats:
        margin, mean, sd = self.margin[shown], self.filtered.mean[shown], self.filtered.sd[shown]
        residual_limit = signals.residual_limit * self.residual_sd[shown]
        score = np.minimum(mean + sd * residual_limit, signals.level_limit * self.score_sd[shown])
        if margin.score_limit is not None:
            score = np.where(score < -margin.score_limit, -np.inf, score)
        value = margin.highest_within(score)
        if margin.score_limit is None and not (value >= 0.5).any():
            return value
        # Beyond the largest score that can be told apart, only a one is left, with its residual.
        top = margin.score(np.ones(len(score)))
        one_alarms = (inverse_mills((mean - top) / sd) > residual_limit) & (margin.score_limit is None)
        return np.where((score < top) | one_alarms, value, np.nan)

    def _intensity(self, proportions: Floats) -> Floats:
        if self.baseline.model is None:
            return proportions + np.nan
        return np.where(np.isnan(proportions), np.nan, np.searchsorted(self._peak_steps(), proportions))

    def _peak_steps(self) -> Floats:
        """Where the intensities begin, in the week with the highest mean in the year before the baseline took over."""
        assert self.baseline.model is not None
        first = self.baseline.first
        year = self.baseline.model.margin(
            self.weeks.between(first - round(self.weeks.calendar.periods_per_year), first)
        )
        peak = int(np.argmax(np.nan_to_num(year.mean)))
        return year[peak : peak + 1].latent_value(INTENSITY_SCORES)
