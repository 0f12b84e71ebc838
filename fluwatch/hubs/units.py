"""From the data's unit to the hub's."""

import re

from fluwatch.errors import InputError
from fluwatch.hubs.rules import Rules
from fluwatch.series import UNIT_SIZES, Series
from fluwatch.wording import quoted

_KINDS = {"proportion": "a share", "percent": "a share", "count": "a count"}
_PER = {"1000": "per1000", "10000": "per10k", "100000": "per100k"}


def hub_unit(words: str) -> str | None:
    """A key of UNIT_SIZES; hubs describe their unit in free text."""
    words = re.sub(r"(?<=\d)[,. ](?=\d{3})", "", words.lower()).replace("100k", "100000")
    if per := re.search(r"(?:per|/)\s*(\d+)", words):
        return _PER.get(per[1])
    patterns = {
        "percent": "percent|pct|%",
        "proportion": "proportion|fraction",
        "count": r"^(?!.*(rate|per\b)).*(count|number|cases|admissions|hospitali[sz]ations|deaths|visits)",
    }
    return next((unit for unit, pattern in patterns.items() if re.search(pattern, words)), None)


def fits(unit: str, rules: Rules) -> bool:
    wanted = hub_unit(rules.unit)
    return wanted is None or _kind(wanted) == _kind(unit)


def factor_for(series: Series, rules: Rules) -> float:
    """What turns the series' values into the target's. Only shares, or rates per head, convert into each other."""
    unit, wanted = series.scale.unit, hub_unit(rules.unit)
    if not fits(unit, rules):
        assert wanted is not None
        raise InputError(
            f"the target {quoted(rules.target)} is {_kind(wanted)} ({rules.unit}), "
            f"but the series {quoted(series.name)} is {_kind(unit)}.",
            "give the target that these data measure with --target, or correct --unit.",
        )
    return 1.0 if wanted is None else UNIT_SIZES[wanted] / UNIT_SIZES[unit]


def _kind(unit: str) -> str:
    return "in a unit of its own" if unit == "bounds" else _KINDS.get(unit, "a rate per head")
