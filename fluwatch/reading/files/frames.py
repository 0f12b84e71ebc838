"""pandas objects, and Parquet files by way of them."""

import datetime as dt
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from fluwatch.calendar import WeekEdge
from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.reading.files.table import Column, RawTable

Preview = Callable[[RawTable], None]


def read_parquet(data: bytes, source: str, preview: Preview) -> RawTable:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{source} is a Parquet file, and reading one needs pyarrow.",
            "run pip install 'fluwatch[parquet]', or save the data as CSV.",
        ) from None
    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        limits.check_cells(source, about.num_rows, about.num_columns)
        limits.check_wide(source, about.num_rows, about.schema.names)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_size(source, sum(group.total_byte_size for group in groups))
        # As dictionaries, texts that repeat take no more memory than they do in the file.
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names)
        if about.num_rows > limits.HUGE_ROWS:
            head = next(file.iter_batches(limits.HEAD_ROWS, use_threads=False))
            preview(read_frame(head.to_pandas(use_threads=False), source, preview))
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{source} cannot be read as Parquet: it is cut off or damaged.", "download or save it again."
        ) from None
    table = read_frame(frame, source, lambda _: None)
    # Arrow keeps freed memory for itself, and every worker process would inherit it.
    del frame, file
    pyarrow.default_memory_pool().release_unused()
    return table


def read_frame(data: Any, source: str, preview: Preview) -> RawTable:
    import pandas as pd

    if isinstance(data, pd.Series):
        data = data.to_frame("value" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"fluwatch cannot read a {type(data).__name__}.", "give a path, or a pandas DataFrame or Series."
        )
    limits.check_rows(source, len(data))
    if len(data) > limits.HUGE_ROWS:
        preview(read_frame(data.iloc[: limits.HEAD_ROWS], source, preview))
    named = [(_name(name), data.iloc[:, at]) for at, name in enumerate(data.columns)]
    taken = {name.casefold() for name, _ in named}
    for level, name in enumerate(data.index.names):
        values = data.index.get_level_values(level)
        if name is None:
            name = "index" if pd.api.types.is_numeric_dtype(values) else "date"
        if _name(name).casefold() not in taken:
            named.append((_name(name), values))
    has_weekly_periods = any(str(values.dtype).startswith("period[W") for _, values in named)
    date_is: WeekEdge | None = "end" if has_weekly_periods else None
    columns = tuple(_column(name, values) for name, values in named)
    return RawTable(source, columns, np.arange(1, len(data) + 1), "row", date_is=date_is)


def _name(name: Any) -> str:
    return "/".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _column(name: str, values: Any) -> Column:
    import pandas as pd

    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        # Cells that hold lists or dictionaries cannot be hashed.
        codes, distinct = pd.factorize(values.map(str))
    if distinct.dtype.kind in "iu" and (codes >= 0).all():
        return Column.of(name, list(map(str, distinct.tolist())), codes.astype(np.int32))
    # As NumPy scalars, single-precision numbers print without the noise of a conversion.
    items = distinct.to_numpy() if distinct.dtype.kind == "f" else distinct
    texts = [_text(item) for item in items]
    if (codes < 0).any():
        codes = np.where(codes < 0, len(texts), codes)
        texts.append("")
    # Distinct values can share a text, as two times of one day do.
    merged = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return Column.of(name, list(merged), np.array([merged[text] for text in texts], dtype=np.int32)[codes])


def _text(item: Any) -> str:
    if isinstance(item, dt.datetime):
        return item.date().isoformat()
    if isinstance(item, float | np.floating):
        return str(item).removesuffix(".0")
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    if hasattr(item, "end_time"):
        is_month = item.freqstr.startswith("M")
        return f"{item.year}M{item.month:02d}" if is_month else item.end_time.date().isoformat()
    return str(item)
