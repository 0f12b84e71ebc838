"""One submission, checked against the hub's rules before any forecast is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from fluwatch.errors import InputError, Note
from fluwatch.hubs import flusight, units
from fluwatch.hubs.places import Cells, cells_of_series
from fluwatch.hubs.rules import Rules, read_rules
from fluwatch.hubs.schedule import NoSuchRoundError, Schedule, schedule_of
from fluwatch.series import Series
from fluwatch.wording import did_you_mean, listed, quoted

_OFFERED = ("quantile", "median", "mean", "cdf", "sample")
"""Output types; where the hub requires none, the first that it takes is written."""


@dataclass(frozen=True)
class HubOptions:
    config: str | Path | None = None
    """The hub's tasks.json."""
    target: str | None = None
    reference_date: str | None = None
    horizon_zero: str | None = None
    tasks: Sequence[str] = ()
    """Each COLUMN=VALUE."""


@dataclass(frozen=True)
class Submission:
    rules: Rules
    schedule: Schedule
    cells: Mapping[str, Cells]
    """By series: its place, and any other group."""
    factors: Mapping[str, float]
    """By series: the target's unit over its own."""
    output_types: Sequence[str]
    samples: int
    notes: Sequence[Note]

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


def plan_submission(
    panel: Sequence[Series], grouped: bool, options: HubOptions, horizons: int | None, samples: int
) -> Submission:
    """`grouped` says that the series are named by a column of the file."""
    if options.config is None:
        return _without_config(panel, options, horizons or 4, samples)
    problems: list[InputError] = []
    for rules in reversed(_of_target(read_rules(options.config), options.target, panel[0].scale.unit)):
        try:
            factors = {each.name: units.factor_for(each, rules) for each in panel}
            schedule = _schedule(rules, panel, options, horizons)
            cells = cells_of_series(rules, list(factors), options.tasks, grouped)
        except InputError as problem:
            problems.append(problem)
            continue
        notes = [Note(f"Target {quoted(rules.target)}, round of {schedule.reference_date}."), *schedule.notes]
        if units.hub_unit(rules.unit) is None:
            text = f"The hub's unit, {quoted(rules.unit)}, is not understood; check that it is the data's."
            notes.append(Note(text, warning=True))
        return Submission(rules, schedule, cells, factors, *_outputs(rules, samples), notes)
    raise min(problems, key=lambda problem: isinstance(problem, NoSuchRoundError))


def _without_config(panel: Sequence[Series], options: HubOptions, horizons: int, samples: int) -> Submission:
    if options.tasks:
        raise InputError("--task needs the hub's config.", "add --hub tasks.json.")
    target = options.target or flusight.DEFAULT_TARGET
    rules = flusight.flusight_rules(target, horizons, panel[0].scale.unit == "count")
    factors = {
        each.name: units.factor_for(each, rules) if rules.unit else 1 / each.scale.width for each in panel
    }
    schedule = _schedule(rules, panel, options, horizons)
    notes = list(schedule.notes)
    if target in flusight.UNITS and (unknown := [name for name in factors if name not in flusight.LOCATIONS]):
        text = f'FluSight will refuse {listed(unknown, 3)}: its locations are codes such as "01" and "US".'
        notes.append(Note(text, warning=True))
    cells = {name: {"location": name} for name in factors}
    return Submission(rules, schedule, cells, factors, *_outputs(rules, samples), notes)


def _schedule(rules: Rules, panel: Sequence[Series], options: HubOptions, horizons: int | None) -> Schedule:
    newest = max(series.last_observed for series in panel)
    return schedule_of(
        rules, panel[0].calendar, newest, options.reference_date, options.horizon_zero, horizons
    )


def _of_target(every: Sequence[Rules], target: str | None, unit: str) -> list[Rules]:
    weekly = [each for each in every if each.is_weekly_value]
    names = list(dict.fromkeys(each.target for each in weekly))
    choose = f"give --target, one of: {listed(names)}." if names else "this hub has no such target."
    if target is None:
        fitting = [each for each in weekly if units.fits(unit, each)] or weekly
        if len({each.target for each in fitting}) != 1:
            raise InputError("the hub does not have just one weekly target for these data.", choose)
        return fitting
    if named := [each for each in weekly if target in each.names]:
        return named
    if any(target in each.names for each in every):
        raise InputError(
            f"{quoted(target)} is not the value of a coming week, which is what is forecast.", choose
        )
    raise InputError(f"the hub has no target {quoted(target)}.", did_you_mean(target, names) + choose)


def _outputs(rules: Rules, samples: int) -> tuple[list[str], int]:
    """The output types to write, and the number of samples."""
    taken, target = rules.outputs, quoted(rules.target)
    offered = [
        name
        for name in _OFFERED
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
