"""What the bulletin says of illnesses, places and ages."""

import re
from pathlib import Path

import numpy as np
import pytest

import fluwatch as package
from fluwatch.maps.gazetteer import known_places, recognised
from fluwatch.output.bulletin import text
from fluwatch.output.bulletin.lines import terminal_summary
from fluwatch.output.summary import as_text
from tests.output.made_up import FLU, RSV, bulletin, place
from tests.support import ILI

STATES = [each for each in known_places() if each.kind == "state"]


def printed(found):
    return " ".join(as_text(terminal_summary(found)).split())


def names_in_table(found):
    return [
        line.split("  ")[0].strip() for line in as_text(terminal_summary(found)).splitlines() if "%" in line
    ]


@pytest.mark.parametrize(
    ("rows", "headline"),
    [
        ([(3, 2, 1)], "Activity is high and rising, and is in alarm"),
        ([(0, 1, 0)], "Activity is at baseline and stable, with no alarm"),
        ([(-1, -1, -1)], "Activity has no level or trend yet"),
        ([(0, 1, 0)] * 3, "Activity is at baseline and stable in all 3 regions, with no alarm"),
        ([(1, 0, 0), (1, 1, 1)], "Activity is low in both regions and falling in a, with an alarm in b"),
        (
            [(0, 1, 0), (0, 1, 0), (-1, 1, 0)],
            "Activity is at baseline in every region that has a level, and stable in all 3 regions, "
            "with no alarm",
        ),
        ([(-1, 2, 1)] * 3, "Activity is rising in all 3 regions, with alarms in all"),
        (
            [(4, 2, 0), (3, 2, 0), (3, 2, 0), (2, 0, 0)],
            "Activity is high or very high and rising in 3 of 4 regions, with no alarm",
        ),
        (
            [(2, 2, 0), (2, 2, 0), (2, 0, 0), (0, 0, 0), (0, 0, 0)],
            "Activity is medium in 3 of 5 regions, rising in 2 and falling in 3, with no alarm",
        ),
    ],
)
def test_headlines(rows, headline):
    places = [place(name, level=a, trend=b, alarm=c) for name, (a, b, c) in zip("abcde", rows, strict=False)]
    assert text.headlines(bulletin(*places)) == [headline]


def test_each_illness_has_its_sentence_and_the_nation_is_not_counted_among_the_states():
    places = [place("US", 4, level=3, trend=2, measure=each) for each in (RSV, FLU)]
    for at, state in enumerate(STATES):
        places.append(place(state.number, at + 1, level=3 * (at < 31), trend=1 + (at < 31), measure=FLU))
        places.append(place(state.number, at + 1, alarm=state.name == "California", measure=RSV))
    found = bulletin(*places)
    assert text.headlines(found) == [
        "RSV is at baseline and stable in all 50 states, with an alarm in California",
        "Influenza is high and rising in 31 of 50 states, with no alarm",
    ]
    assert names_in_table(found)[1:3] == ["United States", "California"]
    assert 'Influenza, share of visits (column "share") United States: at 4.00%' in printed(found)


def test_calm_states_hide_no_county_in_alarm():
    places = [place(name) for name in ("Ohio/All", "Iowa/All", "Ohio/Adams", "Iowa/Polk")]
    found = bulletin(*places, place("Iowa/Adams", 9, level=4, alarm=1), place("United States/All"))
    assert text.headlines(found) == [
        "Activity is at baseline and stable in both states, with an alarm in Adams, Iowa"
    ]
    assert names_in_table(found)[1:5] == ["United States", "Ohio", "Iowa", "Adams, Iowa"]
    assert "Activity is very high in Adams, Iowa and stable in all 3 counties." in printed(found)


def test_countries_are_counted_by_their_totals_and_ages_are_told_apart():
    places = [
        place(
            country,
            age=age,
            level=3,
            alarm=age == "00-04" or (country, age) == ("Malta", "65+"),
            headers=("country",),
        )
        for country in ("Malta", "Spain", "Italy")
        for age in ("total", "00-04", "65+")
    ]
    said = printed(bulletin(*places))
    assert said.startswith("Activity is high and stable in all 3 countries, with alarms in 4 age groups")
    assert "alarms are for ages 0-4 in 3 countries and ages 65+ in 1 country." in said


def test_all_ages_speak_for_one_place_and_what_all_share_is_said_once():
    found = bulletin(
        *(place("Malta", age=age, level=len(age) % 5, measure=FLU) for age in ("0-4", "total", "5-14"))
    )
    assert text.headlines(found) == ["Influenza is at baseline and stable overall, with no alarm"]
    assert names_in_table(found)[-3:] == ["All ages", "Ages 5-14", "Ages 0-4"]
    assert printed(found).count("Malta") == 1


