"""The exchanges that a load declares or names."""

from domain.aggregates.market import Market
from domain.events.market_facts import DeclaredExchange, Holidays, Listing
from indexledger.engine.exchanges import holidays_of
from indexledger.inputs.declaring import GivenRow
from indexledger.inputs.exchanges import OTHER_CODE
from indexledger.inputs.kinds import EXCHANGE_KIND
from indexledger.inputs.layouts import SECURITIES
from indexledger.recording.intake import Intake


def take_exchanges(intake: Intake, market: Market) -> None:
    """Before anything else, which may be listed on one."""
    _keep_to_one_code(intake, market)
    if intake.withdrawing:
        return
    before = len(intake.changes)
    rows = intake.rows(EXCHANGE_KIND.layout.kind)
    intake.take(market, rows, lambda cells: EXCHANGE_KIND.build(GivenRow(cells, 0, False)))
    for _, entry, place in intake.changes[before:]:
        declared = entry.fact
        assert isinstance(declared, DeclaredExchange)
        # The years on record follow it, which is a correction if a published level moves.
        held = {x.day.year: x for x in market.facts(Holidays) if x.exchange == declared.exchange}
        for year in holidays_of(intake.work, declared.exchange, sorted(held))[1] if held else ():
            if year != held[year.day.year]:
                intake.accept(market, market.revise(year), place)
    intake.flush(market)


def _keep_to_one_code(intake: Intake, market: Market) -> None:
    in_use = {each.exchange for each in market.facts(Listing)}
    in_use.update(each.exchange for each in market.facts(Holidays))
    for sheet in sorted(intake.sheets, key=lambda sheet: sheet.kind != SECURITIES.kind):
        for _, values in sheet.rows:
            if (code := values.get("exchange")) in OTHER_CODE and code not in in_use:
                values["exchange"] = OTHER_CODE[code] if OTHER_CODE[code] in in_use else code
                in_use.add(values["exchange"])
            if named := values.get("review", {}).get("exchanges"):
                codes = (OTHER_CODE[x] if OTHER_CODE.get(x) in in_use else x for x in named)
                values["review"] = values["review"] | {"exchanges": tuple(dict.fromkeys(codes))}
