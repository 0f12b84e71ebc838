"""What each layer of a forecast adds: the score without it, over the score with it. About three minutes.

Backtests on revised data, of a few series of each set, with the models fitted once. A figure is the geometric
mean over the sets of the ratio of mean pinball losses, then the worst set's ratio. Over 1, the layer helps.
"""

import argparse
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.common import GOOGLE, print_table, real_series
from benchmarks.forecasts import visits
from fluwatch.config.loading import load_config
from fluwatch.forecasting import blend, correction, weights
from fluwatch.forecasting.blend import Run
from fluwatch.forecasting.ensemble import Ensemble, fit_ensembles
from fluwatch.forecasting.replay import plan_backtests
from fluwatch.series import Floats

CONFIG = load_config()
LEVELS = np.array([0.025, 0.15, 0.5, 0.85, 0.975])
STEPS = {"1-4": (1, 2, 3, 4), "6-10": (6, 8, 10), "13-26": (13, 19, 26)}
_SCORED = np.concatenate(list(STEPS.values()))
_SERIES = 6
SETS: list[tuple[str, str, dict[str, Any]]] = [
    *(
        (visits(each, True).file, "2023-10-01", visits(each, True).keys)
        for each in ("influenza", "covid", "rsv")
    ),
    ("flusight_admissions_vintages.csv", "2023-10-01", {"unit": "count"}),
    ("ilinet_hhs_regions.csv", "2017-07-01", {"since": "2003-09-01", "until": "2019-06-30"}),
    ("ilinet_hhs_regions.csv", "2021-07-01", {"since": "2003-09-01", "until": "2023-06-30"}),
    ("ecdc_ili_ari_rates.csv", "2024-07-01", {"where": ["indicator=ILIconsultationrate", "age=total"]}),
    (GOOGLE, "2013-07-01", {}),
]
WITHOUT = {
    "the correction's shift": patch.object(correction, "_RIDGE", 1e12),
    "widening after large errors": patch.object(correction, "_BURST_WEIGHT", 0.0),
    "the whole correction, and heavy tails": patch.object(blend, "_FEWEST_TO_CORRECT", 10**9),
    "disagreement": patch.object(blend, "_widened", lambda members, _: members),
    "weights from past scores": patch.object(weights, "_SHARPNESS", 0.0),
    "fading the member without a cycle": patch.object(blend, "_CYCLELESS_FADE", 0.0),
    "the beta regressions, up to the handover": patch.object(blend, "_BETA_SHARE", 1e-9),
}


@dataclass(frozen=True)
class Case:
    run: Run
    ensemble: Ensemble
    truth: Floats


def cases_of(file: str, start: str, keys: dict[str, Any]) -> list[Case]:
    panel = [replace(each, versions=None) for each in real_series(file, **{"until": "2025-06-28", **keys})]
    replays = plan_backtests(panel, [CONFIG], panel[0].calendar.at_or_after(start), int(_SCORED.max()))
    cases = []
    for replay in replays[:: -(-len(panel) // _SERIES)]:
        series, blocks = replay.series, replay.plans[0].blocks
        latest = series.between(series.start, series.end + replay.steps).values
        histories = [block[0].series.until(int(block[0].origins[0])) for block in blocks]
        for block, ensemble in zip(blocks, fit_ensembles(histories, CONFIG), strict=True):
            cases += [
                Case(run, ensemble, latest[run.origins[:, None] + _SCORED - series.start])
                for run in block
                if run.pooled and ensemble.models
            ]
    return cases


def losses(cases: Sequence[Case], pool: bool) -> Floats:
    """For each group of STEPS."""
    runs = [each.run if pool else replace(each.run, pooled=()) for each in cases]
    made = blend.blends(runs, [each.ensemble for each in cases], CONFIG)
    quantiles = np.concatenate([each.predictive[:, _SCORED - 1].quantiles(LEVELS) for each in made])
    errors = np.concatenate([each.truth for each in cases])[..., None] - quantiles
    by_step = np.nanmean(np.maximum(LEVELS * errors, (LEVELS - 1) * errors), axis=(0, 2))
    return np.array([by_step[np.isin(_SCORED, steps)].sum() for steps in STEPS.values()])


def _without_width_factors(case: Case) -> Case:
    pooled = [replace(each, width_factors=np.ones(2)) for each in case.run.pooled]
    return replace(case, run=replace(case.run, pooled=pooled))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    sets = [cases_of(*each) for each in SETS]

    def scores(change: Any) -> Floats:
        with change:
            return np.array([np.r_[losses(each, True), losses(each, False)] for each in sets])

    def row(name: str, ratios: Floats) -> list[str]:
        means, worst = np.exp(np.log(ratios).mean(axis=0)), ratios.max(axis=0)
        return [name, *(f"{mean:.3f} ({most:.2f})" for mean, most in zip(means, worst, strict=True))]

    whole = scores(nullcontext())
    rows = [row(name, scores(change) / whole) for name, change in WITHOUT.items()]
    unscaled = [[_without_width_factors(case) for case in each] for each in sets]
    near = np.array([losses(each, True) for each in unscaled])
    rows.append(row("widths from the latest errors", np.c_[near, whole[:, len(STEPS) :]] / whole))
    rows.append(row("the pooled model", np.tile(whole[:, len(STEPS) :], 2) / whole))
    print_table("Weeks ahead", ["Without", *STEPS, *(f"{each}, pool=false" for each in STEPS)], rows)


if __name__ == "__main__":
    main()
