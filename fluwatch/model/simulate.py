"""Drawing series from a model."""

from dataclasses import replace

import numpy as np

from fluwatch.config.schema import ModelConfig
from fluwatch.model.arma.process import Arma
from fluwatch.model.fitted import Model
from fluwatch.model.margin.detection import Detection
from fluwatch.model.margin.terms import Design
from fluwatch.series import Floats, Series

PAPER_ESTIMATES = (-4.0, 0.15, -0.22, -0.67, 6.0, 0.10, -0.06, -0.19, 1.5, -0.6, -0.3)
"""Section 5 of the paper: mean and precision (intercept, trend, sine, cosine), then ARMA(2,1)."""


def paper_model(config: ModelConfig, origin: int, weeks: int) -> Model:
    """The model of the paper's simulation study, for a series of `weeks` from period `origin`."""
    terms = ("intercept", "trend", "sin1", "cos1")
    design = Design(
        config, origin, (weeks + 1) / 2, None, Detection(0.0, False), {"mean": terms, "precision": terms}
    )
    return Model(design, (2, 1), np.array(PAPER_ESTIMATES), np.nan, weeks, converged=True)


def draw_scores(errors: Arma, innovations: Floats, rng: np.random.Generator) -> Floats:
    """A stationary path for each row of standard normal innovations."""
    mean = np.zeros(len(errors.transition))
    states = rng.multivariate_normal(
        mean, errors.stationary_covariance, len(innovations), check_valid="ignore", method="eigh"
    )
    return errors.run(states, innovations)


def series_at_scores(model: Model, blank: Series, scores: Floats) -> Series:
    """`blank`, which gives the name, the weeks and any covariates, filled with the values at these scores."""
    return replace(blank, values=blank.scale.to_value(model.margin(blank).value(scores)))
