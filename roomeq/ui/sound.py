"""The loudspeakers, which one thing may use at a time."""

from collections.abc import Callable

from roomeq.core.errors import DeviceLostError, require
from roomeq.ui.board import Board, Job, RequestFields, message_of


class Sound:
    def __init__(self, board: Board, source: str | None, sink: str | None) -> None:
        self._board, self._wanted = board, {"input": source, "output": sink}
        self._job: Job | None = None
        self._lost = False
        self.owner = ""
        """The page that started a sweep, and whose closing stops it."""
        board.post("live", doing="")

    def list_devices(self, _: RequestFields) -> None:
        from roomeq.devices.finding import Direction, all_devices, default_device, find_device

        self._require_a_backend()
        devices = all_devices()
        directions: tuple[Direction, ...] = "input", "output"
        for direction in directions:
            wanted = self._wanted[direction]
            chosen = (
                find_device(wanted, direction) if wanted else default_device(devices, direction)
            )
            listed = [
                {"id": str(d.index), "name": f"{d.name} ({d.host_api})", "chosen": d == chosen}
                for d in devices
                if d.channels(direction)
            ]
            self._board.post("devices", **{direction: listed})

    def start(self, section: str, work: Callable[[], None], owner: str = "") -> None:
        """Errors of the `work` appear in that `section` of the page."""
        self.silence()
        require(not (self._job and self._job.running), "the last sound has not ended; try again")
        self._require_a_backend()

        def ended(error: Exception | None) -> None:
            self._lost |= isinstance(error, DeviceLostError)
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

    def _require_a_backend(self) -> None:
        require(
            not self._lost,
            "an audio device went away, so roomeq must be restarted; save any filter first",
        )
