"""The outlook's chart shows the numbers of the tables."""

import pytest

from fluwatch.api.outlook import outlook
from fluwatch.api.request import Request
from fluwatch.parallel import Workers
from tests.support import ILI


def test_the_line_of_high_activity_and_the_peaks_cross(fluwatch):
    report = outlook(Request(ILI, workers=Workers(1)))
    (result,) = report.results
    row, layers = report.entry(result), report.card(result).panels[0].layers
    season = next(each for each in fluwatch("seasons", ILI).rows if each["season"] == row["season"])
    at = {each.label: position for position, each in enumerate(layers)}
    assert layers[at["high activity"]].y == pytest.approx(float(season["high"]), rel=1e-4)
    peak = at["peak, with 80% ranges"]
    assert layers[peak].y.tolist() == [row["peak"]]
    assert layers[peak - 1].y[-2:].tolist() == [row["peak_lower"], row["peak_upper"]]
