"""Series with zeros: bias, coverage and false alarms, and the error of the approximate likelihood."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from benchmarks.charts import monitor_series
from benchmarks.common import draw_independent, in_control_model, in_parallel, print_table, steady_model
from fluwatch.config.loading import load_config
from fluwatch.forecasting.blend import Run, blends
from fluwatch.forecasting.ensemble import Ensemble
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import fit_series
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import point_of
from fluwatch.model.margin.detection import Detection
from fluwatch.series import Series
from tests.model import dense

SERIES, FITTED, LATER = 200, 520, 260
SHOWN = ("mean.intercept", "mean.cos1", "precision.intercept", "ar1")
CASES = {
    "none": ("censored", 0.0),
    **{f"{share:.0%} {kind}": (kind, share) for kind in ("censored", "inflated") for share in (0.05, 0.25)},
}


def with_zeros(model: Model, kind: str, share: float) -> Model:
    if kind == "inflated":
        design = replace(model.design, terms={**model.design.terms, "zero": ("intercept",)})
        return replace(model, design=design, estimates=np.insert(model.estimates, 8, special.logit(share)))
    limit = (
        np.quantile([each.values for each in draw_independent(model, 100, FITTED, 0)], share)
        if share
        else 0.0
    )
    return replace(model, design=replace(model.design, detection=Detection(float(limit), False)))


def one_replicate(series: Series, kind: str) -> list[float]:
    """Errors of the estimates; coverage; the same with ties broken at random."""
    config, last = load_config("paper", [f"input.zeros={kind}"]), series.start + FITTED - 1
    model = fit_series(series.until(last), config).model
    estimates = dict(zip(model.names, model.estimates, strict=True))
    predictive = blends([Run(series, np.arange(last, series.end), 1)], [Ensemble([model], last)], config)[
        0
    ].predictive[:, 0]
    (lower, upper), y = predictive.quantiles([0.025, 0.975]).T, series.values[FITTED:]
    # An interval that reaches zero holds all of zero's probability, of which only a part is its due.
    zero_chance = 1 - predictive.chance_above([0.0])[:, 0]
    due = np.where(
        y == 0, np.clip(np.minimum(zero_chance, 0.975) - 0.025, 0, 1) / np.maximum(zero_chance, 1e-12), 1
    )
    inside = (lower <= y) & (y <= upper)
    return [*(estimates[name] for name in SHOWN), inside.mean(), (inside * due).mean()]


def false_alarms(series: Series, kind: str, truth: Model) -> list[float]:
    """Episodes over the number asked for: the default preset, then the paper's chart, known and fitted."""
    default, paper = (load_config(preset, [f"input.zeros={kind}"]) for preset in ("default", "paper"))
    start = series.start + FITTED
    fitted = fit_series(series.until(start - 1), paper).model
    runs = [monitor_series(series, default, start)]
    runs += [monitor_series(series, paper, start, model) for model in (truth, fitted)]
    return [len(run.alarms.episodes) / LATER * run.chart.weeks_between_false_alarms for run in runs]


def likelihood_error(series: Series, truth: Model) -> float:
    ours = Likelihood(Observations(series, truth.design), truth.order).at(point_of(truth)).value
    limit = truth.design.detection.limit
    return ours - dense.loglik(series.values, truth.coefficients, truth.errors.ar, truth.errors.ma, limit)


def estimation_row(kind: str, share: float) -> list[float]:
    truth = with_zeros(steady_model(FITTED), kind, share)
    panel = draw_independent(truth, SERIES, FITTED + LATER, seed=1)
    averages = np.mean(in_parallel(partial(one_replicate, kind=kind), panel), axis=0)
    averages[: len(SHOWN)] -= [truth.estimates[truth.names.index(name)] for name in SHOWN]
    return averages.tolist()


def alarm_row(kind: str, share: float) -> list[float]:
    truth = with_zeros(in_control_model(), kind, share)
    panel = draw_independent(truth, SERIES // 2, FITTED + LATER, seed=3)
    return np.mean(in_parallel(partial(false_alarms, kind=kind, truth=truth), panel), axis=0).tolist()


def main() -> None:
    print_table(
        f"{SERIES} series fitted on {FITTED} weeks",
        ["Zeros", *(f"Bias of {name}" for name in SHOWN), "95% coverage", "With ties shared"],
        [(label, *estimation_row(*case)) for label, case in CASES.items()],
    )
    print_table(
        f"False alarms over the nominal number, in {SERIES // 2} series of {LATER} weeks",
        ["Zeros", "default", "paper, known parameters", "paper, fitted"],
        [(label, *alarm_row(*case)) for label, case in CASES.items()],
    )
    for share in (0.05, 0.25):
        truth = with_zeros(steady_model(FITTED), "censored", share)
        errors = in_parallel(partial(likelihood_error, truth=truth), draw_independent(truth, 10, 104, seed=2))
        print(
            f"\n{share:.0%} zeros in 104 weeks: log-likelihood within {np.abs(errors).max():.3f} of the exact one"
        )


if __name__ == "__main__":
    main()
