"""The commands that verify a ledger, and copy it out and in."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ops.cli import messages, options, tables
from ops.cli.options import Format, open_ledger
from ops.cli.progress import progress_display
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.auditing.verifying import Verification

NewFile = Annotated[Path, typer.Argument(metavar="FILE", help="A file that does not exist yet.")]


def verify(
    context: typer.Context,
    index: Annotated[str | None, typer.Argument(metavar="[ID]", help="By default, all.")] = None,
    head: Annotated[
        str | None,
        typer.Option(
            metavar="DIGEST", help="An earlier head digest, which must be in the history."
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--file", metavar="FILE", help="An audit pack or an export, instead of a ledger."
        ),
    ] = None,
    manifest: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An earlier manifest, which must fit the history."),
    ] = None,
    public_key: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The key that must have signed the manifest."),
    ] = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    output: options.Output = Format.TABLE,
    db: options.Db = None,
) -> None:
    """Check the hash chains, recalculate every publication, and compare the read tables."""
    if file and index:
        raise typer.BadParameter("A file is verified whole: give --file or an index, not both.")
    if file and (workers > 1 or scheduler):
        raise typer.BadParameter(
            "A file is verified in one process. To spread the work, import it."
        )
    if file:
        from indexledger import Ledger

        with progress_display() as progress:
            verification = Ledger.verify_file(
                file, head=head, manifest=manifest, public_key=public_key, progress=progress
            )
    else:
        options.start_workers(workers, "indexledger.auditing.verifying")
        with open_ledger(context, db) as ledger:
            verification = ledger.verify(
                index,
                head=head,
                manifest=manifest,
                public_key=public_key,
                workers=workers,
                scheduler=scheduler,
            )
    messages.warn(verification.warnings)
    row = asdict(verification)
    if output is Format.JSON:
        tables.print_json(row)
    elif output is Format.CSV:
        row["indices"] = " ".join(verification.indices)
        del row["warnings"]
        tables.render(list(map(Field, row)), [list(row.values())], output)
    else:
        _show(verification)


def _show(verification: "Verification") -> None:
    names = verification.indices
    subject = names[0] if len(names) == 1 else f"{len(names):,} indices"
    print(
        f"Verified {verification.events:,} events and {verification.levels:,} published levels "
        f"of {subject}."
    )
    if not verification.market_checked:
        print("A pack does not hold the Market, so its posted facts were not compared with it.")
    if verification.sources:
        print(f"Source files that match their digests: {verification.sources:,}.")
    if verification.signed:
        print("The manifest is signed by that key.")
    if earlier := verification.earlier_commit:
        print(f"The digest given is that of commit {earlier}: nothing up to it has changed.")
    if verification.commit:
        print(f"Head digest at commit {verification.commit}: {verification.head}")


def pack(
    context: typer.Context,
    index: options.IndexId,
    file: NewFile,
    sources: Annotated[
        bool, typer.Option("--sources", help="Add the files that its facts came from.")
    ] = False,
    db: options.Db = None,
) -> None:
    """Write one index's audit pack, which `verify --file` checks with no database."""
    with open_ledger(context, db) as ledger:
        head = ledger.pack(index, file, sources=sources)
    print(f"Wrote {file}. Head digest: {head}")


def export(context: typer.Context, file: NewFile, db: options.Db = None) -> None:
    """Write the whole ledger to one file, as a backup or to move it."""
    with open_ledger(context, db) as ledger:
        head = ledger.export(file)
    print(f"Wrote {file}. Head digest: {head}")


def import_(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An export.")],
    db: options.Db = None,
) -> None:
    """Verify an export, and copy it into a new ledger."""
    with open_ledger(context, db, writing=True) as ledger:
        verification = ledger.import_(file)
    _show(verification)
    print("Imported.")
