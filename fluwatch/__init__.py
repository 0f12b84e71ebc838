"""Waves, alarms and forecasts for weekly rates, proportions and counts.

The public API is the names in `__all__`; every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fluwatch.errors import FluwatchError

if TYPE_CHECKING:
    from fluwatch.api.public.forecasts import backtest, forecast, outlook
    from fluwatch.api.public.models import fit, phase1, profile, read_series, select, simulate
    from fluwatch.api.public.nowcasts import nowcast
    from fluwatch.api.public.result import Result
    from fluwatch.api.public.surveillance import monitor, seasons

__version__ = "0.3.0"
__all__ = [
    "FluwatchError", "Result", "backtest", "fit", "forecast", "monitor", "nowcast", "outlook", "phase1",
    "profile", "read_series", "seasons", "select", "simulate",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Load NumPy, SciPy and pandas on first use, so that the command line starts at once."""
    for part in ("models", "surveillance", "forecasts", "nowcasts") if name in __all__ else ():
        module = importlib.import_module(f"fluwatch.api.public.{part}")
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module 'fluwatch' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
