"""A user's GeoJSON file as shapes with their properties."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from fluwatch.errors import InputError
from fluwatch.reading.files.decoding import to_utf8
from fluwatch.series import Floats
from fluwatch.wording import quoted

MAX_BYTES, MAX_FEATURES = 64 * 2**20, 50_000
_FARTHEST = 1e9
_DEPTHS = {"Point": 0, "MultiPoint": 1, "Polygon": 2, "MultiPolygon": 3}
_EXPORT = "export the map as GeoJSON, with a feature for each place; QGIS, ogr2ogr and mapshaper can."
_SIMPLIFY = "simplify it, or keep only the places that you need; QGIS and mapshaper can."

Polygon = Sequence[Floats]
"""Its outline and then its holes, each with a row of x and y for a corner. A point has one corner."""


@dataclass(frozen=True, eq=False)
class Shape:
    properties: Mapping[str, str]
    polygons: Sequence[Polygon]


class _Feature(msgspec.Struct):
    id: Any = None
    properties: dict[str, Any] | list[Any] | None = None
    geometry: dict[str, Any] | None = None


class _Document(msgspec.Struct):
    """Features are decoded one by one: as Python's lists, all their corners would take gigabytes."""

    type: Any = None
    features: list[msgspec.Raw] | None = None


def read_shapes(path: str | Path) -> list[Shape]:
    """Those that can be drawn: lines and features without a geometry are left out."""
    text = _text(path)
    try:
        document = msgspec.json.decode(text, type=_Document)
    except (msgspec.ValidationError, RecursionError):
        raise InputError(f"the map {path} is JSON, but not GeoJSON.", _EXPORT) from None
    except msgspec.DecodeError as error:
        raise _broken(path, text, error) from None
    features = [msgspec.Raw(text)] if document.type == "Feature" else document.features
    if features is None:
        kind = "TopoJSON" if document.type == "Topology" else "JSON without features"
        raise InputError(f"the map {path} is {kind}, not GeoJSON.", _EXPORT)
    if len(features) > MAX_FEATURES:
        raise InputError(f"the map {path} has more than {MAX_FEATURES:,} features, the limit.", _SIMPLIFY)
    shapes = [_shape(each, f"the map {path}, feature {at:,}") for at, each in enumerate(features, 1)]
    if not (drawable := [each for each in shapes if each.polygons]):
        raise InputError(f"the map {path} has no polygons or points.", _EXPORT)
    return drawable


def _text(path: str | Path) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"the map {path} cannot be read: {cause}.", "give the path of a GeoJSON file."
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the map {path} is larger than {MAX_BYTES // 2**20} MB, the limit.", _SIMPLIFY)
    try:
        text = to_utf8(data, str(path), None)[0].strip()
    except InputError:
        raise InputError(f"the map {path} is not text in UTF-8, as GeoJSON is.", _EXPORT) from None
    if not text.startswith((b"{", b"[")):
        raise InputError(f"the map {path} is {'not GeoJSON' if text else 'empty'}.", _EXPORT)
    return text


def _broken(path: str | Path, text: bytes, error: msgspec.DecodeError) -> InputError:
    if not (byte := re.search(r"\(byte (\d+)\)", str(error))):
        return InputError(f"the map {path} is cut off.", "download or export it again.")
    before = text[: int(byte[1])]
    line, column = before.count(b"\n") + 1, len(before.rpartition(b"\n")[2].decode(errors="ignore")) + 1
    place = f"the map {path}, line {line:,}, column {column:,}"
    return InputError(f"{place}: this is not valid JSON.", "correct it there, or export the map again.")


def _shape(text: msgspec.Raw, place: str) -> Shape:
    try:
        feature = msgspec.json.decode(text, type=_Feature)
        polygons = list(_polygons(feature.geometry or {}, place))
    except (
        msgspec.DecodeError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ):
        raise InputError(f"{place}: its geometry is not as GeoJSON prescribes.", _EXPORT) from None
    given = feature.properties if isinstance(feature.properties, dict) else {}
    cells = {"(id)": feature.id, **given}
    return Shape({key: str(cell) for key, cell in cells.items() if type(cell) in (str, int, float)}, polygons)


def _polygons(geometry: Mapping[str, Any], place: str) -> Iterator[Polygon]:
    kind = geometry.get("type")
    if kind == "GeometryCollection":
        for each in geometry["geometries"]:
            yield from _polygons(each, place)
    elif kind in _DEPTHS and (nested := geometry["coordinates"]):
        by_depth = {0: [[[nested]]], 1: ([[each]] for each in nested), 2: [nested], 3: nested}
        for rings in by_depth[_DEPTHS[kind]]:
            if rings and rings[0]:
                yield [_corners(each) for each in rings if each]
    elif geometry and kind not in (*_DEPTHS, "LineString", "MultiLineString"):
        what = "has no type" if kind is None else f"has the unknown type {quoted(str(kind))}"
        raise InputError(f"{place}: its geometry {what}.", _EXPORT)


def _corners(ring: Sequence[Sequence[float]]) -> Floats:
    corners = np.array([each[:2] for each in ring], dtype=float)
    if corners.shape[1:] != (2,) or not (np.abs(corners) < _FARTHEST).all():
        raise ValueError
    return corners
