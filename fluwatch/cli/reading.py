"""The options that say what to read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fluwatch.cli.options import text
from fluwatch.errors import InputError
from fluwatch.output.terminal import progress_bar

if TYPE_CHECKING:
    from fluwatch.api.request import Request


@dataclass(frozen=True)
class Reading:
    data: Annotated[str, Argument(metavar="DATA", help="A data file, or - for standard input.")]
    config: Annotated[
        str | None, text("NAME_OR_FILE", "default, paper, or a YAML file.", "-c", "--config")
    ] = None
    assignments: Annotated[
        list[str] | None, text("KEY=VALUE", "Set one config key; repeatable.", "--set")
    ] = None
    time: Annotated[
        str | None, text("COL[,COL]", "A date or week column, or a year and a week column.", "--time")
    ] = None
    value: Annotated[
        list[str] | None, text("COL", "A column of values; repeatable, a series each.", "--value")
    ] = None
    numerator: Annotated[
        str | None, text("COL", "A column of counts, in place of a value.", "--numerator")
    ] = None
    denominator: Annotated[
        str | None, text("COL", "The totals behind the counts or values.", "--denominator")
    ] = None
    unit: Annotated[
        str | None, text("UNIT", "proportion, percent, per1000, per10k, per100k, or count.", "--unit")
    ] = None
    calendar: Annotated[str | None, text("mmwr|iso", "How week numbers are counted.", "--calendar")] = None
    by: Annotated[list[str] | None, text("COL", "A series per group; repeatable.", "--by")] = None
    where: Annotated[list[str] | None, text("COL=VALUE", "Read only these rows; repeatable.", "--where")] = (
        None
    )
    since: Annotated[str | None, text("DATE", "The first week to read.", "--since")] = None
    until: Annotated[str | None, text("DATE", "The last week to read.", "--until")] = None
    issued: Annotated[
        str | None, text("COL", "The column that says when a value was published.", "--issued")
    ] = None
    as_of: Annotated[str | None, text("DATE", "Read the values as known on this day.", "--as-of")] = None
    exclude: Annotated[
        list[str] | None, text("FROM:TO", "Leave out of estimation; repeatable.", "--exclude")
    ] = None
    jobs: Annotated[
        int | None,
        Option("-j", "--jobs", metavar="N", min=1, help="Local processes; by default, as many as gain."),
    ] = None
    scheduler: Annotated[str | None, text("ADDRESS", "Run on this Dask cluster.", "--scheduler")] = None

    @contextmanager
    def request(self, label: str, quiet: bool, order: str | None = None) -> Iterator["Request"]:
        """The request for a job, with a progress bar for as long as the block runs."""
        from fluwatch.api.request import Request
        from fluwatch.config.input import InputConfig
        from fluwatch.parallel import Workers

        given = {name: getattr(self, name, None) for name in InputConfig.__struct_fields__}
        options: dict[str, Any] = {f"input.{name}": value for name, value in given.items() if value}
        if order is not None:
            options["model.order"] = [part.strip() for part in order.split(",")]
            if len(options["model.order"]) != 2:
                raise InputError(f"--order {order} is not two numbers.", "write P,Q, such as --order 2,1.")
        with progress_bar(label, quiet) as on_progress:
            workers = Workers(self.jobs, self.scheduler, on_progress)
            yield Request(self.data, self.config, self.assignments or (), options, workers)
