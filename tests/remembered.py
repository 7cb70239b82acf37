"""Pure steps of roomeq that many tests repeat on the same input.

Each process runs roomeq's own function once for each input, and hands out copies of the result.
Errors are raised anew, and no design is remembered.
"""

import copy
import hashlib
import pickle
import pkgutil
from collections import OrderedDict
from contextlib import ExitStack, contextmanager
from threading import Lock
from unittest import mock

from support import DEMO_ROOM, SHARED

UNCHANGING = DEMO_ROOM.resolve(), SHARED.resolve()


def always(*_, **__):
    return True


def no_test_writes(path, **_):
    return path.is_absolute() and any(map(path.resolve().is_relative_to, UNCHANGING))


# By the name under which it is called: for which arguments, and how many results to keep.
STEPS = {
    "roomeq.core.filter.convert_rate": (always, 32),
    "roomeq.measurement.deconvolution._band_limit": (always, 16),
    "roomeq.room.sources.read_file": (no_test_writes, 256),
}


def remembering(function, applies, most):
    results, lock = OrderedDict(), Lock()

    def call(*arguments, **options):
        if not applies(*arguments, **options):
            return function(*arguments, **options)
        key = hashlib.sha256(pickle.dumps((arguments, options), protocol=5)).digest()
        with lock:
            result = results.pop(key, None)
        if result is None:
            result = function(*arguments, **options)
        with lock:
            results[key] = result
            if len(results) > most:
                results.popitem(last=False)
        return copy.deepcopy(result)

    return call


@contextmanager
def steps_remembered():
    with ExitStack() as stack:
        for name, (applies, most) in STEPS.items():
            step = remembering(pkgutil.resolve_name(name), applies, most)
            stack.enter_context(mock.patch(name, step))
        yield
