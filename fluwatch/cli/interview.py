"""Questions on a terminal about what a file leaves open."""

import re
import shutil
import sys
import textwrap
from collections.abc import Sequence

from msgspec.structs import replace

from fluwatch.cli.streams import print_result
from fluwatch.config.input import InputConfig
from fluwatch.config.writing import MEANINGS
from fluwatch.errors import InputError, Settings
from fluwatch.output.preview import preview
from fluwatch.reading.alternatives import Candidate, candidates
from fluwatch.reading.dataset import Dataset, OpenSource
from fluwatch.reading.questions import Doubt, Question
from fluwatch.wording import listed


def has_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def ask(prompt: str) -> str:
    print_result(prompt)
    answer = sys.stdin.buffer.readline().decode(errors="replace")
    if not answer or answer.strip().lower() in ("q", "quit"):
        print_result("" if answer else "\n")
        raise InputError(
            "stopped, and nothing was written.", "run init again, or give the answers as options."
        )
    return answer.strip().lower()


def settle(source: OpenSource, settings: InputConfig) -> tuple[InputConfig, Dataset]:
    """The settings with the user's answers, and their reading. Without a terminal, what is open is refused."""
    asked: set[str] = set()
    while True:
        try:
            dataset = source.read(settings)
        except InputError as error:
            choices = candidates(error, settings, source.read, source.rows) if has_terminal() else []
            if not choices:
                raise source.refusal(error, settings) from None
            matter = error.message
        else:
            doubts = (each for each in dataset.notes if isinstance(each, Doubt) and each.answers)
            doubt = next((each for each in doubts if each.text not in asked), None)
            if doubt is None or not has_terminal():
                return settings, dataset
            matter = doubt.text
            asked.add(matter)
            others = candidates(Question(matter, None, doubt.answers), settings, source.read, source.rows)
            if not others:
                continue
            choices = [*others, ({}, dataset)]
        settings = replace(settings, **_choose(matter, choices, settings))


def _choose(matter: str, choices: Sequence[Candidate], settings: InputConfig) -> Settings:
    matter = "".join(char if char.isprintable() else "?" for char in matter)
    lines = ["", textwrap.fill(matter, min(shutil.get_terminal_size().columns, 100) - 1), ""]
    # If the rows may be cases, any other reading would show their ages or the like.
    may_be_cases = any(isinstance(each, Dataset) and each.settings.line_list for _, each in choices)
    for number, (answer, dataset) in enumerate(choices, 1):
        if not isinstance(dataset, Dataset):
            lines += [
                f"{number:>2}  {_label(answer, settings)}",
                f"    Cannot be read yet: {dataset.message}",
            ]
            continue
        weeks = {"calendar": dataset.settings.calendar} if answer.get("line_list") else {}
        lines.append(f"{number:>2}  {_label({**answer, **weeks}, settings)}")
        if dataset.settings.line_list or not may_be_cases:
            lines.append(f"    {preview(dataset.series)}")
    print_result("\n".join([*lines, "", ""]))
    numbered = {str(number): answer for number, (answer, _) in enumerate(choices, 1)}
    columns = [number for number, answer in numbered.items() if _is_a_column(answer)]
    several = f", several as in {','.join(columns[:2])}" if len(columns) > 1 else ""
    numbers = f"1 to {len(choices)}" if len(choices) > 1 else "1"
    while True:
        picked = list(
            dict.fromkeys(re.findall(r"[^\s,;]+", ask(f"Type {numbers}{several}, or q to stop [1]: ")))
        ) or ["1"]
        if len(picked) == 1 and picked[0] in numbered:
            return numbered[picked[0]]
        if set(picked) <= set(columns):
            return {"value": tuple({name: None for each in picked for name in numbered[each]["value"]})}
        print_result("That is none of the choices.\n")


def _is_a_column(answer: Settings) -> bool:
    return {key for key, value in answer.items() if value} == {"value"}


def _label(answer: Settings, settings: InputConfig) -> str:
    parts = []
    for key, value in answer.items():
        meaning = MEANINGS.get(key, key)
        if value is True:
            parts.append(meaning)
        elif key == "calendar" and value:
            parts.append(f"Weeks run from {'Monday (ISO)' if value == 'iso' else 'Sunday (MMWR)'}")
        elif value and value != getattr(settings, key):
            parts.append(f"{meaning} {listed(value if isinstance(value, tuple) else [str(value)], 6)}")
    unset = ", ".join(key for key, value in answer.items() if value != getattr(settings, key))
    return ". ".join(parts) or (f"Without the setting of {unset}" if unset else "Leave it as it is")
