"""The bulletin's words and numbers, as a terminal shows them."""

import datetime as dt
import math
from pathlib import Path

import numpy as np
import pytest

from fluwatch.api.monitoring import MonitorOptions, monitor
from fluwatch.api.request import Request
from fluwatch.calendar import Calendar
from fluwatch.output.bulletin import text
from fluwatch.output.bulletin.lines import news_summary, terminal_summary
from fluwatch.output.bulletin.phrases import long_date, number, short_date
from fluwatch.output.summary import as_text
from fluwatch.parallel import Workers
from fluwatch.series import Series
from fluwatch.surveillance.silence import find_silences
from tests.output.made_up import NOW, bulletin, place
from tests.support import ILI, ROOT

POSITIVITY = ROOT / "sample_data/positivity.csv"


def shown(bulletin):
    return as_text([*terminal_summary(bulletin), text.false_alarms(bulletin)])


def test_the_summary_of_several_series():
    places = [
        place("South", 0.914),
        place("West", 9.864, 15.3, level=1, trend=0, wave=13, nowcast=12.3),
        place("Lakes", 5, 4, level=1, trend=2, wave=1),
        place("Commonwealth of the Northern Islands", 3, level=-1, trend=-1, wave=-1),
        place("Hills", 30, 10, level=3, wave=4, alarm=1, behind=3),
        place("East", 27.6, 15.4, level=4, trend=2, wave=7),
        place("North", 46.93, 16.7, level=2, trend=2, wave=9, alarm=5),
    ]
    assert shown(bulletin(*places, failed=2)) == (
        """\
Activity is very high in East and rising in 3 of 6 reporting regions, with an
alarm in North (2025-02-22)
Values of the column "share"
A wave is under way in 4 of 6 reporting regions. It began this week in Lakes.
Activity is falling in West. There is no activity level for Commonwealth of the
Northern Islands. No report this week for Hills. In alarm when last heard from:
Hills. 2 more could not be monitored.

 region   value  likely  usual  activity   trend       wave          alarm
 ─────────────────────────────────────────────────────────────────────────
 North    46.9%          16.7%  medium     increasing  since 28 Dec  YES
 East     27.6%          15.4%  very high  increasing  since 11 Jan  no
 Lakes    5.00%          4.00%  low        increasing  since 22 Feb  no
 West    9.86%*     12%  15.3%  low        decreasing  since 30 Nov  no
 Commonwealth of the Northern Islands
          3.00%          2.00%  -          -           -             no
 South    0.91%          2.00%  baseline   stable      no            no

The last report of those that are behind:

 region  date        value  activity  wave          alarm
 ────────────────────────────────────────────────────────
 Hills   2025-02-01  30.0%  high      since 11 Jan  YES

* Provisional: values this new are often revised.
What is judged is the likely value, once late reports are in.
An alarm means higher than expected. By chance alone, expect a false alarm about
every 78 weeks for each region: 4.7 a year in all.
"""
    )


def test_the_summary_of_one_series():
    one = place("ILI", 1234.5, 301.2, level=3, trend=2, wave=9, alarm=3, unit="per100k")
    first, second, *rest = shown(bulletin(one)).splitlines()
    assert first == "Activity is high and rising, and is in alarm on 2025-02-22"
    assert second == 'Values of the column "share" – ILI'
    assert "1,234 per 100,000" in rest[0]
    assert " 2025-02-22  1,234    301  high      increasing  since 28 Dec  YES" in rest


def test_missing_levels_are_explained():
    assert "There are no activity levels" in " ".join(shown(bulletin(place("a", 1, level=-1))).split())
    assert "no activity levels" not in shown(bulletin(place("a", 1, level=-1), place("b", 1)))


def test_an_episode_has_its_peak_wherever_monitoring_starts(fluwatch):
    whole = fluwatch("monitor", ILI, "--table", "episodes").rows[0]
    assert whole["peak_date"] < whole["last"]
    assert fluwatch("monitor", ILI, "--table", "episodes", "--start", whole["last"]).rows[0] == whole


def test_a_first_run_speaks_of_no_last_one(fluwatch):
    first, second = (fluwatch("monitor", ILI, "--state", "s.json", "--format", "table").out for _ in range(2))
    assert "changes in the monitored weeks (first run):" in first
    assert "Nothing new since the last run." in second


def test_units_are_said_once_or_else_in_each_line():
    rate, share, count = (place(unit, 12, unit=unit) for unit in ("per100k", "percent", "count"))
    assert "\nValues are per 100,000." in shown(bulletin(rate, place("b", 3, unit="per100k")))
    assert "\nValues without % are per 100,000." in shown(bulletin(rate, share))
    assert " 12.0 per 100,000 " in shown(bulletin(rate, count))


