"""--archive: the rows that it gathers, and that none is ever lost."""

import csv
import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas
import pytest

import fluwatch as library
from fluwatch.storage import files
from tests.nowcasting.publishing import (
    day_of,
    iso,
    published,
    triangle,
    waves,
    write_download,
    write_versions,
)
from tests.support import ILI, ROOT

PANEL = [published(triangle(waves(30, seed=at), noise=0.05, seed=at), name) for at, name in enumerate("ab")]
ARCHIVE, DOWNLOAD = Path("archive.csv"), Path("download.csv")
COUNT = ("--unit", "count")


def arguments(week, command="inspect"):
    return [command, DOWNLOAD, *COUNT, "--archive", ARCHIVE, "--downloaded", iso(day_of(week))]


@pytest.fixture
def add(fluwatch):
    def run(*weeks, command="inspect", dated=None, code=0):
        for week in weeks:
            write_download(DOWNLOAD, PANEL, week)
            result = fluwatch(*arguments(dated or week, command), code=code)
        return result

    return run


def values_of(data, **options):
    table = library.read_series(data, **options).table
    return list(zip(table.series, table.date, table.value, strict=True))


def test_replayed_downloads_give_the_nowcasts_of_one_file_of_versions(add, fluwatch):
    add(*range(29))
    replayed = add(29, command="nowcast").out
    assert replayed == fluwatch("nowcast", write_versions(Path("v.csv"), *PANEL), *COUNT).out
    assert replayed == fluwatch("nowcast", ARCHIVE).out
    assert len(pandas.read_csv(ARCHIVE)) == sum(len(each.versions.days) for each in PANEL)
    assert (
        add(20, command="nowcast").out == fluwatch("nowcast", "v.csv", *COUNT, "--as-of", iso(day_of(20))).out
    )


def test_old_downloads_can_be_added_in_any_order(add):
    add(24, 20, 23, 21, 22)
    for week in range(20, 25):
        expected = values_of(write_download(DOWNLOAD, PANEL, week), unit="count")
        assert values_of(ARCHIVE, as_of=iso(day_of(week))) == expected


def test_a_value_that_a_late_added_download_had_changed_is_restated(fluwatch):
    for day, value in (("2024-02-01", 5), ("2024-02-15", 5), ("2024-02-08", 9)):
        DOWNLOAD.write_text(f"date,n\n2024-01-13,1\n2024-01-20,{value}\n2024-01-27,{day[-2:]}\n")
        fluwatch("inspect", DOWNLOAD, *COUNT, "--archive", ARCHIVE, "--downloaded", day)
    assert [values_of(ARCHIVE, as_of=f"2024-02-{day}")[1][2] for day in ("01", "08", "15")] == [5, 9, 5]


def test_a_rerun_adds_nothing_and_a_correction_on_the_same_day_keeps_both(add, fluwatch):
    add(20, 21)
    before = ARCHIVE.read_bytes()
    assert "Nothing is new" in add(21).err
    assert ARCHIVE.read_bytes() == before
    DOWNLOAD.write_text(DOWNLOAD.read_text().rpartition(",")[0] + ",4321\n")
    fluwatch(*arguments(21))
    assert (
        ARCHIVE.read_bytes()
        == before + f"b,2019-06-01,{iso(day_of(21))}T00:00:01,4321,,count,week-end,1\n".encode()
    )
    assert values_of(ARCHIVE)[-1][2] == 4321
    assert "Nothing is new" in fluwatch(*arguments(21)).err


def test_an_out_of_date_download_is_not_taken_for_a_revision(add):
    then = add(*range(18, 24), command="nowcast").out
    add(24)
    before, run = ARCHIVE.read_bytes(), add(23, dated=25, command="nowcast")
    assert "cut or out of date" in run.err
    assert (run.out, ARCHIVE.read_bytes()) == (then, before)


@pytest.mark.parametrize("share", [0, 0.02, 0.3, 0.8])
def test_an_empty_or_cut_download_takes_nothing_away(add, fluwatch, share):
    add(20, 21)
    before, weeks = ARCHIVE.read_bytes(), {each[:2] for each in values_of(ARCHIVE)}
    text = write_download(DOWNLOAD, PANEL, 22).read_text()
    DOWNLOAD.write_text(text[: int(share * len(text))])
    fluwatch(*arguments(22), code=None)
    assert ARCHIVE.read_bytes().startswith(before)
    assert {each[:2] for each in values_of(ARCHIVE)} >= weeks
    add(22)
    assert values_of(ARCHIVE) == values_of(DOWNLOAD, unit="count")


