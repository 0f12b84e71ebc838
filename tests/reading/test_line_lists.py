"""A row for each case."""

import datetime as dt
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import by_name, notes, only, points, table, values
from tests.support import real_series, shared_file

SUNDAY = dt.date(2023, 1, 1)


def cases(count=400, days=700):
    """Each private cell holds "zq" or "77777"."""
    chance = random.Random(1)
    onsets = [
        SUNDAY + dt.timedelta(day) for day in sorted([0, days - 1, *chance.choices(range(days), k=count - 2)])
    ]
    return pd.DataFrame(
        {
            "case_id": [f"zq{at}" for at in range(count)],
            "surname": [f"Mzqüller{at % 150}" for at in range(count)],
            "date_of_birth": ["1977-07-07", "1977-07-17"] * (count // 2),
            "onset": onsets,
            "reported": [day + dt.timedelta(chance.randrange(20)) for day in onsets],
            "district": chance.choices(["North", "South"], k=count),
            "outcome": chance.choices(["zqwell", "zqdied"], k=count),
            "weight": [77777 + at % 2 * 100000 for at in range(count)],
        }
    )


def weekly_sizes(frame):
    days = pd.Series(1, pd.to_datetime(frame.onset)).resample("W-SAT").sum()
    return {str(day.date()): count for day, count in days.items()}


def test_each_row_is_one_case(read):
    frame = cases()
    dataset = read(frame.to_csv(index=False), line_list=True, time=("onset",))
    assert (points(only(dataset)), only(dataset).scale.unit) == (weekly_sizes(frame), "count")
    stored = {name: getattr(dataset.settings, name) for name in dataset.settings.__struct_fields__}
    assert values(read(frame.to_csv(index=False), **stored)) == values(dataset)


def test_a_filter_keeps_the_weeks_of_the_whole_list(read):
    frame = cases()
    dataset = read(frame.to_csv(index=False), line_list=True, time=("onset",), where=("case_id=zq7",))
    assert points(only(dataset)) == dict.fromkeys(weekly_sizes(frame), 0) | weekly_sizes(frame[7:8])


@pytest.mark.parametrize(
    "columns",
    [
        ["onset"],
        ["onset", "district"],
        ["case_id", "onset", "district", "weight"],
        ["surname", "date_of_birth", "onset"],
    ],
)
def test_a_line_list_is_offered_as_one(offers, columns):
    assert offers(cases()[columns].to_csv(index=False)) == [{"line_list": True}]


@pytest.mark.parametrize(
    "extra",
    [{"hospitalised": [0, 1] * 200}, {"ct_value": range(400), "name": [f"zq{at}" for at in range(400)]}],
)
def test_numbers_about_a_case_are_no_counts(offers, extra):
    frame = cases()[["onset", "district", "outcome"]].assign(**extra)
    assert offers(frame.to_csv(index=False)) == [{"line_list": True}]


def test_the_time_of_day_is_ignored(read):
    frame = cases()
    content = table("onset", (f"{day}T{at % 24:02d}:{at % 60:02d}:00Z" for at, day in enumerate(frame.onset)))
    assert points(only(read(content, line_list=True))) == weekly_sizes(frame)


def test_the_offer_names_the_reports_and_weeks_that_end_with_the_list(offers):
    assert offers(cases().to_csv(index=False))[0] == {
        "line_list": True,
        "time": ("onset",),
        "issued": "reported",
    }
    assert offers(cases(days=701)[["onset"]].to_csv(index=False))[0] == {"line_list": True, "calendar": "iso"}


def test_a_case_without_a_date_is_named_and_never_advised_away(read, refusal):
    content = table("onset,age", ["2024-01-07", "", "2024-01-09", "2024-01-20"], [30, 40, 50, 60])
    dataset = read(content, line_list=True)
    assert values(dataset) == [2, 1]
    assert 'line 3, column "onset": the date is blank for 1 case' in notes(dataset, warning=True)
    assert refusal(content.replace("01-09", "01-39"), line_list=True).endswith("hint: correct the cell.")


def test_a_case_after_years_without_one_counts(read):
    days = [SUNDAY - dt.timedelta(2500 + 9 * at) for at in range(30)] + [SUNDAY + dt.timedelta(6)] * 3
    assert values(read(table("onset", days), line_list=True))[-2:] == [0, 3]


def test_report_dates_give_what_was_known_on_each_day(read):
    frame = cases(days=140)
    reading = {"line_list": True, "time": ("onset",), "issued": "reported", "by": ("district",)}
    series = by_name(read(frame.to_csv(index=False), **reading))["South"]
    for day in (SUNDAY + dt.timedelta(each) for each in (13, 45, 48, 139, 170)):
        known = weekly_sizes(frame[(frame.reported <= day) & (frame.district == "South")])
        expected = {week: known.get(week, 0) for week in weekly_sizes(frame) if week <= str(day)}
        assert points(series.as_of(day.toordinal())) == dict.fromkeys(points(series)) | expected
        assert (
            points(by_name(read(frame.to_csv(index=False), as_of=str(day), **reading))["South"]) == expected
        )


def test_dengue_agrees_with_pandas():
    frame = pd.read_csv(shared_file("data/dengue_line_list.csv"))
    (series,) = real_series("dengue_line_list.csv", line_list=True, time="onset_week", issued="report_week")
    mondays = pd.date_range(frame.onset_week.min(), frame.onset_week.max(), freq="7D").astype(str)
    assert list(points(series)) == list(mondays)
    for day in ("1994-10-03", "2007-08-16", "2010-12-20"):
        sizes = frame[frame.report_week <= day].groupby("onset_week").size().reindex(mondays, fill_value=0)
        known = series.as_of(dt.date.fromisoformat(day).toordinal())
        np.testing.assert_array_equal(known.values, sizes.where(mondays <= day))
    np.testing.assert_array_equal(series.values, sizes)


DAMAGES = {
    "none": lambda text: text,
    "slipped cells": lambda text: text.replace("zq9,", "zq9,zq,zq,", 1).replace(",77777\n", "\n", 20),
    "a name for a date": lambda text: text.replace(",2023-01-01,", ",Mzq,", 1),
    "a remark": lambda text: f"{text}Ask Mzq about this\n",
    "a title": lambda text: f"Mzq's list\n{text}",
    "no header": lambda text: text.partition("\n")[2],
    "no dates": lambda text: text.replace("202", "zq").replace("1977-", "zq"),
    "no digits": lambda text: "".join(char for char in text if not char.isdigit()),
    "cut off": lambda text: text[:-30],
    "an open quote": lambda text: text.replace("zq9,", '"zq9,', 1),
}
OPTIONS = [
    "",
    "--sum",
    "--by district",
    "--time onset --value weight",
    "--time onset --value surname",
    "--where outcome=other",
    "--line-list",
    "--line-list --time onset --where outcome=other",
    "--line-list --time onset --issued outcome",
    "--line-list --time onset --issued reported --by district --skip-bad",
    "--line-list --time surname",
    "--line-list --time onset --by town",
]


def assert_private(text):
    assert not [
        line
        for line in text.splitlines()
        if "zq" in line or "77777" in line or "77,777" in line or "1977" in line
    ]


@pytest.mark.parametrize("damage", DAMAGES)
def test_no_message_repeats_a_private_cell(fluwatch, damage):
    Path("cases.csv").write_bytes(DAMAGES[damage](cases(60, 140).to_csv(index=False)).encode("latin-1"))
    for options in OPTIONS:
        run = fluwatch("inspect", "cases.csv", *options.split(), code=None)
        assert run.code in (0, 2, 3)
        assert_private(run.out + run.err)


def test_no_page_or_stored_file_repeats_one(fluwatch):
    Path("cases.csv").write_text(cases(1500, 1099).to_csv(index=False))
    reading = ("cases.csv", "--line-list", "--time", "onset", "--by", "district", "-j", 1)
    runs = [
        fluwatch("phase1", *reading, "--out", "fitted"),
        fluwatch(
            "monitor",
            *reading,
            "--horizon",
            0,
            "--html",
            "page.html",
            "--state",
            "state",
            "--archive",
            "kept.csv",
        ),
    ]
    written = [path for path in Path().rglob("*") if path.is_file() and path.name != "cases.csv"]
    assert {"page.html", "state", "kept.csv", "model.json"} <= {path.name for path in written}
    for text in (*(run.out + run.err for run in runs), *(path.read_text() for path in written)):
        assert "Mzq" not in text
        assert not any(cell in text for cell in ("zq12", "zqwell", "zqdied", "1977-07"))


def test_excels_day_numbers_date_the_cases_under_any_header(read):
    # 45298 is Sunday 7 January 2024.
    content = "onset,age\n45298,34\n45299,7\n45301,50\n45306,61\n45311,8\n"
    assert points(only(read(content, line_list=True, time=("onset",)))) == {"2024-01-13": 3, "2024-01-20": 2}
