"""Takes one grid from its header to a sheet of checked values."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import PurePath

from domain.errors import BadValue
from domain.events.bodies import Source
from domain.events.price_histories import PriceBasis
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.files import column_names
from indexledger.files.cell_text import tidy
from indexledger.files.closes import CloseSheet, read_closes
from indexledger.files.grids import HEAD_LINES, Grid
from indexledger.files.header_search import Unrecognised, find_header
from indexledger.files.ignored_columns import check_ignored
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.price_histories import dividend_basis, note_basis, read_actions
from indexledger.files.read_options import WIDE
from indexledger.files.row_filters import place_of
from indexledger.files.sheets import Place, Row, Sheet
from indexledger.files.tables import Table
from indexledger.files.usual_rows import UsualRows
from indexledger.files.wide import names_other_field
from indexledger.inputs import cells
from indexledger.inputs.cells import shown
from indexledger.inputs.layouts import ACTIONS, CLOSES, FIELD_VALUES, SECURITIES
from indexledger.text.numbers import some_of


def read_grid(source: Source, grid: Grid, parsed: ParsedInput, alone: bool) -> None:
    """`alone` is whether it is the load's only table."""
    read_options = parsed.read_options

    def progress(done: int, total: int) -> None:
        parsed.progress(f"Reading {source.name}", done, total)

    head = [line for line in islice(grid.lines(), HEAD_LINES) if "".join(line[1]).strip()]
    words = column_names.word(f"{PurePath(source.name).name} {grid.name}").split("_")
    try:
        header = find_header(head, read_options, parsed.only)
    except BadValue:
        if FIELD_VALUES.kind in words and not (read_options.kind or parsed.only):
            read_options = replace(read_options, kind=FIELD_VALUES.kind)
        elif parsed.names_by_file and not read_options.security:
            read_options, alone = replace(read_options, security=_ticker_in(source.name)), False
        else:
            raise
        header = find_header(head, read_options)
    if header.wide and not (header.wide.has_fields or read_options.kind):
        if_closes = phrase("If they are closes, give ", Option("kind", WIDE), ".")
        if FIELD_VALUES.kind in words:
            to_name = Option("kind", FIELD_VALUES.kind), " and ", Option("set", "field=NAME")
            remedy = phrase("Say which field with ", *to_name, ". ", if_closes)
            raise BadValue("Its name says that its columns hold a field, and not closes.", remedy)
        if names_other_field(grid.name):
            cause = f"Its name says that its columns hold {shown(grid.name)}, and not closes."
            raise Unrecognised(cause, if_closes)
    table = Table(source, grid, header, read_options, parsed.problems, progress)
    if read_options.security and "security" in header.columns and alone and not parsed.only:
        _rename(table, read_options.security)
    for title in (title for title in read_options.where if place_of(title, header) is None):
        cause = phrase(
            f"It has no column {shown(title.removesuffix('!'))} for ", Option("where"), "."
        )
        if alone:
            raise BadValue(cause, f"It has: {some_of(list(map(shown, header.titles)), 20)}.")
        table.warn(None, Code.ASSUMED, cause, "All of its rows are read.")
    for remark in header.remarks:
        table.warn(header.row, Code.ASSUMED, remark)
    if header.ignored and not parsed.only:
        check_ignored(table)
        one, names = not header.ignored[1:], ", ".join(map(shown, header.ignored[:20]))
        known = ", ".join(column.name for column in header.layout.columns)
        cause = f"The column {names} is ignored." if one else f"The columns {names} are ignored."
        table.warn(
            header.row, Code.LEFT_OUT, cause, f"The columns of {header.layout.kind} are: {known}."
        )
    read_table(table, parsed)


def read_table(table: Table, parsed: ParsedInput) -> None:
    sheets = _history(table) if table.layout is CLOSES else [_rows(table, parsed.withdrawing)]
    wide, named = table.header.wide, table.read_options.security
    is_named_within = "security" in table.columns and "security" not in table.fixed
    is_about_one = named and (not is_named_within or table.distinct("security") == {named})
    for sheet in sheets:
        sheet.is_history = bool(is_about_one or (wide and wide.has_fields))
    parsed.sheets += sheets
    parsed.warnings += table.warnings


def _ticker_in(file_name: str) -> str:
    """AAPL.csv and AAPL_dividends.csv.gz are both about AAPL."""
    stem = re.sub(
        r"(?i)(\.(csv|tsv|txt|json|xls.?|ods|parquet|gz))+( \[.*)?$", "", PurePath(file_name).name
    )
    return cells.ticker(re.split(r"[_ (]", stem)[0])


def _rename(table: Table, security: str) -> None:
    """A vendor's history of one security may call it something else."""
    if len(own := table.distinct("security")) > 1:
        raise BadValue(
            f"It names {len(own):,} securities of its own.",
            phrase("Leave ", Option("security"), " out, or choose one with ", Option("where"), "."),
        )
    if own and (ticker := own.pop()).upper() != security:
        table.fixed["security"] = security
        table.warn(None, Code.ASSUMED, f"Its {shown(ticker)} is taken to be {security}.")


def _history(table: Table) -> list[Sheet | CloseSheet]:
    closes = read_closes(table)
    closes.is_wide = table.header.wide is not None
    note_basis(table, closes)
    actions = read_actions(table)
    if actions and not table.header.has_prices:
        is_known = table.read_options.prices or "split" in table.columns
        actions.basis = actions.basis if is_known else PriceBasis.UNSTATED
        return [actions]
    return [closes, actions] if actions else [closes]


def _rows(table: Table, withdrawing: bool) -> Sheet:
    sheet, gaps = Sheet(table.source, table.layout.kind, timestamps=table.timestamps), []
    may_have_gaps = table.layout.has_gaps and table.source.sha256 and not withdrawing
    usual = UsualRows(table)
    for (number, line), values in (
        x for xs in table.chunks() for x in zip(xs, usual.values(xs), strict=True)
    ):
        if values and not (may_have_gaps and table.is_gap(line)):
            sheet.rows.append(Row(Place(table.source, number), values))
            continue
        given = table.cells(line)
        if table.layout is ACTIONS and column_names.word(given["action"]).startswith(
            "supplementary"
        ):
            table.warn(
                number, Code.LEFT_OUT, "Left out: a supplementary dividend is never counted."
            )
        elif may_have_gaps and table.is_gap(line):
            gaps.append(number)
        elif row := table.row(number, line, withdrawing):
            sheet.rows.append(row)
        else:
            sheet.refused_names.add(tidy(given.get("security", "")).upper())
    if gaps:
        others = f", as are {len(gaps) - 1:,} more" if gaps[1:] else ""
        table.warn(gaps[0], Code.LEFT_OUT, f"It has no figure, and is left out{others}.")
    if table.layout is SECURITIES and "shares_on_issue" not in {*table.columns, *table.fixed}:
        for row in sheet.rows:
            row.values["shares_on_issue"] = 0
        cause = "It has no shares on issue, so no index can weigh these by capitalisation."
        table.warn(table.header.row, Code.MISSING_INPUT, cause, "Add them later, as allotments.")
    if table.layout is ACTIONS:
        sheet.basis = dividend_basis(table)
    return sheet
