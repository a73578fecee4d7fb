"""What every request passes through: who is calling, how much they may send, and safe headers."""

from starlette.requests import cookie_parser
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api import access
from api.problems import Refusal, as_refusal, refuse
from api.service import Service
from api.settings import MIB
from api.uploads import declared_charset
from domain.errors import LedgerError

SESSION_COOKIE = "indexledger_session"

_UPLOADS = ("/v1/files", "/v1/verification", "/v1/import", "/reconciliation", "/upload")
_FILES = (*_UPLOADS, "/v1/backtests")
"""These are kept, or read, as they were sent."""
_NEED_NO_LEDGER = ("/healthz", "/openapi.json", "/docs", "/static/")
_SAFE_HEADERS = {
    b"content-security-policy": (
        b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        b"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",
    b"cache-control": b"no-store",
}


class Gate:
    """The middleware that identifies the caller, limits the body and adds safe headers."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = dict(message["headers"])
                added = [pair for pair in _SAFE_HEADERS.items() if pair[0] not in own]
                message = {**message, "headers": [*message["headers"], *added]}
            await send(message)

        if scope["method"] == "HEAD" and not scope["path"].endswith("/stream"):
            scope["method"] = "GET"  # The server knows that it was HEAD, and drops the body.
        headers = dict(scope["headers"])
        if not scope["path"].startswith(_NEED_NO_LEDGER):
            try:
                await self._service.refresh(hurried=scope["path"] == "/readyz")
            except LedgerError as error:
                return await as_refusal(error, False).response()(scope, receive, send_safely)
            self._identify(scope, headers)
        if scope["method"] != "GET":
            receive = self._limited(scope, int(headers.get(b"content-length", 0)), receive)
            content_type = headers.get(b"content-type", b"").decode("latin-1").lower()
            if content_type.startswith("application/json") and not scope["path"].endswith(_FILES):
                receive = _as_utf8(content_type, receive)
        return await self._app(scope, receive, send_safely)

    def _identify(self, scope: Scope, headers: dict[bytes, bytes]) -> None:
        keyring = self._service.keyring
        if (authorization := headers.get(b"authorization")) is not None:
            scheme, _, secret = authorization.decode("latin-1").partition(" ")
            if scheme.lower() == "bearer":
                scope["caller"] = keyring.bearer(secret.strip())
            else:
                scope["caller"] = None
        # A browser sends its cookie unasked, so a cookie can read the API but never write to it.
        elif b"cookie" in headers and (scope["method"] == "GET" or scope["path"][:4] != "/v1/"):
            secret = cookie_parser(headers[b"cookie"].decode("latin-1")).get(SESSION_COOKIE, "")
            if token := keyring.signed_in(secret, self._service.shared_ledger.now()):
                scope["caller"], scope["session"] = token, secret

    def _limited(self, scope: Scope, declared: int, receive: Receive) -> Receive:
        """A declared length is refused before a byte is read, and any other as it arrives."""
        settings, taken = self._service.settings, 0
        uploading = scope["path"].endswith(_UPLOADS) and access.may(scope, access.STAFF)
        limit = settings.upload_bytes if uploading else settings.body_bytes

        async def receive_within_limit() -> Message:
            nonlocal taken
            if declared > limit:
                raise too_large(limit)
            message = await receive()
            taken += len(message.get("body", b""))
            if taken > limit:
                raise too_large(limit)
            return message

        return receive_within_limit


def _as_utf8(content_type: str, receive: Receive) -> Receive:
    """FastAPI's JSON parser pays no heed to a declared charset."""
    if "charset" not in content_type:
        return receive

    async def receive_whole() -> Message:
        messages = [await receive()]
        while messages[-1].get("more_body"):
            messages.append(await receive())
        charset = declared_charset(content_type) or "utf-8"
        try:
            text = b"".join(each.get("body", b"") for each in messages).decode(charset)
            return {**messages[-1], "body": text.encode()}
        except UnicodeError:
            raise refuse(
                "bad-request", f"The body is not {charset} text.", "Declare its charset."
            ) from None

    return receive_whole


def too_large(limit: int) -> Refusal:
    cause = f"It is over the limit of {limit / MIB:.3g} MiB."
    return refuse("too-large", cause, "Send it in parts, or use the command line.")
