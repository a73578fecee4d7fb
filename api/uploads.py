"""The files in a request: its whole body, or each part of a form."""

from pathlib import PureWindowsPath

from fastapi import Request
from python_multipart.multipart import parse_options_header
from starlette.datastructures import FormData, UploadFile

from api.problems import refuse
from api.settings import MOST_FILES
from domain.errors import LedgerError
from indexledger.files.read_options import parse_read_options
from indexledger.files.reader import Upload
from indexledger.inputs.cells import shown

_UNNAMED = "upload"
_LONGEST_NAME = 200
_LONGEST_END = 1024

_FILE = {"type": "string", "format": "binary"}
_FILES = {"type": "object", "properties": {"files": {"type": "array", "items": _FILE}}}
_CONTENT = {
    "application/octet-stream": {"schema": _FILE},
    "multipart/form-data": {"schema": _FILES},
}
_MEANING = "A file of any content type, such as text/csv, or a form of several."
DOCUMENTED = {"requestBody": {"required": True, "description": _MEANING, "content": _CONTENT}}
"""For the `openapi_extra` of a route that takes files."""


async def from_request(request: Request, name: str | None, unnamed: str = _UNNAMED) -> list[Upload]:
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        _, options = parse_options_header(request.headers["content-type"])
        # The parser drops a last part that is cut short, and says nothing.
        boundary, body = b"--" + options.get(b"boundary", b""), await request.body()
        if boundary + b"--" not in body[-_LONGEST_END:]:
            raise refuse("bad-request", "The form is cut short.", "Send it again.")
        _check_count(body.count(b"\r\n" + boundary + b"\r\n"))
        form = await request.form()
        if uploads := await from_form(form):
            for field, part in form.multi_items():
                if isinstance(part, str) or not part.filename:
                    remedy = (
                        "Give each file a filename, and put options such as dry_run in the query."
                    )
                    raise refuse("refused", "This part is not a file.", remedy, file_name(field))
            return uploads
        raise refuse("refused", "The form holds no file.", "Send each as a part with a filename.")
    _, options = parse_options_header(request.headers.get("content-disposition"))
    name = name or options.get(b"filename", b"").decode(errors="replace")
    charset = declared_charset(request.headers.get("content-type"))
    return [Upload(file_name(name or unnamed), await request.body(), charset)]


async def from_form(form: FormData) -> list[Upload]:
    parts = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
    _check_count(len(parts))
    files = [
        Upload(file_name(part.filename), await part.read(), declared_charset(part.content_type))
        for part in parts
        if part.filename
    ]
    await form.close()
    return files


def _check_count(files: int) -> None:
    if files > MOST_FILES:
        cause = f"It has more than {MOST_FILES} files."
        raise refuse("too-large", cause, "Send them as one zip, or in several requests.")


def declared_charset(content_type: str | None) -> str | None:
    if not (name := parse_options_header(content_type)[1].get(b"charset", b"").decode("latin-1")):
        return None
    try:
        return parse_read_options(encoding=name).encoding
    except LedgerError:
        cause = f"The charset {shown(name)} is not known."
        raise refuse("bad-request", cause, "Declare one such as utf-8 or windows-1252.") from None


def file_name(given: str) -> str:
    """It is written on events for good, so it loses any folder and any control character."""
    name = "".join(filter(str.isprintable, PureWindowsPath(given).name))
    return name[-_LONGEST_NAME:] or _UNNAMED
