"""One close's daily files, all from one commit, with their manifest."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from io import BytesIO
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from domain.errors import LedgerError, Problem
from domain.events.bodies import COMMITS
from domain.problem_codes import Code
from indexledger.dissemination.daily import DailyFile, DailyWriter
from indexledger.dissemination.kinds import DAILY_FILES, FORWARD_LOOKING
from indexledger.dissemination.manifests import manifest_of
from indexledger.storage.streams import Streams

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey


@dataclass(frozen=True)
class DailyFiles:
    """The files that could be made, and why any other could not."""

    date: date
    files: list[DailyFile]
    contents: dict[str, bytes]
    """Each file as it is sent, by its name. The last is the manifest."""
    problems: list[Problem]
    warnings: list[Problem]

    def zip(self) -> bytes:
        with ZipFile(packed := BytesIO(), "w") as archive:
            for name, content in self.contents.items():
                when = max(self.date, date(1980, 1, 1)).timetuple()[:6]
                archive.writestr(ZipInfo(name, when), content, ZIP_DEFLATED)
        return packed.getvalue()


def daily_files(
    streams: Streams,
    kinds: Sequence[str],
    names: Sequence[str],
    day: date | None,
    key: "Ed25519PrivateKey | None",
) -> DailyFiles:
    """One index that cannot open must not hold up the day's levels."""
    writer, files, problems, warnings = DailyWriter(streams), [], list[Problem](), []
    closes = writer.closes(names, day, with_derived=True)
    if not kinds and any(close.day != close.view.last_day for close in closes):
        kinds = [kind for kind in DAILY_FILES if kind not in FORWARD_LOOKING]
        cause = f"Made only for the latest close: {', '.join(FORWARD_LOOKING)}."
        warnings.append(Problem(cause, code=Code.LEFT_OUT))
    for kind in kinds or DAILY_FILES:
        try:
            files.append(writer.file(kind, names, day))
        except LedgerError as error:
            if type(error) is not LedgerError:
                raise
            problems += error.problems
    latest, head = max(close.day for close in closes), streams.head(COMMITS)
    contents = {file.name: file.csv().encode() for file in files}
    if contents:
        manifest = manifest_of(head.version, head.digest.hex(), contents).signed_by(key)
        contents[f"manifest-{latest}.json"] = manifest.json()
    return DailyFiles(latest, files, contents, problems, warnings)
