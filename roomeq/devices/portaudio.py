"""PortAudio, called from one thread of its own, so that no call can hang the program.

PortAudio is not safe to call from two threads at once, and WASAPI needs COM on the calling thread.
PortAudio lists the devices only when it starts, so `look_again` starts it anew.
"""

import atexit
import ctypes
import os
import queue
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from roomeq.core.errors import DeviceLostError, RoomeqError
from roomeq.devices import driver_log

Answer = TypeVar("Answer")
_PATIENCE_S = 30.0  # macOS may hold a call while it asks for the microphone
_STOP_S = 3.0
_POLL_S = 0.1  # a longer wait would not hear Ctrl-C on Windows
_APARTMENT_THREADED = 2  # as PortAudio starts COM

open_streams: set[Any] = set()  # changed only within `call`


class _Caller:
    """A thread that runs one piece of work after another."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]]
        self._waiting = queue.SimpleQueue()
        threading.Thread(target=self._run, name="PortAudio", daemon=True).start()

    def _run(self) -> None:
        if sys.platform == "win32":
            ctypes.windll.ole32.CoInitializeEx(None, _APARTMENT_THREADED)
        while True:
            work, answer = self._waiting.get()
            try:
                answer.set_result(work())
            except BaseException as error:
                answer.set_exception(error)

    def ask(self, work: Callable[[], Answer], patience_s: float) -> Future[Answer]:
        """The answer, which is not `done` if it took too long."""
        answer: Future[Answer] = Future()
        self._waiting.put((work, answer))
        for _ in range(round(patience_s / _POLL_S)):  # time spent suspended does not count
            if wait([answer], _POLL_S).done:
                break
        return answer


class _Library:
    def __init__(self) -> None:
        self._turn = threading.RLock()
        self._caller: _Caller | None = None
        self._module: ModuleType | None = None
        self._listed_at = 0.0
        self._has_hung = False

    def call(self, work: Callable[[Any], Answer], patience_s: float = _PATIENCE_S) -> Answer:
        """What `work` makes of the sounddevice module. After a DeviceLostError, it never ended."""
        with self._turn:
            self._caller = self._caller or _Caller()
            answer = self._caller.ask(lambda: work(self._loaded()), patience_s)
            if answer.done():
                return answer.result()
            self._caller, self._has_hung = None, True
            driver_log.hold_endless_writers()
        raise DeviceLostError("the audio system does not answer; restart its server, and try again")

    def _loaded(self) -> ModuleType:
        """sounddevice, imported only here so that all else works without PortAudio."""
        if not self._module:
            driver_log.discard()
        try:
            import sounddevice
        except OSError as error:
            raise RoomeqError(
                "live audio needs the PortAudio library, which was not found; install it"
                " (Debian and Ubuntu: sudo apt install libportaudio2; Fedora and Arch: portaudio)"
            ) from error
        except Exception as error:  # PortAudioError, which cannot be named without the module
            raise _not_started(error) from error
        if not self._module:
            self._listed_at = time.monotonic()
            atexit.register(self._leave)  # after sounddevice's, so it runs first
        self._module = sounddevice
        return self._module

    def look_again(self, unless_within_s: float = 0.0) -> bool:
        """List the devices anew. That cannot be done while a stream is open: then it is False."""
        with self._turn:
            if open_streams:
                return False
            is_recent = time.monotonic() - self._listed_at < unless_within_s
            if "sounddevice" in sys.modules and self._module and not is_recent:
                self._stop()
                self.call(self._start)
            return True

    def _stop(self) -> None:
        if not self._has_hung:
            with suppress(DeviceLostError):
                self._has_hung = not self.call(_terminate, _STOP_S)

    def _start(self, sd: Any) -> None:
        try:
            if self._has_hung:
                _load_a_copy(sd)
                self._has_hung = False
            sd._initialize()
        except (OSError, sd.PortAudioError) as error:
            raise _not_started(error) from error
        self._listed_at = time.monotonic()

    def _leave(self) -> None:
        """In place of sounddevice's own exit, which waits for a dead server for ever."""
        sd: Any = sys.modules.get("sounddevice")
        if getattr(sd, "_initialized", 0):
            with suppress(RoomeqError):
                self._stop()
            sd._initialized = 0


def _terminate(sd: Any) -> bool:
    """False if it cannot be stopped."""
    with suppress(sd.PortAudioError):  # if it did not start the last time
        if not all(_answers(sd, host) for host in sd.query_hostapis() if "JACK" in host["name"]):
            return False  # PortAudio would abort the program
        sd._terminate()
    return True


def _answers(sd: Any, jack: dict[str, Any]) -> bool:
    """Whether JACK's server still knows this program. The stream is never started."""
    for kind, way in (sd.RawOutputStream, "output"), (sd.RawInputStream, "input"):
        if (device := jack[f"default_{way}_device"]) >= 0:
            with suppress(sd.PortAudioError):
                kind(device=device, channels=1).close()
                return True
    return False


def _load_a_copy(sd: Any) -> None:
    """A PortAudio that has hung can be neither stopped nor loaded twice. Its copy starts afresh."""
    original = Path(sd._libname)
    if sys.platform == "linux":  # where that is a bare name
        mapped = Path("/proc/self/maps").read_bytes().splitlines()
        files = (os.fsdecode(line.split(maxsplit=5)[-1]) for line in mapped)
        original = next((Path(file) for file in files if "/libportaudio" in file), original)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = shutil.copy(original, Path(folder, f"portaudio{original.suffix}"))
        _hung_libraries.append(sd._lib)
        sd._lib, sd._initialized = sd._ffi.dlopen(str(copy)), 0


def _not_started(error: Exception) -> RoomeqError:
    return RoomeqError(
        f"PortAudio did not start ({error}); plug a sound card in, or start the sound server"
    )


_hung_libraries: list[Any] = []  # whose threads still run their code, so they must stay loaded
_library = _Library()
call, look_again = _library.call, _library.look_again
