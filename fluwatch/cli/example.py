"""The command example."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from fluwatch.cli.streams import print_result
from fluwatch.config.packaged import packaged_folder
from fluwatch.errors import InputError
from fluwatch.storage.files import write_files


def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them; made if need be.")],
) -> None:
    """Write simulated sample files to try the commands on.

    \b
    Example:
      fluwatch example sample_data
    """
    samples = sorted(
        each
        for each in packaged_folder("sample_data").iterdir()
        if each.suffix in (".csv", ".tsv", ".geojson")
    )
    files = {folder / each.name: each.read_bytes() for each in samples}
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and is not the sample.", "give a new or an empty folder.")
    write_files({path: content for path, content in files.items() if not path.exists()})
    regions, national, late, shapes = (
        shlex.quote(str(folder / name))
        for name in ("positivity.csv", "ili.csv", "admissions.csv", "regions.geojson")
    )
    print_result(
        f"Wrote {', '.join(each.name for each in samples)} into {folder}.\n"
        "The data are simulated. Try:\n\n"
        f"  fluwatch monitor {regions} --map {shapes} --html weekly.html\n"
        f"  fluwatch seasons {regions}\n"
        f"  fluwatch forecast {national}\n"
        f"  fluwatch nowcast {late}\n"
    )
