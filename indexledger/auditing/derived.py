"""Explains a derived index's day, and checks its inputs against their sources."""

from collections.abc import Iterator
from datetime import date

from msgspec.structs import astuple

from domain.derived.bases import Base, BaseReader
from domain.derived.steps import Line, figure
from domain.events import INDEX_PREFIX
from domain.index import Index
from indexledger.auditing.chains import Chains
from projections import publications
from projections.calculation import calculate
from projections.runs import Request


def rate_lines(index: Index, day: date) -> Iterator[Line]:
    """Each rate that a day took, and where it came from."""
    inputs = index.inputs_on(day)
    for name, wanted, value, dated, source in map(astuple, inputs.quotes):
        if value is not None:
            note = (
                ""
                if dated == day
                else f", {'for' if dated == wanted else 'standing since'} {dated}"
            )
            yield Line(None, "input", f"{name} = {figure(value)}{note}", "as recorded", source)


def base_reader(chains: Chains) -> BaseReader:
    """From the events alone."""

    def read(index_id: str, first: date, last: date) -> Base:
        events = chains.events(INDEX_PREFIX + index_id)
        index = Index(index_id).fold(events)
        last = min(last, publications.last_day(events) or date.min)
        run = calculate(index, Request(last, as_base=True))
        return Base(index.launch.currency, run.base_days, date.min)

    return read
