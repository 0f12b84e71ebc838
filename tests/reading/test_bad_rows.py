"""--skip-bad."""

import pytest

from tests.reading.tables import notes, only, table, values, weekly, weeks

COUNTS = {"numerator": "positives", "denominator": "tests"}
CLEAN = table("date,positives,tests", weeks(100), [5] * 100, [50] * 100)
ROW = "2024-01-20,5,50"


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("2024-01-20,60,50", "60 is above its denominator"),
        ("2024-01-21,5,50", "is a Sunday"),
        ("2024-01-32,5,50", "is not a date"),
        ("2024-01-20,few,50", '"few" is not a number'),
        ("2024-01-20,-5,50", "-5 is negative"),
        ("2024-01-20,5,-50", "-50 is negative"),
        (f"{ROW}\n2024-01-20,6,50", "repeats the week"),
    ],
)
def test_a_bad_row_is_refused_or_becomes_a_gap(read, refusal, offers, bad, cause):
    content = CLEAN.replace(ROW, bad)
    assert cause in refusal(content, **COUNTS)
    assert "--skip-bad" in refusal(content, **COUNTS)
    assert {"skip_bad": True} in offers(content, **COUNTS)
    dataset = read(content, skip_bad=True, **COUNTS)
    assert values(dataset) == [0.1, 0.1, None, *[0.1] * 97]
    assert cause in notes(dataset, warning=True)


def test_rows_that_are_there_twice_lose_nothing(read):
    content = CLEAN + "".join(CLEAN.splitlines(True)[-10:])
    dataset = read(content, skip_bad=True, **COUNTS)
    assert values(dataset) == [0.1] * 100
    assert "Left out 5 more bad rows" in notes(dataset, warning=True)


def test_over_two_percent_of_bad_rows_is_a_wrong_reading(read, refusal):
    assert only(read(weekly([1.5] * 98 + [150] * 2), skip_bad=True)).observed.sum() == 98
    three = weekly([1.5] * 97 + [150] * 3)
    assert "3 of 100 rows are bad" in refusal(three, skip_bad=True)
    assert "--skip-bad" not in refusal(three)


def test_a_split_week_53_is_left_out_of_every_series(read):
    times = ["2024 wk51", "2024 wk52", "2024 wk53", "2025 wk1"]
    dataset = read(
        table("region,date,percent", "AAAABBBB", times * 2, [1, 2, 9, 3] * 2), by=("region",), skip_bad=True
    )
    assert [each.values.tolist() for each in dataset.series] == [[1, 2, 3]] * 2


def test_a_known_publishers_bad_rows_are_skipped_unless_that_is_turned_off(read, refusal):
    content = table("REGION,YEAR,WEEK,%UNWEIGHTED ILI", "AAA", [2020] * 3, [1, 2, 3], [1.5, 250, 2.5])
    assert values(read(content)) == [1.5, None, 2.5]
    assert read(content).settings.skip_bad is None
    assert "250 is above 100 percent" in refusal(content, skip_bad=False)


def test_a_mark_that_recurs_is_offered_as_missing(offers):
    assert offers(weekly([1.5, "<5", 2.5, "<5", 3.5])) == [{"missing": ("<5",)}]
    assert offers(weekly([1.5, -99, 2.5, -99, 3.5])) == [{"missing": ("-99",)}]
