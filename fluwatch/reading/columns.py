"""Which columns hold the time and the values, when neither the user nor a publisher says."""

from collections import Counter
from collections.abc import Callable, Sequence

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading import headers
from fluwatch.reading.filters import filtered_names
from fluwatch.reading.numbers import holds_numbers, is_missing, is_number, parse_number
from fluwatch.reading.publishers import Publisher
from fluwatch.reading.stamps import parse_stamp
from fluwatch.reading.table import Column, Table, key
from fluwatch.wording import listed, natural_key, option


def _columns_in_use(table: Table, settings: InputConfig, covariates: Sequence[str]) -> list[Column]:
    counts = [name for name in (settings.numerator, settings.denominator) if name is not None]
    return [table.column(name) for name in (*settings.value, *counts, *settings.by, *covariates)]


def find_time(table: Table, settings: InputConfig) -> tuple[str, ...]:
    """The names of the time columns; none when the rows are to be taken in their order."""
    in_use = _columns_in_use(table, settings, ())
    free = [column for column in table.columns if column not in in_use]
    shapes = {column: _usual_shape(column) for column in free}
    observed = [column for column in free if not headers.is_about_publication(column.name)]

    def of_shape(columns: Sequence[Column], *wanted: str) -> list[Column]:
        return [column for column in columns if shapes[column] in wanted]

    def named(test: Callable[[str], bool]) -> list[Column]:
        return [column for column in observed if test(column.name)]

    if dates := of_shape(observed, "date", "unordered date"):
        return _only(table, dates)
    if numbered := of_shape(observed, "week", "month"):
        return _only(table, numbered)
    if pairs := [column for column in of_shape(observed, "pair") if _is_time_pair(column)]:
        return _only(table, pairs)
    years, weeks, months = named(headers.is_year), named(headers.is_week), named(headers.is_month)
    if years and weeks:
        return _only(table, years) + _only(table, weeks)
    if years and months:
        return (
            _only(table, years) + _only(table, months) + tuple(day.name for day in named(headers.is_day)[:1])
        )
    if dates := of_shape(free, "date", "unordered date", "week", "month"):
        return _only(table, dates)
    if times := named(lambda name: headers.is_time(name) and not headers.is_index(name)):
        return _only(table, times)
    if indexes := named(headers.is_index):
        return _only(table, [column for column in indexes if key(column.name) != "index"] or indexes)
    if len(table.columns) == 1 or settings.frequency == "index":
        return ()
    raise InputError(
        f"{table.source}: no column of dates or weeks was found among {listed(table.names)}.",
        "name it with --time COL, or --time YEAR,WEEK. To take the rows in their order, "
        "pass --set input.frequency=index.",
    )


def _usual_shape(column: Column) -> str | None:
    step = len(column.texts) // 50 + 1
    shapes: Counter[str | None] = Counter()
    for text, rows in zip(column.texts[::step], column.counts()[::step].tolist(), strict=True):
        if text:
            stamp = parse_stamp(text)
            # Large counts have eight digits too, but few of them spell a date.
            is_count = stamp and text.isdigit() and stamp.shape == "date" and not 1 <= stamp.numbers[1] <= 12
            shapes[stamp.shape if stamp and not is_count else None] += rows
    return shapes.most_common(1)[0][0] if shapes else None


def _is_time_pair(column: Column) -> bool:
    """Tells 202407 from a count of six digits."""
    if (
        headers.is_time(column.name)
        or headers.mentions_week(column.name)
        or headers.mentions_month(column.name)
    ):
        return True
    stamps = [stamp for stamp in map(parse_stamp, column.texts[:200]) if stamp]
    return len(stamps) > 1 and all(
        stamp.shape == "pair" and 1900 <= stamp.numbers[0] <= 2100 and 1 <= stamp.numbers[1] <= 53
        for stamp in stamps
    )


def _only(table: Table, candidates: list[Column]) -> tuple[str]:
    candidates = [column for column in candidates if len(column.texts) > 1] or candidates
    edges = [headers.week_edge(column.name) for column in candidates]
    if len(edges) == 2 and set(edges) == {"start", "end"}:
        return (candidates[edges.index("end")].name,)
    if len(candidates) > 1:
        raise InputError(
            f"{table.source} has several columns that could be the time: "
            f"{listed(column.name for column in candidates)}.",
            f"choose one, as in {option('--time', candidates[0].name)}.",
        )
    return (candidates[0].name,)


def find_values(
    table: Table, settings: InputConfig, covariates: Sequence[str], publisher: Publisher
) -> tuple[str, ...]:
    """`settings` has the time and the groups filled in."""
    in_use = _columns_in_use(table, settings, covariates)
    in_use += [table.column(name) for name in (*settings.time, *filtered_names(settings.where))]
    free = [column for column in table.columns if column not in in_use and column.name]
    if publisher.wide_unit and free:
        # A blank column is a series without values, which is reported; a column of remarks is none.
        kept = [column for column in free if holds_numbers(column) or all(map(is_missing, column.texts))]
        return tuple(sorted((column.name for column in kept or free), key=natural_key))
    if defaults := [name for name in publisher.values if table.find(name)]:
        return (next((name for name in defaults if _has_signal(table.column(name))), defaults[-1]),)
    free = [column for column in free if not _counts_time(column)]
    numeric = [column for column in free if holds_numbers(column, settings.missing)]
    candidates = [column for column in numeric if key(column.name) == "value"] or numeric or free
    if len(candidates) == 1:
        return (candidates[0].name,)
    if not numeric:
        raise InputError(
            f"{table.source}: no column of values was found among {listed(table.names)}.",
            "name it with --value COL.",
        )
    raise InputError(
        f"{table.source} has several columns that could be the value: "
        f"{listed((column.name for column in numeric), 40)}.",
        f"choose one, as in {option('--value', numeric[0].name)}, or repeat --value for several series. "
        "For counts, pass --numerator COL --denominator COL.",
    )


def _counts_time(column: Column) -> bool:
    """A column named "index" numbers the rows, unless it has fractions."""
    has_fractions = (is_number(text) and not parse_stamp(text) for text in column.texts[:50])
    return headers.is_time(column.name) and not any(has_fractions)


def _has_signal(column: Column) -> bool:
    """FluView's state files have no weighted ILI, but write 0 for it in weeks without patients."""
    return any(
        is_number(text) and (parse_number(text, ".") or parse_number(text, ",")) for text in column.texts
    )
