"""The options that say what to read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fluwatch.cli.options import text
from fluwatch.errors import InputError
from fluwatch.output.terminal import progress_bar
from fluwatch.wording import listed

if TYPE_CHECKING:
    from fluwatch.api.request import Request

_REPEATABLE = ("time", "value", "numerator", "by", "where", "exclude")


@dataclass(frozen=True)
class Reading:
    data: Annotated[str, Argument(metavar="DATA", help="A data file, or - for standard input.")]
    config: Annotated[
        list[str] | None, text("NAME_OR_FILE", "Settings: default, paper, or a YAML file.", "-c", "--config")
    ] = None
    assignments: Annotated[
        list[str] | None, text("KEY=VALUE", "Set one config key; repeatable.", "--set")
    ] = None
    time: Annotated[
        list[str] | None,
        text("COL[,COL]", "The column of dates or weeks; or a year (or season) and a week column.", "--time"),
    ] = None
    value: Annotated[
        list[str] | None, text("COL", "A column of values; repeatable, a series each.", "--value")
    ] = None
    numerator: Annotated[
        list[str] | None,
        text(
            "COL",
            "A column of counts out of a total, in place of a value; several are summed.",
            "--numerator",
        ),
    ] = None
    denominator: Annotated[
        list[str] | None,
        text("COL", "The totals behind the counts or values, such as the number tested.", "--denominator"),
    ] = None
    unit: Annotated[
        list[str] | None,
        text("UNIT", "proportion, percent, per1000, per10k, per100k, count, or plain (unknown).", "--unit"),
    ] = None
    calendar: Annotated[
        list[str] | None,
        text("mmwr|iso", "How week numbers are counted: from Sunday (mmwr) or Monday (iso).", "--calendar"),
    ] = None
    by: Annotated[
        list[str] | None, text("COL", "A series for each name in this column; repeatable.", "--by")
    ] = None
    where: Annotated[list[str] | None, text("COL=VALUE", "Read only these rows; repeatable.", "--where")] = (
        None
    )
    sum: Annotated[
        bool | None,
        Option("--sum", help="Add up the rows that share a series and a week.", show_default=False),
    ] = None
    line_list: Annotated[
        bool | None, Option("--line-list", help="Count the rows: each is one case.", show_default=False)
    ] = None
    id: Annotated[
        list[str] | None, text("COL", "In a line list, rows that agree in this column are one case.", "--id")
    ] = None
    time_fallback: Annotated[
        list[str] | None,
        text("COL", "The date to use where the time is blank or no date.", "--time-fallback"),
    ] = None
    complete_through: Annotated[
        list[str] | None,
        text(
            "DATE",
            "The file covers every day to this one, or to today, even without rows.",
            "--complete-through",
        ),
    ] = None
    absent: Annotated[
        list[str] | None,
        text("zero|gap", "What a week without a row, or a blank count, means. Default: gap.", "--absent"),
    ] = None
    sheet: Annotated[list[str] | None, text("NAME", "The sheet of a workbook.", "--sheet")] = None
    since: Annotated[list[str] | None, text("DATE", "The first week to read.", "--since")] = None
    until: Annotated[list[str] | None, text("DATE", "The last week to read.", "--until")] = None
    issued: Annotated[
        list[str] | None,
        text("COL", "The column that says when a value was published; the latest is read.", "--issued"),
    ] = None
    as_of: Annotated[
        list[str] | None, text("DATE", "Read the values as they were known on this day.", "--as-of")
    ] = None
    archive: Annotated[
        list[str] | None,
        text("FILE", "Add this download to a file of versions, and learn late reports from it.", "--archive"),
    ] = None
    downloaded: Annotated[
        list[str] | None,
        text("DATE", "The day of this download, for --archive. Default: today.", "--downloaded"),
    ] = None
    skip_bad: Annotated[
        bool | None,
        Option(
            "--skip-bad/--no-skip-bad",
            help="Leave out impossible rows, with a warning. On for known publishers.",
            show_default=False,
        ),
    ] = None
    exclude: Annotated[
        list[str] | None,
        text("FROM:TO", "Weeks that the model must not learn from; repeatable.", "--exclude"),
    ] = None
    jobs: Annotated[
        int | None,
        Option("-j", "--jobs", metavar="N", min=1, help="Local processes; by default, as many as gain."),
    ] = None
    scheduler: Annotated[str | None, text("ADDRESS", "Run on this Dask cluster.", "--scheduler")] = None

    def _given(self, name: str) -> Any:
        """Options are all gathered as lists, so that one that takes a single value cannot lose another unseen."""
        values = getattr(self, name, None)
        if not isinstance(values, list | tuple):
            return values
        if name in _REPEATABLE and len(values) > 1:
            return list(values)
        if len(set(values)) > 1:
            flag = f"--{name.replace('_', '-')}"
            raise InputError(
                f"{flag} is given more than once: {listed(values)}.", "it takes one value; keep one."
            )
        return values[0] if values and (values[0] or name in _REPEATABLE) else None

    @contextmanager
    def request(self, label: str, quiet: bool, order: str | None = None) -> Iterator["Request"]:
        """The request for a job, with a progress bar for as long as the block runs."""
        from fluwatch.api.request import Request
        from fluwatch.config.input import InputConfig
        from fluwatch.parallel import Workers

        given = {name: self._given(name) for name in InputConfig.__struct_fields__}
        options: dict[str, Any] = {
            f"input.{name}": value for name, value in given.items() if value is not None
        }
        if order is not None:
            options["model.order"] = [part.strip() for part in order.split(",")]
            if len(options["model.order"]) != 2:
                raise InputError(f"--order {order} is not two numbers.", "write P,Q, such as --order 2,1.")
        with progress_bar(label, quiet) as on_progress:
            workers = Workers(self.jobs, self.scheduler, on_progress)
            yield Request(self.data, self._given("config"), self.assignments or (), options, workers)
