"""Writes the simulated files of this folder: python sample_data/make.py [FOLDER]"""

import datetime as dt
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.model.arma.dependence import MaternCorrelation, correlated_normals, correlation_of
from fluwatch.model.simulate import draw_scores, paper_model, series_at_scores
from fluwatch.series import Floats, Series

CALENDAR = Calendar()
FIRST, LAST = CALENDAR.at_or_after("2018-01-06"), CALENDAR.at_or_after("2025-02-22")
OUTBREAK = np.array([1.15, 1.35, 1.65, 1.95, 2.15, 2.1])
"""What the last six weeks, from 2025-01-18, are multiplied by."""
PLACES = {
    "North": (54.0, 10.0),
    "East": (52.0, 14.0),
    "Centre": (51.0, 10.0),
    "West": (51.0, 7.0),
    "South": (48.0, 11.0),
}
STRUCK = ("North", "East")
SEASONS = (
    (2019, 5, 0.24),
    (2020, 3, 0.29),
    (2021, 7, 0.17),
    (2022, 4, 0.22),
    (2023, 1, 0.27),
    (2024, 6, 0.2),
)
"""Of test positivity: the year, the peak's week in it and its height."""
THIS_SEASON = {
    "North": (10, 0.52),
    "East": (9, 0.27),
    "Centre": (12, 0.24),
    "West": (2, 0.2),
    "South": (22, 0.2),
}
TESTS = {"North": 900, "East": 1400, "Centre": 2200, "West": 1100, "South": 350}
DELAYS = np.array([0.6, 0.25, 0.1, 0.04, 0.01])
"""The shares of a week's admissions that are reported 0, 1, 2... weeks late."""
RELEASES = 40


def proportions(innovations: Floats, rng: np.random.Generator, with_outbreak: bool) -> Floats:
    """The paper's section 5 model with its peak in late January, no trend and less spread."""
    model = paper_model(load_config("paper").model, FIRST, LAST - FIRST + 1)
    model = replace(model, estimates=np.array([-4.0, 0, 0.3, 0.6, 7.5, 0, 0, 0, 1.2, -0.4, -0.1]))
    blank = Series("", FIRST, np.full(LAST - FIRST + 1, np.nan))
    values = series_at_scores(model, blank, draw_scores(model.errors, innovations[None], rng)[0]).values
    if with_outbreak:
        values[-len(OUTBREAK) :] *= OUTBREAK
    return values


def laboratory_rows(rng: np.random.Generator) -> list[str]:
    """Waves that rise faster than they fall, seen through a sample of tests. No model of ours makes them."""
    periods, rows = np.arange(CALENDAR.at_or_after("2018-08-04"), LAST + 1), []
    for name, usual_tests in TESTS.items():
        waves = [
            (year, week + rng.normal(0, 1.3), peak * rng.lognormal(0, 0.1)) for year, week, peak in SEASONS
        ]
        share = np.full(len(periods), 0.008)
        for year, week, peak in (*waves, (2025, *THIS_SEASON[name])):
            since_peak = periods - CALENDAR.at_or_after(f"{year}-01-01") - week + 1
            share += peak * np.exp(-0.5 * (since_peak / np.where(since_peak < 0, 3.6, 5.0)) ** 2)
        share *= np.exp(np.convolve(rng.normal(0, 0.03, len(periods)), [1, 0.8, 0.5], "same"))
        tests = rng.poisson(usual_tests * (0.6 + 3 * share))
        counts = zip(periods, tests, rng.binomial(tests, share), strict=True)
        rows += [
            f"{name},{CALENDAR.label(period)},{total},{positive},{100 * positive / total:.2f}"
            for period, total, positive in counts
        ]
    return rows


def admission_rows(rng: np.random.Generator) -> list[str]:
    """Each Thursday's version of the recent weeks. The last wave is still rising, which its first reports hide."""
    periods, rows = np.arange(CALENDAR.at_or_after("2018-08-04"), LAST + 1), []
    mean = np.full(len(periods), 120.0)
    for year, week, peak in (*SEASONS, (2025, 12, 0.3)):
        since_peak = periods - CALENDAR.at_or_after(f"{year}-01-01") - week + 1
        mean += 6000 * peak * np.exp(-0.5 * (since_peak / np.where(since_peak < 0, 3.6, 5.0)) ** 2)
    for period, total in zip(
        periods.tolist(), rng.poisson(mean * rng.lognormal(0, 0.03, len(mean))), strict=True
    ):
        reports = rng.multinomial(total, rng.dirichlet(300 * DELAYS)).cumsum()
        by_release = {max(period + late, LAST - RELEASES): each for late, each in enumerate(reports)}
        rows += [
            f"{CALENDAR.label(period)},{CALENDAR.date(release) + dt.timedelta(5)},{each},count"
            for release, each in by_release.items()
            if release <= LAST
        ]
    return rows


def main(folder: Path) -> None:
    rng = np.random.default_rng(2014)
    dates = [CALENDAR.label(period) for period in range(FIRST, LAST + 1)]
    values = proportions(rng.standard_normal(len(dates)), rng, with_outbreak=True)
    national = [f"{date},{100 * value:.3f}" for date, value in zip(dates, values, strict=True)]

    correlation = MaternCorrelation(tuple(PLACES), np.array(list(PLACES.values())), 500.0, 0.9, 0.5)
    innovations = correlated_normals(correlation_of(correlation, list(PLACES)), len(dates), rng)
    regional = [
        f"{name},{date},{100 * value:.2f},percent"
        for name, row in zip(PLACES, innovations, strict=True)
        for date, value in zip(dates, proportions(row, rng, name in STRUCK), strict=True)
    ]

    files = {
        "ili.csv": ["date,ili_percent", *national],
        "regions.csv": ["series,date,value,unit", *regional],
        "positivity.csv": ["region,week_ending,tests,positives,percent_positive", *laboratory_rows(rng)],
        "admissions.csv": ["week_ending,as_of,admissions,unit", *admission_rows(rng)],
        "places.tsv": [
            "series\tlatitude\tlongitude",
            *(f"{name}\t{lat}\t{lon}" for name, (lat, lon) in PLACES.items()),
        ],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
