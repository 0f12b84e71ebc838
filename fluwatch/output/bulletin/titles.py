"""What the bulletin calls a measure and a series, and how it names the column that they come from."""

import re

from fluwatch.output.bulletin.bulletin import Bulletin, Chapter
from fluwatch.output.bulletin.labels import Label
from fluwatch.wording import listed, printable, quoted


def measure_title(label: Label, bulletin: Bulletin) -> str:
    """The user's title stands for the only measure, and above several."""
    title = bulletin.presentation.title * (len(bulletin.chapters) == 1)
    return title or " – ".join(filter(None, [label.measure, label.scope]))


def short_title(label: Label, bulletin: Bulletin) -> str:
    """The illness alone, where no other measure is of it."""
    return label.measure if bulletin.illnesses[label.illness] > 1 else label.illness


def subject(label: Label, bulletin: Bulletin) -> str:
    """What "is high" can be said of. A header or a plural, such as "deaths", cannot take that verb."""
    short, is_only = printable(short_title(label, bulletin)), len(bulletin.chapters) == 1
    if is_only and (title := bulletin.presentation.title):
        return f"{printable(title.partition(', ')[0])}: activity"
    if short == label.illness != label.measure and not re.search(r"[^siu]s$", short):
        return short
    return "Activity" if is_only else f"{short}: activity"


def line_noun(bulletin: Bulletin) -> str:
    """What each line is of, such as "region", where they are all of one kind."""
    nouns = {tier.noun[0] for tier in bulletin.chapters[0].tiers}
    return nouns.pop() if len(nouns) == len(bulletin.chapters) == 1 else ""


def full_name(name: str, bulletin: Bulletin) -> str:
    """For a series that stands outside its chapter, as in a list of news."""
    if (label := bulletin.presentation.labels.get(name)) is None:
        return name
    if len(bulletin.chapters) == 1:
        return label.text or measure_title(label, bulletin) or name
    return ": ".join(filter(None, [short_title(label, bulletin), label.text]))


def column_words(chapter: Chapter) -> str:
    parts = [each.assessment.series.parts for each in chapter.findings]
    columns = sorted({each.column for each in parts} - {""})
    if len(columns) == 1:
        return f"column {quoted(columns[0])}"
    return f"columns {listed(columns, 3)}" if columns else ""


def caption(chapter: Chapter, bulletin: Bulletin) -> tuple[str, str]:
    """What is measured, and the column that holds it."""
    label, column = chapter.label, column_words(chapter)
    if label.is_plain or (bulletin.presentation.title and len(bulletin.chapters) == 1):
        return measure_title(label, bulletin), column
    return " – ".join(filter(None, [column and f"Values of the {column}", label.scope])), ""


def caption_line(chapter: Chapter, bulletin: Bulletin) -> str:
    title, column = caption(chapter, bulletin)
    return f"{title} ({column})" if column else title
