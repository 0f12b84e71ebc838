"""Rebuild the networks that ship with fluwatch, fluwatch/forecasting/pooled/prior.npz, in a few minutes.

Each is trained on the public files up to its cut-off. It is shown them in many views: a few series or many,
a short history or a long one, steeper or flatter waves, and small counts, as a user's file may have.
NOTICE credits each source. Germany's severe infections are no source, so that they can test a new kind of series.
"""

import argparse
import datetime as dt
import hashlib
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import GOOGLE, real_series, reference
from fluwatch.forecasting.pooled import prior
from fluwatch.forecasting.pooled.examples import examples_of, grid_of
from fluwatch.forecasting.pooled.features import INPUT_NAMES, POWER
from fluwatch.forecasting.pooled.network import Examples, Networks
from fluwatch.series import Floats, Series

LAST_DAY = dt.date(2025, 6, 28)
CUTOFFS = (*(dt.date(year, 6, 30) for year in (2009, 2012, 2015, 2018, 2021, 2023, 2024)), LAST_DAY)
NETWORKS, VIEWS, EXAMPLES_PER_VIEW, UPDATES = 5, 2400, 200, 2000
RATE, DECAY = 4e-3, 0.3
FILES = {
    "states": "ilinet_states.csv",
    "regions": "ilinet_hhs_regions.csv",
    "positivity": "nrevss_clinical_labs_states.csv",
    "hospitals": "flusurv_net.csv",
    "admissions": "flusight_admissions_vintages.csv",
    "visits": "nssp_counties.parquet",
    "google": GOOGLE,
    "ecdc": "ecdc_ili_ari_rates.csv",
    "grippeweb": "rki_grippeweb.tsv",
}

Source = tuple[float, Sequence[Series]]
"""A share of the views, and the series."""


def sources() -> dict[str, Source]:
    """The series are sorted by their values, so that their names and the order of rows do not matter."""

    def read(key: str, **options: object) -> list[Series]:
        return real_series(FILES[key], until=LAST_DAY.isoformat(), **options)

    def visits(illness: str, *where: str) -> list[Series]:
        by = ["geography", "county"]
        return read("visits", value=f"percent_visits_{illness}", unit="percent", by=by, where=where)

    states, positivity = read("states"), read("positivity")
    tests = {each.name: each for each in positivity}
    influenza = [
        replace(each, values=each.values * tests[each.name].between(each.start, each.end).proportions)
        for each in states
        if each.name in tests
    ]
    hospitals = read(
        "hospitals",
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
    every = {
        "ILINet times test positivity": (3.0, influenza),
        "Google Flu Trends": (3.0, read("google")),
        "ILINet, states": (2.0, states),
        "ILINet, regions": (1.5, read("regions")),
        "FluSurv-NET": (1.5, hospitals),
        "ECDC": (1.5, read("ecdc", by=["countryname", "indicator", "age"])),
        "test positivity": (1.0, positivity),
        "GrippeWeb": (0.7, read("grippeweb")),
        "admissions": (0.6, read("admissions", unit="count")),
        "visits, influenza": (0.6, flu),
        "visits, COVID-19": (0.7, covid),
        "visits, RSV": (0.5, rsv),
        "visits, any respiratory illness": (0.2, any_illness),
        "visits, three illnesses together": (0.3, flu + covid + rsv),
        "visits, influenza by county": (0.3, visits("influenza")),
    }
    return {name: (share, sorted(panel, key=_as_bytes)) for name, (share, panel) in every.items()}


def provenance_of(every: Mapping[str, Source]) -> prior.Provenance:
    files = {name: _sha256(reference(f"data/{name}").read_bytes()) for name in FILES.values()}
    values = {name: _sha256(b"".join(map(_as_bytes, panel))) for name, (_, panel) in every.items()}
    return prior.Provenance(INPUT_NAMES, files, values, LAST_DAY)


def _as_bytes(series: Series) -> bytes:
    return np.r_[series.start, np.nan_to_num(series.proportions, nan=-1)].astype("<f8").tobytes()


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def examples_until(cutoff: dt.date, every: Iterable[Source], rng: np.random.Generator) -> Examples:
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


def build(path: Path) -> None:
    every, priors = sources(), {}
    for cutoff in CUTOFFS:
        examples = examples_until(cutoff, every.values(), np.random.default_rng(0))
        priors[cutoff] = Networks.untrained(NETWORKS).trained(examples, UPDATES, RATE, DECAY)
        print(f"{cutoff}: {len(examples):,} examples", flush=True)
    prior.save(priors, provenance_of(every), path)


def check() -> None:
    shipped, found = prior.load()[1], provenance_of(sources())
    print(msgspec.json.format(msgspec.json.encode(shipped)).decode())
    for kind, old, new in (("file", shipped.files, found.files), ("reading", shipped.values, found.values)):
        if changed := sorted({name for name, _ in old.items() ^ new.items()}):
            sys.exit(f"error: not the {kind} that the prior was built from: {'; '.join(changed)}.")
    with tempfile.TemporaryDirectory() as folder:
        build(path := Path(folder) / prior.PATH.name)
        with np.load(path) as rebuilt, np.load(prior.PATH) as stored:
            if not all(np.array_equal(rebuilt[name], stored[name]) for name in stored.files):
                sys.exit(
                    "error: same data, other weights. The training has changed, or the BLAS rounds otherwise."
                )
    print("The rebuilt prior equals the one that ships, bit for bit.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--check", action="store_true", help="Print the prior's provenance, and compare a rebuild."
    )
    with threadpool_limits(1):
        if parser.parse_args().check:
            check()
        else:
            build(prior.PATH)
