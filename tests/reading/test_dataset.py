"""From columns to series: values, units, groups, filters and covariates."""

import numpy as np
import pytest

from fluwatch.series import Scale
from tests.reading.tables import by_name, notes, only, points, table, values, weekly, weeks

REGIONS = table(
    "region,age,date,percent",
    ["R10"] * 2 + ["R2"] * 2 + ["R1"] * 2,
    ["0-4"] * 6,
    weeks(2) * 3,
    [1.5, 2.5, 3.5, 4.5, 5.5, 6.5],
)
WIDE = table("region,date,a,b", ["N", "N"], weeks(2), [0.1, 0.2], [0.3, 0.4])
COUNTS = {"numerator": "cases", "denominator": "visits"}


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("ili_percent", "percent"),
        ("ILI (%)", "percent"),
        ("pctILI", "percent"),
        ("rate per 100,000", "per100k"),
        ("rate_per100k", "per100k"),
        ("cases per 1000", "per1000"),
        ("visits per 10,000", "per10k"),
        ("proportion", "proportion"),
    ],
)
def test_the_header_gives_the_unit(read, header, unit):
    dataset = read(weekly([0.25, 0.5], f'date,"{header}"'))
    assert (only(dataset).scale.unit, dataset.settings.unit, values(dataset)) == (unit, unit, [0.25, 0.5])
    assert "its name says so" in notes(dataset)
    assert not notes(dataset, warning=True)


def test_percent_signs_give_the_unit(read, refusal):
    content = weekly(["0.5%", "0.75 %"], "date,ili")
    assert (values(read(content)), read(content).settings.unit) == ([0.5, 0.75], "percent")
    assert "is in percent, but the unit is proportion" in refusal(content, unit="proportion")


def test_small_values_are_never_proportions_without_a_word(read):
    content = weekly([0.25, 0.5], "date,ili")
    assert "--unit percent" in notes(read(content), warning=True)
    assert not notes(read(content, unit="proportion"), warning=True)


@pytest.mark.parametrize("header", ["ili", "percentile", "per 20,000", "per 1,000,000"])
def test_an_unknown_unit_is_read_as_plain_numbers(read, header):
    assert only(read(weekly([0.5, 2.5], f'date,"{header}"'))).scale.unit == "plain"


def test_values_out_of_range(read, refusal):
    assert refusal(weekly([1.5, 103.2], "date,wili"), unit="percent") == (
        'ili.csv, line 3, column "wili": 103.2 is above 100 percent.\n'
        "hint: correct the cell, or name another unit with --unit; --unit plain takes numbers of any size. "
        "To leave such rows out, pass --skip-bad."
    )
    assert "-1 is negative" in refusal(weekly([1.5, -1]))
    assert only(read(weekly([-1, 4]), bounds=(-2, 5))).scale == Scale("bounds", -2, 5)
    assert "6 is outside the bounds, -2 to 5" in refusal(weekly([-1, 6]), bounds=(-2, 5))
    assert "not an interval" in refusal(weekly([1]), bounds=(5, 5))


def test_zeros_and_ones(read):
    content = weekly([0, 1.5, 0, 100])
    assert values(read(content)) == [0, 1.5, 0, 100]
    assert values(read(content, zeros="missing")) == [1.5, None, 100]


def test_counts(read, refusal):
    content = table("date,cases,visits", weeks(4), [5, 0, 0, 7], ['"1,000"', 0, 50, "NA"])
    series = only(read(content, **COUNTS))
    assert (series.name, list(points(series).values())) == ("cases", [0.005, None, 0, None])
    np.testing.assert_array_equal(series.denominators, [1000, np.nan, 50, np.nan])
    assert values(read(content, unit="percent", **COUNTS))[0] == 0.5
    assert "is above its denominator, 5" in refusal(content, numerator="visits", denominator="cases")
    assert "without --denominator" in refusal(content, numerator="cases")


def test_a_denominator_beside_a_value_is_its_sample_size(read):
    content = table("date,percent,visits", weeks(4), [1.5, 0, "#DIV/0!", 2.5], [200, 0, 0, ""])
    dataset = read(content, denominator="visits")
    assert values(dataset) == [1.5, None, None, 2.5]
    assert only(dataset).denominators[0] == 200


