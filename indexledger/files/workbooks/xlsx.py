"""The number formats, errors, formulas and merged cells of an xlsx or xlsm workbook."""

import io
import posixpath
import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from indexledger.files.workbooks.contents import NO_RESULT, Worksheet
from indexledger.files.workbooks.number_formats import BUILT_IN, display

_WORTH_PARSING = re.compile(rb"""t=["']e["']|<(\w+:)?(f[ />]|mergeCell )""")


def complete(archive: ZipFile, sheets: Mapping[str, Worksheet]) -> None:
    book, formats = fromstring(read(archive, "xl/workbook.xml")), _formats(archive)
    parts = relationships(archive, "xl/_rels/workbook.xml.rels")
    # A program that cannot calculate asks Excel to, and gives each formula a 0 or nothing.
    is_calculated = not _is_set(book, "calcPr", "fullCalcOnLoad")
    for entry in book.iterfind(".//{*}sheets/{*}sheet"):
        if sheet := sheets.get(entry.get("name", "")):
            sheet.counts_from_1904 = _is_set(book, "workbookPr", "date1904")
            link = next(value for key, value in entry.items() if key.endswith("}id"))
            content = read(archive, parts[link])
            if formats or _WORTH_PARSING.search(content):
                _complete_sheet(sheet, content, formats, is_calculated)


def read(archive: ZipFile, name: str) -> bytes:
    """Some programs write the names of the parts in another case, or with backslashes."""
    names = {each.replace("\\", "/").lower(): each for each in archive.namelist()}
    return archive.read(names[name.lower()]) if name.lower() in names else b""


def relationships(archive: ZipFile, name: str) -> dict[str, str]:
    """The name of each part, by its id."""
    targets = {x.attrib["Id"]: x.attrib["Target"] for x in fromstring(read(archive, name))}
    return {
        key: target if target.startswith("xl/") else posixpath.join("/xl", target).lstrip("/")
        for key, target in targets.items()
    }


def _is_set(book: Element, tag: str, attribute: str) -> bool:
    return any(each.get(attribute) in ("1", "true") for each in book.iterfind(f"{{*}}{tag}"))


def _formats(archive: ZipFile) -> dict[str, str]:
    """By style, those that bear on a number's meaning."""
    styles = fromstring(read(archive, "xl/styles.xml") or b"<none/>")
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN | {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in own}
    used = (codes.get(int(x.get("numFmtId", 0)), "") for x in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(style): code for style, code in enumerate(used) if display(code)}


def _complete_sheet(
    sheet: Worksheet, content: bytes, formats: Mapping[str, str], is_calculated: bool
) -> None:
    row = -1
    for _, element in iterparse(io.BytesIO(content)):
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            row = int(element.get("r", row + 2)) - 1
            for column, cell in _cells(element):
                if fault := _fault(cell, is_calculated):
                    sheet.put(row, column, fault)
                elif code := formats.get(cell.get("s", "0")):
                    sheet.show(row, column, code)
            element.clear()
        elif tag == "mergeCell":
            first, _, last = element.attrib["ref"].partition(":")
            sheet.merge(*_place(first), _place(last or first)[0])


def _cells(row: Element) -> Iterator[tuple[int, Element]]:
    column = -1
    for cell in row.iterfind("{*}c"):
        column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        yield column, cell


def _fault(cell: Element, is_calculated: bool) -> str | None:
    kind = cell.get("t")
    if kind == "e":
        return cell.findtext("{*}v") or "#ERROR"
    if cell.find("{*}f") is None or kind == "inlineStr":
        return None
    result = cell.findtext("{*}v")
    is_empty_text = kind == "str" and result == "" and is_calculated
    return (
        NO_RESULT
        if not (result or is_empty_text) or (result == "0" and not is_calculated)
        else None
    )


def _place(reference: str) -> tuple[int, int]:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters.replace("$", "").upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1
