"""Plain values to the schema's types, with errors that name the key and the nearest valid one."""

import difflib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect

from fluwatch.config.schema import Config
from fluwatch.errors import InputError

_TRUTH = {"yes": True, "on": True, "no": False, "off": False}


@cache
def _root() -> inspect.Type:
    return inspect.type_info(Config)


def config_keys(kind: inspect.Type | None = None, prefix: str = "") -> Iterator[str]:
    """Every key that holds a value, dotted."""
    kind = kind or _root()
    if isinstance(kind, inspect.StructType):
        for field in kind.fields:
            yield from config_keys(field.type, f"{prefix}{field.name}.")
    else:
        yield prefix[:-1]


def checked_layer(layer: dict[str, Any], place: str) -> dict[str, Any]:
    """The layer with its keys checked, and with a list wherever one value stands for a list."""
    return _checked(layer, _root(), "", place)


def _checked(value: Any, kind: inspect.Type, key: str, place: str) -> Any:
    if isinstance(kind, inspect.StructType):
        if not isinstance(value, dict | None):
            example = f"{key}.{kind.fields[0].name}"
            raise InputError(
                f"{place}: {key} is a group of keys, not a value.", f"set one, such as {example}."
            )
        fields, checked = {field.name: field.type for field in kind.fields}, {}
        for name, inner in (value or {}).items():
            dotted = f"{key}.{name}".lstrip(".")
            if name not in fields:
                raise _unknown_key(dotted, [f"{key}.{field}".lstrip(".") for field in fields], place)
            checked[name] = _checked(inner, fields[name], dotted, place)
        return checked
    if isinstance(kind, inspect.VarTupleType):
        if key == "input.where" and isinstance(value, dict):
            return [f"{column}={each}" for column, wanted in value.items() for each in _listed(wanted)]
        return [_checked(item, kind.item_type, key, place) for item in _listed(value)]
    if isinstance(kind, inspect.DictType) and value is None:
        return {}
    if isinstance(kind, inspect.BoolType) and isinstance(value, str):
        return _TRUTH.get(value.lower(), value)
    if not key.startswith(("input.", "seasons.")) and isinstance(value, str):
        return re.sub(r"^\.(?=\d+$)", "0.", value)
    return value


def _listed(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _unknown_key(key: str, siblings: Iterable[str], place: str) -> InputError:
    def likeness(other: str) -> float:
        names = [name.rpartition(".")[2] for name in (key, other)]
        return sum(difflib.SequenceMatcher(None, *pair).ratio() for pair in ((key, other), names))

    nearest = max([*siblings, *config_keys()], key=likeness)
    return InputError(f'{place}: unknown key "{key}".', f'the nearest valid key is "{nearest}".')


def to_config(values: dict[str, Any], place: str) -> Config:
    try:
        return msgspec.convert(values, Config, strict=False)
    except msgspec.ValidationError as error:
        problem, _, path = str(error).partition(" - at `$.")
        key = re.sub(r"\[[^\]]*\]|`.*", "", path)
        given: Any = values
        for name in key.split("."):
            given = given.get(name) if isinstance(given, dict) else None
        problem = (
            re.sub(r", got `\w+`", "", problem)
            .replace("`", "")
            .replace("Invalid enum value", "unknown value")
        )
        got = "" if isinstance(given, dict) or "unknown value" in problem else f", got {_shown(given)}"
        raise InputError(f"{place}: {key}: {problem[0].lower()}{problem[1:]}{got}.", _remedy(key)) from None


def _shown(value: Any) -> str:
    return f"[{', '.join(map(_shown, value))}]" if isinstance(value, list) else str(value or "null")[:60]


def _remedy(key: str) -> str:
    kind = _root()
    for name in key.split("."):
        if isinstance(kind, inspect.StructType):
            kind = next((field.type for field in kind.fields if field.name == name), kind)
    for option in kind.types if isinstance(kind, inspect.UnionType) else [kind]:
        if isinstance(option, inspect.LiteralType):
            return f"choose one of: {', '.join(map(str, option.values))}."
    return "docs/config.md lists every key with the values that it takes."
