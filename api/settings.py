"""How a server is set up, and the limits that it keeps."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

MIB = 2**20

LARGEST_PAGE = 10_000
USUAL_PAGE = 1_000
LARGEST_FEED_PAGE = 200
MOST_FILES = 100
MOST_TRADES = 10_000


@dataclass(frozen=True)
class Settings:
    """A server's settings."""

    db: str | None = None
    public: bool = False
    """Whether published levels can be read with no token."""
    clock: Callable[[], datetime] | None = None
    upload_bytes: int = 64 * MIB
    body_bytes: int = MIB
    """For a request that is not an upload."""
    streams: int = 200
    streams_each: int = 20
    """For one token. Callers with none share one allowance."""
    stream_seconds: float = 3600
    waiting_writes: int = 32
    intraday_seconds: float = 30
    signing_key: str | None = None
    """The path of the key that signs the feed and the manifests."""
