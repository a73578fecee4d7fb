"""What a remedy can ask for, as values.

The same remedy is a command in a terminal, a route in the API and a page in the console. So a
problem names what is to be done, and each of those puts it into its own words.
"""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import NamedTuple, Self


class Do(Enum):
    """Something that a user can do or look at. Each value says it in words that suit anywhere."""

    CLOSE = "Close it"
    A_CLOSE = "A close"
    REBUILD = "Rebuild the read tables"
    VERIFY = "Verify it"
    START_A_LEDGER = "Start one by loading files, or name another"
    IMPORT_ELSEWHERE = "Import into a new one"
    RECORD_CLOSURE = "record the closure of {exchange} on {day}."
    CONFIRM = "confirm {ticker}'s value for {day}."
    APPROVE_REVIEWS = "have the committee approve it."
    OVERRIDE = "Put it in or keep it out"
    EXPLAIN = "explain {index}'s level for {day}."

    RETAKE = "retake them, or let them stand."
    ADOPT = "preview adopting version {version} of the calculation."

    ADD_CONFIRMATION = "give a reason to confirm it"
    CORRECTION = "a correction's reason and note"
    WITH_MINUTE = "with the ruling"
    WITH_WITHDRAW = "as a withdrawal"
    BASE_DATE = "the base date"
    KEEP_CONTINUOUS = "keeping the level continuous"
    ARGUMENT = "{name}"

    LIST_INDICES = "The list of indices"
    LIST_HELD_VALUES = "The list of held values"
    LIST_ACTIONS = "The calendar of actions"
    LIST_EVENTS = "The event log"
    LIST_CASES = "The list of restatements shows them"
    LIST_REVIEWS = "The list of {index}'s reviews"
    LIST_TOKENS = "The list of tokens"
    SHOW_REVIEW = "the latest review of {index}"

    def of(self, **details: object) -> "Instruction":
        return Instruction(self, details)


class Instruction(NamedTuple):
    """Something to do, with what it is to be done to."""

    do: Do
    details: Mapping[str, object]


class Option(NamedTuple):
    """An option of the request that had the problem, by its name in Python."""

    name: str
    example: str = ""


class FactToRecord(NamedTuple):
    """A fact that is missing, with what is known of its fields."""

    kind: str
    fields: Mapping[str, object]


Part = str | Do | Instruction | Option | FactToRecord


class Wording(NamedTuple):
    """How one interface says each thing that a remedy can ask for."""

    steps: Mapping[Do, str]
    option: Callable[[Option], str]
    fact: Callable[[FactToRecord], str]

    def say(self, part: Part) -> str:
        match part:
            case Do():
                return self.steps[part]
            case Instruction():
                return self.steps[part.do].format_map(part.details)
            case Option():
                return f"{self.option(part)} {part.example}".rstrip()
            case FactToRecord():
                return self.fact(part)
        return part


PLAIN = Wording(
    steps={do: do.value for do in Do},
    option=lambda option: f"the option {option.name}",
    fact=lambda fact: f"a fact of the kind {fact.kind}.",
)


class Phrase(str):
    """A text that keeps the values that it was made from, so that it can be worded again."""

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, parts: tuple[Part, ...], wording: Wording) -> Self:
        text = cls("".join(map(wording.say, parts)))
        text.parts = parts
        return text


def phrase(*parts: Part) -> str:
    """Joins text and values. Use it in place of an f-string, which would keep only the words."""
    return Phrase.of(tuple(each for part in parts for each in parts_of(part)), PLAIN)


def parts_of(part: Part) -> tuple[Part, ...]:
    return part.parts if isinstance(part, Phrase) else (part,)


def worded(text: str, wording: Wording) -> str:
    return Phrase.of(text.parts, wording) if isinstance(text, Phrase) else text
