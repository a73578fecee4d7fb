"""The forms that record one fact each, worked out from the declared kinds."""

from collections.abc import Mapping
from typing import NamedTuple

from domain.corporate_actions.kinds import ACTION_KINDS, ActionKind
from indexledger.inputs.columns import Column, Layout
from indexledger.inputs.declaring import FormName
from indexledger.inputs.kinds import TABLE_KINDS
from indexledger.inputs.layouts import ACTIONS


class Form(NamedTuple):
    """One row of a table, given as named fields."""

    help: str
    layout: Layout
    fields: tuple[Column, ...]
    fixed: Mapping[str, str]
    """Cells that the form's name fills in."""
    action: ActionKind | None

    def needed(self, withdrawing: bool = False) -> list[str]:
        """The fields that it cannot do without."""
        layout = self.layout.for_withdrawal() if withdrawing else self.layout
        names = [
            column.name
            for column in layout.required
            if column in self.fields and column.name not in layout.may_be_blank
        ]
        return [*names, *self.action.needs] if self.action and not withdrawing else names

    def example(self) -> dict[str, str]:
        """The least that records a fact."""
        names = [*self.needed(), *self.layout.may_be_blank, *self.layout.needs_one_of[:1]]
        if self.action and self.action.hands_out_shares:
            names.append("amount")
        examples = {column.name: column.example for column in self.fields}
        return {name: examples[name] for name in names}


def _form(layout: Layout, named: FormName) -> Form:
    fields = tuple(column for column in layout.columns if column.name not in named.fixed)
    return Form(named.summary, layout, fields, named.fixed, action=None)


def _action_form(name: str, kind: ActionKind) -> Form:
    wanted = {"security", "ex_date", "reference", "reason", *kind.needs, *kind.allows}
    fields = tuple(column for column in ACTIONS.columns if column.name in wanted)
    return Form(kind.summary, ACTIONS, fields, {"action": name}, kind)


FORMS = {str(name): _action_form(str(name), kind) for name, kind in ACTION_KINDS.items()} | {
    named.name: _form(kind.layout, named) for kind in TABLE_KINDS for named in kind.forms
}
