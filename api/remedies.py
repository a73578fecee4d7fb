"""The ledger words its remedies for a shell. These reword them for the API and the console."""

import re
from dataclasses import replace
from typing import TypeVar

from domain.errors import Problem
from indexledger.closing import Closing
from indexledger.launch_family import Launch
from indexledger.recording.receipt import Receipt

R = TypeVar("R", Receipt, Closing, Launch)

# What the ledger says, then the API's words and the console's.
_REWORDINGS = [
    (
        r"indexledger explain (\S+) --date (\S+)",
        r"GET /v1/indices/\1/explanation?date=\2",
        r"open \2 on \1's page.",
    ),
    (
        r"run: indexledger reviews approve .*",
        "POST /v1/review-approvals",
        "have the committee approve it.",
    ),
    (r"(?:run: )?indexledger record (\S+) .*", r"POST /v1/facts/\1", r"use the form for a \1."),
    (r"`indexledger reviews \w+ (\S+)`", r"GET /v1/indices/\1/reviews", "Reviews"),
    (r"run: indexledger confirm .*", "POST /v1/confirmations", "confirm it under Held values."),
    ("`indexledger holds`", "GET /v1/holds", "Held values"),
    ("add --confirm REASON", "add `confirm`, with your reason", "give a reason to confirm it"),
    ("`indexledger indices`", "GET /v1/indices", "The overview"),
    ("`indexledger events`", "GET /v1/events", "The event log"),
    (
        "`indexledger restatements list` shows them",
        "A restated level gives its case, and GET /v1/restatements lists them",
        "Restatements shows them",
    ),
    ("Run `indexledger close`", "POST /v1/close", "Close it first"),
    ("`indexledger close`", "POST /v1/close", "A close"),
    ("Run `indexledger rebuild`", "POST /v1/rebuild", r"\g<0>"),
    ("--correct REASON --note TEXT", "`correct` and `note`", "a correction's reason and note"),
    (
        "with --committee MINUTE",
        "as `committee`, with its token",
        "when signed in as the committee",
    ),
    ("Import into a new one, with --db", "Serve a new one, and import into that", r"\g<0>"),
    ("Give --in or --out", "Give `member` as true or false", "Put it in or keep it out"),
    ("with --withdraw", "with `withdraw`", "by ticking Withdraw"),
    ("--base-date", "`base_date`", "the base date"),
    ("--keep-continuous", "`keep_continuous`", "keeping the level continuous"),
    ("(?<= )--(date|skip)-([a-z]+)", r"`\1_\2`", r"“\1 \2”"),
    ("(?<= )--([a-z]+)", r"`\1`", r"“\1”"),
]


def for_api(problem: Problem) -> Problem:
    return _reworded(problem, 1)


def for_console(problem: Problem) -> Problem:
    return _reworded(problem, 2)


def reworded_warnings(result: R) -> R:
    result.warnings[:] = map(for_api, result.warnings)
    if isinstance(result, Closing):
        result.stopped.update({name: for_api(why) for name, why in result.stopped.items()})
    return result


def _reworded(problem: Problem, audience: int) -> Problem:
    remedy = problem.remedy
    for rewording in _REWORDINGS:
        remedy = re.sub(rewording[0], rewording[audience], remedy)
    return replace(problem, cause=problem.cause.removeprefix("--"), remedy=remedy)
