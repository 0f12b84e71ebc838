"""After a refusal: tries its answers, and those of the questions behind it, and ranks the readings that work."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice

from msgspec.structs import asdict, replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import FluwatchError, InputError, Settings
from fluwatch.reading.assembly import NoValueError
from fluwatch.reading.questions import Doubt, Question, answers_to
from fluwatch.reading.reader import Dataset

_MOST_OFFERED = 7
_MOST_TRIALS, _FEWEST_TRIALS, _ROWS_TRIED = 60, 8, 5_000_000

Read = Callable[[InputConfig], Dataset]
Candidate = tuple[Settings, Dataset | FluwatchError]
Trail = tuple[FluwatchError, ...]
"""The refusals that were met on the way to a reading."""


def add_alternatives(error: InputError, given: InputConfig, read: Read, rows: int) -> None:
    dead_ends: list[Trail] = []
    found = [
        (_changes(given, settings), trail)
        for settings, _, trail in islice(
            _readings(answers_to(error), given, read, rows, dead_ends, {}), _MOST_OFFERED
        )
    ]
    error.alternatives = tuple(changes for changes, _ in found)
    error.further = tuple(each for each in found[0][1] if each.hint) if found else next(iter(dead_ends), ())


def candidates(error: InputError, given: InputConfig, read: Read, rows: int) -> list[Candidate]:
    """The first nine answers that lead to a reading, each with the likeliest of its readings.

    That reading is shown for the answer, so it takes back neither the answer nor the choice of values. A column that
    a bad row keeps from being read stays among the others, with that refusal.
    """
    values = {"value": given.value, "numerator": given.numerator}

    def outcomes() -> Iterator[Candidate]:
        for answer in answers_to(error):
            dead_ends: list[Trail] = []
            if found := next(_readings([answer], given, read, rows, dead_ends, {**values, **answer}), None):
                yield answer, found[1]
            elif set(answer) == {"value"} and dead_ends and dead_ends[0]:
                yield answer, dead_ends[0][-1]

    choices = list(islice(outcomes(), 9))
    return choices if any(isinstance(outcome, Dataset) for _, outcome in choices) else []


def _readings(
    answers: Sequence[Settings],
    given: InputConfig,
    read: Read,
    rows: int,
    dead_ends: list[Trail],
    kept: Settings,
) -> Iterator[tuple[InputConfig, Dataset, Trail]]:
    """A reading ranks by the sum of its answers' places in their lists; among equals, the earlier choices count."""
    waiting: list[tuple[int, tuple[int, ...], int, InputConfig, Trail]] = []
    tickets, tried = count(), {given}

    def follow(
        answers: Sequence[Settings], settings: InputConfig, places: tuple[int, ...], trail: Trail
    ) -> None:
        changed = (replace(settings, **answer) for answer in answers if not _takes_back(answer, kept))
        fresh = [each for each in changed if each not in tried]
        tried.update(fresh)
        for place, each in enumerate(fresh):
            heapq.heappush(waiting, (sum(places) + place, (*places, place), next(tickets), each, trail))
        if not fresh:
            dead_ends.append(trail)

    follow(answers, given, (), ())
    for _ in range(min(_MOST_TRIALS, max(_FEWEST_TRIALS, _ROWS_TRIED // max(rows, 1)))):
        if not waiting:
            return
        _, places, _, settings, trail = heapq.heappop(waiting)
        try:
            dataset = _beyond_doubt(read(settings))
        except InputError as refusal:
            follow(answers_to(refusal), settings, places, (*trail, refusal.with_traceback(None)))
        else:
            yield settings, dataset, trail


def _takes_back(answer: Settings, kept: Settings) -> bool:
    """A further column or filter takes back none of those before it."""

    def holds(new: object, old: object) -> bool:
        return set(old) <= set(new) if isinstance(old, tuple) and isinstance(new, tuple) else new == old

    return any(old and not holds(answer.get(name, old), old) for name, old in kept.items())


def _beyond_doubt(dataset: Dataset) -> Dataset:
    for each in dataset.failures:
        if not isinstance(each.error, NoValueError):
            raise each.error
    for note in dataset.notes:
        if isinstance(note, Doubt):
            raise Question(note.text, None, note.answers)
    return dataset


def _changes(given: InputConfig, settings: InputConfig) -> Settings:
    return {name: value for name, value in asdict(settings).items() if value != getattr(given, name)}
