"""Each week's marginal distribution: a beta, and what an exact zero or one means beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import special

from fluwatch.model.margin import beta
from fluwatch.model.margin.links import LINKS
from fluwatch.model.segments import Segments
from fluwatch.series import Floats

_TINY = 1e-15
MEAN_RANGE = (1e-30, 1 - _TINY)
LOG_PRECISION_RANGE = (-10.0, 36.0)
"""Wide enough for counts, which are proportions of a billion."""


@dataclass(frozen=True, eq=False)
class Margin:
    """Maps proportions to normal scores and back. A zero or a one has only a bound for a score."""

    a: Floats
    b: Floats
    limit: Floats
    """A censored zero stands for any proportion below this, and a one for any above 1 - limit."""
    zero_mass: Floats | None = None
    one_mass: Floats | None = None
    score_limit: float | None = None

    @classmethod
    def of_predictors(
        cls, predictors: Mapping[str, Floats], link: str, limit: Floats, score_limit: float | None
    ) -> "Margin":
        mean = np.clip(LINKS[link].to_mean(predictors["mean"]), *MEAN_RANGE)
        precision = np.exp(np.clip(predictors["precision"], *LOG_PRECISION_RANGE))
        zero_mass = special.expit(predictors["zero"]) if "zero" in predictors else None
        one_mass = special.expit(predictors["one"]) if "one" in predictors else None
        if zero_mass is not None and one_mass is not None:
            one_mass = one_mass * (1 - zero_mass)
        return cls(mean * precision, (1 - mean) * precision, limit, zero_mass, one_mass, score_limit)

    def __getitem__(self, index: Any) -> "Margin":
        """The margins of some of the weeks."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        parts: dict[str, Any] = {k: v[index] for k, v in columns.items() if isinstance(v, np.ndarray)}
        return replace(self, **parts)

    @property
    def mean(self) -> Floats:
        """Of the beta."""
        return self.a / (self.a + self.b)

    @property
    def inflated(self) -> bool:
        return self.zero_mass is not None or self.one_mass is not None

    def score(self, y: Floats) -> Floats:
        """Phi^-1(F(y)); for a zero the score's upper bound, and for a one its lower bound."""
        return self.score_of_beta(y, beta.normal_score(inside(y, self.limit), self.a, self.b))

    def rough_score_range(self, y: Floats) -> tuple[Floats, Floats]:
        """For estimation, the scores that each value can stand for: one alone, but for a zero or a one."""
        score = beta.rough_score(inside(y, self.limit), self.a, self.b)
        return np.where(y == 0, -np.inf, score), np.where(y == 1, np.inf, score)

    def sides(self, y: Floats) -> Floats:
        """Where `score` is only a bound, the side on which the true one lies."""
        return censoring_side(y)

    def rounded_down(self, y: Floats) -> Floats:
        """To a value that can be reported."""
        return y

    def score_of_beta(self, y: Floats, score: Floats) -> Floats:
        """From the score of y in the beta alone to that in the whole margin."""
        if self.inflated:
            if self.zero_mass is not None:
                score = np.where(y == 0, -np.inf, score)
            if self.one_mass is not None:
                score = np.where(y == 1, np.inf, score)
            score = self._add_masses(score)
        return score if self.score_limit is None else np.clip(score, -self.score_limit, self.score_limit)

    def log_density(self, y: Floats) -> Floats:
        """The density of the continuous part."""
        density = beta.log_density(inside(y, self.limit), self.a, self.b)
        return density + np.log1p(-sum(self._masses())) if self.inflated else density

    def latent_value(self, score: Floats) -> Floats:
        """The inverse of `score`, before small values are censored to zero."""
        if self.inflated:
            zero, one = self._masses()
            below = np.clip((special.ndtr(score) - zero) / (1 - zero - one), 0, 1)
            above = np.clip((special.ndtr(-score) - one) / (1 - zero - one), 0, 1)
            score = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        return beta.value_at_score(score, self.a, self.b)

    def highest_within(self, score: Floats) -> Floats:
        """The highest proportion whose score is at most this."""
        return self.latent_value(score)

    def value(self, score: Floats) -> Floats:
        """The proportion that would be reported at this score."""
        return self.as_reported(self.latent_value(score))

    def as_reported(self, y: Floats) -> Floats:
        return np.where(y < self.limit, 0.0, np.where(y > 1 - self.limit, 1.0, y))

    def _masses(self) -> tuple[Floats, Floats]:
        none = np.zeros_like(self.a)
        return (
            none if self.zero_mass is None else self.zero_mass,
            none if self.one_mass is None else self.one_mass,
        )

    def _add_masses(self, score: Floats) -> Floats:
        zero, one = self._masses()
        rest = np.log1p(-zero - one)
        with np.errstate(divide="ignore", invalid="ignore"):
            below = np.logaddexp(np.log(zero), rest + special.log_ndtr(score))
            above = np.logaddexp(np.log(one), rest + special.log_ndtr(-score))
        return np.where(below < above, 1, -1) * special.ndtri_exp(np.minimum(below, above))


def scores_in(margins: Sequence[Margin], values: Sequence[Floats]) -> list[Floats]:
    """`Margin.score` for each series, in one call of the beta distribution; NaN in a gap."""
    if not margins or any(type(each) is not Margin for each in margins):
        return [each.score(y) for each, y in zip(margins, values, strict=True)]
    y, limit = np.concatenate(values), np.concatenate([each.limit for each in margins])
    a, b = np.concatenate([each.a for each in margins]), np.concatenate([each.b for each in margins])
    seen, scores = ~np.isnan(y + a), np.full(len(y), np.nan)
    scores[seen] = beta.normal_score(inside(y, limit)[seen], a[seen], b[seen])
    parts = Segments([len(each) for each in values]).slices
    return [each.score_of_beta(y[part], scores[part]) for each, part in zip(margins, parts, strict=True)]


def inside(y: Floats, limit: Floats) -> Floats:
    """The proportion itself or, for a zero or a one, its bound."""
    limit = np.maximum(limit, _TINY)
    return np.where(y == 0, limit, np.where(y == 1, 1 - limit, y))


def censoring_side(y: Floats) -> Floats:
    """-1 for a zero, whose score lies below its bound; +1 for a one; else 0."""
    return (y == 1) * 1.0 - (y == 0)


def inverse_mills(x: Floats) -> Floats:
    """phi(x) / Phi(x): minus the mean of a standard normal that is known to lie below x."""
    return np.sqrt(2 / np.pi) / special.erfcx(-np.minimum(x, 30) / np.sqrt(2))
