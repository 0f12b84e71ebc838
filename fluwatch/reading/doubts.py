"""Readings that work but may not be meant."""

from collections.abc import Iterator, Sequence

from fluwatch.reading import shapes
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.questions import Doubt
from fluwatch.reading.rows import Rows
from fluwatch.series import Series
from fluwatch.wording import listed, option, quoted


def doubts_about(rows: Rows, series: Sequence[Series]) -> Iterator[Doubt]:
    if places := rows.joined_places:
        text = f"The rows of {listed(filter(None, places.texts), 3)} are read as one series. For a series each, pass "
        yield Doubt(f"{text}{option('--by', places.name)}.", answers=[{"by": (places.name,)}])
    if rows.settings.daily == "increase":
        for share in [each for each in series if each.scale.unit in ("percent", "proportion")][:1]:
            text = f"{quoted(share.name)} is a share, and the increase of a share to date is not the "
            yield Doubt(f"{text}{rows.timeline.calendar.noun}'s own, unless its denominator never changes.")
        return
    sample = series[:: len(series) // 9 + 1]
    rising = [each.name for each in sample if shapes.is_cumulative(each.values)]
    named = [cell for each in sample for _, cell in each.parts.about if says("cumulative", cell)]
    needed = f"Alarms and forecasts need each {rows.timeline.calendar.noun}'s own value"
    needed += "; --set input.daily=increase reads that."
    if len(rising) > len(sample) / 2:
        yield Doubt(
            f"The values of {quoted(rising[0])} only rise, or start again, as running totals do. {needed}"
        )
    elif named:
        yield Doubt(f"The values of {quoted(named[0])} are running totals. {needed}")
