"""The paper's Tables 1 to 4, beside our results. Exits with 1 if the simulation study is not matched."""

import sys

import numpy as np

from benchmarks.charts import monitor_series, phase1_series
from benchmarks.common import GOOGLE, draw_independent, in_parallel, print_table, real_series, section5_model
from benchmarks.one_series import forecast_series
from fluwatch.config.loading import load_config
from fluwatch.model.fitting.fit import fit_series
from fluwatch.series import Series

SERIES, FITTED, AHEAD = 1000, 364, 4
LEVELS = np.array([0.90, 0.95, 0.99])
CUT = "model.score_limit=5.5426"

# Average, standard deviation and average standard error of each estimate.
TABLE_1 = {
    "[2,1]": [
        [-4.01, 0.15, -0.22, -0.67, 6.11, 0.10, -0.06, -0.20, 1.51, -0.62, -0.33],
        [0.06, 0.05, 0.07, 0.08, 0.17, 0.07, 0.11, 0.11, 0.12, 0.11, 0.15],
        [0.05, 0.04, 0.06, 0.07, 0.17, 0.07, 0.11, 0.11, 0.11, 0.09, 0.13],
    ],
    "[0,0]": [
        [-4.01, 0.15, -0.22, -0.67, 6.15, 0.12, -0.06, -0.22],
        [0.06, 0.05, 0.07, 0.08, 0.18, 0.18, 0.24, 0.25],
        [0.02, 0.02, 0.02, 0.03, 0.08, 0.07, 0.10, 0.11],
    ],
}
TABLE_2 = {
    "[2,1]": [[0.895, 0.886, 0.870, 0.885], [0.948, 0.933, 0.930, 0.930], [0.985, 0.985, 0.978, 0.973]],
    "[0,0]": [[0.880, 0.868, 0.857, 0.851], [0.932, 0.932, 0.913, 0.900], [0.971, 0.970, 0.956, 0.948]],
}
TABLE_3_ORDERS = [21, 30, 20, 12, 31, 22, 13, 32, 23, 33, 11, 10, 3, 2, 1, 0]
TABLE_3_AIC = [
    -3372.45, -3372.37, -3371.57, -3371.47, -3370.49, -3370.46, -3369.77, -3368.66,
    -3367.87, -3367.23, -3366.89, -3353.23, -3269.01, -3185.59, -3038.51, -2766.91,
]  # fmt: skip


def one_replicate(series: Series) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    results, history, future = {}, series.until(series.start + FITTED - 1), series.values[FITTED:]
    for order in TABLE_1:
        config = load_config("paper", [f"model.order={order}"])
        model = fit_series(history, config).model
        predictive = forecast_series(history, config, AHEAD, model).predictive
        lower, upper = (predictive.quantiles(0.5 + sign * LEVELS / 2).T for sign in (-1, 1))
        results[order] = (
            model.estimates,
            np.array([each.se for each in model.parameters]),
            (lower <= future) & (future <= upper),
        )
    return results


def simulation_study() -> bool:
    truth = section5_model(FITTED)
    replicates, matched = (
        in_parallel(one_replicate, draw_independent(truth, SERIES, FITTED + AHEAD, seed=0)),
        True,
    )
    for order, published in TABLE_1.items():
        estimates, errors, covered = (
            np.array(each) for each in zip(*(one[order] for one in replicates), strict=True)
        )
        ours = [estimates.mean(axis=0), estimates.std(axis=0), np.nanmean(errors, axis=0)]
        rows = [
            (
                name,
                *(f"{mine[at]:.2f} ({theirs[at]:.2f})" for mine, theirs in zip(ours, published, strict=True)),
            )
            for at, name in enumerate(truth.names[: estimates.shape[1]])
        ]
        print_table(
            f"Table 1, order {order}: ours (the paper's)", ["Parameter", "Average", "S.d.", "S.e."], rows
        )
        coverage = covered.mean(axis=0)
        rows = [
            (f"{level:.0%}", *(f"{mine:.3f} ({theirs:.3f})" for mine, theirs in zip(*pair, strict=True)))
            for level, *pair in zip(LEVELS, coverage, TABLE_2[order], strict=True)
        ]
        print_table(f"Table 2, order {order}", ["Level", "Lag 1", "Lag 2", "Lag 3", "Lag 4"], rows)
        gaps = np.abs(ours[0] - published[0]).max(), np.abs(coverage - TABLE_2[order]).max().round(3)
        print("\nLargest differences: averages {:.3f}, coverage {:.3f}".format(*gaps))
        matched &= gaps[0] <= 0.03 and gaps[1] <= 0.025
    return matched


def canada_analysis() -> None:
    canada = real_series(GOOGLE, value="Canada", until="2013-06-30")[0]
    start, columns = canada.start + 354, []
    for label, assignments in (("exact tails", []), ("scores cut", [CUT])):
        config = load_config("paper", assignments)
        phase1 = phase1_series(canada.until(start - 1), config)
        run = monitor_series(canada, config, start, phase1.fit.model)
        alarms = " ".join(map(canada.calendar.label, run.weeks.periods[run.alarms.raised]))
        print(
            f"\n{label}: {phase1.removed.sum()} weeks removed, best AIC {phase1.fit.model.aic:.2f}; alarms {alarms}"
        )
        columns.append({each.model.order: each.model for each in phase1.fit.ranking})
    rows = []
    for code, aic in zip(TABLE_3_ORDERS, TABLE_3_AIC, strict=True):
        order = divmod(code, 10)
        behind = [f"{each[order].aic - min(model.aic for model in each.values()):.1f}" for each in columns]
        lags = " ".join(f"{value:.2f}" for value in columns[0][order].errors.autocorrelations(4)[1:])
        rows.append((order, f"{aic - TABLE_3_AIC[0]:.1f}", *behind, lags))
    print_table("Table 3: AIC above the best", ["Order", "Paper", "Exact", "Cut", "Lags 1-4, exact"], rows)

    holiday = [f"model.{part}.holidays.holiday=12-22:01-04" for part in ("mean", "precision")]
    models = [
        fit_series(canada, load_config("paper", each)).model for each in ([CUT], [], [CUT, *holiday], holiday)
    ]
    cells = [
        {each.name: f"{each.estimate:.3f} ({each.se:.3f})" for each in model.parameters} for model in models
    ]
    rows = [(name, *(each.get(name, "") for each in cells)) for name in models[-1].names]
    rows.append(("AIC", *(f"{model.aic:.2f}" for model in models)))
    print_table("Table 4", ["Parameter", "Cut", "Exact", "Holiday, cut", "Holiday, exact"], rows)


if __name__ == "__main__":
    is_matched = simulation_study()
    canada_analysis()
    sys.exit(0 if is_matched else 1)
