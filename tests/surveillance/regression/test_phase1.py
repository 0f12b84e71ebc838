import numpy as np
import pytest

from benchmarks.charts import phase1_series, select_series
from fluwatch.config.loading import load_config
from tests.support import canada, changed, paper, simulated, true_model

DEFAULT = load_config()
SMALL = paper("selection.max_p=2", "selection.max_q=1")


def test_the_papers_phase1_removes_what_either_sum_flags_and_refits_with_gaps():
    series = changed(simulated(300), slice(150, 154), [0.04, 0.07, 0.1, 0.06])
    result = phase1_series(series, SMALL)
    assert result.removed.tolist() == (np.maximum(result.cusum_upper, result.cusum_lower) > 4).tolist()
    assert result.removed[152]
    assert result.fit.model.loglik == select_series(series.without(result.removed), SMALL).model.loglik


def test_the_default_phase1_keeps_the_ordinary_weeks_after_an_epidemic():
    series = canada("2010-07-04")
    removed = list(map(series.calendar.label, series.periods[phase1_series(series, DEFAULT).removed]))
    assert {"2009-10-25", "2009-11-01"} <= set(removed)
    assert max(removed) < "2009-12-01"


def test_an_anchored_fits_standard_errors_match_the_spread_of_its_estimates():
    """The anchor treats the weeks as independent, so its curvature alone would promise too much."""
    config = paper("phase1.screen=none", "phase1.anchor=3", "selection.max_p=1", "selection.max_q=0")
    truth = true_model(260, (1, 0), [0.6])
    models = [phase1_series(simulated(260, seed, truth), config).fit.model for seed in range(30)]
    spread = np.std([each.estimates[:4] for each in models], axis=0, ddof=1)
    stated = np.mean([np.sqrt(each.covariance.diagonal()[:4]) for each in models], axis=0)
    assert np.mean(stated / spread) == pytest.approx(1, abs=0.25)
