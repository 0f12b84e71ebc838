"""Rebuild fluwatch/projection/generator.npz, the networks behind `outlook`. About four minutes.

Each set is trained on simulated epidemics, and on the public files up to its last day. A real season is shown many
times: after the seasons that came before it or after others of its series, a little earlier or later, higher or lower.
"""

import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from benchmarks.common import GOOGLE, real_series, reference
from benchmarks.generator_training import Examples, trained
from fluwatch.calendar import Calendar
from fluwatch.epidemics.years import found_years
from fluwatch.projection import generator
from fluwatch.projection.inputs import AHEAD, Progress, inputs_of, named_inputs, plain_guess
from fluwatch.projection.precedent import WEEKS, earlier_seasons, filled, precedent_of, seasons_at
from fluwatch.series import Series

LAST_DAY = dt.date(2025, 6, 28)
LAST_DAYS = (dt.date.min, *(dt.date(year, 6, 30) for year in (2008, 2011, 2015, 2019, 2024)), LAST_DAY)
NETWORKS, VIEWS, ORIGINS_PER_VIEW = 3, 4000, 16
SIMULATED_SHARE, TRUE_PAST_SHARE = 0.2, 0.7
SHIFT_SD, SIZE_SD = 1.5, 0.15
PANDEMICS, PANDEMIC_WEIGHT = (("2009-05-01", "2010-04-30"), ("2020-04-01", "2022-06-30")), 0.2
"""Seasons whose middle lies in these spans are shown less often, as they are rarer than in these years' data."""

_HOSPITALS = {
    "time": ["MMWR-YEAR", "MMWR-WEEK"],
    "calendar": "mmwr",
    "value": "WEEKLY RATE",
    "unit": "per100k",
    "by": ["AGE CATEGORY"],
    "where": ["SEX CATEGORY=Overall", "RACE CATEGORY=Overall"],
}
_VISITS = {"unit": "percent", "where": ["county=All"]}
SOURCES: Sequence[tuple[float, str, dict[str, Any]]] = (
    (3.0, GOOGLE, {}),
    (2.0, "ilinet_states.csv", {}),
    (1.5, "ilinet_hhs_regions.csv", {}),
    (2.0, "nrevss_clinical_labs_states.csv", {}),
    (1.5, "flusurv_net.csv", _HOSPITALS),
    (0.7, "rki_grippeweb.tsv", {"where": ["Region=Bundesweit"]}),
    (1.0, "flusight_admissions_vintages.csv", {"unit": "count"}),
    (1.0, "nssp_counties.parquet", _VISITS | {"value": "percent_visits_influenza"}),
    (1.0, "nssp_counties.parquet", _VISITS | {"value": "percent_visits_rsv"}),
)
"""Each has its weight for each season that it covers. ECDC's file stays out, to test on."""

Source = tuple[float, Sequence[Series]]
Pick = tuple[Series, int]
"""A series, and the position in it at which a season begins."""


def read_sources() -> list[Source]:
    panels = {
        at: real_series(file, until=str(LAST_DAY), **keys) for at, (_, file, keys) in enumerate(SOURCES)
    }
    tests = {each.name: each for each in panels[3]}
    influenza = [
        replace(each, values=each.values * tests[each.name].between(each.start, each.end).proportions)
        for each in panels[1]
        if each.name in tests
    ]
    influenza = [each.between(each.first_observed, each.end) for each in influenza if each.observed.any()]
    return [*((SOURCES[at][0], panel) for at, panel in panels.items()), (2.0, influenza)]


def simulated(rng: np.random.Generator, years: int = 11) -> Series:
    """A yearly wave, and sometimes a second, over a background. Series differ in how regular and noisy they are."""
    weeks = np.arange(WEEKS * years)
    timing_sd, size_sd, width = rng.uniform(0.7, 5.5), rng.uniform(0.08, 0.6), rng.uniform(2.5, 6.5)
    second_chance, background = rng.uniform(0, 0.5), np.exp(rng.uniform(-5, 0.3))
    values = background * np.exp(-rng.uniform(0, 0.7) * np.cos(2 * np.pi * weeks / 52.18))
    for year in range(years):
        centre, size = 52.18 * year + 26 + rng.normal(0, timing_sd), np.exp(size_sd * rng.standard_t(8))
        for is_second in range(1 + (rng.random() < second_chance)):
            distance = weeks - centre - is_second * rng.normal(6, 7)
            distance /= width * rng.lognormal(0, 0.25) * np.where(distance > 0, rng.uniform(0.9, 1.5), 0.85)
            values += size * (rng.uniform(0.2, 1) if is_second else 1) * np.exp(2 - 2 * np.hypot(1, distance))
    drift = signal.lfilter([1], [1, -0.9], rng.normal(0, rng.uniform(0.01, 0.07), len(weeks)))
    cases, odds_per_unit = np.exp(rng.uniform(3, 9)), np.exp(rng.uniform(-7, 0.5))
    odds = odds_per_unit * rng.poisson(cases * values * np.exp(drift)) / cases
    return Series("simulated", 0, odds / (1 + odds), Calendar("index"))


