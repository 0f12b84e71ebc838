"""Messages for Python users, who pass arguments where the command line has flags."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from fluwatch.errors import FluwatchError

_RENAMED = {"level": "levels", "range": "range_km", "task": "tasks", "format": "hub"}
_PROSE = re.compile(
    "a|and|any|are|as|at|begins|belongs?|can|cannot|changes|does|for|gives?|go|has|if|in|is|keeps|leaves|makes|may|"
    "names|needs?|on|one|or|overrides|reads|says|sets|skips|takes|that|the|to|was|when|which|with|would"
)
"""Words that follow a flag without being its value."""

_USERS_TEXT = r'"[^"]*"'
_FLAG = r"(?<![\w-])--(?P<flag>[a-z][a-z-]*[a-z])(?: (?P<value>'[^']*'|(?!--)[^\s\"]*[^\s\".,;:)]))?"
_COMMAND = r"`fluwatch (?P<command>\w+)[^`]*`"


def in_python_words(text: str) -> str:
    """`--unit percent` becomes `unit="percent"`, and a lone `--until` becomes `until=`."""
    return re.sub(f"{_USERS_TEXT}|{_FLAG}|{_COMMAND}", _reworded, text)


def _reworded(found: re.Match[str]) -> str:
    if command := found["command"]:
        return f"`fluwatch.{'read_series' if command == 'inspect' else command}()`"
    if not found["flag"]:
        return found[0]
    name, value = _RENAMED.get(found["flag"], found["flag"]).replace("-", "_"), found["value"]
    if value is None or _PROSE.fullmatch(value):
        return f"{'settings' if name == 'set' else name}=" + (f" {value}" if value else "")
    value = value.strip("'")
    if name == "set":
        key, _, value = value.partition("=")
        return f'settings={{"{key}": {_literal(value)}}}'
    if found["flag"] == "format":
        return "hub="
    return f"{name}=[{value}]" if name == "levels" else f"{name}={_literal(value)}"


def _literal(value: str) -> str:
    if value in ("true", "false", "null"):
        return {"true": "True", "false": "False", "null": "None"}[value]
    return value if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?|\[.*\]", value) else f'"{value}"'


@contextmanager
def errors_in_python_words() -> Iterator[None]:
    try:
        yield
    except FluwatchError as error:
        for each in (error, *error.further):
            each.message, each.hint = in_python_words(each.message), each.hint and in_python_words(each.hint)
            each.details, each.args = tuple(map(in_python_words, each.details)), (each.message, each.hint)
        for changes in error.alternatives:
            error.add_note(f"try: {', '.join(f'{name}={value!r}' for name, value in changes.items())}")
        raise
