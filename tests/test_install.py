"""The package as users get it: a wheel, far from the checkout."""

import re
import shlex
import shutil
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.support import ROOT, unavailable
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

    tutorial = ROOT / "docs/tutorial.md"
    assert replay(tutorial, folder, programs) > 10
    assert 'class="map' in (folder / "weekly.html").read_text()
    assert on_terminal("cut -f1 sample_data/places.tsv | head -2", folder, programs) == "series\nNorth\n"

    if not shutil.which("curl"):
        unavailable("curl not found: install it")
    (job,) = re.findall(
        r"^```cron\n(?:\S+ ){5}([^%\n]*)\n```", tutorial.read_text(), re.M
    )  # cron breaks at %.
    feed = (folder / "sample_data/positivity.csv").as_uri()
    job = f"FOLDER={shlex.quote(str(folder))} FEED={feed}; {job}"
    first, second = (on_terminal(job, tmp_path, programs) for _ in range(2))
    assert re.search(r"North +2025-02-08 +new alarm", first)
    assert second == ""
    assert "North,2025-02-22," in (folder / "versions.csv").read_text()
