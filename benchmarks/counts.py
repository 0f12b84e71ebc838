"""Alarms on simulated counts: how often they are false, and how many planted outbreaks they find.

The second table needs R with the package surveillance. The argument is the series behind each false-alarm rate.
"""

import sys
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas

from benchmarks.charts import Subject, at_each_rate, in_groups, monitor_all, run_r
from benchmarks.common import ORIGIN, print_table
from fluwatch.config.loading import load_config
from fluwatch.series import Flags, Floats, Scale, Series

CONFIG = load_config()
ASKED = 78
MEANS = (0.05, 0.3, 1, 3, 10, 50, 500)
PLANTED_MEANS = (0.3, 3, 50)
SHAPES = {"Poisson": 1e9, "Overdispersed": 5.0}
"""The variance is mean + mean² / shape."""
HISTORY, MONITORED = 268, 52
YEARS, OUTBREAKS_A_YEAR = 30, 4
COURSE = np.array([0.15, 0.35, 0.3, 0.2])
SIZES = (4, 8)
"""An outbreak's expected cases, in standard deviations of a week."""
WEEKS_BETWEEN = np.geomspace(20, 600, 8).tolist()
PEER_LIMITS = np.linspace(0.5, 8, 151)


def seasonal(mean: float) -> Floats:
    """Winter has 3.3 times the cases of summer."""
    shape = np.exp(0.6 * np.cos(np.arange(HISTORY + MONITORED) * 2 * np.pi / 52.1775))
    return mean * shape / shape.mean()


def simulated(mean: float, shape: float, count: int, seed: int) -> list[Subject]:
    rng, means = np.random.default_rng(seed), seasonal(mean)
    rows = rng.poisson(means * rng.gamma(shape, 1 / shape, (count, len(means)))).astype(float)
    return [Subject(Series("", ORIGIN, row, scale=Scale.of_unit("count")), ORIGIN + HISTORY) for row in rows]


def episodes(subjects: Sequence[Subject]) -> list[int]:
    return [sum(each.first >= 0 for each in run.alarms.episodes) for run in monitor_all(subjects, CONFIG)]


def false_alarms(mean: float, shape: float, history: int, count: int) -> str:
    subjects = [
        Subject(each.series.between(each.start - history, each.series.end), each.start)
        for each in simulated(mean, shape, count, seed=2)
    ]
    found = np.array(in_groups(episodes, subjects)) * ASKED / MONITORED
    return f"{found.mean():.2f} ± {found.std() / np.sqrt(count):.2f}"


def with_outbreaks(mean: float, shape: float) -> list[Subject]:
    """The clean years, and then each outbreak, which is monitored in its own weeks."""
    clean, rng, means, planted = (
        simulated(mean, shape, YEARS, seed=3),
        np.random.default_rng(4),
        seasonal(mean),
        [],
    )
    for year, number in product(clean, range(OUTBREAKS_A_YEAR)):
        at = HISTORY + int(rng.integers(MONITORED - len(COURSE)))
        series = year.series.until(ORIGIN + at + len(COURSE) - 1)
        sd = np.sqrt(means[at] + means[at] ** 2 / shape)
        series.values[at:] += rng.poisson(SIZES[number % len(SIZES)] * sd * COURSE)
        planted.append(Subject(series, ORIGIN + at))
    return clean + planted


def peers(subjects: Sequence[Subject]) -> dict[str, list[Flags]]:
    """For each series, a row of alarms at each limit."""
    frames = [
        pandas.DataFrame(
            {
                "id": place,
                "count": each.series.values,
                "judged": 1 * (each.series.periods >= each.start),
                "start": HISTORY + 1,
            }
        )
        for place, each in enumerate(subjects)
    ]
    results = run_r("count_peers.R", frames)
    return {
        name: [each[name].to_numpy() > PEER_LIMITS[:, None] for each in results]
        for name in ("farringtonFlexible", "glrnb")
    }


def ours(subjects: Sequence[Subject]) -> list[Flags]:
    settings = at_each_rate(subjects, CONFIG, WEEKS_BETWEEN)
    return [np.array([run.alarms.raised for run in runs]) for runs in zip(*settings, strict=True)]


def found_at_the_rate(alarms: Sequence[Flags]) -> float:
    """The share of outbreaks found at the limit that gives an episode in ASKED clean weeks."""
    clean = np.array(alarms[:YEARS])
    rates = np.maximum.accumulate((clean[..., 1:] & ~clean[..., :-1]).mean(axis=(0, 2))[::-1])
    found = np.array(alarms[YEARS:]).any(axis=2).mean(axis=0)[::-1]
    return float(np.interp(1 / ASKED, rates, found))


def main(count: int = 400) -> None:
    rows = (
        [
            f"{name}, {history} weeks of history",
            *(false_alarms(mean, shape, history, count) for mean in MEANS),
        ]
        for (name, shape), history in product(SHAPES.items(), (104, 261))
    )
    print_table("False alarms over those asked for, by the weekly mean", ["Counts", *map(str, MEANS)], rows)
    found: dict[str, list[float]] = {}
    cells = list(product(SHAPES, PLANTED_MEANS))
    for name, mean in cells:
        subjects = with_outbreaks(mean, SHAPES[name])
        for method, alarms in ({"fluwatch": ours(subjects)} | peers(subjects)).items():
            found.setdefault(method, []).append(found_at_the_rate(alarms))
    print_table(
        f"Outbreaks found at one false alarm in {ASKED} weeks",
        ["Method", *(f"{name} {mean:g}" for name, mean in cells), "All"],
        [
            [method, *(f"{each:.0%}" for each in (*shares, np.mean(shares)))]
            for method, shares in found.items()
        ],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
