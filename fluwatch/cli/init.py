"""The command init."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fluwatch.cli.reading import Reading
from fluwatch.cli.streams import print_result
from fluwatch.errors import InputError
from fluwatch.output.terminal import say
from fluwatch.storage.files import require_separate, write_files
from fluwatch.wording import listed

if TYPE_CHECKING:
    from fluwatch.reading.dataset import Dataset


def init(
    reading: Reading,
    out: Annotated[Path, Option("-o", "--out", metavar="FILE", help="Where to write the config.")] = Path(
        "fluwatch.yaml"
    ),
    force: Annotated[bool, Option("--force", help="Replace that file without asking.")] = False,
) -> None:
    """Answer what a data file leaves open, and get a config for it.

    Without a terminal nothing is asked: the options must settle what is open.

    \b
    Example:
      fluwatch init sample_data/positivity.csv
      fluwatch monitor sample_data/positivity.csv -c fluwatch.yaml
    """
    from msgspec.structs import replace

    from fluwatch.cli.interview import ask, has_terminal, settle
    from fluwatch.config.loading import load_config
    from fluwatch.config.writing import config_text, of_one_download
    from fluwatch.reading.dataset import OpenSource

    require_separate([out], [("the data", Path(reading.data))])
    with reading.request("", quiet=True) as request:
        config = load_config(request.config, request.assignments, request.options)
    answers, dataset = settle(OpenSource(reading.data, config.input, config.model.covariates), config.input)
    # Writing down a guess would silence its warning for good.
    is_certain = not any(note.warning for note in dataset.notes)
    heading = (
        "How fluwatch reads your data. Give this file to any command with -c.\nAn option of the command wins."
    )
    left_out = of_one_download(answers)
    lasting = replace(dataset.settings if is_certain else answers, **dict.fromkeys(left_out))
    text = config_text(replace(config, input=lasting), heading).encode()

    print_result(f"\n{_reading(dataset)}\n\n")
    for note in dataset.notes:
        say("warning" if note.warning else "note", note.text)
    for key in left_out:
        say(
            "note",
            f"--{key.replace('_', '-')} is left out of the config, since it is true of this download only.",
        )
    for failure in dataset.failures[:3]:
        say("warning", f"{listed([failure.name])} is left out: {failure.error.message}")
    is_taken = out.is_file() and not force and not _holds(out, text)
    if is_taken and not (has_terminal() and ask(f"{out} exists. Replace it? [y/N]: ") in ("y", "yes")):
        raise InputError(f"{out} exists, and is unchanged.", "pass --force to replace it, or --out FILE.")
    write_files({out: text})
    # A bare "paper" would be taken for the preset.
    given = f"{shlex.quote(reading.data)} -c {shlex.quote(str(out) if out.suffix else str(out.absolute()))}"
    print_result(
        f"\nWrote {out}. Now run:\n\n"
        f"  fluwatch monitor {given} --html weekly.html\n"
        f"  fluwatch forecast {given}\n"
    )


def _holds(path: Path, text: bytes) -> bool:
    try:
        return path.stat().st_size == len(text) and path.read_bytes() == text
    except OSError:
        return False


def _reading(dataset: "Dataset") -> str:
    from fluwatch.output.preview import preview

    panel = dataset.series
    span = min(each.first_observed for each in panel), max(each.last_observed for each in panel)
    dates = " to ".join(map(panel[0].calendar.label, span))
    return f"Read {listed((each.name for each in panel), 3)}, from {dates}:\n    {preview(panel)}"
