"""Which series a name in a stored file stands for, now that no series has it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from fluwatch.errors import Note
from fluwatch.series import Series
from fluwatch.wording import quoted


def new_names(lost: Collection[str], panel: Iterable[Series]) -> dict[str, str]:
    """A reader that knows a file's layout names more of a series' parts: "observation" becomes "DE".

    So a lost name is that of the one series that has all of its parts, if no other lost name is too.
    """
    having: defaultdict[str, set[str]] = defaultdict(set)
    for series in panel if lost else ():
        parts = series.parts
        for part in _parts(series.name, parts.column, *parts.place, *(cell for _, cell in parts.groups)):
            having[part].add(series.name)
    matches = {name: set.intersection(*(having[part] for part in _parts(name))) for name in lost}
    claims = Counter(each for found in matches.values() for each in found)
    return {
        old: new for old, found in matches.items() if len(found) == 1 for new in found if claims[new] == 1
    }


def rename_notes(renamed: dict[str, str], holder: str) -> list[Note]:
    more = f", and likewise for {len(renamed) - 1:,} more" if len(renamed) > 1 else ""
    return [
        Note(f"What the {holder} calls {quoted(old)} is now {quoted(new)}{more}.")
        for old, new in list(renamed.items())[:1]
    ]


def _parts(*names: str) -> set[str]:
    """The code 6 is 06 in some layouts."""
    return {
        part.lstrip("0") if part.isdigit() else part.casefold() for name in names for part in name.split("/")
    }
