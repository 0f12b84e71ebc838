"""Write docs/options.md from the commands' own help: `python docs/make_options.py`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from typer.main import get_command

from fluwatch.cli.main import app

PAGE = Path(__file__).with_name("options.md")
Row = tuple[str, str]


class HelpRows:
    """Stands in for the help's formatter, and keeps the heading of each row."""

    def __init__(self, command: Any) -> None:
        self.headings: dict[Row, str] = {}
        command.format_options(None, self)

    @contextmanager
    def section(self, heading: str) -> Iterator[None]:
        self._heading = heading
        yield

    def write_dl(self, rows: Iterable[Row], **_: Any) -> None:
        self.headings.update(dict.fromkeys(rows, self._heading))


def options_page() -> str:
    commands = get_command(app).commands  # type: ignore[attr-defined]
    helps = {name: HelpRows(command).headings for name, command in commands.items()}
    users = {row: [name for name in helps if row in helps[name]] for rows in helps.values() for row in rows}
    shared = {row: helps[names[0]][row] for row, names in users.items() if 2 * len(names) > len(commands)}
    lines = [
        "# Commands and options",
        "",
        "`python docs/make_options.py` writes this page from `fluwatch COMMAND --help`.",
        "",
        "## Commands",
    ]
    for name, command in commands.items():
        lines += ["", f"**`{name}`** {command.help.splitlines()[0]}"]
        own = [row for row in helps[name] if row not in shared]
        lines += _listed([row for row in own if users[row][0] == name])
        if repeated := [f"`{row[0].split()[0]}`" for row in own if users[row][0] != name]:
            lines += ["", f"As above: {', '.join(repeated)}."]
    lines += ["", "## Shared options"]
    for heading in dict.fromkeys(shared.values()):
        rows = [row for row in shared if shared[row] == heading]
        lacking = ", ".join(f"`{name}`" for name in commands if name not in users[rows[0]])
        title = "The data" if heading == "Options" else heading
        lines += ["", f"**{title}**; not for {lacking}.", *_listed(rows)]
    return "\n".join([*lines, ""])


def _listed(rows: list[Row]) -> list[str]:
    return ["", *(f"- `{usage}`: {meaning}" for usage, meaning in rows)] if rows else []


if __name__ == "__main__":
    PAGE.write_text(options_page())
