"""What a run stores for the next one: its download in the archive, and its state."""

from dataclasses import dataclass, field
from pathlib import Path

from fluwatch.api.archive.addition import Addition
from fluwatch.errors import Note
from fluwatch.storage.files import locked, write_files


@dataclass
class Transaction:
    """Nothing is written before `commit`, so a run that is refused changes neither file."""

    addition: Addition | None = None
    refused: set[str] = field(default_factory=set)
    """The series whose data the run did not accept, while it went on with the others."""
    state: dict[Path, bytes] = field(default_factory=dict)

    def commit(self) -> list[Note]:
        """Returns what the user is to be told of it."""
        if self.addition is None:
            write_files(self.state)
            return []
        # The lock is not held during the work, so that runs which share an archive need not wait for each other.
        with locked(self.addition.archive.path):
            addition = self.addition.up_to_date().without(self.refused)
            # The archive is replaced first: a crash between the two repeats news, and loses no version.
            write_files({**addition.content(), **self.state})
        return addition.receipt()
