"""Networks that were trained on public surveillance data, each on the weeks up to a cut-off day.

`python -m benchmarks.prior` rebuilds the file, and NOTICE credits its sources.
"""

import datetime as dt
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from fluwatch.forecasting.pooled.network import Networks

PATH = Path(__file__).with_name("prior.npz")


class Provenance(msgspec.Struct, frozen=True):
    """What a prior was made from. The file holds it as JSON."""

    inputs: tuple[str, ...]
    """The names of the networks' inputs, in order."""
    files: dict[str, str]
    """The SHA-256 of each source file."""
    values: dict[str, str]
    """The SHA-256 of each set of series as it was read, which tells a changed reader from a changed file."""
    last_day: dt.date


def prior_by(day: dt.date) -> Networks | None:
    """The latest that has seen no week ending after `day`."""
    priors = load()[0]
    allowed = [cutoff for cutoff in priors if cutoff <= day]
    return priors[max(allowed)] if allowed else None


def save(priors: Mapping[dt.date, Networks], provenance: Provenance, path: Path) -> None:
    by_layer = zip(*(each.layers for each in priors.values()), strict=True)
    np.savez_compressed(
        path,
        *(np.array(each, dtype=np.float16) for each in by_layer),
        cutoffs=np.array(list(priors), dtype="datetime64[D]"),
        provenance=np.array(msgspec.json.encode(provenance)),
    )


@cache
def load() -> tuple[dict[dt.date, Networks], Provenance]:
    with np.load(PATH) as file:
        cutoffs, provenance = file["cutoffs"], file["provenance"]
        layers = [file[name] for name in file.files if name.startswith("arr_")]
    priors = {
        cutoff: Networks([layer[position].astype(np.float32) for layer in layers])
        for position, cutoff in enumerate(cutoffs.tolist())
    }
    return priors, msgspec.json.decode(provenance.item(), type=Provenance)
