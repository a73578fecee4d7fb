"""A file's bytes as UTF-8. A code page is taken only where the text itself bears it out."""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator

from domain.errors import BadValue
from domain.remedies import Option, phrase
from indexledger.files import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
WESTERN, BALTIC = "cp1252", "cp1257"
"""Of the Windows code pages, only the Baltic has the macrons."""

_WORD = re.compile(rb"[A-Za-z]{0,40}+[\x80-\xff][A-Za-z\x80-\xff]{0,40}+")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_MAORI = re.compile("(?:(?:ng|wh|[hkmnprtw])?[aeiouāēīōū])+s?", re.IGNORECASE)
_SIGNS = re.compile("[€£¢¥®©™°·\u2013\u2014\u2018\u2019“”…\u00a0]")
_USUAL_PAGES = [*(f"cp125{n}" for n in range(9)), "cp874", "cp932", "gb18030", "cp949", "big5"]
_SAMPLE = 2**16


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text, and a word of it if its code page was inferred and that word depends on it."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding, example = marked or encoding or _unmarked_utf16(content), None
    try:
        if encoding:
            content = _converted(content, encoding)
        elif not content.isascii():
            deque(_decoded(content, "utf-8"), maxlen=0)
    except _NotText as error:
        if encoding:
            remedy = phrase(
                "Save it again as UTF-8, or give the right one with ", Option("encoding"), "."
            )
            raise BadValue(f"Row {error.row} is not {encoding} text.", remedy) from None
        encoding, example = _code_page(content, error.row)
        content = _converted(content, encoding)
    # DOS programs end a file with Ctrl-Z, and some exports pad it.
    content = content.rstrip(b"\0\x1a")
    if b"\0" in content:
        row = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise BadValue(f"It is not text: row {row} holds a NUL.", "Save it as CSV or xlsx.")
    return content, example and f"{encoding}, as in {example!r}"


def first_part(content: bytes, encoding: str | None) -> bytes:
    """Enough of the text, as UTF-8, to tell what kind of file it is."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(content) or "utf-8"
    return content[:_SAMPLE].decode(name, "ignore").encode(errors="replace")


class _NotText(Exception):
    """A sign that a row does not fit an encoding."""

    def __init__(self, row: int) -> None:
        self.row = row


def _decoded(content: bytes, encoding: str) -> Iterator[str]:
    """A part at a time, because one macron would double the size of the whole as a string."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), limits.MIB):
        end = start + limits.MIB
        try:
            yield decoder.decode(content[start:end], final=end >= len(content))
        except UnicodeError as error:
            raise _NotText(
                content.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
            ) from None


def _converted(content: bytes, encoding: str) -> bytes:
    converted = io.BytesIO()
    for part in _decoded(content, encoding):
        converted.write(part.encode(errors="replace"))
    return converted.getvalue()


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:16]
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if len(start) > 3 and not any(start[high::2]) and all(start[low::2]):
            return name
    return None


def _code_page(content: bytes, row: int) -> tuple[str, str | None]:
    lines = (line for line in io.BytesIO(content) if not line.isascii())
    words = dict.fromkeys(word for line in lines for word in _WORD.findall(line))
    western, baltic = (
        [part for word in words for part in _SIGNS.split(word.decode(name, "replace"))]
        for name in (WESTERN, BALTIC)
    )
    # A page is plausible only if every word is Latin letters, and mostly unaccented ones.
    if not _UTF8_LETTER.search(content):
        macrons = [word for word in baltic if word not in western]
        maori = [word for word in macrons if _MAORI.fullmatch(word)]
        if maori and maori == macrons and all(map(_is_latin, baltic)):
            return BALTIC, maori[0]
        if not maori and all(map(_is_latin, western)):
            return WESTERN, next((word for word in western if not word.isascii()), None)
    from charset_normalizer import from_bytes  # Slow to import, and seldom needed.

    guess = from_bytes(content[:_SAMPLE], cp_isolation=_USUAL_PAGES).best()
    raise BadValue(
        f"Row {row} is not UTF-8 text, and the file does not show which code page it is in.",
        phrase(
            "Save it as UTF-8, or name it: ",
            Option("encoding", guess.encoding if guess else WESTERN),
            ".",
        ),
    )


def _is_latin(word: str) -> bool:
    accented = sum(not letter.isascii() for letter in word)
    return not accented or (word.isalpha() and accented <= max(2, len(word) // 2) <= len(word) + 1)
