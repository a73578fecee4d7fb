"""The family's own settings on a day, for tests that write their evidence directly."""

from datetime import date
from functools import cache

from domain.events.index_facts import Definition, Weighting
from domain.rulebooks import RULEBOOKS
from indexledger.launch_family import read_family
from indexledger.recording.review_rules import review_rules

NZX_ERA, SP_ERA = date(2013, 1, 7), date(2016, 1, 5)
HEADING = {"step": 1, "cutoff": NZX_ERA, "taken": NZX_ERA, "method": 1}


@cache
def family(index, day=NZX_ERA):
    sheets = read_family("nzx", {"base_date": day}).sheets
    values = next(row.values for sheet in sheets for row in sheet.rows if row.values["id"] == index)
    return Definition(
        day,
        **{"name": index, "base_level": 1, "members": (), "series": ()},
        **{"exchange": "XNZE", "currency": "NZD", "time_zone": "UTC"},
        rulebook=RULEBOOKS[values["rulebook"]],
        weighting=Weighting(values["weighting"]),
        cap=values.get("cap"),
        review=review_rules(values["review"], None),
    )
