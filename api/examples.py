"""The examples and descriptions in the OpenAPI document. All of the examples are simulated.

A field is named by `name`, or by `Type.name`.
"""

_DIGEST = "9f2c41d07be35a68c1e4d9b27a50f3c86d1e0b49a7c25f83e6d04b19c7a2e5f1"
_TIME = "2024-07-05T05:30:00Z"


def _each(names: str, example: object) -> dict[str, object]:
    return dict.fromkeys(names.split(), example)


EXAMPLES: dict[str, object] = {
    **_each("id index", "KIWI3"),
    **_each("date day cutoff selection announcement capping last_close", "2024-07-05"),
    **_each("effective ex_date last_day until escrow_until", "2024-07-08"),
    **_each("base_date listed announced as_of start end", "2024-07-01"),
    **_each("recorded_at decided_at published_at traded_at", _TIME),
    **_each("divisor divisor_after catch_up_divisor", "10499.0019960080"),
    **_each("close price price_before adjusted_open adjusted_close gross_adjusted_close", "3.92"),
    **_each("indexed_shares shares_before float_shares baseline shares_now", 1_000_000),
    **_each("market_cap opening_market_cap closing_market_cap", "3920000.00"),
    **_each("basis_points declined_basis_points", "12.5000000000"),
    **_each("commit earlier_commit", 3),
    **_each("number case version age rank months members new existing", 1),
    **_each("indices empty", ["KIWI3"]),
    **_each("Impact.old Impact.new", "1025.8117870722"),
    **_each("Points.capital Points.gross Points.gwi", "23.8117870722"),
    **_each("cash credits", "0.00"),
    **_each("trailing_return standard_deviation sharpe_ratio", "0.0825000000"),
    **_each("change headroom iwf relative_liquidity absolute_liquidity", "0.0250000000"),
    "HeldValue.kind": "close",
    "HeldValue.value": "392.00",
    "HeldValue.cause": "KEA's close of 392.00 on 2024-07-08 is held, being 100.0 times above...",
    "against": "3.92",
    **_each("left close_date notified", "2024-07-05"),
    **_each("shares_on_issue shares", 1_000_000),
    "action": "rights",
    "amount": "2.92",
    "exchange": "XNZE",
    "contribution": "0.0091000000",
    "code": "bad-value",
    "definition": {"id": "KIWI3", "rulebook": "nzx", "weighting": "free-float"},
    "series": "gross",
    "name": "Kiwi 3 (simulated)",
    "Constituent.name": "Kea Air (invented)",
    "security": "KEA",
    "rulebook": "nzx",
    "weighting": "free-float",
    "currency": "NZD",
    "capital": "1025.8117870722",
    "gross": "1044.2395437262",
    "gwi": "1051.4058935361",
    "divisor_before": "10000.0000000000",
    "price_after": "3.72",
    "shares_after": 1_250_000,
    "weight": "0.3639740019",
    "actor": "evening-desk",
    "source": "closes.csv, row 14",
    "Tally.source": "closes.csv",
    "Tally.kind": "closes",
    "stream": "index/KIWI3",
    "kind": "rights",
    "FeedItem.kind": "restatement",
    "cause": "rights",
    "working": "price (N * A + E * P) / (N + E) = (1 * 2.92 + 4 * 3.92) / (1 + 4) = 3.72",
    "rule": "NZX 2012, IV.B",
    "reason": "price",
    "note": "The exchange revised its close",
    "committee": "Minute 2024/12",
    **_each("head sha256", _DIGEST),
    "signature": _DIGEST * 2,
    "SourceFile.name": "closes.csv",
    "posting": f"commit 4, by evening-desk at {_TIME}",
    "added": ["KEA"],
    "deleted": ["TUI"],
    "outcome": "added",
    **_each("occasion review", "quarterly"),
    **_each("Review.status ReviewSummary.status", "announced"),
    "Case.status": "open",
    "Problem.cause": "TUI's dividend of 9.00 is 474% of its last close (1.90).",
    "remedy": "If the amount is in cents, write 9c.",
    "file": "actions.csv",
    "row": 14,
    "column": "amount",
    "ProblemDocument.type": "urn:indexledger:refused",
    "title": "Refused",
    "ProblemDocument.status": 422,
    "detail": "actions.csv, row 14, column amount: TUI's dividend of 9.00 is 474% of its last...",
}


