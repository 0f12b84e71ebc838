"""Dated rows of any spacing become weeks."""

import datetime as dt
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fluwatch.reading.time import strays
from tests.reading.tables import by_name, notes, only, points, table, values, weeks

SUNDAY = dt.date(2024, 1, 7)


def dated(offsets, counts, header="date,cases"):
    return table(header, (SUNDAY + dt.timedelta(day) for day in offsets), counts)


def test_a_stock_is_averaged(read):
    assert values(read(dated(range(14), range(14), "date,patients_in_hospital"))) == [3, 10]
    assert values(read(dated(range(14), range(14), "date,new_admissions"))) == [21, 70]


IRREGULAR = [0, 2, 3, 9, 12, 25, 27, 29, 37, 38, 45, 50, 53, 60, 64, 67, 71, 79, 80, 86, 89, 95, 98]


def test_counts_on_irregular_days(read, offers):
    content = dated(IRREGULAR, [2] * 23)
    assert offers(content) == [{"absent": "zero"}]
    assert values(read(content, absent="zero")) == [6, 4, 0, 4, 2, 4, 2, 4, 2, 4, 2, 4, 4, 2, 2]
    assert values(read(content, sum=True))[:4] == [6, 4, None, 4]


def test_samples_on_irregular_days_are_averaged(read):
    dataset = read(dated(IRREGULAR, [day + 0.5 for day in IRREGULAR], "date,viral_load"))
    assert values(dataset)[1:4] == [11, None, 26.5]
    assert "of whichever days they have" in notes(dataset)


@pytest.mark.parametrize("move", [-3, -1, 2, 3])
@pytest.mark.parametrize("later", [2, 12, 19])
def test_a_weekday_that_changes(read, move, later):
    days = [5 + 7 * week + move * (week >= 30 - later) for week in range(30)]
    dataset = read(dated(days, range(30), "end_date,cases"))
    assert values(dataset) == list(range(30))
    assert "as the nearest" in notes(dataset)


@pytest.mark.parametrize("weeks_first", [True, False])
@pytest.mark.parametrize(
    ("calendar", "first", "weekday"), [("mmwr", 0, 6), ("mmwr", 0, 0), ("iso", 1, 6), ("iso", 1, 0)]
)
def test_a_feed_that_goes_from_weekly_to_daily_or_back(read, weeks_first, calendar, first, weekday):
    weekly = range(6) if weeks_first else range(6, 12)
    rows = [
        row
        for week in range(12)
        for row in (
            [(7 * week + weekday, 7 * (20 + week))]
            if week in weekly
            else [(7 * week + day, 20 + week) for day in range(7)]
        )
    ]
    dataset = read(dated([first + day for day, _ in rows], [count for _, count in rows]), calendar=calendar)
    assert points(only(dataset)) == {
        str(SUNDAY + dt.timedelta(first + 6 + 7 * week)): 7 * (20 + week) for week in range(12)
    }
    assert "change between days and weeks" in notes(dataset)


@pytest.mark.parametrize("last_daily", range(27, 34))
def test_no_case_is_lost_where_weekly_reports_end_on_another_day(read, last_daily):
    days = [*range(last_daily + 1), *range(last_daily + 7, last_daily + 43, 7)]
    read_values = values(read(dated(days, [10] * (last_daily + 1) + [70] * 6)))
    assert (sum(read_values), read_values[-5:]) == (10 * (last_daily + 1) + 420, [70] * 5)


def test_a_holiday_that_is_carried_over(read):
    workdays = [day for day in range(70) if 0 < day % 7 < 6 and day != 57]
    content = dated(workdays, [20 if day == 58 else 10 for day in workdays])
    assert values(read(content))[-3:] == [50, None, 50]
    assert "pass --absent zero" in notes(read(content))
    assert values(read(content, absent="zero")) == [50] * 10


@pytest.mark.parametrize("option", [{"absent": "zero"}, {"sum": True}])
def test_a_week_that_is_not_over_is_no_fall(read, option):
    dataset = read(dated(range(3, 73), [10] * 70), **option)
    assert values(dataset) == [*[70] * 9, None]
    assert "the week to 2024-03-23 does, so that week has no value yet" in notes(dataset)


def test_nor_is_the_current_week_of_sparse_counts(read, monkeypatch):
    monkeypatch.setattr(strays, "today", lambda: SUNDAY + dt.timedelta(99))
    assert values(read(dated(IRREGULAR, [2] * 23), absent="zero"))[-2:] == [2, None]


def test_a_year_column_that_holds_seasons(read):
    days = weeks(110, dt.date(2022, 12, 18))
    seasons = [day.isocalendar().year - (day.isocalendar().week < 40) for day in days]
    dataset = read(table("year,isoweek,percent", seasons, (f"{day:%V}" for day in days), [1.5] * 110))
    assert list(points(only(dataset))) == list(map(str, days))
    assert "is read as a season" in notes(dataset, warning=True)
    one_year = table(
        "region,year,isoweek,percent", "A" * 52 + "B" * 52, [2023] * 104, [*range(1, 53)] * 2, [1.5] * 104
    )
    assert [len(each) for each in read(one_year).series] == [52, 52]


@pytest.mark.parametrize(
    "header", ["연도,주차", "Current MMWR Year,MMWR WEEK", "år,veckonummer", "έτος,εβδομάδα"]
)
def test_a_year_and_a_week_are_known_by_their_cells(read, header):
    days, counts = weeks(60, dt.date(2022, 10, 23)), random.Random(0).choices(range(1, 50), k=60)
    dataset = read(
        table(f"{header},x", *zip(*(day.isocalendar()[:2] for day in days), strict=True), counts),
        calendar="iso",
    )
    assert points(only(dataset)) == dict(zip(map(str, days), counts, strict=True))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    counts=st.lists(st.tuples(st.integers(0, 40), st.integers(0, 3)), min_size=6, max_size=30),
    calendar=st.sampled_from(["mmwr", "iso"]),
    form=st.sampled_from(["rows", "cases", "days", "rows of days"]),
    chance=st.randoms(use_true_random=True),
)
def test_counts_that_are_split_and_shuffled_give_the_same_weeks(read, counts, calendar, form, chance):
    ends = weeks(len(counts), SUNDAY - dt.timedelta(calendar == "mmwr"))
    expected = {
        place: dict(zip(map(str, ends), own, strict=True))
        for place, own in zip("AB", zip(*counts, strict=True), strict=True)
    }
    cases = [
        (place, end - dt.timedelta(0 if form == "rows" else chance.randrange(7)), chance.choice("xyz"))
        for end, pair in zip(ends, counts, strict=True)
        for place, count in zip("AB", pair, strict=True)
        for _ in range(count)
    ]
    # A case on the first and on the last day shows how far the file runs.
    for place, end, back in (("A", ends[0], 6), ("B", ends[-1], 0)):
        cases.append((place, end - dt.timedelta(back * (form != "rows")), "x"))
        expected[place][str(end)] += 1
    keys = [case[:2] if form == "days" else case for case in cases]
    rows = cases if form == "cases" else [(*key, keys.count(key)) for key in dict.fromkeys(keys)]
    chance.shuffle(rows)
    header = {"cases": "place,date,ward", "days": "place,date,cases"}.get(form, "place,date,ward,cases")
    options = {"cases": {"line_list": True}, "days": {}}.get(form, {"sum": True})
    dataset = read(
        table(header, *zip(*rows, strict=True)), by=("place",), calendar=calendar, absent="zero", **options
    )
    assert {name: points(series) for name, series in by_name(dataset).items()} == expected
