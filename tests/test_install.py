"""The package as users get it: a wheel, far from the checkout."""

import shlex
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.support import ROOT
from tests.terminal import on_terminal, replay


def test_the_tutorial_runs_word_for_word_from_a_wheel_in_an_empty_folder(tmp_path):
    site, programs, folder = (tmp_path / name for name in ("site", "bin", "empty"))
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    script = f"import fluwatch.cli.main as m; assert m.__file__.startswith({str(site)!r}); m.run()"
    launch = shlex.join(["env", f"PYTHONPATH={site}", sys.executable, "-c", script])
    programs.mkdir()
    folder.mkdir()
    (programs / "fluwatch").write_text(f'#!/bin/sh\nexec {launch} "$@"\n')
    (programs / "fluwatch").chmod(0o755)

    assert replay(ROOT / "docs/tutorial.md", folder, programs) > 10
    assert "in alarm" in (folder / "weekly.html").read_text()
    assert on_terminal("cut -f1 sample_data/places.tsv | head -2", folder, programs) == "series\nNorth\n"
