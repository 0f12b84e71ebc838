"""What --sum must not add up: rates, stocks, different measures, and a total with its own parts."""

import re
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from fluwatch.errors import Note, Settings
from fluwatch.reading.files.table import Column, determines, key, ranks
from fluwatch.reading.layout.filters import filtered_names
from fluwatch.reading.layout.vocabulary import says, totals_in, unit_in
from fluwatch.reading.measures import Measure
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.series import Floats, Integers, Series
from fluwatch.wording import counted, listed, option, quoted

_KINDS = {"surely_stock": "how many there are at one time", "cumulative": "running totals", "rate": "rates"}


def check_sum(rows: Rows, measure: Measure, notes: list[Note]) -> None:
    settings, at = rows.settings, np.flatnonzero(rows.current & rows.timed)
    issued = [each.column for each in rows.evidence.with_role("date", "numbered") if not rows.issues]
    added = [*rows.differing([each for each in issued if says("publication", each.name)]), *rows.added]
    if added and added[0] in issued:
        text = (
            f"{rows.table.source}: rows that differ in {quoted(added[0].name)} may be versions of each other."
        )
        raise Question(text, f"pass {option('--issued', added[0].name)}.", [{"issued": added[0].name}])
    _check_measure(rows, measure, added, at)
    found: dict[Column, tuple[list[str], str]] = {}
    values = np.nan_to_num(measure.values[at])
    for column in sorted(added, key=lambda each: says("code", each.name)):
        is_new = not any(determines([each], [column]) and determines([column], [each]) for each in found)
        # A cell overlaps none of those that it is never added to.
        differs = column.codes[at] != column.codes[rows.earlier[at]]
        is_mixed = (np.bincount(rows.slots[at], differs) > 0)[rows.slots[at]]
        mixed = column.take(at[is_mixed]), rows.slots[at[is_mixed]], values[is_mixed]
        if is_new and (overlap := next(_overlaps(rows, *mixed), None)):
            found[column] = overlap
    if found:
        first, *others = (
            [f"{column.name}={cell}" for cell in cells[:4]] for column, (cells, _) in found.items()
        )
        filters = [each[0] for each in (first, *others)]
        causes = "; ".join(
            f"in column {quoted(column.name)}, {cause}" for column, (_, cause) in found.items()
        )
        answers: list[Settings] = [{"where": (*settings.where, each, *filters[1:])} for each in first]
        raise Question(
            f"{rows.table.source}: the rows cannot be added up: {causes}.",
            f"keep rows that do not overlap, as with {' '.join(option('--where', each) for each in filters)}.",
            [*answers, {"by": (*settings.by, next(iter(found)).name)}],
        )
    if added:
        notes.append(Note(f"Added up {quoted(measure.name)} over {listed(each.name for each in added)}."))
    _note_uneven(rows, measure, at, bool(added), notes)


def _check_measure(rows: Rows, measure: Measure, added: list[Column], at: Integers) -> None:
    settings, name = rows.settings, measure.name
    texts = (name, *(each.texts[0] for each in rows.describing(name) if len(each.texts) == 1))
    kind = next((what for kind, what in _KINDS.items() if any(says(kind, text) for text in texts)), None)
    if not settings.numerators and (unit_in(name) or set(measure.units) - {"count", "plain"}):
        kind = "rates or shares"
    kind = kind or ("numbers that may be no counts" if "plain" in measure.units else None)
    if kind and (rows.earlier[at] != at).any():
        counts = [each.name for each in rows.evidence.with_role("amount") if each.is_count]
        answers: list[Settings] = [
            {"value": (each,), "unit": None} for each in counts if says("counted", each) and each != name
        ]
        raise Question(
            f"{rows.table.source}: {quoted(name)} holds {kind}, which --sum does not add up.",
            "add up counts: --value COL --unit count, or --numerator COL --denominator COL."
            + (f" Or pass {rows.to_split(added, at[0])}" if added else ""),
            answers or [{"sum": False}],
        )
    sizes = measure.sizes
    is_shared = sizes is not None and np.array_equal(sizes[at], sizes[rows.earlier[at]], equal_nan=True)
    if sizes is not None and is_shared and added and len(np.unique(sizes[at])) > len(rows.first_rows):
        raise Question(
            f"{rows.table.source}: the rows of a week share one {quoted(settings.denominator or '')}, "
            "which --sum would count several times.",
            f"pass {option('--by', added[0].name)} for a series each, or --value COL for the counts alone.",
            [{"by": (*settings.by, added[0].name)}],
        )


