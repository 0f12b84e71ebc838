"""After a refusal: tries its answers, and those of the refusals behind it, and ranks the readings that work."""

import heapq
from collections.abc import Callable
from itertools import count

from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import FluwatchError, InputError, Settings
from fluwatch.reading.assembly import NoValueError
from fluwatch.reading.questions import answers_to
from fluwatch.reading.reader import Dataset

_MOST_OFFERED = 5
_MOST_TRIALS = 60
_FEWEST_TRIALS = 8
_ROWS_TRIED = 5_000_000

Trail = tuple[FluwatchError, ...]
"""The refusals that were met on the way to a reading."""


def add_alternatives(
    error: InputError, given: InputConfig, read: Callable[[InputConfig], Dataset], rows: int
) -> None:
    """A reading ranks by the sum of its answers' places in their lists; among equals, the earlier choices count."""
    waiting: list[tuple[int, tuple[int, ...], int, InputConfig, Trail]] = []
    tickets, tried = count(), {given}
    found: list[tuple[Settings, Trail]] = []
    dead_ends: list[Trail] = []

    def follow(refusal: FluwatchError, settings: InputConfig, places: tuple[int, ...], trail: Trail) -> None:
        changed = [replace(settings, **answer) for answer in answers_to(refusal)]
        fresh = [each for each in changed if each not in tried]
        tried.update(fresh)
        for place, each in enumerate(fresh):
            heapq.heappush(waiting, (sum(places) + place, (*places, place), next(tickets), each, trail))
        if not fresh:
            dead_ends.append(trail)

    follow(error, given, (), ())
    for _ in range(min(_MOST_TRIALS, max(_FEWEST_TRIALS, _ROWS_TRIED // max(rows, 1)))):
        if not waiting or len(found) == _MOST_OFFERED:
            break
        _, places, _, settings, trail = heapq.heappop(waiting)
        if (refusal := _objection(read, settings)) is None:
            found.append((_changes(given, settings), trail))
        else:
            follow(refusal, settings, places, (*trail, refusal))
    error.alternatives = tuple(changes for changes, _ in found)
    error.further = found[0][1] if found else next(iter(dead_ends), ())


def _objection(read: Callable[[InputConfig], Dataset], settings: InputConfig) -> FluwatchError | None:
    try:
        dataset = read(settings)
    except InputError as error:
        return error.with_traceback(None)
    if dataset.is_cumulative:
        return InputError("The values only rise, as running totals do.", "download each period's own values.")
    if dataset.settings.numerators and dataset.settings.daily and settings.unit == "per100k":
        # The week's rate per head would be that of an average day.
        return InputError("The counts are daily.", "read them with --value COL --unit count.")
    return next((each.error for each in dataset.failures if not isinstance(each.error, NoValueError)), None)


def _changes(given: InputConfig, settings: InputConfig) -> Settings:
    values = {name: getattr(settings, name) for name in settings.__struct_fields__}
    return {name: value for name, value in values.items() if value != getattr(given, name)}
