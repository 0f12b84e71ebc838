import datetime as dt
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from benchmarks.unfinished_week import draw_days, false_episodes
from fluwatch.config.loading import load_config
from fluwatch.reading.dataset import read_dataset
from fluwatch.surveillance.margins import weekly_margins
from fluwatch.surveillance.scores import scores_of
from tests.support import shared_file

WEEKS, SUNDAY = 20, dt.date(2025, 2, 16)
THIS_WEEK, LAST_WEEK = "2025-02-22", "2025-02-15"
CALM = np.random.default_rng(3).poisson(0.3, 7 * WEEKS).tolist()
OUTBREAK = [6, 7, 8, 9]


def dated(past, days):
    first = SUNDAY - dt.timedelta(len(past))
    return [(first + dt.timedelta(at), count) for at, count in enumerate([*past, *days])]


def write(days, past=CALM, more=()):
    """`days` begin on SUNDAY."""
    lines = [f"{day},{count}" for day, count in dated(past, days)]
    Path("days.csv").write_text("\n".join(["date,cases", *lines, *more, ""]))
    return "days.csv"


def early_rows(run):
    return [row for row in run.rows if row["rule"] == "so_far"]


def highest_calm_count(distribution, df):
    """By counting up, with SciPy's distribution and the page's formula for the score."""
    limit, count = stats.norm.isf(1 / 780), 0
    while True:
        z = stats.norm.isf(distribution.sf(count + 1) + distribution.pmf(count + 1) / 2)
        if z > 0 and math.sqrt(df * math.log(1 + z**2 / df)) > limit:
            return count
        count += 1


def test_thirty_cases_in_four_days_are_an_alarm_in_every_table(fluwatch):
    file = write(OUTBREAK)
    *whole, row = fluwatch("monitor", file, "--exit-on-alarm", code=10).rows
    assert [row[each] for each in ("date", "value", "alarm", "rule")] == [THIS_WEEK, "30", "true", "so_far"]
    assert {row[each] for each in ("trend", "activity", "wave", "residual", "cusum")} == {""}
    assert fluwatch("monitor", file, "--table", "latest").rows == [row]
    assert fluwatch("monitor", file, "--table", "alarms").rows[-1] == row
    (entry,) = fluwatch("monitor", file, "--format", "json").json["series"]
    episode = entry["episodes"][-1]
    assert entry["in_alarm"] and entry["alarms"][-1] == entry["weeks"][-1]
    assert (episode["first"], episode["weeks"], episode["peak"], episode["ongoing"]) == (
        THIS_WEEK,
        1,
        30,
        True,
    )
    assert fluwatch("monitor", write([]), "--exit-on-alarm").rows == whole


def test_the_summary_and_the_page_lead_with_the_days_so_far(fluwatch):
    run = fluwatch(
        "monitor", write(OUTBREAK, CALM * 3), "--format", "table", "--html", "p.html", "--horizon", 0
    )
    for text in (" ".join(run.out.split()), Path("p.html").read_text()):
        assert "is in alarm for the days so far" in text and "no alarm" not in text
        assert "The unfinished week to 22 Feb already has 30, where about 1 is usual by then." in text
    assert "days so far" in run.out.splitlines()[0] and "no value for" not in run.err


def test_among_several_series_the_one_in_alarm_is_named(fluwatch):
    lines = [
        f"{day},{region},{count}"
        for region, past, days in (("North", CALM, OUTBREAK), ("South", CALM[::-1], [0, 1, 0, 0]))
        for day, count in dated(past, days)
    ]
    Path("two.csv").write_text("\n".join(["date,region,cases", *lines, ""]))
    text = " ".join(fluwatch("monitor", "two.csv", "--format", "table").out.split())
    assert "with an unfinished week already in alarm in North" in text
    assert "unfinished week to 22 Feb: North (30 so far)." in text
    assert [row["series"] for row in early_rows(fluwatch("monitor", "two.csv", "--joint"))] == ["North"]
    assert early_rows(fluwatch("monitor", "two.csv", "--sum"))[0]["value"] == "31"


