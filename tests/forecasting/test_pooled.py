import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
from msgspec import structs
from scipy import stats

from benchmarks.prior import FILES, provenance_of, sources
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError
from fluwatch.forecasting.pooled import network, prior, windows
from fluwatch.forecasting.pooled.examples import examples_of, grid_of
from fluwatch.forecasting.pooled.features import INPUT_NAMES, INPUTS, SEASONAL, STEPS
from fluwatch.forecasting.pooled.training import Trainer
from fluwatch.forecasting.summary import summarise
from fluwatch.quality.history import Histories
from fluwatch.series import Scale, Series
from tests.forecasting.panels import QUICK, backtests, forecasts, quantiles, waves
from tests.support import ORIGIN, changed, real_series, shared_file

ALONE = structs.replace(QUICK, forecast=structs.replace(QUICK.forecast, pool=False))


def test_windows_agree_with_pandas():
    values = np.random.default_rng(0).normal(size=40)
    values[[0, 7, 20, 21, 22, 23, 24, 25]] = np.nan
    column = pandas.Series(values)
    for width in (1, 5, 50):
        rolling = column.rolling(width, min_periods=1)
        assert windows.mean(values, width) == pytest.approx(rolling.mean().fillna(0), abs=1e-7)
        assert windows.highest(values, width) == pytest.approx(rolling.max(), nan_ok=True)
        assert windows.lowest(values, width) == pytest.approx(rolling.min(), nan_ok=True)
        assert windows.lagged(values, -width) == pytest.approx(column.shift(-width), nan_ok=True)
    assert windows.carried(values) == pytest.approx(column.ffill(), nan_ok=True)


def test_the_gradient_is_that_of_the_pinball_loss():
    rng = np.random.default_rng(0)
    layers = [each + rng.normal(0, 0.05, each.shape) for each in network.Networks.untrained(1).layers]
    inputs, outcomes = rng.normal(size=(30, INPUTS)).astype(np.float32), rng.normal(size=(30, STEPS))
    outcomes[::3, 5:] = np.nan
    levels, steps = np.array([0.01, 0.04, 0.15, 0.32, 0.5, 0.68, 0.85, 0.96, 0.99]), np.arange(1, STEPS + 1)

    def loss(layers):
        amounts = network.Networks(layers).amounts(inputs)
        errors = outcomes[..., None] - amounts @ network.shapes(stats.norm.ppf(levels)).T
        pinball = np.maximum(levels * errors, (levels - 1) * errors).sum(axis=-1)
        return np.nansum(pinball * np.where(steps <= 4, 1, 0.3) / steps**0.35) / 30

    for position, slope in enumerate(network.gradient(layers, inputs[None], outcomes[None])):
        move = 1e-7 * rng.normal(size=slope.shape)
        moved = [each + move if place == position else each for place, each in enumerate(layers)]
        assert loss(moved) - loss(layers) == pytest.approx((slope * move).sum(), rel=1e-3)


def test_training_finds_the_quantiles_of_a_known_distribution():
    rng = np.random.default_rng(0)
    inputs = np.zeros((4000, INPUTS))
    inputs[:, 0] = rng.choice([-1, 1], 4000)
    outcomes = inputs[:, :1] + rng.gumbel(size=(4000, STEPS))
    # Examples without weight teach nothing.
    outcomes[::2], weights = 9, np.arange(4000) % 2
    trained = network.Networks.untrained(1).trained(network.Examples(inputs, outcomes, weights), 300, 1e-2, 0)
    levels = np.array([0.05, 0.5, 0.95])
    found = trained.amounts(inputs[:1])[0] @ network.shapes(stats.norm.ppf(levels)).T
    assert found.mean(axis=0) == pytest.approx(inputs[0, 0] + stats.gumbel_r.ppf(levels), abs=0.15)


def test_examples_pair_each_week_with_the_changes_after_it():
    (series,) = waves(1, 30)
    grid = grid_of([series], series.end)[0]
    examples = examples_of(grid, 100, np.random.default_rng(0))
    roots = series.values**0.25
    assert len(examples) == 26
    assert examples.outcomes[0] == pytest.approx((roots[4:12] - roots[3]) / grid.unit[0, 3], rel=1e-3)
    assert np.isnan(examples.outcomes[-1]).tolist() == [False] + [True] * 7
    shorter = examples_of(grid_of([series], series.end - 10)[0], 100, np.random.default_rng(0))
    assert np.array_equal(shorter.inputs, examples.inputs[:16])


def test_only_the_seasonal_inputs_know_the_date():
    (series,) = waves(1, 110)
    grids = [grid_of([each], each.end)[0] for each in (series, replace(series, start=ORIGIN + 20))]
    one, other = (each.inputs(np.array([0]), np.array([-1]))[0] for each in grids)
    assert np.array_equal(one[:-SEASONAL], other[:-SEASONAL])
    assert not np.array_equal(one, other)
    middles = [series.calendar.first_day(period).timetuple().tm_yday + 2.5 for period in series.periods[:50]]
    assert grids[0].time_of_year[:50] * 365.25 == pytest.approx(middles, abs=1.5)


