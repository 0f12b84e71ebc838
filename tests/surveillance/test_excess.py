from pathlib import Path

import numpy as np
import pytest

from fluwatch.calendar import Calendar
from tests.support import ORIGIN

WEEKS = 120
PAPER = ("-c", "paper", "--set", "model.order=[1,0]", "--start", "2012-02-18")


def label(week):
    return Calendar().label(ORIGIN + week)


def write(values):
    lines = [f"{label(at)},{value}" for at, value in enumerate(values)]
    Path("weeks.csv").write_text("\n".join(["date,cases", *lines, ""]))
    return "weeks.csv"


def with_outbreak(rise=(90, 120, 150, 180), weeks=WEEKS):
    return write([*np.random.default_rng(5).poisson(40, weeks - len(rise)).tolist(), *rise])


def last_episode(fluwatch, *arguments):
    return fluwatch("monitor", *arguments, "--table", "episodes").rows[-1]


def added_up(fluwatch, *arguments):
    """From the rows of the last episode."""
    rows = fluwatch("monitor", *arguments, "--table", "alarms").rows
    return sum(
        float(row["value"]) - float(row["usual"]) for row in rows if row["episode"] == rows[-1]["episode"]
    )


def test_the_excess_over_a_known_usual_is_in_the_table_and_the_sentence(fluwatch):
    # Any seven weeks in a row have the mean 40, so that is the usual.
    file = write([*[37, 43, 38, 42, 39, 41, 40] * 21, 70, 80, 90])
    episode = last_episode(fluwatch, file)
    assert list(episode)[-1] == "excess" and float(episode["excess"]) == pytest.approx(30 + 40 + 50)
    (entry,) = fluwatch("monitor", file, "--format", "json").json["series"]
    assert entry["episodes"][-1]["excess"] == pytest.approx(120)
    text = " ".join(fluwatch("monitor", file, "--format", "table").out.split())
    assert "about 120 more than usual." in text and f"on excess {'─' * 55} " in text


def test_it_does_not_depend_on_the_start(fluwatch):
    file = with_outbreak((90, "", 150, 180))
    late = last_episode(fluwatch, file, "--start", label(WEEKS - 1))
    assert late == last_episode(fluwatch, file) and late["first"] <= label(WEEKS - 4)
    assert float(late["excess"]) == pytest.approx(added_up(fluwatch, file))


def test_the_papers_baseline_and_a_stored_model_have_it_too(fluwatch):
    file = with_outbreak()
    excess = float(last_episode(fluwatch, file, *PAPER)["excess"])
    assert excess == pytest.approx(added_up(fluwatch, file, *PAPER))
    fluwatch("fit", file, "--until", label(110), "--set", "model.order=[1,0]", "--out", "fit")
    model = (file, "--model", "fit/model.json")
    assert float(last_episode(fluwatch, *model)["excess"]) == pytest.approx(added_up(fluwatch, *model))


@pytest.mark.parametrize(
    ("unit", "in_table", "in_words"),
    [("per100k", True, True), ("plain", True, False), ("percent", False, False)],
)
def test_shares_have_none_and_only_what_adds_up_is_put_in_words(fluwatch, unit, in_table, in_words):
    arguments = with_outbreak((70, 80, 90)), "--unit", unit
    excess = last_episode(fluwatch, *arguments)["excess"]
    assert float(excess) == pytest.approx(added_up(fluwatch, *arguments)) if in_table else excess == ""
    text = " ".join(fluwatch("monitor", *arguments, "--format", "table").out.split())
    assert ("per 100,000 more than usual" in text) == ("more than usual" in text) == in_words


def test_without_a_usual_it_is_empty(fluwatch):
    assert last_episode(fluwatch, with_outbreak(weeks=30))["excess"] == ""
