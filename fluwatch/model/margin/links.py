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


LINKS = {
    "logit": Link(special.logit, special.expit),
    "probit": Link(special.ndtri, special.ndtr),
    "loglog": Link(lambda mean: -np.log(-np.log(mean)), lambda eta: np.exp(-np.exp(-eta))),
    "cloglog": Link(lambda mean: np.log(-np.log1p(-mean)), lambda eta: -np.expm1(-np.exp(eta))),
}
