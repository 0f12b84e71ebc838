"""Seasons, ranges, short years, and mistyped dates."""

import datetime as dt
import random

import pytest

from fluwatch.reading.time import strays
from tests.reading.tables import by_name, notes, only, points, table, values, weeks
from tests.reading.test_time import dates, timed

SUNDAYS = weeks(70, dt.date(2022, 12, 18))


@pytest.fixture(autouse=True)
def _today(monkeypatch):
    monkeypatch.setattr(strays, "today", lambda: dt.date(2026, 6, 1))


def season_rows(days, spelling="{}-{:02d}", first=40):
    years = [day.isocalendar().year - (day.isocalendar().week < first) for day in days]
    return [
        f"{spelling.format(year, (year + 1) % 100, year + 1)};{day:%V}"
        for year, day in zip(years, days, strict=True)
    ]


@pytest.mark.parametrize("spelling", ["{}-{:02d}", "{0}/{2}", "{}{:02d}"])
@pytest.mark.parametrize("first", [27, 35, 40])
def test_a_season_and_a_week(read, spelling, first):
    days = SUNDAYS + weeks(40, SUNDAYS[-1] + dt.timedelta(7))
    rows = season_rows(days, spelling, first)
    random.Random(0).shuffle(rows)
    assert dates(read(timed(rows, "season;week"), calendar="iso")) == list(map(str, days))


def test_whole_seasons_show_their_first_week_only_by_the_order_of_rows(read, offers):
    days = weeks(104, dt.date(2022, 9, 4))
    rows = season_rows(days, first=35)
    assert dates(read(timed(rows, "season;week"), calendar="iso")) == list(map(str, days))
    by_number = timed(sorted(rows), "season;week")
    assert {"first_week": 35} in offers(by_number, calendar="iso")
    assert dates(read(by_number, calendar="iso", first_week=35)) == list(map(str, days))


def test_weeks_counted_from_the_seasons_start_are_refused(refusal):
    rows = [f"{season};{week}" for season in ("2022-23", "2023-24") for week in range(1, 34)]
    assert "in which week a season begins" in refusal(timed(rows, "season;week"))


@pytest.mark.parametrize(
    "spelling",
    [
        *("{0}/{1}", "{0} to {1}", "{0:%d.%m.%Y} - {1:%d.%m.%Y}", "{0:%d.%m.}-{1:%d.%m.%Y}"),
        *("{0:%b %d} - {1:%b %d, %Y}", "{0:%d}-{1:%d %b %Y}", "{0:%m/%d/%Y}-{1:%m/%d/%Y}"),
    ],
)
def test_a_range_is_printed_as_its_last_day(read, spelling):
    dataset = read(timed((spelling.format(day - dt.timedelta(6), day) for day in SUNDAYS[:8]), "period"))
    assert (dates(dataset), dataset.settings.date_is) == (list(map(str, SUNDAYS[:8])), "end")


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("week", lambda day: f"{day:%G.%V}"),
        ("week", lambda day: float(f"{day:%G.%V}")),
        ("when", lambda day: f"{day:%G.%V}"),
        ("week", lambda day: f"{day:%g-W%V}"),
        ("week", lambda day: f"{day:%g%V}"),
        ("week", lambda day: f"{day:%V/%g}"),
        ("year;week", lambda day: f"{day:%g;%V}"),
    ],
)
def test_weeks_with_a_point_or_a_short_year(read, header, spell):
    assert dates(read(timed(map(spell, SUNDAYS), header), calendar="iso")) == list(map(str, SUNDAYS))


@pytest.mark.parametrize("shift", [0, 6])
def test_a_calendar_year_beside_an_iso_week(read, shift):
    days = weeks(270, dt.date(2019, 12, 8))
    rows = [f"{place};{(day - dt.timedelta(shift)).year};{day:%V}" for place in "AB" for day in days]
    for series in read(timed(rows, "region;year;isoweek"), by=("region",)).series:
        assert points(series) == dict.fromkeys(map(str, days), 1.5)


def test_weeks_keep_their_year_in_a_file_that_is_not_in_order(read):
    rows = [f"{year};{week}" for week in range(1, 53) for year in (2022, 2021)]
    assert values(read(timed(rows, "year;isoweek"))) == [1.5] * 104


def test_time_columns_that_agree_need_no_choice(read):
    mondays = weeks(5, dt.date(2024, 1, 8))
    sundays = [day - dt.timedelta(1) for day in mondays]
    content = table(
        "downloaded,iso_start,mmwr_start,percent", ["2024-03-01"] * 5, mondays, sundays, [1.5] * 5
    )
    assert read(content).settings.time == ("iso_start",)


