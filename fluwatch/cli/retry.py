"""An error as the terminal shows it, ending in the user's command as it would work."""

import json
import shlex
import sys
from collections.abc import Sequence
from typing import Any

from fluwatch.errors import FluwatchError, Settings
from fluwatch.output.terminal import say

_FLAGS = {
    name: f"--{name.replace('_', '-')}"
    for name in (
        *("time", "value", "numerator", "denominator", "unit", "calendar"),
        *("by", "where", "since", "until", "issued", "as_of", "sheet", "absent", "id", "time_fallback"),
    )
}
_SWITCHES = {"skip_bad": "--skip-bad", "sum": "--sum", "line_list": "--line-list"}
# Giving one of these unsets the other, wherever that was set.
_REPLACED_BY = {"value": "numerator", "numerator": "value", "unit": "bounds", "bounds": "unit"}


def explain(error: FluwatchError, arguments: Sequence[str] | None) -> None:
    """`arguments` are those after the program's name; None stands for this process's own."""
    for at, each in enumerate((error, *error.further)):
        say("error", f"also, {each.message}" if at else each.message)
        for detail in each.details:
            print(f"  {detail}", file=sys.stderr)
        if each.hint:
            say("hint", each.hint)
    for changes in error.alternatives:
        command = shlex.join(
            ["fluwatch", *corrected(sys.argv[1:] if arguments is None else arguments, changes)]
        )
        # A line break or a terminal's control code in a column's name cannot be pasted.
        if command.isprintable():
            print(f"try: {command}", file=sys.stderr)


def corrected(arguments: Sequence[str], changes: Settings) -> list[str]:
    words = list(map(str, arguments))
    end = words.index("--") if "--" in words else len(words)
    kept, added = words[:end], []
    for name, value in changes.items():
        without = _without(kept, name)
        is_unset = value is None or value is False or value == ()
        if not is_unset:
            added += _option(name, value)
        elif without == kept and not changes.get(_REPLACED_BY.get(name, "")):
            # It came from a config or a model file.
            added += ["--set", f"input.{name}={'false' if value is False else 'null'}"]
        kept = without
    return [*kept, *added, *words[end:]]


def _without(words: Sequence[str], name: str) -> list[str]:
    kept, at = [], 0
    while at < len(words):
        flag, joined, value = words[at].partition("=")
        value = value if joined else "".join(words[at + 1 : at + 2])
        if flag == _FLAGS.get(name) or (
            flag == "--set" and value.partition("=")[0].strip() == f"input.{name}"
        ):
            at += 1 if joined else 2
            continue
        if flag.replace("--no-", "--") != _SWITCHES.get(name):
            kept.append(words[at])
        at += 1
    return kept


def _option(name: str, value: Any) -> list[str]:
    if name in _SWITCHES:
        return [_SWITCHES[name]]
    if name not in _FLAGS:
        is_plain = (
            isinstance(value, str) and value.isalpha() and value.lower() not in ("null", "true", "false")
        )
        return ["--set", f"input.{name}={value if is_plain else json.dumps(value, ensure_ascii=False)}"]
    values = [value] if isinstance(value, str) else [",".join(value)] if name == "time" else value
    return [word for each in values for word in (_FLAGS[name], each)]
