"""Whom a token can be for."""

from enum import StrEnum


class Role(StrEnum):
    """What a token's holder may do."""

    READER = "reader"
    AUDITOR = "auditor"
    OPERATOR = "operator"
    COMMITTEE = "committee"