def test_months_among_weeks_are_offered_a_filter(offers):
    times = [f"2024-W{week:02d}" for week in range(1, 10)] + ["2024-M01", "2024-M02"]
    content = table("time,kind,percent", times, ["week"] * 9 + ["month"] * 2, [1.5] * 11)
    assert offers(content) == [{"where": ("kind=week",)}]


SATURDAYS = weeks(60, dt.date(2024, 1, 6))


def regions(north):
    return table(
        "region,date,percent",
        ["N"] * len(north) + ["S"] * 60,
        [*north, *SATURDAYS],
        [1.5] * (len(north) + 60),
    )


@pytest.mark.parametrize("row", [0, 1, 30, 58, 59])
@pytest.mark.parametrize("years", [-1000, -10, -2, 2, 6, 900])
def test_a_mistyped_year_is_named_and_left_out(read, row, years):
    north = list(SATURDAYS)
    north[row] = north[row].replace(year=north[row].year + years)
    dataset = read(regions(north), by=("region",))
    assert f'line {row + 2}, column "date": "{north[row]}"' in notes(dataset, warning=True)
    kept = [day for day, value in points(by_name(dataset)["N"]).items() if value]
    assert kept == [str(day) for day in SATURDAYS if day != SATURDAYS[row]]
    assert max(each.end for each in dataset.series) == by_name(dataset)["S"].end


@pytest.mark.parametrize("row", [30, 59])
def test_one_year_too_many_beside_a_week(read, row):
    rows = [f"{day.isocalendar().year + (at == row)};{day:%V}" for at, day in enumerate(SATURDAYS)]
    dataset = read(timed(rows, "year;isoweek"))
    assert f"line {row + 2}," in notes(dataset, warning=True)
    assert (only(dataset).observed.sum(), dates(dataset)[-1] < "2025-03") == (59, True)


@pytest.mark.parametrize(
    "later",
    [
        weeks(1, dt.date(2025, 10, 4)),
        weeks(1, dt.date(2026, 5, 2)),
        weeks(2, dt.date(2026, 2, 28)),
    ],
    ids=["a new winter", "resumed", "resumed after just a year"],
)
def test_a_series_that_resumes_is_read(read, later):
    dataset = read(regions(SATURDAYS + later), by=("region",))
    assert (dates_of(dataset, "N")[-1], notes(dataset, warning=True)) == (str(later[-1]), "")


def dates_of(dataset, name):
    return list(points(by_name(dataset)[name]))


def test_dates_after_today(read):
    running = weeks(12, dt.date(2026, 4, 18))
    dataset = read(timed(running))
    assert dates(dataset) == list(map(str, running))
    assert 'after today, such as "2026-06-13"' in notes(dataset, warning=True)
    assert not notes(read(timed(running[:8])), warning=True)
    detached = read(timed([*running[:7], running[-1]]))
    assert (dates(detached)[-1], "is after today" in notes(detached, warning=True)) == ("2026-05-30", True)


def test_blank_rows_stay_at_the_end_unless_their_date_strays(read):
    content = table("date,percent", [*SATURDAYS[:12], "2031-02-22"], [1.5] * 9 + [""] * 4)
    assert dates(read(content))[-1] == str(SATURDAYS[11])


def test_a_column_for_each_week(read):
    content = table(
        ",".join(["region", *map(str, SATURDAYS[:6])]),
        "ABC",
        *([at + 0.5, "NA", 1] for at in range(5)),
        [9, 7, 1],
    )
    dataset = read(content, by=("region",), unit="percent")
    assert list(points(dataset.series[0]).values()) == [0.5, 1.5, 2.5, 3.5, 4.5, 9]
    assert points(dataset.series[1]) == {"2024-02-10": 7}


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("2021-22,2022-23", {"2021-W52": 1, "2022-W01": 2, "2022-W52": 3, "2023-W01": 4}),
        ("2021,2022", {"2021-W52": 1, "2021-W01": 2, "2022-W52": 3, "2022-W01": 4}),
    ],
)
def test_a_column_for_each_season_or_year(read, header, expected):
    content = f"week,{header}\n52,1,3\n1,2,4\n"
    series = only(read(content, unit="percent", calendar="iso"))
    labels = map(series.calendar.week_label, series.periods[series.observed])
    assert dict(zip(labels, series.values[series.observed], strict=True)) == expected
    assert (
        only(read(content, value=(header.split(",")[0],), unit="percent", frequency="index")).values[0] == 2
    )


def test_a_few_weeks_that_are_years_before_the_rest_are_left_out(read):
    dataset = read(timed([*weeks(3, dt.date(2014, 6, 7)), *SATURDAYS]))
    assert dates(dataset) == list(map(str, SATURDAYS))
    assert notes(dataset, warning=True).count("the rest runs from 2024-01-06 to 2025-02-22") == 3
    assert dates(read(timed([*weeks(4, dt.date(2014, 6, 7)), *SATURDAYS])))[0] == "2014-06-07"
