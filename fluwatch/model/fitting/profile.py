"""The profile likelihood of one parameter."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from fluwatch.config.schema import Config
from fluwatch.errors import InputError, Note
from fluwatch.model.arma.process import Arma
from fluwatch.model.fitting.fit import Fit, fit_series
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.newton import maximise
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import PLAIN_TOLERANCE, point_of
from fluwatch.model.fitting.together import run_alone
from fluwatch.series import Floats, Series

_MAX_STEPS = 40


@dataclass(frozen=True, eq=False)
class LikelihoodProfile:
    fit: Fit
    parameter: str
    estimate: float
    values: Floats
    logliks: Floats
    level: float
    cutoff: float
    """The log-likelihood at the ends of the interval."""
    lower: float
    upper: float
    """NaN where the profile stays above the cutoff."""

    @property
    def name(self) -> str:
        return self.fit.name

    @property
    def notes(self) -> list[Note]:
        notes = list(self.fit.notes)
        if np.isnan([self.lower, self.upper]).any():
            notes.append(
                Note(
                    "the data do not bound this parameter on both sides, so its interval is open.",
                    warning=True,
                )
            )
        if self.logliks.max() > self.fit.model.loglik + 0.01:
            notes.append(
                Note(
                    "another value of this parameter fits better than the estimate; try a lower order.",
                    warning=True,
                )
            )
        return notes


def profile_series(series: Series, config: Config, parameter: str, level: float) -> LikelihoodProfile:
    fit = fit_series(series, config)
    model = fit.model
    if parameter not in model.names:
        raise InputError(
            f'the model has no parameter "{parameter}".', f"choose one of: {', '.join(model.names)}."
        )
    index, reach = model.names.index(parameter), float(special.ndtri(0.5 + level / 200))
    data, se = Observations(fit.training, model.design), model.parameters[index].se
    if index < len(model.coefficients):
        likelihood, point = Likelihood(data, model.order), point_of(model)
    else:
        likelihood, point = Likelihood(data, model.order, _stationary_coefficients), model.estimates
    step = reach / 7 * (se if np.isfinite(se) else 0.1)
    floor = model.loglik - (1.4 * reach) ** 2 / 2

    sides = [np.array([(point[index], model.loglik), *_walk(likelihood, point, index, sign * step, floor)])
             for sign in (-1, 1)]  # fmt: skip
    lower, upper = (_crossing(side, reach) for side in sides)
    values, logliks = np.vstack([sides[0][:0:-1], sides[1]]).T
    cutoff = model.loglik - reach**2 / 2
    return LikelihoodProfile(
        fit, parameter, float(point[index]), values, logliks, level, cutoff, lower, upper
    )


def _stationary_coefficients(points: Floats, p: int) -> tuple[Floats, Floats]:
    inside = Arma(points[0, :p], points[0, p:]).largest_root < 1
    points = points if inside else np.full_like(points, np.nan)
    return points[:, :p], points[:, p:]


def _walk(
    likelihood: Likelihood, point: Floats, index: int, step: float, floor: float
) -> list[tuple[float, float]]:
    """Step away from the maximum, each time from the last solution, until the likelihood is below `floor`."""
    every = likelihood.data.directions(sum(likelihood.order))
    free = every @ linalg.null_space(every[index : index + 1])
    free[index] = 0
    # The first step moves the other parameters as the curvature suggests; later ones continue the path.
    heading = np.nan_to_num(np.linalg.pinv(np.nan_to_num(likelihood.at(point).hessian))[index])
    heading = heading / heading[index] if heading[index] else np.eye(len(point))[index]
    path = []
    for _ in range(_MAX_STEPS):
        best = run_alone(maximise(likelihood, point + step * heading, free, PLAIN_TOLERANCE))
        if not np.isfinite(best.value):
            step /= 2
            continue
        heading, point = (best.point - point) / step, best.point
        path.append((float(point[index]), best.value))
        if best.value < floor:
            break
        step *= 1.0 if len(path) < 12 else 1.3
    return path


def _crossing(side: Floats, reach: float) -> float:
    """Interpolate on the root of the deviance, in which a profile is nearly straight."""
    roots = np.sqrt(2 * np.maximum(side[0, 1] - side[:, 1], 0))
    beyond = int(np.argmax(roots >= reach))
    return (
        float(np.interp(reach, roots[beyond - 1 : beyond + 1], side[beyond - 1 : beyond + 1, 0]))
        if beyond
        else np.nan
    )
