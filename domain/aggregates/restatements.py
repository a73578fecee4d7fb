"""The restatement cases, and the policy that says who may approve one.

S&P/NZX 2015, Recalculation Policy, gives the two days, the four reasons and the committee.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from domain.calendar import ONE_DAY, Calendar
from domain.events.bodies import CaseDecided, CorrectionFiled, Event, FourEyesSet

POLICY_REASONS = {
    "price": "a close that was wrong or has been revised",
    "missed-action": "a missed corporate action",
    "late-announcement": "a corporate action that was announced late",
    "misapplied": "an action or a rule that we applied wrongly",
}
REASONS = (*POLICY_REASONS, "other")
POLICY_DAYS = 2


def age(calendar: Calendar, level: date, published: date, last_published: date, today: date) -> int:
    """Trading days since a level, counted in two ways, of which the larger counts (house rule).

    One runs from the level's date to the day now open, and the other from its publication to today.
    """
    now_open = min(calendar.shift(last_published, 1), today)
    spans = (level, now_open), (published, today)
    return max(len(calendar.days(start + ONE_DAY, end)) for start, end in spans)


@dataclass
class CaseFile:
    """One restatement case: the corrections filed in it, and the ruling on it."""

    number: int
    filings: list[tuple[Event, CorrectionFiled]] = field(default_factory=list)
    decision: tuple[Event, CaseDecided] | None = None
    four_eyes: bool = False
    """Whether the setting was on at any time while the case was open."""

    @property
    def indices(self) -> list[str]:
        return sorted({index for _, filing in self.filings for index in filing.indices})

    @property
    def age(self) -> int:
        return max(filing.age for _, filing in self.filings)

    def committee_grounds(self, republishes_declined: bool) -> list[str]:
        """Why only the Index Committee can approve. With none, an operator may."""
        grounds = {
            f"it is {self.age} trading days old, and the limit is {POLICY_DAYS}": (
                self.age > POLICY_DAYS
            ),
            "its reason is not one of the policy's four": any(
                filing.correction.reason not in POLICY_REASONS for _, filing in self.filings
            ),
            "it would republish a difference that was declined before": republishes_declined,
        }
        return [ground for ground, applies in grounds.items() if applies]

    def bars(self, actor: str) -> bool:
        recorders = {event.actor.casefold() for event, _ in self.filings}
        return self.four_eyes and actor.casefold() in recorders


class RestatementCases:
    """Every restatement case, folded from their stream.

    At most one case is open, because further corrections join it.
    """

    def __init__(self, events: Iterable[Event]) -> None:
        self.cases: list[CaseFile] = []
        self.four_eyes = False
        for event in events:
            self.apply(event)

    @property
    def open_case(self) -> CaseFile | None:
        return self.cases[-1] if self.cases and not self.cases[-1].decision else None

    @property
    def next_number(self) -> int:
        """The case that a correction made now would belong to."""
        return self.open_case.number if self.open_case else len(self.cases) + 1

    def apply(self, event: Event) -> None:
        body = event.body
        if isinstance(body, CorrectionFiled):
            if body.case > len(self.cases):
                self.cases.append(CaseFile(body.case))
            self.cases[-1].filings.append((event, body))
        elif isinstance(body, CaseDecided):
            self.cases[-1].decision = event, body
        elif isinstance(body, FourEyesSet):
            self.four_eyes = body.required
        if self.four_eyes and (waiting := self.open_case):
            waiting.four_eyes = True
