import datetime as dt

import epiweeks
import pytest

from fluwatch.calendar import Calendar
from fluwatch.reading.time.weeks import week_period, weeks_in
from tests.reading.tables import notes, only, points, table, values, weekly, weeks


def timed(times, header="date"):
    times = list(times)
    return table(f"{header};percent", times, [1.5] * len(times), delimiter=";")


def dates(dataset):
    return list(points(only(dataset)))


@pytest.mark.parametrize(("system", "theirs"), [("mmwr", "cdc"), ("iso", "iso")])
def test_week_numbers_agree_with_epiweeks(system, theirs):
    calendar = Calendar.of_week_numbers(system)
    for year in range(1970, 2070):
        assert weeks_in(system, year) == epiweeks.Year(year, theirs).totalweeks()
        for week in epiweeks.Year(year, theirs).iterweeks():
            assert calendar.date(week_period(system, year, week.week)) == week.enddate()


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%m-%y", "%y-%m-%d"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y-%m-%dT00:00:00.000Z"),
        *("%Y-%m-%d 00:00:00+01:00", "%m/%d/%Y 12:00:00 AM"),
    ],
)
def test_date_spellings(read, spelling):
    assert dates(read(timed(day.strftime(spelling) for day in weeks(30)))) == list(map(str, weeks(30)))


@pytest.mark.parametrize(
    "cells",
    [
        ["6. Januar 2024", "13 janv. 2024", "20 de enero de 2024"],
        [45297, 45304, 45311],
        [1704499200000, 1705104000000, 1705708800000],
    ],
)
def test_other_languages_and_serial_numbers(read, cells):
    assert dates(read(timed(cells))) == ["2024-01-06", "2024-01-13", "2024-01-20"]


def test_day_or_month(read, refusal):
    content = timed(f"01/{number:02d}/2024" for number in range(1, 13))
    assert "--set input.date_order=dmy or --set input.date_order=mdy" in refusal(content)
    dataset = read(content, date_order="dmy")
    assert (dates(dataset)[1], dataset.settings.frequency) == ("2024-02-01", "monthly")


def test_rows_outside_the_filter_settle_the_order_too(read):
    content = "region,date,percent\nA,06/01/2024,1.5\nB,13/01/2024,2.5\n"
    dataset = read(content, where=("region=A",))
    assert (dates(dataset), dataset.settings.date_order) == (["2024-01-06"], None)


@pytest.mark.parametrize(
    "spelling", ["{}-W{:02d}", "{}W{}", "{}-{:02d}", "{}{:02d}", "{} week {}", "KW {1}/{0}"]
)
def test_week_spellings(read, spelling):
    content = timed(spelling.format(*week) for week in [(2020, 52), (2020, 53), (2021, 1)])
    assert dates(read(content, calendar="iso")) == ["2020-12-27", "2021-01-03", "2021-01-10"]
    assert dates(read(content, calendar="mmwr")) == ["2020-12-26", "2021-01-02", "2021-01-09"]


@pytest.mark.parametrize(
    ("header", "cells", "system", "is_certain"),
    [
        ("week", ["2024-W07", "2024-W08"], "iso", True),
        ("week", ["2014-W52", "2014-W53"], "mmwr", True),
        ("year;week", ["2015;52", "2015;53"], "iso", True),
        ("MMWR_WEEK;MMWR_YEAR", ["7;2024", "8;2024"], "mmwr", True),
        ("epiweek", ["202407", "202408"], "mmwr", True),
        ("Jahr;KW", ["2024;7", "2024;8"], "iso", True),
        ("year;week", ["2024;7", "2024;8"], "mmwr", False),
        ("year;week", ["2014;52", "2015;1"], "iso", False),
    ],
)
def test_the_week_system_is_inferred_or_warned_about(read, header, cells, system, is_certain):
    dataset = read(timed(cells, header))
    assert dataset.settings.calendar == only(dataset).calendar.week_system == system
    assert "--calendar" in notes(dataset, warning=not is_certain)


def test_a_week_that_does_not_exist(refusal):
    message = refusal(timed(["2015;52", "2015;53"], "year;week"), calendar="mmwr")
    assert 'line 3, column "year,week": 2015 has no week 53 in the MMWR calendar' in message
    assert "--calendar iso" in message


