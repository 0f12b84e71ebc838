"""Tables are written column by column. The standard library, cell by cell, says what must come out."""

import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluwatch.output.table import Table
from fluwatch.storage.json_text import to_json

CELLS = st.none() | st.booleans() | st.integers(-3, 3) | st.floats() | st.text('an ,"\n%é', max_size=4)


def in_csv(cell):
    if isinstance(cell, float):
        return f"{cell + 0.0:.12g}" if np.isfinite(cell) else ""
    return str(cell).lower() if isinstance(cell, bool) else cell


@given(st.lists(st.tuples(st.floats(), CELLS, st.integers(0, 2), st.booleans()), max_size=5), CELLS)
def test_csv_and_json_are_what_the_standard_library_writes(rows, constant):
    numbers, mixed, counts, flags = ([row[place] for row in rows] for place in range(4))
    columns = {
        "a,%s": np.array(numbers),
        "b": mixed,
        "c": np.array(counts),
        "d": np.array(flags),
        "e": constant,
    }
    table = Table.joined([Table.of_columns(columns)] * 2)
    expected = io.StringIO()
    csv.writer(expected, lineterminator="\n").writerows(
        [columns, *[list(map(in_csv, (*row, constant))) for row in rows] * 2]
    )
    assert table.to_csv() == expected.getvalue()
    assert to_json({"weeks": table}) == to_json({"weeks": table.records()})
    assert [record["c"] for record in json.loads(to_json(table))] == counts * 2


def test_rows_are_chosen_across_the_parts_of_a_table():
    first = Table.of_columns({"series": "a", "x": np.array([1.0, 2.0]), "word": ["p", "q"]})
    table = Table.joined([first, Table(first.columns, [("b", 3.0, "r"), ("b", 4.0, "s")])])
    assert table.where([False, True, True, False]).only("word", "series", "x").rows == [
        ("q", "a", 2),
        ("r", "b", 3),
    ]
    with pytest.raises(ValueError, match="5 flags for 4 rows"):
        table.where([True] * 5)


def test_a_lone_missing_cell_is_no_blank_line():
    assert Table(["x"], [(None,), (1,)]).to_csv() == 'x\n""\n1\n'


def test_a_zero_has_no_minus():
    assert Table.of_columns({"x": np.array([-0.0]), "y": [-0.0]}).to_csv() == "x,y\n0,0\n"