def test_order_copies_and_units_change_nothing():
    panel = waves(4, 110)
    plain = quantiles(panel)
    assert np.array_equal(quantiles(panel[::-1])[::-1], plain)
    copies = [replace(panel[3], name=f"s3-{number}") for number in range(30)]
    assert quantiles([*panel, *copies], only=range(4)) == pytest.approx(plain, rel=0.01)
    percent = replace(panel[1], values=100 * panel[1].values, scale=Scale.of_unit("percent"))
    assert quantiles([panel[0], percent, *panel[2:]]) == pytest.approx(
        plain * [[[1]], [[100]], [[1]], [[1]]], rel=1e-5
    )


def test_counts_do_not_depend_on_their_bound():
    panel = [replace(each, values=np.round(each.values * 2000)) for each in waves(2, 120)]
    scales = Scale.of_unit("count"), Scale("bounds", 0, 1e6)
    one, other = (
        quantiles([replace(each, scale=scale) for each in panel], load_config()) for scale in scales
    )
    assert one == pytest.approx(other, rel=5e-3, abs=0.02)


def test_small_counts_can_be_exactly_zero():
    counts = np.random.default_rng(0).poisson(0.7, 150).astype(float)
    (forecast,) = forecasts([Series("rare", ORIGIN, counts, scale=Scale.of_unit("count"))])
    chances = forecast.predictive.chance_above([0, 0.49])
    assert chances[:, 0] == pytest.approx(chances[:, 1])
    assert chances[:, 0] == pytest.approx(stats.poisson(0.7).sf(0), abs=0.15)


def test_the_others_latest_weeks_inform_a_forecast_unless_pooling_is_off():
    first, *others = waves(8, 110, noise=0.15)
    rising = [changed(each, slice(-3, None), each.values[-3:] * [1.25, 1.6, 2]) for each in others]
    calm, warned = (quantiles([first, *each], only=[0])[0] for each in (others, rising))
    assert warned[1, 11] > 1.05 * calm[1, 11]
    assert np.array_equal(quantiles([first, *rising], ALONE, only=[0]), quantiles([first], ALONE))


def test_unlike_series_in_the_file_do_no_harm():
    panel = waves(3, 150)
    strangers = [replace(each, name=f"x{each.name}") for each in waves(9, 150, seed=5, period=31)]
    pure, mixed = (backtests(each, ORIGIN + 120)[:3] for each in (panel, panel + strangers))
    assert summarise(mixed)["wis"] < 1.05 * summarise(pure)["wis"]


def test_a_few_months_are_enough_but_a_few_weeks_are_not():
    panel = waves(5, 124)
    cut = [each.until(ORIGIN + 119) for each in panel]
    short = [cut[0].between(ORIGIN + 106, ORIGIN + 119), cut[1].between(ORIGIN + 113, ORIGIN + 119)]
    made, refused = forecasts([*short, *cut[2:]], only=[0, 1])
    low, median, high = made.predictive.quantiles([0.025, 0.5, 0.975]).T
    assert median[:2] == pytest.approx(panel[0].values[-4:-2], rel=0.25)
    assert ((low < panel[0].values[-4:]) & (panel[0].values[-4:] < high)).all()
    assert made.predictive.marginal() is None
    assert made.residuals.end == made.origin
    assert 0.3 < np.nanstd(made.residuals.values) < 2
    assert "how other series behave" in made.notes[0].text
    assert isinstance(refused, InputError)
    assert "7 weeks, and a forecast needs at least 8" in refused.message
    (far,) = forecasts(short[:1], steps=80)
    low, median = far.predictive.quantiles([0.4, 0.5]).T ** 0.25
    assert (median - low)[79] == pytest.approx(2 * (median - low)[19], rel=0.02)
    assert far.notes[0].warning


def test_far_ahead_the_forecast_passes_evenly_to_the_beta_models():
    panel = waves(2, 160)
    pooled = forecasts(panel, steps=22)[0].predictive.weights[-1][:, 0]
    assert pooled[0] > 0.25
    assert pooled[7:16] == pytest.approx(pooled[0] * np.linspace(1, 0, 9))
    assert quantiles(panel, steps=22)[:, 15:] == pytest.approx(quantiles(panel, ALONE, steps=22)[:, 15:])


