"""Links between the mean, in (0, 1), and its linear predictor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fluwatch.series import Floats


@dataclass(frozen=True)
class Link:
    to_predictor: Callable[[Floats], Floats]
    to_mean: Callable[[Floats], Floats]
    slope: Callable[[Floats, Floats], Floats]
    """The mean's derivative, from the predictor and the mean."""
    bend: Callable[[Floats, Floats], Floats]
    """The derivative of the slope's logarithm."""


LINKS = {
    "logit": Link(
        special.logit, special.expit, lambda _, mean: mean * (1 - mean), lambda _, mean: 1 - 2 * mean
    ),
    "probit": Link(
        special.ndtri,
        special.ndtr,
        lambda eta, _: np.exp(-eta * eta / 2) / np.sqrt(2 * np.pi),
        lambda eta, _: -eta,
    ),
    "loglog": Link(
        lambda mean: -np.log(-np.log(mean)),
        lambda eta: np.exp(-np.exp(-eta)),
        lambda eta, mean: mean * np.exp(-eta),
        lambda eta, _: np.expm1(-eta),
    ),
    "cloglog": Link(
        lambda mean: np.log(-np.log1p(-mean)),
        lambda eta: -np.expm1(-np.exp(eta)),
        lambda eta, mean: (1 - mean) * np.exp(eta),
        lambda eta, _: -np.expm1(eta),
    ),
}
