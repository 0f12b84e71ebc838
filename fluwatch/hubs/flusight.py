"""The rules that hold when no tasks.json is given: FluSight's layout, with any Saturday as a round."""

from fluwatch.hubs.rules import Choices, OutputType, Rules, SampleRules, ValueRange

DEFAULT_TARGET = "wk inc flu prop ed visits"
LOCATIONS = {"US", "72"} | {f"{code:02d}" for code in range(1, 57) if code not in (3, 7, 14, 43, 52)}
UNITS = {DEFAULT_TARGET: "proportion", "wk inc flu hosp": "count"}
HUB_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)


def flusight_rules(target: str, horizons: int, is_count: bool) -> Rules:
    """A target that FluSight does not have is free of its limits on horizons and samples."""
    is_own = target in UNITS
    is_count = UNITS[target] == "count" if is_own else is_count
    columns = {
        "reference_date": Choices(),
        "target": Choices((target,)),
        "horizon": Choices(optional=tuple(range(4 if target == DEFAULT_TARGET else horizons))),
        "target_end_date": Choices(),
        "location": Choices(),
    }
    samples = SampleRules(min_samples_per_task=100, max_samples_per_task=100)
    values = ValueRange(minimum=0, maximum=None if is_count else 1)
    outputs = {
        "quantile": OutputType(Choices(HUB_LEVELS), value=values),
        "sample": OutputType(
            output_type_id_params=samples if target == DEFAULT_TARGET else SampleRules(),
            value=ValueRange("integer", 0) if is_count else values,
        ),
    }
    return Rules(target, {"target": target}, UNITS.get(target, "count" if is_count else ""), columns, outputs)
