"""Values that were published several times."""

import datetime as dt
import random

import numpy as np
import pytest

from tests.reading.tables import notes, only, points, table, values, weeks
from tests.support import real_series, shared_file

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


SATURDAYS = weeks(12)
ADDED = [[60 + week, 30, 10 - week] for week in range(12)]
TOTALS = np.cumsum(ADDED, axis=1).tolist()


def wide(header, cells, corner=""):
    rows = (
        [cell if week + delay < 12 else corner for delay, cell in enumerate(row)]
        for week, row in enumerate(cells)
    )
    return table(f"date,{header}", SATURDAYS, *zip(*rows, strict=True))


def long(header, cells, spell):
    rows = [
        (day, spell(day, delay), cell)
        for week, day in enumerate(SATURDAYS)
        for delay, cell in enumerate(cells[week][: 12 - week])
    ]
    return table(f"date,{header},cases", *zip(*rows[::-1], strict=True))


def by_report_date(cells):
    rows = (
        [row[min(at - week, 2)] if at >= week else "" for at in range(12)] for week, row in enumerate(cells)
    )
    return table(",".join(map(str, ["date", *SATURDAYS])), SATURDAYS, *zip(*rows, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        *(
            wide(header, cells)
            for header in ("value_0w,value_1w,value_>1w", "d0,d1,d2", "delay 0,delay 1,delay 2+", "0,1,2")
            for cells in (ADDED, TOTALS)
        ),
        wide("value_0w,value_1w,value_2w", ADDED, corner=0),
        *(long("delay", cells, lambda _, delay: delay) for cells in (ADDED, TOTALS)),
        long("delay_days", ADDED, lambda _, delay: 7 * delay),
        long("report_date", TOTALS, lambda day, delay: day + dt.timedelta(7 * delay)),
        by_report_date(TOTALS),
    ],
    ids=lambda content: content[5:50],
)
def test_every_form_of_a_triangle_gives_the_same_versions(read, content):
    series = only(read(content))
    assert series.versions.days.max() == SATURDAYS[-1].toordinal()
    for now, day in enumerate(SATURDAYS):
        expected = [TOTALS[week][min(now - week, 2)] if week <= now else None for week in range(12)]
        assert list(points(series.as_of(day.toordinal())).values()) == expected
    assert values(read(content)) == expected


def test_totals_or_increments_can_be_said(read):
    content = wide("value_0w,value_1w,value_2w", [[1, 1, 1]] * 12)
    assert [values(read(content, versions=each))[0] for each in ("totals", "increments")] == [1, 3]
    assert read(wide("d0,d1,d2", ADDED)).settings.versions == "increments"
    assert values(read(wide("d0,d1,d2", ADDED), value=("d0",)))[0] == 60


def by_report(cells, header="report_date"):
    return long(header, cells, lambda day, delay: day + dt.timedelta(7 * delay))


def test_dated_versions_are_added_up_only_at_the_users_word(read, offers):
    dataset = read(by_report(ADDED))
    assert values(dataset)[0] == 10 and "input.versions=increments" in notes(dataset, warning=True)
    for said in ({"versions": "increments"}, {"sum": True}):
        assert values(read(by_report(ADDED), **said))[0] == 100
    assert values(read(by_report(TOTALS), sum=True))[0] == 100
    assert {"versions": "increments"} in offers(by_report([[1, 1, 1]] * 12), sum=True)
    copies = read(by_report(ADDED, "as_of"), sum=True)
    assert values(copies)[0] == 10 and not notes(copies, warning=True)


def test_a_triangle_that_could_be_either_is_asked_about(read, offers):
    for content in (
        wide("d0,d1,d2", [[6, 5, 3]] * 12),
        long("delay", [[0, 0]] * 10 + [[2, 0]] * 2, lambda _, d: d),
    ):
        assert offers(content) == [{"versions": "totals"}, {"versions": "increments"}]
    assert values(read(wide("d0,d1,d2,d3", [[3, 0, 1, 3]] * 12)))[0] == 7
    # Small totals do fall, now and then.
    assert values(read(wide("d0,d1,d2", [[2, 1, 1], [3, 4, 4], [4, 5, 5]] * 4)))[:3] == [1, 4, 5]
    assert values(read(wide("d0,d1,d2", [[5, -1, 6], [5, -2, 6]] * 6)))[:2] == [10, 9]


