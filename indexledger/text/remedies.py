"""Remedies in the words of the command line, which the Python interface gives too."""

from shlex import quote

from domain.errors import LedgerError, Problem
from domain.remedies import Do, FactToRecord, Option, Wording

_STEPS = {
    Do.CLOSE: "Run `indexledger close`",
    Do.A_CLOSE: "`indexledger close`",
    Do.REBUILD: "Run `indexledger rebuild`",
    Do.VERIFY: "Run `indexledger verify`",
    Do.START_A_LEDGER: (
        "Start one with `indexledger load`, or name another with --db or INDEXLEDGER_DB"
    ),
    Do.IMPORT_ELSEWHERE: "Import into a new one, with --db",
    Do.RECORD_CLOSURE: "run: indexledger record closure --date {day} --exchange {exchange}",
    Do.CONFIRM: "run: indexledger confirm {ticker} --date {day} --reason TEXT",
    Do.APPROVE_REVIEWS: "run: indexledger reviews approve --committee MINUTE",
    Do.OVERRIDE: "Give --in or --out",
    Do.EXPLAIN: "indexledger explain {index} --date {day}",
    Do.RETAKE: "run `indexledger retake --dry-run`, and then retake them or let them stand.",
    Do.ADOPT: "run: indexledger restatements adopt {version} --note TEXT --dry-run",
    Do.ADD_CONFIRMATION: "add --confirm REASON",
    Do.CORRECTION: "--correct REASON --note TEXT",
    Do.WITH_MINUTE: "with --committee MINUTE",
    Do.WITH_WITHDRAW: "with --withdraw",
    Do.BASE_DATE: "--base-date",
    Do.KEEP_CONTINUOUS: "--keep-continuous",
    Do.ARGUMENT: "--{name}",
    Do.LIST_INDICES: "`indexledger indices`",
    Do.LIST_HELD_VALUES: "`indexledger holds`",
    Do.LIST_ACTIONS: "`indexledger actions list`",
    Do.LIST_EVENTS: "`indexledger events`",
    Do.LIST_CASES: "`indexledger restatements list` shows them",
    Do.LIST_REVIEWS: "`indexledger reviews list {index}`",
    Do.LIST_TOKENS: "`indexledger token list`",
    Do.SHOW_REVIEW: "`indexledger reviews show {index}`",
}


def _flag(option: Option) -> str:
    return f"--{option.name.replace('_', '-')}"


def _record_command(fact: FactToRecord) -> str:
    flags = (f"{_flag(Option(name))} {quote(str(value))}" for name, value in fact.fields.items())
    return f"indexledger record {fact.kind} {' '.join(flags)}"


COMMAND_LINE = Wording(_STEPS, _flag, _record_command)


def reword(result: object, wording: Wording) -> None:
    """Words the problems in a use case's refusal or result, in place."""
    if isinstance(result, LedgerError):
        result.args = result.problems = tuple(each.worded(wording) for each in result.problems)
    warnings: list[Problem] = getattr(result, "warnings", [])
    warnings[:] = [each.worded(wording) for each in warnings]
    stopped: dict[str, Problem] = getattr(result, "stopped", {})
    stopped.update({index: why.worded(wording) for index, why in stopped.items()})
