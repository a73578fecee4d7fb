"""The Ledger's methods for restatement cases and for decisions that would now differ."""

from dataclasses import replace

from domain.errors import refusal
from domain.events.bodies import CaseDecided
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger import arguments
from indexledger.arguments import words
from indexledger.facade.levels import LevelMethods
from indexledger.facade.rows import Rows
from indexledger.facade.wording import words_its_problems
from indexledger.restatements import filing, retaking, rulings
from indexledger.restatements.cases import Case, describe_case, find_case, load_cases
from indexledger.restatements.notice import notice
from indexledger.restatements.retaking import Retake


@words_its_problems
class RestatementMethods(LevelMethods):
    """The Ledger's methods for restatement cases and for decisions that would now differ."""

    def restatements(self) -> Rows[Case]:
        with self._read_transaction() as streams:
            return Rows.of(
                Case, [describe_case(streams, file) for file in load_cases(streams).cases]
            )

    def restatement(self, number: int) -> Case:
        with self._read_transaction() as streams:
            return describe_case(streams, find_case(load_cases(streams), number))

    def approve(
        self,
        number: int,
        *,
        note: str | None = None,
        committee: str | None = None,
        dry_run: bool = False,
    ) -> Case:
        """Republishes the affected days. `committee` is the Index Committee's minute."""
        return self._rule(number, True, note, committee, False, dry_run)

    def decline(
        self,
        number: int,
        *,
        note: str | None = None,
        committee: str | None = None,
        keep_continuous: bool = False,
        dry_run: bool = False,
    ) -> Case:
        """Leaves the published days as they stand."""
        return self._rule(number, False, note, committee, keep_continuous, dry_run)

    def notice(self, number: int) -> str:
        """A decided case, as text for subscribers."""
        return notice(self.restatement(number))

    def retake(
        self,
        *,
        correct: str | None = None,
        note: str | None = None,
        let_stand: bool = False,
        dry_run: bool = False,
    ) -> Retake:
        """Decides again, as one correction, what would now differ. `dry_run` only lists it.

        `let_stand`, with a note, settles the decisions as they are instead.
        """
        if let_stand and correct:
            cause = "Decisions cannot be both retaken and left standing."
            raise refusal(Code.BAD_ARGUMENT, cause, phrase("Leave out ", Option("correct"), "."))
        with self._write_transaction("retake", keep=not dry_run) as work:
            if let_stand:
                result = retaking.let_stand(
                    work, arguments.needed(arguments.named("note"), note or "")
                )
            else:
                correction = arguments.correction(correct, note, withdrawing=False)
                result = retaking.retake(work, correction, dry_run)
            return replace(result, commit=work.commit.kept_number(dry_run))

    def adopt_calculation(self, version: int, *, note: str, dry_run: bool = False) -> Case | None:
        """Moves every index to a calculation version. Returns the case, if any level moves."""
        correction = arguments.correction("misapplied", note, withdrawing=False)
        assert correction
        with self._write_transaction("adopt", keep=not dry_run) as work:
            return filing.adopt_calculation(work, version, correction)

    def four_eyes(self) -> bool:
        """Whether whoever recorded a correction is barred from approving it."""
        with self._read_transaction() as streams:
            return load_cases(streams).four_eyes

    def set_four_eyes(self, required: bool) -> None:
        with self._write_transaction("four-eyes") as work:
            rulings.set_four_eyes(work, required)

    def _rule(
        self,
        number: int,
        approved: bool,
        note: str | None,
        committee: str | None,
        continuous: bool,
        dry_run: bool,
    ) -> Case:
        decision = CaseDecided(
            case=number,
            approved=approved,
            note=words(arguments.named("note"), note),
            committee=words(arguments.named("committee"), committee),
            continuous=continuous,
        )
        with self._write_transaction(
            "approve" if approved else "decline", keep=not dry_run
        ) as work:
            return rulings.rule_on(work, decision)
