"""JSON: a list of records, bare or inside an object; one record a line; or an object of columns."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.reading.files.table import ColumnBuilder, RawTable
from fluwatch.wording import listed, quoted

_OPENING = re.compile(rb'\s*(?:\[\s*[\[{\]]|\{\s*["}])')
_SPACE = re.compile(r"\s*")
_SHAPE_HINT = 'give a list of records, such as [{"date": "2024-01-06", "value": 1.2}, ...].'


def is_json(text: bytes) -> bool:
    return bool(_OPENING.match(text))


def read_json(text: bytes, source: str) -> RawTable:
    limits.check_rows(source, text.count(b"{") - 1)
    documents = _documents(text.decode(), source)
    records = documents if len(documents) > 1 else _records(documents[0], source)
    if not records:
        raise InputError(f"{source} has no records.", "check that the download or export worked.")
    if not all(isinstance(record, dict) for record in records):
        raise InputError(f"{source} is JSON, but not a list of records.", _SHAPE_HINT)
    names = dict.fromkeys(name for record in records for name in record)
    limits.check_cells(source, len(records), len(names))
    columns = tuple(
        ColumnBuilder().extend(_text(record.get(name)) for record in records).build(_text(name))
        for name in names
    )
    return RawTable(source, columns, np.arange(1, len(records) + 1), "record")


def _documents(text: str, source: str) -> list[Any]:
    # Numbers stay as they were written, to be parsed as those of any other file.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    documents, position = [], 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            document, position = decoder.raw_decode(text, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: the JSON is not valid ({error.msg.removesuffix(' at')}).",
            "correct it or, if the file is cut off, download it again.",
        ) from None
    except RecursionError:
        raise InputError(f"{source} is JSON, but nested too deeply.", _SHAPE_HINT) from None
    return documents


def _records(document: Any, source: str) -> list[Any]:
    if isinstance(document, list):
        return _named(document[0], document[1:]) if document and isinstance(document[0], list) else document
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _named(document["columns"], document["data"])
    if isinstance(document.get("headers"), list) and isinstance(document.get("rows"), list):
        return _dhis2_records(document)
    lists = [
        name
        for name, item in document.items()
        if isinstance(item, list) and item and isinstance(item[0], dict)
    ]
    if len(lists) == 1:
        return document[lists[0]]
    if lists:
        raise InputError(f"{source} holds several lists of records: {listed(lists)}.", "keep one of them.")
    columns = list(document.values())
    if columns and all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        return _named(list(document), [list(row) for row in zip(*columns, strict=True)])
    if columns and all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        return _named(list(document), [[column[row] for column in columns] for row in columns[0]])
    # An API that has nothing to send says why.
    reason = document.get("message") or document.get("error")
    said = f"; it says {quoted(_text(reason))}" if isinstance(reason, str) else ""
    raise InputError(f"{source} is JSON without a list of records{said}.", _SHAPE_HINT)


def _dhis2_records(document: dict[str, Any]) -> list[Any]:
    """Its rows hold identifiers, which are replaced by their names where those are given and distinct."""
    headers = [each.get("name") if isinstance(each, dict) else each for each in document["headers"]]
    about = document.get("metaData")
    items = about.get("items") if isinstance(about, dict) else None
    named = items.items() if isinstance(items, dict) else ()
    names = {
        code: item["name"]
        for code, item in named
        if isinstance(item, dict) and isinstance(item.get("name"), str)
    }
    uses = Counter(names.values())
    records = _named(headers, document["rows"])
    for record in filter(None, records):
        for column in record.keys() - {"pe", "value"}:
            name = names.get(_text(record[column]))
            record[column] = name if uses[name or ""] == 1 else record[column]
    return records


def _named(names: list[Any], rows: list[Any]) -> list[Any]:
    keys = list(map(_text, names))
    return [
        dict(zip(keys, row, strict=True)) if isinstance(row, list) and len(row) == len(keys) else None
        for row in rows
    ]


def _text(value: Any) -> str:
    if isinstance(value, str):
        # JSON can spell half a surrogate pair, which no output could encode.
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else "[...]" if isinstance(value, list) else "{...}"
