"""Each week's score and log-likelihood, with their exact derivatives in the week's linear predictors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fluwatch.model.margin import beta
from fluwatch.model.margin.distribution import LOG_PRECISION_RANGE, MEAN_RANGE, inverse_mills
from fluwatch.model.margin.links import LINKS
from fluwatch.model.margin.tails import nearer_tail
from fluwatch.series import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Expansion:
    """A quantity with its first and second derivatives. The last axis of each array is the week."""

    value: Floats
    slopes: Floats
    curvatures: Floats

    @classmethod
    def zeros(cls, predictors: int, weeks: int) -> "Expansion":
        return cls(np.zeros(weeks), np.zeros((predictors, weeks)), np.zeros((predictors, predictors, weeks)))

    def __add__(self, other: "Expansion") -> "Expansion":
        return Expansion(
            self.value + other.value, self.slopes + other.slopes, self.curvatures + other.curvatures
        )

    def __mul__(self, factor: Floats | float) -> "Expansion":
        return Expansion(self.value * factor, self.slopes * factor, self.curvatures * factor)

    def __getitem__(self, weeks: Integers) -> "Expansion":
        return Expansion(self.value[weeks], self.slopes.take(weeks, -1), self.curvatures.take(weeks, -1))

    def __setitem__(self, weeks: Integers, other: "Expansion") -> None:
        self.value[weeks] = other.value
        self.slopes[:, weeks] = other.slopes
        self.curvatures[:, :, weeks] = other.curvatures

    def through(self, value: Floats, first: Floats, second: Floats) -> "Expansion":
        """The chain rule, for a function of this quantity with this value and these derivatives."""
        outer = (second * self.slopes)[:, None] * self.slopes
        return Expansion(value, first * self.slopes, first * self.curvatures + outer)


class MarginKind(NamedTuple):
    """All but the data that says how predictors become a distribution."""

    parts: Sequence[str]
    link: str
    score_limit: float | None


def expand(
    kind: MarginKind, predictors: Floats, y: Floats, sides: Floats, with_scores: bool
) -> tuple[Expansion, Expansion | None]:
    """The log-likelihood of each week on its own and, if wanted, its score.

    `predictors` has a row for each part. Where `sides` marks a zero or a one, `y` holds its bound.
    """
    weeks = _Weeks(kind, predictors, y, sides)
    logliks, censored = weeks.log_density(), np.flatnonzero(sides)
    scores = weeks.scores() if with_scores else None
    if len(censored):
        side = sides[censored]
        bounds = (
            scores[censored] if scores else _Weeks(kind, predictors[:, censored], y[censored], side).scores()
        )
        depth = -side * bounds.value
        mills = inverse_mills(depth)
        logliks[censored] = bounds.through(special.log_ndtr(depth), -side * mills, -mills * (mills + depth))
    return logliks, scores


class _Weeks:
    """Works in m, the logit of the mean, and the log of the precision k.

    At t = logit(y) the log-density is peak(m, k) + fall, and the derivatives of the fall are linear in
    fall and in drift = k mean (1 - mean) (t - m). So those of a tail need only their moments over it.
    """

    def __init__(self, kind: MarginKind, predictors: Floats, y: Floats, sides: Floats) -> None:
        self.kind, self.y, self.sides = kind, y, sides
        link = LINKS[kind.link]
        unclipped = link.to_mean(predictors[0])
        mean, log_precision = np.clip(unclipped, *MEAN_RANGE), np.clip(predictors[1], *LOG_PRECISION_RANGE)
        precision, rest = np.exp(log_precision), 1 - mean
        self.a, self.b = a, b = mean * precision, rest * precision
        self.skew, self.weight = rest - mean, a * rest
        self.link_slope = np.where(mean == unclipped, link.slope(predictors[0], mean) / (mean * rest), 0.0)
        self.link_bend = self.link_slope * (link.bend(predictors[0], mean) - self.skew * self.link_slope)
        self.precision_slope = 1.0 * (log_precision == predictors[1])

        self.fall, self.peak = beta.log_fall(y, a, b), beta.log_peak(a, b)
        self.drift = self.weight * np.log(y * rest / (mean * (1 - y)))
        (k1, a1, b1), (k2, a2, b2) = beta.stirling_derivatives(np.stack([precision, a, b]))
        a2, b2 = a1 + a2, b1 + b2
        self.peak_slopes = (self.skew / 2 - rest * a1 + mean * b1, 0.5 + k1 - a1 - b1)
        self.peak_curvatures = (
            mean * rest * (a1 + b1 - 1) - rest * rest * a2 - mean * mean * b2,
            mean * b2 - rest * a2,
            k1 + k2 - a2 - b2,
        )
        self.log_masses, self.log_rest = _log_masses(kind.parts, predictors)

    def log_density(self) -> Expansion:
        value = self.fall + self.peak - np.log(self.y * (1 - self.y))
        return self._expansion(value, self.drift, self.fall, (0.0, 0.0, 0.0))

    def scores(self) -> Expansion:
        upper, log_tail, moments = nearer_tail(self.y, self.a, self.b, self.fall + self.peak, True)
        distance, fall, distance_square, mixed, fall_square = moments
        covariances = (
            self.weight**2 * (distance_square - distance * distance),
            self.weight * (mixed - distance * fall),
            fall_square - fall * fall,
        )
        tail = self._expansion(log_tail, self.drift + self.weight * distance, self.fall + fall, covariances)
        for side, log_mass in self.log_masses.items():
            _add_mass(tail, log_mass, upper == (side > 0))
            at_edge = np.flatnonzero(self.sides == side)
            tail[at_edge], upper[at_edge] = log_mass[at_edge], side > 0
        score, sign = special.ndtri_exp(tail.value), 1 - 2.0 * upper
        slope = np.exp(tail.value + score * score / 2 + beta.HALF_LOG_2PI)
        bend = slope * (1 + score * slope)
        if (limit := self.kind.score_limit) is not None:
            within = np.abs(score) < limit
            score, slope, bend = np.clip(score, -limit, limit), slope * within, bend * within
        return tail.through(sign * score, sign * slope, sign * bend)

    def _expansion(
        self, value: Floats, drift: Floats, fall: Floats, spread: Sequence[Floats | float]
    ) -> Expansion:
        """Of the log of a mass over which drift and fall have these means and covariances."""
        result = Expansion.zeros(len(self.kind.parts), len(value))
        by_mean, (mm, mk, kk) = drift + self.peak_slopes[0], self.peak_curvatures
        result.value[:] = value
        result.slopes[0] = self.link_slope * by_mean
        result.slopes[1] = self.precision_slope * (fall + self.peak_slopes[1])
        result.curvatures[0, 0] = (
            self.link_slope**2 * (spread[0] + self.skew * drift - self.weight + mm) + self.link_bend * by_mean
        )
        result.curvatures[0, 1] = self.link_slope * self.precision_slope * (spread[1] + drift + mk)
        result.curvatures[1, 0] = result.curvatures[0, 1]
        result.curvatures[1, 1] = self.precision_slope * (spread[2] + fall + kk)
        return result if self.log_rest is None else result + self.log_rest


def _log_masses(parts: Sequence[str], predictors: Floats) -> tuple[dict[int, Expansion], Expansion | None]:
    """In an inflated margin, the logs of the point masses by their side, and of what they leave."""
    masses: dict[int, Expansion] = {}
    rest = None
    for row in range(2, len(parts)):
        predictor = Expansion.zeros(*predictors.shape)
        predictor.value[:], predictor.slopes[row] = predictors[row], 1
        left = _softplus(predictor) * -1.0
        rest = left if rest is None else rest + left
        masses[-1 if parts[row] == "zero" else 1] = rest + predictor
    return masses, rest


def _add_mass(log_tail: Expansion, log_mass: Expansion, where: Flags) -> None:
    weeks = np.flatnonzero(where)
    log_tail[weeks] = log_mass[weeks] + _softplus(log_tail[weeks] + log_mass[weeks] * -1.0)


def _softplus(x: Expansion) -> Expansion:
    share = special.expit(x.value)
    return x.through(np.logaddexp(0, x.value), share, share * (1 - share))
