"""How complete a report of each age is, and how much that varies."""

from dataclasses import dataclass

import numpy as np

from fluwatch.nowcasting.triangle import AGES, RELEASES, Triangle
from fluwatch.series import Flags, Floats

FEWEST_RELEASES = 3
HALF_LIFE = 16.0
POOL = 4.0
POOL_SPREAD = 4.0
CLIP = 1.5
POWER = 0.25
LARGEST = 1.0
VOID = 7.0


@dataclass(frozen=True, eq=False)
class Delays:
    """By series and age: a report is about `share * final * (1 + noise * z)`, where final is near `level`."""

    share: Floats
    noise: Floats
    level: Floats
    is_learnt: Flags
    only_rises: Flags


def learn_delays(triangle: Triangle, grain: Floats) -> Delays:
    """From the oldest age to the newest, so that a week which is not yet settled is completed before it is used."""
    count = len(grain)
    share, noise = np.ones((count, AGES)), np.zeros((count, AGES))
    final, awaited = triangle.now.copy(), np.zeros(triangle.now.shape)
    recency = 0.5 ** (np.arange(1, RELEASES) / HALF_LIFE)
    recent = final[:, 1:RELEASES] + grain
    level = mean(recent, recency * ~np.isnan(recent))[:, None].clip(grain)
    examples = np.zeros((count, AGES), dtype=bool)
    for age in reversed(range(AGES)):
        weeks = slice(age + 1, age + RELEASES)
        reports, finals = triangle.past[:, 1:, age], final[:, weeks]
        seen = ~np.isnan(reports + finals)
        if seen.any(axis=0).sum() < FEWEST_RELEASES:
            continue
        examples[:, age] = True
        size = ((finals + grain) / level) ** POWER
        weights = np.where(seen, recency * size**2, 0)
        rough = median((reports + 1e-9 * grain) / (finals + 1e-9 * grain), weights * (finals > 0))[:, None]
        weights *= ~((reports == 0) & (rough * finals > VOID * grain))
        ratios = (reports + rough * grain) / (finals + grain)
        limit = CLIP * median(np.abs(ratios - rough), weights)[:, None] / 0.67
        limit = np.maximum(
            limit, CLIP * np.sqrt((rough * (1 - rough)).clip(0) * grain / level) + 0.1 * (rough < 0.1)
        )
        own = mean(ratios.clip(rough - limit, rough + limit), weights)
        total = (recency * seen).sum(axis=1)
        share[:, age] = pooled(own, total, POOL).clip(0.01)
        expected = share[:, age, None]
        errors = ((reports + expected * grain) / (finals + grain) / expected - 1).clip(
            -LARGEST, LARGEST / np.minimum(expected, 1)
        )
        errors = np.hypot(errors, awaited[:, weeks]) * size
        noise[:, age] = pooled(mean(errors, recency * (weights > 0)), total, POOL_SPREAD)
        final[:, age] /= share[:, age]
        awaited[:, age] = noise[:, age]
        if share[:, age].min() < 0.5:
            final[share[:, age] < 0.5, age] = np.nan
    changes = triangle.past[:, :-1, 1:] - triangle.past[:, 1:, :-1]
    only_rises = ~(changes < 0).any(axis=(1, 2))
    return Delays(share, noise, level, examples.any(axis=1), only_rises)


def pooled(own: Floats, evidence: Floats, prior: float) -> Floats:
    common = median(own[None], evidence[None])[0]
    if not prior:
        return own
    return (own * evidence + prior * common) / (evidence + prior)


def mean(values: Floats, weights: Floats) -> Floats:
    return np.where(weights > 0, values * weights, 0).sum(axis=-1) / np.maximum(weights.sum(axis=-1), 1e-300)


def median(values: Floats, weights: Floats) -> Floats:
    values = np.where(weights > 0, values, 0)
    order = np.argsort(values, axis=1)
    rows = np.arange(len(values))
    cumulative = weights[rows[:, None], order].cumsum(axis=1)
    return values[rows, order[rows, (cumulative < cumulative[:, -1:] / 2).sum(axis=1)]]
