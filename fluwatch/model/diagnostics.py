"""Whether the residuals look like independent standard normals, as the control chart assumes."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fluwatch.errors import Note
from fluwatch.series import Flags, Floats

_LAGS = 26
_SIGNIFICANT = 0.01


@dataclass(frozen=True)
class Diagnostics:
    mean: float
    sd: float
    skewness: float
    excess_kurtosis: float
    normality_p: float
    """Jarque-Bera; NaN when over 5% of the weeks are zeros or ones, whose residuals are not normal."""
    autocorrelation_p: float
    """Ljung-Box."""
    autocorrelations: tuple[float, ...]
    """From lag 1."""

    @property
    def notes(self) -> list[Note]:
        """Departures that are both significant and large enough to move the false-alarm rate."""
        notes = []
        # Most real series have heavy tails, and no setting mends them, so this is no warning.
        if self.normality_p < _SIGNIFICANT and (abs(self.skewness) > 0.5 or self.excess_kurtosis > 1.5):
            text = (
                "large jumps are more common than the model expects, as in most real data, "
                "so false alarms may come more often than stated."
            )
            notes.append(Note(text))
        if self.autocorrelation_p < _SIGNIFICANT and max(map(abs, self.autocorrelations)) > 0.2:
            text = (
                "the model misses a pattern in the data: its errors repeat over time, so false alarms may come "
                "more often than stated. A higher order, or a higher model.mean.harmonics, may catch it."
            )
            notes.append(Note(text, warning=True))
        return notes


def diagnose(residuals: Floats, censored: Flags, arma_parameters: int) -> Diagnostics:
    """`residuals` has NaN in the gaps; a lag uses the pairs of weeks that are both observed."""
    seen = ~np.isnan(residuals)
    count, mean, sd = int(seen.sum()), float(residuals[seen].mean()), float(residuals[seen].std())
    standard = np.where(seen, (residuals - mean) / sd, 0.0)
    skewness, kurtosis = float(np.sum(standard**3) / count), float(np.sum(standard**4) / count - 3)
    normality = special.chdtrc(2, count / 6 * (skewness**2 + kurtosis**2 / 4))

    lags = range(1, max(min(_LAGS, count // 5), arma_parameters + 1) + 1)
    correlations = np.array([standard[lag:] @ standard[:-lag] for lag in lags]) / count
    pairs = np.array([max(np.sum(seen[lag:] & seen[:-lag]), 1) for lag in lags])
    ljung_box = count * (count + 2) * np.sum(correlations**2 / pairs)
    return Diagnostics(
        mean,
        sd,
        skewness,
        kurtosis,
        float(normality) if censored.sum() <= 0.05 * count else np.nan,
        float(special.chdtrc(len(lags) - arma_parameters, ljung_box)),
        tuple(correlations.tolist()),
    )
