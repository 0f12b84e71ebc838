"""The decision: a limit on the score, and Page's (1954) CUSUM of the residuals."""

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.model.margin.counts import CASE
from fluwatch.model.margin.detection import cases_floor
from fluwatch.model.margin.terms import season_length
from fluwatch.series import Floats, Series
from fluwatch.surveillance.alarms import apply_rules
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.margins import weekly_margins
from fluwatch.surveillance.results import BAND_SCORE, INTENSITY_SCORES, Expectations
from fluwatch.surveillance.scores import scores_of
from fluwatch.surveillance.windows import lagged, trailing_maximum

HIGHEST_EXPECTED = 2.0
"""Times the usual and the last two values. It bounds the column `expected`, and changes no alarm."""


class Judgement:
    """Every period of one view of a series, each judged from those before it."""

    def __init__(
        self, weeks: Series, excluded: np.ndarray, revision_sd: Floats, chart: Chart, config: Config
    ):
        """Nothing is learnt from `excluded` weeks. `revision_sd` is of the log of each value that is a nowcast."""
        self.weeks, self.chart, self._year = weeks, chart, round(season_length(config.model, weeks))
        self.margins = margins = weekly_margins(weeks.without(excluded), config.model)
        self.scores = scores = scores_of(weeks.proportions, margins, config.cusum.allow_for_estimation)
        late = np.nan_to_num(revision_sd * margins.mean / np.sqrt(margins.variance))
        self._score_sd, self._residual_sd = np.hypot(1, late), np.hypot(scores.predicted_sd, late)
        self.score = scores.score / self._score_sd
        self.residual = (scores.score - scores.predicted) / self._residual_sd

        self._least_score = -np.inf if config.cusum.least_score is None else config.cusum.least_score
        self._least_value = cases_floor(weeks, config.cusum.min_cases)
        eligible = (self.score > self._least_score) & (weeks.proportions > self._least_value)
        limit, never = chart.level_limits(scores.correlation), np.full(len(weeks), np.inf)
        self.signals = apply_rules(chart, weeks.start, self.residual, self.score, eligible, never, limit)

    def expectations(self, start: int) -> Expectations:
        """Of its weeks from period `start` on."""
        shown, signals = slice(max(start - self.weeks.start, 0), None), self.signals.since(start)
        margins, scores, score_sd = self.margins, self.scores, self._score_sd[shown]
        usual, predicted = margins.usual[shown], scores.predicted[shown]
        least = self._least_score * score_sd
        by_cusum = predicted + signals.residual_limit * self._residual_sd[shown]
        to_alarm = np.maximum(np.minimum(signals.level_limit * score_sd, by_cusum), least)
        band = BAND_SCORE + 0 * usual
        expected, lower, upper = self._value_at(np.array([predicted, -band, band]), shown)
        return Expectations(
            self.residual[shown],
            self.score[shown],
            np.minimum(expected, self._highest_expected(shown)),
            self.weeks.scale.to_value(usual),
            lower,
            upper,
            self._intensity(shown),
            *self._limit_at(np.array([to_alarm, least]), shown),
        )

    def _value_at(self, score: Floats, shown: slice) -> Floats:
        values = self.margins.distribution(shown).latent_value(self.scores.plain(score, shown))
        values = np.minimum(self.margins.unshifted(values, shown), 1)
        return self.weeks.scale.to_value(np.where(values < self.margins.is_count * CASE / 2, 0, values))

    def _highest_expected(self, shown: slice) -> Floats:
        """A score from before the spread widened would otherwise point far above all that was seen."""
        values = self.weeks.proportions
        highest = np.fmax(self.margins.centre, np.fmax(lagged(values, 1), lagged(values, 2)))
        return self.weeks.scale.to_value(HIGHEST_EXPECTED * highest[shown])

    def _limit_at(self, score: Floats, shown: slice) -> Floats:
        """The highest value whose score is within this, or that is too few cases; NaN if none can be higher."""
        margins, plain = self.margins, self.scores.plain(score, shown)
        highest = margins.unshifted(margins.distribution(shown).highest_within(plain), shown)
        limit = np.maximum(highest, self._least_value[shown])
        values = self.weeks.scale.to_value(np.where(limit < 1, limit, np.nan))
        return np.floor(values + 1e-6) if margins.is_count else values

    def _intensity(self, shown: slice) -> Floats:
        """By the value's score at the highest mean of the past year. A zero is low."""
        margins = self.margins
        peak = np.fmax(trailing_maximum(margins.mean + 0 * margins.usual, self._year), margins.mean)
        score = margins.distribution(shown, peak).score(margins.shifted(self.weeks.proportions)[shown])
        intensity = np.searchsorted(INTENSITY_SCORES, score) * (self.weeks.proportions[shown] > 0)
        return np.where(np.isnan(score + margins.usual[shown]), np.nan, intensity)
