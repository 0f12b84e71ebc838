"""Invented counts with one wave a year, whose peak is known."""

from pathlib import Path

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.series import Scale, Series

CALENDAR = Calendar()
PEAK = CALENDAR.at_or_after("2025-02-01")


def yearly(years=5, height=2000, peak=PEAK, seed=0, name="01", last_size=1.0):
    """The last wave peaks in period `peak`, and the data go on for 20 weeks."""
    rng, periods = np.random.default_rng(seed), np.arange(peak - 52 * years + 26, peak + 21)
    means = np.full(len(periods), 0.04 * height)
    for back in range(years):
        centre = peak - 52.18 * back + (rng.normal(0, 1.5) if back else 0)
        size = rng.lognormal(0, 0.15) if back else last_size
        means += size * height * np.exp(-0.5 * ((periods - centre) / 4) ** 2)
    return Series(name, int(periods[0]), rng.poisson(means).astype(float), CALENDAR, Scale.of_unit("count"))


def write_counts(*panel, header="value", path="counts.csv"):
    """The file, and the options that read it."""
    lines = [
        f"{series.name},{series.calendar.label(period)},{value:g}"
        for series in panel
        for period, value in zip(series.periods, series.values, strict=True)
        if not np.isnan(value)
    ]
    Path(path).write_text("\n".join([f"location,date,{header}", *lines, ""]))
    return [path, "--unit", "count", "--by", "location"]
