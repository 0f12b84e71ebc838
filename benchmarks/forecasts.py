"""Forecast scores: against the entries of CDC's challenge, and on other data against simpler models.

The challenge's teams saw unrevised data, and this backtest sees revised data, which favours it.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas

from benchmarks.common import GOOGLE, in_parallel, print_table, real_series, reference
from benchmarks.sarimax import sarimax_quantiles
from fluwatch.config.loading import load_config
from fluwatch.errors import FluwatchError
from fluwatch.forecasting.backtest import Backtest, backtest_series
from fluwatch.forecasting.scores import covered, interval_scores
from fluwatch.forecasting.summary import summarise
from fluwatch.series import Series

PEERS = ("delphi-epicast", "lanl-dbmplus")
OTHER_DATA = {
    "Emergency visits, 2024-25": ("flusight_ed_visits.csv", {}, "2024-10-01"),
    "ILINet states, 2022-26": ("ilinet_states.csv", {}, "2022-01-01"),
    "RKI ILI, 2016-26": (
        "rki_grippeweb.tsv",
        {"where": ["Erkrankung=ILI", "Altersgruppe=00+", "Region=Bundesweit"]},
        "2016-07-01",
    ),
    "Google Australia, 2010-15": (GOOGLE, {"value": "Australia"}, "2010-01-01"),
    "Google South Africa, 2010-15": (GOOGLE, {"value": "South Africa"}, "2010-01-01"),
}


def peer_tasks(series: Series) -> pandas.DataFrame:
    result = backtest_series(series, load_config(), series.calendar.at_or_after("2015-10-24"), 4)
    return pandas.DataFrame(
        {
            "location": "US National" if series.name == "National" else f"HHS {series.name}",
            "origin_date": np.repeat(list(map(series.calendar.label, result.origins)), 4),
            "horizon": np.tile([1, 2, 3, 4], len(result.origins)),
            "wis": interval_scores(result.quantiles, result.truth).wis.ravel(),
            **{f"in{level}": covered(result.quantiles, result.truth, level).ravel() for level in (50, 95)},
        }
    )


def against_peers() -> None:
    peers = pandas.read_csv(reference("reference/ilinet_peer_wis.csv"))
    files = ("ilinet_national.csv", "ilinet_hhs_regions.csv")
    panel = [each for file in files for each in real_series(file, since="2003-09-01", until="2020-07-01")]
    tasks = peers.merge(pandas.concat(in_parallel(peer_tasks, panel)), validate="one_to_one")
    assert len(tasks) == len(peers) == tasks.wis.count()
    rows = []
    for label, first, last in (
        ("All", 2015, 2020),
        ("2015-18", 2015, 2018),
        ("2018-19", 2018, 2019),
        ("2019-20", 2019, 2020),
    ):
        some = tasks[tasks.origin_date.between(f"{first}-08", f"{last}-08")]
        ratios = [float(some.wis[some[peer].notna()].mean() / some[peer].mean()) for peer in PEERS]
        rows.append((label, len(some), *ratios, float(some.in50.mean()), float(some.in95.mean())))
    print_table(
        "Our score over theirs (revised data)",
        ["Seasons", "Tasks", *PEERS, "50% coverage", "95% coverage"],
        rows,
    )


def three_methods(series: Series, start: str, sarimax_every: int) -> list[Backtest]:
    """The same origins for all three; nothing for a series that is too short."""
    config = load_config()
    try:
        ours = backtest_series(series, config, series.calendar.at_or_after(start), 4, load_config("paper"))
    except FluwatchError:
        return []
    sarimax = sarimax_quantiles(series, ours.origins, 4, sarimax_every)
    return [replace(ours, quantiles=each, rival=None) for each in (ours.quantiles, ours.rival, sarimax)]


def on_other_data() -> None:
    rows = []
    for label, (file, options, start) in OTHER_DATA.items():
        every = 52 if file == "ilinet_states.csv" else 13  # A thousand SARIMAX fits take too long.
        runs = [
            each
            for each in in_parallel(
                partial(three_methods, start=start, sarimax_every=every), real_series(file, **options)
            )
            if each
        ]
        scores = [summarise(method) for method in zip(*runs, strict=True)]
        rows.append(
            (label, len(runs), *(f"{each['relative_wis']:.2f}, {each['coverage_95']:.2f}" for each in scores))
        )
    print_table(
        "Score over the flat baseline's, and 95% coverage",
        ["Data", "Series", "default", "paper", "SARIMAX"],
        rows,
    )


if __name__ == "__main__":
    against_peers()
    on_other_data()
