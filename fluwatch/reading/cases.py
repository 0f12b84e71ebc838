"""Line lists: a row for each case, with personal details that no message may repeat."""

import re
from dataclasses import replace as with_fields
from functools import partial

import numpy as np
from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import Note, Settings
from fluwatch.reading.files.table import Column, RawTable, clean, distinct_rows
from fluwatch.reading.layout import times
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.filters import filtered_names
from fluwatch.reading.layout.publishers import UNKNOWN
from fluwatch.reading.layout.vocabulary import merit, says
from fluwatch.reading.numbers import is_missing
from fluwatch.reading.questions import Question
from fluwatch.reading.time import dates
from fluwatch.reading.time.stamps import parse_part, parse_season, parse_stamp
from fluwatch.series import Integers
from fluwatch.wording import counted, quoted

_COUNTED, _HIDDEN = "cases", "(not shown)"
_CLOCK = re.compile(r"(?:T|,? +)\d\d?:\d\d.*")


def as_counts(evidence: Evidence, given: InputConfig) -> tuple[RawTable, InputConfig]:
    """A table of the time, the groups and a count of 1, and the settings that add it up. No other cell is in it."""
    table, time = evidence.table, _time(evidence, given)
    # A line that was skipped may be a case.
    notes = [
        Note(re.sub('".*"', _HIDDEN, each.text), each.warning or "Skipped" in each.text)
        for each in table.notes
    ]
    counts = [each.name for each in evidence.with_role("amount") if says("counted", each.name)]
    for name in [quoted(each) for each in counts if not says("person", each)][:1]:
        notes.append(Note(f"Each row is one case here. If {name} holds counts, pass --sum instead.", True))
    kept = {column: column for column in map(table.column, given.by)}
    for column in map(table.column, (*time, *filter(None, [given.issued]))):
        kept[column] = _only_times(column)
        if len(blank := np.flatnonzero(kept[column].matches(is_missing))):
            fate = "in no week" if column in map(table.column, time) else "taken as reported at once"
            text = f"{table.place(blank[0], column)}: the date is blank for {counted(len(blank), 'case')}, {fate}."
            notes.append(Note(text, warning=True))
    wanted = {clean(each.partition("=")[2]).casefold() for each in given.where}
    for column in map(table.column, filter(str.strip, filtered_names(given.where))):
        kept.setdefault(column, column.rewritten(lambda text: text if text.casefold() in wanted else _HIDDEN))
    is_dated = ~np.any([kept[table.column(name)].matches(is_missing) for name in time], axis=0)
    ones = Column(_COUNTED, ["1"], np.zeros(len(table), dtype=np.int32))
    table = with_fields(table, columns=(*kept.values(), ones), notes=tuple(notes), unterminated_line=None)
    counting = replace(
        given, time=time, value=(_COUNTED,), unit="count", sum=True, absent=given.absent or "zero"
    )
    return table.take(is_dated) if time and is_dated.any() else table, counting


def _only_times(column: Column) -> Column:
    """Without the time of day, and without the name that stands there in a row whose cells have slipped."""

    def shown(text: str) -> str:
        is_time = parse_stamp(text) or parse_part(text) or parse_season(text)
        return text if is_time or is_missing(text) or not re.search(r"[^\W\d]{2}", text) else _HIDDEN

    return column.rewritten(partial(_CLOCK.sub, "")).rewritten(shown)


def _time(evidence: Evidence, given: InputConfig) -> tuple[str, ...]:
    table = evidence.table
    columns = tuple(each for each in table.columns if not says("person", each.name))
    evidence = Evidence(with_fields(table, columns=columns), given) if columns != table.columns else evidence
    try:
        return times.choose_time(evidence, replace(given, by=()), UNKNOWN)
    except Question as question:
        question.answers = [*_with_reports(evidence), *question.answers]
        raise


def _with_reports(evidence: Evidence) -> list[Settings]:
    dated = [each.name for each in evidence.with_role("date", "numbered") if not says("person", each.name)]
    reported = [name for name in dated if says("reported", name)]
    return [
        {"time": (name,), "issued": each} for each in reported[:1] for name in dated if name not in reported
    ]


def question_if_cases(evidence: Evidence, given: InputConfig, has_failed: bool) -> Question | None:
    """Stands in for the reading, or the refusal, of what looks like a line list: both would repeat its cells."""
    is_chosen = bool(given.value or given.numerators)
    if is_chosen and not has_failed:
        return None
    times = [each.column for each in evidence.with_role("date", "numbered", "time part")]
    times = [each for each in times if not says("person", each.name)]
    times.sort(key=lambda each: -len(each.texts))
    if not _looks_like_cases(evidence, times, is_chosen, has_failed):
        return None
    unset = {"sum": False, "value": (), **dict.fromkeys(("numerator", "denominator", "unit", "skip_bad"))}
    answers = [{"line_list": True, **unset, **each} for each in (*_with_reports(evidence), {})]
    days = _days(times)
    if len(days) and days[-1] % 7 == 0 and (days % 7).any() and not given.calendar:
        # A list that ends on a Sunday was made for ISO weeks.
        answers.insert(0, {**answers[0], "calendar": "iso"})
    return Question(
        f"{evidence.table.source} seems to have a row for each case, and no column of counts.",
        "pass --line-list to count the rows of each week; or name the column of values with --value COL.",
        answers,
    )


def _looks_like_cases(evidence: Evidence, times: list[Column], is_chosen: bool, has_failed: bool) -> bool:
    table, amounts = evidence.table, evidence.with_role("amount")
    others = [each for each in amounts if not says("detail", each.name) and not says("person", each.name)]
    # 0 and 1 are no and yes.
    measured = [each for each in others if not set(each.column.texts[:9]) <= {"0", "1", ""}]
    is_measured = is_chosen or any(merit(each.name) or says("value", each.name) for each in measured)
    if any(says("person", name) for name in table.names) and (has_failed or not is_measured):
        return True
    if not times or (others and not has_failed):
        return False
    if not others and not is_chosen and any(says("own_age", each.name) for each in amounts):
        return True
    # Labels that name series recur, and tell the rows of one time apart. Those that name people do not.
    labels = [each.column for each in evidence.with_role("label")]
    recurring = [each for each in labels if len(each.texts) <= max(len(table) / 2, 10)]
    rows, series, periods = (
        len(distinct_rows(each)[0]) if each else 1 for each in ([*times, *recurring], recurring, times)
    )
    is_table = rows > max(0.9 * len(table), series * periods / 4) and (
        is_measured or measured == amounts != []
    )
    if is_table or (is_measured and recurring == labels):
        return False
    # Counts come in as many rows each time, and at even steps. Cases come as they happen.
    spreads = (times[0].counts(), np.minimum(np.diff(_days(times)), 28))
    return any((each == np.median(each)).mean() < 0.75 for each in spreads if len(each))


def _days(times: list[Column]) -> Integers:
    stamps = (parse_stamp(text) for column in times[:1] for text in _only_times(column).texts)
    dated = [stamp for stamp in stamps if stamp and stamp.shape in ("date", "unordered date")]
    # In the wrong order of day and month, fewer of them are dates, or they lie further apart.
    readings = ([dates.to_date(stamp, order) for stamp in dated] for order in ("dmy", "mdy"))
    days = (np.unique([day.toordinal() for day in each if day]).astype(np.int64) for each in readings)
    return min(days, key=lambda each: (-len(each), np.diff(each).sum()))
