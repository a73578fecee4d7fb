"""The commands that run the server and keep its tokens."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from indexledger.serving.roles import Role
from ops.cli import messages, options, tables
from ops.cli.options import Format
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.serving.shared_ledger import SharedLedger

tokens = typer.Typer(help="Create, list and revoke the API's tokens.", no_args_is_help=True)

LOOPBACK, USUAL_PORT = "127.0.0.1", 8000

Name = Annotated[str, typer.Argument(metavar="NAME", help="The actor written on its events.")]

_LISTED = tuple(map(Field, ("name", "role", "created_at", "created_by", "revoked_at")))


def serve(
    context: typer.Context,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = USUAL_PORT,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="By default, only this machine can connect.")
    ] = LOOPBACK,
    public: Annotated[
        bool, typer.Option("--public", help="Let published levels be read with no token.")
    ] = False,
    max_upload: Annotated[int, typer.Option(min=1, metavar="MIB", help="The largest upload.")] = 64,
    max_streams: Annotated[
        int, typer.Option(min=1, metavar="N", help="The most streams of the feed open at once.")
    ] = 200,
    quiet: Annotated[bool, typer.Option("--quiet", help="Log no line for each request.")] = False,
    signing_key: options.SigningKey = None,
    db: options.Db = None,
) -> None:
    """Serve the API and the web console."""
    from api import server
    from api.middleware.logs_and_metrics import log
    from api.settings import MIB, Settings

    with open_shared_ledger(context, db) as shared_ledger:
        has_tokens = any(not token.revoked_at for token in shared_ledger.tokens())
    db = db or context.obj.db
    settings = Settings(
        db,
        public,
        upload_bytes=max_upload * MIB,
        streams=max_streams,
        signing_key=str(signing_key or "") or None,
    )
    with server.listen(host, port) as listener:

        def say_where() -> None:
            address = server.address(listener)
            print(f"The console is at {address}, and the API's docs at {address}/docs", flush=True)
            if not has_tokens:
                log.warning("No token is in force: indexledger token create NAME --role ROLE")

        server.serve(settings, listener, say_where, quiet)


@tokens.command()
def create(
    context: typer.Context,
    name: Name,
    role: Annotated[Role, typer.Option(help="What it may do.")],
    db: options.Db = None,
    actor: options.Actor = None,
) -> None:
    """Print a new token. Only its digest is kept, so it cannot be shown again."""
    with open_shared_ledger(context, db) as shared_ledger:
        is_new = shared_ledger.database.is_missing
        print(shared_ledger.create_token(name, role, actor or context.obj.actor))
        if is_new:
            messages.say(
                f"There was no ledger at {shared_ledger.database.name}, so one was started."
            )


@tokens.command("list")
def list_tokens(
    context: typer.Context, output: options.Output = Format.TABLE, db: options.Db = None
) -> None:
    """List every token that there has been."""
    with open_shared_ledger(context, db) as shared_ledger:
        tables.render(_LISTED, tables.attributes(_LISTED, shared_ledger.tokens()), output)


@tokens.command()
def revoke(context: typer.Context, name: Name, db: options.Db = None) -> None:
    """End a token at once, with its sessions and its streams."""
    with open_shared_ledger(context, db) as shared_ledger:
        print(f"Revoked {shared_ledger.revoke_token(name).name}'s token.")


@contextmanager
def open_shared_ledger(context: typer.Context, db: str | None) -> Iterator["SharedLedger"]:
    from indexledger.serving.shared_ledger import SharedLedger

    with closing(SharedLedger(db or context.obj.db)) as shared_ledger:
        yield shared_ledger
