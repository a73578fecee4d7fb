"""Explains a derived index's day, and checks its inputs against their sources."""

from collections.abc import Iterator
from datetime import date

from msgspec.structs import astuple

from domain.derived.bases import Base, BaseReader
from domain.derived.gathering import Gatherer
from domain.derived.records import Inputs, inputs_key
from domain.derived.steps import Line, figure
from domain.events import INDEX_PREFIX, Body, LevelsPublished
from domain.index import Index
from domain.market import Market
from domain.posting import revised_inputs
from indexledger.auditing.chains import Chains
from indexledger.deriving import unwanted
from projections.calculation import calculate
from projections.runs import Request


def rate_lines(index: Index, day: date) -> Iterator[Line]:
    """Each rate that a day took, and where it came from."""
    inputs = index.find(Inputs, inputs_key(day)) or Inputs(day)
    for name, wanted, value, dated, source in map(astuple, inputs.quotes):
        if value is not None:
            note = (
                ""
                if dated == day
                else f", {'for' if dated == wanted else 'standing since'} {dated}"
            )
            yield Line(None, "input", f"{name} = {figure(value)}{note}", "as recorded", source)


def missing_inputs(market: Market, index: Index, read: BaseReader, through: date) -> list[Body]:
    wanted = Gatherer(market, index, read).inputs(date.min, through)
    return revised_inputs(index, wanted, unwanted(index, wanted, date.min, through))


def base_reader(chains: Chains) -> BaseReader:
    """From the events alone."""

    def read(index_id: str, first: date, last: date) -> Base:
        events = chains.events(INDEX_PREFIX + index_id)
        index = Index(index_id).fold(events)
        days = (x.body.span.last for x in events if isinstance(x.body, LevelsPublished))
        run = calculate(index, Request(min(last, max(days, default=date.min)), as_base=True))
        return Base(index.launch.currency, run.base_days, date.min)

    return read
