"""`demo`: builds the simulated market, and serves it."""

import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from domain.errors import LedgerError, NotFound
from indexledger.serving.roles import Role
from ops.cli import levels, options
from ops.cli.serving import LOOPBACK, USUAL_PORT, open_shared_ledger


def demo(
    context: typer.Context,
    seed: Annotated[int, typer.Option(help="The same seed gives the same market.")] = 1,
    files: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep the market's files in this folder.")
    ] = None,
    serve: Annotated[
        bool | None,
        typer.Option(
            "--serve/--no-serve", help="By default it serves at a terminal, not in a script."
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="By default 8000, or any that is free."),
    ] = None,
    long: Annotated[
        bool, typer.Option("--long", help="Six years of history, and not three months.")
    ] = False,
    db: options.Db = None,
) -> None:
    """Build a simulated market of invented companies, print its levels, and serve it."""
    from ops.demo.build import Clock, build, is_built
    from ops.demo.simulation import A_QUARTER, SIX_YEARS
    from ops.demo.story import HEADLINE

    clock, period = Clock(), SIX_YEARS if long else A_QUARTER
    with options.open_ledger(context, db, "demo", writing=True, clock=clock) as ledger:
        summary = "SIMULATED DATA: this ledger holds it already."
        if not (has_it := is_built(ledger)) or files:
            summary = build(None if has_it else ledger, clock, seed, period, files)
        indices = ledger.indices()
    print(summary, end="\n\n")
    levels.show_indices(indices, options.Format.TABLE)
    program = "indexledger" if shutil.which("indexledger") else sys.argv[0]
    db = db or context.obj.db
    where = f" --db {shlex.quote(db)}" if db and "://" not in db else ""
    serving = (port is not None or sys.stdout.isatty()) if serve is None else serve
    commands = [f"explain {HEADLINE}", f"reviews show {HEADLINE}", "restatements show 1", "verify"]
    print("\nNext, try:")
    if not serving:
        commands.append("demo --serve")
    for command in commands:
        print(f"  {program} {command}{where}")
    if serving:
        _serve(context, db, port)


def _serve(context: typer.Context, db: str | None, port: int | None) -> None:
    from api import server
    from api.settings import Settings

    try:
        listener = server.listen(LOOPBACK, USUAL_PORT if port is None else port)
    except LedgerError:
        if port is not None:
            raise
        listener = server.listen(LOOPBACK, 0)
    address, secrets = server.address(listener), {}
    with open_shared_ledger(context, db) as shared_ledger:
        for role in Role:
            with suppress(NotFound):
                shared_ledger.revoke_token(f"demo-{role}")
            secrets[role] = shared_ledger.create_token(f"demo-{role}", role, "demo")
        links = {
            role: f"{address}/sign-in?link={shared_ledger.sign_in_link(secrets[role])}"
            for role in (Role.OPERATOR, Role.COMMITTEE, Role.AUDITOR)
        }

    def say_where() -> None:
        print("\nThe console is running. Each link signs you in, and Ctrl-C stops it.")
        for role, link in links.items():
            print(f"  {role:<10} {link}")
        print(f"\nThe API's docs are at {address}/docs. As a reader:")
        bearer = f"Authorization: Bearer {secrets[Role.READER]}"
        print(f"  curl -H '{bearer}' {address}/v1/indices", flush=True)

    with listener:
        server.serve(Settings(db), listener, say_where, quiet=True)
