"""Data frames, Arrow tables and Parquet files as grids.

Each is written out as CSV, which is what is hashed as a frame's source.
"""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from math import isfinite, isnan
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from domain.errors import BadValue
from indexledger.files import limits
from indexledger.files.blocks import Line
from indexledger.files.grids import Grid, Typed, check_lines

PARQUET = b"PAR1"

_BATCH_ROWS = 2048

Columns = list[list[Any]]


class WrittenFrame(NamedTuple):
    """A frame's content as CSV, and the grid that reads it back."""

    content: bytes
    grid: Grid


def is_frame(given: object) -> bool:
    """Whatever is not a path is read as a frame, or refused as one."""
    return not isinstance(given, str | PathLike)


def read_frame(given: Any) -> WrittenFrame:
    given = given.to_frame() if hasattr(given, "to_frame") else given
    if hasattr(given, "iloc"):
        return _from_pandas(given)
    if not hasattr(given, "__arrow_c_stream__"):
        cause = f"A {type(given).__name__} is not a table of rows."
        raise BadValue(
            cause, "Give a path, a data frame or an Arrow table. Collect a lazy frame first."
        )
    import pyarrow  # Slow to import.

    try:
        table = pyarrow.table(given)
        batches = table.to_batches(_BATCH_ROWS)
        return _written([table.column_names], table.num_rows, map(_from_arrow, batches))
    except (pyarrow.ArrowException, ValueError, OverflowError) as error:
        raise BadValue(f"It cannot be read as a table ({error}).", "Check its types.") from None


def parquet_grid(content: bytes) -> Grid:
    import pyarrow.parquet  # Slow to import.

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        limits.check(size, limits.FILE_BYTES, "bytes once unpacked")
        # pandas puts a frame's index last.
        about = file.schema_arrow.pandas_metadata or {}
        labels = [name for name in about.get("index_columns", ()) if isinstance(name, str)]
        names = sorted(file.schema_arrow.names, key=lambda name: name not in labels)
        batches = (x.select(names) for x in file.iter_batches(_BATCH_ROWS, use_threads=False))
        titles = ["" if name.startswith("__index_level_") else name for name in names]
        return _written([titles], file.metadata.num_rows, map(_from_arrow, batches)).grid
    except MemoryError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, OverflowError):
        raise BadValue("It starts like Parquet, but is damaged.", "Get another copy.") from None


def _from_arrow(batch: Any) -> Columns:
    def values(column: Any) -> list[Any]:
        if str(column.type) in ("float", "halffloat"):
            return list(column.to_numpy(zero_copy_only=False))  # Python's floats would add digits.
        return list(column.to_pylist())

    return list(map(values, batch.columns))


def _from_pandas(frame: Any) -> WrittenFrame:
    """Its index comes first, unless it only numbers the rows."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    labels = [x for x in levels if x.name is not None or x.dtype.kind not in "iu"]
    depth, names = frame.columns.nlevels, [x.name for x in labels]
    header = [frame.columns.get_level_values(level).tolist() for level in range(depth)]
    if depth == 1:
        header = [names + header[0]]
    else:  # As `to_csv` writes it.
        beside = ([name, *[None] * len(labels)][: len(labels)] for name in frame.columns.names)
        header = [first + rest for first, rest in zip(beside, header, strict=True)]
        header += [names + [None] * frame.shape[1]] if labels else []
    columns = [*(x.to_series() for x in labels), *(x for _, x in frame.items())]

    def values(part: Any) -> list[Any]:
        is_narrow = part.dtype.kind == "f" and getattr(part.dtype, "itemsize", 8) < 8
        found = part.to_numpy(f"f{part.dtype.itemsize}", na_value=np.nan) if is_narrow else part
        return [None if gap else x for x, gap in zip(found, part.isna(), strict=True)]

    starts = range(0, len(frame), _BATCH_ROWS)
    batches = ([values(x.iloc[at : at + _BATCH_ROWS]) for x in columns] for at in starts)
    return _written(header, len(frame), batches)


def _written(
    header: Sequence[Sequence[Any]], length: int, batches: Iterable[Columns]
) -> WrittenFrame:
    width = len(header[0])
    limits.check(length, limits.CLOSES, " rows")
    limits.check(width, limits.COLUMNS, " columns")
    limits.check(width * length, limits.CELLS, " cells")
    file = io.TextIOWrapper(io.BytesIO(), "utf-8", "replace", newline="", write_through=True)
    writer, has_text = csv.writer(file), set[int]()
    writer.writerows(map(_text, titles) for titles in header)
    for columns in batches:
        has_text |= {at for at, x in enumerate(columns) if any(isinstance(y, str) for y in x)}
        writer.writerows(zip(*(map(_text, column) for column in columns), strict=True))
        limits.check(file.buffer.tell(), limits.FILE_BYTES, "bytes once unpacked")
    content, typed = file.buffer.getvalue(), sorted({*range(width)} - has_text)
    check_lines(content)

    def lines() -> Iterator[Line]:
        """The first row of data is row 1."""
        reader = csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""))
        try:
            for number, line in enumerate(reader, start=1 - len(header)):
                for at in typed if number > 0 else ():
                    line[at] = Typed(line[at])
                yield number, line
        except csv.Error as error:
            raise BadValue(f"It has a cell that is too long: {error}.", "Shorten it.") from None

    return WrittenFrame(content, Grid(lines, length, has_commas=b'"' in content))


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float | np.floating):
        text = "" if isnan(value) else str(value)  # Its shortest decimal.
        return f"{Decimal(text):f}" if "e" in text and isfinite(value) else text
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        is_day = value.tzinfo is None and value.time() == time.min
        return str(value.date()) if is_day else value.isoformat(" ", "seconds")
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, list | tuple | np.ndarray):
        return ";".join(map(_text, value))
    # A period of pandas stands for its last day.
    return str(
        value
        if isinstance(value, date) or not hasattr(value, "end_time")
        else value.end_time.date()
    )
