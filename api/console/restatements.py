"""The pages for restatement cases."""

from typing import Any

from fastapi import Response
from markupsafe import Markup

from api import access
from api.console.confirming import confirmed, fields_of
from api.console.pages import PageDep, console_router, fragment
from api.problems import refuse
from domain.aggregates.restatements import REASONS
from indexledger.serving.request_ledger import RequestLedger

router = console_router()


@router.get("/restatements", openapi_extra=access.STAFF)
async def cases_page(page: PageDep) -> Response:
    cases, four_eyes, unsettled = await page.service.read(
        lambda ledger: (ledger.restatements(), ledger.four_eyes(), ledger.unsettled())
    )
    context = {"four_eyes": four_eyes, "unsettled": unsettled, "reasons": list(REASONS)}
    return page.show("cases.html", 200, cases=cases[::-1], **context)


@router.post("/retake", openapi_extra=access.DECIDERS)
async def retake_decisions(page: PageDep) -> Response:
    values = await fields_of(page)
    stand = values.get("settle") == "let-stand"

    def retake(ledger: RequestLedger) -> Markup:
        correct = None if stand else values.get("correct")
        return fragment(
            "retake",
            ledger.retake(correct=correct, note=values.get("note"), let_stand=stand),
            stand,
        )

    heading = {
        "title": "Let decisions stand" if stand else "Retake decisions",
        "back": "/restatements",
    }
    return await confirmed(page, "decide.html", retake, list(values.items()), **heading)


@router.get("/restatements/{number}", openapi_extra=access.STAFF)
async def case_page(page: PageDep, number: int) -> Response:
    return page.show("case.html", case=await page.service.read(lambda d: d.restatement(number)))


@router.post("/restatements/{number}", openapi_extra=access.DECIDERS)
async def decide_case(page: PageDep, number: int) -> Response:
    values = await fields_of(page)
    access.check_minute(page.request, values.get("committee"))
    if (ruling := values.get("ruling")) not in ("approve", "decline"):
        raise refuse("refused", "No ruling was given.", "Choose Approve or Decline.")
    given: dict[str, Any] = {"note": values.get("note"), "committee": values.get("committee")}

    def decide(ledger: RequestLedger) -> Markup:
        if ruling == "approve":
            return fragment("ruling", ledger.approve(number, **given))
        return fragment("ruling", ledger.decline(number, keep_continuous="keep" in values, **given))

    heading = {"title": f"{ruling.title()} case {number}", "back": f"/restatements/{number}"}
    return await confirmed(page, "decide.html", decide, list(values.items()), **heading)
