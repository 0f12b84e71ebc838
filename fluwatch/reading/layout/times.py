"""Which columns hold the time, and which the day of publication."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.files.table import Column, RawTable, determines, key
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.questions import Question
from fluwatch.reading.time import names
from fluwatch.reading.time.timeline import NO_PERIOD, Timeline, read_timeline
from fluwatch.reading.time.years import year_and_week
from fluwatch.reading.versions import Issues, read_issues
from fluwatch.series import Flags
from fluwatch.wording import listed, option, quoted

Candidate = tuple[Column, ...]


def choose_time(evidence: Evidence, settings: InputConfig, publisher: Publisher) -> tuple[str, ...]:
    """The names of the time columns; none when the rows are to be taken in their order."""
    table = evidence.table
    given = (part for name in settings.time for part in ([name] if name in table.names else name.split(",")))
    if known := tuple(map(str.strip, given)) or publisher.time:
        return known
    named = (*settings.value, *settings.numerators, *settings.by, settings.denominator, settings.issued)
    kinds = _candidates(evidence.others(*named))
    every = [candidate for kind in kinds for candidate in kind]
    # A date that never changes is that of the download, and one that dates several weeks is a version's.
    kinds = [[each for each in kind if not _is_beside_the_time(each, every)] for kind in kinds] + kinds
    if best := next(filter(None, kinds), None):
        return _only(table, best, settings)
    if len(table.columns) == 1 or settings.frequency == "index":
        return ()
    raise InputError(
        f"{table.source}: no column of dates or weeks was found among {listed(table.names)}.",
        "name it with --time COL, or --time YEAR,WEEK. To take the rows in their order, "
        "pass --set input.frequency=index.",
    )


def _candidates(free: Sequence[Profile]) -> list[list[Candidate]]:
    """Kind by kind, from the surest to the least."""
    observed = [each for each in free if not names.is_about_publication(each.name)]

    def of_role(profiles: Sequence[Profile], *roles: str) -> list[Candidate]:
        return [(each.column,) for each in profiles if each.role in roles]

    def parts(test: Callable[[str], bool]) -> list[Column]:
        return [each.column for each in observed if each.role == "time part" and test(each.name)]

    years, weeks, months = parts(names.is_year), parts(names.is_week), parts(names.is_month)
    seasons = [each.column for each in observed if each.role == "season"]
    year_weeks: list[Candidate] = [(year, week) for year in years for week in weeks]
    alike = [pair for pair in year_weeks if len({names.week_system(each.name) for each in pair}) == 1]
    days = parts(names.is_day)[:1]
    if months and not years:
        years = [each.column for each in observed if each.role == "amount" and _holds_years(each)]
    # A month or a day alone is no time where the file has both.
    halves = [*months, *days] if months and days else []
    is_dated = year_weeks or any(each.varies for each in observed if each.role in ("date", "numbered"))
    indexes = parts(names.is_index)
    return [
        of_role(observed, "date"),
        of_role(observed, "numbered"),
        alike or year_weeks,
        [(season, week) for season in seasons for week in weeks],
        [(year, month, *days) for year in years for month in months],
        of_role(free, "date", "numbered"),
        [] if is_dated else year_and_week([each.column for each in observed]),
        [(column,) for column in parts(lambda name: not names.is_index(name)) if column not in halves],
        [(column,) for column in [each for each in indexes if key(each.name) != "index"] or indexes],
    ]


def _holds_years(profile: Profile) -> bool:
    years = np.unique(profile.known)
    is_run = len(years) <= len(profile.known) / 12 + 2 and (np.diff(years) == 1).all()
    return bool(profile.is_whole and is_run and len(years) and 1600 <= years[0] <= 2100)


def _is_beside_the_time(candidate: Candidate, every: Sequence[Candidate]) -> bool:
    others = [other for other in every if other != candidate and any(len(each.texts) > 1 for each in other)]
    if all(len(column.texts) == 1 for column in candidate):
        return bool(others)
    return names.is_version(candidate[0].name) and bool(others) and not determines(candidate, others[0])


def _only(table: RawTable, candidates: Sequence[Candidate], settings: InputConfig) -> tuple[str, ...]:
    spelled = [tuple(column.name for column in candidate) for candidate in candidates]
    edges = [names.week_edge(each[0]) for each in spelled]
    if len(edges) == 2 and set(edges) == {"start", "end"}:
        return spelled[edges.index("end")]
    if len(spelled) == 1 or _tell_the_same_times(table, spelled, settings):
        return spelled[edges.index("end") if "end" in edges else 0]
    spelled.sort(key=lambda each: (names.is_version(each[0]), not names.mentions_week(each[0])))
    # A column named "time" or "period" beside a year can number its weeks or months.
    years = [each for each in spelled if len(each) == 1 and names.is_year(each[0])]
    pairs = [year + each for year in years for each in spelled if len(each) == 1 and each not in years]
    answers = [*pairs, *spelled]
    raise Question(
        f"{table.source} has several columns that could be the time: {listed(map(','.join, spelled))}.",
        f"choose one, as in {option('--time', ','.join(answers[0]))}.",
        [{"time": each} for each in answers],
    )


def _tell_the_same_times(
    table: RawTable, candidates: Sequence[tuple[str, ...]], settings: InputConfig
) -> bool:
    """As a date written in two ways does, or an ISO and an MMWR week, which begin a day apart."""
    try:
        first, *others = (
            read_timeline(table, table, InputConfig(time=time, date_order=settings.date_order), None, [])
            for time in candidates
        )
    except InputError:
        return False
    return all(_agree(first, other).mean() > 0.98 for other in others)


def _agree(one: Timeline, other: Timeline) -> Flags:
    is_known = (one.periods != NO_PERIOD) & (other.periods != NO_PERIOD)
    if all(each.calendar.frequency == "weekly" and each.days is None for each in (one, other)):
        shift = one.calendar.first_weekday - other.calendar.first_weekday
        return is_known & (np.abs(7 * (one.periods - other.periods) + shift) <= 1)
    return is_known & (one.times == other.times) & (one.days is not None and other.days is not None)


def choose_issues(table: RawTable, settings: InputConfig, publisher: Publisher) -> Issues | None:
    """`settings` has the time filled in."""
    released = table.find(publisher.released) if publisher.released else None
    if settings.issued is not None:
        column = table.column(settings.issued)
        if (issues := read_issues(table, column, settings.date_order, released)) is None:
            raise InputError(
                f"{table.place(0, column)}: {quoted(column.cell(0))} is neither a date nor a version number.",
                "give --issued the column that says when each value was published.",
            )
        return issues
    time = list(map(table.column, settings.time))
    in_use = [*time, *map(table.find, (*settings.by, *settings.value))]
    named = [column for column in table.columns if names.is_version(column.name) and column not in in_use]
    weak = [column for column in named if key(column.name) in ("reportdate", "version")]
    for column in sorted(
        named, key=lambda each: (len(each.texts) == 1, each in weak, says("delay", each.name))
    ):
        # Daily reports beside the number of their week are days, not versions of that week.
        is_a_day = key(column.name) == "reportdate" and determines([column], time)
        # Dates that cannot be read matter only if weeks repeat, and that refusal offers --issued.
        with suppress(InputError):
            if not is_a_day and (issues := read_issues(table, column, settings.date_order, released)):
                return issues
    return None