@pytest.mark.parametrize("seed", range(30))
def test_any_dated_versions_read_as_the_latest_for_any_subset_of_the_series(read, seed):
    chance = random.Random(seed)
    header, top = chance.choice(["as_of", "issue", "report_date", "vintage"]), chance.choice([2, 5, 3000])
    rows, latest = [], {}
    for place in "ABCD":
        shrinks = chance.random() < 0.5
        for day in weeks(12):
            value = chance.randint(0, top)
            for delay in sorted(chance.sample(range(3, 60), chance.randint(1, 5))):
                value = value // 2 if shrinks else chance.randint(0, top)
                rows.append((place, day, day + dt.timedelta(delay), value))
                latest.setdefault(place, {})[str(day)] = value
    chance.shuffle(rows)
    kept = sorted(chance.sample("ABCD", chance.randint(1, 4)))
    settings = {
        "by": ("place",),
        "unit": chance.choice(["count", None]),
        "issued": chance.choice([header, None]),
    }
    for chosen, where in (
        (rows, tuple(f"place={each}" for each in kept)),
        ([r for r in rows if r[0] in kept], ()),
    ):
        dataset = read(
            table(f"place,date,{header},cases", *zip(*chosen, strict=True)), where=where, **settings
        )
        assert {each.name: points(each) for each in dataset.series} == {
            place: latest[place] for place in kept
        }


def test_ohios_admissions_are_not_added_up(read):
    header, *lines = shared_file("data/flusight_admissions_vintages.csv").read_text().splitlines()
    rows = (dict(zip(header.split(","), line.split(","), strict=True)) for line in lines)
    known = [
        ",".join(row.values()) for row in rows if row["location"] == "39" and row["as_of"] <= "2024-12-20"
    ]
    assert values(read("\n".join([header, *known, ""]), issued="as_of"))[-5:] == [40, 40, 55, 90, 147]


def test_columns_of_ages_are_no_triangle(refusal):
    assert "several columns" in refusal(wide("age_0,age_1,age_2", ADDED, corner=4))


def test_versions_of_a_sum_are_sums_of_each_parts_latest(read):
    rows = "2024-01-06,N,2024-01-08,5\n2024-01-06,S,2024-01-09,7\n"
    rows += "2024-01-06,N,2024-01-15,6\n2024-01-13,N,2024-01-15,2\n"
    series = only(read(f"date,lab,as_of,cases\n{rows}", sum=True))
    assert (series.values.tolist(), series.versions.values.tolist()) == ([13, 2], [5, 12, 13, 2])


def test_the_german_triangle_agrees_with_its_vintages():
    vintages = {each.name: each for each in real_series("rki_sari_vintages.csv")}
    triangle = real_series("rki_sari_triangle.csv")
    assert [each.name for each in triangle] == list(vintages)
    for series in triangle:
        other = vintages[series.name].between(series.start, series.end)
        for period in series.periods.tolist():
            # The vintages are of Thursdays, and keep each week's first five.
            day = series.calendar.date(period).toordinal() + 4
            ours, theirs = (each.as_of(day).between(period - 4, period).values for each in (series, other))
            np.testing.assert_array_equal(ours, theirs)


def test_a_damaged_increment_is_never_lost_unseen(read, refusal):
    content = wide("value_0w,value_1w,value_2w", ADDED)
    assert 'line 3, column "value": "#REF!" is not a number' in refusal(content.replace(",61,", ",#REF!,"))
    assert 'line 3, column "value_0w": a blank' in notes(read(content.replace(",61,", ",,")), warning=True)


def test_the_columns_of_a_triangle_come_in_any_order(read):
    content = wide("d0,d1,d2", ADDED)
    turned = "".join(",".join(line.split(",")[::-1]) + "\n" for line in content.splitlines())
    assert values(read(turned)) == values(read(content))


def test_a_spreadsheets_day_numbers_date_the_versions(read):
    content = table("date,as_of,percent", weeks(1) * 2, [45303, 45310], [1, 2])
    assert only(read(content)).versions.days.tolist() == [ordinal("2024-01-12"), ordinal("2024-01-19")]


def test_a_version_from_the_future_is_a_slip(read):
    dataset = read(f"date,as_of,percent\n{ROWS}2024-01-06,2999-01-12,9\n")
    assert values(dataset) == [2, 4] and 'line 6, column "as_of"' in notes(dataset, warning=True)


def test_columns_of_delays_without_a_blank_corner_are_a_triangle_if_the_user_says_so(read):
    assert values(read(wide("d0,d1,d2", ADDED, corner=0), versions="increments"))[0] == 100
