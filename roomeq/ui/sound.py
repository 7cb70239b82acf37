"""The loudspeakers, which one thing may use at a time."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from roomeq.core.errors import require
from roomeq.ui.board import Board, Job
from roomeq.ui.device_choice import DeviceChoice
from roomeq.ui.wording import message_of


class Sound:
    def __init__(self, board: Board, source: str | None, sink: str | None) -> None:
        self._board, self.devices = board, DeviceChoice(board, source, sink)
        self._job: Job | None = None
        self.owner = ""
        """The page that started a sweep, and whose closing stops it."""
        self.is_not_recording = threading.Event()
        self.is_not_recording.set()
        board.post("live", doing="")

    @contextmanager
    def recording(self) -> Iterator[None]:
        self.is_not_recording.clear()
        try:
            yield
        finally:
            self.is_not_recording.set()

    def start(self, section: str, work: Callable[[], None], owner: str = "") -> None:
        """Errors of the `work` appear in that `section` of the page."""
        self.silence()
        require(not (self._job and self._job.running), "the last sound has not ended; try again")

        def ended(error: Exception | None) -> None:
            self.owner = ""
            self._board.post(section, error=message_of(error) if error else "")
            self._board.post("live", doing="", peak_db=None, status="")

        self.owner = owner
        self._board.post(section, error="")
        self._board.post("live", doing=section)
        self._job = Job(work, ended)

    def stop(self) -> None:
        """At once, from any thread."""
        if self._job:
            self._job.stop()

    def silence(self) -> None:
        if self._job:
            self._job.finish()
