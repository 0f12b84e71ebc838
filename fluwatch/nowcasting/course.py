"""The settled values that best fit both the reports and the way in which each series moves."""

import numpy as np

from fluwatch.nowcasting import delays as dl
from fluwatch.nowcasting.delays import Delays, mean
from fluwatch.nowcasting.triangle import AGES, Triangle
from fluwatch.series import Floats

LAGS = 2
HALF_LIFE = 52.0
RIDGE = 10.0
LOOSE = 1.0
NU = 4.0
SEASON = 1.0


def settle(triangle: Triangle, delays: Delays, grain: Floats, per_year: float) -> tuple[Floats, Floats]:
    """The log of each final value plus a grain, and its mean absolute error, by series and age."""
    reports, share, noise = triangle.now[:, :AGES].copy(), delays.share.copy(), delays.noise.copy()
    count = len(reports)
    before = np.fmax.reduce(triangle.now[:, 1:4], axis=1, initial=0)
    is_void = (reports[:, 0] == 0) & (before * share[:, 0] > dl.VOID * grain[:, 0])
    reports[is_void, 0] = np.nan
    is_stale = is_void & ~(np.abs(reports[:, 1:] - triangle.past[:, 1, :-1]) > 0).any(axis=1)
    share[is_stale, 1:], noise[is_stale, 1:] = share[is_stale, :-1], noise[is_stale, :-1]

    completed = reports / share + grain
    logs = np.log(np.hstack([np.where(share < 0.5, np.nan, completed), triangle.now[:, AGES:] + grain]))
    growth = logs[:, :-1] - logs[:, 1:]
    length = 104
    year = [
        np.pad(growth, ((0, 0), (0, 400)), constant_values=np.nan)[:, round(k * per_year) :][:, :length]
        for k in range(1, 6)
    ]
    year = np.stack(year, axis=-1)
    season = SEASON * np.nansum(year, axis=-1) / ((~np.isnan(year)).sum(axis=-1) + 1)
    inputs = np.nan_to_num(
        np.stack([growth[:, lag : lag + length] for lag in range(1, LAGS + 1)] + [season], axis=-1)
    )
    target = growth[:, :length]
    size = np.nan_to_num(
        (np.exp((logs[:, :length] + logs[:, 1 : length + 1]) / 2) / delays.level) ** dl.POWER
    )
    recency = 0.5 ** (np.arange(length) / HALF_LIFE) * ~np.isnan(target)
    recency[:, 0] = 0
    target = np.nan_to_num(target)
    scale = mean(np.abs(target) * size, recency)[:, None] + 1e-3
    weights = recency * size**2 / (scale**2 + (target * size) ** 2 / NU)
    gram = np.einsum("nt,nti,ntj->nij", weights, inputs, inputs) + RIDGE * np.eye(LAGS + 1)
    slopes = np.linalg.solve(gram, np.einsum("nt,nti,nt->ni", weights, inputs, target)[..., None])[..., 0]
    errors = np.abs(target - np.einsum("nti,ni->nt", inputs, slopes)) * size
    total = recency.sum(axis=1)
    step = LOOSE * ((mean(errors, recency) * total + 0.3) / (total + 1))[:, None]

    width = AGES + LAGS + 1
    coefficients = np.diff(
        np.hstack([np.zeros((count, 1)), np.ones((count, 1)), -slopes[:, :LAGS], np.zeros((count, 1))])
    )
    moves = sum(coefficients[:, lag, None, None] * np.eye(AGES, width, lag) for lag in range(LAGS + 2))
    drift = slopes[:, -1:] * season[:, :AGES]
    completed = np.hstack([completed, triangle.now[:, AGES:width] + grain])
    noise = np.pad(noise, ((0, 0), (0, width - AGES))).clip(1e-5)
    seen = ~np.isnan(completed)
    completed = np.where(seen, completed, delays.level)
    x = np.log(completed)
    for age in reversed(range(width - 1)):
        x[:, age] = np.where(seen[:, age] & (noise[:, age] < 0.5), x[:, age], x[:, age + 1])
    for _ in range(4):
        size = (np.exp(x) / delays.level) ** dl.POWER
        misfit = (completed / np.exp(x) - 1).clip(-1, 3)
        trust = seen * (size / noise) ** 2 + 1e-6
        surprise = np.einsum("nij,nj->ni", moves, x) - drift
        firmness = (size[:, :AGES] / step) ** 2
        firmness = firmness * (NU + 1) / (NU + firmness * surprise**2 / 1.2)
        precision = np.einsum("nti,nt,ntj->nij", moves, firmness, moves, optimize=False) + trust[
            ..., None
        ] * np.eye(width)
        covariance = np.linalg.inv(precision)
        pull = trust * misfit * seen - np.einsum("nti,nt->ni", moves, firmness * surprise)
        x = x + np.einsum("nij,nj->ni", covariance, pull).clip(-1, 1)
    return x[:, :AGES], np.sqrt(np.einsum("nii->ni", covariance))[:, :AGES]
