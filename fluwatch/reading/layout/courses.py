"""Columns whose course within the series shows that they are not each period's own value."""

from collections.abc import Sequence

import numpy as np

from fluwatch.reading import shapes
from fluwatch.reading.layout import headers
from fluwatch.reading.layout.evidence import Profile
from fluwatch.reading.rows import Rows

_MOST_EXAMINED = 120
_SERIES_SAMPLED = 5
# Fewer than a warning needs: a doubt is reason enough not to offer a column.
_FEWEST_RISES = 15
_FEWEST_WHOLES = 5


def running_totals(rows: Rows, amounts: Sequence[Profile]) -> list[Profile]:
    """By their name, or by their course in most of the longest series."""
    read = rows.current & rows.timed
    longest = np.argsort(-np.bincount(rows.groups.of_row[read], minlength=1))[:_SERIES_SAMPLED]
    series = [np.flatnonzero(read & (rows.groups.of_row == group)) for group in longest]
    series = [at[np.argsort(rows.timeline.times[at])] for at in series if len(at) > _FEWEST_RISES]
    courses = {
        each: [rows.evidence.numbers(each.column.take(at)) for at in series]
        for each in amounts[:_MOST_EXAMINED]
        if not headers.is_population(each.name)
    }
    rising = {
        each
        for each, own in courses.items()
        if sum(shapes.is_cumulative(course, _FEWEST_RISES) for course in own) > len(own) / 2
    }
    if len(rising) > 1:
        # Among running totals, that of a small place rises too seldom to show it alone.
        rising |= {each for each, own in courses.items() if all(map(shapes.never_falls, own))}
    return [each for each in amounts if each in rising or headers.is_cumulative(each.name)]


def shares_of_a_whole(rows: Rows, amounts: Sequence[Profile]) -> list[Profile]:
    """Percentages that tell how the cases are spread over the series: that of all together is always 100."""
    groups = len(rows.groups.names)

    def has_a_whole(profile: Profile) -> bool:
        numbers = rows.evidence.numbers(profile.column)
        # The whole has no share in a week without cases, which some files write as 0.
        known, wholes = (
            np.bincount(rows.groups.of_row[rows.current & flags], minlength=groups)
            for flags in (numbers > 0, numbers == 100)
        )
        return bool(((wholes == known) & (wholes >= max(_FEWEST_WHOLES, known.max() / 2))).any())

    percents = [each for each in amounts[:_MOST_EXAMINED] if headers.unit(each.name) == "percent"]
    return list(filter(has_a_whole, percents)) if groups > 1 else []
