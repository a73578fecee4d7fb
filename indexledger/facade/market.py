"""The Ledger's methods for securities and for their corporate actions."""

from domain.events.market_facts import ActionType
from domain.rulebooks import RULEBOOKS
from indexledger import arguments
from indexledger.arguments import Day, optional, parsed
from indexledger.facade.levels import LevelMethods
from indexledger.facade.rows import Rows
from indexledger.facade.wording import words_its_problems
from indexledger.inputs import cells
from indexledger.inputs.layouts import ACTION_ALIASES
from indexledger.queries.actions import CorporateAction, actions
from indexledger.queries.securities import Security, SecuritySummary, securities, security
from indexledger.queries.security_returns import SecurityReturn, security_returns
from indexledger.recording import coming_actions
from indexledger.recording.receipt import Receipt


@words_its_problems
class MarketMethods(LevelMethods):
    """The Ledger's methods for securities and for their corporate actions."""

    def securities(self) -> Rows[SecuritySummary]:
        with self._read_transaction() as streams:
            return Rows.of(SecuritySummary, securities(streams))

    def security(self, ticker: str) -> Security:
        """Its prices, actions, holders and float, and the indices that hold it."""
        with self._read_transaction() as streams:
            return security(streams, parsed("security", cells.ticker, ticker))

    def returns(
        self,
        security: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        rulebook: str | None = None,
    ) -> Rows[SecurityReturn]:
        """One security's own series on each day that it traded, from the latest facts."""
        ticker = arguments.parsed("security", cells.ticker, security)
        rules = optional("rulebook", cells.one_of(RULEBOOKS), rulebook)
        with self._read_transaction() as streams:
            return Rows.of(
                SecurityReturn,
                security_returns(streams, ticker, rules, *arguments.days(start, end)),
            )

    def actions(
        self, *, security: str | None = None, start: Day | None = None, end: Day | None = None
    ) -> Rows[CorporateAction]:
        """By ex-date. Without `start`, they are those after the latest close."""
        ticker, (first, last) = (
            optional("security", cells.ticker, security),
            arguments.days(start, end),
        )
        with self._read_transaction() as streams:
            return Rows.of(
                CorporateAction, actions(streams, ticker, first if start else None, last)
            )

    def move_action(
        self,
        security: str,
        ex_date: Day,
        to: Day,
        *,
        action: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Gives an action another ex-date. It is refused if a published level would move."""
        named, day = _named(security, ex_date, action, reference), parsed("to", cells.day, to)
        with self._write_transaction("move", keep=not dry_run) as work:
            receipt = coming_actions.move(work, named, day)
            receipt.commit = work.commit.kept_number(dry_run)
        return receipt

    def cancel_action(
        self,
        security: str,
        ex_date: Day,
        *,
        action: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Withdraws an action. It is refused if a published level would move."""
        named = _named(security, ex_date, action, reference)
        with self._write_transaction("cancel", keep=not dry_run) as work:
            receipt = coming_actions.cancel(work, named)
            receipt.commit = work.commit.kept_number(dry_run)
        return receipt


def _named(
    ticker: str, ex_date: Day, action: str | None, reference: str | None
) -> coming_actions.ActionKey:
    return coming_actions.ActionKey(
        parsed("security", cells.ticker, ticker),
        parsed("ex-date", cells.day, ex_date),
        optional("action", cells.one_of(ActionType, ACTION_ALIASES), action),
        arguments.words("reference", reference),
    )