def test_the_threshold_of_steady_days_is_poissons_and_is_the_last_count_without_a_row(fluwatch):
    # Weeks of 69 and 71 vary less than Poisson's, and four days hold 4/7 of them on average.
    past = [10, 10, 10, 10, 10, 10, 9, 10, 10, 10, 10, 10, 10, 11] * 15
    limit = highest_calm_count(stats.poisson(40), df=26)
    summed = "--set", "input.daily=sum"
    (row,) = early_rows(fluwatch("monitor", write([10, 10, 10, limit - 29], past), *summed))
    assert float(row["threshold"]) == limit and float(row["expected"]) == pytest.approx(40, abs=0.1)
    assert fluwatch("monitor", write([10, 10, 10, limit - 30], past), *summed).rows[-1]["date"] == LAST_WEEK


def test_the_threshold_of_uneven_days_is_that_of_the_thinned_negative_binomial(fluwatch):
    rng = np.random.default_rng(1)
    weeks = rng.poisson(rng.gamma(4, 1 / 4, (60, 7)) * [2, 30, 20, 20, 20, 10, 2])
    file = write([5, 200, 200], weeks.ravel().tolist())
    (row,) = early_rows(fluwatch("monitor", file))

    config = load_config()
    (series,) = read_dataset(file, config.input).series
    margins = weekly_margins(series, config.model)
    df = scores_of(series.proportions, margins, True).degrees_of_freedom[-1]
    mean, dispersion = margins.mean[-1] * 1e9, margins.dispersion[-1]
    year = [(sum(week[:3]) / sum(week), sum(week)) for week in weeks[-52:].tolist()]
    share = (sum(each for each, _ in year) + 3 / 7) / 53
    spread = sum((each - share) ** 2 - share * (1 - share) / total for each, total in year) / 52
    variance = share * mean + mean**2 * ((1 + dispersion) * (share**2 + spread) - share**2)
    chance = share * mean / variance
    assert spread > 0 and dispersion > 0
    thinned = stats.nbinom(share * mean * chance / (1 - chance), chance)
    assert float(row["threshold"]) == highest_calm_count(thinned, df)
    assert float(row["usual"]) == pytest.approx(share * margins.usual[-1] * 1e9)


def test_days_are_judged_against_their_own_weekdays(fluwatch):
    past = np.random.default_rng(2).poisson([0, 250, 100, 50, 50, 50, 0], (30, 7)).ravel().tolist()
    for days, alarms in (([0, 260], 0), ([0, 400], 1), ([5], 0), ([200], 1)):
        assert len(early_rows(fluwatch("monitor", write(days, past)))) == alarms


def test_until_sees_the_days_up_to_it_and_no_later_one(fluwatch):
    cut = fluwatch("monitor", write(OUTBREAK[:3])).rows
    file = write([*OUTBREAK, 50, 0, 0, 99], more=["2025-02-17,7"])
    assert fluwatch("monitor", file, "--until", "2025-02-18").rows == cut and cut[-1]["value"] == "21"
    assert fluwatch("monitor", file, "--until", "2025-W07").rows == cut[:-1]


def test_a_line_list_alarms_as_its_daily_counts_do(fluwatch):
    past = [1 + each for each in CALM]
    cases = [day for day, count in dated(past, OUTBREAK) for _ in range(count)]
    Path("list.csv").write_text(
        "\n".join(["id,onset", *(f"c{at},{day}" for at, day in enumerate(cases)), ""])
    )
    (row,) = early_rows(fluwatch("monitor", "list.csv", "--line-list", "--time", "onset"))
    assert [row | {"series": "cases"}] == early_rows(fluwatch("monitor", write(OUTBREAK, past)))


@pytest.mark.parametrize(
    ("options", "alarms"),
    [
        (("--min-cases", 30), 1),
        (("--min-cases", 31), 0),
        (("--start", THIS_WEEK), 1),
        (("--set", "input.daily=mean"), 0),
        (("--set", "phase1.estimator=robust"), 0),
    ],
)
def test_which_settings_keep_the_alarm(fluwatch, options, alarms):
    assert len(early_rows(fluwatch("monitor", write(OUTBREAK), *options))) == alarms


def test_a_series_too_young_for_any_alarm_has_none_for_its_days(fluwatch):
    assert not early_rows(fluwatch("monitor", write([900, 900], CALM[-42:])))
    assert early_rows(fluwatch("monitor", write([900, 900], CALM[-49:])))


def test_the_days_continue_an_episode(fluwatch):
    file = write(OUTBREAK, CALM * 3 + [3] * 7)
    before, row = fluwatch("monitor", file).rows[-2:]
    episode = fluwatch("monitor", file, "--table", "episodes").rows[-1]
    assert (row["episode"], row["weeks_in_alarm"]) == (LAST_WEEK, "2")
    assert [episode[each] for each in ("first", "last", "weeks", "peak")] == [LAST_WEEK, THIS_WEEK, "2", "30"]
    assert float(episode["excess"]) == pytest.approx(51 - float(before["usual"]) - float(row["usual"]))


