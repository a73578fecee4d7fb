"""Splits delimited text into columns with Arrow, where that gives the cells that `csv` would."""

import csv
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from domain.events.closes import Array
from indexledger.files.blocks import Block, Cells

_BLOCK_BYTES = 4 * 2**20
_ENCODED = pa.dictionary(pa.int32(), pa.string())
_SIMPLY_QUOTED = re.compile(r'"[^"]*"|[^"]*')


def csv_blocks(content: bytes, delimiter: str, first: int, width: int) -> list[Block] | None:
    """The lines from number `first` on. None unless each has `width` cells, simply quoted."""
    above = re.match(rb"(?:[^\r\n]*+(?:\r\n?|\n)){%d}" % (first - 1), content)
    end = len(content) - (len(tail := content[-100:]) - len(tail.rstrip(b"\r\n")))
    if not above or above.end() >= end:
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(content)[above.end() : end],
            arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, _ENCODED)),
            pa.system_memory_pool(),  # Arrow's own would keep what it has finished with.
        )
    except pa.ArrowInvalid:
        return None
    has_quotes, blocks = content.find(b'"', above.end()) >= 0, list[Block]()
    for batch in table.to_batches():
        blocks.append(block := _ArrowBlock(batch, first, skips_spaces=delimiter != "\t"))
        if block.longest_cell() > csv.field_size_limit() or (has_quotes and block.has_odd_quotes()):
            return None
        first += len(batch)
    return blocks


class _ArrowBlock:
    """A block whose columns Arrow holds, each as its distinct texts and their places."""

    def __init__(self, batch: Any, first: int, skips_spaces: bool) -> None:
        self.numbers: Array = np.arange(first, first + len(batch))
        self._columns, self._spaces = batch.columns, " " if skips_spaces else ""
        self._read: dict[int, Cells] = {}

    def column(self, at: int) -> Cells:
        if at not in self._read:
            texts = [text.strip('"') for text in self._as_written(at)]
            self._read[at] = Cells(texts, _integers(self._columns[at].indices, extra=0))
        return self._read[at]

    def line(self, place: int) -> Sequence[str]:
        return [each[place].as_py().lstrip(self._spaces).strip('"') for each in self._columns]

    def longest_cell(self) -> int:
        """In bytes, from where each text starts."""
        starts = (_integers(each.dictionary, extra=1) for each in self._columns)
        return max(int(np.diff(each).max(initial=0)) for each in starts)

    def has_odd_quotes(self) -> bool:
        texts = (text for at in range(len(self._columns)) for text in self._as_written(at))
        return not all(_SIMPLY_QUOTED.fullmatch(text) for text in texts if '"' in text)

    def _as_written(self, at: int) -> list[str]:
        return [text.lstrip(self._spaces) for text in self._columns[at].dictionary.to_pylist()]


def _integers(array: Any, extra: int) -> Array:
    """An array's own buffer. Arrow's conversions would import pandas, which takes longer."""
    return np.frombuffer(array.buffers()[1], np.int32, len(array) + extra, 4 * array.offset)
