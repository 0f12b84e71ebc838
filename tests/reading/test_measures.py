"""What is no measure, what ranks below one, and running totals."""

import datetime as dt
from itertools import accumulate

import pytest

from tests.reading.tables import by_name, notes, only, points, table, values, weekly, weeks

SUNDAY = dt.date(2024, 1, 7)
ONSETS = [0, 4, 5, 5, 7, 8, 10, 15, 18, 22, 24, 24, 28, 29, 33, 41, 43, 50, 56, 65, 80, 84, 88, 92]
AGES = [20 + 37 * case % 70 for case in range(len(ONSETS))]
NEW = [1 + day * day % 11 for day in range(28)]


def days(offsets, form="%Y-%m-%d"):
    return [(SUNDAY + dt.timedelta(day)).strftime(form) for day in offsets]


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("name", ["edad", "Età", "Age (years)", "leeftijd", "年齢", "Возраст", "record_no"])
def test_ages_and_identifiers_are_never_summed(read, offers, name, form):
    content = table(f"date,{name}", days(ONSETS, form), AGES)
    assert offers(content) == [{"line_list": True}]
    assert sum(filter(None, values(read(content, line_list=True)))) == len(ONSETS)


def test_a_lone_code_is_no_value(refusal):
    assert "no column of values" in refusal(weekly([101, 205, 309, 412], "date,id"))


def test_georgia_is_no_code(offers):
    assert {"value": ("Georgia",)} in offers(table("date,Ohio,Georgia", weeks(3), [3, 9, 4], [5, 2, 7]))


def test_rows_that_share_a_day_without_named_counts_may_be_cases(offers):
    offsets = [*range(19), 4, 9, 18]
    assert {"line_list": True} in offers(table("date,aldur", days(offsets), AGES[:22]))
    assert offers(table("date,cases", days(offsets), AGES[:22])) == []
    # One repeat is a bad row, which counting the rows does not cure.
    assert offers(table("date,aldur", days([*range(21), 20]), AGES[:22])) == []


@pytest.mark.parametrize(
    "header", ["ondergrens,bovengrens,sterfte", "attendus,borne_sup,deces", "excess deaths,umbral,deaths"]
)
def test_the_measure_comes_before_what_is_derived_from_it(read, offers, header):
    content = table(f"date,{header},other", weeks(3), [3, 8, 4], [15, 19, 12], [9, 21, 7], [1, 5, 2])
    assert offers(content)[0] == {"value": (header.split(",")[-1],)}


def test_daily_running_totals_are_offered_as_increases(read, offers):
    deaths = [day // 6 for day in range(28)]
    content = table(
        "date,tests,cases,deaths", days(range(28)), accumulate(3 * n for n in NEW), accumulate(NEW), deaths
    )
    first, second, *_ = offers(content)
    assert first == {"value": ("cases",), "daily": "increase"}
    assert second == {"value": ("deaths",), "daily": "increase"}
    dataset = read(content, **first)
    assert values(dataset) == [sum(NEW[day : day + 7]) for day in (7, 14, 21)]
    assert (only(dataset).scale.unit, dataset.settings.daily) == ("count", "increase")
    assert offers(table("date,cases", days(range(28)), accumulate(NEW))) == [first]


def test_a_fall_or_a_hole_in_a_running_total_is_a_gap_with_a_warning(read):
    dataset = read(weekly([10, 14, 12, 20, "", 31, 33], "date,cumulative cases"), daily="increase")
    assert values(dataset) == [4, None, 8, None, None, 2]
    assert "falls in the week of 2024-01-20" in notes(dataset, warning=True)
    assert "is missing before the week of 2024-02-10" in notes(dataset, warning=True)


def test_increases_stay_within_their_series(read, refusal):
    content = table("date,region,cum", weeks(3) * 2, "aaabbb", [1, 3, 6, 50, 70, 71])
    found = by_name(read(content, daily="increase"))
    assert [found[name].values.tolist() for name in "ab"] == [[2, 3], [20, 1]]
    assert "leave out --sum" in refusal(content, daily="increase", sum=True)


def test_a_week_53_of_padding_is_left_out_but_its_cases_never(read, refusal):
    def padded(last):
        return table("year,week,cases", [2010, 2010, 2010, 2011], [51, 52, 53, 1], [4, 6, last, 5])

    assert values(read(padded(0))) == values(read(padded(""))) == [4, 6, 5]
    assert "week 53" in notes(read(padded(0)))
    assert "2010 has no week 53" in refusal(padded(2))


def test_years_across_with_their_japanese_signs(read):
    found = points(only(read("週,2018年,2019年\n01週,5,7\n02週,6,8\n", calendar="iso")))
    assert (found["2018-01-07"], found["2019-01-13"]) == (5, 8)


def test_a_note_names_the_header_that_chose_the_calendar(read):
    assert 'such as "settimana" usually' in notes(read("anno,settimana,casi\n2019,20,3\n2019,21,4\n"))


def test_zeros_are_not_advised_for_a_rate(read):
    content = table("date,region,percent", weeks(2) * 2, "aabb", [1.5, 2.5, "", ""])
    (failure,) = read(content).failures
    assert "--absent" not in failure.error.hint


def test_days_from_monday_to_sunday_are_pointed_to_iso_weeks(read):
    content = table("date,cases", days(range(1, 22)), NEW[:21])
    assert "--calendar iso keeps both ends" in notes(read(content))
    assert sum(values(read(content, calendar="iso"))) == sum(NEW[:21])
    assert "--calendar iso" not in notes(read(table("date,cases", days(range(2, 23)), NEW[:21])))


def test_the_chemistry_of_a_sample_is_not_offered(offers):
    columns = ([7.1, 7.3, 6.9], [22.5, 19.1, 30.2], [410.5, 980.1, 77.3], [38.5, 90.2, 8.4])
    content = table("date,pH_value,Ammonia,N1,N2", weeks(3), *columns)
    assert {name for each in offers(content) for name in each["value"]} == {"N1", "N2"}
