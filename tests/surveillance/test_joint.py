from dataclasses import replace

import numpy as np
import pytest

from benchmarks.charts import Subject, joint_of, monitor_all
from fluwatch.config.loading import load_config
from fluwatch.model.arma.dependence import equal_correlation
from fluwatch.surveillance.joint import joint_chart, predicted_pasts
from fluwatch.surveillance.refits import Refits
from fluwatch.surveillance.regression.joint import fitted_pasts
from tests.support import ORIGIN, paper, simulated, true_model


def jointly(panel, model, shared, start=ORIGIN):
    runs = monitor_all([Subject(each, start, model) for each in panel], paper())
    correlation = equal_correlation([each.name for each in panel], shared)
    return joint_chart(runs, lambda _: correlation, paper(), Refits(start, None, False), start, fitted_pasts)


@pytest.mark.parametrize("shared", [0, 0.7])
def test_the_joint_chart_is_standard_normal_and_names_its_drivers(shared):
    rng, model = np.random.default_rng(5), true_model(1200, (1, 0), [0.5])
    innovations = np.sqrt(shared) * rng.standard_normal(1200) + np.sqrt(1 - shared) * rng.standard_normal(
        (10, 1200)
    )
    innovations[:, -6:] = 0
    innovations[:4, -6:] = 3.5
    panel = [simulated(1200, 0, model, f"r{n}", row) for n, row in enumerate(innovations)]
    panel[9] = replace(panel[9].without(np.arange(1200) % 3 == 0)).between(ORIGIN + 400, ORIGIN + 1199)
    joint = jointly(panel, model, shared)
    assert joint.weeks.values[:-6].std() == pytest.approx(1, abs=0.06)
    assert joint.in_alarm
    assert set(joint.drivers[-1]) == {"r0", "r1", "r2", "r3"}


@pytest.mark.parametrize(
    ("series", "reporting", "quorate"), [(5, 1, False), (5, 2, False), (5, 3, True), (2, 1, False)]
)
def test_a_shared_rise_needs_half_of_the_series_and_two_at_least(series, reporting, quorate):
    model, innovations = true_model(60, (0, 0), []), np.append(np.zeros(57), [3.9, 3.9, 3.9])
    panel = [simulated(60, 0, model, f"r{n}", innovations) for n in range(series)]
    panel[reporting:] = [each.until(ORIGIN + 56) for each in panel[reporting:]]
    joint = jointly(panel, model, 0.5, ORIGIN + 50)
    assert joint.in_alarm == quorate
    if quorate:
        allowance = 1 + 2 * 8 / 60
        assert joint.weeks.values[-1] == pytest.approx(3 * 3.9 / allowance / np.sqrt(3 + 6 * 0.5))
    else:
        assert f"only {reporting} of {series} series reported" in joint.notes[0].text


def test_series_that_stopped_long_ago_do_not_count_against_the_quorum():
    model = true_model(100, (0, 0), [])
    panel = [simulated(100 if n < 2 else 60, n, model, f"r{n}") for n in range(6)]
    assert (
        jointly(panel, model, 0, ORIGIN + 55).weeks.observed.tolist()
        == [True] * 5 + [False] * 26 + [True] * 14
    )


def test_a_series_that_strayed_further_than_its_model_says_counts_for_less():
    model, innovations = true_model(100, (0, 0), []), np.append(2 * (-1) ** np.arange(99), 1)
    panel = [simulated(100, 0, model, f"r{n}", innovations) for n in range(4)]
    pooled = 4 / 2 / (1 + 2 * 8 / 100) / np.sqrt(4)
    assert jointly(panel, model, 0, ORIGIN + 99).weeks.values == pytest.approx([pooled])


def test_the_default_pools_its_own_predictions_and_finds_a_small_shared_rise():
    rng, model = np.random.default_rng(1), true_model(520, (1, 0), [0.3])
    innovations = np.sqrt(0.1) * rng.standard_normal(520) + np.sqrt(0.9) * rng.standard_normal((12, 520))
    innovations[:, -4:] = 0.9
    subjects = [
        Subject(simulated(520, 0, model, f"r{n}", row), ORIGIN + 260) for n, row in enumerate(innovations)
    ]
    joint = joint_of(subjects, load_config())
    assert joint.weeks.values[:-4].std() == pytest.approx(1, abs=0.15)
    assert joint.in_alarm
    assert sum(each.in_alarm for each in monitor_all(subjects, load_config())) <= 2


def test_a_bias_that_all_series_have_always_shared_is_no_rise():
    rng = np.random.default_rng(0)
    runs = [
        replace(each, residuals=replace(each.residuals, values=0.4 + rng.normal(0, 0.9, 400)))
        for each in monitor_all(
            [Subject(simulated(400, n, name=f"r{n}"), ORIGIN + 300) for n in range(16)],
            load_config(),
            joint=True,
        )
    ]
    correlation, start = equal_correlation([each.name for each in runs], 0), ORIGIN + 300
    joint = joint_chart(
        runs, lambda _: correlation, load_config(), Refits(start, None, False), start, predicted_pasts
    )
    assert joint.weeks.values.mean() == pytest.approx(0, abs=0.3)
