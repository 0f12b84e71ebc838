"""Keys that the user has set and that the alarms of this run do not read."""

from collections.abc import Iterator
from operator import attrgetter

from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.config.section import Section
from fluwatch.errors import Note
from fluwatch.wording import listed

_OF_EVERY_FIT = (
    "input.detection_limit",
    "model.mean.harmonics",
    "phase1.years",
    "phase1.leave_out_odd_years",
    "cusum.dip_limit",
)
_OF_THE_LIKELIHOOD = (
    "model.link",
    "model.score_limit",
    "model.mean.trend",
    "model.mean.denominator",
    "model.precision",
    "model.inflation",
    "selection",
    "phase1.screen",
    "phase1.level_limit",
    "phase1.anchor",
    "phase1.shrinkage",
)


def idle_key_notes(config: Config, has_model: bool, joint: bool) -> list[Note]:
    """A stored model was itself fitted under its keys, so none of them is idle."""
    if has_model or config.phase1.estimator == "likelihood":
        return []
    keys = ["model.order", *_OF_THE_LIKELIHOOD]
    if not config.alarms_by_regression(has_model):
        keys += [*_OF_EVERY_FIT, *["phase1.repeat_every"] * (not joint)]
    default = load_config()
    idle = [each for key in keys for each in _changed(key, config, default)]
    if config.input.zeros == "inflated":
        idle.append("input.zeros")
    if not idle:
        return []
    text = (
        f"{listed(sorted(idle), len(idle))} {'has' if len(idle) == 1 else 'have'} no effect on these alarms."
    )
    if others := set(idle) - {"model.order"}:
        estimator = "robust" if others <= {*_OF_EVERY_FIT, "phase1.repeat_every"} else "likelihood"
        text += f" For alarms from a fitted regression, pass --set phase1.estimator={estimator}."
    return [Note(text)]


def _changed(key: str, config: Config, default: Config) -> Iterator[str]:
    """The key itself, or those under it."""
    value = attrgetter(key)(config)
    if isinstance(value, Section):
        for name in value.__struct_fields__:
            yield from _changed(f"{key}.{name}", config, default)
    elif value != attrgetter(key)(default):
        yield key