MEANINGS = {
    "next_cursor": "Send it as `cursor` for the next page. Null on the last.",
    "FeedPage.next_cursor": "Keep it, and send it as `cursor` to read what comes later.",
    "more": "Whether there is more to read at once.",
    "gwi": "Gross with imputation.",
    "code": "A stable name for the cause. A later release may add codes.",
    "ProblemDocument.code": "That of the first of the errors.",
    "definition": "Its settings, named as in a definition's file.",
    "Closing.changes": "Largest first. Only a dry run gives them.",
    "FeedItem.head": "The ledger's head digest at this item's commit.",
    "signature": "Ed25519, in hex, of the commit and the head. Null if the server has no key.",
    "posting": "For an index's copy of a fact, who posted it and when.",
    "restated": "Whether the day has been restated since it was first published.",
    "MarkedLevel.case": "The latest case that restated it.",
    "FeedItem.kind": "publication or restatement.",
    "FeedItem.withdrawn": "Days that have no level. Delete any that you hold.",
    "Receipt.commit": "Null if nothing was recorded.",
    "Receipt.case": "The restatement case that it opens or joins.",
    "weight": "A fraction of 1.",
    "Case.status": "open, approved or declined.",
    "age": "In trading days.",
    "stopped": "The indices that could not go on, each with its problem.",
    "row": "The first line of a file, or the first item of a list, is row 1.",
    "column": "The column, field or parameter.",
    "outdated": "Trades older than the one held for their security.",
}


SUMMARIES = {
    "Adopted": "The case is null if no published level moves.",
    "Closing": (
        "What a close did. An index that stopped has published the days before its problem."
    ),
    "Constituent": "Its close is in its own currency, and its market cap in the index's.",
    "Contribution": (
        "One member's part in a day. A derived index has one, under the name of its kind."
    ),
    "Discrepancy": "One day's two returns, in basis points, from the last day that both have.",
    "Effect": ("What one action or decision does to one holding, at the latest closes on record."),
    "Explanation": (
        "`previous`, `catch_up`, the contributions and `rounding` add up to `level` exactly."
    ),
    "FeedItem": (
        "Levels that were published, or restated. Each replaces what you hold for its day."
    ),
    "IndexChange": "How far an index moves, as a fraction, on the day that it moves most.",
    "Mover": "A security's own change, and its part of the index's. Both are fractions.",
    "Keeping": "Whether the ledger keeps the files that are loaded.",
    "SourceFile": "A file that was loaded, and by whom.",
    "Filing": "One correction within a case.",
    "FourEyes": "Whether whoever recorded a correction is barred from approving it.",
    "HeldValue": "A close or a payment that waits to be corrected or confirmed.",
    "Impact": (
        "One figure that approval changes. `old` or `new` is None if the day is added or withdrawn."
    ),
    "IndicativeLevel": "What an index would close at if the last trades were the closes.",
    "Level": ("One day's figures, to ten decimals. A series that the index does not have is None."),
    "MarkedLevel": (
        "One day's figures, and whether the day has been restated since it was first published."
    ),
    "Member": "One index of a family.",
    "Performance": (
        "One trailing period. Each figure is a fraction, and a return is annualised beyond a year."
    ),
    "Points": "Index points in each series. A series that the index does not have is None.",
    "Problem": "One reason for a refusal or a warning. The first line of a file is row 1.",
    "Reconciliation": "Differences are ours less theirs, in basis points.",
    "ReviewSummary": "Who joins and who leaves at a review.",
    "SecurityReturn": (
        "A day of one security's return series. The adjusted closes end at the latest close."
    ),
    "Steered": "The effective date of the review concerned, by index.",
    "Tally": "What became of one file's rows.",
    "TradeReceipt": "What became of the trades sent.",
    "Verification": "What passed. A failure raises `LedgerError` instead.",
    "ProblemDocument": "A refusal, as RFC 9457 has it. Nothing was recorded.",
}
"""By schema. They are published, so they do not follow the docstrings of the classes."""
