"""Rebuild fluwatch/forecasting/pooled/prior.npz, the networks that ship with fluwatch. About three minutes.

Each is trained on the public files up to its cut-off. It is shown them in many views: a few series or many,
a short history or a long one, steeper or flatter waves, and small counts, as a user's file may have.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.common import GOOGLE, real_series
from fluwatch.forecasting.pooled import prior
from fluwatch.forecasting.pooled.examples import examples_of, grid_of
from fluwatch.forecasting.pooled.features import POWER
from fluwatch.forecasting.pooled.network import Examples, Networks
from fluwatch.series import Floats, Series

LAST_DAY = dt.date(2025, 6, 28)
CUTOFFS = (*(dt.date(year, 6, 30) for year in (2009, 2012, 2015, 2018, 2021, 2023, 2024)), LAST_DAY)
NETWORKS, VIEWS, EXAMPLES_PER_VIEW, UPDATES = 3, 800, 300, 2000

Source = tuple[float, Sequence[Series]]
"""A share of the views, and the series."""


def sources() -> list[Source]:
    def read(file: str, **options: object) -> list[Series]:
        return real_series(file, until=LAST_DAY.isoformat(), **options)

    def visits(illness: str, *where: str) -> list[Series]:
        return read("nssp_counties.parquet", value=f"percent_visits_{illness}", unit="percent", where=where)

    states, positivity = read("ilinet_states.csv"), read("nrevss_clinical_labs_states.csv")
    tests = {each.name: each for each in positivity}
    influenza = [
        replace(each, values=each.values * tests[each.name].between(each.start, each.end).proportions)
        for each in states
        if each.name in tests
    ]
    hospitals = read(
        "flusurv_net.csv",
        time=["MMWR-YEAR", "MMWR-WEEK"],
        calendar="mmwr",
        value="WEEKLY RATE",
        unit="per100k",
        by=["AGE CATEGORY"],
        where=["SEX CATEGORY=Overall", "RACE CATEGORY=Overall"],
    )
    flu, covid, rsv, any_illness = (
        visits(each, "county=All") for each in ("influenza", "covid", "rsv", "ari")
    )
    return [
        (3.0, influenza),
        (3.0, read(GOOGLE)),
        (2.0, states),
        (1.5, read("ilinet_hhs_regions.csv")),
        (1.5, hospitals),
        (1.5, read("ecdc_ili_ari_rates.csv", by=["countryname", "indicator", "age"])),
        (1.0, positivity),
        (0.7, read("rki_grippeweb.tsv")),
        (0.4, read("sentinelles_france.csv")),
        (0.6, read("flusight_admissions_vintages.csv", unit="count")),
        (0.6, flu),
        (0.7, covid),
        (0.5, rsv),
        (0.2, any_illness),
        (0.3, flu + covid + rsv),
        (0.3, visits("influenza")),
    ]


def examples_until(cutoff: dt.date, every: Sequence[Source], rng: np.random.Generator) -> Examples:
    """A source with under 140 weeks gets less than its share, and one with under 26 nothing."""
    begun = []
    for share, panel in every:
        last = panel[0].calendar.containing(cutoff + dt.timedelta(1)) - 1
        if known := [each.until(last) for each in panel if each.start < last - 26]:
            weeks = max(each.end for each in known) - min(each.start for each in known)
            begun.append((share * min(weeks / 140, 1), known))
    total = sum(share for share, _ in begun)
    views = [_view(panel, rng) for share, panel in begun for _ in range(round(VIEWS * share / total))]
    return Examples.joined([each for each in views if len(each)])


def _view(panel: Sequence[Series], rng: np.random.Generator) -> Examples:
    count, length = min(rng.choice([1, 1, 4, 12, 30, 50]), len(panel)), rng.choice([60, 130, 200, 300, 600])
    some = [panel[each] for each in rng.choice(len(panel), count, replace=False)]
    oldest, newest = min(each.start for each in some), max(each.end for each in some)
    first = int(np.clip(rng.integers(oldest, newest + 1) - length // 2, oldest, max(newest - 40, oldest)))
    last = int(min(first + length, newest))
    grid = grid_of([each.between(first, last) for each in some], last)[0]
    roots = grid.roots ** np.exp(rng.normal(0, 0.2))
    roots = _as_small_counts(roots, rng) if rng.random() < 0.15 else roots
    examples = examples_of(replace(grid, roots=roots), EXAMPLES_PER_VIEW, rng)
    return replace(examples, weights=examples.weights / examples.weights.sum() * min(len(examples) / 150, 1))


def _as_small_counts(roots: Floats, rng: np.random.Generator) -> Floats:
    values = np.nan_to_num(roots) ** POWER
    peaks = np.exp(rng.uniform(2.5, 6.5) + rng.normal(0, 0.5, (len(values), 1)))
    counts = rng.poisson(peaks * values / (values.max(axis=1, keepdims=True) + 1e-300))
    return np.where(np.isnan(roots), np.nan, counts ** (1 / POWER))


if __name__ == "__main__":
    every, priors = sources(), {}
    for cutoff in CUTOFFS:
        examples = examples_until(cutoff, every, np.random.default_rng(0))
        priors[cutoff] = Networks.untrained(NETWORKS).trained(examples, UPDATES, rate=4e-3, decay=0.3)
        print(f"{cutoff}: {len(examples):,} examples", flush=True)
    prior.save(priors)
    print(f"Wrote {prior.PATH.name}: {prior.PATH.stat().st_size:,} bytes")
