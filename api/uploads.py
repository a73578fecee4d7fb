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


async def from_request(request: Request, name: str | None) -> list[Upload]:
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        if uploads := await from_form(await request.form(max_files=MOST_FILES)):
            return uploads
        raise refuse("refused", "The form holds no file.", "Send each as a part with a filename.")
    _, options = parse_options_header(request.headers.get("content-disposition"))
    name = name or options.get(b"filename", b"").decode(errors="replace")
    return [Upload(file_name(name), await request.body())]


async def from_form(form: FormData) -> list[Upload]:
    parts = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
    files = [Upload(file_name(part.filename), await part.read()) for part in parts if part.filename]
    await form.close()
    return files


def file_name(given: str) -> str:
    """It is written on events for good, so it loses any folder and any control character."""
    name = "".join(filter(str.isprintable, PureWindowsPath(given).name))
    return name[-_LONGEST_NAME:] or _UNNAMED
