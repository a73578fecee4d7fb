"""Keeps the files of a load, unless the ledger has been told not to."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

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


@contextmanager
def recording_sources(commit: Commit, parsed: ParsedInput) -> Iterator[None]:
    """Compresses the files on another core while their facts are recorded, and then keeps them.

    A load that changes nothing leaves no trace, and nor does a file that was left out.
    """
    keep = bool(parsed.files) and keeps_sources(commit)
    with ThreadPoolExecutor(1) as pool:
        parts = {
            file.sha256: pool.submit(source_files.compressed, file.content)
            for file in (parsed.files if keep else ())
        }
        yield
    used = {sheet.source.sha256 for sheet in parsed.sheets}
    files = [file for file in parsed.files if file.sha256 in used]
    if commit.is_empty or not files:
        return
    for file in files if keep else ():
        source_files.keep(commit.connection, file.sha256, parts[file.sha256].result())
    loaded = (LoadedFile(file.name, file.sha256, len(file.content), keep) for file in files)
    commit.append(SOURCES, [FilesLoaded(files=tuple(loaded))])
