"""The loudspeakers, which one thing may use at a time."""

from collections.abc import Callable

from roomeq.core.errors import require
from roomeq.devices.finding import Device, Direction
from roomeq.ui.board import Board, Job, RequestFields, message_of
from roomeq.ui.device_choice import DeviceChoice, DeviceName


class Sound:
    def __init__(self, board: Board, source: str | None, sink: str | None) -> None:
        self._board, self._devices = board, DeviceChoice(board, source, sink)
        self._job: Job | None = None
        self.owner = ""
        """The page that started a sweep, and whose closing stops it."""
        board.post("live", doing="")

    def list_devices(self, fields: RequestFields) -> None:
        if fields.get("again", bool, False):
            return self._devices.look_again()
        self._devices.show()

    def device(self, section: str, direction: Direction, fields: RequestFields) -> Device:
        return self._devices.chosen(section, direction, fields)

    def named_output(self, section: str, fields: RequestFields) -> DeviceName | None:
        return self._devices.named(section, "output", fields)

    def measured_with(
        self, section: str, direction: Direction, name: str | None, host_api: str | None
    ) -> None:
        """That device becomes the section's default."""
        self._devices.measured_with(section, direction, name, host_api)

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
