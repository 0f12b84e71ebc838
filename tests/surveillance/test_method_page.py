"""`monitor` does what docs/alarm-method.md says: it agrees with a program written from that page alone."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import fluwatch
from tests.support import shared_file
from tests.surveillance import plain_alarm

NUMBERS = ["usual", "residual", "cusum", "threshold", "expected"]


def or_none(column):
    return [None if np.isnan(value) else value for value in column.tolist()]


def both(weeks, unit, exclude=None, min_cases=None, false_alarm_every=None):
    """The product's table and the page's, for a frame of date, value and perhaps denominator."""
    sized = "denominator" in weeks
    options = {"denominator": "denominator"} if sized else {}
    if exclude:
        options["exclude"] = [":".join(exclude)]
    product = fluwatch.monitor(
        weeks[["date", "value", "denominator"][: 2 + sized]],
        time="date",
        value="value",
        unit=unit,
        date_is="end",
        start=weeks.date.iloc[0],
        min_cases=min_cases,
        false_alarm_every=false_alarm_every,
        settings={"quality.set_aside": False},
        **options,
    ).table
    assert product.date.tolist() == weeks.date.tolist()

    size = {"count": 1, "percent": 100, "per100k": 100_000}[unit]
    last_days = pd.to_datetime(weeks.date)
    page = plain_alarm.monitor(
        or_none(weeks.value / size),
        list(last_days - pd.Timedelta(days=6)),
        counts=unit == "count",
        sample_sizes=or_none(weeks.denominator) if sized else None,
        excluded=set(np.flatnonzero(weeks.date.between(*exclude))) if exclude else (),
        monthly=last_days.diff().min().days > 7,
        T=false_alarm_every or 78,
        min_cases=min_cases or 0,
    )
    page = pd.DataFrame(page).astype(dict.fromkeys(NUMBERS, float))
    page[["usual", "threshold", "expected"]] *= size
    return product, page


def assert_same(weeks, unit, **options):
    product, page = both(weeks, unit, **options)
    assert (page.rule != "").any()
    assert product.rule.fillna("").tolist() == page.rule.tolist()
    assert product.alarm.fillna(False).tolist() == (page.rule != "").tolist()
    for column in ["usual", "residual", "cusum"] + ["expected"] * (unit != "count"):
        np.testing.assert_allclose(product[column], page[column], rtol=1e-6, atol=1e-5, err_msg=column)

    # In a week without a value, the product's threshold leaves out the holding of an episode.
    # Its L is accurate to about 0.0001, which now and then moves a count's threshold by one.
    reported = product.value.notna()
    ours, theirs = page.threshold[reported], product.threshold[reported]
    np.testing.assert_allclose(theirs, ours, rtol=0.001, atol=1 if unit == "count" else 1e-9)
    assert np.isclose(theirs, ours, rtol=0.001, equal_nan=True).mean() > 0.99
    return page


@cache
def germany():
    return pd.read_csv(shared_file("data/survstat_states.csv.gz")).rename(columns={"cases": "value"})


def german(disease, state, since="2001", until="2026"):
    rows = germany().query("disease == @disease and state == @state and @since <= date <= @until")
    return rows[["date", "value"]]


def real(file, **options):
    return fluwatch.read_series(shared_file(f"data/{file}"), **options).table


def simulated(length, seed, unit="count", level=8, frequency="W-SAT"):
    """A season, a trend, correlated noise and an outbreak now and then."""
    rng, t = np.random.default_rng(seed), np.arange(length)
    years = t / (12 if frequency == "ME" else 52.1775)
    noise = np.convolve(rng.normal(0, 0.2, length), 0.6 ** np.arange(10))[:length]
    outbreaks = np.convolve(t % 37 == 20, [0.7, 1.3, 1.6, 1, 0.5])[:length]
    mean = level * np.exp(0.6 * np.cos(2 * np.pi * years) + 0.06 * years + noise + outbreaks)
    dates = pd.date_range("2005-01-01", periods=length, freq=frequency).strftime("%Y-%m-%d")
    weeks = pd.DataFrame({"date": dates, "value": rng.poisson(mean).astype(float)})
    if unit == "percent":
        weeks["denominator"] = rng.integers(400, 800, length).astype(float)
        weeks["value"] *= 100 / weeks.denominator
    return weeks


def test_the_limit_of_the_sum_is_the_one_on_the_page():
    assert plain_alarm.cusum_limit(78) == pytest.approx(2.824, abs=0.0005)


@pytest.mark.parametrize(
    ("disease", "state", "since", "until"),
    [
        ("measles", "Nordrhein-Westfalen", "2004", "2007"),
        ("salmonella", "Thüringen", "2006", "2014-07"),
        ("pertussis", "Bayern", "2022", "2025"),
    ],
)
def test_real_counts(disease, state, since, until):
    assert_same(german(disease, state, since, until), "count")


@pytest.mark.parametrize(
    ("file", "state", "until"),
    [
        ("nrevss_clinical_labs_states.csv", "Montana", "2017-12-31"),
        ("ilinet_states.csv", "Delaware", "2012-12-31"),
    ],
)
def test_real_rates_with_sample_sizes(file, state, until):
    weeks = real(file, where={"REGION": state}, until=until)
    assert (weeks.value == 0).any()
    assert_same(weeks, "percent")


def test_a_real_rate_without_sample_sizes():
    weeks = real("sentinelles_france.csv", since="1988-07-01", until="1999-03-31")
    assert (weeks.value == 0).any()
    assert "held" in assert_same(weeks, "per100k").rule.tolist()


@pytest.mark.parametrize("unit", ["count", "percent"])
class TestSimulated:
    def test_a_young_series(self, unit):
        assert assert_same(simulated(40, 3, unit, level=30), unit).usual.isna().all()

    def test_gaps_either_side_of_the_longest(self, unit):
        weeks = simulated(180, 2, unit)
        for first, length in [(22, 1), (59, 8), (96, 9), (110, 56)]:
            weeks.loc[first : first + length - 1, "value"] = np.nan
        assert_same(weeks, unit)

    def test_excluded_weeks(self, unit):
        assert_same(simulated(120, 3, unit), unit, exclude=("2006-01-01", "2006-03-15"))

    def test_min_cases(self, unit):
        page = assert_same(simulated(65, 4, unit, level=2), unit, min_cases=16)
        assert ((page.score > 2.5) & (page.rule == "")).any()

    def test_fewer_false_alarms(self, unit):
        assert_same(simulated(70, 3, unit), unit, false_alarm_every=260)

    def test_months(self, unit):
        weeks = simulated(100, 4, unit, frequency="ME")
        weeks.loc[[22, 59, 60, 70, 71, 72], "value"] = np.nan
        assert_same(weeks, unit)

    def test_a_first_case_after_nothing_but_zeros(self, unit):
        weeks = simulated(70, 4, unit, level=3)[["date", "value"]]
        weeks.loc[:57, "value"] = 0
        assert_same(weeks, unit)
