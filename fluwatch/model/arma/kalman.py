"""What the past says about each week's score: the Kalman filter of the ARMA errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.model.arma.process import Arma, state_spaces
from fluwatch.model.margin.distribution import inverse_mills
from fluwatch.series import Floats

_WEEKS_AT_ONCE = 100_000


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
        weights = self.errors.forecast_weights(steps + 1)
        unseen = np.cumsum((weights[:-1] @ self.errors.shock) ** 2)
        mean = np.einsum("ti,hi->th", self.states[origins], weights[1:])
        spread = np.einsum("hi,tij,hj->th", weights[1:], self.covariances[origins], weights[1:])
        return mean, np.sqrt(np.maximum(spread, 0) + unseen)


def kalman_filters(
    processes: Sequence[Arma],
    scores: Sequence[Floats],
    sides: Sequence[Floats],
    dip_limit: float | None = None,
) -> list[Filtered]:
    """Many series step through their weeks together. statsmodels' filter takes one, and knows no bounds.

    `scores` is NaN in a gap, and holds the bound where `sides` marks a zero or a one.
    After a bound the state is no longer normal; it is replaced by the normal with its mean and variance.
    A week below the median whose residual is under -`dip_limit` teaches the filter nothing.
    """
    by_length = sorted(range(len(scores)), key=lambda place: -len(scores[place]))
    results: dict[int, Filtered] = {}
    while by_length:
        count = max(_WEEKS_AT_ONCE // max(len(scores[by_length[0]]), 1), 1)
        part, by_length = by_length[:count], by_length[count:]
        taken = [processes[at] for at in part], [scores[at] for at in part], [sides[at] for at in part]
        results.update(zip(part, _filter(*taken, dip_limit), strict=True))
    return [results[place] for place in range(len(scores))]


def _filter(
    processes: Sequence[Arma], scores: Sequence[Floats], sides: Sequence[Floats], dip_limit: float | None
) -> list[Filtered]:
    """The series are the last axis of each array. Zeros pad a short state, and change no digit."""
    ar, shocks, start = state_spaces(processes)
    (size, count), weeks = ar.shape, len(scores[0])
    score, side = np.zeros((2, weeks, count))
    for place, (own_scores, own_sides) in enumerate(zip(scores, sides, strict=True)):
        score[: len(own_scores), place], side[: len(own_sides), place] = own_scores, own_sides
    is_seen = ~np.isnan(score)
    filled, floors = np.where(is_seen, score, 0.0), np.where(score < 0, -(dip_limit or np.inf), -np.inf)
    floors[~is_seen] = np.inf
    has_bound, noise = np.count_nonzero(side, axis=1).tolist(), shocks[:, None] * shocks

    means, sds, residuals = np.empty((3, weeks, count))
    states, covariances = np.empty((weeks, size, count)), np.empty((weeks, size, size, count))
    state: Floats = np.zeros((size, count))
    covariance, is_settled = start, False
    for week in range(weeks):
        state = _advanced(ar, state)
        # Once no covariance changes any more, a run of ordinary weeks needs only the means' update.
        if not is_settled:
            predicted = _advanced(ar[:, None], _advanced(ar[:, None], covariance).swapaxes(0, 1)) + noise
            sd = np.sqrt(predicted[0, 0])
            gain = predicted[0] / sd
        means[week], sds[week] = state[0], sd
        residual, learned = (filled[week] - state[0]) / sd, None
        if has_bound[week]:
            depth = -side[week] * residual
            mills = inverse_mills(depth)
            residual = np.where(side[week], side[week] * mills, residual)
            learned = np.where(side[week], np.minimum(mills * (mills + depth), 1.0), 1.0)
        residuals[week] = residual
        ignored = residual < floors[week]
        if np.count_nonzero(ignored):
            residual = np.where(ignored, 0.0, residual)
            learned = np.where(ignored, 0.0, 1.0 if learned is None else learned)
        state += gain * residual
        if learned is not None:
            covariance, is_settled = predicted - (learned * gain)[:, None] * gain, False
        elif not is_settled:
            previous, covariance = covariance, predicted - gain[:, None] * gain
            is_settled = previous.tobytes() == covariance.tobytes()
        states[week], covariances[week] = state, covariance
    residuals[~is_seen] = np.nan

    results = []
    for place, (errors, own) in enumerate(zip(processes, scores, strict=True)):
        rows, used = slice(len(own)), slice(errors.state_size)
        mean, sd, residual = (each[rows, place].copy() for each in (means, sds, residuals))
        after = states[rows, used, place].copy(), covariances[rows, used, used, place].copy()
        results.append(Filtered(errors, own, mean, sd, residual, *after))
    return results


def _advanced(ar: Floats, state: Floats) -> Floats:
    """The transition matrix times `state`, along the first axis."""
    advanced = ar * state[0]
    advanced[:-1] += state[1:]
    return advanced
