"""Signing in and out."""

from fastapi import Response
from fastapi.responses import RedirectResponse

from api import access
from api.console.pages import Page, PageDep, console_router, is_local
from api.middleware.gate import SESSION_COOKIE
from api.problems import refuse
from indexledger.serving.credentials import SESSION_LIFE, Token

router = console_router()


@router.get("/sign-in", openapi_extra=access.OPEN)
async def sign_in_page(page: PageDep) -> Response:
    if not (link := page.given("link")):
        return page.show("sign-in.html")
    service = page.service
    token = service.keyring.signed_in(link, service.shared_ledger.now(), by_link=True)
    return await _start(page, token, "This link has expired.", "Run the demo again for a new one.")


@router.post("/sign-in", openapi_extra=access.OPEN)
async def sign_in(page: PageDep) -> Response:
    secret = str((await page.request.form()).get("token", "")).strip()
    token = page.service.keyring.bearer(secret)
    return await _start(page, token, "That token is unknown or revoked.", "Paste the whole of it.")


@router.post("/sign-out", openapi_extra=access.READERS)
async def sign_out(page: PageDep) -> Response:
    session = page.request.scope["session"]
    await page.service.write("", lambda ledger: ledger.end_session(session))
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(SESSION_COOKIE)
    return response


async def _start(page: Page, token: Token | None, cause: str, remedy: str) -> Response:
    if token is None:
        return page.refused("sign-in.html", refuse("unauthenticated", cause, remedy))
    wanted = page.given("next") or "/"
    secret = await page.service.write(token.name, lambda ledger: ledger.start_session(token.digest))
    response = RedirectResponse(wanted if is_local(wanted) else "/", 303)
    response.set_cookie(
        SESSION_COOKIE,
        secret,
        max_age=int(SESSION_LIFE.total_seconds()),
        secure=page.request.url.scheme == "https",
        httponly=True,
        samesite="lax",
    )
    return response
