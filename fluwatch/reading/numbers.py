"""Cells to numbers: missing marks, decimal commas, thousands separators and percent signs."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import compress
from typing import Literal

import numpy as np
from msgspec import Struct

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.questions import Question
from fluwatch.series import Flags, Floats, Integers
from fluwatch.wording import option, quoted

MISSING_MARKS = frozenset(
    {"", "x", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nil", "missing", "nd", "\\n"}
    | {"insufficient data", "suppressed", "not available", "not reported", "no data"}
    | {"-", "--", "---", "–", "—", ".", "..", "...", "…", ":", "*", "**", "***"}
)

Expected = Literal["count", "small", "any"]
"""What a column holds. Counts have no decimals, and small values no thousands."""

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3} ?%?")
# The minus sign of typesetters, and the full-width digits and signs of East Asian keyboards.
_TO_ASCII = {ord("−"): ord("-")} | {code + 0xFEE0: code for code in map(ord, "0123456789.,+-%")}
_GROUP_SPACES = " \u202f\u2009'’"
# Not compiled here: most files have only plain numbers.
_WITH_DECIMAL_MARK = {
    mark: (
        rf"([+-]?(?:[1-9][0-9]{{0,2}}(?:[{other}{_GROUP_SPACES}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:{re.escape(other)}[0-9]{{2}})+{re.escape(other)}[0-9]{{3}}|[0-9]*))"
        rf"(?:{re.escape(mark)}([0-9]*))?([eE][+-]?[0-9]+)?\s?%?"
    )
    for mark, other in ((".", ","), (",", "."))
}


class Numbers(Struct, frozen=True, eq=False):
    column: Column
    values: Floats
    """NaN for a missing or unreadable cell."""
    unreadable: Flags
    doubt: Note | None

    def error(self, table: RawTable, row: int) -> InputError:
        text = self.column.cell(row)
        if is_number(text):
            hint = "its decimal mark differs from the column's; correct the cell, or set input.decimal."
        else:
            setting = option("--set", f'input.missing=["{text}"]')
            hint = f"correct the cell or, if it marks a missing value, pass {setting}."
        return InputError(f"{table.place(row, self.column)}: {quoted(text)} is not a number.", hint)


def parse_number(text: str, decimal: str) -> float | None:
    # Words and dates are turned away before the slow patterns.
    if len(text) > 400 or text[:1].isalpha() or text.count("-") > 1 + text.startswith("-"):
        return None
    if decimal == "." and _PLAIN.fullmatch(text):
        number = float(text)
    else:
        found = re.fullmatch(_WITH_DECIMAL_MARK[decimal], text.translate(_TO_ASCII))
        if not found or not (found[1].lstrip("+-") or found[2]):
            return None
        number = float(f"{re.sub('[^-0-9]', '', found[1])}.{found[2] or 0}{found[3] or ''}")
    return number if math.isfinite(number) else None


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING_MARKS


def holds_numbers(column: Column, extra_marks: Iterable[str] = ()) -> bool:
    """Whether most of the cells that are not missing are numbers, going by a sample."""
    marks = {mark.strip().casefold() for mark in extra_marks}
    step = len(column.texts) // 500 + 1
    lead = 0
    for text, rows in zip(column.texts[::step], column.counts()[::step].tolist(), strict=True):
        if not is_missing(text) and text.casefold() not in marks:
            # Small counts are often withheld as "<5".
            lead += rows if is_number(text) else 0 if is_number(text.lstrip("<≤ ")) else -rows
    return lead > 0


def read_numbers(
    table: RawTable, column: Column, settings: InputConfig, expected: Expected = "any"
) -> Numbers:
    decimal, doubt = (settings.decimal, None) if settings.decimal else _decimal_mark(table, column, expected)
    extra_marks = {mark.strip().casefold() for mark in settings.missing}
    # A code such as -999 is the same mark when it is written -999.0.
    missing_codes = [float(mark) for mark in extra_marks if _PLAIN.fullmatch(mark)]

    def parse(text: str) -> float:
        """Infinity, which is never a cell's value, stands for unreadable."""
        number = parse_number(text, decimal)
        if number is None:
            return math.nan if is_missing(text) or text.casefold() in extra_marks else math.inf
        return math.nan if text.casefold() in extra_marks else number

    # Most cells are plain numbers, which take no Python call of their own.
    plain = np.zeros(len(column.texts), dtype=bool)
    if decimal == "." or table.delimiter is None:
        plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, column.texts)), bool, len(plain))
    values = np.empty(len(plain))
    values[plain] = list(map(float, compress(column.texts, plain.tolist())))
    values[~plain] = list(map(parse, compress(column.texts, (~plain).tolist())))
    values[np.isin(values, missing_codes)] = np.nan
    # Adding zero turns -0.0 into 0.0.
    values = values[column.codes] + 0.0
    unreadable = np.isinf(values)
    values[unreadable] = np.nan
    if not plain.all() and (fractions := _fractions_among_percents(column, values)).size:
        values[fractions] *= 100
        row = int(fractions[-1])
        others = f", and so {fractions.size - 1:,} more" if fractions.size > 1 else ""
        text = f"{table.place(row, column)}: {column.cell(row)} lacks the % of the cells around it"
        doubt = Note(f"{text}; read it as {values[row]:g}%{others}.", warning=True)
    return Numbers(column, values, unreadable, doubt)


