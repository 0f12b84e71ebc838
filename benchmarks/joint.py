"""The joint chart on simulated panels, the Matérn range, and forecasts for states that report late."""

from functools import partial

import numpy as np

from benchmarks.charts import Subject, joint_of
from benchmarks.common import (
    ORIGIN,
    draw,
    in_control_model,
    in_parallel,
    print_table,
    real_series,
    steady_model,
)
from benchmarks.one_series import forecast_series
from fluwatch.config.loading import load_config
from fluwatch.forecasting.joint import narrowed
from fluwatch.forecasting.scores import HUB_LEVELS, covered, interval_scores
from fluwatch.model.arma import dependence
from fluwatch.model.fitting.fit import fit_series
from fluwatch.series import Series
from fluwatch.surveillance.cusum import Chart

REGIONS, HISTORY, MONITORED, PANELS = 50, 261, 520, 24
CORRELATIONS = (0.0, 0.3, 0.7)
FROZEN = load_config(None, ["phase1.repeat_every=null"])
WEEKS = FROZEN.cusum.weeks_between_false_alarms


def innovations(shared: float, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return np.sqrt(shared) * rng.standard_normal(shape) + np.sqrt(1 - shared) * rng.standard_normal(
        (REGIONS, *shape)
    )


def in_control_panel(seed: int, shared: float) -> list[float]:
    """The joint chart's share of weeks in alarm with known margins, and with estimated ones."""
    rng, truth, shares = np.random.default_rng(seed), in_control_model(), []
    panel = draw(truth, innovations(shared, (HISTORY + MONITORED,), rng), rng)
    for model in (truth, None):
        joint = joint_of([Subject(each, ORIGIN + HISTORY, model) for each in panel], FROZEN)
        shares.append(joint.alarms.raised.mean())
    nominal = np.mean(joint.chart.accumulate(rng.standard_normal(200_000))[1] > joint.chart.h)
    return [*shares, nominal]


def first_alarms(shared: float, shift: float, k: float, limits: np.ndarray, pooled: bool) -> np.ndarray:
    """The mean week of the first alarm on any chart for each limit, with known parameters."""
    rng, runs = np.random.default_rng(1), 2000
    sums, highest, waited = np.zeros((1 if pooled else REGIONS, runs)), np.zeros(runs), np.zeros(len(limits))
    for _ in range(int(7 * WEEKS)):
        waited += (highest <= limits[:, None]).mean(axis=1)
        residuals = shift + innovations(shared, (runs,), rng)
        if pooled:
            residuals = residuals.sum(axis=0) / np.sqrt(REGIONS * (1 + shared * (REGIONS - 1)))
        sums = np.maximum(sums + residuals - k, 0)
        highest = np.maximum(highest, sums.max(axis=0))
    return waited


def delays(shared: float) -> list[float]:
    k, limits = FROZEN.cusum.k, np.linspace(1, 14, 131)
    separate_h = np.interp(WEEKS, first_alarms(shared, 0, k, limits, pooled=False), limits)
    joint_h = Chart.of_config(load_config(None, ["cusum.level_share=0"]).cusum).h
    return [
        float(first_alarms(shared, 0.5, k, np.array([h]), pooled)[0])
        for h, pooled in ((joint_h, True), (separate_h, False))
    ]


def matern_estimate(seed: int) -> tuple[float, float]:
    rng, config = np.random.default_rng(seed), load_config("paper")
    places = {f"s{n}": tuple(rng.uniform([30, -120], [48, -75])) for n in range(REGIONS)}
    truth = dependence.MaternCorrelation(tuple(places), np.array(list(places.values())), 600, 0.8, 0.5)
    draws = dependence.correlated_normals(dependence.correlation_of(truth, list(places)), HISTORY, rng)
    residuals = [
        fit_series(each, config).fitted_residuals for each in draw(steady_model(HISTORY), draws, rng)
    ]
    found = dependence.estimate_correlation(residuals, config, places)
    return found.range_km, found.sill


def late_states(last: int, panel: list[Series]) -> np.ndarray:
    """Hide the last week of each tenth of the states in turn. Rows: alone, joint; columns: score, 95% coverage."""
    config = load_config(None, ["forecast.pool=false"])
    panel = [
        each.until(last)
        for each in panel
        if each.between(last - 1, last).observed.all() and each.start < last - 156
    ]
    punctual, late = (
        [forecast_series(each.until(end), config, 1) for each in panel] for end in (last, last - 1)
    )
    quantiles = np.empty((2, len(panel), len(HUB_LEVELS)))
    for tenth in range(10):
        mixed = [late[at] if at % 10 == tenth else punctual[at] for at in range(len(panel))]
        correlation = dependence.estimate_correlation([each.residuals for each in mixed], config, None)
        for row, forecasts in enumerate((mixed, narrowed(mixed, correlation))):
            quantiles[row, tenth::10] = [
                each.predictive.quantiles(HUB_LEVELS)[0] for each in forecasts[tenth::10]
            ]
    truth = np.array([each.values[-1] for each in panel])
    return np.column_stack(
        [interval_scores(quantiles, truth).wis.mean(axis=1), covered(quantiles, truth, 95).mean(axis=1)]
    )


def main() -> None:
    rows = []
    for shared, delay in zip(CORRELATIONS, in_parallel(delays, CORRELATIONS), strict=True):
        known, estimated, nominal = np.mean(
            in_parallel(partial(in_control_panel, shared=shared), range(PANELS)), axis=0
        )
        rows.append((shared, float(known / nominal), float(estimated / nominal), *delay))
    columns = [
        "Correlation",
        "Alarms / nominal, known margins",
        "Estimated margins",
        "Joint delay",
        "Separate delay",
    ]
    print_table(
        f"{PANELS} panels of {REGIONS} series; delay in weeks on a shared shift of 0.5", columns, rows
    )

    ranges, sills = np.array(in_parallel(matern_estimate, range(10))).T
    print(
        f"\nMatérn, true range 600 km and sill 0.8: {ranges.mean():.0f} (s.d. {ranges.std():.0f}), {sills.mean():.2f}"
    )

    panel = real_series("ilinet_states.csv", until="2020-05-30")
    weeks = range(panel[0].calendar.at_or_after("2016-08-06"), panel[0].end, 24)
    scores = np.array(in_parallel(partial(late_states, panel=panel), weeks))
    rows = [
        (label, *row) for label, row in zip(("alone", "--joint"), scores.mean(axis=0).tolist(), strict=True)
    ]
    better = np.sum(scores[:, 1, 0] < scores[:, 0, 0])
    print_table(
        f"A hidden last week: --joint is better in {better} of {len(weeks)} weeks",
        ["Forecast", "WIS", "95% coverage"],
        rows,
    )


if __name__ == "__main__":
    main()
