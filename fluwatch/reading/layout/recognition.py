"""Whose layout a table has: a known publisher's, or one that bears itself out."""

from collections.abc import Sequence

from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.reading.files.table import Column, RawTable, determines
from fluwatch.reading.layout import headers, ratios
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.publishers import UNKNOWN, Publisher
from fluwatch.reading.time import names


def self_evident(evidence: Evidence, settings: InputConfig) -> Publisher:
    """The layout of a table whose only numbers are a rate and the two counts that give it."""
    if (
        settings.value
        or settings.numerators
        or settings.denominator
        or not 4 <= len(evidence.table.columns) <= 30
    ):
        return UNKNOWN
    amounts = [each for each in evidence.with_role("amount") if not headers.is_ancillary(each.name)]
    rates = [each for each in amounts if not each.is_count and not headers.is_cumulative(each.name)]
    ratio = ratios.find_ratio(evidence, rates[0].column) if len(amounts) == 3 and len(rates) == 1 else None
    # A file with a column named "value" reads as it would without the counts.
    if ratio is None or headers.is_value(rates[0].name):
        return UNKNOWN
    strata = [
        each.column for each in evidence.with_role("label") if headers.is_stratum(each.name) and each.varies
    ]
    is_sample = not headers.is_population(ratio.denominator.name)
    return replace(
        UNKNOWN,
        values=(rates[0].name,),
        denominator=ratio.denominator.name if is_sample else None,
        by=_without_redundant(sorted(strata, key=lambda column: headers.is_code(column.name))),
    )


def default_groups(whole: RawTable, table: RawTable, publisher: Publisher) -> tuple[str, ...]:
    """Names do not change when a filter narrows the file, unless it chooses the measure, as --value does."""
    others = [whole.find(name) for name in publisher.also_by if name != "{stratum}"]
    if "{stratum}" in publisher.also_by:
        settled = [whole.find(name) for name in (*publisher.signature, *publisher.also_by)]
        others += [
            column
            for column in whole.columns
            if column not in settled and headers.is_stratum(column.name) and not names.is_time(column.name)
            if not determines([whole.column(name) for name in publisher.by], [column])
        ]
    varying = [
        column.name
        for column in filter(None, others)
        if len((table.column(column.name) if headers.describes_measure(column.name) else column).texts) > 1
    ]
    return (*publisher.by, *varying)


def _without_redundant(columns: Sequence[Column]) -> tuple[str, ...]:
    kept = list(columns)
    for column in reversed(columns):
        others = [other for other in kept if other is not column]
        kept = others if others and determines(others, [column]) else kept
    return tuple(column.name for column in kept)
