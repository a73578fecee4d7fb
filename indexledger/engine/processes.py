"""Starts worker processes. It imports little, so that a program can call it before all else."""

import gc
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from threading import Thread

from indexledger.engine.garbage import OBJECTS_BETWEEN_COLLECTIONS


class _Start:
    """How workers start. Never as forks of this process, which may have a connection open."""

    method: str = "spawn"


def import_ahead(*modules: str) -> None:
    """Has a clean process import what workers need while this one does, and fork them later.

    It changes settings of the whole process, so it is for a program and not for a library.
    """
    if "forkserver" in multiprocessing.get_all_start_methods():
        from multiprocessing import forkserver

        _Start.method = "forkserver"
        forkserver.set_forkserver_preload(list(modules))
        forkserver.ensure_running()


def process_pool(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context(_Start.method), _begin_work)


def _begin_work() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's worker would wait for ever for the next task from a command that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
