"""What each series is about: its measure, its place and its other groups."""

from fluwatch.reading.files.table import Column, determines, key
from fluwatch.reading.layout.groups import BLANK_NAME
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.layout.vocabulary import says, totals_in
from fluwatch.reading.measures import Measure
from fluwatch.reading.rows import Rows
from fluwatch.series import Parts


def parts_of(rows: Rows, measure: Measure, publisher: Publisher) -> list[Parts]:
    """One for each group."""
    table, settings, name = rows.table, rows.settings, measure.name
    header = f"{name} / {settings.denominator}" if settings.numerators else name
    wording = {key(text): plain for text, plain in publisher.wording.items()}
    if publisher.wide_unit:
        return [Parts(header, wording.get("value", ""), (name,))] * len(rows.first_rows)
    own = wording.get(key(name), "")
    # A lone series has no `by`, but is of a place all the same.
    lone = [each for each in publisher.by if len(table.column(each).texts) == 1]
    by = [table.column(each) for each in settings.by or lone]
    fixed = [each for each in table.columns if len(each.texts) == 1 and each.texts[0] and each not in by]
    is_nameless = bool(publisher.name) or says("value", name)
    about = [
        each
        for each in (*by, *fixed)
        if says("illness", each.name) or (is_nameless and says("measure", each.name))
        # A wording with a comma names the illness itself.
        if "," not in own and not says("unit", each.name)
    ]
    places = [each for each in by if says("place", each.name)]
    places.sort(key=lambda each: 0 if publisher.name else len(each.texts))
    named = [each for each in fixed if says("place", each.name) and not says("code", each.name)]
    places = places or named
    others = [each for each in by if each not in (*places, *about)]
    codes = [each for each in table.columns if says("code", each.name) and places and each not in by]
    codes = [each for each in codes if says("place", each.name) and determines(places, [each])]

    # Each case of a list is in one series, so none is the whole.
    totals = {
        each.name: set() if settings.line_list else totals_in(each, each not in places[1:])
        for each in (*places, *others)
    }
    blank = "unknown" if settings.line_list or settings.sum else BLANK_NAME

    def describe(row: int) -> Parts:
        def cells(columns: list[Column]) -> tuple[tuple[str, str], ...]:
            return tuple((each.name, each.cell(row) or blank) for each in columns)

        said = [wording.get(key(cell), cell) for _, cell in cells(about) if not says("all", cell)]
        said += [own or (header if said and not says("value", name) else "")]
        return Parts(
            header,
            ", ".join(dict.fromkeys(filter(None, said))),
            tuple(cell for _, cell in cells(places)),
            cells(others),
            tuple(cell for column, cell in cells(places + others) if cell in totals[column]),
            tuple(each.name for each in places),
            codes[0].cell(row) if codes else "",
            cells(about),
        )

    return list(map(describe, rows.first_rows.tolist()))