KILLED_AT_EACH_STEP = """
import os, shutil, signal, sys
from fluwatch.api.request import Request
from fluwatch.storage import files

def kill_after(steps):
    def trace(frame, event, _):
        nonlocal steps
        if frame.f_code not in (files.write_files.__code__, files._stage.__code__):
            return None
        if (steps := steps - (event == "line")) < 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace
    sys.settrace(trace)

def add():
    options = {"input.unit": "count", "input.archive": "archive.csv", "input.downloaded": sys.argv[1]}
    request = Request("download.csv", options=options)
    request.open()
    request.transaction.commit()

os.mkdir("seen")
shutil.copy("archive.csv", "before.csv")
add()
for step in range(200):
    shutil.copy("before.csv", "archive.csv")
    if not os.fork():
        kill_after(step)
        add()
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    shutil.copy("archive.csv", f"seen/left-{step}.csv")
    add()
    shutil.copy("archive.csv", f"seen/rerun-{step}.csv")
    print(status, flush=True)
    if not status:
        break
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_run_killed_at_any_line_of_the_write_leaves_the_old_or_the_new_archive(add):
    add(20)
    before = ARCHIVE.read_bytes()
    write_download(DOWNLOAD, PANEL, 21)
    command = [sys.executable, "-c", KILLED_AT_EACH_STEP, iso(day_of(21))]
    *killed, last = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert (set(killed), last) == ({str(-signal.SIGKILL)}, "0")
    after = ARCHIVE.read_bytes()
    assert len(after) > len(before)
    assert {Path(f"seen/left-{step}.csv").read_bytes() for step in range(len(killed))} == {before, after}
    assert {each.read_bytes() for each in Path().glob("seen/rerun-*")} == {after}
    assert not list(Path().glob(".*.tmp"))


def test_a_full_disk_or_another_run_leaves_it_untouched(add, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    add(20)
    before = ARCHIVE.read_bytes()
    monkeypatch.setattr(files, "_LOCK_SECONDS", 0)
    with files.locked(ARCHIVE):
        assert "locked by another run" in add(21, code=1).err
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in add(21, code=1).err
    assert ARCHIVE.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-20], "line 43: it needs 8 cells"),
        (lambda text: text.replace("2019-01-12", "12/01/2019"), 'line 3: its date cannot be "12/01/2019"'),
        (lambda text: text.replace(",1\n", ",2\n"), "format version 2"),
        (lambda text: text.replace(",count,", ",percent,"), "as percent"),
        (lambda text: text.replace("week-end", "month-end"), "another frequency"),
        (lambda text: text.replace(",", ";"), "not an archive"),
        (lambda text: ILI.read_text(), "not an archive"),
    ],
)
def test_a_damaged_or_foreign_file_is_named_and_left_alone(add, damage, message):
    add(20)
    ARCHIVE.write_text(text := damage(ARCHIVE.read_text()))
    assert message in add(21, code=2).err
    assert ARCHIVE.read_text() == text


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.rstrip(),
        lambda text: "".join(",".join(line.split(",")[:4]) + "\n" for line in text.splitlines()),
    ],
    ids=["by a spreadsheet", "without the last newline", "four columns"],
)
def test_an_archive_saved_otherwise_is_carried_on(add, saved):
    add(20)
    ARCHIVE.write_bytes(saved(ARCHIVE.read_text()).encode())
    assert "Added 6 values" in add(21).err
    assert values_of(ARCHIVE, unit="count") == values_of(DOWNLOAD, unit="count")


@pytest.mark.parametrize(
    ("header", "times", "options"),
    [
        ("week", [f"2020-W{week}" for week in (51, 52, 53)], {"unit": "per100k", "calendar": "iso"}),
        ("date", ["2024-01-07", "2024-01-14", "2024-01-21"], {"unit": "percent", "date_is": "start"}),
        ("date", ["2024-01-07", "2024-01-14", "2024-01-21"], {"bounds": (-5, 50), "date_is": "end"}),
        ("date", ["2024-01-15", "2024-02-15", "2024-03-15"], {"unit": "plain"}),
        ("t", [1, 2, 3], {"unit": "count", "time": "t", "frequency": "index"}),
    ],
)
def test_names_units_and_calendars_come_back(header, times, options):
    names = ["=SUM(A1)", "'=x", "'t Zandt", 'Say "ah", twice', "01", "-5", "Köln/0-4", "#1", "two\nlines"]
    with DOWNLOAD.open("w", newline="", encoding="utf-8") as file:
        rows = [(name, time, 1 + at + len(name) / 3) for name in names for at, time in enumerate(times)]
        csv.writer(file).writerows([("place", header, "value"), *rows])
    first = library.read_series(DOWNLOAD, by="place", archive=ARCHIVE, **options)
    assert "\n=" not in ARCHIVE.read_text(encoding="utf-8")
    again = library.read_series(ARCHIVE)
    pandas.testing.assert_frame_equal(again.table, first.table)
    for was, now in zip(first._report.results, again._report.results, strict=True):
        assert (now.series.scale, now.series.calendar) == (was.series.scale, was.series.calendar)
    assert "Nothing is new" in library.read_series(DOWNLOAD, by="place", archive=ARCHIVE, **options).notes[-1]


def test_sample_sizes_come_back():
    first = library.read_series(ROOT / "sample_data/positivity.csv", archive=ARCHIVE, since="2025-01-01")
    pandas.testing.assert_frame_equal(library.read_series(ARCHIVE).table, first.table)


def test_other_data_under_the_same_names_are_refused(add, fluwatch):
    add(28)
    write_download(DOWNLOAD, [published(triangle(waves(30, 50)), name) for name in "ab"], 29)
    before, run = ARCHIVE.read_bytes(), fluwatch(*arguments(29), code=2)
    assert "are far from those in the archive" in run.err and "delete" not in run.err
    assert ARCHIVE.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--downloaded 2019-06-05", "give --archive"),
        ("--archive archive.csv --downloaded 2018-06-05", "cannot have been downloaded"),
        ("--archive archive.csv --downloaded 2919-06-05", "in the future"),
        ("--archive archive.csv --as-of 2019-06-05", "itself as the data"),
        ("--archive download.csv", "not an archive"),
        ("--archive .", "not a file"),
        ("--archive archive.csv --html archive.csv", "would replace"),
        ("--html archive.csv", "would replace an archive"),
    ],
)
def test_a_wrong_option_changes_nothing(add, fluwatch, options, message):
    add(20)
    before = ARCHIVE.read_bytes(), DOWNLOAD.read_bytes()
    assert message in fluwatch("inspect", DOWNLOAD, *COUNT, *options.split(), code=2).err
    assert (ARCHIVE.read_bytes(), DOWNLOAD.read_bytes()) == before


def test_a_stored_model_does_not_carry_the_archive(fluwatch):
    run = fluwatch(
        "fit",
        ILI,
        "--order=1,0",
        "--since=2022-01-01",
        "--archive",
        ARCHIVE,
        "--downloaded=2025-02-26",
        "--format=json",
    )
    assert "archive.csv" not in run.out
    assert "2025-02-26" not in run.out


def test_the_frozen_archive_opens_whole_and_is_carried_on(fluwatch):
    frozen = ROOT / "tests/frozen/archive-v1.csv"
    assert values_of(frozen, as_of="2024-01-24") == [
        ("=North, upper", "2024-01-14", 10),
        ("=North, upper", "2024-01-21", 12.5),
        ("South", "2024-01-14", 0),
        ("South", "2024-01-21", 4),
    ]
    assert [each[2] for each in values_of(frozen)] == [10, 15, 22, 0, 4, 5]
    shutil.copy(frozen, ARCHIVE)
    DOWNLOAD.write_text("series,week,percent\nSouth,2024-W03,4\nSouth,2024-W04,6\nSouth,2024-W05,7\n")
    fluwatch(
        "inspect", DOWNLOAD, "--by=series", "--calendar=iso", "--archive", ARCHIVE, "--downloaded=2024-02-07"
    )
    added = "South,2024-01-28,2024-02-07,6,,percent,iso,1\nSouth,2024-02-04,2024-02-07,7,,percent,iso,1\n"
    assert ARCHIVE.read_text() == frozen.read_text() + added
