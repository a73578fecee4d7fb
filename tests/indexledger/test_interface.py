"""What a program that imports indexledger can rely on."""

from dataclasses import is_dataclass
from inspect import getmembers, isfunction
from typing import get_args, get_type_hints

import pytest
from msgspec import Struct

import indexledger
from indexledger import Conflict, Ledger, LedgerError, NotFound, Rows
from tests.support import FIX, MON, TUE, WED, closes


def records_in(hint):
    if is_dataclass(hint) or (isinstance(hint, type) and issubclass(hint, Struct)):
        yield hint
        parts = get_type_hints(hint).values()
    else:
        parts = get_args(hint)
    for part in parts:
        yield from records_in(part)


def test_every_type_that_a_method_returns_is_exported():
    methods = (method for name, method in getmembers(Ledger, isfunction) if name[0] != "_")
    returned = {kind for x in methods for kind in records_in(get_type_hints(x)["return"])}
    exported = {getattr(indexledger, name) for name in indexledger.__all__}
    errors = {kind for kind in exported if issubclass(kind, LedgerError)}
    assert returned == exported - errors - {Ledger, Rows}


def refusal_of(call, *arguments, **options):
    with pytest.raises(LedgerError) as raised:
        call(*arguments, **options)
    return type(raised.value), raised.value.problems[0].code


def test_a_refusal_has_a_type_and_a_finer_code(books):
    books.run({MON: "10 5", TUE: "11 -"})
    load, twice = books.load, f"{closes({WED: '1'})}\n{WED},AAA,2"
    assert refusal_of(load, closes=closes({TUE: "12"})) == (Conflict, "already-recorded")
    assert refusal_of(load, closes=closes({TUE: "- 6"})) == (Conflict, "needs-correction")
    assert refusal_of(load, closes=twice, **FIX) == (LedgerError, "given-twice")
    assert refusal_of(load, closes=closes({WED: "1 1 1 1"})) == (LedgerError, "unknown-security")
    assert refusal_of(books.ledger.levels, "Y") == (NotFound, "unknown-index")


def test_a_stop_has_a_code_and_names_the_command_that_lifts_it(books):
    books.run({MON: "10 5"})
    books.load(closes=closes({WED: "10 5"}))
    stop = books.ledger.close().stopped["X"]
    assert stop.code == "missing-closes"
    assert stop.remedy.endswith(f"indexledger record closure --date {TUE} --exchange XNZE")
