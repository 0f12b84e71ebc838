from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from benchmarks.charts import phase1_series, select_series
from fluwatch.config.loading import load_config
from fluwatch.errors import FitError, InputError
from fluwatch.model.diagnostics import diagnose
from fluwatch.model.fitting import selection
from fluwatch.model.fitting.fit import fit_series
from fluwatch.model.fitting.profile import profile_series
from fluwatch.model.fitting.together import results_of
from fluwatch.series import Scale
from fluwatch.surveillance.regression.phase1 import obstacle_to_likelihood, running_phase1
from tests.model import dense
from tests.support import changed, paper, real_series, simulated, true_model, write_series

AR1 = "model.order=[1,0]"
SMALL_GRID = ("selection.max_p=2", "selection.max_q=1")


def estimates(fit):
    return {each.name: each for each in fit.model.parameters}


def test_the_true_parameters_are_recovered():
    fit = fit_series(simulated(2000), paper())
    errors = (fit.model.estimates - true_model(2000).estimates) / [each.se for each in fit.model.parameters]
    assert np.abs(errors).max() < 3
    assert not fit.notes


def test_a_covariate_of_any_scale_is_recovered():
    series, rng = simulated(400), np.random.default_rng(1)
    kelvin = 2.8e6 + 5e4 * rng.standard_normal(400)
    odds = series.values / (1 - series.values) * np.exp(4e-6 * (kelvin - 2.8e6))
    series = replace(series, values=odds / (1 + odds), covariates={"x": kelvin, "twice": 2 * kelvin})
    fit = fit_series(series, paper("model.mean.covariates=[x, twice]"))
    assert estimates(fit)["mean.x"].estimate == pytest.approx(4e-6, rel=0.1)
    assert "left out mean.twice" in fit.notes[0].text


def test_any_interval_gives_the_fit_of_its_proportions():
    series = simulated(200)
    shifted = replace(series, values=-5 + 20 * series.values, scale=Scale("bounds", -5, 15))
    assert fit_series(shifted, paper()).model.estimates == pytest.approx(
        fit_series(series, paper()).model.estimates, abs=1e-4
    )


def test_a_small_sample_counts_for_less():
    rng = np.random.default_rng(2)
    visits = rng.choice([300.0, 30_000.0], 400)
    series = replace(
        simulated(400), values=rng.binomial(visits.astype(int), 0.1) / visits, denominators=visits
    )
    fit = fit_series(series, paper("model.order=[0,0]", "model.precision.denominator=true"))
    assert estimates(fit)["precision.log_denominator"].estimate == pytest.approx(1, abs=0.1)


def test_excluded_weeks_are_gaps():
    series = simulated(300)
    span = ":".join(map(series.calendar.label, series.periods[[100, 119]]))
    excluded = fit_series(changed(series, slice(100, 120), 0.5), paper(f"input.exclude={span}"))
    assert excluded.model.loglik == fit_series(changed(series, slice(100, 120), np.nan), paper()).model.loglik


@pytest.mark.parametrize("zeros", ["censored", "inflated"])
def test_a_quarter_of_zeros_leaves_the_estimates_unbiased(zeros):
    truth = true_model(1200, (1, 0), [0.7])
    if zeros == "inflated":
        design = replace(truth.design, terms={**truth.design.terms, "zero": ("intercept",)})
        truth = replace(truth, design=design, estimates=np.insert(truth.estimates, 8, np.log(1 / 3)))
    series = simulated(1200, 5, truth)
    if zeros == "censored":
        series = changed(series, series.values < np.quantile(series.values, 0.25), 0)
    model = fit_series(series, paper(AR1, f"input.zeros={zeros}")).model
    assert np.mean(series.values == 0) == pytest.approx(0.25, abs=0.04)
    assert np.abs((model.estimates - truth.estimates) / np.sqrt(model.covariance.diagonal())).max() < 3


@pytest.mark.parametrize("criterion", ["bic", "cv"])
def test_selection_prefers_an_order_with_enough_memory(criterion):
    ranking = select_series(simulated(500, 1), paper(*SMALL_GRID, f"selection.criterion={criterion}")).ranking
    assert ranking[0].model.order in ((2, 0), (2, 1))
    assert ranking[-1].model.order == (0, 0)
    assert [each.criterion for each in ranking] == sorted(each.criterion for each in ranking)


