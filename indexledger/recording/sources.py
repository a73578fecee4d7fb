"""Keeps the files of a load, unless the ledger has been told not to."""

from domain.events.bodies import SOURCES, FilesLoaded, KeepingSet, LoadedFile
from indexledger.files.parsed_input import ParsedInput
from indexledger.storage import source_files
from indexledger.storage.streams import Commit, Streams


def keeps_sources(streams: Streams) -> bool:
    settings = [event.body for event in streams.of_topic(SOURCES, KeepingSet.TOPIC)]
    return settings[-1:] != [KeepingSet(keep=False)]


def set_keep_sources(commit: Commit, keep: bool) -> None:
    if keep != keeps_sources(commit):
        commit.append(SOURCES, [KeepingSet(keep=keep)])


def record_sources(commit: Commit, parsed: ParsedInput) -> None:
    """A load that changes nothing leaves no trace, and nor does a file that was left out."""
    used = {sheet.source.sha256 for sheet in parsed.sheets}
    files = [file for file in parsed.files if file.sha256 in used]
    if commit.is_empty or not files:
        return
    keep = keeps_sources(commit)
    for file in files if keep else ():
        source_files.keep(commit.connection, file.sha256, source_files.compressed(file.content))
    loaded = (LoadedFile(file.name, file.sha256, len(file.content), keep) for file in files)
    commit.append(SOURCES, [FilesLoaded(files=tuple(loaded))])
