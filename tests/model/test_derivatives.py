import numpy as np
import pytest
from scipy import optimize, special

from fluwatch.config.schema import Estimation
from fluwatch.model.arma.factor import Factor
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.newton import maximise
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import point_of
from fluwatch.model.fitting.together import run_alone
from fluwatch.model.margin import beta
from fluwatch.model.margin.distribution import Margin, censoring_side, inside
from fluwatch.model.margin.expansion import MarginKind, expand
from fluwatch.model.margin.links import LINKS
from fluwatch.model.margin.terms import design_for
from tests.support import changed, fit_many, paper, simulated


@pytest.mark.parametrize("masses", [(), ("zero",), ("one",), ("zero", "one")])
@pytest.mark.parametrize("link", LINKS)
def test_each_weeks_expansion_is_that_of_its_margin(link, masses):
    rng, weeks = np.random.default_rng(0), 60
    kind = MarginKind(("mean", "precision", *masses), link, 2.5)
    means, limit = rng.uniform(0.02, 0.95, weeks), np.full(weeks, 0.02)
    predictors = np.array(
        [LINKS[link].to_predictor(means), rng.uniform(1, 6, weeks), *rng.normal(-2, 1, (len(masses), weeks))]
    )
    y = np.clip(rng.beta(means * np.exp(predictors[1]), (1 - means) * np.exp(predictors[1])), 1e-4, 1 - 1e-4)
    y[:8], y[8:16] = 0, 1
    sides = censoring_side(y)

    def plainly(at):
        margin = Margin.of_predictors(dict(zip(kind.parts, at, strict=True)), link, limit, kind.score_limit)
        scores = margin.score(y)
        return np.array([np.where(sides, special.log_ndtr(-sides * scores), margin.log_density(y)), scores])

    def expanded(at, name):
        return np.array([getattr(each, name) for each in expand(kind, at, inside(y, limit), sides, True)])

    steps = 1e-5 * np.eye(len(predictors))[:, :, None]
    slopes = [(plainly(predictors + step) - plainly(predictors - step)) / 2e-5 for step in steps]
    bends = [
        (expanded(predictors + step, "slopes") - expanded(predictors - step, "slopes")) / 2e-5
        for step in steps
    ]
    assert expanded(predictors, "value") == pytest.approx(plainly(predictors), abs=1e-9)
    assert expanded(predictors, "slopes") == pytest.approx(np.stack(slopes, 1), abs=1e-4, rel=1e-4)
    assert expanded(predictors, "curvatures") == pytest.approx(np.stack(bends, 1), abs=1e-3, rel=1e-3)


def test_a_process_that_cannot_exist_has_no_likelihood():
    series, config = simulated(80), paper()
    data = Observations(series, design_for(series, series.start, config.model, config.input))
    likelihood = Likelihood(data, (1, 0), lambda points, p: (points[:, :p], points[:, p:]))
    stationary, explosive = (likelihood.at(np.array([-4, 0, 0, 0, 6, 0, 0, 0, ar])) for ar in (0.5, 1.5))
    assert (np.isfinite(stationary.value), explosive.value) == (True, -np.inf)


def test_the_last_step_gains_what_the_maximum_reports():
    series, config = simulated(150, 1), paper()
    data = Observations(series, design_for(series, series.start, config.model, config.input))
    model, likelihood = fit_many([data], (1, 0))[0][1, 0], Likelihood(data, (1, 0))
    maximum = run_alone(maximise(likelihood, point_of(model) + 0.005, data.directions(1), tolerance=0.1))
    assert maximum.value == pytest.approx(model.loglik, abs=1e-3)
    assert model.loglik == pytest.approx(likelihood.at(point_of(model)).value, abs=1e-5)


def test_the_derivatives_of_stirlings_error_match_scipy():
    x = np.geomspace(1e-3, 300, 200)
    first, second = beta.stirling_derivatives(x)
    assert first == pytest.approx(x * (special.digamma(x) - np.log(x)) + 0.5, abs=1e-9)
    assert second == pytest.approx(x * x * special.polygamma(1, x) - x - 0.5, abs=1e-8)


@pytest.mark.parametrize("width", [1, 2, 5])
def test_the_factor_of_an_indefinite_band_matches_dense_algebra(width):
    rng, size = np.random.default_rng(width), 30
    band, *changes = rng.normal(size=(3, width + 1, size)) * (
        np.add.outer(range(width + 1), range(size)) < size
    )
    band[0] += rng.choice([-3, 3], size)

    def dense(band):
        lower = sum(np.diag(band[below, : size - below], -below) for below in range(width + 1))
        return lower + np.tril(lower, -1).T

    factor, inverse, right = Factor(band), np.linalg.inv(dense(band)), rng.normal(size=size)
    assert np.log(np.abs(factor.pivots)).sum() == pytest.approx(np.linalg.slogdet(dense(band))[1])
    assert factor.solve(right) == pytest.approx(inverse @ right)
    assert dense(factor.inverse) == pytest.approx(inverse * (dense(np.ones_like(band)) > 0))
    traces = [
        [np.trace(inverse @ dense(one) @ inverse @ dense(other)) / 2 for one in changes] for other in changes
    ]
    assert factor.trace_terms(np.array(changes)).sum(axis=-1) == pytest.approx(np.array(traces))


@pytest.mark.parametrize("zeros", [0, 0.25])
def test_a_penalised_fit_is_the_maximum_and_reports_the_plain_likelihood(zeros):
    series, config = simulated(120, 4), paper()
    series = changed(series, series.values < np.quantile(series.values, zeros), 0)
    design = design_for(series, series.start, config.model, config.input)
    data = Observations(series, design, Estimation(anchor=0.3, shrinkage=1))
    model = fit_many([data], (2, 0))[0][2, 0]
    penalised, start = Likelihood(data, (2, 0)), point_of(model)

    def cost(point):
        evaluation = penalised.at(point)
        return -evaluation.value, -evaluation.gradient

    best = optimize.root(
        lambda point: cost(point)[1], start, jac=lambda point: -penalised.at(point).hessian, tol=1e-4
    )
    assert -1e-6 < cost(start)[0] - cost(best.x)[0] < 0.005
    assert model.loglik == pytest.approx(
        Likelihood(Observations(series, design), (2, 0)).at(start).value, abs=0.1
    )
