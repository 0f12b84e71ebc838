"""How small weekly counts can be before intervals and false alarms stop being right.

python -m benchmarks.counts [--series N]
"""

import argparse
from typing import Any

import numpy as np

from benchmarks.charts import Subject, monitor_all
from benchmarks.common import ORIGIN, print_table
from benchmarks.one_series import forecast_series
from fluwatch.config.loading import load_config
from fluwatch.errors import FluwatchError
from fluwatch.series import Floats, Scale, Series

CONFIG = load_config()
MEDIANS = (0.3, 1, 2, 3, 10, 30)
SHAPES = {"Poisson": 1e9, "Negative binomial": 10.0}
_HISTORY, _MONITORED, _FUTURES = 260, 156, 400
_FORECASTS = 26
_LEVELS = [0.025, 0.25, 0.75, 0.975]


def counts(means: Floats, shape: float, rng: np.random.Generator) -> Floats:
    return rng.poisson(means * rng.gamma(shape, 1 / shape, means.shape)).astype(float)


def study(median: float, shape: float, number: int) -> list[Any]:
    """Winter has 2.7 times the median, and summer as much less. Weeks are independent, so the truth is known."""
    rng = np.random.default_rng(1)
    means = median * np.exp(np.cos(np.arange(_HISTORY + _MONITORED) * 2 * np.pi / 52.1775))
    panel = [
        Series(str(n), ORIGIN, counts(means, shape, rng), scale=Scale.of_unit("count")) for n in range(number)
    ]
    results = monitor_all([Subject(series, ORIGIN + _HISTORY) for series in panel], CONFIG)
    raised = np.array([each.alarms.raised for each in results if not isinstance(each, FluwatchError)])
    episodes = int((raised[:, 1:] & ~raised[:, :-1]).sum())
    covered = []
    for n, series in enumerate(panel[:_FORECASTS]):
        week = _HISTORY + n * 52 // _FORECASTS
        ends = (
            forecast_series(series.until(ORIGIN + week - 1), CONFIG, 1).predictive.quantiles(_LEVELS).ravel()
        )
        futures = counts(np.full(_FUTURES, means[week]), shape, rng)
        covered.append(
            [np.mean((low <= futures) & (futures <= high)) for low, high in (ends[1:3], ends[::3])]
        )
    zeros = np.mean([series.values == 0 for series in panel])
    return [
        f"{zeros:.0%}",
        *(f"{each:.0%}" for each in np.mean(covered, axis=0)),
        raised.size // max(episodes, 1),
    ]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--series", type=int, default=100)
    number = parser.parse_args().series
    print_table(
        f"Small counts; a false alarm every {CONFIG.cusum.weeks_between_false_alarms:g} weeks is asked for",
        ["Counts", "Typical week", "Zeros", "In 50%", "In 95%", "Weeks between false alarms"],
        (
            [name, f"{each:g}", *study(each, shape, number)]
            for name, shape in SHAPES.items()
            for each in MEDIANS
        ),
    )


if __name__ == "__main__":
    main()
