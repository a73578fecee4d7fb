"""Whom a token can be for."""

from enum import StrEnum


class Role(StrEnum):
    READER = "reader"
    AUDITOR = "auditor"
    OPERATOR = "operator"
    COMMITTEE = "committee"
