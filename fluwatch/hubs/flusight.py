"""What FluSight's config does not say: its classes of change; and its layout, for when no config is given."""

import numpy as np

from fluwatch.hubs.rules import CHANGE_TARGET, CHANGES, Choices, OutputType, Rules, SampleRules, ValueRange
from fluwatch.series import Floats

DEFAULT_TARGET = "wk inc flu prop ed visits"
LOCATIONS = {"US", "72"} | {f"{code:02d}" for code in range(1, 57) if code not in (3, 7, 14, 43, 52)}
UNITS = {DEFAULT_TARGET: "proportion", "wk inc flu hosp": "count"}
SEASON_TARGETS = (CHANGE_TARGET, "peak inc flu hosp", "peak week inc flu hosp")
HUB_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
CHANGE_LIMITS = {0: (0.3, 1.7), 1: (0.5, 3.0), 2: (0.7, 4.0), 3: (1.0, 5.0)}
"""By horizon, per 100,000 people: a change is stable under the first, and large from the second."""
_FEWEST_ADMISSIONS = 10


def chances_of_change(changes: Floats, horizon: int, population: float) -> dict[str, float]:
    """The share of the changes, in admissions, that falls in each class."""
    least, large = CHANGE_LIMITS[horizon]
    rates = np.abs(changes) * 100_000 / population
    sizes = ((rates >= least) & (np.abs(changes) >= _FEWEST_ADMISSIONS)) * (1 + (rates >= large))
    counts = np.bincount((2 + np.sign(changes) * sizes).astype(int), minlength=len(CHANGES))
    return dict(zip(CHANGES, (counts / len(changes)).tolist(), strict=True))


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
    return Rules(target, {"target": target}, UNITS.get(target, ""), columns, outputs)
