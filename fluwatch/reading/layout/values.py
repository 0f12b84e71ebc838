"""Which columns hold the values: one that is certain, or the candidates from likeliest to least."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Settings
from fluwatch.reading.files.table import Column
from fluwatch.reading.layout import headers, ratios
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.layout.filters import filtered_names
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.numbers import is_number, parse_number
from fluwatch.reading.questions import Question
from fluwatch.reading.time import names
from fluwatch.wording import listed, natural_key, option, quoted

_MOST_SHOWN = 12
_MOST_AT_ONCE = 60


def with_values(
    evidence: Evidence, settings: InputConfig, covariates: Sequence[str], publisher: Publisher
) -> InputConfig:
    """`settings`, which has the time and the groups, with the values or counts and their totals."""
    table = evidence.table
    values = tuple({table.column(name): name for name in settings.value}.values())
    numerators = tuple({table.column(name): name for name in settings.numerators}.values())
    if not values and not numerators:
        numerators = (publisher.numerator,) if publisher.numerator else ()
        values = () if numerators else _choose(evidence, settings, covariates, publisher)
    denominator = settings.denominator
    is_sampled = not settings.value or (publisher.always_by and all(map(publisher.unit_of, values)))
    if denominator is None and is_sampled and publisher.denominator and table.find(publisher.denominator):
        denominator = publisher.denominator
    if numerators and denominator is None:
        parts = [evidence.of(table.column(name)) for name in numerators]
        totals = [
            total for total in evidence.with_role("amount") if all(_is_part_of(each, total) for each in parts)
        ]
        raise Question(
            "--numerator is given without --denominator.",
            "name the column of totals too. For counts without one, pass --value COL --unit count.",
            [{"denominator": total.name} for total in totals]
            or [{"numerator": None, "value": numerators, "unit": "count"}],
        )
    numerator = numerators[0] if len(numerators) == 1 else numerators or None
    return replace(settings, value=values, numerator=numerator, denominator=denominator)


def _choose(
    evidence: Evidence, settings: InputConfig, covariates: Sequence[str], publisher: Publisher
) -> tuple[str, ...]:
    table = evidence.table
    if defaults := [name for name in publisher.values if table.find(name)]:
        return (next((name for name in defaults if _has_signal(table.column(name))), defaults[-1]),)
    named = (*settings.time, *settings.by, *covariates, *filtered_names(settings.where))
    in_use = [
        table.column(name) for name in (*named, settings.denominator, settings.issued) if name is not None
    ]
    free = [evidence.of(column) for column in table.columns if column not in in_use]
    if publisher.wide_unit and free:
        # A blank column is a series without values, which is reported; a column of remarks is none.
        kept = [each for each in free if each.role in ("amount", "blank") and each.name]
        return tuple(sorted((each.name for each in kept or free), key=natural_key))
    amounts = [each for each in free if each.role == "amount" and not names.is_version(each.name)]
    if not amounts:
        if len(others := [each for each in free if each.role in ("label", "blank")]) == 1:
            return (others[0].name,)
        raise InputError(
            f"{table.source}: no column of values was found among {listed(table.names)}.",
            "name it with --value COL.",
        )
    certain = _certain(amounts, settings)
    if certain and not headers.is_cumulative(certain.name):
        return (certain.name,)
    raise _question(evidence, amounts, settings, publisher)


def _has_signal(column: Column) -> bool:
    """FluView's state files have no weighted ILI, but write 0 for it in weeks without patients."""
    return any(
        is_number(text) and (parse_number(text, ".") or parse_number(text, ",")) for text in column.texts
    )


