"""Which baseline a run uses."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError
from fluwatch.surveillance.joint import PastsOf, predicted_pasts
from fluwatch.surveillance.monitor import monitor_series
from fluwatch.surveillance.results import Monitoring, Watch


class Method(NamedTuple):
    monitor: Callable[[Sequence[Watch]], Sequence[Monitoring | FluwatchError]]
    """Each series as if it were alone."""
    pasts: PastsOf
    """What the joint chart learns from."""


def alarm_method(config: Config, has_model: bool, joint: bool) -> Method:
    if not config.alarms_by_regression(has_model):
        return Method(partial(_by_median, config=config, whole_past=joint), predicted_pasts)
    # The default run does not pay for loading the fitting code.
    from fluwatch.surveillance.regression.joint import fitted_pasts
    from fluwatch.surveillance.regression.monitor import monitor_by_regression

    return Method(partial(monitor_by_regression, config=config), fitted_pasts)


def _by_median(watches: Sequence[Watch], config: Config, whole_past: bool) -> list[Monitoring]:
    return [monitor_series(each, config, whole_past) for each in watches]
