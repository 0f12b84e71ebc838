"""--notify, and warnings that are given once."""

import re
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluwatch.epidemics.status import EpidemicStatus
from fluwatch.series import Series
from fluwatch.surveillance.news import TOPICS, find_news
from fluwatch.surveillance.state import State
from tests.nowcasting.publishing import published, triangle, waves, write_versions
from tests.support import ROOT

POSITIVITY = ROOT / "sample_data/positivity.csv"
LEVELS = ["baseline", "low", "medium", "high", "very high"]


def told(*runs, topic="wave", first=0):
    """The news of each run. A run's text has a digit for each week's wave or level, and "." for none."""
    state, news = State(), []
    for text in runs:
        codes = np.array([-1 if char == "." else int(char) for char in text], np.int8)
        series = Series("a", 0, np.ones(len(codes)))
        alarms = SimpleNamespace(raised=np.zeros(len(codes) - first, bool), episodes=())
        result = SimpleNamespace(
            name="a", series=series, weeks=series.between(first, series.end), alarms=alarms, so_far=None
        )
        result.history = SimpleNamespace(reported=series, nowcasts=np.full((3, len(codes)), np.nan))
        course = EpidemicStatus(series, np.minimum(codes, 1), codes, series.values, codes, ())
        found = find_news(state, [result], [], {"a": course}, [topic])
        state = found.after
        news.append(" ".join(f"{kind.partition('_')[2]}{week}" for week, kind in found.changes["a"]))
    return news


@pytest.mark.parametrize(
    ("runs", "news"),
    [
        (["00", "001", "001", "0011", "00110"], ["", "start2", "", "", "end4"]),
        (["00", "0011001"], ["", "start2 end4 start6"]),
        (["001", "0111"], ["start2", ""]),
        (["001", "0001"], ["start2", ""]),
        (["000", "0011"], ["", "start3"]),
        (["000", "001", "001"], ["", "start2", ""]),
        (["001", "0000"], ["start2", "end3"]),
        (["0110", "01110"], ["start1 end3", ""]),
        (["0000", "01100"], ["", ""]),
        (["01", "01.", "01.1"], ["start1", "", ""]),
        (["01", "01" + "." * 25 + "1"], ["start1", "start27"]),
    ],
    ids=[
        "week by week",
        "missed runs",
        "start moves back",
        "start moves on",
        "start comes by revision",
        "revision within a week",
        "wave revised away",
        "end moves on",
        "wave long over",
        "gap",
        "summer's pause",
    ],
)
def test_news_of_waves(runs, news):
    assert told(*runs) == news


@pytest.mark.parametrize(
    ("runs", "news"),
    [
        (["00", "001", "001", "0013", "00132", "001323"], ["", "up2", "", "up3", "", "up5"]),
        (["012", "0112"], ["up1 up2", ""]),
        (["011", "0122"], ["up1", "up3"]),
        (["01", "02", "01", "02"], ["up1", "up1", "", ""]),
        (["032", "0333"], ["up1", ""]),
        (["0311", "03122"], ["up1", "up4"]),
        (["..", "..2", "..2.3"], ["", "", "up4"]),
    ],
    ids=[
        "week by week",
        "rise moves on",
        "rise by revision",
        "within a week",
        "fall undone",
        "again",
        "gaps",
    ],
)
def test_news_of_activity(runs, news):
    assert told(*runs, topic="activity") == news


@pytest.mark.parametrize("topic", ["wave", "activity"])
def test_what_came_before_the_monitored_weeks_is_no_news(topic):
    assert told("0111", topic=topic, first=2) == [""]
    assert told("0011", topic=topic, first=2) != [""]


@given(st.text("0012.", min_size=1, max_size=30), st.sets(st.integers(1, 30)), st.sampled_from(TOPICS[1:]))
def test_news_does_not_depend_on_when_the_runs_are_made(text, ends, topic):
    runs = [text[:end] for end in sorted([*ends, *ends, len(text)])]
    assert " ".join(told(*runs, topic=topic)).split() == told(text, topic=topic)[0].split()


@given(st.lists(st.text("01", min_size=3, max_size=3), min_size=1, max_size=12))
def test_under_any_revisions_starts_and_ends_alternate_and_the_last_is_true(tails):
    runs, text = [], "00"
    for tail in tails:
        runs.append(text := text[:-2] + tail)
    kinds = [word.rstrip("0123456789") for word in " ".join(told(*runs)).split()]
    assert kinds == (["start", "end"] * len(kinds))[: len(kinds)]
    assert len(kinds) % 2 == int(text[-1])


def test_the_command_tells_what_its_columns_show_and_no_backlog(fluwatch):
    monitor = ["monitor", POSITIVITY, "--where", "region=North", "--where", "region=South"]
    state, expected = [*monitor, "--state", "s.json"], set()
    weeks = fluwatch(*monitor).rows
    for before, row in pairwise(weeks):
        if before["series"] == row["series"] and row["date"] > "2024-11-30":
            turn = {("false", "true"): "wave_start", ("true", "false"): "wave_end"}
            rise = LEVELS.index(row["activity"]) > LEVELS.index(before["activity"])
            kinds = [turn.get((before["wave"], row["wave"])), rise and "activity_up"]
            expected |= {(row["series"], row["date"], kind) for kind in kinds if kind}
    assert {"wave_start", "activity_up"} <= {kind for *_, kind in expected}

    assert {row["change"] for row in fluwatch(*state, "--until", "2024-11-30").rows} <= {"new"}
    run = fluwatch(*state, "--notify", "wave, activity")
    assert {(row["series"], row["date"], row["change"]) for row in run.rows} == expected
    assert all({key: row[key] for key in weeks[0]} in weeks for row in run.rows)
    assert ",change,wave," in run.out
    assert fluwatch(*state, "--notify", "alarm", "--notify", "wave", "-q").out == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--notify wave", "add --state"),
        ("--state s.json --notify waves", 'did you mean "wave"'),
        ("--horizon -1", "0 for no forecast"),
        ("--false-alarm-every 9", "from 10"),
        ("--false-alarm-every nan", "from 10"),
    ],
)
def test_a_wrong_option_is_refused_before_any_work(fluwatch, options, message):
    assert message in fluwatch("monitor", "absent.csv", *options.split(), code=2).err
    assert list(Path().iterdir()) == []


