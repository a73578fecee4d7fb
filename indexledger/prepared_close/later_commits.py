"""Which drafts the commits since they were made could have changed."""

from domain.events.bodies import COMMITS, INDEX_PREFIX, MARKET, Committed, Facts, Head
from domain.events.facts import Fact
from domain.events.market_facts import Action, Listing, SecurityFact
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
        self._securities: set[int | None] = set()
        self._is_market_wide = False
        """Closes, rates and calendars could bear on any index."""
        for event in streams.after_commit(MARKET, since.version) if later else ():
            entries = event.body.entries if isinstance(event.body, Facts) else ()
            self._is_market_wide |= not entries
            for fact in (fact for entry in entries for fact in entry.versions):
                self._note(fact)

    def touch(self, group: Group, draft: Draft) -> bool:
        if any(INDEX_PREFIX + name in self.streams for name in group):
            return True
        if self._is_market_wide or draft.securities is None:
            return MARKET in self.streams
        return not draft.securities.isdisjoint(self._securities)

    def _note(self, fact: Fact) -> None:
        if isinstance(fact, SecurityFact) and not isinstance(fact, Listing):
            self._securities.add(fact.security)
        else:  # A listing counts towards its whole exchange's closes.
            self._is_market_wide = True
        if isinstance(fact, Action):
            self._securities.add(fact.other_security)
