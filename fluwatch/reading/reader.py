"""One reading of a table, step by step: layout, rows, time, groups, values, units, series."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from dataclasses import replace as with_fields

import numpy as np
from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import Failure, InputError, Note
from fluwatch.reading import absent, doubts, increments, limits, measures, sums
from fluwatch.reading.assembly import Assembler, NoValueError
from fluwatch.reading.cases import counting
from fluwatch.reading.cases.line_list import LineList
from fluwatch.reading.cases.privacy import Redactor
from fluwatch.reading.cases.recognition import question_if_cases
from fluwatch.reading.cases.reports import note_odd_reports
from fluwatch.reading.daily import daily_note
from fluwatch.reading.files.table import RawTable, key
from fluwatch.reading.layout import filters, times
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.groups import certain_groups, note_lookalikes, publishers_groups
from fluwatch.reading.layout.publishers import UNKNOWN, Publisher, as_published, recognise
from fluwatch.reading.layout.units import UNIT_NAMES
from fluwatch.reading.layout.values import self_evident, with_values
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.parts import parts_of
from fluwatch.reading.rows import Rows
from fluwatch.reading.sifting import sift
from fluwatch.reading.time.fallback import with_fallback
from fluwatch.reading.time.timeline import read_timeline
from fluwatch.reading.time.weeks import SYSTEM_NAMES
from fluwatch.series import Series
from fluwatch.wording import listed, quoted


@dataclass(frozen=True)
class Dataset:
    source: str
    """The name for messages: the path as given, or "standard input"."""
    series: tuple[Series, ...]
    """In the natural order of their groups' names, and within a group in the order of the values."""
    failures: tuple[Failure, ...]
    settings: InputConfig
    """The given settings with the inferred meaning filled in, but not the form of the file.

    They read a later download to the same series, even if it is saved in another way.
    """
    publisher: str | None
    notes: tuple[Note, ...]
    target: str | None = None
    """The cell of a `target` column, if all the rows that were read have the same."""
    issued: str | None = None
    """The column that tells the versions apart, given or found."""
    date_is_guessed: bool = False
    """Whether only the weekday told if the dates start or end their week."""

    @property
    def names(self) -> set[str]:
        """Of every series in the data, sound or not."""
        return {each.name for each in self.series} | {each.name for each in self.failures}


