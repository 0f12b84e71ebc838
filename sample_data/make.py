"""Writes the simulated files of this folder: python sample_data/make.py [FOLDER]"""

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


def proportions(innovations: Floats, rng: np.random.Generator, with_outbreak: bool) -> Floats:
    """The paper's section 5 model with its peak in late January, no trend and less spread."""
    model = paper_model(load_config("paper").model, FIRST, LAST - FIRST + 1)
    model = replace(model, estimates=np.array([-4.0, 0, 0.3, 0.6, 7.5, 0, 0, 0, 1.2, -0.4, -0.1]))
    blank = Series("", FIRST, np.full(LAST - FIRST + 1, np.nan))
    values = series_at_scores(model, blank, draw_scores(model.errors, innovations[None], rng)[0]).values
    if with_outbreak:
        values[-len(OUTBREAK) :] *= OUTBREAK
    return values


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
        "places.tsv": [
            "series\tlatitude\tlongitude",
            *(f"{name}\t{lat}\t{lon}" for name, (lat, lon) in PLACES.items()),
        ],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
