"""What an archive takes in: only what the whole run accepts, under the name that it had."""

import errno
import os
import random
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

import fluwatch as library
from fluwatch.api.request import Request
from fluwatch.errors import InputError
from fluwatch.storage import archive_cells
from tests.compatibility.archives import day, download
from tests.support import FLUWATCH

ARCHIVE, DOWNLOAD, STATE = Path("archive.csv"), Path("download.csv"), Path("state.json")
WATCH = ("--state", STATE, "--horizon", 0, "-j", 1)
RATES = 0.0137


@pytest.fixture
def gathered(fluwatch):
    """The bytes of an archive of the downloads of 40 to 45 weeks."""
    for weeks in range(40, 46):
        fluwatch("inspect", *download(weeks))
    return ARCHIVE.read_bytes()


def points(run):
    return [(row["series"], row["date"], row["value"]) for row in run.rows]


def added_to(before):
    return [line.split(",")[0] for line in ARCHIVE.read_bytes().removeprefix(before).decode().splitlines()]


def cut_after(text):
    DOWNLOAD.write_text("".join(DOWNLOAD.read_text().rpartition(text)[:2]))


@pytest.mark.parametrize(
    ("factor", "message"),
    [(RATES, 'holds "01" as count, and download.csv gives it as plain'), (3, "far from"), (0, "far from")],
    ids=["rates", "other counts", "zeros"],
)
@pytest.mark.parametrize("where", [[], ["--where", "location=01"]])
def test_a_download_of_other_numbers_is_refused_and_the_next_is_added(
    fluwatch, gathered, factor, message, where
):
    run = fluwatch("monitor", *download(46, *where, factor=factor), *WATCH, code=2)
    assert message in run.err and "delete" not in run.err
    assert (ARCHIVE.read_bytes(), STATE.exists()) == (gathered, False)
    assert "warning" not in fluwatch("inspect", *download(47)).err


def test_rates_are_refused_by_an_archive_of_few_weeks(fluwatch):
    fluwatch("inspect", *download(2))
    assert "as count" in fluwatch("inspect", *download(3, factor=RATES), code=2).err


def test_a_unit_may_be_named_later_and_an_outage_filled_in(fluwatch):
    fluwatch("inspect", *download(40, factor=0))
    fluwatch("inspect", *download(41, "--unit", "plain"))
    assert "warning" not in fluwatch("inspect", *download(42)).err
    assert "warning" not in fluwatch("inspect", ARCHIVE).err


def test_a_cut_download_that_the_state_refuses_is_not_stored(fluwatch, gathered):
    fluwatch("monitor", *download(45), *WATCH)
    state, arguments = STATE.read_bytes(), download(46)
    cut_after("12,2024-09-28,1")
    assert "shorter than at the last run" in fluwatch("monitor", *arguments, *WATCH, code=2).err
    assert (ARCHIVE.read_bytes(), STATE.read_bytes()) == (gathered, state)


@pytest.mark.parametrize(
    "line",
    [
        "inspect --table none",
        "inspect --exclude soon:later",
        "inspect --out download.csv/out",
        "fit --order 1,0 --locations absent.tsv",
        "select --locations absent.tsv",
        "phase1 --locations absent.tsv",
        "profile --parameter none",
        "nowcast --html download.csv/page.html",
        "seasons --table none",
        "forecast --learn-from absent.csv",
        "outlook --table none",
        "backtest --start soon",
        "monitor --start 2030-01-01 --state state.json",
        "monitor --horizon 0 --state state.json --out download.csv/out",
    ],
)
def test_a_run_that_fails_after_reading_stores_nothing_and_claims_nothing(fluwatch, gathered, line):
    command, *options = line.split()
    run = fluwatch(command, *download(46), *options, "-j", 1, code=None)
    assert run.code in (1, 2) and "Added" not in run.err
    assert (ARCHIVE.read_bytes(), STATE.exists()) == (gathered, False)


def test_a_python_function_stores_its_download_only_if_it_returns(gathered):
    download(46)
    options = {"archive": ARCHIVE, "downloaded": day(46)}
    with pytest.raises(InputError):
        library.monitor(DOWNLOAD, start="2030-01-01", **options)
    assert ARCHIVE.read_bytes() == gathered
    assert library.nowcast(DOWNLOAD, **options).notes[-1] == "Added 9 values to the archive archive.csv."
    assert len(added_to(gathered)) == 9


