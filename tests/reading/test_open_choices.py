"""What is not asked because it does not matter, and what is never guessed because it does."""

import datetime as dt

import numpy as np
import pytest

from fluwatch.reading.layout.publishers import known_publishers
from fluwatch.reading.layout.vocabulary import load, says
from fluwatch.series import Parts, Scale
from tests.reading.tables import by_name, notes, only, table, values, weekly, weeks

CASES = np.random.default_rng(3).integers(20, 90, 28)
RATES = CASES / 8 + 0.01
DAYS = [dt.date(2024, 1, 7) + dt.timedelta(day) for day in range(28)]


@pytest.mark.parametrize(
    ("name", "size"),
    [
        *(("ILI (%)", 100), ("per 100 consultations", 100), ("ILI ‰", 1000), ("per mille", 1000)),
        *(("cases/1,000", 1000), ("per 10,000", 10_000), ("per10k", 10_000), ("‱", 10_000)),
        *(("per 100 000", 100_000), ("p_inc100k", 100_000), ("Fälle je 100.000", 100_000)),
    ],
)
def test_a_stated_unit_has_its_factor(read, name, size):
    for content in (
        weekly([2.5, 6.0], f'date,"{name}"'),
        table("date,value,unit", weeks(2), [2.5, 6], [f'"{name}"'] * 2),
    ):
        assert only(read(content)).proportions.tolist() == pytest.approx([2.5 / size, 6 / size])


@pytest.mark.parametrize(
    ("name", "cells", "unit"),
    [
        ("ili", [2.5, 64.4], "plain"),
        ("incidence", [2, 64], "plain"),
        ("cases per million", [2, 64], "plain"),
        ("avg_deaths", [2.4, 64], "plain"),
        ("ili", [2500, 6400], "plain"),
        ("ili", [2, 64], "count"),
        ("cases", [2500, 6400], "count"),
        ("cases", [0, 1], "count"),
    ],
)
def test_numbers_without_a_unit_are_counts_or_plain(read, name, cells, unit):
    dataset = read(weekly(cells, f"date,{name}"))
    assert (only(dataset).scale.unit, values(dataset)) == (unit, cells)
    assert f'Read "{name}" as {"counts" if unit == "count" else "plain numbers"}' in notes(dataset)


@pytest.mark.parametrize("size", [1e-9, 1e-3, 1, 1e4, 1e6, 1e13])
def test_plain_numbers_of_any_size_lie_far_under_their_bound(read, size):
    series = only(read(weekly(CASES * size, "date,load"), unit="plain"))
    assert series.values.tolist() == pytest.approx(CASES * size)
    assert 1e-11 <= series.proportions.max() <= 0.01
    assert not series.scale.has_top


def test_the_bound_of_plain_numbers_is_that_of_counts_for_all_usual_sizes():
    assert {Scale.around(np.array([np.nan, top])).upper for top in (0, 0.02, 44.6, 9e6)} == {1e9}


def test_plain_numbers_are_no_ratio(refusal):
    content = table("date,a,n", weeks(2), [1, 2], [9, 9])
    assert "without a total" in refusal(content, numerator="a", denominator="n", unit="plain")


def test_the_total_is_offered_before_its_parts_and_with_no_unit(offers):
    content = table("date,1-4yrs,15-64yrs,All ages", weeks(28), RATES * 2, RATES / 2, RATES)
    assert offers(content)[0] == {"value": ("All ages",)}
    assert not any("unit" in each for each in offers(content))


def test_a_viral_load_is_offered_and_not_the_share_of_people_covered(offers):
    content = table("datum,n,anteil_bev,viruslast", weeks(28), CASES[::-1], RATES / 20, RATES * 3001)
    assert offers(content) == [{"value": ("viruslast",)}, {"value": ("n",)}]


def test_cases_beside_the_weather_need_no_option(read):
    content = table("date,precipitation_mm,humidity_percent,total_cases", weeks(28), RATES, RATES * 3, CASES)
    assert only(read(content)).name == "total_cases"


def test_admissions_are_not_divided_by_occupancy(offers, read):
    content = table("DATE,TOTAL_IN,NEW_IN", DAYS, CASES[::-1] * 9, CASES)
    assert offers(content) == [{"value": ("NEW_IN",)}, {"value": ("TOTAL_IN",)}]
    assert values(read(content, value=("NEW_IN",)))[0] == CASES[:7].sum()


def test_positives_are_offered_as_a_share_of_their_tests(offers):
    content = table("date,tests,positives", weeks(28), CASES[::-1] * 9, CASES)
    assert offers(content)[:2] == [
        {"numerator": "positives", "denominator": "tests", "unit": "percent"},
        {"value": ("positives",)},
    ]


def test_small_numbers_are_not_offered_as_proportions(offers):
    content = table("date,flu visits,rsv visits", weeks(28), RATES / 20, RATES / 30)
    assert offers(content)[0] == {"value": ("flu visits",), "unit": "plain"}


