"""JSON that people can read. The standard printer gives every number of a list a line, or the whole file one."""

import json
import math
from typing import Any

import numpy as np


def to_json(document: Any) -> str:
    """Strict JSON, with null for NaN, and a line for each innermost list or object."""
    return _json(document, "\n") + "\n"


def _json(value: Any, newline: str) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if not isinstance(value, dict | list | tuple):
        return json.dumps(_finite(value), ensure_ascii=False)
    items = value.values() if isinstance(value, dict) else value
    if not any(isinstance(item, dict | list | tuple | np.ndarray) for item in items):
        flat = (
            {k: _finite(v) for k, v in value.items()}
            if isinstance(value, dict)
            else list(map(_finite, value))
        )
        return json.dumps(flat, ensure_ascii=False, default=np.generic.item)
    inner = newline + " "
    if isinstance(value, dict):
        lines = [f"{_json(key, inner)}: {_json(item, inner)}" for key, item in value.items()]
        return "{" + inner + f",{inner}".join(lines) + newline + "}"
    return "[" + inner + f",{inner}".join(_json(item, inner) for item in value) + newline + "]"


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
