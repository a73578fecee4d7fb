"""The number formats, errors, formulas and merged cells of an OpenDocument spreadsheet."""

import io
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from indexledger.files.workbooks.contents import NO_RESULT, Worksheet
from indexledger.files.workbooks.number_formats import display
from indexledger.files.workbooks.xlsx import read

_DIGITS_AND_UNIT = ("number", "text", "currency-symbol")


def complete(archive: ZipFile, sheets: Mapping[str, Worksheet]) -> None:
    formats, sheet, row, is_1904 = _Formats(), None, 0, False
    formats.learn(fromstring(read(archive, "styles.xml") or b"<none/>"))
    for event, element in iterparse(io.BytesIO(read(archive, "content.xml")), ("start", "end")):
        tag, attributes = _local(element.tag), _attributes(element)
        if (event, tag) == ("start", "table"):
            sheet, row, formats.of_columns = sheets.get(attributes.get("name", "")), 0, []
            if sheet:
                sheet.counts_from_1904 = is_1904
        elif event == "start":
            continue
        elif tag == "null-date":
            is_1904 = attributes.get("date-value", "").startswith("1904")
        elif tag == "automatic-styles":
            formats.learn(element)
        elif tag == "table-column":
            style = attributes.get("default-cell-style-name", "")
            formats.of_columns += [style] * min(_count(attributes, "columns-repeated"), 2**14)
        elif tag == "table-row" and sheet:
            rows = range(row, row := row + _count(attributes, "rows-repeated"))
            for columns, cell in _filled_cells(element):
                _complete_cell(sheet, rows, columns, cell, formats)
            element.clear()


class _Formats:
    """A workbook's number styles, written as Excel would write them."""

    def __init__(self) -> None:
        self.of_columns: list[str] = []
        self._codes: dict[str, str] = {}
        self._styles: dict[str, dict[str, str]] = {}

    def learn(self, styles: Element) -> None:
        for style in styles.iter():
            tag, attributes = _local(style.tag), _attributes(style)
            if tag == "style":
                self._styles[attributes.get("name", "")] = attributes
            elif tag in ("number-style", "currency-style", "percentage-style"):
                # One with conditions gives the style for positive numbers in the first of them.
                mapped = (_attributes(each) for each in style.iterfind("{*}map"))
                first = next((self._codes.get(x["apply-style-name"]) for x in mapped), None)
                own = "0%" if tag == "percentage-style" else "".join(map(_code, style))
                self._codes[attributes["name"]] = first or own

    def of(self, attributes: Mapping[str, str], column: int) -> str:
        name = attributes.get("style-name") or "".join(self.of_columns[column : column + 1])
        style = self._styles.get(name, {})
        parent = self._styles.get(style.get("parent-style-name", ""), {})
        code = self._codes.get((parent | style).get("data-style-name", ""))
        if attributes.get("value-type") == "percentage":
            return "0%"
        return code or f'0 "{attributes.get("currency", "")}"'


def _code(part: Element) -> str:
    attributes = _attributes(part)
    if _local(part.tag) != "number":
        return f'"{part.text}"' if part.text and _local(part.tag) in _DIGITS_AND_UNIT else ""
    thousands = attributes.get("display-factor", "").count("000")
    digits = "0" * min(int(attributes.get("min-integer-digits", 1)), 20) or "#"
    return digits + ("." if attributes.get("decimal-places", "0") != "0" else "") + "," * thousands


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    column = 0
    for cell in row:
        attributes = _attributes(cell)
        columns = range(column, column := column + _count(attributes, "columns-repeated"))
        if attributes.keys() & {"value-type", "formula"} and _local(cell.tag) == "table-cell":
            yield columns, cell


def _complete_cell(
    sheet: Worksheet, rows: range, columns: range, cell: Element, formats: _Formats
) -> None:
    attributes, text = _attributes(cell), "".join(cell.itertext()).strip()
    fault = None
    if "formula" in attributes and text.startswith(("#", "Err:")):
        fault = text
    elif "formula" in attributes and "value-type" not in attributes and cell.find("{*}p") is None:
        fault = NO_RESULT
    for column in columns:
        code = formats.of(attributes, column)
        for row in rows if fault or display(code) else ():
            if fault:
                sheet.put(row, column, fault)
            else:
                sheet.show(row, column, code)
    sheet.merge(rows.start, columns.start, rows.start + _count(attributes, "rows-spanned") - 1)


def _count(attributes: Mapping[str, str], what: str) -> int:
    return int(attributes.get(f"number-{what}", 1))


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _local(name: str) -> str:
    return name.rpartition("}")[2]
