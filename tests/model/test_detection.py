import numpy as np
import pytest

from fluwatch.config.input import InputConfig
from fluwatch.model.margin.detection import Detection
from fluwatch.series import Scale, Series


@pytest.mark.parametrize(
    ("values", "denominators", "settings", "limits"),
    [
        ([0, 0.1, 2.3], None, {}, [0.05] * 3),
        ([0, 0.8123456789123, 2.3], None, {}, [0.8123456789123] * 3),
        ([0, 1.25, 2.31], [50, 400, 100_000], {}, [1, 0.125, 0.005]),
        ([0, 1.25, np.nan], [50, 400, np.nan], {}, [1, 0.125, 0.125]),
        ([0, 1.25, 2.31], [50, 400, 500], {"detection_limit": 0.3}, [0.3] * 3),
        ([1, 1.25, 2.31], None, {"zeros": "missing"}, [0] * 3),
    ],
    ids=["rounding", "no rounding", "half a case", "carried on", "given", "no zeros"],
)
def test_what_a_zero_stands_for(values, denominators, settings, limits):
    sizes = None if denominators is None else np.array(denominators, dtype=float)
    series = Series("x", 0, np.array(values, dtype=float), scale=Scale.of_unit("percent"), denominators=sizes)
    assert 100 * Detection.of_series(series, InputConfig(**settings)).limits(series) == pytest.approx(limits)
