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
_may_run: ContextVar[threading.Event | None] = ContextVar("may_run", default=None)
_PAUSE_S = 0.05  # between two looks at whether work that waits was called off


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


@contextmanager
def only_while(may_run: threading.Event) -> Iterator[None]:
    """Within, `checkpoint` waits whenever `may_run` is not set."""
    token = _may_run.set(may_run)
    try:
        yield
    finally:
        _may_run.reset(token)


def checkpoint() -> None:
    may_run = _may_run.get()
    while not any(stop.is_set() for stop in _stops.get()):
        if may_run is None or may_run.wait(_PAUSE_S):
            return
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
