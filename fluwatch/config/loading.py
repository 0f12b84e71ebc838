"""Preset, file, --set and named options, each layer over the one before."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from fluwatch.config.checking import checked_layer, to_config
from fluwatch.config.documents import parse_value, read_document
from fluwatch.config.packaged import packaged_folder
from fluwatch.config.schema import Config
from fluwatch.errors import InputError

PRESETS = ("default", "paper")

Values = dict[str, Any]

_EITHER_OR: tuple[tuple[str, Values, Values], ...] = (
    ("cusum", {"h": None}, {"weeks_between_false_alarms": None}),
    ("input", {"value": []}, {"numerator": None}),
    ("input", {"unit": None}, {"bounds": None}),
)
"""Setting one key of a pair clears what an earlier layer gave the other."""


def load_config(
    source: str | Path | None = None,
    assignments: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
    stored: Config | None = None,
) -> Config:
    """`options` holds dotted keys. `stored`, a model file's config, takes the default preset's place."""
    base = _preset("default") if stored is None else _values_of(stored)
    values = base if source is None else _resolve(str(source), base, Path(), ())
    if stored is not None:
        values = _merged(values | {"input": base["input"]}, {"input": values["input"]})
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        place = f"--set {assignment[:80]}"
        if not equals:
            raise InputError(f"{place}: no value.", "write KEY=VALUE, such as --set cusum.h=5.")
        values = _with_key(values, key.strip(), parse_value(text, place), place)
    layer: Values = {}
    for key, value in (options or {}).items():
        section, _, name = key.partition(".")
        layer = _overlaid(layer, {section: _nested(name, value)})
    return _with_layer(values, layer, "options")[1]


def stored_config(values: Values, place: str) -> Config:
    """The config of a model file. A key that it lacks takes the paper's value, which turns extensions off."""
    return _with_layer(_preset("paper"), values, place)[1]


def _values_of(config: Config) -> Values:
    return msgspec.json.decode(msgspec.json.encode(config))


@cache
def _preset(name: str) -> Values:
    layer = read_document(packaged_folder("configs") / f"{name}.yaml")
    base = layer.pop("extends", None)
    return _merged(_preset(base), layer) if base else layer


def _resolve(source: str, base: Values, folder: Path, chain: tuple[Path, ...]) -> Values:
    if source in PRESETS:
        return _preset(source)
    path = folder / source
    if not path.exists():
        raise InputError(
            f'there is no config "{path}".', f"give a YAML file or a preset: {', '.join(PRESETS)}."
        )
    if path.resolve() in chain or len(chain) > 20:
        raise InputError(
            f"{path} extends itself, directly or through other files.", "end the chain at a preset."
        )
    layer = read_document(path)
    if (parent := layer.pop("extends", None)) is not None:
        base = _resolve(str(parent), base, path.parent, (*chain, path.resolve()))
    return _with_layer(base, layer, str(path))[0]


def _with_key(values: Values, key: str, value: Any, place: str) -> Values:
    group, _, name = key.rpartition(".")
    if group in ("model.mean.holidays", "model.precision.holidays", "model.inflation.holidays"):
        windows = values["model"][group.split(".")[1]]["holidays"] | {name: value}
        key, value = group, {holiday: window for holiday, window in windows.items() if window is not None}
    return _with_layer(values, _nested(key, value), place)[0]


def _nested(key: str, value: Any) -> Values:
    name, _, rest = key.partition(".")
    return {name: _nested(rest, value) if rest else value}


def _with_layer(values: Values, layer: Values, place: str) -> tuple[Values, Config]:
    """Checked layer by layer, so that an error names the file or option that caused it."""
    values = _merged(values, checked_layer(layer, place))
    return values, to_config(values, place)


def _merged(base: Values, layer: Values) -> Values:
    for section, first, second in _EITHER_OR:
        for given, other in ((first, second), (second, first)):
            if any(layer.get(section, {}).get(key) for key in given):
                base = _overlaid(base, {section: other})
    return _overlaid(base, layer)


def _overlaid(base: Values, layer: Values) -> Values:
    merged = dict(base)
    for key, value in layer.items():
        is_group = isinstance(value, dict) and isinstance(base.get(key), dict) and key != "holidays"
        merged[key] = _overlaid(base[key], value) if is_group else value
    return merged
