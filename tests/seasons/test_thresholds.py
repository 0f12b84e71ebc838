"""The Moving Epidemic Method, the seasons that it is given, and the levels that follow."""

import csv
import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fluwatch.calendar import Calendar
from fluwatch.epidemics import mem
from fluwatch.epidemics.activity import ACTIVITIES, activity_levels
from fluwatch.epidemics.seasons import IRREGULAR
from fluwatch.epidemics.years import parse_weeks
from fluwatch.errors import InputError
from fluwatch.series import Scale
from tests.seasons.shapes import AUGUST, alone, bump, exact, peak_week, sampled, span, winters
from tests.support import changed, shared_file

THRESHOLDS = ("epidemic_threshold", "medium", "high", "very_high")
ORDINARY = [0.2, 0.15, 0.25, 0.18, 0.22]


def coming(rates, *assignments):
    """The season after the data."""
    return alone(exact(np.append(rates, rates[:12])), *assignments).seasons[-1]


@pytest.mark.parametrize("file", ["ilinet_national.csv", "ilinet_hhs_regions.csv"])
def test_thresholds_and_epidemics_are_those_of_r(fluwatch, file):
    with shared_file("reference/mem_thresholds.csv").open() as text:
        reference = {row["series"]: row for row in csv.DictReader(text)}
    options = (shared_file(f"data/{file}"), "--since", "2015-10-01", "--set", "seasons.weeks=40:20")
    rows = fluwatch("seasons", *options, "--until", "2019-06-30").rows
    names = reference.keys() & {row["series"] for row in rows}
    assert names
    for name in names:
        *past, last = [row for row in rows if row["series"] == name]
        expected = [float(reference[name][column]) for column in THRESHOLDS]
        assert last["season"] == "2019/20"
        assert [float(last[column]) for column in THRESHOLDS] == pytest.approx(expected, abs=6e-5)
        spans = [[Calendar().at_or_after(row[edge]) for edge in ("onset", "end")] for row in past]
        assert " ".join(str(end - onset + 1) for onset, end in spans) == reference[name]["lengths"]
        weeks = [str(int(Calendar().week_label(onset)[-2:])) for onset, _ in spans]
        assert " ".join(weeks) == reference[name]["first_weeks"]

    name = min(names)
    limits = [float(reference[name][column]) for column in THRESHOLDS]
    only = () if name == "National" else ("--where", f"REGION={name}")
    rows = fluwatch("monitor", *options, *only, "--start", "2019-10-05", "--until", "2020-05-16").rows
    assert [row["activity"] for row in rows] == [
        ACTIVITIES[np.searchsorted(limits, float(row["value"]))] for row in rows
    ]
    assert [float(row["epidemic_threshold"]) for row in rows] == pytest.approx([limits[0]] * 33, abs=6e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_method_step_by_step(seed):
    rng = np.random.default_rng(seed)
    seasons = [
        (1 + bump(33, rng.uniform(14, 20), rng.uniform(4, 20))) * rng.lognormal(0, 0.1, 33) for _ in range(7)
    ]
    before, during, lengths = [], [], np.arange(34)
    for values in seasons:
        sums = [[values[at : at + length].sum() for at in range(34 - length)] for length in lengths]
        shares = [100 * max(each) / values.sum() for each in sums]
        smooth = [
            np.polyfit(lengths - at, shares, 1, w=stats.norm.pdf(lengths - at) ** 0.5)[1] for at in lengths
        ]
        length = int(np.argmax(np.diff(smooth) < 2.8))
        first = int(np.argmax(sums[length]))
        before += sorted(values[:first])[-4:]
        during += sorted(values[first : first + length])[-4:]
    levels = stats.lognorm(np.std(np.log(during), ddof=1), scale=stats.gmean(during)).ppf([0.4, 0.9, 0.975])
    expected = [stats.norm(np.mean(before), np.std(before, ddof=1)).ppf(0.95), *levels]
    assert mem.thresholds_from(list(map(mem.find_epidemic, seasons))) == pytest.approx(expected)


def test_a_level_begins_above_its_threshold_and_none_below_the_epidemic_one():
    values = np.array([1, 2, 2.1, 4, 4.1, 6.1, 8.1, np.nan])
    assert activity_levels(values, np.array([[2], [4], [6], [8.0]])).tolist() == [0, 0, 1, 1, 2, 3, 4, -1]
    assert activity_levels(values, np.array([[4], [2], [6], [8.0]])).tolist() == [0, 0, 0, 0, 2, 3, 4, -1]


@pytest.mark.parametrize(("at", "label", "month"), [(25, "2014/15", 7), (51, "2015", 1)])
def test_the_boundary_is_found_opposite_the_waves(at, label, month):
    situation = alone(sampled(winters([0.2] * 6, at=at), 1000))
    season = situation.season_at(AUGUST + peak_week(4, at))
    assert season.label == label and abs(season.first + 26 - AUGUST - peak_week(4, at)) <= 2
    assert abs(Calendar().date(season.first).month - month) <= 1


def test_the_boundary_recovers_from_a_first_year_out_of_season():
    rates = winters([0, *ORDINARY]) + bump(313, 5, 0.3)
    seasons = alone(exact(rates)).seasons
    assert [each.first for each in seasons[1:]] == [each.last + 1 for each in seasons[:-1]]
    assert len({each.label for each in seasons}) == len(seasons)
    assert abs(seasons[-1].first - AUGUST - peak_week(6, -1)) <= 5


@pytest.mark.parametrize(
    ("reason", "odd"),
    [
        ("no wave", 0),
        ("no wave", bump(313, peak_week(2), 0.03)),
        ("out of season", bump(313, peak_week(2, 9), 0.2, 3)),
        ("two waves", bump(313, peak_week(2, 14), 0.16, 2) + bump(313, peak_week(2, 33), 0.2)),
        ("too few weeks", np.where(abs(np.arange(313) - peak_week(2)) < 20, np.nan, 0)),
        (
            "too few weeks",
            bump(313, peak_week(2), 0.2) + np.where(abs(np.arange(313) - peak_week(2)) < 5, np.nan, 0),
        ),
    ],
)
def test_a_season_that_would_spoil_the_thresholds_is_left_out_and_named(reason, odd):
    season = coming(winters([0.2, 0.15, 0, 0.25, 0.18, 0.22]) + odd)
    assert season.left_out == {"2012/13": reason}
    assert season.thresholds == pytest.approx(coming(winters(ORDINARY)).thresholds, rel=1e-3)


@pytest.mark.parametrize("earlier", [2, 3, 9])
def test_a_third_of_last_winters_peak_is_not_very_high(earlier):
    situation = alone(exact(winters([*np.linspace(0.024, 0.028, earlier), 0.11, 0.036], low=0.003)))
    last_winter, this_winter = (peak_week(earlier + each) for each in (0, 1))
    season = situation.season_at(AUGUST + this_winter)
    assert (len(season.based_on), season.left_out) == (earlier + 1, {})
    assert ACTIVITIES[situation.activity[last_winter]] == "very high"
    assert ACTIVITIES[situation.activity[this_winter]] in ("medium", "high")


def test_data_that_begin_at_a_peak_give_no_season():
    season = alone(exact(winters(ORDINARY)).between(AUGUST + 26, AUGUST + 250)).seasons[-1]
    assert season.left_out == {"2010/11": "too few weeks"}


def test_a_long_shoulder_is_no_second_wave():
    shoulder = sum(bump(261, peak_week(year, 14), 0.035, 7) for year in range(5))
    assert coming(winters([0.04] * 5, at=32) + shoulder).left_out == {}


def test_zeros_in_an_epidemic_have_no_logarithm_and_are_passed_over():
    epidemic = mem.Epidemic(2, 3, [1.0, 0.0], [8.0, 2.0, 0.0])
    logs = np.log([8, 2, 8, 2])
    assert mem.thresholds_from([epidemic] * 2)[3] == pytest.approx(4 * np.exp(1.959964 * logs.std(ddof=1)))


def test_the_boundary_keeps_still_for_small_shifts_and_for_excluded_years():
    rates = sum(bump(313, peak_week(year, at), 0.2) for year, at in enumerate([25, 29, 28, 8, 8, 8])) + 0.01
    seasons = alone(exact(rates), f"input.exclude=[{span(157, 312)}]").seasons
    assert {each.last - each.first + 1 for each in seasons} <= {52, 53}
    assert min(each.last - each.first for each in alone(exact(rates)).seasons) < 50


def test_with_given_weeks_only_exclude_leaves_a_season_out():
    rates, weeks = winters([0.2, 0.15, 0.03, 0.25, 0.18, 0.22]), "seasons.weeks=40:20"
    kept = coming(rates, weeks)
    assert (len(kept.based_on), kept.left_out, kept.doubtful) == (6, {}, {"2012/13": "no wave"})
    without = coming(rates, weeks, f"input.exclude=[{span(peak_week(2) - 3, peak_week(2) + 3)}]")
    assert (without.left_out, without.doubtful) == ({"2012/13": "excluded"}, {})
    assert without.thresholds == pytest.approx(coming(winters(ORDINARY), weeks).thresholds, rel=1e-3)


def test_a_few_excluded_weeks_are_only_a_gap():
    rates, week = winters(ORDINARY), peak_week(2) - 9
    spoilt = rates + (np.arange(len(rates)) == week - 4) * 0.03
    season = coming(spoilt, f"input.exclude=[{span(week - 4, week - 4)}]")
    assert not season.left_out and season.thresholds == pytest.approx(coming(rates).thresholds, rel=0.01)


def test_thresholds_take_two_seasons_and_at_most_ten():
    seasons = alone(exact(winters([0.2] * 13))).seasons
    assert [len(each.based_on) for each in seasons[-14:]] == [0, 0, *range(2, 11), 10, 10, 10]
    assert seasons[-1].based_on[0] == "2013/14" and "two earlier seasons" in seasons[1].reason


def test_the_method_does_not_apply_to_two_waves_a_year_or_to_none():
    twice = alone(sampled(winters([0.2] * 5, at=15) + winters([0.16] * 5, low=0, at=36), 2000))
    flat = alone(sampled(np.full(260, 0.1), 5000))
    assert twice.seasons[-1].reason == IRREGULAR and set(flat.seasons[-1].left_out.values()) == {"no wave"}
    assert (twice.activity == -1).all() and (flat.activity == -1).all()


def test_a_third_season_that_is_irregular_ends_the_thresholds_only_while_it_is_the_latest():
    def after(odd_year):
        heights = [0 if year == odd_year else 0.2 for year in range(3)]
        odd = bump(157, peak_week(odd_year, 14), 0.16, 2) + bump(157, peak_week(odd_year, 33), 0.2)
        return coming(winters(heights) + odd).reason

    assert (after(1), after(2)) == ("", IRREGULAR)


def test_thresholds_follow_a_drop_in_level_from_the_week_in_which_it_is_found():
    clean = sampled(winters([0.03] * 5), 100_000)
    dropped = alone(changed(clean, slice(215, None), clean.values[215:] / 20))
    ratio = dropped.thresholds[1] / alone(clean).thresholds[1]
    assert ratio[209:215] == pytest.approx(1) and ratio[222:250] == pytest.approx(1 / 20, rel=0.3)


@pytest.mark.parametrize(
    ("weeks", "label", "opens", "closes"),
    [
        ("40:20", "2014/15", "2014-W40", "2015-W20"),
        ("14:40", "2015", "2015-W14", "2015-W40"),
        ("1:53", "2015", "2015-W01", "2015-W52"),
    ],
)
def test_given_weeks_are_week_numbers_also_around_a_week_53(weeks, label, opens, closes):
    situation = alone(exact(winters(ORDINARY)), f"seasons.weeks='{weeks}'")
    season = situation.season_at(Calendar().containing(dt.date(2015, 5, 1)))
    assert (season.label, *map(Calendar().week_label, (season.opens, season.last))) == (label, opens, closes)


@pytest.mark.parametrize("text", ["40", "40-20", "0:20", "40:54", "50:3", "20:20", "4O:20", ""])
def test_bad_weeks_are_refused(text):
    with pytest.raises(InputError, match=r"seasons\.weeks"):
        parse_weeks(text, Calendar())


def test_a_scale_that_reaches_below_zero():
    shifted = alone(exact(winters(ORDINARY) - 0.1, scale=Scale("bounds", -0.1, 0.9)))
    np.testing.assert_allclose(shifted.thresholds + 0.1, alone(exact(winters(ORDINARY))).thresholds)


def test_a_plain_index_has_seasons_but_no_week_numbers():
    series = replace(exact(winters(ORDINARY)), start=1, calendar=Calendar("index"))
    assert alone(series).seasons[-1].thresholds == pytest.approx(coming(winters(ORDINARY)).thresholds)
    with pytest.raises(InputError, match="no week numbers"):
        alone(series, "seasons.weeks=40:20")
