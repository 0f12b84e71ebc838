"""A program written against a release works today: its names, columns, JSON keys and exit codes."""

import json

import pytest

from tests.compatibility.surface import names, outcome
from tests.support import ROOT

RELEASES = [json.loads(path.read_text()) for path in sorted(ROOT.glob("tests/frozen/surface-*.json"))]
# The default may come to handle a series that it refused; the paper's preset shows that these keys remain.
FAILURE_KEYS = {".series.error", ".series.hint"}


def is_same(new, old):
    return new == old or float(new) == pytest.approx(float(old), rel=2e-3, abs=2e-4)


def test_every_released_name_remains():
    assert len(RELEASES) >= 3
    today = names()
    for release in RELEASES:
        for group, released in release["names"].items():
            assert [name for name in released if name not in today[group]] == [], group


@pytest.mark.parametrize("line", sorted({line for release in RELEASES for line in release["outcomes"]}))
def test_a_released_command_line_gives_what_it_gave(line):
    now = outcome(line)
    for release in RELEASES:
        if line in release["outcomes"]:
            check_outcome(now, release["outcomes"][line], set() if "-c paper" in line else FAILURE_KEYS)


def check_outcome(now, then, optional_keys):
    assert now["exit"] == then["exit"]
    assert now["printed"][: len(then["printed"])] == then["printed"]
    for name, header in then["tables"].items():
        assert f"{now['tables'][name]},".startswith(f"{header},")
    for name, keys in then["json"].items():
        assert set(keys.split()) - set(now["json"][name].split()) <= optional_keys
    for new, old in zip(now["rows"], then["rows"], strict=True):
        assert all(map(is_same, new, old)), (new, old)
