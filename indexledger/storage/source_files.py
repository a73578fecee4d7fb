"""The content of the files that were loaded, compressed, by SHA-256. An event vouches for each."""

from collections.abc import Iterator, Sequence
from hashlib import sha256

from sqlalchemy import (
    Column,
    Connection,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    bindparam,
    cast,
    select,
)
from zstandard import ZstdCompressor, ZstdDecompressor, ZstdError, frame_content_size

from projections.read_tables.compiled_sql import Statement

PART_BYTES = 8 * 2**20
"""Of a file as it was given. A part fits on one line of an export."""

sources_table = Table(
    "ledger_sources",
    MetaData(),
    Column("sha256", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
_column = sources_table.c
_PARTS = Statement(
    select(cast(_column.content, LargeBinary))
    .where(_column.sha256 == bindparam("digest"))
    .order_by(_column.part)
)


def parts_of(content: bytes) -> Iterator[memoryview]:
    view = memoryview(content)
    return (view[start : start + PART_BYTES] for start in range(0, len(view) or 1, PART_BYTES))


def compressed(content: bytes) -> list[bytes]:
    return list(map(ZstdCompressor(level=1).compress, parts_of(content)))


def keep(connection: Connection, digest: str, parts: Sequence[bytes]) -> None:
    if connection.scalar(select(_column.part).where(_column.sha256 == digest).limit(1)) is None:
        for number, part in enumerate(parts):
            connection.execute(
                sources_table.insert(), {"sha256": digest, "part": number, "content": part}
            )


def read(connection: Connection, digest: str) -> bytes | None:
    """None unless it is there, and is what its digest says."""
    parts = [part for (part,) in _PARTS.rows(connection, digest=digest)]
    try:
        if not all(0 <= frame_content_size(part) <= PART_BYTES for part in parts):
            return None
        content = b"".join(map(ZstdDecompressor().decompress, parts))
    except ZstdError:
        return None
    return content if sha256(content).hexdigest() == digest else None
