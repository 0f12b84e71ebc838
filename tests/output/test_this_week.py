"""What the bulletin says of this week is not taken from the week before, and its arrows point the right way."""

import numpy as np
import pytest

from fluwatch.output.bulletin import page, text
from fluwatch.output.bulletin.maps import maps_of
from tests.output.made_up import bulletin, place, row_of_squares


def map_of(*places):
    made = bulletin(*places, map=row_of_squares(*({"name": each.name} for each in places)))
    (panel,) = maps_of(made, made.presentation.atlases[-1])
    return panel


@pytest.mark.parametrize(
    ("weeks", "sentence"), [(1, "The wave began this week."), (2, "The wave dates from 15 Feb.")]
)
def test_only_a_wave_in_its_first_week_began_this_week(weeks, sentence):
    made = bulletin(place("North", level=2, wave=weeks))
    assert sentence in text.lead(made.chapters[0], made)


def test_a_groups_count_of_waves_and_alarms_leaves_out_those_without_a_report():
    made = bulletin(
        place("Hills", wave=3, alarm=1),
        place("Coast", wave=2),
        place("Lakes"),
        place("Plains", wave=3, alarm=1, behind=1),
    )
    assert page._tally(made.chapters[0].tiers[0]) == "4 regions: 2 in a wave, 1 in alarm, 1 without a report"


def test_a_place_that_is_one_week_behind_is_blank_on_the_map():
    panel = map_of(place("Hills", level=3, alarm=1), place("Coast", level=3, alarm=1, behind=1))
    assert [(each.name, each.status, each.level, each.in_alarm) for each in panel.areas] == [
        ("Hills", "high, stable, alarm", 3, True),
        ("Coast", "no report", None, False),
    ]


def test_the_arrow_of_a_rise_points_up_and_that_of_a_fall_down():
    marks = map_of(place("Hills", level=-1, trend=2), place("Coast", level=-1, trend=0)).marks()
    ((rise,), _), ((fall,), _) = marks.solid, marks.hollow

    def corners_from_the_top(arrow):
        """On a page, y grows downwards."""
        return np.unique(np.unique(arrow, axis=0)[:, 1], return_counts=True)[1].tolist()

    assert (corners_from_the_top(rise), corners_from_the_top(fall)) == ([1, 2], [2, 1])
