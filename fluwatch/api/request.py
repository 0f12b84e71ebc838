"""What all jobs share: reading the data under a config, and running over its series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from msgspec import structs

from fluwatch.api.archiving import read_data
from fluwatch.api.transaction import Transaction
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.config.writing import of_one_download
from fluwatch.errors import Failure, FitError, InputError, Note
from fluwatch.model.arma.dependence import Places
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.output.report import Batch, Result
from fluwatch.parallel import Named, Workers
from fluwatch.reading.dataset import Dataset
from fluwatch.reading.locations import read_locations
from fluwatch.wording import listed, quoted

Item = TypeVar("Item", bound=Named)


@dataclass(frozen=True)
class Request:
    data: Any
    """A path, "-" for standard input, or a pandas object."""
    config: str | Path | None = None
    assignments: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    """Named options, by dotted config key."""
    workers: Workers = field(default_factory=Workers)
    transaction: Transaction = field(default_factory=Transaction)
    """Whoever made the request commits this, once the result is delivered."""

    def open(self, stored: Config | None = None, also_read: Sequence[str] = ()) -> "Job":
        """`stored` is a model file's config, whose end date and version belong to that fit alone."""
        if stored is not None:
            unset = dict.fromkeys(["until", "as_of", *of_one_download(stored.input)])
            stored = structs.replace(stored, input=structs.replace(stored.input, **unset))
        options = {key: str(each) if isinstance(each, Path) else each for key, each in self.options.items()}
        config = load_config(self.config, self.assignments, options, stored)
        covariates = [*config.model.covariates, *(stored.model.covariates if stored else ()), *also_read]
        # A job may read its data again in another way; the last reading is the one that it uses.
        dataset, self.transaction.addition = read_data(
            self.data, config.input, list(dict.fromkeys(covariates))
        )
        dataset = replace(dataset, notes=(*dataset.notes, *self._stale_days(config)))
        # A bad span is an error, not a failed series.
        excluded_weeks(dataset.series[0], config.input.exclude)
        # A job's config is stored with its models, and a later run must not write to this archive unasked.
        settings = structs.replace(dataset.settings, archive=None, downloaded=None)
        return Job(structs.replace(config, input=settings), dataset, self.workers)

    def _stale_days(self, config: Config) -> list[Note]:
        """A config file is used again next week, with the day that was written into it."""
        day = config.input.downloaded
        if (
            day is None
            or "input.downloaded" in self.options
            or load_config(self.config).input.downloaded != day
        ):
            return []
        text = f"{self.config} files every download under {day}. For a weekly run, delete its key downloaded."
        return [Note(text, warning=True)]


@dataclass(frozen=True)
class Job:
    config: Config
    dataset: Dataset
    workers: Workers

    def run(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        failures: Sequence[Failure] = (),
        notes: Sequence[Note] = (),
    ) -> Batch[Result]:
        return self.batch(self.workers.map(function, items), failures, notes)

    def batch(
        self,
        outcomes: Sequence[Result | Failure],
        failures: Sequence[Failure] = (),
        notes: Sequence[Note] = (),
    ) -> Batch[Result]:
        """Raises the first series' error if no series has a result."""
        results = [each for each in outcomes if not isinstance(each, Failure)]
        failed = [
            *(each for each in outcomes if isinstance(each, Failure)),
            *failures,
            *self.dataset.failures,
        ]
        if not results:
            first = next((each for each in failed if isinstance(each.error, FitError)), failed[0])
            others = f" None of the other {len(failed) - 1} series gave a result." if len(failed) > 1 else ""
            message = f"{self.dataset.source}, series {quoted(first.name)}: {first.error.message}{others}"
            raise type(first.error)(message, first.error.hint)
        return Batch(self.dataset.source, results, failed, [*self.dataset.notes, *notes])

    def locations(self, path: str | Path | None, joint: bool = False) -> Places | None:
        """Read and checked before the long work, so that a missing place or a lone series costs no time."""
        if (joint or path is not None) and len(self.dataset.names) < 2:
            option = "--joint" if path is None else "--locations"
            raise InputError(f"{option} needs at least two series.", "read several, with --by or --value.")
        if path is None:
            return None
        locations = read_locations(path)
        if missing := [each.name for each in self.dataset.series if each.name not in locations]:
            raise InputError(f"{path} has no place for {listed(missing, 5)}.", "add a row for each series.")
        return locations
