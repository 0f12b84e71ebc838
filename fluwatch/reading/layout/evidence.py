"""What a table shows about its columns, gathered once and only when it is asked for."""

from collections import Counter
from functools import cached_property
from typing import Literal

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.layout.vocabulary import says, unit_in
from fluwatch.reading.numbers import holds_numbers, is_missing, is_number, read_numbers
from fluwatch.reading.time import names
from fluwatch.reading.time.cells import holds_seasons, stamps_of
from fluwatch.reading.time.stamps import parse_stamp
from fluwatch.series import Floats

Role = Literal["date", "numbered", "season", "time part", "row number", "amount", "label", "blank"]
"""A "numbered" column has whole weeks or months, such as 2024-W07; a "time part" has a year, or a week."""

_SAMPLE_ROWS = 1500


class Profile(Struct, frozen=True, eq=False, dict=True):
    column: Column
    role: Role
    sample: Floats
    """An amount's numbers in the sampled rows, which are the same for all columns."""

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def known(self) -> Floats:
        return self.sample[~np.isnan(self.sample)]

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.known == np.round(self.known)).all())

    @cached_property
    def is_named_rate(self) -> bool:
        has_signs = any(text.endswith("%") for text in self.column.texts[:50])
        return bool(has_signs or unit_in(self.name) or says("rate", self.name))

    @property
    def is_count(self) -> bool:
        """Whole numbers, under a name that suggests no rate."""
        return self.role == "amount" and self.is_whole and not self.is_named_rate

    @property
    def varies(self) -> bool:
        return len(self.column.texts) > 1


class Evidence:
    def __init__(self, table: RawTable, settings: InputConfig) -> None:
        self.table, self._settings = table, settings
        self._profiles: dict[Column, Profile] = {}

    @cached_property
    def _sampled(self) -> np.ndarray:
        if len(self.table) <= _SAMPLE_ROWS:
            return np.arange(len(self.table))
        # Steps of the golden ratio fall in step with no pattern of groups.
        return np.unique((np.arange(_SAMPLE_ROWS) * 0.6180339887 % 1 * len(self.table)).astype(np.int64))

    def of(self, column: Column) -> Profile:
        if column not in self._profiles:
            sampled = column.take(self._sampled)
            role = self._role(column, sampled)
            numbers = self.numbers(sampled) if role == "amount" else np.empty(0)
            self._profiles[column] = Profile(column, role, numbers)
        return self._profiles[column]

    def with_role(self, *roles: Role) -> list[Profile]:
        return [profile for profile in map(self.of, self.table.columns) if profile.role in roles]

    def others(self, *in_use: str | None) -> list[Profile]:
        """The columns but those of these names."""
        taken = [self.table.column(name) for name in in_use if name is not None]
        return [self.of(column) for column in self.table.columns if column not in taken]

    def numbers(self, column: Column) -> Floats:
        """Good enough to judge a column by: a doubt about the decimal mark is for the real reading to raise."""
        try:
            return read_numbers(self.table, column, self._settings).values
        except InputError:
            return read_numbers(self.table, column, replace(self._settings, decimal=".")).values

    def _role(self, column: Column, sampled: Column) -> Role:
        name, shape = column.name, _usual_shape(sampled)
        if all(map(is_missing, column.texts)):
            return "blank"
        if shape in ("date", "unordered date"):
            return "date"
        is_numeric = any(holds_numbers(each, self._settings.missing) for each in (sampled, column))
        may_be_season = not is_numeric or names.mentions_season(name) or names.is_year(name)
        if may_be_season and holds_seasons(column):
            return "season"
        if shape in ("week", "month") or (shape == "pair" and _is_time_pair(column)):
            return "numbered"
        # A column named "index" numbers the rows, unless it has fractions.
        has_fractions = any(is_number(text) and not parse_stamp(text) for text in column.texts[:50])
        if names.is_time(name) and not has_fractions:
            return "time part"
        if names.mentions_season(name) and (not is_numeric or all(map(_is_year, column.texts))):
            return "season"
        if not is_numeric or (says("code", name) and not has_fractions) or _has_leading_zeros(sampled):
            return "label"
        return "row number" if not name and column.counts_rows() else "amount"


def _usual_shape(column: Column) -> str | None:
    step = len(column.texts) // 50 + 1
    texts = column.texts if names.mentions_week(column.name) else column.texts[::step]
    counts = column.counts() if names.mentions_week(column.name) else column.counts()[::step]
    shapes: Counter[str | None] = Counter()
    for text, stamp, rows in zip(texts, stamps_of(column.name, texts), counts.tolist(), strict=True):
        if text:
            # Large counts have eight digits too, but few of them spell a date.
            is_count = stamp and text.isdigit() and stamp.shape == "date" and not 1 <= stamp.numbers[1] <= 12
            shapes[stamp.shape if stamp and not is_count else None] += rows
    return shapes.most_common(1)[0][0] if shapes else None


def _is_time_pair(column: Column) -> bool:
    """Tells 202407 from a count of six digits."""
    if names.is_time(column.name):
        return True
    stamps = [stamp for stamp in stamps_of(column.name, column.texts[:200]) if stamp]
    sound = sum(
        stamp.shape == "pair" and 1900 <= stamp.numbers[0] <= 2100 and 1 <= stamp.numbers[1] <= 53
        for stamp in stamps
    )
    if names.mentions_week(column.name) or names.mentions_month(column.name):
        return sound > 0.8 * len(stamps)
    return sound == len(stamps) > 1


def _is_year(text: str) -> bool:
    return is_missing(text) or (len(text) == 4 and text.isdigit() and "1900" <= text <= "2100")


def _has_leading_zeros(column: Column) -> bool:
    return all(map(str.isalnum, column.texts)) and any(
        text[0] == "0" and len(text) > 1 for text in column.texts
    )
