"""The program: its commands, and the one place where errors become exit codes."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated

import typer
from typer.main import get_command

from fluwatch import __version__
from fluwatch.cli import example, forecasting, init, modelling, monitor, nowcast, seasons, simulate
from fluwatch.cli.commands import Command, Program
from fluwatch.cli.retry import explain
from fluwatch.cli.shared_options import with_shared_options
from fluwatch.cli.streams import guard_streams
from fluwatch.errors import DEBUG_VARIABLE, FluwatchError
from fluwatch.output.terminal import say_error

_COMMANDS: tuple[Callable[..., None], ...] = (
    example.example,
    init.init,
    modelling.inspect,
    modelling.phase1,
    monitor.monitor,
    nowcast.nowcast,
    seasons.seasons,
    forecasting.forecast,
    forecasting.outlook,
    forecasting.backtest,
    modelling.fit,
    modelling.select,
    modelling.profile,
    simulate.simulate,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fluwatch {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Has the wave begun, how high is it, where is it heading, is anything unusual?

    Weekly disease surveillance for rates, proportions and counts. `fluwatch COMMAND --help` tells more.

    \b
    Example:
      fluwatch example sample_data
      fluwatch monitor sample_data/positivity.csv
    """


def _app_of(commands: Sequence[Callable[..., None]]) -> typer.Typer:
    program = typer.Typer(
        cls=Program,
        callback=_program,
        no_args_is_help=True,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for each in commands:
        program.command(cls=Command)(with_shared_options(each))
    return program


app = _app_of(_COMMANDS)


@cache
def _parser(first_word: str = "") -> Callable[..., object]:
    """Of the named command alone, since building every command's options is a large part of a short run."""
    named = [each for each in _COMMANDS if each.__name__ == first_word]
    return get_command(_app_of(named) if named else app)


def main(arguments: Sequence[str] | None = None) -> None:
    words = sys.argv[1:] if arguments is None else arguments
    try:
        _parser(*words[:1])(arguments, prog_name="fluwatch")
    except FluwatchError as error:
        explain(error, arguments)
        sys.exit(error.exit_code)
    except MemoryError:
        say_error("out of memory.", "read fewer series at a time with --where, or lower --jobs.")
        sys.exit(1)
    except Exception as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        say_error(
            f"a fault in fluwatch itself: {type(error).__name__}: {error}",
            f"run it again with {DEBUG_VARIABLE}=1 set, and report the traceback that this prints.",
        )
        sys.exit(1)
    except SystemExit as ending:
        # typer answers a closed pipe, as after `--help | head`, with exit code 1.
        if isinstance(ending.__context__, BrokenPipeError):
            sys.exit(0)
        raise


def run() -> None:
    # The matrices are small: starting BLAS threads costs time, and using them gains none.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Unwind on SIGTERM as on Ctrl-C, so that workers and temporary files are cleared away.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Imports and tables make many objects and few cycles; walking them takes a tenth of a short run.
    gc.set_threshold(200_000)
    guard_streams()
    try:
        main()
    finally:
        gc.freeze()
