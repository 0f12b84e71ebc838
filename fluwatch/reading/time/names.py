"""What the words of a column's name say about time."""

import re

from fluwatch.calendar import WeekEdge, WeekSystem
from fluwatch.reading.files.table import key, words

_SYSTEM = (
    "(?:iso|mmwr|epi|cdc|calendar|kalender|report|reporting|melde|surveillance|epidemiologi[a-z]+"
    "|morbidity|flu|statistical)?"
)
_WEEK = "week|wk|woche|kw|semaine|semana|settimana|vecka|uke|uge|viikko|tyden|tydzien|minggu|週|周|주"
_YEAR = f"{_SYSTEM}(?:year|yr|jahr|annee|ano|anio|anno|jaar|ar|aar|vuosi|rok|tahun|年|년){_SYSTEM}"
_WEEK_NUMBER = f"{_SYSTEM}(?:{_WEEK}|se|ew){_SYSTEM}(?:no|nr|num|number|nummer|ofyear)?"
_MONTH = f"{_SYSTEM}(?:month|monat|mois|mes|mese|maand|月)(?:no|nr|num|number|name)?"
_DAY = "day|tag|jour|dia|giorno|dag"
_DATE = "date|datum|fecha|time|timestamp|datetime|ds|period|yearweek|yearmonth"
_INDEX = "t|index|idx|step|timeindex|unnamed0"
_VERSION = "asof|asofdate|issue|issuedate|issued|version|vintage|reportdate"
_PUBLICATION = (
    "release|posted|issue|asof|version|vintage|updat|download|extract|creat|modif|refresh"
    "|publis|publica[tcd]|publice"
)
# With the words for week that are used only where weeks are ISO's; the French and Spanish ones are not.
_ISO_WORDS = {"iso", "kw", "vecka", "uke", "uge", "viikko", "settimana", "tyden", "tydzien"}
_SEASON = "season|saison|temporada|stagione|seizoen|sasong|sesong"


def is_year(name: str) -> bool:
    return bool(re.fullmatch(_YEAR, key(name)))


def is_week(name: str) -> bool:
    return bool(re.fullmatch(_WEEK_NUMBER, key(name)))


def is_month(name: str) -> bool:
    return bool(re.fullmatch(_MONTH, key(name)))


def is_day(name: str) -> bool:
    return bool(re.fullmatch(_DAY, key(name)))


def is_index(name: str) -> bool:
    return bool(re.fullmatch(_INDEX, key(name)))


def is_version(name: str) -> bool:
    return bool(re.fullmatch(_VERSION, key(name)))


def is_time(name: str) -> bool:
    """Whether the whole name is one that time columns have; "cases per week" is not."""
    if any(test(name) for test in (is_year, is_week, is_month, is_day, is_index)):
        return True
    is_date = bool(re.fullmatch(_DATE, key(name))) or "date" in words(name)
    return is_date or (mentions_week(name) and week_edge(name) is not None)


def is_about_publication(name: str) -> bool:
    """Whether a time column tells something other than when the value was observed."""
    return bool(re.search(_PUBLICATION, key(name)))


def mentions_season(name: str) -> bool:
    return bool(re.search(_SEASON, key(name)))


def mentions_week(name: str) -> bool:
    spelled = re.search("week|woche|semaine|semana|settimana|yyww|^(?:iso|mmwr)yw$", key(name))
    return bool(spelled) or any(map(is_week, words(name)))


def mentions_month(name: str) -> bool:
    return bool(re.search("month|monat|yyyymm$", key(name))) or any(map(is_month, words(name)))


def week_edge(name: str) -> WeekEdge | None:
    spelled, parts = key(name), set(words(name))
    if re.search("start|begin|commenc|debut|inicio|anfang|^weekof$|^from$", spelled):
        return "start"
    if re.search("weekend|enddate|^to$|wochenende", spelled) or parts & {
        "end",
        "ending",
        "ended",
        "ende",
        "fin",
    }:
        return "end"
    return None


def week_system(name: str) -> WeekSystem | None:
    spelled, parts = key(name), set(words(name))
    if parts & _ISO_WORDS or re.search("iso(?:week|year|8601|yw)|weekiso|woche", spelled):
        return "iso"
    return "mmwr" if re.search("mmwr|epiweek|epiyear|cdcweek", spelled) else None