def _certain(amounts: Sequence[Profile], settings: InputConfig) -> Profile | None:
    measured = [each for each in amounts if not headers.is_ancillary(each.name)]
    if len(amounts) == 1 or (len(measured) == 1 and headers.unit(measured[0].name)):
        return (measured or amounts)[0]
    generic = [each for each in measured if each.name and headers.is_value(each.name)]
    if len(generic) != 1:
        return None
    # Beside columns that are named as rates, whole numbers under "value" are the counts behind them.
    has_rival = any(_is_named_rate(each) for each in measured)
    return None if has_rival and generic[0].is_whole and settings.unit != "count" else generic[0]


def _is_named_rate(profile: Profile) -> bool:
    return bool(headers.unit(profile.name) or headers.likely_unit(profile.name) or profile.has_percent_signs)


def _is_part_of(part: Profile, total: Profile) -> bool:
    if part is total or not total.is_count or not headers.is_total(total.name) or part.role != "amount":
        return False
    both = ~np.isnan(part.sample + total.sample)
    is_within = both.any() and (part.sample[both] <= total.sample[both]).mean() > 0.97
    return bool(is_within and part.sample[both].sum() < 0.7 * total.sample[both].sum())


def _question(
    evidence: Evidence, amounts: Sequence[Profile], settings: InputConfig, publisher: Publisher
) -> Question:
    usable = [each for each in amounts if not headers.is_ancillary(each.name)] or amounts
    usable = [each for each in usable if not headers.is_cumulative(each.name)]
    counts = [each for each in usable if each.is_count]
    rates = sorted(
        (each for each in usable if not each.is_count), key=lambda each: _rank(evidence, each, settings)
    )
    answers = [_as_rate(evidence, each, settings) for each in rates if _is_named_rate(each)]
    shares = _as_shares(evidence, counts, settings, publisher)
    others = [_as_rate(evidence, each, settings) for each in rates if not _is_named_rate(each)]
    answers += others + ([] if answers else shares)
    if not rates or settings.unit == "count":
        counts.sort(key=lambda each: headers.is_total(each.name))
        counted = [
            {"value": (each.name,), "unit": "count"}
            for each in counts
            if not headers.is_population(each.name)
        ]
        answers = counted + answers if settings.unit == "count" else answers + counted
    for alike in (rates, [] if rates or shares else counts):
        if 2 < len(alike) <= _MOST_AT_ONCE and _are_alike(alike):
            answers.insert(min(len(answers), 4), {"value": tuple(each.name for each in alike)})

    ordered = [*rates, *counts, *(each for each in amounts if each not in usable)]
    if len(amounts) == 1:
        message = (
            f"{evidence.table.source}: {quoted(amounts[0].name)} is a running total, not each period's value."
        )
        hint = f"download the weekly values. To read it as it is, pass {option('--value', amounts[0].name)}."
    else:
        message = f"{evidence.table.source} has several columns that could be the value: "
        message += f"{listed((each.name for each in ordered), 40)}."
        hint = "choose with --value COL, which can be repeated. "
        hint += "For counts out of a total, pass --numerator COL --denominator COL."
    question = Question(message, hint, answers)
    question.details = tuple(_described(evidence, each) for each in ordered[:_MOST_SHOWN])
    return question


def _rank(evidence: Evidence, profile: Profile, settings: InputConfig) -> tuple[bool, ...]:
    name = profile.name
    unit = headers.unit(name) or headers.likely_unit(name)
    return (
        not profile.known.any(),
        settings.unit is not None and unit != settings.unit,
        headers.is_derived(name),
        not _is_named_rate(profile),
        not headers.is_about_influenza(name),
        ratios.find_ratio(evidence, profile.column) is None,
    )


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
        if publisher.parts_add_up and len(parts) > 1:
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


def _described(evidence: Evidence, profile: Profile) -> str:
    numbers = evidence.numbers(profile.column)
    known = numbers[~np.isnan(numbers)]
    span = f"{known.min():,.6g} to {known.max():,.6g}" if known.size else "no number"
    kind = ", whole numbers" if profile.is_whole else ""
    return f"{quoted(profile.name)}: {span}{', cumulative' if headers.is_cumulative(profile.name) else kind}"
