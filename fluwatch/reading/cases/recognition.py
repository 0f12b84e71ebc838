"""Whether a table that was not called a line list is one, and how it might be read."""

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import Settings
from fluwatch.reading.cases.privacy import only_times
from fluwatch.reading.files.table import Column, distinct_rows
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.vocabulary import merit, says
from fluwatch.reading.questions import Question
from fluwatch.reading.time import dates
from fluwatch.reading.time.fallback import can_stand_in, holds_time
from fluwatch.reading.time.stamps import parse_stamp
from fluwatch.series import Integers
from fluwatch.wording import counted, option, quoted


def dated_columns(evidence: Evidence) -> list[str]:
    """But for dates of birth."""
    return [each.name for each in evidence.with_role("date", "numbered") if not says("person", each.name)]


def with_reports(evidence: Evidence) -> list[Settings]:
    """Each date as the time, with the date of report beside it."""
    dated = dated_columns(evidence)
    reported = [name for name in dated if says("reported", name)]
    return [
        {"time": (name,), "issued": each} for each in reported[:1] for name in dated if name not in reported
    ]


def column_of_counts(evidence: Evidence) -> str | None:
    """One by which some rows stand for several cases. Only 0 and 1 are no and yes."""
    counts = (each for each in evidence.with_role("amount") if each.is_count and says("counted", each.name))
    counts = (
        each for each in counts if not any(says(kind, each.name) for kind in ("person", "detail", "case_id"))
    )
    return next(
        (each.name for each in counts if np.nanmax(evidence.numbers(each.column), initial=0) > 1), None
    )


def to_sum(counts: str) -> str:
    return f"--sum {option('--value', counts)} --absent zero"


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
    if is_chosen and given.sum and (question := _undated_counts(evidence, given, times)):
        return question
    unset = {"sum": False, "value": (), **dict.fromkeys(("numerator", "denominator", "unit", "skip_bad"))}
    answers = [{"line_list": True, **unset, **each} for each in (*with_reports(evidence), {})]
    days = _days(times)
    if len(days) and days[-1] % 7 == 0 and (days % 7).any() and not given.calendar:
        # A list that ends on a Sunday was made for ISO weeks.
        answers.insert(0, {**answers[0], "calendar": "iso"})
    if not is_chosen and (counts := column_of_counts(evidence)):
        return Question(
            f"{evidence.table.source} seems to be a list of cases, in which {quoted(counts)} may count them.",
            f"pass {to_sum(counts)} if it does. If each row is one case, pass --line-list.",
            [{"sum": True, "value": (counts,), "absent": given.absent or "zero"}, *answers],
        )
    return Question(
        f"{evidence.table.source} seems to have a row for each case, and no column of counts.",
        "pass --line-list to count the rows of each week; or name the column of values with --value COL.",
        answers,
    )


def _undated_counts(evidence: Evidence, given: InputConfig, times: list[Column]) -> Question | None:
    """The likeliest reason why the counts of a list could not be added up, told without its cells."""
    if len(given.time) > 1 or not times or given.skip_bad:
        return None
    time = evidence.table.column(given.time[0]) if given.time else times[0]
    if given.time_fallback or not len(at := np.flatnonzero(~holds_time(time))):
        return None
    others = [each.name for each in times if can_stand_in(each, time)]
    return Question(
        f"{evidence.table.place(at[0], time)}: the cell holds no date in {counted(len(at), 'row')}.",
        "fill it in, date such rows by another column with --time-fallback COL, or leave them out with --skip-bad.",
        [*({"time": (time.name,), "time_fallback": name} for name in others), {"skip_bad": True}],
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
    stamps = (parse_stamp(text) for column in times[:1] for text in only_times(column).texts)
    dated = [stamp for stamp in stamps if stamp and stamp.shape in ("date", "unordered date")]
    # In the wrong order of day and month, fewer of them are dates, or they lie further apart.
    readings = ([dates.to_date(stamp, order) for stamp in dated] for order in ("dmy", "mdy"))
    days = (np.unique([day.toordinal() for day in each if day]).astype(np.int64) for each in readings)
    return min(days, key=lambda each: (-len(each), np.diff(each).sum()))
