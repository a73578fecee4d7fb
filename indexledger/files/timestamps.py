"""The day that a timestamp means at an exchange (house rule)."""

from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from domain.errors import Problem
from domain.events.bodies import Source
from domain.problem_codes import Code
from indexledger.files.sheets import Place, Timestamp

_TRADING_HOURS = range(8, 18)
_END_OF_DAY = time(23, 59)
_FIRST_MIDNIGHT = 10
"""The hour in UTC at which the day first ends at an exchange."""


def local_day(moment: datetime, zone: str | None) -> date | None:
    """None if it could be its written day or the one beside it."""
    written = moment.date()
    if moment.time() == _END_OF_DAY:
        return written
    if zone is None:
        is_utc = moment.tzinfo is not None and not moment.utcoffset()
        return (
            None
            if is_utc and moment.hour >= _FIRST_MIDNIGHT and not moment.minute % 30
            else written
        )
    local = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(ZoneInfo(zone))
    is_midnight = local.time() == time.min
    if local.date() == written or not (moment.tzinfo or is_midnight):
        return written
    # With no offset, 15:00 is Tokyo's close as well as its midnight in UTC.
    is_clear = moment.tzinfo and (is_midnight or local.hour in _TRADING_HOURS)
    return local.date() if is_clear else None


class LocalDays:
    """Timestamps' local days, with a warning of each file's first to be moved or doubted."""

    def __init__(self) -> None:
        self._warnings: dict[tuple[Source, bool], Problem] = {}

    @property
    def warnings(self) -> list[Problem]:
        return list(self._warnings.values())

    def day(self, place: Place, moment: datetime, zone: str | None) -> date:
        day, stamp = local_day(moment, zone), moment.isoformat(" ", "minutes")
        if day is None:
            cause = f"{stamp} is taken as {moment.date()}, but may be another day where it traded."
            warning = place.problem(Code.ASSUMED, cause, "If so, give dates with no times.")
        else:
            cause = f"{stamp} is {day} in {zone}, so timestamps like it take their local day."
            warning = place.problem(Code.DATE_MOVED, cause, "")
        if day != moment.date():
            self._warnings.setdefault((place.source, day is None), warning)
        return day or moment.date()

    def move(self, timestamp: Timestamp, zone: str | None) -> None:
        row, column, moment = timestamp
        row.values[column] = self.day(row.place, moment, zone)
