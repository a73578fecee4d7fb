"""The files in a request: its whole body, or each part of a form."""

from pathlib import PureWindowsPath

from fastapi import Request
from python_multipart.multipart import parse_options_header
from starlette.datastructures import FormData, UploadFile

from api.problems import refuse
from api.settings import MOST_FILES
from indexledger.files.reader import Upload

_UNNAMED = "upload"
_LONGEST_NAME = 200
_LONGEST_END = 1024

_FILE = {"type": "string", "format": "binary"}
_FILES = {"type": "object", "properties": {"files": {"type": "array", "items": _FILE}}}
_CSV = {"schema": {"type": "string"}, "example": "date,security,close\n2024-07-08,KEA,3.95\n"}
_CONTENT = {
    "text/csv": _CSV,
    "application/octet-stream": {"schema": _FILE},
    "multipart/form-data": {"schema": _FILES},
}
DOCUMENTED = {"requestBody": {"required": True, "content": _CONTENT}}
"""For the `openapi_extra` of a route that takes files."""


async def from_request(request: Request, name: str | None, unnamed: str = _UNNAMED) -> list[Upload]:
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        _, options = parse_options_header(request.headers["content-type"])
        # The parser drops a last part that is cut short, and says nothing.
        if b"--%s--" % options.get(b"boundary", b"") not in (await request.body())[-_LONGEST_END:]:
            raise refuse("bad-request", "The form is cut short.", "Send it again.")
        form = await request.form(max_files=MOST_FILES)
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
    return [Upload(file_name(name or unnamed), await request.body())]


async def from_form(form: FormData) -> list[Upload]:
    parts = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
    files = [Upload(file_name(part.filename), await part.read()) for part in parts if part.filename]
    await form.close()
    return files


def file_name(given: str) -> str:
    """It is written on events for good, so it loses any folder and any control character."""
    name = "".join(filter(str.isprintable, PureWindowsPath(given).name))
    return name[-_LONGEST_NAME:] or _UNNAMED
