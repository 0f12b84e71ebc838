import numpy as np
import pytest
from scipy import stats

from fluwatch.model.arma.kalman import kalman_filters
from fluwatch.model.arma.process import Arma, coefficients_of_angles

AR1 = Arma(np.array([0.8]), np.empty(0))


def filtered(scores, sides=0, dip_limit=None):
    return kalman_filters([AR1], [np.array(scores, dtype=float)], [sides + np.zeros(len(scores))], dip_limit)[
        0
    ]


@pytest.mark.parametrize("side", [-1, 1])
def test_after_a_bound_the_state_has_the_moments_of_the_truncated_normal(side):
    result = filtered([1.0, 0.5, 0.0], np.array([0, side, 0]))
    bound = (0.5 - 0.8) / 0.6
    beyond = stats.truncnorm(*sorted([bound, side * np.inf]), loc=0.8, scale=0.6)
    assert result.residuals[1] == pytest.approx((beyond.mean() - 0.8) / 0.6)
    assert (result.mean[2], result.sd[2] ** 2) == pytest.approx(
        (0.8 * beyond.mean(), 0.64 * beyond.var() + 0.36)
    )


@pytest.mark.parametrize(("dip", "is_learnt"), [(-0.5, False), (0.5, True)])
def test_only_a_dip_below_the_median_teaches_nothing(dip, is_learnt):
    result = filtered([4.0, dip, 0.0], dip_limit=3)
    assert result.residuals[1] == pytest.approx((dip - 3.2) / 0.6)
    assert result.mean[2] == pytest.approx(0.8 * dip if is_learnt else 0.64 * 4)


def test_the_boundary_is_where_the_roots_say():
    rng, flags = np.random.default_rng(0), []
    for p in rng.integers(0, 5, 300):
        ar, ma = (each[0] for each in coefficients_of_angles(rng.uniform(-1.5, 1.5, (1, 4)), p))
        roots = np.concatenate([np.roots([1, *-ar]), np.roots([1, *ma])])
        flags.append(Arma(ar, ma).on_boundary)
        assert flags[-1] == (np.abs(roots).max() > 0.998)
    assert 50 < sum(flags) < 250
