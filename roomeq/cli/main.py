"""The `roomeq` command: start-up, and the one place where errors become messages."""

import gc
import os
import signal
import sys
from typing import NoReturn

from roomeq.cli import app
from roomeq.cli.console import discard, has_lost_its_reader, prepare_streams
from roomeq.cli.terminal import errors
from roomeq.cli.typed_paths import arguments_as_meant
from roomeq.core.errors import RoomeqError


def _flush_or_discard() -> None:
    try:
        _flush()
    except OSError:
        discard(sys.stdout)


def _flush() -> None:
    """Here a failure can still be told in one line; at Python's exit it cannot."""
    if sys.stdout:
        sys.stdout.flush()


def _fail(message: str, status: int) -> NoReturn:
    _flush_or_discard()
    errors([message])
    if "sounddevice" in sys.modules:
        os._exit(status)  # PortAudio's exit handler would wait for a dead server for ever
    sys.exit(status)


def _tune_process() -> None:
    # The matrices are small: more BLAS threads only cost start-up time and fight the audio thread.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Freeing one large block makes glibc keep freed memory. Otherwise every FFT maps its scratch
    # space anew, and the page faults take as long as the transform.
    bytes(31 << 20)
    # Imports make many objects and little garbage; at the usual threshold it is sought 100 times.
    gc.set_threshold(50_000)


def _clean_up_on_signals() -> None:
    """As for Ctrl-C. Under nohup, a hang-up stays ignored."""

    def hung_up(number: int, _frame: object) -> NoReturn:
        signal.signal(number, signal.SIG_IGN)  # both the terminal and the shell send it
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    else:
        for number in signal.SIGHUP, signal.SIGQUIT:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, hung_up)


def main() -> None:
    _tune_process()
    prepare_streams()
    _clean_up_on_signals()
    sys.argv[1:] = arguments_as_meant()
    try:
        status = app.run(sys.argv[1:])
        _flush()
    except RoomeqError as error:
        _fail(str(error), 1)
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        if has_lost_its_reader(error):
            discard(sys.stdout)
            sys.exit(1)
        _fail(
            f"{error.filename or 'input or output'}: {error.strerror or error}; check the"
            " path and the disk",
            1,
        )
    except MemoryError:
        _fail("out of memory; use fewer or shorter files, or fewer taps", 1)
    except Exception as error:
        if not hasattr(error, "format_message"):  # the parser's errors have no public class
            raise
        context, message = getattr(error, "ctx", None), error.format_message()
        named = sys.argv[1:2] if set(sys.argv[1:2]) & set(app.COMMANDS) else []
        command = context.command_path if context else " ".join(["roomeq", *named])
        ending = "" if message.endswith((".", "?", ")")) else "."
        _fail(f"{message}{ending} See `{command} --help`.", 2)
    if status == 130:
        _fail("interrupted; no partial file was left", 130)
    gc.freeze()  # spares the exit a walk through every object
    sys.exit(status)
