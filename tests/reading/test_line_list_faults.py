"""Line lists as they come: repeated cases, missing onsets, quiet weeks and misplaced cells."""

import datetime as dt
import json
import random
import re
from collections import Counter
from pathlib import Path

import pytest

import fluwatch as package
from tests.reading.tables import by_name, notes, only, points, table, values

SUNDAY = dt.date(2024, 1, 7)


def day(offset):
    return SUNDAY + dt.timedelta(offset)


def listing(header, rows):
    return table(header, *zip(*rows, strict=True))


def by_week(offsets, count):
    sizes = Counter(offset // 7 for offset in offsets)
    return [sizes[week] for week in range(count)]


def test_a_column_of_counts_is_offered_first(read, offers):
    rows = [(at, day(at * at % 27), 20 + at, 25 if at == 9 else 1) for at in range(40)]
    content = listing("case_id,date,age,case_count", [*rows, (40, day(27), "", 1)])
    first, second = offers(content)[:2]
    assert (first, second) == ({"value": ("case_count",), "sum": True, "absent": "zero"}, {"line_list": True})
    assert sum(values(read(content, **first))) == 65
    assert "--sum --value case_count" in notes(read(content, line_list=True), warning=True)


def test_repeated_ids_are_named_and_counted_once(read, refusal):
    rows = [("a", day(0)), ("b", day(1)), ("", day(2)), ("", day(2)), *[("c", day(13))] * 17]
    content = listing("case_id,date", rows)
    dataset = read(content, line_list=True)
    assert values(dataset) == [4, 17]
    assert re.search("of 16 rows .* --id case_id", notes(dataset, warning=True))
    dataset = read(content, line_list=True, id="case_id")
    assert values(dataset) == [4, 1] and not notes(dataset, warning=True)
    assert "--line-list" in refusal(content, id="case_id")


@pytest.mark.parametrize("seed", range(10))
def test_a_case_counts_once_by_its_first_report_whatever_the_order_of_the_rows(read, seed):
    chance = random.Random(seed)
    onsets = [0, 55, *chance.choices(range(56), k=60)]
    rows = [(f"c{at}", day(onset), day(onset + 2), "N") for at, onset in enumerate(onsets)]
    for at, onset in chance.choices(list(enumerate(onsets)), k=30):
        rows.append((f"c{at}", chance.choice([day(max(onset - 9, 0)), ""]), day(onset + 5), "S"))
    chance.shuffle(rows)
    reading = {"line_list": True, "time": ("onset",), "issued": "reported", "id": "key"}
    dataset = read(listing("key,onset,reported,district", rows), by=("district",), **reading)
    assert by_name(dataset)["N"].values.tolist() == by_week(onsets, 8)
    assert "differ in their week or series" in notes(dataset, warning=True)


def test_ids_are_compared_among_the_rows_that_are_read(read):
    rows = [
        (1, day(0), "negative"),
        (1, day(8), "positive"),
        (2, day(13), "positive"),
        (3, day(1), "positive"),
    ]
    dataset = read(listing("id,date,result", rows), line_list=True, id="id", where=("result=positive",))
    assert values(dataset) == [1, 2]


ONSETS = [0, 1, 3, 5, 8, 9, 12, 15, 16, 18, 19, 20] * 2


def with_words(word):
    rows = (
        (at, f"{day(onset + 7):%d/%m/%Y}", word if at % 3 == 1 else f"{day(onset):%d/%m/%Y}")
        for at, onset in enumerate(ONSETS)
    )
    return listing("Case no.,Report date,Date of onset", rows)


@pytest.mark.parametrize("word", ["Asymptomatic", "99/99/9999", "555"])
def test_words_among_the_dates_get_two_ways_out(read, offers, refusal, word):
    content = with_words(word)
    reading = {"line_list": True, "time": ("Date of onset",)}
    assert word not in refusal(content, **reading)
    by_report, by_either = offers(content, **reading)
    assert (by_report, by_either) == ({"time": ("Report date",)}, {"time_fallback": "Report date"})
    assert values(read(content, line_list=True, **by_report)) == by_week(ONSETS, 3)
    dataset = read(content, complete_through=str(day(27)), **reading, **by_either)
    assert values(dataset) == by_week((each + 7 * (at % 3 == 1) for at, each in enumerate(ONSETS)), 4)
    assert dataset.settings.time_fallback == "Report date"


def test_a_word_can_be_called_missing(read):
    dataset = read(
        with_words("Asymptomatic"), line_list=True, time=("Date of onset",), missing=("asymptomatic",)
    )
    assert sum(values(dataset)) == 16 and "blank for 8 cases" in notes(dataset, warning=True)


def test_the_fallback_must_be_another_column_of_dates(refusal):
    for column, cause in (("Date of onset", "is the time itself"), ("Gender", "has no column")):
        reading = {"line_list": True, "time": ("Date of onset",), "time_fallback": column}
        assert cause in refusal(with_words("Asymptomatic"), **reading)


def test_a_table_of_counts_takes_a_fallback_too(read):
    content = table("sampled,received,cases", [day(6), "", day(20)], [day(13), day(13), day(27)], [4, 5, 6])
    assert values(read(content, time=("sampled",), time_fallback="received")) == [4, 5, 6]


def steady(blank_lately, newest_cases=4):
    """28 cases a week, of which a tenth have no onset, or more in the last three weeks."""
    chance, rows = random.Random(0), []
    for offset in range(7 * 30):
        share = blank_lately if offset >= 7 * 27 else 0.1
        for _ in range(newest_cases if offset >= 7 * 29 else 4):
            rows.append(("" if chance.random() < share else day(offset), day(offset)))
    Path("cases.csv").write_text(listing("onset_date,report_date", rows))
    return "monitor", "cases.csv", "--line-list", "--time", "onset_date", "--issued", "report_date"


def test_new_cases_without_an_onset_make_no_fall(fluwatch):
    run = fluwatch(*steady(0.7))
    assert re.search(r"warning: \d\d% of the newest cases have no .* --time-fallback report_date", run.err)
    assert [(row["trend"], row["activity"], bool(row["value"])) for row in run.rows[-3:]] == [
        ("", "", True)
    ] * 3
    mended = fluwatch(*steady(0.7), "--time-fallback", "report_date")
    assert [(row["value"], row["trend"]) for row in mended.rows[-3:]] == [("28", "stable")] * 3
    assert "newest cases" not in mended.err + fluwatch(*steady(0.1)).err


def test_an_outbreak_among_them_still_alarms(fluwatch):
    run = fluwatch(*steady(0.7, newest_cases=60))
    assert "newest cases" in run.err and run.rows[-1]["alarm"] == "true"


def test_reports_before_their_onset_are_counted_in_a_warning(read):
    rows = [(day(at), day(at + (-40 if at % 10 == 3 else 2))) for at in range(120)]
    dataset = read(listing("onset,reported", rows), line_list=True, time=("onset",), issued="reported")
    assert 'line 5, column "reported": the date is before that in "onset" for 12 cases' in notes(
        dataset, True
    )
    assert only(dataset).versions.days.min() == day(6).toordinal()


@pytest.mark.parametrize(
    ("through", "expected"),
    [(9, [2, None]), (13, [2, 1]), (26, [2, 1, 0]), (27, [2, 1, 0, 0]), (55, [2, 1, *[0] * 6])],
)
def test_a_list_runs_through_the_last_whole_week_that_it_covers(read, through, expected):
    content = table("onset", map(day, [0, 4, 8]))
    assert values(read(content, line_list=True, complete_through=str(day(through)))) == expected


def test_today_is_a_day_too(read, monkeypatch):
    monkeypatch.setattr("fluwatch.reading.time.strays.today", lambda: day(22))
    content = table("onset", map(day, [0, 4, 8]))
    assert list(points(only(read(content, line_list=True, complete_through="today"))).values()) == [2, 1, 0]


def test_an_alarm_ends_in_the_quiet_weeks_and_the_day_is_not_stored(fluwatch):
    onsets = [*range(0, 700, 5), *[699] * 30]
    Path("cases.csv").write_text(table("onset", map(day, onsets)))
    assert fluwatch("monitor", "cases.csv", "--line-list").rows[-1]["alarm"] == "true"
    through = "--line-list", "--complete-through", day(741)
    rows = fluwatch("monitor", "cases.csv", *through).rows
    assert [row["value"] for row in rows[-7:]] == ["31", *"000000"] and rows[-1]["alarm"] == "false"
    assert len(package.read_series("cases.csv", line_list=True, complete_through=day(741)).table) == 106
    fluwatch("init", "cases.csv", *through)
    assert "complete_through" not in Path("fluwatch.yaml").read_text()


def test_cases_without_a_place_are_unknown_and_every_place_is_drawn(fluwatch):
    chance = random.Random(0)
    rows = [(day(at // 2), chance.choice(["Alder", "Birch", "Cedar"])) for at in range(1400)]
    Path("cases.csv").write_text(listing("date,county", [*rows, *[(day(699), "")] * 10]))
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[at, 5], [at + 1, 5], [at + 1, 6], [at, 6], [at, 5]]],
            },
        }
        for at, name in enumerate(["Alder", "Birch", "Cedar", "Dogwood"])
    ]
    Path("map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    reading = "monitor", "cases.csv", "--line-list", "--by", "county"
    run = fluwatch(
        *reading, "--map", "map.geojson", "--html", "page.html", "--horizon", 0, "--format", "table"
    )
    page = Path("page.html").read_text()
    assert re.search(r"unknown +10 ", run.out) and "Total" not in run.out + page
    assert "no shape" not in run.err
    assert "Dogwood: no data" in page and "10 of 24 cases are of unknown" in run.err
    assert fluwatch(*reading).rows[0]["series"] == "(blank)"


MISPLACED = ["1954-01-23", "23/01/1954", "1954-02-31", "0171 2345678", "2954-01-23", 'O"Hara', "Tel. 12"]


@pytest.mark.parametrize("cell", MISPLACED)
@pytest.mark.parametrize(
    "options",
    [
        "--line-list",
        "--line-list --skip-bad",
        "--line-list --issued report_date --time-fallback report_date --id case_id",
        "--line-list --since 2030-01-01",
        "--sum --value count --skip-bad",
    ],
)
def test_no_cell_of_a_dates_column_is_quoted(fluwatch, cell, options):
    rows = [[f"C{at}", day(at), day(at + 1), "NS"[at % 2], 1] for at in range(140)]
    rows[70][1] = rows[90][2] = '"{}"'.format(cell.replace('"', '""'))
    Path("cases.csv").write_text(listing("case_id,onset_date,report_date,district,count", rows))
    reading = "cases.csv", "--time", "onset_date", "--by", "district", *options.split()
    run = fluwatch(
        "monitor", *reading, "--html", "page.html", "--state", "state.json", "--horizon", 0, code=None
    )
    told = run.err + "".join(
        path.read_text() for path in map(Path, ("page.html", "state.json")) if path.exists()
    )
    assert not re.search('954[-"]|/1954|2345678|Hara|Tel\\.', told)
    assert "--since" in options or "fallback" in options or 'line 72, column "onset_date"' in run.err


@pytest.mark.parametrize(("days_before", "is_kept"), [(500, False), (1400, False), (120, True)])
def test_a_childs_date_of_birth_adds_no_zeros(read, days_before, is_kept):
    content = listing("onset,district", [(day(at), "NS"[at % 2]) for at in [-days_before, *range(140)]])
    for where in ((), ("district=N",)):
        dataset = read(content, line_list=True, where=where)
        assert (len(values(dataset)) > 20) == is_kept
        assert ("line 2" in notes(dataset, warning=True)) != is_kept


def test_a_list_of_counts_with_a_blank_date_is_never_offered_as_single_cases(read, offers):
    rows = [(at, "" if at == 5 else day(at * at % 27), day(27), 25 if at == 9 else 1) for at in range(60)]
    content = listing("case_id,onset_date,received,case_count", rows)
    reading = {"sum": True, "value": ("case_count",), "absent": "zero", "time": ("onset_date",)}
    assert offers(content, **reading) == [{"time_fallback": "received"}, {"skip_bad": True}]
    assert sum(values(read(content, time_fallback="received", **reading))) == 84


def test_dates_are_no_fallback_for_weeks(read, refusal):
    rows = [("" if at == 3 else f"{day(at):%G-W%V}", day(at + 2)) for at in range(60)]
    content, reading = listing("onset_week,report_date", rows), {"line_list": True, "time": ("onset_week",)}
    assert "--time-fallback" not in notes(read(content, **reading), warning=True)
    assert "does not hold times as" in refusal(content, time_fallback="report_date", **reading)


def test_a_date_in_the_wrong_order_falls_back(read):
    content = with_words("01/23/1954")
    reading = {"time": ("Date of onset",), "time_fallback": "Report date", "complete_through": str(day(27))}
    assert sum(values(read(content, line_list=True, **reading))) == len(ONSETS)


def test_a_placeholder_is_no_identifier(read):
    def counted_with(placeholder):
        rows = [(placeholder if at % 2 else f"c{at}", day(at)) for at in range(70)]
        return read(listing("key,onset", rows), line_list=True, id="key", complete_through=str(day(69)))

    assert sum(values(counted_with("Unknown"))) == 70
    assert "One has 33 such rows" in notes(counted_with(0), warning=True)


@pytest.mark.parametrize("typo", [day(139 + 20), day(139 + 365), dt.date(2999, 1, 1)])
def test_one_mistyped_report_does_not_end_the_nowcast(fluwatch, typo):
    chance = random.Random(0)
    rows = [(at, at + chance.randrange(14)) for at in range(140) for _ in range(10)]
    rows = [[day(onset), day(report)] for onset, report in rows if report < 140]
    medians = []
    for report in (rows[700][1], typo):
        rows[700][1] = report
        Path("cases.csv").write_text(listing("onset,reported", rows))
        run = fluwatch("nowcast", "cases.csv", "--line-list", "--time", "onset", "--issued", "reported")
        medians.append(float(run.rows[-1]["median"]))
    assert medians == pytest.approx([70, 70], rel=0.1)
    assert ('line 702, column "reported": the date is after today' in run.err) == (typo.year == 2999)


def test_an_export_of_the_last_days_leaves_whole_weeks_in_the_archive(fluwatch):
    for last in (139, 146, 153):
        Path("cases.csv").write_text(table("onset", (day(at) for at in range(last - 100, last + 1))))
        fluwatch(
            "inspect", "cases.csv", "--line-list", "--archive", "kept.csv", "--downloaded", day(last + 1)
        )
    assert [row["value"] for row in fluwatch("inspect", "kept.csv").rows][1:] == ["7"] * 16
