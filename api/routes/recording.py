"""Recording facts and files, launching a family, and closing."""

from typing import Annotated, Any

from anyio.to_thread import run_sync
from fastapi import Query, Request, Response
from pydantic import BeforeValidator, Field, create_model

from api import access, uploads
from api.closing import closed
from api.parameters import Body, Confirm, Correct, Day, DryRun, FileOptions, Note, Withdraw
from api.responses import Writes
from api.schemas import model
from indexledger import arguments
from indexledger.closing import Closing
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import read_uploads
from indexledger.inputs import cells
from indexledger.inputs.forms import FORMS, Form
from indexledger.launch_family import Launch
from indexledger.prepared_close.preparation import PreparedClose
from indexledger.recording.receipt import Receipt

router = access.api_router("Recording")

# A JSON fraction has been a binary float on its way here. A whole number or a yes has not.
_Cell = Annotated[str, BeforeValidator(lambda cell: str(cell) if isinstance(cell, int) else cell)]


class CloseRequest(Body):
    """A request to close."""

    through: Day | None = Field(
        None, description="By default, the last day with closes.", examples=["2024-07-08"]
    )


class FamilyRequest(Body):
    """A request to launch a family."""

    name: str = Field(examples=["nzx"])
    base_date: Day = Field(examples=["2024-07-05"])
    approval: bool = Field(False, description="Make each review wait for the Index Committee.")
    exchange: str | None = Field(None, examples=["XNZE"])


@router.post(
    "/v1/files",
    response_model=model(Receipt),
    openapi_extra=access.OPERATORS | uploads.DOCUMENTED,
)
async def load_files(
    request: Request,
    writes: Writes,
    read_options: FileOptions,
    name: Annotated[str | None, Query(description="The file's name, for the audit trail.")] = None,
    dry_run: DryRun = False,
    correct: Correct = None,
    note: Note = None,
    withdraw: Withdraw = False,
    confirm: Confirm = None,
) -> Response:
    """Records the body as a file, or a form's files together: all of their rows, or none."""
    correction = arguments.correction(correct, note, withdraw)
    files = await uploads.from_request(request, name)
    given = await run_sync(read_uploads, files, ParsedInput(withdraw, read_options))
    return await writes.json(
        lambda ledger: ledger.load_parsed(given, correction, confirm, dry_run),
        dry_run,
        sent=[part for file in files for part in (file.name.encode(), file.content)],
    )


def _add_fact_route(kind: str, form: Form) -> None:
    fields: dict[str, Any] = {
        column.name: (_Cell | None, Field(None, description=f"{column.help}."))
        for column in form.fields
    }

    def describe(schema: dict[str, Any]) -> None:
        """The ledger checks the fields itself, so that it can name every fault at once."""
        schema |= {"required": form.needed(), "examples": [form.example()]}
        for column in form.fields:
            text = {"type": "string"} | ({"format": "date"} if column.parse is cells.day else {})
            kind = text if column.name in form.needed() else {"anyOf": [text, {"type": "null"}]}
            schema["properties"][column.name] = kind | {"description": f"{column.help}."}

    schema = create_model(
        kind.title().replace("-", "") + "Fact",
        __base__=Body,
        __doc__=f"Needs: {', '.join(form.needed())}. A withdrawal needs only its natural key.",
        __cls_kwargs__={"json_schema_extra": describe},
        **fields,
    )

    async def record(
        writes: Writes,
        fact: schema,  # type: ignore[valid-type]
        dry_run: DryRun = False,
        correct: Correct = None,
        note: Note = None,
        withdraw: Withdraw = False,
        confirm: Confirm = None,
    ) -> Response:
        options = {"dry_run": dry_run, "correct": correct, "note": note, "withdraw": withdraw}
        given: dict[str, Any] = dict(fact) | options | {"confirm": confirm}
        return await writes.json(lambda ledger: ledger.record(kind, **given), dry_run)

    router.post(
        f"/v1/facts/{kind}",
        name=f"record_{kind.replace('-', '_')}",
        description=form.help,
        response_model=model(Receipt),
        openapi_extra=access.OPERATORS,
    )(record)


@router.post("/v1/close", response_model=model(Closing), openapi_extra=access.OPERATORS)
async def close(
    writes: Writes, body: CloseRequest | None = None, dry_run: DryRun = False
) -> Response:
    """Publishes every unpublished day. An index that stops holds up no other: check `stopped`."""
    through = body.through if body else None

    async def write(prepared: PreparedClose) -> Response:
        return await writes.json(lambda ledger: ledger.write_close(prepared, dry_run), dry_run)

    return await closed(writes.service, through, dry_run, write)


@router.post("/v1/families", response_model=model(Launch), openapi_extra=access.OPERATORS)
async def launch_family(
    writes: Writes,
    body: FamilyRequest,
    dry_run: DryRun = False,
    correct: Correct = None,
    note: Note = None,
) -> Response:
    """Defines a family of indices, and shows how many members each selects."""
    given: dict[str, Any] = dict(body) | {"dry_run": dry_run, "correct": correct, "note": note}
    return await writes.json(lambda ledger: ledger.family(**given), dry_run)


for _kind, _form in FORMS.items():
    _add_fact_route(_kind, _form)
