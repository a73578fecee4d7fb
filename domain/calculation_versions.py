"""How the versions of the calculation differ. A fix that changes any digit is a new version."""

from typing import NamedTuple


class CalculationVersion(NamedTuple):
    """The choices that one version makes."""

    keeps_own_days: bool
    """A member's closes, actions and rates follow its own exchange's days, in any currency."""
    keeps_childs_price: bool
    """A spun-off child that is already listed stands at its last price until it trades."""
    spins_off_together: bool
    """Shares that a spin-off hands out have no part in another spin-off of the same day."""
    counts_business_days: bool
    """A fund's month ends on the last business day, and not on the last weekday."""
    prefers_cross_rates: bool
    """A day's cross rate comes before a direct rate that is carried from an earlier day."""


CALCULATION_VERSIONS = {
    1: CalculationVersion(
        keeps_own_days=False,
        keeps_childs_price=False,
        spins_off_together=False,
        counts_business_days=False,
        prefers_cross_rates=False,
    ),
    2: CalculationVersion(
        keeps_own_days=True,
        keeps_childs_price=True,
        spins_off_together=True,
        counts_business_days=True,
        prefers_cross_rates=True,
    ),
}
LATEST_CALCULATION = max(CALCULATION_VERSIONS)
