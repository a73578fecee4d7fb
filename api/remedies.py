"""Remedies in the words of the API, and in those of the console."""

from typing import TypeVar

from domain.remedies import PLAIN, Do, Wording
from indexledger.text.remedies import COMMAND_LINE, reword

Result = TypeVar("Result")

_AT_THE_SERVER = {do: COMMAND_LINE.steps[do] for do in (Do.START_A_LEDGER, Do.LIST_TOKENS)}
"""What only the server's own operator can do, in a terminal."""

API = Wording(
    steps={
        Do.CLOSE: "POST /v1/close",
        Do.A_CLOSE: "POST /v1/close",
        Do.REBUILD: "POST /v1/rebuild",
        Do.VERIFY: "GET /v1/verification",
        Do.IMPORT_ELSEWHERE: "Serve a new one, and import into that",
        Do.RECORD_CLOSURE: "POST /v1/facts/closure",
        Do.CONFIRM: "POST /v1/confirmations",
        Do.APPROVE_REVIEWS: "POST /v1/review-approvals",
        Do.OVERRIDE: "Give `member` as true or false",
        Do.EXPLAIN: "GET /v1/indices/{index}/explanation?date={day}",
        Do.RETAKE: "POST /v1/retake, which can also let them stand.",
        Do.ADOPT: "POST /v1/calculation?dry_run=true",
        Do.ADD_CONFIRMATION: "add `confirm`, with your reason",
        Do.CORRECTION: "`correct` and `note`",
        Do.WITH_MINUTE: "as `committee`, with its token",
        Do.WITH_WITHDRAW: "with `withdraw`",
        Do.BASE_DATE: "`base_date`",
        Do.KEEP_CONTINUOUS: "`keep_continuous`",
        Do.ARGUMENT: "{name}",
        Do.LIST_INDICES: "GET /v1/indices",
        Do.LIST_HELD_VALUES: "GET /v1/holds",
        Do.LIST_ACTIONS: "GET /v1/actions",
        Do.LIST_EVENTS: "GET /v1/events",
        Do.LIST_CASES: "A restated level gives its case, and GET /v1/restatements lists them",
        Do.LIST_REVIEWS: "GET /v1/indices/{index}/reviews",
        Do.SHOW_REVIEW: "GET /v1/indices/{index}/reviews",
        **_AT_THE_SERVER,
    },
    option=lambda option: f"`{option.name}`",
    fact=lambda fact: f"POST /v1/facts/{fact.kind}",
)

CONSOLE = Wording(
    steps={
        **PLAIN.steps,
        **_AT_THE_SERVER,
        **{
            do: COMMAND_LINE.steps[do]
            for do in (Do.REBUILD, Do.VERIFY, Do.IMPORT_ELSEWHERE, Do.ADOPT)
        },
        Do.CLOSE: "Close it first",
        Do.RECORD_CLOSURE: "use the form for a closure.",
        Do.CONFIRM: "confirm it under Held values.",
        Do.EXPLAIN: "open {day} on {index}'s page.",
        Do.RETAKE: "retake them or let them stand, under Restatements.",
        Do.WITH_MINUTE: "when signed in as the committee",
        Do.WITH_WITHDRAW: "by ticking Withdraw",
        Do.LIST_INDICES: "The overview",
        Do.LIST_HELD_VALUES: "Held values",
        Do.LIST_CASES: "Restatements shows them",
        Do.LIST_REVIEWS: "Reviews",
        Do.SHOW_REVIEW: "Reviews",
    },
    option=lambda option: f"“{option.name.replace('_', ' ')}”",
    fact=lambda fact: f"use the form for a {fact.kind}.",
)


def for_api(result: Result) -> Result:
    """A use case's result, with its warnings in the API's words."""
    reword(result, API)
    return result
