"""Weeks that no calendar has, weeks in codes, and dates that are mistyped or in doubt."""

import datetime as dt

import pytest

from tests.reading.tables import by_name, notes, only, points, table, values, weeks

SUNDAYS = weeks(12, dt.date(2024, 1, 7))
CASES = list(range(100, 112))


def numbered(first, last, long):
    """Each week's count is its place in the file."""
    pairs = [(year, week) for year in range(first, last + 1) for week in range(1, 53 + (year in long))]
    return table("year,week,cases", *zip(*pairs, strict=True), range(len(pairs)))


def test_a_week_53_of_neither_calendar_is_read_by_the_first_line(read, offers):
    content = numbered(2009, 2015, long=(2009, 2014))
    series = only(read(content, **offers(content)[0]))
    assert series.values.tolist() == list(range(366))
    found = points(series)
    assert [found[day] for day in ("2009-01-03", "2010-01-02", "2010-01-09", "2016-01-02")] == [
        0,
        52,
        53,
        365,
    ]


@pytest.mark.parametrize("calendar", ["mmwr", "iso"])
def test_the_calendars_do_not_advise_each_other(refusal, offers, calendar):
    content = numbered(2009, 2015, long=(2009, 2014))
    assert "--calendar" not in refusal(content, calendar=calendar)
    assert offers(content, calendar=calendar) == [{"keep_week_53": True}]


def test_only_the_years_back_to_a_skipped_week_53_begin_early(read):
    dataset = read(numbered(2007, 2010, long=(2009,)), calendar="mmwr", keep_week_53=True)
    assert values(dataset) == list(range(209))
    assert next(iter(points(only(dataset)))) == "2007-01-06"
    assert "the weeks of 2009 one week earlier" in notes(dataset)


def test_a_filter_does_not_move_the_weeks(read):
    content = "region,year,week,cases\nA,2009,52,1\nA,2009,53,2\nA,2010,1,3\nB,2009,52,4\nB,2010,1,5\n"
    series = only(read(content, where=("region=B",), calendar="mmwr", keep_week_53=True))
    assert points(series) == {"2009-12-26": 4, "2010-01-02": None, "2010-01-09": 5}


def test_a_week_53_in_every_year_would_move_the_dates_too_far(refusal, offers):
    content = numbered(2016, 2019, long=range(2016, 2020))
    assert "write each week as its date" in refusal(content, keep_week_53=True)
    assert offers(content) == []


def test_the_other_calendar_is_offered_if_its_missing_weeks_are_empty(offers):
    content = "year,week,cases\n2013,53,0\n2014,52,4\n2014,53,0\n2015,1,5\n2015,52,6\n2015,53,7\n2016,53,0\n"
    assert offers(content) == [{"calendar": "iso"}]


@pytest.mark.parametrize("code", ["KALW-2021{:02d}", "KW2021{:02d}", "week_2021-{:02d}"])
def test_a_week_behind_a_word_for_week(read, code):
    cells = [code.format(week) for week in (1, 1, 2, 2)]
    dataset = read(
        table("C-KALWOCHE-0;C-LAND-0;F-ANZ-1", cells, ["L-1", "L-2"] * 2, [70, 81, 64, 90], delimiter=";")
    )
    assert points(by_name(dataset)["L-1"]) == {"2021-01-10": 70, "2021-01-17": 64}
    assert (dataset.settings.unit, notes(dataset, warning=True)) == ("count", "")


@pytest.mark.parametrize("prefix", ["CASE-", "SE-"])
def test_other_codes_are_no_weeks(refusal, prefix):
    assert "no column of dates" in refusal(
        table("a,cases", [f"{prefix}20210{n}" for n in range(1, 6)], range(5))
    )


def test_sundays_under_a_header_from_a_country_of_iso_weeks(read):
    content = table("Wochendatum\tSterbefallzahl", SUNDAYS, CASES, delimiter="\t")
    dataset = read(content)
    assert (values(dataset), dataset.settings.unit, dataset.settings.date_is) == (CASES, "count", "start")
    assert "they may end it; --set input.date_is=end" in notes(dataset, warning=True)
    assert not notes(read(content, date_is="end"), warning=True)
    assert not notes(read(content.replace("Wochendatum", "date")), warning=True)


def test_day_numbers_under_a_german_header(read):
    assert (
        next(iter(points(only(read(table("Wochendatum,Fälle", range(45298, 45340, 7), range(6)))))))
        == "2024-01-07"
    )


def mistyped(day):
    return [*SUNDAYS[:4], day, *SUNDAYS[5:]]


@pytest.mark.parametrize("adds", [False, True])
@pytest.mark.parametrize("day", ["2024-01-31", "2024-01-28"])
def test_the_week_numbers_are_offered_for_a_mistyped_date(read, offers, day, adds):
    content = table("data_inicio,SE,casos", mistyped(day), range(202402, 202414), CASES)
    assert offers(content, sum=adds) == [{"time": ("SE",)}]
    assert values(read(content, time=("SE",), sum=adds)) == CASES


def test_week_numbers_without_a_year_are_offered_with_one(offers):
    content = table("date,year,week,cases", mistyped("2024-01-31"), [2024] * 12, range(2, 14), CASES)
    assert offers(content) == [{"time": ("year", "week")}]


@pytest.mark.parametrize("adds", [False, True])
def test_a_mistyped_date_is_not_added_to_its_neighbour(refusal, offers, adds):
    content = table("date,cases", mistyped("2024-01-31"), CASES)
    message = refusal(content, sum=adds)
    assert '"2024-01-31" is a Wednesday' in message
    assert ("--sum" in message, offers(content, sum=adds)) == (False, [])


def test_a_sum_warns_of_a_date_that_stands_in_for_another(read):
    dataset = read(table("date,cases", mistyped("2024-01-28"), CASES), sum=True)
    assert "the week of 2024-01-28 has more rows" in notes(dataset, warning=True)


def test_a_sum_takes_a_place_that_reports_a_day_early(read):
    content = table("date,region,cases", SUNDAYS + mistyped("2024-02-03"), "A" * 12 + "B" * 12, CASES * 2)
    dataset = read(content, sum=True)
    assert values(dataset) == [2 * each for each in CASES]
    assert "added the rows to that week's" in notes(dataset, warning=True)


def test_the_version_of_a_model_is_not_the_time(offers):
    columns = mistyped("2024-01-31"), range(202402, 202414), CASES, CASES, weeks(12, dt.date(2024, 6, 2))
    content = table("data_inicio,SE,casos,casos_est,versao_modelo", *columns)
    assert offers(content) == [{"time": ("SE",), "value": (name,)} for name in ("casos", "casos_est")]
