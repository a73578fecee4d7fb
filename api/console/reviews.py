"""The pages for reviews."""

from dataclasses import replace
from typing import Any

from fastapi import Response
from markupsafe import Markup

from api import access
from api.console.confirming import confirmed, fields_of
from api.console.pages import PageDep, console_router, fragment
from api.problems import refuse
from domain.events.review_facts import Occasion
from indexledger.serving.request_ledger import RequestLedger

router = console_router()

_MEMBERSHIP = {"in": True, "out": False, "rules": None}


@router.get("/reviews", openapi_extra=access.STAFF)
async def reviews_page(page: PageDep) -> Response:
    state = await page.service.read(
        lambda ledger: page.service.remembered(ledger, RequestLedger.overview)
    )
    return page.show("reviews.html", state=state)


@router.get("/indices/{index}/review", openapi_extra=access.STAFF)
async def review_page(page: PageDep, index: str) -> Response:
    effective, previewing = page.given("effective"), page.given("preview")

    def read(ledger: RequestLedger) -> dict[str, Any]:
        taken = ledger.reviews(index)
        if previewing:
            return {"review": ledger.preview_review(index, effective), "taken": taken}
        review = ledger.review(index, effective)
        if review.status != "effective" and Occasion(review.occasion).is_timetabled:
            # Its shares may be still to set.
            review = replace(ledger.preview_review(index, review.effective), status=review.status)
        return {"review": review, "taken": taken}

    return page.show("review.html", **await page.service.read(read))


@router.post("/reviews/approve", openapi_extra=access.COMMITTEE)
async def approve_reviews(page: PageDep) -> Response:
    values = await fields_of(page)
    names, minute = values.get("index", "").split(), values.get("committee", "")

    def approve(ledger: RequestLedger) -> Markup:
        approved = ledger.approve_reviews(*names, committee=minute, note=values.get("note"))
        return fragment("reviews", [ledger.preview_review(*each) for each in approved.items()])

    heading = {"title": "Approve reviews", "back": "/reviews"}
    return await confirmed(page, "decide.html", approve, list(values.items()), **heading)


@router.post("/indices/{index}/override", openapi_extra=access.COMMITTEE)
async def override_review(page: PageDep, index: str) -> Response:
    values = await fields_of(page)
    if values.get("member") not in _MEMBERSHIP:
        raise refuse("refused", "No outcome was chosen.", "Put it in, or keep it out.")

    def override(ledger: RequestLedger) -> Markup:
        day = ledger.override(
            index,
            values.get("security", ""),
            member=_MEMBERSHIP[values["member"]],
            reason=values.get("reason", ""),
            effective=values.get("effective"),
        )
        return fragment("reviews", [ledger.preview_review(index, day)])

    heading = {"title": f"Override {index}'s review", "back": "/reviews"}
    return await confirmed(page, "decide.html", override, list(values.items()), **heading)
