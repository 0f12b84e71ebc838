"""Where a hub takes whole numbers, each is the nearest."""

import pytest

from tests.hubs.test_configs import hub, output, sample


def test_whole_numbers_are_rounded_and_not_cut_off(fluwatch):
    def written(kind):
        hub(outputs={"quantile": output(*(step / 10 for step in range(1, 10)), type=kind)})
        rows = fluwatch("forecast", *sample("01"), "--hub", "tasks.json").rows
        return [float(row["value"]) for row in rows]

    exact = written("double")
    assert {value % 1 > 0.5 for value in exact} == {True, False}
    assert written("integer") == pytest.approx([round(value) for value in exact])