def test_only_a_long_file_of_many_series_is_learnt_from_faster(monkeypatch):
    rates = []
    monkeypatch.setattr(
        network.Networks, "trained", lambda self, _, __, rate, decay: rates.append(rate) or self
    )
    long, short = waves(12, 700), waves(12, 200, start=ORIGIN + 500)
    for panel, related in ((short, []), (short, [long]), (long[:1], []), (long, [])):
        trainer = Trainer(
            Histories(panel, QUICK, for_forecasts=True),
            [Histories(each, QUICK, for_forecasts=True) for each in related],
        )
        trainer.networks(ORIGIN + 699, None)
    assert np.array(rates) / rates[0] == pytest.approx([1, 1, 1 + 2 * 690 / 6000, 3], abs=0.01)


def test_a_file_to_learn_from_teaches_what_the_series_has_not_shown():
    def fast(count, weeks, seed, start):
        return waves(count, weeks, seed, period=9, start=start)

    panel = fast(1, 40, 0, ORIGIN + 300)
    plain, taught = (
        summarise(backtests(panel, ORIGIN + 325, learn_from=each))["wis"]
        for each in ([], [fast(4, 300, 1, ORIGIN)])
    )
    assert taught < 0.85 * plain


def test_excluded_weeks_teach_nothing():
    panel = waves(3, 150)
    span = ":".join(map(panel[0].calendar.label, (ORIGIN + 30, ORIGIN + 60)))
    config = structs.replace(QUICK, input=structs.replace(QUICK.input, exclude=(span,)))
    other = [panel[0], *(changed(each, slice(30, 61), 1.4 * each.values[30:61]) for each in panel[1:])]
    assert np.array_equal(*(quantiles(each, config, only=[0]) for each in (panel, other)))


def test_a_mistyped_newest_value_counts_as_a_gap():
    (series,) = waves(1, 160)
    (forecast,) = forecasts([changed(series, -1, 0)])
    assert forecast.origin == series.end
    assert any(note.warning and series.calendar.label(series.end) in note.text for note in forecast.notes)
    expected = quantiles([series.until(series.end - 1)], steps=5)[0, 1:, [1, 11, 21]].T
    assert forecast.predictive.quantiles([0.025, 0.5, 0.975]) == pytest.approx(expected, rel=0.07)
    earlier = forecasts([series.until(series.end - 1)], steps=5)[0].predictive.components[-1]
    assert forecast.predictive.components[-1].amounts == pytest.approx(earlier.amounts[1:], rel=1e-4)


def test_months_are_pooled_without_the_weekly_prior_once_there_are_enough():
    panel = [
        replace(each, calendar=Calendar("monthly")) for each in waves(24, 96, period=12, start=12 * 2012)
    ]
    assert np.array_equal(quantiles(panel[:2]), quantiles(panel[:2], ALONE))
    cut = [each.until(each.end - 4) for each in panel]
    truth = np.array([each.values[-4:] for each in panel[:3]])
    pooled, alone = (quantiles(cut, each, only=range(3)) for each in (QUICK, ALONE))
    assert not np.allclose(pooled, alone)
    assert pooled[..., 11] == pytest.approx(truth, rel=0.35)


def test_the_prior_names_its_inputs_and_each_source_is_credited():
    priors, provenance = prior.load()
    assert provenance.inputs == INPUT_NAMES
    assert len(set(INPUT_NAMES)) == priors[provenance.last_day].layers[0].shape[1]
    assert max(priors) == provenance.last_day == dt.date(2025, 6, 28)
    credits = {
        "ilinet": "ILINet",
        "nrevss": "test positivity",
        "flusurv": "FluSurv-NET",
        "flusight": "FluSight",
        "nssp": "Syndromic",
        "google": "Data Source: Google Flu Trends",
        "ecdc": "ECDC",
        "rki_grippeweb": "Robert Koch-Institut",
    }
    notice = (Path(__file__).parents[2] / "NOTICE").read_text()
    for file in provenance.files:
        (credit,) = (credit for start, credit in credits.items() if file.startswith(start))
        assert credit in notice


def test_the_priors_sources_still_read_as_when_it_was_built():
    """If a reader was changed on purpose, run `python -m benchmarks.prior`."""
    for file in FILES.values():
        shared_file(f"data/{file}")
    assert provenance_of(sources()) == prior.load()[1]


def test_the_prior_is_small_and_still_fits_the_inputs():
    """A change to the inputs needs `python -m benchmarks.prior`, or this score falls apart."""
    assert prior.PATH.stat().st_size < 1_000_000
    panel = real_series("flusight_ed_visits.csv", until="2025-03-29")[:6]
    short = [each.between(each.end - 30, each.end) for each in panel]
    scores = summarise(backtests(short, short[0].end - 18))
    assert scores["relative_wis"] < 0.8
    assert scores["coverage_95"] > 0.85
    made = forecasts([each.between(each.end - 45, each.end) for each in panel])
    assert 0.5 < np.nanmean(np.abs([each.residuals.values for each in made])) < 1.15
