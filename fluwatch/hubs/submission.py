"""One submission, checked against the hub's rules before any forecast is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.errors import InputError, Note
from fluwatch.hubs import flusight
from fluwatch.hubs.matching import factor_for, hub_unit, is_about_ili, mismatch
from fluwatch.hubs.places import Cells, cells_of_series
from fluwatch.hubs.rules import Kind, Rules, read_rules
from fluwatch.hubs.schedule import NoSuchRoundError, Schedule, schedule_of
from fluwatch.series import Parts, Series
from fluwatch.wording import did_you_mean, listed, quoted

_OFFERED: Mapping[Kind, Sequence[str]] = {
    "week": ("quantile", "median", "mean", "cdf", "sample"),
    "change": ("pmf",),
    "peak": ("quantile", "median", "mean", "cdf"),
    "peak week": ("pmf",),
}
"""Output types; where the hub requires none, the first that it takes is written."""


@dataclass(frozen=True)
class HubOptions:
    config: str | Path | None = None
    """The hub's folder, or its tasks.json."""
    targets: Sequence[str] = ()
    reference_date: str | None = None
    horizon_zero: str | None = None
    tasks: Sequence[str] = ()
    """Each COLUMN=VALUE."""


@dataclass(frozen=True)
class TargetPlan:
    """The part of a submission that answers one target."""

    rules: Rules
    schedule: Schedule
    cells: Mapping[str, Cells]
    """By series: its place, and any other group."""
    factors: Mapping[str, float]
    """By series: the target's unit over its own."""
    output_types: Sequence[str]
    samples: int

    @property
    def needs_joint_samples(self) -> bool:
        """Whether one sample must span the places."""
        if not self.samples or len(self.cells) == 1:
            return False
        constant = self.rules.outputs["sample"].output_type_id_params.compound_taskid_set
        varying = [
            name for name in self.rules.series_columns if len({c[name] for c in self.cells.values()}) > 1
        ]
        return constant is not None and not set(varying) <= set(constant)


@dataclass(frozen=True)
class Submission:
    plans: Sequence[TargetPlan]
    notes: Sequence[Note]

    @property
    def first_unknown(self) -> int:
        return min(each.schedule.first_unknown for each in self.plans)

    @property
    def steps(self) -> int:
        """From the first unknown week. A season's paths open with a forecast of the usual length."""
        ends = [max(each.schedule.periods.values()) for each in self.plans if not each.rules.is_peak]
        least = DEFAULT_HORIZON * any(each.rules.is_peak for each in self.plans)
        return max([least, *(end - self.first_unknown + 1 for end in ends)])


def plan_submission(
    panel: Sequence[Series], grouped: bool, options: HubOptions, horizons: int | None, samples: int
) -> Submission:
    """`grouped` says that the series are named by a column of the file."""
    if options.config is None:
        return _without_config(panel, options, horizons or DEFAULT_HORIZON, samples)
    every, plans = read_rules(options.config), list[TargetPlan]()
    named = [_named(every, each) for each in options.targets] or [_only_fitting(every, panel)]
    targets = sorted({each[0].target: each for each in named}.values(), key=lambda each: each[0].is_peak)
    if samples and not any(each[0].kind == "week" for each in targets):
        raise InputError("samples are written for a weekly target alone.", "add one, or leave out --samples.")
    for candidates in targets:
        plans.append(_plan(candidates, panel, grouped, options, horizons, samples))
        options = replace(options, reference_date=str(plans[0].schedule.reference_date))
    _require_one_use(plans, panel)
    names = [each.rules.target for each in plans]
    notes = [Note(f"Target{'s' * (len(names) > 1)} {listed(names)}, round of {options.reference_date}.")]
    for plan in plans:
        notes += plan.schedule.notes
        if plan.rules.kind in ("week", "peak") and hub_unit(plan.rules.unit) is None:
            text = (
                f"The hub's unit, {quoted(plan.rules.unit)}, is not understood; check that it is the data's."
            )
            notes.append(Note(text, warning=True))
    return Submission(plans, list(dict.fromkeys(notes)))


def _plan(
    candidates: Sequence[Rules],
    panel: Sequence[Series],
    grouped: bool,
    options: HubOptions,
    horizons: int | None,
    samples: int,
) -> TargetPlan:
    """By the latest of a target's rules that fit, for the series that measure it."""
    problems: list[InputError] = []
    for rules in reversed(candidates):
        try:
            if not (own := [each for each in panel if not mismatch(each, rules)]):
                _require_match(panel, rules)
            schedule = _schedule(rules, own, options, None if rules.is_peak else horizons)
            cells = cells_of_series(rules, own, options.tasks, grouped)
        except InputError as problem:
            problems.append(problem)
            continue
        if rules.kind == "change" and not set(schedule.periods) <= set(flusight.CHANGE_LIMITS):
            raise InputError(
                f"the classes of {quoted(rules.target)} are known for horizons 0 to 3 alone.", "leave it out."
            )
        factors = {each.name: factor_for(each, rules) for each in own}
        return TargetPlan(rules, schedule, cells, factors, *_outputs(rules, samples * (rules.kind == "week")))
    raise min(problems, key=lambda problem: isinstance(problem, NoSuchRoundError))


def _require_match(panel: Sequence[Series], rules: Rules) -> None:
    for series in panel:
        if problem := mismatch(series, rules):
            raise problem


