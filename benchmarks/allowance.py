"""Fits `WEIGHTS` in fluwatch/surveillance/allowance.py, and prints them. The argument is the series in a cell.

A cell is a simulated model with a length of history. The weights bring the time between false alarms in each
cell, at each time asked for, as near to `AIM` times that as they can. `false_alarms` and `counts` check the
result on other models and other random numbers.
"""

import sys
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from msgspec import structs
from scipy import optimize, special

from benchmarks.charts import Subject, in_groups, monitor_all
from benchmarks.common import ORIGIN, draw_independent, in_control_model, print_table
from fluwatch.config.loading import load_config
from fluwatch.series import Floats, Scale, Series
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.regression.allowance import WEIGHTS, facts_of, widening
from fluwatch.surveillance.regression.judging import FAR_ABOVE, FAR_SLACK

AIM = 1.1
ASKED = (26, 78, 208, 520)
HISTORIES = (75, 115, 190, 290)
PROCESSES = (((1, 0), [0.1]), ((1, 0), [0.6]), ((2, 0), [0.6, 0.22]), ((2, 1), [1.3, -0.4, -0.1]))
COUNTS = (
    (0.1, 1e9, 290),
    (0.7, 1e9, 290),
    (1.5, 3, 190),
    (2, 1e9, 120),
    (6, 10, 290),
    (30, 1e9, 190),
    (100, 3, 120),
    (200, 20, 290),
)
"""The mean, the shape of the negative binomial, and the weeks of history."""
LEAD, MONITORED = 6, 39
RAW = load_config(None, ["phase1.estimator=robust", "cusum.allow_for_estimation=false"])


@dataclass(frozen=True)
class Cell:
    """A row for each series, and a column for each week."""

    residuals: Floats
    scores: Floats
    load: Floats
    near: Floats
    far: Floats
    discreteness: Floats
    is_eligible: Floats
    rises: Floats
    is_far: Floats


def judged(subjects: list[Subject]) -> list[Floats]:
    rows = []
    for run in monitor_all(subjects, RAW):
        firsts, models = zip(*((each.first, each.model) for each in run.baselines if each.model), strict=True)
        fits = np.array([facts_of(each) for each in models])
        values, made = run.weeks.values, run.expectations
        flags = values > made.floor, np.diff(values, prepend=np.inf) > 0, values > FAR_ABOVE * made.usual
        in_force = fits[np.searchsorted(firsts, run.weeks.periods, side="right") - 1].T
        rows.append(np.array([made.residual, made.score, *in_force, *flags]))
    return rows


def simulate(panel: list[Series], history: int) -> Cell:
    """The series are cut to begin at all times of year."""
    starts = ORIGIN + history + np.arange(len(panel)) % 52
    subjects = [
        Subject(each.between(start - history, start + MONITORED - 1), start - LEAD)
        for each, start in zip(panel, starts.tolist(), strict=True)
    ]
    return Cell(*np.stack(in_groups(judged, subjects), axis=1))


@cache
def chart_and_limits(weeks: float) -> tuple[Chart, Floats, Floats]:
    chart = Chart.of_config(structs.replace(RAW.cusum, weeks_between_false_alarms=weeks))
    grid = np.linspace(-0.5, 0.97, 50)
    return chart, grid, np.array([chart.level_limit(each) for each in grid])


def ratio(cell: Cell, weeks: float, weights: Floats) -> float:
    """The time between episodes over that asked for. Limits are slightly soft, so that this is smooth."""
    chart, grid, limits = chart_and_limits(weeks)
    allowance = widening((cell.load, cell.near, cell.far, cell.discreteness), weeks, weights)
    steps = np.nan_to_num(cell.residuals / allowance - chart.config.k)
    excess = np.nan_to_num(cell.scores) / allowance - np.interp(cell.near, grid, limits)
    by_level, holds = (
        special.expit(30 * excess),
        np.maximum(cell.rises, cell.is_far * special.expit(30 * (excess + FAR_SLACK))),
    )
    total, before, episodes = np.zeros(len(steps)), np.zeros(len(steps)), 0.0
    for week in range(steps.shape[1]):
        total = np.maximum(np.minimum(total, chart.h) + steps[:, week], 0)
        now = np.maximum(special.expit(20 * (total - chart.h)), by_level[:, week])
        now = cell.is_eligible[:, week] * np.maximum(now, before * holds[:, week])
        episodes += (week >= LEAD) * np.maximum(now - before, 0).sum()
        before = now
    return len(steps) * MONITORED / max(episodes, 0.5) / weeks


def simulated_cells(count: int) -> dict[tuple[str, int], Cell]:
    steady, cells = in_control_model(), {}
    for seed, ((order, arma), history) in enumerate(product(PROCESSES, HISTORIES), 100):
        coefficients = steady.coefficients.copy()
        coefficients[steady.names.index("precision.intercept")] = (5.2, 6.5, 7.5)[seed % 3]
        truth = replace(steady, order=order, estimates=np.append(coefficients, arma))
        cells[f"{truth.errors.autocorrelation(1):.2f}", history] = simulate(
            draw_independent(truth, count, 52 + history + MONITORED, seed), history
        )
    for seed, (mean, shape, history) in enumerate(COUNTS, 200):
        rng, weeks = np.random.default_rng(seed), np.arange(52 + history + MONITORED)
        means = (
            mean
            * np.exp(0.8 * np.sin(2 * np.pi * weeks / 52.1775))
            * rng.gamma(shape, 1 / shape, (count, len(weeks)))
        )
        panel = [
            Series("", ORIGIN, row, scale=Scale.of_unit("count")) for row in rng.poisson(means).astype(float)
        ]
        cells[f"counts of {mean:g}, shape {shape:g}", history] = simulate(panel, history)
    return cells


def fit(cells: dict[tuple[str, int], Cell]) -> None:
    def misses(weights: Floats) -> Floats:
        ratios = [ratio(cell, weeks, weights) for cell in cells.values() for weeks in ASKED]
        certainty = np.tile(np.divide(78, ASKED) ** 0.25, len(cells))
        return np.append(certainty * np.log(np.divide(ratios, AIM)), 0.05 * weights)

    weights = optimize.least_squares(misses, np.zeros(len(WEIGHTS)), max_nfev=8, x_scale=1.0).x.round(2)
    rows = [(*key, *(ratio(cell, weeks, weights) for weeks in ASKED)) for key, cell in cells.items()]
    print_table(
        "Weeks between episodes over those asked for",
        ["Correlation, or counts", "History", *map(str, ASKED)],
        rows,
    )
    print(f"\nWEIGHTS = {tuple(weights.tolist())}")


if __name__ == "__main__":
    fit(simulated_cells(int(sys.argv[1]) if sys.argv[1:] else 500))
