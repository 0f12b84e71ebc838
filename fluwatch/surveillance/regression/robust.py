"""A beta regression, estimated so that epidemics and outages do not sway it.

Each value has a normal score z in its week's margin. The estimates make the scores within ±`_TRIM` look
standard normal: their mean is zero along every term, and their variance is that of a trimmed normal. A count
or a zero stands for a range of scores, and enters with its moments over that range.

1. Start from a quasi-likelihood fit to the values, with the highest cut down.
2. Take a few steps of penalised least squares on those two equations, for the mean and the variance's law.
3. Take two more for the seasons, which narrow the variance at the times of year that have always been calm.
4. Fit an autoregression to the scores.

With m for the mean times one less the mean, the law is m / sample size + c (m + floor) ^ power.
The seasons never widen the margin, so that a fast rise in winter stays an alarm; see `unrest`.
`python -m benchmarks.earlier_years`, `ilinet_alarms` and `outbreaks` measure what the constants were chosen for.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from msgspec import structs
from scipy import special

from fluwatch.config.input import InputConfig
from fluwatch.config.schema import Config, ModelConfig
from fluwatch.errors import FluwatchError
from fluwatch.model.arma.process import Arma
from fluwatch.model.fitting.training import ShortHistoryError
from fluwatch.model.margin.counts import CASE, margin_with_moments
from fluwatch.model.margin.detection import Detection, denominators_carried
from fluwatch.model.margin.distribution import Margin
from fluwatch.model.margin.terms import Design, harmonics, season_length
from fluwatch.series import Floats, Series

_TRIM = 2.5
_LAW_STEPS, _SEASON_STEPS = 4, 2
_STRIDE = 1.25
"""Trimming flattens the equations, so a full step is longer than that of least squares."""
_MEMORY = 3.0
"""So many weeks tell as much as one independent value."""
_TREND_SD = 0.045
"""Of the logit in 100 periods, before the data are seen."""
_WIDEST_STEP = 2.0
"""The variance of a logit that the mean's step allows for. Among many zeros a larger one overshoots."""
_FEWEST_VALUES = 10
"""Different ones, in a rate. Counts need none."""
_WAVES = 4
_BLOCK, _AT_ONCE = 32, 128


class _VarianceLaw(NamedTuple):
    floor: float
    """As a share of the mean of m. With it, a few more cases in a quiet summer count for little."""
    power: float
    power_sd: float
    season_sd: float
    """Of each seasonal term of the log of the variance."""


_RATES, _COUNTS = _VarianceLaw(0.75, 1.9, 0.01, 0.4), _VarianceLaw(0.0, 1.5, 0.5, 0)
_UNREST = 0.25
"""Half of what the variance calls for, so that a strong winter stays an alarm too."""
_LEAST_CV = 0.4
"""The seasons narrow the spread to no less than this share of m, since levels drift from year to year."""


@dataclass(frozen=True, eq=False)
class RobustModel:
    design: Design
    coefficients: Floats
    """Of the terms of the mean's logit."""
    variance: tuple[float, float, float, float]
    """c, floor and power; and the highest value, which bounds the variance over m."""
    seasonal_variance: Floats
    errors: Arma
    observations: int
    discreteness: float
    """For counts, 1 / (1 + their mean); else 0."""

    @property
    def load(self) -> float:
        """Parameters for each week of history."""
        return (len(self.coefficients) + 1 + len(self.errors.ar)) / self.observations

    def margin(self, series: Series) -> Margin:
        # Added term by term, a week's result does not depend on how many weeks follow it.
        mean = _mean(np.add.accumulate(self.design.regressors(series) * self.coefficients[:, None])[-1])
        spread, (factor, floor, power, highest) = mean * (1 - mean), self.variance
        seasons = self._seasons(series)
        variance = _sampling(series) * spread + _in_season(
            factor * (spread + floor) ** power, seasons, spread, highest
        )
        return margin_with_moments(mean, variance, self.design.detection.limits(series), _is_count(series))

    def unrest(self, series: Series) -> Floats:
        """How many times higher a score must be at the times of year in which the years differ most."""
        return np.exp(_UNREST * np.maximum(self._seasons(series), 0))

    def _seasons(self, series: Series) -> Floats:
        return np.asarray(
            np.add.accumulate(_waves(series, self.design) * self.seasonal_variance[:, None])[-1]
        )