def test_columns_are_measures_of_their_own_unless_they_are_many():
    columns = [place("", column=name, alarm=name == "b") for name in "abcde"]
    assert text.headlines(bulletin(*columns[:2])) == [
        "b: activity is at baseline and stable, and is in alarm",
        "a: activity is at baseline and stable, with no alarm",
    ]
    assert "in all 5 columns, with an alarm in b" in text.headlines(bulletin(*columns))[0]


def test_no_alarm_is_lost_among_many_illnesses():
    places = [place(name, measure=f"Illness {at}, cases", alarm=1) for at in range(8) for name in "ab"]
    assert text.headlines(bulletin(*places))[-1] == "2 more measures, with alarms in Illness 6 and Illness 7"


@pytest.mark.parametrize(
    ("cells", "header", "names"),
    [
        (["6", "36", "US"], "location", ["California", "New York", "United States"]),
        (["06"], "state_fips", ["California"]),
        (["hhs1", "nat"], "region", ["HHS Region 1", "United States"]),
        (["06"], "Region_Id", []),
        (["DE", "MT", "AL"], "location", []),
        (list(map(str, range(1, 30))), "district", []),
        (["Georgia", "Armenia", "Turkey"], "country", []),
    ],
)
def test_a_code_gets_a_name_only_where_the_column_leaves_no_doubt(cells, header, names):
    assert [each.name for each in recognised(cells, header).values()] == names


def test_de_is_delaware_among_states_and_germany_among_countries():
    assert recognised([each.letters.lower() for each in STATES])["de"].name == "Delaware"
    assert recognised(["DE", "AT", "BE", "FR", "IT", "MT", "ES", "PL"])["DE"].name == "Germany"


def test_the_title_is_the_users_and_the_column_is_still_named(fluwatch):
    out = fluwatch("monitor", ILI, "--title", "Flu visits", "--format", "table").out
    assert out.startswith("Flu visits: activity is ")
    assert '\nFlu visits (column "ili_percent")\n' in out
    Path("c.yaml").write_text("bulletin: {title: Flu visits}")
    assert fluwatch("monitor", ILI, "-c", "c.yaml", "--format", "table").out == out
    package.monitor(ILI, title="Flu visits", horizon=0).plot("p.html")
    assert "Flu visits <small>column &#34;ili_percent&#34;" in Path("p.html").read_text()
    assert "Flu visits" not in fluwatch("monitor", ILI, "--title", "Flu visits", "--format", "json").out


def is_true_of(words, row):
    tests = {
        "rising": row["trend"] == "increasing",
        "falling": row["trend"] == "decreasing",
        "stable": row["trend"] == "stable",
        "under way": row["wave"],
        "this week": row["wave_start"] == row["judged"],
        "alarm": row["weeks_in_alarm"],
        "alarms": row["weeks_in_alarm"],
    }
    return all(tests.get(each, row["activity"] in each.split(" or ")) for each in words.split(" and "))


@pytest.mark.parametrize("seed", range(6))
def test_every_count_and_name_in_a_sentence_is_that_of_the_rows(seed):
    word = "high or very high|very high|high|medium|low|baseline|rising|falling|stable"
    claim = re.compile(
        rf"((?:{word})(?: and (?:{word}))?|under way|this week|alarms?) in "
        r"(?:(both|all)\b|(\d+)(?: of (\d+))?|(P\d+(?:(?:, | and )P\d+)*))"
    )
    rng, checked = np.random.default_rng(seed), 0
    for _ in range(40):
        top, size = rng.integers(0, 6), rng.integers(2, 12)
        draws = rng.integers((-1, -1, -1, -1, -4), (top, 3, 3, rng.integers(1, 3), 2), (size, 5)).tolist()
        places = [
            place(f"P{at}", level=level, trend=trend, wave=wave, alarm=alarm, behind=max(late, 0) * bool(at))
            for at, (level, trend, wave, alarm, late) in enumerate(draws)
        ]
        rows = {each.name: each.verdict for each in places if each.series.end == places[0].series.end}
        found = bulletin(*places)
        said = ". ".join([*text.headlines(found), *text.lead(found.chapters[0], found)])
        for words, everyone, count, total, names in claim.findall(said):
            true_of = {name for name, row in rows.items() if is_true_of(words, row)}
            assert (
                set(re.findall(r"P\d+", names)) == true_of
                if names
                else int(count or len(rows)) == len(true_of)
            )
            assert int(total or len(rows)) == len(rows), (everyone, said)
            checked += 1
        alarms = any(row["weeks_in_alarm"] for row in rows.values())
        assert bool(re.search("with (an alarm|alarms)", said)) == alarms
        assert "baseline" not in said or {row["activity"] for row in rows.values()} <= {"baseline", None}
        assert "No wave" not in said or all(row["wave"] is False for row in rows.values())
        assert ("No report" in said) == (len(rows) < len(places))
    assert checked > 100
