"""A week's cells depend on the weeks up to it, and on nothing else."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.waves import assess
from fluwatch.epidemics import panel as following
from fluwatch.epidemics import peers
from fluwatch.epidemics.status import COLUMNS
from fluwatch.quality.screening import screen
from tests.seasons.shapes import AUGUST, CONFIG, configured, sampled, span, winters
from tests.support import changed, write_series

SETTINGS = {"found": (), "given": ("seasons.weeks=40:20", f"input.exclude=[{span(60, 75)}]")}


@cache
def messy_panel():
    """Typos, a drop in level, gaps, a late starter, the other hemisphere, and twins that part."""
    rng = np.random.default_rng(3)
    panel = [
        sampled(winters(rng.uniform(0.03, 0.06, 5), 0.01, 25 + seed % 3), 20_000, seed, f"s{seed}")
        for seed in range(6)
    ]
    panel[0] = changed(panel[0], [110, 182], [0.9, 0.0002])
    panel[1] = changed(panel[1], slice(170, None), panel[1].values[170:] / 20)
    panel[2] = changed(panel[2], [*range(40, 60), 128, 129], np.nan)
    panel[3] = panel[3].between(AUGUST + 120, panel[3].end)
    twin = replace(changed(panel[4], slice(200, None), panel[5].values[200:]), name="twin")
    assert screen(panel[0], CONFIG).changes and screen(panel[1], CONFIG).level_changes
    return [*panel, twin, sampled(winters([0.1] * 5, at=0), 100, 9, "south")]


def cells(panel, config, last):
    return {
        each.name: each.columns(each.series.start, last)
        for each in assess(panel, config)
        if each.series.start <= last
    }


@pytest.fixture(autouse=True)
def few_peers(monkeypatch):
    monkeypatch.setattr(peers, "_MOST_PEERS", 5)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("weeks", [30, 52, 104, 110, 111, 125, 157, 171, 174, 182, 199, 230])
def test_later_data_change_nothing(setting, weeks):
    config, last, panel = configured(*SETTINGS[setting]), AUGUST + weeks, messy_panel()
    expected = cells(panel, config, last)
    cut = [series.until(last) for series in panel if series.start <= last]
    np.testing.assert_equal(cells(cut, config, last), expected)
    rng = np.random.default_rng(weeks)
    other = [changed(each, each.periods > last, rng.random((each.periods > last).sum())) for each in panel]
    np.testing.assert_equal(cells(other, config, last), expected)


def test_the_order_of_the_series_and_their_grouping_change_nothing(monkeypatch):
    panel = messy_panel()
    expected = cells(panel, CONFIG, panel[0].end)
    assert all(len(set(map(str, expected["s0"][column]))) > 2 for column in COLUMNS)
    monkeypatch.setattr(following, "_COLUMNS_AT_ONCE", 3)
    np.testing.assert_equal(cells(panel[::-1], CONFIG, panel[0].end), expected)


def test_a_series_that_begins_later_does_not_change_the_sample_of_peers():
    roots = np.random.default_rng(0).normal(size=(60, 7)) * 0.3 + np.sin(np.arange(60) / 8)[:, None]
    roots[:55, 0] = np.nan
    with_it = peers.peer_heights(roots, roots, np.arange(7), 0, 52)
    without = peers.peer_heights(roots[:, 1:], roots[:, 1:], np.arange(6), 0, 52)
    np.testing.assert_allclose(np.array(with_it)[..., 1:], without, rtol=1e-6)


def test_an_unrelated_series_that_begins_earlier_changes_nothing():
    own = messy_panel()[5]
    older = replace(sampled(np.full(400, 0.1), 100, name="older"), start=AUGUST - 101)
    np.testing.assert_equal(cells([older, own], CONFIG, own.end)["s5"], cells([own], CONFIG, own.end)["s5"])


def test_monitor_prints_the_same_cells_whatever_its_start_and_end(fluwatch, tmp_path):
    data = write_series(tmp_path / "data.csv", *messy_panel()[4:6])

    def printed(*options):
        rows = fluwatch("monitor", data, *options).rows
        return {(row["series"], row["date"]): [row[name] for name in COLUMNS] for row in rows}

    whole, part = printed("--start", "2014-08-02"), printed("--start", "2015-01-24", "--until", "2015-04-30")
    assert part == {key: whole[key] for key in part}
    wave, wave_start, *others = part["s4", "2015-01-24"]
    assert wave == "true" and "2014-11-01" < wave_start < "2015-01-10" and all(others)