@dataclass
class Reader:
    """Reads one table under any settings, and keeps the evidence from one reading for the next."""

    whole: RawTable
    covariates: Sequence[str]
    _evidence: dict[tuple[object, ...], Evidence] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._publisher = recognise(self.whole)
        self.whole = as_published(self.whole, self._publisher)

    def read(self, given: InputConfig) -> Dataset:
        """Raises InputError if no series is sound."""
        evidence = self._evidence_of(given, (), [])
        is_personal = given.line_list or (
            given.sum and any(says("person", name) for name in self.whole.names)
        )
        if not is_personal:
            return self._read_any(evidence, given)
        dated = (each.column for each in evidence.with_role("date", "numbered", "time part"))
        named = (*given.time, *",".join(given.time).split(","), given.issued, given.time_fallback)
        private = [*dated, *filter(None, (self.whole.find(name) for name in named if name))]
        redactor = Redactor(private, self.whole.names)
        try:
            dataset = self._read_any(evidence, given)
        except InputError as error:
            raise redactor.error(error) from None
        failures = tuple(Failure(each.name, redactor.error(each.error)) for each in dataset.failures)
        return with_fields(dataset, notes=tuple(map(redactor.note, dataset.notes)), failures=failures)

    def _read_any(self, evidence: Evidence, given: InputConfig) -> Dataset:
        if given.time_fallback:
            return self._read_with_fallback(evidence, given, given.time_fallback)
        return self._read_table_or_list(evidence, given)

    def _read_table_or_list(self, evidence: Evidence, given: InputConfig) -> Dataset:
        if given.line_list:
            return self._read_cases(evidence, given)
        if self._publisher.name:
            return self._read(given)
        if question := question_if_cases(evidence, given, has_failed=False):
            raise question
        try:
            return self._read(given)
        except InputError as error:
            raise question_if_cases(evidence, given, has_failed=True) or error from None

    def _read_with_fallback(self, evidence: Evidence, given: InputConfig, fallback: str) -> Dataset:
        notes: list[Note] = []
        others = replace(given, issued=fallback)
        time = (
            counting.choose_time(evidence, others)
            if given.line_list
            else times.choose_time(evidence, others, self._publisher)
        )
        if len(time) != 1:
            raise InputError(
                "--time-fallback needs a time that stands in one column.", "name it with --time COL."
            )
        filled = Reader(with_fallback(self.whole, time[0], fallback, notes), self.covariates)
        dataset = filled._read_table_or_list(filled._evidence_of(given, (), []), replace(given, time=time))
        notes = [*_summary(given, replace(given, time=time), UNKNOWN), *notes, *dataset.notes]
        return with_fields(dataset, notes=tuple(notes))

    def _read_cases(self, evidence: Evidence, given: InputConfig) -> Dataset:
        cases = LineList(evidence, replace(given, time=counting.choose_time(evidence, given)))
        table = cases.counts(lambda table, settings: Reader(table, ()).rows(settings))
        try:
            dataset = Reader(table, self.covariates)._read(cases.settings)
        except InputError as error:
            raise cases.words_among_dates() or error from None
        cases.note_unknown(dataset.series)
        first = cases.incomplete_from(dataset.series[0].calendar)
        last = max(each.end for each in dataset.series)
        incomplete = () if first is None else tuple(range(first, last + 1))
        return with_fields(
            dataset,
            series=tuple(with_fields(each, incomplete=incomplete) for each in dataset.series),
            settings=replace(dataset.settings, value=(), sum=given.sum, absent=given.absent),
            notes=(*_summary(given, cases.given, UNKNOWN), *dataset.notes, *cases.notes),
        )

    def _read(self, given: InputConfig) -> Dataset:
        notes = list(self.whole.notes)
        publisher = self._publisher
        if not publisher.name:
            publisher = self_evident(self._evidence_of(given, (), []), given)
        rows = self.rows(given, publisher, notes)
        rows.settings = settings = with_values(rows, self.covariates, publisher)
        if totals := increments.with_totals(rows, notes):
            dataset = Reader(totals, self.covariates)._read(replace(given, versions="totals"))
            return with_fields(dataset, settings=replace(dataset.settings, versions="increments"))
        if settings.line_list:
            note_odd_reports(rows, notes)
        table = rows.table
        measured = measures.read_measures(rows, publisher, notes)
        measures.note_unterminated(table, [measure.column for measure in measured], notes)
        for measure in measured if settings.sum and not settings.line_list else ():
            sums.check_sum(rows, measure, notes)
        covariates = measures.read_covariates(table, settings, self.covariates)
        skips = publisher.skips_bad if settings.skip_bad is None else settings.skip_bad
        sifted, extent = sift(rows, measured, covariates, skips, notes), absent.extent_of(rows, notes)
        assemblers = [Assembler(rows, each, covariates, extent, notes) for each in sifted]
        series, failures = _assemble(rows, assemblers, publisher)
        failures = _without_expected_blanks(failures, publisher, notes)

        rules = {rule for each in assemblers for rule in each.weekly.rules[rows.present].tolist()}
        if rows.timeline.days is not None:
            weeks = sum(map(len, series))
            notes.append(daily_note(rows, rules, sum(each.partial_weeks for each in assemblers), weeks))
        notes.extend(sums.note_incomplete(series))
        notes.extend(absent.note_gaps(rows, series))
        notes.extend(doubts.doubts_about(rows, series))
        settings = _with_meaning(rows, {each.scale.unit for each in series}, rules - {""})
        targets = next((column.texts for column in table.columns if key(column.name) == "target"), ())
        return Dataset(
            table.source,
            tuple(series),
            tuple(failures),
            settings,
            publisher.name or None,
            tuple(dict.fromkeys([*_summary(given, settings, publisher), *notes])),
            targets[0] if len(targets) == 1 else None,
            rows.issues.column.name if rows.issues else None,
            rows.timeline.date_is_guessed,
        )

    def rows(
        self, given: InputConfig, publisher: Publisher | None = None, notes: list[Note] | None = None
    ) -> Rows:
        """All that comes before the values: the filters, the time, the versions and the groups."""
        publisher, notes = publisher or self._publisher, [] if notes is None else notes
        settings = replace(
            given, by=tuple(dict.fromkeys(given.by)), where=filters.conditions(self.whole, given, publisher)
        )
        evidence = self._evidence_of(settings, settings.where, notes)
        table = evidence.table
        settings = replace(settings, time=times.choose_time(evidence, settings, publisher))
        issues = times.choose_issues(table, settings, publisher)
        counted = replace(
            settings,
            calendar=settings.calendar or publisher.calendar,
            frequency=settings.frequency or publisher.frequency,
            first_week=settings.first_week or publisher.first_week,
        )
        published = issues.days if issues else None
        if settings.absent == "zero" and table is not self.whole:
            unfiltered = read_timeline(self.whole, self.whole, counted, None, notes)
            timeline = unfiltered.take(
                np.flatnonzero(filters.passing(self.whole, settings.where, publisher, []))
            )
        else:
            unfiltered = timeline = read_timeline(table, self.whole, counted, published, notes)

        def grouped(by: tuple[str, ...]) -> Rows:
            return Rows(evidence, replace(settings, by=by), timeline, issues, unfiltered)

        rows = grouped(settings.by)
        if not (given.by or given.sum):
            # A lone series that the user picked out keeps the name of its column, which stored files may hold.
            is_picked = given.value or given.numerators or given.unit or given.bounds
            by = publishers_groups(self.whole, table, publisher)
            if by and (publisher.always_by or not is_picked or rows.repeats.rows.any()):
                rows = grouped(by)
            if rows.repeats.rows.any():
                by = certain_groups(evidence, rows.settings, rows.slots, rows.current & rows.timed)
                rows = grouped((*rows.settings.by, *by)) if by else rows
            elif not is_picked and (places := rows.joined_places):
                rows = grouped((places.name,))
        rows.check()
        notes.extend(rows.notes())
        note_lookalikes(rows.groups.names, notes)
        return rows

    def _evidence_of(self, settings: InputConfig, where: Sequence[str], notes: list[Note]) -> Evidence:
        known = (tuple(where), settings.missing, settings.decimal)
        if known not in self._evidence:
            rows = filters.passing(self.whole, where, self._publisher, notes)
            self._evidence[known] = Evidence(self.whole.take(rows), settings)
        return self._evidence[known]


