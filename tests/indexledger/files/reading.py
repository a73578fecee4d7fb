"""Reads a file's content with no ledger."""

import io
from datetime import date
from decimal import Decimal

import openpyxl

from indexledger.files.closes import CloseSheet
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import parse_read_options
from indexledger.files.reader import Upload, read_uploads
from indexledger.text.remedies import COMMAND_LINE
from tests.support import text


def read(content, **read_options):
    content = content.encode() if isinstance(content, str) else content
    return read_uploads(
        [Upload("file", content)], ParsedInput(read_options=parse_read_options(**read_options))
    )


def facts(content, **read_options):
    """A close as its day, ticker and price, and any other row as its values."""
    reading, found = read(content, **read_options), []
    assert not reading.problems, text(reading.problems)
    for sheet in reading.sheets:
        if isinstance(sheet, CloseSheet):
            columns = (sheet.columns[name].tolist() for name in ("days", "securities", "prices"))
            found += [
                (date.fromordinal(day), sheet.tickers[code], Decimal(price).scaleb(-6))
                for day, code, price in zip(*columns, strict=True)
            ]
        else:
            found += [row.values for row in sheet.rows]
    return found


def refusal(content, **read_options):
    problems = read(content, **read_options).problems
    assert problems
    return text(problem.worded(COMMAND_LINE) for problem in problems)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
