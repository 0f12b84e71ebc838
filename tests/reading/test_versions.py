"""Values that were published several times."""

import datetime as dt
import random

import numpy as np
import pytest

from tests.reading.tables import notes, only, points, table, values, weeks

ROWS = "2024-01-06,2024-01-12,1\n2024-01-13,2024-01-26,4\n2024-01-06,2024-01-19,2\n2024-01-13,2024-01-19,3\n"


def ordinal(day):
    return dt.date.fromisoformat(day).toordinal()


@pytest.mark.parametrize("name", ["as_of", "issue", "Version", "report_date"])
def test_the_usual_names_need_no_option(read, name):
    dataset = read(f"date,{name},percent\n{ROWS}")
    assert (values(dataset), dataset.issued, dataset.settings.issued) == ([2, 4], name, None)
    assert "left out 2 older rows" in notes(dataset)
    versions = only(dataset).versions
    assert versions.values.tolist() == [1, 2, 3, 4]
    assert versions.days.tolist() == [ordinal(f"2024-01-{day}") for day in (12, 19, 19, 26)]


def test_another_name_is_offered(read, offers):
    content = f"date,published,percent\n{ROWS}"
    assert offers(content) == [{"issued": "published"}]
    assert values(read(content, issued="published")) == [2, 4]


def test_as_of(read, refusal, offers):
    content = f"date,as_of,percent\n{ROWS}"
    assert [values(read(content, as_of=f"2024-01-{day}")) for day in (18, 19, 26)] == [[1], [2, 3], [2, 4]]
    assert only(read(content, as_of="2024-01-19")).versions.values.tolist() == [1, 2, 3]
    assert "nothing that was published by 2024-01-11" in refusal(content, as_of="2024-01-11")
    plain = table("date,percent", weeks(2), [1, 2])
    assert offers(plain, as_of="2024-01-06") == [{"until": "2024-01-06", "as_of": None}]


def test_numbered_versions_have_an_order_but_no_days(read, refusal):
    content = table("date,version,percent", weeks(1) * 3, ["v2", "v10", "v9"], [1, 2, 3])
    assert (values(read(content)), only(read(content)).versions) == ([2], None)
    assert "--as-of needs the day" in refusal(content, as_of="2024-02-01")


def test_a_file_with_one_version_of_each_week_has_none_unless_asked(read):
    content = table("date,as_of,percent", weeks(2), weeks(3)[1:], [1, 2])
    assert only(read(content)).versions is None
    assert only(read(content, issued="as_of")).versions.values.tolist() == [1, 2]


def test_places_are_not_versions_of_each_other(read):
    content = table(
        "region,date,as_of,percent", "AABB", weeks(2) * 2, ["2024-02-01"] * 2 + ["2024-02-02"] * 2, range(4)
    )
    assert [each.name for each in read(content).series] == ["A", "B"]


def test_daily_reports_are_days_and_not_versions_of_their_week(read):
    days = [dt.date(2024, 1, 1) + dt.timedelta(day) for day in range(14)]
    content = table("week,report_date,per100k", (f"{day:%G-W%V}" for day in days), days, [1] * 14)
    assert values(read(content, calendar="iso")) == [7, 7]


def test_a_sunday_that_is_published_within_days_ends_its_week(read):
    sundays = weeks(4, dt.date(2024, 1, 7))
    for delay, edge in ((4, "end"), (12, "start")):
        content = table(
            "date,as_of,percent", sundays, (day + dt.timedelta(delay) for day in sundays), [1] * 4
        )
        assert read(content).settings.date_is == edge


@pytest.mark.parametrize("step", [7, 1], ids=["weeks", "days"])
def test_a_series_as_of_a_day_is_the_file_cut_at_that_day(read, step):
    chance, first = random.Random(step), dt.date(2024, 1, 7)
    days = [first + dt.timedelta(day) for day in range(0, 35, step)]
    rows = [
        (place, day, day + dt.timedelta(delay), chance.randint(0, 9), chance.randint(10, 30))
        for place in "AB"
        for day in days
        for delay in chance.sample(range(7, 20), 3)
    ]
    chance.shuffle(rows)
    settings = {"numerator": "part", "denominator": "total", "unit": "percent", "by": ("place",)}
    content = table("place,date,as_of,part,total", *zip(*rows, strict=True))
    latest = read(content, **settings).series[1]
    for cut in (first + dt.timedelta(day) for day in (27, 33, 41, 60)):
        kept = [row for row in rows if row[2] <= cut]
        expected = read(table("place,date,as_of,part,total", *zip(*kept, strict=True)), **settings).series[1]
        known = latest.as_of(cut.toordinal()).until(expected.end)
        assert (
            points(known) == points(expected) == points(read(content, as_of=str(cut), **settings).series[1])
        )
        np.testing.assert_array_equal(
            known.denominators[known.observed], expected.denominators[known.observed]
        )


def test_a_version_given_as_a_week_is_known_at_its_end_or_on_its_release(read):
    content = "region,epiweek,issue,wili\nnat,202401,202401,1\nnat,202401,202402,2\n"
    assert only(read(content)).versions.days.tolist() == [ordinal("2024-01-06"), ordinal("2024-01-13")]
    released = content.replace("wili", "wili,release_date").replace(",1\n", ",1,2024-01-12\n")
    assert only(read(released.replace(",2\n", ",2,2024-01-19\n"))).versions.days[0] == ordinal("2024-01-12")


def test_an_unclear_date_of_publication_stops_nothing(read):
    assert values(read(table("date,as_of,percent", weeks(2), ["01/02/2024"] * 2, [1, 2]))) == [1, 2]
