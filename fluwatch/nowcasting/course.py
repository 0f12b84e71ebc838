"""The settled values that best fit both the reports and the way in which each series moves.

With x the log of a settled value, they minimise the sum over the newest weeks of

    (report / share / exp(x) - 1)^2 / noise^2  +  the t-loss of (growth of x - expected growth) / step.

Neighbouring weeks' misfits are correlated. Growth is expected from that of the two weeks before and of
the file's other series. Its heavy tails let a well-reported jump stand. Fisher scoring finds the minimum, and
the curvature there gives the errors.
"""

from dataclasses import dataclass

import numpy as np

from fluwatch.nowcasting.averages import mean
from fluwatch.nowcasting.delays import MOSTLY_THERE, STEADIER_WHEN_HIGH, Delays
from fluwatch.nowcasting.triangle import AGES, RELEASES, Triangle
from fluwatch.series import Floats

_LAGS = 2
_WIDTH = AGES + _LAGS + 1
_RECENCY = np.append(0, 0.5 ** (np.arange(1, RELEASES) / 52))
_RIDGE = 10.0
_TAILS = 4.0
_STEPS = 4
_EXACT = 1e-5
_TOGETHER = np.linalg.inv(0.5 ** np.abs(np.subtract.outer(np.arange(_WIDTH), np.arange(_WIDTH))))
"""A release that is short for one week tends to be short for its neighbours: the inverse of that correlation."""


@dataclass(frozen=True, eq=False)
class _Course:
    """By series and age, `moves @ x - drift` is the growth that was not expected, of mean size `step`."""

    moves: Floats
    drift: Floats
    step: Floats


def settle(triangle: Triangle, delays: Delays) -> tuple[Floats, Floats]:
    """By series and age, the log of the settled value plus a grain, and its mean error."""
    reports, share, noise = _reports(triangle, delays)
    completed = np.hstack([reports / share, triangle.now[:, AGES:]]) + triangle.grain
    is_rough = np.pad(share < MOSTLY_THERE, ((0, 0), (0, RELEASES)))
    course = _learn_course(np.where(is_rough, np.nan, np.log(completed)), delays.level)

    seen = ~np.isnan(completed[:, :_WIDTH])
    completed = np.where(seen, completed[:, :_WIDTH], delays.level)
    noise = np.pad(noise, ((0, 0), (0, _WIDTH - AGES))).clip(_EXACT)
    # Where most reports are right and a few far off, the best guess stays nearer to the report.
    nearness = np.pad(delays.shape / 0.8, (0, _WIDTH - AGES), constant_values=1).clip(0.1, 1) ** -2
    logs = np.log(completed)
    for age in reversed(range(_WIDTH - 1)):
        logs[:, age] = np.where(seen[:, age] & (noise[:, age] < 0.5), logs[:, age], logs[:, age + 1])
    for _ in range(_STEPS):
        steadiness = (np.exp(logs) / delays.level) ** STEADIER_WHEN_HIGH
        misfit, trust = (completed / np.exp(logs) - 1).clip(-1, 3), seen * (steadiness / noise) ** 2
        surprise = (course.moves @ logs[..., None])[..., 0] - course.drift
        firmness = (steadiness[:, :AGES] / course.step) ** 2
        firmness *= (_TAILS + 1) / (_TAILS + firmness * surprise**2)
        weighted = course.moves.swapaxes(1, 2) * firmness[:, None]
        curvature = weighted @ course.moves + 1e-6 * np.eye(_WIDTH)
        of_reports = _precision(trust * nearness)
        pull = of_reports @ misfit[..., None] - weighted @ surprise[..., None]
        logs += np.linalg.solve(curvature + of_reports, pull)[..., 0].clip(-1, 1)
    variances = np.linalg.inv(curvature + _precision(trust)).diagonal(axis1=1, axis2=2)
    return logs[:, :AGES], np.sqrt(variances[:, :AGES])


def _reports(triangle: Triangle, delays: Delays) -> tuple[Floats, Floats, Floats]:
    """With their share and noise. Where a series missed the latest release, its weeks have not aged."""
    reports, share, noise = triangle.now[:, :AGES].copy(), delays.share.copy(), delays.noise.copy()
    is_withheld = triangle.is_withheld(reports[:, :1], reports[:, 1:2] * share[:, :1] / share[:, 1:2])[:, 0]
    reports[is_withheld & (noise[:, 0] > _EXACT), 0] = np.nan
    was_on_time = ~np.isnan(triangle.past[:, 1, 0])
    missed = np.isnan(reports[:, 0]) & was_on_time & ~(np.abs(triangle.changes[:, 0]) > 0).any(axis=1)
    share[missed, 1:], noise[missed, 1:] = share[missed, :-1], noise[missed, :-1]
    return reports, share, noise


def _learn_course(logs: Floats, level: Floats) -> _Course:
    """A ridge regression for each series, in which wild weeks count little."""
    growth = logs[:, :-1] - logs[:, 1:]
    recency = _RECENCY * ~np.isnan(growth[:, :RELEASES])
    others = _growth_of_others(growth[:, :RELEASES])
    lagged = [growth[:, lag : lag + RELEASES] for lag in range(1, _LAGS + 1)]
    inputs, target = np.nan_to_num(np.stack([*lagged, others], axis=-1)), np.nan_to_num(growth[:, :RELEASES])
    between = np.exp(logs[:, :RELEASES] - growth[:, :RELEASES] / 2)
    steadiness = np.nan_to_num((between / level) ** STEADIER_WHEN_HIGH)
    sizes = np.abs(target) * steadiness
    weights = recency * steadiness**2 / ((mean(sizes, recency) + 1e-3) ** 2 + sizes**2 / _TAILS)
    weighted = inputs.swapaxes(1, 2) * weights[:, None]
    slopes = np.linalg.solve(weighted @ inputs + _RIDGE * np.eye(_LAGS + 1), weighted @ target[..., None])
    errors = np.abs(target - (inputs @ slopes)[..., 0]) * steadiness
    # One made-up week that moved by 30% keeps a short or flat history from seeming certain.
    step = ((errors * recency).sum(axis=1) + 0.3) / (recency.sum(axis=1) + 1)
    on_growth = np.pad(-slopes[:, :_LAGS, 0], ((0, 0), (1, 0)), constant_values=1)
    on_logs = np.diff(on_growth, prepend=0, append=0)
    moves = np.tensordot(on_logs, [np.eye(AGES, _WIDTH, lag) for lag in range(_LAGS + 2)], 1)
    return _Course(moves, slopes[:, -1] * others[:, :AGES], step[:, None])


def _growth_of_others(growth: Floats) -> Floats:
    """The mean over the file's other series, in which a smooth one counts most."""
    tamed = np.nan_to_num(growth).clip(-1, 1)
    weights = ~np.isnan(growth) / (1e-3 + (np.diff(tamed) ** 2).mean(axis=1, keepdims=True))
    own = tamed * weights
    return np.asarray((own.sum(axis=0) - own) / (weights.sum(axis=0) - weights + 1e-6))


def _precision(trust: Floats) -> Floats:
    return np.asarray(np.sqrt(trust[:, :, None] * trust[:, None]) * _TOGETHER)
