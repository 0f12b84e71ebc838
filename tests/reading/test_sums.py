"""--sum and --absent."""

import pandas as pd
import pytest

from fluwatch.errors import InputError
from tests.reading.tables import by_name, notes, only, points, table, values, weekly, weeks
from tests.support import real_series, shared_file

WEEKS = weeks(8)


def strata(header, **counts):
    """Eight weeks of each stratum, whose cells are those of its name: North_old is "North,old"."""
    rows = [
        f"{day},{name.replace('_', ',')},{count(week)}"
        for week, day in enumerate(WEEKS)
        for name, count in counts.items()
    ]
    return "".join(f"{line}\n" for line in (f"date,{header}", *rows))


DISTRICTS = strata(
    "district,age_group,cases",
    N_young=lambda w: w,
    N_old=lambda w: 10,
    S_young=lambda w: 2 * w,
    S_old=lambda w: 3,
)


def test_strata_are_added_up(read):
    dataset = read(DISTRICTS, sum=True)
    assert (only(dataset).name, values(dataset)) == ("cases", [13 + 3 * week for week in range(8)])
    assert 'Added up "cases" over "district", "age_group"' in notes(dataset)
    assert by_name(read(DISTRICTS, sum=True, by=("district",)))["S"].values.tolist() == list(range(3, 18, 2))
    assert values(
        read(DISTRICTS, **{k: getattr(dataset.settings, k) for k in dataset.settings.__struct_fields__})
    ) == values(dataset)


def test_counts_and_their_totals_are_added_before_they_are_divided(read, refusal):
    content = strata("lab,positives,tests", A=lambda w: f"{w},10", B=lambda w: f"2,{90 + w}")
    series = only(read(content, sum=True, numerator="positives", denominator="tests"))
    assert (series.values[3], series.denominators[3]) == (5 / 103, 103)
    shared = strata("virus,positives,tests", A=lambda w: f"{w},{90 + w}", B=lambda w: f"2,{90 + w}")
    assert "would count several times" in refusal(
        shared, sum=True, numerator="positives", denominator="tests"
    )


@pytest.mark.parametrize(
    ("header", "settings", "cause"),
    [
        ("incidence", {}, "holds rates"),
        ("incidence", {"unit": "count"}, "holds rates"),
        ("cases per 100k", {}, "holds rates"),
        ("cases", {"unit": "percent"}, "holds rates"),
        ("occupied_beds", {}, "how many there are at one time"),
        ("cumulative_cases", {"value": ("cumulative_cases",)}, "running totals"),
        ("xyz", {"unit": "plain"}, "may be no counts"),
    ],
)
def test_only_counts_of_events_are_added(refusal, header, settings, cause):
    message = refusal(strata(f"district,{header}", N=lambda w: w % 3, S=lambda w: 7), sum=True, **settings)
    assert cause in message
    assert "--by district for a series each, or --where district=N for one" in message


@pytest.mark.parametrize(
    ("header", "cells", "kept"),
    [
        ("district", ("N", "S", "Total"), "Total"),
        ("district", ("N", "S", "Ruritania"), "Ruritania"),
        ("age", ("0-14", "15+", "00+"), "00+"),
        ("indicator", ("deaths", "admissions", "cases"), "deaths"),
    ],
)
def test_a_total_is_not_added_to_its_parts(read, refusal, offers, header, cells, kept):
    counts = dict(zip(cells, (lambda w: w, lambda w: 5, lambda w: w + 5), strict=True))
    content = strata(f"{header},n", **counts)
    assert f"--where {header}={kept}" in refusal(content, sum=True)
    assert offers(content, sum=True)[0] == {"where": (f"{header}={kept}",)}


def test_overlapping_ages_and_versions_are_not_added(refusal):
    ages = strata("age,cases", **{"0-64": lambda w: 40 + w, "65+": lambda w: 9, "85+": lambda w: 2})
    assert '"65+" includes "85+"' in refusal(ages, sum=True)
    twice = table("date,published,cases", WEEKS * 2, weeks(10)[1:9] + weeks(10)[2:], range(16))
    assert "--issued published" in refusal(twice, sum=True)


