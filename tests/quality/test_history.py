"""A run prepares each series once, and all that it shows starts from that."""

from collections import Counter

import numpy as np
import pytest

from fluwatch.config.loading import load_config
from fluwatch.forecasting.forecast import plan_forecasts
from fluwatch.forecasting.pooled.training import neighbours
from fluwatch.forecasting.replay import plan_backtests
from fluwatch.nowcasting import nowcast
from fluwatch.quality import history
from fluwatch.quality.history import Histories
from tests.forecasting.panels import QUICK
from tests.nowcasting.publishing import day_of, published, triangle, waves
from tests.support import ROOT

ADMISSIONS = ROOT / "sample_data/admissions.csv"


@pytest.mark.parametrize(
    "command", [["monitor", "--html", "page.html"], ["forecast"], ["outlook"], ["seasons"]], ids=" ".join
)
def test_a_series_is_screened_and_nowcast_once(fluwatch, monkeypatch, command):
    calls = Counter()

    def count(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.update([name]) or function(*given))

    count(history, "screen_history")
    count(nowcast, "learn_delays")
    fluwatch(command[0], ADMISSIONS, *command[1:])
    assert calls == {"screen_history": 1, "learn_delays": 1}


@pytest.mark.parametrize(
    ("preset", "assignments", "verdicts", "forecasts"),
    [
        (None, [], True, True),
        (None, ["quality.nowcast=false"], False, False),
        (None, ["forecast.calibrate=false"], True, False),
        ("paper", [], False, False),
        # As in a model that was stored before there was a key quality.nowcast.
        ("paper", ["forecast.calibrate=true"], False, True),
    ],
)
def test_the_settings_say_whether_a_run_starts_from_nowcasts(preset, assignments, verdicts, forecasts):
    finals, config = waves(), load_config(preset, assignments)
    series = published(triangle(finals))
    for for_forecasts, is_completed in ((False, verdicts), (True, forecasts)):
        (own,) = Histories([series], config, for_forecasts=for_forecasts)
        share = 1 if is_completed else 0.6
        assert own.known(series.end).values[-1] == pytest.approx(share * finals[-1], rel=0.01)
        assert (own.nowcast is None) == (for_forecasts and not is_completed)


def test_an_earlier_view_is_the_history_of_the_file_as_it_then_stood():
    series, config = published(triangle(waves(), noise=0.1)), load_config()
    (view,) = Histories([series], config).as_of(day_of(80))
    (then,) = Histories([series.as_of(day_of(80))], config)
    assert view.series.values == pytest.approx(then.series.values, nan_ok=True)
    assert view.series.last_observed == series.start + 80


@pytest.mark.parametrize(
    ("setting", "starts_from_report"),
    [("quality.nowcast=true", False), ("quality.nowcast=false", True), ("forecast.calibrate=false", True)],
)
def test_the_outlook_gives_one_answer(fluwatch, setting, starts_from_report):
    (entry,) = fluwatch("outlook", ADMISSIONS, "--set", setting, "--format", "json").json["series"]
    if starts_from_report:
        assert (entry["peak_date_lower"], entry["peak_lower"]) == ("2025-02-15", 706)
        assert "706" in entry["sentence"] and entry["p_peak_passed"] < 0.9
    else:
        assert entry["peak_date_lower"] >= "2025-02-22" and entry["peak_lower"] > 1000
        assert "706" not in entry["sentence"]


def test_a_warning_quotes_the_report_and_not_its_nowcast():
    reports = triangle(waves())
    reports[-1, 0] = 37
    (own,) = Histories([published(reports)], load_config())
    assert own.series.values[-1] > 50 and ": 37 on " in own.screening.notes()[0].text


@pytest.mark.parametrize(
    ("errors", "kept"), [(1, 1), (-1, 0), (-2, 0), (-2.5, 0.5), (-3, 1), (-5, 1)], ids=str
)
def test_a_forecast_starts_from_every_correction_but_an_uncertain_decrease(monkeypatch, errors, kept):
    """The nowcast is so many of its errors from the report, and this share of that step is kept."""
    series, error = published(triangle(waves(), ()), unit="per100k"), 0.02
    report, one = series.values[-1:], np.ones(1)
    centre = np.log(report) + errors * error
    made = nowcast.Nowcast(series.end, report, centre, error * one, 4 * one, 0, series.scale, False, False)
    monkeypatch.setattr(nowcast.Nowcaster, "on", lambda *_: [made])
    histories = Histories([series], QUICK, for_forecasts=True)
    start = histories[0].forecast_input(series.end)
    assert start.values == pytest.approx([*series.values[:-1], *report * np.exp(kept * errors * error)])
    assert histories[0].known(series.end).values[-1:] == pytest.approx(np.exp(centre))
    assert histories[0].forecast_input(series.end - 1) is start
    assert neighbours(histories, series.end, None)[0] is start
    assert plan_forecasts(histories, {0: 1})[0].run.series is start


def test_a_backtest_starts_from_a_steep_rise_as_reported_and_without_the_same_faults():
    reports = triangle(waves(), (1.05,), 0.1)
    reports[60] *= 20
    reports[-1, 0] = 1.15 * waves()[-1]
    series = published(reports)
    judged = Histories([series], QUICK)[0].known(series.end)
    (replay,) = plan_backtests([series], [QUICK], series.end, 1)
    ((run,),) = replay.plans[0].blocks
    assert judged.values[-1] < 0.95 * series.values[-1] and run.series.values[-1] == series.values[-1]
    assert np.flatnonzero(~run.series.observed).tolist() == np.flatnonzero(~judged.observed).tolist() == [60]
