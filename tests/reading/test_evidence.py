"""A reading is checked against the rest of the file: counts, units, week numbers and the values' own course."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pytest

from tests.reading.tables import by_name, notes, only, points, table, values, weekly, weeks

TESTS, POSITIVES = [2000, 1800, 2200, 2500, 1900, 2100], [245, 257, 277, 273, 301, 199]
SHARES = [round(part / total, 4) for part, total in zip(POSITIVES, TESTS, strict=True)]
PERCENTS = [round(100 * share, 2) for share in SHARES]
DAYS = [dt.date(2024, 12, 1) + dt.timedelta(day) for day in range(210)]


def with_counts(name, rates):
    return table(f"date,tests,positives,{name}", weeks(6), TESTS, POSITIVES, rates)


def test_a_percent_header_over_fractions_is_refused_by_the_counts(read, offers):
    content = with_counts("percent_positive", SHARES)
    assert offers(content, value=("percent_positive",)) == [{"unit": "proportion"}]
    assert only(read(content, unit="proportion")).proportions[0] == 0.1225
    assert "check --unit" in notes(read(content, unit="percent"), warning=True)


@pytest.mark.parametrize(("unit", "size"), [("percent", 100), ("per1000", 1000), ("per100k", 100_000)])
def test_the_counts_give_the_unit_and_the_sample_size(read, unit, size):
    series = only(read(with_counts("ili", [round(size * share, 2) + 0.001 for share in SHARES])))
    assert (series.scale.unit, series.denominators.tolist()) == (unit, TESTS)


def test_a_file_that_bears_itself_out_needs_no_option(read):
    columns = [weeks(6) * 2, TESTS * 2, POSITIVES * 2, PERCENTS * 2]
    content = table("region_code,region,date,tests,positives,pct", "111111222222", "AAAAAABBBBBB", *columns)
    assert list(by_name(read(content))) == ["A", "B"]
    assert list(by_name(read(content, where=("region=B",)))) == ["B"]


def test_rates_that_stray_from_their_counts(read, offers):
    slipped = [*PERCENTS[:5], 0.948]
    assert 'line 7, column "pct": 0.948 is far from' in notes(read(with_counts("pct", slipped)), warning=True)
    switched = table("date,tests,positives,pct", weeks(18), TESTS * 3, POSITIVES * 3, PERCENTS * 2 + SHARES)
    assert offers(switched) == [{"numerator": "positives", "unit": "percent", "denominator": "tests"}]


def test_a_count_named_value_is_not_taken_for_the_rate(offers):
    content = table(
        "week,value,incValue,prctVisits",
        weeks(3),
        [9198.0, 9642.0, 870.0],
        [104.5, 109.6, 9.9],
        [1.8, 1.9, 0.2],
    )
    assert offers(content, unit="per100k")[:2] == [
        {"value": ("incValue",)},
        {"value": ("prctVisits",), "unit": None},
    ]


UNITS = table(
    "series,date,value,unit", "NNSS", weeks(2) * 2, [3.5, 3.6, 34.6, 37.5], ["percent"] * 2 + ["per100k"] * 2
)


def test_each_series_has_its_own_unit_and_keeps_it_in_a_later_reading(read, offers):
    dataset = read(UNITS)
    assert [each.proportions[0] for each in dataset.series] == pytest.approx([0.035, 0.000346])
    assert dataset.settings.unit is None
    assert offers(UNITS, unit="percent") == [{"unit": None}]
    assert 'column "unit" says percent' in notes(
        read(UNITS, unit="per1000", where=("series=N",)), warning=True
    )


def test_units_that_contradict_each_other_are_refused(refusal):
    assert "is not the unit of the rest of its series" in refusal(UNITS.replace("3.6,percent", "3.6,per100k"))
    assert 'column "unit" says per100k' in refusal(
        table("date,pct,unit", weeks(2), [1.5, 2.5], ["per 100k"] * 2)
    )


def workbook(cells):
    book = openpyxl.Workbook()
    book.active.append(["date", "ili_percent"])
    for day, (value, shown) in zip(weeks(len(cells)), cells, strict=True):
        book.active.append([day, value])
        book.active.cell(book.active.max_row, 2).number_format = shown
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_a_cell_that_lost_its_percent_format(read):
    dataset = read(workbook([(0.05, "0%"), (0.06, "0%"), (0.07, "0%"), (0.0625, "General")]))
    assert values(dataset) == [5, 6, 7, 6.25]
    assert "0.0625 lacks the %" in notes(dataset, warning=True)
    assert values(read(weekly(["0.5%", "0.6%", "0.7", "0.8%"], "date,ili"))) == [0.5, 0.6, 0.7, 0.8]
    assert values(read(weekly([0.05, 0.0625, "7%", 0.125], "date,ili"))) == [5, 6.25, 7, 12.5]
    assert values(read(weekly([0.5, 0.6, "0.7%", 0.8], "date,ili"))) == [0.5, 0.6, 0.7, 0.8]


def test_formulas_without_values_are_named(read):
    dataset = read(workbook([(1.5, "0.0"), (2.5, "0.0"), (None, "0.0"), ("=B2*2", "0.0")]))
    assert values(dataset) == [1.5, 2.5, None, None]
    assert 'formulas in "B5", so' in notes(dataset, warning=True)


SUNDAYS = weeks(20, dt.date(2022, 12, 18))


@pytest.mark.parametrize(("shift", "edge"), [(0, "end"), (1, "start")])
def test_the_week_column_tells_which_end_a_sunday_is(read, shift, edge):
    numbers = [(day + dt.timedelta(shift)).isocalendar().week for day in SUNDAYS]
    assert read(table("date,week,percent", SUNDAYS, numbers, [1.5] * 20)).settings.date_is == edge


def test_a_date_that_contradicts_its_week(refusal):
    labels = [day.strftime("%G-W%V") for day in SUNDAYS]
    content = table("date,year_week,percent", [*SUNDAYS[:-1], "2023-06-04"], labels, [1.5] * 20)
    assert '"2023-06-04" is not in week "2023-W17"' in refusal(content)


def test_daily_percentages_are_weighted_by_their_totals(read):
    content = table("date,percent,total", DAYS[:7], [10, 2, 2, 2, 2, 2, ""], [100, *[1000] * 5, 0])
    series = only(read(content, value=("percent",), denominator="total"))
    assert (series.values.tolist(), series.denominators.tolist()) == (pytest.approx([11000 / 5100]), [5100])


def test_a_rolling_column_is_not_summed(read, offers):
    assert values(read(table("date,7-day incidence per 100k", DAYS[:14], range(70, 84)))) == [76, 83]
    daily = np.random.default_rng(0).poisson(40, 216)
    assert values(read(table("date,per100k", DAYS, daily[6:])))[0] == daily[6:13].sum()
    rolling = table("date,per100k", DAYS, np.convolve(daily, np.ones(7, int), "valid"))
    assert offers(rolling) == [{"daily": "last"}]
    assert values(read(rolling, daily="last"))[0] == daily[6:13].sum()


def test_daily_and_weekly_series_in_one_file(read):
    content = table(
        "date,region,per100k", DAYS[:14] + DAYS[:140:7], "A" * 14 + "B" * 20, [10] * 14 + [70] * 20
    )
    daily, weekly_series = map(points, read(content, by=("region",)).series)
    assert daily == {"2024-12-07": 70, "2024-12-14": 70}
    assert list(weekly_series.items())[:2] == list(daily.items())
    assert set(weekly_series.values()) == {70}


def test_running_totals_are_named_and_offered_only_as_increases(read, refusal, offers):
    rates = np.random.default_rng(0).uniform(0.5, 9, 60).round(1)
    totals = np.concatenate((rates[:30].cumsum(), rates[30:].cumsum())).round(1)
    content = table("date,a per 100k,b per 100k", weeks(60), totals, rates)
    assert offers(content) == [{"value": ("b per 100k",)}, {"value": ("a per 100k",), "daily": "increase"}]
    assert "as running totals do" in notes(read(content, value=("a per 100k",)), warning=True)
    assert not notes(read(weekly(list(range(1, 60)))), warning=True)
    assert "looks like a running total" in refusal(weekly([1.5, 2.5], "date,cumulative rate per 100k"))


def test_the_only_column_of_numbers_needs_no_name(read):
    assert values(read(table(",area,date,", range(2), "AA", weeks(2), [0.25, 0.5]))) == [0.25, 0.5]


def test_several_numerators_are_summed(read, refusal):
    content = table("date,a,b,n", weeks(3), [30, 3, ""], [2, 4, 1], [200, 100, 50])
    dataset = read(content, numerator=("a", "b", "A"), denominator="n")
    assert (only(dataset).name, values(dataset)) == ("A+b", [0.16, 0.07, None])
    assert read(content, numerator=("a",), denominator="n").settings.numerator == "a"
    assert "the sum of the numerators, 7, is above" in refusal(
        content.replace("100", "5"), numerator=("a", "b"), denominator="n"
    )


def test_a_percent_header_over_very_small_values_is_doubted(read):
    content = weekly([0.024, 0.061] * 15)
    assert "If 0.061 means 6.1%, pass --unit proportion" in notes(read(content), warning=True)
    assert not notes(read(content, unit="percent"), warning=True)
    assert not notes(read(weekly([0.024, 0.61] * 15)), warning=True)


def test_whole_numbers_named_after_the_illness_are_not_offered_as_a_rate(offers):
    content = table(
        "date,Total_ILI,Patients,Percent_ILI,cases per week", weeks(6), POSITIVES, TESTS, PERCENTS, range(6)
    )
    assert offers(content)[0] == {"value": ("Percent_ILI",), "denominator": "Patients"}


def test_days_without_their_total_are_not_weighted(read):
    content = table("date,percent,total", DAYS[:7], [9, *[2] * 6], ["", *[1000] * 6])
    assert values(read(content, value=("percent",), denominator="total")) == [3]


def test_counts_that_fit_a_few_rows_by_chance_give_no_unit(read):
    rates = [*PERCENTS[:3], 3.33, 4.44, 5.55]
    assert only(read(with_counts("ili", rates), value=("ili",))).scale.unit == "plain"


@pytest.mark.parametrize(
    ("name", "cells"), [("weekly visits", [151234, 163375]), ("seasonal flu", [0, 0, 3] * 20)]
)
def test_numbers_under_a_name_that_mentions_time_are_values(read, name, cells):
    assert values(read(weekly(cells, f"date,{name}"), unit="count")) == cells
