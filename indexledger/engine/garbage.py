"""Holds off Python's collector of cycles, which would take a quarter of a large command's time.

A backfill makes millions of objects, and no cycles.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_COLLECTIONS = 500_000


@contextmanager
def seldom_collected() -> Iterator[None]:
    """Of two threads inside it at once, only the one that changed the setting puts it back."""
    usual, *older = gc.get_threshold()
    is_changed = 0 < usual < OBJECTS_BETWEEN_COLLECTIONS
    if is_changed:
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS, *older)
    try:
        yield
    finally:
        if is_changed:
            gc.set_threshold(usual, *older)
