"""Series with versions, from known final values."""

import datetime as dt

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.series import Scale, Series, Versions

CALENDAR = Calendar()
START = CALENDAR.at_or_after("2019-01-05")


def day_of(week):
    """The Wednesday on which a week is first reported."""
    return CALENDAR.date(START + week).toordinal() + 4


def iso(day):
    return dt.date.fromordinal(day).isoformat()


def waves(weeks=120, level=1000, seed=0, noise=0.03):
    wave = np.exp(np.cos(2 * np.pi * np.arange(weeks) / 52.18))
    return np.round(level * wave * np.random.default_rng(seed).lognormal(0, noise, weeks))


def triangle(finals, shares=(0.6, 0.9), noise=0.0, seed=0):
    """By week and age; the last age is final."""
    errors = np.random.default_rng(seed).lognormal(0, noise, (len(finals), len(shares)))
    return np.c_[finals[:, None] * np.array(shares) * errors, finals]


def published(reports, name="a", unit="count", skipped=()):
    """As known when the last week is first reported. Nothing appears in the `skipped` weeks."""
    reports = reports.round() if unit == "count" else reports
    rows = {}
    for (week, age), value in np.ndenumerate(reports):
        release = week + age
        while release in skipped:
            release += 1
        if release < len(reports) and not np.isnan(value):
            rows[START + week, day_of(release)] = value
    periods, days = map(np.array, zip(*rows, strict=True))
    versions = Versions(periods, days, np.array(list(rows.values())))
    blank = Series(name, START, np.zeros(len(reports)), CALENDAR, Scale.of_unit(unit), versions=versions)
    return blank.as_of(days.max())


def write_versions(path, *panel):
    lines = ["series,week_ending,as_of,value"]
    for series in panel:
        rows = zip(series.versions.periods, series.versions.days, series.versions.values, strict=True)
        lines += [
            f"{series.name},{CALENDAR.label(period)},{iso(day)},{value:g}" for period, day, value in rows
        ]
    path.write_text("\n".join([*lines, ""]))
    return path


def write_download(path, panel, week):
    """The file as it stood when `week` was first reported."""
    lines = ["series,week_ending,value"]
    for series in (each.as_of(day_of(week)) for each in panel):
        rows = zip(series.periods[series.observed], series.values[series.observed], strict=True)
        lines += [f"{series.name},{CALENDAR.label(period)},{value:g}" for period, value in rows]
    path.write_text("\n".join([*lines, ""]))
    return path
