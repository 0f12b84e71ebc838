"""The unit of each series: what states it, and what bears it out. Where nothing does, it is counts or none."""

import re

import numpy as np
from msgspec import Struct

from fluwatch.config.input import Unit
from fluwatch.errors import Note
from fluwatch.reading.files.table import Column
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.layout.ratios import Ratio, find_ratio, rounding
from fluwatch.reading.layout.vocabulary import RATE_UNITS, says, unit_in
from fluwatch.reading.numbers import is_number
from fluwatch.reading.questions import Doubt, Question
from fluwatch.reading.rows import Rows
from fluwatch.series import UNIT_SIZES, Floats
from fluwatch.wording import quoted

UNIT_NAMES: dict[Unit, str] = {
    "proportion": "proportions",
    "percent": "percent",
    "per1000": "per 1,000",
    "per10k": "per 10,000",
    "per100k": "per 100,000",
    "count": "counts",
    "plain": "plain numbers",
}
Units = list[Unit | None]
"""One for each group of rows. None where it is not known yet, or bounds take its place."""


class UnitReader(Struct):
    rows: Rows
    column: Column
    publisher: Publisher
    notes: list[Note]

    def stated(self) -> Units:
        """By the user, the cells' % signs, the publisher, the header or a column that describes the measure."""
        rows, column, given = self.rows, self.column, self.rows.settings.unit
        everywhere = len(rows.first_rows)
        if "%" in "".join(column.texts):
            for row in np.flatnonzero(column.matches(lambda text: text.endswith("%")) & rows.current)[:1]:
                if given not in (None, "percent", "plain"):
                    text = f"{rows.table.place(row, column)}: {quoted(column.cell(row))} is in percent"
                    text += f", but the unit is {given}."
                    raise Question(text, "pass --unit percent.", [{"unit": "percent"}])
                if not given and not rows.settings.bounds:
                    return [self._noted("percent", "its cells have a % sign")] * everywhere
        if given or rows.settings.bounds:
            return [self._against_cells(given, "--unit")] * everywhere
        if all(units := self._of_publisher()):
            return units
        if unit := unit_in(column.name):
            self._against_cells(unit, "its name")
            return [self._noted(unit, "its name says so")] * everywhere
        for other in self._describing():
            reason = f"column {quoted(other.name)} says so"
            said = self._of_cells(other)
            units = [own or (new and self._noted(new, reason)) for own, new in zip(units, said, strict=True)]
        return units

    def settled(self, values: Floats, units: Units) -> Units:
        """The stated units, checked against the counts in the row, and what the numbers show of the others."""
        rows, column, given = self.rows, self.column, self.rows.settings.unit
        published = self.publisher.unit_of(column.name)
        if given == "count" and (rate := published or unit_in(column.name)) in RATE_UNITS:
            text = f"{quoted(column.name)} is read as counts, but is {UNIT_NAMES[rate]}; check --unit."
            self.notes.append(Doubt(text, answers=[{"unit": None}]))
        if rows.settings.bounds or given == "plain" or published:
            return units
        if len(set(units)) == 1 and (ratio := find_ratio(rows.evidence, column)):
            return [self._against_counts(values, units[0], ratio)] * len(units)
        known = np.where(rows.current, values, np.nan)
        top = np.fmax.reduce(known, initial=0)
        is_by_name = not given and unit_in(column.name) == "percent" and "%" not in "".join(column.texts)
        if is_by_name and 0 < top < 0.5 and np.isfinite(known).sum() >= 26:
            # A spreadsheet's percent format is lost in many exports, and the header stays.
            text = f"{quoted(column.name)} is read as percent, but never reaches 0.5%. If {top:g} means "
            text += f"{100 * top:g}%, pass --unit proportion; if not, --unit percent ends this warning."
            self.notes.append(Note(text, warning=True))
        if all(units):
            return units
        found = self._unstated(
            np.where(np.array([not each for each in units])[rows.groups.of_row], known, np.nan)
        )
        return [each or found for each in units]

    def _unstated(self, values: Floats) -> Unit:
        rows, known = self.rows, values[~np.isnan(values)]
        names = [
            self.column.name,
            *(cell for each in self._describing() for cell in each.take(values >= 0).texts),
        ]
        if proportions := rows.table.find("proportion"):
            shares = rows.evidence.numbers(proportions)[~np.isnan(values)]
            for unit in RATE_UNITS:
                if shares.any() and np.allclose(known, shares * UNIT_SIZES[unit], atol=0):
                    return self._noted(unit, 'column "proportion" has the same values as proportions')

        def is_said(*kinds: str) -> bool:
            return any(says(kind, name) for kind in kinds for name in names)

        top = known.max(initial=0)
        if (known == np.round(known)).all() and not is_said("rate", "average"):
            # A large rate may be rounded to whole numbers, but nobody rounds a small one, or a day's.
            is_expected = self.publisher.skips_bad or rows.adds or rows.timeline.days is not None
            is_expected = is_expected or rows.settings.daily == "increase"
            is_expected = is_expected or bool(rows.settings.versions) or is_said("counted", "sample")
            if (is_expected or known.min(initial=10) < 10) and top < 1e8:
                return self._noted("count", "it holds whole numbers and no rate is named")
        # No illness strikes half the people in a week, so such an incidence is per some thousands.
        elif top <= 1 and not is_said("no_share") and not (is_said("per_head") and top > 0.5):
            text = f"Read {self._name} as proportions, since no value is above 1. For percentages, pass "
            text += "--unit percent; for other numbers, --unit plain."
            self.notes.append(Doubt(text, answers=[{"unit": "plain"}]))
            return "proportion"
        return self._noted(
            "plain", "the file names no unit that fluwatch knows. The results need none; --unit names one"
        )

    @property
    def _name(self) -> str:
        return quoted(self.column.name) if self.column.name else "the unnamed column"

    def _noted(self, unit: Unit, reason: str) -> Unit:
        self.notes.append(Note(f"Read {self._name} as {UNIT_NAMES[unit]}, since {reason}."))
        return unit

    def _of_publisher(self) -> Units:
        table, first_rows = self.rows.table, self.rows.first_rows
        units = [self.publisher.unit_of(self.column.name)] * len(first_rows)
        is_default = any(table.find(name) is self.column for name in self.publisher.values)
        for rule in reversed(self.publisher.row_units if is_default else ()):
            applies = np.ones(len(first_rows), dtype=bool)
            for name, pattern in rule.where.items():
                applies &= table.column(name).take(first_rows).matches(re.compile(pattern, re.I).search)
            units = [rule.unit if flag else unit for flag, unit in zip(applies.tolist(), units, strict=True)]
            if rule.remark and (applies & self.rows.present).any():
                self.notes.append(Note(rule.remark))
        return units

    def _describing(self) -> list[Column]:
        """A column named "unit" speaks for any value; targets, or other cells that state units, for a nameless one."""
        is_nameless = says("value", self.column.name)
        few = [each for each in self.rows.table.columns if len(each.texts) <= len(each.codes) / 2 + 2]
        found = [each for each in few if says("measure" if is_nameless else "unit", each.name)]
        found += [each for each in few if is_nameless and each not in found and all(map(unit_in, each.texts))]
        found = [each for each in found if each is not self.column and not is_number(each.texts[0])]
        return sorted(found, key=lambda each: not says("unit", each.name))

    def _of_cells(self, other: Column) -> Units:
        rows, choices = self.rows, [None, *UNIT_NAMES]
        said = np.array(
            [choices.index("count" if says("count", text) else unit_in(text)) for text in other.texts]
        )
        said, of_group = said[other.codes] * rows.current, np.zeros(len(rows.first_rows), dtype=np.int64)
        np.maximum.at(of_group, rows.groups.of_row, said)
        for row in np.flatnonzero((said > 0) & (said != of_group[rows.groups.of_row]))[:1].tolist():
            raise Question(
                f"{rows.table.place(row, other)}: {quoted(other.cell(row))} is not the unit of the rest of its series.",
                "read each unit as a series of its own, with --by, or one of them, with --where.",
                [{"by": (*rows.settings.by, other.name)}],
            )
        return [choices[index] for index in of_group.tolist()]

    def _against_cells(self, unit: Unit | None, source: str) -> Unit | None:
        given = self.rows.settings.unit
        for other in self._describing() if unit and unit != "plain" else ():
            said = sorted(set(filter(None, self._of_cells(other))))
            is_own = says("value", self.column.name) or len(self.rows.evidence.with_role("amount")) == 1
            if said in ([], [unit]) or not is_own or not (says("unit", other.name) or len(said) > 1):
                continue
            text = f"{self.rows.table.source}: {source} says that {self._name} is {unit}, "
            text += f"but column {quoted(other.name)} says {' and '.join(said)}."
            if not given:
                raise Question(text, "name the unit with --unit.", [{"unit": each} for each in (*said, unit)])
            if len(said) > 1:
                raise Question(text, "leave out --unit: each series then has its own.", [{"unit": None}])
            self.notes.append(Doubt(f"{text} Read it as {UNIT_NAMES[given]}.", answers=[{"unit": None}]))
        return unit

    def _against_counts(self, values: Floats, stated: Unit | None, ratio: Ratio) -> Unit:
        rows, column, (top, bottom, unit) = self.rows, self.column, ratio
        counts = f"{quoted(top.name)} over {quoted(bottom.name)}"
        with np.errstate(all="ignore"):
            shares = rows.evidence.numbers(top) / rows.evidence.numbers(bottom)
            expected = np.where(rows.current & (shares <= 1), shares * UNIT_SIZES[unit], np.nan)
            low, high = np.minimum(values, expected), np.maximum(values, expected)
            far = np.flatnonzero(high > 5 * (low + rounding(values)))
        for row in far[-1:].tolist():
            text = f"{rows.table.place(row, column)}: {column.cell(row)} is far from {counts}, {expected[row]:.4g}"
            text += f", as are {far.size - 1:,} more rows." if far.size > 1 else "."
            if far.size > max(3, 0.02 * len(values)):
                by_counts = {"value": (), "numerator": top.name, "denominator": bottom.name, "unit": unit}
                raise Question(text, "read the counts, with --numerator COL --denominator COL.", [by_counts])
            self.notes.append(Note(f"{text} Check the row.", warning=True))
        if stated is None:
            return self._noted(unit, f"it is {counts}")
        text = f"{rows.table.source}: {self._name} is {counts} as {UNIT_NAMES[unit]}"
        text += f", not {UNIT_NAMES[stated]}"
        if rows.settings.unit and stated != unit:
            self.notes.append(Doubt(f"{text}; check --unit.", answers=[{"unit": unit}]))
        elif {stated, unit} == {"percent", "proportion"}:
            # Between other units, a population in thousands is the likelier cause.
            raise Question(f"{text} as the file says.", f"pass --unit {unit}.", [{"unit": unit}])
        return stated
