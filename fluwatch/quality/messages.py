"""The faults of a series in the user's words. The text changes only when the faults do."""

from collections.abc import Sequence

from fluwatch.quality.faults import Anomaly
from fluwatch.series import Series

_MOST_NAMED = 6


def describe(series: Series, faults: Sequence[Anomaly], set_aside: bool) -> str:
    """The newest come first. Empty for no fault. The reader has warned of incomplete weeks."""
    newest = sorted(faults, key=lambda fault: -fault.first)
    sentences = [_rise(series, fault) for fault in newest if fault.kind == "rise"]
    sentences += [_level(series, fault, set_aside) for fault in newest if fault.moves_level][:2]
    if wild := [fault for fault in newest if fault.kind in ("low", "high")]:
        sentences.append(_wild(series, wild, set_aside))
    return " ".join([*sentences[:1], *(each[0].upper() + each[1:] for each in sentences[1:])])


def _wild(series: Series, faults: Sequence[Anomaly], set_aside: bool) -> str:
    named = [_values(series, fault) for fault in faults[:_MOST_NAMED]]
    if more := sum(int(series.observed[each.first : each.last + 1].sum()) for each in faults[_MOST_NAMED:]):
        named.append(f"{more} earlier")
    listed = named[0] if len(named) == 1 else f"{'; '.join(named[:-1])}; and {named[-1]}"
    is_one = len(faults) == 1 and faults[0].first == faults[0].last
    subject, it = ("a value is", "it") if is_one else ("values are", "them")
    action = f"The model leaves {it} out" if set_aside else f"The model uses {it} all the same"
    nearby = f"the {series.calendar.noun}s nearby"
    return f"{subject} far out of line with {nearby}: {listed}. {action}; check {it} at the source."


def _rise(series: Series, fault: Anomaly) -> str:
    return (
        f"the value jumped to {_value(series, fault.first)} on {_date(series, fault.first)}. "
        "It is taken as real, but check it at the source."
    )


def _level(series: Series, fault: Anomaly, set_aside: bool) -> str:
    noun, share = series.calendar.noun, f"{100 * fault.factor:.2g}%"
    if fault.kind == "outage":
        return (
            f"from {_date(series, fault.first)} to {_date(series, fault.last)} the values were about {share} of "
            "their level before and after, as when a large site does not report."
        ) + (f" The model scales those {noun}s up." if set_aside else "")
    action = (
        "The model follows the new level, so a return to the old one will alarm at first"
        if set_aside
        else "The model keeps the old level, so it may miss a rise"
    )
    return (
        f"on {_date(series, fault.first)} the values dropped to about {share} of their level and stayed there, "
        f"as when a large site stops reporting. {action}; check who reports."
    )


def _values(series: Series, fault: Anomaly) -> str:
    weeks = [week for week in range(fault.first, fault.last + 1) if series.observed[week]]
    if len(weeks) > 3:
        low, high = (_value(series, pick(weeks, key=series.values.__getitem__)) for pick in (min, max))
        shown = low if low == high else f"between {low} and {high}"
        return f"{shown} from {_date(series, fault.first)} to {_date(series, fault.last)}"
    return ", ".join(f"{_value(series, week)} on {_date(series, week)}" for week in weeks)


def _value(series: Series, week: int) -> str:
    value = float(series.values[week])
    return (f"{value:.0f}" if value >= 1000 else f"{value:.4g}") + "%" * (series.scale.unit == "percent")


def _date(series: Series, week: int) -> str:
    return series.calendar.label(series.start + week)
