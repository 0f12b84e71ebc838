"""What a user of `fluwatch seasons` reads."""

import numpy as np
import pytest

from fluwatch.api.request import Request
from fluwatch.api.seasons import seasons
from fluwatch.calendar import Calendar
from tests.seasons.shapes import AUGUST, alone, exact, peak_week, winters
from tests.support import changed, write_series

SERIES = exact(winters([0.2, 0.15, 0, 0.25, 0.18]))
THRESHOLDS = ("epidemic_threshold", "medium", "high", "very_high")


def date(position):
    return Calendar().label(AUGUST + position)


@pytest.fixture
def data(tmp_path):
    return lambda *panel: write_series(tmp_path / "data.csv", *panel)


def test_a_row_for_each_season(fluwatch, data):
    run = fluwatch("seasons", data(SERIES))
    assert run.out.startswith(
        "series,season,epidemic_threshold,medium,high,very_high,onset,end,peak_date,peak,why_left_out\n"
    )
    rows = {row["season"]: row for row in run.rows}
    assert list(rows) == ["2010/11", "2011/12", "2012/13", "2013/14", "2014/15", "2015/16"]
    row, peak = rows["2013/14"], peak_week(3)
    assert (row["peak_date"], float(row["peak"])) == (date(peak), pytest.approx(0.26))
    assert (row["onset"], row["end"]) == (date(peak - 6), date(peak + 6))
    assert [float(row[name]) for name in THRESHOLDS] == pytest.approx(alone(SERIES).thresholds[:, peak])
    assert rows["2011/12"]["medium"] == rows["2012/13"]["onset"] == ""
    assert "left out of the thresholds: 2012/13 (no wave)." in run.err
    assert [row["why_left_out"] for row in run.rows] == ["", "", "no wave", "", "", ""]


def test_a_season_keeps_its_reason_when_it_is_too_old_to_count(fluwatch, data):
    run = fluwatch("seasons", data(exact(winters([0.2, 0.03, *[0.2] * 11]))))
    assert [(row["season"], row["onset"]) for row in run.rows if row["why_left_out"]] == [("2011/12", "")]
    assert "left out" not in run.err


def test_the_running_season_has_an_onset_at_the_threshold_and_an_end_once_it_is_over(fluwatch, data):
    def last_row(weeks_from_peak):
        return fluwatch("seasons", data(SERIES), "--until", date(peak_week(4) + weeks_from_peak)).rows[-1]

    before, during, after = map(last_row, (-12, 2, 14))
    above = np.flatnonzero(SERIES.values[209:] > float(during["epidemic_threshold"]))
    assert (before["onset"], during["onset"], during["end"]) == ("", date(209 + above[0]), "")
    assert last_row(9)["end"] == ""
    assert (after["season"], after["end"]) == ("2014/15", date(peak_week(4) + 6))


def test_the_coming_season_follows_the_last_given_week(fluwatch, data):
    def last_row(until):
        return fluwatch("seasons", data(SERIES), "--set", "seasons.weeks=40:20", "--until", until).rows[-1]

    assert last_row("2015-W19")["season"] == "2014/15"
    row = last_row("2015-W20")
    assert row["season"] == "2015/16" and row["high"] and not row["peak"]


def test_given_weeks_warn_of_a_season_that_spoils_the_thresholds(fluwatch, data):
    run = fluwatch("seasons", data(SERIES), "--set", "seasons.weeks=40:20", "--quiet")
    assert "2012/13 (no wave). Leave them out with --exclude." in run.err


def test_a_typo_is_no_peak(fluwatch, data):
    rows = fluwatch("seasons", data(changed(exact(SERIES.values / 10), 160, 0.9))).rows
    assert float(rows[3]["peak"]) == pytest.approx(0.026)


def test_json_names_the_seasons_behind_the_thresholds(fluwatch, data):
    entry = fluwatch("seasons", data(SERIES), "--format", "json").json["series"][0]
    first, last = entry["seasons"][0], entry["seasons"][-1]
    assert (last["based_on"], last["left_out"]) == (
        ["2010/11", "2011/12", "2013/14", "2014/15"],
        {"2012/13": "no wave"},
    )
    assert first["high"] is None and "two earlier seasons" in first["reason"]
    assert first["first_date"] < first["onset"] < first["last_date"] < entry["seasons"][1]["first_date"]


def test_the_summaries_give_the_thresholds_within_80_columns(fluwatch, data):
    shown = [f"{value:#.3g}" for value in alone(SERIES).seasons[-1].thresholds]
    one = fluwatch("seasons", data(SERIES), "--format", "table").out
    assert f"for 2015/16 is {shown[0]} (proportion), from 4 earlier seasons." in " ".join(one.split())
    assert "21 Dec 15 Mar 01 Feb 0.260" in " ".join(one.split()) and "under 5 seasons" in " ".join(
        one.split()
    )
    many = fluwatch("seasons", data(SERIES, exact(SERIES.values[:80], "new")), "--format", "table").out
    assert many.startswith("1 of 2 series") and f"a 2015/16 {' '.join(shown)} 4" in " ".join(many.split())
    assert max(map(len, (one + many).splitlines())) <= 80


def test_the_chart_shows_each_seasons_thresholds_and_epidemic(fluwatch, data, tmp_path):
    report = seasons(Request(data(SERIES)))
    layers = {layer.label: layer for layer in report.cards()[0].panels[0].layers}
    expected = alone(SERIES).thresholds[:, peak_week(4)]
    assert [layers[name.replace("_", " ")].y[peak_week(4)] for name in THRESHOLDS] == pytest.approx(expected)
    assert len(layers["epidemic weeks"].x) == 4 * 13
    fluwatch("seasons", data(SERIES), "--html", "page.html")
    assert "2012/13 (no wave)" in (tmp_path / "page.html").read_text()


def test_two_waves_a_year_leave_the_cells_empty_with_the_reason(fluwatch, data):
    run = fluwatch("seasons", data(exact(winters([0.2] * 4, at=15) + winters([0.16] * 4, low=0, at=36))))
    assert not any(row[name] for row in run.rows for name in (*THRESHOLDS, "onset", "end"))
    assert "do not come once a year" in run.err


def test_refusals(fluwatch, data):
    assert "51 weeks" in fluwatch("seasons", data(SERIES.until(AUGUST + 50)), code=2).err
    assert "40:20" in fluwatch("seasons", data(SERIES), "--set", "seasons.weeks=winter", code=2).err
    assert '"new"' in fluwatch("seasons", data(SERIES, exact(SERIES.values[:20], "new")), code=3).err
