"""What the words of a column's name say about time."""

from functools import partial

from fluwatch.calendar import WeekEdge, WeekSystem
from fluwatch.reading.layout.vocabulary import says

is_year, is_week, is_month, is_day = (partial(says, kind) for kind in ("year", "week", "month", "day"))
is_index, is_version, is_about_publication = (
    partial(says, kind) for kind in ("index", "version", "publication")
)
mentions_week, mentions_month, mentions_season = (
    partial(says, kind) for kind in ("of_weeks", "of_months", "season")
)


def is_time(name: str) -> bool:
    """Whether the whole name is one that time columns have; "cases per week" is not."""
    is_named = any(says(kind, name) for kind in ("date", "year", "week", "month", "day", "index"))
    return is_named or (mentions_week(name) and week_edge(name) is not None)


def week_edge(name: str) -> WeekEdge | None:
    return "start" if says("start", name) else "end" if says("end", name) else None


def week_system(name: str) -> WeekSystem | None:
    return "iso" if says("iso", name) else "mmwr" if says("mmwr", name) else None