def test_a_column_for_each_place_is_offered_whole(offers):
    content = table("date,A,B,C", weeks(28), RATES, RATES[::-1], RATES * 2)
    assert offers(content) == [{"value": tuple("ABC")}, *({"value": (name,)} for name in "ABC")]


def test_a_number_that_is_fixed_in_each_place_is_no_measure(read):
    content = table(
        "date,town,ref,cases", weeks(14) * 2, "A" * 14 + "B" * 14, [1501] * 14 + [2001] * 14, CASES
    )
    assert read(content).settings.value == ("cases",)


def test_each_target_of_a_hub_is_a_series_in_its_own_unit(read):
    targets = ["wk inc covid hosp"] * 2 + ["wk inc covid prop ed visits"] * 2
    content = table(
        "target_end_date,location,target,observation",
        weeks(2) * 2,
        ["US"] * 4,
        targets,
        [90.0, 80.0, 0.02, 0.03],
    )
    assert [(each.scale.unit, each.parts.measure) for each in read(content).series] == [
        ("count", "COVID-19, hospital admissions"),
        ("proportion", "COVID-19, share of emergency visits"),
    ]


def test_a_signal_per_100k_is_no_count(read):
    content = "geo_value,signal,time_value,value\nca,confirmed_admissions_flu_per100k_ew,202440,1.37\n"
    assert only(read(content)).scale.unit == "per100k"


def test_a_publishers_rate_is_not_taken_for_the_counts_beside_it(read):
    content = "date,location,location_name,value,weekly_rate\n2024-01-06,US,US,33705,9.9\n"
    assert values(read(content, unit="count")) == [33705]
    assert "is per 100,000" in notes(read(content, unit="count", value=("weekly_rate",)), warning=True)


def test_values_that_fall_as_well_as_rise_are_read_whatever_their_name(read):
    assert values(read(weekly(RATES, "date,cumulative incidence per 100000"))) == RATES.tolist()


def test_any_column_whose_cells_are_units_gives_that_of_a_nameless_value(read):
    assert (
        only(read(table("date,value,display", weeks(3), [0.1, 0.2, 0.3], ["Percent"] * 3))).scale.unit
        == "percent"
    )


def strata(header, *columns):
    return table(f"date,cases,{header}", weeks(7) * 4, CASES, *(np.repeat(list(each), 7) for each in columns))


def test_the_only_text_columns_that_make_the_rows_unique_name_the_series(read):
    dataset = read(strata("Gebiet,Gebiet_code,group,source", "AABB", "xxyy", "FMFM", "LLLL"))
    assert list(by_name(dataset)) == ["A/F", "A/M", "B/F", "B/M"]
    assert by_name(dataset)["B/F"].values.tolist() == CASES[14:21].tolist()
    assert "see --sum" in notes(dataset)


def test_two_ways_to_make_the_rows_unique_are_a_question(offers):
    content = table("date,cases,ward,team", weeks(4) * 2, CASES[:8], "AAAABBBB", "xyxyyxyx")
    assert offers(content)[0] == {"by": ("ward",)}


def test_a_remark_on_a_repeated_row_names_no_series(refusal):
    content = table("date,cases,status", [*weeks(27), weeks(1)[0]], CASES, ["ok"] * 27 + ["again"])
    assert "repeats the week" in refusal(content)


def test_groups_that_are_numbered_are_offered_apart(offers):
    assert offers(strata("ward", "1234")) == [{"by": ("ward",)}]


def test_kinds_of_measure_in_one_column_are_offered_one_by_one(offers):
    content = strata("metric", ["tests", "positives", "positivity", "cumulative positives"]).replace(
        "cases", "value"
    )
    assert [each["where"] for each in offers(content)[:3]] == [
        (f"metric={cell}",) for cell in ("positivity", "positives", "tests")
    ]


def test_a_series_carries_its_parts(read):
    places, ages = ["Deutschland", "Bayern"] * 2, ["00+", "00+", "0-14", "0-14"]
    content = strata("Region,Region_Id,Altersgruppe,Erreger", places, ["00", "09"] * 2, ages, ["RSV"] * 4)
    found = {name: each.parts for name, each in by_name(read(content)).items()}
    assert found["Bayern/0-14"] == Parts(
        "cases",
        "RSV, cases",
        ("Bayern",),
        (("Altersgruppe", "0-14"),),
        (),
        ("Region",),
        "09",
        (("Erreger", "RSV"),),
    )
    assert (found["Bayern/00+"].totals, found["Deutschland/0-14"].totals) == (("00+",), ("Deutschland",))


def test_a_country_among_countries_is_no_total(read):
    assert not any(
        each.parts.is_total for each in read(strata("country", ["US", "France", "Peru", "Chad"])).series
    )


def test_a_publishers_places_stay_widest_first_under_a_filter(read):
    header = "week_end,geography,county,percent_visits_influenza"
    content = table(header, weeks(1) * 3, ["Ohio", "Utah", "Utah"], ["All", "All", "Kane"], [1.5] * 3)
    parts = read(content, where=("county=All",)).series[0].parts
    assert (parts.measure, parts.place) == ("Influenza, share of emergency visits", ("Ohio", "All"))
    lone = read(content, where=("county=All", "geography=Ohio"), value=("percent_visits_influenza",))
    assert only(lone).parts == parts


