"""A series' result is the same, to the last bit, whatever is computed beside it."""

import numpy as np
import pytest

from benchmarks.charts import phase1_series
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError
from fluwatch.model.fitted import filter_many
from fluwatch.model.fitting import newton, together
from fluwatch.model.fitting.likelihood import Likelihood, Query, evaluate
from fluwatch.model.fitting.orders import fit_at_order
from fluwatch.model.fitting.training import observations_of
from fluwatch.surveillance.regression.phase1 import likelihood_models
from tests.support import changed, fit_many, paper, simulated, true_model

DEFAULT = load_config()


def varied(seed):
    """Of any length, with gaps or zeros or both or neither."""
    rng = np.random.default_rng(seed)
    series = simulated(int(rng.integers(70, 200)), seed)
    series = changed(series, series.values < np.quantile(series.values, [0, 0.05, 0.3][seed % 3]), 0)
    return series.without(rng.random(len(series)) < [0, 0.1][seed % 2])


PANEL = [varied(seed) for seed in range(6)]


def observed(series, config=DEFAULT):
    return observations_of(series, series.start, config.model, config.input, (3, 3), config.phase1)


def bits(model):
    return model.order, model.loglik, model.converged, model.estimates.tobytes()


def test_baselines_do_not_depend_on_their_company(monkeypatch):
    alone = [bits(likelihood_models([each], DEFAULT)[0]) for each in PANEL]
    assert list(map(bits, likelihood_models(PANEL, DEFAULT))) == alone
    monkeypatch.setattr(together, "_WEEKS_PER_CALL", 300)
    failure, *others = likelihood_models([simulated(20), *PANEL[::-1]], DEFAULT)
    assert isinstance(failure, InputError)
    assert list(map(bits, others)) == alone[::-1]


@pytest.mark.parametrize("order", [(0, 0), (1, 0), (3, 0), (0, 2), (3, 3), (8, 5)])
def test_evaluations_do_not_depend_on_their_company_even_if_it_breaks_down(order):
    rng, configs = np.random.default_rng(1), [paper(), paper("model.mean.harmonics=3")]
    queries = []
    for place, series in enumerate(PANEL[1:]):
        data = observed(series, configs[place % 2])
        point = rng.normal(0, 0.2, len(data.part_of) + sum(order))
        point[[0, data.parts[1].start]] = -4, 6
        queries.append(Query(Likelihood(data, order), point, slack=0.01))
    queries.insert(2, Query(queries[0].likelihood, np.nan * queries[0].point))
    for query, result in zip(queries, evaluate(queries), strict=True):
        (alone,) = evaluate([query])
        assert np.isfinite(result.value) == (query is not queries[2])
        assert result.value == alone.value
        assert (
            result.gradient.tobytes() + result.hessian.tobytes()
            == alone.gradient.tobytes() + alone.hessian.tobytes()
        )


def test_filters_do_not_depend_on_their_company():
    processes = [((0, 0), []), ((1, 0), [0.9]), ((2, 1), [1.5, -0.6, -0.3]), ((0, 3), [0.5, 0.2, 0.1])]
    models = [true_model(200, *processes[place % 4]) for place in range(len(PANEL))]
    for model, series, (_, filtered) in zip(models, PANEL, filter_many(models, PANEL, 2.0), strict=True):
        alone = model.filter(series, 2.0)[1]
        for name in ("scores", "mean", "sd", "residuals", "states", "covariances"):
            assert np.array_equal(getattr(filtered, name), getattr(alone, name), equal_nan=True), name


def test_a_fit_that_runs_out_of_steps_leaves_the_others_whole(monkeypatch):
    easy, hard = observed(simulated(300), paper()), observed(changed(simulated(300), 100, 0.99), paper())
    alone = fit_many([easy], (0, 0))[0][0, 0]
    monkeypatch.setattr(newton, "_MAX_STEPS", 6)
    stopped, whole = (each[0, 0] for each in fit_many([hard, easy], (0, 0)))
    assert not stopped.converged
    assert whole.converged
    assert bits(whole) == bits(alone)


def test_the_short_cuts_end_where_the_long_way_does():
    panel = list(map(observed, PANEL[:3]))
    for quick, every in zip(fit_at_order(panel, (3, 0)), fit_many(panel, (3, 0)), strict=True):
        assert quick.estimates == pytest.approx(every[3, 0].estimates, abs=0.01)
    assert bits(likelihood_models(PANEL[:1], DEFAULT)[0]) == bits(phase1_series(PANEL[0], DEFAULT).fit.model)


def test_a_climb_gives_up_only_below_a_rivals_path_and_never_both():
    trails, here = newton.Trails(), np.zeros(2)
    first, second = trails.begin(), trails.begin()
    assert not trails.is_overtaken(first, here, 5.0)
    assert not trails.is_overtaken(second, here + 0.5, 4.0)
    assert trails.is_overtaken(second, here + 0.05, 4.5)
    assert not trails.is_overtaken(first, here + 0.5, 3.0)


def test_a_baseline_can_be_a_pure_moving_average():
    series = simulated(260, 0, true_model(260, (0, 1), [0.6]))
    assert likelihood_models([series], load_config(None, ["selection.criterion=bic", "phase1.screen=none"]))[
        0
    ].order == (0, 1)