def _overlaps(rows: Rows, column: Column, slots: Integers, values: Floats) -> Iterator[tuple[list[str], str]]:
    """The cells of which one may be kept, and why not all."""
    cells, sums = list(column.texts), np.bincount(column.codes, values)
    are_named = any(says("counted", cell) or says("rate", cell) or unit_in(cell) for cell in cells[:100])
    # Tables that were made long call any column "variable".
    if says("measure", column.name) and (are_named or key(column.name) != "variable"):
        yield cells, f"{listed(cells, 3)} are different measures"
    if (whole := cells[int(sums.argmax())]) in totals_in(column):
        yield [whole], f"{quoted(whole)} is the total of the others"
    spelled = (re.fullmatch(r"\D*(\d\d?) ?(?:(?:-|–|to) ?(\d+)|\+)\D*", cell) for cell in cells[:200])
    ages = {found[0]: (int(found[1]), int(found[2] or 999)) for found in spelled if found}
    for (wide, (low, high)), (narrow, (first, last)) in permutations(ages.items(), 2):
        is_nested = (
            says("stratum", column.name) and low <= first <= last <= high and (low, high) != (first, last)
        )
        if (
            is_nested
            and np.isin(slots[column.matches(wide.__eq__)], slots[column.matches(narrow.__eq__)]).any()
        ):
            yield [wide], f"{quoted(wide)} includes {quoted(narrow)}"
    if any(key(name) == key(column.name) for name in filtered_names(rows.settings.where)):
        return
    if "," in column.name and all(cell.count(",") == column.name.count(",") for cell in cells):
        yield cells, "each cell joins several breakdowns, whose totals cannot be told from their parts"
    # Each of several breakdowns of the same cases, a total among them, is an exact share of all the rows.
    parts = ranks(slots * len(cells) + column.codes)
    one = np.zeros(int(parts.max()) + 1, dtype=np.int64)
    one[parts] = np.arange(len(parts))
    own, own_squares = (np.bincount(parts, values**power) for power in (1, 2))
    total, squares = (np.bincount(slots, values**power)[slots[one]] for power in (1, 2))
    weeks = np.count_nonzero(np.bincount(slots, values))
    for share in range(2, 7):
        is_share = (total > 0) & (np.abs(share * own - total) <= total / 200)
        # An even split is no breakdown of its own.
        differs = is_share & (np.abs(share * own_squares - squares) > squares / 50)
        hits, uneven = (np.bincount(column.codes[one], each) for each in (is_share, differs))
        if wholes := [cells[at] for at in np.flatnonzero((hits >= max(0.8 * weeks, 3)) & (uneven > 0))]:
            cause = "hold the same cases as the others, week after week"
            yield wholes, f"the rows of {quoted(wholes[0])} {cause}"


def _note_uneven(rows: Rows, measure: Measure, at: Integers, has_labels: bool, notes: list[Note]) -> None:
    """A part that is blank or there twice changes a sum unseen."""
    table = rows.table
    twice = at[np.bincount(rows.observations[at])[rows.observations[at]] > 1]
    if has_labels and 0 < len(twice) < len(at) / 4:
        text = f"{table.place(twice[-1])}: {len(twice):,} rows have the time and the groups of another"
        notes.append(Note(f"{text}. All were added; check that they are no copies.", warning=True))
    if rows.settings.absent == "zero":
        return
    if len(blank := at[np.isnan(measure.values[at])]):
        text = f"{table.place(blank[-1], measure.column)}: a sum with a blank part is a gap"
        notes.append(
            Note(f"{text} ({counted(len(blank), 'blank')}). If it means 0, pass --absent zero.", True)
        )


def note_incomplete(panel: Sequence[Series]) -> Iterator[Note]:
    """It is a warning only while a newest week is among them."""
    if not (lacking := [each for each in panel if each.incomplete]):
        return
    calendar, periods = panel[0].calendar, {period for each in lacking for period in each.incomplete}
    late = [each for each in lacking if each.incomplete[-1] == each.last_observed]
    names = f" of {listed((each.name for each in late or lacking), 3)}" * (len(panel) > 1)
    when = calendar.label(max(each.incomplete[-1] for each in late or lacking))
    others = f" and {counted(len(periods) - 1, f'other {calendar.noun}')}" * (len(periods) > 1)
    yield Note(
        f"Some parts of the sum{names} have no row for {when}{others}. Such a {calendar.noun} is incomplete, "
        "and has no trend or level. If no row means no case, pass --absent zero.",
        warning=bool(late),
    )
