"""What each series is about."""

from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.measures import Measure
from fluwatch.reading.rows import Rows
from fluwatch.series import Parts


def parts_of(rows: Rows, measure: Measure, publisher: Publisher) -> list[Parts]:
    """One for each group."""
    by = [rows.table.column(name) for name in rows.settings.by]
    return [
        Parts(measure.column.name, groups=tuple((column.name, column.cell(row)) for column in by))
        for row in rows.first_rows.tolist()
    ]
