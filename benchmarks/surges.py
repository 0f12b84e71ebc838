"""Alarms on Germany's notifiable diseases: surges found in hindsight, published outbreaks, and the usual deaths.

A week's level is the mean of the five around it. The typical level is the median at that time in the five years
before and the five after, less the pandemic. Arguments are config changes, such as cusum.k=1.
"""

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas

from benchmarks.charts import Subject, monitor_all
from benchmarks.common import print_table, real_series, reference
from benchmarks.earlier_years import LEFT_OUT
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.series import Flags, Floats, Series

CHOSEN_ON = ("Nordrhein-Westfalen", "Bayern", "Berlin", "Sachsen")
_UNSCORED_WEEKS = 265
Alarms = Mapping[str, Flags]
"""By series, a flag for each of its weeks."""


@dataclass(frozen=True, eq=False)
class Hindsight:
    is_calm: Flags
    surges: Sequence[slice]
    excess: Floats


@cache
def notifications() -> dict[str, Series]:
    panel = real_series("survstat_states.csv.gz", by=["disease", "state"], value=["cases"], date_is="end")
    return {each.name: each for each in panel}


def names_in(chosen: bool) -> list[str]:
    return [name for name in notifications() if (name.split("/")[1] in CHOSEN_ON) == chosen]


def between(series: Series, first: str, last: str) -> Flags:
    calendar = series.calendar
    return (series.periods >= calendar.at_or_after(first)) & (series.periods <= calendar.at_or_before(last))


@cache
def hindsight(name: str) -> Hindsight:
    series = notifications()[name]
    level = pandas.Series(series.values).rolling(5, center=True, min_periods=1).mean()
    ordinary = level.mask(between(series, *LEFT_OUT))
    shifts = [round(years * series.calendar.periods_per_year) for years in range(-5, 6) if years]
    other_years = np.array([ordinary.shift(weeks) for weeks in shifts])
    with warnings.catch_warnings(action="ignore"):
        typical = np.where(
            np.isfinite(other_years).sum(axis=0) >= 4, np.nanmedian(other_years, axis=0), np.nan
        )
    level, is_scored = level.to_numpy(), np.arange(len(series)) >= _UNSCORED_WEEKS
    is_raised, excess = level > 1.5 * typical + 0.5, series.values - typical
    is_calm = is_scored & (level <= 1.25 * typical + 0.5) & (np.convolve(is_raised, np.ones(9), "same") == 0)
    edges = np.flatnonzero(np.diff(is_raised, prepend=False, append=False))
    runs = [slice(*pair) for pair in edges.reshape(-1, 2) if pair[0] >= _UNSCORED_WEEKS]
    surges = [run for run in runs if (level >= 3 * typical + 2)[run].any() and excess[run].sum() >= 20]
    return Hindsight(is_calm, surges, excess.clip(0))


def alarms_in(names: Sequence[str], config: Config) -> Alarms:
    panel = [notifications()[name] for name in names]
    return {
        run.name: run.alarms.raised
        for run in monitor_all([Subject(each, each.start) for each in panel], config)
    }


def farringtons_alarms() -> Alarms:
    table = pandas.read_csv(reference("reference/survstat_farrington_alarms.csv"))
    raised = set(zip(table.disease + "/" + table.state, table.date, strict=True))
    panel = [notifications()[name] for name in names_in(chosen=True)]
    return {
        each.name: np.array([(each.name, each.calendar.label(week)) in raised for week in each.periods])
        for each in panel
    }


def measures(alarms: Alarms) -> tuple[int, float, float, float]:
    """The number of surges; the shares found, and found before a quarter of their excess; that of calm weeks."""
    found, early, calm = [], [], []
    for name, raised in alarms.items():
        truth = hindsight(name)
        calm += raised[truth.is_calm].tolist()
        for surge in truth.surges:
            excess = truth.excess[surge]
            found.append(raised[surge].any())
            early.append(found[-1] and excess[: raised[surge].argmax()].sum() <= excess.sum() / 4)
    return len(found), float(np.mean(found)), float(np.mean(early)), float(np.mean(calm))


def published_outbreaks(config: Config) -> list[tuple[str, str, int | None]]:
    """Each one's series and start, and its cases up to and with the first week in alarm."""
    table = pandas.read_csv(reference("reference/german_outbreaks.csv"))
    names = (table.disease + "/" + table.state).tolist()
    alarms, rows = alarms_in(sorted(set(names)), config), []
    for name, first, last in zip(names, table.start, table.end, strict=True):
        weeks = between(notifications()[name], first, last)
        cases = notifications()[name].values[weeks].cumsum()[alarms[name][weeks]]
        rows.append((name, first, int(cases[0]) if len(cases) else None))
    return rows


def usual_deaths(config: Config) -> dict[str, float]:
    """For each group, the median of `usual` over RKI's expected deaths from July 2023."""
    deaths, expected = (
        real_series("rki_deaths.csv", by=["group"], value=[column], date_is="end")
        for column in ("deaths", "rki_expected")
    )
    start = deaths[0].calendar.at_or_after("2023-07-01")
    runs = monitor_all([Subject(each, start) for each in deaths], config)
    return {
        run.name: float(
            np.nanmedian(run.expectations.usual / theirs.between(run.weeks.start, run.weeks.end).values)
        )
        for run, theirs in zip(runs, expected, strict=True)
    }


def main(assignments: Sequence[str]) -> None:
    config, rows = load_config(None, assignments), []
    others = alarms_in(names_in(chosen=False), config)
    methods = {
        "fluwatch, the four states chosen on": alarms_in(names_in(chosen=True), config),
        "farringtonFlexible, the same": farringtons_alarms(),
        "fluwatch, the other twelve": others,
    }
    for disease in sorted({name.split("/")[0] for name in others}):
        own = {name: flags for name, flags in others.items() if name.startswith(f"{disease}/")}
        if any(hindsight(name).surges for name in own):
            methods[f"... {disease}"] = own
    for label, alarms in methods.items():
        count, found, early, calm = measures(alarms)
        rows.append((label, count, f"{found:.1%}", f"{early:.1%}", f"{calm:.2%}"))
    print_table("Surges", ["Method", "Surges", "Found", "Early", "Calm weeks in alarm"], rows)
    print_table(
        "Published outbreaks", ["Series", "From", "Cases by the first alarm"], published_outbreaks(config)
    )
    ratios = usual_deaths(config)
    low, *_, high = sorted(ratios, key=ratios.__getitem__)
    shown = [(name, ratios[name]) for name in ("Deutschland", low, high)]
    print_table("Usual deaths over RKI's: the nation, and the extremes", ["Group", "Median ratio"], shown)


if __name__ == "__main__":
    main(sys.argv[1:])
