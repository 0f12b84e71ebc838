"""Readings that work but may not be meant: they get a warning, and are not offered."""

from collections.abc import Sequence

from fluwatch.errors import Note
from fluwatch.reading import shapes
from fluwatch.reading.layout import headers
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.series import Series
from fluwatch.wording import listed, option, quoted


def note_joined_places(rows: Rows, is_trial: bool, notes: list[Note]) -> None:
    """Places that never share a week give no repeats to tell that they are series of their own."""
    if rows.settings.by:
        return
    for column in rows.table.columns:
        is_place = len(column.texts) > 1 and headers.is_place(column.name)
        if not is_place or rows.evidence.of(column).role != "label":
            continue
        if len(places := list(filter(None, column.take(rows.current).texts))) > 1:
            text = f"The rows of {listed(places, 3)} are read as one series."
            hint = f"a series each, pass {option('--by', column.name)}."
            if is_trial:
                raise Question(text, f"for {hint}", [{"by": (column.name,)}])
            notes.append(Note(f"{text} For {hint}", warning=True))
            return


def note_running_totals(rows: Rows, series: Sequence[Series], notes: list[Note]) -> bool:
    """Whether the series are running totals, by their course or by a cell that describes the measure."""
    sample = series[:: len(series) // 9 + 1]
    rising = [each.name for each in sample if shapes.is_cumulative(each.values)]
    describing = [each for each in rows.table.columns if headers.describes_measure(each.name)]
    cells = [cell for column in describing for cell in column.texts[:50]]
    named = list(filter(headers.is_cumulative, cells))
    if len(rising) > len(sample) / 2:
        text = f"The values of {quoted(rising[0])} only rise, or start again, as running totals do."
    elif named:
        text = f"The values of {quoted(named[0])} are running totals."
    else:
        return False
    notes.append(
        Note(f"{text} Alarms and forecasts need each {rows.timeline.calendar.noun}'s own value.", True)
    )
    return True
