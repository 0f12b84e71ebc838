"""States that earlier runs left: of each format version, of other defaults, and spoilt by a stray date."""

import datetime as dt
import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from fluwatch.calendar import Calendar
from fluwatch.errors import InputError
from fluwatch.series import Series
from fluwatch.storage.state_file import read_state, write_state
from fluwatch.surveillance.news import find_news
from fluwatch.surveillance.state import Entry, State
from tests.reading.tables import table, weeks
from tests.support import ORIGIN, ROOT

FROZEN = ROOT / "tests/frozen"
MONITOR = ["monitor", FROZEN / "data.csv", "--joint", "--where", "series=North", "--where", "series=East"]
STATE = [*MONITOR, "--state", "state.json"]
LAST_WEEK = {(name, "2025-02-22", "new") for name in ("(all)", "East", "North")}


def changes(run):
    return {(row["series"], row["date"], row["change"]) for row in run.rows}


def released_state(**alarms):
    """As release 0.1 wrote it for the weeks up to 2025-02-15, but for these series' alarms."""
    document = json.loads((FROZEN / "state-v1-default.json").read_text())
    for name, dates in alarms.items():
        document["series"][name]["alarms"] = dates
    Path("state.json").write_text(json.dumps(document))


@pytest.mark.parametrize("name", ["state-v1", "state-v1-default", "state-v2"])
def test_a_frozen_state_opens_whole(tmp_path, name):
    path = FROZEN / f"{name}.json"
    write_state(tmp_path / "again.json", read_state(path, Calendar()), Calendar())
    then, now = (json.loads(each.read_text()) for each in (path, tmp_path / "again.json"))
    for series, entry in then.pop("series").items():
        assert entry.items() <= now["series"][series].items()
        assert now["series"][series]["earlier_defaults"]
    assert (then | {"format_version": 2}).items() <= now.items()


def test_an_upgrade_reports_the_new_week_and_nothing_that_the_defaults_changed(fluwatch):
    released_state(North=["2024-06-01", "2025-02-15"])
    first = fluwatch(*STATE, "--notify", "alarm,wave")
    assert changes(first) == LAST_WEEK
    assert "note: The state is from" in first.err
    assert fluwatch(*STATE, "--notify", "alarm,wave,activity", "-q").out == ""

    document = json.loads(Path("state.json").read_text())
    document["series"]["North"]["alarms"][0] = "2024-06-01"
    Path("state.json").write_text(json.dumps(document))
    assert {change for *_, change in changes(fluwatch(*STATE))} == {"added", "withdrawn"}


def test_an_upgrade_reports_a_recent_episode_that_was_never_told(fluwatch):
    released_state(North=[])
    assert changes(fluwatch(*STATE, "--until", "2025-02-15")) == {("North", "2025-02-15", "added")}


def test_an_upgrade_under_the_papers_preset_reports_every_revision(fluwatch):
    released_state(North=["2024-06-01"])
    run = fluwatch(*STATE, "-c", "paper", "--set", "selection={max_p: 1, max_q: 0}")
    assert ("North", "2024-06-01", "withdrawn") in changes(run)


@pytest.mark.parametrize("stray", ["2031-02-22", "2026-02-21"])
def test_a_state_begun_with_a_stray_date_recovers_and_reports_what_it_hid(fluwatch, stray):
    text = (FROZEN / "state-v1-stray-date.json").read_text()
    start = Calendar().label(Calendar().at_or_after(stray) - 51)
    Path("state.json").write_text(text.replace("2031-02-22", stray).replace("2030-03-02", start))
    alarms = {(row["series"], row["date"], "new") for row in fluwatch(*MONITOR, "--table", "alarms").rows}
    run = fluwatch(*STATE)
    assert {each for each in changes(run) if each[2] != "withdrawn"} == alarms > LAST_WEEK
    assert f'held {stray} for "East"' in run.err
    assert stray not in Path("state.json").read_text()
    assert fluwatch(*STATE, "-q").out == ""


def test_a_stray_date_in_a_running_state_costs_no_alarm_and_repeats_none(fluwatch):
    shutil.copy(FROZEN / "state-v1-default.json", "state.json")
    document = json.loads(Path("state.json").read_text())
    for name in ("East", "(all)"):
        entry = document["series"][name]
        entry |= {"last": "2026-02-21", "observed": entry["observed"] + 1}
    Path("state.json").write_text(json.dumps(document))
    assert changes(fluwatch(*STATE)) == LAST_WEEK


