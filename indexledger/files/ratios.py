"""An action's ratio, where a file gives it in one cell."""

import re
from collections.abc import Callable
from decimal import Decimal

from domain.errors import BadValue
from indexledger.files import column_names, numerals
from indexledger.files.cell_text import is_blank, tidy
from indexledger.inputs.cells import shown


def with_ratio(given: dict[str, str], size: Callable[[str], Decimal]) -> dict[str, str]:
    """A row's cells with `new` and `existing` apart. `size` reads one side of a ratio."""
    column = "new" if is_blank(given.get("ratio", "")) else "ratio"
    cell = tidy(given.get(column, ""))
    given = {name: text for name, text in given.items() if name != "ratio"}
    action = column_names.word(given["action"])
    if not (terms := numerals.ratio(cell)):
        if column == "new" or not cell.strip("0."):
            return given
        if "split" not in action or "reverse" in action or not re.fullmatch(r"[\d.,]+", cell):
            cause = f"{shown(cell)} is not a ratio."
            raise BadValue(
                cause, "Write it like 1 for 4. A spreadsheet takes 1:4 for a time.", column
            )
        terms = cell, "1"
    if "consolidation" in action or "reverse" in action:
        # Both 1:10 and 10:1 are used for ten shares that become one.
        small, large = sorted(terms, key=size)
        terms = small, large
    for name, term in zip(("new", "existing"), terms, strict=True):
        other = tidy(given.get(name, ""))
        if name != column and other != term and not is_blank(other):
            cause = "Its ratio is given twice, and the two differ."
            raise BadValue(cause, "Give a ratio, or new and existing.", column)
    return given | {"new": terms[0], "existing": terms[1]}
