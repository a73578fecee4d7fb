"""The code of each kind of problem. Programs test them, so a code is never renamed."""

from enum import StrEnum


class Code(StrEnum):
    """What kind of problem it is. docs/problems.md says what each code means."""

    # What was given.
    BAD_ARGUMENT = "bad-argument"
    BAD_VALUE = "bad-value"
    AMBIGUOUS_VALUE = "ambiguous-value"
    UNREADABLE_FILE = "unreadable-file"
    GIVEN_TWICE = "given-twice"
    UNKNOWN_SECURITY = "unknown-security"
    UNKNOWN_INDEX = "unknown-index"
    NOT_FOUND = "not-found"
    NOT_PUBLISHED = "not-published"
    NOT_APPLICABLE = "not-applicable"

    # What is on record.
    ALREADY_RECORDED = "already-recorded"
    NEEDS_CORRECTION = "needs-correction"
    STILL_IN_USE = "still-in-use"
    ALREADY_DECIDED = "already-decided"
    CASE_OPEN = "case-open"
    NEEDS_COMMITTEE = "needs-committee"
    FOUR_EYES = "four-eyes"
    STALE_COMMIT = "stale-commit"
    LEDGER_NOT_EMPTY = "ledger-not-empty"

    # Why an index cannot be calculated.
    BAD_BASE_DATE = "bad-base-date"
    MISSING_CLOSES = "missing-closes"
    MISSING_PRICE = "missing-price"
    MISSING_RATE = "missing-rate"
    MISSING_INPUT = "missing-input"
    NEGATIVE_WEIGHT = "negative-weight"
    SOURCE_NOT_CLOSED = "source-not-closed"
    HELD_VALUE = "held-value"
    IMPOSSIBLE_ACTION = "impossible-action"
    CAPS_NOT_MET = "caps-not-met"
    NO_MEMBERS = "no-members"
    NO_VALUE = "no-value"
    RULE_BROKEN = "rule-broken"
    UNEXPECTED_ERROR = "unexpected-error"

    # What is only warned of.
    UNLIKELY_VALUE = "unlikely-value"
    POSSIBLE_DUPLICATE = "possible-duplicate"
    DATE_MOVED = "date-moved"
    LEFT_OUT = "left-out"
    ASSUMED = "assumed"
    NO_EFFECT = "no-effect"
    NO_HOLIDAYS = "no-holidays"
    TOO_FEW_MEMBERS = "too-few-members"
    WOULD_DIFFER = "would-differ"
    NEWER_CALCULATION = "newer-calculation"
    CONFIRMED = "confirmed"

    # The ledger, and the machine that it is on.
    NO_LEDGER = "no-ledger"
    BUSY = "busy"
    DATABASE_FAILED = "database-failed"
    STALE_READ_TABLES = "stale-read-tables"
    VERIFICATION_FAILED = "verification-failed"
    NEEDS_UPGRADE = "needs-upgrade"
    NOT_INSTALLED = "not-installed"
    WORKERS_FAILED = "workers-failed"
    CANNOT_WRITE = "cannot-write"
    CANNOT_LISTEN = "cannot-listen"

    # A request to the server.
    BAD_REQUEST = "bad-request"
    UNAUTHENTICATED = "unauthenticated"
    FORBIDDEN = "forbidden"
    METHOD_NOT_ALLOWED = "method-not-allowed"
    PRECONDITION_FAILED = "precondition-failed"
    KEY_REUSED = "key-reused"
    TOO_LARGE = "too-large"
    TOO_MANY = "too-many"

    # Anything else.
    REFUSED = "refused"
