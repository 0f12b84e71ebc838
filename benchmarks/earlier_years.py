"""Whether the alarms agree with a reader who compares each week with the same time of earlier years.

Arguments are config changes, such as cusum.k=1. The reader leaves out the years of COVID-19; fluwatch is
not told of them.
"""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.charts import Subject, monitor_all
from benchmarks.common import print_table, real_series
from fluwatch.config.loading import load_config
from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.epidemics.status import EpidemicStatus, epidemic_statuses
from fluwatch.series import Flags, Floats, Series
from fluwatch.surveillance.results import Monitoring

LAST_DAY = "2025-06-28"
LEFT_OUT = ("2020-03-01", "2022-06-30")
CHOSEN_ON = {
    "Laboratories": ("nrevss_clinical_labs_states.csv", "2018-08-04"),
    "ILINet": ("ilinet_states.csv", "2015-08-01"),
}
OTHERS = {
    "GrippeWeb": ("rki_grippeweb.tsv", "2016-08-01"),
    "FluSurv-NET": ("flusurv_net.csv", "2014-08-01"),
}
_YEARS, _FEWEST_YEARS, _FEWEST_POSITIVES = 5, 3, 10


@dataclass(frozen=True)
class Reading:
    """What the reader makes of each period of a series."""

    is_record: Flags
    is_common: Flags
    typical: Floats
    """NaN out of season."""


def read_against_earlier_years(series: Series) -> Reading:
    calendar, periods = series.calendar, series.periods
    left_out = (periods >= calendar.at_or_after(LEFT_OUT[0])) & (
        periods <= calendar.at_or_before(LEFT_OUT[1])
    )
    values = np.where(left_out, np.nan, series.values)
    centres = np.arange(len(values))[:, None] - np.rint(calendar.periods_per_year * np.arange(1, 16)).astype(
        int
    )

    def around(weeks: int) -> Floats:
        at = centres[..., None] + np.arange(-weeks, weeks + 1)
        return np.where(at >= 0, values[at.clip(0)], np.nan)

    with warnings.catch_warnings(action="ignore"):
        tops = np.nanmax(around(3), axis=2)
        used = ~np.isnan(tops) & (np.cumsum(~np.isnan(tops), axis=1) <= _YEARS)
        tops, means, peaks = (
            np.where(used, each, np.nan)
            for each in (tops, np.nanmean(around(1), 2), np.nanmax(around(26), 2))
        )
        typical, peak = np.nanmedian(means, axis=1), np.nanmedian(peaks, axis=1)
        values = np.where(used.sum(axis=1) >= _FEWEST_YEARS, values, np.nan)
        is_record = (values >= 1.5 * np.nanmax(tops, axis=1)) & (values >= peak / 5) & (values > 0)
        is_common = values <= np.nanmedian(tops, axis=1)
    if series.denominators is not None:
        is_record &= series.proportions * series.denominators >= _FEWEST_POSITIVES - 0.01
    return Reading(is_record, is_common, np.where((typical > peak / 2) & ~np.isnan(values), typical, np.nan))


def counts(series: Series, reading: Reading, raised: Flags, usual: Floats) -> list[int]:
    """Hits and totals for record weeks, common weeks and `usual`; then the dropped alarms."""
    shown = slice(len(series) - len(raised), None)
    record, common, values = reading.is_record[shown], reading.is_common[shown], series.values[shown]
    typical = reading.typical[shown]
    with np.errstate(divide="ignore", invalid="ignore"):
        is_near = np.abs(np.log(usual / typical)) <= np.log(1.5)
    dropped = raised[:-1] & ~raised[1:] & (values[1:] > values[:-1]) & (values[1:] > 2 * usual[1:])
    flags = (record & raised, record, common & raised, common, is_near, ~np.isnan(typical), dropped)
    return [int(each.sum()) for each in flags]


def ordinary_winters(run: Monitoring, status: EpidemicStatus) -> list[bool]:
    """For each winter, October to April, whose activity never passed medium: whether it had an alarm."""
    days = [run.weeks.calendar.date(period) for period in run.weeks.periods.tolist()]
    winters = np.array([day.year - (day.month < 5) if not 5 <= day.month < 10 else 0 for day in days], int)
    activity = status.activity[run.weeks.periods - status.series.start]
    return [
        bool(run.alarms.raised[winters == year].any())
        for year in sorted(set(winters.tolist()) - {0, 2019, 2020, 2021})
        if 0 <= activity[winters == year].max() <= ACTIVITIES.index("medium")
    ]


def cells(rows: Sequence[Sequence[int]]) -> list[str]:
    hits, records, false, common, near, in_season, dropped = np.sum(rows, axis=0).tolist()
    return [
        f"{hits / records:.1%} of {records}",
        f"{false / common:.2%}",
        f"{near / in_season:.1%}",
        str(dropped),
    ]


def main(assignments: Sequence[str]) -> None:
    rows, config = [], load_config(None, assignments)
    for label, (file, start) in (CHOSEN_ON | OTHERS).items():
        panel = sorted(real_series(file, until=LAST_DAY), key=lambda each: each.name)
        runs = monitor_all([Subject(each, each.calendar.at_or_after(start)) for each in panel], config)
        tallies = [
            counts(
                run.series, read_against_earlier_years(run.series), run.alarms.raised, run.expectations.usual
            )
            for run in runs
        ]
        statuses = epidemic_statuses([run.history for run in runs], config)
        winters = [each for pair in zip(runs, statuses, strict=True) for each in ordinary_winters(*pair)]
        rows.append((label, *cells(tallies), f"{sum(winters)} of {len(winters)}"))
        if label in CHOSEN_ON:
            rows += [
                ("... half chosen on", *cells(tallies[::2]), ""),
                ("... other half", *cells(tallies[1::2]), ""),
            ]
    columns = ["File", "Record weeks in alarm", "Common weeks in alarm", "Usual is near", "Dropped"]
    print_table(f"To {LAST_DAY}", [*columns, "Ordinary winters with an alarm"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
