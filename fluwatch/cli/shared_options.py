"""Groups of options, defined once and shown by every command that takes them."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fluwatch.cli.imports import defer_numpy_extras
from fluwatch.cli.options import Writing
from fluwatch.cli.reading import Reading
from fluwatch.errors import InputError

_INPUTS = {
    "data": "the data",
    "config": "the config",
    "model": "the model",
    "state": "the state",
    "archive": "the archive",
    "locations": "the locations",
    "map": "the map",
    "learn_from": "a file to learn from",
    "hub": "the hub's config",
}
"""The options that name a file which no output may replace."""


def options_of(group: type) -> list[inspect.Parameter]:
    return [each for each in inspect.signature(group).parameters.values() if each.name != "inputs"]


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of the command's Reading and Writing parameters as options of its own."""
    parameters = inspect.signature(command).parameters.values()
    groups = {each.name: each.annotation for each in parameters if each.annotation in (Reading, Writing)}
    shared = [each for group in groups.values() for each in options_of(group)]
    every = [
        each.replace(kind=each.KEYWORD_ONLY) for each in (*parameters, *shared) if each.name not in groups
    ]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        # Some pairs of typer and click versions let a required parameter pass as None.
        for each in every:
            if each.default is each.empty and given[each.name] is None:
                name = each.name.upper() if each.name in ("data", "folder") else f"--{each.name}"
                raise InputError(f"{name} is missing.", f"see `fluwatch {command.__name__} --help`.")
        inputs = tuple(_input_files(given))
        for name, group in groups.items():
            given[name] = group(**{each.name: given.pop(each.name) for each in options_of(group)})
        if "writing" in groups:
            given["writing"] = replace(given["writing"], inputs=inputs)
            given["writing"].check(command.__name__)
        defer_numpy_extras()
        command(**given)

    wrapper.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in every}
    return wrapper


def _input_files(given: Mapping[str, Any]) -> Iterator[tuple[str, Path]]:
    for name, role in _INPUTS.items():
        value = given.get(name) or []
        for each in value if isinstance(value, list | tuple) else [value]:
            path = Path("/dev/stdin" if each == "-" else each)
            yield role, path
            if name == "model":
                yield role, path / "model.json"