def news_by_day(fluwatch, days, past):
    """With a run after most days, by their position."""
    fluwatch("monitor", write([], past), "--state", "s.json")
    runs = {at: fluwatch("monitor", write(days[: at + 1], past), "--state", "s.json") for at in (0, 1, 6, 7)}
    return [(at, row["date"], row["change"], row["rule"]) for at, run in runs.items() for row in run.rows]


def test_a_state_sends_the_alarm_once(fluwatch):
    assert news_by_day(fluwatch, [30, 9, 9, 9, 9, 9, 9, 0], CALM) == [(0, THIS_WEEK, "new", "so_far")]
    entry = json.loads(Path("s.json").read_text())["series"]["cases"]
    assert entry["alarms"][-1] == THIS_WEEK and "so_far" not in entry


def test_a_state_withdraws_it_once_and_only_when_the_week_is_whole(fluwatch):
    past = np.random.default_rng(4).poisson(10, 210).tolist()
    news = news_by_day(fluwatch, [30, 2, 9, 9, 5, 5, 5, 10], past)
    assert news == [(0, THIS_WEEK, "new", "so_far"), (6, THIS_WEEK, "withdrawn", "")]


def test_a_week_that_never_becomes_whole_is_not_withdrawn(fluwatch):
    fluwatch("monitor", write(OUTBREAK), "--state", "s.json")
    assert not fluwatch("monitor", write([*OUTBREAK, "", 9, 9, *[0] * 7]), "--state", "s.json").rows
    assert not fluwatch("monitor", write([*OUTBREAK, 9, 9, 9, *[0] * 7]), "--state", "s.json").rows


def test_hurricane_maria_is_in_alarm_after_two_days(fluwatch):
    file = shared_file("data/puerto_rico_daily_deaths.csv")
    (row,) = early_rows(fluwatch("monitor", file, "--until", "2017-09-22"))
    assert (row["date"], row["value"]) == ("2017-09-23", str(89 + 76 + 77 + 106 + 126 + 110))


def test_daily_runs_add_under_a_third_to_the_false_episodes():
    rng = np.random.default_rng(0)
    kinds = [(5, "even", "Poisson"), (50, "empty weekends", "days vary by 50%")] * 4
    whole, added = np.sum([false_episodes(draw_days(*each, rng)) for each in kinds], axis=0)
    assert 0 < added <= whole / 3


def test_a_week_that_lacks_a_day_stays_in_alarm_when_the_next_has_begun(fluwatch):
    past = np.random.default_rng(0).poisson(6, 7 * WEEKS).tolist()
    lines = [f"{day},{count}" for day, count in dated(past, [6, 5, 7, 30, 31, 29, 6, 5, 6])]
    del lines[len(past) + 1]
    Path("days.csv").write_text("\n".join(["date,cases", *lines, ""]))
    run = fluwatch("monitor", "days.csv", "--exit-on-alarm", code=10)
    assert [(row["date"], row["value"]) for row in early_rows(run)] == [(THIS_WEEK, "109")]


def test_a_late_place_is_named_for_its_unfinished_week_alone(fluwatch):
    days = {"Early": [0] * 9, "Other": [0] * 9, "Late": OUTBREAK}
    lines = [f"{day},{place},{count}" for place, own in days.items() for day, count in dated(CALM, own)]
    Path("days.csv").write_text("\n".join(["date,place,cases", *lines, ""]))
    text = " ".join(fluwatch("monitor", "days.csv", "--absent", "gap", "--format", "table").out.split())
    assert "with an unfinished week already in alarm in Late (2025-02-22)" in text
    assert "No complete report this week for Late." in text
    assert "last heard from" not in text


def test_a_sparse_list_is_told_how_to_keep_its_last_week_open(fluwatch):
    cases = [day for day, count in dated(CALM, OUTBREAK) for _ in range(count)]
    Path("list.csv").write_text("id,onset\n" + "".join(f"c{at},{day}\n" for at, day in enumerate(cases)))
    monitor = "monitor", "list.csv", "--line-list", "--time", "onset"
    assert "give its last day with --complete-through" in fluwatch(*monitor).err
    assert [row["value"] for row in early_rows(fluwatch(*monitor, "--complete-through", cases[-1]))] == ["30"]