def test_what_only_looks_like_a_total_is_added(read):
    halves = strata("sex,cases", F=lambda w: 1000 + w, M=lambda w: 1000 + w + w % 2)
    assert values(read(halves, sum=True))[:2] == [2000, 2003]
    lucky = strata("district,cases", N=lambda w: w, S=lambda w: 5, W=lambda w: w + 5)
    named = tuple(f"district={cell}" for cell in "NSW")
    assert values(read(lucky, sum=True, where=named))[:2] == [10, 12]


@pytest.mark.parametrize("header", ["Variable Label", "breakdown"])
def test_of_stacked_breakdowns_one_is_added(read, offers, header):
    content = strata(
        f"{header},Variable,Admissions",
        Age_old=lambda w: 20 + w,
        Age_young=lambda w: 4,
        Sex_F=lambda w: 11,
        Sex_M=lambda w: 13 + w,
    )
    assert offers(content, sum=True)[0] == {"where": (f"{header}=Age",)}
    assert values(read(content, sum=True, where=(f"{header}=Age",))) == list(range(24, 32))


def test_a_sum_that_may_lack_a_part_or_hold_one_twice_says_so(read):
    blank = DISTRICTS.replace("2024-01-20,N,old,10", "2024-01-20,N,old,")
    assert values(read(blank, sum=True))[1:4] == [16, None, 22]
    assert "line 11" in notes(read(blank, sum=True), warning=True)
    assert values(read(blank, sum=True, absent="zero"))[2] == 9
    *lines, last = DISTRICTS.splitlines(True)
    assert "no row for 2024-02-24" in notes(read("".join(lines), sum=True), warning=True)
    assert "check that they are no copies" in notes(read(DISTRICTS + last, sum=True), warning=True)
    assert not notes(read(DISTRICTS, sum=True), warning=True)


def test_counts_are_neither_advised_away_nor_added_to_a_repeat(refusal, offers):
    counts = weekly([5] * 99, "date,cases")
    repeated, mistyped = f"{counts}2024-01-13,2\n", counts.replace("2024-01-13", "2024-01-12")
    assert (offers(repeated), offers(mistyped)) == ([], [])
    assert "--sum" not in refusal(repeated) + refusal(mistyped)
    assert "--skip-bad" not in refusal(repeated) + refusal(mistyped)
    assert offers(counts + counts.partition("\n")[2]) == []


SPARSE = table("date,region,cases", WEEKS + WEEKS[1:4:2], ["City"] * 8 + ["Hill"] * 2, [5] * 8 + [1, 2])


def test_a_week_without_a_row_is_zero_for_as_long_as_the_file_runs(read):
    hill = dict(zip(map(str, WEEKS), [0, 1, 0, 2, 0, 0, 0, 0], strict=True))
    assert points(by_name(read(SPARSE, absent="zero"))["Hill"]) == hill
    assert points(only(read(SPARSE, absent="zero", where=("region=Hill",)))) == hill
    late = read(SPARSE, absent="zero", by=("region",), since="2024-02-03", until="2024-02-17")
    assert by_name(late)["Hill"].values.tolist() == [0, 0, 0]


def test_zeros_are_suggested_for_counts_with_gaps_and_no_zero(read):
    assert "5 gaps and never a zero. If a week without a number had no case, pass --absent zero" in notes(
        read(SPARSE)
    )
    assert "--absent" not in notes(read(SPARSE.replace("Hill,2", "Hill,0"))) + notes(
        read(SPARSE, absent="gap")
    )


