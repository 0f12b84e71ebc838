"""Which columns hold the values: those that the user names, the publisher's, or the one that is certain."""

from collections.abc import Sequence

from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.files.table import Column
from fluwatch.reading.layout import headers, ratios
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.layout.filters import filtered_names
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.numbers import is_number, parse_number
from fluwatch.reading.rows import Rows
from fluwatch.reading.time import names
from fluwatch.wording import listed, natural_key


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
        from fluwatch.reading.layout.candidates import no_denominator

        raise no_denominator(rows.evidence, numerators)
    numerator = numerators[0] if len(numerators) == 1 else numerators or None
    return replace(settings, value=values, numerator=numerator, denominator=denominator)


def _choose(rows: Rows, covariates: Sequence[str], publisher: Publisher) -> tuple[str, ...]:
    evidence, table, settings = rows.evidence, rows.table, rows.settings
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
    certain = _certain(evidence, amounts, settings)
    if certain and not headers.is_cumulative(certain.name):
        return (certain.name,)
    from fluwatch.reading.layout.candidates import several_values

    raise several_values(rows, amounts, publisher)


def _has_signal(column: Column) -> bool:
    """FluView's state files have no weighted ILI, but write 0 for it in weeks without patients."""
    return any(
        is_number(text) and (parse_number(text, ".") or parse_number(text, ",")) for text in column.texts
    )


def _certain(evidence: Evidence, amounts: Sequence[Profile], settings: InputConfig) -> Profile | None:
    measured = [each for each in amounts if not headers.is_ancillary(each.name)]
    if len(amounts) == 1 or (len(measured) == 1 and headers.unit(measured[0].name)):
        return (measured or amounts)[0]
    generic = [each for each in measured if each.name and headers.is_value(each.name)]
    if len(generic) != 1:
        return None
    has_rival = any(each.is_named_rate for each in measured)
    return None if has_rival and _may_be_counts(evidence, generic[0], settings) else generic[0]


def _may_be_counts(evidence: Evidence, value: Profile, settings: InputConfig) -> bool:
    """Beside named rates, "value" holds the counts behind them, which have decimals if they are estimated."""
    if value.is_whole:
        return settings.unit != "count"
    is_described = any(map(headers.describes_measure, evidence.table.names))
    has_unit = settings.unit or settings.bounds or value.is_named_rate or is_described
    return not has_unit and value.known.max() > 1 and ratios.find_ratio(evidence, value.column) is None
