"""How the ways of weighting differ between the versions of the review method."""

from typing import NamedTuple


class WeightingVersion(NamedTuple):
    """The choices that one version makes."""

    raises_notional: bool
    """Whole shares never miss a target weight by more than a millionth."""
    caps_members_first: bool
    """So a group's cap changes nothing if the other caps bring the group within it."""


WEIGHTING_VERSIONS = {
    1: WeightingVersion(raises_notional=False, caps_members_first=False),
    2: WeightingVersion(raises_notional=True, caps_members_first=True),
}
LATEST_METHOD = max(WEIGHTING_VERSIONS)
