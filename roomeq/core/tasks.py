"""Long computations: run side by side, and given up when nobody waits for them any more."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Done = TypeVar("Done")
_WORKERS = min(os.cpu_count() or 1, 8)
_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


class StoppedError(Exception):
    """The work was called off. It is no fault."""


@contextmanager
def until(stop: threading.Event) -> Iterator[None]:
    """Within, `checkpoint` raises once `stop` is set."""
    token = _stops.set((*_stops.get(), stop))
    try:
        yield
    finally:
        _stops.reset(token)


def checkpoint() -> None:
    if any(stop.is_set() for stop in _stops.get()):
        raise StoppedError


def in_parallel(work: Callable[[Item], Done], items: Sequence[Item]) -> list[Done]:
    """On threads, since the solver and numpy let go of the interpreter. An error stops them all."""
    if min(len(items), _WORKERS) < 2:
        return list(map(work, items))
    over = threading.Event()
    with until(over), ThreadPoolExecutor(_WORKERS) as pool:
        try:
            futures = [pool.submit(copy_context().run, work, item) for item in items]
            return [future.result() for future in futures]
        finally:
            over.set()
