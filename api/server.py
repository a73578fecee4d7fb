"""Runs the app under uvicorn."""

import gc
import logging
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from api.app import create_app
from api.middleware.logs_and_metrics import JsonLines
from api.settings import Settings
from domain.errors import refusal
from domain.problem_codes import Code

_GRACE_SECONDS = 60
_SWITCH_SECONDS = 0.0002
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class Server(uvicorn.Server):
    """The HTTP server, which ends its open streams when it is told to stop."""

    def __init__(self, settings: Settings, when_ready: Callable[[], None] = lambda: None) -> None:
        self._app, self._when_ready = create_app(settings), when_ready
        super().__init__(
            uvicorn.Config(
                self._app,
                log_config=None,
                access_log=False,
                server_header=False,
                ws="none",
                timeout_graceful_shutdown=_GRACE_SECONDS,
            )
        )

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._when_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.service.stopping = True  # Or open streams would hold it up.
        await super().shutdown(sockets)


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        cause = f"Port {port} on {host} cannot be used: {reason}."
        raise refusal(Code.CANNOT_LISTEN, cause, "Give another with --port or --host.") from None
    # Connections inherit this. Without it, asyncio's loop holds each body back for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def serve(
    settings: Settings, listener: socket.socket, when_ready: Callable[[], None], quiet: bool = False
) -> None:
    """Until SIGINT or SIGTERM. Requests in hand are finished first."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=logging.WARNING if quiet else logging.INFO, handlers=[handler])
    logging.getLogger("uvicorn").setLevel(logging.WARNING)
    # A close computes in a thread. At the usual 5 ms, each turn of a reader would wait that long.
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # The command line all but turns them off.
    with suppress(KeyboardInterrupt):
        Server(settings, when_ready).run([listener])
