"""Whether a series is what a hub's target asks for: its unit, its illness, and what it counts."""

import re
from collections.abc import Mapping

import numpy as np

from fluwatch.errors import InputError
from fluwatch.hubs.rules import Rules
from fluwatch.series import UNIT_SIZES, Series
from fluwatch.wording import quoted

ILI = "influenza-like illness"
_KINDS = {
    "proportion": "a share",
    "percent": "a share",
    "count": "a count",
    "bounds": "in a unit of its own",
    "plain": "of unknown unit",
}
_PER = {"1000": "per1000", "10000": "per10k", "100000": "per100k"}
_ILLNESSES = {
    ILI: r"\bw?ili\b|(influenza|flu) ?like",
    "influenza": r"\b(influenza|flu)\b(?! ?like)",
    "COVID-19": r"covid|sars ?co ?v|\bc19\b",
    "RSV": r"\brsv\b|syncytial",
    "acute respiratory infection": r"\bs?ari\b|acute respiratory",
}
_EVENTS = {
    "admissions": r"\bhosp\b|hospitali[sz]ation|admission|admitted",
    "emergency visits": r"\b(ed|emergency)( department)? visits",
    "deaths": r"death|mortality",
    "positive tests": r"positiv",
    "occupied beds": r"occup|\bbeds\b",
}
_NO_COUNT = r"\brate\b|\bper ?\d|100 ?k|percent|\bpct\b|\bprop(ortion)?\b|%"
_CORRECT = "give the target that these data measure with --target"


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


def mismatch(series: Series, rules: Rules) -> InputError | None:
    """Why the series must not go out under this target. What the file does not say cannot be checked."""
    target, name = f"the target {quoted(rules.target)}", f"the series {quoted(series.name)}"
    asked = _words(rules.target, *rules.keys.values(), rules.title)
    for vocabulary in (_ILLNESSES, _EVENTS):
        wanted, own = _named(vocabulary, asked), _named(vocabulary, _description(series))
        if wanted and own and not set(wanted) & set(own):
            return InputError(
                f"{target} is about {wanted[0]}, but {name} is about {own[0]}.",
                f"{_CORRECT}, or choose other rows with --where or another column with --value.",
            )
    unit = _unit_of(rules)
    if unit is not None and _kind(unit) != _kind(series.scale.unit):
        return InputError(
            f"{target} {'needs' if rules.kind == 'change' else 'is'} {_kind(unit)}"
            f"{f' ({rules.unit})' * (rules.kind != 'change')}, but {name} is {_kind(series.scale.unit)}.",
            f"{_CORRECT}, or the column that holds {_kind(unit)} with --value"
            f"{', or its unit with --unit' * (series.scale.unit == 'plain')}.",
        )
    if unit == "count" and (sign := _sign_of_no_count(series)):
        return InputError(
            f"{target} needs counts, but {name} {sign}.",
            "give the column that holds the counts with --value.",
        )
    return None


def is_about_ili(series: Series) -> bool:
    return _named(_ILLNESSES, _description(series)) == [ILI]


def factor_for(series: Series, rules: Rules) -> float:
    """What turns the values of a series without a `mismatch` into the target's."""
    unit = _unit_of(rules)
    return 1.0 if unit is None else UNIT_SIZES[unit] / UNIT_SIZES[series.scale.unit]


def _unit_of(rules: Rules) -> str | None:
    """The classes of change are stated per head, and worked out from counts."""
    return "count" if rules.kind == "change" else hub_unit(rules.unit)


def _kind(unit: str) -> str:
    """Only shares, or rates per head, convert into each other."""
    return _KINDS.get(unit, "a rate per head")


def _description(series: Series) -> str:
    parts = series.parts
    return _words(parts.measure, parts.column, *(cell for _, cell in (*parts.about, *parts.groups)))


def _words(*texts: str) -> str:
    """Headers join their words in many ways: totalConfFluNewAdm, percent_visits_rsv."""
    return re.sub(
        r"[-_./]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", " | ".join(texts))
    ).lower()


def _named(vocabulary: Mapping[str, str], words: str) -> list[str]:
    return [name for name, pattern in vocabulary.items() if re.search(pattern, words)]


def _sign_of_no_count(series: Series) -> str:
    """A rate stays a rate, whatever --unit says."""
    if re.search(_NO_COUNT, _description(series)):
        return f"is a rate or a share by its name ({quoted(series.parts.measure or series.parts.column)})"
    values = series.values[series.values > 0]
    broken = values[np.abs(values - np.rint(values)) > 1e-6]
    return f"holds values such as {broken[-1]:g}" if 2 * len(broken) > len(values) else ""
