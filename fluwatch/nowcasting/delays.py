"""How complete a report of each age is, and how much that varies.

Each past release gives an example for each age: what it said of a week, over that week's final value.
"""

from dataclasses import dataclass

import numpy as np

from fluwatch.nowcasting.averages import mean, median, pooled
from fluwatch.nowcasting.mishaps import without_mishaps
from fluwatch.nowcasting.triangle import AGES, RECENCY, RELEASES, Triangle
from fluwatch.series import Floats

STEADIER_WHEN_HIGH = 0.2
"""Relative errors fall by this power of the value: 0.5 would be chance alone, and 0 whole hospitals missing."""
MOSTLY_THERE = 0.5
"""A report with a smaller share is too rough to learn from."""
_LATELY = 0.5 ** (np.arange(1, RELEASES) / 3)
_OUT_OF_SAMPLE = 1.05
"""New errors are this much larger than those of the examples that the share was fitted to."""
_SLOPE_PRIOR = 5.0
_OWN_EVIDENCE = 3.0
"""In standard errors: how far from the others a series must be, to differ where they are all alike."""
_USUAL_SHAPE = 0.7


@dataclass(frozen=True, eq=False)
class Delays:
    """By series and age. A report is `share` of the final value, with a mean relative error of `noise`."""

    share: Floats
    noise: Floats
    level: Floats
    """A column with the value at which `noise` holds."""
    shape: Floats
    """By age, the median error over the mean error: 0.85 if normal, and less where a few errors are huge."""
    doubt: Floats
    """The mean relative error that mishaps and thin evidence add. It widens an interval, and moves no estimate."""


def learn_delays(triangle: Triangle) -> Delays:
    """From the oldest age to the newest, so that a week is completed before it serves as an example."""
    triangle, doubt = without_mishaps(triangle)
    grain, final, awaited = triangle.grain, triangle.now.copy(), np.zeros(triangle.now.shape)
    recent = final[:, 1:RELEASES]
    level = mean(recent, RECENCY * ~np.isnan(recent)) + grain
    share, noise, shape = np.ones((len(grain), AGES)), awaited[:, :AGES], np.full(AGES, _USUAL_SHAPE)
    for age in reversed(range(AGES)):
        weeks = slice(age + 1, age + RELEASES)
        examples = _Examples(triangle.past[:, 1:, age], final[:, weeks], grain, level)
        if not examples.weights.any():
            continue
        usual = examples.usual_share()
        expected = np.where(usual < MOSTLY_THERE, final[:, age + 1, None], final[:, age, None] / usual)
        today = (usual * examples.factor_at(np.log((expected + grain) / level))).clip(0.01)
        noise[:, age, None], shape[age] = examples.noise_and_shape(usual, awaited[:, weeks])
        # Where the evidence is thin the share stays near 1, and what is held back widens the interval.
        held_back = np.log(today) / (1 + examples.releases**2)
        share[:, age, None] = today * np.exp(-held_back)
        doubt[:, age, None] += np.hypot(held_back, noise[:, age, None] / examples.releases)
        final[:, age] = np.where(share[:, age] < MOSTLY_THERE, np.nan, final[:, age] / share[:, age])
    return Delays(share, noise, level, shape, doubt)


class _Examples:
    """Past reports of one age beside their final values, by series and release. Results are columns."""

    def __init__(self, reports: Floats, finals: Floats, grain: Floats, level: Floats) -> None:
        self.reports, self.finals, self.grain = reports, finals, grain
        self.heights = np.nan_to_num(np.log((finals + self.grain) / level))
        self.steadiness = np.exp(STEADIER_WHEN_HIGH * self.heights)
        seen = ~np.isnan(reports + finals)
        self.recency = RECENCY * seen
        self.weights = weights = self.recency * self.steadiness**2
        rough = median((reports + 1e-9 * self.grain) / (finals + 1e-9 * self.grain), weights * (finals > 0))
        rough = np.where((weights * (finals > 0)).any(axis=1, keepdims=True), rough, 1)
        self.count, self.releases = self.recency.sum(axis=1, keepdims=True), int(seen.any(axis=0).sum())
        self.ratios = self._ratios(rough)
        # Small counts can agree by chance, so the limit is never under the scatter of a binomial.
        binomial = np.sqrt((rough * (1 - rough)).clip(0) * self.grain / level) + 0.1 * (rough < 0.1)
        limit = np.maximum(1.5 * median(np.abs(self.ratios - rough), self.weights), binomial)
        self.tamed = self.ratios.clip(rough - limit, rough + limit)
        # One made-up case that came on time keeps a few late ones from making a tiny share.
        cases = (np.nan_to_num(finals) * self.recency).sum(axis=1, keepdims=True) / grain
        self.own = (mean(self.tamed, self.weights) * cases + 1) / (cases + 1)

    def _ratios(self, share: Floats) -> Floats:
        return (self.reports + share * self.grain) / (self.finals + self.grain)

    def usual_share(self) -> Floats:
        """Each series' own, drawn to the file's as far as chance could explain the difference."""
        has_own, common = self.count > 0, median(self.own.T, self.count.T)
        gap = np.where(has_own, self.own - common, 0)
        scatter = mean(np.abs(self.ratios - self.own).clip(max=1), self.weights) ** 2
        chance = (scatter + median(scatter.T, self.count.T)) / self.count.clip(1e-9)
        between = max(np.quantile(np.abs(gap[has_own]), 0.68) ** 2 - np.median(chance[has_own]) / 2, 0)
        apart = (gap**2 - _OWN_EVIDENCE**2 * chance).clip(0) * (self.count > 5)
        return np.asarray(common + gap * (between + apart) / (between + apart + chance + 1e-12)).clip(0.01)

    def factor_at(self, height: Floats) -> Floats:
        """How today differs from the usual, for the whole file: by the log of the value, and by its latest releases."""
        centre = mean(self.heights, self.weights)
        heights, weights = self.heights - centre, self.recency * (self.weights > 0)
        excess = np.where(weights > 0, self.tamed - self.own, 0) / self.own.clip(0.01)
        slope = (weights * heights * excess).sum() / (
            (weights * heights**2).sum() + _SLOPE_PRIOR * len(centre)
        )
        left = excess - slope * heights
        scatter = mean(left**2, weights)
        by_release = mean(left.T, ((weights > 0) / (scatter + median(scatter.T, self.count.T) + 1e-9)).T)
        recency = _LATELY * (weights > 0).any(axis=0)
        lately = recency @ by_release / (recency.sum() + 1)
        return np.asarray(np.exp(lately + slope * np.nan_to_num(height - centre).clip(-2, 2)))

    def noise_and_shape(self, share: Floats, awaited: Floats) -> tuple[Floats, float]:
        """`awaited` is the error that is left in the finals of recent weeks."""
        errors = np.abs(self._ratios(share) / share - 1).clip(max=1 / np.minimum(share, 1))
        own = mean(np.hypot(errors, awaited) * self.steadiness, self.recency)
        noise = pooled(own, self.count) * _OUT_OF_SAMPLE
        sizes, weights = (errors * self.steadiness / (noise + 1e-9)).ravel(), self.recency.ravel()
        shape = (median(sizes, weights) / (mean(sizes, weights) + 1e-9)).item()
        # Series are revised together, so the evidence is counted in releases.
        releases = self.recency.max(axis=0).sum()
        return noise, (shape * releases + 2 * _USUAL_SHAPE) / (releases + 2)
