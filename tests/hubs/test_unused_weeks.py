"""The note on the data that an earlier round could not have known."""

from tests.support import ILI


def test_the_first_week_that_is_not_used_is_named(fluwatch):
    hub = ["forecast", ILI, "--format", "hub", "--reference-date", "2025-01-04"]
    said = " ".join(fluwatch(*hub, "--until", "2025-01-04").err.split())
    assert "The weeks from 2025-01-04 on are not used." in said
    assert "not used" not in fluwatch(*hub, "--until", "2024-12-28").err
