"""The options that commands share, each defined once."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fluwatch.errors import InputError
from fluwatch.storage.files import require_separate

if TYPE_CHECKING:
    pass


def text(metavar: str, meaning: str, *flags: str) -> Any:
    return Option(*flags, metavar=metavar, help=meaning, show_default=False)


Model = Annotated[
    str | None, text("FILE", "A model saved by phase1, fit or select; - for standard input.", "--model")
]
Order = Annotated[str | None, text("P,Q", "The ARMA order. Default: the config's model.order.", "--order")]
Horizon = Annotated[int, Option(metavar="N", help="How many weeks ahead.")]
Seed = Annotated[int, Option(metavar="N", min=0, help="The seed of the random draws.")]
Locations = Annotated[
    Path | None,
    text(
        "FILE", "Each series' latitude and longitude, so that near ones count as more alike.", "--locations"
    ),
]


@dataclass(frozen=True)
class Writing:
    format: Annotated[
        str | None,
        text("table|csv|json", "What to print. Default: table on a terminal, else csv.", "--format"),
    ] = None
    table: Annotated[
        str | None, text("NAME", "Print another of the tables that --out writes.", "--table")
    ] = None
    out: Annotated[
        Path | None, text("DIR", "Also write every table and the JSON into this folder.", "-o", "--out")
    ] = None
    plot: Annotated[Path | None, text("FILE", "Draw the chart: .png, .svg or .pdf.", "--plot")] = None
    html: Annotated[Path | None, text("FILE", "Write a page that needs no network.", "--html")] = None
    quiet: Annotated[bool, Option("-q", "--quiet", help="No progress and no notes; warnings stay.")] = False
    inputs: tuple[tuple[str, Path], ...] = ()
    """No option: the files that the command reads, each with what it is."""

    @property
    def drawings(self) -> list[Path]:
        return [each for each in (self.plot, self.html) if each is not None]

    @property
    def chosen_format(self) -> str:
        return self.format or ("table" if sys.stdout.isatty() else "csv")

    def check(self, command: str) -> None:
        """Before the work, so that a slip of the keyboard costs no time."""
        formats = ["table", "csv", "json", *(["hub"] if command == "forecast" else [])]
        if self.format not in (None, *formats):
            raise InputError(f"--format {self.format} is unknown.", f"choose one of: {', '.join(formats)}.")
        if self.table is not None and self.format == "json":
            raise InputError("--table does not go with --format json.", "use --format csv or table.")
        if self.plot is not None:
            from fluwatch.output.report import image_format

            image_format(self.plot)
        require_separate(self.drawings, self.inputs)
