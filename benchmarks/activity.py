"""Whether "very high" activity is high beside the winter before, and whether record winters still reach it.

The rules were chosen on every second US state by name. `--chosen` shows only those, and `--worst` lists the
lowest "very high" weeks. A winter runs from August to July, whatever the table of seasons makes of it.
"""

import csv
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.common import print_table, real_series, reference
from benchmarks.waves import POSITIVITY, VISITS, assess, visits
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.epidemics.status import EpidemicStatus
from fluwatch.series import Series

LAST_DAY = "2025-06-28"
_HIGH, _VERY_HIGH = ACTIVITIES.index("high"), ACTIVITIES.index("very high")
_RECORD = 1.25
"""A record winter peaks at this many times the highest value before it."""
_SHORT_STARTS = [f"{year}-08-01" for year in range(2010, 2022)]
_SHORT_YEARS = 5


class Winter(NamedTuple):
    """One that has activity levels."""

    name: str
    year: int
    very_high: np.ndarray
    """Its "very high" values, as shares of the peak of the winter before."""
    top_level: int
    is_record: bool


def winters_of(status: EpidemicStatus) -> Iterator[Winter]:
    series = status.series
    years = np.array(
        [day.year - (day.month < 8) for day in map(series.calendar.date, series.periods.tolist())]
    )
    values = np.nan_to_num(series.values)
    for year in np.unique(years)[1:].tolist():
        own, levels = values[years == year], status.activity[years == year]
        if levels[own.argmax()] >= 0:
            shares = own[levels == _VERY_HIGH] / max(values[years == year - 1].max(), 1e-30)
            is_record = own.max() >= _RECORD * values[years < year].max()
            yield Winter(series.name, year, shares, int(levels.max()), bool(is_record))


def cells(winters: Sequence[Winter]) -> list[object]:
    shares = np.concatenate([np.empty(0), *(each.very_high for each in winters)])
    records = [each.top_level for each in winters if each.is_record]
    return [
        len(winters),
        sum(each.top_level == _VERY_HIGH for each in winters),
        f"{(shares < 0.5).sum()} of {len(shares)}",
        f"{shares.min():.2f}" if len(shares) else "",
        f"{sum(each >= _HIGH for each in records)}; {records.count(_VERY_HIGH)} of {len(records)}",
    ]


def coming_winter(panel: Sequence[Series], config: Config) -> dict[str, float]:
    """By name, the "very high" threshold of the winter after the data, as a share of the last one's peak."""
    calendar = panel[0].calendar
    first, last = calendar.at_or_after("2024-08-01"), calendar.at_or_after("2026-01-15")
    statuses = assess([each.between(each.start, last) for each in panel], config)
    return {
        each.name: each.thresholds[-1, -1] / peak
        for each in statuses
        if (peak := np.nan_to_num(each.series.between(first, last).values).max())
        and not np.isnan(each.thresholds[-1, -1])
    }


def short_histories(panel: Sequence[Series]) -> Iterator[list[Series]]:
    """The file cut to five years, from each August."""
    calendar = panel[0].calendar
    for first in map(calendar.at_or_after, _SHORT_STARTS):
        last = first + round(_SHORT_YEARS * calendar.periods_per_year) - 1
        parts = [each.between(first, min(last, each.end)) for each in panel if each.start <= first + 13]
        if parts := [each.between(each.first_observed, each.end) for each in parts if each.observed.any()]:
            yield parts


def main() -> None:
    with reference("data/flusight_ed_visits.csv").open() as text:
        states = {row["location"]: row["location_name"] for row in csv.DictReader(text)}
    labs, ilinet = (real_series(file, until=LAST_DAY) for file in (POSITIVITY, "ilinet_states.csv"))
    chosen, config = set(sorted(each.name for each in labs)[::2]), load_config()
    files = {
        "Admissions": real_series("flusight_admissions_vintages.csv", until=LAST_DAY),
        "Emergency visits": real_series(VISITS, until=LAST_DAY, **visits("influenza")),
        "ILINet": ilinet,
        "Laboratories": labs,
    }
    sources = {title: [panel] for title, panel in files.items()}
    sources["ILINet, five years at a time"] = list(short_histories(ilinet))
    sources["Laboratories, five years at a time"] = list(short_histories(labs))

    def half_of(name: str) -> str:
        place = name.split("/")[0]
        return "chosen on" if states.get(place, place) in chosen else "other"

    rows, worst = [], []
    for title, panels in sources.items():
        halves: dict[str, list[Winter]] = {"chosen on": [], "other": []}
        for status in (each for panel in panels for each in assess(panel, config)):
            halves[half_of(status.name)] += winters_of(status)
        if "--chosen" in sys.argv:
            del halves["other"]
        coming = coming_winter(files[title], config) if title in files else {}
        for half, winters in halves.items():
            shares = [share for name, share in coming.items() if half_of(name) == half]
            low = f"{sum(each < 0.5 for each in shares)} of {len(shares)}" if shares else ""
            rows.append([title, half, *cells(winters), low])
        found = {(each.very_high.min(initial=1), *each[:2]) for half in halves.values() for each in half}
        worst += [[title, name, year, float(share)] for share, name, year in sorted(found)[:4] if share < 0.5]
    columns = ["Data", "States", "Winters", "Reach very high", "Very high weeks under half of the last peak"]
    columns += ["Lowest share", "Record winters: high; very high", "Next winter's very high is under half"]
    print_table(f"To {LAST_DAY}", columns, rows)
    if "--worst" in sys.argv:
        print_table(
            "The lowest very high weeks", ["Data", "Series", "Winter from", "Share of the last peak"], worst
        )


if __name__ == "__main__":
    main()
