import numpy as np
import pytest

from fluwatch.quality.flatline import flatline_warnings
from fluwatch.series import Series
from tests.support import ORIGIN

VARIED = [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("before", "run", "warned"),
    [
        (VARIED, [0] * 7, False),
        (VARIED, [0] * 8, True),
        (VARIED, [0.25] * 8, True),
        (VARIED, [0, np.nan] * 7, False),
        (VARIED, [0, np.nan] * 8, True),
        ([0] * 10 + VARIED, [0] * 20, False),
        ([0] * 10 + VARIED, [0] * 21, True),
        (VARIED + [0] * 30, [0.1], False),
        ([], [0] * 8, True),
        ([], [np.nan], False),
    ],
)
def test_only_an_unusually_long_last_run_is_named_by_its_first_week(before, run, warned):
    series = Series("s", ORIGIN, np.array(before + run, dtype=float))
    since = f"since {series.calendar.label(ORIGIN + len(before))} is {run[0]:g},"
    assert [since in note.text for note in flatline_warnings(series)] == [True] * warned