def _assemble(
    rows: Rows, assemblers: Sequence[Assembler], publisher: Publisher
) -> tuple[list[Series], list[Failure]]:
    groups, by_measure = rows.groups.names, []
    for assembler in assemblers:
        own = assembler.sifted.measure.name
        names = [f"{group}/{own}" if group and len(assemblers) > 1 else group or own for group in groups]
        parts = parts_of(rows, assembler.sifted.measure, publisher)
        by_measure.append(list(zip(names, assembler.series(names, parts), strict=True)))
        limits.check_gaps(rows.table.source, sum(each.absent_periods for each in assemblers))
    outcomes = [own[group] for group in range(len(groups)) if rows.present[group] for own in by_measure]
    series = [outcome for _, outcome in outcomes if isinstance(outcome, Series)]
    failures = [Failure(name, outcome) for name, outcome in outcomes if not isinstance(outcome, Series)]
    if not series:
        raise min((failure.error for failure in failures), key=lambda error: isinstance(error, NoValueError))
    return series, failures


def _without_expected_blanks(
    failures: list[Failure], publisher: Publisher, notes: list[Note]
) -> list[Failure]:
    """Cases of unknown age or place have no population, and so never a rate."""
    blank = {
        each.name: None
        for each in failures
        if isinstance(each.error, NoValueError)
        and (publisher.lists_silent_places or any(says("remainder", part) for part in each.name.split("/")))
    }
    if blank:
        notes.append(Note(f"Left out {len(blank):,} series without any value: {listed(blank, 3)}."))
    return [each for each in failures if each.name not in blank]


def _with_meaning(rows: Rows, units: set[str], daily: set[str]) -> InputConfig:
    """What differs between the series is left unset, to be inferred again."""
    settings, calendar = rows.settings, rows.timeline.calendar
    has_own_dates = calendar.frequency == "weekly" and calendar.week_system is None
    return replace(
        settings,
        unit=settings.unit if settings.bounds or len(units) > 1 else units.pop(),
        daily=settings.daily or (daily.pop() if len(daily) == 1 else None),
        frequency=calendar.frequency,
        calendar=calendar.week_system or settings.calendar,
        date_is=calendar.date_is if has_own_dates else settings.date_is,
    )


def _summary(given: InputConfig, settings: InputConfig, publisher: Publisher) -> list[Note]:
    """One note on the columns that the user did not name."""
    values = listed(settings.value, 3) if any(settings.value) else "the unnamed column"
    has_unit = settings.value and (publisher.units or publisher.wide_unit or publisher.row_units)
    total = " (for a total, see --sum)" if settings.unit == "count" and not publisher.name else ""
    said = {
        "time": f"time from {listed(settings.time)}",
        "value": f"values from {values}",
        "numerators": f"counts from {listed(settings.numerators)}",
        "unit": has_unit and settings.unit and f"unit {UNIT_NAMES[settings.unit]}",
        "denominator": f"sample size from {quoted(settings.denominator or '')}",
        "by": f"a series per {listed(settings.by)}{total}",
    }
    parts = [
        text for name, text in said.items() if text and getattr(settings, name) and not getattr(given, name)
    ]
    if settings.where != given.where:
        parts.append(f"rows with {quoted(settings.where[-1])}")
    if publisher.calendar and settings.calendar and not given.calendar:
        parts.append(SYSTEM_NAMES[settings.calendar])
    elif publisher.date_is and settings.date_is and not given.date_is:
        parts.append(f"dates {settings.date_is} the week")
    opening = f"Recognised {publisher.name}: " if publisher.name else "Took "
    return [Note(f"{opening}{'; '.join(parts)}.")] if parts else []