WHOLE = Series("a", ORIGIN, np.full(200, 0.1))
ENTRY = Entry.of_series(WHOLE)


@pytest.mark.parametrize(
    ("entry", "now"),
    [
        (replace(ENTRY, last=WHOLE.end + 4), WHOLE),
        (replace(ENTRY, last=WHOLE.end + 52), WHOLE),
        (replace(ENTRY, last=WHOLE.end + 52), WHOLE.until(WHOLE.end - 1)),
        (replace(ENTRY, first=ORIGIN - 520, observed=201), WHOLE),
    ],
    ids=["a month too many", "a year too many", "row left out", "ten years too few"],
)
def test_a_stray_date_is_forgotten(entry, now):
    state, notes = State(entries={"a": entry}).without_stray_dates([now])
    state.require_no_shorter([now], "d.csv")
    assert state.cut_short([now]) == []
    assert (len(notes), state.entries["a"].first) == (1, ORIGIN)
    assert state.entries["a"].last == WHOLE.end - (entry.first == ORIGIN)


@pytest.mark.parametrize(
    ("entry", "now"),
    [
        (ENTRY, WHOLE.until(WHOLE.end - 1)),
        (ENTRY, WHOLE.until(WHOLE.end - 60)),
        (ENTRY, WHOLE.between(ORIGIN + 60, WHOLE.end)),
        (replace(ENTRY, last=WHOLE.end + 21, observed=201), WHOLE),
        (replace(ENTRY, first=ORIGIN + 3, last=WHOLE.end + 3), WHOLE),
    ],
    ids=["one week", "a year", "its first year", "the week after a summer's pause", "a rolling window"],
)
def test_a_cut_download_is_not_taken_for_a_stray_date(entry, now):
    state, notes = State(entries={"a": entry}).without_stray_dates([now])
    assert notes == []
    with pytest.raises(InputError, match="shorter"):
        state.require_no_shorter([now], "d.csv")


@pytest.mark.parametrize(
    ("episode", "told", "expected"),
    [((5, 6), [], [(6, "added")]), ((4, 5), [], []), ((8, 9), [8], []), ((9, 10), [], [(10, "new")])],
    ids=["recent", "old", "heard of", "going on"],
)
def test_which_episodes_are_news_after_an_upgrade(episode, told, expected):
    series = Series("a", 0, np.ones(11))
    alarms = SimpleNamespace(
        raised=np.isin(series.periods, episode), episodes=[SimpleNamespace(weeks=episode)]
    )
    settled = SimpleNamespace(reported=series, nowcasts=np.full((3, 11), np.nan))
    result = SimpleNamespace(
        name="a", series=series, weeks=series, alarms=alarms, history=settled, so_far=None
    )
    state = State(entries={"a": Entry(0, 9, 10, frozenset(told), earlier_defaults=True)})
    news = find_news(state, [result], [], {}, ["alarm"])
    assert (news.changes["a"], news.after.entries["a"].alarms) == (expected, set(episode))


def test_an_alarm_that_ends_at_an_upgrade_is_named_once(fluwatch):
    days = weeks(170, dt.date(2020, 1, 4))
    Path("calm.csv").write_text(table("date,percent", days, [2 + at * 7 % 5 / 10 for at in range(170)]))
    monitor = ["monitor", "calm.csv", "--state", "state.json", "-q"]
    fluwatch(*monitor, "--until", days[-2])
    document = json.loads(Path("state.json").read_text())
    del document["alarm_rules"]
    document["series"]["percent"]["alarms"] = [str(days[-2])]
    Path("state.json").write_text(json.dumps(document))
    assert f"in alarm on {days[-2]}, and no longer" in fluwatch(*monitor).err
    assert fluwatch(*monitor).err == ""


@pytest.mark.parametrize(("estimator", "is_news"), [("median", False), ("robust", True)])
def test_a_state_of_release_3_is_comparable_only_for_the_baselines_that_it_had(fluwatch, estimator, is_news):
    monitor = [*STATE, "--set", f"phase1.estimator={estimator}"]
    fluwatch(*monitor)
    document = json.loads(Path("state.json").read_text()) | {"alarm_rules": 3}
    document["series"]["North"]["alarms"].insert(0, "2024-06-01")
    Path("state.json").write_text(json.dumps(document))
    run = fluwatch(*monitor)
    assert changes(run) == ({("North", "2024-06-01", "withdrawn")} if is_news else set())
    assert ("judge 1 past week otherwise" in run.err) != is_news