@pytest.mark.parametrize("room", [0, 1])
def test_a_disk_that_fills_at_the_archive_or_at_the_state_changes_neither(
    fluwatch, gathered, monkeypatch, room
):
    left = iter(range(room))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    assert "No space left" in fluwatch("monitor", *download(46), *WATCH, code=1).err
    assert (ARCHIVE.read_bytes(), STATE.exists()) == (gathered, False)


def test_a_closed_pipe_keeps_the_download_and_leaves_the_news_untold(gathered):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*FLUWATCH, "monitor", *download(46), *map(str, WATCH)], stdout=writer)
    os.close(writer)
    assert (run.returncode, len(added_to(gathered)), STATE.exists()) == (0, 9, False)


def test_a_series_that_lost_its_last_rows_is_kept_out_while_the_others_are_added(fluwatch, gathered):
    arguments = download(46)
    cut_after("12,2024-11-02,")
    DOWNLOAD.write_text(DOWNLOAD.read_text() + "1\n")
    assert 'nothing of "12" is added' in fluwatch("inspect", *arguments).err
    assert set(added_to(gathered)) == {"01", "02"}


def test_a_series_that_the_state_refuses_is_kept_out_of_a_new_archive(fluwatch):
    fluwatch("monitor", download(45)[0], *WATCH)
    arguments = download(47)
    cut_after("12,2024-11-02,")
    DOWNLOAD.write_text(DOWNLOAD.read_text() + "1\n")
    fluwatch("monitor", *arguments, *WATCH, code=3)
    assert set(added_to(b"")) == {"series", "01", "02"}


def test_a_series_that_is_too_young_for_a_model_gathers_its_versions(fluwatch):
    arguments = download(160)
    DOWNLOAD.write_text(DOWNLOAD.read_text() + "99,2025-01-04,500\n99,2025-01-11,510\n")
    fluwatch("fit", *arguments[:3], "--until", "2025-01-11", "--order", "1,0", "-j", 1, code=3)
    assert added_to(b"").count("99") == 2


@pytest.mark.parametrize(("lost", "added"), [(1, 9), (2, 8)], ids=["the line break", "a digit too"])
def test_a_last_number_that_looks_cut_is_kept_out(fluwatch, gathered, lost, added):
    arguments = download(46)
    DOWNLOAD.write_text(DOWNLOAD.read_text()[:-lost].replace("12,2024-11-16,8", "12,2024-11-16,18"))
    run = fluwatch("inspect", *arguments)
    assert (len(added_to(gathered)), "may be cut" in run.err) == (added, added == 8)


def test_two_runs_that_overlap_both_add_their_rows(gathered):
    download(46)
    options = {"input.archive": ARCHIVE, "input.downloaded": day(46)}
    requests = [
        Request(DOWNLOAD, options=options | {"input.where": f"location={code}"}) for code in ("01", "02")
    ]
    requests.append(Request(DOWNLOAD, options=options))
    for request in requests:
        request.open()
    for request in requests:
        request.transaction.commit()
    assert added_to(gathered) == ["01"] * 3 + ["02"] * 3 + ["12"] * 3


def test_an_archive_whose_codes_lost_their_zeros_is_carried_on(fluwatch, gathered):
    shutil.copy(ARCHIVE, "whole.csv")
    ARCHIVE.write_bytes(saved := gathered.replace(b"\n0", b"\n"))
    run = fluwatch("nowcast", *download(46))
    assert 'has "1", "2" for "01", "02", as if a spreadsheet' in run.err
    assert set(added_to(saved)) == {"1", "2", "12"}
    assert run.out == fluwatch("nowcast", DOWNLOAD, "--archive", "whole.csv", "--downloaded", day(46)).out


@pytest.mark.parametrize(
    ("name", "saved", "is_matched"),
    [("5-14", "May-14", True), ("1-4", "04-Jan", True), ("1.10", "1.1", True), ("A1", "A01", False)],
)
def test_other_names_that_a_spreadsheet_changes_are_matched(fluwatch, name, saved, is_matched):
    for label, week in ((saved, 13), (name, 20)):
        DOWNLOAD.write_text(f"age,date,cases\n{label},2024-01-06,5\n{label},2024-01-13,{week}\n")
        run = fluwatch("inspect", DOWNLOAD, "--by", "age", "--archive", ARCHIVE)
    assert ("taken for the same" in run.err, "start afresh" in run.err) == (is_matched, not is_matched)


