"""Where the values are open: the refusal, and the readings from the likeliest to the least."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import Settings
from fluwatch.reading.files.table import determines
from fluwatch.reading.layout import courses, headers, ratios
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.wording import listed, option, quoted

_MOST_SHOWN = 12
_MOST_AT_ONCE = 60
_MOST_OF_THEIR_OWN = 6
"""With more columns that are alike, the file is a wide one, and all are likely to be wanted."""


def several_values(rows: Rows, amounts: Sequence[Profile], publisher: Publisher) -> Question:
    evidence, source = rows.evidence, rows.table.source
    if len(amounts) == 1:
        return Question(
            f"{source}: {quoted(amounts[0].name)} is a running total, not each period's value.",
            f"download the weekly values. To read it as it is, pass {option('--value', amounts[0].name)}.",
        )
    unfit = dict.fromkeys(courses.shares_of_a_whole(rows, amounts), "a share of all series together")
    unfit |= dict.fromkeys(courses.running_totals(rows, amounts), "a running total")
    usable = [each for each in amounts if not headers.is_ancillary(each.name)] or amounts
    usable = sorted((each for each in usable if each not in unfit), key=lambda each: _rank(rows, each))
    ordered = [*usable, *(each for each in amounts if each not in usable)]
    refusal = Question(
        f"{source} has several columns that could be the value: {listed((each.name for each in ordered), 40)}.",
        "choose with --value COL, which can be repeated. "
        "For counts out of a total, pass --numerator COL --denominator COL.",
        _readings(evidence, usable, rows.settings, publisher),
    )
    refusal.details = tuple(_described(evidence, each, unfit.get(each)) for each in ordered[:_MOST_SHOWN])
    return refusal


def no_denominator(evidence: Evidence, numerators: tuple[str, ...]) -> Question:
    parts = [evidence.of(evidence.table.column(name)) for name in numerators]
    totals = [
        total for total in evidence.with_role("amount") if all(_is_part_of(each, total) for each in parts)
    ]
    return Question(
        "--numerator is given without --denominator.",
        "name the column of totals too. For counts without one, pass --value COL --unit count.",
        [{"denominator": total.name} for total in totals]
        or [{"numerator": None, "value": numerators, "unit": "count"}],
    )


def _rank(rows: Rows, profile: Profile) -> tuple[bool, ...]:
    name, given = profile.name, rows.settings.unit
    time = [rows.table.column(each) for each in rows.settings.time]
    return (
        _is_no_measure(profile),
        # What all the series of a week share, such as the number of laboratories, measures none of them.
        len(rows.groups.names) > 1 and bool(time) and determines(time, [profile.column]),
        profile.is_count,
        given is not None and (headers.unit(name) or headers.likely_unit(name)) != given,
        headers.is_derived(name),
        not profile.is_named_rate,
        not headers.is_about_influenza(name),
        profile.is_count or ratios.find_ratio(rows.evidence, profile.column) is None,
    )


def _is_no_measure(profile: Profile) -> bool:
    """It never changes, or is a difference: unlike a code for "missing", that has many negative values."""
    is_fixed = profile.is_whole and not profile.varies
    return is_fixed or len(set(profile.known[profile.known < 0].tolist())) > 2


def _readings(
    evidence: Evidence, ranked: Sequence[Profile], settings: InputConfig, publisher: Publisher
) -> list[Settings]:
    measures = [each for each in ranked if not _is_no_measure(each)] or ranked
    counts = [each for each in measures if each.is_count]
    has_named_rate = any(each.is_named_rate for each in measures)
    averaged = [each for each in measures if not each.is_count and _is_averaged_count(each, has_named_rate)]
    rates = [each for each in measures if not each.is_count and each not in averaged]
    shares = _as_shares(evidence, [each for each in ranked if each.is_count], settings, publisher)
    answers = [_as_rate(evidence, each, settings) for each in rates]
    answers += [] if has_named_rate else shares
    if not has_named_rate or settings.unit == "count":
        counted: list[Settings] = [
            {"value": (each.name,), "unit": "count"}
            for each in (*sorted(counts, key=lambda each: headers.is_total(each.name)), *averaged)
            if not headers.is_population(each.name)
        ]
        answers = counted + answers if settings.unit == "count" else answers + counted
    for alike in (rates, [] if rates or shares else counts):
        if 2 < len(alike) <= _MOST_AT_ONCE and _are_alike(alike):
            names = [each.name for each in evidence.with_role("amount") if each in alike]
            answers.insert(1 if len(alike) > _MOST_OF_THEIR_OWN else 4, {"value": tuple(names)})
    return answers


def _is_averaged_count(profile: Profile, has_named_rate: bool) -> bool:
    """A file that calls its rates so would not leave one under the name of a count."""
    name = profile.name
    is_behind_a_rate = has_named_rate and (headers.names_counted_things(name) or headers.is_value(name))
    return not profile.is_named_rate and (is_behind_a_rate or headers.is_estimated_count(name))


def _is_part_of(part: Profile, total: Profile) -> bool:
    if part is total or not total.is_count or not headers.is_total(total.name) or part.role != "amount":
        return False
    both = ~np.isnan(part.sample + total.sample)
    is_within = both.any() and (part.sample[both] <= total.sample[both]).mean() > 0.97
    return bool(is_within and part.sample[both].sum() < 0.7 * total.sample[both].sum())


def _as_rate(evidence: Evidence, profile: Profile, settings: InputConfig) -> Settings:
    answer: dict[str, Any] = {"value": (profile.name,)}
    ratio = ratios.find_ratio(evidence, profile.column)
    own = headers.unit(profile.name) or (ratio and ratio.unit) or headers.likely_unit(profile.name)
    if settings.unit and (settings.unit == "count" or own not in (None, settings.unit)):
        answer["unit"] = None
    totals = [
        each.column for each in evidence.with_role("amount") if each.is_count and headers.is_total(each.name)
    ]
    if ratio or (own == "percent" and len(totals) == 1 and len(evidence.with_role("amount")) == 2):
        total = ratio.denominator if ratio else totals[0]
        if settings.denominator is None and not headers.is_population(total.name):
            answer["denominator"] = total.name
    return answer


def _as_shares(
    evidence: Evidence, counts: Sequence[Profile], settings: InputConfig, publisher: Publisher
) -> list[Settings]:
    given = settings.denominator or publisher.denominator
    totals = [evidence.of(column)] if given and (column := evidence.table.find(given)) else counts
    answers: list[Settings] = []
    for total in sorted(totals, key=lambda each: headers.is_population(each.name)):
        parts = [each for each in counts if _is_part_of(each, total) or (given and each is not total)]
        parts.sort(key=lambda each: (headers.is_total(each.name), not headers.is_about_influenza(each.name)))
        is_population = headers.is_population(total.name)
        common = {"denominator": total.name, "unit": "per100k" if is_population else "percent"}
        if publisher.denominator and not publisher.values and len(parts) > 1:
            answers.append({"numerator": tuple(each.name for each in counts if each in parts), **common})
        answers += [{"numerator": each.name, **common} for each in parts[:3]]
    return answers


def _are_alike(profiles: Sequence[Profile]) -> bool:
    """As the columns of a wide file are, with a place or an illness each."""
    kinds = {
        (headers.unit(each.name), headers.likely_unit(each.name), headers.is_derived(each.name))
        for each in profiles
    }
    return len(kinds) == 1 and not any(headers.is_population(each.name) for each in profiles)


def _described(evidence: Evidence, profile: Profile, flaw: str | None) -> str:
    numbers = evidence.numbers(profile.column)
    known = numbers[~np.isnan(numbers)]
    if not known.size:
        return f"{quoted(profile.name)}: no number"
    low, high = (
        f"{end:,.0f}" if 1e5 <= abs(end) < 1e15 else f"{end:,.6g}" for end in (known.min(), known.max())
    )
    kind = f", {flaw}" if flaw else ", whole numbers" if profile.is_whole else ""
    return f"{quoted(profile.name)}: {low} to {high}{kind}"