def _require_one_use(plans: Sequence[TargetPlan], panel: Sequence[Series]) -> None:
    """No series is left out in silence, and none stands for two things."""
    _require_match([each for each in panel if all(each.name not in e.cells for e in plans)], plans[0].rules)
    for first, second in combinations(plans, 2):
        if first.rules.kind == second.rules.kind and (
            both := [each for each in first.cells if each in second.cells]
        ):
            raise InputError(
                f"the series {quoted(both[0])} would go out as both {quoted(first.rules.target)} "
                f"and {quoted(second.rules.target)}.",
                "give only the --target that it measures.",
            )


def _without_config(panel: Sequence[Series], options: HubOptions, horizons: int, samples: int) -> Submission:
    target = options.targets[0] if options.targets else flusight.DEFAULT_TARGET
    if options.tasks or len(set(options.targets)) > 1 or target in flusight.SEASON_TARGETS:
        what = "--task" if options.tasks else "a second --target" if options.targets[1:] else quoted(target)
        raise InputError(f"{what} needs the hub's config.", "add --hub with the hub's folder.")
    rules = flusight.flusight_rules(target, horizons, not panel[0].scale.has_top)
    # The layout alone has always taken influenza-like illness, as a stand-in.
    stand_ins = [each.name for each in panel if target == flusight.DEFAULT_TARGET and is_about_ili(each)]
    if target in flusight.UNITS:
        _require_match([replace(e, parts=Parts()) if e.name in stand_ins else e for e in panel], rules)
    factors = {each.name: 1 / each.scale.width if each.scale.has_top else 1.0 for each in panel}
    schedule = _schedule(rules, panel, options, horizons)
    notes = list(schedule.notes)
    if stand_ins:
        notes.append(
            Note(f"These data are influenza-like illness, and {quoted(target)} is not.", warning=True)
        )
    if target in flusight.UNITS and (unknown := [name for name in factors if name not in flusight.LOCATIONS]):
        text = f'FluSight will refuse {listed(unknown, 3)}: its locations are codes such as "01" and "US".'
        notes.append(Note(text, warning=True))
    cells = {name: {"location": name} for name in factors}
    return Submission([TargetPlan(rules, schedule, cells, factors, *_outputs(rules, samples))], notes)


def _schedule(rules: Rules, panel: Sequence[Series], options: HubOptions, horizons: int | None) -> Schedule:
    newest = max(series.last_observed for series in panel)
    return schedule_of(
        rules, panel[0].calendar, newest, options.reference_date, options.horizon_zero, horizons
    )


def _only_fitting(every: Sequence[Rules], panel: Sequence[Series]) -> list[Rules]:
    weekly = [each for each in every if each.kind == "week"]
    fitting = [each for each in weekly if not mismatch(panel[0], each)]
    if weekly and not fitting:
        _require_match(panel, weekly[0])
    if len({each.target for each in fitting}) != 1:
        raise InputError("the hub does not have just one weekly target for these data.", _choose(every))
    return fitting


def _named(every: Sequence[Rules], target: str) -> list[Rules]:
    named = [each for each in every if target in each.names]
    if known := [each for each in named if each.kind != "other"]:
        return known
    if named:
        raise InputError(
            f"{quoted(target)} is not a coming week's value, a peak or FluSight's rate change.",
            _choose(every),
        )
    hint = did_you_mean(target, [each.target for each in every]) + _choose(every)
    raise InputError(f"the hub has no target {quoted(target)}.", hint)


def _choose(every: Sequence[Rules]) -> str:
    names = list(dict.fromkeys(each.target for each in every if each.kind != "other"))
    return (
        f"give --target, one of: {listed(names)}."
        if names
        else "this hub has no target that fluwatch forecasts."
    )


def _outputs(rules: Rules, samples: int) -> tuple[list[str], int]:
    """The output types to write, and the number of samples."""
    taken, target = rules.outputs, quoted(rules.target)
    offered = [
        name
        for name in _OFFERED[rules.kind]
        if name in taken
        and (name not in ("quantile", "cdf") or _are_numbers(taken[name].output_type_id.allowed, name))
    ]
    required = [name for name, each in taken.items() if each.required]
    if not offered or not set(required) <= set(offered):
        raise InputError(
            f"{target} needs the output {listed(set(required or taken) - set(offered))}, which cannot be written.",
            "choose a target that takes quantiles or samples.",
        )
    if samples and "sample" not in offered:
        raise InputError(f"the hub takes no samples for {target}.", "leave out --samples.")
    chosen = [name for name in offered if name in (offered[0], *required) or (name == "sample" and samples)]
    if "sample" not in chosen:
        return chosen, 0
    limits = taken["sample"].output_type_id_params
    least, most = limits.min_samples_per_task, limits.max_samples_per_task
    samples = samples or max(least, min(most or 100, 100))
    if not least <= samples <= (most or samples):
        span = str(least) if least == most else f"{least} to {most}" if most else f"at least {least}"
        raise InputError(f"the hub takes {span} samples for {target}.", "change --samples.")
    return chosen, samples


def _are_numbers(ids: Sequence[object], output_type: str) -> bool:
    return bool(ids) and all(
        isinstance(each, int | float) and (output_type == "cdf" or 0 <= each <= 1) for each in ids
    )
