"""What an allotment's reason says of it (S&P/NZX 2015, Share Updates)."""

from domain.events.market_facts import Allotment

_ISSUES = {
    "merger": ("merger", "acquisition"),
    "major": (
        "placement",
        "market-wide",
        "market-wide-issue",
        "public-offer",
        "rights",
        "rights-issue",
        "off-market-buy-back",
        "off-market-buyback",
    ),
}


def issue_of(allotment: Allotment) -> str | None:
    reason = "-".join((allotment.reason or "").lower().replace("_", " ").split())
    return next((issue for issue, reasons in _ISSUES.items() if reason in reasons), None)
