"""A margin for counts: the negative binomial that has a beta's mean and variance, or the Poisson."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fluwatch.model.margin.distribution import Margin
from fluwatch.series import UNIT_SIZES, Floats

CASE = 1 / UNIT_SIZES["count"]
"""One case, as a proportion."""
_SLACK = 1e-9
"""Of a case: a count that is turned into a proportion and back must not pass itself."""
_POISSON = 1.0001
"""The least ratio of variance to mean."""


@dataclass(frozen=True, eq=False)
class CountMargin(Margin):
    """Scores and thresholds are discrete. Medians and bands stay the beta's, which move smoothly."""

    def score(self, y: Floats) -> Floats:
        """At the middle of the count's own probability."""
        (below, above), (up_to, beyond) = self._tails(y / CASE), self._tails(y / CASE + 1)
        return _normal_score((below + up_to) / 2, (above + beyond) / 2)

    def rough_score_range(self, y: Floats) -> tuple[Floats, Floats]:
        return _normal_score(*self._tails(y / CASE)), _normal_score(*self._tails(y / CASE + 1))

    def sides(self, y: Floats) -> Floats:
        return np.zeros(np.shape(y))

    def rounded_down(self, y: Floats) -> Floats:
        return (np.floor(y / CASE + 1e-6) + _SLACK) * CASE

    def highest_within(self, score: Floats) -> Floats:
        """By bisection between counts whose scores lie on either side."""
        is_finite = np.isfinite(score + self.a)
        score = np.where(is_finite, np.minimum(score, 30), np.nan)
        guess = np.nan_to_num(self.latent_value(score.clip(0))) / CASE
        low, high = np.zeros_like(guess), np.ceil(guess + 4 * np.sqrt(guess) + 8)
        while (is_short := (self.score(high * CASE) <= score) & (high * CASE < 1)).any():
            high[is_short] *= 2
        while (high - low > 1).any():
            middle = np.floor((low + high) / 2)
            is_within = self.score(middle * CASE) <= score
            low, high = (
                np.where(is_within, middle, low),
                np.where(is_within, high, np.maximum(middle, low + 1)),
            )
        return np.where(is_finite, (low + _SLACK) * CASE, np.nan)

    def _tails(self, count: Floats) -> tuple[Floats, Floats]:
        """The chances of fewer cases than `count`, and of as many or more."""
        mean, ratio = self.mean / CASE, np.maximum(1 / (CASE * (self.a + self.b)), _POISSON)
        size, some = mean / (ratio - 1), np.maximum(count, 1e-12)
        is_high = count > mean
        nearer = special.betainc(
            np.where(is_high, some, size),
            np.where(is_high, size, some),
            np.where(is_high, ratio - 1, 1) / ratio,
        )
        nearer = np.where(count == 0, 0, nearer)
        return np.where(is_high, 1 - nearer, nearer), np.where(is_high, nearer, 1 - nearer)


def margin_with_moments(mean: Floats, variance: Floats, limit: Floats, is_count: bool) -> Margin:
    precision = np.maximum(mean * (1 - mean) / variance - 1, 0.5)
    return (CountMargin if is_count else Margin)(mean * precision, (1 - mean) * precision, limit)


def _normal_score(below: Floats, above: Floats) -> Floats:
    score = special.ndtri(np.maximum(np.minimum(below, above), 1e-300))
    return np.where(below < above, score, -score)
