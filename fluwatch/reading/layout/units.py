"""The unit of each series: what states it, what bears it out, and what to suggest where nothing does."""

import re
from pathlib import Path

import numpy as np
from msgspec import Struct

from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import Note
from fluwatch.reading.files.table import Column
from fluwatch.reading.layout import headers, ratios
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.layout.scales import UNIT_NAMES, guesses
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.series import UNIT_SIZES, Floats
from fluwatch.wording import quoted

Units = list[Unit | None]
"""One for each group of rows. None where it is not known, or bounds take its place."""


class UnitReader(Struct):
    evidence: Evidence
    rows: Rows
    settings: InputConfig
    publisher: Publisher
    is_trial: bool
    """A reading that is only being tried for a suggestion takes no chances: each doubt refuses it."""
    notes: list[Note]

    def stated(self, column: Column) -> Units:
        """By the user, the publisher or the file, in this order."""
        settings, everywhere = self.settings, len(self.rows.groups.names)
        signed = self._signed_row(column)
        if signed is not None and settings.unit not in (None, "percent"):
            raise Question(
                f"{self.evidence.table.place(signed, column)}: {quoted(column.cell(signed))} is in percent, "
                f"but the unit is {settings.unit}.",
                "pass --unit percent.",
                [{"unit": "percent"}],
            )
        if settings.unit or settings.bounds:
            self._check_against_cells(column, settings.unit, "--unit")
            return [settings.unit] * everywhere
        if signed is not None:
            return [self._noted(column, "percent", "its cells have a % sign")] * everywhere
        units = self._of_publisher(column)
        if all(units):
            return units
        if unit := headers.unit(column.name):
            self._check_against_cells(column, unit, "its name")
            return [self._noted(column, unit, "its name says so")] * everywhere
        for other in self._describing(column):
            for group, unit in enumerate(self._of_cells(other)):
                if unit and not units[group]:
                    units[group] = self._noted(column, unit, f"column {quoted(other.name)} says so")
        return units

    def settled(self, column: Column, values: Floats, units: Units) -> Units:
        """The stated units, checked against the counts in the row, and what the numbers show of the others."""
        if self.settings.bounds:
            return units
        is_published = self.publisher.name and self.publisher.unit_of(column.name)
        ratio = None if is_published else ratios.find_ratio(self.evidence, column)
        if ratio and len(set(units)) == 1:
            return [self._against_counts(column, values, units[0], ratio)] * len(units)
        if all(units):
            if not is_published:
                self._doubt_small_percents(column, values, units)
            return units
        if unit := self._of_proportions(values):
            return [
                self._noted(column, unit, 'column "proportion" has the same values as proportions')
            ] * len(units)
        rows = self.rows
        open_values = np.where(
            rows.current & np.array([not unit for unit in units])[rows.groups.of_row], values, 0
        )
        open_values = np.nan_to_num(open_values)
        names = [column.name, *(cell for other in self._describing(column) for cell in other.texts[:20])]
        likely = next(filter(None, map(headers.likely_unit, names)), None)
        guess = likely or ("count" if any(map(headers.is_estimated_count, names)) else None)
        is_whole = bool((open_values == np.round(open_values)).all())
        if self.publisher.skips_bad and is_whole and not likely and (self.is_trial or open_values.max() > 1):
            unit = self._noted(column, "count", "it holds whole numbers and no rate is named")
        elif open_values.max() <= 1 and not self.is_trial:
            text = f"Read {_named(column)} as proportions, since no value is above 1. "
            self.notes.append(Note(f"{text}For percentages, pass --unit percent.", warning=True))
            unit = "proportion"
        else:
            raise self._question(column, open_values, guess, any(units))
        return [each or unit for each in units]

    def _doubt_small_percents(self, column: Column, values: Floats, units: Units) -> None:
        """A spreadsheet's percent format is lost in many exports, and the header stays."""
        known = values[self.rows.current & ~np.isnan(values)]
        is_by_name = not self.settings.unit and headers.unit(column.name) and self._signed_row(column) is None
        if is_by_name and set(units) == {"percent"} and len(known) >= 26 and 0 < known.max() < 0.5:
            text = (
                f"{quoted(column.name)} is read as percent, but never reaches 0.5%. If {known.max():g} means "
            )
            text += (
                f"{100 * known.max():g}%, pass --unit proportion; if not, --unit percent ends this warning."
            )
            self.notes.append(Note(text, warning=True))

    def _noted(self, column: Column, unit: Unit, reason: str) -> Unit:
        self.notes.append(Note(f"Read {_named(column)} as {UNIT_NAMES[unit]}, since {reason}."))
        return unit

    def _signed_row(self, column: Column) -> int | None:
        if "%" not in "".join(column.texts):
            return None
        rows = np.flatnonzero(column.matches(lambda text: text.endswith("%")) & self.rows.current)
        return int(rows[0]) if rows.size else None

    def _of_publisher(self, column: Column) -> Units:
        table, first_rows = self.evidence.table, self.rows.first_rows
        units = [self.publisher.unit_of(column.name)] * len(first_rows)
        is_default = any(table.find(name) is column for name in self.publisher.values)
        for rule in reversed(self.publisher.row_units if is_default else ()):
            applies = np.ones(len(first_rows), dtype=bool)
            for name, pattern in rule.where.items():
                applies &= table.column(name).take(first_rows).matches(re.compile(pattern, re.I).search)
            units = [rule.unit if flag else unit for flag, unit in zip(applies.tolist(), units, strict=True)]
            if rule.remark and (applies & self.rows.present).any():
                self.notes.append(Note(rule.remark))
        return units

    def _describing(self, column: Column) -> list[Column]:
        """A column of units speaks for any value, and one of targets or signals only for a nameless one."""
        found = [other for other in self.evidence.table.columns if headers.describes_measure(other.name)]
        found = [
            other
            for other in found
            if other is not column and (headers.is_value(column.name) or headers.is_unit(other.name))
        ]
        return sorted(found, key=lambda other: not headers.is_unit(other.name))

    def _of_cells(self, other: Column) -> Units:
        """What a column that describes the measure says of each series."""
        rows, table = self.rows, self.evidence.table
        if len(other.texts) > len(table) / 2 + 2:
            return [None] * len(rows.first_rows)
        choices: Units = [None, *UNIT_NAMES]
        said = np.array(
            [choices.index("count" if headers.is_count(text) else headers.unit(text)) for text in other.texts]
        )
        said, of_group = said[other.codes] * rows.current, np.zeros(len(rows.first_rows), dtype=np.int64)
        np.maximum.at(of_group, rows.groups.of_row, said)
        for row in np.flatnonzero((said > 0) & (said != of_group[rows.groups.of_row]))[:1].tolist():
            raise Question(
                f"{table.place(row, other)}: {quoted(other.cell(row))} is not the unit of the rest of its series.",
                "read each unit as a series of its own, with --by, or one of them, with --where.",
                [{"by": (*self.settings.by, other.name)}],
            )
        return [choices[index] for index in of_group.tolist()]

    def _check_against_cells(self, column: Column, unit: Unit | None, source: str) -> None:
        for other in self._describing(column) if unit else ():
            said = sorted(set(filter(None, self._of_cells(other))))
            is_own = headers.is_value(column.name) or len(self.evidence.with_role("amount")) == 1
            if said in ([], [unit]) or not is_own or not (headers.is_unit(other.name) or len(said) > 1):
                continue
            text = (
                f"{self.evidence.table.source}: {source} says that {quoted(column.name)} is {unit}, "
                f"but column {quoted(other.name)} says {' and '.join(said)}."
            )
            if len(said) > 1 and self.settings.unit:
                raise Question(text, "leave out --unit: each series then has its own.", [{"unit": None}])
            if not self.settings.unit:
                raise Question(text, "name the unit with --unit.", [{"unit": each} for each in (*said, unit)])
            self.notes.append(Note(f"{text} Read it as {UNIT_NAMES[self.settings.unit]}.", warning=True))

    def _against_counts(
        self, column: Column, values: Floats, stated: Unit | None, ratio: ratios.Ratio
    ) -> Unit:
        table = self.evidence.table
        counts = f"{quoted(ratio.numerator.name)} over {quoted(ratio.denominator.name)}"
        by_counts = {"value": (), "numerator": ratio.numerator.name, "denominator": ratio.denominator.name}
        with np.errstate(all="ignore"):
            shares = self.evidence.numbers(ratio.numerator) / self.evidence.numbers(ratio.denominator)
            expected = np.where(self.rows.current & (shares <= 1), shares * UNIT_SIZES[ratio.unit], np.nan)
            is_far = np.maximum(values, expected) > 5 * (
                np.minimum(values, expected) + ratios.rounding(values)
            )
        if (far := np.flatnonzero(is_far)).size:
            row = int(far[-1])
            text = f"{table.place(row, column)}: {column.cell(row)} is far from {counts}, {expected[row]:.4g}"
            text += f", as are {far.size - 1:,} more rows." if far.size > 1 else "."
            if far.size > max(3, 0.02 * len(values)):
                hint = "read the counts, with --numerator COL --denominator COL."
                raise Question(text, hint, [{**by_counts, "unit": ratio.unit}])
            self.notes.append(Note(f"{text} Check the row.", warning=True))
        if stated is None:
            return self._noted(column, ratio.unit, f"it is {counts}")
        # Between other units, a population in thousands is the likelier cause.
        if {stated, ratio.unit} == {"percent", "proportion"} or (self.settings.unit and stated != ratio.unit):
            text = f"{table.source}: {quoted(column.name)} is {counts} as {UNIT_NAMES[ratio.unit]}"
            text += f", not {UNIT_NAMES[stated]}"
            if self.is_trial or not self.settings.unit:
                raise Question(
                    f"{text} as the file says.", f"pass --unit {ratio.unit}.", [{"unit": ratio.unit}]
                )
            self.notes.append(Note(f"{text}; check --unit.", warning=True))
        return stated

    def _of_proportions(self, values: Floats) -> Unit | None:
        if not (column := self.evidence.table.find("proportion")):
            return None
        shares = self.evidence.numbers(column)
        fitting = (
            unit
            for unit in UNIT_NAMES
            if np.allclose(values, shares * UNIT_SIZES[unit], atol=0, equal_nan=True)
        )
        return next(fitting, None) if (shares > 0).any() else None

    def _question(self, column: Column, values: Floats, likely: Unit | None, is_partial: bool) -> Question:
        table, row = self.evidence.table, int(np.argmax(values))
        # A few wild cells do not rule out a unit.
        top = float(np.quantile(values[values > 0], 0.99)) if values.max() > 0 else 0.0
        kin = [each.column for each in self.evidence.with_role("amount") if likely and not each.is_count][:5]
        shown = next(filter(None, (ratios.find_ratio(self.evidence, each) for each in kin)), None)
        titled = headers.unit(table.preamble) or headers.unit(Path(table.source).name.replace("%", " "))
        likely = titled or (shown.unit if shown and likely == "per100k" else likely)
        answers = guesses(column.name, top, likely, ratios.rounding(values))
        if is_partial:
            describing = [other for other in self._describing(column) if len(other.texts) > 1]
            answers = [
                {"where": (*self.settings.where, f"{other.name}={cell}")}
                for other in describing[:1]
                for cell in other.texts[:6]
            ]
        fitting = [unit for unit in ratios.RATE_UNITS if values[row] <= UNIT_SIZES[unit] and unit != "per10k"]
        choices = "".join(f"--unit {unit}, " for unit in fitting)
        return Question(
            f"{table.place(row, column)}: the values reach {column.cell(row)}, and the file does not give their unit.",
            f"pass {choices}--unit count, or --set 'input.bounds=[LOW,HIGH]' for another range. "
            "For counts out of a total, pass --numerator COL --denominator COL.",
            answers,
        )


def _named(column: Column) -> str:
    return quoted(column.name) if column.name else "the unnamed column"
