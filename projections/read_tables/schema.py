"""The read tables. They hold nothing that the events do not, and `rebuild` writes them anew."""

from sqlalchemy import BigInteger, Column, Date, Index, LargeBinary, MetaData, Table, Text

metadata = MetaData()

catalogue = Table(
    "catalogue",
    metadata,
    Column("stream", Text, primary_key=True),
    Column("version", BigInteger, primary_key=True),
    Column("topic", Text, nullable=False),
    Column("commit_number", BigInteger, nullable=False),
    Column("recorded_at", Text, nullable=False),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    Index("catalogue_by_day", "stream", "last_day"),
    Index("catalogue_by_commit", "stream", "commit_number"),
    Index("catalogue_by_topic", "topic", "stream", "last_day"),
)
"""The effective dates that each event speaks of, so that a stream can be loaded from a day on."""

levels = Table(
    "levels",
    metadata,
    Column("index_id", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("commit_number", BigInteger, primary_key=True),
    # Text, because SQLite would keep a numeric column as a binary float.
    Column("capital", Text),
    Column("gross", Text),
    Column("gwi", Text),
    Column("divisor", Text),
)
"""Every publication of every day. A row with no figure withdraws its day."""

checkpoints = Table(
    "checkpoints",
    metadata,
    Column("index_id", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("commit_number", BigInteger, nullable=False),
    Column("position", LargeBinary, nullable=False),
)
"""Positions from which a calculation can start. Each has been right since its commit."""