def test_the_data_files_are_sound():
    assert all(each.name and each.signature and each.time for each in known_publishers())
    for kind in load("words.yaml"):
        assert not says(kind, ""), kind
        assert not says(kind, "qqq"), kind


def test_the_sum_of_the_other_columns_comes_first_and_is_no_denominator(offers):
    content = table("date,Flu A,Flu B,Total", weeks(28), CASES, CASES[::-1], CASES + CASES[::-1])
    assert offers(content)[0] == {"value": ("Total",)}
    assert not any("denominator" in each for each in offers(content))
    assert offers(content.replace("Flu B", "negative"))[0]["denominator"] == "Total"


def test_a_column_beside_running_totals_of_something_else_is_not_certain(read, offers):
    content = table("date,cumulative cases,alert level", weeks(28), np.cumsum(CASES), CASES % 4)
    assert offers(content) == [
        {"value": ("cumulative cases",), "daily": "increase"},
        {"value": ("alert level",)},
    ]
    assert only(read(content.replace("alert level", "new cases"))).name == "new cases"


def test_counts_that_are_mostly_withheld_are_still_the_values(offers):
    content = table(
        "date,cases,population", weeks(28), [each if each > 70 else "<5" for each in CASES], [9000] * 28
    )
    assert offers(content) == [{"missing": ("<5",)}]


def test_numbered_regions_name_the_series_and_numbered_rows_are_no_values(read):
    content = table("No,date,hhs_region,cases", range(28), weeks(14) * 2, [1] * 14 + [10] * 14, CASES)
    assert {name: each.values[0] for name, each in by_name(read(content)).items()} == {
        "1": CASES[0],
        "10": CASES[14],
    }


@pytest.mark.parametrize(
    ("header", "columns", "totals"),
    [
        ("location", [["US", "DE", "GA", "OH"]], {"US"}),
        ("location", [["France", "Austria", "Peru", "Chad"]], set()),
        ("county", [["Scotland", "Wake", "Dare", "Lee"]], set()),
        ("state,district", ["AABB", ["Scotland", "All", "Dare", "Lee"]], {"All"}),
    ],
)
def test_a_countrys_name_is_a_total_only_above_its_own_regions(read, header, columns, totals):
    found = read(strata(header, *columns), by=tuple(header.split(","))).series
    assert {cell for each in found for cell in each.parts.totals} == totals


@pytest.mark.parametrize(
    ("name", "cells", "unit"),
    [
        ("case_7d_avg", [4, 128], "plain"),
        ("copies/100mL", [2.5, 64.4], "plain"),
        ("virus particles (x100 miljard)", [2.5, 64.4], "plain"),
        ("viral load", [0.002, 0.01], "plain"),
        ("Inzidenz", [0.02, 0.6], "plain"),
        ("incidence", [0.002, 0.06], "proportion"),
        ("positivity rate", [0.02, 0.6], "proportion"),
    ],
)
def test_a_name_can_rule_out_the_unit_that_the_numbers_suggest(read, name, cells, unit):
    dataset = read(weekly(cells, f"date,{name}"))
    assert (only(dataset).scale.unit, values(dataset)) == (unit, cells)


def test_days_of_no_known_unit_are_averaged_whatever_their_name(read):
    dataset = read(table("date,relative_cases", DAYS, RATES))
    assert values(dataset) == pytest.approx(RATES.reshape(4, 7).mean(axis=1))


def test_places_that_share_no_week_are_series_of_their_own(read):
    content = table("date,country,deaths", weeks(28), ["A"] * 14 + ["B"] * 14, CASES)
    assert by_name(read(content))["B"].values.tolist() == CASES[14:].tolist()
    assert "read as one series" in notes(read(content, unit="count"), warning=True)


def test_a_counter_of_weeks_is_not_offered(offers):
    days = [day + dt.timedelta(28 * month) for month in range(2) for day in DAYS]
    content = table("date,x,a,b", days, np.arange(56) // 7 + 30, np.tile(CASES, 2), np.tile(CASES[::-1], 2))
    assert all("x" not in each["value"] for each in offers(content))


def test_a_count_is_offered_before_its_named_parts(offers):
    parts = [CASES, CASES[::-1], np.roll(CASES, 3)]
    content = table("date,casos,casos_pcr,casos_ag,casos_elisa", weeks(28), sum(parts), *parts)
    assert offers(content)[0] == {"value": ("casos",)}


def test_weeks_without_a_year_are_an_index_however_they_are_written(read):
    series = only(read(table("Semana Epidemiologica,casos", [f"SE{week}" for week in range(7, 35)], CASES)))
    assert (series.calendar.frequency, series.start, series.values.tolist()) == ("index", 7, CASES.tolist())


def test_a_file_of_running_totals_is_refused_as_such(refusal):
    content = table("date,cases,deaths", weeks(28), CASES.cumsum(), (CASES // 3).cumsum())
    assert '"cases" looks like a running total' in refusal(content)
