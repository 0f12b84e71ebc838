from dataclasses import replace

import numpy as np
import pandas
import pytest
from scipy import integrate, stats

import fluwatch
from benchmarks.one_series import forecast_series
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError
from fluwatch.forecasting.joint import joint_innovations, narrowed
from fluwatch.forecasting.paths import independent_innovations, sample_paths
from fluwatch.model.arma.dependence import equal_correlation
from tests.model import dense
from tests.support import changed, paper, simulated, true_model

LEVELS = [0.025, 0.3, 0.5, 0.975]


def test_quantiles_mean_density_and_chances_follow_the_papers_equations():
    series, model = changed(simulated(150), [140, 147, 148], np.nan), true_model(150)
    predictive = forecast_series(series, paper(), 6, model).predictive
    z = dense.scores(series.values, dense.margins(model.estimates, 150))
    mean, covariance = dense.conditional(dense.correlation([1.5, -0.6], [-0.3], 156), z, np.arange(150, 156))
    for step in (0, 5):
        margin = stats.beta(*(shape[150 + step] for shape in dense.margins(model.estimates, 156).args))
        score = stats.norm(mean[step], np.sqrt(covariance[step, step]))

        def density(y, margin=margin, score=score):
            at = dense.scores(y, margin)
            return margin.pdf(y) * score.pdf(at) / stats.norm.pdf(at)

        quantiles = margin.ppf(stats.norm.cdf(score.ppf(LEVELS)))
        assert predictive.quantiles(LEVELS)[step] == pytest.approx(quantiles, rel=1e-8)
        assert predictive.chance_above(quantiles.tolist())[step] == pytest.approx(
            1 - np.array(LEVELS), abs=1e-8
        )
        assert predictive.mean()[step] == pytest.approx(
            integrate.quad(lambda y: y * density(y), 1e-5, 0.12)[0], rel=1e-6
        )
        values, heights = (each[step] for each in predictive.density())
        assert heights == pytest.approx(density(values), rel=1e-6)


def test_paths_have_the_forecasts_margins_and_the_processs_correlation():
    series = simulated(150)
    forecast = forecast_series(series, paper(), 4, true_model(150))
    progress = []
    draws = independent_innovations(forecast, 100_000, seed=1)
    (paths,) = sample_paths([forecast], [draws], lambda *counts: progress.append(counts))
    assert progress == [(done, 100_000) for done in range(12_500, 100_001, 12_500)]
    assert (
        pytest.approx(forecast.predictive.quantiles(LEVELS), rel=0.02) == np.quantile(paths, LEVELS, axis=1).T
    )
    covariance = dense.conditional(
        dense.correlation([1.5, -0.6], [-0.3], 154), np.zeros(150), np.arange(150, 154)
    )[1]
    sd = np.sqrt(covariance.diagonal())
    assert np.corrcoef(stats.norm.ppf(stats.rankdata(paths, axis=1) / 100_001)) == pytest.approx(
        covariance / np.outer(sd, sd), abs=0.02
    )
    assert np.array_equal(draws, independent_innovations(forecast, 100_000, seed=1))


@pytest.mark.parametrize("kind", ["three years", "winters only", "zeros", "pandemic", "spike at the end"])
def test_the_default_copes_with(kind):
    series = simulated(156 if kind == "three years" else 400, 2)
    series = {
        "winters only": series.without(np.arange(len(series)) % 52 < 20),
        "zeros": changed(series, series.values < 0.01, 0),
        "pandemic": changed(series, slice(60, 130), 0.02 * series.values[60:130]),
        "spike at the end": changed(series, -1, 10 * series.values[-1]),
    }.get(kind, series)
    near, far = (
        forecast_series(series, load_config(), steps).predictive.quantiles(LEVELS) for steps in (2, 60)
    )
    assert near == pytest.approx(far[:2], rel=1e-9)
    assert (np.diff(far, axis=1) >= 0).all()
    assert 0.5 < near[0, 2] / series.values[-1] < 1.6
    assert far[30:, 2].max() < 0.09


def test_a_covariate_without_future_values_is_an_error():
    series = simulated(204)
    series = replace(changed(series, slice(200, None), np.nan), covariates={"rain": np.cos(np.arange(204.0))})
    config = paper("model.mean.covariates=rain")
    assert len(forecast_series(series, config, 4).periods) == 4
    with pytest.raises(InputError, match=f'"rain" has no value for {series.calendar.label(series.end + 1)}'):
        forecast_series(series, config, 5)


def test_a_late_region_is_narrowed_by_the_others_and_paths_are_coherent():
    model, innovations = true_model(100, (1, 0), [0.8]), np.random.default_rng(0).standard_normal(100)
    innovations[-1] = 2
    early, late = (simulated(100, 0, model, name, innovations) for name in ("early", "late"))
    alone = [forecast_series(each, paper(), 2, model) for each in (early, changed(late, -1, np.nan))]
    correlation = equal_correlation(["early", "late"], 0.6)
    together = narrowed(alone, correlation)
    assert together[0].predictive.quantiles(LEVELS) == pytest.approx(alone[0].predictive.quantiles(LEVELS))
    expected = alone[1].predictive.value_at(0.6 * 2 + 0.8 * stats.norm.ppf(LEVELS))[0]
    assert together[1].predictive.quantiles(LEVELS)[0] == pytest.approx(expected, rel=1e-6)

    paths = sample_paths(together, joint_innovations(together, correlation, 20_000, seed=0))
    assert (
        pytest.approx(together[1].predictive.quantiles(LEVELS), rel=0.03)
        == np.quantile(paths[1], LEVELS, axis=1).T
    )
    # The same week is step 1 of one series and step 2 of the other, which also carries its unseen week.
    same_week = 0.6 / np.sqrt(1 + (0.8 * 0.8) ** 2)
    assert np.corrcoef(paths[0][0], paths[1][1])[0, 1] == pytest.approx(same_week, abs=0.03)


def test_identical_series_get_one_forecast_each_under_its_own_name():
    series = simulated(120)
    dates = [series.calendar.label(period) for period in series.periods]
    frame = pandas.DataFrame({"date": dates, "a": series.values, "b": series.values})
    table = fluwatch.forecast(frame, value=["a", "b"], unit="proportion", horizon=2, jobs=1).table
    assert table.series.tolist() == ["a", "a", "b", "b"]
    assert table["median"].tolist()[:2] == table["median"].tolist()[2:]