def _fractions_among_percents(column: Column, values: Floats) -> Integers:
    """A spreadsheet stores 6.4% as 0.064, and shows that number in a cell that has lost its format."""
    if "%" not in "".join(column.texts):
        return np.empty(0, dtype=np.int64)
    has_sign = column.matches(lambda text: text.endswith("%"))
    signed, bare = np.flatnonzero(has_sign & (values > 0)), np.flatnonzero(~has_sign & (values > 0))
    if not signed.size or not bare.size:
        return bare[:0]
    few, many = (bare, signed) if bare.size <= signed.size else (signed, bare)
    # Ten is halfway, in ratio, between a cell that is like its neighbours and one that is a hundredth of them.
    factors = np.exp(np.interp(few, many, np.log(values[many]))) / values[few]
    if few is bare:
        return bare[(factors > 10) & (values[bare] <= 1)]
    return bare if np.median(factors) < 0.1 and values[bare].max() <= 1 else bare[:0]


def _votes(texts: Iterable[str]) -> Counter[str]:
    """How many of the first telling texts can be read with one decimal mark only."""
    votes: Counter[str] = Counter()
    for text in texts:
        if ("." in text or "," in text) and not _EITHER.fullmatch(text):
            votes.update(mark for mark in ".," if parse_number(text, mark) is not None)
            if votes.total() >= 200:
                break
    return votes


def _decimal_mark(table: RawTable, column: Column, expected: Expected) -> tuple[str, Note | None]:
    """The mark, and a warning when it is only the likelier one."""
    if votes := _votes(column.texts):
        return "," if votes[","] > votes["."] else ".", None
    either = next(filter(None, map(_EITHER.fullmatch, column.texts)), None)
    if either is None:
        return ".", None
    mark = either[1]
    # Thousands separators leave the values under 1,000 bare; three fixed decimals leave none.
    has_bare_values = any(text.isdigit() and text != "0" for text in column.texts)
    is_usual_point = mark == "." and (
        table.delimiter is None or (table.delimiter == "," and not has_bare_values)
    )
    if expected == "small" or "%" in either[0] or is_usual_point:
        return mark, None
    if expected == "count" or (mark == table.delimiter and has_bare_values):
        return "," if mark == "." else ".", None
    elsewhere = _votes(text for each in table.columns if holds_numbers(each) for text in each.texts)
    if len(elsewhere) == 1:
        return next(iter(elsewhere)), None
    row = int(np.argmax(column.codes == column.texts.index(either[0])))
    doubt = (
        f"{table.place(row, column)}: {quoted(either[0])} may be {either[0].replace(mark, '')} "
        "or a number with three decimals, and no other cell tells which."
    )
    remedy = "name the decimal mark: --set 'input.decimal=\".\"' or --set 'input.decimal=\",\"'."
    if mark == "." and (table.delimiter == "," or (table.delimiter != ";" and not has_bare_values)):
        return ".", Note(f"{doubt} Read it with decimals; to be sure, {remedy}", warning=True)
    raise Question(doubt, remedy, [{"decimal": mark}, {"decimal": "," if mark == "." else "."}])
