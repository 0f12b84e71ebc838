"""Against the results of gcmr, the paper's own software."""

import json

import numpy as np
import pytest

from benchmarks.charts import select_series
from fluwatch.model.fitting.fit import fit_series
from tests.support import canada, paper, real_series, shared_file

CUT = "model.score_limit=5.5426"
HOLIDAY = [f'model.{part}.holidays.holiday="12-22:01-04"' for part in ("mean", "precision")]


def gcmr(name):
    return json.loads(shared_file("reference/gcmr_fits.json").read_text())[name]


@pytest.mark.parametrize(
    ("name", "assignments"),
    [
        ("canada", []),
        ("canada_holiday", HOLIDAY),
        ("canada_gaps", []),
        ("canada_gaps_probit", ["model.link=probit"]),
        ("canada_gaps_cloglog", ["model.link=cloglog", "model.order=[1,0]"]),
    ],
)
def test_fits(name, assignments):
    expected = gcmr(name)
    residuals = np.array(expected["residuals"], dtype=float)
    fit = fit_series(canada().without(np.isnan(residuals)), paper(CUT, *assignments))
    parameters = fit.model.parameters
    assert fit.model.aic == pytest.approx(expected["aic"], abs=0.02)
    assert {each.name: each.estimate for each in parameters} == pytest.approx(expected["estimate"], abs=0.01)
    assert {each.name: each.se for each in parameters} == pytest.approx(expected["se"], rel=0.05)
    assert fit.residuals == pytest.approx(residuals, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(("assignments", "aic"), [([CUT], -5028.74), ([], -5020.32)])
def test_the_published_aic_and_the_exact_one(assignments, aic):
    assert fit_series(canada(), paper(*assignments)).model.aic == pytest.approx(aic, abs=0.005)


def test_no_order_is_below_gcmrs():
    ours = {each.model.order: each.model for each in select_series(canada("2010-07-04"), paper(CUT)).ranking}
    for theirs in gcmr("canada_354_grid"):
        model = ours[theirs["p"], theirs["q"]]
        assert model.converged
        assert model.loglik > theirs["loglik"] - 0.05


@pytest.mark.parametrize("part", range(4))
def test_no_order_is_below_one_nested_in_it_in_any_country(part):
    countries = [each for each in real_series("google_flu_trends_world.txt") if each.observed.sum() >= 208]
    assert len(countries) == 29
    for series in countries[part::4]:
        logliks = np.empty((4, 4))
        for candidate in select_series(series, paper()).ranking:
            logliks[candidate.model.order] = candidate.model.loglik
        assert min(np.diff(logliks, axis=axis).min() for axis in (0, 1)) > -1e-4, series.name
