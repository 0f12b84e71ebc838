"""Unfamiliar files: which columns are offered, in which unit and order, and what is never read in silence."""

import datetime as dt

import numpy as np
import pytest

from fluwatch.errors import InputError
from tests.reading.tables import SATURDAY, notes, only, points, table, values, weekly, weeks

CASES = np.random.default_rng(1).integers(20, 90, 28)
DAYS = [SATURDAY + dt.timedelta(day) for day in range(1, 29)]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("cases per 100 thousand", "per100k"),
        ("cases per hundred thousand", "per100k"),
        ("na 100 tys.", "per100k"),
        ("人口10万対", "per100k"),
        ("pr100000_cases", "per100k"),
        ("visits per 10 thousand", "per10k"),
        ("pr100_pos", "percent"),
    ],
)
def test_a_unit_is_read_in_words_as_in_digits(read, name, unit):
    assert only(read(weekly([2.5, 6.4], f"date,{name}"))).scale.unit == unit


@pytest.mark.parametrize("name", ["SiebenTageInzidenz", "incidence_14d", "rate_avg7"])
def test_a_rolling_rate_is_known_by_its_name(read, name):
    assert values(read(table(f"date,{name}", DAYS, CASES), unit="per100k")) == CASES[6::7].tolist()


def test_a_running_total_is_known_by_its_course(offers, read):
    running = 50_000 + np.cumsum(CASES)
    running[10] = running[9] - 3
    content = table("date,samples,samples_new", DAYS[::-1], running[::-1], CASES[::-1])
    assert offers(content) == [{"value": ("samples_new",)}, {"value": ("samples",), "daily": "increase"}]
    with pytest.raises(InputError) as raised:
        read(content)
    assert f'"samples": {running[0]:,} to {running[-1]:,}, like a running total' in raised.value.details
    assert "only rise" in notes(read(weekly(running, "date,n"), unit="count"), warning=True)


def test_a_wave_is_no_running_total(offers):
    wave = np.append(np.cumsum(CASES[:22]), np.cumsum(CASES[:22])[:-7:-1] - 9)
    assert offers(table("date,a,b", weeks(28), wave, CASES))[0] == {"value": ("a",)}


def test_constants_and_differences_are_no_values(read):
    content = table("date,prct,pct_growth,inz", weeks(28), [100] * 28, CASES - 50.5, CASES + 0.5)
    assert only(read(content)).name == "inz"


def test_places_that_share_no_week_are_not_joined_in_silence(read, offers):
    content = table("date,country,ili", weeks(4), "AABB", [1.5, 2.5, 3.5, 4.5])
    assert "pass --by country" in notes(read(content, unit="percent"), warning=True)
    assert not notes(read(content, unit="percent", by=("country",)), warning=True)
    assert offers(content, unit="proportion")[0] == {"unit": None}
    assert offers(content, unit="proportion", value=("ili",))[0] == {"unit": None, "by": ("country",)}


def test_a_column_can_name_the_week_system(read):
    for cell, day in (("isoweek", "2021-04-04"), ("KW", "2021-04-03")):
        content = table("datum,period_type,percent", [202113, 202114], [cell] * 2, [1.5, 2.5])
        assert min(points(only(read(content)))) == day


def test_a_date_that_is_written_twice_needs_no_choice(read, refusal):
    compact = [f"{day:%Y%m%d}" for day in DAYS]
    assert values(read(table("date,ymd,per100k", DAYS, compact, CASES)))[0] == CASES[:7].sum()
    assert "could be the time" in refusal(table("date,ymd,per100k", DAYS, np.roll(compact, 1), CASES))


def test_a_year_and_an_unnamed_part_of_it_are_offered_together(offers):
    content = table("year,time,percent", [2021, 2021, 2022, 2022], [51, 52, 1, 2], [1.5, 2.5, 3.5, 4.5])
    assert offers(content)[0] == {"time": ("year", "time")}


def test_flunet_blanks_are_zero_where_the_other_counts_show_it(read):
    content = table(
        "COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,SPEC_PROCESSED_NB,INF_A,INF_B,INF_ALL,INF_NEGATIVE,RSV",
        "AAAAAA",
        weeks(6, dt.date(2024, 1, 1)),
        [20] * 6,
        ["2,,2,18,", ",,,17,3", "0,0,,,", ",,,12,3", "3,,,20,", "0,,,,"],
    )
    assert values(read(content)) == [0.1, 0, 0, None, None, None]


def test_daily_counts_over_a_population_are_said_to_give_a_daily_rate(read):
    content = table("date,cases,population", DAYS, CASES, [9000] * 28)
    assert "an average day" in notes(read(content, numerator="cases", denominator="population"))


def test_a_signal_that_is_named_cumulative_gets_a_warning(read):
    content = table(
        "geo_value,signal,time_value,value", "a" * 28, ["cases_cumulative_prop"] * 28, DAYS, CASES
    )
    assert "are running totals" in notes(read(content), warning=True)


def test_the_end_of_a_week_is_not_offered_as_its_version(offers):
    saved = [day for day in weeks(2, dt.date(2024, 3, 7)) for _ in range(3)]
    content = table("saved,week_end,percent", saved, weeks(3) * 2, CASES[:6])
    assert offers(content) == [{"time": ("week_end",), "issued": "saved"}]


def test_lookalikes_do_not_get_a_publishers_unit(read):
    ward = table("date,location,location_name,value", weeks(3), [12] * 3, "WWW", [0.66, 0.6, 0.58])
    assert "For percentages" in notes(read(ward), warning=True)
    ecdc = "countryname,yearweek,indicator,age,value\nSpain,2024-W07,positivityrate,total,3.2\n"
    assert only(read(ecdc)).scale.unit == "plain"


def test_a_negative_count_is_named_as_the_cell_has_it(refusal):
    content = table("date,a,n", weeks(5), [-4, -4, 300, 9, 9], [200] * 5)
    assert ": -4 is negative" in refusal(content, numerator="a", denominator="n", skip_bad=True)


def test_a_code_for_missing_does_not_make_a_column_a_difference(offers):
    content = table("date,a,b", weeks(28), [-999, -999, *CASES[2:]], CASES[::-1])
    assert offers(content)[0]["value"] == ("a",)


def test_a_short_file_shows_the_year_of_its_week_53(read):
    content = table("year,week,percent", [2004, 2004, 2005, 2005, 2005], [51, 52, 53, 1, 2], CASES[:5])
    assert points(only(read(content)))["2005-01-02"] == CASES[2]
