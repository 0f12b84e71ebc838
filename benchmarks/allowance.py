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
from fluwatch.model.fitted import Model
from fluwatch.series import Floats
from fluwatch.surveillance.allowance import WEIGHTS, widenings
from fluwatch.surveillance.cusum import Chart

AIM = 1.05
ASKED = (26, 78, 208, 520)
HISTORIES = (70, 120, 190, 290)
PROCESSES = (((1, 0), [0.1]), ((1, 0), [0.6]), ((2, 0), [0.6, 0.22]), ((1, 1), [0.88, 0.2]))
LEAD, MONITORED = 6, 39
RAW = load_config(None, ["cusum.allow_for_estimation=false"])


@dataclass(frozen=True)
class Cell:
    """A row for each series, and a column for each week."""

    residuals: Floats
    scores: Floats
    load: Floats
    memory: Floats
    is_eligible: Floats
    rises: Floats


def judged(subjects: list[Subject]) -> list[Floats]:
    rows = []
    for run in monitor_all(subjects, RAW):
        in_force = (
            np.searchsorted([each.first for each in run.baselines], run.weeks.periods, side="right") - 1
        )
        fits = np.array(
            [(each.model.load, each.model.errors.first_autocorrelation) for each in run.baselines]
        )
        values, made = run.weeks.values, run.expectations
        rises = (np.diff(values, prepend=np.inf) > 0) | ((values > 3 * made.usual) & (made.score > 1.5))
        rows.append(np.array([made.residual, made.score, *fits[in_force].T, values > made.floor, rises]))
    return rows


def simulate(truth: Model, history: int, count: int, seed: int) -> Cell:
    """The series begin at all times of year."""
    panel = draw_independent(truth, count, 52 + history + MONITORED, seed)
    starts = ORIGIN + history + np.arange(count) % 52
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
    residual_sd, score_sd = widenings(cell.load, cell.memory, weeks, weights)
    steps = cell.residuals / residual_sd - chart.config.k
    by_level = special.expit(30 * (cell.scores / score_sd - np.interp(cell.memory, grid, limits)))
    total, before, episodes = np.zeros(len(steps)), np.zeros(len(steps)), 0.0
    for week in range(steps.shape[1]):
        total = np.maximum(np.minimum(total, chart.h) + steps[:, week], 0)
        now = np.maximum(special.expit(20 * (total - chart.h)), by_level[:, week])
        now = cell.is_eligible[:, week] * np.maximum(now, before * cell.rises[:, week])
        episodes += (week >= LEAD) * np.maximum(now - before, 0).sum()
        before = now
    return len(steps) * MONITORED / max(episodes, 0.5) / weeks


def simulated_cells(count: int) -> dict[tuple[str, int], Cell]:
    steady, cells = in_control_model(), {}
    for seed, ((order, arma), history) in enumerate(product(PROCESSES, HISTORIES), 100):
        coefficients = steady.coefficients.copy()
        coefficients[steady.names.index("precision.intercept")] = (5.2, 6.5, 7.5)[seed % 3]
        truth = replace(steady, order=order, estimates=np.append(coefficients, arma))
        cells[f"{truth.errors.first_autocorrelation:.2f}", history] = simulate(truth, history, count, seed)
    return cells


def fit(cells: dict[tuple[str, int], Cell]) -> None:
    def misses(weights: Floats) -> Floats:
        ratios = [ratio(cell, weeks, weights) for cell in cells.values() for weeks in ASKED]
        return np.append(np.log(np.divide(ratios, AIM)), 0.05 * weights)

    weights = optimize.least_squares(misses, np.zeros(len(WEIGHTS)), max_nfev=8, x_scale=1.0).x.round(2)
    rows = [(*key, *(ratio(cell, weeks, weights) for weeks in ASKED)) for key, cell in cells.items()]
    print_table(
        "Weeks between episodes over those asked for", ["Correlation", "History", *map(str, ASKED)], rows
    )
    print(f"\nWEIGHTS = {tuple(weights.tolist())}")


if __name__ == "__main__":
    fit(simulated_cells(int(sys.argv[1]) if sys.argv[1:] else 400))
