from pathlib import Path

import numpy as np
import pytest

import fluwatch as library
from tests.nowcasting.publishing import (
    CALENDAR,
    START,
    day_of,
    iso,
    published,
    triangle,
    waves,
    write_versions,
)
from tests.support import ILI, ROOT, shared_file

COUNT = ("--unit", "count")


def test_a_first_report_of_55_percent_is_no_fall(fluwatch):
    finals = waves(205, 690)
    finals[-5:] = 1000, 1200, 1360, 1620, 1700
    data = write_versions(Path("d.csv"), published(triangle(finals, (0.55, 0.85))))
    rows = fluwatch("nowcast", data, *COUNT, "--level", 90).rows
    assert list(rows[0]) == ["series", "date", "reported", "median", "lower_90", "upper_90"]
    assert [row["date"] for row in rows] == [CALENDAR.label(START + week) for week in range(201, 205)]
    assert [row["reported"] for row in rows] == ["1200", "1360", "1377", "935"]
    assert [float(row["median"]) for row in rows] == pytest.approx(finals[-4:], abs=2)
    assert rows[0]["lower_90"] == rows[0]["upper_90"] == "1200"
    *_, last = fluwatch("monitor", data, *COUNT).rows
    assert (last["value"], last["nowcast"], last["trend"]) == ("935", rows[-1]["median"], "increasing")
    assert "935 so far, likely about 1,700" in " ".join(
        fluwatch("monitor", data, *COUNT, "--format=table").out.split()
    )


def test_every_form_of_the_result_has_the_same_numbers(fluwatch):
    sample = ROOT / "sample_data/admissions.csv"
    run = fluwatch("nowcast", sample, "--format=table", "-o", "out", "--plot", "n.svg", "--html", "n.html")
    result = library.nowcast(sample)
    last = result.table.iloc[-1]
    assert f"{last['median']:,.0f} {last.lower_80:,.0f} to {last.upper_80:,.0f}" in " ".join(run.out.split())
    assert f"{last.reported:,.0f} so far, likely {last['median']:,.0f}" in Path("n.html").read_text()
    assert result.to_dict() == fluwatch("nowcast", sample, "--format=json").json
    assert Path("out/nowcast.csv").read_text() == fluwatch("nowcast", sample).out


def test_as_of_looks_back_and_until_has_todays_settled_values(fluwatch):
    finals = waves()
    data = write_versions(Path("d.csv"), published(triangle(finals)))
    then = fluwatch("nowcast", data, *COUNT, "--as-of", iso(day_of(80))).rows[-1]
    assert [float(then["reported"]), float(then["median"])] == pytest.approx(
        [0.6 * finals[80], finals[80]], abs=2
    )
    now = fluwatch("nowcast", data, *COUNT, "--until", then["date"]).rows[-1]
    assert float(now["reported"]) == float(now["upper_95"]) == finals[80]


def test_no_versions_or_too_few_are_named_with_the_remedy(fluwatch):
    assert "--archive FILE" in fluwatch("nowcast", ILI, code=2).err
    run = fluwatch(
        "nowcast", write_versions(Path("d.csv"), published(triangle(waves(3)))), *COUNT, "--html=p.html"
    )
    assert "too few versions" in run.err
    assert [(row["median"], bool(row["reported"])) for row in run.rows] == [("", True)] * 3


def test_the_german_nowcasts_beat_the_best_team_for_the_nation():
    shared_file("reference/sari_peer_wis.csv")
    from benchmarks import nowcasts

    panel = nowcasts.real_series(nowcasts.SARI, **nowcasts.SARI_OPTIONS)
    table = nowcasts.hub_tasks().join(nowcasts.scored(panel, nowcasts.rounds_of(panel)[nowcasts.hub_days()]))
    nation = table.xs("00+", level="series")
    assert np.mean(nation.score.to_numpy()) < nation[nowcasts.TEAMS].mean().min()
    assert 0.91 <= table.in95.mean() <= 0.98
