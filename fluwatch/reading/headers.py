"""What the words of a column's name say about time and units."""

import re

from fluwatch.calendar import WeekEdge, WeekSystem
from fluwatch.config.input import Unit
from fluwatch.reading.table import key, words


def _one_of(choices: str, before: str = "", after: str = "") -> re.Pattern[str]:
    return re.compile(f"(?:{before})?(?:{choices})(?:{after})?")


_SYSTEM = "iso|mmwr|epi|cdc|calendar|kalender|report|reporting|melde|surveillance|epidemiological"
_WEEK = "week|wk|woche|kw|semaine|semana|settimana|vecka|uke|uge"
_YEAR = _one_of("year|yr|jahr|annee|ano|anno|jaar", _SYSTEM)
_WEEK_NUMBER = _one_of(_WEEK, _SYSTEM, "no|nr|num|number|ofyear|iso|mmwr")
_MONTH = _one_of("month|monat|mois|mes|mese|maand", _SYSTEM, "no|nr|num|number|name")
_DAY = _one_of("day|tag|jour|dia|giorno|dag")
_DATE = _one_of("date|datum|fecha|time|timestamp|datetime|ds|period|yearweek|yearmonth")
_INDEX = _one_of("t|index|idx|step|timeindex|unnamed0")
_PUBLICATION = re.compile("release|issue|asof|updat|publish|download|extract|creat|modif|season|saison")

_UNITS: tuple[tuple[Unit, re.Pattern[str]], ...] = (
    ("per100k", re.compile(r"(?<!\d)100 ?(?:k\b|000(?! ?\d))|\b1e5\b|\bper ?1e5\b")),
    ("per1000", re.compile(r"(?:per|pro|pour|por|je) ?(?:1 ?000(?! ?\d)|1 ?k\b|thousand|mille\b)")),
    (
        "percent",
        re.compile(r"per ?cent(?!ile)|\b(?:pct|perc)\b|prozent|pourcent|porcent|\bper ?100\b(?! \d)"),
    ),
    ("proportion", re.compile(r"proportion|fraction|\bprop\b")),
)


def is_year(name: str) -> bool:
    return bool(_YEAR.fullmatch(key(name)))


def is_week(name: str) -> bool:
    return bool(_WEEK_NUMBER.fullmatch(key(name)))


def is_month(name: str) -> bool:
    return bool(_MONTH.fullmatch(key(name)))


def is_day(name: str) -> bool:
    return bool(_DAY.fullmatch(key(name)))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(key(name)))


def is_time(name: str) -> bool:
    """Whether the whole name is one that time columns have; "cases per week" is not."""
    spelled = key(name)
    if any(pattern.fullmatch(spelled) for pattern in (_YEAR, _WEEK_NUMBER, _MONTH, _DAY, _DATE, _INDEX)):
        return True
    return "date" in words(name) or (mentions_week(name) and week_edge(name) is not None)


def is_about_publication(name: str) -> bool:
    """Whether a time column tells something other than when the value was observed."""
    return bool(_PUBLICATION.search(key(name)))


def mentions_week(name: str) -> bool:
    return bool(re.search("week|woche|semaine|semana|settimana|yyyyww", key(name))) or any(
        map(is_week, words(name))
    )


def mentions_month(name: str) -> bool:
    return bool(re.search("month|monat|yyyymm$", key(name))) or any(map(is_month, words(name)))


def week_edge(name: str) -> WeekEdge | None:
    spelled, parts = key(name), set(words(name))
    if re.search("start|begin|commenc|debut|inicio|anfang|^weekof$", spelled):
        return "start"
    if re.search("weekend|enddate|wochenende", spelled) or parts & {"end", "ending", "ended", "ende", "fin"}:
        return "end"
    return None


def week_system(name: str) -> WeekSystem | None:
    spelled, parts = key(name), set(words(name))
    if parts & {"iso", "kw"} or re.search("iso(?:week|year|8601)|weekiso|woche", spelled):
        return "iso"
    return "mmwr" if re.search("mmwr|epiweek|epiyear|cdcweek", spelled) else None


def unit(name: str) -> Unit | None:
    spaced = " ".join(words(name))
    named = next((unit for unit, pattern in _UNITS if pattern.search(spaced)), None)
    return named or ("percent" if "%" in name else "per1000" if "‰" in name else None)