def obstacle_to_robust_fit(training: Series, config: Config) -> FluwatchError | None:
    values, season = training.values[training.observed], round(season_length(config.model, training))
    span = training.end - training.first_observed + 1 if len(values) else 0
    if lacking := max(season - span, min(season, 2 * _FEWEST_VALUES) - len(values), 0):
        return ShortHistoryError("there is no season to compare with yet.", lacking=lacking)
    if not _is_count(training) and len(np.unique(values)) < _FEWEST_VALUES:
        return FluwatchError("too few of its values differ to learn the seasons from.")
    return None


def robust_models(trainings: Sequence[Series], config: Config) -> list[RobustModel | FluwatchError]:
    """Alike in shape, the fits share their array operations. None depends on another."""
    # A trend follows a slow change of level.
    model = structs.replace(
        config.model, mean=structs.replace(config.model.mean, trend=True, denominator=False)
    )
    outcomes: dict[int, RobustModel | FluwatchError] = {}
    groups: dict[tuple[bool, tuple[str, ...], int], list[tuple[int, Series, Design]]] = {}
    for place, training in enumerate(trainings):
        if obstacle := obstacle_to_robust_fit(training, config):
            outcomes[place] = obstacle
            continue
        design, width = (
            _design(training, model, config.input),
            -(-int(training.observed.sum()) // _BLOCK) * _BLOCK,
        )
        groups.setdefault((_is_count(training), design.terms["mean"], width), []).append(
            (place, training, design)
        )
    for (is_count, _, width), group in groups.items():
        for first in range(0, len(group), _AT_ONCE):
            places, panel, designs = zip(*group[first : first + _AT_ONCE], strict=True)
            outcomes.update(zip(places, _Estimation(panel, designs, width, is_count).models(), strict=True))
    return [outcomes[place] for place in range(len(trainings))]


class _Estimation:
    """Arrays have a row for each series and a column for each value. A short row is padded, with weight 0."""

    def __init__(
        self, panel: Sequence[Series], designs: Sequence[Design], width: int, is_count: bool
    ) -> None:
        self.panel, self.designs, self.is_count = panel, designs, is_count
        self.law = _COUNTS if is_count else _RATES
        rows = [np.resize(np.flatnonzero(series.observed), width) for series in panel]
        self.counts = np.array([[series.observed.sum()] for series in panel])
        self.weights = 1.0 * (np.arange(width) < self.counts)
        table = np.array(
            [
                np.vstack(
                    [
                        each.proportions,
                        design.detection.limits(each),
                        _sampling(each),
                        _waves(each, design),
                        design.regressors(each),
                    ]
                )[:, at]
                for each, design, at in zip(panel, designs, rows, strict=True)
            ]
        )
        self.y, self.limit, self.sampling = table[:, :3].swapaxes(0, 1)
        self.waves, self.terms = np.split(table[:, 3:], [_WAVES], axis=1)
        self.ridge = (
            _MEMORY
            / np.where(np.array(designs[0].names) == "mean.trend", _TREND_SD, designs[0].prior_sds()) ** 2
        )

    def models(self) -> list[RobustModel]:
        coefficients, ratio = self._start()
        law, mean = self.law, _mean(self._logits(coefficients))
        spread = mean * (1 - mean)
        floor = law.floor * self._average(spread)
        highest = np.maximum(self.y.max(axis=1, keepdims=True), CASE * self.is_count)
        centre = np.exp(self._average(np.log(spread + floor)))
        extra = np.maximum(ratio - self._average(self.sampling), ratio / 20)
        extra /= self._average(((spread + floor) / centre) ** law.power / spread)
        # The log of the variance at the centre, and the power less that of the law; then the seasons' terms.
        scaling, seasonal = np.log(extra) * [1, 0], np.zeros((len(extra), _WAVES))

        for step in range(_LAW_STEPS + _SEASON_STEPS + 1):
            logits = self._logits(coefficients)
            mean = _mean(logits)
            spread = mean * (1 - mean)
            heights = np.log((spread + floor) / centre)
            lawful = np.exp(scaling[:, :1] + (law.power + scaling[:, 1:]) * heights)
            extra = _in_season(lawful, (seasonal[:, None] @ self.waves)[:, 0], spread, highest)
            variance = self.sampling * spread + extra
            scores = margin_with_moments(mean, variance, self.limit, self.is_count).rough_score_range(self.y)
            if step == _LAW_STEPS + _SEASON_STEPS:
                break
            kept, first, second = _trimmed_moments(*scores, _TRIM)
            share = extra / variance
            equation = share**2 / 2, _STRIDE * (second / _trimmed_variance(_TRIM) - kept) / share
            if step < _LAW_STEPS or not law.season_sd:
                basis, ridge = (
                    np.stack([np.ones_like(heights), heights], axis=1),
                    np.array([0.1, _MEMORY / law.power_sd**2]),
                )
                scaling += self._least_squares(basis, *equation, ridge, -scaling * [0, 1]).clip(-1.5, 1.5)
            else:
                ridge = np.full(_WAVES, _MEMORY / law.season_sd**2)
                seasonal += self._least_squares(self.waves, *equation, ridge, -seasonal).clip(-1.5, 1.5)
            sd = np.sqrt(np.minimum(variance / spread**2, _WIDEST_STEP))
            coefficients = self._least_squares(self.terms, sd**-2, logits + _STRIDE * sd * first, self.ridge)

        power = law.power + scaling[:, 1:]
        variances = np.hstack([np.exp(scaling[:, :1]) / centre**power, floor, power, highest]).tolist()
        discreteness = (self.is_count / (1 + self._average(mean) / CASE))[:, 0].tolist()
        tamed = _trimmed_moments(scores[0].clip(-4, 4), scores[1].clip(-4, 4), 5)[1]
        return [
            RobustModel(
                design,
                terms,
                tuple(variance),
                waves,
                _autoregression(series, row),
                int(series.observed.sum()),
                share,
            )
            for series, design, terms, variance, waves, row, share in zip(
                self.panel, self.designs, coefficients, variances, seasonal, tamed, discreteness, strict=True
            )
        ]

    def _start(self) -> tuple[Floats, Floats]:
        """The coefficients, and the variance over m. Half a case is added, so that years of zeros have a mean."""
        case, ordered = CASE * self.is_count, np.sort(np.where(self.weights > 0, self.y, np.inf))
        top = np.take_along_axis(ordered, self.counts - 1 - np.maximum(self.counts // 40, 1), axis=1)
        tamed = np.minimum(self.y, np.maximum(top, case)) + case / 2 / self.counts
        level = self._average(tamed)
        least = np.maximum(self._average(self.sampling), 1e-6 * level)
        logits = special.logit(((tamed + level / 5) / 1.2).clip(1e-25, 0.999))
        ratio = np.maximum(self._average((tamed - level) ** 2) / level / 4, least)
        for _ in range(3):
            mean = _mean(logits)
            spread = mean * (1 - mean)
            coefficients = self._least_squares(
                self.terms, spread / ratio, logits + (tamed - mean) / spread, self.ridge
            )
            logits = self._logits(coefficients)
            mean = _mean(logits)
            ratio = np.maximum(self._average((tamed - mean) ** 2 / (mean * (1 - mean))), least)
        return coefficients, ratio

    def _average(self, values: Floats) -> Floats:
        return np.asarray((values * self.weights).sum(axis=1, keepdims=True) / self.counts)

    def _logits(self, coefficients: Floats) -> Floats:
        return np.asarray((coefficients[:, None] @ self.terms)[:, 0])

    def _least_squares(
        self, terms: Floats, weights: Floats, targets: Floats, ridge: Floats, prior: Floats | float = 0.0
    ) -> Floats:
        weighted = terms * (weights * self.weights)[:, None]
        normal = weighted @ terms.swapaxes(1, 2) + np.diag(ridge + 1e-9)
        return np.linalg.solve(normal, weighted @ targets[..., None] + (ridge * prior)[..., None])[..., 0]


def _design(training: Series, model: ModelConfig, settings: InputConfig) -> Design:
    centre = float(np.flatnonzero(training.observed).mean()) + 1
    design = Design(model, training.start, centre, None, Detection.of_series(training, settings), {})
    return replace(design, terms={"mean": tuple(design.wanted_columns("mean", training))})


def _waves(series: Series, design: Design) -> Floats:
    """The seasonal terms of the variance."""
    period = season_length(design.config, series)
    waves = [
        *harmonics(series.start, len(series), period, min(design.config.mean.harmonics, _WAVES // 2)).values()
    ]
    return np.array(waves + [np.zeros(len(series))] * (_WAVES - len(waves)))


def _in_season(variance: Floats, seasons: Floats, spread: Floats, highest: Floats | float) -> Floats:
    variance = np.minimum(variance, highest * spread)
    return np.maximum(
        variance * np.exp(np.minimum(seasons, 0)), np.minimum(variance, (_LEAST_CV * spread) ** 2)
    )


def _is_count(series: Series) -> bool:
    return series.scale.unit == "count"


def _mean(logits: Floats) -> Floats:
    return np.asarray(special.expit(logits.clip(-60, 9)))


def _sampling(series: Series) -> Floats:
    """The variance that counting alone brings, over m."""
    if _is_count(series) or series.denominators is None:
        return np.full(len(series), CASE * _is_count(series))
    return np.fmax(1 / denominators_carried(series), 0)


def _density(score: Floats) -> Floats:
    return np.asarray(np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))


def _trimmed_variance(trim: float) -> float:
    return float(1 - 2 * trim * _density(np.array(trim)) / special.erf(trim / np.sqrt(2)))


def _trimmed_moments(low: Floats, high: Floats, trim: float) -> tuple[Floats, Floats, Floats]:
    """For a standard normal z that is known to lie in each range, the means of 1, z and z² times [|z| < trim]."""
    low, high = low.clip(-6, 6) - 1e-4, high.clip(-6, 6) + 1e-4
    chance = special.ndtr(high) - special.ndtr(low)
    low, high = low.clip(-trim, trim), high.clip(-trim, trim)
    kept = special.ndtr(high) - special.ndtr(low)
    at_low, at_high = _density(low), _density(high)
    return kept / chance, (at_low - at_high) / chance, (kept + low * at_low - high * at_high) / chance


def _autoregression(series: Series, scores: Floats) -> Arma:
    """Of order 2, by the Yule-Walker equations."""
    seen, weekly = series.observed, np.zeros(len(series))
    weekly[seen] = scores[: seen.sum()]
    variance = max(weekly @ weekly / seen.sum(), 0.25)
    first, second = (
        weekly[lag:] @ weekly[:-lag] / max((seen[lag:] & seen[:-lag]).sum(), 1) / variance for lag in (1, 2)
    )
    first = min(max(first, -0.5), 0.97)
    partial = min(max((second - first**2) / (1 - first**2), -0.7), 0.7)
    return Arma(np.array([first * (1 - partial), partial]), np.empty(0))
