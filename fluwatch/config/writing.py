"""A config as YAML that a person can read and change."""

from collections.abc import Mapping
from typing import Any

import msgspec
import yaml

from fluwatch.config.input import InputConfig
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config

MEANINGS = {
    "sheet": "The sheet",
    "line_list": "Each row is one case",
    "id": "Rows are one case if they share",
    "time": "The time is in",
    "time_fallback": "Where that has no date, it is in",
    "complete_through": "The file covers every day to",
    "value": "The values are in",
    "numerator": "The counts are in",
    "denominator": "Out of the totals in",
    "unit": "The unit",
    "by": "A series for each",
    "where": "Only the rows with",
    "sum": "Rows of one series and week are added up",
    "absent": "A week without a row is",
    "daily": "From days to weeks by",
    "frequency": "The periods are",
    "calendar": "Weeks are counted as",
    "date_is": "A date marks its week's",
    "date_order": "The order of day, month and year",
    "first_week": "A season begins in week",
    "keep_week_53": "A week 53 that the calendar lacks is read as a week",
    "issued": "The day of each report is in",
    "decimal": "The decimal mark",
    "missing": "Also marks a missing value",
    "skip_bad": "Impossible rows are left out",
    "until": "Delete this for a weekly run, since nothing is read after",
    "as_of": "Delete this for a weekly run, since nothing is read that was published after",
}
"""Of `input` keys, worded to stand before the value."""
_CHOICES = {
    "unit": "percent, proportion, per1000, per10k, per100k, count, or plain if it is not known",
    "absent": "zero or gap",
    "daily": "sum, mean, last, or increase for running totals",
    "frequency": "weekly, monthly or index",
    "calendar": "mmwr (from Sunday) or iso (from Monday)",
    "date_is": "start or end",
}


_OF_ONE_DOWNLOAD = ("downloaded", "complete_through")


def of_one_download(settings: InputConfig) -> list[str]:
    """The keys that hold a date which will be wrong for the next download."""
    return [key for key in _OF_ONE_DOWNLOAD if getattr(settings, key) not in (None, "today")]


def config_text(config: Config, heading: str) -> str:
    """The keys that differ from the default."""
    changed = _differences(
        *(msgspec.json.decode(msgspec.json.encode(each)) for each in (config, load_config()))
    )
    settings = changed.pop("input", {})
    lines = [*(f"# {line}" for line in heading.splitlines()), "", "input:"]
    for key in dict.fromkeys([*(key for key in MEANINGS if key in settings), *settings]):
        if key in MEANINGS:
            end = "." if settings[key] is True else f": {_CHOICES[key]}." if key in _CHOICES else ":"
            lines.append(f"  # {MEANINGS[key]}{end}")
        lines.append(f"  {key}: {_yaml([settings[key]], in_line=True)[1:-1]}")
    return "\n".join([*lines, *(["", _yaml(changed, in_line=False)] if changed else []), ""])


def _differences(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {
        # A list of holidays replaces the default's, where other groups are laid over it.
        key: _differences(value, defaults[key]) if isinstance(value, dict) and key != "holidays" else value
        for key, value in values.items()
        if value != defaults[key]
    }


def _yaml(value: Any, in_line: bool) -> str:
    return yaml.safe_dump(
        value, default_flow_style=in_line, allow_unicode=True, sort_keys=False, width=2**30
    ).strip()
