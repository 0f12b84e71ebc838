"""Where the values are open: the question, with its answers from the likeliest to the least."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fluwatch.errors import Settings
from fluwatch.reading import shapes
from fluwatch.reading.files.table import words
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.layout.ratios import find_ratio
from fluwatch.reading.layout.vocabulary import merit, says, unit_in
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.series import Floats
from fluwatch.wording import listed, option, quoted

_MOST_SHOWN, _MOST_AT_ONCE = 12, 100
_KINDS = ("ill", "sample", "derived", "negative")


def likely_values(rows: Rows, amounts: Sequence[Profile]) -> list[Profile]:
    """Those that may measure illness, going by their names and by whether they change within a series."""
    measures = [each for each in amounts if _may_measure(rows, each)]
    return measures or [each for each in amounts if not says("bound", each.name)]


def several_values(rows: Rows, amounts: Sequence[Profile], publisher: Publisher) -> Question:
    evidence, source = rows.evidence, rows.table.source
    running = [each for each in amounts[:_MOST_AT_ONCE] if is_running_total(rows, each)]
    if running:
        # Beside one running total, a few rises and no fall give away another.
        running = [each for each in amounts[:_MOST_AT_ONCE] if each in running or _only_rises(rows, each)]
    running.sort(key=lambda each: -merit(each.name))
    increases: list[Settings] = [{"value": (each.name,), "daily": "increase"} for each in running]
    if len(running) == len(amounts):
        return Question(
            f"{source}: {quoted(running[0].name)} looks like a running total, not each period's value.",
            "pass --set input.daily=increase for its increases. "
            f"To read it as it is, pass {option('--value', running[0].name)}.",
            increases,
        )
    likely = likely_values(rows, [each for each in amounts if each not in running])
    likely.sort(key=lambda each: (-_merit(rows, each), _is_mostly_zero(each)))
    ordered = [*likely, *(each for each in amounts if each not in likely)]
    answers = _answers(rows, likely, publisher)
    at = 3 if any(says("ill", each.name) for each in likely) else 0
    answers[at:at] = [way for way, each in zip(increases, running, strict=True) if says("ill", each.name)]
    question = Question(
        f"{source} has several columns that could be the value: {listed((each.name for each in ordered), 40)}.",
        "choose with --value COL, which can be repeated. "
        "For counts out of a total, pass --numerator COL --denominator COL.",
        [*answers, *(each for each in increases[:1] if each not in answers)],
    )
    question.details = tuple(_described(evidence, each, each in running) for each in ordered[:_MOST_SHOWN])
    return question


def _answers(rows: Rows, likely: Sequence[Profile], publisher: Publisher) -> list[Settings]:
    """Each column alone; before that, the shares that the file supports; and the columns of one kind together."""
    shares = _shares(rows, likely, publisher) if likely and not likely[0].is_named_rate else []
    answers = [*shares, *(_reading(rows, each) for each in likely)]
    in_order = [each for each in rows.evidence.with_role("amount") if each in likely]
    alike = [each for each in in_order if _kind(rows, each) == _kind(rows, likely[0])]
    if 1 < len(alike) <= _MOST_AT_ONCE:
        # No column stands out in a file that has one for each place, but "cases" does among "cases_pcr" and its like.
        is_whole = np.mean([set(words(likely[0].name)) <= set(words(each.name)) for each in alike]) > 0.5
        is_even = (
            not (shares or is_whole)
            and sum(_merit(rows, each) >= _merit(rows, likely[0]) for each in alike) > 2
        )
        answers.insert(0 if is_even else 4, {"value": tuple(each.name for each in alike)})
    return answers


def no_denominator(evidence: Evidence, numerators: tuple[str, ...]) -> Question:
    parts = [evidence.of(evidence.table.column(name)) for name in numerators]
    totals = [total for total in evidence.with_role("amount") if all(_is_part(each, total) for each in parts)]
    return Question(
        "--numerator is given without --denominator.",
        "name the column of totals too. For counts without one, pass --value COL.",
        [{"denominator": total.name} for total in totals] or [{"numerator": None, "value": numerators}],
    )


def _course(rows: Rows, profile: Profile) -> Floats:
    """Its numbers in the longest series."""
    numbers = rows.evidence.numbers(profile.column.take(rows.longest))
    return numbers[~np.isnan(numbers)]


def is_running_total(rows: Rows, profile: Profile) -> bool:
    """One that is named so need only seldom fall."""
    course = _course(rows, profile)
    if says("cumulative", profile.name):
        return bool((np.diff(course) < 0).sum() <= len(course) / 8)
    return shapes.is_cumulative(course, fewest_rises=15)


def _only_rises(rows: Rows, profile: Profile) -> bool:
    steps = np.diff(_course(rows, profile))
    return bool((steps >= 0).all() and (steps > 0).sum() > 2)


def _may_measure(rows: Rows, profile: Profile) -> bool:
    """A code, a year or a row's number does not, nor a difference, which has many negative values."""
    name, course = profile.name, _course(rows, profile)
    steps = np.diff(course)[np.diff(course) != 0]
    is_counter = len(steps) > 4 and (steps == 1).mean() > 0.9 and not says("ill", name)
    is_fixed = profile.is_whole and len(course) > 5 and (np.ptp(course) < 0.01 * course.min() or is_counter)
    is_difference = len(set(course[course < 0].tolist())) > 2
    is_running = says("cumulative", name) and is_running_total(rows, profile)
    is_beside = says("ancillary", name) or says("population", name)
    is_beside = is_beside or (rows.settings.sum and profile.column in rows.splitting)
    return not (is_fixed or is_difference or is_running or is_beside)


