"""What the past says about each week's score: the Kalman filter of the ARMA errors."""

from dataclasses import dataclass

import numpy as np

from fluwatch.model.arma.process import Arma
from fluwatch.model.margin.distribution import inverse_mills
from fluwatch.series import Floats


@dataclass(frozen=True, eq=False)
class Filtered:
    """A row per week. Nothing in a row depends on a later week."""

    errors: Arma
    scores: Floats
    mean: Floats
    sd: Floats
    """The score's distribution given the weeks before."""
    residuals: Floats
    """The standardised prediction error; for a zero or a one, its mean beyond the bound."""
    states: Floats
    covariances: Floats
    """The state's distribution given this week too."""

    def ahead(self, origins: slice, steps: int) -> tuple[Floats, Floats]:
        """Mean and standard deviation of the score 1 to `steps` weeks after each origin."""
        readers = self.errors.readers(steps + 1)
        unseen = np.cumsum((readers[:-1] @ self.errors.shock) ** 2)
        mean = np.einsum("ti,hi->th", self.states[origins], readers[1:])
        spread = np.einsum("hi,tij,hj->th", readers[1:], self.covariances[origins], readers[1:])
        return mean, np.sqrt(np.maximum(spread, 0) + unseen)


def kalman_filter(errors: Arma, scores: Floats, sides: Floats, dip_limit: float | None = None) -> Filtered:
    """`scores` is NaN in a gap, and holds the bound where `sides` marks a zero or a one.

    After a bound the state is no longer normal; it is replaced by the normal with its mean and variance.
    A week below the median whose residual is under -`dip_limit` teaches the filter nothing.
    """
    transition, noise = errors.transition, np.outer(errors.shock, errors.shock)
    weeks, size, floor = len(scores), len(transition), -(dip_limit or np.inf)
    means, sds, residuals = np.empty(weeks), np.empty(weeks), np.empty(weeks)
    states, covariances = np.empty((weeks, size)), np.empty((weeks, size, size))
    state, covariance = np.zeros(size), errors.stationary_covariance
    settled = False
    for week, (score, side) in enumerate(zip(scores.tolist(), sides.tolist(), strict=True)):
        state = transition @ state
        # Once the covariance stops changing, a run of observed weeks needs only the mean's update.
        if not settled:
            predicted = transition @ covariance @ transition.T + noise
            sd = float(predicted[0, 0]) ** 0.5
            gain = predicted[0] / sd
        mean = float(state[0])
        residual, learned = (score - mean) / sd, 1.0
        if side:
            depth = -side * residual
            mills = float(inverse_mills(depth))
            residual, learned = side * mills, min(mills * (mills + depth), 1.0)
        if score != score or (residual < floor and score < 0):
            learned = 0.0
        else:
            state = state + gain * residual
        if not (settled and learned == 1):
            previous, covariance = covariance, predicted - learned * gain[:, None] * gain
            settled = learned == 1 and np.abs(covariance - previous).max() < 1e-14
        means[week], sds[week], residuals[week] = mean, sd, residual
        states[week], covariances[week] = state, covariance
    return Filtered(errors, scores, means, sds, residuals, states, covariances)
