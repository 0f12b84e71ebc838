"""Readings that would work and give a wrong number are asked about, or not offered."""

import datetime as dt

import numpy as np
import pytest

from tests.reading.tables import notes, only, points, table, values, weeks

SUNDAY = dt.date(2024, 1, 7)
WAVE = 15 + 100 * np.exp(-(((np.arange(70) - 30) / 12) ** 2))


def days(offsets):
    return [SUNDAY + dt.timedelta(int(day)) for day in offsets]


def ward(seed):
    """Each day's admissions, and the patients in bed, of whom a tenth leave each day."""
    chance = np.random.default_rng(seed)
    admitted, present = chance.poisson(WAVE), [150]
    for new in admitted:
        present.append(chance.binomial(present[-1], 0.9) + new)
    return admitted, np.array(present[1:])


@pytest.mark.parametrize("name", ["value", "hospitalizations"])
@pytest.mark.parametrize("seed", range(5))
def test_a_stock_is_not_summed_unasked(read, offers, name, seed):
    present = ward(seed)[1]
    content = table(f"date,{name}", days(range(70)), present)
    assert offers(content) == [{"daily": "mean"}]
    assert values(read(content, daily="mean")) == pytest.approx(present.reshape(10, 7).mean(axis=1))
    assert values(read(content, daily="sum")) == present.reshape(10, 7).sum(axis=1).tolist()


@pytest.mark.parametrize("scale", [0.02, 0.1, 1, 100])
def test_new_cases_are_not_taken_for_a_stock(read, scale):
    for seed in range(10):
        new = np.random.default_rng(seed).poisson(scale * WAVE)
        assert sum(values(read(table("date,value", days(range(70)), new)))) == new.sum()


def test_a_stock_is_left_out_of_the_columns_that_are_summed(offers):
    admitted, present = ward(0)
    content = table("date,a,b,c", days(range(70)), present, admitted, ward(1)[0])
    assert offers(content)[0] == {"value": ("b", "c")}


def test_sparse_strata_lose_no_case(read, offers):
    old, young = [0, 1, 2, 9, 10, 15, 17, 18, 23, 24, 30, 31, 41], [3, 10, 17, 26, 27, 38]
    content = table("date,age,deaths", days(old + young), ["old"] * 13 + ["young"] * 6, [1, 2] * 9 + [3])
    assert offers(content) == [{"absent": "zero"}]
    assert sum(each.values.sum() for each in read(content, absent="zero").series) == 30
    assert "for lack of a day" in "".join(note.text for note in read(content, absent="gap").notes)


def test_a_day_without_a_sample_does_not_blank_its_week(read):
    sampled = [day for day in range(42) if day != 20]
    dataset = read(table("date,copies/mL", days(sampled), sampled))
    assert values(dataset) == [3, 10, 16.5, 24, 31, 38]
    assert "of whichever days they have" in notes(dataset)


@pytest.mark.parametrize("name", ["years", "έτος"])
def test_the_year_beside_month_and_day_is_known_by_its_cells(read, name):
    parts = zip(*(day.timetuple()[:3] for day in days(range(35))), strict=True)
    dataset = read(table(f"{name},month,day,cases", *parts, [2] * 35))
    assert points(only(dataset)) == dict.fromkeys(map(str, days(range(6, 35, 7))), 14)


def test_month_and_day_without_a_year_are_summed_by_neither(offers):
    parts = zip(*(day.timetuple()[1:3] for day in days(range(70))), strict=True)
    assert not any("time" in each for each in offers(table("month,day,cases", *parts, ward(0)[0])))


def test_a_share_to_date_is_not_differenced_unwarned(read, offers):
    content = table("date,pct_positive_cumulative", weeks(4), [1.5, 2.5, 4.5, 7.5])
    assert offers(content) == []
    assert "is a share" in notes(read(content, daily="increase"), warning=True)
    rates = content.replace("pct_positive", "rate_per_100000")
    assert offers(rates)[0]["daily"] == "increase"


def test_negatives_and_all_specimens_come_last(offers):
    content = table("date,neg,ev71,total", weeks(4), [13, 41, 32, 37], [1, 2, 4, 0], [14, 43, 36, 37])
    assert offers(content) == [{"value": (name,)} for name in ("ev71", "total", "neg")]


def test_a_measure_that_is_nearly_all_zeros_does_not_come_first(offers):
    content = table("date,virus_isolation,pcr", weeks(10), [1.5] + [0] * 9, np.arange(10) % 4 + 2.5)
    assert offers(content)[0] == {"value": ("pcr",)}


def test_a_script_that_says_counts_keeps_its_sums_with_a_warning(read):
    present = ward(0)[1]
    data = read(table("date,value", days(range(70)), present), unit="count")
    assert values(data) == present.reshape(10, 7).sum(axis=1).tolist()
    assert [note for note in data.notes if note.warning and "input.daily=mean" in note.text]


@pytest.mark.parametrize("name", ["active_surveillance_cases", "occupational_cases", "census_tract_cases"])
def test_a_name_that_may_mean_a_stock_changes_no_number(read, offers, name):
    new, present = ward(0)
    content = table(f"date,{name}", days(range(70)), new)
    assert offers(content) == [{"daily": "sum"}, {"daily": "mean"}]
    assert values(read(content, unit="count")) == new.reshape(10, 7).sum(axis=1).tolist()
    borne_out = read(table(f"date,{name}", days(range(70)), present))
    assert values(borne_out) == pytest.approx(present.reshape(10, 7).mean(axis=1))


@pytest.mark.parametrize(
    ("name", "week"), [("occupied_beds", 2), ("active cases", 2), ("deaths_within_14_days", 14)]
)
def test_a_name_that_settles_it_holds_for_small_counts_too(read, name, week):
    assert values(read(table(f"date,{name}", days(range(14)), [2] * 14))) == [week] * 2


def test_a_days_samples_are_averaged_before_its_week(read):
    offsets, copies = [1, 4, 8, 11, 11, 15, 18, 18], [10.5, 20.5, 25.1, 30.7, 12.3, 5, 7, ""]
    boards = ["Upland"] * 7 + ["(Empty)"]
    content = table("board,site,date,gene copies", boards, "A" * 8, days(offsets), copies)
    content += "".join(f"Upland,A,{day},9.5\n" for day in days(range(22, 70, 3)))
    dataset = read(content, by=("site",))
    assert values(dataset)[:3] == pytest.approx([15.5, 23.3, 6])
    assert "mean of the samples on 2 days" in notes(dataset)


def test_two_sites_on_one_day_are_no_samples_of_one(refusal):
    content = table("board,site,date,gene copies", "U" * 30, "A" * 30, days(range(0, 90, 3)), [9.5] * 30)
    assert "repeats the day" in refusal(content + f"U,B,{SUNDAY},80.5\n", by=("board",))