def test_names(read):
    assert list(by_name(read(REGIONS, by=("region", "age")))) == ["R1/0-4", "R2/0-4", "R10/0-4"]
    assert list(by_name(read(WIDE, value=("b", "a")))) == ["b", "a"]
    assert list(by_name(read(WIDE, value=("b", "a"), by=("region",)))) == ["N/b", "N/a"]
    assert list(by_name(read(WIDE.replace("a,b", " A , B "), value=("a",)))) == ["a"]


def test_what_is_ambiguous_is_refused_with_the_option(refusal):
    assert 'could be the value: "a", "b"' in refusal(WIDE)
    message = refusal(
        REGIONS.replace("region", "ward").replace("R1,", "1,").replace("R2,", "2,").replace("R10,", "10,")
    )
    assert 'line 4, column "date": "2024-01-06" repeats the week of line 2' in message
    assert "pass --by ward for a series each, or --where ward=10 for one" in message
    assert 'did you mean "percent"?' in refusal(REGIONS, value=("precent",))
    assert '2 columns named "a"' in refusal(WIDE.replace("a,b", "a,a"), value=("a",))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("4.5", "high", "is not a number"),
        ("4.5", "450", "above 100"),
        ("13,4.5", "06,4.5", "repeats the week"),
    ],
)
def test_one_bad_series_leaves_the_others(read, old, new, cause):
    dataset = read(REGIONS.replace(old, new), by=("region",))
    (failure,) = dataset.failures
    assert (list(by_name(dataset)), failure.name) == (["R1", "R10"], "R2")
    assert "line 5" in failure.error.message
    assert cause in failure.error.message


def test_where(read, refusal):
    content = REGIONS.replace("4.5", "high")
    dataset = read(content, by=("region",), where=("REGION=r1", "region=R10", "age=0-4"))
    assert (list(by_name(dataset)), dataset.failures) == (["R1", "R10"], ())
    assert 'It holds "R1", "R2", "R10"' in refusal(content, where=("region=West",))
    assert '"West"' in notes(read(content, where=("region=West", "region=R1")), warning=True)
    assert "is not COLUMN=VALUE" in refusal(content, where=("region",))


def test_the_window_is_inclusive_and_what_is_outside_does_not_count(read, refusal):
    content = weekly(["high", 0.1, 0.2, 250], "date,ili")
    dataset = read(content, since="2024-01-13", until="2024-01-20")
    assert (values(dataset), dataset.settings.unit) == ([0.1, 0.2], "proportion")
    assert "its rows run from 2024-01-06 to 2024-01-27" in refusal(content, since="2025-01-01")


def test_a_series_that_begins_after_the_window_is_left_out_with_a_note(read):
    dataset = read(REGIONS + "Late,0-4,2024-01-20,1\n", by=("region",), until="2024-01-13")
    assert (len(dataset.series), dataset.failures) == (3, ())
    assert 'Left out "Late"' in notes(dataset)


def test_covariates_go_on_after_the_values_end(read, refusal):
    content = table("date,percent,Temp", weeks(5), ["", 1.5, "", 2.5, ""], ["", -3, "", "true", 5])
    series = only(read(content, covariates=["temp"]))
    assert list(points(series).values()) == [1.5, None, 2.5, None]
    np.testing.assert_array_equal(series.covariates["temp"], [-3, np.nan, 1, 5])

    cut = only(read(content, covariates=["temp"], until="2024-01-13"))
    assert list(points(cut).values()) == [1.5, None, None, None]
    assert cut.covariates["temp"][-1] == 5
    assert values(read(content, value=("percent",), until="2024-01-13")) == [1.5]

    message = refusal(content.replace("-3", "NA"), covariates=["temp"])
    assert 'line 3, column "Temp": the covariate is missing in an observed week' in message


def test_a_name_typed_in_two_ways_is_a_warning(read):
    dataset = read(REGIONS.replace("R2", "r2", 1), by=("region",))
    assert '"R2", "r2" are read as two series' in notes(dataset, warning=True)
