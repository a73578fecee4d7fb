"""Every change made in the console is shown first, and kept only if it is still what was shown."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from secrets import token_urlsafe
from typing import Any

from fastapi import Response
from fastapi.responses import RedirectResponse
from markupsafe import Markup

from api import access
from api.console.pages import Page, fragment, is_local
from api.problems import Refusal
from domain.errors import LedgerError
from indexledger.serving.idempotency import Claim
from indexledger.serving.request_ledger import RequestLedger

_PLUMBING = ("csrf", "shown", "key", "then")


class _Changed(Exception):
    """The effect is no longer the one that was shown. Raising it undoes the write."""


async def fields_of(page: Page) -> dict[str, str]:
    form = await page.request.form()
    texts = ((name, value) for name, value in form.items() if isinstance(value, str))
    return {name: value.strip() for name, value in texts if value.strip() and name not in _PLUMBING}


async def way_back(page: Page) -> str | None:
    """The page that a form's field `then` says to go back to, once it is done."""
    return then if is_local(then := str((await page.request.form()).get("then", ""))) else None


async def confirmed(
    page: Page,
    template: str,
    act: Callable[[RequestLedger], Markup],
    carried: Sequence[tuple[str, str]],
    **context: Any,
) -> Response:
    """`act` does the thing, and describes it. `carried` are the fields that would do it again."""
    form, actor = await page.request.form(), access.actor(page.request)
    shown, key = str(form.get("shown", "")), str(form.get("key", ""))[:100]
    context["carried"] = carried
    if then := await way_back(page):
        context |= {"carried": [*carried, ("then", then)], "then": then, "back": then}

    def preview_of(ledger: RequestLedger) -> Markup:
        with ledger.rolled_back():
            return act(ledger)

    def keep(ledger: RequestLedger) -> bytes:
        def first_time() -> bytes:
            before, effect = ledger.commit, act(ledger)
            if _digest(effect) != shown:
                raise _Changed
            return (
                fragment("outcome", ledger.commit if ledger.commit > before else None) + effect
            ).encode()

        # A second click, or a reload, shows the first one's outcome.
        claim = Claim(f"console/{_digest(key)}", _digest(repr((page.request.url.path, carried))))
        return ledger.once(claim, first_time).body

    try:
        try:
            if shown:
                outcome = Markup((await page.service.write(actor, keep)).decode())
                if then:
                    return RedirectResponse(then, 303)
                return page.show(template, outcome=outcome, **context)
        except _Changed:
            context["changed"] = True
        effect = await page.service.write(actor, preview_of)
    except (LedgerError, Refusal) as error:
        return page.refused(template, error, **context)
    context |= {"effect": effect, "shown": _digest(effect), "key": token_urlsafe()}
    return page.show(template, 409 if shown else 200, **context)


def _digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()
