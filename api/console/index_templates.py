"""Definitions to start from, filled in for the ledger's own market."""

import json
from collections import Counter
from datetime import date

from indexledger import IndexSummary, SecuritySummary

_HEADING = """id = "MYINDEX"
name = "My index"
rulebook = "sp"  # or nzx, or morningstar
exchange = "{exchange}"
base_date = {base_date}
base_level = 1000
"""
_TEMPLATES = {
    "Largest companies": _HEADING
    + """weighting = "free-float"
cap = 0.15

[review]
count = 20
add_rank = 16     # A newcomer joins at this rank or better.
delete_rank = 25  # A member leaves at this rank or worse.
""",
    "Named members": _HEADING
    + """weighting = "equal"  # or free-float, full, price
rebalance = "quarterly"
members = {members}
""",
    "By a score": _HEADING
    + """weighting = "field"
weight_by = "score"  # A field that you have loaded.
cap = 0.10
schedule = {{ months = [5, 11], day = "last trading day", selection_lag = 10 }}

[review]
rank_by = "score"
count = 30
""",
    "Less a fee": """id = "MYINDEX"
name = "My index"
kind = "decrement"
base_index = "{index}"
cost = 0.05
""",
}


def index_templates(
    securities: list[SecuritySummary], indices: list[IndexSummary]
) -> dict[str, str]:
    """They start on a day that has closes: that of the oldest index, or else the latest."""
    traded = [each for each in securities if each.close and not each.left]
    exchange = next(iter(Counter(each.exchange for each in traded).most_common()), ["XNZE"])[0]
    local = [each for each in traded if each.exchange == exchange]
    days = [x.base_date for x in indices if x.latest and x.latest.divisor]
    days = days or [max((x.close_date for x in local if x.close_date), default=date(2024, 7, 1))]
    founders = [each for each in local if each.listed <= min(days)]
    largest = sorted(founders, key=lambda each: (each.close or 0) * each.shares_on_issue)[::-1][:5]
    blanks = {
        "exchange": exchange,
        "base_date": min(days),
        "members": json.dumps([each.security for each in largest], ensure_ascii=False),
        "index": indices[0].id if indices else "MYBASE",
    }
    return {name: text.format_map(blanks) for name, text in _TEMPLATES.items()}
