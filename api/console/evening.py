"""The evening's page, and the calendar of coming actions."""

from typing import Any

from fastapi import Response
from markupsafe import Markup

from api import access
from api.console.confirming import confirmed, fields_of
from api.console.pages import PageDep, console_router, fragment
from indexledger.serving.request_ledger import RequestLedger

router = console_router()


@router.get("/evening", openapi_extra=access.STAFF)
async def evening_page(page: PageDep) -> Response:
    def read(ledger: RequestLedger) -> dict[str, Any]:
        state = page.service.remembered(ledger, RequestLedger.overview)
        return {
            "state": state,
            "evening": ledger.evening(state, page.given("date")),
            "blocked": page.service.remembered(ledger, RequestLedger.next_opens).blocked,
            "case": ledger.open_case(),
        }

    return page.show("evening.html", **await page.service.read(read))


@router.get("/actions", openapi_extra=access.STAFF)
async def actions_page(page: PageDep) -> Response:
    return page.show("actions.html", actions=await page.service.read(lambda x: x.actions()))


@router.post("/actions", openapi_extra=access.OPERATORS)
async def change_action(page: PageDep) -> Response:
    values = await fields_of(page)
    security, day, is_move = values.get("security", ""), values.get("ex_date", ""), "move" in values
    which: dict[str, Any] = {name: values.get(name) for name in ("action", "reference")}

    def change(ledger: RequestLedger) -> Markup:
        if is_move:
            receipt = ledger.move_action(security, day, values.get("to", ""), **which)
        else:
            receipt = ledger.cancel_action(security, day, **which)
        return fragment("changed_action", receipt, values.get("to") if is_move else None)

    heading = {"title": f"{'Move' if is_move else 'Cancel'} an action", "back": "/actions"}
    return await confirmed(page, "decide.html", change, list(values.items()), **heading)