def test_only_a_blank_count_is_zero(read):
    cells = [3, "", "-", "NA", "suppressed", "*", "few", 2, ""]
    assert values(read(weekly(cells, "date,cases"), absent="zero", skip_bad=True)) == [
        3,
        0,
        0,
        0,
        None,
        None,
        None,
        2,
        0,
    ]
    assert values(read(weekly([1.5, "", 2.5]), absent="zero")) == [1.5, None, 2.5]
    shares = table("date,positives,tests", WEEKS[:4], [1, "", "", 1], [10, 10, "", 10])
    assert values(read(shares, absent="zero", numerator="positives", denominator="tests")) == [
        0.1,
        0,
        None,
        0.1,
    ]


def test_a_mistyped_year_adds_no_zeros(read):
    dataset = read(f"{SPARSE}2204-01-07,City,4\n", absent="zero", by=("region",))
    assert [len(each) for each in dataset.series] == [8, 8]
    assert "2204-01-07" in notes(dataset, warning=True)


def test_german_cases_agree_with_pandas():
    frame = pd.read_csv(shared_file("data/rki_influenza_cases.tsv"), sep="\t")
    parts = frame[(frame.Region != "Deutschland") & (frame.Altersgruppe != "00+")]
    expected = parts.pivot_table("Fallzahl", "Meldewoche", "Region", "sum").reindex(frame.Meldewoche.unique())
    ages = [f"Altersgruppe={age}" for age in parts.Altersgruppe.unique()]
    reading = {"value": "Fallzahl", "sum": True, "absent": "zero"}
    states = real_series("rki_influenza_cases.tsv", by="Region", where=ages, **reading)
    assert len(states) == 17
    for series in states:
        own = expected.sum(axis=1) if series.name == "Deutschland" else expected[series.name].fillna(0)
        read = dict(zip(map(series.calendar.week_label, series.periods), series.values, strict=True))
        assert read == dict.fromkeys(read, 0) | own.to_dict()
    with pytest.raises(InputError, match=r"--where Region=Deutschland --where Altersgruppe=00\+"):
        real_series("rki_influenza_cases.tsv", **reading)


def test_ages_overlap_only_where_they_are_added_together(read, refusal):
    counts = {"A_<65": 6, "A_65+": 15, "B_<25": 7, "B_25+": 2, "C_All": 40}
    content = strata("disease,age,cases", **{name: lambda w, n=n: n + w * w for name, n in counts.items()})
    dataset = read(content, sum=True, by=("disease",))
    assert [each.values[0] for each in dataset.series] == [21, 9, 40]
    assert '"25+" includes "65+"' in refusal(content.replace("A,<65", "A,25+"), sum=True, by=("disease",))


def test_young_children_are_not_added_to_all_children(refusal):
    ages = strata("age,cases", **{"0-4": lambda w: 4 + w, "0-17": lambda w: 19, "18+": lambda w: 50})
    assert '"0-17" includes "0-4"' in refusal(ages, sum=True)


def test_cells_that_join_several_breakdowns_are_added_only_by_name(read, refusal):
    cells = {"F,XA": 5, "M,XA": 7, "T,XA": 12, "T,XB": 30}
    rows = [(day, cell, count + week) for week, day in enumerate(WEEKS) for cell, count in cells.items()]
    content = table("date;sex,geo;deaths", *zip(*rows, strict=True), delimiter=";")
    assert "joins several breakdowns" in refusal(content, sum=True)
    assert values(read(content, sum=True, where=("sex,geo=T,XA", "sex,geo=T,XB")))[0] == 42


def test_a_file_that_is_complete_through_a_later_day_has_zeros_until_then(read, refusal):
    assert values(read(SPARSE, absent="zero", where=("region=City",), complete_through="2024-03-15")) == [
        *[5] * 8,
        *[0] * 2,
    ]
    dataset = read(SPARSE, where=("region=City",), complete_through="2024-03-15")
    assert values(dataset) == [5] * 8 and "adds no zeros" in notes(dataset, warning=True)
    assert "in the future" in refusal(SPARSE, absent="zero", complete_through="2999-01-01")
    assert "is not a date" in refusal(SPARSE, absent="zero", complete_through="soon")