def is_pandemic(calendar: Calendar, period: int) -> bool:
    return any(first <= calendar.label(period) <= last for first, last in PANDEMICS)


def seasons_until(last_day: dt.date, sources: Sequence[Source]) -> tuple[list[Pick], np.ndarray]:
    """The seasons that had run their course by then, and how often to show each."""
    picks, weights = [], []
    for weight, panel in sources if last_day > dt.date.min else ():
        calendar = panel[0].calendar
        last = calendar.containing(last_day + dt.timedelta(1)) - 1
        for series in (each.until(last) for each in panel if each.start < last - 2 * WEEKS):
            for year in found_years(series, lambda _, series=series: series):
                if series.between(year.first + 14, year.first + 41).observed.sum() >= 26:
                    is_rare = is_pandemic(calendar, year.first + WEEKS // 2)
                    picks.append((series, year.first - series.start))
                    weights.append(weight / len(panel) * (PANDEMIC_WEIGHT if is_rare else 1))
    return picks, np.array(weights) / (sum(weights) or 1)


def examples_until(last_day: dt.date, sources: Sequence[Source], rng: np.random.Generator) -> Examples:
    picks, chances = seasons_until(last_day, sources)
    views = []
    while len(views) < VIEWS:
        if picks and rng.random() > SIMULATED_SHARE:
            series, first = picks[rng.choice(len(picks), p=chances)]
        else:
            series, first = simulated(rng), round(52.18 * rng.integers(2, 10))
        if view := _view(series, first + rng.integers(-3, 4), rng):
            views.append(view)
    return Examples(*(np.concatenate(parts, dtype=np.float32) for parts in zip(*views, strict=True)))


def _view(series: Series, first: int, rng: np.random.Generator) -> Examples | None:
    proportions = series.proportions ** rng.lognormal(0, 0.15)
    if rng.random() < TRUE_PAST_SHARE:
        seasons = earlier_seasons(proportions, first)
    else:
        others = rng.permutation([*range(-12, 0), *range(2, 13)])  # The next year holds weeks to be told.
        seasons = seasons_at(proportions, first + np.rint(52.18 * others).astype(int))
    if not (precedent := precedent_of(seasons[: rng.choice([2, 2, 3, 3, 4, 6, 10, 10])])):
        return None
    shift = round(rng.normal(0, SHIFT_SD)) if series.calendar.frequency == "weekly" else 0
    moved = replace(series, values=proportions * rng.lognormal(0, SIZE_SD))
    begins = series.start + first + shift
    levels = precedent.levels.of(moved.between(begins - WEEKS, begins + 2 * WEEKS).values)
    weeks = np.rint(rng.triangular(1, 24, 49, ORIGINS_PER_VIEW)).astype(int)
    if not len(weeks := weeks[~np.isnan(levels[WEEKS + weeks])]):
        return None
    progress = Progress(filled(levels)[weeks[:, None] + AHEAD], weeks)
    return Examples(
        inputs_of(precedent, progress),
        plain_guess(precedent, progress),
        levels[WEEKS + weeks[:, None] + AHEAD],
        weeks[:, None] + AHEAD < WEEKS,
        *progress.peak(),
        np.full(len(weeks), precedent.noise),
        np.full(len(weeks), precedent.levels.log_per_level),
    )


def input_names() -> list[str]:
    precedent = precedent_of(earlier_seasons(simulated(np.random.default_rng(0)).proportions, 5 * WEEKS))
    return list(named_inputs(precedent, Progress(np.zeros((1, WEEKS)), np.array([9]))))


def main() -> None:
    sources, generators = read_sources(), {}
    for last_day in LAST_DAYS:
        examples = examples_until(last_day, sources, np.random.default_rng(0))
        generators[last_day] = generator.Generator([trained(examples, seed) for seed in range(NETWORKS)])
        print(f"{last_day}: {len(examples.inputs):,} examples", flush=True)
    hashes = {
        file: hashlib.sha256(reference(f"data/{file}").read_bytes()).hexdigest() for _, file, _ in SOURCES
    }
    generator.save(generators, {"inputs": input_names(), "sha256": hashes})
    print(f"Wrote {generator.PATH.name}: {generator.PATH.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
