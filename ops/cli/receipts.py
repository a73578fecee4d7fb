"""Shows what a load or a record does."""

from typing import TYPE_CHECKING

from indexledger.text import numbers
from ops.cli import cases, messages, options, tables
from ops.cli.tables import Field

if TYPE_CHECKING:
    from indexledger.recording.receipt import Effect, Receipt

_TALLIES = (
    Field("source"),
    Field("kind"),
    *(Field(name, numbers.grouped) for name in ("new", "revised", "withdrawn", "unchanged")),
)


def show_tallies(receipt: "Receipt") -> None:
    tables.render(_TALLIES, tables.attributes(_TALLIES, receipt.tallies))


def show_effects(receipt: "Receipt", dry_run: bool) -> None:
    messages.warn(receipt.warnings)
    for fact in receipt.withdrawn:
        print(f"Withdraws {fact}")
    for effect in receipt.effects:
        print(f"{effect.index}, {effect.date}: {effect.security} {effect.cause}")
        for label, text in _lines(effect):
            print(f"  {label:<16}{text}")
    if receipt.case:
        cases.show_filed(receipt.case, dry_run)


def show_outcome(commit: int | None, dry_run: bool) -> None:
    if dry_run:
        print(options.DRY_RUN)
    elif commit is None:
        print("Already on record: nothing changed.")
    else:
        print(f"Recorded as commit {commit}.")


def _lines(effect: "Effect") -> list[tuple[str, str]]:
    lines = [
        ("price", tables.change(effect.price_before, effect.price_after, numbers.grouped)),
        (
            "indexed shares",
            tables.change(effect.shares_before, effect.shares_after, numbers.grouped),
        ),
        ("divisor", tables.change(effect.divisor_before, effect.divisor_after, numbers.divisor)),
    ]
    if effect.cash:
        lines.append(("cash", f"{numbers.grouped(effect.cash)}, reinvested in gross and GWI"))
    if effect.credits:
        lines.append(("credits", f"{numbers.grouped(effect.credits)}, reinvested in GWI"))
    return [*lines, ("note", effect.note)] if effect.note else lines
