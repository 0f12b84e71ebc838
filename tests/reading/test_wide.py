"""Tables with periods or delays in their header, and how large they may be."""

import pytest

from fluwatch.reading import limits
from tests.reading.tables import by_name, notes, only, points, values, weeks


def lines(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def triangle(rows, delays):
    """Each week's total rises by one with each report."""
    cells = ([delay + 1 if week + delay < rows else "" for delay in range(delays)] for week in range(rows))
    header = ["date", *(f"value_{delay}w" for delay in range(delays))]
    return lines(header, *([day, *row] for day, row in zip(weeks(rows), cells, strict=True)))


def periods_across(places, others=0):
    header = ["region", *(f"remark {'x' * at}" for at in range(others)), *weeks(10)]
    return lines(header, *([f"R{place}", *["-"] * others, *range(10)] for place in range(places)))


def eurostat(corner, periods, **cells):
    rows = ([f"T,NR,{place}", *own] for place, own in cells.items())
    return lines([f"sex,unit,geo\\{corner}", *(f"{each} " for each in periods)], *rows, delimiter="\t")


@pytest.mark.parametrize(
    ("corner", "week", "order"), [("time", "2024W{:02d}", -1), ("TIME_PERIOD", "2024-W{:02d}", 1)]
)
def test_eurostats_flags_and_its_week_99(read, corner, week, order):
    content = eurostat(
        corner,
        [week.format(number) for number in (1, 2, 3, 4, 5, 6, 99)][::order],
        AA=[": ", ": c", "31 p", "32 ep", "33 p", "34 p", ": "][::order],
        BB=["410 ", "420 b", ": @C", "440 p@N", "450 ", "460 p", "17 "][::order],
        TOTAL=[": ", "52 p", "53 p", "54 p", "55 p", "56 p", ": "][::order],
    )
    dataset = read(content)
    series = by_name(dataset)
    assert points(series["T,NR,AA"]) == {
        "2024-01-21": 31,
        "2024-01-28": 32,
        "2024-02-04": 33,
        "2024-02-11": 34,
    }
    assert list(points(series["T,NR,BB"]).values()) == [410, 420, None, 440, 450, 460]
    assert series["T,NR,TOTAL"].values.tolist() == [52, 53, 54, 55, 56]
    assert (dataset.settings.unit, dataset.failures, notes(dataset, warning=True)) == ("count", (), "")
    assert f'Left out "{week.format(99)}"' in notes(dataset)


def test_eurostats_months_are_no_weeks(read):
    months = ["2023-10", "2023-11", "2023-12", "2024-01", "2024-02", "2024-03"]
    series = only(read(eurostat("TIME_PERIOD", months, AA=[f"{20 + at} p" for at in range(6)])))
    assert points(series) == {f"{month}-01": 20 + at for at, month in enumerate(months)}


@pytest.mark.parametrize("blank", ["", "NA"])
def test_periods_across_whose_first_is_blank(read, blank):
    content = lines(["region", *weeks(7)], ["North", blank, *range(6)], ["South", blank, blank, *range(5)])
    found = {name: each.values.tolist() for name, each in by_name(read(content)).items()}
    assert found == {"North": list(range(6)), "South": list(range(5))}


def test_periods_across_without_a_row_are_an_empty_download(refusal):
    assert "has no rows of data" in refusal(lines(["region", *weeks(6)]))


def test_the_flags_of_an_unknown_publisher_are_not_guessed(refusal):
    content = lines(["region", *weeks(6)], ["North", *["5 k"] * 6])
    assert '"5 k" is not a number' in refusal(content, value=("value",))


def test_delays_of_four_digits_are_delays(read):
    header = ["date", *(f"value_{delay}w" for delay in range(1300))]
    content = lines(header, ["1990-01-06", *range(1, 1301)], ["1990-01-13", *range(1, 1300), ""])
    series = only(read(content, versions="totals"))
    assert series.values.tolist() == [1300, 1299]
    assert series.versions.days.max() - series.versions.days.min() == 7 * 1299


def test_the_blanks_of_a_triangle_are_no_reports(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TRIANGLE_REPORTS", 10)
    assert values(read(triangle(4, 4), versions="totals")) == [4, 3, 2, 1]
    assert "wide table of 14 reports, and the limit is 10" in refusal(triangle(5, 4), versions="totals")


def test_the_limits_of_a_table_with_periods_across(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WIDE_VALUES", 30)
    monkeypatch.setattr(limits, "MAX_LENGTHENED_CELLS", 100)
    assert by_name(read(periods_across(3)))["R2"].values.tolist() == list(range(10))
    assert "wide table of 40 values, and the limit is 30" in refusal(periods_across(4))
    assert "120 cells with a row for each value, and the limit is 100" in refusal(periods_across(3, others=1))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_vast_triangle_is_refused_before_its_rows_are_read(refusal, line_end):
    # Reading on would meet the open quote.
    content = triangle(70, 1300) + "2026-01-03,1\n" * 7929 + '"\n'
    message = refusal(content.replace("\n", line_end))
    assert "wide table of 10,400,000 cells, and the limit is 10,000,000" in message
