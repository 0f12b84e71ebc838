"""JSON that people can read. The standard printer gives every number of a list a line, or the whole file one."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

_ENCODER = json.JSONEncoder(ensure_ascii=False, default=np.generic.item)
_PLAIN = str | int | float | np.generic | None


def to_json(document: Any) -> str:
    """Strict JSON, with null for NaN, and a line for each innermost list or object.

    A table in the document, which is anything with `json_records()`, is written as its list of records.
    """
    return "".join(json_pieces(document))


def json_pieces(document: Any) -> Iterator[str]:
    """The same text bit by bit, for a document too large to hold twice."""
    yield from _pieces(document, "\n")
    yield "\n"


def _pieces(value: Any, newline: str) -> Iterator[str]:
    inner = newline + " "
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "json_records"):
        records = f",{inner}".join(value.json_records())
        yield f"[{inner}{records}{newline}]" if records else "[]"
    elif isinstance(value, dict):
        if all(isinstance(item, _PLAIN) for item in value.values()):
            yield _ENCODER.encode({key: _finite(item) for key, item in value.items()})
            return
        for place, (key, item) in enumerate(value.items()):
            yield f"{',' if place else '{'}{inner}{_ENCODER.encode(key)}: "
            yield from _pieces(item, inner)
        yield newline + "}"
    elif isinstance(value, list | tuple):
        if all(isinstance(item, _PLAIN) for item in value):
            yield _ENCODER.encode(list(map(_finite, value)))
            return
        for place, item in enumerate(value):
            yield ("," if place else "[") + inner
            yield from _pieces(item, inner)
        yield newline + "]"
    else:
        yield _ENCODER.encode(_finite(value))


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
