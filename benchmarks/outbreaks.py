"""Planted outbreaks: fluwatch against farringtonFlexible and earsC, at a matched false-alarm rate.

Needs R with the package surveillance (Debian: r-cran-surveillance). Arguments are config changes for
fluwatch, such as cusum.k=1.
"""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas

from benchmarks.charts import Subject, at_each_rate, in_groups, monitor_all, run_r
from benchmarks.common import print_table
from benchmarks.planting import Case, cases
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config

WEEKS_BETWEEN = np.array([15, 30, 60, 120, 300, 1000, 10_000, 1e6])
PEER_LIMITS = np.linspace(0.5, 12, 116)
KINDS = ("spike", "slow rise", "early season")
RATES = {"simulated": (0.01, 0.03), "real": (0.04, 0.06), "other countries": (0.04, 0.06)}


@dataclass(frozen=True)
class Verdicts:
    """One method on one case. Each array has a row per setting of the method, and a column per week."""

    clean: np.ndarray
    outbreaks: list[np.ndarray]
    seconds: float


def run_ours(batch: Sequence[Case], config: Config) -> list[Verdicts]:
    clean = [Subject(case.clean, case.start) for case in batch]
    planted = [Subject(each.series, each.onset) for case in batch for each in case.outbreaks]
    began = time.process_time()
    monitor_all(clean, config)
    seconds = (time.process_time() - began) / len(batch)
    settings = at_each_rate(clean + planted, config, WEEKS_BETWEEN.tolist())
    alarms = [np.array([run.alarms.raised for run in runs]) for runs in zip(*settings, strict=True)]
    outbreaks = iter(alarms[len(batch) :])
    return [
        Verdicts(own, [next(outbreaks) for _ in case.outbreaks], seconds)
        for case, own in zip(batch, alarms, strict=False)
    ]


def run_peers(batch: Sequence[Case]) -> list[dict[str, Verdicts]]:
    frames = []
    for case in batch:
        for series, first in [
            (case.clean, case.start),
            *((each.series, each.onset) for each in case.outbreaks),
        ]:
            total = np.full(len(series), 1e5) if series.denominators is None else series.denominators
            columns = {"count": np.round(series.proportions * total), "total": total}
            frames.append(
                pandas.DataFrame({"id": len(frames), **columns, "judged": 1 * (series.periods >= first)})
            )
    results = iter(run_r("peers.R", frames))
    verdicts = []
    for case in batch:
        own, methods = [next(results) for _ in range(1 + len(case.outbreaks))], {}
        for name, column in (("farringtonFlexible", "farrington"), ("earsC", "ears")):
            clean, *planted = (frame[column].to_numpy() > PEER_LIMITS[:, None] for frame in own)
            methods[name] = Verdicts(clean, planted, own[0][f"{column}_seconds"].iloc[0])
        verdicts.append(methods)
    return verdicts


def at_rate(chosen: Sequence[tuple[Case, Verdicts]], rate: float) -> list[float]:
    """Detection probability and mean delay for each kind, interpolated to this share of clean weeks in alarm."""
    rates = np.mean([verdicts.clean.mean(axis=1) for _, verdicts in chosen], axis=0)
    figures = []
    for kind in KINDS:
        windows = [
            alarms
            for case, verdicts in chosen
            for outbreak, alarms in zip(case.outbreaks, verdicts.outbreaks, strict=True)
            if outbreak.kind == kind
        ]
        detected = np.mean([alarms.any(axis=1) for alarms in windows], axis=0)
        delay = np.mean([(alarms.cumsum(axis=1) == 0).sum(axis=1) for alarms in windows], axis=0)
        figures += [
            float(np.interp(rate, rates[::-1], each[::-1], left=np.nan, right=np.nan))
            for each in (detected, delay)
        ]
    return figures


def main(assignments: Sequence[str]) -> None:
    every = cases()
    peers = in_groups(run_peers, every, 25)
    methods = {"fluwatch": in_groups(partial(run_ours, config=load_config(None, assignments)), every, 25)}
    methods |= {name: [each[name] for each in peers] for name in peers[0]}
    for family, rates in RATES.items():
        rows = []
        for rate in rates:
            for name, verdicts in methods.items():
                chosen = [pair for pair in zip(every, verdicts, strict=True) if pair[0].family == family]
                figures = at_rate(chosen, rate)
                cells = [
                    f"{found:.0%}, {delay:.2f}"
                    for found, delay in zip(figures[::2], figures[1::2], strict=True)
                ]
                rows.append(
                    (f"{rate:.0%}", name, *cells, float(np.mean([each.seconds for _, each in chosen])))
                )
        outbreaks = sum(len(case.outbreaks) for case, _ in chosen)
        title = f"{family}: {len(chosen)} years, {outbreaks} outbreaks; detected, and mean delay in weeks"
        print_table(title, ["Clean weeks in alarm", "Method", *KINDS, "Seconds a series-year"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
