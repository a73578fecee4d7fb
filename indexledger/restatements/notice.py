"""The notice that tells subscribers of a decided case. It names no person and no file."""

from itertools import groupby
from textwrap import fill

from domain.aggregates.restatements import POLICY_REASONS
from domain.errors import refusal
from domain.problem_codes import Code
from indexledger.restatements.cases import Case, Impact


def notice(case: Case) -> str:
    if case.ruling is None:
        raise refusal(
            Code.CASE_OPEN,
            f"Case {case.number} is still open.",
            "Its notice comes once it is approved or declined.",
        )
    reasons = (
        POLICY_REASONS.get(each.reason, "an error in the inputs") for each in case.corrections
    )
    approved = case.status == "approved"
    if not case.impacts:
        outcome = "No published level differs, so none is restated."
    elif approved:
        outcome = "The levels below are restated. Please replace those that you hold."
    elif case.ruling.continuous:
        outcome = (
            "Published levels stand, and the divisor is adjusted to keep the level continuous."
        )
    else:
        outcome = "Published levels stand. Later levels are calculated on the corrected inputs."
    basis = "the Index Committee" if case.ruling.committee else "the index administrator"
    title = "restatement" if approved and case.impacts else "no restatement"
    paragraphs = [
        f"Index notice {case.number}: {title} of {', '.join(case.indices)}",
        f"The cause was {' and '.join(dict.fromkeys(reasons))}. {outcome}",
        f"Decided by {basis} on {case.ruling.decided_at:%Y-%m-%d at %H:%M} UTC.",
    ]
    sections = [fill(paragraph, 80) for paragraph in paragraphs]
    heading = "published, then restated" if approved else "published, then as corrected"
    for (index, series), impacts in groupby(case.impacts, lambda each: (each.index, each.series)):
        sections.append("\n".join([f"{index} {series} ({heading})", *map(_line, impacts)]))
    return "\n\n".join(sections)


def _line(impact: Impact) -> str:
    old, new = ("no level" if x is None else f"{x:f}" for x in (impact.old, impact.new))
    change = "" if impact.basis_points is None else f"  {impact.basis_points:+.4f} bp"
    return f"  {impact.date}  {old}  {new}{change}"
