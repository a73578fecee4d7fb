"""Starts worker processes. It imports little, so that a program can call it before all else."""

import gc
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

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
    context = multiprocessing.get_context(_Start.method)
    return ProcessPoolExecutor(count, context, gc.set_threshold, (OBJECTS_BETWEEN_COLLECTIONS,))
