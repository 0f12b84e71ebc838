"""Networks that were trained on public surveillance data, each on the weeks up to a cut-off day.

`python -m benchmarks.prior` rebuilds the file.
"""

import datetime as dt
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from fluwatch.forecasting.pooled.network import Networks

PATH = Path(__file__).with_name("prior.npz")


def prior_by(day: dt.date) -> Networks | None:
    """The latest that has seen no week ending after `day`."""
    allowed = [cutoff for cutoff in _stored() if cutoff <= day]
    return _stored()[max(allowed)] if allowed else None


def save(priors: Mapping[dt.date, Networks], path: Path = PATH) -> None:
    by_layer = zip(*(each.layers for each in priors.values()), strict=True)
    layers = [np.array(each, dtype=np.float16) for each in by_layer]
    np.savez_compressed(path, np.array([day.toordinal() for day in priors]), *layers)


@cache
def _stored() -> dict[dt.date, Networks]:
    with np.load(PATH) as file:
        days, *layers = (file[name] for name in file.files)
    return {
        dt.date.fromordinal(day): Networks([layer[position].astype(np.float32) for layer in layers])
        for position, day in enumerate(days.tolist())
    }
