"""Choosing the speakers and finding their outputs, which fills the room file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from roomeq.capture.identifying import LEVELS_DBFS, sound_on
from roomeq.capture.settings import MeasuringSetup
from roomeq.core.errors import RoomeqError, require
from roomeq.core.speakers import role_of
from roomeq.devices.finding import Device
from roomeq.report.wording import listed
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.device_choice import DeviceName, require_unfiltered
from roomeq.ui.room.panel import RoomPanel
from roomeq.ui.sound import Sound
from roomeq.ui.system.speakers import MOVING, SUMS, OutputSearch, SpeakerSet


class SystemPanel:
    """The room file changes only once every output is known. `changed` is then called."""

    def __init__(
        self, board: Board, sound: Sound, rooms: RoomPanel, changed: Callable[[], None]
    ) -> None:
        self._board, self._sound, self._rooms, self._changed = board, sound, rooms, changed
        self.speakers = SpeakerSet(outputs={})
        self._search: OutputSearch | None = None
        self._show()

    def follow_the_room(self) -> None:
        """Before the first take, the page may know more than the room file: outputs that are
        still missing, and the mains beside subwoofers that are to be measured alone."""
        told, own = SpeakerSet.described(self._rooms.description), self.speakers
        agrees = told.found.items() <= own.found.items() and not told.missing
        if not (self._rooms.awaits_takes and own.outputs and (agrees or own.missing)):
            self.speakers = told
        self._end_search()
        self._show()

    def measured_as(self, recorded: MeasuringSetup) -> MeasuringSetup:
        """For a room that has no take yet."""
        method, reference = self.speakers.method, self.speakers.reference
        return replace(recorded, sum=method == SUMS, moving=method == MOVING, reference=reference)

    def choose_speakers(self, fields: RequestFields) -> None:
        self._require_no_takes()
        chosen, known = SpeakerSet.named(fields.get("names", list)), self.speakers.outputs
        self._become(replace(chosen, outputs={n: known.get(n) for n in chosen.outputs}), fields)

    def choose_method(self, fields: RequestFields) -> None:
        self._require_no_takes()
        method = fields.get("method", str)
        require(method in self.speakers.methods, "these speakers cannot be measured that way")
        self._become(replace(self.speakers, method=method), fields)

    def choose_output(self, fields: RequestFields) -> None:
        output = None if fields.optional("number", int) is None else self._output(fields)[1]
        self._become(self.speakers.with_output(fields.get("name", str), output), fields)

    def follow_the_devices(self, fields: RequestFields) -> None:
        """Another device has other outputs. Only a measured pair is taken to be where it was."""
        if fields.get("direction", str) == "input":
            if self._rooms.awaits_takes:
                self._become(self.speakers, fields)
        elif self._rooms.awaits_takes or self.speakers.subs:
            self._become(self.speakers.unplugged(), fields)
        elif self._rooms.room:
            self._rooms.rewire({}, DeviceName.of(self._sink(fields)), fields)
            self._changed()

    def try_output(self, fields: RequestFields) -> None:
        self._end_search()
        self._show()
        sink, output = self._output(fields)
        self._play(sink, output, LEVELS_DBFS[0])

    def begin_search(self, fields: RequestFields) -> None:
        require(self.speakers.outputs, "choose your speakers first")
        self._go_on(OutputSearch.on(self._sink(fields), self.speakers))

    def repeat(self, fields: RequestFields) -> None:
        search = self._running_search()
        self._go_on(search.louder() if fields.get("louder", bool, False) else search)

    def answer(self, fields: RequestFields) -> None:
        """With the `name` of the speaker that sounded, if any did."""
        running = self._running_search()
        if fields.get("number", int) != running.untried[0] + 1:  # a double click
            return
        search = running.heard(fields.optional("name", str))
        if not search.is_over:
            return self._go_on(search)
        self._become(search.speakers, fields)
        if missing := search.speakers.missing:
            raise RoomeqError(
                f"{search.sink.name}: none of its outputs reached {listed(missing)}; check the"
                " cable, the power and the volume, or choose another `sink`"
            )

    def cancel_search(self, _: RequestFields) -> None:
        self._end_search()
        self._show()

    def _become(self, speakers: SpeakerSet, fields: RequestFields) -> None:
        rooms = self._rooms
        if speakers.is_complete:
            sink = DeviceName.of(self._sound.devices.chosen("measure", "output", fields))
            if rooms.awaits_takes:
                source = self._sound.devices.named("measure", "input", fields)
                rooms.prepare(speakers.in_room_file(rooms.description), source, sink)
            else:
                rooms.rewire(speakers.found, sink, fields)
        self.speakers = speakers
        self._end_search()
        self._show()
        if speakers.is_complete or rooms.awaits_takes:
            self._changed()

    def _require_no_takes(self) -> None:
        require(
            self._rooms.awaits_takes,
            'this room is measured already; for other speakers, press "Measure my room"',
        )

    def _sink(self, fields: RequestFields) -> Device:
        return self._sound.devices.chosen("measure", "output", fields)

    def _output(self, fields: RequestFields) -> tuple[Device, int]:
        sink, number = self._sink(fields), fields.get("number", int)
        require(1 <= number <= sink.outputs, f"{sink.name}: has no output {number}; choose another")
        return sink, number - 1

    def _running_search(self) -> OutputSearch:
        if self._search is None:
            raise RoomeqError('no output is being tried; press "Find the outputs"')
        return self._search

    def _go_on(self, search: OutputSearch) -> None:
        self._play(search.sink, search.untried[0], search.level_dbfs)
        self._search = search
        self._show()

    def _play(self, sink: Device, output: int, level_dbfs: float) -> None:
        require_unfiltered(sink)
        self._sound.start("system", partial(sound_on, sink, output, level_dbfs))
        self._board.post("live", status=f"a test sound on output {output + 1}")

    def _end_search(self) -> None:
        self._search = None
        if self._board.sections["live"]["doing"] == "system":
            self._sound.silence()

    def _show(self) -> None:
        search = self._search
        speakers = search.speakers if search else self.speakers
        self._board.post(
            "system",
            speakers=[
                {
                    "name": name,
                    "role": role_of(name),
                    "sub": name in speakers.subs,
                    "output": None if output is None else output + 1,
                }
                for name, output in speakers.outputs.items()
            ],
            search=search and {"number": search.untried[0] + 1, "loudest": search.is_loudest},
            method=speakers.method,
            methods=speakers.methods,
            error="",
        )
