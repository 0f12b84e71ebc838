"""What is not influenza admissions never goes out as them."""

from pathlib import Path

import pytest

from tests.projection.epidemics import CALENDAR, PEAK, write_counts, yearly
from tests.support import shared_file

WEEKLY, VISITS = "wk inc flu hosp", "wk inc flu prop ed visits"
SERIES = yearly(years=3).until(PEAK)
WEEKS = [
    (CALENDAR.label(period), int(value)) for period, value in zip(SERIES.periods, SERIES.values, strict=True)
]


def submit(fluwatch, *options, code=0):
    hub = ["--hub", shared_file("data/flusight_tasks.json"), "-c", "paper"]
    return fluwatch("forecast", *options, *hub, code=code)


def written(header, *rows):
    Path("data.csv").write_text("\n".join([header, *(row(*week) for week in WEEKS for row in rows), ""]))
    return "data.csv"


def by_target(*targets):
    def row(target):
        return lambda day, n: f"{day},01,{target},{n / 1e5 if 'prop' in target else n}"

    return written("target_end_date,location,target,observation", *map(row, targets))


@pytest.mark.parametrize("options", [[], ["--unit", "count"]])
def test_the_count_is_taken_and_not_the_rate_beside_it(fluwatch, options):
    data = written(
        "date,location,location_name,value,weekly_rate", lambda day, n: f"{day},01,Alabama,{n},{n / 51:.4f}"
    )
    rows = submit(fluwatch, data, "--target", WEEKLY, *options).rows
    assert rows == submit(fluwatch, *write_counts(SERIES), "--target", WEEKLY).rows
    assert all(row["value"].isdigit() for row in rows)
    assert not submit(fluwatch, data, "--target", WEEKLY, "--value", "weekly_rate", *options, code=2).out


@pytest.mark.parametrize(
    ("header", "divisor", "message"),
    [
        ("rate_per_100k", 1, "a rate or a share by its name"),
        ("value", 51, "holds values such as"),
        ("covid_admissions", 1, "is about COVID-19"),
        ("totalConfRSVNewAdm", 1, "is about RSV"),
        ("influenza-like illness", 1, "is about influenza-like illness"),
        ("flu deaths", 1, "is about deaths"),
    ],
)
def test_another_measure_is_refused(fluwatch, header, divisor, message):
    data = written(f"location,date,{header}", lambda day, n: f"01,{day},{n / divisor:g}")
    options = [data, "--by", "location", "--unit", "count", "--target", WEEKLY]
    assert message in submit(fluwatch, *options, code=2).err
    assert message in fluwatch("forecast", *options, "--format", "hub", code=2).err


@pytest.mark.parametrize("options", [[], ["--target", WEEKLY]])
@pytest.mark.parametrize("target", ["wk inc covid hosp", "wk inc rsv hosp"])
def test_another_illness_is_refused(fluwatch, target, options):
    assert "but the series" in submit(fluwatch, by_target(target), *options, code=2).err


def test_each_target_gets_its_own_rows(fluwatch):
    data = by_target(WEEKLY, VISITS)
    alone = [submit(fluwatch, data, "--target", each).rows for each in (WEEKLY, VISITS)]
    assert [float(rows[11]["value"]) > 100 for rows in alone] == [True, False]
    assert submit(fluwatch, data, "--target", WEEKLY, "--target", VISITS).rows == alone[0] + alone[1]


def test_one_series_cannot_answer_two_weekly_targets(fluwatch):
    data = written("location,date,percent", lambda day, n: f"denver,{day},{n / 1e3}")
    options = [
        "--hub",
        shared_file("data/metrocast_tasks.json"),
        "--reference-date",
        "2025-12-06",
        "--by",
        "location",
    ]
    both = ["--target", "Flu ED visits pct", "--target", "ILI ED visits pct"]
    Path("tasks.json").write_text(options[1].read_text().replace('"nyc"', '"denver"'))
    assert (
        "would go out as both"
        in fluwatch("forecast", data, "--hub", "tasks.json", *options[2:], *both, code=2).err
    )


def test_the_archive_takes_the_reading_that_the_hub_chose(fluwatch):
    data = written(
        "date,location,location_name,value,weekly_rate", lambda day, n: f"{day},01,Alabama,{n},{n / 51:.4f}"
    )
    runs = [submit(fluwatch, data, "--target", WEEKLY, "--archive", "versions.csv") for _ in range(2)]
    assert "Nothing is new" in runs[1].err and "per100k" not in Path("versions.csv").read_text()
