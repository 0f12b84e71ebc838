"""The rows that a download would add to an archive, and the versions that it gains from there."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fluwatch.api.archive.checks import require_same_data
from fluwatch.api.archive.cuts import overtaken_on, without_cuts, without_part_of_first_week
from fluwatch.api.archive.names import stored_names
from fluwatch.errors import Note
from fluwatch.nowcasting.downloads import NO_VERSIONS, merged, news_in
from fluwatch.reading.dataset import Dataset
from fluwatch.series import Series, Versions
from fluwatch.storage.archive_cells import check_limits
from fluwatch.storage.archive_file import Archive, Stamp, extended, read_archive, row_writer
from fluwatch.wording import counted


class Download(NamedTuple):
    dataset: Dataset
    day: int
    where: Sequence[str]
    """The user's own filters."""


class NewRows(NamedTuple):
    number: int
    text: bytes


@dataclass(frozen=True)
class Addition:
    archive: Archive
    """As it was when the rows were planned, but without its versions."""
    download: Download
    rows: Mapping[str, NewRows]
    """By the series' name in the download."""
    is_whole: bool
    """If not, a warning has said what is not added."""

    def up_to_date(self) -> "Addition":
        """Planned again if another run has changed the archive meanwhile."""
        if Stamp.of(path := self.archive.path) == self.archive.stamp:
            return self
        return plan_addition(read_archive(path, self.download.dataset.series[0].calendar), self.download)[1]

    def without(self, names: Collection[str]) -> "Addition":
        rows = {name: each for name, each in self.rows.items() if name not in names}
        return replace(self, rows=rows, is_whole=self.is_whole and len(rows) == len(self.rows))

    def content(self) -> dict[Path, Iterator[bytes]]:
        texts = [each.text for each in self.rows.values()]
        return {self.archive.path: extended(self.archive, texts)} if texts else {}

    def receipt(self) -> list[Note]:
        if count := sum(each.number for each in self.rows.values()):
            return [Note(f"Added {counted(count, 'value')} to the archive {self.archive.path}.")]
        nothing = "Nothing is new, so nothing" if self.is_whole else "Nothing"
        return [Note(f"{nothing} was added to the archive {self.archive.path}.")]


def plan_addition(archive: Archive, download: Download) -> tuple[Dataset, Addition]:
    """The data with their versions, and what they add. Raises InputError if they do not belong in the archive."""
    dataset, day = download.dataset, download.day
    names, notes = stored_names(archive, dataset, day, download.where)
    require_same_data(archive, dataset, names, day)
    # A file of four columns has no place for sample sizes, which would be new every time.
    panel = [replace(each, denominators=None) if archive.is_plain else each for each in dataset.series]
    gathered = {name: archive.versions.get(stored, NO_VERSIONS) for name, stored in names.items()}
    later = [each.days[each.days > day] for each in gathered.values()]
    next_day = min((int(each.min()) for each in later if len(each)), default=None)
    news = {each.name: news_in(each, day, gathered[each.name], next_day) for each in panel}

    if (overtaken := overtaken_on(panel, gathered, day)) is None:
        accepted, doubts = without_cuts(
            dataset, without_part_of_first_week(dataset, news, gathered, day), gathered, day
        )
    else:
        until, noun = dataset.settings.until, panel[0].calendar.noun
        text = f"{dataset.source} was not added to {archive.path}, which has newer {noun}s: "
        text += "--until cuts it." if until else "it is cut or out of date."
        accepted, doubts = {}, [Note(text, warning=not until)]
        if not any(len(news_in(each, overtaken - 1, gathered[each.name]).days) for each in panel):
            day, news = overtaken - 1, dict.fromkeys(names, NO_VERSIONS)

    def with_versions(series: Series) -> Series:
        versions = merged(gathered[series.name], news[series.name])
        is_read = (versions.periods <= series.end) & (
            (versions.periods >= series.start) | (not dataset.settings.since)
        )
        return replace(series, versions=versions.where(is_read & (versions.days <= day)))

    rows = _new_rows(archive, panel, names, accepted)
    addition = Addition(replace(archive, versions={}, rows={}), download, rows, is_whole=not doubts)
    notes = [*dataset.notes, *archive.notes, *notes, *doubts]
    return replace(dataset, series=tuple(map(with_versions, dataset.series)), notes=tuple(notes)), addition


def _new_rows(
    archive: Archive, panel: Sequence[Series], names: Mapping[str, str], news: Mapping[str, Versions]
) -> dict[str, NewRows]:
    """An archive never grows past what can be read back."""
    counts = {name: len(each.days) for name, each in news.items()}
    subject = f"with this download, the archive {archive.path} would have"
    added = {names[name]: each for name, each in news.items()}
    weeks = [
        len(np.union1d(archive.versions.get(name, NO_VERSIONS).periods, added.get(name, NO_VERSIONS).periods))
        for name in {*archive.versions, *added}
    ]
    check_limits(subject, rows=archive.row_count + sum(counts.values()), series=len(weeks), weeks=sum(weeks))
    write = row_writer(archive, panel[0].calendar)
    rows = {
        each.name: NewRows(counts[each.name], write(names[each.name], each, news[each.name]))
        for each in panel
        if counts.get(each.name)
    }
    check_limits(subject, size=archive.stamp.size + sum(len(each.text) for each in rows.values()))
    return rows
