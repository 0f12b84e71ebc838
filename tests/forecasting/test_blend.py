"""The weights, the widening and the correction, each against a computation of its own."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.one_series import forecast_series
from fluwatch.config.loading import load_config
from fluwatch.forecasting.blend import Run, blends
from fluwatch.forecasting.distribution import PooledComponent, Predictive
from fluwatch.forecasting.ensemble import Ensemble
from fluwatch.forecasting.pooled.errors import standard_errors, width_factors
from fluwatch.forecasting.weights import member_weights, past_losses
from fluwatch.series import Scale
from tests.forecasting.panels import forecasts, waves
from tests.model import dense
from tests.support import changed, paper, simulated, true_model

LEVELS = np.array([0.025, 0.5, 0.9])


def test_two_models_are_averaged_and_each_is_widened_by_their_disagreement():
    series, model = simulated(60), true_model(60)
    models = [model, replace(model, estimates=model.estimates + np.eye(11)[2])]
    (blend,) = blends([Run(series, np.array([series.end]), 3)], [Ensemble(models, series.end)], paper())
    margins, scores = [], []
    for each in models:
        z = dense.scores(series.values, dense.margins(each.estimates, 60))
        mean, covariance = dense.conditional(dense.correlation([1.5, -0.6], [-0.3], 63), z, np.arange(60, 63))
        margins.append(stats.beta(*(shape[62] for shape in dense.margins(each.estimates, 63).args)))
        scores.append((mean[2], covariance[2, 2]))
    medians = [margin.ppf(stats.norm.cdf(mean)) for margin, (mean, _) in zip(margins, scores, strict=True)]
    expected = []
    for margin, (mean, variance) in zip(margins, scores, strict=True):
        apart = np.var(stats.norm.ppf(margin.cdf(medians)))
        assert apart > 0.01 * variance
        expected.append(margin.ppf(stats.norm.cdf(stats.norm(mean, np.sqrt(variance + apart)).ppf(LEVELS))))
    assert blend.predictive.quantiles(LEVELS)[0, 2] == pytest.approx(np.mean(expected, axis=0), rel=1e-6)


def test_a_periods_loss_is_that_of_the_four_forecasts_made_for_it():
    rng = np.random.default_rng(0)
    quantiles, values = np.sort(rng.random((9, 4, 3))), rng.random(9)
    expected = sum(
        (level - (values[7] < quantile)) * (values[7] ** 0.5 - quantile**0.5)
        for step in (1, 2, 3, 4)
        for level, quantile in zip((0.15, 0.5, 0.85), quantiles[7 - step, step - 1], strict=True)
    )
    losses = past_losses(quantiles, values)
    assert losses[7] == pytest.approx(expected)
    assert np.isnan(losses).tolist() == [True] * 4 + [False] * 5


def test_weights_follow_the_losses_that_all_members_have():
    shares = np.array([0.6, 0.2])
    losses = np.array([2.0, 1.0])[:, None, None] * np.ones((1, 52))
    losses[1, :, 13:], losses[0, :, 13:] = np.nan, 50
    weights = member_weights(shares, losses, 8, 52)
    assert weights.sum(axis=0) == pytest.approx(1)
    assert (weights[1] / weights[0])[0] == pytest.approx(2**2.5 / 3)
    assert member_weights(shares, losses * np.nan, 8, 52)[:, 0, 0] == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize(("period", "favoured"), [(52.18, 0), (33, 1)])
def test_the_member_without_a_season_leads_only_when_waves_ignore_the_calendar(period, favoured):
    config = load_config(None, ["forecast.pool=false", "forecast.members=[{harmonics: 1}, {harmonics: 0}]"])
    panel = waves(1, 110, period=period)
    if favoured:  # A yearly wave for four years, then another rhythm.
        panel = [replace(panel[0], values=np.r_[waves(1, 209)[0].values, panel[0].values[:60]])]
    assert forecasts(panel, config)[0].predictive.weights[favoured][0, 0] > 0.55


def test_far_ahead_a_member_without_a_cycle_keeps_a_tenth_of_its_weight(monkeypatch):
    monkeypatch.setattr("fluwatch.forecasting.weights._SHARPNESS", 0)
    config = load_config(None, ["forecast.pool=false", "forecast.members=[{harmonics: 1}, {harmonics: 0}]"])
    cycle, none = forecasts(waves(1, 160), config, steps=24)[0].predictive.weights
    assert cycle + none == pytest.approx(1)
    assert (none / cycle)[[0, 7, 15, 23], 0] == pytest.approx([1, 1, 0.1, 0.1])


def test_a_model_with_more_parameters_a_week_is_trusted_less():
    series, model = simulated(120), true_model(120)
    models = [replace(model, observations=count) for count in (10**9, 220)]
    run, config = Run(series, np.array([series.end]), 1), paper("forecast.calibrate=true")
    (blend,) = blends([run], [Ensemble(models, series.end)], config)
    sure, flattered = (each.item() for each in blend.predictive.weights)
    assert flattered / sure == pytest.approx(1.1 ** (-5 * 52 / 65), rel=0.06)


def test_the_members_start_from_their_shares():
    (forecast,) = forecasts(waves(1, 20), load_config(None, ["forecast.calibrate=false"]))
    shares = np.array([0.15, 0.55])
    assert np.array(forecast.predictive.weights)[:, 0, 0] == pytest.approx(shares / shares.sum())


def test_large_errors_widen_the_next_forecast():
    model, innovations = true_model(200), np.random.default_rng(0).standard_normal(200)
    spreads = []
    for last in ([0.1, -0.1, 0.1], [2.5, -2.5, 2.5]):
        series = simulated(200, model=model, innovations=np.r_[innovations[:-3], last])
        (component,) = forecast_series(
            series, paper("forecast.calibrate=true"), 1, model
        ).predictive.components
        spreads.append(component.spread.item())
    assert spreads[1] > 1.8 * spreads[0]


def test_an_awaited_revision_adds_its_variance():
    exact = Predictive(
        [PooledComponent(np.array([[0.4, 0, 0, 0, 0]]))], [np.ones((1, 1))], Scale.of_unit("percent")
    )
    assert exact.quantiles(LEVELS)[0] == pytest.approx(2.56)
    lognormal = stats.lognorm(0.05, scale=2.56).ppf(LEVELS)
    assert replace(exact, revision_sd=0.05).quantiles(LEVELS)[0] == pytest.approx(lognormal, rel=2e-3)
    wide = replace(
        exact, components=[PooledComponent(np.array([[0.4, 0.004, 0.004, 0, 0]]))], revision_sd=0.03
    )
    assert wide.quantiles(LEVELS)[0] == pytest.approx(lognormal, rel=2e-3)


def test_ranges_follow_the_latest_errors_of_like_series():
    calm = waves(5, 130, noise=0.05)
    jolts = np.exp(np.random.default_rng(1).normal(0, 0.3, 12))
    jolted = [changed(each, slice(-12, None), each.values[-12:] * jolts) for each in calm]
    before, after = (forecasts([calm[0], *others[1:]], only=[0])[0].predictive for others in (calm, jolted))
    assert after.width_factor[0, 0] > 1.05 * before.width_factor[0, 0]
    levels = [1e-4, 0.5, 1 - 1e-4]
    plain, own = (each.quantiles(levels) ** 0.25 for each in (replace(after, width_factor=1, skew=1), after))
    factors = after.width_factor * after.skew ** np.array([-1, 0, 1])
    assert own - own[:, 1:2] == pytest.approx(factors * (plain - plain[:, 1:2]), rel=1e-5)


def test_after_a_rise_that_was_missed_the_upper_side_widens_more():
    panel = [
        changed(each, slice(-5, None), each.values[-5:] * 1.25 ** np.arange(1, 6)) for each in waves(5, 130)
    ]
    assert forecasts(panel, only=[0])[0].predictive.skew[0, 0] > 1.1


def test_width_factors_against_a_plain_loop():
    rng = np.random.default_rng(0)
    errors, roots = rng.normal(0.3, 0.7, (3, 30, 4)), rng.choice([0, 0.4], (3, 30), p=[0.2, 0.8])
    errors[:, 25, 2], likeness = np.nan, np.array([[0, 0.5], [0.5, 0], [0.1, 0.9]])
    sums, count = np.full(2, 10.0), 10.0
    for row, share in enumerate((0.1, 0.9, 1)):
        for week, own in enumerate(errors[row]):
            if week != 25 and roots[row, week]:
                weight = share * 0.5 ** ((29 - week) / 4)
                sums += weight * np.array([-own[own < 0].sum(), own[own > 0].sum()]) / 2 / 0.81
                count += weight
    expected = (sums.mean() / count) ** 1.6 * (sums / sums.mean()) ** 0.45 * [0.93, 1.03]
    assert width_factors(errors, roots, likeness)[2] == pytest.approx(expected)
    assert width_factors(errors * np.nan, roots, likeness)[0] == pytest.approx([0.93, 1.03])


@pytest.mark.parametrize("skew", [(0.5 / 1.6) ** 0.5, (1.6 / 0.5) ** 0.5])
def test_the_largest_skew_leaves_quantiles_in_order_and_the_density_without_a_step(skew):
    component = PooledComponent(np.array([[0.4, 0.01, 0.01, 0, 0]]))
    predictive = Predictive([component], [np.ones((1, 1))], Scale(), skew=skew)
    values, density = predictive.density(2000)
    assert (np.diff(values) > 0).all()
    assert np.abs(np.diff(np.log(density))).max() < 0.03


def test_errors_are_measured_by_the_flank_on_their_side():
    quantiles = np.tile([0.4, 0.5, 0.7], (1, 3, 4, 1))
    errors = standard_errors(quantiles, np.array([[0.5, 0.7, 0.3]]))
    assert errors[0, :, 0] == pytest.approx(np.array([np.nan, 1, -2]) * stats.norm.ppf(0.85), nan_ok=True)


def test_where_the_model_holds_the_correction_gives_students_t_of_the_right_size():
    series, model = simulated(3000), replace(true_model(3000), observations=110)
    plain, corrected = (
        forecast_series(series, paper(f"forecast.calibrate={on}"), 1, model) for on in ("false", "true")
    )
    run = Run(series, series.periods[100:], 1)
    exact, own = (
        blends([run], [Ensemble([model], series.end)], paper(f"forecast.calibrate={on}"))[
            0
        ].predictive.components[0]
        for on in ("false", "true")
    )
    # Student's t with 4 degrees has a mean size of 1, and 11 parameters on 110 weeks an allowance of 1.2.
    assert np.mean(own.spread / exact.spread) == pytest.approx(1.2 * np.sqrt(2 / np.pi), rel=0.05)
    assert np.abs((own.centre - exact.centre) / exact.spread).mean() < 0.1
    last = own[-1, 0]
    expected = last.margin.value(last.centre + last.spread * stats.t(4).ppf(LEVELS))
    assert corrected.predictive.quantiles(LEVELS)[0] == pytest.approx(expected)
    assert np.corrcoef(plain.residuals.values, corrected.residuals.values)[0, 1] > 0.95


def test_the_correction_follows_a_level_that_the_model_does_not_know():
    series, model = simulated(400), true_model(400, (1, 0), [0.3])
    series = replace(series, values=1.5 * simulated(400, model=model).values)
    run = Run(series, series.periods[300:-4], 4)
    biases = []
    for on in ("false", "true"):
        (blend,) = blends([run], [Ensemble([model], series.start + 299)], paper(f"forecast.calibrate={on}"))
        biases.append(np.log(series.values[304:] / blend.predictive.quantiles([0.5])[:, 3, 0]).mean())
    assert biases[0] > 0.3
    assert abs(biases[1]) < 0.1
