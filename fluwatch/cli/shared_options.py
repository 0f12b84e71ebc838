"""Groups of options, defined once and shown by every command that takes them."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fluwatch.cli.options import Writing
from fluwatch.cli.reading import Reading

if TYPE_CHECKING:
    pass


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of the command's Reading and Writing parameters as options of its own."""
    parameters = inspect.signature(command).parameters.values()
    groups = {each.name: each.annotation for each in parameters if each.annotation in (Reading, Writing)}
    shared = [each for group in groups.values() for each in inspect.signature(group).parameters.values()]
    every = [
        each.replace(kind=each.KEYWORD_ONLY) for each in (*parameters, *shared) if each.name not in groups
    ]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
        given["writing"].check(command.__name__)
        command(**given)

    wrapper.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in every}
    return wrapper