def test_a_failed_or_boundary_order_does_not_win(monkeypatch):
    every_order = selection.every_order

    def spoiled(*given):
        models = yield from every_order(*given)
        best = max(model.loglik for model in models.values())
        models[0, 1] = replace(models[0, 1], converged=False, loglik=best + 50)
        models[1, 0] = replace(
            models[1, 0], estimates=np.append(models[1, 0].coefficients, 0.9995), loglik=best + 1
        )
        return models

    monkeypatch.setattr(selection, "every_order", spoiled)
    fit = select_series(simulated(300), paper(*SMALL_GRID))
    assert [fit.ranking[place].model.order for place in (1, -1)] == [(1, 0), (0, 1)]
    assert ["ARMA(0,1) did not converge" in fit.notes[0].text, "passed over" in fit.notes[1].text] == [
        True,
        True,
    ]

    def only_the_failed(*given):
        return {(0, 1): (yield from spoiled(*given))[0, 1]}

    monkeypatch.setattr(selection, "every_order", only_the_failed)
    with pytest.raises(FitError, match="did not converge"):
        select_series(simulated(300), paper(*SMALL_GRID))


def test_a_fit_on_the_boundary_says_so():
    fit = fit_series(real_series("google_flu_trends_world.txt", value="Belgium")[0], paper(AR1))
    assert np.isnan(estimates(fit)["ar1"].se)
    warnings = " ".join(note.text for note in fit.notes if note.warning)
    assert "on the boundary" in warnings
    assert "usual level is far from the data" in warnings


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (simulated(40), "too little history: 40 weeks"),
        (simulated(200).without(np.arange(200) % 10 > 0), "20 weeks with a value, and the model needs 28"),
        (changed(simulated(200), slice(None), 0.02), "constant"),
        (
            changed(simulated(200), slice(10, None), 0),
            "too many of its values are zero",
        ),
    ],
)
def test_unfit_series_are_refused(series, message):
    with pytest.raises(InputError, match=message):
        fit_series(series, paper())


@pytest.mark.parametrize(
    ("series", "lacking"), [(simulated(40), 12), (changed(simulated(200), slice(10, None), 0), 18)]
)
def test_a_short_history_says_how_much_it_lacks(series, lacking):
    assert obstacle_to_likelihood(series, paper("selection.max_p=2", "selection.max_q=1")).lacking == lacking
    assert obstacle_to_likelihood(simulated(60), paper()) is None


def test_anchored_standard_errors_match_the_spread_of_the_estimates():
    config = paper("phase1.screen=none", "phase1.anchor=1", "selection.max_p=1", "selection.max_q=0")
    truth = true_model(400, (1, 0), [0.7])
    runs = results_of(running_phase1(simulated(400, seed, truth), config) for seed in range(30))
    means = np.array([[(each.estimate, each.se) for each in run.fit.model.parameters[:4]] for run in runs])
    assert np.mean(means[:, :, 1].mean(axis=0) / means[:, :, 0].std(axis=0, ddof=1)) == pytest.approx(
        1, abs=0.2
    )


@pytest.mark.parametrize("parameter", ["mean.sin1", "ar1"])
def test_a_profile_interval_ends_where_a_dense_maximisation_says(parameter):
    series = simulated(120, 2, true_model(120, (1, 0), [0.6]))
    profile = profile_series(series, paper(AR1), parameter, 95)
    model = profile.fit.model
    index = model.names.index(parameter)

    def cost(rest):
        point = np.insert(rest, index, profile.upper)
        return -dense.loglik(series.values, point[:8], np.clip(point[8:], -0.99, 0.99), [])

    best = optimize.minimize(cost, np.delete(model.estimates, index), method="SLSQP")
    assert 2 * (model.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.02)
    assert profile.lower < profile.estimate < profile.upper


@pytest.mark.parametrize("command", ["fit", "select", "phase1"])
def test_a_wild_value_is_named_and_only_phase1_sets_it_aside(fluwatch, tmp_path, command):
    series = changed(simulated(200), 100, 0.9)
    path, date = write_series(tmp_path / "in.csv", series), series.calendar.label(series.start + 100)
    run = fluwatch(command, path, "--set", "phase1.screen=none", "--table", "residuals")
    (week,) = [row for row in run.rows if row["date"] == date]
    assert (f"0.9 on {date}" in run.err, week["value"]) == (True, "0.9")
    assert (week["residual"] == "") == ("leaves it out" in run.err) == (command == "phase1")


def test_a_wild_value_counts_as_removed():
    run = phase1_series(changed(simulated(200), 100, 0.9), load_config(None, ["phase1.screen=none"]))
    assert np.flatnonzero(run.removed).tolist() == [100]


def test_diagnostics_match_scipy_and_statsmodels_and_warn():
    noise, none = np.random.default_rng(0).standard_normal(400), np.zeros(400, dtype=bool)
    calm = diagnose(noise, none, 3)
    assert calm.normality_p == pytest.approx(stats.jarque_bera(noise).pvalue)
    assert calm.autocorrelation_p == pytest.approx(acorr_ljungbox(noise, [26], model_df=3).lb_pvalue.iloc[0])
    assert not calm.notes
    (heavy,), (repeating,) = (diagnose(each, none, 0).notes for each in (noise**3, noise + np.roll(noise, 1)))
    assert ("large jumps" in heavy.text, heavy.warning) == (True, False)
    assert ("errors repeat" in repeating.text, repeating.warning) == (True, True)