def test_a_doubtful_value_is_a_warning_once_and_stays_on_the_page(fluwatch):
    lines = (ROOT / "sample_data/ili.csv").read_text().splitlines()
    dates = [line.partition(",")[0] for line in lines]
    monitor = ["monitor", "d.csv", "--state", "s.json", "-q", "--horizon", 0, "--html", "p.html"]

    def run(weeks, *wild):
        rows = [f"{dates[at]},99" if at in wild else line for at, line in enumerate(lines[:weeks])]
        Path("d.csv").write_text("\n".join([*rows, ""]))
        return fluwatch(*monitor).err

    assert dates[100] in run(300, 100)
    assert run(300, 100) == run(301, 100) == ""
    assert dates[100] in Path("p.html").read_text()
    assert dates[200] in run(302, 100, 200)
    assert run(303, 100, 200) == ""


def test_blank_weeks_after_an_alarm_are_named_once(fluwatch):
    text = (ROOT / "sample_data/ili.csv").read_text() + "2025-03-01,\n2025-03-08,\n"
    Path("d.csv").write_text(text)
    monitor = ["monitor", "d.csv", "--exit-on-alarm", "-q", "--format", "table"]
    run = fluwatch(*monitor, code=10)
    assert (
        "no value for the 2 weeks from 2025-03-01 to 2025-03-08, so its alarm is that of 2025-02-22"
        in run.err
    )
    assert "Values after 2025-02-22 are missing." in " ".join(run.out.split())
    assert "2025-03-08" in fluwatch(*monitor, "--state", "s.json", code=10).err
    Path("d.csv").write_text(text + "2025-03-15,\n")
    assert fluwatch(*monitor, "--state", "s.json", code=10).err == ""


def test_a_bad_row_is_named_once_as_the_file_grows_and_a_stuck_feed_every_time(fluwatch):
    lines = (ROOT / "sample_data/ili.csv").read_text().splitlines()

    def run(rows):
        Path("d.csv").write_text("\n".join([*rows, "2031-02-22,3.1", ""]))
        return fluwatch("monitor", "d.csv", "--state", "s.json", "-q").err

    assert "2031-02-22" in run(lines[:300])
    assert run(lines[:301]) == ""
    stuck = [*lines[:301], *(f"{line[:10]},2.5" for line in lines[301:315])]
    assert "check that it still reports" in run(stuck)
    assert "check that it still reports" in run(stuck)


def alarm_news(*runs):
    """A run is a text with "A" for each week in alarm, and the tops of the last weeks' intervals; 100 alarms."""
    state, news = State(), []
    for text, tops in runs:
        series, raised = Series("a", 0, np.ones(len(text))), np.array([char == "A" for char in text])
        episodes = [SimpleNamespace(weeks=range(*each.span())) for each in re.finditer("A+", text)]
        nowcasts = np.array([[np.nan] * (len(text) - len(tops)) + tops])
        result = SimpleNamespace(
            name="a",
            series=series,
            weeks=series,
            alarms=SimpleNamespace(raised=raised, episodes=episodes),
            threshold=np.full(len(text), 100.0),
            history=SimpleNamespace(reported=series, nowcasts=nowcasts),
            so_far=None,
        )
        found = find_news(state, [result], [], {}, ["alarm"])
        state = found.after
        news.append(" ".join(f"{kind}{week}" for week, kind in found.changes["a"]))
    return news


@pytest.mark.parametrize(
    ("runs", "news"),
    [
        ([(".A", [110]), ("..", [99]), (".A", [103]), (".A", [])], ["new1", "", "", ""]),
        ([(".A", [110]), ("..", [99]), ("..", [])], ["new1", "", "withdrawn1"]),
        ([(".A", [110]), ("..", [80])], ["new1", "withdrawn1"]),
        ([("..", [99]), (".A.", [105, 70])], ["", "added1"]),
        ([("..A", [99, 120]), (".AA", [102, 120]), ("..A", [99, 120])], ["new2", "", ""]),
        ([("..A", [99, 120]), (".AA", [102, 120]), (".AA", [120])], ["new2", "", "added1"]),
    ],
    ids=["wavers", "settles below", "clearly gone", "unheard of", "start wavers", "start settles earlier"],
)
def test_an_alarm_on_a_nowcast_is_sent_once(runs, news):
    assert alarm_news(*runs) == news


def test_a_revision_just_under_the_threshold_withdraws_nothing(fluwatch):
    reports = triangle(waves(190), noise=0.05)

    def run(first_report, *options):
        reports[-1, 0] = first_report
        write_versions(Path("d.csv"), published(reports))
        return fluwatch(
            "monitor", "d.csv", "--unit=count", "--horizon=0", "--start=2022-08-06", *options
        ).rows

    high = reports[-1, 0]
    while run(high := 1.1 * high)[-1]["alarm"] == "false":
        pass
    told = [
        [row["change"] for row in run(each, "--state=s.json")] for each in (high, high / 1.1, high, high / 3)
    ]
    assert told == [["new"], [], [], ["withdrawn"]]
