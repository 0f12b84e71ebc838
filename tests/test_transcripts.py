"""The commands that the docs show give the output that they show, from an empty folder."""

import pytest

from tests.support import ROOT, shared_file
from tests.terminal import replay, shows

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("tests/transcripts/*.md"))]
PAGES.remove(ROOT / "docs/tutorial.md")  # test_install.py runs it, from a wheel.
GOOGLE = "google_flu_trends_world.txt"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda page: page.stem
)
def test_shown_output(page, tmp_path):
    if GOOGLE in page.read_text():
        (tmp_path / GOOGLE).symlink_to(shared_file(f"data/{GOOGLE}"))
    assert replay(page, tmp_path)


def test_only_whole_lines_can_be_left_out():
    assert shows("a\n...\nd\n", "a\nb\nc\nd\n")
    assert not shows("a\n...\nd\n", "a\nb\nd\ne\n")
    assert not shows("a 1.0\n", "a 1.01\n")
