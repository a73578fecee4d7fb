"""How large a file may be. Each limit is checked before the memory that it guards is spent."""

from domain.errors import BadValue

MIB = 2**20

FILE_BYTES = 512 * MIB
"""For what a compressed file unpacks to as well."""
PACKED_FILES = 10_000
JSON_BYTES = 128 * MIB
TOML_BYTES = 16 * MIB
LINE_BYTES = MIB
CLOSES = 20_000_000
OTHER_ROWS = 1_000_000
COLUMNS = 10_000
CELLS = 200_000_000
JSON_VALUES = 10_000_000
WORKBOOK_BYTES = 256 * MIB
"""Unpacked."""
WORKBOOK_CELLS = 10_000_000
WORKBOOK_MEMORY = 2048 * MIB
WORKBOOK_SECONDS = 120
PROBLEMS = 10_000
"""A file with more bad cells than this is not read to its end."""


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        size = f"{limit // MIB:,} MiB" if what.startswith("bytes") else f"{limit:,}"
        raise BadValue(
            f"It is over the limit of {size}{what.removeprefix('bytes')}.",
            "Check that it is the right file, or split it into several.",
        )
