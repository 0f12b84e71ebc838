"""Series with outbreaks of known start and size."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.common import GOOGLE, draw_independent, real_series, steady_model
from fluwatch.series import Series

HISTORY, MONITORED = 268, 52
"""Farrington's method needs five years and three weeks."""

SHAPES = {"spike": np.array([0.6, 1.0, 0.5]), "slow rise": np.linspace(0.1, 1, 10)}
SIZES = (2, 4)
"""The peak excess, in standard deviations of a week about the same week of other years."""
WEEKS_EARLY = (4, 8)
_EARLY_WINDOW = 8
_TUNED_ON = [
    "Austria",
    "Belgium",
    "Bulgaria",
    "Germany",
    "Hungary",
    "Mexico",
    "Netherlands",
    "Russia",
    "Ukraine",
]
"""The countries whose planted outbreaks were in view when the defaults were chosen."""


@dataclass(frozen=True)
class Outbreak:
    kind: str
    series: Series
    """Ends with the outbreak's last week."""
    onset: int


@dataclass(frozen=True)
class Case:
    """One year to monitor, as it was and with each outbreak in turn."""

    family: str
    clean: Series
    outbreaks: list[Outbreak]

    @property
    def start(self) -> int:
        return self.clean.start + HISTORY


def cases() -> list[Case]:
    rng = np.random.default_rng(4)
    weeks = HISTORY + MONITORED + max(WEEKS_EARLY)
    families = {
        "simulated": [_sampled(each, rng) for each in draw_independent(steady_model(weeks), 100, weeks, 5)]
    }
    regions = real_series("ilinet_hhs_regions.csv", until="2016-09-01", since="2005-05-01")
    countries = real_series(GOOGLE, since="2006-05-01")
    for family, panel in (
        ("real", regions + [each for each in countries if each.name in _TUNED_ON]),
        ("other countries", [each for each in countries if each.name not in _TUNED_ON]),
    ):
        families[family] = [
            series.between(first, first + weeks - 1)
            for series in panel
            for first in range(series.start, series.end - weeks + 2, MONITORED)
        ]
    return [
        _case(family, each, rng)
        for family, panel in families.items()
        for each in panel
        if each.observed.all()
    ]


def _sampled(series: Series, rng: np.random.Generator) -> Series:
    """With binomial noise from 5,000 visits a week, which fluwatch's model does not have."""
    visits = np.full(len(series), 5000.0)
    return replace(series, values=rng.binomial(5000, series.values) / visits, denominators=visits)


def _case(family: str, series: Series, rng: np.random.Generator) -> Case:
    values, outbreaks = series.values, []

    def plant(kind: str, at: int, raised: np.ndarray) -> None:
        planted = replace(series, values=np.concatenate([values[:at], raised, values[at + len(raised) :]]))
        outbreaks.append(
            Outbreak(kind, planted.until(series.start + at + len(raised) - 1), series.start + at)
        )

    spread = np.std(values[52:HISTORY] - values[: HISTORY - 52]) / np.sqrt(2)
    for kind, shape in SHAPES.items():
        for size in SIZES:
            at = HISTORY + int(rng.integers(MONITORED - len(shape)))
            plant(kind, at, values[at : at + len(shape)] + size * spread * shape)
    peak = HISTORY + int(np.argmax(values[HISTORY : HISTORY + MONITORED]))
    for early in WEEKS_EARLY:
        if (at := peak - early - _EARLY_WINDOW + 1) >= HISTORY:
            plant(
                "early season",
                at,
                np.maximum(values[at:][:_EARLY_WINDOW], values[at + early :][:_EARLY_WINDOW]),
            )
    return Case(family, series.until(series.start + HISTORY + MONITORED - 1), outbreaks)
