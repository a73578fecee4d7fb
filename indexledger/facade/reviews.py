"""The Ledger's methods for reviews."""

from collections.abc import Sequence
from datetime import date
from os import PathLike

from domain.errors import refusal
from domain.problem_codes import Code
from domain.reviews.timetable import ReviewDates
from domain.rulebooks import RULEBOOKS
from indexledger import arguments, launch_family
from indexledger.arguments import Day, optional, words
from indexledger.facade.levels import FilePath, Frame, LevelMethods
from indexledger.facade.rows import Rows
from indexledger.facade.wording import words_its_problems
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import read_inputs
from indexledger.inputs import cells
from indexledger.launch_family import Launch
from indexledger.reviews import overrides_and_approvals
from indexledger.reviews import queries as reviews
from indexledger.reviews.queries import Drift
from indexledger.reviews.reports import Review


@words_its_problems
class ReviewMethods(LevelMethods):
    """The Ledger's methods for reviews."""

    def family(
        self,
        name: str,
        base_date: Day,
        *,
        approval: bool = False,
        exchange: str | None = None,
        published: Sequence[FilePath | Frame] = (),
        dry_run: bool = False,
        correct: str | None = None,
        note: str | None = None,
    ) -> Launch:
        """Defines a family of indices, and shows how many members each selects at its base.

        `published` are files of index levels and constituents, for a family that is taken over.
        """
        day = arguments.parsed("base date", cells.day, base_date)
        given: dict[str, object] = {"base_date": day, "review": {"approval": approval}}
        given |= (
            {"exchange": arguments.parsed("exchange", cells.exchange, exchange)} if exchange else {}
        )
        correction = arguments.correction(correct, note, withdrawing=False)
        family = launch_family.read_family(name, given)
        if isinstance(published, str | PathLike):
            published = [published]
        launch_family.start_from_published(family, read_inputs(published, ParsedInput()), day)
        with self._write_transaction("family", keep=not dry_run) as work:
            launch = launch_family.launch(work, family, day, correction)
            launch.commit = work.commit.kept_number(dry_run)
            return launch

    def timetable(
        self, year: int, *, index: str | None = None, rulebook: str | None = None
    ) -> Rows[ReviewDates]:
        """An index's review dates or, with no index and no database, the NZX family's."""
        arguments.year(year)
        if index is None:
            rules = optional("rulebook", cells.one_of(RULEBOOKS), rulebook)
            return Rows.of(ReviewDates, launch_family.family_timetable(year, rules))
        if rulebook:
            raise refusal(
                Code.BAD_ARGUMENT,
                "An index follows its own rulebook.",
                "Give an index or a rulebook.",
            )
        with self._read_transaction() as streams:
            return Rows.of(
                ReviewDates, reviews.year_timetable(streams, arguments.index_id(index), year)
            )

    def reviews(
        self, index: str, *, start: Day | None = None, end: Day | None = None
    ) -> Rows[Review]:
        """Those taken, by effective date."""
        with self._read_transaction() as streams:
            return Rows.of(
                Review,
                reviews.reviews(streams, arguments.index_id(index), *arguments.days(start, end)),
            )

    def review(self, index: str, effective: Day | None = None) -> Review:
        """One that has been taken, by default the latest."""
        day = optional("effective", cells.day, effective)
        with self._read_transaction() as streams:
            return reviews.review(streams, arguments.index_id(index), day)

    def preview_review(self, index: str, effective: Day | None = None) -> Review:
        """A coming one, by default the next quarterly, as the latest facts would decide it."""
        day = optional("effective", cells.day, effective)
        with self._read_transaction() as streams:
            return reviews.preview(streams, arguments.index_id(index), day)

    def share_drift(self, index: str) -> Rows[Drift]:
        """How near each constituent is to a 5% share update."""
        with self._read_transaction() as streams:
            return Rows.of(Drift, reviews.share_drift(streams, arguments.index_id(index)))

    def override(
        self,
        index: str,
        security: str,
        *,
        member: bool | None,
        reason: str,
        effective: Day | None = None,
    ) -> date:
        """Puts a security in or out at a coming review, or with None leaves it to the rules."""
        names = arguments.index_id(index), arguments.parsed("security", cells.ticker, security)
        day, why = (
            optional("effective", cells.day, effective),
            arguments.needed(arguments.named("reason"), reason),
        )
        with self._write_transaction("override") as work:
            return overrides_and_approvals.override(work, *names, member, why, day)

    def approve_reviews(
        self, *indices: str, committee: str, note: str | None = None
    ) -> dict[str, date]:
        """Lets waiting reviews take effect: those of the indices named, or else all."""
        names, minute = (
            list(map(arguments.index_id, indices)),
            arguments.needed(arguments.named("committee"), committee),
        )
        with self._write_transaction("approve-reviews") as work:
            return overrides_and_approvals.approve(
                work, names, minute, words(arguments.named("note"), note)
            )
