from dataclasses import replace

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.model.margin.terms import design_for
from tests.support import simulated

MONTHLY = replace(simulated(96), start=12 * 2010, calendar=Calendar("monthly"))


def design(series, *assignments):
    config = load_config(None, assignments)
    return design_for(series, series.start, config.model, config.input)


def test_only_a_holiday_as_long_as_a_month_is_a_monthly_term():
    terms = design(
        MONTHLY, 'model.mean.holidays.summer="07-01:07-31"', 'model.mean.holidays.winter="12-15:01-20"'
    ).terms["mean"]
    assert [term for term in terms if not term.startswith(("sin", "cos"))] == [
        "intercept",
        "summer",
        "winter",
    ]
    assert "new_year" in design(simulated(200)).terms["mean"]


def test_a_stored_monthly_model_keeps_its_new_year_term():
    stored = replace(design(MONTHLY), terms={"mean": ("new_year",)})
    assert np.array_equal(stored.regressors(MONTHLY)[0], np.arange(96) % 12 == 0)


def test_terms_that_the_weeks_cannot_tell_apart_are_left_out():
    series, rng = simulated(120), np.random.default_rng(0)
    x, z = rng.normal(size=(2, 120))
    series = replace(series, covariates={"none": 0 * x, "x": x, "mix": 3 - 2 * x, "z": z, "sum": x + z})
    assert design(series, "model.mean.covariates=[none, x, mix, z, sum]").terms["mean"][-3:] == (
        "mid_january",
        "x",
        "z",
    )
