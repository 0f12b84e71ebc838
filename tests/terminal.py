"""Run the `console` blocks of a page on a terminal of 80 columns, and compare what they show.

A line `...` stands for any lines. With FLUWATCH_REWRITE=1, the other outputs are rewritten as they now are.
"""

import os
import pty
import re
import select
import subprocess
import sys
import tempfile
import termios
from contextlib import suppress
from pathlib import Path

_BLOCK = re.compile(r"^```console\n(.*?)^```", re.S | re.M)
_STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)


def on_terminal(command, folder, programs):
    """Its messages, then its output, then any exit code but 0."""
    path = os.pathsep.join([str(programs), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "COLUMNS": "80", "TERM": "xterm"}
    screen, output = pty.openpty()
    termios.tcsetwinsize(output, (24, 80))
    with tempfile.TemporaryFile() as messages:
        shell = subprocess.Popen(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=messages,
        )
        os.close(output)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 65536):
                shown += chunk
        os.close(screen)
        code = shell.wait()
        messages.seek(0)
        text = re.sub(r"\x1b\[[\d;]*m|\r", "", (messages.read() + shown).decode())
    return "".join(f"{line.rstrip()}\n" for line in text.splitlines()) + (f"[exit {code}]\n" if code else "")


def converse(command, *answers):
    """The exit code and the screen. Each answer is typed at a prompt; one prompt too many or too few fails."""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[1]), "COLUMNS": "80"}
    program = subprocess.Popen(command, env=environment, stdin=terminal, stdout=terminal, stderr=terminal)
    os.close(terminal)
    shown, waiting = b"", list(answers)
    try:
        with suppress(OSError):
            while select.select([screen], [], [], 60)[0] and (chunk := os.read(screen, 65536)):
                shown += chunk
                if shown.endswith(b"]: "):
                    assert waiting, shown.decode()
                    os.write(screen, waiting.pop(0).encode())
        assert not waiting, shown.decode()
        return program.wait(5), re.sub(r"\x1b\[[\d;]*m|\r", "", shown.decode())
    finally:
        program.kill()
        os.close(screen)


def shows(expected, shown):
    parts = re.split(r"^\.\.\.\n", expected, flags=re.M)
    return re.fullmatch(r"(?:.*\n)*?".join(map(re.escape, parts)), shown) is not None


def replay(page, folder, programs=Path(sys.executable).parent):
    """The page's commands run in order, in one folder. Returns their number."""
    commands = []

    def step(found):
        command, expected = found.groups()
        commands.append(command)
        shown = on_terminal(command, folder, programs)
        if shows(expected, shown):
            return found[0]
        if not os.environ.get("FLUWATCH_REWRITE") or "\n...\n" in f"\n{expected}":
            raise AssertionError(
                f"{page.name}: $ {command}\n--- the page has\n{expected}--- it shows\n{shown}"
            )
        return f"$ {command}\n{shown}"

    before = page.read_text()
    after = _BLOCK.sub(lambda block: f"```console\n{_STEP.sub(step, block[1])}```", before)
    if after != before:
        page.write_text(after)
    return len(commands)
