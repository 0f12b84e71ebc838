"""The false episodes that the unfinished week adds, on simulated days with a run after each.

Every week that is in alarm on one of its days, and not once it is whole, counts as one more episode, even next to
another. The argument is the number of series behind each row.
"""

import sys
from itertools import groupby, product

import numpy as np

from benchmarks.common import ORIGIN, print_table
from fluwatch.config.loading import load_config
from fluwatch.quality.history import Histories
from fluwatch.series import DaysSoFar, Floats, Scale, Series
from fluwatch.surveillance.margins import weekly_margins
from fluwatch.surveillance.monitor import monitor_series
from fluwatch.surveillance.results import Watch
from fluwatch.surveillance.scores import scores_of
from fluwatch.surveillance.unfinished import judged_days

CONFIG = load_config()
HISTORY, MONITORED, YEAR = 104, 260, 52
MEANS = (1, 5, 50, 500)
PATTERNS = {"even": (1, 1, 1, 1, 1, 1, 1), "empty weekends": (0, 3, 2, 2, 2, 1, 0)}
NOISES = {"Poisson": (0.0, 0.0), "weeks vary by 30%": (0.3, 0.0), "days vary by 50%": (0.0, 0.5)}


def draw_days(mean: float, pattern: str, noise: str, rng: np.random.Generator) -> Floats:
    """A row for each week. The season moves the mean by 30% either way."""
    weeks, weights = HISTORY + MONITORED, np.array(PATTERNS[pattern])
    season = 1 + 0.3 * np.sin(2 * np.pi * (np.arange(weeks) / CONFIG.model.period + rng.random()))
    means = mean * np.outer(season, weights / weights.sum())
    for cv, shape in zip(NOISES[noise], ((weeks, 1), (weeks, 7)), strict=True):
        means = means * (rng.gamma(cv**-2, cv**2, shape) if cv else 1)
    return rng.poisson(means).astype(float)


def false_episodes(days: Floats) -> tuple[int, int]:
    """Those of whole weeks, and those added."""
    series = Series("simulated", ORIGIN, days.sum(axis=1), scale=Scale.of_unit("count"))
    history, sums = Histories([series], CONFIG)[0], days.cumsum(axis=1)
    result, added = monitor_series(Watch(history, ORIGIN + HISTORY), CONFIG), set()
    calm = (HISTORY + np.flatnonzero(~result.alarms.raised)).tolist()
    # A week's margin comes from earlier weeks only, so one pass serves all that know of the same faults.
    for past, weeks in groupby(calm, lambda week: history.known(ORIGIN + week - 1)):
        margins = weekly_margins(past, CONFIG.model)
        scores = scores_of(past.proportions, margins, CONFIG.cusum.allow_for_estimation)
        looks = [
            DaysSoFar(ORIGIN + week, day + 1, sums[week, day], sums[week - YEAR : week, day])
            for week, day in product(weeks, range(6))
        ]
        judged = judged_days(looks, series, past, margins, scores, result.chart)
        added |= {each.period for each in judged if each.value > each.threshold}
    return sum(each.first >= 0 for each in result.alarms.episodes), len(added)


def main(count: int = 40) -> None:
    rng, rows = np.random.default_rng(0), []
    for noise, pattern, mean in product(NOISES, PATTERNS, MEANS):
        whole, added = np.sum([false_episodes(draw_days(mean, pattern, noise, rng)) for _ in range(count)], 0)
        rows.append((noise, pattern, mean, whole, added))
    rows.append(("all", "", "", *np.sum([row[3:] for row in rows], axis=0)))
    print_table(
        f"False episodes in {count * MONITORED:,} weeks for each row",
        ["Noise", "Weekdays", "Weekly mean", "Of whole weeks", "Added", "Ratio"],
        [(*row, row[4] / row[3]) for row in rows],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
