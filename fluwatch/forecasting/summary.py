"""The mean scores of backtests."""

from collections.abc import Sequence

import numpy as np

from fluwatch.forecasting.backtest import Backtest
from fluwatch.forecasting.scores import HUB_LEVELS, covered, interval_scores
from fluwatch.series import Flags, Floats, Series


def summarise(results: Sequence[Backtest], step: int | None = None) -> dict[str, float]:
    """Means over the forecasts of one step, or of all, whose outcome is known."""
    steps = slice(None) if step is None else slice(step - 1, step)

    def scored(field: str) -> Floats:
        return np.concatenate(
            [getattr(each, field)[:, steps][~np.isnan(each.truth[:, steps])] for each in results]
        )

    truth, quantiles = scored("truth"), scored("quantiles")
    scores, baseline = (
        interval_scores(quantiles, truth),
        _mean(interval_scores(scored("baseline"), truth).wis),
    )
    summary = {
        "n": len(truth),
        "wis": _mean(scores.wis),
        "relative_wis": _ratio(_mean(scores.wis), baseline),
        **{f"coverage_{level}": _mean(covered(quantiles, truth, level)) for level in (50, 95)},
        **{
            part: _mean(getattr(scores, part)) for part in ("dispersion", "overprediction", "underprediction")
        },
        "bias": _mean(quantiles[:, HUB_LEVELS.index(0.5)] - truth),
        "baseline_wis": baseline,
    }
    if results[0].rival is not None:
        rival = scored("rival")
        summary["compared_wis"] = _mean(interval_scores(rival, truth).wis)
        summary["wis_ratio"] = _ratio(summary["wis"], summary["compared_wis"])
        summary |= {f"compared_coverage_{level}": _mean(covered(rival, truth, level)) for level in (50, 95)}
    return summary | _on_log_scale(results, steps)


def _on_log_scale(results: Sequence[Backtest], steps: slice) -> dict[str, float]:
    """The score of log(value + offset), in which every place counts alike."""

    def score(field: str) -> float:
        scores = []
        for each in results:
            offset, truth = log_offset(each.series) - each.series.scale.lower, each.truth[:, steps]
            wis = interval_scores(np.log(getattr(each, field)[:, steps] + offset), np.log(truth + offset)).wis
            scores.append(wis[~np.isnan(truth)])
        return _mean(np.concatenate(scores))

    ours = score("quantiles")
    summary = {"log_wis": ours, "relative_log_wis": _ratio(ours, score("baseline"))}
    return summary if results[0].rival is None else summary | {"log_wis_ratio": _ratio(ours, score("rival"))}


def log_offset(series: Series) -> float:
    """Keeps a zero finite: 1 for counts, as the hubs add, and else a hundredth of the series' mean."""
    if series.scale.unit == "count":
        return 1.0
    return float(np.nanmean(series.values) - series.scale.lower) / 100 or 1.0


def _mean(values: Floats | Flags) -> float:
    return float(values.mean()) if len(values) else np.nan


def _ratio(ours: float, other: float) -> float:
    return ours / other if other else np.nan
