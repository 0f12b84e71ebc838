"""What weekly respiratory files hold beside their rates: estimates, shares, remainders and week codes."""

import datetime as dt

import numpy as np
import pytest

from tests.reading.tables import by_name, notes, only, points, table, values, weeks

CASES = np.random.default_rng(2).integers(20, 90, 20)
RATES = CASES / 8 + 0.01
SUNDAYS = weeks(6, dt.date(2023, 10, 1))


def test_an_estimated_count_under_value_is_not_offered_as_the_rate_beside_it(offers, read):
    content = table("date,value,incValue", weeks(20), CASES * 80.25, RATES)
    assert offers(content)[0] == {"value": ("incValue",)}
    assert values(read(content, unit="count")) == (CASES * 80.25).tolist()


@pytest.mark.parametrize(
    ("header", "cells", "unit"),
    [
        ("value", RATES / 100, "proportion"),
        ("value", [f"{rate}%" for rate in RATES], "percent"),
        ("value,unit", [f"{rate},per 1000" for rate in RATES], "per1000"),
        ("value,a,n", [f"{cases / 8},{cases},800" for cases in CASES], "percent"),
    ],
)
def test_a_value_whose_unit_shows_is_read_beside_another_rate(read, header, cells, unit):
    series = only(read(table(f"date,{header},death_rate", weeks(20), cells, RATES[::-1])))
    assert (series.name, series.scale.unit) == ("value", unit)


def test_cases_of_unknown_age_have_no_rate_and_that_is_no_fault(read):
    ages = ["0-4", "Unbekannt", "5-14", "unknown"]
    content = table("date,region,age,per100k", weeks(1) * 4, "AAAA", ages, [1.5, "NA", "NA", 2.5])
    dataset = read(content, by=("region", "age"))
    assert list(by_name(dataset)) == ["A/0-4", "A/unknown"]
    assert [each.name for each in dataset.failures] == ["A/5-14"]
    assert '1 series without any value: "A/Unbekannt"' in notes(dataset)
    negative = read(content.replace("2.5", "-2.5"), by=("age",))
    assert [each.name for each in negative.failures] == ["5-14", "unknown"]


def test_a_total_is_known_in_chinese(offers):
    content = table("date,就診總人次,類流感就診人次", weeks(20), CASES[::-1] * 30, CASES)
    assert offers(content)[0] == {
        "numerator": "類流感就診人次",
        "denominator": "就診總人次",
        "unit": "percent",
    }


@pytest.mark.parametrize(("word", "day"), [("settimana", "2023-11-12"), ("semana", "2023-11-11")])
def test_the_language_tells_the_week_system_only_where_it_has_one(read, word, day):
    dataset = read(table(f"anno,{word},percent", [2023] * 2, [45, 46], [1.5, 2.5]))
    assert min(points(only(dataset))) == day
    assert bool(notes(dataset, warning=True)) == (word == "semana")


def test_a_header_that_the_week_numbers_contradict_gets_a_warning(read):
    def content(first):
        return table("date_code,weekending,percent", range(first, first + 6), SUNDAYS, RATES[:6])

    # 1 October 2023 starts MMWR week 40 and ends ISO week 39.
    dataset = read(content(202340))
    assert 'by column "date_code" its Sundays start the week' in notes(dataset, warning=True)
    assert dataset.settings.date_is == "end"
    assert not notes(read(content(202339)), warning=True)
    assert not notes(read(content(202340), date_is="start"), warning=True)


def test_a_code_of_months_is_not_taken_for_weeks(read):
    places = [place for place in "ABCD" for _ in range(3)] + ["A"]
    content = table(
        "period,date,site,percent", [202401] * 13, weeks(3) * 4 + weeks(4)[3:], places, RATES[:13]
    )
    assert not read(content, by=("site",)).failures


def test_a_public_health_unit_is_a_place_and_no_date_of_publication(read):
    content = table("Public health unit,date,percent", "AABB", weeks(2) * 2, RATES[:4])
    assert read(content).settings.by == ("Public health unit",)
    content = table("publication_date,date,percent", weeks(2, dt.date(2024, 3, 7)), weeks(2), RATES[:2])
    assert read(content).settings.time == ("date",)


def test_a_rate_per_head_of_population_is_no_population(offers):
    content = table("date,a per 100000 population,b per 100000", weeks(20), np.cumsum(RATES), RATES)
    assert offers(content) == [
        {"value": ("b per 100000",)},
        {"value": ("a per 100000 population",), "daily": "increase"},
    ]


@pytest.mark.parametrize("step", [1, -1])
def test_years_that_take_turns_keep_their_first_weeks(read, step):
    years, numbers = [2020, 2019, 2020, 2019, *[2020] * 12], [1, 1, 2, 2, *range(3, 15)]
    content = table("year,week,percent", years[::step], numbers[::step], CASES[:16][::step])
    found = points(only(read(content, calendar="iso")))
    assert (found["2019-01-06"], found["2020-01-05"]) == (CASES[1], CASES[0])


def test_a_repeated_row_does_not_hide_that_places_are_joined(read):
    content = table("date,country,percent", [*weeks(8), weeks(8)[-1]], "AAAABBBBB", [*RATES[:8], RATES[7]])
    assert "pass --by country" in notes(read(content, skip_bad=True), warning=True)