def test_thousands_of_series_take_one_screen_and_lead_with_the_worst():
    places = [place(f"State {at // 60}/County with a long name {at}", 1 + at / 1e4) for at in range(3000)]
    places += [place(name, 9, level=4, wave=3, alarm=2) for name in ("Ohio/Worst", "Ohio/Its twin")]
    lines = shown(bulletin(*places)).splitlines()
    assert len(lines) < 60
    assert max(map(len, lines)) <= 80
    assert next(line for line in lines if "%" in line).split()[:4] == ["Worst,", "Ohio", "(+1)", "9.00%"]
    assert "These need attention first; --table latest lists all 3,002." in lines


@pytest.mark.parametrize(
    ("value", "unit", "digits", "expected"),
    [
        (29883.0, "count", 3, "29,883"),
        (7.6, "count", 3, "8"),
        (29883.0, "count", 2, "30,000"),
        (9.996, "percent", 3, "10.0%"),
        (9.96, "percent", 2, "10%"),
        (0.584, "percent", 2, "0.58%"),
        (0.0432, "percent", 3, "0.043%"),
        (1e-9, "percent", 3, "<0.001%"),
        (0.0, "percent", 3, "0%"),
        (0.03124, "proportion", 3, "0.0312"),
        (1234567.8, "plain", 2, "1,200,000"),
        (2.346, "plain", 3, "2.35"),
        (-2.5, "bounds", 3, "-2.50"),
        (math.nan, "percent", 3, ""),
    ],
)
def test_numbers(value, unit, digits, expected):
    assert number(value, unit, digits) == expected


def test_dates():
    iso, months = Calendar.of_week_numbers("iso"), Calendar("monthly", date_is="start")
    assert long_date(iso, iso.at_or_after("2025-01-05")) == "Week ending 5 January 2025 (week 1)"
    assert long_date(Calendar(date_is="start"), NOW) == "Week starting 16 February 2025"
    assert long_date(months, 2025 * 12 + 1) == "February 2025"
    assert short_date(Calendar(), NOW - 52, NOW) == "24 Feb 2024"


def test_each_line_says_what_the_csv_does(fluwatch):
    lines = fluwatch("monitor", POSITIVITY, "--format", "table", "-o", "out").out.splitlines()
    latest = fluwatch("monitor", POSITIVITY, "--table", "latest").rows
    assert [row["date"] for row in latest] == ["2025-02-22"] * 5
    assert max(map(len, lines)) <= 80
    for row in latest:
        cells = next(line for line in lines if line.startswith(f" {row['series']} ")).split("  ")
        _, value, usual, *words = [cell.strip() for cell in cells if cell]
        assert [float(each.rstrip("%")) for each in (value, usual)] == pytest.approx(
            [float(row["value"]), float(row["usual"])], rel=0.006
        )
        start = row["wave_start"] and dt.date.fromisoformat(row["wave_start"])
        wave = f"since {start.day} {start:%b}" if start else "no"
        assert words == [row["activity"], row["trend"], wave, "YES" if row["alarm"] == "true" else "no"]


def test_the_json_and_the_episodes_agree_with_the_weeks(fluwatch):
    (entry,) = fluwatch("monitor", ILI, "--start", "2025-02-08", "--format", "json").json["series"]
    earlier = fluwatch("monitor", ILI, "--format", "json").json["series"][0]["weeks"]
    assert entry["weeks"] == entry["alarms"] == earlier[-3:]
    assert all(entry[key] == earlier[-1][key] for key in ("wave", "wave_start", "trend", "activity"))
    length = [week["alarm"] for week in earlier][::-1].index(False)
    peak = max(earlier[-3:], key=lambda week: week["value"])
    assert [week["weeks_in_alarm"] for week in earlier[-length - 1 :]] == list(range(length + 1))
    assert earlier[-1]["episode"] == earlier[-length]["date"] >= earlier[-1]["onset"]
    assert entry["episodes"] == [
        {
            "onset": earlier[-1]["onset"],
            "first": earlier[-length]["date"],
            "last": "2025-02-22",
            "weeks": length,
            "peak": peak["value"],
            "peak_date": peak["date"],
            "ongoing": True,
            "excess": None,
        }
    ]


def test_the_false_alarm_rate_is_the_one_asked_for_in_the_series_own_unit(fluwatch):
    noise = np.random.default_rng(0).lognormal(0, 0.1, 96)
    rows = [
        f"{2015 + at // 12}-{at % 12 + 1:02d}-01,{(3 + math.cos(at / 1.91)) * noise[at]}" for at in range(96)
    ]
    Path("d.csv").write_text("\n".join(["date,percent", *rows]))
    monitor = ["monitor", "d.csv", "--false-alarm-every", 261, "--format"]
    printed = fluwatch(*monitor, "table").out
    assert "a false alarm about every 60 months." in " ".join(printed.split())
    assert "alarm in December 2022" in printed
    assert fluwatch(*monitor, "json").json["expected_false_alarms_per_year"] == pytest.approx(0.2, rel=1e-3)


