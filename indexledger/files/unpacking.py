"""Compressed files: gzip, bzip2 and xz, and zip archives of several files."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from domain.errors import BadValue
from indexledger.files import limits

ZIP = b"PK\x03\x04"

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_WORKBOOK_PARTS = ("xl/", "[Content_Types].xml", "content.xml")


def is_packed(content: bytes) -> bool:
    """A workbook is a zip archive too, but is not counted as one."""
    if not content.startswith(ZIP):
        return content.startswith(tuple(_OPENERS))
    with _refusing_damage():
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    return not any(name.startswith(_WORKBOOK_PARTS) for name in names)


def packed_names(content: bytes) -> list[str]:
    if not content.startswith(ZIP):
        return [""]
    return [
        x.filename for x in zipfile.ZipFile(io.BytesIO(content)).infolist() if _is_users_file(x)
    ]


def unpacked(content: bytes) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. A compressed file that is not an archive gives no name."""
    with _refusing_damage():
        if content.startswith(ZIP):
            yield from _members(zipfile.ZipFile(io.BytesIO(content)))
            return
        opener = next(each for mark, each in _OPENERS.items() if content.startswith(mark))
        # It is measured first, as it does not state its size.
        with opener(io.BytesIO(content)) as stream:
            size = 0
            while part := stream.read(limits.MIB):
                limits.check(size := size + len(part), limits.FILE_BYTES, "bytes once unpacked")
        with opener(io.BytesIO(content)) as stream:
            yield "", stream.read(size)


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    members = [each for each in archive.infolist() if _is_users_file(each)]
    limits.check(len(members), limits.PACKED_FILES, " files")
    limits.check(sum(each.file_size for each in members), limits.FILE_BYTES, "bytes once unpacked")
    if not members:
        raise BadValue("It is an archive with no files in it.", "Check that it is the right one.")
    for member in sorted(members, key=lambda each: each.filename):
        with archive.open(member) as stream:
            yield member.filename, stream.read(member.file_size + 1)


def _is_users_file(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename).parts
    return not (member.is_dir() or any(part.startswith((".", "~$", "__MACOSX")) for part in parts))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError):
        cause = "It starts like an archive or like a workbook, but is damaged or cut short."
        raise BadValue(cause, "Get another copy.") from None
    except RuntimeError:
        cause = "It has a password, or is compressed in an unusual way."
        raise BadValue(cause, "Unpack it yourself, and load what it holds.") from None
