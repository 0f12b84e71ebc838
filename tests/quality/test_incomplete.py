"""A week in which a sum lacks some of its parts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.quality.screening import screen_history
from fluwatch.reading.dataset import read_dataset

START, WEEKS = Calendar().at_or_after("2021-01-09"), 190
SEASON_COLUMNS = ("trend", "p_increasing", "activity")


def districts(height=0, level=50, count=6, seed=0):
    """A row for each week, and a column for each district. The last week is near a winter's peak."""
    winter = np.exp(-0.5 * (((np.arange(WEEKS) - WEEKS + 26) % 52 - 26) / 5) ** 2)
    return (
        np.random.default_rng(seed).poisson((level + height * winter)[:, None], (WEEKS, count)).astype(float)
    )


def without(counts, weeks, parts):
    counts = counts.copy()
    counts[weeks, parts] = np.nan
    return counts


def write(counts, name=lambda week, part: f"D{part}"):
    with Path("data.csv").open("w") as file:
        print("date,district,cases,tests", file=file)
        for week, part in np.argwhere(~np.isnan(counts)).tolist():
            cells = (
                Calendar().label(START + week),
                name(week, part),
                int(counts[week, part]),
                900 + week + part,
            )
            print(*cells, sep=",", file=file)
    return "data.csv"


def read(path, **options):
    config = load_config(options={f"input.{key}": value for key, value in {"sum": True, **options}.items()})
    return read_dataset(path, config.input).series


def incomplete(counts, **options):
    (series,) = read(write(counts), **(options or {"value": ["cases"]}))
    return [period - START for period in series.incomplete]


@pytest.fixture
def monitor(fluwatch):
    return lambda counts, *options: fluwatch("monitor", write(counts), "--sum", "--value", "cases", *options)


def test_two_of_six_districts_are_no_fall(monitor):
    counts = without(districts(100), -1, slice(2, None))
    run = monitor(counts)
    before, last = run.rows[-2:]
    assert all(before[name] and not last[name] for name in SEASON_COLUMNS)
    assert (last["wave"], last["wave_start"]) == ("true", before["wave_start"])
    assert float(last["value"]) == np.nansum(counts[-1])
    assert f"warning: Some parts of the sum have no row for {last['date']}." in run.err
    summary = monitor(counts, "--format", "table").out
    assert "(incomplete)" in summary and "falling" not in summary


@pytest.mark.parametrize("weeks", [1, 6])
def test_a_sum_that_is_high_all_the_same_alarms_and_starts_no_wave(monitor, weeks):
    counts = districts()
    counts[-weeks:] *= 4
    last = monitor(without(counts, -1, slice(4, None))).rows[-1]
    assert last["alarm"] == "true" and not any(last[name] for name in SEASON_COLUMNS)
    assert (last["wave"] == "true") == (weeks > 1)


@pytest.mark.parametrize("weeks", [1, 3, 8])
def test_missing_parts_in_the_middle_end_no_wave_and_are_not_named_as_wild(monitor, weeks):
    gap = slice(WEEKS - 55, WEEKS - 55 + weeks)
    run = monitor(
        without(districts(100), gap, slice(1, None)), "--start", Calendar().label(START + gap.start)
    )
    assert not any(row[name] for row in run.rows[:weeks] for name in SEASON_COLUMNS)
    assert "false" not in [row["wave"] for row in run.rows[:weeks]] and run.rows[weeks]["trend"]
    assert "note: Some parts" in run.err and "warning" not in run.err


def test_a_part_is_not_missed_before_it_begins_nor_long_after_it_ends():
    assert incomplete(without(districts(), slice(100), 0)) == []
    assert incomplete(without(districts(), slice(100, None), 0)) == list(range(100, 108))


def test_the_drop_that_most_parts_leave_behind_is_still_found(monitor):
    assert "dropped to about" in monitor(without(districts(level=500), slice(160, None), slice(1, None))).err


def test_absent_rows_that_are_zeros():
    assert incomplete(without(districts(), -1, slice(2, None)), value=["cases"], absent="zero") == []
    sparse = districts(30, level=0.5, count=20)
    assert incomplete(np.where(sparse > 0, sparse, np.nan)) == []


@pytest.mark.parametrize("level", [2, 10])
def test_small_parts_are_missed_unless_the_file_leaves_out_its_zeros(level):
    assert incomplete(without(districts(level=level), -1, slice(2, None))) == [WEEKS - 1]


def test_a_share_is_incomplete_too():
    counts = without(districts(), 50, 0)
    assert incomplete(counts, numerator=["cases"], denominator="tests") == [50]


def test_a_tiny_part_an_occasional_one_and_a_new_name_leave_a_sum_complete():
    assert incomplete(without(districts(count=100), -1, 0)) == []
    assert incomplete(without(districts(), np.arange(WEEKS) % 10 > 0, 0)) == []
    renamed = write(districts(), lambda week, part: f"D{part}" + "x" * (week > 100))
    assert read(renamed, value=["cases"])[0].incomplete == ()


def test_where_some_sites_are_always_late_only_a_larger_shortfall_counts():
    counts = districts(count=40)
    counts[np.random.default_rng(1).random(counts.shape) < 0.1] = np.nan
    weeks = incomplete(without(counts, -1, slice(20, None)))
    assert weeks[-1] == WEEKS - 1 and sum(week >= 52 for week in weeks) < 10


def test_a_part_that_lacks_days_and_only_in_its_own_series(tmp_path):
    days = np.arange(np.datetime64("2024-01-07"), np.datetime64("2024-03-31"))
    rows = [
        f"{day},{state},{district},{20 + (7 * at + 3 * part) % 11 + 9 * part}"
        for at, day in enumerate(days)
        for state in ("North", "South")
        for part, district in enumerate("ABC")
        if (state, district) != ("North", "C") or at < len(days) - 3
    ]
    (tmp_path / "days.csv").write_text("\n".join(["date,state,district,cases", *rows, ""]))
    north, south = read("days.csv", by=["state"])
    assert (north.incomplete, south.incomplete) == ((north.end,), ())


@pytest.mark.parametrize("last", [140, 143, 150, 171])
def test_later_rows_change_nothing(monitor, last):
    counts = without(without(districts(100), slice(140, 152), slice(3)), slice(170, None), 5)
    start = ("--start", Calendar().label(START + 130))
    cut = monitor(counts[: last + 1], *start).rows
    assert cut == monitor(counts, *start).rows[: len(cut)]


def test_incomplete_weeks_make_no_new_views_of_the_past():
    (series,) = read(write(without(districts(), slice(20, None, 5), slice(3))), value=["cases"])
    screening = screen_history(series, load_config())
    assert not screening.changes and screening.set_aside.sum() == len(series.incomplete) == 34
    assert not screen_history(replace(series, incomplete=()), load_config()).set_aside.any()


@pytest.mark.parametrize("command", [("phase1", "-o", "model.json"), ("fit",), ("monitor", "-c", "paper")])
def test_fits_and_the_paper_take_the_sum_as_it_is(fluwatch, tmp_path, command):
    counts = without(districts(100), [120, 170], slice(3))
    of_parts = fluwatch(command[0], write(counts), "--sum", "--value", "cases", *command[1:]).out
    total = write(np.nansum(counts, axis=1, keepdims=True))
    assert of_parts and of_parts == fluwatch(command[0], total, "--value", "cases", *command[1:]).out
