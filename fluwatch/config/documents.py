"""YAML text to plain values, within limits."""

import re
from pathlib import Path
from typing import Any

import yaml

from fluwatch.errors import InputError

MAX_BYTES = 1 << 20
_MAX_VALUES = 20_000
_KEPT_TYPES = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text for the schema to type, so that `01`, `NO` and dates stay as written."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT_TYPES]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str, place: str) -> None:
        super().__init__(text)
        self._place, self._nodes = place, 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Counted as they come, since parsing a megabyte to its end takes many seconds."""
        self._nodes += 1
        if self._nodes > 2 * _MAX_VALUES:
            raise InputError(
                f"{self._place} has more than {_MAX_VALUES:,} values.",
                "a config states only the keys that differ.",
            )
        return super().compose_node(parent, index)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, TypeError, OverflowError):
            problem = f"the value does not fit its tag !!{node.tag.rpartition(':')[2]}; leave the tag out"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from None


def read_document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.", "check the config's path.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than 1 MB.", "a config states only the keys that differ.")
    document = parse_value(_decode(data, path), str(path))
    if document is not None and not isinstance(document, dict):
        raise InputError(f"{path} does not hold config keys.", "write lines such as: cusum: {h: 5}")
    return document or {}


def parse_value(text: str, place: str) -> Any:
    loader = None
    try:
        loader = _Loader(text, place)
        node = loader.get_single_node()
        if node is None:
            return None
        _check_nodes(node, place)
        return loader.construct_document(node)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{place}, line {mark.line + 1}" if mark else place
        problem = getattr(error, "problem", None) or getattr(error, "reason", "it cannot be parsed")
        raise InputError(
            f"{where}: not valid YAML: {problem}.", "check brackets and quotes, and indent with spaces."
        ) from None
    finally:
        if loader is not None:
            loader.dispose()


def _decode(data: bytes, path: Path) -> str:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        # Western text has no two bytes in a row that are a letter in UTF-8; other code pages mostly do.
        if not data.decode("utf-8", errors="ignore").isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: not UTF-8 or Windows-1252.", "save it as UTF-8."
            ) from None
        text = data.decode("cp1252", errors="replace")
    return re.sub("\x1a$", "", text).replace("\xa0", " ")


def _check_nodes(root: yaml.Node, place: str) -> None:
    """Count values as aliases would expand them, before any is built, and refuse repeated keys."""
    pending, count = [root], 0
    while pending:
        node = pending.pop()
        if isinstance(node, yaml.MappingNode):
            seen = set()
            for key, _ in node.value:
                if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                    problem = f'"{key.value}" is given twice' if isinstance(key.value, str) else "not a key"
                    raise InputError(f"{place}, line {key.start_mark.line + 1}: {problem}.", "keep one key.")
                seen.add(key.value)
            children = [value for _, value in node.value]
        else:
            children = node.value if isinstance(node, yaml.SequenceNode) else []
        count += len(children)
        if count > _MAX_VALUES:
            raise InputError(
                f"{place} expands to more than {_MAX_VALUES:,} values.", "remove nested aliases."
            )
        pending += children
