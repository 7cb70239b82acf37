"""The loudspeakers, which one thing may use at a time."""

from collections.abc import Callable

from roomeq.core.errors import DeviceLostError, require
from roomeq.devices.finding import Device, Direction
from roomeq.ui.board import Board, Job, RequestFields, message_of
from roomeq.ui.device_choice import DeviceChoice, DeviceName


class Sound:
    def __init__(self, board: Board, source: str | None, sink: str | None) -> None:
        self._board, self._devices = board, DeviceChoice(board, source, sink)
        self._job: Job | None = None
        self._lost = False
        self.owner = ""
        """The page that started a sweep, and whose closing stops it."""
        board.post("live", doing="")

    def list_devices(self, _: RequestFields) -> None:
        self._require_a_backend()
        self._devices.show()

    def device(self, section: str, direction: Direction, fields: RequestFields) -> Device:
        self._require_a_backend()
        return self._devices.chosen(section, direction, fields)

    def named_output(self, section: str, fields: RequestFields) -> DeviceName | None:
        return None if self._lost else self._devices.named(section, "output", fields)

    def measured_with(
        self, section: str, direction: Direction, name: str | None, host_api: str | None
    ) -> None:
        """That device becomes the section's default."""
        if not self._lost:
            self._devices.measured_with(section, direction, name, host_api)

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