def test_the_newest_weeks_of_a_revised_file_are_provisional(fluwatch):
    days = [dt.date(2021, 1, 2) + dt.timedelta(7 * week) for week in range(132)]
    counts = np.random.default_rng(0).poisson(2000 + 1000 * np.cos(np.arange(130) / 8.3)).tolist()
    rows = [f"{days[week]},{days[week + 1]},{count * 7 // 10}" for week, count in enumerate(counts)]
    rows += [f"{days[week]},{days[week + 2]},{count}" for week, count in enumerate(counts[:-1])]
    Path("d.csv").write_text("\n".join(["date,issued,cases", *rows]))
    monitor = ["monitor", "d.csv", "--time", "date", "--issued", "issued", "--unit", "count"]
    weeks = fluwatch(*monitor).rows
    assert list(weeks[0])[-5:-3] == ["epidemic_threshold", "provisional"]
    assert [row["provisional"] for row in weeks[-3:]] == ["false", "false", "true"]
    assert f" {counts[-1] * 7 // 10:,}* " in fluwatch(*monitor, "--format", "table").out
    assert "provisional" not in fluwatch("monitor", ILI).rows[0]


@pytest.mark.parametrize(
    ("blanks", "in_alarm", "today", "expected"),
    [
        (1, False, "2025-06-01", ("no value for 2025-03-01;", False)),
        (1, True, "2025-06-01", ("no value for 2025-03-01, so its alarm is that of 2025-02-22", True)),
        (2, False, "2025-06-01", ("no value for the 2 weeks from 2025-03-01 to 2025-03-08;", True)),
        (9, True, "2025-02-27", None),
    ],
)
def test_blank_weeks_are_named_unless_they_are_yet_to_come(blanks, in_alarm, today, expected):
    series = Series("a", NOW, np.array([0.1, *[np.nan] * blanks]))
    silence = find_silences([series], ["a"] * in_alarm, None, today).get("a")
    assert (silence and (silence.note.text[: len(expected[0])], silence.note.warning)) == expected


def test_a_series_is_stale_only_beyond_the_age_allowed():
    panel = [Series(f"{behind}", NOW - behind, np.array([0.1])) for behind in (0, 2, 3)]
    silences = find_silences(panel, [], 2, "2025-02-22")
    assert {name: each.is_stale for name, each in silences.items()} == {"2": False, "3": True}


def test_blank_rows_that_carry_covariates_are_not_missing():
    series = Series("a", NOW, np.array([0.1, np.nan, np.nan]), covariates={"cold": np.ones(3)})
    assert find_silences([series], ["a"], None, "2025-06-01") == {}


def test_the_summary_of_news():
    kinds = ["new", "added", "withdrawn", "wave_start", "wave_end", "activity_up"]
    row = {"series": "a", "date": "2025-02-22", "value": 12.34, "usual": 2.0, "activity": "high"}
    changes = [row | {"change": kind} for kind in kinds]
    changes[2] |= dict.fromkeys(["value", "usual", "activity"])
    summary = as_text(news_summary(bulletin(place("a", 12.34), place("b", 1)), changes))
    assert summary == (
        """\
Activity is at baseline and stable in both regions, with no alarm on 2025-02-22
Values of the column "share"
No wave is under way.
6 changes since the last run:

 region  date        change           value  usual  activity
 ───────────────────────────────────────────────────────────
 a       2025-02-22  new alarm        12.3%  2.00%  high
 a       2025-02-22  alarm added      12.3%  2.00%  high
 a       2025-02-22  alarm withdrawn
 a       2025-02-22  wave began       12.3%  2.00%  high
 a       2025-02-22  wave ended       12.3%  2.00%  high
 a       2025-02-22  activity up      12.3%  2.00%  high
"""
    )


def test_a_doubtful_newest_value_is_marked(fluwatch):
    Path("d.csv").write_text(ILI.read_text() + "2025-03-01,0\n")
    printed = fluwatch("monitor", "d.csv", "--format", "table").out
    assert all(each in printed for each in ("0% (doubtful)", " 0%? ", "? Doubtful: see the warnings."))


def test_each_column_holds_the_result_of_its_name():
    with monitor(Request(ILI, workers=Workers(1)), MonitorOptions()) as report:
        (result,), rows = report.results, report.table().records()
    expectations = result.expectations
    arrays = {name: getattr(expectations, name) for name in ("expected", "usual", "residual")}
    arrays |= {"value": result.weeks.values, "threshold": result.threshold, "cusum": result.alarms.cusum}
    for name, array in arrays.items():
        np.testing.assert_array_equal([row[name] for row in rows], array)
    words = ["low", "moderate", "high", "very high"]
    assert [words.index(row["intensity"]) for row in rows] == expectations.intensity.tolist()
    assert len({row["intensity"] for row in rows}) > 1
