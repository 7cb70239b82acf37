"""When the machine itself stood still, as a virtual one does while its host serves others.

Run as a script, this is the witness on one core.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

TICK_S, STALL_S = 0.001, 0.003


@contextmanager
def stalls() -> Iterator[list[tuple[float, float]]]:
    """Gives a list, which afterwards has the start and the end of each, by `time.monotonic`."""
    found: list[tuple[float, float]] = []
    witnesses = [
        subprocess.Popen([sys.executable, __file__, str(core)], stdout=subprocess.PIPE, text=True)
        for core in os.sched_getaffinity(0)
    ]
    try:
        yield found
    finally:
        for witness in witnesses:
            witness.terminate()
            lines = map(str.split, witness.communicate()[0].splitlines())
            found += [(float(start), float(end)) for start, end in lines]


def witness(core: int) -> None:
    os.sched_setaffinity(0, {core})
    with suppress(PermissionError):  # then a busy program can pass for a stall
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(50))
    now = time.monotonic()
    while True:
        time.sleep(TICK_S)
        before, now = now, time.monotonic()
        if now - before > STALL_S:
            print(before, now, flush=True)


if __name__ == "__main__":
    witness(int(sys.argv[1]))
