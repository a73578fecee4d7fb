"""Checks the arguments of the Ledger's methods."""

import getpass
import os
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time
from typing import TypeVar

from domain.aggregates.restatements import REASONS
from domain.errors import BadValue, refusal
from domain.events.bodies import Correction
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.views import VIEWS, Viewpoint
from indexledger.inputs import cells

T = TypeVar("T")
Day = date | str
KnownAt = int | datetime | date | str


def named(option: str) -> str:
    """An option's name, for a problem with its value."""
    return phrase(Do.ARGUMENT.of(name=option))


def parsed(name: str, parse: Callable[[str], T], value: object) -> T:
    try:
        return parse(cells.as_text(value, parse))
    except BadValue as bad:
        raise refusal(Code.BAD_ARGUMENT, phrase(name, ": ", bad.cause), bad.remedy) from None


def optional(name: str, parse: Callable[[str], T], value: object) -> T | None:
    return None if value is None else parsed(name, parse, value)


def words(name: str, text: str | None) -> str | None:
    """Blank text is no text."""
    return optional(name, cells.text, text) or None


def needed(name: str, text: str) -> str:
    if given := words(name, text):
        return given
    raise refusal(Code.BAD_ARGUMENT, phrase(name, " is blank."), "Give it some words.")


def year(number: int) -> None:
    if not 1901 <= number <= 2099:
        raise refusal(
            Code.BAD_ARGUMENT, f"{number} is not a year from 1901 to 2099.", "Write it like 2012."
        )


def actor(name: str | None) -> str:
    if given := words("actor", name) or words("actor", os.environ.get("INDEXLEDGER_ACTOR")):
        return given
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def index_id(text: str) -> str:
    return parsed("index", cells.index_id, text)


def days(start: Day | None, end: Day | None) -> tuple[date, date]:
    first = optional("start", cells.day, start) or date.min
    last = optional("end", cells.day, end) or date.max
    if first > last:
        raise refusal(
            Code.BAD_ARGUMENT,
            f"The range starts on {first}, after its end on {last}.",
            "Swap the dates.",
        )
    return first, last


def correction(reason: str | None, note: str | None, withdrawing: bool) -> Correction | None:
    note = words(named("note"), note)
    if reason is None and note is None and not withdrawing:
        return None
    if reason is None or note is None:
        raise refusal(
            Code.BAD_ARGUMENT,
            f"A {'withdrawal' if withdrawing else 'correction'} needs both a reason and a note.",
            phrase("Give ", Do.CORRECTION, f". The reasons are: {', '.join(REASONS)}."),
        )
    return Correction(parsed(named("correct"), cells.one_of(REASONS), reason), note)


def viewpoint(view: str, known_at: KnownAt | None) -> Viewpoint:
    return Viewpoint(
        parsed("view", cells.one_of(VIEWS), view), optional("known at", _moment, known_at)
    )


def head(digest: str | None) -> str | None:
    if digest is not None and not re.fullmatch("[0-9a-f]{64}", digest := digest.strip().lower()):
        raise refusal(
            Code.BAD_ARGUMENT,
            "That is not a head digest.",
            "Give the 64 hex digits that `verify` printed.",
        )
    return digest


def _moment(text: str) -> int | datetime:
    """A commit number or a time. With no offset a time is UTC, and a date is its last moment."""
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        return int(text)
    try:
        # In a URL, an offset's unescaped plus sign arrives as a space.
        moment = datetime.fromisoformat(re.sub(r"(:\d\d[.\d]*) (\d\d:?\d\d)$", r"\1+\2", text))
        if len(text) <= len("YYYY-MM-DD"):
            moment = datetime.combine(moment, time.max)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise BadValue(
            f"{cells.shown(text)} is not a commit number or a time.",
            "Write a time like 2024-07-08T17:30+12:00.",
        ) from None
