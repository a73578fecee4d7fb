"""What a server keeps beside the ledger. None of it is an event, and no level depends on it.

A ledger gains these tables when it first needs them. An export leaves them out. Times are UTC text.
"""

from sqlalchemy import BigInteger, Column, Date, Integer, LargeBinary, MetaData, Table, Text

metadata = MetaData()

tokens = Table(
    "service_tokens",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("created_by", Text, nullable=False),
    Column("revoked_at", Text),
)

sessions = Table(
    "service_sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("token", Text, nullable=False),
    Column("is_link", Integer, nullable=False),
    Column("expires_at", Text, nullable=False),
)

replies = Table(
    "service_replies",
    metadata,
    Column("actor", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("request", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
    Column("written_at", Text, nullable=False, index=True),
)
"""The answer given to each write that had an idempotency key."""

last_trades = Table(
    "intraday_trades",
    metadata,
    Column("security", BigInteger, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("price", BigInteger, nullable=False),
    Column("traded_at", Text, nullable=False),
    Column("received_at", Text, nullable=False),
)

indicative_levels = Table(
    "intraday_levels",
    metadata,
    Column("index_id", Text, primary_key=True),
    Column("published_at", Text, primary_key=True, index=True),
    Column("day", Date, nullable=False),
    Column("capital", Text),
    Column("gross", Text),
)
