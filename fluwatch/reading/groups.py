"""The rows of each series."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from fluwatch.errors import InputError, Note
from fluwatch.reading.table import Table
from fluwatch.reading.timeline import joint_codes
from fluwatch.series import Flags, Integers
from fluwatch.wording import listed, natural_key, quoted

BLANK_NAME = "(blank)"


def group_rows(table: Table, by: Sequence[str]) -> dict[str, Integers]:
    """Rows in file order for each name, and the names in natural order. Without `by`, the one name is ""."""
    if not by:
        return {"": np.arange(len(table))}
    columns = [table.column(name) for name in by]
    codes = joint_codes(columns)
    order = np.argsort(codes, kind="stable")
    groups: dict[str, Integers] = {}
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        name = "/".join(column.cell(rows[0]) or BLANK_NAME for column in columns)
        if name in groups:
            raise InputError(
                f"{table.place(rows[0])}: two different groups are both named {quoted(name)}.",
                "change the order of the --by columns, or take the / out of their cells.",
            )
        groups[name] = rows
    return {name: groups[name] for name in sorted(groups, key=natural_key)}


def note_lookalikes(names: Iterable[str], notes: list[Note]) -> None:
    """A name typed in two ways splits its series in two."""
    first_spelling: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[\s\0]|\.(?=/|$)", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := first_spelling.setdefault(plain, name)) != name:
            text = f"{listed([other, name])} are read as two series; if they are one, spell them alike."
            notes.append(Note(text, warning=True))


def note_groups_outside(table: Table, by: Sequence[str], in_window: Flags, notes: list[Note]) -> None:
    if by and not in_window.all():
        outside = [name for name, rows in group_rows(table, by).items() if not in_window[rows].any()]
        if outside:
            notes.append(Note(f"Left out {listed(outside, 5)}: no row between --since and --until."))
