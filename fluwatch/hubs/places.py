"""Which of the hub's places, and of its other groups, each series is."""

from collections.abc import Mapping, Sequence
from typing import Any

from fluwatch.errors import InputError
from fluwatch.hubs.rules import Rules
from fluwatch.series import Series
from fluwatch.wording import did_you_mean, listed, option, quoted

Cells = Mapping[str, Any]


def cells_of_series(
    rules: Rules, panel: Sequence[Series], given: Sequence[str], grouped: bool
) -> dict[str, Cells]:
    """A cell comes from `given` (COLUMN=VALUE), from the series' name, place or code, or is the column's only value.

    A series that is `grouped` is named after its place, so the hub's only place cannot stand in for another.
    """
    fixed, names = _given_cells(rules, given), [each.name for each in panel]
    cells: dict[str, dict[str, Any]] = {name: dict(fixed) for name in names}
    for column in (each for each in rules.series_columns if each not in fixed):
        allowed = rules.columns[column].allowed
        by_spelling = {_spelling(each): each for each in allowed}
        is_place = grouped and (column == "location" or len(rules.series_columns) == 1)
        for name, series in zip(names, panel, strict=True):
            spellings = map(_spelling, _labels(series, column))
            found = [by_spelling[each] for each in spellings if each in by_spelling]
            if found or (len(allowed) == 1 and not is_place):
                cells[name][column] = (found or allowed)[0]
        if unknown := [name for name in names if column not in cells[name]]:
            raise _unknown(rules, column, unknown, len(unknown) == len(names))
    _require_distinct_and_complete(rules, cells)
    return dict(cells)


def _labels(series: Series, column: str) -> list[str]:
    """Only its narrowest place counts: a county is not its state."""
    parts = series.parts
    places = [each for each in parts.place if each not in parts.totals] or parts.place
    wider = places[:-1] if column == "location" else ()
    labels = [series.name, *series.name.split("/"), *places[-1:], parts.code]
    return [each for each in labels if each and (each not in wider or each == places[-1])]


def _spelling(cell: Any) -> str:
    """A spreadsheet drops the zero of the code 01."""
    text = str(cell).strip().casefold()
    return text.lstrip("0") if text.isdigit() else text


def _given_cells(rules: Rules, given: Sequence[str]) -> dict[str, Any]:
    cells = {}
    for column, _, value in (each.partition("=") for each in given):
        if column not in rules.series_columns or column in cells:
            raise InputError(
                f"--task cannot set {quoted(column)}{' twice' * (column in cells)}.",
                f"write COLUMN=VALUE, once for any of: {listed(rules.series_columns)}.",
            )
        allowed = {str(each): each for each in rules.columns[column].allowed}
        if value not in allowed:
            raise InputError(
                f"the hub has no {column} {quoted(value)}.", f"choose one of: {listed(allowed)}."
            )
        cells[column] = allowed[value]
    return cells


def _unknown(rules: Rules, column: str, names: Sequence[str], is_all: bool) -> InputError:
    allowed = list(map(str, rules.columns[column].allowed))
    remedy = (
        f"name the series by a column of these with --by, or give {option('--task', f'{column}={allowed[0]}')}"
        if is_all
        else "keep only the hub's with --where"
    )
    return InputError(
        f"the hub has no {column} for the series {listed(names, 5)} under {quoted(rules.target)}.",
        f"{did_you_mean(names[0], allowed)}It takes {listed(allowed, 6)}; {remedy}.",
    )


def _require_distinct_and_complete(rules: Rules, cells: Mapping[str, Cells]) -> None:
    seen: dict[tuple[Any, ...], str] = {}
    for name, own in cells.items():
        if (other := seen.setdefault(tuple(own.values()), name)) != name:
            raise InputError(
                f"the series {listed([other, name])} would be the same rows of the hub file.",
                "keep one of them with --where or --value.",
            )
    for column in rules.series_columns:
        present = {own[column] for own in cells.values()}
        if missing := [str(each) for each in rules.columns[column].needed if each not in present]:
            raise InputError(
                f"the hub requires the {column} {listed(missing, 5)}, which the data lack.",
                "add those series.",
            )
