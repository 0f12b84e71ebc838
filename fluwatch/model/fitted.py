"""A model with its estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import islice

import numpy as np
from scipy import special

from fluwatch.model.arma.kalman import Filtered, kalman_filters
from fluwatch.model.arma.process import Arma, Order
from fluwatch.model.margin.distribution import Margin, censoring_side, scores_in
from fluwatch.model.margin.terms import Design
from fluwatch.series import Floats, Integers, Series


@dataclass(frozen=True)
class Parameter:
    """An estimate with its Wald 95% interval; NaN where there is no standard error."""

    name: str
    estimate: float
    se: float
    lower: float
    upper: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Model:
    design: Design
    order: Order
    estimates: Floats
    """In the order of `names`, the ARMA coefficients on their natural scale."""
    loglik: float
    observations: int
    converged: bool
    covariance: Floats | None = None

    @property
    def names(self) -> list[str]:
        return self.design.parameter_names(self.order)

    @property
    def coefficients(self) -> Floats:
        return self.estimates[: len(self.estimates) - sum(self.order)]

    @cached_property
    def errors(self) -> Arma:
        arma = self.estimates[len(self.coefficients) :]
        return Arma(arma[: self.order[0]], arma[self.order[0] :])

    @property
    def aic(self) -> float:
        return 2 * len(self.estimates) - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(len(self.estimates) * np.log(self.observations) - 2 * self.loglik)

    @property
    def load(self) -> float:
        """Parameters for each week of history."""
        return len(self.estimates) / self.observations

    @property
    def allowance(self) -> float:
        """How much larger errors are on new weeks than on those fitted; after Akaike's (1970) final error."""
        return 1 + 2 * self.load

    @property
    def parameters(self) -> list[Parameter]:
        se = (
            np.full(len(self.estimates), np.nan)
            if self.covariance is None
            else np.sqrt(self.covariance.diagonal())
        )
        half_width = special.ndtri(0.975) * se
        p_values = 2 * special.ndtr(-np.abs(self.estimates / se))
        columns = np.column_stack(
            [self.estimates, se, self.estimates - half_width, self.estimates + half_width, p_values]
        )
        return [Parameter(name, *row) for name, row in zip(self.names, columns.tolist(), strict=True)]

    def predictors(self, series: Series) -> dict[str, Floats]:
        # Added term by term, a week's result does not depend on how many weeks follow it.
        products = iter(self.design.regressors(series) * self.coefficients[:, None])
        return {
            part: reduce(np.add, islice(products, len(terms))) for part, terms in self.design.terms.items()
        }

    def margin(self, series: Series) -> Margin:
        """The marginal distribution in each period of the series, observed or not."""
        config = self.design.config
        limits = self.design.detection.limits(series)
        return Margin.of_predictors(self.predictors(series), config.link, limits, config.score_limit)

    def margin_ahead(self, series: Series, origins: Integers, targets: Integers) -> Margin:
        """The margins at positions `targets`, with the sample size that was known at their `origins`."""
        config, sized = self.design.config, self.predictors(series)
        unsized = self.predictors(replace(series, denominators=None))
        predictors = {part: unsized[part][targets] + (sized[part] - unsized[part])[origins] for part in sized}
        limits = np.broadcast_to(self.design.detection.limits(series)[origins], targets.shape)
        return Margin.of_predictors(predictors, config.link, limits, config.score_limit)

    def filter(self, series: Series, dip_limit: float | None = None) -> tuple[Margin, Filtered]:
        """Run through the series with the parameters fixed."""
        return filter_many([self], [series], dip_limit)[0]


def filter_many(
    models: Sequence[Model], panel: Sequence[Series], dip_limit: float | None = None
) -> list[tuple[Margin, Filtered]]:
    """`Model.filter` for each pair of a model and a series, in far less time."""
    margins = [model.margin(series) for model, series in zip(models, panel, strict=True)]
    scores = scores_in(margins, [series.proportions for series in panel])
    sides = [censoring_side(series.proportions) for series in panel]
    filtered = kalman_filters([model.errors for model in models], scores, sides, dip_limit)
    return list(zip(margins, filtered, strict=True))
