"""Which columns hold the values: those that the user names, the publisher's, or the one that is certain."""

from collections.abc import Sequence

from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.files.table import Column, determines, words
from fluwatch.reading.layout import candidates
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.layout.filters import filtered_names
from fluwatch.reading.layout.publishers import UNKNOWN, Publisher
from fluwatch.reading.layout.ratios import find_ratio
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import parse_number
from fluwatch.reading.rows import Rows
from fluwatch.reading.time import names
from fluwatch.wording import listed, natural_key


def self_evident(evidence: Evidence, settings: InputConfig) -> Publisher:
    """The layout of a table whose only numbers are a rate and the two counts that give it."""
    if settings.value or settings.numerators or settings.denominator or len(evidence.table.columns) > 30:
        return UNKNOWN
    amounts = evidence.with_role("amount")
    amounts = [
        each for each in amounts if not says("ancillary", each.name) and not says("cumulative", each.name)
    ]
    rates = [each for each in amounts if not each.is_count]
    ratio = find_ratio(evidence, rates[0].column) if len(amounts) == 3 and len(rates) == 1 else None
    # A file with a column named "value" reads as it would without the counts.
    if ratio is None or says("value", rates[0].name):
        return UNKNOWN
    by = [each.column for each in evidence.with_role("label") if says("stratum", each.name) and each.varies]
    for column in sorted(by, key=lambda each: says("code", each.name))[::-1]:
        others = [other for other in by if other is not column]
        by = others if others and determines(others, [column]) else by
    strata = tuple(each.name for each in sorted(by, key=lambda each: says("code", each.name)))
    return replace(UNKNOWN, values=(rates[0].name,), denominator=ratio.sample, by=strata)


def with_values(rows: Rows, covariates: Sequence[str], publisher: Publisher) -> InputConfig:
    """The settings of `rows`, which have the time and the groups, with the values or counts and their totals."""
    table, settings = rows.table, rows.settings
    values = tuple({table.column(name): name for name in settings.value}.values())
    numerators = tuple({table.column(name): name for name in settings.numerators}.values())
    if not values and not numerators:
        numerators = (publisher.numerator,) if publisher.numerator else ()
        values = () if numerators else _choose(rows, covariates, publisher)
    denominator = settings.denominator
    is_sampled = not settings.value or (publisher.always_by and all(map(publisher.unit_of, values)))
    if denominator is None and is_sampled and publisher.denominator and table.find(publisher.denominator):
        denominator = publisher.denominator
    if numerators and denominator is None:
        raise candidates.no_denominator(rows.evidence, numerators)
    numerator = numerators[0] if len(numerators) == 1 else numerators or None
    return replace(settings, value=values, numerator=numerator, denominator=denominator)


def _choose(rows: Rows, covariates: Sequence[str], publisher: Publisher) -> tuple[str, ...]:
    evidence, table, settings = rows.evidence, rows.table, rows.settings
    counts = [name for name, unit in publisher.units.items() if unit == settings.unit == "count"]
    if defaults := [name for name in counts or publisher.values if table.find(name)]:
        return (next((name for name in defaults if _has_signal(table.column(name))), defaults[-1]),)
    named = (*settings.time, *settings.by, *covariates, *filtered_names(settings.where))
    free = evidence.others(*named, settings.denominator, settings.issued)
    if publisher.wide_unit and free:
        # A blank column is a series without values, which is reported; a column of remarks is none.
        kept = [each for each in free if each.role in ("amount", "blank") and each.name]
        return tuple(sorted((each.name for each in kept or free), key=natural_key))
    free = [each for each in free if not says("identifier", each.name)]
    amounts = [each for each in free if each.role == "amount" and not names.is_version(each.name)]
    if not amounts:
        if len(others := [each for each in free if each.role in ("label", "blank")]) == 1:
            return (others[0].name,)
        raise InputError(
            f"{table.source}: no column of values was found among {listed(table.names)}.",
            "name it with --value COL.",
        )
    certain = _certain(rows, amounts)
    if certain and (settings.daily == "increase" or not _is_surely_running(rows, certain)):
        return (certain.name,)
    raise candidates.several_values(rows, amounts, publisher)


def _is_surely_running(rows: Rows, profile: Profile) -> bool:
    """Weeks of an outbreak may rise throughout, but new cases do not, day after day."""
    is_summed = rows.timeline.days is not None and profile.is_count and not rows.settings.daily
    is_summed = is_summed and not any(says(kind, profile.name) for kind in ("stock", "rolling"))
    return (is_summed or says("cumulative", profile.name)) and candidates.is_running_total(rows, profile)


def _has_signal(column: Column) -> bool:
    """FluView's state files have no weighted ILI, but write 0 for it in weeks without patients."""
    return any(parse_number(text, ".") or parse_number(text, ",") for text in column.texts)


def _certain(rows: Rows, amounts: Sequence[Profile]) -> Profile | None:
    """The only column of numbers, the only one that may measure illness and says so, or the one named "value"."""
    if len(amounts) == 1:
        return amounts[0]
    evidence, settings, measured = rows.evidence, rows.settings, candidates.likely_values(rows, amounts)
    if len(measured) == 1 and (measured[0].is_named_rate or says("ill", measured[0].name)):
        # Beside running totals of other things, it may be a mere remark on them.
        running = {word for each in amounts if says("cumulative", each.name) for word in words(each.name)}
        if not running or running & set(words(measured[0].name)):
            return measured[0]
    generic = [each for each in amounts if says("value", each.name)]
    if len(generic) != 1:
        return None
    value = generic[0]
    if not any(each.is_named_rate for each in measured):
        return value
    # Beside a named rate, "value" may hold the counts behind it.
    if value.is_whole:
        return value if settings.unit == "count" else None
    is_described = any(says("measure", name) for name in evidence.table.names)
    has_unit = settings.unit or settings.bounds or value.is_named_rate or is_described
    return value if has_unit or value.known.max() <= 1 or find_ratio(evidence, value.column) else None
