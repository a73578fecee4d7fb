"""Which drafts the commits since they were made could have changed."""

from domain.events.bodies import (
    COMMITS,
    INDEX_PREFIX,
    MARKET,
    Committed,
    Facts,
    Head,
    securities_named,
)
from indexledger.engine.workers import different_ledger
from indexledger.prepared_close.drafts import Draft, Group
from indexledger.storage.streams import Streams


class LaterCommits:
    """What has been written since one commit."""

    def __init__(self, streams: Streams, since: Head) -> None:
        later = list(streams.after_commit(COMMITS, since.version))
        seen = later[0].previous if later else streams.head(COMMITS).digest
        if seen != since.digest:
            raise different_ledger()
        commits = (event.body for event in later if isinstance(event.body, Committed))
        self.streams = {head.stream for commit in commits for head in commit.heads}
        bodies = (
            [event.body for event in streams.after_commit(MARKET, since.version)] if later else []
        )
        facts = [body for body in bodies if isinstance(body, Facts)]
        named = securities_named(entry for body in facts for entry in body.entries)
        self._securities = named if len(facts) == len(bodies) else None
        """None if there are closes, or anything else that could bear on any index."""

    def touch(self, group: Group, draft: Draft) -> bool:
        if any(INDEX_PREFIX + name in self.streams for name in group):
            return True
        if self._securities is None or draft.securities is None:
            return MARKET in self.streams
        return not draft.securities.isdisjoint(self._securities)