def test_month_or_week(read, refusal):
    cells = [f"2024-{number:02d}" for number in range(1, 13)]
    assert "may be a month or a week" in refusal(timed(cells))
    assert dates(read(timed(cells), calendar="iso"))[1] == "2024-01-14"
    assert dates(read(timed(cells), frequency="monthly"))[1] == "2024-02-01"
    assert dates(read(timed(cells, "month"), calendar="iso"))[1] == "2024-02-01"
    assert dates(read(timed([*cells, "2025-01"])))[-1] == "2025-01-01"


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("date", ["2024-01-31", "2024-02-29", "2024-04-30"], "2024-03-31"),
        ("date", ["2024-01-15", "2024-02-15", "2024-04-15"], "2024-03-15"),
        ("date", ["Jan 2024", "Feb 2024", "Apr 2024"], "2024-03-01"),
        ("year;month", ["2024;January", "2024;2", "2024;4"], "2024-03-01"),
        ("t", [1, 2, 4], "3"),
    ],
)
def test_months_and_plain_indexes_have_gaps_too(read, header, cells, expected):
    dataset = read(timed(cells, header))
    assert (dates(dataset)[2], values(dataset)) == (expected, [1.5, 1.5, None, 1.5])


def test_a_single_column_keeps_the_place_of_its_gaps(read):
    assert points(only(read("percent\n1.5\nNA\n\n2.5\n\n"))) == {"1": 1.5, "2": None, "3": None, "4": 2.5}


@pytest.mark.parametrize(
    ("header", "first", "settings", "edge"),
    [
        ("date", dt.date(2024, 1, 6), {}, "end"),
        ("date", dt.date(2024, 1, 7), {}, "start"),
        ("date", dt.date(2024, 1, 8), {}, "start"),
        ("Week Ending", dt.date(2024, 1, 7), {}, "end"),
        ("week_start", dt.date(2024, 1, 6), {}, "start"),
        ("week_start", dt.date(2024, 1, 6), {"date_is": "end"}, "end"),
    ],
)
def test_dates_start_or_end_the_week(read, header, first, settings, edge):
    dataset = read(timed(weeks(3, first), header), **settings)
    series = only(dataset)
    assert dataset.settings.date_is == edge
    assert series.calendar.first_day(series.start) == first - dt.timedelta(6 if edge == "end" else 0)
    assert ("input.date_is" in notes(dataset)) == (not settings)


def test_absent_weeks_are_the_same_as_blank_ones(read):
    blank = weekly(["", 1.5, "", "", 2.5])
    absent = "".join(line for line in blank.splitlines(True) if not line.endswith(",\n"))
    assert points(only(read(blank))) == points(only(read(absent)))
    assert values(read(absent)) == [1.5, None, None, 2.5]


DAYS = [dt.date(2024, 1, 5) + dt.timedelta(day) for day in range(18)]


def test_days_become_whole_weeks(read):
    dataset = read(table("date,percent", DAYS, range(18)))
    assert points(only(dataset)) == {"2024-01-13": 5, "2024-01-20": 12, "2024-01-27": None}
    assert "averaged to MMWR weeks" in notes(dataset)
    assert "Left out 2 weeks for lack of a day" in notes(dataset)
    assert values(read(table("date,per100k", DAYS, range(18)), calendar="iso")) == [42, 91, None]
    assert values(read(table("date,per100k", DAYS, range(18)), daily="mean")) == [5, 12, None]


def test_daily_counts_are_summed_before_they_are_divided(read):
    content = table("date,cases,visits", DAYS[2:9], [0, 1, 1, 1, 1, 1, 5], [0, 10, 10, 10, 10, 10, 150])
    series = only(read(content, numerator="cases", denominator="visits"))
    assert (series.values.tolist(), series.denominators.tolist()) == ([0.05], [200])


def test_a_service_closed_at_weekends_has_whole_weeks(read):
    days = [monday + dt.timedelta(day) for monday in weeks(5, dt.date(2024, 1, 8)) for day in range(5)]
    assert values(read(timed(days))) == [1.5] * 5


NUMBERED = [f"2024;{week}" for week in range(1, 9)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (timed([*weeks(8), "2024-03-03"]), 'line 10, column "date": "2024-03-03" is a Sunday, but the other'),
        (timed([*weeks(8), "2024-02-30"]), 'line 10, column "date": "2024-02-30" is not a date'),
        (timed([51, 52, 1, 2], "week"), "do not tell the year"),
        (timed(range(20_001), "t"), "20,001 periods, and the limit is 20,000"),
        (timed(["2024-01-01", "2024-04-01", "2024-07-01", "2024-10-01"]), "3 months apart"),
        (table("visit,report,percent", weeks(3), weeks(4)[1:], [1.5] * 3), "--time visit"),
        ("a,percent\nx,1.5\ny,2.5\n", "no column of dates or weeks"),
    ],
    ids=lambda text: text[-25:],
)
def test_faulty_times(refusal, content, cause):
    assert cause in refusal(content)


def test_the_date_of_publication_is_not_the_time(read):
    content = table("release_date,year,week,percent", weeks(3), [2020] * 3, [1, 2, 3], [1.5] * 3)
    assert read(content).settings.time == ("year", "week")
