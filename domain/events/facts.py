"""What every stored record and every fact has in common.

Subclasses are stored format. A tag or a field is never renamed or removed, and a new field
defaults to nothing. `security` is always a permanent id, never a ticker.
"""

from datetime import date
from typing import Annotated, ClassVar, NamedTuple

from msgspec import Struct

Millionths = Annotated[int, "millionths"]
"""A price or an amount, in millionths of a currency unit."""


class Record(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Anything that is stored. A field written by a newer release is refused, never skipped."""


class Handling(NamedTuple):
    """How the ledger treats one kind of fact."""

    always_loaded: bool
    """It matters on every later day, so it is loaded however old it is."""
    evidence_only: bool
    """It informs decisions. Posting it moves no level that has been calculated."""
    posted: bool
    """It is copied from the Market into the stream of each index that it bears on."""


class Fact(Record, frozen=True, tag_field="fact"):
    """One dated statement about the market or about an index."""

    HANDLING: ClassVar[Handling]

    day: date
    """The effective date."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def key(self) -> str:
        """The natural key, which becomes the fact's id."""
        raise NotImplementedError

    @property
    def always_loaded(self) -> bool:
        return self.HANDLING.always_loaded