@pytest.mark.parametrize("left", [0, 1], ids=["no byte", "its header"])
def test_an_archive_that_has_become_empty_is_refused(fluwatch, gathered, left):
    ARCHIVE.write_bytes(empty := b"".join(gathered.splitlines(keepends=True)[:left]))
    assert "restore it from a backup, or delete it" in fluwatch("inspect", *download(46), code=2).err
    assert ARCHIVE.read_bytes() == empty


def test_filtered_series_keep_their_names_in_the_archive_and_in_the_output(fluwatch):
    for weeks in (40, 41):
        for code in ("01", "02"):
            run = fluwatch("inspect", *download(weeks, "--where", f"location={code}"))
            assert {row["series"] for row in run.rows} == {"cases"}
    whole = fluwatch("inspect", DOWNLOAD, "--where", "location=01", "--where", "location=02")
    assert points(fluwatch("inspect", ARCHIVE)) == points(whole)
    assert "Added 41 values" in fluwatch("inspect", *download(41)).err


def test_a_filter_on_a_second_column_keeps_the_strata_apart(fluwatch):
    def run(*options):
        return fluwatch("inspect", DOWNLOAD, "--by", "place", *options, "--archive", ARCHIVE)

    rows = Path(download(40)[0]).read_text().splitlines()[1:]
    women = [f"f,{row.rpartition(',')[0]},{int(row.rpartition(',')[2]) * 11 // 10}" for row in rows]
    DOWNLOAD.write_text("\n".join(["sex,place,date,cases", *(f"m,{row}" for row in rows), *women, ""]))
    run("--where", "sex=m"), run("--where", "sex=f")
    assert set(added_to(b"")) == {"series", "01", "02", "12", "f/01", "f/02", "f/12"}
    assert all("Nothing is new" in run("--where", f"sex={sex}").err for sex in "mf")


@pytest.mark.parametrize(
    ("limit", "size", "words"),
    [
        ("MAX_ROWS", lambda text: text.count(b"\n") - 1, "rows"),
        ("MAX_BYTES", len, "MB"),
        ("MAX_WEEKS", lambda _: 3 * 45, "series"),
    ],
)
def test_an_archive_at_its_limit_is_read_and_grows_no_further(
    fluwatch, gathered, monkeypatch, limit, size, words
):
    monkeypatch.setattr(archive_cells, limit, size(gathered))
    fluwatch("inspect", ARCHIVE)
    assert "would have more than" in fluwatch("inspect", *download(46), code=2).err
    monkeypatch.setattr(archive_cells, limit, size(gathered) - 1)
    for arguments in ([ARCHIVE], download(46)):
        assert f"{words}, the limit" in fluwatch("inspect", *arguments, code=2).err
    assert ARCHIVE.read_bytes() == gathered


def test_an_archive_of_600_mb_is_refused_unread(fluwatch, gathered):
    os.truncate(ARCHIVE, 600 * 10**6)
    for arguments in ([ARCHIVE], download(46)):
        assert "more than 512 MB, the limit" in fluwatch("inspect", *arguments, code=2).err


def values_of(data, **options):
    return library.read_series(data, **options).table[["series", "date", "value"]].to_numpy().tolist()


@pytest.mark.parametrize("seed", range(12))
def test_any_sequence_of_good_cut_repeated_and_wrong_downloads_replays_the_good_ones(seed):
    def add(week):
        return values_of(DOWNLOAD, archive=ARCHIVE, downloaded=day(week))

    rng, good = random.Random(seed), {}
    weeks = rng.sample(range(30, 40), 6)
    weeks = weeks if seed % 2 else sorted(weeks)
    kinds = ["good", *rng.choices(["good", "cut", "cut at the end", "stale", "repeated", "wrong"], k=20)]
    for kind in kinds:
        week = weeks[len(good) % len(weeks)] if kind == "good" else rng.choice([*good, max(good) + 1])
        factor = rng.choice([RATES, 0.5, 10]) if kind == "wrong" else 1
        download(min(good) - 1 if kind == "stale" else week, factor=factor)
        if kind.startswith("cut"):
            text = DOWNLOAD.read_text()
            DOWNLOAD.write_text(text[: rng.randrange(0 if kind == "cut" else len(text) - 25, len(text))])
        if kind in ("good", "repeated"):
            good[week] = add(week)
        elif kind == "wrong":
            with pytest.raises(InputError, match="the archive"):
                add(week)
        else:
            with suppress(InputError):
                add(week)
    for week, expected in good.items():
        assert values_of(ARCHIVE, as_of=day(week)) == expected
