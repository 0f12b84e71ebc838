"""The scores and residuals that a fit needs along the way, computed together with those of other fits."""

from collections.abc import Sequence

import numpy as np

from fluwatch.model.fitted import Model, filter_many
from fluwatch.model.fitting.together import Calculation, Fitting, Kind
from fluwatch.model.margin.distribution import Margin, scores_in
from fluwatch.series import Floats, Series


def _scores(pairs: Sequence[tuple[Margin, Floats]]) -> list[Floats]:
    return scores_in(*zip(*pairs, strict=True))


def _residuals(pairs: Sequence[tuple[Model, Series]]) -> list[Floats]:
    models, panel = zip(*pairs, strict=True)
    return [filtered.residuals for _, filtered in filter_many(models, panel)]


_SCORES = Kind((0, 0.5), _scores)
"""After the fits without ARMA terms, and before all others."""
_RESIDUALS = Kind((np.inf,), _residuals)


def scores_under(margin: Margin, proportions: Floats) -> Fitting[Floats]:
    return (yield [Calculation(_SCORES, (margin, proportions), len(proportions))])[0]


def residuals_under(model: Model, *panel: Series) -> Fitting[Sequence[Floats]]:
    # The filter gains from many series at once, and holds little for each week.
    return (yield [Calculation(_RESIDUALS, (model, series), len(series) // 10) for series in panel])
