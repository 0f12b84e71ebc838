"""Under `--min-cases` there is no rise and no wave."""

import numpy as np
import pytest

from fluwatch.calendar import Calendar
from fluwatch.epidemics.status import TRENDS
from fluwatch.series import Scale
from tests.seasons.shapes import AUGUST, alone, exact, peak_week, runs, winters

FLOOR = "cusum.min_cases=10"
INCREASING = TRENDS.index("increasing")
OPTIONS = {"counts": ("--value", "cases"), "shares": ("--numerator", "cases", "--denominator", "tests")}


def cases(height, ending=()):
    return np.append(np.rint(winters([height] * 3, low=0.2)), ending)


@pytest.fixture(params=OPTIONS)
def monitor(request, fluwatch, tmp_path):
    def run(counts, *options):
        rows = [f"{Calendar().label(AUGUST + week)},{count:g},200" for week, count in enumerate(counts)]
        (tmp_path / "data.csv").write_text("\n".join(["date,cases,tests", *rows, ""]))
        return fluwatch("monitor", "data.csv", *OPTIONS[request.param], *options)

    return run


def test_one_two_four_is_no_rise(monitor):
    counts = cases(40, [1, 2, 4])
    assert monitor(counts).rows[-1]["trend"] == "increasing"
    last = monitor(counts, "--min-cases", "10").rows[-1]
    assert (last["trend"], last["wave"]) == ("stable", "false") and float(last["p_increasing"]) < 0.9
    summary = monitor(counts, "--min-cases", "10", "--format", "table").out
    assert "rising" not in summary and "increasing" not in summary


def test_a_wave_is_news_once_it_reaches_the_floor(monitor):
    def news(weeks, *options):
        counts = cases(12, [1, 2, 4, 6, 8, 9, 12][:weeks])
        rows = monitor(counts, "--start", "2013-08-03", "--notify", "wave", *options).rows
        return [(row["change"], row["date"] == Calendar().label(AUGUST + 163)) for row in rows]

    assert news(6, "--state", "without.json") == [("wave_start", False)]
    floor = ("--state", "state.json", "--min-cases", "10")
    assert news(6, *floor) == []
    assert news(7, *floor) == [("wave_start", True)]


def test_only_the_weeks_under_the_floor_lose_their_rise():
    series = exact(cases(40), scale=Scale.of_unit("count"))
    free, floored, few = alone(series), alone(series, FLOOR), series.values < 10
    assert (free.trend[few] == INCREASING).any() and (free.wave[few] == 1).any()
    assert not (floored.trend[few] == INCREASING).any() and not (floored.wave[few] == 1).any()
    kept = ~few | (free.trend != INCREASING)
    np.testing.assert_equal(floored.p_increasing[kept], free.p_increasing[kept])


def test_a_thin_week_does_not_split_a_wave():
    sizes, thin = np.full(157, 1000.0), peak_week(2) - 1
    sizes[thin] = 20
    situation = alone(exact(winters([0.2] * 3), denominators=sizes), FLOOR)
    assert situation.wave[thin - 1 : thin + 2].tolist() == [1, -1, 1]
    assert len(runs(situation)) == 3


def test_the_floor_does_nothing_where_the_cases_are_not_known():
    series = exact(winters([0.2] * 3))
    np.testing.assert_equal(alone(series, FLOOR).wave, alone(series).wave)