def _kind(rows: Rows, profile: Profile) -> list[object]:
    said = (says(kind, profile.name) for kind in _KINDS)
    return [unit_in(profile.name), profile.is_count, _is_all_tested(rows, profile), *said]


def _is_all_tested(rows: Rows, profile: Profile) -> bool:
    """A bare total beside a column of negatives includes them, unless it is the sum of the others."""
    is_total = says("all", profile.name) and not says("ill", profile.name)
    has_negatives = is_total and any(says("negative", name) for name in rows.table.names)
    return has_negatives and not _is_sum(rows.evidence, profile)


def _is_mostly_zero(profile: Profile) -> bool:
    return bool((profile.known == 0).sum() > 0.85 * len(profile.known))


def _merit(rows: Rows, profile: Profile) -> int:
    """Beyond its name: whether it is the sum or the quotient of other columns, and is in the unit asked for."""
    name, wanted = profile.name, rows.settings.unit
    is_result = (
        _is_sum(rows.evidence, profile) if profile.is_count else find_ratio(rows.evidence, profile.column)
    )
    may_fit = bool(wanted) and profile.is_named_rate and unit_in(name) in (wanted, None)
    # Counts of a rare illness are mostly zero too.
    is_poor = _is_all_tested(rows, profile) or (_is_mostly_zero(profile) and not profile.is_count)
    return (
        merit(name)
        + 7 * (bool(is_result) - is_poor)
        + 20 * (profile.is_count if wanted == "count" else may_fit)
    )


def _is_sum(evidence: Evidence, total: Profile) -> bool:
    if not says("overall", total.name):
        return False
    counts = [each for each in evidence.with_role("amount") if each.is_count and each is not total]
    parts = [
        each.sample for each in counts if not says("sample", each.name) and not says("negative", each.name)
    ]
    return len(parts) > 1 and bool((np.nansum(parts, axis=0) == total.sample).mean() > 0.9)


def _reading(rows: Rows, profile: Profile) -> Settings:
    """It names no unit: the file gives one, or there is none."""
    answer: dict[str, Any] = {"value": (profile.name,)}
    ratio, wanted = find_ratio(rows.evidence, profile.column), rows.settings.unit
    own = unit_in(profile.name) or (ratio and ratio.unit) or (profile.is_count and "count")
    if wanted and own != wanted and (own or wanted == "count"):
        answer["unit"] = None
    if ratio and ratio.sample and rows.settings.denominator is None:
        answer["denominator"] = ratio.sample
    return answer


def _shares(rows: Rows, likely: Sequence[Profile], publisher: Publisher) -> list[Settings]:
    """Only of a total that the user or the publisher names, or of positives among those who were examined."""
    counts = [each for each in likely if each.is_count]
    given = rows.settings.denominator or publisher.denominator
    pairs: Sequence[tuple[Sequence[str], str]]
    if given and (column := rows.table.find(given)):
        parts = tuple(each.name for each in counts if each.column is not column)
        # A publisher that has no rate of its own gives the subtypes.
        pairs = [(each, given) for each in ((parts, *parts[:2]) if publisher.name else parts[:2]) if each]
    else:
        found = [each for each in counts if says("positive", each.name)][:2]
        totals = [each for each in rows.evidence.with_role("amount") if not _is_sum(rows.evidence, each)]
        pairs = [(part.name, total.name) for part in found for total in totals if _is_part(part, total)][:2]
    return [{"numerator": part, "denominator": total, "unit": "percent"} for part, total in pairs]


def _is_part(part: Profile, total: Profile) -> bool:
    is_total = total.is_count and (says("sample", total.name) or says("all", total.name))
    if part is total or part.role != "amount" or not is_total:
        return False
    both = ~np.isnan(part.sample + total.sample)
    is_within = both.any() and (part.sample[both] <= total.sample[both]).mean() > 0.97
    return bool(is_within and part.sample[both].sum() < 0.7 * total.sample[both].sum())


def _described(evidence: Evidence, profile: Profile, is_running: bool) -> str:
    numbers = evidence.numbers(profile.column)
    known = numbers[~np.isnan(numbers)]
    ends = [
        f"{end:,.0f}" if 1e5 <= abs(end) < 1e15 else f"{end:,.6g}"
        for end in np.sort(known)[:: max(len(known) - 1, 1)]
    ]
    kind = ", like a running total" if is_running else ", whole numbers" if profile.is_whole and ends else ""
    return f"{quoted(profile.name)}: {' to '.join(ends) or 'no number'}{kind}"
